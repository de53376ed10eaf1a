//! Means of local observables at any width, with or without noise. `docs/prediction.md` has the method in brief.
//!
//! The mean answer is a sum of terms on few qubits each, and a term depends only on the gates in its light cone. So no
//! state is ever held: each term is a small tensor network, and noise is sampled on top of it. Qubits are grouped into
//! *sites*. A site is the qubits of one block of the problem (a vertex, a one-hot row or a single bit), or one
//! unmeasured qubit that the circuit uses. The steps are:
//!
//! 1. [`process`] describes a circuit as Pauli rotations of a product state of sites, with noise between them.
//!    [`unroute`] and [`start`] bring native gates into that form, which removes the routing.
//! 2. [`observable`] writes the quantity to predict as a sum of terms.
//! 3. [`stages`] groups commuting rotations, so that a whole phase layer adds one index to a site, and finds light
//!    cones.
//! 4. [`network`] builds a term's tensors, [`order`] plans their contraction and [`contraction`] runs it, for eight
//!    variants of the circuit at once ([`lanes`]).
//! 5. [`errors`] draws the noise of those variants, and [`sampler`] averages one term over it.
//! 6. [`estimate`] shares the budget among the terms, adds them up and bounds the error.
//!
//! [`landscape`] uses steps 1 to 4 to evaluate noiseless circuits at many angles, for tuning.
//!
//! Two invariants hold throughout. Whatever is sampled or left out is accounted for in [`Estimate::error`]. And all
//! times, in nanoseconds, come from cost models and never from a clock, so a result depends neither on the machine's
//! speed nor on the number of threads.

mod contraction;
mod errors;
mod estimate;
mod landscape;
mod lanes;
mod network;
pub(super) mod observable;
mod order;
pub(super) mod pauli;
pub(super) mod process;
mod sampler;
pub(super) mod stages;
mod start;
#[cfg(test)]
mod tests;
mod unroute;

pub(super) use estimate::Predicted;
pub use estimate::{Budget, Estimate};
pub use landscape::Landscape;
use observable::Observable;
use process::Process;

use super::engine::{Engine, Fidelity, Plan};
use super::{Forecaster, Means, Measurements, Method, Observed, Origin, Simulator, Subject, within_reach};
use crate::base::setting::MAX_MEMORY;
use crate::base::{Progress, Refusal, Result, text};
use crate::circuit::LayerAngles;
use crate::problem::{Blocks, Encoding, Formulation, Problem};

const MOST_BLOCK_BITS: usize = 12;
const MOST_ROTATIONS: f64 = 4e6;
/// The limit on Z factors, summed over all terms of degree three or more.
const MOST_FACTORS: usize = 20_000;
const BYTES_PER_ROTATION: f64 = 500.0;
/// An estimate is refused if its error exceeds this share of the observable's total weight.
const USELESS_ERROR: f64 = 0.1;

pub struct Prediction;

impl Engine for Prediction {
    fn method(&self) -> Option<Method> {
        Some(Method::Prediction)
    }

    fn fidelity(&self) -> Fidelity {
        Fidelity::MeansOnly
    }

    fn takes(&self, _: Subject) -> bool {
        true
    }

    fn admit_problem(&self, simulator: &Simulator) -> Result<(), Refusal> {
        let (predictor, layers) = simulator.problem.expect("a prediction has a problem");
        predictor.admit(layers)
    }

    fn plan<'a>(&self, simulator: &Simulator<'a>, _: Subject, _: f64) -> Result<Plan<'a>, Refusal> {
        let (predictor, _) = simulator.problem.expect("a prediction has a problem");
        let forecaster = Forecaster { predictor, memory: simulator.memory };
        Ok(Plan::new(Origin::Prediction, 1e-9 * predictor.budget.nanoseconds, move |subject| {
            Ok(Measurements { origin: Origin::Prediction, observed: Observed::Means(forecaster.means(subject)?) })
        }))
    }
}

#[derive(Clone, Copy)]
pub struct Predictor<'a> {
    pub problem: &'a Problem,
    pub blocks: Blocks,
    pub budget: Budget,
    pub progress: &'a dyn Progress,
}

impl Predictor<'_> {
    /// Refuses a problem that is too large to predict whatever its circuit turns out to be.
    pub fn admit(&self, layers: usize) -> Result<(), Refusal> {
        let (count, size) = (self.blocks.count(), self.blocks.widest().size());
        if size > MOST_BLOCK_BITS {
            let (block, remedy) =
                if self.problem.is_cut() { ("vertex", "lower k") } else { ("one-hot row", "split the row") };
            return Err(Refusal::new(
                format!("a prediction takes at most {MOST_BLOCK_BITS} qubits a {block}, not {size}"),
                remedy,
            ));
        }
        let (terms, factors) = match self.problem {
            Problem::MaxKCut { graph, .. } if self.blocks.widest().encoding == Encoding::Binary => {
                (graph.edge_count() << (2 * size), 0)
            }
            Problem::MaxKCut { graph, .. } => ((graph.edge_count() + count) * size * size, 0),
            Problem::Binary(model) => {
                let penalties: usize = model.rows().iter().map(|row| row.penalty_terms() as usize / 2).sum();
                (model.objective.terms().count() + penalties, model.higher_factors())
            }
        };
        if factors > MOST_FACTORS {
            return Err(Refusal::new(
                format!("a prediction takes higher terms of at most {MOST_FACTORS} Zs in all, not {factors}"),
                "shorten the longest clauses or terms",
            ));
        }
        let rotations = layers as f64 * (terms + count * size) as f64;
        let bytes = BYTES_PER_ROTATION * rotations + 16.0 * (count << size) as f64;
        if rotations > MOST_ROTATIONS || bytes > self.budget.memory {
            let (needed, limit) = (text::bytes(bytes), text::bytes(self.budget.memory));
            return Err(Refusal::new(
                format!(
                    "a prediction of about {rotations} rotations needs {needed}, and the limits are {MOST_ROTATIONS} \
                     and {limit} ({MAX_MEMORY})"
                ),
                "take fewer layers or a smaller problem",
            ));
        }
        Ok(())
    }

    pub(super) fn process(&self, subject: Subject) -> Result<Process, Refusal> {
        match subject {
            Subject::Ideal(ansatz, angles) => {
                self.admit(angles.layers())?;
                Ok(Process::of_ansatz(ansatz, LayerAngles::Fixed(angles)))
            }
            Subject::Native(circuit, device, noise) => {
                self.admit(1)?;
                Ok(unroute::unroute(circuit, device, noise, self.blocks))
            }
        }
    }

    fn mean(&self, process: &Process, observable: Observable, budget: Budget, name: &str) -> Result<Predicted> {
        let useless = USELESS_ERROR * observable.total_weight();
        let predicted = estimate::estimate(process, observable, budget, name, self.progress)?;
        let cause = "the light cones of this circuit's terms are too wide to predict";
        let refusal = Refusal::new(cause, "take fewer layers or a sparser problem");
        Ok(predicted.filter(|predicted| predicted.total.error <= useless).ok_or(refusal)?)
    }

    /// Predicts the maximised score, with an infeasible block counting as a uniformly random part.
    pub fn score(&self, subject: Subject, name: &str) -> Result<Estimate> {
        Ok(self.mean(&self.process(subject)?, Observable::score(self.problem, self.blocks), self.budget, name)?.total)
    }

    pub(super) fn profile(&self, process: &Process) -> Result<Profile> {
        let score = self.mean(process, Observable::score(self.problem, self.blocks), self.budget, "predicting")?;
        let (infeasible, budget) = (Observable::infeasible_blocks(self.blocks), self.budget.share(0.1));
        let infeasible = self.mean(process, infeasible, budget, "predicting the infeasible blocks")?;
        let broken = Observable::broken_rows(self.problem, self.blocks).map(|broken| {
            within_reach(self.mean(process, broken, self.budget.share(0.3), "predicting the broken rows"))
        });
        let broken = broken.transpose()?.flatten();
        let means = Means {
            score: score.total,
            infeasible_blocks: infeasible.total.value.clamp(0.0, self.blocks.count() as f64),
            broken_rows: broken.as_ref().map(|broken| broken.total.value.clamp(0.0, self.problem.rows().len() as f64)),
        };
        Ok(Profile { means, quantities: [score, infeasible].into_iter().chain(broken).collect() })
    }

    pub fn means(&self, subject: Subject) -> Result<Means> {
        Ok(self.profile(&self.process(subject)?)?.means)
    }

    /// Predicts the mean of q, the polynomial whose phases the circuit applies.
    pub fn objective(&self, subject: Subject, formulation: &Formulation) -> Result<Estimate> {
        let observable = Observable::polynomial(&formulation.objective, self.blocks);
        Ok(self.mean(&self.process(subject)?, observable, self.budget, "predicting")?.total)
    }
}

/// The means of a circuit, with all that was found on the way to them.
pub(super) struct Profile {
    pub means: Means,
    /// The score comes first.
    pub quantities: Vec<Predicted>,
}
