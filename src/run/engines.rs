//! Which engine answers: one with a state where that fits, and a prediction where not.

use super::Options;
use crate::base::{Error, Progress, Result, WithoutStages};
use crate::circuit::weak_parts;
use crate::outcome::Expected;
use crate::problem::Problem;
use crate::simulate::noise::departures;
use crate::simulate::prediction::{Budget, Estimate, Predictor};
use crate::simulate::{Means, Measurements, Method, Observed, Origin, Settings, Subject, ideal};

/// Up to this many qubits, a state is quick at any depth.
const NARROW: usize = 20;
/// Of the total weight. A state does better than a prediction with this error.
const POOR_ERROR: f64 = 0.004;

#[derive(Clone, Copy)]
pub struct Engines<'a> {
    pub predictor: Predictor<'a>,
    options: &'a Options,
}

/// `None` for a refusal.
pub fn within_reach<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::TooLarge(_)) => Ok(None),
        result => result.map(Some),
    }
}

/// Says where a noisy circuit meets the device's weak parts, and where the model departs from the calibration.
pub fn note_noise(subject: Subject, progress: &dyn Progress) {
    if let Subject::Native(circuit, device, Some(_)) = subject {
        weak_parts(circuit, device)
            .into_iter()
            .chain(departures(circuit, device))
            .for_each(|note| progress.note(&note));
    }
}

impl<'a> Engines<'a> {
    pub fn new(problem: &'a Problem, options: &'a Options, progress: &'a dyn Progress) -> Self {
        let budget = Budget::new(options.routing.effort, options.simulation.memory, options.simulation.seed);
        Self { predictor: Predictor { problem, blocks: options.recipe.blocks(problem), budget, progress }, options }
    }

    /// For figures that come beside the real work.
    pub fn with_share(mut self, share: f64) -> Self {
        self.predictor.budget = self.predictor.budget.share(share);
        self
    }

    /// Whether a prediction could stand in, so that a circuit need not fit an engine with a state.
    pub fn may_predict(&self) -> Result<bool> {
        match self.options.simulation.method {
            Method::Prediction => self.predictor.admit(self.options.layers).map(|()| true),
            Method::Auto => Ok(!self.options.needs_samples && self.predictor.admit(self.options.layers).is_ok()),
            _ => Ok(false),
        }
    }

    pub fn will_predict(&self, subject: Subject) -> Result<bool> {
        let Settings { method, .. } = self.options.simulation;
        Ok(self.may_predict()? && (method == Method::Prediction || self.options.simulation.obstacle(subject).is_some()))
    }

    pub fn measure(&self, subject: Subject) -> Result<Measurements> {
        let (settings, progress) = (self.options.simulation, self.predictor.progress);
        note_noise(subject, progress);
        if !self.will_predict(subject)? {
            return settings.sample(subject, progress);
        }
        let obstacle = (settings.method == Method::Auto)
            .then(|| settings.obstacle(subject))
            .flatten()
            .map(|error| error.to_string());
        let obstacle = obstacle.as_deref().map(|said| said.split_once("; ").map_or(said, |(cause, _)| cause));
        let means = self.predict(subject).map_err(|error| match (error, obstacle) {
            (Error::TooLarge(refusal), Some(obstacle)) => Error::TooLarge(format!("{obstacle}, and {refusal}")),
            (error, _) => error,
        })?;
        obstacle
            .inspect(|obstacle| progress.note(&format!("{obstacle}, so this is a prediction: means, and no shots")));
        if self.options.repair {
            progress.warn("a prediction has no shots to repair");
        }
        Ok(Measurements { origin: Origin::Prediction, observed: Observed::Means(means) })
    }

    fn means_of_state(&self, subject: Subject) -> Result<Means> {
        let Settings { seed, memory, machine_memory, .. } = self.options.simulation;
        let settings = Settings { seed, memory, machine_memory, may_take_fewer: true, ..Settings::default() };
        let measurements = settings.sample(subject, &WithoutStages(self.predictor.progress))?;
        Ok(Means::of(&measurements, self.predictor.problem, self.predictor.blocks))
    }

    fn is_narrow(subject: Subject) -> bool {
        match subject {
            Subject::Ideal(ansatz, _) => {
                ideal::amplitudes(ansatz.blocks(), ansatz.mixes_blocks()) <= f64::from(1 << NARROW)
            }
            Subject::Native(circuit, ..) => circuit.qubits_that_matter().len() <= NARROW,
        }
    }

    /// A narrow circuit that is too dense or deep for light cones gets its means from a state.
    pub fn predict(&self, subject: Subject) -> Result<Means> {
        if !Self::is_narrow(subject) {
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
        let of_state = || Ok(within_reach(self.means_of_state(subject))?.map(|means| means.score));
        if Self::is_narrow(subject)
            && let Some(exact) = of_state()?
        {
            return Ok(Some(exact));
        }
        let predicted = within_reach(self.predictor.score(subject, "predicting without noise"))?;
        let is_exact = predicted.is_some_and(|score| score.error <= 1e-6 * self.predictor.problem.total_weight());
        Ok(if is_exact || self.predictor.blocks.variables() > NARROW + 6 {
            predicted
        } else {
            of_state()?.or(predicted)
        })
    }

    /// `ideal` is the same circuit without noise. `None` if `noisy` is out of reach.
    pub fn forecast(&self, noisy: Subject, ideal: Subject) -> Result<Option<Expected>> {
        let Some(means) = within_reach(self.predict(noisy))? else { return Ok(None) };
        Ok(Some(Expected::new(self.predictor.problem, means, self.noiseless(ideal)?)))
    }
}
