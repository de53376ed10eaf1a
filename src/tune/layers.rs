//! Tuning on the state vector: CVaR, and more layers than one.

use pulp::Arch;
use rand::RngExt;
use rayon::prelude::*;

use super::Objective;
use super::first_layer::Peaks;
use super::local::{
    Found, {self},
};
use super::objective::TIE_BREAK;
use crate::ansatz::{Angles, Ansatz};
use crate::base::{Progress, Result, Silent, WithoutStages, checkpoint, stream};
use crate::simulate::distribution::mean;
use crate::simulate::ideal::{
    Engine, {self},
};

/// Amplitude updates that each layer's searches may spend, whatever the number of layers to come.
const LAYER_WORK: usize = 1 << 26;

pub struct Evaluator<'a> {
    engine: Engine<'a>,
    values: Vec<f64>,
    objective: Objective,
    /// Amplitudes, weighted by how slow the engine is on each.
    work: usize,
}

/// One layer's time, in updates of an amplitude under the X mixer. An XY mixer is a k × k matrix on each block, and
/// its derivative takes k³ steps.
pub fn work(ansatz: &Ansatz) -> f64 {
    let amplitudes = ideal::amplitudes(ansatz.blocks(), ansatz.mixes_xy()) + 2048.0;
    match ansatz.blocks().size as f64 {
        _ if !ansatz.mixes_xy() => amplitudes,
        k if k <= 8.0 => 6.0 * amplitudes,
        k => 6.0 * amplitudes * k / 8.0 + k.powi(3) / 4.0,
    }
}

impl<'a> Evaluator<'a> {
    pub fn new(ansatz: &'a Ansatz, objective: Objective) -> Self {
        let engine = Engine::new(ansatz, Arch::new());
        let values = engine.outcomes.values(&ansatz.formulation);
        Self { work: work(ansatz) as usize, values, engine, objective }
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn objective_and_mean(&self, angles: &Angles) -> (f64, f64) {
        let probabilities = self.engine.distribution(angles, &Silent).probabilities;
        (self.objective.judge(&probabilities, &self.values).0, mean(&probabilities, &self.values))
    }

    pub fn gradient(&self, angles: &Angles) -> (f64, Angles) {
        self.engine.gradient(angles, &self.values, |probabilities| {
            let (value, threshold) = self.objective.judge(probabilities, &self.values);
            let objective = self.objective;
            (value, move |q: f64| match objective {
                Objective::Mean => q,
                Objective::Cvar(alpha) => (1.0 - TIE_BREAK) * (q - threshold).max(0.0) / alpha + TIE_BREAK * q,
            })
        })
    }

    /// Small states run side by side; a large one uses all threads by itself.
    fn each<T: Sync, U: Send>(&self, items: &[T], work: impl Fn(&T) -> U + Sync + Send) -> Vec<U> {
        if self.len() <= 1 << 17 { items.par_iter().map(work).collect() } else { items.iter().map(work).collect() }
    }

    /// The `count` of `points` with the best objective.
    fn screen(&self, points: Vec<Angles>, count: usize, progress: &dyn Progress) -> Vec<Found> {
        let judge = |angles: &Angles| Found {
            angles: angles.clone(),
            value: if progress.is_cancelled() { f64::NEG_INFINITY } else { self.objective_and_mean(angles).0 },
            evaluations: 1,
        };
        best_first(self.each(&points, judge), count)
    }

    fn climb(&self, starts: &[Angles], scale: f64, evaluations: usize, progress: &dyn Progress) -> Vec<Found> {
        self.each(starts, |start| {
            let found = local::lbfgs(start, scale, evaluations, |angles| {
                checkpoint(progress).ok()?;
                progress.advance(1);
                let (value, slopes) = self.gradient(angles);
                let shrunk = |slopes: Vec<f64>| slopes.into_iter().map(|slope| slope / scale).collect();
                Some((value / scale, Angles { gamma: shrunk(slopes.gamma), beta: shrunk(slopes.beta) }))
            });
            progress.advance((evaluations - found.evaluations) as u64);
            Found { value: found.value * scale, ..found }
        })
    }

    /// The result for p layers is a step on the way to p + 1, so the objective never falls as p grows.
    pub fn tune(&self, peaks: &Peaks, layers: usize, seed: u64, progress: &dyn Progress) -> Result<Angles> {
        let (scale, affordable) = (peaks.typical_field, LAYER_WORK / self.work);
        let mut pool = self.first_layer(peaks, affordable, progress);
        for depth in 2..=layers {
            checkpoint(progress)?;
            let evaluations = (affordable / depth / 4).clamp(12, 40 + 20 * depth);
            let searches = (affordable / depth / evaluations).clamp(1, 24);
            progress.stage(&format!("tuning layer {depth} of {layers}"), (searches * evaluations) as u64);
            let mut random = stream(seed, "layer", depth);
            let mut guesses: Vec<Angles> = pool.iter().map(|found| interpolated(&found.angles)).collect();
            guesses.push(peaks.smooth.ramp(depth));
            guesses.extend((0..(10 * searches).max(4)).map(|guess| {
                let spread = if guess % 2 == 0 { 0.3 } else { 1.0 };
                let (gamma, beta) =
                    (random.random_range(-2.0..2.0) / scale, random.random_range(-0.5..0.5) * peaks.beta_period);
                extended(&pool[guess / 2 % pool.len()].angles, spread * gamma, spread * beta)
            }));
            // A smooth schedule may start low and still climb highest.
            let smooth: Vec<Angles> = guesses[..=pool.len()].to_vec();
            let mut starts: Vec<Angles> =
                self.screen(smooth, searches.div_ceil(2), progress).into_iter().map(|found| found.angles).collect();
            if searches > starts.len() {
                let scattered = self.screen(guesses.split_off(pool.len() + 1), searches - starts.len(), progress);
                starts.extend(scattered.into_iter().map(|found| found.angles));
            }
            let unchanged = Found { angles: extended(&pool[0].angles, 0.0, 0.0), ..pool[0] };
            let mut found = self.climb(&starts, scale, evaluations, progress);
            found.push(unchanged);
            pool = best_first(found, searches.clamp(2, 6));
        }
        checkpoint(progress).map(|()| pool.swap_remove(0).angles)
    }

    fn first_layer(&self, peaks: &Peaks, affordable: usize, progress: &dyn Progress) -> Vec<Found> {
        let mut points: Vec<Angles> = peaks.best.iter().chain([&peaks.smooth]).map(|peak| peak.angles()).collect();
        if self.objective == Objective::Mean {
            return self.screen(points, REMEMBERED, progress);
        }
        const BETAS: usize = 16;
        progress.stage("tuning", 0);
        let mut gammas = peaks.scales.grid(3000);
        gammas = gammas.iter().copied().step_by(gammas.len().div_ceil((2 * affordable / BETAS).max(1))).collect();
        let beta = |index: usize| ((index as f64 + 0.5) / BETAS as f64 - 0.5) * peaks.beta_period;
        points.extend(
            gammas
                .iter()
                .skip(1)
                .flat_map(|&gamma| (0..BETAS).map(move |index| Angles { gamma: vec![gamma], beta: vec![beta(index)] })),
        );
        let starts: Vec<Angles> = self
            .screen(points, (affordable / 80).clamp(1, 12), progress)
            .into_iter()
            .map(|found| found.angles)
            .collect();
        best_first(
            self.climb(&starts, peaks.typical_field, (affordable / 8).clamp(12, 40), &WithoutStages(progress)),
            REMEMBERED,
        )
    }
}

/// One-layer optima that are extended.
const REMEMBERED: usize = 4;

fn best_first(mut found: Vec<Found>, count: usize) -> Vec<Found> {
    found.sort_by(|a, b| b.value.total_cmp(&a.value));
    found.dedup_by(|a, b| (a.value - b.value).abs() <= 1e-9 * b.value.abs());
    found.truncate(count);
    found
}

fn extended(angles: &Angles, gamma: f64, beta: f64) -> Angles {
    Angles { gamma: [&angles.gamma[..], &[gamma]].concat(), beta: [&angles.beta[..], &[beta]].concat() }
}

/// The same schedule stretched over one more layer: INTERP of Zhou et al. (arXiv:1812.01041).
fn interpolated(angles: &Angles) -> Angles {
    let stretch = |old: &[f64]| {
        let (count, at) =
            (old.len() as f64, |index: Option<usize>| index.and_then(|index| old.get(index)).copied().unwrap_or(0.0));
        (0..=old.len()).map(|i| (i as f64 * at(i.checked_sub(1)) + (count - i as f64) * at(Some(i))) / count).collect()
    };
    Angles { gamma: stretch(&angles.gamma), beta: stretch(&angles.beta) }
}
