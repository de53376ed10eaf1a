//! A QAOA model as a start state, commuting phase terms and a mixer: not yet gates.

mod angles;
mod model;
#[cfg(test)]
pub mod reference;

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

pub use angles::{Angles, MAX_LAYERS};
pub use model::{Model, XyPairs};

use crate::error::{Error, Result};
use crate::problem::{Blocks, Encoding, Formulation, Penalties, Penalty, Problem};

/// The choices that turn a problem into an ansatz.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Recipe {
    pub model: Model,
    #[serde(flatten)]
    pub penalties: Penalties,
    pub xy_pairs: XyPairs,
}

impl Recipe {
    pub fn blocks(&self, problem: &Problem) -> Blocks {
        let encoding = if matches!(problem, Problem::Binary(_)) { Encoding::Plain } else { self.model.encoding() };
        Blocks::new(encoding, problem.size(), problem.parts())
    }

    /// The scheme, if the model has a penalty at all.
    pub fn penalty(&self, is_cut: bool) -> Option<Penalty> {
        (is_cut && self.model.is_penalised()).then_some(self.penalties.scheme)
    }

    pub fn penalty_warning(&self, problem: &Problem) -> Option<String> {
        match problem {
            Problem::MaxKCut { graph, k } if self.model.is_penalised() => {
                self.penalties.warning(graph, *k, self.model.encoding())
            }
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Ansatz {
    pub model: Model,
    pub formulation: Formulation,
    /// The weighted edges between blocks, without zeros; none for a QUBO file.
    pub edges: Vec<(usize, usize, f64)>,
    /// One a block, or none if q has no penalty.
    pub penalties: Vec<f64>,
    /// The pairs of a block that the XY mixer rotates, in order; none for the X mixer.
    pub xy_pairs: Vec<(usize, usize)>,
}

pub fn check_model(problem: &Problem, model: Model) -> Result<()> {
    if matches!(problem, Problem::Binary(_)) && model != Model::Qubo {
        return Err(Error::Usage(format!(
            "--model {model} needs a graph; a QUBO or Ising file has no vertices, so its only model is qubo"
        )));
    }
    Ok(())
}

impl Ansatz {
    pub fn new(problem: &Problem, recipe: &Recipe) -> Result<Self> {
        let model = recipe.model;
        check_model(problem, model)?;
        match problem {
            Problem::Binary(binary) => {
                let formulation = Formulation::of_binary(binary);
                Ok(Self { model, formulation, edges: Vec::new(), penalties: Vec::new(), xy_pairs: Vec::new() })
            }
            Problem::MaxKCut { graph, k } => {
                let encoding = model.encoding();
                let penalties =
                    if model.is_penalised() { recipe.penalties.per_vertex(graph, *k, encoding) } else { Vec::new() };
                Ok(Self {
                    model,
                    formulation: Formulation::of_cut(graph, *k, encoding, &penalties)?,
                    edges: graph.edges().filter(|edge| edge.2 != 0.0).collect(),
                    penalties,
                    xy_pairs: if model.mixes_xy() { recipe.xy_pairs.of_block(*k) } else { Vec::new() },
                })
            }
        }
    }

    pub fn blocks(&self) -> Blocks {
        self.formulation.blocks
    }

    pub fn qubits(&self) -> usize {
        self.blocks().variables()
    }

    /// Whether every qubit starts in |+⟩. The feasible superposition of a one-bit block is |+⟩ too.
    pub fn starts_in_plus(&self) -> bool {
        !self.model.starts_feasible() || self.blocks().size == 1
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
