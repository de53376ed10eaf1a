//! Means of local observables at any width, with or without noise. `docs/prediction.md` explains the method.

mod contraction;
mod errors;
mod estimate;
mod frames;
mod landscape;
mod lanes;
mod network;
mod observable;
mod order;
mod pauli;
mod process;
mod sampler;
mod stages;
mod start;
#[cfg(test)]
mod tests;

pub use estimate::{Budget, Estimate};
pub use landscape::Landscape;
use observable::Observable;
use process::Process;

use super::{Means, Subject};
use crate::base::{Error, Progress, Result, text};
use crate::circuit::LayerAngles;
use crate::problem::{Blocks, Encoding, Formulation, Problem};

const MOST_BLOCK_BITS: usize = 12;
const MOST_ROTATIONS: f64 = 4e6;
/// Of all higher terms together.
const MOST_FACTORS: usize = 20_000;
const BYTES_PER_ROTATION: f64 = 500.0;
/// Of the total weight. A figure that may be further off says nothing.
const USELESS_ERROR: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Predictor<'a> {
    pub problem: &'a Problem,
    pub blocks: Blocks,
    pub budget: Budget,
    pub progress: &'a dyn Progress,
}

impl Predictor<'_> {
    /// The refusals that need no circuit.
    pub fn admit(&self, layers: usize) -> Result<()> {
        let (count, size) = (self.blocks.count(), self.blocks.widest().size());
        if size > MOST_BLOCK_BITS {
            let (block, remedy) =
                if self.problem.is_cut() { ("vertex", "lower k") } else { ("one-hot row", "split the row") };
            return Err(Error::TooLarge(format!(
                "a prediction takes at most {MOST_BLOCK_BITS} qubits a {block}, not {size}; {remedy}"
            )));
        }
        let terms = match self.problem {
            Problem::MaxKCut { graph, .. } if self.blocks.widest().encoding == Encoding::Binary => {
                graph.edge_count() << (2 * size)
            }
            Problem::MaxKCut { graph, .. } => (graph.edge_count() + count) * size * size,
            Problem::Binary(model) => {
                model.objective.terms().count()
                    + model.rows().iter().map(|row| row.penalty_terms() as usize / 2).sum::<usize>()
            }
        };
        let factors = match self.problem {
            Problem::Binary(model) => model.higher_factors(),
            Problem::MaxKCut { .. } => 0,
        };
        if factors > MOST_FACTORS {
            return Err(Error::TooLarge(format!(
                "a prediction takes higher terms of at most {MOST_FACTORS} Zs in all, not {factors}; shorten the longest clauses or terms"
            )));
        }
        let rotations = layers as f64 * (terms + count * size) as f64;
        let bytes = BYTES_PER_ROTATION * rotations + 16.0 * (count << size) as f64;
        if rotations > MOST_ROTATIONS || bytes > self.budget.memory {
            return Err(Error::TooLarge(format!(
                "a prediction of about {rotations} rotations needs {}, and the limits are {MOST_ROTATIONS} and {} (--max-memory); \
                 take fewer layers or a smaller problem",
                text::bytes(bytes),
                text::bytes(self.budget.memory)
            )));
        }
        Ok(())
    }

    fn process(&self, subject: Subject) -> Result<Process> {
        match subject {
            Subject::Ideal(ansatz, angles) => {
                self.admit(angles.layers()).map(|()| Process::of_ansatz(ansatz, LayerAngles::Fixed(angles)))
            }
            Subject::Native(circuit, device, noise) => {
                self.admit(1).map(|()| frames::unroute(circuit, device, noise, self.blocks))
            }
        }
    }

    fn mean(&self, process: &Process, observable: &Observable, budget: Budget, name: &str) -> Result<Estimate> {
        let estimate = estimate::estimate(process, observable, budget, name, self.progress)?;
        estimate.filter(|estimate| estimate.error <= USELESS_ERROR * observable.total_weight()).ok_or_else(|| {
            Error::TooLarge("the light cones of this circuit's terms are too wide to predict; take fewer layers or a sparser problem".into())
        })
    }

    /// The maximised score, with an infeasible block counting as a uniformly random part.
    pub fn score(&self, subject: Subject, name: &str) -> Result<Estimate> {
        self.mean(&self.process(subject)?, &Observable::score(self.problem, self.blocks), self.budget, name)
    }

    pub fn means(&self, subject: Subject) -> Result<Means> {
        let process = self.process(subject)?;
        let score = self.mean(&process, &Observable::score(self.problem, self.blocks), self.budget, "predicting")?;
        let (infeasible, budget) = (Observable::infeasible_blocks(self.blocks), self.budget.share(0.1));
        let infeasible = self.mean(&process, &infeasible, budget, "predicting the infeasible blocks")?;
        let broken = Observable::broken_rows(self.problem, self.blocks)
            .map(|broken| self.mean(&process, &broken, self.budget.share(0.3), "predicting the broken rows"));
        let broken_rows = match broken {
            None | Some(Err(Error::TooLarge(_))) => None,
            Some(mean) => Some(mean?.value.clamp(0.0, self.problem.rows().len() as f64)),
        };
        Ok(Means { score, infeasible_blocks: infeasible.value.clamp(0.0, self.blocks.count() as f64), broken_rows })
    }

    /// The mean of q.
    pub fn objective(&self, subject: Subject, formulation: &Formulation) -> Result<Estimate> {
        self.mean(
            &self.process(subject)?,
            &Observable::polynomial(&formulation.objective, self.blocks),
            self.budget,
            "predicting",
        )
    }
}
