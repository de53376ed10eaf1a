//! The models' output distributions, computed as plainly as possible: the truth for other tests.

use num_complex::Complex64;

use super::{Angles, Ansatz};
use crate::base::Bits;
#[cfg(test)]
use crate::{
    ansatz::{Model, Recipe},
    base::stream,
    problem::{Problem, random_signed_graph},
};

pub fn distribution(ansatz: &Ansatz, angles: &Angles) -> Vec<f64> {
    let (blocks, width) = (ansatz.blocks(), ansatz.qubits());
    let outcomes: Vec<Bits> = (0..1 << width).map(|index| Bits::from_index(index, width)).collect();
    let amplitude = |x: &Bits, block| blocks.part(x, block).map_or(0.0, |part| ansatz.start_of(block)[part].sqrt());
    let at_start =
        |x: &Bits| if ansatz.starts_feasible() { blocks.all().map(|block| amplitude(x, block)).product() } else { 1.0 };
    let norm = outcomes.iter().map(|x| at_start(x).powi(2)).sum::<f64>().sqrt();
    let mut state: Vec<Complex64> = outcomes.iter().map(|x| (at_start(x) / norm).into()).collect();
    for (gamma, beta) in angles.iter() {
        let rotated = |kept: Complex64, moved: Complex64| kept * beta.cos() - Complex64::I * beta.sin() * moved;
        for (amplitude, x) in state.iter_mut().zip(&outcomes) {
            *amplitude *= Complex64::cis(-gamma * ansatz.formulation.value(x));
        }
        if ansatz.warm().is_some() {
            for block in blocks.all() {
                let (first, size) = (blocks.variable(block, 0).index(), blocks.code(block).size());
                let reflected = |x: usize| {
                    let others = (0..1 << size).map(|setting| x & !(((1 << size) - 1) << first) | setting << first);
                    let overlap: Complex64 = others.map(|y| amplitude(&outcomes[y], block) * state[y]).sum();
                    2.0 * amplitude(&outcomes[x], block) * overlap - state[x]
                };
                state = (0..state.len()).map(|x| rotated(state[x], reflected(x))).collect();
            }
        }
        let flips: Vec<usize> = if ansatz.mixes_blocks() {
            let pairs = |block| {
                let (code, first) = (blocks.code(block), blocks.variable(block, 0).index());
                let bit = move |part| code.place_of(part).map_or(0, |place| 1 << (first + place));
                ansatz.pairs_of(code).into_iter().map(move |(i, j)| bit(i) | bit(j))
            };
            blocks.all().flat_map(pairs).collect()
        } else {
            (0..width).map(|i| 1 << i).collect()
        };
        for flip in flips {
            // An XY rotation leaves the states alone in which its two bits are equal.
            let is_moved = |x: usize| flip.count_ones() != 2 || (x & flip).count_ones() == 1;
            let mixed = |x: usize| if is_moved(x) { rotated(state[x], state[x ^ flip]) } else { state[x] };
            state = (0..state.len()).map(mixed).collect();
        }
    }
    state.iter().map(Complex64::norm_sqr).collect()
}

#[cfg(test)]
pub fn random_case(model: Model, vertices: usize, k: usize, case: usize) -> (Problem, Ansatz) {
    let problem = Problem::max_k_cut(random_signed_graph(vertices, &mut stream(1, "case", case)), k).unwrap();
    let ansatz = Ansatz::new(&problem, &Recipe { model, ..Recipe::default() }).unwrap();
    (problem, ansatz)
}

/// Draws a problem with rows or clauses, and builds its ansatz under `wanted` if that applies.
#[cfg(test)]
pub fn random_model(wanted: Model, case: usize) -> (Problem, Ansatz) {
    let problem = crate::formats::samples::Sample::problem(&mut stream(1, "model", case), 9);
    let model = Model::for_problem(&problem, Some(wanted));
    let ansatz = Ansatz::new(&problem, &Recipe { model, ..Recipe::default() }).unwrap();
    (problem, ansatz)
}

/// Draws a warm start whose probabilities differ in every block.
#[cfg(test)]
pub fn random_warm(blocks: crate::problem::Blocks, case: usize) -> super::Warm {
    use rand::RngExt;
    let random = &mut stream(1, "warm", case);
    let of_block = |code: crate::problem::Code| {
        let weights = Vec::from_iter((0..code.parts()).map(|_| 1e-4 + random.random::<f64>().powi(3)));
        weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect()
    };
    let (source, probabilities) = (super::WarmSource::Uniform, blocks.codes().map(of_block).collect());
    super::Warm { source, epsilon: 0.15, answer: None, value: None, probabilities, mean_value: f64::NAN }
}

pub fn l1_distance(first: &[f64], second: &[f64]) -> f64 {
    assert_eq!(first.len(), second.len());
    first.iter().zip(second).map(|(a, b)| (a - b).abs()).sum()
}
