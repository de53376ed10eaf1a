//! XY models and warm starts never leave the kⁿ feasible states, on which each block's mixer is a k × k matrix.

use num_complex::Complex64;

use super::{Lanes, Space, State, amplitude, sum};
use crate::ansatz::Ansatz;
use crate::base::Block;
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

/// Multiplies the distributions of the blocks' parts into one over all feasible states.
pub fn product_chances(blocks: impl Iterator<Item = Vec<f64>>) -> Vec<f64> {
    blocks.fold(vec![1.0], |lower, parts| {
        parts.iter().flat_map(|part| lower.iter().map(move |below| below * part)).collect()
    })
}

impl<'a> OneHot<'a> {
    pub fn new(ansatz: &'a Ansatz) -> Self {
        Self { ansatz, values: Outcomes::OneHot(ansatz.blocks()).values(&ansatz.formulation.objective) }
    }

    /// Calls `visit` with the stride of each block's digit and the matrix that `of_block` makes for it. Neighbouring
    /// blocks that are alike share one matrix.
    fn on_each_block(&self, of_block: impl Fn(Block) -> Square, mut visit: impl FnMut(usize, &Square)) {
        let (blocks, mut stride, mut matrix) = (self.ansatz.blocks(), 1, Square::new());
        for (block, code) in blocks.all().zip(blocks.codes()) {
            if self.ansatz.warm().is_some() || matrix.len() != code.parts() {
                matrix = of_block(block);
            }
            visit(stride, &matrix);
            stride *= code.parts();
        }
    }

    fn mix(&self, state: &mut State, of_block: impl Fn(Block) -> Square) {
        let mut scratch = State::zeros(state.len);
        self.on_each_block(of_block, |stride, matrix| {
            let vectors = state.vectors();
            scratch.update(|index, _| transformed(matrix, stride, vectors, index));
            std::mem::swap(state, &mut scratch);
        });
    }
}

impl Space for OneHot<'_> {
    fn start(&self) -> State {
        let mut state = State::zeros(self.values.len());
        let chances = product_chances(self.ansatz.blocks().all().map(|block| self.ansatz.start_of(block)));
        state.update(|index, _| chances[index].sqrt().into());
        state
    }

    fn layer(&self, state: &mut State, gamma: f64, beta: f64) {
        self.phase(state, gamma);
        self.mix(state, |block| self.ansatz.block_mixer(block, beta));
    }

    fn phase(&self, state: &mut State, gamma: f64) {
        state.update(|index, old| old * Complex64::cis(-gamma * self.values[index]));
    }

    fn undo_mixer(&self, state: &mut State, beta: f64) {
        self.mix(state, |block| {
            let mixer = self.ansatz.block_mixer(block, beta);
            square(mixer.len(), |row, column| mixer[column][row].conj())
        });
    }

    fn mixer_slope(&self, costate: &State, state: &State, beta: f64) -> f64 {
        // The small matrix is smooth, so a central difference is exact to about 1e-10.
        const STEP: f64 = 1e-5;
        let generator = |block: Block| {
            let [below, mixer, above] = [-STEP, 0.0, STEP].map(|shift| self.ansatz.block_mixer(block, beta + shift));
            square(mixer.len(), |row, column| {
                (0..mixer.len()).map(|via| (above[row][via] - below[row][via]) / STEP * mixer[column][via].conj()).sum()
            })
        };
        let (left, right, mut slope) = (costate.vectors(), state.vectors(), 0.0);
        self.on_each_block(generator, |stride, generator| {
            slope += sum(state.len, |index| {
                (amplitude(left, index).conj() * transformed(generator, stride, right, index)).re
            })
        });
        slope
    }
}
