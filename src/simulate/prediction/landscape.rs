//! The noiseless mean of q as a function of the angles, for tuning circuits that are too wide for a state vector.
//!
//! The networks of a weighted random subset of the terms are built once, as many as time allows. Each evaluation then
//! fills the lanes with different angles and sums every slice. The subset never changes, so the function is smooth and
//! deterministic, though only an estimate of the true mean, and it comes with no error bound.

use std::array::from_fn;
use std::sync::{Mutex, PoisonError};

use rand::RngExt;
use rayon::prelude::*;

use super::estimate::choose;
use super::lanes::{LANES, Lanes};
use super::network::{Network, Variant, Workspace};
use super::observable::Observable;
use super::process::{Process, Rotation};
use super::stages::Stages;
use super::{BYTES_PER_ROTATION, Budget, MOST_BLOCK_BITS, MOST_FACTORS, MOST_ROTATIONS};
use crate::ansatz::{Angles, Ansatz};
use crate::base::{Progress, stream};
use crate::circuit::{Angle, LayerAngles, Parameter};

/// A phase term below this share of the median weight is dropped, as it widens cones and hardly moves the optimum.
const NEGLIGIBLE_SHARE: f64 = 0.01;
/// This many terms are planned first, to learn what a term costs.
const TRIAL_TERMS: usize = 8;
const FEWEST_TERMS: usize = 12;
const MOST_TERMS: usize = 600;

pub struct Landscape {
    process: Process,
    constant: f64,
    /// Each network has a factor, which makes up for the terms that were left out.
    networks: Vec<(Network, f64)>,
    /// The estimated time of one call of [`Landscape::values`].
    pub nanoseconds: f64,
    pub has_every_term: bool,
    /// These are kept between evaluations, as fresh memory costs as much as the contraction.
    workspaces: Mutex<Vec<Workspace>>,
}

impl Landscape {
    pub const BATCH: usize = LANES;

    /// An evaluation should take `nanoseconds`, and at worst `most_nanoseconds`. Returns `None` if the problem is too
    /// large or its light cones are too wide.
    pub fn new(
        ansatz: &Ansatz,
        layers: usize,
        (nanoseconds, most_nanoseconds): (f64, f64),
        budget: Budget,
        progress: &dyn Progress,
    ) -> Option<Self> {
        let rotations = (layers * (ansatz.formulation.objective.terms().count() + ansatz.qubits())) as f64;
        if ansatz.blocks().widest().size() > MOST_BLOCK_BITS
            || rotations > MOST_ROTATIONS.min(budget.memory / BYTES_PER_ROTATION)
            || ansatz.formulation.objective.higher_factors() > MOST_FACTORS
        {
            return None;
        }
        let process = without_negligible_terms(Process::of_ansatz(ansatz, LayerAngles::Open { layers }));
        let mut random = stream(0, "angles", 0);
        let mut draw = || Vec::from_iter((0..layers).map(|_| random.random_range(0.1..1.5)));
        let trial: [Angles; LANES] = from_fn(|_| Angles { gamma: draw(), beta: draw() });
        let stages = Stages::new(&process, |_, rotation| trial.each_ref().map(|angles| rotation.angle_at(angles)));
        let observable = Observable::polynomial(&ansatz.formulation.objective, ansatz.blocks());
        let cost =
            |network: &Network| network.slices() * (network.nanoseconds + 200.0 * network.rotations.len() as f64);
        let plan = |count: usize| {
            let network = |(index, chance): (usize, f64)| {
                if progress.is_cancelled() {
                    return None;
                }
                let term = &observable.terms[index];
                let cone = stages.cone(&term.sites);
                let network = Network::new(&process, &stages, &cone, (&observable, term), budget.step_limit())?;
                let is_affordable = cost(&network) <= most_nanoseconds / FEWEST_TERMS as f64;
                is_affordable.then_some((network, chance.recip(), term.weight / chance))
            };
            let networks: Vec<_> =
                choose(&observable.terms, count, budget.seed).into_par_iter().filter_map(network).collect();
            // The terms that are too wide are taken to behave like the others.
            let share = networks.iter().map(|(_, _, weight)| weight).sum::<f64>() / observable.total_weight();
            (share > 0.3)
                .then(|| Vec::from_iter(networks.into_iter().map(|(network, factor, _)| (network, factor / share))))
        };
        let total = |networks: &[(Network, f64)]| networks.iter().map(|(network, _)| cost(network)).sum::<f64>();
        let each = plan(TRIAL_TERMS).map(|trials| total(&trials) / trials.len() as f64)?;
        let networks = plan(((nanoseconds / each) as usize).clamp(FEWEST_TERMS, MOST_TERMS))?;
        let (nanoseconds, has_every_term) = (total(&networks), networks.len() == observable.terms.len());
        let (constant, workspaces) = (observable.constant, Mutex::default());
        Some(Self { process, constant, networks, nanoseconds, has_every_term, workspaces })
    }

    /// Evaluates up to [`Landscape::BATCH`] points in the time of one.
    pub fn values(&self, points: &[Angles]) -> Vec<f64> {
        let spare = || self.workspaces.lock().unwrap_or_else(PoisonError::into_inner);
        let term = |(network, factor): &(Network, f64)| {
            let mut workspace = spare().pop().unwrap_or_default();
            let (mut variant, mut sum) = (Variant::default(), [0.0; LANES]);
            variant.reset();
            for &index in &network.rotations {
                let angles = from_fn(|lane| self.process.rotations[index].angle_at(&points[lane % points.len()]));
                variant.half_angles[0].push(Lanes::half_angles(angles));
            }
            for slice in 0..network.slices() as usize {
                variant.slice = network.slice_values([slice; LANES]);
                let values = network.evaluate(&self.process, &variant, &mut workspace);
                sum = from_fn(|lane| sum[lane] + factor * values[lane]);
            }
            spare().push(workspace);
            sum
        };
        let terms: Vec<[f64; LANES]> = self.networks.par_iter().with_max_len(4).map(term).collect();
        (0..points.len()).map(|lane| self.constant + terms.iter().map(|term| term[lane]).sum::<f64>()).collect()
    }
}

fn without_negligible_terms(mut process: Process) -> Process {
    let weight = |rotation: &Rotation| match rotation.angle {
        Angle::Open(multiple, Parameter::Gamma(_)) if rotation.axis.factors.len() > 1 => Some(multiple.abs()),
        _ => None,
    };
    let mut weights = Vec::from_iter(process.rotations.iter().filter_map(weight));
    weights.sort_by(f64::total_cmp);
    let least = NEGLIGIBLE_SHARE * weights.get(weights.len() / 2).unwrap_or(&0.0);
    process.rotations.retain(|rotation| weight(rotation).is_none_or(|weight| weight >= least));
    process
}
