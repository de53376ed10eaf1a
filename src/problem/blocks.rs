//! How a vertex is encoded in bits, and the way back from bits to parts.

use std::fmt;

use serde::Serialize;

use crate::base::{Bits, Block, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Encoding {
    /// k bits a vertex, exactly one of them set.
    OneHot,
    /// k − 1 bits a vertex, at most one set; none means the last part.
    Reduced,
    /// One bit a variable, with no constraint.
    Plain,
}

impl fmt::Display for Encoding {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(if *self == Self::Reduced { "R-QUBO" } else { "QUBO" })
    }
}

/// How variables group into one block a vertex: variable `v · size + j` is bit `j` of vertex `v`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Blocks {
    pub encoding: Encoding,
    pub count: usize,
    pub size: usize,
}

impl Blocks {
    pub fn new(encoding: Encoding, count: usize, k: usize) -> Self {
        Self { encoding, count, size: if encoding == Encoding::OneHot { k } else { k - 1 } }
    }

    pub fn variables(&self) -> usize {
        self.count * self.size
    }

    pub fn parts(&self) -> usize {
        self.size + usize::from(self.encoding != Encoding::OneHot)
    }

    pub fn all(&self) -> impl Iterator<Item = Block> + Clone + use<> {
        Block::all(self.count)
    }

    pub fn variables_of(&self, block: Block) -> impl Iterator<Item = Variable> + Clone + use<> {
        block.variables(self.size)
    }

    pub fn block_of(&self, variable: Variable) -> Block {
        variable.block(self.size)
    }

    /// The bit flips that a block with this many ones is from feasible.
    pub fn distance_of_ones(&self, ones: usize) -> usize {
        if self.encoding == Encoding::OneHot { ones.abs_diff(1) } else { ones.saturating_sub(1) }
    }

    pub fn distance(&self, bits: &Bits) -> usize {
        let ones = |block| self.variables_of(block).filter(|variable| bits.get(variable.clbit())).count();
        self.all().map(|block| self.distance_of_ones(ones(block))).sum()
    }

    /// The parts that a block's bits claim: exactly one if it is feasible.
    pub fn claimed_parts(&self, bits: &Bits, block: Block) -> Vec<usize> {
        let set: Vec<usize> = (0..self.size).filter(|&j| bits.get(block.variable(self.size, j).clbit())).collect();
        match self.encoding {
            Encoding::Plain => vec![set.len()],
            Encoding::Reduced if set.is_empty() => vec![self.size],
            _ => set,
        }
    }

    /// A block's part, if it is feasible.
    pub fn part(&self, bits: &Bits, block: Block) -> Option<usize> {
        let mut set = (0..self.size).filter(|&j| bits.get(block.variable(self.size, j).clbit()));
        match (self.encoding, set.next(), set.next()) {
            (Encoding::Plain, first, _) => Some(usize::from(first.is_some())),
            (Encoding::Reduced, None, _) => Some(self.size),
            (_, first, second) => first.filter(|_| second.is_none()),
        }
    }

    /// The assignment, if every block is feasible.
    pub fn decode(&self, bits: &Bits) -> Option<Vec<usize>> {
        self.all().map(|block| self.part(bits, block)).collect()
    }
}
