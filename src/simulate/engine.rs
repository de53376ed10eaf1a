//! What every engine can be asked, and the one place that chooses among them.
//!
//! An engine first states its cost in a [`Plan`], or its [`Refusal`], and only then runs. Costs come from models of the
//! kernels and never from a clock, so the choice is the same on every machine.

use super::limits::{EXACT_PREMIUM, FEWEST_SHOTS, MOST_SECONDS, PATIENCE_SECONDS};
use super::noise::calibration_caveats;
use super::prediction::Predictor;
use super::{ENGINES, Measurements, Method, Origin, Sampling, Subject, ideal};
use crate::base::setting::{METHOD, ROUNDS, SHOTS, SUBMIT};
use crate::base::{Choice, DEFAULT_SEED, Error, Memory, Progress, Refusal, Result, Silent, checkpoint, text};
use crate::circuit::weak_parts;
use crate::problem::Blocks;

/// A noisy simulation that takes longer than this on one core is announced.
const LONG_SECONDS: f64 = 10.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Fidelity {
    /// Probabilities, or shots that follow them exactly.
    Exact,
    /// Shots that pass the engine's own check.
    Approximate,
    MeansOnly,
}

impl Fidelity {
    fn caveat(self) -> &'static str {
        match self {
            Self::Exact => "this is exact",
            Self::Approximate => "the shots come from the network, which is approximate and checks itself",
            Self::MeansOnly => "this is a prediction: means, and no shots",
        }
    }
}

pub trait Engine: Sync {
    /// The method that asks for this engine by name.
    fn method(&self) -> Option<Method> {
        None
    }

    fn fidelity(&self) -> Fidelity {
        Fidelity::Exact
    }

    fn takes(&self, subject: Subject) -> bool;

    /// The refusals that need no circuit. An engine that stands in for the exact ones needs a problem.
    fn admit_problem(&self, _simulator: &Simulator) -> Result<(), Refusal> {
        Ok(())
    }

    /// The refusals that need no planning.
    fn admit(&self, simulator: &Simulator, _subject: Subject) -> Result<(), Refusal> {
        self.admit_problem(simulator)
    }

    /// `rival_seconds` is the cost of the plan that this one would replace, and infinite if there is none. If the work
    /// is cancelled, any refusal may come back.
    fn plan<'a>(&self, simulator: &Simulator<'a>, subject: Subject, rival_seconds: f64) -> Result<Plan<'a>, Refusal>;
}

/// An exact engine's plan serves every circuit that differs from its own only in one-qubit gates.
pub struct Plan<'a> {
    pub origin: Origin,
    /// The estimated time on one core.
    pub seconds: f64,
    /// What the user has to know if this plan is chosen.
    pub note: Option<String>,
    pub run: Box<dyn Fn(Subject) -> Result<Measurements> + 'a>,
}

impl<'a> Plan<'a> {
    pub fn new(origin: Origin, seconds: f64, run: impl Fn(Subject) -> Result<Measurements> + 'a) -> Self {
        Self { origin, seconds, note: None, run: Box::new(run) }
    }

    fn slowness(&self) -> String {
        format!("an exact simulation would need about {} on one core", text::duration(self.seconds))
    }
}

/// What the result is for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Need {
    /// Means will do where there can be no shots.
    #[default]
    Means,
    Shots,
    Rounds,
}

#[derive(Clone, Copy)]
pub struct Simulator<'a> {
    pub sampling: Sampling,
    pub seed: u64,
    pub memory: Memory,
    pub need: Need,
    /// The problem and the number of layers. Without a problem, only the exact engines can run a circuit.
    pub problem: Option<(Predictor<'a>, usize)>,
    pub progress: &'a dyn Progress,
}

impl Default for Simulator<'_> {
    fn default() -> Self {
        let (sampling, memory) = (Sampling::default(), Memory::UNLIMITED);
        Self { sampling, seed: DEFAULT_SEED, memory, need: Need::Means, problem: None, progress: &Silent }
    }
}

type Engines = Vec<&'static dyn Engine>;

fn exact_engines(subject: Subject) -> impl Iterator<Item = &'static dyn Engine> {
    ENGINES.into_iter().filter(move |engine| engine.fidelity() == Fidelity::Exact && engine.takes(subject))
}

impl<'a> Simulator<'a> {
    fn is_named(&self, engine: &dyn Engine) -> bool {
        engine.method() == Some(self.sampling.method)
    }

    fn refuse(&self, refusal: Refusal) -> Error {
        if self.need != Need::Rounds {
            return refusal.into();
        }
        let remedy = format!("leave out {ROUNDS} for a prediction, or run them with {SUBMIT}");
        Refusal::new(format!("rounds need samples, but {}", refusal.cause), remedy).into()
    }

    /// The engines that may stand in for the exact ones, the best first.
    fn stand_ins(&self) -> Result<Engines> {
        let inexact = ENGINES.into_iter().filter(|engine| engine.fidelity() != Fidelity::Exact);
        if let Some(named) = inexact.clone().find(|&engine| self.is_named(engine)) {
            return Ok(named.admit_problem(self).map(|()| vec![named])?);
        }
        let will_do = |engine: &&dyn Engine| self.need == Need::Means || engine.fidelity() != Fidelity::MeansOnly;
        let is_allowed = self.sampling.method == Method::Auto && self.problem.is_some();
        Ok(inexact.filter(will_do).filter(|engine| is_allowed && engine.admit_problem(self).is_ok()).collect())
    }

    /// Refuses a run without noise before its ansatz is built.
    pub fn admit_ideal(&self, blocks: Blocks, mixes_blocks: bool) -> Result<()> {
        if !self.stand_ins()?.is_empty() {
            return Ok(());
        }
        ideal::admit(self, blocks, mixes_blocks).map_err(|refusal| self.refuse(refusal))
    }

    /// Whether a noisy circuit on this many qubits will find an engine, however it is routed.
    pub fn takes_any_route(&self, qubits: usize) -> Result<bool> {
        Ok(!self.stand_ins()?.is_empty() || self.surely_fits(qubits))
    }

    fn admit_exact(&self, subject: Subject) -> Result<(), Refusal> {
        let named = exact_engines(subject).find(|&engine| self.is_named(engine));
        named.or(exact_engines(subject).next()).expect("every subject has an exact engine").admit(self, subject)
    }

    /// The refusals of [`Simulator::plan_exact`] that need no planning.
    pub fn admit(&self, subject: Subject) -> Result<()> {
        self.admit_exact(subject).map_err(|refusal| self.refuse(refusal))
    }

    /// Why no exact engine could run `subject`, however few the shots and however large the machine.
    fn obstacle(&self, subject: Subject) -> Option<Refusal> {
        let sampling = Sampling { shots: self.sampling.shots.min(FEWEST_SHOTS), ..self.sampling };
        let lenient = Self { sampling, memory: Memory { machine: f64::INFINITY, ..self.memory }, ..*self };
        match subject {
            Subject::Native(circuit, _, Some(_)) if lenient.surely_fits(circuit.qubits_in_use().len()) => None,
            _ => lenient.admit_exact(subject).err(),
        }
    }

    pub fn will_be_exact(&self, subject: Subject) -> Result<bool> {
        let stand_ins = self.stand_ins()?;
        Ok(stand_ins.is_empty() || (!self.is_named(stand_ins[0]) && self.obstacle(subject).is_none()))
    }

    /// The plan of the exact engine that suits `subject` best, of those that need at most `patience` seconds if any do.
    fn best_exact(&self, subject: Subject, patience: f64) -> Result<Plan<'a>> {
        let is_any_named = exact_engines(subject).any(|engine| self.is_named(engine));
        let mut chosen: Option<Result<Plan, Refusal>> = None;
        for engine in exact_engines(subject).filter(|&engine| !is_any_named || self.is_named(engine)) {
            let rival_seconds = chosen.iter().flatten().next().map_or(f64::INFINITY, |plan| plan.seconds);
            let plan = engine.plan(self, subject, rival_seconds.min(patience / EXACT_PREMIUM));
            if plan.is_ok() || chosen.is_none() {
                chosen = Some(plan);
            }
        }
        chosen.expect("every subject has an exact engine").map_err(|refusal| self.refuse(refusal))
    }

    /// Says what the user has to know about `plan`, or refuses it if it would take too long.
    fn adopt(&self, plan: Plan<'a>) -> Result<Plan<'a>> {
        if self.sampling.method == Method::Auto && plan.origin == Origin::Trajectories && plan.seconds > MOST_SECONDS {
            let remedy = format!("take fewer {SHOTS}, or give {} to run it anyway", METHOD.to("trajectories"));
            return Err(self.refuse(Refusal::new(plan.slowness(), remedy)));
        }
        plan.note.iter().for_each(|note| self.progress.note(note));
        Ok(plan)
    }

    pub fn plan_exact(&self, subject: Subject) -> Result<Plan<'a>> {
        self.adopt(self.best_exact(subject, f64::INFINITY)?)
    }

    fn run(&self, plan: Plan<'a>, subject: Subject) -> Result<Measurements> {
        let plan = self.adopt(plan)?;
        if self.sampling.method == Method::Auto && plan.seconds > LONG_SECONDS && plan.origin != Origin::Prediction {
            let (method, time, prediction) =
                (plan.origin.word(), text::duration(plan.seconds), METHOD.to("prediction"));
            self.progress.note(&format!(
                "chose {method}, estimated at {time} on one core; {prediction} gives only means, mostly sooner"
            ));
        }
        (plan.run)(subject)
    }

    pub fn run_exact(&self, subject: Subject) -> Result<Measurements> {
        self.run(self.best_exact(subject, f64::INFINITY)?, subject)
    }

    /// Runs `subject` on the engine that suits it best, and says what the user should know about that.
    pub fn measure(&self, subject: Subject) -> Result<Measurements> {
        if let Subject::Native(circuit, device, Some(_)) = subject {
            for note in weak_parts(circuit, device).into_iter().chain(calibration_caveats(circuit, device)) {
                self.progress.note(&note);
            }
        }
        let stand_ins = self.stand_ins()?;
        let plan_on = |engine: &dyn Engine| {
            let plan = engine.plan(self, subject, f64::INFINITY);
            checkpoint(self.progress).map(|()| plan)
        };
        let (mut refusal, slow) = match (stand_ins.first(), self.obstacle(subject)) {
            (None, _) => return self.run_exact(subject),
            (Some(&named), _) if self.is_named(named) => return self.run(plan_on(named)??, subject),
            (_, Some(obstacle)) => (obstacle, None),
            (_, None) => match self.best_exact(subject, PATIENCE_SECONDS)? {
                plan if plan.seconds <= PATIENCE_SECONDS => return self.run(plan, subject),
                plan => (Refusal::new(plan.slowness(), ""), Some(plan)),
            },
        };
        for engine in stand_ins {
            let cause = &refusal.cause;
            match plan_on(engine)?.map(|plan| self.run(plan, subject)) {
                Ok(Ok(measurements)) => {
                    self.progress.note(&format!("{cause}, so {}", engine.fidelity().caveat()));
                    return Ok(measurements);
                }
                Ok(Err(Error::TooLarge(_))) if slow.is_some() => {}
                Ok(Err(Error::TooLarge(later))) => return Err(Error::TooLarge(format!("{cause}, and {later}"))),
                Ok(Err(error)) => return Err(error),
                Err(later) => refusal = Refusal::new(format!("{cause}, and {}", later.cause), later.remedy),
            }
        }
        // A slow answer is better than none.
        self.run(slow.ok_or_else(|| self.refuse(refusal))?, subject)
    }
}
