//! The one pipeline. The command line, the library and sweeps all come through here.
//!
//! [`Request::simulate`] is a whole run: formulate, tune, route, lower, write, check, simulate, conclude.
//! [`Request::compile`] stops after the check, and `hardware` puts IBM in the simulator's place.

mod circuit_file;
mod engines;
#[cfg(any(test, feature = "fuzzing"))]
pub mod generated;
pub mod hardware;
mod jobs;
mod options;
mod refine;
mod routes;
mod stages;
#[cfg(test)]
mod tests;
mod tracking;

pub use circuit_file::{CircuitFile, FileRun};
use engines::{Engines, within_reach};
pub use jobs::{Jobs, Listed};
pub use options::{Options, Writing, each_that_fits};
pub use routes::Routes;
pub use stages::{Compiled, Finished, Prepared};

use crate::ansatz::{Angles, Ansatz, Mixer};
use crate::base::{Choice, Effort, OnlyCancellation, Progress, Result, WithoutStages, checkpoint};
use crate::check;
use crate::circuit::qasm::{self, Header, Placement};
use crate::circuit::{LayerAngles, weak_parts};
use crate::compile::{Pattern, Route, RouteOptions, Router, Shape};
use crate::device::Device;
use crate::outcome::{CircuitSummary, Counted, Expected, Outcome, Setup};
use crate::problem::Problem;
use crate::problem::optimum::{self, solve};
use crate::simulate::noise::NoisyCircuit;
use crate::simulate::prediction::Estimate;
use crate::simulate::{Means, Measurements, Settings, Subject};
use crate::tune::{Chosen, Tuner};

/// Of a prediction's budget, for a figure beside a count or behind a warning.
const QUICK_SHARE: f64 = 0.03;

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub problem: &'a Problem,
    pub options: &'a Options,
    pub progress: &'a dyn Progress,
    /// Routes found earlier for the same device.
    pub routes: Option<&'a Routes>,
}

impl<'a> Request<'a> {
    pub fn new(problem: &'a Problem, options: &'a Options, progress: &'a dyn Progress) -> Self {
        Self { problem, options, progress, routes: None }
    }

    /// Runs under the noise of `device`, or without noise.
    pub fn simulate(&self, device: Option<&Device>) -> Result<Finished> {
        let Some(device) = device else { return self.simulate_without_noise() };
        let ansatz = self.formulate_for(device)?;
        self.refuse_what_cannot_be_simulated(&ansatz, device)?;
        let compiled = self.build(ansatz, device, Writing::NAMED)?;
        let Compiled { prepared: Prepared { ansatz, .. }, circuit, .. } = &compiled;
        let measurements = self.engines().measure(Subject::Native(circuit, device, Some(self.options.noise)))?;
        let setup = Setup { noise: Some(self.options.noise), ..compiled.setup(self.options, device) };
        let noiseless = self.engines().noiseless(Subject::Ideal(ansatz, &setup.angles.angles))?;
        let finished = self.conclude(ansatz, setup, measurements, |_| noiseless)?;
        Ok(Finished { resources: Some(compiled.resources("", self.options)), ..finished })
    }

    /// A state vector needs no gates, so nothing is compiled.
    fn simulate_without_noise(&self) -> Result<Finished> {
        let Options { recipe, simulation, .. } = self.options;
        if !self.engines().may_predict()? {
            simulation.check_ideal(recipe.blocks(self.problem), recipe.model.definition().mixer == Mixer::Xy)?;
        }
        let ansatz = self.formulate()?;
        let chosen = self.choose_angles(&ansatz)?;
        let measurements = self.engines().measure(Subject::Ideal(&ansatz, &chosen.angles))?;
        self.conclude(&ansatz, stages::setup(self.options, &ansatz, chosen), measurements, Some)
    }

    fn engines(&self) -> Engines<'a> {
        Engines::new(self.problem, self.options, self.progress)
    }

    /// A checked circuit in the gates of `device`.
    pub fn compile(&self, device: &Device, writing: Writing) -> Result<Compiled> {
        let ansatz = self.formulate_for(device)?;
        if self.options.tuning.under_noise {
            self.refuse_what_cannot_be_simulated(&ansatz, device)?;
        }
        let compiled = self.build(ansatz, device, writing)?;
        weak_parts(&compiled.circuit, device).inspect(|note| self.progress.note(note));
        Ok(compiled)
    }

    /// What the circuit costs, under the name `input`, and what it would return with quickly tuned angles.
    pub fn count(&self, input: &str, device: &Device) -> Result<Counted> {
        let compiled = self.build(self.formulate_for(device)?, device, Writing::ANONYMOUS)?;
        let (row, ansatz) = (compiled.resources(input, self.options), &compiled.prepared.ansatz);
        let unheard = OnlyCancellation(self.progress);
        let engines = Engines::new(self.problem, self.options, &unheard).with_share(QUICK_SHARE);
        let effort = if self.options.routing.effort == Effort::High { Effort::Default } else { Effort::Fast };
        let tuner = Tuner { effort, progress: &unheard, ..self.tuner(ansatz) };
        let can_predict = device.calibration.is_some() && engines.predictor.admit(self.options.layers).is_ok();
        let Some(Chosen { angles, .. }) =
            can_predict.then(|| within_reach(tuner.tune(self.options.layers))).transpose()?.flatten()
        else {
            return Ok(Counted { row, expected: None });
        };
        let circuit = compiled.route.lower(ansatz, device, LayerAngles::Fixed(&angles)).circuit;
        let expected = engines
            .forecast(Subject::Native(&circuit, device, Some(self.options.noise)), Subject::Ideal(ansatz, &angles))?;
        Ok(Counted { row, expected })
    }

    /// The checked textbook circuit, which no device has to fit.
    pub fn compile_logical(&self, writing: Writing) -> Result<Prepared> {
        let ansatz = self.formulate()?;
        let chosen = (!writing.is_parametric).then(|| self.choose_angles(&ansatz)).transpose()?;
        let angles = self.layer_angles(chosen.as_ref());
        let qasm = qasm::logical_text(&ansatz, angles, &self.header(chosen.as_ref(), writing, None))?;
        check::logical(&qasm, &ansatz, angles)?;
        Ok(Prepared { ansatz, chosen, qasm })
    }

    pub fn formulate(&self) -> Result<Ansatz> {
        let ansatz = Ansatz::new(self.problem, &self.options.recipe)?;
        self.options.recipe.penalty_warning(self.problem).inspect(|warning| self.progress.warn(warning));
        checkpoint(self.progress).map(|()| ansatz)
    }

    /// Refuses what `device` cannot take before building anything.
    fn formulate_for(&self, device: &Device) -> Result<Ansatz> {
        self.options.routing.admit(
            self.options.recipe.blocks(self.problem),
            self.problem.is_cut(),
            device,
            self.progress,
        )?;
        self.formulate()
    }

    /// Judges by a quick route, so that a refusal comes before the tuning and the real search.
    fn refuse_what_cannot_be_simulated(&self, ansatz: &Ansatz, device: &Device) -> Result<()> {
        device.require_calibration()?;
        let Options { layers, ref angles, noise, simulation, .. } = *self.options;
        if self.engines().may_predict()? || simulation.surely_fits(ansatz.qubits()) {
            return Ok(());
        }
        let angles = angles.clone().unwrap_or_else(|| Angles::generic(layers));
        let angles = LayerAngles::Fixed(&angles);
        let shape = Shape::new(
            ansatz,
            Pattern::of(angles),
            RouteOptions { effort: Effort::Fast, ..self.routing() },
            simulation.seed,
        );
        let lowered = Route::find(ansatz, &shape, device, &WithoutStages(self.progress))?.lower(ansatz, device, angles);
        simulation.check_noisy(&NoisyCircuit::new(&lowered.circuit, device, Some(noise)))
    }

    /// Angles come first, as a layer whose angles are zero needs no route.
    fn build(&self, ansatz: Ansatz, device: &Device, writing: Writing) -> Result<Compiled> {
        let mut chosen = (!writing.is_parametric).then(|| self.choose_angles(&ansatz)).transpose()?;
        let will_refine = self.options.tuning.under_noise;
        let routed_for = self.layer_angles(chosen.as_ref().filter(|_| !will_refine));
        let (pattern, mut route) = (Pattern::of(routed_for), self.route(&ansatz, routed_for, device)?);
        if let Some(chosen) = chosen.as_mut().filter(|_| will_refine) {
            *chosen = self.refine_under_noise(&ansatz, &route, device, &chosen.angles)?;
        }
        let angles = self.layer_angles(chosen.as_ref());
        if Pattern::of(angles) != pattern {
            route = self.route(&ansatz, angles, device)?;
        }
        if angles.acting().len() < angles.iter().len() {
            let (model, acting, layers) = (self.options.recipe.model, angles.acting().len(), angles.iter().len());
            self.progress.note(&format!("{model} has gates for {acting} of {layers} layers, as β = 0 in the others"));
        }
        let lowered = route.lower(&ansatz, device, angles);
        let placement = Placement { device, router: lowered.router().word(), program: &lowered.program };
        let qasm = qasm::native_text(&lowered.circuit, &self.header(chosen.as_ref(), writing, Some(placement)));
        check::native(&qasm, &lowered.program, &ansatz, angles, device)?;
        let summary = CircuitSummary::new(&lowered, device);
        Ok(Compiled { prepared: Prepared { ansatz, chosen, qasm }, route, circuit: lowered.circuit, summary })
    }

    /// The given angles, or those tuned without noise.
    fn choose_angles(&self, ansatz: &Ansatz) -> Result<Chosen> {
        match &self.options.angles {
            Some(angles) => Ok(Chosen::given(angles.clone())),
            None => self.tuner(ansatz).tune(self.options.layers),
        }
    }

    pub fn tuner<'b>(&self, ansatz: &'b Ansatz) -> Tuner<'b>
    where
        'a: 'b,
    {
        let Options { tuning, routing, simulation: Settings { memory, machine_memory, seed, .. }, .. } = *self.options;
        Tuner { ansatz, options: tuning, effort: routing.effort, memory, machine_memory, seed, progress: self.progress }
    }

    fn layer_angles<'b>(&self, chosen: Option<&'b Chosen>) -> LayerAngles<'b> {
        chosen.map_or(LayerAngles::Open { layers: self.options.layers }, |chosen| LayerAngles::Fixed(&chosen.angles))
    }

    /// Under rows one wrong bit spoils a shot, wherever it falls. So `auto` takes the fewest gates there.
    fn routing(&self) -> RouteOptions {
        match self.options.routing {
            auto @ RouteOptions { router: Router::Auto, .. } if !self.problem.rows().is_empty() => {
                RouteOptions { router: Router::Parity, ..auto }
            }
            routing => routing,
        }
    }

    fn route(&self, ansatz: &Ansatz, angles: LayerAngles, device: &Device) -> Result<Route> {
        let shape = Shape::new(ansatz, Pattern::of(angles), self.routing(), self.options.simulation.seed);
        let find = |shape: &Shape| Route::find(ansatz, shape, device, self.progress);
        match self.routes {
            Some(routes) => routes.get_or_find(shape, find),
            None => find(&shape),
        }
    }

    fn header<'b>(
        &'b self,
        chosen: Option<&'b Chosen>,
        writing: Writing,
        placement: Option<Placement<'b>>,
    ) -> Header<'b> {
        Header {
            problem: self.problem,
            recipe: &self.options.recipe,
            layers: self.options.layers,
            seed: self.options.simulation.seed,
            angles: chosen.map(|chosen| (&chosen.angles, chosen.description.as_str())),
            has_names: writing.has_names,
            placement,
        }
    }

    /// Sets measurements from any source beside the classical reference, and beside the score that `noiseless` gives
    /// for theirs.
    fn conclude(
        &self,
        ansatz: &Ansatz,
        setup: Setup,
        measurements: Measurements,
        noiseless: impl FnOnce(Estimate) -> Option<Estimate>,
    ) -> Result<Finished> {
        let (problem, means) = (self.problem, Means::of(&measurements, self.problem, ansatz.blocks()));
        let optimum = solve(problem, optimum::Budget::Brief, setup.seed, self.progress)?;
        let mut outcome =
            Outcome::new(problem, &ansatz.formulation, setup, &measurements, optimum, self.options.repair);
        outcome.expected = Some(Expected::new(problem, means, noiseless(means.score)));
        checkpoint(self.progress).map(|()| Finished { outcome, measurements, resources: None })
    }
}
