//! The state vector of models with the X mixer, which has an amplitude for every bitstring.
//!
//! The state is split recursively down to *chunks*, in which only the low bits of a [`Split`] vary, so most qubits are
//! mixed within a cache. A chunk's phases are the product of one shared table and a factor for each bit, so a quadratic
//! q needs neither a table of all its values nor a sine for each amplitude.

use std::array::from_fn;

use num_complex::Complex64;
use pulp::{Arch, Simd};
use rayon::prelude::*;

use super::{LANES, Lanes, Space, State};
use crate::ansatz::Ansatz;
use crate::problem::Blocks;
use crate::simulate::distribution::Outcomes;
use crate::simulate::simd::{has_fma, vectorized};
use crate::simulate::tables::Split;

const LANE_BITS: usize = LANES.ilog2() as usize;
/// When qubits are mixed across parts of the state, one task takes this many vectors from each part.
const STRIP: usize = 1024;

pub struct Qubits<'a> {
    ansatz: &'a Ansatz,
    split: Split<'a>,
    arch: Arch,
}

/// One pass over the state: phases if `gamma` is set, then the mixer if `beta` is.
struct Pass<'a> {
    qubits: &'a Qubits<'a>,
    /// γ comes with the table of phases that all chunks share.
    gamma: Option<(f64, Vec<Lanes>)>,
    /// β is held as its sine and cosine.
    beta: Option<(f64, f64)>,
}

fn lanes(entry: impl Fn(usize) -> Complex64) -> Lanes {
    let entries: [Complex64; LANES] = from_fn(entry);
    [entries.map(|entry| entry.re), entries.map(|entry| entry.im)]
}

impl<'a> Qubits<'a> {
    pub fn new(ansatz: &'a Ansatz, arch: Arch) -> Self {
        Self { ansatz, split: Split::new(&ansatz.formulation.objective), arch }
    }

    fn pass(&self, state: &mut State, gamma: Option<f64>, beta: Option<f64>) {
        let table = |gamma: f64| {
            let phases = |values: &[f64]| lanes(|lane| Complex64::cis(-gamma * values.get(lane).unwrap_or(&0.0)));
            (gamma, self.split.low_values.chunks(LANES).map(phases).collect())
        };
        Pass { qubits: self, gamma: gamma.map(table), beta: beta.map(f64::sin_cos) }.run(state.vectors_mut(), 0);
    }
}

impl Space for Qubits<'_> {
    fn start(&self) -> State {
        let blocks = self.ansatz.blocks();
        let mut state = State::zeros(1 << blocks.variables());
        if self.ansatz.starts_in_plus() {
            let uniform = Complex64::from((state.len as f64).sqrt().recip());
            state.update(|_, _| uniform);
            return state;
        }
        // A state is feasible if both halves of its blocks are.
        let lower: Blocks = blocks.codes().take(blocks.count() / 2).collect();
        let upper: Blocks = blocks.codes().skip(lower.count()).collect();
        let [low, high] = [lower, upper].map(|half| Outcomes::All(half.variables()).distances(half));
        let uniform = super::amplitudes(blocks, true).sqrt().recip();
        let shift = lower.variables();
        state.update(|index, _| {
            if low[index & (low.len() - 1)] | high[index >> shift] == 0 { uniform } else { 0.0 }.into()
        });
        state
    }

    fn layer(&self, state: &mut State, gamma: f64, beta: f64) {
        self.pass(state, Some(gamma), Some(beta));
    }

    fn phase(&self, state: &mut State, gamma: f64) {
        self.pass(state, Some(gamma), None);
    }

    fn undo_mixer(&self, state: &mut State, beta: f64) {
        self.pass(state, None, Some(-beta));
    }

    fn mixer_slope(&self, costate: &State, state: &State, _: f64) -> f64 {
        let (right, bits) = (state.vectors(), self.ansatz.qubits());
        let strip = |(number, left): (usize, &[Lanes])| {
            let first = number * STRIP;
            vectorized!(self.arch, |_simd, left: &'a [Lanes], right: &'a [Lanes], first: usize, bits: usize| -> f64 {
                let mut sums = [0.0; LANES];
                for (index, [re, im]) in (first..).zip(left) {
                    let mut flipped = [[0.0; LANES]; 2];
                    let mut add = |other: Lanes| {
                        (0..2).for_each(|part| (0..LANES).for_each(|lane| flipped[part][lane] += other[part][lane]))
                    };
                    let within =
                        [shuffled::<1>(&right[index]), shuffled::<2>(&right[index]), shuffled::<4>(&right[index])];
                    within.into_iter().take(bits).for_each(&mut add);
                    (LANE_BITS..bits).for_each(|bit| add(right[index ^ 1 << (bit - LANE_BITS)]));
                    (0..LANES).for_each(|lane| sums[lane] += re[lane] * flipped[1][lane] - im[lane] * flipped[0][lane]);
                }
                sums.iter().sum()
            })
        };
        2.0 * costate.vectors().par_chunks(STRIP).enumerate().map(strip).collect::<Vec<_>>().iter().sum::<f64>()
    }
}

impl Pass<'_> {
    /// `chunk` is the number, within the whole state, of the first chunk of `vectors`.
    fn run(&self, vectors: &mut [Lanes], chunk: usize) {
        let chunks = vectors.len() * LANES / self.qubits.split.low_values.len().max(LANES);
        if chunks == 1 {
            let (pass, arch) = (self, self.qubits.arch);
            return vectorized!(arch, |simd, pass: &'a Pass<'a>, vectors: &'a mut [Lanes], chunk: usize| -> () {
                pass.within_chunk(simd, vectors, chunk);
            });
        }
        // Any remainder of bits goes to the lowest level, where passes are cheapest.
        let parts = chunks.min(8);
        let size = vectors.len() / parts;
        let pieces = vectors.par_chunks_mut(size).enumerate();
        pieces.for_each(|(part, vectors)| self.run(vectors, chunk + part * chunks / parts));
        let Some(sin_cos) = self.beta else { return };
        let mut strips: Vec<Vec<&mut [Lanes]>> = (0..size.div_ceil(STRIP)).map(|_| Vec::new()).collect();
        for part in vectors.chunks_mut(size) {
            strips.iter_mut().zip(part.chunks_mut(STRIP)).for_each(|(strip, piece)| strip.push(piece));
        }
        strips.into_par_iter().for_each(|strip| {
            vectorized!(self.qubits.arch, |simd, strip: Vec<&'a mut [Lanes]>, sin_cos: (f64, f64)| -> () {
                let parts = strip.len();
                mix_across(simd, parts, &mut strip.into_iter(), sin_cos);
            });
        });
    }

    #[inline(always)]
    fn within_chunk<S: Simd>(&self, simd: S, vectors: &mut [Lanes], chunk: usize) {
        if let Some((gamma, table)) = &self.gamma {
            let (constant, mut slopes) = self.qubits.split.linear_part(chunk);
            slopes.resize(slopes.len().max(LANE_BITS), 0.0);
            let factors: Vec<Complex64> = slopes.iter().map(|slope| Complex64::cis(-gamma * slope)).collect();
            let products = |first: Complex64, factors: &[Complex64]| {
                factors.iter().fold(vec![first], |mut products, factor| {
                    products.extend_from_within(..);
                    let half = products.len() / 2;
                    products[half..].iter_mut().for_each(|product| *product *= factor);
                    products
                })
            };
            let by_lane = products(Complex64::cis(-gamma * constant), &factors[..LANE_BITS]);
            let by_lane = lanes(|lane| by_lane[lane]);
            let by_vector = products(Complex64::ONE, &factors[LANE_BITS..]);
            for ((vector, shared), phase) in vectors.iter_mut().zip(table).zip(by_vector) {
                *vector = times(&times(vector, shared), &times(&by_lane, &[[phase.re; LANES], [phase.im; LANES]]));
            }
            let higher = self.qubits.split.higher_part(chunk).unwrap_or_default();
            for (vector, values) in vectors.iter_mut().zip(higher.chunks_exact(LANES)) {
                *vector = times(vector, &lanes(|lane| Complex64::cis(-gamma * values[lane])));
            }
        }
        let Some(sin_cos) = self.beta else { return };
        let bits = self.qubits.split.low_bits;
        for vector in vectors.iter_mut() {
            let mut value = mixed::<S>(vector, &shuffled::<1>(vector), sin_cos);
            if bits > 1 {
                value = mixed::<S>(&value, &shuffled::<2>(&value), sin_cos);
            }
            if bits > 2 {
                value = mixed::<S>(&value, &shuffled::<4>(&value), sin_cos);
            }
            *vector = value;
        }
        let mut size = 1;
        while size < vectors.len() {
            let parts = (vectors.len() / size).min(8);
            for group in vectors.chunks_exact_mut(parts * size) {
                mix_across(simd, parts, &mut group.chunks_exact_mut(size), sin_cos);
            }
            size *= parts;
        }
    }
}

#[inline(always)]
fn times([a, b]: &Lanes, [c, d]: &Lanes) -> Lanes {
    let mut product = [[0.0; LANES]; 2];
    for lane in 0..LANES {
        product[0][lane] = a[lane] * c[lane] - b[lane] * d[lane];
        product[1][lane] = a[lane] * d[lane] + b[lane] * c[lane];
    }
    product
}

#[inline(always)]
fn shuffled<const FLIP: usize>([re, im]: &Lanes) -> Lanes {
    let mut result = [[0.0; LANES]; 2];
    for lane in 0..LANES {
        (result[0][lane], result[1][lane]) = (re[lane ^ FLIP], im[lane ^ FLIP]);
    }
    result
}

/// Computes cos β · `same` − i · sin β · `flipped`, which is the X mixer on one qubit.
#[inline(always)]
fn mixed<S: Simd>(same: &Lanes, flipped: &Lanes, (sin, cos): (f64, f64)) -> Lanes {
    let fused = |a: f64, b: f64, sum: f64| if has_fma::<S>() { a.mul_add(b, sum) } else { a * b + sum };
    let mut result = [[0.0; LANES]; 2];
    for lane in 0..LANES {
        result[0][lane] = fused(sin, flipped[1][lane], cos * same[0][lane]);
        result[1][lane] = fused(-sin, flipped[0][lane], cos * same[1][lane]);
    }
    result
}

/// Mixes the one to three qubits that tell 2, 4 or 8 equally long parts apart.
#[inline(always)]
fn mix_across<'a, S: Simd>(_: S, count: usize, parts: &mut impl Iterator<Item = &'a mut [Lanes]>, sin_cos: (f64, f64)) {
    let mut next = |_| parts.next().expect("there are as many parts as counted");
    match count {
        2 => butterflies::<S, 2>(from_fn(&mut next), sin_cos),
        4 => butterflies::<S, 4>(from_fn(&mut next), sin_cos),
        _ => butterflies::<S, 8>(from_fn(&mut next), sin_cos),
    }
}

#[inline(always)]
fn butterflies<S: Simd, const PARTS: usize>(mut parts: [&mut [Lanes]; PARTS], sin_cos: (f64, f64)) {
    for index in 0..parts[0].len() {
        let mut values = [[[0.0; LANES]; 2]; PARTS];
        for (value, part) in values.iter_mut().zip(&parts) {
            *value = part[index];
        }
        macro_rules! pairs {
            ($(($a:literal, $b:literal))*) => {$(
                if $b < PARTS {
                    let (a, b) = (values[$a % PARTS], values[$b % PARTS]);
                    (values[$a % PARTS], values[$b % PARTS]) = (mixed::<S>(&a, &b, sin_cos), mixed::<S>(&b, &a, sin_cos));
                }
            )*};
        }
        pairs!((0, 1)(2, 3)(4, 5)(6, 7)(0, 2)(1, 3)(4, 6)(5, 7)(0, 4)(1, 5)(2, 6)(3, 7));
        for (value, part) in values.iter().zip(&mut parts) {
            part[index] = *value;
        }
    }
}
