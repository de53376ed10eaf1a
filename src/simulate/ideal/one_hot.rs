//! XY models never leave the kⁿ feasible states, on which each block's mixer is a k × k matrix.

use num_complex::Complex64;

use super::{Lanes, Space, State, amplitude, sum};
use crate::ansatz::Ansatz;
use crate::simulate::distribution::Outcomes;

type Square = Vec<Vec<Complex64>>;

pub struct OneHot<'a> {
    ansatz: &'a Ansatz,
    values: Vec<f64>,
}

/// The amplitude at `index` after `matrix` acts on the digit with this `stride`.
fn transformed(matrix: &Square, stride: usize, vectors: &[Lanes], index: usize) -> Complex64 {
    let digit = index / stride % matrix.len();
    let first = index - digit * stride;
    matrix[digit].iter().enumerate().map(|(from, entry)| entry * amplitude(vectors, first + from * stride)).sum()
}

fn square(k: usize, entry: impl Fn(usize, usize) -> Complex64) -> Square {
    (0..k).map(|row| (0..k).map(|column| entry(row, column)).collect()).collect()
}

impl<'a> OneHot<'a> {
    pub fn new(ansatz: &'a Ansatz) -> Self {
        Self { ansatz, values: Outcomes::OneHot(ansatz.blocks()).values(&ansatz.formulation) }
    }

    fn strides(&self) -> impl Iterator<Item = usize> {
        let blocks = self.ansatz.blocks();
        (0..blocks.count).map(move |block| blocks.size.pow(block as u32))
    }

    fn mix(&self, state: &mut State, matrix: &Square) {
        let mut scratch = State::zeros(state.len);
        for stride in self.strides() {
            let vectors = state.vectors();
            scratch.update(|index, _| transformed(matrix, stride, vectors, index));
            std::mem::swap(state, &mut scratch);
        }
    }
}

impl Space for OneHot<'_> {
    fn start(&self) -> State {
        let mut state = State::zeros(self.values.len());
        let uniform = Complex64::from((self.values.len() as f64).sqrt().recip());
        state.update(|_, _| uniform);
        state
    }

    fn layer(&self, state: &mut State, gamma: f64, beta: f64) {
        self.phase(state, gamma);
        self.mix(state, &self.ansatz.xy_unitary(beta));
    }

    fn phase(&self, state: &mut State, gamma: f64) {
        state.update(|index, old| old * Complex64::cis(-gamma * self.values[index]));
    }

    fn undo_mixer(&self, state: &mut State, beta: f64) {
        let mixer = self.ansatz.xy_unitary(beta);
        self.mix(state, &square(mixer.len(), |row, column| mixer[column][row].conj()));
    }

    fn mixer_slope(&self, costate: &State, state: &State, beta: f64) -> f64 {
        // The small matrix is smooth, so a central difference is exact to about 1e-10.
        const STEP: f64 = 1e-5;
        let [below, mixer, above] = [-STEP, 0.0, STEP].map(|shift| self.ansatz.xy_unitary(beta + shift));
        let k = mixer.len();
        let generator = square(k, |row, column| {
            (0..k).map(|via| (above[row][via] - below[row][via]) / STEP * mixer[column][via].conj()).sum()
        });
        let (left, right) = (costate.vectors(), state.vectors());
        let on_block = |stride| {
            sum(state.len, |index| (amplitude(left, index).conj() * transformed(&generator, stride, right, index)).re)
        };
        self.strides().map(on_block).sum()
    }
}
