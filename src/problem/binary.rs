//! A QUBO or Ising model as its file states it.

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

use super::Polynomial;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, VariantArray, EnumMessage)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Domain {
    /// Variables are 0 or 1
    Binary,
    /// Variables are −1 or +1; a measured 1 is +1
    Spin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, VariantArray, EnumMessage)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Sense {
    Minimize,
    Maximize,
}

#[derive(Clone, Debug)]
pub struct BinaryModel {
    pub names: Vec<String>,
    pub domain: Domain,
    pub sense: Sense,
    /// Over the variables of `domain`.
    pub objective: Polynomial,
}

impl BinaryModel {
    /// The objective at the given bits.
    pub fn value(&self, bits: &[usize]) -> f64 {
        self.objective.evaluate(|i| match self.domain {
            Domain::Binary => bits[i.index()] as f64,
            Domain::Spin => 2.0 * bits[i.index()] as f64 - 1.0,
        })
    }

    /// q(x): the objective over bits, negated if it is minimised.
    pub fn maximised(&self) -> Polynomial {
        let signed = self.objective.scaled(if self.sense == Sense::Maximize { 1.0 } else { -1.0 });
        match self.domain {
            Domain::Binary => signed,
            Domain::Spin => signed.substituted(-1.0, 2.0),
        }
    }
}
