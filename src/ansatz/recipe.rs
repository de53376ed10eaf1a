//! The choices that turn a problem into an ansatz.

use serde::Serialize;

use super::{Definition, Model, XyPairs};
use crate::base::setting::{MODEL, PENALTY};
use crate::base::{Error, Result};
use crate::problem::{
    BinaryModel, Blocks, Encoding, Formulation, Graph, Penalties, Penalty, Problem, ProblemSummary, RowPenalty,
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
            Problem::Binary(model) if !self.model.applies_to(problem) => {
                let or_rows = if self.model == Model::Binary { "" } else { " or one-hot rows" };
                let remedy = if model.has_blocks() { "choose another" } else { "this file's only model is qubo" };
                format!("{} needs a graph{or_rows}; {remedy}", MODEL.to(self.model))
            }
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
        let (xy, model, size) = (MODEL.to("xy"), self.model, blocks.widest().size());
        let need = format!("a warm start or rounds need {xy} or a model whose blocks are single bits");
        Err(Error::Usage(format!("{need}, and those of {model} have {size}; name xy, or no model")))
    }

    pub fn blocks(&self, problem: &Problem) -> Blocks {
        problem.blocks(self.model.definition().encoding)
    }

    /// Returns the scheme, if the circuit has any penalty.
    pub fn penalty(&self, problem: &ProblemSummary) -> Option<Penalty> {
        let is_paid = problem.has_penalties() && (self.model.definition().pays_penalties || !problem.is_cut());
        is_paid.then_some(self.penalties.scheme)
    }

    /// Returns the penalty of each vertex, or nothing if the model pays none.
    pub fn vertex_penalties(&self, graph: &Graph, k: usize) -> Vec<f64> {
        let Definition { encoding, pays_penalties, .. } = self.model.definition();
        if pays_penalties { self.penalties.per_vertex(graph, k, encoding) } else { Vec::new() }
    }

    /// Builds q for a model, and returns it with the penalty of each row.
    pub fn formulate(&self, model: &BinaryModel) -> Result<(Formulation, Vec<RowPenalty>)> {
        let definition = self.model.definition();
        Formulation::of_model(model, definition.encoding, definition.pays_penalties, &self.penalties)
    }

    /// Finds the penalty of each row. Only reduced blocks need q for that, as their bounds depend on all other
    /// penalties.
    pub fn row_penalties(&self, model: &BinaryModel) -> Result<Vec<RowPenalty>> {
        let definition = self.model.definition();
        if model.blocks(definition.encoding) != model.blocks(Encoding::OneHot) {
            return Ok(self.formulate(model)?.1);
        }
        Ok(self.penalties.of_rows(model.rows(), &model.maximised(), definition.pays_penalties))
    }

    /// Warns where an optimum of q may not be one of the problem, because of weak penalties or of rounding.
    pub fn warnings(&self, problem: &Problem) -> Vec<String> {
        let definition = self.model.definition();
        let (too_weak, magnitude) = match problem {
            Problem::MaxKCut { graph, k } if definition.pays_penalties => {
                (self.penalties.warning(graph, *k, definition.encoding), self.vertex_penalties(graph, *k).iter().sum())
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
