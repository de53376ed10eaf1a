//! Holds a batch of shots to the prediction, which has the true means by another method.
//!
//! Each predicted quantity is compared twice: as a whole, and term by term, which for a cut is edge by edge. Errors of
//! opposite signs can cancel in the first but not in the second. Only what exceeds the sampling error of the shots and
//! the prediction's own error counts against the shots.

use crate::simulate::prediction::Predicted;
use crate::simulate::prediction::observable::Term;

/// So many standard errors are put down to chance.
const DEVIATIONS: f64 = 2.5;
/// The terms may miss by this share of their standard deviation, as a root mean square.
const TERM_LIMIT: f64 = 0.1;
/// A prediction checks nothing if its error is this many times the miss that is allowed.
const USELESS: f64 = 2.0;

/// How far shots are from a prediction.
#[derive(Clone, Copy, Debug)]
pub struct Miss {
    /// The shots' mean less the predicted one, and the most that it may be in either direction.
    pub mean: f64,
    pub allowed: f64,
    /// The root mean square of the terms' misses beyond chance, over that of their standard deviations.
    pub terms: f64,
    /// The larger of the two misses beyond chance, as a share of its limit. Shots pass up to 1.
    pub severity: f64,
    /// Whether the prediction was close enough to tell.
    pub is_conclusive: bool,
}

fn value(predicted: &Predicted, term: &Term, shot: &[u16]) -> f64 {
    let factor = |(&table, &site): (&usize, &usize)| predicted.observable.tables[table][usize::from(shot[site])];
    term.products
        .iter()
        .map(|(weight, tables)| weight * tables.iter().zip(&term.sites).map(factor).product::<f64>())
        .sum()
}

fn mean_and_variance(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let count = values.clone().count() as f64;
    let mean = values.clone().sum::<f64>() / count;
    (mean, values.map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0))
}

/// A mean may be off by 5% of its gain over a random answer, but the distribution must not move by more than a fifth of
/// its standard deviation, unless that is within 2% of the gain. A tenth of the deviation is always allowed.
fn limit(gain: f64, deviation: f64) -> f64 {
    (0.05 * gain).min((0.2 * deviation).max(0.02 * gain)).max(0.1 * deviation)
}

impl Miss {
    pub fn new(predicted: &Predicted, shots: &[Vec<u16>]) -> Self {
        let (Predicted { observable, total, .. }, count) = (predicted, shots.len() as f64);
        let whole = |shot: &Vec<u16>| observable.terms.iter().map(|term| value(predicted, term, shot)).sum::<f64>();
        let (mean, variance) = mean_and_variance(Vec::from_iter(shots.iter().map(whole)).into_iter());
        let (gain, rarest) =
            (total.value - observable.constant, observable.terms.iter().map(|term| term.weight).fold(1e-300, f64::max));
        // An outcome that no shot has shown leaves no trace in their variance.
        let chance = DEVIATIONS * ((variance / count).sqrt() + rarest / count).hypot(total.error / 4.0);
        let (limit, miss) = (limit(gain.abs(), variance.sqrt()).max(0.005 * rarest), mean - gain);

        let (mut excess, mut scatter, mut variances) = (0.0, 0.0, 1e-300);
        for &(term, truth, uncertainty) in &predicted.terms {
            let term = &observable.terms[term];
            let (mean, variance) = mean_and_variance(shots.iter().map(|shot| value(predicted, term, shot)));
            let by_chance = (variance + term.weight.powi(2) / count) / count + uncertainty;
            excess += (mean - truth).powi(2) - by_chance;
            // Neighbouring terms fluctuate together, so this is twice what independent ones would give.
            scatter += 4.0 * by_chance * by_chance;
            variances += variance.max(0.01 * term.weight.powi(2));
        }
        let relative = |excess: f64| (excess.max(0.0) / variances).sqrt();
        let by_terms = relative(excess - DEVIATIONS * scatter.sqrt()) / TERM_LIMIT;
        let severity = ((miss.abs() - chance) / limit).max(by_terms);
        Self {
            mean: miss,
            allowed: limit + chance,
            terms: relative(excess),
            severity,
            is_conclusive: total.error <= USELESS * limit,
        }
    }
}
