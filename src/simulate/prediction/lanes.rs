//! Numbers for several variants of a circuit at once: patterns of errors, or sets of angles.

use std::array::from_fn;

use num_complex::Complex64;

use super::pauli::Local;

pub const LANES: usize = 8;
/// A bit for each lane.
pub type LaneMask = u8;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Lanes {
    pub re: [f64; LANES],
    pub im: [f64; LANES],
}

impl Lanes {
    pub const ONE: Self = Self { re: [1.0; LANES], im: [0.0; LANES] };

    #[inline(always)]
    pub fn all(value: Complex64) -> Self {
        Self { re: [value.re; LANES], im: [value.im; LANES] }
    }

    /// The cosines and sines of half the angles, which is what a rotation needs.
    pub fn of_turns(angles: [f64; LANES]) -> Self {
        let halves = angles.map(|angle| (angle / 2.0).sin_cos());
        Self { re: halves.map(|half| half.1), im: halves.map(|half| half.0) }
    }

    #[inline(always)]
    pub fn conjugated(&self, lanes: LaneMask) -> Self {
        Self { re: self.re, im: from_fn(|lane| if lanes >> lane & 1 == 1 { -self.im[lane] } else { self.im[lane] }) }
    }

    pub fn set(&mut self, lane: usize, value: Complex64) {
        (self.re[lane], self.im[lane]) = (value.re, value.im);
    }

    pub fn get(&self, lane: usize) -> Complex64 {
        Complex64::new(self.re[lane], self.im[lane])
    }

    #[inline(always)]
    pub fn times(&self, other: &Self) -> Self {
        Self {
            re: from_fn(|lane| self.re[lane] * other.re[lane] - self.im[lane] * other.im[lane]),
            im: from_fn(|lane| self.re[lane] * other.im[lane] + self.im[lane] * other.re[lane]),
        }
    }

    #[inline(always)]
    pub fn add(&mut self, other: &Self) {
        (self.re, self.im) =
            (from_fn(|lane| self.re[lane] + other.re[lane]), from_fn(|lane| self.im[lane] + other.im[lane]));
    }
}

/// Rotates each of the states in `states`, of `size` amplitudes, about `axis` by `turn` (see [`Lanes::of_turns`]).
#[inline(always)]
pub fn rotate(states: &mut [Lanes], size: usize, axis: Local, turn: &Lanes) {
    let mix = |own: &Lanes, other: &Lanes, from: usize| {
        let hop = other.times(&Lanes::all(-Complex64::I * axis.entry(from)));
        Lanes {
            re: from_fn(|lane| turn.re[lane] * own.re[lane] + turn.im[lane] * hop.re[lane]),
            im: from_fn(|lane| turn.re[lane] * own.im[lane] + turn.im[lane] * hop.im[lane]),
        }
    };
    for state in states.chunks_exact_mut(size) {
        for low in 0..size {
            let high = low ^ usize::from(axis.x);
            if low <= high {
                let (first, second) = (state[low], state[high]);
                (state[low], state[high]) = (mix(&first, &second, high), mix(&second, &first, low));
            }
        }
    }
}
