//! An integer program as its file states it, and the stage that turns it into a model over bits.
//!
//! The stage has three steps. `presolve` takes out what needs no qubit, `scaling` brings each row to whole numbers on
//! the way, and `encode` writes the variables, rows and objective in bits. The model's [`Statement`](super::Statement)
//! is the way back: it holds each of the user's integer variables as an affine function of the bits.
//!
//! As in the MPS format, a *column* is a variable and a *row* is a linear constraint. Columns keep their numbers
//! throughout, since a column is removed by making its bounds equal.

mod encode;
mod objective;
mod presolve;
mod scaling;

pub use objective::{Literals, Objective};

use super::Sense;
use crate::base::{Fault, text};

/// A value may miss a bound by this much, as solvers allow.
const TOLERANCE: f64 = 1e-9;

/// Receives what the user should hear about a program.
pub trait Remarks {
    fn note(&self, message: &str);
    /// The program may not mean what it was taken to mean.
    fn doubt(&self, message: &str);
}

#[derive(Clone)]
pub struct Column {
    /// The line on which the column first appears.
    pub line: usize,
    pub lower: f64,
    pub upper: f64,
    pub is_integer: bool,
}

impl Column {
    /// A column is continuous and not negative until the file says otherwise.
    pub fn new(line: usize) -> Self {
        Self { line, lower: 0.0, upper: f64::INFINITY, is_integer: false }
    }

    pub fn bit(line: usize) -> Self {
        Self { line, lower: 0.0, upper: 1.0, is_integer: true }
    }

    /// Intersects the bounds with these, and rounds an integer's bounds inwards.
    pub fn narrow(&mut self, lower: f64, upper: f64) {
        (self.lower, self.upper) = (self.lower.max(lower), self.upper.min(upper));
        if self.is_integer {
            (self.lower, self.upper) = ((self.lower - TOLERANCE).ceil(), (self.upper + TOLERANCE).floor());
        }
    }

    fn is_fixed(&self) -> bool {
        self.lower == self.upper
    }

    /// A continuous column that can still vary is allowed only as the slack of one row.
    fn is_free_continuous(&self) -> bool {
        !self.is_integer && !self.is_fixed()
    }
}

/// A row as the file states it: lower ≤ Σ coefficient · column ≤ upper, where a side may be infinite.
pub struct Constraint {
    pub name: String,
    pub line: usize,
    pub terms: Vec<(usize, f64)>,
    pub lower: f64,
    pub upper: f64,
}

impl Constraint {
    /// Makes the row that holds where at least one of `literals` does.
    pub fn of_clause(name: String, line: usize, literals: &[(usize, bool)]) -> Self {
        let lower = 1.0 - literals.iter().filter(|(_, is_positive)| !is_positive).count() as f64;
        let terms = literals.iter().map(|&(column, is_positive)| (column, if is_positive { 1.0 } else { -1.0 }));
        Self { name, line, terms: terms.collect(), lower, upper: f64::INFINITY }
    }

    fn fault(&self, problem: &str) -> Fault {
        Fault::at(self.line, format!("row {} {problem}", text::quoted(&self.name)))
    }

    fn unsatisfiable(&self) -> Fault {
        self.fault("cannot be met by any values within the bounds and the other rows; mend or remove it")
    }
}

pub struct Program {
    pub names: Vec<String>,
    pub columns: Vec<Column>,
    pub rows: Vec<Constraint>,
    pub sense: Sense,
    pub objective: Objective,
}

impl Program {
    fn column_fault(&self, column: usize, problem: &str) -> Fault {
        Fault::at(self.columns[column].line, format!("variable {} {problem}", text::quoted(&self.names[column])))
    }
}
