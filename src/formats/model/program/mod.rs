//! A mathematical program as its file states it, and its way to a model over bits.

mod encode;
mod presolve;
mod scaling;

use super::terms::Terms;
use crate::base::numbers::Numbers;
use crate::base::{Fault, text};
use crate::problem::Sense;

/// Solvers write this or more for no bound.
const INFINITE: f64 = 1e20;
/// Of a bound, as solvers allow.
const TOLERANCE: f64 = 1e-9;

/// Infinite where a solver means that.
pub fn unbounded(value: f64) -> f64 {
    if value.abs() >= INFINITE { value * f64::INFINITY } else { value }
}

/// A bound or a row's side, which may be infinite.
pub fn limit(word: &str, numbers: &Numbers, line: usize) -> Result<f64, Fault> {
    match word.parse().map(unbounded) {
        Ok(value) if value.is_infinite() => Ok(value),
        _ => numbers.parse(word, line),
    }
}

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

impl Row {
    fn fault(&self, problem: &str) -> Fault {
        Fault::at(self.line, format!("row {} {problem}", text::quoted(&self.name)))
    }

    fn unsatisfiable(&self) -> Fault {
        self.fault("cannot be met by any values within the bounds and the other rows; mend or remove it")
    }
}

/// Columns, each with whether it satisfies the clause by being 1.
pub type Literals = Vec<(usize, bool)>;

pub struct Program {
    pub names: Vec<String>,
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub sense: Sense,
    /// (i, i) is a linear term.
    pub objective: Terms,
    /// Columns with the coefficients of their squares.
    pub squares: Vec<(usize, f64)>,
    /// Set if the objective is the weight of these that is unsatisfied. The rows are then clauses too.
    pub soft_clauses: Option<Vec<(Literals, f64)>>,
}

impl Program {
    fn column_fault(&self, column: usize, problem: &str) -> Fault {
        Fault::at(self.columns[column].line, format!("variable {} {problem}", text::quoted(&self.names[column])))
    }

    /// The objective's terms as one or two columns and a coefficient.
    fn products(&self) -> impl Iterator<Item = (usize, Option<usize>, f64)> + Clone + '_ {
        let listed =
            self.objective.listed.iter().map(|&(i, j, factor)| (i.index(), (i != j).then_some(j.index()), factor));
        listed.chain(self.squares.iter().map(|&(i, factor)| (i, Some(i), factor)))
    }

    fn is_in_objective(&self) -> Vec<bool> {
        let mut is_used = vec![false; self.columns.len()];
        let terms = self.products().filter(|term| term.2 != 0.0).flat_map(|(i, j, _)| j.into_iter().chain([i]));
        let literals = self.soft_clauses.iter().flatten().flat_map(|clause| &clause.0).map(|literal| literal.0);
        terms.chain(literals).for_each(|column| is_used[column] = true);
        is_used
    }
}
