//! CPLEX LP with a quadratic objective, binary variables and no constraints.

use super::terms::Terms;
use crate::base::numbers::Numbers;
use crate::base::{Fault, text};
use crate::formats::Source;
use crate::formats::names::Names;
use crate::problem::{BinaryModel, Domain, Sense};

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Objective(Sense),
    Constraints,
    Bounds,
    Binaries,
    Generals,
    /// Semi-continuous variables and special ordered sets.
    Unsupported,
    End,
}

const KEYWORDS: [(Section, &[&str]); 8] = [
    (Section::Objective(Sense::Minimize), &["minimize", "minimise", "minimum", "min"]),
    (Section::Objective(Sense::Maximize), &["maximize", "maximise", "maximum", "max"]),
    (
        Section::Constraints,
        &["subject to", "such that", "s.t.", "st.", "st", "lazy constraints", "general constraints"],
    ),
    (Section::Bounds, &["bounds", "bound"]),
    (Section::Binaries, &["binaries", "binary", "bin"]),
    (Section::Generals, &["generals", "general", "gen", "integers"]),
    (Section::Unsupported, &["semi-continuous", "semis", "semi", "sos"]),
    (Section::End, &["end"]),
];

/// The section that a line opens, and the rest of the line.
fn opened_section(line: &str) -> Option<(Section, &str)> {
    let rest_after = |keyword: &&str| {
        let (head, rest) = line.split_at_checked(keyword.len())?;
        (head.eq_ignore_ascii_case(keyword) && rest.chars().next().is_none_or(char::is_whitespace)).then_some(rest)
    };
    KEYWORDS.iter().find_map(|(section, keywords)| Some((*section, keywords.iter().find_map(rest_after)?)))
}

fn statements(text: &str) -> impl Iterator<Item = (&str, usize)> {
    text.lines()
        .map(|line| line.split('\\').next().unwrap_or_default().trim())
        .zip(1..)
        .filter(|(line, _)| !line.is_empty())
}

pub fn is_lp(text: &str) -> bool {
    // `Max Ann 3` is an edge.
    let opens = |(line, _)| match opened_section(line) {
        Some((Section::Objective(_), rest)) => {
            rest.is_empty() || rest.contains([':', '+', '[']) || line.len() - rest.len() > 3
        }
        _ => false,
    };
    statements(text).next().is_some_and(opens)
}

#[derive(Clone, Copy)]
struct Token<'a> {
    text: &'a str,
    line: usize,
}

const OPERATORS: &str = "+-*^[]:<>=";

impl Token<'_> {
    fn is_number(self) -> bool {
        self.text.starts_with(|first: char| first.is_ascii_digit() || first == '.')
            || ["inf", "infinity", "nan"].iter().any(|word| self.text.eq_ignore_ascii_case(word))
    }

    fn is_name(self) -> bool {
        !self.is_number() && !self.text.starts_with(|first| OPERATORS.contains(first) || first == '/')
    }

    fn unexpected(self, expected: &str) -> Fault {
        Fault::at(self.line, format!("expected {expected}, but found {}; mend the line", text::quoted(self.text)))
    }
}

fn tokenize<'a>(mut rest: &'a str, line: usize, tokens: &mut Vec<Token<'a>>) {
    while let Some(first) = rest.trim_start().chars().next() {
        rest = rest.trim_start();
        let length = match first {
            '<' | '>' | '=' => rest.find(|next| !"<>=".contains(next)).unwrap_or(rest.len()),
            '0'..='9' | '.' => number_length(rest),
            _ if OPERATORS.contains(first) || first == '/' => 1,
            _ => rest.find(|next: char| next.is_whitespace() || OPERATORS.contains(next)).unwrap_or(rest.len()),
        };
        tokens.push(Token { text: &rest[..length], line });
        rest = &rest[length..];
    }
}

fn number_length(text: &str) -> usize {
    let digits = |from: usize, marks: &[u8]| {
        from + text[from..].bytes().take_while(|b| b.is_ascii_digit() || marks.contains(b)).count()
    };
    let mantissa = digits(0, b".,");
    let Some(exponent) = text[mantissa..].strip_prefix(['e', 'E']) else { return mantissa };
    let start = mantissa + 1 + usize::from(exponent.starts_with(['+', '-']));
    if digits(start, b"") > start { digits(start, b"") } else { mantissa }
}

#[derive(Default)]
struct Model {
    names: Names,
    /// For each variable: where it first appears, and what is declared of it.
    variables: Vec<Variable>,
    terms: Terms,
    numbers: Numbers,
}

#[derive(Default)]
struct Variable {
    line: usize,
    is_binary: bool,
    is_integer: bool,
    is_at_most_one: bool,
    may_be_negative: bool,
}

pub fn read(source: &Source) -> Result<BinaryModel, Fault> {
    let mut sections: Vec<(Section, Vec<Token>)> = Vec::new();
    let mut last_line = 1;
    for (statement, line) in statements(source.text) {
        let opened = opened_section(statement);
        sections.extend(opened.map(|(section, _)| (section, Vec::new())));
        let Some((_, tokens)) = sections.last_mut() else { break };
        tokenize(opened.map_or(statement, |(_, rest)| rest), line, tokens);
        last_line = line;
    }
    let Some(&(Section::Objective(sense), _)) = sections.first() else {
        return Err(Fault::at(
            last_line,
            "an LP file starts with Minimize or Maximize; add it, or give another --format",
        ));
    };
    if sections.last().is_none_or(|(section, _)| *section != Section::End) {
        return Err(Fault::at(last_line, "the closing `End` is missing, so the file looks cut off; add it if not"));
    }
    if source.options.maximize && sense == Sense::Minimize {
        source.warn("the file says Minimize, and --maximize overrides it");
    }
    let mut model = Model { numbers: Numbers::of_text(source.text, source.options.decimal), ..Model::default() };
    for (index, (section, tokens)) in sections.iter().enumerate().filter(|(_, (_, tokens))| !tokens.is_empty()) {
        let refuse = |message: &str| Err(Fault::at(tokens[0].line, message));
        match section {
            Section::Objective(_) if index == 0 => model.read_objective(tokens)?,
            Section::Objective(_) => return refuse("a second objective starts here; keep one"),
            Section::Constraints => {
                return refuse(
                    "it has constraints, and qkc takes unconstrained models; turn them into penalties first, \
                     for example with dimod.cqm_to_bqm",
                );
            }
            Section::Bounds => {
                tokens.chunk_by(|a, b| a.line == b.line).try_for_each(|bound| model.read_bound(bound))?
            }
            Section::Binaries | Section::Generals => {
                for &token in tokens {
                    let index = model.variable(token)?;
                    model.variables[index].is_integer = true;
                    model.variables[index].is_binary |= *section == Section::Binaries;
                }
            }
            Section::Unsupported => return refuse("semi-continuous variables and sets are not binary; remove them"),
            Section::End => return Err(tokens[0].unexpected("nothing after `End`")),
        }
    }
    let names = model.names.into_list();
    let is_bit = |v: &Variable| v.is_binary || (v.is_integer && v.is_at_most_one && !v.may_be_negative);
    if let Some((variable, name)) = model.variables.iter().zip(&names).find(|(variable, _)| !is_bit(variable)) {
        let name = text::quoted(name);
        return Err(Fault::at(variable.line, format!("variable {name} is not binary; list it under Binaries")));
    }
    model.terms.into_model(names, Domain::Binary, sense)
}

impl Model {
    fn variable(&mut self, token: Token) -> Result<usize, Fault> {
        if !token.is_name() {
            return Err(token.unexpected("a variable"));
        }
        let index = self.names.add(token.text, token.line)?;
        if index == self.variables.len() {
            self.variables.push(Variable { line: token.line, ..Variable::default() });
        }
        Ok(index)
    }

    fn read_objective(&mut self, tokens: &[Token]) -> Result<(), Fault> {
        let label = tokens.iter().take(2).position(|token| token.text == ":").map_or(0, |colon| colon + 1);
        let mut rest = &tokens[label..];
        // The sign before an open bracket, and the index of its first term.
        let mut bracket: Option<(f64, usize)> = None;
        let mut needs_sign = false;
        while let [first, ..] = *rest {
            let signs = rest.iter().take_while(|token| ["+", "-"].contains(&token.text)).count();
            let sign = rest[..signs].iter().fold(1.0, |sign, token| if token.text == "-" { -sign } else { sign });
            rest = &rest[signs..];
            match (rest.first().map(|token| token.text), bracket) {
                (Some("]"), Some((outer_sign, start))) if signs == 0 => {
                    let divisor = match rest[1..] {
                        [slash, two, ..] if slash.text == "/" && two.text.parse() == Ok(2.0) => 2.0,
                        _ => {
                            return Err(Fault::at(
                                first.line,
                                "the quadratic bracket must end in `] / 2`; add the `/ 2` and double the terms",
                            ));
                        }
                    };
                    self.terms.listed[start..].iter_mut().for_each(|term| term.2 *= outer_sign / divisor);
                    (rest, bracket, needs_sign) = (&rest[3..], None, true);
                }
                _ if needs_sign && signs == 0 => return Err(first.unexpected("`+` or `-`")),
                (Some("["), None) => {
                    (rest, bracket, needs_sign) = (&rest[1..], Some((sign, self.terms.listed.len())), false)
                }
                (None, _) => return Err(Fault::at(first.line, "the objective ends in a sign; complete the term")),
                _ => (rest, needs_sign) = (self.read_term(rest, sign, bracket.is_some())?, true),
            }
        }
        match (bracket, tokens.last()) {
            (Some(_), Some(last)) => Err(Fault::at(last.line, "the objective's `[` never closes; end it with `] / 2`")),
            _ => Ok(()),
        }
    }

    fn read_term<'t, 'a>(
        &mut self,
        mut rest: &'t [Token<'a>],
        mut coefficient: f64,
        in_bracket: bool,
    ) -> Result<&'t [Token<'a>], Fault> {
        if rest[0].is_number() {
            coefficient *= self.numbers.parse(rest[0].text, rest[0].line)?;
            if !rest.get(1).is_some_and(|token| token.is_name()) && !in_bracket {
                self.terms.constant += coefficient;
                return Ok(&rest[1..]);
            }
            rest = if rest.len() > 1 { &rest[1..] } else { rest };
        }
        let i = self.variable(rest[0])?;
        let (j, used) = match rest[1..] {
            [times, other, ..] if times.text == "*" => (self.variable(other)?, 3),
            [power, two, ..] if power.text == "^" && two.text == "2" => (i, 3),
            [power, exponent, ..] if power.text == "^" => return Err(exponent.unexpected("the power 2")),
            _ => (i, 1),
        };
        self.terms.add(i, j, coefficient);
        Ok(&rest[used..])
    }

    /// A bound may allow both 0 and 1, but not fix a variable.
    fn read_bound(&mut self, tokens: &[Token]) -> Result<(), Fault> {
        let at = tokens.iter().position(|token| token.is_name()).ok_or_else(|| tokens[0].unexpected("a bound"))?;
        let index = self.variable(tokens[at])?;
        let value = |tokens: &[Token]| tokens.iter().map(|token| token.text).collect::<String>().parse::<f64>().ok();
        let sides = [
            tokens[..at].split_last().map(|(relation, number)| (relation, value(number), '>')),
            tokens[at + 1..].split_first().map(|(relation, number)| (relation, value(number), '<')),
        ];
        for (relation, limit, upper_mark) in sides.into_iter().flatten() {
            let variable = &mut self.variables[index];
            match (relation.text.contains(upper_mark), limit) {
                _ if relation.text.eq_ignore_ascii_case("free") => variable.may_be_negative = true,
                (true, Some(limit)) if limit >= 1.0 => variable.is_at_most_one = limit < 2.0,
                (false, Some(limit)) if limit <= 0.0 && relation.text != "=" => {
                    variable.may_be_negative = limit <= -1.0
                }
                _ => {
                    let name = text::quoted(tokens[at].text);
                    return Err(Fault::at(
                        relation.line,
                        format!("this bound does not let {name} be both 0 and 1; remove it"),
                    ));
                }
            }
        }
        Ok(())
    }
}
