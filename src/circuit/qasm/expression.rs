//! Constant expressions: angles, indices and durations.

use std::collections::HashMap;
use std::f64::consts::{E, PI, TAU};

use super::tokens::Tokens;
use crate::base::Fault;

const MAX_NESTING: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Integer,
    Real,
    /// Its value is in nanoseconds.
    Duration,
}

#[derive(Clone, Copy)]
pub struct Number {
    pub value: f64,
    pub kind: Kind,
}

/// What the words of an expression stand for.
pub struct Scope<'a> {
    pub constants: HashMap<&'a str, Number>,
    pub dt_ns: Option<f64>,
}

type Parsed = Result<Number, Fault>;

fn function(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "arcsin" => f64::asin,
        "arccos" => f64::acos,
        "arctan" => f64::atan,
        "exp" => f64::exp,
        "log" | "ln" => f64::ln,
        "sqrt" => f64::sqrt,
        _ => return None,
    })
}

/// An underscore may stand between two digits.
fn literal(word: &str) -> Option<Number> {
    let radix = [("0x", 16), ("0X", 16), ("0b", 2), ("0B", 2), ("0o", 8)]
        .into_iter()
        .find(|(prefix, _)| word.starts_with(prefix));
    let (digits, radix) = radix.map_or((word, 10), |(prefix, radix)| (&word[prefix.len()..], radix));
    let is_digit = |character: char| character.is_digit(radix);
    let is_between_digits = |(at, _)| digits[..at].ends_with(is_digit) && digits[at + 1..].starts_with(is_digit);
    if !digits.match_indices('_').all(is_between_digits) || !digits.starts_with(|first| is_digit(first) || first == '.')
    {
        return None;
    }
    let digits = digits.replace('_', "");
    let value = if radix == 10 { digits.parse().ok()? } else { u64::from_str_radix(&digits, radix).ok()? as f64 };
    Some(Number { value, kind: if digits.chars().all(is_digit) { Kind::Integer } else { Kind::Real } })
}

impl Scope<'_> {
    /// Reads an expression, whose value must be finite and able to stand for one of `kind`.
    pub fn evaluate(&self, tokens: &mut Tokens, kind: Kind) -> Result<f64, Fault> {
        let number = self.sum(tokens, 0)?;
        let wanted = match kind {
            Kind::Integer => "a whole number",
            Kind::Real => "a number without a unit",
            Kind::Duration => "a time such as 120ns",
        };
        if number.kind != kind && (number.kind, kind) != (Kind::Integer, Kind::Real) {
            return Err(tokens.unexpected(&number.value.to_string(), wanted));
        }
        if !number.value.is_finite() {
            return Err(tokens.fault(format!("the value {} is not finite", number.value)));
        }
        Ok(number.value)
    }

    fn sum(&self, tokens: &mut Tokens, depth: usize) -> Parsed {
        let mut total = self.product(tokens, depth)?;
        while matches!(tokens.peek(), "+" | "-") {
            let (sign, term) = (if tokens.next() == "-" { -1.0 } else { 1.0 }, self.product(tokens, depth)?);
            let kind = match (total.kind, term.kind) {
                (first, second) if first == second => first,
                (Kind::Duration, _) | (_, Kind::Duration) => {
                    return Err(tokens.fault("a time is added to a number; give both a unit"));
                }
                _ => Kind::Real,
            };
            total = Number { value: total.value + sign * term.value, kind };
        }
        Ok(total)
    }

    fn product(&self, tokens: &mut Tokens, depth: usize) -> Parsed {
        let mut total = self.factor(tokens, depth)?;
        while matches!(tokens.peek(), "*" | "/") {
            let (divides, factor) = (tokens.next() == "/", self.factor(tokens, depth)?);
            let value = if divides { total.value / factor.value } else { total.value * factor.value };
            let kind = match (total.kind, divides, factor.kind) {
                (Kind::Duration, true, Kind::Duration) => Kind::Real,
                (Kind::Duration, false, Kind::Duration) | (_, true, Kind::Duration) => {
                    return Err(tokens.fault("a time can only be scaled, or divided by another"));
                }
                (Kind::Duration, ..) | (.., Kind::Duration) => Kind::Duration,
                (Kind::Integer, _, Kind::Integer) if value.fract() != 0.0 => {
                    return Err(tokens.fault("OpenQASM 3 rounds a quotient of integers down; write the whole number that is meant, or 1.0/2 for a half"));
                }
                (Kind::Integer, _, Kind::Integer) => Kind::Integer,
                _ => Kind::Real,
            };
            total = Number { value, kind };
        }
        Ok(total)
    }

    /// A sign binds less tightly than a power.
    fn factor(&self, tokens: &mut Tokens, depth: usize) -> Parsed {
        if depth > MAX_NESTING {
            return Err(tokens.fault(format!("the expression is nested deeper than the limit of {MAX_NESTING}")));
        }
        if let sign @ ("+" | "-") = tokens.peek() {
            tokens.next();
            let number = self.factor(tokens, depth + 1)?;
            return Ok(Number { value: if sign == "-" { -number.value } else { number.value }, ..number });
        }
        let base = self.atom(tokens, depth)?;
        if !tokens.accept("**") {
            return Ok(base);
        }
        let exponent = self.factor(tokens, depth + 1)?;
        let kind = match (base.kind, exponent.kind) {
            (Kind::Duration, _) | (_, Kind::Duration) => return Err(tokens.fault("a time has no powers")),
            (Kind::Integer, Kind::Integer) if exponent.value >= 0.0 => Kind::Integer,
            _ => Kind::Real,
        };
        Ok(Number { value: base.value.powf(exponent.value), kind })
    }

    fn atom(&self, tokens: &mut Tokens, depth: usize) -> Parsed {
        let real = |value| Ok(Number { value, kind: Kind::Real });
        match tokens.next() {
            "(" => self.sum(tokens, depth + 1).and_then(|number| tokens.expect(")").map(|()| number)),
            word if self.constants.contains_key(word) => Ok(self.constants[word]),
            "pi" | "π" => real(PI),
            "tau" | "τ" => real(TAU),
            "euler" | "ℇ" => real(E),
            word => match (function(word), literal(word)) {
                (Some(function), _) if tokens.peek() == "(" => match self.atom(tokens, depth + 1)? {
                    Number { kind: Kind::Duration, .. } => {
                        Err(tokens.fault(format!("{word} takes a number without a unit")))
                    }
                    argument => real(function(argument.value)),
                },
                (_, Some(number)) => self.with_unit(number, tokens),
                _ => Err(tokens.unexpected(word, "a number")),
            },
        }
    }

    fn with_unit(&self, number: Number, tokens: &mut Tokens) -> Parsed {
        let nanoseconds = match tokens.peek() {
            "ns" => 1.0,
            "us" | "µs" | "μs" => 1e3,
            "ms" => 1e6,
            "s" => 1e9,
            "dt" => self.dt_ns.ok_or_else(|| {
                tokens.fault("the device's dt is not known; give the time in ns, or import its configuration")
            })?,
            _ => return Ok(number),
        };
        tokens.next();
        Ok(Number { value: number.value * nanoseconds, kind: Kind::Duration })
    }
}
