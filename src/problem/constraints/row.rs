//! One linear row over bits, and its penalty, which is 0 where the row holds and its slack is right, and at least 1
//! elsewhere.

use serde::Serialize;
use strum::{EnumMessage, VariantArray};

use crate::base::Variable;
use crate::problem::spectrum::product_over_z;
use crate::problem::{Affine, Builder, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, VariantArray, EnumMessage)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Form {
    /// A one-hot row that shares no bit with another block.
    Block,
    /// u² for an equation and u(u − 1)/2 for a range, where u is the sum less its lower limit and the slack.
    Square,
    /// The number of pairs that break the upper limit by themselves.
    Conflicts,
    /// 1 if every literal of a clause is false.
    Clause,
}

#[derive(Clone, Debug)]
pub struct Row {
    pub name: String,
    pub terms: Vec<(Variable, i64)>,
    /// Both limits lie within what the terms can sum to.
    pub lower: i64,
    pub upper: i64,
    pub form: Form,
    /// The name and weight of each slack bit.
    pub slack: Vec<(String, i64)>,
    /// Any penalty above this is proven sufficient.
    pub bound: f64,
}

impl Row {
    /// Returns the least and the most that the terms can sum to.
    pub fn span(&self) -> (i64, i64) {
        self.terms.iter().fold((0, 0), |(least, most), &(_, weight)| (least + weight.min(0), most + weight.max(0)))
    }

    pub fn activity(&self, is_set: impl Fn(Variable) -> bool) -> i64 {
        self.terms.iter().filter(|&&(bit, _)| is_set(bit)).map(|(_, weight)| weight).sum()
    }

    #[inline]
    pub fn violation(&self, activity: i64) -> i64 {
        (self.lower - activity).max(activity - self.upper).max(0)
    }

    pub fn holds(&self, is_set: impl Fn(Variable) -> bool) -> bool {
        self.violation(self.activity(is_set)) == 0
    }

    /// Substitutes `sum_for[i]` for each bit i. The result serves to judge outcomes, but not to build a penalty.
    pub fn composed(&self, sum_for: &[Affine]) -> Self {
        let Affine { constant, terms } =
            Affine::sum(self.terms.iter().map(|&(i, weight)| (weight, &sum_for[i.index()])));
        Self { terms, lower: self.lower - constant, upper: self.upper - constant, ..self.clone() }
    }

    pub fn slack_weights(&self) -> impl Iterator<Item = i64> + '_ {
        self.slack.iter().map(|&(_, weight)| weight)
    }

    /// Its penalty has at most this many terms.
    pub fn penalty_terms(&self) -> u128 {
        let bits = (self.terms.len() + self.slack.len()) as u128;
        if self.form == Form::Clause { 1 << bits } else { bits * (bits + 1) / 2 }
    }

    /// The magnitudes of its penalty's terms sum to at most this.
    pub fn penalty_magnitude(&self) -> f64 {
        let weights = self.terms.iter().map(|&(_, weight)| weight).chain(self.slack_weights());
        let sum: f64 = weights.chain([self.lower]).map(|weight| weight.abs() as f64).sum();
        match self.form {
            Form::Block | Form::Square => sum.powi(2),
            Form::Conflicts | Form::Clause => self.penalty_terms() as f64,
        }
    }

    /// Adds `factor` times the penalty: over bits to `pairs`, or for a clause over Z to `products`.
    pub fn add_penalty(&self, factor: f64, first_slack: usize, pairs: &mut Builder, products: &mut Vec<(Term, f64)>) {
        match self.form {
            Form::Block | Form::Square => {
                let slack = self.slack_weights().zip(first_slack..).map(|(weight, bit)| (Variable::new(bit), -weight));
                let excess = Affine { constant: -self.lower, terms: self.terms.iter().copied().chain(slack).collect() };
                if self.lower == self.upper {
                    pairs.add_product(factor, &excess, &excess);
                } else {
                    pairs.add_product(factor / 2.0, &excess, &Affine { constant: -self.lower - 1, ..excess.clone() });
                }
            }
            Form::Conflicts => {
                let capacity = self.upper - self.span().0;
                for (at, &(i, a)) in self.terms.iter().enumerate() {
                    for &(j, b) in self.terms[..at].iter().filter(|(_, b)| a.abs() + b.abs() > capacity) {
                        pairs.add_product(factor, &Affine::literal(i, a > 0), &Affine::literal(j, b > 0));
                    }
                }
            }
            Form::Clause => {
                // Rewriting has complemented the clause, so the row is broken where all of its own literals hold.
                let literals = self.terms.iter().map(|&(variable, coefficient)| (variable, coefficient > 0));
                products.extend(product_over_z(factor, literals.collect()));
            }
        }
    }
}
