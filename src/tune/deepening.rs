//! Tunes many layers by adding one at a time. A *schedule* is the angles of all layers.
//!
//! A *pool* holds the few best schedules of the current depth, best first. Starting points for one layer more are of
//! two kinds. Smooth ones stretch a schedule of the pool over the new depth, or are a linear ramp. Scattered ones
//! append a random layer. Each kind is screened by its value, and L-BFGS climbs from the best.
//!
//! The best old schedule with an idle layer appended always competes for the new pool, so the objective on a given
//! [`Surface`] never falls as layers are added. Work is counted in evaluations, and the random starts depend only on
//! the seed and the depth.

use rand::RngExt;
use rayon::prelude::*;

use super::first_layer::Peaks;
use super::local::{self, Found};
use crate::ansatz::Angles;
use crate::base::{Progress, checkpoint, stream};

/// This many optima of one layer go into the first pool.
pub const REMEMBERED: usize = 4;

/// An objective as a function of the angles.
pub trait Surface: Sync {
    /// Whether evaluations should run side by side. Each evaluation of a large surface uses all threads by itself.
    fn is_small(&self) -> bool;
    /// The number of points that can be evaluated in the time of one.
    fn batch(&self) -> usize {
        1
    }
    /// Evaluates up to [`Surface::batch`] points.
    fn values(&self, points: &[Angles]) -> Vec<f64>;
    fn gradient(&self, angles: &Angles) -> (f64, Angles);
}

fn map_points<T: Sync, U: Send>(surface: &dyn Surface, items: &[T], work: impl Fn(&T) -> U + Sync + Send) -> Vec<U> {
    if surface.is_small() { items.par_iter().map(work).collect() } else { items.iter().map(work).collect() }
}

/// Evaluates all `points`, and keeps the best `count`.
pub fn screen(surface: &dyn Surface, points: Vec<Angles>, count: usize, progress: &dyn Progress) -> Vec<Found> {
    let evaluate = |batch: &&[Angles]| {
        if progress.is_cancelled() { vec![f64::NEG_INFINITY; batch.len()] } else { surface.values(batch) }
    };
    let values = map_points(surface, &Vec::from_iter(points.chunks(surface.batch())), evaluate).into_iter().flatten();
    let found = points.into_iter().zip(values).map(|(angles, value)| Found { angles, value, evaluations: 1 });
    best_first(found.collect(), count)
}

/// Runs L-BFGS from each start. `scale` is the typical field, by which both γ and the objective are normalised.
pub fn climb(
    surface: &dyn Surface,
    starts: &[Found],
    scale: f64,
    evaluations: usize,
    progress: &dyn Progress,
) -> Vec<Found> {
    map_points(surface, starts, |start| {
        let found = local::lbfgs(&start.angles, scale, evaluations, |angles| {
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
    /// Returns the pool for one layer more, after about `affordable` gradients. `layers` only labels the progress.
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
        // A smooth schedule may start low and still climb highest, so the two kinds do not compete for the starts.
        let mut starts = screen(surface, smooth, searches.div_ceil(2), progress);
        if searches > starts.len() {
            starts.extend(screen(surface, scattered.collect(), searches - starts.len(), progress));
        }

        let mut found = climb(surface, &starts, scale, evaluations, progress);
        found.push(Found { angles: extended(&pool[0].angles, 0.0, 0.0), ..pool[0] });
        best_first(found, searches.clamp(2, 6))
    }
}

/// Keeps the best `count`. Results of the same value are taken to be one optimum.
pub fn best_first(mut found: Vec<Found>, count: usize) -> Vec<Found> {
    found.sort_by(|a, b| b.value.total_cmp(&a.value));
    found.dedup_by(|a, b| (a.value - b.value).abs() <= 1e-9 * b.value.abs());
    found.truncate(count);
    found
}

pub fn extended(angles: &Angles, gamma: f64, beta: f64) -> Angles {
    Angles { gamma: [&angles.gamma[..], &[gamma]].concat(), beta: [&angles.beta[..], &[beta]].concat() }
}

/// Stretches a schedule over one more layer, by the INTERP rule of Zhou et al. (arXiv:1812.01041).
pub fn interpolated(angles: &Angles) -> Angles {
    let stretch = |old: &[f64]| {
        let (count, at) =
            (old.len() as f64, |index: Option<usize>| index.and_then(|index| old.get(index)).copied().unwrap_or(0.0));
        (0..=old.len()).map(|i| (i as f64 * at(i.checked_sub(1)) + (count - i as f64) * at(Some(i))) / count).collect()
    };
    Angles { gamma: stretch(&angles.gamma), beta: stretch(&angles.beta) }
}
