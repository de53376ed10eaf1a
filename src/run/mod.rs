//! Takes a problem to a circuit and its results. The command line, the library and sweeps all use this pipeline.
//!
//! [`Request::simulate`] is a whole run: formulate, tune, route, lower, write, check, simulate, conclude.
//! [`Request::compile`] stops after the check, and `hardware` puts IBM in the simulator's place.

mod choices;
mod circuit_file;
#[cfg(feature = "python")]
mod decoder;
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
mod sampler;
mod stages;
#[cfg(test)]
mod tests;
mod tracking;

pub use choices::{Choices, Purpose};
pub use circuit_file::{CircuitFile, FileRun};
#[cfg(feature = "python")]
pub use decoder::Decoder;
pub use jobs::{Jobs, Listed};
pub use options::{Options, Writing, each_that_fits};
pub use routes::Routes;
use sampler::{Entry, Sampler, Simulation};
pub use stages::{Compiled, Finished, Prepared};

use crate::ansatz::{Angles, Ansatz, Mixer, Warm, WarmSource, WarmStart};
use crate::base::setting::WARM_START;
use crate::base::{Choice, Effort, Error, OnlyCancellation, Progress, Result, WithoutStages, checkpoint};
use crate::check;
use crate::circuit::qasm::{self, Header, Placement};
use crate::circuit::{LayerAngles, weak_parts};
use crate::compile::{Pattern, Route, RouteOptions, Router, Shape, check_term_size};
use crate::device::Device;
use crate::outcome::{CircuitSummary, Counted, Expected, Outcome, Setup};
use crate::problem::Problem;
use crate::problem::optimum::{self, Optimum, solve};
use crate::simulate::prediction::{Budget, Estimate, Predictor};
use crate::simulate::{Forecaster, Means, Measurements, Simulator, Subject, within_reach};
use crate::tune::{Chosen, Tuner};

/// A prediction that only accompanies another result, or decides on a warning, gets this share of the usual budget.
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
        if let Some(rounds) = self.options.warm.rounds {
            return self.simulate_rounds(rounds, device);
        }
        let mut simulation = Simulation::new(device);
        simulation.sample(vec![Entry { request: *self, ansatz: self.formulate_to_simulate(device)? }], 0)?;
        simulation.conclude(self, None)
    }

    /// Refuses what no engine takes before building anything.
    fn formulate_to_simulate(&self, device: Option<&Device>) -> Result<Ansatz> {
        let Options { recipe, warm, .. } = self.options;
        if let Some(device) = device {
            let ansatz = self.formulate_for(device)?;
            return self.refuse_what_cannot_be_simulated(&ansatz, device).map(|()| ansatz);
        }
        self.check()?;
        let mixes_blocks = recipe.model.definition().mixer == Mixer::Xy || warm.is_warm();
        self.simulator().admit_ideal(recipe.blocks(self.problem), mixes_blocks)?;
        self.formulate()
    }

    fn forecaster(&self) -> Forecaster<'a> {
        let (Self { problem, progress, .. }, &Options { effort, memory, seed, recipe, .. }) = (*self, self.options);
        let budget = Budget::new(effort, memory.limit, seed);
        Forecaster { predictor: Predictor { problem, blocks: recipe.blocks(problem), budget, progress }, memory }
    }

    fn simulator(&self) -> Simulator<'a> {
        let problem = Some((self.forecaster().predictor, self.options.layers));
        Simulator { problem, ..self.options.simulator(self.progress) }
    }

    /// Predicts the mean of a noisy circuit with this `share` of the usual budget, unless it is out of reach.
    fn forecast(&self, noisy: Subject, ideal: Subject, share: f64) -> Result<Option<Expected>> {
        let forecaster = self.forecaster().with_share(share);
        let Some(means) = within_reach(forecaster.means(noisy))? else { return Ok(None) };
        Ok(Some(Expected::new(self.problem, means, forecaster.noiseless(ideal)?)))
    }

    /// Builds and checks the circuit in the native gates of `device`.
    pub fn compile(&self, device: &Device, writing: Writing) -> Result<Compiled> {
        self.compile_ansatz(self.formulate_for(device)?, device, writing)
    }

    fn compile_ansatz(&self, ansatz: Ansatz, device: &Device, writing: Writing) -> Result<Compiled> {
        if self.options.tuning.under_noise {
            self.refuse_what_cannot_be_simulated(&ansatz, device)?;
        }
        let compiled = self.build(ansatz, device, writing)?;
        if let Some(note) = weak_parts(&compiled.circuit, device) {
            self.progress.note(&note);
        }
        Ok(compiled)
    }

    /// Counts the circuit's gates, and predicts its mean with quickly tuned angles. `input` names the problem.
    pub fn count(&self, input: &str, device: &Device) -> Result<Counted> {
        let compiled = self.build(self.formulate_for(device)?, device, Writing::ANONYMOUS)?;
        let (row, ansatz) = (compiled.resources(input, self.options), &compiled.prepared.ansatz);
        let silent = Request { progress: &OnlyCancellation(self.progress), ..*self };
        let effort = if self.options.effort == Effort::High { Effort::Default } else { Effort::Fast };
        let tuner = Tuner { effort, ..silent.tuner(ansatz) };
        let can_predict =
            device.calibration.is_some() && self.forecaster().predictor.admit(self.options.layers).is_ok();
        let Some(Chosen { angles, .. }) =
            can_predict.then(|| within_reach(tuner.tune(self.options.layers))).transpose()?.flatten()
        else {
            return Ok(Counted { row, expected: None });
        };
        let circuit = compiled.route.lower(ansatz, device, LayerAngles::Fixed(&angles)).circuit;
        let noisy = Subject::Native(&circuit, device, Some(self.options.noise));
        Ok(Counted { row, expected: silent.forecast(noisy, Subject::Ideal(ansatz, &angles), QUICK_SHARE)? })
    }

    /// Builds and checks the textbook circuit, which no device has to fit.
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

    /// Builds the warm start, which with rounds is that of the first round.
    fn warm_start(&self) -> Result<Warm> {
        let problem = self.problem;
        let (source, answer) = match &self.options.warm.start {
            None => (WarmSource::Uniform, None),
            Some(WarmStart::Given(parts)) => (WarmSource::File, Some(parts.to_vec())),
            Some(WarmStart::Classical) => {
                let best = self.reference(self.options.seed)?;
                let Some(parts) = best.is_found().then(|| problem.parts_of_blocks(&best.parts)).flatten() else {
                    let cause = "the classical search found no feasible point to start from";
                    return Err(Error::Usage(format!("{cause}; give {}", WARM_START.to("FILE"))));
                };
                (WarmSource::Classical, Some(parts))
            }
        };
        let warm = Warm::new(problem, self.options.recipe.blocks(problem), source, answer, self.options.warm.epsilon);
        if let Some(warning) = warm.epsilon_warning() {
            self.progress.warn(&warning);
        }
        Ok(warm)
    }

    /// Finds the best answer of a brief classical search. Shots are compared with it, and a warm start may use it.
    fn reference(&self, seed: u64) -> Result<Optimum> {
        solve(self.problem, optimum::Budget::Brief, seed, self.progress)
    }

    pub fn formulate(&self) -> Result<Ansatz> {
        self.check()?;
        let ansatz = Ansatz::new(self.problem, &self.options.recipe)?
            .warmed(self.options.warm.is_warm().then(|| self.warm_start()).transpose()?);
        self.options.recipe.warnings(self.problem).iter().for_each(|warning| self.progress.warn(warning));
        checkpoint(self.progress).map(|()| ansatz)
    }

    /// Refuses what `device` cannot take before building anything.
    fn formulate_for(&self, device: &Device) -> Result<Ansatz> {
        self.check()?;
        self.options.admit(self.problem, self.options.recipe.blocks(self.problem), device, self.progress)?;
        self.formulate().and_then(|ansatz| check_term_size(&ansatz).map(|()| ansatz))
    }

    /// Judges by a quick route, so that a refusal comes before the tuning and the real search.
    fn refuse_what_cannot_be_simulated(&self, ansatz: &Ansatz, device: &Device) -> Result<()> {
        device.require_calibration()?;
        let Options { layers, ref angles, noise, seed, .. } = *self.options;
        if self.simulator().takes_any_route(ansatz.qubits())? {
            return Ok(());
        }
        let angles = angles.clone().unwrap_or_else(|| Angles::generic(layers));
        let angles = LayerAngles::Fixed(&angles);
        let shape =
            Shape::new(ansatz, Pattern::of(angles), RouteOptions { effort: Effort::Fast, ..self.routing() }, seed);
        let lowered = Route::find(ansatz, &shape, device, &WithoutStages(self.progress))?.lower(ansatz, device, angles);
        self.simulator().admit(Subject::Native(&lowered.circuit, device, Some(noise)))
    }

    /// Tunes, routes, lowers, writes and checks. Tuning comes first, as a layer whose angles are zero needs no route.
    fn build(&self, ansatz: Ansatz, device: &Device, writing: Writing) -> Result<Compiled> {
        let mut chosen = (!writing.is_parametric).then(|| self.choose_angles(&ansatz)).transpose()?;
        let will_refine = self.options.tuning.under_noise;
        // All rounds of a warm start share one route. Their angles differ, so it must have every layer.
        let is_shared = self.options.warm.rounds.is_some();
        let routed_for = self.layer_angles(if will_refine || is_shared { None } else { chosen.as_ref() });
        let (pattern, mut route) = (Pattern::of(routed_for), self.route(&ansatz, routed_for, device)?);
        if will_refine && let Some(chosen) = &mut chosen {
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

    /// Returns the given angles, or else tunes them without noise.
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
        let Options { tuning, effort, memory, seed, .. } = *self.options;
        Tuner { ansatz, options: tuning, effort, memory, seed, progress: self.progress }
    }

    fn layer_angles<'b>(&self, chosen: Option<&'b Chosen>) -> LayerAngles<'b> {
        chosen.map_or(LayerAngles::Open { layers: self.options.layers }, |chosen| LayerAngles::Fixed(&chosen.angles))
    }

    /// With constraints, one wrong bit spoils a shot wherever it falls. So `auto` then takes the parity router,
    /// which gives the fewest gates.
    fn routing(&self) -> RouteOptions {
        let routing = self.options.routing();
        let takes_parity = routing.router == Router::Auto && !self.problem.rows().is_empty();
        if takes_parity { RouteOptions { router: Router::Parity, ..routing } } else { routing }
    }

    fn route(&self, ansatz: &Ansatz, angles: LayerAngles, device: &Device) -> Result<Route> {
        let shape = Shape::new(ansatz, Pattern::of(angles), self.routing(), self.options.seed);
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
            warm: ansatz.warm(),
            layers: self.options.layers,
            seed: self.options.seed,
            angles: chosen.map(|chosen| (&chosen.angles, chosen.description.as_str())),
            has_names: writing.has_names,
            placement,
        }
    }

    /// Compares measurements from any source with the classical `reference`, which is searched for if it is not given.
    /// `noiseless` receives their mean score, and returns the score that the circuit would have without noise.
    fn conclude(
        &self,
        ansatz: &Ansatz,
        setup: Setup,
        measurements: Measurements,
        reference: Option<Optimum>,
        noiseless: impl FnOnce(Estimate) -> Option<Estimate>,
    ) -> Result<Finished> {
        if self.options.repair && measurements.counts().is_none() {
            self.progress.warn("a prediction has no shots to repair");
        }
        let (problem, means) = (self.problem, Means::of(&measurements, self.problem, ansatz.blocks()));
        let optimum = reference.map_or_else(|| self.reference(setup.seed), Ok)?;
        let mut outcome =
            Outcome::new(problem, &ansatz.formulation, setup, &measurements, optimum, self.options.repair);
        outcome.expected = Some(Expected::new(problem, means, noiseless(means.score)));
        checkpoint(self.progress).map(|()| Finished { outcome, measurements, resources: None })
    }
}
