//! One problem under one model, taken through routing, tuning, compiling and simulation.

use crate::ansatz::{Angles, Ansatz, Recipe};
use crate::circuit::LayerAngles;
use crate::compile::{Compiled, Effort, Route, RouteOptions, check_fit};
use crate::device::Device;
use crate::error::{Error, Result};
use crate::noise::{Noise, NoisyCircuit, capped_t2_note};
use crate::problem::Problem;
use crate::progress::{Progress, Silent};
use crate::simulate::{Measurements, Method, Settings, Simulator};
use crate::text;
use crate::tune::{Chosen, TuneOptions, Tuner};

#[derive(Clone, Debug, serde::Serialize)]
pub struct Options {
    pub recipe: Recipe,
    pub layers: usize,
    /// `None` to tune them.
    pub angles: Option<Angles>,
    pub tuning: TuneOptions,
    pub routing: RouteOptions,
    pub noise: Noise,
    pub simulation: Settings,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            recipe: Recipe::default(),
            layers: 1,
            angles: None,
            tuning: TuneOptions::default(),
            routing: RouteOptions::default(),
            noise: Noise { idle: true, readout: true },
            simulation: Settings::default(),
        }
    }
}

pub struct Experiment<'a> {
    pub problem: &'a Problem,
    pub options: &'a Options,
    pub ansatz: Ansatz,
    progress: &'a dyn Progress,
}

/// A routed experiment with its angles.
pub struct Prepared {
    pub chosen: Chosen,
    pub compiled: Compiled,
}

impl<'a> Experiment<'a> {
    /// For a circuit that no device has to fit.
    pub fn logical(problem: &'a Problem, options: &'a Options, progress: &'a dyn Progress) -> Result<Self> {
        let ansatz = Ansatz::new(problem, &options.recipe)?;
        options.recipe.penalty_warning(problem).inspect(|warning| progress.warn(warning));
        Ok(Self { problem, options, ansatz, progress })
    }

    /// Refuses a problem that is too large for a state vector before building anything.
    pub fn noiseless(problem: &'a Problem, options: &'a Options, progress: &'a dyn Progress) -> Result<Self> {
        options.simulation.check_ideal(options.recipe.blocks(problem), options.recipe.model.mixes_xy())?;
        Self::logical(problem, options, progress)
    }

    /// Refuses a problem that is too large for `device` before building anything.
    pub fn for_device(
        problem: &'a Problem,
        options: &'a Options,
        device: &Device,
        progress: &'a dyn Progress,
    ) -> Result<Self> {
        check_fit(options.recipe.blocks(problem), device)?;
        Self::logical(problem, options, progress)
    }

    pub fn route(&self, device: &Device) -> Result<Route> {
        Route::find(
            &self.ansatz,
            self.options.layers,
            device,
            self.options.routing,
            self.options.simulation.seed,
            self.progress,
        )
    }

    /// Like `route`, but first tries a quick route if the simulation may not fit, so that a refusal comes at once.
    pub fn route_to_simulate(&self, device: &Device) -> Result<Route> {
        device.require_calibration()?;
        let (settings, routing) = (self.options.simulation, self.options.routing);
        if routing.effort != Effort::Fast && !settings.surely_fits(self.ansatz.qubits()) {
            let quick = Route::find(
                &self.ansatz,
                self.options.layers,
                device,
                RouteOptions { effort: Effort::Fast, ..routing },
                settings.seed,
                &Silent,
            )?;
            settings.check_noisy(&self.noisy(&quick, device, &Angles::generic(self.options.layers))?.1)?;
        }
        self.route(device)
    }

    pub fn tuner(&self) -> Tuner<'_> {
        let Options { tuning, routing, simulation, .. } = *self.options;
        Tuner {
            ansatz: &self.ansatz,
            options: tuning,
            effort: routing.effort,
            memory: simulation.memory,
            seed: simulation.seed,
            progress: self.progress,
        }
    }

    /// The given angles, or those tuned without noise.
    pub fn angles(&self) -> Result<Chosen> {
        self.options
            .angles
            .clone()
            .map_or_else(|| self.tuner().tune(self.options.layers), |angles| Ok(Chosen::given(angles)))
    }

    pub fn run_noiseless(&self) -> Result<(Chosen, Measurements)> {
        let chosen = self.angles()?;
        let measurements = self.options.simulation.run_ideal(&self.ansatz, &chosen.angles, self.progress)?;
        Ok((chosen, measurements))
    }

    fn noisy(&self, route: &Route, device: &Device, angles: &Angles) -> Result<(Compiled, NoisyCircuit)> {
        let compiled = route.compile(&self.ansatz, device, LayerAngles::Fixed(angles))?;
        let noisy = NoisyCircuit::new(&compiled.circuit, device, Some(self.options.noise));
        Ok((compiled, noisy))
    }

    fn simulator(&self, route: &Route, device: &Device) -> Result<Simulator> {
        device.require_calibration()?;
        let (_, shape) = self.noisy(route, device, &Angles::generic(self.options.layers))?;
        Simulator::plan(&shape, self.options.simulation, self.progress)
    }

    /// Every evaluation reuses the route and the simulator's plan.
    fn angles_under_noise(&self, route: &Route, device: &Device, simulator: &Simulator) -> Result<Chosen> {
        let mut failure: Option<Error> = None;
        let chosen = self.tuner().refine(&self.angles()?.angles, |angles| match self.noisy(route, device, angles) {
            Ok((_, circuit)) => {
                let distribution = simulator.run(&circuit, &Silent).distribution;
                self.options
                    .tuning
                    .objective
                    .judge(&distribution.probabilities, &distribution.outcomes.values(&self.ansatz.formulation))
                    .0
            }
            Err(error) => {
                failure = Some(error);
                f64::NAN
            }
        });
        failure.map_or(Ok(chosen), Err)
    }

    pub fn prepare(&self, route: &Route, device: &Device) -> Result<Prepared> {
        let chosen = match self.options.tuning.under_noise {
            true => self.angles_under_noise(route, device, &self.simulator(route, device)?)?,
            false => self.angles()?,
        };
        Ok(Prepared { compiled: route.compile(&self.ansatz, device, LayerAngles::Fixed(&chosen.angles))?, chosen })
    }

    pub fn run_noisy(&self, route: &Route, device: &Device) -> Result<(Prepared, Measurements)> {
        let simulator = self.simulator(route, device)?;
        if self.options.simulation.method == Method::Auto && simulator.seconds > 10.0 {
            let time = text::duration(simulator.seconds);
            self.progress.note(&format!("chose {}, estimated at {time} on one core", text::word(&simulator.origin())));
        }
        let chosen = match self.options.tuning.under_noise {
            true => self.angles_under_noise(route, device, &simulator)?,
            false => self.angles()?,
        };
        let (compiled, circuit) = self.noisy(route, device, &chosen.angles)?;
        capped_t2_note(&compiled.circuit, device).inspect(|note| self.progress.note(note));
        Ok((Prepared { chosen, compiled }, simulator.run(&circuit, self.progress)))
    }

    /// Warns if tuning could not lift the mean of q above that of a random assignment.
    pub fn warn_if_no_better_than_random(&self, chosen: &Chosen) {
        let (problem, random) = (self.problem, self.problem.random_score());
        if let Some(mean) = chosen.expectation.filter(|&mean| mean <= random + 1e6 * problem.tolerance()) {
            let [mean, random] = [mean, random].map(|score| text::rounded(problem.own_sense(score), 5));
            self.progress.warn(&format!(
                "the best angles for {} do no better than a random partition: the mean objective is {mean} without noise, \
                 against {random}; try more --layers or another --model",
                self.ansatz.model
            ));
        }
    }
}
