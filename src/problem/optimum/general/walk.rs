//! Local search by single flips. A broken row costs a price that rises for as long as it stays broken.

use rand::RngExt;

use super::General;
use crate::base::{Random, Variable};
use crate::problem::Domain;

/// Bits that one step of the tabu search chooses among.
const WINDOW: usize = 256;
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
    /// For each row, of a unit of violation: at the start, and now.
    list_prices: Vec<f64>,
    prices: Vec<f64>,
    broken: usize,
    /// The best feasible point so far.
    best: Option<(f64, Vec<usize>)>,
}

impl<'a> Walk<'a> {
    pub fn new(general: &'a General, bits: Vec<usize>) -> Self {
        let (score, is_set) = (&general.score, |bit: Variable| bits[bit.index()] == 1);
        let sign =
            |term: &[Variable]| if term.iter().filter(|&&bit| is_set(bit)).count() % 2 == 1 { -1.0 } else { 1.0 };
        let products = Vec::from_iter(score.higher.iter().map(|(term, coefficient)| sign(term) * coefficient));
        let gain = |bit: usize| {
            let pairs: f64 = general.pairs_of[bit].iter().map(|&(other, own)| own * bits[other] as f64).sum();
            let higher: f64 = general.products_of[bit].iter().map(|&term| products[term]).sum();
            (1.0 - 2.0 * bits[bit] as f64) * (score.linear[Variable::new(bit)] + pairs) - 2.0 * higher
        };
        let gains = Vec::from_iter((0..bits.len()).map(gain));
        let activities = Vec::from_iter(general.rows.iter().map(|row| row.activity(is_set)));
        let typical = Some((score.magnitude() - score.constant.abs()) / bits.len() as f64).filter(|&own| own > 0.0);
        let price = |row: &crate::problem::Row| {
            let (least, most) = row.span();
            2.0 * typical.unwrap_or(1.0) * row.terms.len() as f64 / (most - least) as f64
        };
        let prices = Vec::from_iter(general.rows.iter().map(price));
        let broken = general.rows.iter().zip(&activities).filter(|(row, own)| row.violation(**own) > 0).count();
        let score = score.evaluate(Domain::Binary, is_set);
        Self {
            general,
            bits,
            score,
            gains,
            products,
            activities,
            list_prices: prices.clone(),
            prices,
            broken,
            best: None,
        }
    }

    /// Of flipping `bit`, after paying for the rows.
    fn net_gain(&self, bit: usize) -> f64 {
        let step = 1 - 2 * self.bits[bit] as i64;
        let cost = |&(row, coefficient): &(usize, i64)| {
            let (own, activity) = (&self.general.rows[row], self.activities[row]);
            self.prices[row] * (own.violation(activity + step * coefficient) - own.violation(activity)) as f64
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
        if self.broken == 0 && self.best.as_ref().is_none_or(|best| self.score > best.0 + self.general.tolerance) {
            self.best = Some((self.score, self.bits.clone()));
        }
    }

    fn reprice(&mut self, if_broken: f64, if_not: f64) {
        for (index, row) in self.general.rows.iter().enumerate() {
            let factor = if row.violation(self.activities[index]) > 0 { if_broken } else { if_not };
            let listed = self.list_prices[index];
            self.prices[index] = (self.prices[index] * factor).clamp(1e-3 * listed, 1e6 * listed);
        }
    }

    /// Flips bits while that helps, and raises the prices of the rows that stay broken.
    pub fn descend(&mut self) {
        self.record();
        let general = self.general;
        let mut agenda = Agenda::new(general);
        for _ in 0..MOST_RAISES {
            let (mut improved, rounding) = (true, general.tolerance + 1e-9 * self.prices.iter().sum::<f64>());
            while std::mem::take(&mut improved) {
                for bit in 0..self.bits.len() {
                    if agenda.is_due(bit) && self.net_gain(bit) > rounding {
                        self.flip(bit);
                        agenda.add_neighbours(bit);
                        improved = true;
                    }
                }
                agenda.sweep += 1;
            }
            if self.broken == 0 {
                return self.record();
            }
            self.reprice(2.0, 1.0);
            for (row, &activity) in self.activities.iter().enumerate() {
                if general.rows[row].violation(activity) > 0 {
                    agenda.add_row(row);
                }
            }
        }
    }

    pub fn into_best(self) -> Option<Vec<usize>> {
        self.best.map(|best| best.1)
    }
}

/// The bits whose gain may have changed since a descent last looked at them. Late sweeps flip few bits, and would
/// otherwise cost as much as the first.
struct Agenda<'a> {
    general: &'a General<'a>,
    sweep: u32,
    /// The last sweep that has to look at each bit, and at all bits of each row.
    bits_due: Vec<u32>,
    rows_due: Vec<u32>,
}

impl<'a> Agenda<'a> {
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
        for other in general.pairs_of[bit].iter().map(|pair| pair.0).chain(in_products.map(|other| other.index())) {
            self.bits_due[other] = self.sweep + 1;
        }
        general.rows_of[bit].iter().for_each(|&(row, _)| self.add_row(row));
    }
}

/// Tabu search from a random start, to and fro across the border of the feasible points.
pub fn search(general: &General, work: usize, random: &mut Random) -> Option<Vec<usize>> {
    let size = general.len();
    let mut walk = Walk::new(general, (0..size).map(|_| random.random_range(0..2)).collect());
    walk.descend();
    let (mut rests_until, mut spent, pace) = (vec![0; size], 0, 1.0 + random.random_range(0.01..0.2));
    for step in 1.. {
        let (mut chosen, offset) = ((f64::NEG_INFINITY, 0), random.random_range(0..size));
        for bit in (offset..size).chain(0..offset).take(WINDOW).filter(|&bit| rests_until[bit] < step) {
            spent += 1 + general.rows_of[bit].len();
            let gain = walk.net_gain(bit);
            if gain > chosen.0 {
                chosen = (gain, bit);
            }
        }
        spent += 10 + general.rows.len() + walk.flip(chosen.1);
        rests_until[chosen.1] = step + random.random_range(1..3 + size.min(WINDOW) / 6);
        walk.record();
        walk.reprice(pace, if walk.broken == 0 { pace.recip() } else { pace.powf(-0.05) });
        if spent > work || walk.best.as_ref().is_some_and(|best| best.0 >= general.ceiling - general.tolerance) {
            break;
        }
    }
    walk.into_best()
}
