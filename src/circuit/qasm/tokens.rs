//! The tokens of OpenQASM, and its constant expressions.

use std::f64::consts::{E, PI, TAU};

use crate::base::{Fault, text};
use crate::device::MAX_QUBITS;

const MAX_NESTING: usize = 64;

#[derive(Clone, Copy)]
pub struct Tokens<'a> {
    rest: &'a str,
    pub line: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(source: &'a str) -> Self {
        Self { rest: source, line: 1 }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.line += taken.bytes().filter(|&byte| byte == b'\n').count();
        self.rest = rest;
        taken
    }

    /// Empty at the end of the text.
    pub fn next(&mut self) -> &'a str {
        loop {
            self.take(self.rest.len() - self.rest.trim_start().len());
            let closer = [("//", "\n"), ("/*", "*/")].into_iter().find(|(opener, _)| self.rest.starts_with(opener));
            let Some((_, closer)) = closer else { break };
            self.take(self.rest[2..].find(closer).map_or(self.rest.len(), |at| 2 + at + closer.len()));
        }
        let rest = self.rest;
        let until = |stop: &dyn Fn(usize, char) -> bool| {
            rest.char_indices().find(|&(at, c)| stop(at, c)).map_or(rest.len(), |(at, _)| at)
        };
        let is_word = |character: char| character.is_alphanumeric() || "_$".contains(character);
        self.take(match rest.chars().next() {
            None => 0,
            Some('0'..='9' | '.') => until(&|at, c| {
                !(c.is_ascii_digit() || ".eE".contains(c) || ("+-".contains(c) && rest[..at].ends_with(['e', 'E'])))
            }),
            Some(first) if is_word(first) => until(&|_, c| !is_word(c)),
            Some(_) if rest.starts_with("->") => 2,
            Some(other) => other.len_utf8(),
        })
    }

    pub fn peek(mut self) -> &'a str {
        self.next()
    }

    pub fn accept(&mut self, wanted: &str) -> bool {
        self.peek() == wanted && !self.next().is_empty()
    }

    pub fn unexpected(&self, found: &str, expected: &str) -> Fault {
        let found =
            if found.is_empty() { "the end of the file, which looks cut off".into() } else { text::quoted(found) };
        Fault::at(self.line, format!("expected {expected}, but found {found}"))
    }

    pub fn expect(&mut self, wanted: &str) -> Result<(), Fault> {
        let found = self.next();
        if found == wanted { Ok(()) } else { Err(self.unexpected(found, &format!("`{wanted}`"))) }
    }

    pub fn skip_past(&mut self, wanted: &str) -> Result<(), Fault> {
        while !["", wanted].contains(&self.peek()) {
            self.next();
        }
        self.expect(wanted)
    }

    /// `[N]`, if present.
    pub fn subscript(&mut self) -> Result<Option<usize>, Fault> {
        if !self.accept("[") {
            return Ok(None);
        }
        let word = self.next();
        let value = word.parse().ok().filter(|&value| value <= MAX_QUBITS);
        let value = value.ok_or_else(|| self.unexpected(word, &format!("a whole number up to {MAX_QUBITS}")))?;
        self.expect("]").map(|()| Some(value))
    }

    fn sum(&mut self, depth: usize) -> Result<Number, Fault> {
        let mut total = self.product(depth)?;
        while matches!(self.peek(), "+" | "-") {
            let term = self.product(depth)?;
            total = Number { value: total.value + term.value, is_integer: total.is_integer && term.is_integer };
        }
        Ok(total)
    }

    fn product(&mut self, depth: usize) -> Result<Number, Fault> {
        let mut total = self.factor(depth)?;
        while matches!(self.peek(), "*" | "/") {
            let (divides, factor) = (self.next() == "/", self.factor(depth)?);
            let value = if divides { total.value / factor.value } else { total.value * factor.value };
            total = Number { value, is_integer: total.is_integer && factor.is_integer };
            if total.is_integer && value.fract() != 0.0 {
                return Err(Fault::at(
                    self.line,
                    "OpenQASM 3 rounds a quotient of integers down; write 1.0/2 for a half",
                ));
            }
        }
        Ok(total)
    }

    fn factor(&mut self, depth: usize) -> Result<Number, Fault> {
        if depth > MAX_NESTING {
            return Err(Fault::at(self.line, format!("the angle is nested deeper than the limit of {MAX_NESTING}")));
        }
        let real = |value| Ok(Number { value, is_integer: false });
        match self.next() {
            "+" => self.factor(depth + 1),
            "-" => self.factor(depth + 1).map(|number| Number { value: -number.value, ..number }),
            "(" => self.sum(depth + 1).and_then(|number| self.expect(")").map(|()| number)),
            "pi" | "π" => real(PI),
            "tau" | "τ" => real(TAU),
            "euler" | "ℇ" => real(E),
            word => match word.parse() {
                Ok(value) => Ok(Number { value, is_integer: word.bytes().all(|byte| byte.is_ascii_digit()) }),
                Err(_) => Err(self.unexpected(word, "a number")),
            },
        }
    }

    pub fn angle(&mut self) -> Result<f64, Fault> {
        self.expect("(")?;
        let angle = self.sum(0)?.value;
        self.expect(")")?;
        if angle.is_finite() {
            Ok(angle)
        } else {
            Err(Fault::at(self.line, format!("the angle {angle} is not finite")))
        }
    }
}

struct Number {
    value: f64,
    is_integer: bool,
}
