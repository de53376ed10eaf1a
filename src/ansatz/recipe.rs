//! The choices that turn a problem into an ansatz.

use serde::Serialize;

use super::{Model, XyPairs};
use crate::base::{Error, Result};
use crate::problem::{Blocks, Encoding, Penalties, Penalty, Problem};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Recipe {
    pub model: Model,
    #[serde(flatten)]
    pub penalties: Penalties,
    pub xy_pairs: XyPairs,
}

impl Recipe {
    pub fn check(&self, problem: &Problem) -> Result<()> {
        match Model::for_problem(problem, self.model) {
            only if only != self.model => Err(Error::Usage(format!(
                "--model {} needs a graph; a QUBO or Ising file has no vertices, so its only model is {only}",
                self.model
            ))),
            _ => Ok(()),
        }
    }

    pub fn blocks(&self, problem: &Problem) -> Blocks {
        let encoding = if problem.is_cut() { self.model.definition().encoding } else { Encoding::Plain };
        Blocks::new(encoding, problem.size(), problem.parts())
    }

    /// The scheme, if the model has a penalty at all.
    pub fn penalty(&self, is_cut: bool) -> Option<Penalty> {
        (is_cut && self.model.definition().pays_penalties).then_some(self.penalties.scheme)
    }

    pub fn penalty_warning(&self, problem: &Problem) -> Option<String> {
        let definition = self.model.definition();
        match problem {
            Problem::MaxKCut { graph, k } if definition.pays_penalties => {
                self.penalties.warning(graph, *k, definition.encoding)
            }
            _ => None,
        }
    }
}
