//! The classical reference for models that are no graph, because they have rows or higher terms.
//!
//! Three methods share one best point: a branch and bound on the bits (`tree`), a tabu search (`walk`), and for linear
//! objectives a MIP solver (`linear`). Each hands its points to [`General::offer`], which recomputes the score and
//! tests the rows exactly, so the best point is always feasible.

mod linear;
mod tree;
mod walk;

use rayon::prelude::*;
use walk::Walk;

use super::{HEURISTIC_RUNS, Optimum};
use crate::base::{Progress, Result, checkpoint, stream};
use crate::problem::{BinaryModel, Domain, Polynomial, Row};

/// A model with an index from each bit to the terms and rows that it is in.
pub struct General<'a> {
    score: Polynomial,
    rows: &'a [Row],
    pairs_of: Vec<Vec<(usize, f64)>>,
    /// Each bit's places among the score's higher terms.
    products_of: Vec<Vec<usize>>,
    /// Each bit's rows, with its coefficient there.
    rows_of: Vec<Vec<(usize, i64)>>,
    ceiling: f64,
    /// Two scores differ by at least this much, and those within the tolerance differ only by rounding.
    step: f64,
    tolerance: f64,
}

impl<'a> General<'a> {
    /// Returns `None` for a quadratic model without rows, which is solved as a cut.
    pub fn of(model: &'a BinaryModel) -> Option<Self> {
        if model.rows().is_empty() && model.objective.is_quadratic() {
            return None;
        }
        let (score, size) = (model.maximised(), model.names.len());
        let (mut pairs_of, mut products_of, mut rows_of) =
            (vec![Vec::new(); size], vec![Vec::new(); size], vec![Vec::new(); size]);
        for (i, j, coefficient) in score.pairs() {
            pairs_of[i.index()].push((j.index(), coefficient));
            pairs_of[j.index()].push((i.index(), coefficient));
        }
        for (index, (term, _)) in score.higher.iter().enumerate() {
            term.iter().for_each(|bit| products_of[bit.index()].push(index));
        }
        for (index, row) in model.rows().iter().enumerate() {
            row.terms.iter().for_each(|&(bit, coefficient)| rows_of[bit.index()].push((index, coefficient)));
        }
        let (step, tolerance) = (model.resolution.step(), model.resolution.tolerance());
        let (rows, ceiling) = (model.rows(), model.ceiling());
        Some(Self { score, rows, pairs_of, products_of, rows_of, ceiling, step, tolerance })
    }

    fn len(&self) -> usize {
        self.pairs_of.len()
    }

    /// Takes `bits` in place of `best` if they are feasible and better.
    fn offer(&self, best: &mut Optimum, bits: &[usize]) {
        let is_set = |bit: crate::base::Variable| bits[bit.index()] == 1;
        let score = self.score.evaluate(Domain::Binary, is_set);
        if score > best.score + self.tolerance && self.rows.iter().all(|row| row.holds(is_set)) {
            *best = Optimum { score, parts: bits.to_vec(), proven: score >= self.ceiling - self.tolerance };
        }
    }

    /// Descends from a shot by single flips, and returns the best feasible point that it met, if any.
    pub fn repaired(&self, bits: Vec<usize>) -> Option<Vec<usize>> {
        let mut walk = Walk::new(self, bits);
        walk.descend();
        walk.into_best()
    }

    /// Each method is good where another is not, so they take turns until one has a proof.
    pub fn solve(&self, work: usize, seed: u64, progress: &dyn Progress) -> Result<Optimum> {
        let mut best = Optimum::NONE;
        let search = |best: &mut Optimum, purpose: &str, work: usize| {
            let run = |index| walk::search(self, work / HEURISTIC_RUNS, &mut stream(seed, purpose, index));
            let found: Vec<Vec<usize>> = (0..HEURISTIC_RUNS).into_par_iter().filter_map(run).collect();
            found.iter().for_each(|bits| self.offer(best, bits));
        };
        let steps: [&dyn Fn(&mut Optimum); 5] = [
            &|best| tree::search(self, best, work / 64),
            &|best| search(best, "tabu trial", work / 16),
            &|best| linear::search(self, best, work),
            &|best| tree::search(self, best, work),
            &|best| search(best, "tabu", work),
        ];
        for step in steps {
            checkpoint(progress)?;
            if !best.proven {
                step(&mut best);
            }
        }
        Ok(best)
    }
}
