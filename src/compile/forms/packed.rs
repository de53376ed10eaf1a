//! One-hot blocks of four parts, routed as the two bits that name the part.

use super::{Parity, edge_terms, merged, times};
use crate::ansatz::{Ansatz, Mixer};
use crate::base::Variable;
use crate::problem::{Blocks, Code, Encoding, Term};

/// These two bits name each part. In this order, neighbours on the mixer's ring differ in one bit.
pub const GRAY_CODE: [usize; 4] = [0b00, 0b01, 0b11, 0b10];

/// Two blocks have up to nine terms between them when packed. That pays if they had about this many before.
const TERMS_WORTH_NINE: usize = 4;

/// Lists the parts whose Gray code has a 1 at `place`.
pub fn parts_with_bit(place: usize) -> impl Iterator<Item = usize> {
    (0..4).filter(move |&part| GRAY_CODE[part] >> place & 1 == 1)
}

pub struct Packed {
    pub blocks: Blocks,
    pub terms: Vec<(Parity, f64)>,
}

impl Packed {
    /// Returns `None` if the ansatz has no packed form, or does not gain by it. Its state must stay feasible.
    pub fn of(ansatz: &Ansatz) -> Option<Self> {
        let (one_hot, objective) = (ansatz.blocks(), &ansatz.formulation.objective);
        let fours = |encoding| Blocks::uniform(Code::new(encoding, 4), one_hot.count());
        if one_hot != fours(Encoding::OneHot) || ansatz.mixer() != Mixer::Xy || !objective.is_quadratic() {
            return None;
        }
        let blocks = fours(Encoding::Binary);
        let terms = packed_terms(ansatz, blocks);
        let joins =
            |parity: Parity| parity.members().any(|member| blocks.block_of(member) != blocks.block_of(parity.first()));
        let before = objective.pairs().filter(|&(i, j, _)| one_hot.block_of(i) != one_hot.block_of(j)).count();
        let after = terms.iter().filter(|term| joins(term.0)).count();
        (TERMS_WORTH_NINE * after <= 9 * before).then_some(Self { blocks, terms })
    }
}

/// Writes q on the feasible states in the packed bits. A one-hot bit is the mean of the four products of Z on its
/// block's two bits, each with the sign that it has in that part.
fn packed_terms(ansatz: &Ansatz, packed: Blocks) -> Vec<(Parity, f64)> {
    if ansatz.edges.is_some() {
        return edge_terms(ansatz, packed, &[vec![0], vec![1], vec![0, 1]]);
    }
    let bit = |variable: Variable| {
        let (block, part) = ansatz.blocks().place_of(variable);
        (0..4usize).map(move |subset| {
            let members = packed.variables_of(block).enumerate().filter(|(place, _)| subset >> place & 1 == 1);
            let is_odd = (subset & GRAY_CODE[part]).count_ones() == 1;
            (members.map(|member| member.1).collect::<Parity>(), if is_odd { -0.25 } else { 0.25 })
        })
    };
    let product = |(term, coefficient): (Term, f64)| {
        term.into_iter().fold(vec![(Parity::default(), coefficient)], |sum, variable| {
            bit(variable).flat_map(|factor| sum.iter().map(move |&product| times(product, factor))).collect()
        })
    };
    let feasible = ansatz.formulation.objective.clone().between_blocks(ansatz.blocks());
    merged(feasible.terms().flat_map(product).filter(|term| term.0 != Parity::default()))
}
