//! Contracts two tensors over their shared legs, as a matrix product that gathers its operands in tiles.
//!
//! The larger operand is never permuted as a whole. Its lowest free legs form the tile and stay lowest in the result,
//! so long-lived legs sink to the bottom and most tiles are contiguous.

use pulp::{Arch, Simd};
use rayon::prelude::*;

use super::Leg;
use crate::simulate::simd::vectorized;

const TILE_LEGS: usize = 5;
const TILE: usize = 1 << TILE_LEGS;
/// One pass keeps this many columns of the product in registers.
const COLUMNS: usize = 4;
/// One pass sums over this many shared legs, so that the gathered tile fills half a first-level cache.
const DEPTH_LEGS: usize = 6;
/// This many multiply-adds are worth handing to another thread.
const GRAIN: usize = 1 << 19;
/// The number of entries in a cache line.
const LINE: usize = 8;

pub struct Tensor {
    /// Leg i is bit i of an entry's index.
    legs: Vec<Leg>,
    /// It is longer than the entries, so that they can start on a cache line.
    buffer: Vec<f64>,
}

/// The offset of each setting of some legs, from two small tables.
struct Offsets {
    low: Vec<usize>,
    high: Vec<usize>,
}

/// Lists the offset of each setting of some legs, whose bits in the tensor's index are `positions`.
fn offset_table(positions: &[usize]) -> Vec<usize> {
    let mut table = Vec::with_capacity(1 << positions.len());
    table.push(0);
    for position in positions {
        (0..table.len()).for_each(|index| table.push(table[index] + (1 << position)));
    }
    table
}

impl Offsets {
    fn new(positions: &[usize], low_legs: usize) -> Self {
        let (low, high) = positions.split_at(low_legs.min(positions.len()));
        Self { low: offset_table(low), high: offset_table(high) }
    }

    #[inline(always)]
    fn at(&self, index: usize) -> usize {
        self.low[index & (self.low.len() - 1)] + self.high[index >> self.low.len().trailing_zeros()]
    }

    fn len(&self) -> usize {
        self.low.len() * self.high.len()
    }
}

impl Tensor {
    pub fn new(legs: Vec<Leg>, entries: &[f64]) -> Self {
        let mut tensor = Self { legs, buffer: vec![0.0; entries.len() + LINE] };
        tensor.entries_mut().copy_from_slice(entries);
        tensor
    }

    fn start(&self) -> usize {
        self.buffer.as_ptr().align_offset(LINE * size_of::<f64>()).min(LINE)
    }

    fn entries(&self) -> &[f64] {
        &self.buffer[self.start()..][..1 << self.legs.len()]
    }

    fn entries_mut(&mut self) -> &mut [f64] {
        let start = self.start();
        &mut self.buffer[start..][..1 << self.legs.len()]
    }

    fn positions(&self, legs: &[Leg]) -> Vec<usize> {
        legs.iter().filter_map(|wanted| self.legs.iter().position(|leg| leg == wanted)).collect()
    }

    /// A copy with some legs set to given values.
    pub fn fixing(&self, fixed: &[(Leg, usize)]) -> Self {
        let base: usize =
            fixed.iter().flat_map(|&(leg, value)| self.positions(&[leg]).into_iter().map(move |at| value << at)).sum();
        let free: Vec<Leg> =
            self.legs.iter().copied().filter(|&leg| fixed.iter().all(|fixed| fixed.0 != leg)).collect();
        let entries: Vec<f64> =
            offset_table(&self.positions(&free)).into_iter().map(|offset| self.entries()[base + offset]).collect();
        Self::new(free, &entries)
    }

    /// Adds each entry at the index whose bits are its legs.
    pub fn add_into(&self, totals: &mut [f64]) {
        let offsets = Offsets::new(&self.legs, self.legs.len() / 2);
        self.entries().iter().enumerate().for_each(|(index, entry)| totals[offsets.at(index)] += entry);
    }
}

/// Keeps buffers between contractions: fresh pages cost more than the arithmetic on them.
pub struct Contractor {
    arch: Arch,
    spare: Vec<Vec<f64>>,
}

struct Product<'a> {
    large: &'a [f64],
    /// The small operand as `[group of columns][shared index][column]`.
    packed: &'a [[f64; COLUMNS]],
    /// The large operand's free legs give the offsets of the rows within a tile, and those of the tiles.
    rows: Vec<usize>,
    tiles: Offsets,
    shared: Offsets,
    columns: usize,
}

impl Contractor {
    pub fn new(arch: Arch) -> Self {
        Self { arch, spare: Vec::new() }
    }

    /// Returns a spare buffer if one has the right size, with whatever it held before.
    fn buffer(&mut self, entries: usize) -> Vec<f64> {
        match self.spare.iter().position(|buffer| buffer.len() == entries + LINE) {
            Some(index) => self.spare.swap_remove(index),
            None => vec![0.0; entries + LINE],
        }
    }

    /// Keeps at most two buffers of each size, so the spare ones hold less than four times the largest tensor.
    pub fn recycle(&mut self, tensor: Tensor) {
        if self.spare.iter().filter(|buffer| buffer.len() == tensor.buffer.len()).count() < 2 {
            self.spare.push(tensor.buffer);
        }
    }

    pub fn contract(&mut self, first: Tensor, second: Tensor) -> Tensor {
        let (large, small) = if first.legs.len() >= second.legs.len() { (first, second) } else { (second, first) };
        let (shared, rows): (Vec<Leg>, Vec<Leg>) = large.legs.iter().partition(|leg| small.legs.contains(leg));
        let columns: Vec<Leg> = small.legs.iter().copied().filter(|leg| !shared.contains(leg)).collect();
        let packed = self.pack(&small, &shared, &columns);
        self.recycle(small);
        let (within, across) = rows.split_at(rows.len().min(TILE_LEGS));
        let product = Product {
            large: large.entries(),
            packed: packed.entries().as_chunks().0,
            rows: offset_table(&large.positions(within)),
            tiles: Offsets::new(&large.positions(across), across.len() / 2),
            shared: Offsets::new(&large.positions(&shared), DEPTH_LEGS),
            columns: 1 << columns.len(),
        };
        let legs = [within, &columns, across].concat();
        let mut result = Tensor { buffer: self.buffer(1 << legs.len()), legs };
        let tile_size = product.rows.len() * product.columns;
        let tiles_per_task = (GRAIN / (tile_size * product.shared.len())).max(1);
        let (arch, product) = (self.arch, &product);
        result.entries_mut().par_chunks_mut(tile_size * tiles_per_task).enumerate().for_each(|(task, output)| {
            let first_tile = task * tiles_per_task;
            vectorized!(arch, |simd, product: &'a Product<'a>, first_tile: usize, output: &'a mut [f64]| -> () {
                product.compute(simd, first_tile, output);
            });
        });
        self.recycle(large);
        self.recycle(packed);
        result
    }

    fn pack(&mut self, small: &Tensor, shared: &[Leg], columns: &[Leg]) -> Tensor {
        let (within, groups) = columns.split_at(columns.len().min(COLUMNS.ilog2() as usize));
        // Missing columns repeat the first; their results are dropped.
        let mut in_group = offset_table(&small.positions(within));
        in_group.resize(COLUMNS, 0);
        let outer = small.positions(&[shared, groups].concat());
        let offsets = Offsets::new(&outer, outer.len() / 2);
        let legs = vec![0; outer.len() + COLUMNS.ilog2() as usize];
        let mut packed = Tensor { buffer: self.buffer(1 << legs.len()), legs };
        let entries = small.entries();
        packed.entries_mut().par_chunks_exact_mut(COLUMNS).enumerate().with_min_len(1 << 14).for_each(
            |(index, group)| {
                let base = offsets.at(index);
                group.iter_mut().zip(&in_group).for_each(|(entry, offset)| *entry = entries[base + offset]);
            },
        );
        packed
    }
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([f64; TILE]);

impl Product<'_> {
    #[inline(always)]
    fn compute<S: Simd>(&self, simd: S, first_tile: usize, output: &mut [f64]) {
        let (height, depth) = (self.rows.len(), self.shared.low.len());
        let mut panel = vec![Row([0.0; TILE]); depth];
        let run = (1..=height).take_while(|&length| self.rows[length - 1] == length - 1).count();
        for (tile, output) in output.chunks_exact_mut(height * self.columns).enumerate() {
            for (pass, high) in self.shared.high.iter().enumerate() {
                let source = &self.large[self.tiles.at(first_tile + tile) + high..];
                match run {
                    TILE => self.gather::<TILE>(source, &mut panel),
                    8.. => self.gather::<8>(source, &mut panel),
                    4 => self.gather::<4>(source, &mut panel),
                    2 => self.gather::<2>(source, &mut panel),
                    _ => self.gather::<1>(source, &mut panel),
                }
                for (group, output) in output.chunks_mut(height * COLUMNS).enumerate() {
                    let factors = &self.packed[group * self.shared.len() + pass * depth..][..depth];
                    if height == TILE && output.len() == TILE * COLUMNS {
                        multiply(simd, &panel, factors, output, pass == 0);
                        continue;
                    }
                    let mut whole = [0.0; TILE * COLUMNS];
                    multiply(simd, &panel, factors, &mut whole, true);
                    for (column, sums) in output.chunks_exact_mut(height).zip(whole.chunks_exact(TILE)) {
                        column
                            .iter_mut()
                            .zip(sums)
                            .for_each(|(entry, sum)| *entry = sum + if pass == 0 { 0.0 } else { *entry });
                    }
                }
            }
        }
    }

    /// The tile's rows lie in contiguous runs of `RUN`.
    #[inline(always)]
    fn gather<const RUN: usize>(&self, source: &[f64], panel: &mut [Row]) {
        for (row, &start) in panel.iter_mut().zip(&self.shared.low) {
            let source = &source[start..];
            for (run, offsets) in row.0.chunks_exact_mut(RUN).zip(self.rows.chunks_exact(RUN)) {
                run.copy_from_slice(&source[offsets[0]..][..RUN]);
            }
        }
    }
}

/// `output[column][row] (+)= Σ panel[shared][row] · factors[shared][column]`.
#[inline(always)]
fn multiply<S: Simd>(simd: S, panel: &[Row], factors: &[[f64; COLUMNS]], output: &mut [f64], is_first: bool) {
    if S::REGISTER_COUNT >= 32 {
        multiply_by::<S, 4>(simd, panel, factors, output, is_first);
    } else {
        multiply_by::<S, 2>(simd, panel, factors, output, is_first);
    }
}

#[inline(always)]
fn multiply_by<S: Simd, const VECTORS: usize>(
    simd: S,
    panel: &[Row],
    factors: &[[f64; COLUMNS]],
    output: &mut [f64],
    is_first: bool,
) {
    let per_row = TILE / S::F64_LANES;
    let output = &mut S::as_mut_simd_f64s(output).0[..per_row * COLUMNS];
    for start in (0..per_row).step_by(VECTORS) {
        let mut sums = [[simd.splat_f64s(0.0); VECTORS]; COLUMNS];
        if !is_first {
            for (column, sums) in sums.iter_mut().enumerate() {
                sums.copy_from_slice(&output[column * per_row + start..][..VECTORS]);
            }
        }
        for (row, factors) in panel.iter().zip(factors) {
            let row = &S::as_simd_f64s(&row.0).0[start..][..VECTORS];
            for (sums, &factor) in sums.iter_mut().zip(factors) {
                let factor = simd.splat_f64s(factor);
                for (sum, &entry) in sums.iter_mut().zip(row) {
                    *sum = simd.mul_add_e_f64s(entry, factor, *sum);
                }
            }
        }
        for (column, sums) in sums.iter().enumerate() {
            output[column * per_row + start..][..VECTORS].copy_from_slice(sums);
        }
    }
}
