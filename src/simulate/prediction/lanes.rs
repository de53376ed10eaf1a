//! Complex numbers for eight variants of a circuit at once, laid out for vector instructions.
//!
//! Each variant has a *lane*. Variants share their network, and differ in their errors, their angles or their slice.

use std::array::from_fn;

use num_complex::Complex64;

use super::pauli::SitePauli;

pub const LANES: usize = 8;
/// A set of lanes, with one bit for each.
pub type LaneMask = u8;

/// The lanes of one group, when all lanes are cut into groups of `width`.
pub fn lane_group(group: usize, width: usize) -> LaneMask {
    LaneMask::MAX >> (LANES - width) << (width * group)
}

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

    /// Returns exp(i·angle/2), the form in which rotations take their angles. Its conjugate is the reverse rotation.
    pub fn half_angles(angles: [f64; LANES]) -> Self {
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

/// Rotates each state in `states`, of `size` amplitudes, about `axis`. `half_angle` comes from [`Lanes::half_angles`].
#[inline(always)]
pub fn rotate(states: &mut [Lanes], size: usize, axis: SitePauli, half_angle: &Lanes) {
    let mix = |same: &Lanes, other: &Lanes, from: usize| {
        let hop = other.times(&Lanes::all(-Complex64::I * axis.entry(from)));
        Lanes {
            re: from_fn(|lane| half_angle.re[lane] * same.re[lane] + half_angle.im[lane] * hop.re[lane]),
            im: from_fn(|lane| half_angle.re[lane] * same.im[lane] + half_angle.im[lane] * hop.im[lane]),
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
