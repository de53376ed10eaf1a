//! A QAOA model as a start state, commuting phase terms and a mixer: not yet gates.

mod angles;
mod model;
mod recipe;
#[cfg(any(test, feature = "fuzzing"))]
pub mod reference;

pub use angles::{Angles, MAX_LAYERS};
pub use model::{Definition, Mixer, Model, Start, XyPairs};
use num_complex::Complex64;
pub use recipe::Recipe;

use crate::base::{Block, Result, TiVec};
use crate::problem::{Blocks, Formulation, Problem, Term};

#[derive(Clone, Debug)]
pub struct Ansatz {
    pub definition: Definition,
    pub formulation: Formulation,
    /// The weighted edges between blocks, without zeros; none for a QUBO file.
    pub edges: Vec<(Block, Block, f64)>,
    /// One a block, or none if q has no penalty.
    pub penalties: TiVec<Block, f64>,
    /// The pairs of a block's parts that the XY mixer rotates, in order; none for the X mixer.
    pub xy_pairs: Vec<(usize, usize)>,
}

impl Ansatz {
    pub fn new(problem: &Problem, recipe: &Recipe) -> Result<Self> {
        recipe.check(problem)?;
        let definition = recipe.model.definition();
        let (formulation, edges, penalties) = match problem {
            Problem::Binary(binary) => (Formulation::of_binary(binary), Vec::new(), Vec::new()),
            Problem::MaxKCut { graph, k } => {
                let penalties =
                    definition.pays_penalties.then(|| recipe.penalties.per_vertex(graph, *k, definition.encoding));
                let penalties = penalties.unwrap_or_default();
                let edges =
                    graph.edges().filter(|edge| edge.2 != 0.0).map(|(u, v, weight)| (u.into(), v.into(), weight));
                (Formulation::of_cut(graph, *k, definition.encoding, &penalties)?, edges.collect(), penalties)
            }
        };
        let xy_pairs =
            if definition.mixer == Mixer::Xy { recipe.xy_pairs.of_block(problem.parts()) } else { Vec::new() };
        Ok(Self { definition, formulation, edges, penalties: penalties.into(), xy_pairs })
    }

    pub fn blocks(&self) -> Blocks {
        self.formulation.blocks
    }

    pub fn qubits(&self) -> usize {
        self.blocks().variables()
    }

    /// q as a sum of products of Z, without its constant. A cost layer turns each by γ times its coefficient.
    pub fn phase_terms(&self) -> Vec<(Term, f64)> {
        self.formulation.objective.ising().terms().collect()
    }

    /// The edges by the blocks' numbers.
    pub fn vertex_edges(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        self.edges.iter().map(|&(u, v, weight)| (u.index(), v.index(), weight))
    }

    pub fn starts_feasible(&self) -> bool {
        self.definition.start == Start::Feasible
    }

    /// Whether every qubit starts in |+⟩. The feasible superposition of a one-bit block is |+⟩ too.
    pub fn starts_in_plus(&self) -> bool {
        !self.starts_feasible() || self.blocks().size == 1
    }

    pub fn mixes_xy(&self) -> bool {
        self.definition.mixer == Mixer::Xy
    }

    /// Whether the cost layer of this index may differ from q outside the feasible states, which it never meets.
    /// A model that pays penalties although its mixer keeps it feasible wants them for the states that noise makes.
    pub fn only_feasible_states_matter(&self, layer: usize) -> bool {
        self.starts_feasible() && if self.mixes_xy() { !self.definition.pays_penalties } else { layer == 0 }
    }

    /// The XY mixer of one block on its k one-hot states, as `matrix[to][from]`.
    pub fn xy_unitary(&self, beta: f64) -> Vec<Vec<Complex64>> {
        let k = self.blocks().size;
        let mut matrix: Vec<Vec<Complex64>> =
            (0..k).map(|row| (0..k).map(|column| f64::from(row == column).into()).collect()).collect();
        let (stay, hop) = (beta.cos(), Complex64::new(0.0, -beta.sin()));
        for &(i, j) in &self.xy_pairs {
            let [upper, lower] = matrix.get_disjoint_mut([i, j]).expect("a pair has two members");
            for (a, b) in upper.iter_mut().zip(lower) {
                (*a, *b) = (stay * *a + hop * *b, hop * *a + stay * *b);
            }
        }
        matrix
    }
}
