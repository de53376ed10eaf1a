//! Tunes on the light cones of the terms, where no state vector fits.
//!
//! The mean of q is a sum over terms, each of which depends only on its light cone, so a [`Landscape`] estimates it
//! from a sample of the terms at any width. Only the mean can be tuned this way. Gradients are forward differences,
//! whose points are evaluated in one batch where they fit.
//!
//! Each new layer has two phases. The *search* tries many starts on a landscape of few terms. Unless that had every
//! term, the *polish* then climbs from the best results on a landscape of many. Landscapes differ between phases and
//! depths, so a value from one is never compared with a value from another: a schedule is evaluated anew first. Cones
//! widen with depth, and tuning stops at the last depth whose cones can be contracted.

use super::deepening::{Deepening, REMEMBERED, Surface, best_first, climb, extended, screen};
use super::first_layer::Peaks;
use super::local::Found;
use super::survey::survey;
use crate::ansatz::{Angles, Ansatz};
use crate::base::{Progress, Result, checkpoint};
use crate::simulate::prediction::{Budget, Landscape};

/// The time of each phase for one layer, as a multiple of the budget's.
const SEARCH: f64 = 5.5;
const POLISH: f64 = 5.0;
/// A phase takes as many terms as leave it time for this many gradients.
const SEARCH_GRADIENTS: f64 = 800.0;
const POLISH_GRADIENTS: f64 = 45.0;
/// The time for a first layer that has no closed form, as a multiple of the budget's.
const FIRST_SEARCH: f64 = 0.5;
/// The first layer plans for this many batches of points. With wide cones, each may take up to 16 times its share.
const FIRST_BATCHES: f64 = 50.0;
/// The step of a forward difference in β. That in γ is divided by the typical field.
const STEP: f64 = 1e-6;

struct Cones {
    landscape: Landscape,
    scale: f64,
}

impl Surface for Cones {
    fn is_small(&self) -> bool {
        self.landscape.nanoseconds < 2e6
    }

    fn batch(&self) -> usize {
        Landscape::BATCH
    }

    fn values(&self, points: &[Angles]) -> Vec<f64> {
        self.landscape.values(points)
    }

    fn gradient(&self, angles: &Angles) -> (f64, Angles) {
        let (layers, steps) = (angles.layers(), [STEP / self.scale, STEP]);
        let mut points = vec![angles.clone(); 1 + 2 * layers];
        for layer in 0..layers {
            points[1 + layer].gamma[layer] += steps[0];
            points[1 + layers + layer].beta[layer] += steps[1];
        }
        let values: Vec<f64> = points.chunks(self.batch()).flat_map(|batch| self.values(batch)).collect();
        let slopes = |kind: usize| {
            values[1 + kind * layers..][..layers].iter().map(|value| (value - values[0]) / steps[kind]).collect()
        };
        (values[0], Angles { gamma: slopes(0), beta: slopes(1) })
    }
}

/// Finds the peaks of one layer. Returns `None` if the light cones are too wide.
pub fn first_layer(ansatz: &Ansatz, budget: Budget, progress: &dyn Progress) -> Result<Option<Peaks>> {
    let time = FIRST_SEARCH * budget.nanoseconds;
    let limits = (time / FIRST_BATCHES, 16.0 * time / FIRST_BATCHES);
    let Some(landscape) = Landscape::new(ansatz, 1, limits, budget, progress) else { return Ok(None) };
    let affordable = Landscape::BATCH * (time / landscape.nanoseconds).min(1e6) as usize / 2;
    let cones = Cones { landscape, scale: super::first_layer::typical_field(ansatz) };
    survey(&cones, ansatz, affordable, progress).map(Some)
}

/// Finds the best schedule of as many layers as the light cones allow, up to `layers`. Returns `None` if they do not
/// allow even two.
pub fn tune(
    ansatz: &Ansatz,
    peaks: &Peaks,
    layers: usize,
    budget: Budget,
    progress: &dyn Progress,
) -> Result<Option<Angles>> {
    let first = peaks.best.iter().take(REMEMBERED).chain([&peaks.smooth]);
    let mut pool = Vec::from_iter(first.map(|peak| Found { angles: peak.angles(), value: 0.0, evaluations: 0 }));
    let scale = peaks.typical_field;
    for depth in 2..=layers {
        progress.stage(&format!("tuning layer {depth} of {layers}"), 0);
        // Deep schedules are smooth, and each further layer gets less time.
        let unit_ns = budget.nanoseconds * (3.0 / depth as f64).powi(2).min(1.0);
        let batches = (1 + 2 * depth).div_ceil(Landscape::BATCH) as f64;
        let cones = |time: f64, gradients: f64| {
            let limits = (time * unit_ns / gradients / batches, SEARCH * unit_ns / 13.0 / batches);
            let landscape = Landscape::new(ansatz, depth, limits, budget, progress)?;
            Some(((time * unit_ns / landscape.nanoseconds / batches) as usize, Cones { landscape, scale }))
        };
        let Some((affordable, rough)) = cones(SEARCH, SEARCH_GRADIENTS) else { break };
        pool[0].value = rough.values(&[extended(&pool[0].angles, 0.0, 0.0)])[0];
        pool = Deepening { surface: &rough, peaks, seed: budget.seed, progress }.add_layer(&pool, affordable, layers);
        if !rough.landscape.has_every_term
            && let Some((affordable, fine)) = cones(POLISH, POLISH_GRADIENTS)
        {
            let evaluations = (affordable / 2).clamp(12, 40);
            let ranked = screen(&fine, pool.into_iter().map(|found| found.angles).collect(), 6, progress);
            let (starts, others) = ranked.split_at((affordable / evaluations).clamp(1, ranked.len()));
            progress.stage(&format!("polishing layer {depth} of {layers}"), (starts.len() * evaluations) as u64);
            pool = best_first([&climb(&fine, starts, scale, evaluations, progress), others].concat(), 6);
        }
    }
    checkpoint(progress).map(|()| Some(pool.swap_remove(0).angles).filter(|angles| angles.layers() > 1))
}
