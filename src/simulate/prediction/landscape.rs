//! The mean of q without noise as a function of the angles, from as many terms as time allows.

use std::array::from_fn;
use std::sync::{Mutex, PoisonError};

use rand::RngExt;
use rayon::prelude::*;

use super::estimate::choose;
use super::lanes::{LANES, Lanes};
use super::network::{Network, Variant, Workspace};
use super::observable::Observable;
use super::process::Process;
use super::sampler::{slice_values, slices};
use super::stages::Stages;
use super::{BYTES_PER_ROTATION, Budget, MOST_BLOCK_BITS, MOST_FACTORS, MOST_ROTATIONS};
use crate::ansatz::{Angles, Ansatz};
use crate::base::{Progress, stream};
use crate::circuit::{Angle, LayerAngles, Parameter};

/// A phase term this much lighter than the typical one widens cones, and moves no optimum.
const NEGLIGIBLE_SHARE: f64 = 0.01;
const PROBES: usize = 8;
const FEWEST_TERMS: usize = 12;
const MOST_TERMS: usize = 600;

pub struct Landscape {
    process: Process,
    constant: f64,
    /// Each with the weight that it stands for, over its own.
    networks: Vec<(Network, f64)>,
    /// Of up to [`Landscape::BATCH`] evaluations at once.
    pub nanoseconds: f64,
    /// Whether it has every term.
    pub is_whole: bool,
    /// Kept between evaluations, as fresh memory costs as much as the contraction.
    workspaces: Mutex<Vec<Workspace>>,
}

impl Landscape {
    pub const BATCH: usize = LANES;

    /// An evaluation should take `nanoseconds`, and at worst `most_nanoseconds`. `None` if the light cones are too wide.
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
        let typical: [Angles; LANES] = from_fn(|_| Angles { gamma: draw(), beta: draw() });
        let stages = Stages::new(&process, |_, rotation| typical.each_ref().map(|angles| rotation.bound(angles)));
        let observable = Observable::polynomial(&ansatz.formulation.objective, ansatz.blocks());
        let cost = |network: &Network| slices(network) * (network.nanoseconds + 200.0 * network.rotations.len() as f64);
        let plan = |count: usize| {
            let network = |(index, chance): (usize, f64)| {
                let term = Some(&observable.terms[index]).filter(|_| !progress.is_cancelled())?;
                let network = Network::new(
                    &process,
                    &stages,
                    &stages.cone(&term.sites),
                    (&observable, term),
                    budget.most_products(),
                )?;
                (cost(&network) <= most_nanoseconds / FEWEST_TERMS as f64).then_some((
                    network,
                    chance.recip(),
                    term.weight / chance,
                ))
            };
            let networks: Vec<_> =
                choose(&observable.terms, count, budget.seed).into_par_iter().filter_map(network).collect();
            // The terms that are too wide are taken to behave like the others.
            let share = networks.iter().map(|own| own.2).sum::<f64>() / observable.total_weight();
            (share > 0.3)
                .then(|| Vec::from_iter(networks.into_iter().map(|(network, factor, _)| (network, factor / share))))
        };
        let total = |networks: &[(Network, f64)]| networks.iter().map(|own| cost(&own.0)).sum::<f64>();
        let each = plan(PROBES).map(|probes| total(&probes) / probes.len() as f64)?;
        let networks = plan(((nanoseconds / each) as usize).clamp(FEWEST_TERMS, MOST_TERMS))?;
        let (nanoseconds, is_whole) = (total(&networks), networks.len() == observable.terms.len());
        Some(Self {
            process,
            constant: observable.constant,
            networks,
            nanoseconds,
            is_whole,
            workspaces: Mutex::default(),
        })
    }

    /// For up to [`Landscape::BATCH`] points.
    pub fn values(&self, points: &[Angles]) -> Vec<f64> {
        let spare = || self.workspaces.lock().unwrap_or_else(PoisonError::into_inner);
        let term = |(network, factor): &(Network, f64)| {
            let mut workspace = spare().pop().unwrap_or_default();
            let (mut variant, mut sum) = (Variant::default(), [0.0; LANES]);
            variant.reset();
            let rotations = network.rotations.iter().map(|&index| &self.process.rotations[index]);
            variant.turns[0].extend(
                rotations.map(|rotation| Lanes::of_turns(from_fn(|lane| rotation.bound(&points[lane % points.len()])))),
            );
            for slice in 0..slices(network) as usize {
                variant.values = slice_values(network, [slice; LANES]);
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
    let weight = |rotation: &super::process::Rotation| match rotation.angle {
        Angle::Open(multiple, Parameter::Gamma(_)) if rotation.axis.factors.len() > 1 => Some(multiple.abs()),
        _ => None,
    };
    let mut weights = Vec::from_iter(process.rotations.iter().filter_map(weight));
    weights.sort_by(f64::total_cmp);
    let least = NEGLIGIBLE_SHARE * weights.get(weights.len() / 2).unwrap_or(&0.0);
    process.rotations.retain(|rotation| weight(rotation).is_none_or(|weight| weight >= least));
    process
}
