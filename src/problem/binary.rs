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
    /// Variables are Pauli Zs; a measured 1 is −1, and answers are bits
    Pauli,
}

impl Domain {
    /// The variable's value at a measured bit.
    fn value(self, bit: usize) -> f64 {
        match self {
            Self::Binary => bit as f64,
            Self::Spin => 2.0 * bit as f64 - 1.0,
            Self::Pauli => 1.0 - 2.0 * bit as f64,
        }
    }

    /// How an answer shows a measured bit.
    pub fn shown(self, bit: usize) -> i64 {
        if self == Self::Spin { 2 * bit as i64 - 1 } else { bit as i64 }
    }

    /// What a reader of an answer has to be told.
    pub fn convention(self) -> Option<&'static str> {
        (self == Self::Pauli).then_some("bit 0 is Z = +1 and bit 1 is Z = -1; qubit 0 is a label's rightmost letter")
    }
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
    /// Variables that need no qubit, with the values that answers show.
    pub fixed: Vec<(String, i64)>,
}

impl BinaryModel {
    pub fn new(names: Vec<String>, domain: Domain, sense: Sense, objective: Polynomial) -> Self {
        Self { names, domain, sense, objective, fixed: Vec::new() }
    }

    /// The objective at the given bits.
    pub fn value(&self, bits: &[usize]) -> f64 {
        self.objective.evaluate(|i| self.domain.value(bits[i.index()]))
    }

    /// q(x): the objective over bits, negated if it is minimised.
    pub fn maximised(&self) -> Polynomial {
        let signed = self.objective.scaled(if self.sense == Sense::Maximize { 1.0 } else { -1.0 });
        match self.domain {
            Domain::Binary => signed,
            domain => signed.substituted(domain.value(0), domain.value(1) - domain.value(0)),
        }
    }
}
