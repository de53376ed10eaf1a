//! A single-precision state vector whose wires come and go. Its rounding is far below any sampling error.

use num_complex::Complex64;
use pulp::{Arch, Simd};

use crate::base::Wire;
use crate::circuit::unitary::{Matrix, TwoQubit, exchanged};
use crate::simulate::simd::{has_fma, vectorized};

/// The lowest bits of an amplitude's index select its lane within a vector.
const LANE_BITS: usize = 4;
const LANES: usize = 1 << LANE_BITS;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Lanes {
    re: [f32; LANES],
    im: [f32; LANES],
}

#[derive(Clone)]
pub struct State {
    vectors: Vec<Lanes>,
    /// The wire at each bit position of an index. Where there is none, all amplitudes with that bit set are zero.
    wires: Vec<Option<Wire>>,
    arch: Arch,
}

impl State {
    pub fn new(arch: Arch) -> Self {
        let mut first = Lanes::default();
        first.re[0] = 1.0;
        Self { vectors: vec![first], wires: vec![None; LANE_BITS], arch }
    }

    fn position(&self, wire: Wire) -> usize {
        self.wires.iter().position(|&held| held == Some(wire)).expect("a wire joins before it is used")
    }

    /// Adds `wire` in |0⟩, unless it is already in the state.
    pub fn include(&mut self, wire: Wire) {
        if self.wires.contains(&Some(wire)) {
            return;
        }
        match self.wires.iter_mut().find(|held| held.is_none()) {
            Some(vacant) => *vacant = Some(wire),
            None => {
                self.wires.push(Some(wire));
                self.vectors.resize(2 * self.vectors.len(), Lanes::default());
            }
        }
    }

    pub fn apply(&mut self, wires: [Wire; 2], matrix: &TwoQubit) {
        let [a, b] = wires.map(|wire| self.position(wire));
        let matrix = &if a < b { *matrix } else { exchanged(*matrix) };
        let (vectors, low, high) = (&mut self.vectors[..], a.min(b), a.max(b));
        vectorized!(self.arch, |simd, vectors: &'a mut [Lanes], low: usize, high: usize, matrix: &'a TwoQubit| -> () {
            apply(simd, vectors, low, high, matrix);
        });
    }

    /// The squared norms of the parts where `wire` is 0 and 1.
    pub fn weights(&self, wire: Wire) -> [f64; 2] {
        self.weights_at(self.position(wire))
    }

    fn weights_at(&self, position: usize) -> [f64; 2] {
        let vectors = &self.vectors[..];
        vectorized!(self.arch, |_simd, vectors: &'a [Lanes], position: usize| -> [f64; 2] {
            let mut sums = [[0.0f64; LANES]; 2];
            let run = position.checked_sub(LANE_BITS).map_or(vectors.len(), |bit| 1 << bit);
            for (index, vectors) in vectors.chunks(run).enumerate() {
                let mut partial = sums[index % 2];
                for vector in vectors {
                    for (lane, sum) in partial.iter_mut().enumerate() {
                        *sum += f64::from(vector.re[lane] * vector.re[lane] + vector.im[lane] * vector.im[lane]);
                    }
                }
                sums[index % 2] = partial;
            }
            let mut weights = [0.0, sums[1].iter().sum()];
            (0..LANES).for_each(|lane| weights[lane >> position.min(LANE_BITS) & 1] += sums[0][lane]);
            weights
        })
    }

    fn scale(&mut self, squared_norm: f64) {
        let factor = squared_norm.sqrt().recip() as f32;
        for vector in &mut self.vectors {
            (vector.re, vector.im) = (vector.re.map(|part| part * factor), vector.im.map(|part| part * factor));
        }
    }

    pub fn normalize(&mut self) {
        self.scale(self.weights_at(0).iter().sum());
    }

    /// Keeps the part of squared norm `weight` where `wire` is `bit`. The highest wire takes its position.
    pub fn collapse(&mut self, wire: Wire, bit: bool, weight: f64) {
        let (position, bit) = (self.position(wire), usize::from(bit));
        if self.wires.len() == LANE_BITS {
            self.wires.push(None);
            self.vectors.push(Lanes::default());
        }
        self.wires.swap_remove(position);
        let half = self.vectors.len() / 2;
        let (lower, upper) = self.vectors.split_at_mut(half);
        match position.checked_sub(LANE_BITS).map(|bit| 1 << bit) {
            Some(run) if run == half && bit == 1 => lower.copy_from_slice(upper),
            Some(run) if run == half => {}
            Some(run) => {
                for (lower, upper) in lower.chunks_exact_mut(2 * run).zip(upper.chunks_exact(2 * run)) {
                    lower.copy_within(bit * run..(bit + 1) * run, 0);
                    lower[run..].copy_from_slice(&upper[bit * run..][..run]);
                }
            }
            None => {
                let pick = |halves: [&[f32; LANES]; 2]| {
                    std::array::from_fn(|lane| {
                        halves[lane >> position & 1][(lane & !(1 << position) | bit << position) % LANES]
                    })
                };
                for (lower, upper) in lower.iter_mut().zip(upper) {
                    *lower = Lanes { re: pick([&lower.re, &upper.re]), im: pick([&lower.im, &upper.im]) };
                }
            }
        }
        self.vectors.truncate(half);
        self.scale(weight);
    }

    /// The reduced density matrix of two wires, unnormalised.
    pub fn density(&self, wires: [Wire; 2]) -> TwoQubit {
        let [a, b] = wires.map(|wire| 1 << self.position(wire));
        let amplitude = |index: usize| {
            let vector = &self.vectors[index / LANES];
            Complex64::new(vector.re[index % LANES].into(), vector.im[index % LANES].into())
        };
        let mut sums = [[Complex64::ZERO; 4]; 4];
        for index in (0..LANES * self.vectors.len()).filter(|index| index & (a | b) == 0) {
            let four = [0, a, b, a | b].map(|offset| amplitude(index | offset));
            (0..4).for_each(|row| (0..=row).for_each(|column| sums[row][column] += four[row] * four[column].conj()));
        }
        Matrix::from_fn(|row, column| if column <= row { sums[row][column] } else { sums[column][row].conj() })
    }
}

/// Picks the kernel whose lane shuffles are constants.
#[inline(always)]
fn apply<S: Simd>(_: S, vectors: &mut [Lanes], low: usize, high: usize, matrix: &TwoQubit) {
    let stride = |position: usize| 1 << (position - LANE_BITS);
    macro_rules! by_positions {
        ($(($low:literal, $high:literal))*; $($only:literal)*) => {
            match (low, high) {
                $(($low, $high) => transform::<S, 1, { 1 << $low }, { 1 << $high }>(vectors, [0], matrix),)*
                $(($only, _) => transform::<S, 2, { 1 << $only }, 0>(vectors, [0, stride(high)], matrix),)*
                _ => transform::<S, 4, 0, 0>(vectors, [0, stride(low), stride(high), stride(low) | stride(high)], matrix),
            }
        };
    }
    by_positions!((0, 1) (0, 2) (0, 3) (1, 2) (1, 3) (2, 3); 0 1 2 3);
}

/// The gate mixes `GROUP` vectors, at `offsets`. `LOW` and `HIGH` are its wires' lane bits, or 0 if outside the lanes.
#[inline(always)]
fn transform<S: Simd, const GROUP: usize, const LOW: usize, const HIGH: usize>(
    vectors: &mut [Lanes],
    offsets: [usize; GROUP],
    matrix: &TwoQubit,
) {
    // An amplitude's new value sums four old ones: itself, and those with either or both wires flipped.
    let in_lanes = 4 / GROUP;
    let mut factors = [[Lanes::default(); 4]; GROUP];
    for (member, factors) in factors.iter_mut().enumerate() {
        for (flip, factor) in factors.iter_mut().enumerate() {
            for lane in 0..LANES {
                let row = member * in_lanes + usize::from(lane & LOW != 0) + 2 * usize::from(lane & HIGH != 0);
                let entry = matrix.0[row][row ^ flip];
                (factor.re[lane], factor.im[lane]) = (entry.re as f32, entry.im as f32);
            }
        }
    }
    let fused = |a: f32, b: f32, sum: f32| if has_fma::<S>() { a.mul_add(b, sum) } else { a * b + sum };
    let spanned = offsets[GROUP - 1];
    let mut base = 0;
    while base < vectors.len() {
        let mut old = [Lanes::default(); GROUP];
        for member in 0..GROUP {
            old[member] = vectors[base + offsets[member]];
        }
        for member in 0..GROUP {
            let mut new = Lanes::default();
            macro_rules! add_flips {
                ($($flip:literal)*) => {$(
                    let (factor, source) = (&factors[member][$flip], &old[member ^ ($flip / in_lanes)]);
                    let shuffle = ($flip & 1) * LOW + ($flip >> 1) * HIGH;
                    for lane in 0..LANES {
                        let (re, im) = (source.re[lane ^ shuffle], source.im[lane ^ shuffle]);
                        new.re[lane] = fused(factor.re[lane], re, fused(-factor.im[lane], im, new.re[lane]));
                        new.im[lane] = fused(factor.re[lane], im, fused(factor.im[lane], re, new.im[lane]));
                    }
                )*};
            }
            add_flips!(0 1 2 3);
            vectors[base + offsets[member]] = new;
        }
        base = ((base | spanned) + 1) & !spanned;
    }
}
