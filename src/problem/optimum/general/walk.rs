//! Local search by single flips, with adaptive penalties on the rows.
//!
//! The search may pass through infeasible points. A flip is judged by its gain in score, less each row's weight times
//! the change in that row's violation. A row's weight rises for as long as it is broken, which drives the search back
//! to feasible points, and only those are recorded. Each flip updates the gains and the rows' sums, so that they always
//! belong to the current bits.

use rand::RngExt;

use super::General;
use crate::base::{Random, Variable};
use crate::problem::{Domain, Row};

/// One step of the tabu search chooses among this many bits at most.
const WINDOW: usize = 256;
/// A descent gives up after doubling the weights of broken rows this often.
const MOST_RAISES: usize = 30;

pub struct Walk<'a> {
    general: &'a General<'a>,
    bits: Vec<usize>,
    score: f64,
    /// What flipping each bit would add to the score.
    gains: Vec<f64>,
    /// The value of each higher term.
    products: Vec<f64>,
    activities: Vec<i64>,
    /// What a unit of each row's violation costs, at the start and now.
    initial_weights: Vec<f64>,
    weights: Vec<f64>,
    /// The number of rows that do not hold.
    broken: usize,
    /// The score and the bits of the best feasible point so far.
    best: Option<(f64, Vec<usize>)>,
}

impl<'a> Walk<'a> {
    pub fn new(general: &'a General, bits: Vec<usize>) -> Self {
        let (score, is_set) = (&general.score, |bit: Variable| bits[bit.index()] == 1);
        let sign =
            |term: &[Variable]| if term.iter().filter(|&&bit| is_set(bit)).count() % 2 == 1 { -1.0 } else { 1.0 };
        let products = Vec::from_iter(score.higher.iter().map(|(term, coefficient)| sign(term) * coefficient));
        let gain = |bit: usize| {
            let pairs: f64 = general.pairs_of[bit].iter().map(|&(other, weight)| weight * bits[other] as f64).sum();
            let higher: f64 = general.products_of[bit].iter().map(|&term| products[term]).sum();
            (1.0 - 2.0 * bits[bit] as f64) * (score.linear[Variable::new(bit)] + pairs) - 2.0 * higher
        };
        let gains = Vec::from_iter((0..bits.len()).map(gain));
        let activities = Vec::from_iter(general.rows.iter().map(|row| row.activity(is_set)));
        // At first, violating a row by its mean coefficient costs twice what a bit typically adds to the score.
        let mean = (score.magnitude() - score.constant.abs()) / bits.len() as f64;
        let typical = if mean > 0.0 { mean } else { 1.0 };
        let weight = |row: &Row| {
            let (least, most) = row.span();
            2.0 * typical * row.terms.len() as f64 / (most - least) as f64
        };
        let weights = Vec::from_iter(general.rows.iter().map(weight));
        let broken = general.rows.iter().zip(&activities).filter(|&(row, &sum)| row.violation(sum) > 0).count();
        let (score, initial_weights) = (score.evaluate(Domain::Binary, is_set), weights.clone());
        Self { general, bits, score, gains, products, activities, initial_weights, weights, broken, best: None }
    }

    /// Returns what flipping `bit` gains once the change in the rows' violations is paid for.
    fn net_gain(&self, bit: usize) -> f64 {
        let step = 1 - 2 * self.bits[bit] as i64;
        let cost = |&(index, coefficient): &(usize, i64)| {
            let (row, activity) = (&self.general.rows[index], self.activities[index]);
            self.weights[index] * (row.violation(activity + step * coefficient) - row.violation(activity)) as f64
        };
        self.gains[bit] - self.general.rows_of[bit].iter().map(cost).sum::<f64>()
    }

    /// Returns the work that it took.
    fn flip(&mut self, bit: usize) -> usize {
        let (general, step, gain) = (self.general, 1 - 2 * self.bits[bit] as i64, self.gains[bit]);
        for &(other, coefficient) in &general.pairs_of[bit] {
            self.gains[other] += coefficient * (step * (1 - 2 * self.bits[other] as i64)) as f64;
        }
        for &term in &general.products_of[bit] {
            let value = self.products[term];
            general.score.higher[term].0.iter().for_each(|other| self.gains[other.index()] += 4.0 * value);
            self.products[term] = -value;
        }
        for &(row, coefficient) in &general.rows_of[bit] {
            let is_broken = |activity| usize::from(general.rows[row].violation(activity) > 0);
            self.broken -= is_broken(self.activities[row]);
            self.activities[row] += step * coefficient;
            self.broken += is_broken(self.activities[row]);
        }
        (self.bits[bit], self.gains[bit], self.score) = (1 - self.bits[bit], -gain, self.score + gain);
        general.pairs_of[bit].len() + 4 * general.products_of[bit].len() + general.rows_of[bit].len()
    }

    fn record(&mut self) {
        if self.broken == 0 && self.best.as_ref().is_none_or(|(best, _)| self.score > best + self.general.tolerance) {
            self.best = Some((self.score, self.bits.clone()));
        }
    }

    fn reweigh(&mut self, if_broken: f64, if_not: f64) {
        for (index, row) in self.general.rows.iter().enumerate() {
            let factor = if row.violation(self.activities[index]) > 0 { if_broken } else { if_not };
            let initial = self.initial_weights[index];
            self.weights[index] = (self.weights[index] * factor).clamp(1e-3 * initial, 1e6 * initial);
        }
    }

    /// Flips bits while that helps, and raises the weights of the rows that stay broken.
    pub fn descend(&mut self) {
        self.record();
        let general = self.general;
        let mut worklist = Worklist::new(general);
        for _ in 0..MOST_RAISES {
            let (mut improved, rounding) = (true, general.tolerance + 1e-9 * self.weights.iter().sum::<f64>());
            while std::mem::take(&mut improved) {
                for bit in 0..self.bits.len() {
                    if worklist.is_due(bit) && self.net_gain(bit) > rounding {
                        self.flip(bit);
                        worklist.add_neighbours(bit);
                        improved = true;
                    }
                }
                worklist.sweep += 1;
            }
            if self.broken == 0 {
                return self.record();
            }
            self.reweigh(2.0, 1.0);
            for (row, &activity) in self.activities.iter().enumerate() {
                if general.rows[row].violation(activity) > 0 {
                    worklist.add_row(row);
                }
            }
        }
    }

    pub fn into_best(self) -> Option<Vec<usize>> {
        self.best.map(|(_, bits)| bits)
    }
}

/// The bits whose gain may have changed since a descent last looked at them. Late sweeps flip few bits, and would
/// otherwise cost as much as the first.
struct Worklist<'a> {
    general: &'a General<'a>,
    sweep: u32,
    /// The last sweep that has to look at each bit, and at all bits of each row.
    bits_due: Vec<u32>,
    rows_due: Vec<u32>,
}

impl<'a> Worklist<'a> {
    fn new(general: &'a General) -> Self {
        Self { general, sweep: 0, bits_due: vec![0; general.len()], rows_due: vec![0; general.rows.len()] }
    }

    fn is_due(&self, bit: usize) -> bool {
        self.bits_due[bit] >= self.sweep
    }

    /// A row is gone through once a sweep, however many of its bits flip.
    fn add_row(&mut self, row: usize) {
        let next = self.sweep + 1;
        if std::mem::replace(&mut self.rows_due[row], next) < next {
            self.general.rows[row].terms.iter().for_each(|(bit, _)| self.bits_due[bit.index()] = next);
        }
    }

    fn add_neighbours(&mut self, bit: usize) {
        let general = self.general;
        let in_products = general.products_of[bit].iter().flat_map(|&term| &general.score.higher[term].0);
        for other in general.pairs_of[bit].iter().map(|&(other, _)| other).chain(in_products.map(|other| other.index()))
        {
            self.bits_due[other] = self.sweep + 1;
        }
        general.rows_of[bit].iter().for_each(|&(row, _)| self.add_row(row));
    }
}

/// Runs a tabu search from a random start. The weights fall at feasible points and rise for broken rows, so that it
/// oscillates across the border of the feasible region.
pub fn search(general: &General, work: usize, random: &mut Random) -> Option<Vec<usize>> {
    let size = general.len();
    let mut walk = Walk::new(general, (0..size).map(|_| random.random_range(0..2)).collect());
    walk.descend();
    let (mut tabu_until, mut spent, pace) = (vec![0; size], 0, 1.0 + random.random_range(0.01..0.2));
    for step in 1.. {
        let (mut best_gain, mut chosen, offset) = (f64::NEG_INFINITY, 0, random.random_range(0..size));
        for bit in (offset..size).chain(0..offset).take(WINDOW).filter(|&bit| tabu_until[bit] < step) {
            spent += 1 + general.rows_of[bit].len();
            let gain = walk.net_gain(bit);
            if gain > best_gain {
                (best_gain, chosen) = (gain, bit);
            }
        }
        spent += 10 + general.rows.len() + walk.flip(chosen);
        tabu_until[chosen] = step + random.random_range(1..3 + size.min(WINDOW) / 6);
        walk.record();
        walk.reweigh(pace, if walk.broken == 0 { pace.recip() } else { pace.powf(-0.05) });
        if spent > work || walk.best.as_ref().is_some_and(|&(best, _)| best >= general.ceiling - general.tolerance) {
            break;
        }
    }
    walk.into_best()
}
