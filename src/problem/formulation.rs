//! QUBO and R-QUBO: a problem as the polynomial q(x) to maximise, and the way back from bits to parts.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{BinaryModel, Graph, Polynomial};
use crate::bits::Bits;
use crate::error::{Error, Result};

/// The most variables plus quadratic terms in a formulation.
const MAX_TERMS: u128 = 200_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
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

    pub fn range(&self, block: usize) -> Range<usize> {
        block * self.size..(block + 1) * self.size
    }

    /// The bit flips that a block with this many ones is from feasible.
    pub fn distance_of_ones(&self, ones: usize) -> usize {
        if self.encoding == Encoding::OneHot { ones.abs_diff(1) } else { ones.saturating_sub(1) }
    }

    pub fn distance(&self, bits: &Bits) -> usize {
        (0..self.count).map(|block| self.distance_of_ones(self.range(block).filter(|&i| bits.get(i)).count())).sum()
    }

    /// The parts that a block's bits claim: exactly one if it is feasible.
    pub fn claimed_parts(&self, bits: &Bits, block: usize) -> Vec<usize> {
        let set: Vec<usize> = (0..self.size).filter(|j| bits.get(block * self.size + j)).collect();
        match self.encoding {
            Encoding::Plain => vec![set.len()],
            Encoding::Reduced if set.is_empty() => vec![self.size],
            _ => set,
        }
    }

    /// The assignment, if every block is feasible.
    pub fn decode(&self, bits: &Bits) -> Option<Vec<usize>> {
        let only = |claimed: Vec<usize>| (claimed.len() == 1).then(|| claimed[0]);
        (0..self.count).map(|block| only(self.claimed_parts(bits, block))).collect()
    }
}

#[derive(Clone, Debug)]
pub struct Formulation {
    pub blocks: Blocks,
    /// q(x), to be maximised.
    pub objective: Polynomial,
}

impl Formulation {
    pub fn of_binary(model: &BinaryModel) -> Self {
        Self { blocks: Blocks::new(Encoding::Plain, model.names.len(), 2), objective: model.maximised() }
    }

    /// `penalties` has one entry a vertex, or none for an unpenalised model.
    pub fn of_cut(graph: &Graph, k: usize, encoding: Encoding, penalties: &[f64]) -> Result<Self> {
        let blocks = Blocks::new(encoding, graph.vertex_count(), k);
        let (size, reduced) = (blocks.size, encoding == Encoding::Reduced);
        let per_edge = if reduced { size * size } else { size };
        let pairs = graph.edge_count() as u128 * per_edge as u128 + (penalties.len() * size * (size - 1) / 2) as u128;
        let terms = pairs + blocks.variables() as u128;
        if terms > MAX_TERMS {
            return Err(Error::TooLarge(format!(
                "the {encoding} for k = {k} would have {terms} terms, over the limit of {MAX_TERMS}; lower k"
            )));
        }
        let mut constant = if reduced { 0.0 } else { graph.total_weight() };
        let mut linear = vec![0.0; blocks.variables()];
        let mut quadratic = Vec::with_capacity(pairs as usize);
        for (u, v, weight) in graph.edges() {
            for (i, same_part) in blocks.range(u).zip(blocks.range(v)) {
                if reduced {
                    linear[i] += weight;
                    linear[same_part] += weight;
                    let times = |j| if j == same_part { 2.0 } else { 1.0 };
                    quadratic.extend(blocks.range(v).map(|j| (i as u32, j as u32, -times(j) * weight)));
                } else {
                    quadratic.push((i as u32, same_part as u32, -weight));
                }
            }
        }
        for (vertex, &penalty) in penalties.iter().enumerate() {
            let block = blocks.range(vertex);
            let per_pair = if reduced { -penalty } else { -2.0 * penalty };
            for i in block.clone() {
                quadratic.extend((i + 1..block.end).map(|j| (i as u32, j as u32, per_pair)));
            }
            if !reduced {
                constant -= penalty;
                linear[block].iter_mut().for_each(|coefficient| *coefficient += penalty);
            }
        }
        Ok(Self { blocks, objective: Polynomial::new(constant, linear, quadratic) })
    }

    pub fn value(&self, bits: &Bits) -> f64 {
        self.objective.evaluate(|i| f64::from(bits.get(i)))
    }
}
