//! The one pipeline. The command line, the library and sweeps all come through here.
//!
//! [`Request::simulate`] is a whole run: formulate, tune, route, lower, write, check, simulate, conclude.
//! [`Request::compile`] stops after the check, and `hardware` puts IBM in the simulator's place.

mod circuit_file;
#[cfg(feature = "python")]
mod decoder;
mod engines;
#[cfg(any(test, feature = "fuzzing"))]
pub mod generated;
pub mod hardware;
pub mod hardware_rounds;
mod jobs;
mod options;
mod pool;
mod refine;
mod rounds;
mod routes;
mod stages;
#[cfg(test)]
mod tests;
mod tracking;

pub use circuit_file::{CircuitFile, FileRun};
#[cfg(feature = "python")]
pub use decoder::Decoder;
use engines::{Engines, within_reach};
pub use jobs::{Jobs, Listed};
pub use options::{Options, Writing, each_that_fits};
pub use routes::Routes;
use stages::Measured;
pub use stages::{Compiled, Finished, Prepared};

use crate::ansatz::{Angles, Ansatz, Mixer, Warm, WarmSource, WarmStart};
use crate::base::{Choice, Effort, Error, OnlyCancellation, Progress, Result, WithoutStages, checkpoint};
use crate::check;
use crate::circuit::qasm::{self, Header, Placement};
use crate::circuit::{LayerAngles, weak_parts};
use crate::compile::{Pattern, Route, RouteOptions, Router, Shape, admit_terms};
use crate::device::Device;
use crate::outcome::{CircuitSummary, Counted, Expected, Outcome, Setup};
use crate::problem::Problem;
use crate::problem::optimum::{self, Optimum, solve};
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
    /// Counted from 0. Each round draws its own shots.
    pub round: usize,
}

impl<'a> Request<'a> {
    pub fn new(problem: &'a Problem, options: &'a Options, progress: &'a dyn Progress) -> Self {
        Self { problem, options, progress, routes: None, round: 0 }
    }

    /// Runs under the noise of `device`, or without noise.
    pub fn simulate(&self, device: Option<&Device>) -> Result<Finished> {
        if let Some(rounds) = self.options.warm.rounds {
            return self.simulate_rounds(rounds, device);
        }
        self.finish(self.measure(self.formulate_to_simulate(device)?, device)?, None)
    }

    /// Refuses what no engine takes before building anything.
    fn formulate_to_simulate(&self, device: Option<&Device>) -> Result<Ansatz> {
        let Options { recipe, simulation, warm, .. } = self.options;
        if let Some(device) = device {
            let ansatz = self.formulate_for(device)?;
            return self.refuse_what_cannot_be_simulated(&ansatz, device).map(|()| ansatz);
        }
        self.check()?;
        if !self.engines().may_predict()? {
            simulation.check_ideal(
                recipe.blocks(self.problem),
                recipe.model.definition().mixer == Mixer::Xy || warm.is_warm(),
            )?;
        }
        self.formulate()
    }

    /// Without noise a state vector needs no gates, so nothing is compiled.
    fn measure(&self, ansatz: Ansatz, device: Option<&Device>) -> Result<Measured> {
        let simulation = Settings {
            seed: self.options.simulation.seed.wrapping_add((self.round as u64) << 32),
            ..self.options.simulation
        };
        let options = Options { simulation, ..self.options.clone() };
        let engines = Engines::new(self.problem, &options, self.progress);
        let Some(device) = device else {
            let chosen = self.choose_angles(&ansatz)?;
            let measurements = engines.measure(Subject::Ideal(&ansatz, &chosen.angles))?;
            return Ok(Measured {
                setup: stages::setup(self.options, &ansatz, chosen),
                ansatz,
                measurements,
                resources: None,
            });
        };
        let compiled = self.build(ansatz, device, Writing::NAMED)?;
        let measurements = engines.measure(Subject::Native(&compiled.circuit, device, Some(self.options.noise)))?;
        let setup = Setup { noise: Some(self.options.noise), ..compiled.setup(self.options, device) };
        Ok(Measured {
            resources: Some(compiled.resources("", self.options)),
            ansatz: compiled.prepared.ansatz,
            setup,
            measurements,
        })
    }

    fn finish(
        &self,
        Measured { ansatz, setup, measurements, resources }: Measured,
        reference: Option<Optimum>,
    ) -> Result<Finished> {
        let ideal =
            setup.noise.map(|_| self.engines().noiseless(Subject::Ideal(&ansatz, &setup.angles.angles))).transpose()?;
        Ok(Finished {
            resources,
            ..self.conclude(&ansatz, setup, measurements, reference, |own| ideal.unwrap_or(Some(own)))?
        })
    }

    fn engines(&self) -> Engines<'a> {
        Engines::new(self.problem, self.options, self.progress)
    }

    /// A checked circuit in the gates of `device`.
    pub fn compile(&self, device: &Device, writing: Writing) -> Result<Compiled> {
        self.compile_ansatz(self.formulate_for(device)?, device, writing)
    }

    fn compile_ansatz(&self, ansatz: Ansatz, device: &Device, writing: Writing) -> Result<Compiled> {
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
        let qasm = qasm::logical_text(&ansatz, angles, &self.header(&ansatz, chosen.as_ref(), writing, None))?;
        check::logical(&qasm, &ansatz, angles)?;
        Ok(Prepared { ansatz, chosen, qasm })
    }

    fn check(&self) -> Result<()> {
        self.options.recipe.check(self.problem)?;
        if self.options.warm.is_warm() { self.options.recipe.check_warm_start(self.problem) } else { Ok(()) }
    }

    /// That of the first round.
    fn warm_start(&self) -> Result<Warm> {
        let problem = self.problem;
        let (source, answer) = match &self.options.warm.start {
            None => (WarmSource::Uniform, None),
            Some(WarmStart::Given(parts)) => (WarmSource::File, Some(parts.to_vec())),
            Some(WarmStart::Classical) => {
                let found = Some(self.reference(self.options.simulation.seed)?).filter(Optimum::is_found);
                let refusal = || {
                    Error::Usage(
                        "the classical search found no feasible point to start from; give --warm-start FILE".into(),
                    )
                };
                (
                    WarmSource::Classical,
                    Some(found.and_then(|own| problem.parts_of_blocks(&own.parts)).ok_or_else(refusal)?),
                )
            }
        };
        let warm = Warm::new(problem, self.options.recipe.blocks(problem), source, answer, self.options.warm.epsilon);
        warm.epsilon_warning().inspect(|warning| self.progress.warn(warning));
        Ok(warm)
    }

    fn reference(&self, seed: u64) -> Result<Optimum> {
        solve(self.problem, optimum::Budget::Brief, seed, self.progress)
    }

    pub fn formulate(&self) -> Result<Ansatz> {
        self.check()?;
        let ansatz = Ansatz::new(self.problem, &self.options.recipe)?;
        let ansatz = Ansatz { warm: self.options.warm.is_warm().then(|| self.warm_start()).transpose()?, ..ansatz };
        self.options.recipe.warnings(self.problem).iter().for_each(|warning| self.progress.warn(warning));
        checkpoint(self.progress).map(|()| ansatz)
    }

    /// Refuses what `device` cannot take before building anything.
    fn formulate_for(&self, device: &Device) -> Result<Ansatz> {
        self.check()?;
        self.options.admit(self.problem, self.options.recipe.blocks(self.problem), device, self.progress)?;
        self.formulate().and_then(|ansatz| admit_terms(&ansatz).map(|()| ansatz))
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
        // Rounds share one route, which has every layer.
        let is_shared = self.options.warm.rounds.is_some();
        let routed_for = self.layer_angles(chosen.as_ref().filter(|_| !will_refine && !is_shared));
        let (pattern, mut route) = (Pattern::of(routed_for), self.route(&ansatz, routed_for, device)?);
        if let Some(chosen) = chosen.as_mut().filter(|_| will_refine) {
            *chosen = self.refine_under_noise(&ansatz, &route, device, &chosen.angles)?;
        }
        let angles = self.layer_angles(chosen.as_ref());
        if Pattern::of(angles) != pattern && !is_shared {
            route = self.route(&ansatz, angles, device)?;
        }
        if angles.acting().len() < angles.iter().len() {
            let (model, acting, layers) = (self.options.recipe.model, angles.acting().len(), angles.iter().len());
            self.progress.note(&format!("{model} has gates for {acting} of {layers} layers, as β = 0 in the others"));
        }
        let lowered = route.lower(&ansatz, device, angles);
        let placement = Placement { device, router: lowered.router().word(), program: &lowered.program };
        let qasm =
            qasm::native_text(&lowered.circuit, &self.header(&ansatz, chosen.as_ref(), writing, Some(placement)));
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
        ansatz: &'b Ansatz,
        chosen: Option<&'b Chosen>,
        writing: Writing,
        placement: Option<Placement<'b>>,
    ) -> Header<'b> {
        Header {
            problem: self.problem,
            recipe: &self.options.recipe,
            warm: ansatz.warm.as_ref(),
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
        reference: Option<Optimum>,
        noiseless: impl FnOnce(Estimate) -> Option<Estimate>,
    ) -> Result<Finished> {
        let (problem, means) = (self.problem, Means::of(&measurements, self.problem, ansatz.blocks()));
        let optimum = reference.map_or_else(|| self.reference(setup.seed), Ok)?;
        let mut outcome =
            Outcome::new(problem, &ansatz.formulation, setup, &measurements, optimum, self.options.repair);
        outcome.expected = Some(Expected::new(problem, means, noiseless(means.score)));
        checkpoint(self.progress).map(|()| Finished { outcome, measurements, resources: None })
    }
}
