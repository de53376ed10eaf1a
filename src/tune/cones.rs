//! Tuning on the terms' light cones, for more layers than one where no state vector fits.

use super::deepening::{Deepening, REMEMBERED, Surface, best_first, climb, extended, screen};
use super::first_layer::Peaks;
use super::local::Found;
use super::survey::survey;
use crate::ansatz::{Angles, Ansatz};
use crate::base::{Progress, Result, checkpoint};
use crate::simulate::prediction::{Budget, Landscape};

/// For each layer, in units of the budget's patience. The search is wide and looks at few terms; the polish is the
/// other way round.
const SEARCH: f64 = 5.5;
const POLISH: f64 = 5.0;
const SEARCH_GRADIENTS: f64 = 800.0;
const POLISH_GRADIENTS: f64 = 45.0;
/// The same for a first layer that has no closed form.
const FIRST_SEARCH: f64 = 0.5;
/// The batches that it plans for. Wide cones may take up to 16 times as long.
const FIRST_BATCHES: f64 = 50.0;
/// Of a forward difference, in radians of β.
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

/// The peaks of one layer; `None` if the light cones are too wide.
pub fn first_layer(ansatz: &Ansatz, budget: Budget, progress: &dyn Progress) -> Result<Option<Peaks>> {
    let time = FIRST_SEARCH * budget.nanoseconds;
    let limits = (time / FIRST_BATCHES, 16.0 * time / FIRST_BATCHES);
    let Some(landscape) = Landscape::new(ansatz, 1, limits, budget, progress) else { return Ok(None) };
    let affordable = Landscape::BATCH * (time / landscape.nanoseconds).min(1e6) as usize / 2;
    let cones = Cones { landscape, scale: super::first_layer::typical_field(ansatz) };
    survey(&cones, ansatz, affordable, progress).map(Some)
}

/// The best schedule of as many layers as the light cones allow, up to `layers`; `None` if not even two.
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
        let patience = budget.nanoseconds * (3.0 / depth as f64).powi(2).min(1.0);
        let batches = (1 + 2 * depth).div_ceil(Landscape::BATCH) as f64;
        let cones = |time: f64, gradients: f64| {
            let limits = (time * patience / gradients / batches, SEARCH * patience / 13.0 / batches);
            let landscape = Landscape::new(ansatz, depth, limits, budget, progress)?;
            Some(((time * patience / landscape.nanoseconds / batches) as usize, Cones { landscape, scale }))
        };
        let Some((affordable, rough)) = cones(SEARCH, SEARCH_GRADIENTS) else { break };
        pool[0].value = rough.values(&[extended(&pool[0].angles, 0.0, 0.0)])[0];
        pool = Deepening { surface: &rough, peaks, seed: budget.seed, progress }.add_layer(&pool, affordable, layers);
        if let Some((affordable, fine)) =
            (!rough.landscape.has_every_term).then(|| cones(POLISH, POLISH_GRADIENTS)).flatten()
        {
            let evaluations = (affordable / 2).clamp(12, 40);
            let mut ranked = screen(&fine, pool.into_iter().map(|found| found.angles).collect(), 6, progress);
            let starts = Vec::from_iter(
                ranked.drain(..(affordable / evaluations).clamp(1, ranked.len())).map(|found| found.angles),
            );
            progress.stage(&format!("polishing layer {depth} of {layers}"), (starts.len() * evaluations) as u64);
            pool = best_first([climb(&fine, &starts, scale, evaluations, progress), ranked].concat(), 6);
        }
    }
    checkpoint(progress).map(|()| Some(pool.swap_remove(0).angles).filter(|angles| angles.layers() > 1))
}
