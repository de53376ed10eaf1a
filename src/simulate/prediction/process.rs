//! A circuit as rotations about Pauli products of a product state, with the noise between them.

use num_complex::Complex64;

use super::pauli::{Local, Pauli};
use crate::ansatz::{Angles, Ansatz};
use crate::base::Variable;
use crate::circuit::{Angle, LayerAngles, Parameter};
use crate::problem::Code;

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
    /// Part of every error, and each part of every other one. They index [`Noise::operators`].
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
        let start = |code: Code| {
            let is_set =
                Vec::from_iter(code.parts_by_setting().iter().map(|part| part.is_some() || !ansatz.starts_feasible()));
            let norm = (is_set.iter().filter(|&&own| own).count() as f64).sqrt();
            is_set.into_iter().map(|own| Complex64::from(f64::from(own) / norm)).collect()
        };
        let z = |&own: &Variable| {
            let (block, place) = blocks.place_of(own);
            Pauli::on(block.index(), Local::z(1 << place))
        };
        let product = |term: &[Variable]| term.iter().map(z).fold(Pauli::default(), |all, z| all.times(&z));
        let terms = Vec::from_iter(ansatz.phase_terms().iter().map(|(term, weight)| (product(term), 2.0 * weight)));
        let mixer = |code: Code| -> Vec<(Local, f64)> {
            if !ansatz.mixes_xy() || code.size() == 1 {
                return (0..code.size()).map(|bit| (Local::x(1 << bit), 2.0)).collect();
            }
            let masks = ansatz.pairs_of(code).into_iter().map(|(i, j)| 1 << i | 1 << j);
            masks.flat_map(|mask| [(Local::x(mask), 1.0), (Local { x: mask, z: mask }, 1.0)]).collect()
        };
        let mut rotations = Vec::new();
        for (gamma, beta) in angles.acting() {
            let costs = terms.iter().filter(|_| !gamma.is_zero());
            rotations.extend(costs.map(|(axis, multiple)| Rotation::new(axis.clone(), gamma.times(*multiple))));
            for (site, code) in blocks.codes().enumerate() {
                let turn =
                    |&(axis, multiple): &(Local, f64)| Rotation::new(Pauli::on(site, axis), beta.times(multiple));
                rotations.extend(mixer(code).iter().map(turn));
            }
        }
        Self { starts: blocks.codes().map(start).collect(), rotations, noise: Noise::default(), rounding: 0.0 }
    }

    pub fn is_noisy(&self) -> bool {
        !self.noise.faults.is_empty()
    }
}
