//! A model's rows, their penalties, and the way back from bits to the user's variables.
//!
//! A *row* is a linear constraint. A one-hot row may make its bits a *block*. A row's *bound* is the
//! number that the weight of its penalty must exceed, so that breaking the row never pays.
//!
//! `rewriting` shrinks a row and picks its form, `row` turns that form into a penalty, and `bounds` proves how heavy
//! the penalty must be. `docs/constraints.md` has the method and the proofs.

mod bounds;
mod rewriting;
mod row;

pub use bounds::reduced_block_bounds;
pub use rewriting::{MAX_ROW_WEIGHT, MAX_SLACK_BITS, RowError, common_divisor, doubling_bits, doubling_weights};
pub use row::{Form, Row};

use super::optimum::{Budget, General};
use super::{Affine, BinaryModel, Sense};
use crate::base::{DEFAULT_SEED, Silent};

/// Clauses are limited in length because one of d literals expands into 2ᵈ − 1 products of Z.
pub const MAX_CLAUSE_LITERALS: usize = 12;

/// What a file with rows, integers or clauses says beyond its objective over bits.
#[derive(Clone, Debug, Default)]
pub struct Statement {
    /// Each of the user's variables as a function of the bits, in the file's order.
    pub variables: Vec<(String, Affine)>,
    /// The rows that some setting of the bits breaks. The bits of blocks are numbered first, starting with the widest
    /// block.
    pub rows: Vec<Row>,
    /// The lowest and the highest score that a short search found at feasible points. Tuning scales scores by it.
    pub feasible_range: Option<(f64, f64)>,
    pub counts: Stated,
}

/// Figures about the program as its file states it, before presolve.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stated {
    pub constraints: usize,
    pub linear_terms: usize,
    pub quadratic_terms: usize,
    /// The objective's constant. For clauses it includes all negative weights, so that no value lies below it.
    pub constant: f64,
    /// The number of soft clauses, if the objective is their unsatisfied weight.
    pub soft_clauses: Option<usize>,
}

impl BinaryModel {
    /// Finishes a model with rows by proving their bounds. Its search has a fixed seed, so that the same model always
    /// gets the same bounds.
    pub fn with_proven_bounds(mut self) -> Self {
        if self.rows().is_empty() {
            return self;
        }
        self.objective = self.objective.clone().between_blocks(self.one_hot_blocks(false));
        let best_of = |model: &Self| {
            let found = General::of(model)?.solve(Budget::Minimal as usize, DEFAULT_SEED, &Silent).ok()?;
            found.is_found().then_some(found.score)
        };
        let sense = if self.sense == Sense::Minimize { Sense::Maximize } else { Sense::Minimize };
        let (known, worst) = (best_of(&self), best_of(&Self { sense, ..self.clone() }).map(|score| -score));
        let bounds = bounds::sufficient_bounds(&self, known);
        if let Some(statement) = &mut self.statement {
            statement.feasible_range = worst.zip(known);
            statement.rows.iter_mut().zip(bounds).for_each(|(row, bound)| row.bound = bound);
        }
        self
    }
}
