//! What the pipeline hands back at each point where it can stop.

use super::{Options, QUICK_SHARE, Request, Route, within_reach};
use crate::ansatz::Ansatz;
use crate::base::setting::{LAYERS, MODEL};
use crate::base::{Result, text};
use crate::circuit::Circuit;
use crate::device::Device;
use crate::outcome::{CircuitSummary, DeviceSummary, Outcome, ResourceRow, Setup};
use crate::simulate::{Measurements, Subject};
use crate::tune::{Chosen, Objective};

/// CVaR is reported for this share of outcomes if the user names none. It is the paper's value.
const DEFAULT_ALPHA: f64 = 0.25;

/// A circuit that has passed the checker.
pub struct Prepared {
    pub ansatz: Ansatz,
    /// A parametric circuit has no chosen angles.
    pub chosen: Option<Chosen>,
    pub qasm: String,
}

/// A checked circuit on a device.
pub struct Compiled {
    pub prepared: Prepared,
    pub(super) route: Route,
    pub circuit: Circuit,
    pub summary: CircuitSummary,
}

pub struct Finished {
    pub outcome: Outcome,
    pub measurements: Measurements,
    /// Only a simulation under noise counts its resources.
    pub resources: Option<ResourceRow>,
}

/// The set-up of a run on no device.
pub(super) fn setup(options: &Options, ansatz: &Ansatz, angles: Chosen) -> Setup {
    Setup {
        recipe: options.recipe,
        warm_start: ansatz.warm().cloned(),
        qubits: ansatz.qubits(),
        layers: options.layers,
        angles,
        cvar_alpha: if let Objective::Cvar(alpha) = options.tuning.objective { alpha } else { DEFAULT_ALPHA },
        seed: options.seed,
        device: None,
        circuit: None,
        noise: None,
    }
}

impl Prepared {
    /// Warns if even the tuned angles give no better cut than a random assignment.
    pub fn warn_if_no_better_than_random(&self, request: &Request) -> Result<()> {
        let (problem, random) = (request.problem, request.problem.random_score());
        // With constraints, a mean that includes infeasible outcomes says nothing.
        let chance_level = if problem.rows().is_empty() { problem.chance_level() } else { return Ok(()) };
        let is_low = |score: f64| score <= chance_level;
        // The tuner's expectation pays penalties, so it is a lower bound on the mean score, and often settles the
        // question.
        let Some(chosen) = self.chosen.as_ref().filter(|chosen| chosen.expectation.is_some_and(is_low)) else {
            return Ok(());
        };
        let expected = if chosen.angles.acting().layers() == 0 {
            Some(random)
        } else {
            let predictor = request.forecaster().with_share(QUICK_SHARE).predictor;
            let score = predictor.score(Subject::Ideal(&self.ansatz, &chosen.angles), "predicting");
            within_reach(score)?.map(|score| score.value)
        };
        if let Some(expected) = expected.filter(|&expected| is_low(expected)) {
            let [expected, random] = [expected, random].map(|score| text::rounded(problem.in_stated_sense(score), 5));
            request.progress.warn(&format!(
                "the best angles for {} do no better than a random partition: the expected value is {expected} \
                 without noise, against {random}; try more {LAYERS} or another {MODEL}",
                request.options.recipe.model
            ));
        }
        Ok(())
    }
}

impl Compiled {
    pub(super) fn setup(&self, options: &Options, device: &Device) -> Setup {
        let angles = self.prepared.chosen.clone().expect("a circuit that runs has its angles");
        let (device, circuit) = (Some(DeviceSummary::new(device)), Some(self.summary.clone()));
        Setup { device, circuit, ..setup(options, &self.prepared.ansatz, angles) }
    }

    pub(super) fn resources(&self, input: &str, options: &Options) -> ResourceRow {
        ResourceRow::new(input, options.recipe.model, &self.prepared.ansatz, options.layers, self.summary.clone())
    }
}
