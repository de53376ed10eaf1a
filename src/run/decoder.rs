//! Counts from a caller's own sampler join the pipeline at its conclusion.

use std::sync::OnceLock;

use super::{Options, Prepared, QUICK_SHARE, Request, stages};
use crate::ansatz::Ansatz;
use crate::base::{Counts, Progress, Result, checkpoint};
use crate::device::Device;
use crate::outcome::{CircuitSummary, DeviceSummary, Outcome, Setup};
use crate::problem::Problem;
use crate::problem::optimum::Optimum;
use crate::simulate::prediction::Estimate;
use crate::simulate::{Measurements, Origin, Subject};
use crate::tune::Chosen;

pub struct Decoder {
    pub problem: Problem,
    options: Options,
    ansatz: Ansatz,
    setup: Setup,
    /// The classical reference and the noiseless score are cached, as an optimiser decodes again and again.
    baselines: OnceLock<(Optimum, Option<Estimate>)>,
}

impl Decoder {
    pub fn new(request: &Request, prepared: &Prepared, on: Option<(&Device, &CircuitSummary)>) -> Self {
        let setup = Setup {
            device: on.map(|(device, _)| DeviceSummary::new(device)),
            circuit: on.map(|(_, circuit)| circuit.clone()),
            ..stages::setup(request.options, &prepared.ansatz, prepared.chosen.clone().unwrap_or_else(Chosen::none))
        };
        let (problem, options, ansatz) = (request.problem.clone(), request.options.clone(), prepared.ansatz.clone());
        Self { problem, options, ansatz, setup, baselines: OnceLock::new() }
    }

    /// `counts` must hold at least one shot, with one bit for each qubit of the ansatz.
    pub fn decode(&self, counts: Counts, repair: bool, progress: &dyn Progress) -> Result<Outcome> {
        let options = Options { repair, ..self.options.clone() };
        let request = Request::new(&self.problem, &options, progress);
        let (reference, noiseless) = self.baselines.get().cloned().map_or_else(|| self.find_baselines(&request), Ok)?;
        let measurements = Measurements::sampled(Origin::Supplied, counts);
        Ok(request.conclude(&self.ansatz, self.setup.clone(), measurements, Some(reference), |_| noiseless)?.outcome)
    }

    fn find_baselines(&self, request: &Request) -> Result<(Optimum, Option<Estimate>)> {
        let (angles, forecaster) = (&self.setup.angles.angles, request.forecaster().with_share(QUICK_SHARE));
        let noiseless = (angles.layers() > 0).then(|| forecaster.noiseless(Subject::Ideal(&self.ansatz, angles)));
        let baselines = (request.reference(self.setup.seed)?, noiseless.transpose()?.flatten());
        checkpoint(request.progress).map(|()| self.baselines.get_or_init(|| baselines).clone())
    }
}
