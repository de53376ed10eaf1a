//! Whole numbers that depend linearly on bits, and the polynomials that their products make.

use std::collections::BTreeMap;

use super::Polynomial;
use crate::base::Variable;

/// A whole number that depends linearly on bits.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Affine {
    pub constant: i64,
    pub terms: Vec<(Variable, i64)>,
}

impl Affine {
    pub fn constant(constant: i64) -> Self {
        Self { constant, terms: Vec::new() }
    }

    /// Stands for the bit itself if `is_positive`, and otherwise for 1 minus the bit.
    pub fn literal(variable: Variable, is_positive: bool) -> Self {
        Self { constant: i64::from(!is_positive), terms: vec![(variable, if is_positive { 1 } else { -1 })] }
    }

    /// Forms a linear combination, in which the bits are in order, and none is repeated or has the coefficient 0.
    pub fn sum<'a>(parts: impl IntoIterator<Item = (i64, &'a Self)>) -> Self {
        let (mut constant, mut terms) = (0, BTreeMap::new());
        for (factor, part) in parts {
            constant += factor * part.constant;
            part.terms.iter().for_each(|&(bit, weight)| *terms.entry(bit).or_default() += factor * weight);
        }
        Self { constant, terms: terms.into_iter().filter(|&(_, weight)| weight != 0).collect() }
    }

    pub fn value(&self, is_set: impl Fn(Variable) -> bool) -> i64 {
        self.constant + self.terms.iter().filter(|&&(bit, _)| is_set(bit)).map(|(_, weight)| weight).sum::<i64>()
    }
}

/// Collects the terms of a quadratic polynomial over bits.
pub struct Builder(Polynomial);

impl Builder {
    pub fn new(variables: usize) -> Self {
        Self(Polynomial::zero(variables))
    }

    /// Adds factor · left · right. The whole numbers are multiplied out first, so that what should cancel does so
    /// exactly.
    pub fn add_product(&mut self, factor: f64, left: &Affine, right: &Affine) {
        let times = |a: i64, b: i64| i128::from(a) * i128::from(b);
        let mut linear = BTreeMap::from_iter(right.terms.iter().map(|&(j, b)| (j, times(left.constant, b))));
        // In a square each pair comes twice, so one triangle is enough.
        let is_square = left.terms == right.terms;
        let per_pair = if is_square { 2.0 * factor } else { factor };
        for (place, &(i, a)) in left.terms.iter().enumerate() {
            *linear.entry(i).or_default() += times(a, right.constant);
            for &(j, b) in &right.terms[if is_square { place } else { 0 }..] {
                match i == j {
                    true => *linear.entry(i).or_default() += times(a, b),
                    false => self.0.quadratic.push((i, j, per_pair * times(a, b) as f64)),
                }
            }
        }
        self.0.constant += factor * times(left.constant, right.constant) as f64;
        linear.into_iter().for_each(|(i, whole)| self.0.linear[i] += factor * whole as f64);
    }

    pub fn finish(self) -> Polynomial {
        Polynomial::new(self.0.constant, self.0.linear, self.0.quadratic)
    }
}

impl Polynomial {
    /// Substitutes `sum_for[i]` for each bit i of a quadratic polynomial. The sums are over `variables` new bits.
    pub fn composed(&self, variables: usize, sum_for: &[Affine]) -> Self {
        let mut builder = Builder::new(variables);
        builder.0.constant = self.constant;
        for (i, &coefficient) in self.linear.iter_enumerated() {
            builder.add_product(coefficient, &sum_for[i.index()], &Affine::constant(1));
        }
        for (i, j, coefficient) in self.pairs() {
            builder.add_product(coefficient, &sum_for[i.index()], &sum_for[j.index()]);
        }
        builder.finish()
    }
}
