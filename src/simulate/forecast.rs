//! Means by the best way to them: light cones for a wide circuit, and a state for one that is narrow but dense or deep.

use super::prediction::{Estimate, Predictor};
use super::{Means, Sampling, Simulator, Subject, ideal};
use crate::base::{Error, Memory, Result, WithoutStages};

/// Up to this many qubits, a state is quick at any depth.
const NARROW: usize = 20;
/// A state does better than a prediction whose error is this share of the total weight.
const POOR_ERROR: f64 = 0.004;

/// Turns a refusal into `None`.
pub fn within_reach<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::TooLarge(_)) => Ok(None),
        result => result.map(Some),
    }
}

fn is_narrow(subject: Subject) -> bool {
    match subject {
        Subject::Ideal(ansatz, _) => {
            ideal::amplitudes(ansatz.blocks(), ansatz.mixes_blocks()) <= f64::from(1 << NARROW)
        }
        Subject::Native(circuit, ..) => circuit.qubits_that_matter().len() <= NARROW,
    }
}

#[derive(Clone, Copy)]
pub struct Forecaster<'a> {
    pub predictor: Predictor<'a>,
    pub memory: Memory,
}

impl Forecaster<'_> {
    /// Takes this share of the budget, for figures that come beside the real work.
    pub fn with_share(mut self, share: f64) -> Self {
        self.predictor.budget = self.predictor.budget.share(share);
        self
    }

    fn means_of_state(&self, subject: Subject) -> Result<Means> {
        let simulator = Simulator {
            sampling: Sampling { may_take_fewer: true, ..Sampling::default() },
            seed: self.predictor.budget.seed,
            memory: Memory { held: 0.0, ..self.memory },
            progress: &WithoutStages(self.predictor.progress),
            ..Simulator::default()
        };
        Ok(Means::of(&simulator.run_exact(subject)?, self.predictor.problem, self.predictor.blocks))
    }

    pub fn means(&self, subject: Subject) -> Result<Means> {
        if !is_narrow(subject) {
            return self.predictor.means(subject);
        }
        let most = POOR_ERROR * self.predictor.problem.total_weight();
        match within_reach(self.with_share(0.1).predictor.means(subject))? {
            Some(means) if means.score.error <= most => Ok(means),
            _ => self.means_of_state(subject),
        }
    }

    /// The score of a `subject` without noise, by whichever engine is exact or closest.
    pub fn noiseless(&self, subject: Subject) -> Result<Option<Estimate>> {
        let by_state = || within_reach(self.means_of_state(subject).map(|means| means.score));
        if is_narrow(subject)
            && let Some(exact) = by_state()?
        {
            return Ok(Some(exact));
        }
        let predicted = within_reach(self.predictor.score(subject, "predicting without noise"))?;
        let is_exact = predicted.is_some_and(|score| score.error <= 1e-6 * self.predictor.problem.total_weight());
        Ok(if is_exact || self.predictor.blocks.variables() > NARROW + 6 {
            predicted
        } else {
            by_state()?.or(predicted)
        })
    }
}
