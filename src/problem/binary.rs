//! A model over bits: a QUBO, an Ising model, or what a constrained program or a set of clauses comes to.

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

use super::{Form, Polynomial, Resolution, Row, Stated, Statement};
use crate::base::Fault;
use crate::base::numbers::within_limits;
use crate::base::setting::FORMAT;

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
    /// Returns the value of a variable that was measured as `bit`.
    pub(super) fn value(self, bit: usize) -> f64 {
        match self {
            Self::Binary => bit as f64,
            Self::Spin => 2.0 * bit as f64 - 1.0,
            Self::Pauli => 1.0 - 2.0 * bit as f64,
        }
    }

    /// Answers show spins as −1 and +1, and everything else as the measured bit.
    pub fn shown(self, bit: usize) -> i64 {
        if self == Self::Spin { 2 * bit as i64 - 1 } else { bit as i64 }
    }

    /// Explains answers where tools differ on how to read them.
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
    /// The names of the bits. Slack bits are not among them, as their rows name those.
    pub names: Vec<String>,
    pub domain: Domain,
    pub sense: Sense,
    /// The objective in its stated sense, over the variables of `domain`.
    pub objective: Polynomial,
    /// Variables that need no qubit, with the values that answers show.
    pub fixed: Vec<(String, i64)>,
    /// This is `None` if the bits are the user's own variables and there are no rows.
    pub statement: Option<Statement>,
    pub resolution: Resolution,
}

impl BinaryModel {
    pub fn new(names: Vec<String>, domain: Domain, sense: Sense, objective: Polynomial) -> Self {
        let resolution = Resolution::of(objective.coefficients()).computed_with(objective.with_constant());
        Self { names, domain, sense, objective, fixed: Vec::new(), statement: None, resolution }
    }

    /// Makes a model of a user's input, whose coefficients must be within the limits. Its resolution comes from the
    /// coefficients as they were `stated`, since adding them up may have rounded their step away.
    pub fn checked(
        names: Vec<String>,
        domain: Domain,
        sense: Sense,
        objective: Polynomial,
        stated: Resolution,
    ) -> Result<Self, Fault> {
        // Sums that overflow both ways are NaN, which `f64::max` would pass over.
        let largest = objective.with_constant().map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0);
        within_limits(largest).map_err(|problem| Fault::new(format!("its coefficient {largest:e} {problem}")))?;
        let resolution = stated.computed_with(objective.with_constant());
        Ok(Self { names, domain, sense, objective, fixed: Vec::new(), statement: None, resolution })
    }

    pub fn no_variables() -> Fault {
        Fault::new(format!("it holds no variables; check that it is the right file, or give {FORMAT}"))
    }

    pub fn value(&self, bits: &[usize]) -> f64 {
        self.objective.evaluate(self.domain, |i| bits[i.index()] == 1)
    }

    pub fn rows(&self) -> &[Row] {
        self.statement.as_ref().map_or(&[], |statement| &statement.rows)
    }

    /// Bounds [`Polynomial::higher_factors`] for the objective together with the penalties of the hard clauses.
    pub fn higher_factors(&self) -> usize {
        let clauses = self.rows().iter().filter(|row| row.form == Form::Clause);
        self.objective.higher_factors() + clauses.map(|row| row.terms.len() << (row.terms.len() - 1)).sum::<usize>()
    }

    pub fn has_blocks(&self) -> bool {
        self.rows().iter().any(|row| row.form == Form::Block)
    }

    /// Returns an upper bound on the score. One is known only for clauses, whose value is never below the sum of the
    /// negative weights.
    pub fn ceiling(&self) -> f64 {
        match self.statement.as_ref().map(|statement| statement.counts) {
            Some(Stated { soft_clauses: Some(_), constant, .. }) if self.sense == Sense::Minimize => 0.0 - constant,
            _ => f64::INFINITY,
        }
    }

    /// Translates bits back into the user's variables and their values.
    pub fn answer(&self, bits: &[usize]) -> Vec<(String, i64)> {
        match &self.statement {
            Some(Statement { variables, .. }) => {
                variables.iter().map(|(name, sum)| (name.clone(), sum.value(|i| bits[i.index()] == 1))).collect()
            }
            None => {
                let free = self.names.iter().zip(bits).map(|(name, &bit)| (name.clone(), self.domain.shown(bit)));
                free.chain(self.fixed.iter().cloned()).collect()
            }
        }
    }

    /// Returns the score, which is the objective over bits, negated if it is minimised.
    pub fn maximised(&self) -> Polynomial {
        let signed = self.objective.scaled(if self.sense == Sense::Maximize { 1.0 } else { -1.0 });
        match self.domain {
            Domain::Binary => signed,
            domain => signed.substituted(domain.value(0), domain.value(1) - domain.value(0)),
        }
    }
}
