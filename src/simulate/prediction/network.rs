//! The tensor network of one term's mean, ⟨ψ|term|ψ⟩, over its light cone.
//!
//! Its indices are the stages of the cone (see [`super::stages`]). Each transition and each coupling is a tensor that
//! occurs twice, once in the ket and once conjugated in the bra, and a last tensor holds the term's value on each
//! measured outcome. The tensors are always listed in that order: transitions, couplings, then the term.
//!
//! The shape and the contraction order are fixed when the network is built. The entries are filled in anew for each
//! evaluation from a [`Variant`], so one network serves all angles and all patterns of errors.

use std::array::from_fn;
use std::collections::{BTreeMap, BTreeSet};

use pulp::Arch;

use super::contraction::{Buffers, Contraction};
use super::lanes::{LANES, LaneMask, Lanes, rotate};
use super::observable::{Observable, Term};
use super::order::{Index, Order};
use super::pauli::{Pauli, SitePauli};
use super::process::Process;
use super::stages::{Cone, Coupling, StageId, Stages, StepAngle, quarter_turn};
use crate::simulate::simd::vectorized;

/// A network with more indices, or with more entries in one tensor, takes too long even to plan.
const MOST_INDICES: usize = 4096;
const MOST_ENTRIES: usize = 1 << 18;
/// The angles of a [`Variant`] start with a positive and a negative quarter turn, for the changes of basis.
const QUARTERS: usize = 2;

/// The recipe for a tensor of the ket or the bra. It names each angle by its position in a [`Variant`].
enum Factor {
    /// A matrix from one stage's support to the next one's, or a vector if it starts `from` the initial state.
    Transition { site: usize, from: Option<Vec<u16>>, to: Vec<u16>, steps: Vec<(SitePauli, usize)> },
    /// A diagonal of phases. Each angle comes with the entries on which its axis is +1.
    Coupling(Vec<(usize, Vec<bool>)>),
}

pub struct Network {
    /// The indices of the process's rotations that are in the light cone, in ascending order.
    pub rotations: Vec<usize>,
    factors: Vec<Factor>,
    /// The support of each of the term's sites when it is measured.
    outcomes: Vec<Vec<u16>>,
    /// The term's products, each as its coefficient and a table for each site, with readout errors included.
    products: Vec<(f64, Vec<Vec<f64>>)>,
    pub contraction: Contraction,
    /// The estimated time of one evaluation.
    pub nanoseconds: f64,
    /// The estimated time that building the network took.
    pub planning_ns: f64,
}

/// All that differs between the lanes of one evaluation.
#[derive(Default)]
pub struct Variant<'a> {
    /// The angles of the ket and of the bra, each as exp(i·angle/2); see [`Variant::reset`].
    pub half_angles: [Vec<Lanes>; 2],
    /// Each entry is a lane and an operator that is applied, without its sign, to the initial state of the ket alone.
    pub ket_operators: Vec<(usize, &'a Pauli)>,
    /// The bits that errors flip before the measurement, on each site of the term.
    pub flipped: Vec<[u16; LANES]>,
    /// The value of each sliced index.
    pub slice: Vec<[usize; LANES]>,
}

impl Variant<'_> {
    /// After this, the caller pushes one angle for each of [`Network::rotations`]. The bra needs its own angles only if
    /// there are `ket_operators`; otherwise it is the conjugate of the ket.
    pub fn reset(&mut self) {
        for half_angles in &mut self.half_angles {
            half_angles.truncate(QUARTERS);
            half_angles.extend((half_angles.len()..QUARTERS).map(|at| quarter_turn(at == 1)));
        }
        self.ket_operators.clear();
        self.flipped.clear();
    }
}

#[derive(Default)]
pub struct Workspace {
    buffers: Buffers,
    tensors: Vec<Vec<Lanes>>,
}

impl Network {
    /// Returns `None` if the cone is too wide, even with slicing, for steps of at most `step_limit` multiplications.
    pub fn new(
        process: &Process,
        stages: &Stages,
        cone: &Cone,
        (observable, term): (&Observable, &Term),
        step_limit: f64,
    ) -> Option<Self> {
        let support = |(site, stage): StageId| match cone.unrestricted.contains(&site) {
            true => (0..process.starts[site].len() as u16).collect(),
            false => stages.sites[site][stage].support.clone(),
        };
        let (mut indices, mut first_index, mut couplings) = (Vec::new(), BTreeMap::new(), cone.uncancelled.clone());
        let mut rotations = BTreeSet::new();
        for (&site, &last) in &cone.last_stages {
            first_index.insert(site, (indices.len(), last));
            for (number, stage) in stages.sites[site][..=last].iter().enumerate() {
                let index = Index { size: support((site, number)).len(), is_classical: number == last };
                indices.push(index);
                if number < last {
                    indices.push(index);
                    couplings.extend(&stage.couplings);
                }
                for &(_, step) in &stage.transition {
                    if let StepAngle::Of(rotation) = step {
                        rotations.insert(rotation);
                    }
                }
            }
        }
        if indices.len() > MOST_INDICES {
            return None;
        }
        // Side 0 is the ket and side 1 the bra.
        let index = |(site, stage): StageId, side: usize| {
            let (first, last) = first_index[&site];
            first + 2 * stage + if stage < last { side } else { 0 }
        };
        let places = cone.last_stages.iter().flat_map(|(&site, &last)| (0..=last).map(move |stage| (site, stage)));
        let ends = Vec::from_iter(term.sites.iter().map(|&site| (site, stages.sites[site].len() - 1)));
        let mut tensors = Vec::new();
        let mut both_sides = |places: &[StageId]| {
            tensors.extend([0, 1].map(|side| Vec::from_iter(places.iter().map(|&place| index(place, side)))))
        };
        for (site, stage) in places.clone() {
            if stage == 0 { both_sides(&[(site, 0)]) } else { both_sides(&[(site, stage - 1), (site, stage)]) }
        }
        couplings.iter().for_each(|&coupling| both_sides(&stages.couplings[coupling].places));
        tensors.push(ends.iter().map(|&end| index(end, 0)).collect());
        let entries =
            |tensor: &Vec<usize>| tensor.iter().map(|&index| indices[index].size).fold(1, usize::saturating_mul);
        if tensors.iter().any(|tensor| entries(tensor) > MOST_ENTRIES) {
            return None;
        }
        let order = Order::find(&indices, &tensors, step_limit)?;
        let contraction = Contraction::new(&indices, &tensors, &order);

        let shared = couplings.iter().flat_map(|&coupling| &stages.couplings[coupling].rotations);
        rotations.extend(shared.map(|(rotation, _)| *rotation));
        let rotations = Vec::from_iter(rotations);
        let position = |step: StepAngle| match step {
            StepAngle::Of(rotation) => QUARTERS + rotations.partition_point(|&other| other < rotation),
            StepAngle::Quarter { is_negative } => usize::from(is_negative),
        };
        let transition = |(site, stage): StageId| Factor::Transition {
            site,
            from: stage.checked_sub(1).map(|before| support((site, before))),
            to: support((site, stage)),
            steps: stages.sites[site][stage].transition.iter().map(|&(axis, step)| (axis, position(step))).collect(),
        };
        let coupling = |&coupling: &usize| {
            let Coupling { places, rotations } = &stages.couplings[coupling];
            let supports = Vec::from_iter(places.iter().map(|&place| support(place)));
            let phases =
                rotations.iter().map(|(index, axis)| (position(StepAngle::Of(*index)), signs(axis, &supports)));
            Factor::Coupling(phases.collect())
        };
        let factors = Vec::from_iter(places.map(transition).chain(couplings.iter().map(coupling)));
        let coefficients = term.products.iter().map(|product| product.0);
        let filling: f64 = factors.iter().map(|factor| factor.nanoseconds(process)).sum();
        let reading = 4.0 * (entries(&tensors[tensors.len() - 1]) * term.products.len()) as f64;
        Some(Self {
            nanoseconds: filling + reading + contraction.nanoseconds + 12.0 * rotations.len() as f64,
            planning_ns: order.planning_ns + 900.0 * tensors.len() as f64,
            products: coefficients.zip(observable.with_readout_errors(term, &process.noise.readouts)).collect(),
            outcomes: ends.into_iter().map(support).collect(),
            rotations,
            factors,
            contraction,
        })
    }

    /// The number of settings of the sliced indices. The term's mean is the sum over all of them.
    pub fn slices(&self) -> f64 {
        self.contraction.sliced.iter().map(|&size| size as f64).product()
    }

    /// Turns the number of each lane's slice into the values of the sliced indices.
    pub fn slice_values(&self, mut slices: [usize; LANES]) -> Vec<[usize; LANES]> {
        let mut digits = Vec::new();
        for &size in &self.contraction.sliced {
            digits.push(slices.map(|slice| slice % size));
            slices = slices.map(|slice| slice / size);
        }
        digits
    }

    /// Returns what each lane's slice adds to the term's mean.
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
                let ket = factor.fill(process, &variant.half_angles[0], &variant.ket_operators, buffers);
                let mut bra = if variant.ket_operators.is_empty() {
                    let mut copy = buffers.take(ket.len());
                    copy.extend_from_slice(&ket);
                    copy
                } else {
                    factor.fill(process, &variant.half_angles[1], &[], buffers)
                };
                for entry in &mut bra {
                    *entry = entry.conjugated(LaneMask::MAX);
                }
                tensors.extend([ket, bra]);
            }
            tensors.push(network.term_tensor(&variant.flipped, buffers));
            network.contraction.run(tensors, &variant.slice, buffers).re
        })
    }

    /// Builds the last tensor: the term's value on each outcome, after the bit flips of each lane.
    #[inline(always)]
    fn term_tensor(&self, flipped: &[[u16; LANES]], buffers: &mut Buffers) -> Vec<Lanes> {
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

/// Says for each setting of its sites' basis states whether a product of Zs is +1.
fn signs(axis: &Pauli, supports: &[Vec<u16>]) -> Vec<bool> {
    axis.factors.iter().zip(supports).fold(vec![!axis.is_negative], |signs, ((_, local), support)| {
        let is_odd = |state: &u16| (state & local.z).count_ones() % 2 == 1;
        signs.iter().flat_map(|sign| support.iter().map(move |state| sign ^ is_odd(state))).collect()
    })
}

impl Factor {
    fn nanoseconds(&self, process: &Process) -> f64 {
        let updates = match self {
            Self::Transition { site, from, steps, .. } => {
                from.as_ref().map_or(1, Vec::len) * process.starts[*site].len() * (2 + steps.len())
            }
            Self::Coupling(rotations) => rotations[0].1.len() * (1 + rotations.len()),
        };
        50.0 + 2.5 * updates as f64
    }

    #[inline(always)]
    fn fill(
        &self,
        process: &Process,
        half_angles: &[Lanes],
        ket_operators: &[(usize, &Pauli)],
        buffers: &mut Buffers,
    ) -> Vec<Lanes> {
        match self {
            Self::Coupling(rotations) => {
                let mut phases = buffers.take(rotations[0].1.len());
                phases.resize(rotations[0].1.len(), Lanes::ONE);
                for (position, signs) in rotations {
                    let by_sign = [half_angles[*position], half_angles[*position].conjugated(LaneMask::MAX)];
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
                    for (row, &value) in from.iter().enumerate() {
                        states[row * start.len() + usize::from(value)] = Lanes::ONE;
                    }
                } else {
                    states.extend(start.iter().map(|&amplitude| Lanes::all(amplitude)));
                    for &(lane, operator) in ket_operators {
                        apply_in_lane(&mut states, lane, operator.at(*site));
                    }
                }
                for &(axis, position) in steps {
                    rotate(&mut states, start.len(), axis, &half_angles[position]);
                }
                // Keep only the amplitudes in the next stage's support.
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

fn apply_in_lane(state: &mut [Lanes], lane: usize, operator: SitePauli) {
    if operator != SitePauli::default() {
        let image = operator.applied(&Vec::from_iter(state.iter().map(|amplitude| amplitude.get(lane))));
        state.iter_mut().zip(image).for_each(|(amplitude, new)| amplitude.set(lane, new));
    }
}
