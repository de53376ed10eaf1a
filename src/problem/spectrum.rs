//! Functions of a few bits as sums of products of Z = 1 − 2x, which is their Walsh spectrum.

use super::{MAX_HIGHER_TERMS, Polynomial, Term};
use crate::base::{Fault, Variable, bail};

/// The Walsh transform turns the coefficients of all products of some Zs into their sum at each setting of the bits.
pub fn walsh(table: &mut [f64]) {
    for bit in 0..table.len().ilog2() {
        for halves in table.chunks_exact_mut(2 << bit) {
            let (clear, set) = halves.split_at_mut(1 << bit);
            clear.iter_mut().zip(set).for_each(|(a, b)| (*a, *b) = (*a + *b, *a - *b));
        }
    }
}

/// The nonzero coefficients of a function of a few bits, each with the mask of the Zs in its product.
pub struct Spectrum(pub Vec<(usize, f64)>);

impl Spectrum {
    /// `function` receives each setting of the bits as a number, with the first bit lowest.
    pub fn new(bits: usize, function: impl Fn(usize) -> f64) -> Self {
        let mut table = Vec::from_iter((0..1 << bits).map(|setting| function(setting) / (1usize << bits) as f64));
        walsh(&mut table);
        Self(table.into_iter().enumerate().filter(|&(_, coefficient)| coefficient != 0.0).collect())
    }

    /// Lists the terms of `factor` times the function, applied to `variables`, which must be in ascending order.
    pub fn terms(
        &self,
        factor: f64,
        variables: impl Iterator<Item = Variable> + Clone,
    ) -> impl Iterator<Item = (Term, f64)> {
        self.0.iter().map(move |&(mask, coefficient)| (subset(variables.clone(), mask).collect(), factor * coefficient))
    }
}

fn subset<T>(items: impl Iterator<Item = T>, mask: usize) -> impl Iterator<Item = T> {
    items.enumerate().filter_map(move |(place, item)| (mask >> place & 1 == 1).then_some(item))
}

/// Expands `factor` times a product of d literals into its 2ᵈ terms over Z. A bit is (1 − Z)/2, and its negation, which
/// is paired with `false`, is (1 + Z)/2.
pub fn product_over_z(factor: f64, literals: Vec<(Variable, bool)>) -> impl Iterator<Item = (Term, f64)> {
    (0..1usize << literals.len()).map(move |mask| {
        let positives = subset(literals.iter(), mask).filter(|(_, is_positive)| *is_positive).count();
        let sign = if positives % 2 == 1 { -1.0 } else { 1.0 };
        let mut term: Term = subset(literals.iter(), mask).map(|&(bit, _)| bit).collect();
        term.sort_unstable();
        (term, sign * factor / (1usize << literals.len()) as f64)
    })
}

impl Polynomial {
    /// Fails if products of these numbers of literals would expand to too many terms.
    pub fn check_expansion(lengths: impl Iterator<Item = usize>) -> Result<(), Fault> {
        if lengths.map(|length| 1u128 << length).sum::<u128>() > MAX_HIGHER_TERMS {
            bail!("its products come to over {MAX_HIGHER_TERMS} Z strings; use shorter ones");
        }
        Ok(())
    }

    /// Builds the sum of weighted products of literals, as a polynomial over bits and not over Z.
    pub fn of_products(bits: usize, products: impl Iterator<Item = (Vec<(Variable, bool)>, f64)>) -> Self {
        Self::zero(bits).plus(products.flat_map(|(literals, factor)| product_over_z(factor, literals))).over_bits()
    }
}
