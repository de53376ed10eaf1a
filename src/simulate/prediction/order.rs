//! The order in which a network's indices are summed, and which of them are fixed because it is too wide.

use fixedbitset::FixedBitSet;
use rand::RngExt;

use crate::base::{Random, stream};

#[derive(Clone, Copy)]
pub struct Index {
    pub size: usize,
    /// Whether its values are weighted by probabilities and not by amplitudes, so that sampling them is safe.
    pub is_classical: bool,
}

#[derive(Default)]
pub struct Order {
    pub summed: Vec<usize>,
    /// Held at one value for each contraction; the result is the sum over those values.
    pub fixed: Vec<usize>,
    /// The multiplications of one contraction, and the nanoseconds that finding it took.
    pub products: f64,
    pub planning: f64,
    /// The bits of the fixed indices that are not classical.
    pub risk: f64,
}

/// Sampling more bits of amplitudes gives no usable figure.
const MOST_RISK: f64 = 14.0;
const MOST_TRIALS: usize = 24;

#[derive(Clone)]
struct Graph<'a> {
    indices: &'a [Index],
    bits: &'a [f64],
    neighbours: Vec<FixedBitSet>,
}

impl Graph<'_> {
    fn width(&self, index: usize) -> f64 {
        self.bits[index] + self.neighbours[index].ones().map(|other| self.bits[other]).sum::<f64>()
    }

    /// The links that summing `index` would add.
    fn fill(&self, index: usize) -> f64 {
        let near = &self.neighbours[index];
        near.ones().map(|other| self.bits[other] * (near.difference_count(&self.neighbours[other]) - 1) as f64).sum()
    }

    /// Greedy, by width or with `random` by a perturbed fill.
    fn order(mut self, most_bits: f64, mut random: Option<&mut Random>) -> Option<Order> {
        let mut order = Order::default();
        let spread = random.as_mut().map_or(0.0, |random| random.random_range(0.01..0.8));
        let mut score = |graph: &Self, index: usize| match &mut random {
            Some(random) => (graph.fill(index) + 0.5 * graph.width(index)) * (1.0 + random.random_range(0.0..spread)),
            None => graph.width(index) - 1.01 * graph.bits[index],
        };
        let mut scores = Vec::from_iter((0..self.bits.len()).map(|index| score(&self, index)));
        let mut open = Vec::from_iter((0..self.bits.len()).filter(|&index| self.indices[index].size > 1));
        while let Some(mut chosen) = open.iter().copied().min_by(|&a, &b| scores[a].total_cmp(&scores[b])) {
            let width = self.width(chosen);
            if width <= most_bits {
                order.summed.push(chosen);
                order.products += width.exp2();
            } else {
                let merit = |index: usize| self.width(index) * if self.indices[index].is_classical { 2.0 } else { 1.0 };
                let members = self.neighbours[chosen].ones().chain([chosen]);
                chosen = members.max_by(|&a, &b| merit(a).total_cmp(&merit(b)))?;
                order.fixed.push(chosen);
                order.risk += if self.indices[chosen].is_classical { 0.0 } else { self.bits[chosen] };
                if order.risk > MOST_RISK {
                    return None;
                }
            }
            let near = std::mem::take(&mut self.neighbours[chosen]);
            for other in near.ones() {
                if width <= most_bits {
                    self.neighbours[other].union_with(&near);
                }
                [other, chosen].into_iter().for_each(|gone| self.neighbours[other].remove(gone));
            }
            near.ones().for_each(|other| scores[other] = score(&self, other));
            open.retain(|&index| index != chosen);
        }
        Some(order)
    }
}

impl Order {
    /// No step takes over `most_products`. `None` if the network is far too wide for that.
    pub fn find(indices: &[Index], tensors: &[Vec<usize>], most_products: f64) -> Option<Self> {
        let bits = Vec::from_iter(indices.iter().map(|index| (index.size as f64).log2()));
        let mut neighbours = vec![FixedBitSet::with_capacity(indices.len()); indices.len()];
        for tensor in tensors {
            let wide = tensor.iter().copied().filter(|&index| indices[index].size > 1);
            wide.clone().for_each(|index| neighbours[index].extend(wide.clone().filter(|&other| other != index)));
        }
        let (graph, most_bits) = (Graph { indices, bits: &bits, neighbours }, most_products.log2() + 1e-9);
        let trial_ns = indices.len() as f64 * (1500.0 + 12.0 * indices.len() as f64);
        let price =
            |order: &Option<Self>| order.as_ref().map_or(f64::INFINITY, |order| order.products * order.risk.exp2());
        let (mut best, mut trials) = (graph.clone().order(most_bits, None), 0);
        let mut random = stream(0, "order", 0);
        while trials < if best.is_some() { MOST_TRIALS } else { 2 } && (trials + 1) as f64 * trial_ns < price(&best) {
            let other = graph.clone().order(most_bits, Some(&mut random));
            best = if price(&other) < price(&best) { other } else { best };
            trials += 1;
        }
        best.map(|order| Self { planning: (trials as f64 + 0.3) * trial_ns, ..order })
    }
}
