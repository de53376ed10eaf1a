//! Adds a layer to the best schedules so far, and climbs from there.

use rand::RngExt;
use rayon::prelude::*;

use super::first_layer::Peaks;
use super::local::{self, Found};
use crate::ansatz::Angles;
use crate::base::{Progress, checkpoint, stream};

/// One-layer optima that are extended.
pub const REMEMBERED: usize = 4;

/// An objective as a function of the angles.
pub trait Surface: Sync {
    /// Whether evaluations should run side by side. A large one uses all threads by itself.
    fn is_small(&self) -> bool;
    /// How many points cost no more than one.
    fn batch(&self) -> usize {
        1
    }
    /// At up to a batch of points.
    fn values(&self, points: &[Angles]) -> Vec<f64>;
    fn gradient(&self, angles: &Angles) -> (f64, Angles);
}

fn each<T: Sync, U: Send>(surface: &dyn Surface, items: &[T], work: impl Fn(&T) -> U + Sync + Send) -> Vec<U> {
    if surface.is_small() { items.par_iter().map(work).collect() } else { items.iter().map(work).collect() }
}

/// The `count` of `points` with the best objective.
pub fn screen(surface: &dyn Surface, points: Vec<Angles>, count: usize, progress: &dyn Progress) -> Vec<Found> {
    let judge = |batch: &&[Angles]| {
        if progress.is_cancelled() { vec![f64::NEG_INFINITY; batch.len()] } else { surface.values(batch) }
    };
    let values = each(surface, &Vec::from_iter(points.chunks(surface.batch())), judge).into_iter().flatten();
    best_first(
        points
            .iter()
            .zip(values)
            .map(|(angles, value)| Found { angles: angles.clone(), value, evaluations: 1 })
            .collect(),
        count,
    )
}

pub fn climb(
    surface: &dyn Surface,
    starts: &[Angles],
    scale: f64,
    evaluations: usize,
    progress: &dyn Progress,
) -> Vec<Found> {
    each(surface, starts, |start| {
        let found = local::lbfgs(start, scale, evaluations, |angles| {
            checkpoint(progress).ok()?;
            progress.advance(1);
            let (value, slopes) = surface.gradient(angles);
            let shrunk = |slopes: Vec<f64>| slopes.into_iter().map(|slope| slope / scale).collect();
            Some((value / scale, Angles { gamma: shrunk(slopes.gamma), beta: shrunk(slopes.beta) }))
        });
        progress.advance((evaluations - found.evaluations) as u64);
        Found { value: found.value * scale, ..found }
    })
}

pub struct Deepening<'a> {
    pub surface: &'a dyn Surface,
    pub peaks: &'a Peaks,
    pub seed: u64,
    pub progress: &'a dyn Progress,
}

impl Deepening<'_> {
    /// The best schedules with one layer more than those of `pool`, after about `affordable` gradients.
    pub fn add_layer(&self, pool: &[Found], affordable: usize, layers: usize) -> Vec<Found> {
        let Self { surface, peaks, seed, progress } = *self;
        let (scale, depth) = (peaks.typical_field, pool[0].angles.layers() + 1);
        let evaluations = (affordable / 4).clamp(12, 40 + 20 * depth);
        let searches = (affordable / evaluations).clamp(1, 24);
        progress.stage(&format!("tuning layer {depth} of {layers}"), (searches * evaluations) as u64);
        let mut random = stream(seed, "layer", depth);
        let mut smooth: Vec<Angles> = pool.iter().map(|found| interpolated(&found.angles)).collect();
        smooth.push(peaks.smooth.ramp(depth));
        let scattered = (0..(10 * searches * surface.batch()).max(4)).map(|guess| {
            let spread = if guess % 2 == 0 { 0.3 } else { 1.0 };
            let (gamma, beta) =
                (random.random_range(-2.0..2.0) / scale, random.random_range(-0.5..0.5) * peaks.beta_period);
            extended(&pool[guess / 2 % pool.len()].angles, spread * gamma, spread * beta)
        });
        // A smooth schedule may start low and still climb highest.
        let mut starts = screen(surface, smooth, searches.div_ceil(2), progress);
        if searches > starts.len() {
            starts.extend(screen(surface, scattered.collect(), searches - starts.len(), progress));
        }
        let starts = Vec::from_iter(starts.into_iter().map(|found| found.angles));
        let mut found = climb(surface, &starts, scale, evaluations, progress);
        found.push(Found { angles: extended(&pool[0].angles, 0.0, 0.0), ..pool[0] });
        best_first(found, searches.clamp(2, 6))
    }
}

pub fn best_first(mut found: Vec<Found>, count: usize) -> Vec<Found> {
    found.sort_by(|a, b| b.value.total_cmp(&a.value));
    found.dedup_by(|a, b| (a.value - b.value).abs() <= 1e-9 * b.value.abs());
    found.truncate(count);
    found
}

pub fn extended(angles: &Angles, gamma: f64, beta: f64) -> Angles {
    Angles { gamma: [&angles.gamma[..], &[gamma]].concat(), beta: [&angles.beta[..], &[beta]].concat() }
}

/// The same schedule stretched over one more layer: INTERP of Zhou et al. (arXiv:1812.01041).
pub fn interpolated(angles: &Angles) -> Angles {
    let stretch = |old: &[f64]| {
        let (count, at) =
            (old.len() as f64, |index: Option<usize>| index.and_then(|index| old.get(index)).copied().unwrap_or(0.0));
        (0..=old.len()).map(|i| (i as f64 * at(i.checked_sub(1)) + (count - i as f64) * at(Some(i))) / count).collect()
    };
    Angles { gamma: stretch(&angles.gamma), beta: stretch(&angles.beta) }
}
