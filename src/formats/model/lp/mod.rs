//! CPLEX LP, as docplex, Gurobi, Pyomo, PuLP, HiGHS and Zimpl write it.
//!
//! The parser is a recursive descent. A function that *takes* something moves `rest` past those tokens.

mod tokens;

use std::collections::HashSet;

pub use tokens::is_lp;
use tokens::{Section, Sections, Token, nearest_keyword};

use super::programs::{Columns, doubt_overridden_sense, limit, note_user_cuts};
use crate::base::numbers::Numbers;

use crate::base::{Fault, bail_at, text};
use crate::formats::Source;

use crate::problem::program::{Column, Constraint, Objective, Program};

type Tokens<'t, 'a> = &'t [Token<'a>];

/// A row's left side is parsed like the objective, and then checked to be linear.
type Sum = Objective;

#[derive(Default)]
struct Parser {
    columns: Columns,
    numbers: Numbers,
}

pub fn read(source: &Source) -> Result<Program, Fault> {
    let (sense, sections) = tokens::sections(source.text)?;
    doubt_overridden_sense(Some(sense), "Minimize", source);
    let mut parser = Parser { numbers: source.numbers_of_text(), ..Parser::default() };
    let (mut objective, mut rows, mut binaries) = (Sum::default(), Vec::new(), Vec::new());
    let (mut user_cuts, mut undeclared) = (0, Vec::new());
    for (index, (section, tokens)) in sections.iter().enumerate().filter(|(_, (_, tokens))| !tokens.is_empty()) {
        let (line, mut rest) = (tokens[0].line, &tokens[..]);
        match section {
            Section::Objective(_) if index == 0 => {
                label(&mut rest);
                objective = parser.sum(&mut rest, true)?;
                rest.first().map_or(Ok(()), |token| Err(token.unexpected("`+`, `-` or `Subject To`")))?;
            }
            Section::Objective(_) => bail_at!(line, "a second objective starts here; keep one"),
            Section::Constraints => {
                while !rest.is_empty() {
                    rows.push(parser.row(&mut rest, rows.len())?);
                }
            }
            Section::UserCuts => {
                while !rest.is_empty() {
                    parser.row(&mut rest, user_cuts)?;
                    user_cuts += 1;
                }
            }
            Section::Bounds => {
                while !rest.is_empty() {
                    parser.bound(&mut rest)?;
                }
            }
            Section::Binaries | Section::Generals => {
                for &token in tokens {
                    undeclared.extend(parser.columns.names.find(token.text).is_none().then_some(token));
                    let column = parser.column(token)?;
                    parser.columns.list[column].is_integer = true;
                    binaries.extend((*section == Section::Binaries).then_some(column));
                }
            }
            Section::Unsupported => {
                let remedy = "state them with binaries";
                bail_at!(line, "qkc takes no semi-continuous variables, sets or general constraints; {remedy}");
            }
            Section::End => return Err(tokens[0].unexpected("nothing after `End`")),
        }
    }
    note_shared_name(&rows, source);
    note_user_cuts(user_cuts, source);
    doubt_undeclared(&undeclared, &sections, source);
    doubt_strict_relation(&sections, source);
    let Columns { names, list: mut columns } = parser.columns;
    binaries.into_iter().for_each(|column| columns[column].narrow(0.0, 1.0));
    Ok(Program { names: names.into_list(), columns, rows, sense, objective })
}

/// A name that only type sections have is an unused variable, a misspelt one, or a section that was not recognised.
fn doubt_undeclared(first_in_types: &[Token], sections: &Sections, source: &Source) {
    if first_in_types.is_empty() {
        return;
    }
    let others = sections.iter().filter(|(section, _)| !matches!(section, Section::Binaries | Section::Generals));
    let used = HashSet::<_>::from_iter(others.flat_map(|(_, tokens)| tokens).map(|token| token.text));
    let unused = Vec::from_iter(first_in_types.iter().filter(|token| !used.contains(token.text)));
    let scored = unused.iter().map(|token| (token, nearest_keyword(token.text)));
    // Searching backwards makes the first of equally likely tokens win.
    if let Some((token, (keyword, _))) = scored.rev().max_by(|(_, (_, a)), (_, (_, b))| a.total_cmp(b)) {
        let more = if unused.len() > 1 { format!(", like {} more", unused.len() - 1) } else { String::new() };
        let (name, line) = (text::quoted(token.text), token.line);
        let remedy = format!("mend it if it is a misspelt variable or section (the nearest keyword is `{keyword}`)");
        source.doubt(&format!("took {name} on line {line} as a variable that no term uses{more}; {remedy}"));
    }
}

fn doubt_strict_relation(sections: &Sections, source: &Source) {
    let mut tokens = sections.iter().flat_map(|(_, tokens)| tokens);
    if let Some(Token { text, line }) = tokens.find(|token| ["<", ">"].contains(&token.text)) {
        let remedy = "write that, and move the limit if it is strict";
        source.doubt(&format!("took `{text}` on line {line} as `{text}=`, as every LP reader does; {remedy}"));
    }
}

/// Rows that share a name are no error, as the program's meaning does not depend on the names.
fn note_shared_name(rows: &[Constraint], source: &Source) {
    let mut seen = HashSet::new();
    if let Some(Constraint { name, line, .. }) = rows.iter().find(|row| !seen.insert(&row.name)) {
        let name = text::quoted(name);
        source.note(&format!("a second row is named {name}, on line {line}; both count, but reports name them alike"));
    }
}

/// Takes `name:`, where the name may be any tokens on one line.
fn label(rest: &mut Tokens) -> Option<String> {
    let on_line = rest.iter().take_while(|token| token.line == rest[0].line && !token.is_relation());
    let colon = on_line.take(16).position(|token| token.text == ":")?;
    let name = rest[..colon].iter().map(|token| token.text).collect();
    *rest = &rest[colon + 1..];
    Some(name)
}

/// Takes any signs, and returns their product if there was one.
fn sign(rest: &mut Tokens) -> Option<f64> {
    let (signs, after) = rest.split_at(rest.iter().take_while(|token| ["+", "-"].contains(&token.text)).count());
    *rest = after;
    signs.iter().map(|token| if token.text == "-" { -1.0 } else { 1.0 }).reduce(|a, b| a * b)
}

/// Returns the lower and upper limit that `relation value` sets on what stands before it, or after it if `is_reversed`.
fn limits(relation: Token, value: f64, is_reversed: bool) -> Result<[Option<f64>; 2], Fault> {
    match (relation.text, is_reversed) {
        ("=" | "==", _) => Ok([Some(value); 2]),
        ("<" | "<=" | "=<", false) | (">" | ">=" | "=>", true) => Ok([None, Some(value)]),
        (">" | ">=" | "=>", false) | ("<" | "<=" | "=<", true) => Ok([Some(value), None]),
        _ => Err(relation.unexpected("`<=`, `>=` or `=`")),
    }
}

impl Parser {
    fn column(&mut self, token: Token) -> Result<usize, Fault> {
        if !token.is_name() {
            return Err(token.unexpected("a variable"));
        }
        self.columns.declare(token.text, Column::new(token.line))
    }

    /// Takes a signed number that may be infinite, if one comes next.
    fn limit(&self, rest: &mut Tokens) -> Result<Option<f64>, Fault> {
        let mut ahead = *rest;
        let sign = sign(&mut ahead).unwrap_or(1.0);
        let Some((token, after)) = ahead.split_first().filter(|(token, _)| token.is_number()) else { return Ok(None) };
        *rest = after;
        Ok(Some(sign * limit(token.text, &self.numbers, token.line)?))
    }

    /// Takes `number relation` if that comes next.
    fn limits_before(&self, rest: &mut Tokens) -> Result<[Option<f64>; 2], Fault> {
        let mut ahead = *rest;
        match (self.limit(&mut ahead)?, ahead) {
            (Some(value), [relation, after @ ..]) if relation.is_relation() => {
                *rest = after;
                limits(*relation, value, true)
            }
            _ => Ok([None; 2]),
        }
    }

    /// Takes `relation number` if that comes next, and joins it with what came `before`.
    fn limits_after(&self, rest: &mut Tokens, before: [Option<f64>; 2]) -> Result<[Option<f64>; 2], Fault> {
        let Some((&relation, after)) = rest.split_first().filter(|(token, _)| token.is_relation()) else {
            return Ok(before);
        };
        *rest = after;
        let value = self.limit(rest)?.ok_or_else(|| rest.first().unwrap_or(&relation).unexpected("a number"))?;
        let [lower, upper] = limits(relation, value, false)?;
        if (lower.is_some() && before[0].is_some()) || (upper.is_some() && before[1].is_some()) {
            return Err(relation.unexpected("a range like `0 <= x <= 1`, with one limit a side"));
        }
        Ok([lower.or(before[0]), upper.or(before[1])])
    }

    fn bound(&mut self, rest: &mut Tokens) -> Result<(), Fault> {
        let (first, before) = (rest[0], self.limits_before(rest)?);
        let (&name, after) = rest.split_first().ok_or_else(|| first.unexpected("a whole bound"))?;
        let column = self.column(name)?;
        *rest = after;
        let limits = match rest.split_first().filter(|(token, _)| token.text.eq_ignore_ascii_case("free")) {
            Some((_, after)) => {
                *rest = after;
                [Some(f64::NEG_INFINITY), Some(f64::INFINITY)]
            }
            None => self.limits_after(rest, before)?,
        };
        let Column { lower, upper, .. } = &mut self.columns.list[column];
        (*lower, *upper) = (limits[0].unwrap_or(*lower), limits[1].unwrap_or(*upper));
        if limits == [None; 2] { Err(name.unexpected("a bound such as `0 <= x <= 1`")) } else { Ok(()) }
    }

    fn row(&mut self, rest: &mut Tokens, index: usize) -> Result<Constraint, Fault> {
        let (first, name) = (rest[0], label(rest).unwrap_or_else(|| format!("R{index}")));
        // In `c: 0 >= -1`, the number is the whole left side.
        let mut ahead = *rest;
        let is_ranged = self.limits_before(&mut ahead)? != [None; 2]
            && ahead.iter().take_while(|token| token.text != ":").any(|token| token.is_relation());
        let before = if is_ranged { self.limits_before(rest)? } else { [None; 2] };
        let sum = self.sum(rest, false)?;
        let last_line = rest.iter().take(3).find(|token| token.is_number()).map(|side| side.line);
        let [lower, upper] = self.limits_after(rest, before)?;
        let is_indicator = matches!(rest, [dash, arrow, ..] if dash.text == "-" && arrow.text == ">");
        let terms: Option<_> = sum.terms().map(|(i, j, factor)| j.is_none().then_some((i, factor))).collect();
        let (Some(terms), false) = (terms, is_indicator) else {
            bail_at!(first.line, "row {} is not linear; state it with linear rows", text::quoted(&name));
        };
        if lower.or(upper).is_none() {
            return Err(rest.first().unwrap_or(&first).unexpected("a row that ends like `<= 1`"));
        }
        let next = rest.first().filter(|token| Some(token.line) == last_line);
        if let Some(token) = next.filter(|token| ["+", "-"].contains(&token.text) || label(&mut { *rest }).is_none()) {
            let name = text::quoted(&name);
            bail_at!(token.line, "row {name} goes on after its right side; put all variables on the left");
        }
        let lower = lower.unwrap_or(f64::NEG_INFINITY) - sum.constant;
        let upper = upper.unwrap_or(f64::INFINITY) - sum.constant;
        Ok(Constraint { name, line: first.line, terms, lower, upper })
    }

    /// Takes terms for as long as signs join them.
    fn sum(&mut self, rest: &mut Tokens, is_objective: bool) -> Result<Sum, Fault> {
        let (mut sum, mut is_first) = (Sum::default(), true);
        while let Some(&first) = rest.first().filter(|token| !token.is_relation()) {
            let Some(sign) = sign(rest).or(is_first.then_some(1.0)) else { break };
            is_first = false;
            match rest.first().map(|token| token.text) {
                None => bail_at!(first.line, "a sum ends in a sign; complete the term"),
                Some("[") => self.bracket(rest, sign * if is_objective { 0.5 } else { 1.0 }, is_objective, &mut sum)?,
                Some(_) => self.term(rest, sign, false, &mut sum)?,
            }
        }
        Ok(sum)
    }

    fn bracket(&mut self, rest: &mut Tokens, factor: f64, is_halved: bool, sum: &mut Sum) -> Result<(), Fault> {
        let (open, mut is_first, remedy) = (rest[0], true, "add the `/ 2` and double the terms");
        *rest = &rest[1..];
        loop {
            let sign = sign(rest);
            match (*rest, sign) {
                ([], _) => bail_at!(open.line, "this `[` never closes; end it with `] / 2`"),
                ([close, after @ ..], None) if close.text == "]" => {
                    *rest = match after {
                        _ if !is_halved => after,
                        [slash, two, after @ ..] if slash.text == "/" && two.text.parse() == Ok(2.0) => after,
                        _ => bail_at!(close.line, "the quadratic bracket must end in `] / 2`; {remedy}"),
                    };
                    return Ok(());
                }
                ([next, ..], None) if !is_first => return Err(next.unexpected("`+` or `-`")),
                _ => self.term(rest, factor * sign.unwrap_or(1.0), true, sum)?,
            }
            is_first = false;
        }
    }

    fn term(&mut self, rest: &mut Tokens, mut factor: f64, in_bracket: bool, sum: &mut Sum) -> Result<(), Fault> {
        if rest[0].is_number() {
            factor *= self.numbers.parse(rest[0].text, rest[0].line)?;
            if !rest.get(1).is_some_and(|token| token.is_name()) && !in_bracket {
                sum.constant += factor;
                *rest = &rest[1..];
                return Ok(());
            }
            *rest = &rest[usize::from(rest.len() > 1)..];
        }
        let i = self.column(rest[0])?;
        let other = match rest[1..] {
            [times, other, ..] if times.text == "*" => Some(self.column(other)?),
            [power, two, ..] if power.text == "^" && two.text == "2" => Some(i),
            [power, exponent, ..] if power.text == "^" => return Err(exponent.unexpected("the power 2")),
            _ => None,
        };
        match other {
            Some(j) => sum.add_quadratic(i, j, factor),
            None => sum.add_linear(i, factor),
        }
        *rest = &rest[if other.is_some() { 3 } else { 1 }..];
        Ok(())
    }
}
