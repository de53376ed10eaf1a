//! A model's rows, and its own variables in terms of bits. `docs/constraints.md` has the method and the proofs.

mod bounds;
mod rewriting;
mod row;

pub use bounds::reduced_block_bounds;
pub use rewriting::{MAX_ROW_WEIGHT, MAX_SLACK_BITS, RowError, common_divisor, doubling_bits, doubling_weights};
pub use row::{Form, Row};

use super::optimum::{Budget, General};
use super::{Affine, BinaryModel, Sense};
use crate::base::{DEFAULT_SEED, Silent};

/// A clause of d literals is 2ᵈ − 1 terms.
pub const MAX_CLAUSE_LITERALS: usize = 12;

/// What a file with rows, integers or clauses says beyond its objective over bits.
#[derive(Clone, Debug, Default)]
pub struct Statement {
    /// All of the user's variables, in the file's order.
    pub variables: Vec<(String, Affine)>,
    /// Those that some setting of the bits breaks. The bits of blocks come first, the widest block's foremost.
    pub rows: Vec<Row>,
    /// The lowest and the highest score that a short search found at feasible points.
    pub feasible_range: Option<(f64, f64)>,
    pub counts: Stated,
}

/// As the file has them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stated {
    pub constraints: usize,
    pub linear_terms: usize,
    pub quadratic_terms: usize,
    /// For clauses it is the sum of the negative weights, below which no value lies.
    pub constant: f64,
    /// Set if the objective is the weight of these that is unsatisfied.
    pub soft_clauses: Option<usize>,
}

impl BinaryModel {
    /// The last step of making a model with rows. The same model always gets the same bounds, whatever the seed.
    pub fn with_proven_bounds(mut self) -> Self {
        if self.rows().is_empty() {
            return self;
        }
        self.objective = self.objective.clone().between_blocks(self.one_hot_blocks(false));
        let best_of = |model: &Self| {
            let found = General::of(model)?.solve(Budget::Glance as usize, DEFAULT_SEED, &Silent).ok()?;
            found.is_found().then_some(found.score)
        };
        let sense = if self.sense == Sense::Minimize { Sense::Maximize } else { Sense::Minimize };
        let (known, worst) = (best_of(&self), best_of(&Self { sense, ..self.clone() }).map(|score| -score));
        self.statement.iter_mut().for_each(|own| own.feasible_range = worst.zip(known));
        let bounds = bounds::sufficient_bounds(
            &self.maximised(),
            self.rows(),
            self.one_hot_blocks(false),
            known,
            self.ceiling(),
        );
        self.statement.iter_mut().flat_map(|own| &mut own.rows).zip(bounds).for_each(|(row, bound)| row.bound = bound);
        self
    }
}
