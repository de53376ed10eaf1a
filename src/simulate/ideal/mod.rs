//! Simulates QAOA without noise and without gates: each layer multiplies a state vector by the phases of the polynomial
//! q, and then applies the mixer.

mod one_hot;
mod qubits;

use num_complex::Complex64;
pub use one_hot::product_chances;
use pulp::Arch;
use rayon::prelude::*;

use super::engine::{Engine, Plan};
use super::limits::try_smaller;
use super::{Origin, Simulator, Subject};
use crate::ansatz::{Angles, Ansatz};
use crate::base::{Progress, Refusal, Silent};
use crate::problem::{Blocks, Code};
use crate::simulate::distribution::{Distribution, Outcomes, PIECE};

const LANES: usize = 8;

pub struct StateVector;

pub(super) fn admit(simulator: &Simulator, blocks: Blocks, mixes_blocks: bool) -> Result<(), Refusal> {
    let counts = simulator.counts_bytes(amplitudes(blocks, mixes_blocks), blocks.variables());
    let what = format!("a state vector of {} qubits", blocks.variables());
    simulator.require(&what, bytes(blocks, mixes_blocks), counts, try_smaller())
}

impl Engine for StateVector {
    fn takes(&self, subject: Subject) -> bool {
        matches!(subject, Subject::Ideal(..))
    }

    fn admit(&self, simulator: &Simulator, subject: Subject) -> Result<(), Refusal> {
        let Subject::Ideal(ansatz, _) = subject else { unreachable!("it takes no gates") };
        admit(simulator, ansatz.blocks(), ansatz.mixes_blocks())
    }

    fn plan<'a>(&self, &simulator: &Simulator<'a>, subject: Subject, _: f64) -> Result<Plan<'a>, Refusal> {
        self.admit(&simulator, subject)?;
        Ok(Plan::new(Origin::Statevector, 0.0, move |subject| {
            let Subject::Ideal(ansatz, angles) = subject else { unreachable!("it takes no gates") };
            simulator.progress.stage("simulating", angles.layers() as u64);
            let distribution = Evolution::new(ansatz, Arch::new()).distribution(angles, simulator.progress);
            simulator.with_shots(Origin::Statevector, distribution)
        }))
    }
}

/// Eight amplitudes: their real parts, then their imaginary parts.
type Lanes = [[f64; LANES]; 2];

/// Amplitudes in plain memory, so that probabilities can later take their place.
struct State {
    buffer: Vec<f64>,
    /// The number of outcomes; the last vector may have unused lanes, which stay 0.
    len: usize,
}

impl State {
    fn zeros(len: usize) -> Self {
        Self { buffer: vec![0.0; 2 * len.next_multiple_of(LANES) + LANES], len }
    }

    /// The part of the buffer that is in use, which starts on a cache line.
    fn range(&self) -> std::ops::Range<usize> {
        let start = self.buffer.as_ptr().align_offset(LANES * size_of::<f64>()).min(LANES);
        start..start + self.buffer.len() - LANES
    }

    fn vectors(&self) -> &[Lanes] {
        self.buffer[self.range()].as_chunks().0.as_chunks().0
    }

    fn vectors_mut(&mut self) -> &mut [Lanes] {
        let range = self.range();
        self.buffer[range].as_chunks_mut().0.as_chunks_mut().0
    }

    /// Replaces each amplitude with a function of its index and itself.
    fn update(&mut self, new: impl Fn(usize, Complex64) -> Complex64 + Sync) {
        let len = self.len;
        self.vectors_mut().par_iter_mut().enumerate().with_min_len(256).for_each(|(vector, [re, im])| {
            for (lane, index) in (vector * LANES..len).take(LANES).enumerate() {
                let amplitude = new(index, Complex64::new(re[lane], im[lane]));
                (re[lane], im[lane]) = (amplitude.re, amplitude.im);
            }
        });
    }

    fn into_probabilities(mut self) -> Vec<f64> {
        let start = self.range().start;
        for vector in 0..self.len.div_ceil(LANES) {
            let (re, im) = self.buffer[start + 2 * LANES * vector..][..2 * LANES].split_at(LANES);
            let chances: [f64; LANES] = std::array::from_fn(|lane| re[lane] * re[lane] + im[lane] * im[lane]);
            self.buffer[LANES * vector..][..LANES].copy_from_slice(&chances);
        }
        self.buffer.truncate(self.len);
        self.buffer.shrink_to_fit();
        self.buffer
    }
}

#[inline(always)]
fn amplitude(vectors: &[Lanes], index: usize) -> Complex64 {
    let [re, im] = &vectors[index / LANES];
    Complex64::new(re[index % LANES], im[index % LANES])
}

/// Sums `term` over all indices, with the same rounding on any number of threads.
fn sum(len: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
    let piece = |number: usize| (number * PIECE..len.min((number + 1) * PIECE)).map(&term).sum::<f64>();
    (0..len.div_ceil(PIECE)).into_par_iter().map(piece).collect::<Vec<_>>().iter().sum()
}

/// The states that an ansatz can reach, and its layers on them.
trait Space: Sync {
    fn start(&self) -> State;
    /// Applies exp(−iγq), and then the mixer.
    fn layer(&self, state: &mut State, gamma: f64, beta: f64);
    fn phase(&self, state: &mut State, gamma: f64);
    fn undo_mixer(&self, state: &mut State, beta: f64);
    /// Returns 2·Re⟨costate| dU/dβ · U† |state⟩, where U is the mixer.
    fn mixer_slope(&self, costate: &State, state: &State, beta: f64) -> f64;
}

pub struct Evolution<'a> {
    space: Box<dyn Space + 'a>,
    pub outcomes: Outcomes,
}

/// The number of amplitudes: kⁿ if the mixer keeps to the feasible states, and otherwise one for each bitstring.
pub fn amplitudes(blocks: Blocks, mixes_blocks: bool) -> f64 {
    let states = |code: Code| if mixes_blocks { code.parts() as f64 } else { 2f64.powi(code.size() as i32) };
    blocks.codes().map(states).product::<f64>().min(f64::MAX / 1e3)
}

/// The peak memory of one simulation with its metrics.
pub fn bytes(blocks: Blocks, mixes_blocks: bool) -> f64 {
    amplitudes(blocks, mixes_blocks) * if mixes_blocks { 40.0 } else { 17.0 }
}

impl<'a> Evolution<'a> {
    pub fn new(ansatz: &'a Ansatz, arch: Arch) -> Self {
        if ansatz.mixes_blocks() {
            Self { space: Box::new(one_hot::OneHot::new(ansatz)), outcomes: Outcomes::OneHot(ansatz.blocks()) }
        } else {
            Self { space: Box::new(qubits::Qubits::new(ansatz, arch)), outcomes: Outcomes::All(ansatz.qubits()) }
        }
    }

    fn evolve(&self, angles: &Angles, progress: &dyn Progress) -> State {
        let mut state = self.space.start();
        for (gamma, beta) in angles.iter().take_while(|_| !progress.is_cancelled()) {
            self.space.layer(&mut state, gamma, beta);
            progress.advance(1);
        }
        state
    }

    /// Advances `progress` by one a layer.
    pub fn distribution(&self, angles: &Angles, progress: &dyn Progress) -> Distribution {
        let probabilities = self.evolve(angles, progress).into_probabilities();
        Distribution { outcomes: self.outcomes.clone(), probabilities }
    }

    /// Computes a gradient by the adjoint method. `values` holds q for each outcome. `objective` gets the
    /// probabilities, and returns its value with a function that gives its derivative by the probability of the outcome
    /// at an index.
    pub fn gradient<D: Fn(usize) -> f64 + Sync>(
        &self,
        angles: &Angles,
        values: &[f64],
        objective: impl FnOnce(&[f64]) -> (f64, D),
    ) -> (f64, Angles) {
        let mut state = self.evolve(angles, &Silent);
        let vectors = state.vectors();
        let chances =
            (0..state.len).into_par_iter().with_min_len(PIECE).map(|index| amplitude(vectors, index).norm_sqr());
        let (value, derivative) = objective(&chances.collect::<Vec<_>>());
        let mut costate = State::zeros(state.len);
        costate.update(|index, _| derivative(index) * amplitude(vectors, index));
        let mut slopes = angles.clone();
        for (layer, (gamma, beta)) in angles.iter().enumerate().rev() {
            slopes.beta[layer] = self.space.mixer_slope(&costate, &state, beta);
            [&mut state, &mut costate].into_iter().for_each(|side| self.space.undo_mixer(side, beta));
            let (left, right) = (costate.vectors(), state.vectors());
            slopes.gamma[layer] = 2.0
                * sum(state.len, |index| values[index] * (amplitude(left, index).conj() * amplitude(right, index)).im);
            if layer > 0 {
                [&mut state, &mut costate].into_iter().for_each(|side| self.space.phase(side, -gamma));
            }
        }
        (value, slopes)
    }
}
