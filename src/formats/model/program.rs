//! A mathematical program as its file states it, and the model over bits that is left once its fixed variables are gone.

use std::collections::HashSet;

use smallvec::SmallVec;

use super::terms::Terms;
use crate::base::{Fault, text};
use crate::problem::{BinaryModel, Domain, Sense};

/// Of a bound or a row, as solvers allow.
const TOLERANCE: f64 = 1e-9;

pub struct Column {
    /// Where it first appears.
    pub line: usize,
    pub lower: f64,
    pub upper: f64,
    pub is_integer: bool,
}

impl Column {
    pub fn new(line: usize) -> Self {
        Self { line, lower: 0.0, upper: f64::INFINITY, is_integer: false }
    }

    pub fn narrow(&mut self, lower: f64, upper: f64) {
        (self.lower, self.upper) = (self.lower.max(lower), self.upper.min(upper));
        if self.is_integer {
            (self.lower, self.upper) = ((self.lower - TOLERANCE).ceil(), (self.upper + TOLERANCE).floor());
        }
    }

    fn value(&self) -> Option<f64> {
        (self.lower == self.upper).then_some(self.lower)
    }
}

pub struct Row {
    pub name: String,
    pub line: usize,
    /// Columns with their coefficients.
    pub terms: Vec<(usize, f64)>,
    pub lower: f64,
    pub upper: f64,
}

pub struct Program {
    pub names: Vec<String>,
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub sense: Sense,
    /// (i, i) is a linear term.
    pub objective: Terms,
    /// Columns with the coefficients of their squares.
    pub squares: Vec<(usize, f64)>,
}

impl Program {
    /// A row on one variable is a bound, and one that always holds is nothing. Modelling tools write both.
    fn absorb_rows(&mut self) -> Result<(), Fault> {
        for row in &mut self.rows {
            row.terms.retain(|term| term.1 != 0.0);
            if let [(column, factor)] = row.terms[..] {
                let [a, b] = [row.lower, row.upper].map(|side| side / factor);
                self.columns[column].narrow(a.min(b), a.max(b));
            }
        }
        for Row { name, line, terms, lower, upper } in self.rows.iter().filter(|row| row.terms.len() != 1) {
            let ends = terms.iter().map(|&(column, factor)| {
                [self.columns[column].lower, self.columns[column].upper].map(|end| end * factor)
            });
            let (least, most) = ends.fold((0.0, 0.0), |(least, most), [a, b]| (least + a.min(b), most + a.max(b)));
            if least < lower - TOLERANCE || most > upper + TOLERANCE {
                return Err(Fault::at(
                    *line,
                    format!(
                        "it has constraints, such as {}, and qkc takes unconstrained models; turn them into penalties first, \
                     for example with dimod.cqm_to_bqm",
                        text::quoted(name)
                    ),
                ));
            }
        }
        Ok(())
    }

    pub fn into_model(mut self) -> Result<BinaryModel, Fault> {
        self.absorb_rows()?;
        let (mut names, mut fixed, mut places) = (Vec::new(), Vec::new(), Vec::new());
        let listed =
            self.objective.listed.iter().filter(|term| term.2 != 0.0).flat_map(|term| [term.0.index(), term.1.index()]);
        let used = HashSet::<_>::from_iter(listed.chain(self.squares.iter().map(|square| square.0)));
        for (index, (column, name)) in self.columns.iter_mut().zip(self.names).enumerate() {
            column.narrow(f64::NEG_INFINITY, f64::INFINITY);
            let fault =
                |problem: &str| Err(Fault::at(column.line, format!("variable {} {problem}", text::quoted(&name))));
            places.push(names.len());
            match column.value() {
                _ if column.lower > column.upper => return fault("has no value within its bounds and rows; mend them"),
                _ if !column.is_integer && !used.contains(&index) => (column.lower, column.upper) = (0.0, 0.0),
                // A continuous one is how a tool writes a constant.
                Some(value) if value.is_finite() => fixed.extend(column.is_integer.then_some((name, value as i64))),
                _ if column.is_integer && (column.lower, column.upper) == (0.0, 1.0) => names.push(name),
                _ => return fault("is not binary; if it is meant to be, list it under Binaries"),
            }
        }
        let mut terms = Terms { constant: self.objective.constant, ..Terms::default() };
        let products =
            self.objective.listed.iter().map(|&(i, j, factor)| (i.index(), (i != j).then_some(j.index()), factor));
        for (i, j, mut factor) in products.chain(self.squares.iter().map(|&(i, factor)| (i, Some(i), factor))) {
            let mut free = SmallVec::<[usize; 2]>::new();
            for column in [i].into_iter().chain(j) {
                match self.columns[column].value() {
                    Some(value) => factor *= value,
                    None => free.push(places[column]),
                }
            }
            match free.first().zip(free.last()) {
                Some((&i, &j)) => terms.add(i, j, factor),
                None => terms.constant += factor,
            }
        }
        if names.is_empty() && !self.columns.is_empty() {
            return Err(Fault::new(format!(
                "every variable is fixed, so the objective is {}",
                text::number(terms.constant)
            )));
        }
        Ok(BinaryModel { fixed, ..terms.into_model(names, Domain::Binary, self.sense)? })
    }
}
