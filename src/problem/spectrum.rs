//! Between tables over a few bits and products of their Zs.

use super::Term;
use crate::base::Variable;

/// The Walsh transform: from the coefficients of all products of some Zs to their sum at each setting of the bits.
pub fn walsh(table: &mut [f64]) {
    for bit in 0..table.len().ilog2() {
        for halves in table.chunks_exact_mut(2 << bit) {
            let (clear, set) = halves.split_at_mut(1 << bit);
            clear.iter_mut().zip(set).for_each(|(a, b)| (*a, *b) = (*a + *b, *a - *b));
        }
    }
}

/// A function of a few bits as products of their Zs, each named by a mask.
pub struct Spectrum(pub Vec<(usize, f64)>);

impl Spectrum {
    pub fn new(bits: usize, function: impl Fn(usize) -> f64) -> Self {
        let mut table = Vec::from_iter((0..1 << bits).map(|setting| function(setting) / (1usize << bits) as f64));
        walsh(&mut table);
        Self(table.into_iter().enumerate().filter(|own| own.1 != 0.0).collect())
    }

    /// Times `factor`, on `variables` in ascending order.
    pub fn terms(
        &self,
        factor: f64,
        variables: impl Iterator<Item = Variable> + Clone,
    ) -> impl Iterator<Item = (Term, f64)> {
        self.0.iter().map(move |&(mask, share)| {
            (
                variables.clone().enumerate().filter(|own| mask >> own.0 & 1 == 1).map(|own| own.1).collect(),
                factor * share,
            )
        })
    }
}

/// `factor` times the product of bits or, where the flag is not set, their negations, as terms over Z. There are 2ᵈ.
pub fn product_over_z(factor: f64, literals: &[(Variable, bool)]) -> impl Iterator<Item = (Term, f64)> + '_ {
    (0..1usize << literals.len()).map(move |subset| {
        let kept = literals.iter().enumerate().filter(|(at, _)| subset >> at & 1 == 1).map(|own| own.1);
        let sign = if kept.clone().filter(|literal| literal.1).count() % 2 == 1 { -1.0 } else { 1.0 };
        let mut term: Term = kept.map(|literal| literal.0).collect();
        term.sort_unstable();
        (term, sign * factor / (1usize << literals.len()) as f64)
    })
}
