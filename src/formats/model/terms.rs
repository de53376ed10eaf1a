//! The terms of a QUBO or Ising file, and the `qkc` comments that carry what .qubo and COO cannot.

use crate::base::numbers::Numbers;
use crate::base::{Fault, Variable, text, ti_vec};
use crate::formats::Source;
use crate::problem::{BinaryModel, Domain, Polynomial, Sense};

#[derive(Default)]
pub struct Terms {
    pub constant: f64,
    /// (i, i) is a linear term.
    pub listed: Vec<(Variable, Variable, f64)>,
}

impl Terms {
    pub fn add(&mut self, i: usize, j: usize, coefficient: f64) {
        self.listed.push((Variable::new(i), Variable::new(j), coefficient));
    }

    /// Terms of one pair add up, as they do in dimod and CPLEX.
    pub fn into_model(mut self, names: Vec<String>, domain: Domain, sense: Sense) -> Result<BinaryModel, Fault> {
        if names.is_empty() {
            return Err(Fault::new("it holds no variables; check that it is the right file, or give --format"));
        }
        let mut linear = ti_vec![0.0; names.len()];
        for (i, _, coefficient) in self.listed.extract_if(.., |term| term.0 == term.1) {
            linear[i] += coefficient;
        }
        Ok(BinaryModel { names, domain, sense, objective: Polynomial::new(self.constant, linear, self.listed) })
    }

    pub fn note_repeats(&self, source: &Source) {
        let mut pairs: Vec<_> = self.listed.iter().map(|&(i, j, _)| (i.min(j), i.max(j))).collect();
        pairs.sort_unstable();
        pairs.dedup();
        if pairs.len() < self.listed.len() {
            let repeats = text::counted(self.listed.len() - pairs.len(), "repeated term");
            source.note(&format!("added {repeats} to the first of the same variables"));
        }
    }

    /// Takes the constant from a comment `qkc constant C`, as `qkc export` writes it.
    pub fn read_constant(&mut self, source: &Source, comment: char) -> Result<(), Fault> {
        for (line, number) in source.text.lines().zip(1..) {
            if let Some(value) = line.strip_prefix(comment).and_then(|rest| rest.strip_prefix(" qkc constant ")) {
                self.constant = Numbers::default().parse(value.trim(), number)?;
            }
        }
        Ok(())
    }
}
