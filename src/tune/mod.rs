//! Chooses angles. `docs/tuning.md` explains the method.
//!
//! One layer is searched globally: on its [`closed_form`] where it has one ([`first_layer`]), and otherwise on a
//! coarser grid ([`survey`]). Further layers are added one at a time with gradients ([`deepening`]). The objective is
//! evaluated on a [`state_vector`] if one fits, and otherwise on the light [`cones`] of its terms. q is the polynomial
//! whose phases the circuit applies, and larger is better.

mod closed_form;
mod cones;
mod deepening;
mod first_layer;
mod local;
mod objective;
mod state_vector;
mod survey;
#[cfg(test)]
mod tests;

use std::f64::consts::TAU;

use closed_form::ClosedForm;
use first_layer::Peaks;
pub use objective::Objective;
use rand::RngExt;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use state_vector::Evaluator;
use strum::{EnumMessage, VariantArray};

use crate::ansatz::{Angles, Ansatz};
use crate::base::setting::{BETA, EFFORT, GAMMA, MAX_MEMORY, OPTIMIZER, XY_PAIRS};
use crate::base::{Effort, Error, Memory, Progress, Result, checkpoint, stream, text};
use crate::simulate::ideal;
use crate::simulate::prediction::Budget;

const COBYLA_EVALUATIONS: usize = 1000;
const NOISY_EVALUATIONS: usize = 40;
const BYTES_PER_AMPLITUDE: f64 = 64.0;
/// Up to this many amplitudes, one layer is tuned for [`objective::merits`] on a state, although the mean of q would be
/// much cheaper.
const MOST_FOR_ONE_LAYER: f64 = (1 << 22) as f64;
/// The time that the smallest survey on a state takes for each amplitude.
const SURVEY_NANOSECONDS: f64 = 4000.0;
/// A search that would take longer than this on one core is announced.
const LONG_SECONDS: f64 = 15.0;
/// A search that would take longer than this is refused, unless the effort is high.
const MOST_SECONDS: f64 = 300.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, VariantArray, EnumMessage)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Optimizer {
    /// A global search for one layer, then gradients layer by layer
    #[default]
    Auto,
    /// COBYLA from one random start, as in the paper
    Cobyla,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, VariantArray, EnumMessage)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Schedule {
    /// The angles are tuned
    #[default]
    Tuned,
    /// γ rises and β falls in straight lines, with no tuning
    Ramp,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct TuneOptions {
    /// If set, the angles are a linear ramp with this slope.
    pub ramp: Option<f64>,
    pub objective: Objective,
    pub optimizer: Optimizer,
    pub max_evaluations: Option<usize>,
    pub under_noise: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, VariantArray, EnumMessage)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Source {
    Given,
    Tuned,
    /// A schedule derived from fewer layers, or a guess.
    Untuned,
}

/// Angles, and how they were found.
#[derive(Clone, Debug, Serialize)]
pub struct Chosen {
    #[serde(flatten)]
    pub angles: Angles,
    pub source: Source,
    pub description: String,
    /// The mean of q without noise, where it was computed.
    pub expectation: Option<f64>,
    /// What the tuning maximised, at these angles.
    pub objective: Option<f64>,
}

impl Chosen {
    /// Stands for the angles of a circuit in which they are open parameters, or unknown.
    pub fn none() -> Self {
        Self::given(Angles { gamma: Vec::new(), beta: Vec::new() })
    }

    pub fn given(angles: Angles) -> Self {
        Self::new(angles, Source::Given, "given")
    }

    fn new(angles: Angles, source: Source, description: &str) -> Self {
        Self { angles, source, description: description.into(), expectation: None, objective: None }
    }
}

pub struct Tuner<'a> {
    pub ansatz: &'a Ansatz,
    pub options: TuneOptions,
    pub effort: Effort,
    pub memory: Memory,
    pub seed: u64,
    pub progress: &'a dyn Progress,
}

impl Tuner<'_> {
    /// Returns `None` if a gradient would take too long for the effort, or if two states, the values of q and the
    /// probabilities would not fit in memory.
    fn evaluator(&self) -> Result<Option<Evaluator<'_>>> {
        let bits = match self.effort {
            Effort::Fast => 18,
            Effort::Default => 24,
            Effort::High => 30,
        };
        let amplitudes = ideal::amplitudes(self.ansatz.blocks(), self.ansatz.mixes_blocks());
        let bytes = BYTES_PER_AMPLITUDE * amplitudes;
        if state_vector::weighted_size(self.ansatz) > 2f64.powi(bits) || bytes > self.memory.limit {
            return Ok(None);
        }
        if bytes > self.memory.machine {
            let [needed, limit] = [bytes, self.memory.machine].map(text::bytes);
            return Err(Error::TooLarge(format!(
                "tuning needs {needed} of memory, but this machine allows {limit}; give the job more, or lower \
                 {MAX_MEMORY}"
            )));
        }
        Ok(Some(Evaluator::new(self.ansatz, self.options.objective)))
    }

    fn budget(&self) -> Budget {
        Budget::new(self.effort, self.memory.limit, self.seed)
    }

    /// Announces a long search, and refuses one that is far too long.
    fn admit(&self, seconds: f64) -> Result<()> {
        let (time, code) = (text::duration(seconds), self.ansatz.blocks().widest());
        if seconds > MOST_SECONDS && self.effort != Effort::High {
            let has_many_pairs = self.ansatz.pairs_of(code).len() > code.size();
            let smaller = if has_many_pairs { XY_PAIRS.to("ring") } else { "a smaller problem or k".into() };
            return Err(Error::TooLarge(format!(
                "tuning {} qubits at k = {} would need about {time} on one core; give {GAMMA} and {BETA}, take \
                 {smaller}, or allow it with {}",
                self.ansatz.qubits(),
                code.parts(),
                EFFORT.to("high")
            )));
        }
        if seconds > LONG_SECONDS {
            self.progress.note(&format!("tuning is estimated at {time} on one core; {GAMMA} and {BETA} would skip it"));
        }
        Ok(())
    }

    fn too_large(&self) -> String {
        let qubits = self.ansatz.qubits();
        format!("{qubits} qubits are too many to tune on a state vector at this {EFFORT} and {MAX_MEMORY}")
    }

    /// Tunes without noise.
    pub fn tune(&self, layers: usize) -> Result<Chosen> {
        if let Some(slope) = self.options.ramp {
            let largest = self.ansatz.phase_terms().iter().map(|(_, weight)| weight.abs()).reduce(f64::max);
            let angles = Angles::ramp(layers, slope, largest.filter(|&largest| largest > 0.0).unwrap_or(1.0));
            let (angles, description) =
                (Angles::new(angles.gamma, angles.beta)?, format!("a linear ramp of slope {slope}"));
            return Ok(Chosen { source: Source::Untuned, description, ..Chosen::given(angles) });
        }
        let (form, objective) = (ClosedForm::new(self.ansatz), self.options.objective);
        let by_merits = objective::has_merits(&self.ansatz.formulation);
        let amplitudes = ideal::amplitudes(self.ansatz.blocks(), self.ansatz.mixes_blocks());
        let searches_on_state =
            form.is_none() && (self.options.optimizer == Optimizer::Cobyla || Evaluator::is_quick(self.ansatz));
        let needs_state = layers > 1 || objective != Objective::Mean || searches_on_state;
        // Merits need a state too, but where none fits the mean of q stands in for them.
        let wants_state = needs_state || (by_merits && amplitudes <= MOST_FOR_ONE_LAYER);
        let evaluator = if wants_state { self.evaluator()? } else { None };
        let evaluate = |angles: &Angles| match (&evaluator, &form) {
            (Some(evaluator), _) => Some(evaluator.objective_and_mean(angles)),
            (_, form) => form.as_ref().map(|form| [form.mean(angles.gamma[0], angles.beta[0]); 2].into()),
        };
        let tuned = |mut angles: Angles, how: &str| {
            // A climb on a flat surface can wander through many periods. COBYLA's angles stay as the paper has them.
            if self.options.optimizer == Optimizer::Auto {
                angles.beta.iter_mut().for_each(|beta| *beta %= TAU);
            }
            let goal = if evaluator.is_some() { objective.described(by_merits) } else { Objective::Mean.to_string() };
            let (objective, expectation) = evaluate(&angles).unzip();
            let description = format!("tuned for {goal} without noise, by {how}");
            Chosen { angles, source: Source::Tuned, description, expectation, objective }
        };
        if self.options.optimizer == Optimizer::Cobyla {
            if needs_state && evaluator.is_none() {
                return Err(Error::TooLarge(format!("{}; leave out {}", self.too_large(), OPTIMIZER.to("cobyla"))));
            }
            let nanoseconds = match (&evaluator, &form) {
                (None, Some(form)) => (form.work_of_gamma() + form.work_of_beta()) as f64,
                _ => 10.0 * layers as f64 * state_vector::work(self.ansatz),
            };
            // COBYLA seldom needs more than a hundred evaluations a layer.
            let likely = self.options.max_evaluations.unwrap_or(COBYLA_EVALUATIONS).min(100 * layers);
            self.admit(1e-9 * nanoseconds * likely as f64)?;
            let (angles, evaluations) = self.by_cobyla(layers, |angles| Some(evaluate(angles)?.0));
            checkpoint(self.progress)?;
            return Ok(tuned(angles, &format!("COBYLA in {}", text::counted(evaluations, "evaluation"))));
        }
        let Some(peaks) = self.first_layer(form.as_ref(), evaluator.as_ref())? else {
            self.progress
                .warn(&format!("{}, and the light cones too wide; the angles are an untuned guess", self.too_large()));
            let peak = survey::guess(self.ansatz);
            let angles = if layers == 1 { peak.angles() } else { peak.ramp(layers) };
            return Ok(Chosen::new(angles, Source::Untuned, "untuned: a guess from the terms' sizes"));
        };
        if let Some(evaluator) = &evaluator {
            let how = if layers > 1 { "a global search, then gradients layer by layer" } else { "a global search" };
            return Ok(tuned(evaluator.tune(&peaks, layers, self.seed, self.progress)?, how));
        }
        if objective != Objective::Mean {
            self.progress.warn(&format!("{}, so the angles are for the mean instead of {objective}", self.too_large()));
        }
        if layers == 1 {
            let how =
                if form.is_some() { "of the exact one-layer expectation" } else { "of the one-layer expectation" };
            return Ok(tuned(peaks.best[0].angles(), &format!("a global search {how}")));
        }
        self.beyond_the_state_vector(&peaks, layers)
    }

    /// Searches one layer by the first means that is available: the closed form, a small state, light cones or a large
    /// state. Returns `None` if there is none.
    fn first_layer(&self, form: Option<&ClosedForm>, evaluator: Option<&Evaluator>) -> Result<Option<Peaks>> {
        if let Some(form) = form {
            self.admit(first_layer::estimated_seconds(form, self.ansatz))?;
            return first_layer::search(form, self.ansatz, self.progress).map(Some);
        }
        self.progress.stage("tuning", 0);
        if !(evaluator.is_some() && Evaluator::is_quick(self.ansatz))
            && let Some(peaks) = cones::first_layer(self.ansatz, self.budget(), self.progress)?
        {
            return Ok(Some(peaks));
        }
        let late = if evaluator.is_none() { self.evaluator()? } else { None };
        let Some(evaluator) = evaluator.or(late.as_ref()) else { return Ok(None) };
        self.admit(SURVEY_NANOSECONDS * 1e-9 * state_vector::work(self.ansatz))?;
        survey::survey(evaluator, self.ansatz, evaluator.affordable(), self.progress).map(Some)
    }

    fn beyond_the_state_vector(&self, peaks: &Peaks, layers: usize) -> Result<Chosen> {
        let (angles, description) = match cones::tune(self.ansatz, peaks, layers, self.budget(), self.progress)? {
            Some(angles) if angles.layers() == layers => {
                let how =
                    "tuned for the mean without noise, by a global search, then gradients on the terms' light cones";
                return Ok(Chosen::new(angles, Source::Tuned, how));
            }
            Some(angles) => {
                let description = format!("untuned: stretched from the best {} layers", angles.layers());
                ((angles.layers()..layers).fold(angles, |angles, _| deepening::interpolated(&angles)), description)
            }
            None => (peaks.smooth.ramp(layers), "untuned: a linear ramp derived from the best single layer".into()),
        };
        self.progress.warn(&format!(
            "{}, and the light cones of {layers} layers too wide; the angles are an untuned schedule",
            self.too_large()
        ));
        Ok(Chosen::new(angles, Source::Untuned, &description))
    }

    /// Runs COBYLA as the paper does: on unscaled angles, from a uniform start in [−2π, 2π], with Qiskit's radii.
    fn by_cobyla(&self, layers: usize, objective: impl Fn(&Angles) -> Option<f64>) -> (Angles, usize) {
        let most = self.options.max_evaluations.unwrap_or(COBYLA_EVALUATIONS);
        self.progress.stage("tuning", most as u64);
        // The start depends on the graph, or one lucky draw would bias a whole study.
        let mut random = stream(self.seed, &format!("{:?}", Vec::from_iter(self.ansatz.vertex_edges())), 0);
        let mut draw = || (0..layers).map(|_| random.random_range(-TAU..TAU)).collect();
        let start = Angles { gamma: draw(), beta: draw() };
        let found = local::cobyla(&start, 1.0, (1.0, 1e-4), most, |angles| {
            checkpoint(self.progress).ok()?;
            self.progress.advance(1);
            objective(angles)
        });
        (found.angles, found.evaluations)
    }

    /// Refines `start` on `evaluate`, which gives the objective under noise. A prediction knows only the mean of q.
    pub fn refine(
        &self,
        start: &Angles,
        is_predicted: bool,
        mut evaluate: impl FnMut(&Angles) -> Result<f64>,
    ) -> Result<Chosen> {
        let most = self.options.max_evaluations.unwrap_or(NOISY_EVALUATIONS * start.layers());
        self.progress.stage("tuning under noise", most as u64);
        let mut failure = None;
        let found = local::cobyla(start, first_layer::typical_field(self.ansatz), (0.1, 2e-3), most, |angles| {
            self.progress.advance(1);
            evaluate(angles).map_err(|error| failure = Some(error)).ok()
        });
        failure.map_or(Ok(()), Err)?;
        let evaluations = text::counted(found.evaluations, "evaluation");
        let description = format!(
            "tuned for {} under noise, by COBYLA in {evaluations} from the noiseless angles",
            self.options.objective.described(!is_predicted && objective::has_merits(&self.ansatz.formulation))
        );
        Ok(Chosen { objective: Some(found.value), ..Chosen::new(found.angles, Source::Tuned, &description) })
    }

    /// The one-layer objective at each (γ, β), if it can be computed.
    pub fn landscape(&self, points: &[(f64, f64)]) -> Option<Vec<f64>> {
        if self.options.objective == Objective::Mean
            && let Some(form) = ClosedForm::new(self.ansatz)
        {
            if 1e-9 * (points.len() * (form.work_of_gamma() + form.work_of_beta())) as f64 > MOST_SECONDS {
                return None;
            }
            return Some(points.par_iter().map(|&(gamma, beta)| form.mean(gamma, beta)).collect());
        }
        let evaluator = self.evaluator().ok()?.filter(|evaluator| evaluator.len() <= 1 << 18)?;
        let angles = points.par_iter().map(|&(gamma, beta)| Angles { gamma: vec![gamma], beta: vec![beta] });
        Some(angles.map(|angles| evaluator.objective_and_mean(&angles).0).collect())
    }
}

/// The range of γ over which one layer's landscape shows its main features.
pub fn natural_gamma_range(ansatz: &Ansatz) -> f64 {
    first_layer::Scales::of(ansatz).slowest_period.min(60.0 / first_layer::typical_field(ansatz))
}
