//! The tensor network of one term's mean over its light cone.

use std::array::from_fn;
use std::collections::{BTreeMap, BTreeSet};

use pulp::Arch;

use super::contraction::{Buffers, Contraction};
use super::lanes::{LANES, LaneMask, Lanes, rotate};
use super::observable::{Observable, Term};
use super::order::{Index, Order};
use super::pauli::{Local, Pauli};
use super::process::Process;
use super::stages::{Amount, Cone, Place, Stages, quarter_turn};
use crate::simulate::simd::vectorized;

/// Past these, even planning takes too long.
const MOST_INDICES: usize = 4096;
const MOST_ENTRIES: usize = 1 << 18;
/// The turns of a [`Variant`] start with the two quarter turns.
const QUARTERS: usize = 2;

/// A tensor that occurs twice: for the ket, and conjugated for the bra.
enum Factor {
    Transition {
        site: usize,
        from: Option<Vec<u16>>,
        to: Vec<u16>,
        steps: Vec<(Local, usize)>,
    },
    /// Each turn with the entries on which its axis is +1.
    Bond(Vec<(usize, Vec<bool>)>),
}

pub struct Network {
    /// Those of the process that it has, in order.
    pub rotations: Vec<usize>,
    factors: Vec<Factor>,
    /// The values that each site of the term can end with.
    outcomes: Vec<Vec<u16>>,
    /// Each product's coefficient, and its table on each site.
    products: Vec<(f64, Vec<Vec<f64>>)>,
    pub contraction: Contraction,
    /// Of one evaluation, and of making it.
    pub nanoseconds: f64,
    pub planning: f64,
}

/// How the lanes' circuits differ.
#[derive(Default)]
pub struct Variant<'a> {
    /// Those of the ket, then of the bra; see [`Variant::reset`].
    pub turns: [Vec<Lanes>; 2],
    /// (lane, operator) to apply to the start of the ket alone, without the sign.
    pub struck: Vec<(usize, &'a Pauli)>,
    /// For each site of the term, the bits that are flipped before they are read.
    pub flipped: Vec<[u16; LANES]>,
    /// Of the fixed indices.
    pub values: Vec<[usize; LANES]>,
}

impl Variant<'_> {
    /// Leaves the turns ready for one push for each rotation. The bra needs them only if something is `struck`.
    pub fn reset(&mut self) {
        for turns in &mut self.turns {
            turns.truncate(QUARTERS);
            turns.extend((turns.len()..QUARTERS).map(|at| quarter_turn(at == 1)));
        }
        self.struck.clear();
        self.flipped.clear();
    }
}

#[derive(Default)]
pub struct Workspace {
    buffers: Buffers,
    tensors: Vec<Vec<Lanes>>,
}

impl Network {
    /// `None` if it is too wide for steps of `most_products`.
    pub fn new(
        process: &Process,
        stages: &Stages,
        cone: &Cone,
        observed: (&Observable, &Term),
        most_products: f64,
    ) -> Option<Self> {
        let (observable, term) = observed;
        let values = |(site, stage): Place| match cone.widened.contains(&site) {
            true => (0..process.starts[site].len() as u16).collect(),
            false => stages.sites[site][stage].values.clone(),
        };
        let (mut indices, mut first_index, mut bonds) = (Vec::new(), BTreeMap::new(), cone.lopsided.clone());
        let mut rotations = BTreeSet::new();
        for (&site, &last) in &cone.last_stages {
            first_index.insert(site, (indices.len(), last));
            for (stage, own) in stages.sites[site][..=last].iter().enumerate() {
                let index = Index { size: values((site, stage)).len(), is_classical: stage == last };
                indices.extend(std::iter::repeat_n(index, if stage == last { 1 } else { 2 }));
                bonds.extend(own.bonds.iter().filter(|_| stage < last));
                rotations.extend(
                    own.transition
                        .iter()
                        .filter_map(|step| if let Amount::Of(own) = step.1 { Some(own) } else { None }),
                );
            }
        }
        if indices.len() > MOST_INDICES {
            return None;
        }
        let index = |(site, stage): Place, side: usize| {
            let (first, last) = first_index[&site];
            first + 2 * stage + if stage < last { side } else { 0 }
        };
        let places = cone.last_stages.iter().flat_map(|(&site, &last)| (0..=last).map(move |stage| (site, stage)));
        let ends = Vec::from_iter(term.sites.iter().map(|&site| (site, stages.sites[site].len() - 1)));
        let mut tensors = Vec::new();
        let mut both_sides = |places: &[Place]| {
            tensors.extend([0, 1].map(|side| Vec::from_iter(places.iter().map(|&place| index(place, side)))))
        };
        places.clone().for_each(|(site, stage)| {
            both_sides(&[(site, stage.saturating_sub(1)), (site, stage)][usize::from(stage == 0)..])
        });
        bonds.iter().for_each(|&bond| both_sides(&stages.bonds[bond].places));
        tensors.push(ends.iter().map(|&end| index(end, 0)).collect());
        let entries =
            |tensor: &Vec<usize>| tensor.iter().map(|&index| indices[index].size).fold(1, usize::saturating_mul);
        if tensors.iter().any(|tensor| entries(tensor) > MOST_ENTRIES) {
            return None;
        }
        let order = Order::find(&indices, &tensors, most_products)?;
        let contraction = Contraction::new(&indices, &tensors, &order);

        rotations.extend(bonds.iter().flat_map(|&bond| &stages.bonds[bond].rotations).map(|own| own.0));
        let rotations = Vec::from_iter(rotations);
        let turn = |amount: Amount| match amount {
            Amount::Of(rotation) => QUARTERS + rotations.partition_point(|&other| other < rotation),
            Amount::Quarter { is_negative } => usize::from(is_negative),
        };
        let transition = |(site, stage): Place| Factor::Transition {
            site,
            from: stage.checked_sub(1).map(|before| values((site, before))),
            to: values((site, stage)),
            steps: stages.sites[site][stage].transition.iter().map(|&(axis, amount)| (axis, turn(amount))).collect(),
        };
        let bond = |&bond: &usize| {
            let bond = &stages.bonds[bond];
            let values = Vec::from_iter(bond.places.iter().map(|&place| values(place)));
            Factor::Bond(
                bond.rotations
                    .iter()
                    .map(|(rotation, axis)| (turn(Amount::Of(*rotation)), signs(axis, &values)))
                    .collect(),
            )
        };
        let factors = Vec::from_iter(places.map(transition).chain(bonds.iter().map(bond)));
        let coefficients = term.products.iter().map(|product| product.0);
        let filling: f64 = factors.iter().map(|factor| factor.nanoseconds(process)).sum();
        let reading = 4.0 * (entries(&tensors[tensors.len() - 1]) * term.products.len()) as f64;
        Some(Self {
            nanoseconds: filling + reading + contraction.nanoseconds + 12.0 * rotations.len() as f64,
            planning: order.planning + 900.0 * tensors.len() as f64,
            products: coefficients.zip(observable.as_read(term, &process.noise.readouts)).collect(),
            outcomes: ends.into_iter().map(values).collect(),
            rotations,
            factors,
            contraction,
        })
    }

    /// The term's value in each lane, for the values given to the fixed indices.
    pub fn evaluate(&self, process: &Process, variant: &Variant, workspace: &mut Workspace) -> [f64; LANES] {
        let network = self;
        vectorized!(Arch::new(), |_simd,
                                  network: &'a Network,
                                  process: &'a Process,
                                  variant: &'a Variant<'a>,
                                  workspace: &'a mut Workspace|
         -> [f64; LANES] {
            let Workspace { buffers, tensors } = workspace;
            for factor in &network.factors {
                let ket = factor.fill(process, &variant.turns[0], &variant.struck, buffers);
                let mut bra = if variant.struck.is_empty() {
                    let mut copy = buffers.take(ket.len());
                    copy.extend_from_slice(&ket);
                    copy
                } else {
                    factor.fill(process, &variant.turns[1], &[], buffers)
                };
                for entry in &mut bra {
                    *entry = entry.conjugated(LaneMask::MAX);
                }
                tensors.extend([ket, bra]);
            }
            tensors.push(network.reading(&variant.flipped, buffers));
            network.contraction.run(tensors, &variant.values, buffers).re
        })
    }

    #[inline(always)]
    fn reading(&self, flipped: &[[u16; LANES]], buffers: &mut Buffers) -> Vec<Lanes> {
        let size = self.outcomes.iter().map(Vec::len).product();
        let (mut total, mut product) = (buffers.take(size), buffers.take(size));
        total.resize(size, Lanes::default());
        product.resize(size, Lanes::default());
        for (coefficient, tables) in &self.products {
            product[0].re = [*coefficient; LANES];
            let mut known = 1;
            for (site, (table, outcomes)) in tables.iter().zip(&self.outcomes).enumerate().rev() {
                let flips = flipped.get(site).copied().unwrap_or_default();
                for (row, outcome) in outcomes.iter().enumerate().rev() {
                    let read: [f64; LANES] = from_fn(|lane| table[usize::from(outcome ^ flips[lane])]);
                    for at in 0..known {
                        product[row * known + at].re = from_fn(|lane| read[lane] * product[at].re[lane]);
                    }
                }
                known *= outcomes.len();
            }
            for (total, product) in total.iter_mut().zip(&product) {
                total.add(product);
            }
        }
        buffers.give(product);
        total
    }
}

/// Whether a product of Z is +1, for each setting of its sites' values.
fn signs(axis: &Pauli, values: &[Vec<u16>]) -> Vec<bool> {
    axis.factors.iter().zip(values).fold(vec![!axis.is_negative], |signs, ((_, local), values)| {
        signs
            .iter()
            .flat_map(|sign| values.iter().map(move |value| sign ^ ((value & local.z).count_ones() % 2 == 1)))
            .collect()
    })
}

impl Factor {
    fn nanoseconds(&self, process: &Process) -> f64 {
        let updates = match self {
            Self::Transition { site, from, steps, .. } => {
                from.as_ref().map_or(1, Vec::len) * process.starts[*site].len() * (2 + steps.len())
            }
            Self::Bond(turns) => turns[0].1.len() * (1 + turns.len()),
        };
        50.0 + 2.5 * updates as f64
    }

    #[inline(always)]
    fn fill(
        &self,
        process: &Process,
        turns: &[Lanes],
        struck: &[(usize, &Pauli)],
        buffers: &mut Buffers,
    ) -> Vec<Lanes> {
        match self {
            Self::Bond(own) => {
                let mut phases = buffers.take(own[0].1.len());
                phases.resize(own[0].1.len(), Lanes::ONE);
                for (turn, signs) in own {
                    let by_sign = [turns[*turn], turns[*turn].conjugated(LaneMask::MAX)];
                    for (phase, &is_positive) in phases.iter_mut().zip(signs) {
                        *phase = phase.times(&by_sign[usize::from(is_positive)]);
                    }
                }
                phases
            }
            Self::Transition { site, from, to, steps } => {
                let (start, rows) = (&process.starts[*site], from.as_ref().map_or(1, Vec::len));
                let mut states = buffers.take(rows * start.len());
                if let Some(from) = from {
                    states.resize(rows * start.len(), Lanes::default());
                    from.iter()
                        .enumerate()
                        .for_each(|(row, &value)| states[row * start.len() + usize::from(value)] = Lanes::ONE);
                } else {
                    states.extend(start.iter().map(|&amplitude| Lanes::all(amplitude)));
                    struck.iter().for_each(|&(lane, operator)| strike(&mut states, lane, operator.at(*site)));
                }
                for &(axis, turn) in steps {
                    rotate(&mut states, start.len(), axis, &turns[turn]);
                }
                if to.len() < start.len() {
                    for at in 0..rows * to.len() {
                        states[at] = states[at / to.len() * start.len() + usize::from(to[at % to.len()])];
                    }
                    states.truncate(rows * to.len());
                }
                states
            }
        }
    }
}

fn strike(state: &mut [Lanes], lane: usize, operator: Local) {
    if operator != Local::default() {
        let struck = operator.applied(&Vec::from_iter(state.iter().map(|amplitude| amplitude.get(lane))));
        state.iter_mut().zip(struck).for_each(|(amplitude, struck)| amplitude.set(lane, struck));
    }
}
