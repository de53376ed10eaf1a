//! OPB, the format of the pseudo-Boolean competitions (Roussel and Manquinho), with products of literals.

use std::collections::HashMap;

use super::programs::{Columns, doubt_overridden_sense};
use crate::base::numbers::{Numbers, whole};
use crate::base::rows::SAMPLE_ROWS;

use crate::base::{Fault, bail_at, text};

use crate::formats::{Source, header};
use crate::problem::Sense;
use crate::problem::program::{Column, Constraint, Literals, Objective, Program};

const RELATIONS: [&str; 3] = [">=", "<=", "="];

type Token<'a> = (&'a str, usize);

/// Splits a text into words with their lines. `;` and the relations need no blanks around them.
fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let code = text.lines().zip(1..).filter(|(line, _)| !line.trim_start().starts_with('*'));
    code.flat_map(|(mut rest, line)| {
        std::iter::from_fn(move || {
            rest = rest.trim_start_matches(|next: char| next.is_whitespace() || next == '*');
            let length = match rest.chars().next()? {
                ';' => 1,
                '<' | '>' | '=' => rest.find(|next| !"<>=".contains(next)).unwrap_or(rest.len()),
                _ => rest
                    .find(|next: char| next.is_whitespace() || ";<>=*:".contains(next))
                    .map_or(rest.len(), |end| end + usize::from(rest[end..].starts_with(':'))),
            };
            let word;
            (word, rest) = rest.split_at(length);
            Some((word, line))
        })
    })
}

/// Finds the count after `key` in the comment on the first line.
fn promised(text: &str, key: &str) -> Option<u64> {
    let comment = text.trim_start().lines().next()?.strip_prefix('*')?;
    whole(comment.split_once(key)?.1.split_whitespace().next()?)
}

fn is_literal(word: &str) -> bool {
    let name = word.strip_prefix('~').unwrap_or(word);
    name.starts_with(|first: char| first.is_alphabetic() || first == '_') && !name.contains([':', '+', '~', '/'])
}

/// Without its first comment or extension, it is known by the competitions' names: `x` and a number.
pub fn resembles(source: &Source) -> bool {
    let head = Vec::from_iter(tokens(source.text).map(|(word, _)| word).take(8 * SAMPLE_ROWS));
    let is_numbered = |word: &str| word.trim_start_matches('~').strip_prefix('x').and_then(whole).is_some();
    let is_mark = |word: &str| ["min:", "max:", "soft:", ";"].contains(&word) || RELATIONS.contains(&word);
    let is_number = |word: &str| word.trim_matches(['[', ']']).parse::<f64>().is_ok();
    let has_statement = head.first().is_some_and(|word| word.ends_with(':'))
        || (head.contains(&";") && head.iter().any(|word| RELATIONS.contains(word)));
    promised(source.text, "#variable=").is_some()
        || source.extension() == "opb"
        || (has_statement
            && head.iter().any(|word| is_numbered(word))
            && head.iter().all(|word| is_numbered(word) || is_mark(word) || is_number(word)))
}

#[derive(Default)]
struct Parser {
    numbers: Numbers,
    columns: Columns,
    rows: Vec<Constraint>,
    /// The column that stands for each product in a row.
    conjunctions: HashMap<Literals, usize>,
}

pub fn read(source: &Source) -> Result<Program, Fault> {
    let tokens = Vec::from_iter(tokens(source.text));
    if let Some(&(_, line)) = tokens.last().filter(|(word, _)| *word != ";") {
        bail_at!(line, "the last statement has no `;`, so the file looks cut off; add it if not");
    }
    let mut parser = Parser { numbers: source.numbers(), ..Parser::default() };
    parser.declare_in_order(&tokens)?;
    let (mut objective, mut constraints) = (None, 0);
    for statement in tokens.split(|(word, _)| *word == ";").filter(|statement| !statement.is_empty()) {
        match statement[0] {
            (word @ ("min:" | "max:"), _) if objective.is_none() => {
                let sense = if word == "min:" { Sense::Minimize } else { Sense::Maximize };
                objective = Some((sense, parser.sum(&statement[1..])?));
            }
            ("min:" | "max:", line) => bail_at!(line, "a second objective starts here; keep one"),
            (word, line) if word == "soft:" || word.starts_with('[') => {
                bail_at!(line, "qkc takes no soft rows (WBO); give each a variable in the objective");
            }
            _ => {
                constraints += 1;
                parser.row(statement, format!("constraint {constraints}"))?;
            }
        }
    }
    if let Some(promised) = promised(source.text, "#constraint=") {
        header::check_count(promised, constraints, "constraints", 1)?;
    }
    doubt_overridden_sense(objective.as_ref().map(|&(sense, _)| sense), "`min:`", source);
    if !parser.conjunctions.is_empty() {
        let products = text::counted(parser.conjunctions.len(), "product");
        source.note(&format!("gave each of the rows' {products} a variable, named like `x1&x2`, and rows that tie it"));
    }
    let (sense, terms) = objective.unwrap_or((Sense::Minimize, Vec::new()));
    let mut objective = Objective::default();
    terms.into_iter().try_for_each(|(literals, factor, line)| objective.add_product(literals, factor, line))?;
    let Columns { names, list: columns } = parser.columns;
    Ok(Program { names: names.into_list(), columns, rows: parser.rows, sense, objective })
}

impl Parser {
    fn column(&mut self, name: &str, line: usize) -> Result<usize, Fault> {
        self.columns.declare(name, Column::bit(line))
    }

    /// Answers list `x2` before `x10`, wherever each first appears.
    fn declare_in_order(&mut self, tokens: &[Token]) -> Result<(), Fault> {
        let named = tokens.iter().map(|&(word, line)| (word.trim_start_matches('~'), line));
        let numbered = named.filter_map(|(name, line)| Some((whole(name.strip_prefix('x')?)?, name, line)));
        let mut variables = Vec::from_iter(numbered);
        variables.sort_unstable();
        variables.into_iter().try_for_each(|(_, name, line)| self.column(name, line).map(drop))
    }

    /// Parses a sum into each term's literals, coefficient and line.
    fn sum(&mut self, tokens: &[Token]) -> Result<Vec<(Literals, f64, usize)>, Fault> {
        let (mut terms, mut sign) = (Vec::<(Literals, f64, usize)>::new(), None);
        for &(word, line) in tokens {
            // Gurobi's dialect sets signs apart, and leaves out a coefficient of 1.
            let unsigned = word.strip_prefix(['+', '-']).unwrap_or(word);
            if unsigned.len() < word.len() {
                sign = Some(sign.unwrap_or(1.0) * if word.starts_with('-') { -1.0 } else { 1.0 });
            }
            if is_literal(unsigned) {
                if sign.is_some() || terms.is_empty() {
                    terms.push((Vec::new(), sign.take().unwrap_or(1.0), line));
                }
                let literal = (self.column(unsigned.trim_start_matches('~'), line)?, !unsigned.starts_with('~'));
                terms.last_mut().expect("a term was just started").0.push(literal);
            } else if !unsigned.is_empty() {
                terms.push((Vec::new(), sign.take().unwrap_or(1.0) * self.numbers.parse(unsigned, line)?, line));
            }
        }
        match (sign, tokens.last()) {
            (Some(_), Some(&(_, line))) => Err(Fault::at(line, "a sum ends in a sign; complete the term")),
            _ => Ok(terms),
        }
    }

    fn row(&mut self, statement: &[Token], name: String) -> Result<(), Fault> {
        let line = statement[0].1;
        let shape = || Fault::at(line, "expected a row like `+1 x1 +2 x2 >= 1 ;`; mend the line");
        let at = statement.iter().position(|(word, _)| RELATIONS.contains(word)).ok_or_else(shape)?;
        let (left, right) = (self.sum(&statement[..at])?, self.sum(&statement[at + 1..])?);
        let [(variables, side, _)] = &right[..] else { return Err(shape()) };
        if !variables.is_empty() {
            return Err(shape());
        }
        let (mut terms, mut side) = (Vec::new(), *side);
        for (literals, coefficient, _) in left {
            match literals[..] {
                [] => side -= coefficient,
                [(column, true)] => terms.push((column, coefficient)),
                [(column, false)] => {
                    side -= coefficient;
                    terms.push((column, -coefficient));
                }
                _ => terms.push((self.conjunction(literals, line)?, coefficient)),
            }
        }
        let lower = if statement[at].0 == "<=" { f64::NEG_INFINITY } else { side };
        let upper = if statement[at].0 == ">=" { f64::INFINITY } else { side };
        self.rows.push(Constraint { name, line, terms, lower, upper });
        Ok(())
    }

    /// Returns a bit that equals the product of `literals`, and adds the rows that enforce this if the product is new.
    fn conjunction(&mut self, mut literals: Literals, line: usize) -> Result<usize, Fault> {
        literals.sort_unstable();
        literals.dedup();
        if let Some(&column) = self.conjunctions.get(&literals) {
            return Ok(column);
        }
        let spelt = |&(column, is_positive): &(usize, bool)| {
            format!("{}{}", if is_positive { "" } else { "~" }, self.columns.names.get(column))
        };
        let mut name = Vec::from_iter(literals.iter().map(spelt)).join("&");
        while self.columns.names.find(&name).is_some() {
            name.push('&');
        }
        let product = self.column(&name, line)?;
        // The product implies each literal, and all of them together imply the product.
        let negated = Vec::from_iter(literals.iter().map(|&(column, is_positive)| (column, !is_positive)));
        let implied = literals.iter().map(|&literal| vec![(product, false), literal]);
        for (clause, number) in implied.chain([[&negated[..], &[(product, true)]].concat()]).zip(1..) {
            self.rows.push(Constraint::of_clause(format!("{name} tie {number}"), line, &clause));
        }
        self.conjunctions.insert(literals, product);
        Ok(product)
    }
}
