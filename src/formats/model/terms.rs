//! The terms of a QUBO or Ising file.

use std::cmp::Ordering;
use std::collections::HashSet;

use super::offset;

use crate::base::setting::SYMMETRIC;
use crate::base::{Fault, TiVec, Variable, bail, text, ti_vec};
use crate::formats::Source;
use crate::formats::names::sort_if_numeric;
use crate::problem::{BinaryModel, Domain, Polynomial, Resolution, Sense, Term};

#[derive(Default)]
pub struct Terms {
    pub constant: f64,
    /// A variable paired with itself is a linear term.
    pub listed: Vec<(Variable, Variable, f64)>,
    /// Products of three or more Zs.
    pub higher: Vec<(Term, f64)>,
}

impl Terms {
    pub fn add(&mut self, i: usize, j: usize, coefficient: f64) {
        self.listed.push((Variable::new(i), Variable::new(j), coefficient));
    }

    /// Puts names that are all integers in order.
    pub fn sort_if_numeric(&mut self, names: &mut Vec<String>) {
        let position = sort_if_numeric(names);
        for (i, j, _) in &mut self.listed {
            (*i, *j) = (Variable(position[i.index()]), Variable(position[j.index()]));
        }
    }

    /// Terms of one pair add up, as they do in dimod and CPLEX.
    pub fn into_model(mut self, names: Vec<String>, domain: Domain) -> Result<BinaryModel, Fault> {
        if names.is_empty() {
            return Err(BinaryModel::no_variables());
        }
        let stated = self.listed.iter().map(|&(.., value)| value).chain(self.higher.iter().map(|&(_, value)| value));
        let (resolution, mut linear) = (Resolution::of(stated), ti_vec![0.0; names.len()]);
        for (i, _, coefficient) in self.listed.extract_if(.., |(i, j, _)| i == j) {
            linear[i] += coefficient;
        }
        let objective = Polynomial::new(self.constant, linear, self.listed);
        let objective = if self.higher.is_empty() { objective } else { objective.plus(self.higher) };
        BinaryModel::checked(names, domain, Sense::Minimize, objective, resolution)
    }

    /// Finishes a list of `I J VALUE` lines, whose constant is in a comment that starts with one of `marks`.
    pub fn finish_list(&mut self, marks: &[char], source: &Source) -> Result<(), Fault> {
        self.note_repeats(source);
        if source.options.symmetric {
            self.mirror(source);
        }
        self.constant = offset::read(source, marks)?;
        Ok(())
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

    /// Lets each entry off the diagonal stand for its mirror image too.
    pub fn mirror(&mut self, source: &Source) {
        let has = |side| self.listed.iter().any(|&(i, j, value)| i.cmp(&j) == side && value != 0.0);
        if has(Ordering::Less) && has(Ordering::Greater) {
            let listed = HashSet::<_>::from_iter(self.listed.iter().map(|&(i, j, _)| (i, j)));
            if listed.iter().any(|&(i, j)| i != j && listed.contains(&(j, i))) {
                let fault = "each entry off the diagonal counts twice, though both triangles are listed";
                source.doubt(&format!("{fault}; {SYMMETRIC} is for one"));
            }
        }
        self.listed.iter_mut().filter(|(i, j, _)| i != j).for_each(|(.., value)| *value *= 2.0);
    }
}

/// Drops the variables that no term uses, so that they take no qubit. Answers still show the declared ones, at bit 0.
pub fn without_unused(
    model: BinaryModel,
    is_declared: impl Fn(usize) -> bool,
    source: &Source,
) -> Result<BinaryModel, Fault> {
    let mut is_used: TiVec<Variable, bool> = ti_vec![false; model.names.len()];
    model.objective.terms().flat_map(|(term, _)| term).for_each(|i| is_used[i] = true);
    match is_used.iter().filter(|used| !**used).count() {
        0 => return Ok(model),
        unused if unused == is_used.len() => {
            bail!("all of its terms are zero or constant, so there is nothing to solve");
        }
        unused => source.note(&format!("gave no qubit to {} that no term uses", text::counted(unused, "variable"))),
    }
    let BinaryModel { names: all, domain, sense, objective, mut fixed, statement, resolution } = model;
    let (mut names, mut linear, mut places) = (Vec::new(), TiVec::new(), TiVec::<Variable, Variable>::new());
    for ((i, &is_used), name) in is_used.iter_enumerated().zip(all) {
        places.push(Variable::new(names.len()));
        if is_used {
            names.push(name);
            linear.push(objective.linear[i]);
        } else if is_declared(i.index()) {
            fixed.push((name, domain.shown(0)));
        }
    }
    let pairs = objective.pairs().map(|(i, j, value)| (places[i], places[j], value)).collect();
    let higher =
        objective.higher.iter().map(|(term, value)| (term.iter().map(|&i| places[i]).collect(), *value)).collect();
    let objective = Polynomial { higher, ..Polynomial::new(objective.constant, linear, pairs) };
    Ok(BinaryModel { names, domain, sense, objective, fixed, statement, resolution })
}
