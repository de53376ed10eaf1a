//! The form in which a circuit is predicted: a product state of sites, then rotations about Pauli strings.
//!
//! Noise sits between the rotations, and a *time* is the number of rotations that come before. Depolarising is a Pauli
//! channel. Relaxation is a Pauli channel plus a small non-unital offset, the drift towards |0⟩, which is called a
//! *decay* here. The split is exact, and lets the two be sampled in different ways.

use num_complex::Complex64;

use super::pauli::{Pauli, SitePauli};
use crate::ansatz::{Angles, Ansatz, Mixer, cascade};
use crate::base::{Block, Variable};
use crate::circuit::{Angle, LayerAngles, Parameter};

/// The gate exp(−i·angle/2·axis). The axis is never negative, as its sign is moved into the angle.
#[derive(Clone, Debug)]
pub struct Rotation {
    pub axis: Pauli,
    /// Factors that were dropped from the axis because they stabilize the noiseless state at that time. An error that
    /// anticommutes with them still reverses the rotation.
    pub stabilizers: Pauli,
    pub angle: Angle,
}

impl Rotation {
    pub fn new(axis: Pauli, angle: Angle) -> Self {
        Self {
            angle: angle.times(axis.sign()),
            axis: Pauli { is_negative: false, ..axis },
            stabilizers: Pauli::default(),
        }
    }

    pub fn angle_at(&self, angles: &Angles) -> f64 {
        match self.angle {
            Angle::Fixed(angle) => angle,
            Angle::Open(multiple, Parameter::Gamma(layer)) => multiple * angles.gamma[layer],
            Angle::Open(multiple, Parameter::Beta(layer)) => multiple * angles.beta[layer],
        }
    }
}

/// A Pauli channel, written as a Poisson process of errors so that a sampler can skip from one error to the next.
pub struct PauliChannel {
    pub time: usize,
    /// The sum of the rates of this channel and all earlier ones.
    pub cumulative_rate: f64,
    /// An error is the product of this operator and a uniformly random subset of `optional`. Both index
    /// [`Noise::operators`].
    pub always: Option<usize>,
    pub optional: std::ops::Range<usize>,
}

impl PauliChannel {
    /// The operators of the error whose subset is given by these random bits.
    pub fn error(&self, chosen: u32) -> impl Iterator<Item = usize> {
        self.optional.clone().filter(move |at| chosen >> (at - self.optional.start) & 1 == 1).chain(self.always)
    }

    /// Whether these are the X and Y errors that go with a [`Decay`].
    pub fn is_relaxation(&self) -> bool {
        self.always.is_some() && !self.optional.is_empty()
    }
}

/// What relaxation adds to its Pauli channel: the map ρ → chance · Z ⊗ tr ρ / 2, where the trace is over one qubit.
pub struct Decay {
    pub time: usize,
    /// The number of earlier Pauli channels, which orders the decay among those of the same time.
    pub channels_before: usize,
    pub chance: f64,
    /// The index in [`Noise::operators`] of the qubit's X, which its Y and Z follow.
    pub operators: usize,
}

#[derive(Default)]
pub struct Noise {
    /// What the X, Y and Z of each noisy qubit have become once the Clifford gates are moved to the start.
    pub operators: Vec<Pauli>,
    pub channels: Vec<PauliChannel>,
    pub decays: Vec<Decay>,
    /// `readouts[site][qubit]` holds the probabilities of misreading a 0 and a 1.
    pub readouts: Vec<Vec<[f64; 2]>>,
}

impl Noise {
    pub fn operators_of(&self, decay: &Decay) -> &[Pauli; 3] {
        self.operators[decay.operators..].first_chunk().expect("a decay has its operators")
    }
}

pub struct Process {
    /// The initial state vector of each site. The problem's blocks come first, in their order.
    pub starts: Vec<Vec<Complex64>>,
    pub rotations: Vec<Rotation>,
    pub noise: Noise,
    /// The sum of the tiny angles that were dropped as rounding errors, which bounds the effect of dropping them.
    pub rounding: f64,
}

impl Process {
    pub fn of_ansatz(ansatz: &Ansatz, angles: LayerAngles) -> Self {
        let blocks = ansatz.blocks();
        let start = |block: Block| {
            let (chances, parts) = (ansatz.start_of(block), blocks.code(block).parts_by_setting());
            let chance = |part: &Option<usize>| match ansatz.starts_feasible() {
                true => part.map_or(0.0, |part| chances[part]),
                false => 1.0 / parts.len() as f64,
            };
            parts.iter().map(|part| Complex64::from(chance(part).sqrt())).collect()
        };
        let z = |&variable: &Variable| {
            let (block, place) = blocks.place_of(variable);
            Pauli::on(block.index(), SitePauli::z(1 << place))
        };
        let product = |term: &[Variable]| term.iter().map(z).fold(Pauli::default(), |all, z| all.times(&z));
        let terms = Vec::from_iter(ansatz.phase_terms().iter().map(|(term, weight)| (product(term), 2.0 * weight)));
        let mut rotations = Vec::new();
        for (gamma, beta) in angles.acting() {
            if !gamma.is_zero() {
                rotations.extend(terms.iter().map(|(axis, factor)| Rotation::new(axis.clone(), gamma.times(*factor))));
            }
            for block in blocks.all() {
                let rotation = |(axis, angle): (SitePauli, Angle)| Rotation::new(Pauli::on(block.index(), axis), angle);
                rotations.extend(mixer(ansatz, block, beta).into_iter().map(rotation));
            }
        }
        Self { starts: blocks.all().map(start).collect(), rotations, noise: Noise::default(), rounding: 0.0 }
    }

    pub fn is_noisy(&self) -> bool {
        !self.noise.channels.is_empty()
    }
}

/// Writes one block's mixer as a sequence of rotations, each an axis and an angle.
fn mixer(ansatz: &Ansatz, block: Block, beta: Angle) -> Vec<(SitePauli, Angle)> {
    let (code, pauli) = (ansatz.blocks().code(block), |x, z| SitePauli { x, z });
    // A reflection about the initial state undoes its preparation, applies a phase to one qubit, and prepares it again.
    let reflection = |preparation: Vec<(SitePauli, f64)>, phase: Angle| {
        let undo = preparation.iter().rev().map(|&(axis, angle)| (axis, Angle::Fixed(-angle)));
        let redo = preparation.iter().map(|&(axis, angle)| (axis, Angle::Fixed(angle)));
        undo.chain([(SitePauli::z(1), phase)]).chain(redo).collect()
    };
    match ansatz.mixer() {
        Mixer::Reflection if code.size() == 1 => {
            reflection(vec![(pauli(1, 1), ansatz.start_angle(block))], beta.times(2.0))
        }
        Mixer::Reflection => {
            let givens =
                |(at, angle): (usize, f64)| [(pauli(3 << at, 2 << at), angle), (pauli(3 << at, 1 << at), -angle)];
            let preparation = cascade(&ansatz.start_of(block)).into_iter().enumerate().flat_map(givens);
            reflection(preparation.collect(), beta.times(-2.0))
        }
        Mixer::Xy if code.size() > 1 => {
            let masks = ansatz.pairs_of(code).into_iter().map(|(i, j)| 1 << i | 1 << j);
            masks.flat_map(|mask| [(SitePauli::x(mask), beta), (pauli(mask, mask), beta)]).collect()
        }
        Mixer::X | Mixer::Xy => (0..code.size()).map(|bit| (SitePauli::x(1 << bit), beta.times(2.0))).collect(),
    }
}
