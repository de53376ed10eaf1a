//! One linear row over bits, and its penalty: 0 where it holds and the slack is right, and at least 1 elsewhere.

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
    /// Both lie within what the terms can sum to.
    pub lower: i64,
    pub upper: i64,
    pub form: Form,
    /// The name and weight of each slack bit.
    pub slack: Vec<(String, i64)>,
    /// Any penalty above this is proven sufficient.
    pub bound: f64,
}

impl Row {
    /// The least and the most that its terms can sum to.
    pub fn span(&self) -> (i64, i64) {
        self.terms.iter().fold((0, 0), |(least, most), term| (least + term.1.min(0), most + term.1.max(0)))
    }

    pub fn activity(&self, is_set: impl Fn(Variable) -> bool) -> i64 {
        self.terms.iter().filter(|term| is_set(term.0)).map(|term| term.1).sum()
    }

    #[inline]
    pub fn violation(&self, activity: i64) -> i64 {
        (self.lower - activity).max(activity - self.upper).max(0)
    }

    pub fn holds(&self, is_set: impl Fn(Variable) -> bool) -> bool {
        self.violation(self.activity(is_set)) == 0
    }

    /// With each bit replaced by a sum of others. It serves to judge outcomes, not to build a penalty.
    pub fn composed(&self, sum_for: &[Affine]) -> Self {
        let Affine { constant, terms } = Affine::sum(self.terms.iter().map(|&(i, own)| (own, &sum_for[i.index()])));
        Self { terms, lower: self.lower - constant, upper: self.upper - constant, ..self.clone() }
    }

    /// Its penalty has at most this many terms.
    pub fn penalty_terms(&self) -> u128 {
        let bits = (self.terms.len() + self.slack.len()) as u128;
        if self.form == Form::Clause { 1 << bits } else { bits * (bits + 1) / 2 }
    }

    /// The magnitudes of its penalty's terms sum to at most this.
    pub fn penalty_magnitude(&self) -> f64 {
        let weights = self.terms.iter().map(|term| term.1).chain(self.slack.iter().map(|bit| bit.1));
        match self.form {
            Form::Block | Form::Square => {
                weights.chain([self.lower]).map(|weight| weight.abs() as f64).sum::<f64>().powi(2)
            }
            Form::Conflicts | Form::Clause => self.penalty_terms() as f64,
        }
    }

    /// Adds `factor` times the penalty: over bits to `pairs`, or for a clause over Z to `products`.
    pub fn add_penalty(&self, factor: f64, first_slack: usize, pairs: &mut Builder, products: &mut Vec<(Term, f64)>) {
        match self.form {
            Form::Block | Form::Square => {
                let slack = self.slack.iter().zip(first_slack..).map(|(own, bit)| (Variable::new(bit), -own.1));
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
                    for &(j, b) in self.terms[..at].iter().filter(|term| a.abs() + term.1.abs() > capacity) {
                        pairs.add_product(factor, &Affine::literal(i, a > 0), &Affine::literal(j, b > 0));
                    }
                }
            }
            Form::Clause => {
                let literals = self.terms.iter().map(|&(variable, coefficient)| (variable, coefficient > 0));
                products.extend(product_over_z(factor, literals.collect()));
            }
        }
    }
}
