//! The Cholesky and singular value decompositions of small matrices, for all lanes at once.
//!
//! A library would take the lanes one by one. The one-sided Jacobi method does the same steps for every matrix, so it
//! fills the vector instructions however small they are.

use pulp::{Arch, Simd};

use super::lanes::{LANES, Lanes, Reals, each_lane};
use crate::simulate::simd::vectorized;

const MOST_SWEEPS: usize = 10;
/// Two columns count as orthogonal if the square of their cosine is below this, or the square of their overlap below
/// the second figure. The matrix has a norm near 1. The bar is high because the caller divides by small singular
/// values, which magnifies what is left of the large columns in the small ones.
const ORTHOGONAL: f32 = 1e-10;
const NEGLIGIBLE_OVERLAP: f32 = 1e-13;

/// Replaces a positive semidefinite matrix by the lower triangle L with L·L† equal to it. A pivot that rounding has
/// eaten is raised a little.
pub fn cholesky(arch: Arch, matrix: &mut [Lanes], size: usize) {
    vectorized!(arch, |_simd, matrix: &'a mut [Lanes], size: usize| -> () {
        for column in 0..size {
            let (diagonal, mut inverse) = (matrix[column * size + column].re, [0.0; LANES]);
            for row in column..size {
                let mut known = Lanes::ZERO;
                for earlier in 0..column {
                    known.add_product::<S, true>(&matrix[row * size + earlier], &matrix[column * size + earlier]);
                }
                let mut rest = matrix[row * size + column].minus(&known);
                if row == column {
                    rest = Lanes::real(each_lane(|lane| rest.re[lane].max(2e-6 * diagonal[lane] + 1e-12)));
                    inverse = each_lane(|lane| 1.0 / rest.re[lane].sqrt());
                }
                matrix[column * size + row] = Lanes::ZERO;
                matrix[row * size + column] = rest.scaled(&inverse);
            }
        }
    })
}

#[inline(always)]
fn squared_norm(column: &[Lanes]) -> Reals {
    let mut sum = [0.0; LANES];
    for entry in column {
        entry.add_overlap(entry, &mut sum);
    }
    sum
}

/// Rotates two columns until they are orthogonal. Returns whether they were not so before.
#[inline(always)]
fn orthogonalise<S: Simd>([left, right]: [&mut [Lanes]; 2], [a, b]: [&mut Reals; 2]) -> bool {
    let mut overlap = Lanes::ZERO;
    for (left, right) in left.iter().zip(&*right) {
        overlap.add_product::<S, true>(right, left);
    }
    let mut square = [0.0; LANES];
    overlap.add_overlap(&overlap, &mut square);
    if !(0..LANES).fold(false, |any, lane| any | (square[lane] > ORTHOGONAL * a[lane] * b[lane] + NEGLIGIBLE_OVERLAP)) {
        return false;
    }
    // This is the tangent of the smaller angle that will do, over the overlap's magnitude.
    let ratio: Reals = each_lane(|lane| {
        let half_gap = 0.5 * (b[lane] - a[lane]);
        (1.0 / (half_gap.abs() + (half_gap * half_gap + square[lane]).sqrt() + 1e-18)).copysign(half_gap)
    });
    let cosine: Reals = each_lane(|lane| 1.0 / (1.0 + ratio[lane] * square[lane] * ratio[lane]).sqrt());
    let sine = overlap.scaled(&each_lane(|lane| ratio[lane] * cosine[lane]));
    let against = Lanes::ZERO.minus(&sine);
    for (left, right) in left.iter_mut().zip(right) {
        let (mut first, mut second) = (left.scaled(&cosine), right.scaled(&cosine));
        first.add_product::<S, true>(right, &against);
        second.add_product::<S, false>(left, &sine);
        (*left, *right) = (first, second);
    }
    *a = each_lane(|lane| a[lane] - ratio[lane] * square[lane]);
    *b = each_lane(|lane| b[lane] + ratio[lane] * square[lane]);
    true
}

/// Replaces a matrix, stored column by column, by U·S of its decomposition U·S·V†. Returns the squares of the singular
/// values, which are in no order.
pub fn left_singular_vectors(arch: Arch, columns: &mut [Lanes], rows: usize) -> Vec<Reals> {
    vectorized!(arch, |_simd, columns: &'a mut [Lanes], rows: usize| -> Vec<Reals> {
        let (mut norms, mut has_rotated) = (vec![[0.0; LANES]; columns.len() / rows], true);
        for sweep in 0..=MOST_SWEEPS {
            for (norm, column) in norms.iter_mut().zip(columns.chunks(rows)) {
                *norm = squared_norm(column);
            }
            if sweep == MOST_SWEEPS || !std::mem::take(&mut has_rotated) {
                break;
            }
            for later in 1..norms.len() {
                let ((before, after), (norms_before, norms_after)) =
                    (columns.split_at_mut(later * rows), norms.split_at_mut(later));
                for (column, norm) in before.chunks_mut(rows).zip(norms_before) {
                    has_rotated |= orthogonalise::<S>([column, &mut after[..rows]], [norm, &mut norms_after[0]]);
                }
            }
        }
        norms
    })
}
