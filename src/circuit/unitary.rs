//! The matrices of gates. In a 4 × 4 matrix the first operand is the low bit, as in Qiskit.

use std::array::from_fn;
use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Mul;

use num_complex::Complex64;

use super::Gate;
use crate::device::Entangler;

const ZERO: Complex64 = Complex64::ZERO;
const ONE: Complex64 = Complex64::ONE;
const I: Complex64 = Complex64::I;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Matrix<const N: usize>(pub [[Complex64; N]; N]);

pub type OneQubit = Matrix<2>;
pub type TwoQubit = Matrix<4>;

impl<const N: usize> Matrix<N> {
    pub fn from_fn(entry: impl Fn(usize, usize) -> Complex64) -> Self {
        Self(from_fn(|row| from_fn(|column| entry(row, column))))
    }

    pub fn diagonal(entries: [Complex64; N]) -> Self {
        Self::from_fn(|row, column| if row == column { entries[row] } else { ZERO })
    }

    pub fn identity() -> Self {
        Self::diagonal([ONE; N])
    }

    pub fn adjoint(&self) -> Self {
        Self::from_fn(|row, column| self.0[column][row].conj())
    }

    pub fn scaled(&self, factor: Complex64) -> Self {
        Self::from_fn(|row, column| self.0[row][column] * factor)
    }

    pub fn trace(&self) -> Complex64 {
        (0..N).map(|index| self.0[index][index]).sum()
    }
}

impl<const N: usize> Mul for Matrix<N> {
    type Output = Self;

    fn mul(self, earlier: Self) -> Self {
        Self::from_fn(|row, column| (0..N).map(|inner| self.0[row][inner] * earlier.0[inner][column]).sum())
    }
}

/// The order is I, X, Y, Z.
pub const PAULIS: [OneQubit; 4] = [
    Matrix([[ONE, ZERO], [ZERO, ONE]]),
    Matrix([[ZERO, ONE], [ONE, ZERO]]),
    Matrix([[ZERO, Complex64::new(0.0, -1.0)], [I, ZERO]]),
    Matrix([[ONE, ZERO], [ZERO, Complex64::new(-1.0, 0.0)]]),
];
pub const X: OneQubit = PAULIS[1];
pub const Z: OneQubit = PAULIS[3];

pub fn hadamard() -> OneQubit {
    Matrix([[ONE, ONE], [ONE, -ONE]]).scaled(FRAC_1_SQRT_2.into())
}

/// Computes exp(−i·angle·P/2) for a Pauli product P.
fn rotation<const N: usize>(pauli: Matrix<N>, angle: f64) -> Matrix<N> {
    let (sin, cos) = (angle / 2.0).sin_cos();
    Matrix::from_fn(|row, column| cos * f64::from(row == column) - I * sin * pauli.0[row][column])
}

pub fn rx(angle: f64) -> OneQubit {
    rotation(X, angle)
}

pub fn ry(angle: f64) -> OneQubit {
    rotation(PAULIS[2], angle)
}

pub fn rz(angle: f64) -> OneQubit {
    rotation(Z, angle)
}

pub fn rzz(angle: f64) -> TwoQubit {
    rotation(tensor(Z, Z), angle)
}

pub fn tensor(first: OneQubit, second: OneQubit) -> TwoQubit {
    Matrix::from_fn(|row, column| first.0[row & 1][column & 1] * second.0[row >> 1][column >> 1])
}

/// Exchanges a gate's operands.
pub fn exchanged(gate: TwoQubit) -> TwoQubit {
    let flip = |index: usize| [0, 2, 1, 3][index];
    Matrix::from_fn(|row, column| gate.0[flip(row)][flip(column)])
}

pub fn entangler(kind: Entangler) -> TwoQubit {
    match kind {
        Entangler::Cz => Matrix::diagonal([ONE, ONE, ONE, -ONE]),
        Entangler::Cx => Matrix::from_fn(|row, column| f64::from(row == [0, 3, 2, 1][column]).into()),
        Entangler::Ecr => tensor(X, PAULIS[0]) * rotation(tensor(Z, X), std::f64::consts::FRAC_PI_2),
    }
}

pub enum Action {
    One(OneQubit),
    Two(TwoQubit),
}

impl Gate {
    /// The matrix is right up to a global phase. The gate must have no open angle.
    pub fn action(&self) -> Action {
        match *self {
            Self::Rz(_, angle) => Action::One(rz(angle.fixed())),
            Self::Rx(_, angle) => Action::One(rx(angle.fixed())),
            Self::Sx(_) => Action::One(rx(std::f64::consts::FRAC_PI_2)),
            Self::X(_) => Action::One(X),
            Self::Id(_) | Self::Delay(..) => Action::One(Matrix::identity()),
            Self::Entangle(kind, ..) => Action::Two(entangler(kind)),
            Self::Rzz(_, _, angle) => Action::Two(rzz(angle)),
            Self::Align(..) => Action::Two(Matrix::identity()),
        }
    }
}
