//! Compares the phases that a cost layer has applied with those that q asks for.
//!
//! Every sum carries the size of what went into it, and may be off only by the rounding of that. So a term is noticed
//! however light it is, whatever else the problem holds.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Verdict, require};
use crate::base::Block;
use crate::problem::{Blocks, Formulation, Term};

const ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy, Default)]
pub struct Sum {
    value: f64,
    /// This is the sum of the magnitudes of the parts, which bounds the rounding error.
    scale: f64,
}

impl Sum {
    pub fn add(&mut self, part: f64) {
        *self = Self { value: self.value + part, scale: self.scale + part.abs() };
    }

    fn vanishes(self) -> bool {
        self.value.abs() <= ROUNDING * self.scale + f64::MIN_POSITIVE
    }
}

pub struct Phases {
    blocks: Blocks,
    /// This is q's coefficient of each product of Z.
    expected: FxHashMap<Term, Sum>,
    /// Each product has had exp(−i·angle·Z…Z/2) with this angle since the last mixer.
    applied: FxHashMap<Term, Sum>,
}

impl Phases {
    pub fn new(formulation: &Formulation) -> Self {
        let mut expected = FxHashMap::<Term, Sum>::default();
        // With x = (1 − Z)/2, a product of d bits has each product of their Z, with the factor ±1/2ᵈ. Higher
        // terms are over Z already.
        for (term, coefficient) in formulation.objective.terms() {
            if term.len() > 2 {
                expected.entry(term).or_default().add(coefficient);
                continue;
            }
            let share = coefficient / f64::from(1u32 << term.len());
            for subset in 1..1u32 << term.len() {
                let variables =
                    term.iter().enumerate().filter(|(at, _)| subset >> at & 1 == 1).map(|(_, &variable)| variable);
                let sign = if subset.count_ones() % 2 == 1 { -1.0 } else { 1.0 };
                expected.entry(variables.collect()).or_default().add(sign * share);
            }
        }
        Self { blocks: formulation.blocks, expected, applied: FxHashMap::default() }
    }

    pub fn add_phase(&mut self, term: Term, angle: f64) {
        if !term.is_empty() {
            self.applied.entry(term).or_default().add(angle);
        }
    }

    /// Ends a layer, whose phases must be those of exp(−iγq): on all states, or if `only_feasible` on those.
    pub fn finish_layer(&mut self, gamma: Sum, only_feasible: bool) -> Verdict {
        let mut excess = std::mem::take(&mut self.applied);
        for (term, expected) in &self.expected {
            let sum = excess.entry(term.clone()).or_default();
            sum.value -= 2.0 * gamma.value * expected.value;
            sum.scale += 2.0 * gamma.scale * expected.scale;
        }
        let Some((term, sum)) = excess.iter().filter(|(_, sum)| !sum.vanishes()).min_by_key(|(term, _)| *term) else {
            return Ok(());
        };
        require(only_feasible && self.is_constant_where_feasible(&excess), || {
            format!("the term on variables {:?} is off by {:e}", Vec::from_iter(term.iter().map(|i| i.0)), sum.value)
        })
    }

    /// Whether `terms` add up to a constant on the feasible states. They are tabulated over the parts of each block and
    /// each pair of blocks. No table may couple its two blocks, and what the tables leave to each block must cancel. A
    /// term on more than two blocks must vanish by itself.
    fn is_constant_where_feasible(&self, terms: &FxHashMap<Term, Sum>) -> bool {
        let parts = |block: Block| self.blocks.code(block).parts();
        let mut tables = BTreeMap::<(Block, Block), (Vec<f64>, f64)>::new();
        for (term, sum) in terms {
            let (u, v) = (self.blocks.block_of(term[0]), self.blocks.block_of(term[term.len() - 1]));
            if term.iter().any(|&variable| ![u, v].contains(&self.blocks.block_of(variable))) {
                if sum.vanishes() {
                    continue;
                }
                return false;
            }
            let k = parts(v);
            let (table, scale) = tables.entry((u, v)).or_insert_with(|| (vec![0.0; parts(u) * k], 0.0));
            *scale += sum.scale;
            if sum.vanishes() {
                continue;
            }
            for (cell, value) in table.iter_mut().enumerate() {
                let is_odd =
                    is_odd(self.blocks, term, u, cell / k) != (u != v && is_odd(self.blocks, term, v, cell % k));
                *value += if is_odd { -sum.value } else { sum.value };
            }
        }
        let mut by_block = BTreeMap::<(Block, usize), Sum>::new();
        for ((u, v), (table, scale)) in tables {
            let k = parts(v);
            let (relative, scale) = (|a: usize, b: usize| table[a * k + b] - table[0], 4.0 * scale);
            let joint = |a: usize, b: usize| Sum { value: relative(a, b) - relative(a, 0) - relative(0, b), scale };
            if !(0..table.len()).all(|cell| joint(cell / k, cell % k).vanishes()) {
                return false;
            }
            let of_first = (0..parts(u)).map(|part| ((u, part), relative(part, 0)));
            for (key, value) in of_first.chain((0..k).map(|part| ((v, part), relative(0, part)))) {
                let sum = by_block.entry(key).or_default();
                *sum = Sum { value: sum.value + value, scale: sum.scale + scale };
            }
        }
        by_block.into_values().all(Sum::vanishes)
    }
}

/// Whether an odd number of the variables of `term` is set when `block` is in `part`, counting that block's alone.
pub fn is_odd(blocks: Blocks, term: &Term, block: Block, part: usize) -> bool {
    blocks.code(block).place_of(part).is_some_and(|place| term.contains(&blocks.variable(block, place)))
}
