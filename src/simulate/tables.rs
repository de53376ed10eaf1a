//! The values of a polynomial at all outcomes, without evaluating it at each.

use rayon::prelude::*;

use crate::base::Variable;
use crate::problem::{Blocks, Encoding, Polynomial, walsh};

/// A polynomial with its variables split into low and high bits. For fixed high bits, it is a table over the low bits
/// that never changes, plus a linear function of them, plus the terms of degree three or more.
pub struct Split<'a> {
    polynomial: &'a Polynomial,
    pub low_bits: usize,
    /// The sum of the linear and quadratic terms within the low bits, at each setting of those.
    pub low_values: Vec<f64>,
}

impl<'a> Split<'a> {
    pub fn new(polynomial: &'a Polynomial) -> Self {
        let low_bits = polynomial.variables().min(12);
        let mut low_values = vec![0.0; 1 << low_bits];
        for bit in 0..low_bits {
            let (without, with) = low_values[..2 << bit].split_at_mut(1 << bit);
            let mut slopes = vec![0.0; bit];
            let variable = Variable::new(bit);
            for (other, _, coefficient) in polynomial.pairs().filter(|term| term.1 == variable) {
                slopes[other.index()] = coefficient;
            }
            fill_linear(polynomial.linear[variable], &slopes, with);
            with.iter_mut().zip(without).for_each(|(with, without)| *with += *without);
        }
        Self { polynomial, low_bits, low_values }
    }

    /// Returns the constant and the slope of each low bit, when the high bits are `high`.
    pub fn linear_part(&self, high: usize) -> (f64, Vec<f64>) {
        let is_set = |variable: Variable| (high << self.low_bits) >> variable.0 & 1 == 1;
        let linear = self.polynomial.linear.iter_enumerated().filter(|&(bit, _)| is_set(bit));
        let mut constant = self.polynomial.constant + linear.map(|(_, coefficient)| coefficient).sum::<f64>();
        let mut slopes = vec![0.0; self.low_bits];
        for (i, _, coefficient) in self.polynomial.pairs().filter(|term| is_set(term.1)) {
            match slopes.get_mut(i.index()) {
                Some(slope) => *slope += coefficient,
                None => constant += f64::from(is_set(i)) * coefficient,
            }
        }
        (constant, slopes)
    }

    /// Returns the sum of the terms of degree three or more at each setting of the low bits, if there are such terms.
    pub fn higher_part(&self, high: usize) -> Option<Vec<f64>> {
        let mut table = (!self.polynomial.is_quadratic()).then(|| vec![0.0; self.low_values.len()])?;
        for (term, coefficient) in &self.polynomial.higher {
            let bits: usize = term.iter().map(|variable| 1 << variable.0).sum();
            let is_odd = ((bits >> self.low_bits) & high).count_ones() % 2 == 1;
            table[bits % self.low_values.len()] += if is_odd { -coefficient } else { *coefficient };
        }
        walsh(&mut table);
        Some(table)
    }
}

fn fill_linear(constant: f64, slopes: &[f64], table: &mut [f64]) {
    table[0] = constant;
    for (bit, slope) in slopes.iter().enumerate() {
        let (without, with) = table.split_at_mut(1 << bit);
        with.iter_mut().zip(without).for_each(|(with, without)| *with = *without + slope);
    }
}

pub fn tabulate(polynomial: &Polynomial) -> Vec<f64> {
    let split = Split::new(polynomial);
    let mut values = vec![0.0; 1 << polynomial.variables()];
    values.par_chunks_mut(1 << split.low_bits).enumerate().for_each(|(high, chunk)| {
        let (constant, slopes) = split.linear_part(high);
        fill_linear(constant, &slopes, chunk);
        chunk.iter_mut().zip(&split.low_values).for_each(|(value, low)| *value += low);
        chunk.iter_mut().zip(split.higher_part(high).unwrap_or_default()).for_each(|(value, higher)| *value += higher);
    });
    values
}

/// Evaluates the polynomial at every feasible state. The digits of a state's index are the parts of its blocks.
pub fn tabulate_one_hot(polynomial: &Polynomial, blocks: Blocks) -> Vec<f64> {
    if blocks.widest().encoding == Encoding::Plain {
        return tabulate(polynomial);
    }
    assert!(polynomial.is_quadratic(), "clauses and Z strings come without blocks");
    let mut values = vec![polynomial.constant];
    // Each variable so far has a (stride, radix, part): it is 1 where the digit of that stride and radix equals the
    // part.
    let mut places = Vec::new();
    for (block, code) in blocks.all().zip(blocks.codes()) {
        let mut grown = values.repeat(code.parts());
        for (part, table) in grown.chunks_mut(values.len()).enumerate() {
            let Some(variable) = code.place_of(part).map(|place| blocks.variable(block, place)) else { continue };
            let links = polynomial.pairs().filter(|term| term.1 == variable && blocks.block_of(term.0) != block);
            let links: Vec<((usize, usize, usize), f64)> =
                links.map(|(other, _, coefficient)| (places[other.index()], coefficient)).collect();
            table.par_iter_mut().enumerate().with_min_len(1 << 12).for_each(|(index, value)| {
                let active = links.iter().filter(|&&((stride, radix, part), _)| index / stride % radix == part);
                *value = *value + polynomial.linear[variable] + active.map(|link| link.1).sum::<f64>();
            });
            places.push((values.len(), code.parts(), part));
        }
        values = grown;
    }
    values
}
