//! What a user asked for, and the one way from there to a run's options. Every front comes through here, so all have
//! the same defaults and the same checks.

use super::Options;
use crate::ansatz::{Angles, MAX_LAYERS, MAX_ROUNDS, Model, Recipe, Warm, WarmOptions, WarmStart, XyPairs};
use crate::base::numbers::MAX_WEIGHT;
use crate::base::setting::{
    LAYERS, MAX_EVALUATIONS, OPTIMIZER, PENALTY_MARGIN, ROUNDS, SCHEDULE, SHOTS, SLOPE, TUNE_NOISY, WARM_EPSILON,
};
use crate::base::{DEFAULT_SEED, Effort, Error, Memory, Result, default_memory, text};
use crate::compile::Router;
use crate::problem::{Penalties, Penalty, Problem};
use crate::simulate::noise::Noise;
use crate::simulate::{MAX_SHOTS, Method, Need, Sampling};
use crate::tune::{Objective, Optimizer, Schedule, TuneOptions};

const HARDWARE_SHOTS: u64 = 4096;
const USUAL_SLOPE: f64 = 0.6;

/// The purpose of a run decides its number of shots if the user does not.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Purpose {
    /// Results may be compared, so every run takes the same number.
    #[default]
    Study,
    /// Someone is waiting, so slow sampling takes fewer shots.
    Interactive,
    Hardware,
}

/// Each choice that is unset takes its default.
#[derive(Clone, Debug, Default)]
pub struct Choices {
    pub purpose: Purpose,
    pub seed: Option<u64>,
    pub effort: Effort,
    pub max_memory: Option<f64>,
    pub penalty: Option<Penalty>,
    pub penalty_margin: Option<f64>,
    pub xy_pairs: Option<XyPairs>,
    pub warm_start: Option<WarmStart>,
    pub warm_epsilon: Option<f64>,
    pub rounds: Option<usize>,
    pub layers: Option<usize>,
    pub angles: Option<Angles>,
    pub schedule: Schedule,
    pub slope: Option<f64>,
    pub objective: Objective,
    pub optimizer: Optimizer,
    pub max_evaluations: Option<usize>,
    pub tune_noisy: bool,
    pub router: Router,
    pub fractional: bool,
    pub no_idle_noise: bool,
    pub no_readout_noise: bool,
    pub method: Method,
    pub shots: Option<u64>,
    pub repair: bool,
}

impl Choices {
    /// Refuses values that are out of range or contradict each other.
    pub fn check(&self) -> Result<()> {
        let counts = [
            (LAYERS, self.layers, MAX_LAYERS),
            (ROUNDS, self.rounds, MAX_ROUNDS),
            (SHOTS, self.shots.map(|shots| shots as usize), MAX_SHOTS as usize),
            (MAX_EVALUATIONS, self.max_evaluations, u32::MAX as usize),
        ];
        for (setting, count, most) in counts {
            if let Some(count) = count.filter(|count| !(1..=most).contains(count)) {
                return Err(Error::Usage(format!("{setting} is {count}; use from 1 to {most}")));
            }
        }
        let objection = match (self.layers, self.angles.as_ref().map(Angles::layers)) {
            (Some(layers), Some(given)) if layers != given => {
                let given = text::counted(given, "layer");
                format!("{LAYERS} is {layers}, but there are angles for {given}; make them agree")
            }
            _ if self.penalty_margin.is_some_and(|margin| !(0.0..=MAX_WEIGHT).contains(&margin)) => {
                format!("{PENALTY_MARGIN} must be a number from 0")
            }
            _ if self.warm_epsilon.is_some_and(|epsilon| Warm::parse_epsilon(&epsilon.to_string()).is_err()) => {
                format!("{WARM_EPSILON} must be between 0 and 1")
            }
            _ if self.max_evaluations.is_some() && self.optimizer != Optimizer::Cobyla && !self.tune_noisy => {
                format!("{MAX_EVALUATIONS} limits COBYLA; add {} or {TUNE_NOISY}", OPTIMIZER.to("cobyla"))
            }
            _ if self.slope.is_some() && self.schedule != Schedule::Ramp => {
                format!("{SLOPE} is that of a ramp; add {}", SCHEDULE.to("ramp"))
            }
            _ if self.slope.is_some_and(|slope| !(slope > 0.0 && slope.is_finite())) => {
                format!("{SLOPE} must be a number above 0, such as {USUAL_SLOPE}")
            }
            _ => return Ok(()),
        };
        Err(Error::Usage(objection))
    }

    pub fn is_warm(&self) -> bool {
        self.warm_start.is_some() || self.rounds.is_some()
    }

    /// Returns the model for a user who names none.
    pub fn default_model(&self, problem: &Problem) -> Model {
        Model::for_problem(problem, self.is_warm().then(|| Model::for_warm_start(problem)))
    }

    pub fn recipe(&self, model: Model) -> Recipe {
        let penalties = Penalties { scheme: self.penalty.unwrap_or_default(), margin: self.penalty_margin };
        Recipe { model, penalties, xy_pairs: self.xy_pairs.unwrap_or_default() }
    }

    pub fn resolve(&self, model: Model) -> Result<Options> {
        self.check()?;
        let usual_shots = if self.purpose == Purpose::Hardware { HARDWARE_SHOTS } else { Sampling::default().shots };
        Ok(Options {
            seed: self.seed.unwrap_or(DEFAULT_SEED),
            effort: self.effort,
            memory: Memory::up_to(self.max_memory.unwrap_or_else(default_memory)),
            recipe: self.recipe(model),
            warm: WarmOptions {
                start: self.warm_start.clone(),
                epsilon: self.warm_epsilon.unwrap_or(WarmOptions::default().epsilon),
                rounds: self.rounds,
            },
            layers: self.layers.or(self.angles.as_ref().map(Angles::layers)).unwrap_or(1),
            angles: self.angles.clone(),
            tuning: TuneOptions {
                ramp: (self.schedule == Schedule::Ramp).then(|| self.slope.unwrap_or(USUAL_SLOPE)),
                objective: self.objective,
                optimizer: self.optimizer,
                max_evaluations: self.max_evaluations,
                under_noise: self.tune_noisy,
            },
            router: self.router,
            fractional: self.fractional,
            noise: Noise { idle: !self.no_idle_noise, readout: !self.no_readout_noise },
            sampling: Sampling {
                method: self.method,
                shots: self.shots.unwrap_or(usual_shots),
                may_take_fewer: self.shots.is_none() && self.purpose != Purpose::Study,
            },
            need: Need::default(),
            repair: self.repair,
        })
    }
}
