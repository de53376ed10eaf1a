//! The search for one layer where there is no closed form: a grid on any surface, and a climb from its best points.
//!
//! Small γ is always searched. The resonances further out (see [`super::first_layer`]) are searched if time allows.

use super::deepening::{REMEMBERED, Surface, best_first, climb, screen};
use super::first_layer::{Peak, Peaks, Scales, beta_grid, grid_of_angles, typical_field};
use super::local::Found;
use crate::ansatz::{Angles, Ansatz};
use crate::base::{Progress, Result, WithoutStages, checkpoint};

/// The range of small γ, in units of the inverse typical field. Resonances lie beyond it.
const NEAR: (f64, f64) = (0.15, 3.0);
const GRADIENTS: usize = 20;

/// Spends about `affordable` evaluations.
pub fn survey(surface: &dyn Surface, ansatz: &Ansatz, affordable: usize, progress: &dyn Progress) -> Result<Peaks> {
    progress.stage("tuning", 0);
    let (scales, typical_field, beta_period) = (Scales::of(ansatz), typical_field(ansatz), beta_grid(ansatz).0);
    let (near, betas) = if affordable < 200 { (4, 8) } else { (8, 16) };
    let grid = |gammas: Vec<f64>| grid_of_angles(gammas, betas, beta_period);
    let maxima = |points: Vec<Angles>| {
        let count = (affordable / 400).clamp(1, if ansatz.warm().is_some() { 2 } else { 12 });
        let starts = screen(surface, points, count, progress);
        best_first(climb(surface, &starts, typical_field, GRADIENTS, &WithoutStages(progress)), REMEMBERED)
    };
    let gamma = |index: usize| NEAR.0 * (NEAR.1 / NEAR.0).powf(index as f64 / near as f64) / typical_field;
    let mut found = maxima(grid((0..near).map(gamma).collect()));
    let peak =
        |Found { angles, value, .. }: &Found| Peak { gamma: angles.gamma[0], beta: angles.beta[0], mean: *value };
    let smooth = peak(&found[0]);
    // A warm start skips the resonances: it is tuned anew in every round, and they do not bring it closer to the
    // optimum.
    if affordable / betas >= 4 * near && ansatz.warm().is_none() {
        let far = maxima(grid(scales.grid((affordable / betas).min(600)).split_off(1)));
        // If peaks are equally high, the one at the smaller γ stays first.
        let tie = 1e-8 * ansatz.formulation.objective.magnitude();
        found.splice(..0, far.into_iter().filter(|found| found.value > smooth.mean + tie));
    }
    checkpoint(progress)?;
    Ok(Peaks { best: found.iter().map(peak).collect(), smooth, scales, typical_field, beta_period })
}

/// Guesses one layer for a problem that no method reaches. The angles maximise the mean of one term among many others
/// like it.
pub fn guess(ansatz: &Ansatz) -> Peak {
    let terms = ansatz.phase_terms();
    let weight = terms.iter().map(|term| term.0.len()).sum::<usize>() as f64 / terms.len().max(1) as f64;
    let scale = weight.max(1.0).sqrt().recip();
    Peak { gamma: scale / typical_field(ansatz), beta: scale.asin() / 2.0, mean: f64::NAN }
}
