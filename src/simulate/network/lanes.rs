//! Complex numbers for sixteen shots at once, and the matrix product that does nearly all of the engine's work.
//!
//! Each shot has a *lane*. Shots differ in their numbers but never in the shape of a tensor, so every loop is the same
//! for all lanes and becomes vector instructions. Single precision is ample beside the method's other errors.

use num_complex::Complex64;
use pulp::{Arch, Simd};

use crate::simulate::simd::{has_fma, vectorized};

pub const LANES: usize = 16;
/// A set of lanes, with one bit for each.
pub type LaneMask = u16;
pub type Reals = [f32; LANES];

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Lanes {
    pub re: Reals,
    pub im: Reals,
}

/// Unlike `array::from_fn`, this is sure to be inlined into a kernel, and so to be compiled with its instructions.
#[inline(always)]
pub fn each_lane<T: Copy + Default>(mut value: impl FnMut(usize) -> T) -> [T; LANES] {
    let mut values = [T::default(); LANES];
    for (lane, slot) in values.iter_mut().enumerate() {
        *slot = value(lane);
    }
    values
}

#[inline(always)]
fn multiply_add<S: Simd>(a: f32, b: f32, sum: f32) -> f32 {
    if has_fma::<S>() { a.mul_add(b, sum) } else { a * b + sum }
}

impl Lanes {
    pub const ZERO: Self = Self::real([0.0; LANES]);
    pub const ONE: Self = Self::real([1.0; LANES]);

    #[inline(always)]
    pub const fn real(re: Reals) -> Self {
        Self { re, im: [0.0; LANES] }
    }

    #[inline(always)]
    pub fn all(value: Complex64) -> Self {
        Self { re: [value.re as f32; LANES], im: [value.im as f32; LANES] }
    }

    #[inline(always)]
    pub fn conjugate(&self) -> Self {
        Self { re: self.re, im: each_lane(|lane| -self.im[lane]) }
    }

    #[inline(always)]
    pub fn conjugated_in(&self, lanes: LaneMask) -> Self {
        Self { re: self.re, im: each_lane(|lane| if lanes >> lane & 1 == 1 { -self.im[lane] } else { self.im[lane] }) }
    }

    #[inline(always)]
    pub fn scaled(&self, by: &Reals) -> Self {
        Self { re: each_lane(|lane| self.re[lane] * by[lane]), im: each_lane(|lane| self.im[lane] * by[lane]) }
    }

    #[inline(always)]
    pub fn minus(&self, other: &Self) -> Self {
        Self {
            re: each_lane(|lane| self.re[lane] - other.re[lane]),
            im: each_lane(|lane| self.im[lane] - other.im[lane]),
        }
    }

    #[inline(always)]
    pub fn times(&self, other: &Self) -> Self {
        Self {
            re: each_lane(|lane| self.re[lane] * other.re[lane] - self.im[lane] * other.im[lane]),
            im: each_lane(|lane| self.re[lane] * other.im[lane] + self.im[lane] * other.re[lane]),
        }
    }

    /// Adds a · b, or with `CONJUGATE` a times the conjugate of b.
    #[inline(always)]
    pub fn add_product<S: Simd, const CONJUGATE: bool>(&mut self, a: &Self, b: &Self) {
        for lane in 0..LANES {
            let b_im = if CONJUGATE { -b.im[lane] } else { b.im[lane] };
            self.re[lane] =
                multiply_add::<S>(-a.im[lane], b_im, multiply_add::<S>(a.re[lane], b.re[lane], self.re[lane]));
            self.im[lane] =
                multiply_add::<S>(a.re[lane], b_im, multiply_add::<S>(a.im[lane], b.re[lane], self.im[lane]));
        }
    }

    /// Adds the real part of `self` times the conjugate of `other` to `sums`.
    #[inline(always)]
    pub fn add_overlap(&self, other: &Self, sums: &mut Reals) {
        *sums = each_lane(|lane| sums[lane] + (self.re[lane] * other.re[lane] + self.im[lane] * other.im[lane]));
    }

    #[inline(always)]
    pub fn copy_lane(&mut self, from: &Self, lane: usize) {
        (self.re[lane], self.im[lane]) = (from.re[lane], from.im[lane]);
    }
}

/// A matrix within a slice: the entry in row r and column c is at r · strides[0] + c · strides[1].
#[derive(Clone, Copy)]
pub struct Matrix<'a> {
    pub entries: &'a [Lanes],
    pub strides: [usize; 2],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Product {
    /// The result becomes A·Bᵀ.
    Plain,
    /// The result becomes A·B†.
    Adjoint,
    /// A·B† is added to the result on and above its diagonal. What lies below is left undefined.
    AddedToUpper,
}

/// Works on 2 × 2 tiles, which halves the loads and hides the latency of the additions. A tile at an odd edge repeats
/// its last row or column.
#[inline(always)]
fn tiles<S: Simd, const CONJUGATE: bool>(
    (out, strides): (&mut [Lanes], [usize; 2]),
    [a, b]: [Matrix; 2],
    [rows, columns, depth]: [usize; 3],
    is_added_to_upper: bool,
) {
    for row in (0..rows).step_by(2) {
        for column in (if is_added_to_upper { row } else { 0 }..columns).step_by(2) {
            let (r, c) = ([row, (row + 1).min(rows - 1)], [column, (column + 1).min(columns - 1)]);
            let place = |i: usize, j: usize| r[i] * strides[0] + c[j] * strides[1];
            let [mut s00, mut s01, mut s10, mut s11] = [Lanes::ZERO; 4];
            if is_added_to_upper {
                (s00, s01, s10, s11) = (out[place(0, 0)], out[place(0, 1)], out[place(1, 0)], out[place(1, 1)]);
            }
            let (a0, a1) = (&a.entries[r[0] * a.strides[0]..], &a.entries[r[1] * a.strides[0]..]);
            let (b0, b1) = (&b.entries[c[0] * b.strides[0]..], &b.entries[c[1] * b.strides[0]..]);
            for step in 0..depth {
                let (in_a, in_b) = (step * a.strides[1], step * b.strides[1]);
                let (a0, a1, b0, b1) = (&a0[in_a], &a1[in_a], &b0[in_b], &b1[in_b]);
                s00.add_product::<S, CONJUGATE>(a0, b0);
                s01.add_product::<S, CONJUGATE>(a0, b1);
                s10.add_product::<S, CONJUGATE>(a1, b0);
                s11.add_product::<S, CONJUGATE>(a1, b1);
            }
            (out[place(0, 0)], out[place(0, 1)], out[place(1, 0)], out[place(1, 1)]) = (s00, s01, s10, s11);
        }
    }
}

/// `sizes` are the rows of A, the rows of B, and the columns of both.
pub fn multiply(
    arch: Arch,
    product: Product,
    out: (&mut [Lanes], [usize; 2]),
    factors: [Matrix; 2],
    sizes: [usize; 3],
) {
    vectorized!(arch, |_simd,
                       product: Product,
                       out: (&'a mut [Lanes], [usize; 2]),
                       factors: [Matrix<'a>; 2],
                       sizes: [usize; 3]|
     -> () {
        match product {
            Product::Plain => tiles::<S, false>(out, factors, sizes, false),
            Product::Adjoint => tiles::<S, true>(out, factors, sizes, false),
            Product::AddedToUpper => tiles::<S, true>(out, factors, sizes, true),
        }
    })
}

/// One axis of a tensor. Its entries lie in runs of `inner` for each of the axis's `size` values.
#[derive(Clone, Copy)]
pub struct Axis {
    pub inner: usize,
    pub size: usize,
}

/// Grows `buffer` if it must, and returns its first `len` entries, whatever they hold.
pub fn scratch(buffer: &mut Vec<Lanes>, len: usize) -> &mut [Lanes] {
    if buffer.len() < len {
        buffer.resize(len, Lanes::ZERO);
    }
    &mut buffer[..len]
}

/// Sets out[…j…] = Σₕ tensor[…h…] · matrix[h][j] along `axis`.
pub fn apply_along(arch: Arch, tensor: &[Lanes], Axis { inner, size }: Axis, matrix: &[Lanes], out: &mut [Lanes]) {
    let (outer, new_size) = (tensor.len() / (inner * size), matrix.len() / size);
    let matrix = Matrix { entries: matrix, strides: [1, new_size] };
    if inner >= outer {
        for (entries, out) in tensor.chunks(inner * size).zip(out.chunks_mut(inner * new_size)) {
            let factors = [Matrix { entries, strides: [1, inner] }, matrix];
            multiply(arch, Product::Plain, (out, [1, inner]), factors, [inner, new_size, size]);
        }
        return;
    }
    for first in 0..inner {
        let factors = [Matrix { entries: &tensor[first..], strides: [inner * size, inner] }, matrix];
        multiply(
            arch,
            Product::Plain,
            (&mut out[first..], [inner * new_size, inner]),
            factors,
            [outer, new_size, size],
        );
    }
}

/// Sets out[h][j] to the sum of ket[…h…] · conj(bra[…j…]) over all other axes. The result must be Hermitian.
pub fn gram_along(arch: Arch, [ket, bra]: [&[Lanes]; 2], Axis { inner, size }: Axis, out: &mut [Lanes]) {
    let outer = ket.len() / (inner * size);
    let (runs, spacing, depth, step) =
        if inner >= outer { (outer, inner * size, inner, 1) } else { (inner, 1, outer, inner * size) };
    out.fill(Lanes::ZERO);
    for run in 0..runs {
        let factors = [ket, bra].map(|side| Matrix { entries: &side[run * spacing..], strides: [inner, step] });
        multiply(arch, Product::AddedToUpper, (&mut *out, [size, 1]), factors, [size, size, depth]);
    }
    for row in 0..size {
        out[row * size + row].im = [0.0; LANES];
        for column in 0..row {
            out[row * size + column] = out[column * size + row].conjugate();
        }
    }
}
