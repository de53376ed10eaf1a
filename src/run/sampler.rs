//! A job is a list of circuits, and a sampler returns their shots. The simulator is one sampler, and IBM is another.

use super::{Finished, Options, Request, Writing, stages};
use crate::ansatz::Ansatz;
use crate::base::Result;
use crate::device::Device;
use crate::outcome::{ResourceRow, Setup};
use crate::problem::optimum::Optimum;
use crate::simulate::{Measurements, Sampling, Simulator, Subject};

/// One circuit of a job, still to be tuned and compiled.
pub struct Entry<'a> {
    pub request: Request<'a>,
    pub ansatz: Ansatz,
}

pub trait Sampler {
    /// Runs the job of a round, counted from 0, and returns the measurements of each circuit.
    fn sample(&mut self, job: Vec<Entry>, round: usize) -> Result<&[Measurements]>;

    /// Returns the id of the latest job, if it has one.
    fn job_id(&self) -> Option<String> {
        None
    }
}

/// Simulates under the noise of a device, or without noise.
pub struct Simulation<'a> {
    device: Option<&'a Device>,
    /// If the first job took fewer shots than usual, so do the others.
    shots: Option<u64>,
    /// These two have an item for each circuit of the latest job.
    circuits: Vec<(Ansatz, Setup, Option<ResourceRow>)>,
    measurements: Vec<Measurements>,
}

impl<'a> Simulation<'a> {
    pub fn new(device: Option<&'a Device>) -> Self {
        Self { device, shots: None, circuits: Vec::new(), measurements: Vec::new() }
    }

    /// Reports on the last circuit of the latest job.
    pub fn conclude(mut self, request: &Request, reference: Option<Optimum>) -> Result<Finished> {
        let ((ansatz, setup, resources), measurements) =
            self.circuits.pop().zip(self.measurements.pop()).expect("a job has run");
        let ideal = Subject::Ideal(&ansatz, &setup.angles.angles);
        // A run without noise is its own noiseless baseline.
        let noiseless = setup.noise.is_some().then(|| request.forecaster().noiseless(ideal)).transpose()?;
        let finished =
            request.conclude(&ansatz, setup, measurements, reference, |score| noiseless.unwrap_or(Some(score)))?;
        Ok(Finished { resources, ..finished })
    }
}

impl Sampler for Simulation<'_> {
    fn sample(&mut self, job: Vec<Entry>, round: usize) -> Result<&[Measurements]> {
        // Tables of probabilities are large, so the previous job's are freed before new ones are made.
        (self.circuits, self.measurements) = (Vec::new(), Vec::new());
        for Entry { request, ansatz } in job {
            let usual = request.options.sampling;
            let sampling = self.shots.map_or(usual, |shots| Sampling { shots, may_take_fewer: false, ..usual });
            let options = &Options { sampling, ..request.options.clone() };
            let request = Request { options, ..request };
            // Each round draws its own shots, while tuning and routing keep the seed.
            let simulator = Simulator { seed: options.seed.wrapping_add((round as u64) << 32), ..request.simulator() };
            // Without noise a state vector needs no gates, so nothing is compiled.
            let (measurements, circuit) = if let Some(device) = self.device {
                let compiled = request.build(ansatz, device, Writing::NAMED)?;
                let measurements =
                    simulator.measure(Subject::Native(&compiled.circuit, device, Some(options.noise)))?;
                let setup = Setup { noise: Some(options.noise), ..compiled.setup(options, device) };
                let resources = Some(compiled.resources("", options));
                (measurements, (compiled.prepared.ansatz, setup, resources))
            } else {
                let chosen = request.choose_angles(&ansatz)?;
                let measurements = simulator.measure(Subject::Ideal(&ansatz, &chosen.angles))?;
                let setup = stages::setup(options, &ansatz, chosen);
                (measurements, (ansatz, setup, None))
            };
            self.circuits.push(circuit);
            self.measurements.push(measurements);
        }
        self.shots = self.measurements.first().and_then(Measurements::counts).map(|counts| counts.values().sum());
        Ok(&self.measurements)
    }
}
