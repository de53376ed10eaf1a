//! What the user wants solved, and its formulation over bits.
//!
//! An *assignment* gives each vertex a part, or each bit of a model a value. Its *score* is the objective, negated if
//! that is minimised, so that all code maximises. A *value* is a score in the sense that the user stated.
//!
//! Throughout the crate, *the paper* is Harkness et al., "Characterizing QUBO Reformulations of the Max-k-Cut Problem
//! for Quantum Computing"; see `docs/paper.md`.

mod affine;
mod binary;
mod blocks;
mod constraints;
mod formulation;
mod graph;
mod layout;
pub mod optimum;
mod penalty;
mod polynomial;
pub mod program;
mod resolution;
mod spectrum;
mod summary;
#[cfg(test)]
mod theorems;

pub use affine::{Affine, Builder};
pub use binary::{BinaryModel, Domain, Sense};
pub use blocks::{Blocks, Code, Encoding, MAX_BLOCK_SIZES};
pub use constraints::{Form, MAX_CLAUSE_LITERALS, Row, Stated, Statement, doubling_bits};
pub use formulation::{Formulation, MAX_HIGHER_TERMS};
pub use graph::Graph;
#[cfg(test)]
pub use graph::random_signed_graph;
pub use layout::Rules;
pub use penalty::{Penalties, Penalty, RowPenalty};
pub use polynomial::{Ising, Polynomial, Term};
pub use resolution::Resolution;
pub use spectrum::{Spectrum, walsh};
pub use summary::ProblemSummary;

use crate::base::{Bits, Error, Result};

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

    /// The number of vertices or bits.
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

    pub fn rows(&self) -> &[Row] {
        match self {
            Self::Binary(model) => model.rows(),
            Self::MaxKCut { .. } => &[],
        }
    }

    /// Returns the blocks of a circuit's variables in this encoding.
    pub fn blocks(&self, encoding: Encoding) -> Blocks {
        match self {
            Self::MaxKCut { graph, k } => Blocks::uniform(Code::new(encoding, *k), graph.vertex_count()),
            Self::Binary(model) => model.blocks(encoding),
        }
    }

    /// Names each block of a graph, or each of a circuit's variables for a model.
    pub fn names(&self, blocks: Blocks) -> Vec<&str> {
        match self {
            Self::MaxKCut { graph, .. } => (0..graph.vertex_count()).map(|vertex| graph.name(vertex)).collect(),
            Self::Binary(model) => model.names_over(blocks),
        }
    }

    /// Decodes a circuit's outcome if it is feasible, whatever its slack bits say.
    pub fn assignment(&self, blocks: Blocks, outcome: &Bits) -> Option<Vec<usize>> {
        match self {
            Self::MaxKCut { .. } => blocks.decode(outcome),
            Self::Binary(model) => Some(model.read(blocks, outcome)).filter(|bits| self.is_feasible(bits)),
        }
    }

    /// Encodes an assignment as the part of each block, with the slack that fits best. It fails if a block's row is
    /// broken.
    pub fn parts_of_blocks(&self, assignment: &[usize]) -> Option<Vec<usize>> {
        let Self::Binary(model) = self else { return Some(assignment.to_vec()) };
        let slack = model.rows().iter().flat_map(|row| {
            let excess = row.activity(|bit| assignment[bit.index()] == 1) - row.lower;
            doubling_bits(&Vec::from_iter(row.slack_weights()), excess, 1)
        });
        let bits = Vec::from_iter(assignment.iter().copied().chain(slack));
        model.one_hot_blocks(true).decode(&Bits::from_fn(bits.len(), |bit| bits[bit.index()] == 1))
    }

    pub fn is_feasible(&self, parts: &[usize]) -> bool {
        self.rows().iter().all(|row| row.holds(|bit| parts[bit.index()] == 1))
    }

    /// Pairs each of the user's names with its part or value.
    pub fn answer(&self, parts: &[usize]) -> Vec<(String, i64)> {
        match self {
            Self::MaxKCut { graph, .. } => {
                parts.iter().enumerate().map(|(vertex, &part)| (graph.name(vertex).to_owned(), part as i64)).collect()
            }
            Self::Binary(model) => model.answer(parts),
        }
    }

    pub fn score(&self, parts: &[usize]) -> f64 {
        match self {
            Self::MaxKCut { graph, .. } => graph.cut(parts),
            Self::Binary(model) => self.in_stated_sense(model.value(parts)),
        }
    }

    /// Turns a score into a value, which has the sign that the input file gives it, or back.
    pub fn in_stated_sense(&self, score: f64) -> f64 {
        match self {
            Self::Binary(model) if model.sense == Sense::Minimize => 0.0 - score,
            _ => score,
        }
    }

    /// Returns the mean score when each block takes a uniformly random part, whatever the other rows say.
    pub fn random_score(&self) -> f64 {
        match self {
            Self::MaxKCut { graph, k } => (1.0 - 1.0 / *k as f64) * graph.total_weight(),
            // Going to bits and back leaves rounding where spins have exactly 0.
            Self::Binary(model) => {
                let blocks = model.one_hot_blocks(false);
                let mean = model.maximised().low_part(|bit| 1.0 / blocks.code(blocks.block_of(bit)).parts() as f64);
                Some(mean).filter(|mean| mean.abs() > self.tolerance()).unwrap_or(0.0)
            }
        }
    }

    /// Returns the mean score when each block takes its parts independently, with these `chances`.
    pub fn mean_score(&self, chances: &[Vec<f64>]) -> f64 {
        match self {
            Self::MaxKCut { graph, .. } => {
                let together = |u: usize, v: usize| chances[u].iter().zip(&chances[v]).map(|(a, b)| a * b).sum::<f64>();
                graph.edges().map(|(u, v, weight)| weight * (1.0 - together(u, v))).sum()
            }
            Self::Binary(model) => {
                let blocks = model.one_hot_blocks(false);
                model.maximised().mean(|bit| {
                    let (block, place) = blocks.place_of(bit);
                    let (code, parts) = (blocks.code(block), chances[block.index()].iter().enumerate());
                    parts.map(|(part, chance)| chance * code.share(place, Some(part))).sum()
                })
            }
        }
    }

    /// A mean score up to this is no better than a random assignment's.
    pub fn chance_level(&self) -> f64 {
        self.random_score() + 1e6 * self.tolerance()
    }

    /// Sums the magnitudes of the weights, or of the coefficients over spins. This sets the scale of a mean's error.
    pub fn total_weight(&self) -> f64 {
        match self {
            Self::MaxKCut { graph, .. } => graph.edges().map(|(.., weight)| weight.abs()).sum(),
            Self::Binary(model) => model.maximised().ising().terms().map(|(_, weight)| weight.abs()).sum(),
        }
    }

    pub fn resolution(&self) -> Resolution {
        match self {
            Self::MaxKCut { graph, .. } => graph.resolution(),
            Self::Binary(model) => model.resolution,
        }
    }

    /// Scores closer than this count as equal: they differ by rounding alone.
    pub fn tolerance(&self) -> f64 {
        self.resolution().tolerance()
    }
}
