//! One-hot blocks of four parts, routed as the two bits that name the part.

use super::{Parity, edge_terms, merged};
use crate::ansatz::{Ansatz, Mixer};
use crate::base::Variable;
use crate::problem::{Blocks, Code, Encoding, Term};

/// Each part's two bits. In this order neighbours on the mixer's ring differ in one.
pub const GRAY_CODE: [usize; 4] = [0b00, 0b01, 0b11, 0b10];

/// Two blocks have up to nine terms between them when packed. That pays if they had about this many before.
const TERMS_WORTH_NINE: usize = 4;

/// The parts in which the bit at `place` is set.
pub fn parts_with_bit(place: usize) -> impl Iterator<Item = usize> {
    (0..4).filter(move |&part| GRAY_CODE[part] >> place & 1 == 1)
}

/// The packed blocks, if the ansatz has such a form and gains by it. Its state must stay feasible.
pub fn packed_blocks(ansatz: &Ansatz) -> Option<Blocks> {
    let (blocks, objective) = (ansatz.blocks(), &ansatz.formulation.objective);
    let has_fours = blocks == Blocks::uniform(Code::new(Encoding::OneHot, 4), blocks.count());
    let packed = Blocks::uniform(Code::new(Encoding::Binary, 4), blocks.count());
    let gains = || {
        let before = objective.pairs().filter(|&(i, j, _)| blocks.block_of(i) != blocks.block_of(j)).count();
        let joins =
            |parity: Parity| parity.members().any(|own| packed.block_of(own) != packed.block_of(parity.first()));
        TERMS_WORTH_NINE * packed_terms(ansatz, packed).iter().filter(|term| joins(term.0)).count() <= 9 * before
    };
    (has_fours && ansatz.mixer() == Mixer::Xy && objective.is_quadratic() && gains()).then_some(packed)
}

/// q on the feasible states. A one-hot bit is the mean of the four parities of its block's two, each with the sign
/// that it has in that part.
pub fn packed_terms(ansatz: &Ansatz, packed: Blocks) -> Vec<(Parity, f64)> {
    if ansatz.edges.is_some() {
        return edge_terms(ansatz, packed, &[vec![0], vec![1], vec![0, 1]]);
    }
    let bit = |variable: Variable| {
        let (block, part) = ansatz.blocks().place_of(variable);
        (0..4usize).map(move |subset| {
            let members = packed.variables_of(block).enumerate().filter(|(place, _)| subset >> place & 1 == 1);
            let is_odd = (subset & GRAY_CODE[part]).count_ones() == 1;
            (members.map(|own| own.1).collect::<Parity>(), if is_odd { -0.25 } else { 0.25 })
        })
    };
    let product = |(term, coefficient): (Term, f64)| {
        term.into_iter().fold(vec![(Parity::default(), coefficient)], |sum, variable| {
            bit(variable).flat_map(|own| sum.iter().map(move |all| (all.0 ^ own.0, all.1 * own.1))).collect()
        })
    };
    let feasible = ansatz.formulation.objective.clone().between_blocks(ansatz.blocks());
    merged(feasible.terms().flat_map(product).filter(|term| term.0 != Parity::default()))
}
