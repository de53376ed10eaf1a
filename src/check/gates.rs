//! The checker's own gates, written out entry by entry from OpenQASM's standard library and IBM's documents.

use std::array::from_fn;
use std::f64::consts::FRAC_1_SQRT_2;

use num_complex::Complex64;

use crate::circuit::Angle;

const O: Complex64 = Complex64::ZERO;
const L: Complex64 = Complex64::ONE;
const I: Complex64 = Complex64::I;

/// A matrix is indexed as `[to][from]`. With two operands, the first is the low bit.
pub type Square<const N: usize> = [[Complex64; N]; N];

/// The number of a physical qubit or of a register's member, whichever the text uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site(pub u32);

impl std::fmt::Display for Site {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "qubit {}", self.0)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    H,
    X,
    S,
    Sx,
    Rx,
    Ry,
    Rz,
    /// A one-qubit gate that a program gives by its matrix.
    Given(Box<Square<2>>),
    Cx,
    Cz,
    Ecr,
    Cry,
    Rzz,
    Xy,
    Givens,
}

impl Kind {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "h" => Self::H,
            "x" => Self::X,
            "s" => Self::S,
            "sx" => Self::Sx,
            "rx" => Self::Rx,
            "ry" => Self::Ry,
            "rz" => Self::Rz,
            "cx" => Self::Cx,
            "cz" => Self::Cz,
            "ecr" => Self::Ecr,
            "cry" => Self::Cry,
            "rzz" => Self::Rzz,
            "xy" => Self::Xy,
            "givens" => Self::Givens,
            _ => return None,
        })
    }

    pub fn takes_angle(&self) -> bool {
        matches!(self, Self::Rx | Self::Ry | Self::Rz | Self::Cry | Self::Rzz | Self::Xy | Self::Givens)
    }

    pub fn takes_pair(&self) -> bool {
        matches!(self, Self::Cx | Self::Cz | Self::Ecr | Self::Cry | Self::Rzz | Self::Xy | Self::Givens)
    }

    /// Whether stdgates.inc has it; a file must define the others.
    pub fn is_standard(&self) -> bool {
        !matches!(self, Self::Ecr | Self::Rzz | Self::Xy | Self::Givens)
    }

    pub fn matrix(&self, angle: f64) -> Matrix {
        let (sin, cos) = if self.takes_angle() { (angle / 2.0).sin_cos() } else { (0.0, 1.0) };
        let (c, s, h) = (L * cos, L * sin, L * FRAC_1_SQRT_2);
        let (behind, ahead) = (c - I * sin, c + I * sin);
        match self {
            Self::H => Matrix::One([[h, h], [h, -h]]),
            Self::X => Matrix::One([[O, L], [L, O]]),
            Self::S => Matrix::One([[L, O], [O, I]]),
            Self::Sx => Matrix::One([[(L + I) / 2.0, (L - I) / 2.0], [(L - I) / 2.0, (L + I) / 2.0]]),
            Self::Rx => Matrix::One([[c, -I * s], [-I * s, c]]),
            Self::Ry => Matrix::One([[c, -s], [s, c]]),
            Self::Rz => Matrix::One([[behind, O], [O, ahead]]),
            Self::Given(matrix) => Matrix::One(**matrix),
            Self::Cx => Matrix::Two([[L, O, O, O], [O, O, O, L], [O, O, L, O], [O, L, O, O]]),
            Self::Cz => Matrix::Two([[L, O, O, O], [O, L, O, O], [O, O, L, O], [O, O, O, -L]]),
            Self::Ecr => Matrix::Two([[O, h, O, I * h], [h, O, -I * h, O], [O, I * h, O, h], [-I * h, O, h, O]]),
            Self::Cry => Matrix::Two([[L, O, O, O], [O, c, O, -s], [O, O, L, O], [O, s, O, c]]),
            Self::Rzz => Matrix::Two([[behind, O, O, O], [O, ahead, O, O], [O, O, ahead, O], [O, O, O, behind]]),
            Self::Givens => {
                let (stay, hop) = (L * angle.cos(), L * angle.sin());
                Matrix::Two([[L, O, O, O], [O, stay, -hop, O], [O, hop, stay, O], [O, O, O, L]])
            }
            Self::Xy => {
                let (stay, hop) = (L * angle.cos(), -I * angle.sin());
                Matrix::Two([[L, O, O, O], [O, stay, hop, O], [O, hop, stay, O], [O, O, O, L]])
            }
        }
    }
}

#[derive(Clone)]
pub enum Matrix {
    One(Square<2>),
    Two(Square<4>),
}

impl Matrix {
    pub fn entry(&self, to: usize, from: usize) -> Complex64 {
        match self {
            Self::One(matrix) => matrix[to][from],
            Self::Two(matrix) => matrix[to][from],
        }
    }
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub kind: Kind,
    /// It is zero if the gate takes none.
    pub angle: Angle,
    pub first: Site,
    pub second: Option<Site>,
}

impl Instruction {
    pub fn sites(&self) -> impl Iterator<Item = Site> + Clone + use<> {
        std::iter::once(self.first).chain(self.second)
    }
}

pub fn identity<const N: usize>() -> Square<N> {
    from_fn(|to| from_fn(|from| if to == from { L } else { O }))
}

pub fn product<const N: usize>(later: &Square<N>, earlier: &Square<N>) -> Square<N> {
    from_fn(|to| from_fn(|from| (0..N).map(|via| later[to][via] * earlier[via][from]).sum()))
}

pub fn adjoint<const N: usize>(matrix: &Square<N>) -> Square<N> {
    from_fn(|to| from_fn(|from| matrix[from][to].conj()))
}

pub fn scaled<const N: usize>(matrix: &Square<N>, factor: Complex64) -> Square<N> {
    matrix.map(|row| row.map(|entry| entry * factor))
}

pub fn side_by_side(first: &Square<2>, second: &Square<2>) -> Square<4> {
    from_fn(|to| from_fn(|from| first[to % 2][from % 2] * second[to / 2][from / 2]))
}

pub fn with_operands_exchanged(matrix: &Square<4>) -> Square<4> {
    let other = |index: usize| index / 2 + index % 2 * 2;
    from_fn(|to| from_fn(|from| matrix[other(to)][other(from)]))
}

/// An entry that is NaN is close to nothing.
pub fn is_close<const N: usize>(a: &Square<N>, b: &Square<N>) -> bool {
    a.as_flattened().iter().zip(b.as_flattened()).all(|(a, b)| (a - b).norm_sqr() < super::TOLERANCE.powi(2))
}
