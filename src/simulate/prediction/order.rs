//! Chooses the order in which a network's indices are summed, and which of them are sliced.
//!
//! This is greedy variable elimination on the graph that links two indices if they share a tensor. Summing an index
//! links all its neighbours, and costs the product of its size and theirs. If even the index chosen next costs too
//! much, it or a neighbour is *sliced*: held at one value in each contraction, so that the result is a sum over slices,
//! which the caller may sample. Randomised orders are tried for as long as that is cheaper than contracting.

use fixedbitset::FixedBitSet;
use rand::RngExt;

use crate::base::{Random, stream};

#[derive(Clone, Copy)]
pub struct Index {
    pub size: usize,
    /// Whether ket and bra share the index. Its slices are then weighted by probabilities, so sampling them adds little
    /// variance. The slices of any other index are weighted by amplitudes, and largely cancel.
    pub is_classical: bool,
}

#[derive(Default)]
pub struct Order {
    pub summed: Vec<usize>,
    pub sliced: Vec<usize>,
    /// The number of multiplications in one contraction.
    pub multiplications: f64,
    /// The estimated time that finding the order took.
    pub planning_ns: f64,
    /// The total bits of the sliced indices that are not classical. The variance of sampling grows exponentially in
    /// them.
    pub quantum_bits: f64,
}

/// Beyond this, sampling the slices gives no usable figure.
const MOST_QUANTUM_BITS: f64 = 14.0;
const MOST_TRIALS: usize = 24;

#[derive(Clone)]
struct Graph<'a> {
    indices: &'a [Index],
    /// The base-2 logarithm of each index's size.
    bits: &'a [f64],
    neighbours: Vec<FixedBitSet>,
}

impl Graph<'_> {
    /// The base-2 logarithm of the cost of summing `index`.
    fn width(&self, index: usize) -> f64 {
        self.bits[index] + self.neighbours[index].ones().map(|other| self.bits[other]).sum::<f64>()
    }

    /// The fill-in: the links that summing `index` would add, weighted by their bits.
    fn fill_in(&self, index: usize) -> f64 {
        let neighbours = &self.neighbours[index];
        neighbours
            .ones()
            .map(|other| self.bits[other] * (neighbours.difference_count(&self.neighbours[other]) - 1) as f64)
            .sum()
    }

    /// Takes the index with the smallest result each time, or with `random` that with the least perturbed fill-in.
    fn order(mut self, most_bits: f64, mut random: Option<&mut Random>) -> Option<Order> {
        let mut order = Order::default();
        let spread = random.as_mut().map_or(0.0, |random| random.random_range(0.01..0.8));
        let mut score = |graph: &Self, index: usize| match &mut random {
            Some(random) => {
                (graph.fill_in(index) + 0.5 * graph.width(index)) * (1.0 + random.random_range(0.0..spread))
            }
            None => graph.width(index) - 1.01 * graph.bits[index],
        };
        let mut scores = Vec::from_iter((0..self.bits.len()).map(|index| score(&self, index)));
        let mut open = Vec::from_iter((0..self.bits.len()).filter(|&index| self.indices[index].size > 1));
        while let Some(mut chosen) = open.iter().copied().min_by(|&a, &b| scores[a].total_cmp(&scores[b])) {
            let width = self.width(chosen);
            if width <= most_bits {
                order.summed.push(chosen);
                order.multiplications += width.exp2();
            } else {
                let merit = |index: usize| self.width(index) * if self.indices[index].is_classical { 2.0 } else { 1.0 };
                let members = self.neighbours[chosen].ones().chain([chosen]);
                chosen = members.max_by(|&a, &b| merit(a).total_cmp(&merit(b)))?;
                order.sliced.push(chosen);
                order.quantum_bits += if self.indices[chosen].is_classical { 0.0 } else { self.bits[chosen] };
                if order.quantum_bits > MOST_QUANTUM_BITS {
                    return None;
                }
            }
            let neighbours = std::mem::take(&mut self.neighbours[chosen]);
            for other in neighbours.ones() {
                if width <= most_bits {
                    self.neighbours[other].union_with(&neighbours);
                }
                [other, chosen].into_iter().for_each(|gone| self.neighbours[other].remove(gone));
            }
            neighbours.ones().for_each(|other| scores[other] = score(&self, other));
            open.retain(|&index| index != chosen);
        }
        Some(order)
    }
}

impl Order {
    /// No step takes more than `step_limit`. Returns `None` if that needs too much slicing.
    pub fn find(indices: &[Index], tensors: &[Vec<usize>], step_limit: f64) -> Option<Self> {
        let bits = Vec::from_iter(indices.iter().map(|index| (index.size as f64).log2()));
        let mut neighbours = vec![FixedBitSet::with_capacity(indices.len()); indices.len()];
        for tensor in tensors {
            let wide = tensor.iter().copied().filter(|&index| indices[index].size > 1);
            wide.clone().for_each(|index| neighbours[index].extend(wide.clone().filter(|&other| other != index)));
        }
        let (graph, most_bits) = (Graph { indices, bits: &bits, neighbours }, step_limit.log2() + 1e-9);
        let trial_ns = indices.len() as f64 * (1500.0 + 12.0 * indices.len() as f64);
        let cost = |order: &Option<Self>| {
            order.as_ref().map_or(f64::INFINITY, |order| order.multiplications * order.quantum_bits.exp2())
        };
        let (mut best, mut trials) = (graph.clone().order(most_bits, None), 0);
        let mut random = stream(0, "order", 0);
        while trials < if best.is_some() { MOST_TRIALS } else { 2 } && (trials + 1) as f64 * trial_ns < cost(&best) {
            let other = graph.clone().order(most_bits, Some(&mut random));
            best = std::cmp::min_by(best, other, |a, b| cost(a).total_cmp(&cost(b)));
            trials += 1;
        }
        best.map(|order| Self { planning_ns: (trials as f64 + 0.3) * trial_ns, ..order })
    }
}
