//! Polynomials over bits of any degree, and their form over spins.

use std::collections::BTreeMap;

use smallvec::{SmallVec, smallvec};

use super::Domain;
use crate::base::{TiVec, Variable, ti_vec};

/// A product of distinct variables, in ascending order.
pub type Term = SmallVec<[Variable; 4]>;

/// Terms are stored by degree, as most problems are quadratic and some have a hundred million pairs.
#[derive(Clone, Debug, PartialEq)]
pub struct Polynomial {
    pub constant: f64,
    pub linear: TiVec<Variable, f64>,
    /// The pairs are sorted and distinct, have their lower variable first, and have no zero coefficient.
    pub quadratic: Vec<(Variable, Variable, f64)>,
    /// Terms of three variables or more are kept likewise. They are always products of Z = 1 − 2x, whatever the lower
    /// terms are over, since a product of d Zs would become 2ᵈ terms over bits.
    pub higher: Vec<(Term, f64)>,
}

/// A polynomial in Z = 1 − 2x: `linear` holds the fields and `quadratic` the couplings.
pub type Ising = Polynomial;

impl Polynomial {
    /// Adds up repeated pairs, in whichever order they name their variables.
    pub fn new(constant: f64, linear: TiVec<Variable, f64>, mut quadratic: Vec<(Variable, Variable, f64)>) -> Self {
        for (i, j, _) in &mut quadratic {
            (*i, *j) = ((*i).min(*j), (*i).max(*j));
        }
        quadratic.sort_by_key(|&(i, j, _)| (i, j));
        quadratic.dedup_by(|later, kept| {
            let same = (later.0, later.1) == (kept.0, kept.1);
            if same {
                kept.2 += later.2;
            }
            same
        });
        quadratic.retain(|&(.., coefficient)| coefficient != 0.0);
        quadratic.shrink_to_fit();
        Self { constant, linear, quadratic, higher: Vec::new() }
    }

    pub fn zero(variables: usize) -> Self {
        Self::new(0.0, ti_vec![0.0; variables], Vec::new())
    }

    /// Adds terms of any degree. Those of three variables or more are taken as products of Z.
    pub fn plus(mut self, terms: impl IntoIterator<Item = (Term, f64)>) -> Self {
        let mut higher = BTreeMap::from_iter(self.higher);
        for (term, coefficient) in terms {
            match term[..] {
                [] => self.constant += coefficient,
                [i] => self.linear[i] += coefficient,
                [i, j] => self.quadratic.push((i, j, coefficient)),
                _ => *higher.entry(term).or_default() += coefficient,
            }
        }
        let higher = higher.into_iter().filter(|&(_, coefficient)| coefficient != 0.0).collect();
        Self { higher, ..Self::new(self.constant, self.linear, self.quadratic) }
    }

    pub fn variables(&self) -> usize {
        self.linear.len()
    }

    pub fn is_quadratic(&self) -> bool {
        self.higher.is_empty()
    }

    pub fn pairs(&self) -> impl Iterator<Item = (Variable, Variable, f64)> + Clone + '_ {
        self.quadratic.iter().copied()
    }

    /// Lists every term but the constant and the zeros, by degree.
    pub fn terms(&self) -> impl Iterator<Item = (Term, f64)> + Clone + '_ {
        let linear = self.linear.iter_enumerated().filter(|&(_, &coefficient)| coefficient != 0.0);
        let linear = linear.map(|(i, &coefficient)| (smallvec![i], coefficient));
        let pairs = self.pairs().map(|(i, j, coefficient)| (smallvec![i, j], coefficient));
        linear.chain(pairs).chain(self.higher.iter().cloned())
    }

    /// Lists every coefficient but the constant.
    pub fn coefficients(&self) -> impl Iterator<Item = f64> + Clone + '_ {
        let pairs = self.pairs().map(|(.., coefficient)| coefficient);
        self.linear.iter().copied().chain(pairs).chain(self.higher.iter().map(|&(_, coefficient)| coefficient))
    }

    pub fn with_constant(&self) -> impl Iterator<Item = f64> + Clone + '_ {
        self.coefficients().chain([self.constant])
    }

    /// Evaluates it at measured bits, taking its variables to be those of `domain`.
    pub fn evaluate(&self, domain: Domain, is_set: impl Fn(Variable) -> bool) -> f64 {
        self.low_part(|i| domain.value(is_set(i).into())) + self.higher_part(|i| if is_set(i) { -1.0 } else { 1.0 })
    }

    /// Returns the mean of a polynomial over bits that are set independently, each with its `chance`.
    pub fn mean(&self, chance: impl Fn(Variable) -> f64) -> f64 {
        self.low_part(&chance) + self.higher_part(|i| 1.0 - 2.0 * chance(i))
    }

    fn higher_part(&self, z: impl Fn(Variable) -> f64) -> f64 {
        self.higher.iter().map(|(term, coefficient)| term.iter().fold(*coefficient, |value, &i| value * z(i))).sum()
    }

    /// Evaluates the terms up to degree two, at any values of the variables.
    pub fn low_part(&self, variable: impl Fn(Variable) -> f64) -> f64 {
        let linear: f64 = self.linear.iter_enumerated().map(|(i, coefficient)| coefficient * variable(i)).sum();
        let quadratic: f64 = self.pairs().map(|(i, j, coefficient)| coefficient * variable(i) * variable(j)).sum();
        self.constant + linear + quadratic
    }

    /// Counts the factors of all higher terms. The work of routing them and of following their light cones grows with
    /// this.
    pub fn higher_factors(&self) -> usize {
        self.higher.iter().map(|(term, _)| term.len()).sum()
    }

    pub fn largest_coefficient(&self) -> f64 {
        self.terms().map(|(_, coefficient)| coefficient.abs()).fold(0.0, f64::max)
    }

    /// The sum of the magnitudes of all coefficients.
    pub fn magnitude(&self) -> f64 {
        self.constant.abs() + self.terms().map(|(_, coefficient)| coefficient.abs()).sum::<f64>()
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self {
            // Adding 0 turns −0 into 0.
            constant: factor * self.constant + 0.0,
            linear: self.linear.iter().map(|coefficient| factor * coefficient + 0.0).collect(),
            quadratic: self.pairs().map(|(i, j, coefficient)| (i, j, factor * coefficient)).collect(),
            higher: self.higher.iter().map(|(term, coefficient)| (term.clone(), factor * coefficient)).collect(),
        }
    }

    /// Substitutes `offset + slope · y` for each variable of the terms up to degree two.
    pub fn substituted(&self, offset: f64, slope: f64) -> Self {
        let mut linear: TiVec<Variable, f64> = self.linear.iter().map(|coefficient| coefficient * slope).collect();
        for (i, j, coefficient) in self.pairs() {
            linear[i] += coefficient * offset * slope;
            linear[j] += coefficient * offset * slope;
        }
        let quadratic = self.pairs().map(|(i, j, coefficient)| (i, j, coefficient * slope * slope)).collect();
        Self { constant: self.low_part(|_| offset), linear, quadratic, higher: self.higher.clone() }
    }

    /// Adds a polynomial in as many variables or fewer.
    pub fn add(mut self, other: &Self) -> Self {
        self.constant += other.constant;
        self.plus(other.terms())
    }

    /// Drops the pairs within a block from a polynomial over bits, as no feasible state sets two bits of a block.
    pub fn between_blocks(mut self, blocks: super::Blocks) -> Self {
        self.quadratic.retain(|&(i, j, _)| blocks.block_of(i) != blocks.block_of(j));
        self
    }

    /// Converts a polynomial in Z into one over bits.
    pub fn over_bits(&self) -> Self {
        self.substituted(1.0, -2.0)
    }

    /// Converts a polynomial over bits into one in Z.
    pub fn ising(&self) -> Ising {
        self.substituted(0.5, -0.5)
    }

    /// Lists the pairs by the variables' numbers, for methods that treat a quadratic polynomial as a graph.
    pub fn as_edges(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone + '_ {
        assert!(self.is_quadratic(), "a graph cannot stand for higher terms");
        self.pairs().map(|(i, j, coefficient)| (i.index(), j.index(), coefficient))
    }
}
