//! The choices that turn a problem into an ansatz.

use serde::Serialize;

use super::{Model, XyPairs};
use crate::base::setting::{MODEL, PENALTY};
use crate::base::{Error, Result};
use crate::problem::{
    BinaryModel, Blocks, Encoding, Formulation, Penalties, Penalty, Problem, ProblemSummary, RowPenalty,
};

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
                format!("{} needs a graph; choose another", MODEL.to(self.model))
            }
            Problem::Binary(_) if !self.model.applies_to(problem) => format!(
                "{} needs a graph{}; this file's only model is qubo",
                MODEL.to(self.model),
                if self.model == Model::Binary { "" } else { " or one-hot rows" }
            ),
            Problem::Binary(model) if self.penalties.scheme == Penalty::Conjectured && !model.rows().is_empty() => {
                format!("{} is for graphs; rows take tight, naive, t=T or a number", PENALTY.to("conjectured"))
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
            "a warm start or rounds need {} or a model whose blocks are single bits, and those of {} have {}; \
             name xy, or no model",
            MODEL.to("xy"),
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

    /// The penalty of each row. Only reduced blocks need q for that, as their bounds depend on all other penalties.
    pub fn row_penalties(&self, model: &BinaryModel) -> Result<Vec<RowPenalty>> {
        let definition = self.model.definition();
        if model.blocks(definition.encoding) != model.blocks(Encoding::OneHot) {
            return Ok(self.formulate(model)?.1);
        }
        Ok(self.penalties.of_rows(model.rows(), &model.maximised(), definition.pays_penalties))
    }

    /// Why an optimum of q may not be one of the problem: penalties that are too weak, or rounding.
    pub fn warnings(&self, problem: &Problem) -> Vec<String> {
        let definition = self.model.definition();
        let (too_weak, magnitude) = match problem {
            Problem::MaxKCut { graph, k } if definition.pays_penalties => {
                let chosen = self.penalties.per_vertex(graph, *k, definition.encoding);
                (self.penalties.warning(graph, *k, definition.encoding), chosen.iter().sum())
            }
            Problem::Binary(model) if !model.rows().is_empty() => {
                let chosen = self.row_penalties(model).unwrap_or_default();
                let paid = model.rows().iter().zip(&chosen).filter_map(|(row, chosen)| Some((row, chosen.penalty?)));
                let magnitude = paid.map(|(row, penalty)| penalty * row.penalty_magnitude()).sum();
                (self.penalties.row_warning(model.rows(), &chosen), magnitude)
            }
            _ => (None, 0.0),
        };
        too_weak.into_iter().chain(problem.resolution().rounding_warning(magnitude)).collect()
    }
}
