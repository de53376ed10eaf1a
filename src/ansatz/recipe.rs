//! The choices that turn a problem into an ansatz.

use serde::Serialize;

use super::{Model, XyPairs};
use crate::base::{Error, Result};
use crate::problem::{BinaryModel, Blocks, Formulation, Penalties, Penalty, Problem, ProblemSummary, RowPenalty};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Recipe {
    pub model: Model,
    #[serde(flatten)]
    pub penalties: Penalties,
    pub xy_pairs: XyPairs,
}

impl Recipe {
    pub fn check(&self, problem: &Problem) -> Result<()> {
        let objection = match problem {
            Problem::Binary(model) if !self.model.applies_to(problem) && model.has_blocks() => {
                format!("--model {} needs a graph; choose another", self.model)
            }
            Problem::Binary(_) if !self.model.applies_to(problem) => format!(
                "--model {} needs a graph{}; this file's only model is qubo",
                self.model,
                if self.model == Model::Binary { "" } else { " or one-hot rows" }
            ),
            Problem::Binary(model) if self.penalties.scheme == Penalty::Conjectured && !model.rows().is_empty() => {
                "--penalty conjectured is for graphs; rows take tight, naive, t=T or a number".into()
            }
            _ => return Ok(()),
        };
        Err(Error::Usage(objection))
    }

    pub fn check_warm_start(&self, problem: &Problem) -> Result<()> {
        let blocks = self.blocks(problem);
        if self.model.takes_warm_start(blocks) {
            return Ok(());
        }
        Err(Error::Usage(format!(
            "a warm start or rounds need --model xy or a model whose blocks are single bits, and those of {} have {}; \
             name xy, or no model",
            self.model,
            blocks.widest().size()
        )))
    }

    pub fn blocks(&self, problem: &Problem) -> Blocks {
        problem.blocks(self.model.definition().encoding)
    }

    /// The scheme, if the model has a penalty at all.
    pub fn penalty(&self, problem: &ProblemSummary) -> Option<Penalty> {
        let is_paid = problem.has_penalties() && (self.model.definition().pays_penalties || !problem.is_cut());
        is_paid.then_some(self.penalties.scheme)
    }

    /// q of a model, and the penalty of each of its rows.
    pub fn formulate(&self, model: &BinaryModel) -> Result<(Formulation, Vec<RowPenalty>)> {
        let definition = self.model.definition();
        Formulation::of_model(model, definition.encoding, definition.pays_penalties, &self.penalties)
    }

    pub fn penalty_warning(&self, problem: &Problem) -> Option<String> {
        let definition = self.model.definition();
        match problem {
            Problem::MaxKCut { graph, k } if definition.pays_penalties => {
                self.penalties.warning(graph, *k, definition.encoding)
            }
            Problem::Binary(model) if self.penalties != Penalties::default() => {
                self.penalties.row_warning(model.rows(), &self.formulate(model).ok()?.1)
            }
            _ => None,
        }
    }
}
