//! What the pipeline hands back at each point where it can stop.

use super::{Options, Request};
use crate::ansatz::Ansatz;
use crate::base::text;
use crate::circuit::Circuit;
use crate::device::Device;
use crate::outcome::{CircuitSummary, DeviceSummary, Outcome, ResourceRow, Setup};
use crate::simulate::Measurements;
use crate::tune::{Chosen, Objective};

/// The share that CVaR reports when none was asked for: the paper's.
const DEFAULT_ALPHA: f64 = 0.25;

/// A circuit that has passed the checker.
pub struct Prepared {
    pub ansatz: Ansatz,
    /// `None` if the angles are inputs.
    pub chosen: Option<Chosen>,
    pub qasm: String,
}

/// The same, on a device.
pub struct Compiled {
    pub prepared: Prepared,
    pub circuit: Circuit,
    pub summary: CircuitSummary,
}

pub struct Finished {
    pub outcome: Outcome,
    pub measurements: Measurements,
    /// Set for a simulation under noise.
    pub resources: Option<ResourceRow>,
}

/// Of a run on no device.
pub(super) fn setup(options: &Options, ansatz: &Ansatz, angles: Chosen) -> Setup {
    Setup {
        recipe: options.recipe,
        qubits: ansatz.qubits(),
        layers: options.layers,
        angles,
        cvar_alpha: if let Objective::Cvar(alpha) = options.tuning.objective { alpha } else { DEFAULT_ALPHA },
        seed: options.simulation.seed,
        device: None,
        circuit: None,
        noise: None,
    }
}

impl Prepared {
    /// Warns if tuning could not lift the mean of q above that of a random assignment.
    pub fn warn_if_no_better_than_random(&self, request: &Request) {
        let (problem, random) = (request.problem, request.problem.random_score());
        let mean = self.chosen.as_ref().and_then(|chosen| chosen.expectation);
        if let Some(mean) = mean.filter(|&mean| mean <= random + 1e6 * problem.tolerance()) {
            let [mean, random] = [mean, random].map(|score| text::rounded(problem.own_sense(score), 5));
            request.progress.warn(&format!(
                "the best angles for {} do no better than a random partition: the mean objective is {mean} without noise, \
                 against {random}; try more --layers or another --model",
                request.options.recipe.model
            ));
        }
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
