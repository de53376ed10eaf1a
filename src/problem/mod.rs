//! What the user wants solved, and its formulation over bits.

mod binary;
mod blocks;
mod formulation;
mod graph;
pub mod optimum;
mod penalty;
mod polynomial;
mod summary;
#[cfg(test)]
mod theorems;

pub use binary::{BinaryModel, Domain, Sense};
pub use blocks::{Blocks, Encoding};
pub use formulation::Formulation;
pub use graph::Graph;
#[cfg(test)]
pub use graph::random_signed_graph;
pub use penalty::{Penalties, Penalty};
pub use polynomial::{Ising, Polynomial, Term};
pub use summary::ProblemSummary;

use crate::base::{Error, Result};

/// The most parts a cut may have.
pub const MAX_PARTS: usize = 1024;
pub const DEFAULT_PARTS: usize = 3;
/// The most vertices or variables.
pub const MAX_VERTICES: usize = 10_000_000;

#[derive(Clone, Debug)]
pub enum Problem {
    MaxKCut { graph: Graph, k: usize },
    Binary(BinaryModel),
}

impl Problem {
    pub fn max_k_cut(graph: Graph, k: usize) -> Result<Self> {
        if !(2..=MAX_PARTS).contains(&k) {
            return Err(Error::Usage(format!("k = {k} is out of range; choose from 2 to {MAX_PARTS} parts")));
        }
        Ok(Self::MaxKCut { graph, k })
    }

    pub fn is_cut(&self) -> bool {
        matches!(self, Self::MaxKCut { .. })
    }

    /// The number of vertices or variables.
    pub fn size(&self) -> usize {
        match self {
            Self::MaxKCut { graph, .. } => graph.vertex_count(),
            Self::Binary(model) => model.names.len(),
        }
    }

    /// The number of values that a vertex or variable can take.
    pub fn parts(&self) -> usize {
        match self {
            Self::MaxKCut { k, .. } => *k,
            Self::Binary(_) => 2,
        }
    }

    pub fn name(&self, index: usize) -> &str {
        match self {
            Self::MaxKCut { graph, .. } => graph.name(index),
            Self::Binary(model) => &model.names[index],
        }
    }

    /// How the user sees a part: its number, or the variable's bit or spin.
    pub fn shown_part(&self, part: usize) -> i64 {
        match self {
            Self::Binary(model) => model.domain.shown(part),
            Self::MaxKCut { .. } => part as i64,
        }
    }

    /// Variables that have no qubit, with their values.
    pub fn fixed(&self) -> &[(String, i64)] {
        match self {
            Self::Binary(model) => &model.fixed,
            Self::MaxKCut { .. } => &[],
        }
    }

    /// The maximised score of an assignment: its cut, or the objective, negated if it is minimised.
    pub fn score(&self, parts: &[usize]) -> f64 {
        match self {
            Self::MaxKCut { graph, .. } => graph.cut(parts),
            Self::Binary(model) => self.own_sense(model.value(parts)),
        }
    }

    /// Turns a score into a value in the file's own sense, or back.
    pub fn own_sense(&self, score: f64) -> f64 {
        match self {
            Self::Binary(model) if model.sense == Sense::Minimize => 0.0 - score,
            _ => score,
        }
    }

    /// The mean score of a uniformly random assignment.
    pub fn random_score(&self) -> f64 {
        match self {
            Self::MaxKCut { graph, k } => (1.0 - 1.0 / *k as f64) * graph.total_weight(),
            // Going to bits and back leaves rounding where spins have exactly 0.
            Self::Binary(model) => {
                Some(model.maximised().ising().constant).filter(|mean| mean.abs() > self.tolerance()).unwrap_or(0.0)
            }
        }
    }

    /// A mean score up to this is no better than a random assignment's.
    pub fn chance_level(&self) -> f64 {
        self.random_score() + 1e6 * self.tolerance()
    }

    /// The sum of the magnitudes of the weights, or of the coefficients over spins: the scale of a mean's error.
    pub fn total_weight(&self) -> f64 {
        match self {
            Self::MaxKCut { graph, .. } => graph.edges().map(|edge| edge.2.abs()).sum(),
            Self::Binary(model) => model.maximised().ising().terms().map(|term| term.1.abs()).sum(),
        }
    }

    /// Scores closer than this count as equal: they differ by rounding alone.
    pub fn tolerance(&self) -> f64 {
        1e-12
            * match self {
                Self::MaxKCut { graph, .. } => graph.edges().map(|edge| edge.2.abs()).sum(),
                Self::Binary(model) => model.objective.magnitude(),
            }
    }
}
