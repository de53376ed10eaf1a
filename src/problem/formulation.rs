//! A problem as the polynomial q(x) to maximise, which is its score less its penalties, in one of its encodings.

use super::affine::Builder;
use super::constraints::reduced_block_bounds;
use super::{
    BinaryModel, Blocks, Code, Encoding, Form, Graph, Penalties, Polynomial, Row, RowPenalty, Rules, Spectrum,
};
use crate::base::{Block, Error, Result, default_memory, text, ti_vec};

/// The most variables plus quadratic terms in a formulation.
const MAX_TERMS: u128 = 200_000_000;
/// A higher term takes several times the memory.
pub const MAX_HIGHER_TERMS: u128 = 20_000_000;

/// A limit on terms, and the bytes that each takes at the peak of building, sorting and copying them.
type Allowance = (u128, f64);
const PAIRS: Allowance = (MAX_TERMS, 48.0);
const HIGHER_TERMS: Allowance = (MAX_HIGHER_TERMS, 200.0);
/// Below this many bytes, it is not worth asking the system how much memory there is.
const SMALL_BYTES: f64 = 64e6;

fn check_size(terms: u128, (limit, bytes_each): Allowance, what: &str, remedy: &str) -> Result<()> {
    let needed = terms as f64 * bytes_each;
    let excess = if terms > limit {
        format!("over the limit of {limit}")
    } else if needed > SMALL_BYTES && needed > default_memory() {
        let (needed, available) = (text::bytes(needed), text::bytes(default_memory()));
        format!("which need about {needed} of memory, and {available} is available")
    } else {
        return Ok(());
    };
    Err(Error::TooLarge(format!("{what} would have {terms} terms, {excess}; {remedy}")))
}

#[derive(Clone, Debug)]
pub struct Formulation {
    pub blocks: Blocks,
    /// q(x), to be maximised.
    pub objective: Polynomial,
    /// This is `None` for a problem without rows.
    pub rules: Option<Rules>,
}

impl Formulation {
    /// Returns q and the penalty chosen for each row. Unless it `pays_for_blocks`, the mixer has to keep the blocks
    /// feasible.
    pub fn of_model(
        model: &BinaryModel,
        encoding: Encoding,
        pays_for_blocks: bool,
        penalties: &Penalties,
    ) -> Result<(Self, Vec<RowPenalty>)> {
        let (blocks, one_hot, rows) = (model.blocks(encoding), model.blocks(Encoding::OneHot), model.rows());
        let (score, is_reduced) = (model.maximised(), blocks != one_hot);
        if rows.is_empty() {
            return Ok((Self { blocks, objective: score, rules: None }, Vec::new()));
        }
        // The implied bit of a reduced block spreads each of its pairs over the block.
        let spread = if is_reduced { 2 * blocks.widest().size() as u128 } else { 1 };
        let terms = rows.iter().map(Row::penalty_terms).sum::<u128>() + score.quadratic.len() as u128;
        check_size(terms * spread, PAIRS, "the rows' penalties", "shorten the longest rows")?;
        let penalty_for = penalties.by_bound(&score);
        let mut chosen = penalties.of_rows(rows, &score, pays_for_blocks && !is_reduced);
        let (mut pairs, mut products, mut slack) = (Builder::new(one_hot.variables()), Vec::new(), model.names.len());
        for (row, chosen) in rows.iter().zip(&chosen) {
            if let Some(penalty) = chosen.penalty {
                row.add_penalty(-penalty, slack, &mut pairs, &mut products);
            }
            slack += row.slack.len();
        }
        let clauses = Polynomial::zero(model.names.len()).plus(products).over_bits();
        let mut objective = pairs.finish().add(&score).add(&clauses);
        // The bounds of reduced blocks depend on all other penalties, so theirs are added last.
        if is_reduced {
            objective = BinaryModel::over(blocks, objective.between_blocks(one_hot));
            let (bounds, mut pairs) = (reduced_block_bounds(&objective, blocks), Builder::new(blocks.variables()));
            for (row, chosen) in model.rows_over(blocks).iter().zip(&mut chosen) {
                if row.form == Form::Block && row.terms.len() > 1 {
                    let bound = bounds[blocks.block_of(row.terms[0].0).index()];
                    *chosen = RowPenalty { penalty: Some(penalty_for(bound)), bound };
                    row.add_penalty(-penalty_for(bound), 0, &mut pairs, &mut Vec::new());
                }
            }
            objective = objective.add(&pairs.finish());
        }
        Ok((Self { blocks, objective, rules: model.rules_over(blocks) }, chosen))
    }

    /// Each edge adds its weight times one function of the bits of both ends, which is expanded once for all edges.
    fn of_binary_cut(graph: &Graph, code: Code) -> Result<Self> {
        let (blocks, size, parts) = (Blocks::uniform(code, graph.vertex_count()), code.size(), code.parts_by_setting());
        let is_cut = |both: usize| f64::from(parts[both % parts.len()] != parts[both / parts.len()]);
        let spectrum = Spectrum::new(2 * size, is_cut);
        let what = format!("the binary model for k = {}", code.parts());
        let terms = graph.edge_count() as u128 * spectrum.0.len() as u128;
        check_size(terms, HIGHER_TERMS, &what, "lower k, best to a power of two")?;
        let of_edge = |(u, v, weight): (usize, usize, f64)| {
            spectrum.terms(weight, blocks.variables_of(Block::new(u)).chain(blocks.variables_of(Block::new(v))))
        };
        let objective = Polynomial::zero(blocks.variables()).plus(graph.edges().flat_map(of_edge)).over_bits();
        Ok(Self { blocks, objective, rules: None })
    }

    /// `penalties` has an entry for each vertex, or is empty for a model without penalties.
    pub fn of_cut(graph: &Graph, k: usize, encoding: Encoding, penalties: &[f64]) -> Result<Self> {
        let code = Code::new(encoding, k);
        if encoding == Encoding::Binary {
            return Self::of_binary_cut(graph, code);
        }
        let (blocks, size, reduced) =
            (Blocks::uniform(code, graph.vertex_count()), code.size(), encoding == Encoding::Reduced);
        let per_edge = if reduced { size * size } else { size };
        let pairs = graph.edge_count() as u128 * per_edge as u128 + (penalties.len() * size * (size - 1) / 2) as u128;
        check_size(pairs + blocks.variables() as u128, PAIRS, &format!("the {encoding} for k = {k}"), "lower k")?;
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
        Ok(Self { blocks, objective: Polynomial::new(constant, linear, quadratic), rules: None })
    }

    #[cfg(any(test, feature = "fuzzing"))]
    pub fn value(&self, bits: &crate::base::Bits) -> f64 {
        self.objective.evaluate(super::Domain::Binary, |i| bits.get(i.clbit()))
    }
}
