//! QUBO and R-QUBO: a problem as the polynomial q(x) to maximise.

use super::{BinaryModel, Blocks, Encoding, Graph, Polynomial};
use crate::base::{Bits, Block, Error, Result, ti_vec};

/// The most variables plus quadratic terms in a formulation.
const MAX_TERMS: u128 = 200_000_000;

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
        let mut linear = ti_vec![0.0; blocks.variables()];
        let mut quadratic = Vec::with_capacity(pairs as usize);
        for (u, v, weight) in graph.edges() {
            let [from, to] = [u, v].map(|vertex| blocks.variables_of(Block::new(vertex)));
            for (i, same_part) in from.zip(to.clone()) {
                if reduced {
                    linear[i] += weight;
                    linear[same_part] += weight;
                    let times = |j| if j == same_part { 2.0 } else { 1.0 };
                    quadratic.extend(to.clone().map(|j| (i, j, -times(j) * weight)));
                } else {
                    quadratic.push((i, same_part, -weight));
                }
            }
        }
        for (block, &penalty) in blocks.all().map(|block| blocks.variables_of(block)).zip(penalties) {
            let per_pair = if reduced { -penalty } else { -2.0 * penalty };
            for (offset, i) in block.clone().enumerate() {
                quadratic.extend(block.clone().skip(offset + 1).map(|j| (i, j, per_pair)));
            }
            if !reduced {
                constant -= penalty;
                block.for_each(|variable| linear[variable] += penalty);
            }
        }
        Ok(Self { blocks, objective: Polynomial::new(constant, linear, quadratic) })
    }

    pub fn value(&self, bits: &Bits) -> f64 {
        self.objective.evaluate(|i| f64::from(bits.get(i.clbit())))
    }
}
