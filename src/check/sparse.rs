//! A state that lists only the basis states it has, so that a block of any size can be simulated.
//!
//! With an open angle t, an amplitude is a polynomial in exp(it/2), and each of its coefficients is an entry. Two
//! states are then equal for all t exactly if their entries are.

use std::borrow::Cow;
use std::f64::consts::{PI, SQRT_2};
use std::sync::OnceLock;

use num_complex::Complex64;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::gates::{Instruction, Kind, Matrix, Site};
use super::{TOLERANCE, Verdict, require};
use crate::circuit::{Angle, Parameter};

/// The qubits that are 1, in ascending order.
pub type Ones = SmallVec<[Site; 4]>;

/// The key is a basis state and a power of exp(it/2).
#[derive(Clone)]
pub struct State(FxHashMap<(Ones, i32), Complex64>);

/// No gate has a higher power of exp(i·angle/2) in its entries.
const DEGREE: i32 = 2;

/// Writes a gate as Σ exp(i·power·t/2) · matrix, where t is the `open` parameter.
fn expansion(kind: &Kind, angle: Angle, open: Option<Parameter>) -> Verdict<Vec<(i32, Matrix)>> {
    let (multiple, parameter) = match angle {
        Angle::Fixed(angle) => return Ok(vec![(0, kind.matrix(angle))]),
        Angle::Open(multiple, parameter) => (multiple, parameter),
    };
    require(Some(parameter) == open && multiple.fract() == 0.0 && multiple.abs() <= 64.0, || {
        format!("{multiple} times {parameter:?} is out of place")
    })?;
    static KNOWN: [OnceLock<Vec<Matrix>>; 4] = [const { OnceLock::new() }; 4];
    let components = match [Kind::Rx, Kind::Rz, Kind::Rzz, Kind::Xy].iter().position(|common| common == kind) {
        Some(index) => Cow::Borrowed(KNOWN[index].get_or_init(|| components(kind))),
        None => Cow::Owned(components(kind)),
    };
    Ok((-DEGREE..=DEGREE).map(|power| power * multiple as i32).zip(components.iter().cloned()).collect())
}

/// Finds the matrix of each power by a discrete Fourier transform over the gate's period of 4π.
fn components(kind: &Kind) -> Vec<Matrix> {
    let points = 2 * DEGREE + 1;
    let samples = Vec::from_iter(
        (0..points).map(|n| 4.0 * PI * f64::from(n) / f64::from(points)).map(|at| (at, kind.matrix(at))),
    );
    let component = |power: i32| {
        let entry = |to: usize, from: usize| {
            let terms =
                samples.iter().map(|(at, gate)| gate.entry(to, from) * Complex64::cis(-f64::from(power) * at / 2.0));
            terms.sum::<Complex64>() / f64::from(points)
        };
        match kind.takes_pair() {
            true => Matrix::Two(std::array::from_fn(|to| std::array::from_fn(|from| entry(to, from)))),
            false => Matrix::One(std::array::from_fn(|to| std::array::from_fn(|from| entry(to, from)))),
        }
    };
    (-DEGREE..=DEGREE).map(component).collect()
}

/// Smaller squared amplitudes are rounding.
const NEGLIGIBLE: f64 = 1e-28;

impl State {
    pub fn new(amplitudes: impl IntoIterator<Item = (Ones, Complex64)>) -> Self {
        Self(amplitudes.into_iter().map(|(ones, amplitude)| ((ones, 0), amplitude)).collect())
    }

    /// Makes a superposition with no pattern in its amplitudes. Two maps that agree on it agree on each of `states`,
    /// unless it happens to be an eigenvector of their quotient.
    pub fn generic(states: impl IntoIterator<Item = Ones>) -> Self {
        let amplitude = |n: f64| Complex64::from_polar(1.0 + (n * SQRT_2).fract(), 2.399_963 * n * n);
        Self::new(states.into_iter().zip(1..).map(|(ones, n)| (ones, amplitude(f64::from(n)))))
    }

    /// `open` is the one parameter that may occur.
    pub fn evolve(mut self, instructions: &[Instruction], open: Option<Parameter>) -> Verdict<Self> {
        let mut next = FxHashMap::default();
        for instruction in instructions {
            let parts = expansion(&instruction.kind, instruction.angle, open)?;
            let sites: Ones = instruction.sites().collect();
            for ((ones, power), amplitude) in self.0.drain() {
                let from: usize =
                    sites.iter().enumerate().map(|(bit, site)| usize::from(ones.contains(site)) << bit).sum();
                for ((step, matrix), to) in
                    parts.iter().flat_map(|part| (0..1 << sites.len()).map(move |to| (part, to)))
                {
                    let entry = matrix.entry(to, from);
                    if is_significant(entry) {
                        let set = sites.iter().enumerate().filter(|(bit, _)| to >> bit & 1 == 1).map(|(_, site)| site);
                        let mut ones: Ones =
                            ones.iter().filter(|site| !sites.contains(site)).chain(set).copied().collect();
                        ones.sort_unstable();
                        *next.entry((ones, power + step)).or_default() += entry * amplitude;
                    }
                }
            }
            next.retain(|_, amplitude| is_significant(*amplitude));
            std::mem::swap(&mut self.0, &mut next);
        }
        Ok(self)
    }

    /// Applies exp(−i·angle·(|a⟩⟨b| + |b⟩⟨a|)), for a fixed angle or one that is the parameter itself.
    pub fn rotate_between(&mut self, a: &Ones, b: &Ones, angle: Angle) {
        let half = Complex64::from(0.5);
        let parts = match angle {
            Angle::Fixed(angle) => vec![(0, angle.cos().into(), -Complex64::I * angle.sin())],
            Angle::Open(..) => vec![(2, half, -half), (-2, half, half)],
        };
        let taken: Vec<_> = self.0.extract_if(|(ones, _), _| ones == a || ones == b).collect();
        for ((ones, power), amplitude) in taken {
            for &(step, stay, hop) in &parts {
                *self.0.entry((ones.clone(), power + step)).or_default() += stay * amplitude;
                *self.0.entry((if ones == *a { b } else { a }.clone(), power + step)).or_default() += hop * amplitude;
            }
        }
    }

    /// Applies exp(−i·angle·(2|w⟩⟨w| − 1)), for a fixed angle or one that is the parameter itself. No open angle may
    /// have acted yet.
    pub fn reflected(&self, w: &Self, angle: Angle) -> Self {
        let amplitude = |key| self.0.get(key).copied().unwrap_or_default();
        let overlap: Complex64 = w.0.iter().map(|(key, in_w)| in_w.conj() * amplitude(key)).sum();
        let [along, across] = match angle {
            Angle::Fixed(angle) => [(0, Complex64::cis(-angle)), (0, Complex64::cis(angle))],
            Angle::Open(..) => [(-2, Complex64::ONE), (2, Complex64::ONE)],
        };
        let mut result = FxHashMap::<(Ones, i32), Complex64>::default();
        for (key, in_w) in &w.0 {
            *result.entry((key.0.clone(), along.0)).or_default() += along.1 * overlap * in_w;
            *result.entry((key.0.clone(), across.0)).or_default() += across.1 * (amplitude(key) - overlap * in_w);
        }
        Self(result)
    }

    /// Whether the states are equal up to one global phase.
    pub fn matches(&self, other: &Self) -> bool {
        let amplitude = |state: &Self, key: &(Ones, i32)| state.0.get(key).copied().unwrap_or_default();
        let overlap: Complex64 = self.0.iter().map(|(key, value)| value.conj() * amplitude(other, key)).sum();
        let phase = Complex64::cis(overlap.arg());
        let is_close = |key| (phase * amplitude(self, key) - amplitude(other, key)).norm() < TOLERANCE;
        self.0.keys().chain(other.0.keys()).all(is_close)
    }
}

/// A NaN is kept, so that it fails the comparison.
fn is_significant(amplitude: Complex64) -> bool {
    amplitude.norm_sqr() > NEGLIGIBLE || amplitude.is_nan()
}
