//! How a run was set up.

use serde::{Deserialize, Serialize};

use super::{CircuitSummary, DeviceSummary};
use crate::ansatz::Recipe;
use crate::device::Device;
use crate::error::Result;
use crate::experiment::{Experiment, Options, Prepared};
use crate::noise::Noise;
use crate::outcome::DEFAULT_ALPHA;
use crate::problem::Problem;
use crate::progress::Progress;
use crate::simulate::Measurements;
use crate::tune::{Chosen, Objective};

/// All that a report needs besides the problem and the measurements. Job records store it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Setup {
    #[serde(flatten)]
    pub recipe: Recipe,
    pub qubits: usize,
    pub layers: usize,
    pub angles: Chosen,
    pub cvar_alpha: f64,
    pub seed: u64,
    pub device: Option<DeviceSummary>,
    pub circuit: Option<CircuitSummary>,
    /// Set for a noisy simulation.
    pub noise: Option<Noise>,
}

impl Setup {
    pub fn noiseless(experiment: &Experiment, angles: Chosen) -> Self {
        let options = experiment.options;
        Self {
            recipe: options.recipe,
            qubits: experiment.ansatz.qubits(),
            layers: options.layers,
            angles,
            cvar_alpha: if let Objective::Cvar(alpha) = options.tuning.objective { alpha } else { DEFAULT_ALPHA },
            seed: options.simulation.seed,
            device: None,
            circuit: None,
            noise: None,
        }
    }

    /// Runs a whole simulation: under the noise of `device`, or without noise.
    pub fn simulate(
        problem: &Problem,
        options: &Options,
        device: Option<&Device>,
        progress: &dyn Progress,
    ) -> Result<(Self, Measurements)> {
        let Some(device) = device else {
            let experiment = Experiment::noiseless(problem, options, progress)?;
            let (chosen, measurements) = experiment.run_noiseless()?;
            return Ok((Self::noiseless(&experiment, chosen), measurements));
        };
        let experiment = Experiment::for_device(problem, options, device, progress)?;
        let (prepared, measurements) = experiment.run_noisy(&experiment.route_to_simulate(device)?, device)?;
        Ok((Self::on_device(&experiment, &prepared, device, Some(options.noise)), measurements))
    }

    pub fn on_device(experiment: &Experiment, prepared: &Prepared, device: &Device, noise: Option<Noise>) -> Self {
        let circuit = Some(CircuitSummary::new(&prepared.compiled, device));
        Self {
            device: Some(DeviceSummary::new(device)),
            circuit,
            noise,
            ..Self::noiseless(experiment, prepared.chosen.clone())
        }
    }
}
