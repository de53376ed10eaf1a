//! QPLIB's format (Furini and others, 2019): counted lists in a fixed order, of which the problem's type omits some.
//!
//! The objective is ½ xᵀQx + bᵀx + q, and each listed entry of Q counts once, so a pair has half of its number.

use super::programs::{INFINITE, doubt_overridden_sense, without_fortran_exponent};
use crate::base::numbers::Numbers;
use crate::base::rows::{Words, wrong_shape};

use crate::base::{Fault, text};
use crate::formats::names::Names;
use crate::formats::{Source, header};
use crate::problem::Sense;
use crate::problem::program::{Column, Constraint, Objective, Program};

/// Splits the numbered lines into words. A line may end in a remark, with or without a `#`.
fn statements(text: &str) -> impl Iterator<Item = (usize, Words<'_>)> {
    let rows = (1..).zip(text.lines()).map(|(line, text)| (line, text.split_whitespace().take(4).collect::<Words>()));
    rows.filter(|(_, row)| row.first().is_some_and(|word| !word.starts_with(['#', '%', '!'])))
}

/// Parses the three letters that classify the objective, the variables and the constraints.
fn problem_type(word: &str) -> Option<[u8; 3]> {
    let letters: [u8; 3] = word.to_ascii_uppercase().as_bytes().try_into().ok()?;
    let allowed = [&b"LDCQ"[..], b"CBMIG", b"NBLDCQ"];
    letters.iter().zip(allowed).all(|(letter, allowed)| allowed.contains(letter)).then_some(letters)
}

fn sense(word: &str) -> Option<Sense> {
    match word.to_lowercase().as_str() {
        "minimize" | "minimise" => Some(Sense::Minimize),
        "maximize" | "maximise" => Some(Sense::Maximize),
        _ => None,
    }
}

pub fn resembles(text: &str) -> bool {
    let head = Vec::from_iter(statements(text).take(4).map(|(_, row)| row[0]));
    head.windows(2).any(|pair| problem_type(pair[0]).is_some() && sense(pair[1]).is_some())
}

struct Reader<'a, I: Iterator<Item = (usize, Words<'a>)>> {
    statements: I,
    numbers: Numbers,
    line: usize,
}

impl<'a, I: Iterator<Item = (usize, Words<'a>)>> Reader<'a, I> {
    /// Takes the first `N` words of the next line, which should hold `what`.
    fn words<const N: usize>(&mut self, what: &str) -> Result<[&'a str; N], Fault> {
        let ended = || Fault::at(self.line, format!("it ends before {what}, so it looks cut off; save it again"));
        let (line, row) = self.statements.next().ok_or_else(ended)?;
        self.line = line;
        row.first_chunk().copied().ok_or_else(|| wrong_shape(line, &row, what))
    }

    fn number(&self, word: &str) -> Result<f64, Fault> {
        self.numbers.parse(&without_fortran_exponent(word), self.line)
    }

    /// Parses a bound, which is infinite from the file's `infinity` on.
    fn bound(&self, word: &str, infinity: f64) -> Result<f64, Fault> {
        match without_fortran_exponent(word).parse::<f64>() {
            Ok(value) if value.abs() >= infinity => Ok(value.signum() * f64::INFINITY),
            _ => self.number(word),
        }
    }

    fn size(&mut self, what: &str) -> Result<usize, Fault> {
        let [word] = self.words(&format!("the number of {what}"))?;
        header::size(word, what, self.line)
    }

    fn index(&self, word: &str, size: usize) -> Result<usize, Fault> {
        header::index(word, 1, size, self.line)
    }

    /// Takes a count, and then as many lines of `N` words.
    fn list<const N: usize>(
        &mut self,
        what: &str,
        mut take: impl FnMut(&Self, [&'a str; N]) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let [count] = self.words(&format!("the number of {what}"))?;
        let entry = format!("one of the {what}");
        (0..header::count(count, what, self.line)?)
            .try_for_each(|_| self.words(&entry).and_then(|words| take(self, words)))
    }

    /// Takes a default value, and then a list of the places that differ from it.
    fn vector(
        &mut self,
        what: &str,
        size: usize,
        parse: impl Fn(&Self, &str) -> Result<f64, Fault>,
    ) -> Result<Vec<f64>, Fault> {
        let [default] = self.words(&format!("the default of the {what}"))?;
        let mut values = vec![parse(self, default)?; size];
        self.list(what, |reader, [place, value]| {
            values[reader.index(place, size)?] = parse(reader, value)?;
            Ok(())
        })?;
        Ok(values)
    }

    /// Takes a list of names. What it leaves out is named by its place, counted from 1.
    fn names(&mut self, what: &str, size: usize) -> Result<Vec<String>, Fault> {
        let mut names = Vec::from_iter((1..=size).map(|place| place.to_string()));
        self.list(what, |reader, [place, name]| {
            names[reader.index(place, size)?] = name.to_owned();
            Ok(())
        })?;
        Ok(names)
    }

    fn objective(&mut self, is_linear: bool, size: usize) -> Result<Objective, Fault> {
        let mut objective = Objective::default();
        if !is_linear {
            self.list("quadratic terms", |reader, [i, j, value]| {
                objective.add_quadratic(reader.index(i, size)?, reader.index(j, size)?, reader.number(value)? / 2.0);
                Ok(())
            })?;
        }
        let linear = self.vector("linear coefficients", size, Self::number)?;
        linear.into_iter().enumerate().for_each(|(i, coefficient)| objective.add_linear(i, coefficient));
        let [constant] = self.words("the objective's constant")?;
        objective.constant = self.number(constant)?;
        Ok(objective)
    }

    fn columns(&mut self, kind: u8, size: usize, infinity: f64) -> Result<Vec<Column>, Fault> {
        let line = self.line;
        if kind == b'B' {
            return Ok(vec![Column::bit(line); size]);
        }
        let lower = self.vector("lower bounds", size, |reader, word| reader.bound(word, infinity))?;
        let upper = self.vector("upper bounds", size, |reader, word| reader.bound(word, infinity))?;
        // The types are 0 for continuous, 1 for integer and 2 for binary.
        let types = match kind {
            b'M' | b'G' => self.vector("variable types", size, Self::number)?,
            _ => vec![f64::from(kind == b'I'); size],
        };
        let column = |place: usize| {
            let mut column = Column { line, lower: lower[place], upper: upper[place], is_integer: types[place] != 0.0 };
            if types[place] == 2.0 {
                column.narrow(0.0, 1.0);
            }
            column
        };
        Ok((0..size).map(column).collect())
    }
}

pub fn read(source: &Source) -> Result<Program, Fault> {
    let mut reader = Reader { statements: statements(source.text), numbers: source.numbers(), line: 1 };
    let [_] = reader.words("the problem's name")?;
    let [word] = reader.words("the problem's type")?;
    let [objective_kind, variable_kind, row_kind] =
        problem_type(word).ok_or_else(|| wrong_shape(reader.line, &[word], "a type such as `QBN`, below the name"))?;
    let [word] = reader.words("the sense")?;
    let sense = sense(word).ok_or_else(|| wrong_shape(reader.line, &[word], "`minimize` or `maximize`"))?;
    doubt_overridden_sense(Some(sense), "minimize", source);
    let (size, has_rows) = (reader.size("variables")?, !b"NB".contains(&row_kind));
    let row_count = if has_rows { reader.size("constraints")? } else { 0 };
    let objective = reader.objective(objective_kind == b'L', size)?;
    if b"DCQ".contains(&row_kind) {
        reader.list("quadratic terms of constraints", |reader, [row]| {
            Err(Fault::at(reader.line, format!("row {} is not linear; state it with linear rows", text::quoted(row))))
        })?;
    }
    let mut terms = vec![Vec::new(); row_count];
    if has_rows {
        reader.list("linear terms of constraints", |reader, [row, column, value]| {
            terms[reader.index(row, row_count)?].push((reader.index(column, size)?, reader.number(value)?));
            Ok(())
        })?;
    }
    let [word] = reader.words("the value of infinity")?;
    let infinity = reader.bound(word, INFINITE)?.min(INFINITE);
    let line = reader.line;
    let mut sides = |what| match has_rows {
        true => reader.vector(what, row_count, |reader, word| reader.bound(word, infinity)),
        false => Ok(Vec::new()),
    };
    let (lower, upper) = (sides("left-hand sides")?, sides("right-hand sides")?);
    let columns = reader.columns(variable_kind, size, infinity)?;
    let skipped = |_: &_, _: &str| Ok(0.0);
    reader.vector("starting values", size, skipped)?;
    if has_rows {
        reader.vector("duals of constraints", row_count, skipped)?;
    }
    reader.vector("duals of bounds", size, skipped)?;
    let (names, row_names) = (reader.names("variable names", size)?, reader.names("constraint names", row_count)?);
    if let Some((line, row)) = reader.statements.next() {
        return Err(wrong_shape(line, &row, "nothing after the constraint names"));
    }
    Names::distinct(&names, "variables are named", reader.line)?;
    let row = |(place, (name, terms))| Constraint { name, line, terms, lower: lower[place], upper: upper[place] };
    let rows = row_names.into_iter().zip(terms).enumerate().map(row).collect();
    Ok(Program { names, columns, rows, sense, objective })
}
