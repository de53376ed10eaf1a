//! Tuning on the state vector, for CVaR, for rows, and for more layers than one.

use pulp::Arch;

use super::Objective;
use super::deepening::{Deepening, REMEMBERED, Surface, best_first, climb, screen};
use super::first_layer::{Peaks, grid_of_angles};
use super::local::Found;
use super::objective::{has_merits, merits};
use crate::ansatz::{Angles, Ansatz};
use crate::base::{Progress, Result, Silent, WithoutStages, checkpoint};
use crate::simulate::distribution::{Distribution, mean};
use crate::simulate::ideal::{self, Evolution};

/// The searches of each layer may spend this many amplitude updates, whatever the number of layers to come.
const LAYER_WORK: usize = 1 << 26;
/// However small the state, a layer costs as much as this many amplitudes.
const OVERHEAD: f64 = 2048.0;
/// How much longer an amplitude takes under a mixer of small blocks than under the X mixer.
const BLOCK_SLOWNESS: f64 = 6.0;

pub struct Evaluator<'a> {
    engine: Evolution<'a>,
    /// The value of q at each outcome.
    values: Vec<f64>,
    /// If there are merits, the objective is taken of them instead of q.
    merits: Option<Vec<f64>>,
    objective: Objective,
    /// The result of [`work`] for the ansatz.
    work: usize,
}

/// One layer's time, in updates of an amplitude under the X mixer. An XY mixer is a k × k matrix on each block, and
/// its derivative takes k³ steps.
pub fn work(ansatz: &Ansatz) -> f64 {
    let amplitudes = ideal::amplitudes(ansatz.blocks(), ansatz.mixes_blocks()) + OVERHEAD;
    match ansatz.blocks().widest().size() as f64 {
        _ if !ansatz.mixes_blocks() => amplitudes,
        k if k <= 8.0 => BLOCK_SLOWNESS * amplitudes,
        k => BLOCK_SLOWNESS * amplitudes * k / 8.0 + k.powi(3) / 4.0,
    }
}

/// The number of amplitudes to compare with an effort's limit. Under a mixer of blocks each counts eightfold or more.
pub fn weighted_size(ansatz: &Ansatz) -> f64 {
    if ansatz.mixes_blocks() {
        (work(ansatz) - BLOCK_SLOWNESS * OVERHEAD) * 8.0 / BLOCK_SLOWNESS
    } else {
        ideal::amplitudes(ansatz.blocks(), false)
    }
}

impl<'a> Evaluator<'a> {
    pub fn new(ansatz: &'a Ansatz, objective: Objective) -> Self {
        let engine = Evolution::new(ansatz, Arch::new());
        let values = engine.outcomes.values(&ansatz.formulation.objective);
        let outcomes = || Distribution { outcomes: engine.outcomes.clone(), probabilities: vec![0.0; values.len()] };
        let merits = if has_merits(&ansatz.formulation) { merits(&outcomes(), &ansatz.formulation) } else { None };
        Self { work: work(ansatz) as usize, values, merits, engine, objective }
    }

    fn payoffs(&self) -> &[f64] {
        self.merits.as_ref().unwrap_or(&self.values)
    }

    /// Whether the state is so small that a whole grid of angles takes only a moment.
    pub fn is_quick(ansatz: &Ansatz) -> bool {
        work(ansatz) <= f64::from(1 << 17) + OVERHEAD
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// The number of single-layer evaluations that the search of one layer may spend.
    pub fn affordable(&self) -> usize {
        LAYER_WORK / self.work
    }

    pub fn objective_and_mean(&self, angles: &Angles) -> (f64, f64) {
        let probabilities = self.engine.distribution(angles, &Silent).probabilities;
        (self.objective.evaluate(&probabilities, self.payoffs()).0, mean(&probabilities, &self.values))
    }

    /// The result for p layers is a step on the way to p + 1, so the objective never falls as p grows.
    pub fn tune(&self, peaks: &Peaks, layers: usize, seed: u64, progress: &dyn Progress) -> Result<Angles> {
        let affordable = self.affordable();
        let mut pool = self.first_layer(peaks, affordable, progress);
        for depth in 2..=layers {
            checkpoint(progress)?;
            let search = Deepening { surface: self, peaks, seed, progress };
            pool = search.add_layer(&pool, affordable / depth, layers);
        }
        checkpoint(progress).map(|()| pool.swap_remove(0).angles)
    }

    fn first_layer(&self, peaks: &Peaks, affordable: usize, progress: &dyn Progress) -> Vec<Found> {
        let mut points: Vec<Angles> = peaks.best.iter().chain([&peaks.smooth]).map(|peak| peak.angles()).collect();
        if self.objective == Objective::Mean && self.merits.is_none() {
            return screen(self, points, REMEMBERED, progress);
        }
        const BETAS: usize = 16;
        progress.stage("tuning", 0);
        let gammas = peaks.scales.grid(3000);
        let stride = gammas.len().div_ceil((2 * affordable / BETAS).max(1));
        points.extend(grid_of_angles(gammas.into_iter().step_by(stride).skip(1), BETAS, peaks.beta_period));
        let starts = screen(self, points, (affordable / 80).clamp(1, 12), progress);
        let evaluations = (affordable / 8).clamp(12, 40);
        best_first(climb(self, &starts, peaks.typical_field, evaluations, &WithoutStages(progress)), REMEMBERED)
    }
}

impl Surface for Evaluator<'_> {
    fn is_small(&self) -> bool {
        self.len() <= 1 << 17
    }

    fn values(&self, points: &[Angles]) -> Vec<f64> {
        points.iter().map(|angles| self.objective_and_mean(angles).0).collect()
    }

    fn gradient(&self, angles: &Angles) -> (f64, Angles) {
        let (objective, payoffs) = (self.objective, self.payoffs());
        self.engine.gradient(angles, &self.values, |probabilities| {
            let (value, threshold) = objective.evaluate(probabilities, payoffs);
            (value, move |index: usize| objective.slope(payoffs[index], threshold))
        })
    }
}
