//! The global search for one layer, on a grid of γ that is scaled to the weights.
//!
//! The mean has a broad *smooth* peak where γ is about the inverse of the typical field on a spin. Further out it can
//! have narrow peaks where the phases of many terms line up again, called *resonances* here. One of those may be the
//! best single layer, but only the smooth peak extends to a schedule of many layers, so both are kept.

use std::f64::consts::{PI, TAU};

use rayon::prelude::*;

use super::closed_form::{ClosedForm, Features, combine};
use crate::ansatz::{Angles, Ansatz, Mixer};
use crate::base::{Progress, Result, checkpoint};

/// The grid of γ is sized to take about this many nanoseconds.
const GRID_WORK: usize = 1_500_000_000;
const REFINED_PEAKS: usize = 6;
/// One round of refining a peak spends this many evaluations on each angle.
const LINE_POINTS: usize = 27;

#[derive(Clone, Copy, Debug)]
pub struct Peak {
    pub gamma: f64,
    pub beta: f64,
    pub mean: f64,
}

impl Peak {
    pub fn angles(self) -> Angles {
        Angles { gamma: vec![self.gamma], beta: vec![self.beta] }
    }

    /// γ rises and β falls, in the proportions of the known optimal angles for max-cut on regular graphs.
    pub fn ramp(self, layers: usize) -> Angles {
        let line = |start: f64, rise: f64| {
            (0..layers).map(|layer| start + rise * (layer as f64 + 0.5) / layers as f64).collect()
        };
        Angles { gamma: line(0.5 * self.gamma, 1.25 * self.gamma), beta: line(1.8 * self.beta, -1.45 * self.beta) }
    }
}

pub struct Peaks {
    /// The highest peaks, best first.
    pub best: Vec<Peak>,
    /// The best peak at small γ.
    pub smooth: Peak,
    pub scales: Scales,
    pub typical_field: f64,
    pub beta_period: f64,
}

/// Lists, for each block or spin, the magnitudes of the phases that one layer puts on it, in units of γ.
fn local_fields(ansatz: &Ansatz) -> Vec<Vec<f64>> {
    if !ansatz.starts_in_plus() && ansatz.edges.is_some() {
        let mut fields = vec![Vec::new(); ansatz.blocks().count()];
        for (u, v, weight) in ansatz.vertex_edges() {
            [u, v].into_iter().for_each(|end| fields[end].push(weight.abs()));
        }
        return fields;
    }
    let mut fields = vec![Vec::new(); ansatz.qubits()];
    for (term, coefficient) in ansatz.phase_terms() {
        term.iter().for_each(|spin| fields[spin.index()].push(2.0 * coefficient.abs()));
    }
    fields
}

/// The root mean square of the local fields: good values of γ are near its inverse.
pub fn typical_field(ansatz: &Ansatz) -> f64 {
    let fields = local_fields(ansatz);
    let typical = (fields.iter().flatten().map(|field| field * field).sum::<f64>() / fields.len() as f64).sqrt();
    if typical > 0.0 { typical } else { 1.0 }
}

#[derive(Clone, Copy)]
pub struct Scales {
    /// A step in γ that resolves the fastest oscillation.
    pub step: f64,
    /// The period in γ of the lightest edge or term.
    pub slowest_period: f64,
}

impl Scales {
    pub fn of(ansatz: &Ansatz) -> Self {
        let fastest = local_fields(ansatz).iter().map(|fields| fields.iter().sum()).fold(0.0, f64::max);
        let objective = &ansatz.formulation.objective;
        let weights: Vec<f64> = match &ansatz.edges {
            Some(edges) => edges.iter().map(|edge| edge.2).collect(),
            None => objective.terms().map(|term| term.1).collect(),
        };
        let fastest = if fastest > 1e-200 { fastest } else { 1.0 };
        let lightest =
            weights.into_iter().map(f64::abs).filter(|&weight| weight > 1e-6 * fastest).fold(fastest, f64::min);
        Self { step: 0.3 / fastest, slowest_period: TAU / lightest }
    }

    /// Takes even steps for up to three quarters of `points`, then geometric ones out to the slowest period. By
    /// symmetry, γ ≥ 0 is enough.
    pub fn grid(self, points: usize) -> Vec<f64> {
        let even = ((self.slowest_period / self.step) as usize + 1).min(points * 3 / 4);
        let mut grid: Vec<f64> = (0..=even).map(|index| index as f64 * self.step).collect();
        let (reached, rest) = (grid[even], points - even);
        if reached < self.slowest_period {
            let ratio = self.slowest_period / reached;
            grid.extend((1..=rest).map(|index| reached * ratio.powf(index as f64 / rest as f64)));
        }
        grid
    }
}

/// Golden-section search for a maximum within a bracket.
fn maximise(mut low: f64, mut high: f64, steps: usize, function: impl Fn(f64) -> f64) -> (f64, f64) {
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let point = |at: f64| (at, function(at));
    let (mut left, mut right) = (point(low + GOLDEN * (high - low)), point(high - GOLDEN * (high - low)));
    for _ in 0..steps {
        if left.1 >= right.1 {
            (high, right) = (right.0, left);
            left = point(low + GOLDEN * (high - low));
        } else {
            (low, left) = (left.0, right);
            right = point(high - GOLDEN * (high - low));
        }
    }
    if left.1 >= right.1 { left } else { right }
}

/// Returns the period of β and the number of points on its grid.
pub fn beta_grid(ansatz: &Ansatz) -> (f64, usize) {
    if ansatz.mixer() == Mixer::Xy { (TAU, 256) } else { (PI, 96) }
}

/// Pairs each γ with each of `betas` values of β, which are spread evenly over a period around 0.
pub fn grid_of_angles(gammas: impl IntoIterator<Item = f64>, betas: usize, beta_period: f64) -> Vec<Angles> {
    let beta = |index: usize| ((index as f64 + 0.5) / betas as f64 - 0.5) * beta_period;
    let column = |gamma: f64| (0..betas).map(move |index| Angles { gamma: vec![gamma], beta: vec![beta(index)] });
    gammas.into_iter().flat_map(column).collect()
}

fn grid_points(form: &ClosedForm) -> usize {
    (GRID_WORK / form.work_of_gamma()).clamp(80, 3000)
}

fn refining_rounds(form: &ClosedForm) -> usize {
    if form.work_of_gamma().max(form.work_of_beta() / 4) < 1_000_000 { 6 } else { 1 }
}

fn nanoseconds(form: &ClosedForm, ansatz: &Ansatz, gammas: usize) -> f64 {
    let refining = (REFINED_PEAKS + 1) * refining_rounds(form) * LINE_POINTS;
    let (gammas, betas) = (gammas + refining, beta_grid(ansatz).1 + refining);
    gammas as f64 * form.work_of_gamma() as f64 + betas as f64 * form.work_of_beta() as f64
}

/// What [`search`] would take on one core.
pub fn estimated_seconds(form: &ClosedForm, ansatz: &Ansatz) -> f64 {
    1e-9 * nanoseconds(form, ansatz, grid_points(form))
}

pub fn search(form: &ClosedForm, ansatz: &Ansatz, progress: &dyn Progress) -> Result<Peaks> {
    let (scales, typical_field) = (Scales::of(ansatz), typical_field(ansatz));
    let tie = 1e-10 * ansatz.formulation.objective.magnitude();
    let (beta_period, betas) = beta_grid(ansatz);
    let beta_step = beta_period / betas as f64;
    // The grid runs from small |β| outwards, so that of equally good angles the smallest wins.
    let beta_grid = (0..betas)
        .into_par_iter()
        .map(|index: usize| index.div_ceil(2) as f64 * if index % 2 == 1 { beta_step } else { -beta_step });
    let gammas = scales.grid(grid_points(form));
    let (gamma_work, beta_work) = (form.work_of_gamma() as u64, form.work_of_beta() as u64);
    progress.stage("tuning", nanoseconds(form, ansatz, gammas.len()) as u64);
    let step = |work: u64| checkpoint(progress).map(|()| progress.advance(work));
    let of_betas: Vec<(f64, Features)> =
        beta_grid.map(|beta| step(beta_work).map(|()| (beta, form.of_beta(beta)))).collect::<Result<_>>()?;
    let on_grid = |gamma: f64| {
        let of_gamma = form.of_gamma(gamma);
        let peaks =
            of_betas.iter().map(|(beta, of_beta)| Peak { gamma, beta: *beta, mean: combine(&of_gamma, of_beta) });
        peaks.reduce(|best, next| if next.mean > best.mean + tie { next } else { best }).expect("the grid has a β")
    };
    let profile: Vec<Peak> =
        gammas.par_iter().map(|&gamma| step(gamma_work).map(|()| on_grid(gamma))).collect::<Result<_>>()?;
    let bracket = |index: usize| [index.saturating_sub(1), (index + 1).min(profile.len() - 1)];
    let is_maximum = |&index: &usize| bracket(index).iter().all(|&beside| profile[index].mean >= profile[beside].mean);
    let mut maxima = Vec::from_iter((0..profile.len()).filter(is_maximum));
    maxima.sort_by(|&a, &b| profile[b].mean.total_cmp(&profile[a].mean));
    let smooth = maxima.iter().copied().find(|&index| profile[index].gamma * typical_field < 3.0).unwrap_or(maxima[0]);
    maxima.truncate(REFINED_PEAKS);
    maxima.push(smooth);
    let refine = |&index: &usize| {
        let (mut peak, [low, high]) = (profile[index], bracket(index));
        for _ in 0..refining_rounds(form) {
            step(LINE_POINTS as u64 * (gamma_work + beta_work))?;
            let of_beta = form.of_beta(peak.beta);
            let (gamma, _) =
                maximise(gammas[low], gammas[high], LINE_POINTS - 3, |gamma| combine(&form.of_gamma(gamma), &of_beta));
            let of_gamma = form.of_gamma(gamma);
            let (beta, mean) = maximise(peak.beta - beta_step, peak.beta + beta_step, LINE_POINTS - 3, |beta| {
                combine(&of_gamma, &form.of_beta(beta))
            });
            if mean > peak.mean + tie {
                peak = Peak { gamma, beta, mean };
            }
        }
        Ok(peak)
    };
    let mut best: Vec<Peak> = maxima.par_iter().map(refine).collect::<Result<_>>()?;
    let smooth = best[best.len() - 1];
    best.sort_by(|a, b| b.mean.total_cmp(&a.mean));
    // Among peaks that are equally high but for rounding, the smallest γ comes first.
    let level = best.iter().take_while(|peak| peak.mean >= best[0].mean - 100.0 * tie).count();
    best[..level].sort_by(|a, b| a.gamma.total_cmp(&b.gamma));
    best.dedup_by(|a, b| a.gamma == b.gamma);
    Ok(Peaks { best, smooth, scales, typical_field, beta_period })
}
