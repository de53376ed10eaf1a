//! A circuit as rotations about Pauli products of a product state, with the noise between them.

use num_complex::Complex64;

use super::pauli::{Local, Pauli};
use crate::ansatz::{Angles, Ansatz, Mixer, cascade};
use crate::base::{Block, Variable};
use crate::circuit::{Angle, LayerAngles, Parameter};

/// exp(−i·angle/2·axis). The axis has no sign.
#[derive(Clone, Debug)]
pub struct Rotation {
    pub axis: Pauli,
    /// Further factors of the axis, left out as the state is their eigenstate at that time.
    pub steady: Pauli,
    pub angle: Angle,
}

impl Rotation {
    pub fn new(axis: Pauli, angle: Angle) -> Self {
        Self { angle: angle.times(axis.sign()), axis: Pauli { is_negative: false, ..axis }, steady: Pauli::default() }
    }

    pub fn bound(&self, angles: &Angles) -> f64 {
        match self.angle {
            Angle::Fixed(angle) => angle,
            Angle::Open(multiple, Parameter::Gamma(layer)) => multiple * angles.gamma[layer],
            Angle::Open(multiple, Parameter::Beta(layer)) => multiple * angles.beta[layer],
        }
    }
}

/// A Poisson process of Pauli errors.
pub struct Fault {
    /// The number of rotations before it.
    pub time: usize,
    /// The summed rates of the faults up to this one.
    pub total_rate: f64,
    /// An error has `always`, and each of `by_chance` half of the time. They index [`Noise::operators`].
    pub always: Option<usize>,
    pub by_chance: std::ops::Range<usize>,
}

/// What relaxation does beyond its Pauli errors: ρ → chance · Z ⊗ tr ρ / 2, on one qubit.
pub struct Decay {
    pub time: usize,
    pub faults_before: usize,
    pub chance: f64,
    /// Where the qubit's X, Y and Z are in [`Noise::operators`].
    pub operators: usize,
}

#[derive(Default)]
pub struct Noise {
    pub operators: Vec<Pauli>,
    pub faults: Vec<Fault>,
    pub decays: Vec<Decay>,
    /// By site and qubit, the chances of misreading a 0 and a 1.
    pub readouts: Vec<Vec<[f64; 2]>>,
}

impl Noise {
    pub fn operators_of(&self, decay: &Decay) -> &[Pauli; 3] {
        self.operators[decay.operators..].first_chunk().expect("a decay has its operators")
    }
}

pub struct Process {
    /// The amplitudes of each site. The problem's blocks come first.
    pub starts: Vec<Vec<Complex64>>,
    pub rotations: Vec<Rotation>,
    pub noise: Noise,
    /// The sum of the angles that were taken for rounding and left out.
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
        let z = |&own: &Variable| {
            let (block, place) = blocks.place_of(own);
            Pauli::on(block.index(), Local::z(1 << place))
        };
        let product = |term: &[Variable]| term.iter().map(z).fold(Pauli::default(), |all, z| all.times(&z));
        let terms = Vec::from_iter(ansatz.phase_terms().iter().map(|(term, weight)| (product(term), 2.0 * weight)));
        let mut rotations = Vec::new();
        for (gamma, beta) in angles.acting() {
            let costs = terms.iter().filter(|_| !gamma.is_zero());
            rotations.extend(costs.map(|(axis, multiple)| Rotation::new(axis.clone(), gamma.times(*multiple))));
            for block in blocks.all() {
                let turn = |(axis, angle): (Local, Angle)| Rotation::new(Pauli::on(block.index(), axis), angle);
                rotations.extend(mixer(ansatz, block, beta).into_iter().map(turn));
            }
        }
        Self { starts: blocks.all().map(start).collect(), rotations, noise: Noise::default(), rounding: 0.0 }
    }

    pub fn is_noisy(&self) -> bool {
        !self.noise.faults.is_empty()
    }
}

/// One block's mixer, as axes with their angles.
fn mixer(ansatz: &Ansatz, block: Block, beta: Angle) -> Vec<(Local, Angle)> {
    let (code, y) = (ansatz.blocks().code(block), |x: u16, z: u16| Local { x, z });
    // A reflection is a phase on one state, between the way from the start to that state and the way back.
    let around = |back: Vec<(Local, f64)>, phase: Angle| {
        let there = back.iter().rev().map(|&(axis, angle)| (axis, Angle::Fixed(-angle)));
        let back = back.iter().map(|&(axis, angle)| (axis, Angle::Fixed(angle)));
        there.chain([(Local::z(1), phase)]).chain(back).collect()
    };
    match ansatz.mixer() {
        Mixer::Reflection if code.size() == 1 => around(vec![(y(1, 1), ansatz.tilt_of(block))], beta.times(2.0)),
        Mixer::Reflection => {
            let givens = |(at, angle): (usize, f64)| [(y(3 << at, 2 << at), angle), (y(3 << at, 1 << at), -angle)];
            around(
                cascade(&ansatz.start_of(block)).into_iter().enumerate().flat_map(givens).collect(),
                beta.times(-2.0),
            )
        }
        Mixer::Xy if code.size() > 1 => {
            let masks = ansatz.pairs_of(code).into_iter().map(|(i, j)| 1 << i | 1 << j);
            masks.flat_map(|mask| [(Local::x(mask), beta), (y(mask, mask), beta)]).collect()
        }
        Mixer::X | Mixer::Xy => (0..code.size()).map(|bit| (Local::x(1 << bit), beta.times(2.0))).collect(),
    }
}
