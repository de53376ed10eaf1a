//! Rewrites a row with smaller numbers that admit the same bits, and gives it the form with the fewest slack bits.
//!
//! A negative coefficient is a positive one on the bit's negation, so every row is a knapsack constraint on literals. A
//! row with only a lower limit is complemented into one with only an upper limit. Three reductions then take turns:
//! coefficient tightening, division by the common factor, and moving the limits to sums that occur.
//!
//! Each keeps exactly the same settings of the bits feasible. They matter because the range between the limits sets the
//! number of slack bits, and the size of the coefficients sets that of the squared penalty.

use super::{Form, Row};
use crate::base::Variable;
use crate::problem::Affine;

pub const MAX_SLACK_BITS: usize = 20;
/// The magnitudes of a squared row's coefficients may sum to this. Past it, rounding in the square would drown the
/// objective.
pub const MAX_ROW_WEIGHT: i64 = 1 << 22;
/// Listing a row's subset sums is skipped if it would touch more machine words than this.
const LISTING_WORK: i64 = 1 << 18;

pub enum RowError {
    Unsatisfiable,
    TooManySlackBits(usize),
    /// Its coefficients sum to more than [`MAX_ROW_WEIGHT`].
    TooHeavy,
}

pub fn common_divisor(numbers: impl Iterator<Item = i64>) -> i64 {
    numbers.fold(0, |mut a, mut b| {
        while b != 0 {
            (a, b) = (b, a % b);
        }
        a.abs()
    })
}

/// Lists `first`, twice that and so on, with a last weight that makes their sum `total`.
pub fn doubling_weights(first: i64, total: i64) -> impl Iterator<Item = i64> {
    (0..).scan(total, move |rest, bit: u32| {
        let weight = (*rest > 0).then(|| (*rest).min(first << bit))?;
        *rest -= weight;
        Some(weight)
    })
}

/// Sets bits with [`doubling_weights`] so that their sum is `value`, or at most `shortfall` below it, if that is within
/// their range.
pub fn doubling_bits(weights: &[i64], mut value: i64, shortfall: i64) -> Vec<usize> {
    let (mut bits, mut below) = (vec![0; weights.len()], weights.iter().sum::<i64>());
    for (bit, weight) in bits.iter_mut().zip(weights).rev() {
        below -= weight;
        *bit = usize::from(value > below + shortfall);
        value -= *bit as i64 * weight;
    }
    bits
}

fn running_sums<'a>(weights: impl Iterator<Item = &'a i64>) -> impl Iterator<Item = i64> {
    weights.scan(0, |sum, weight| {
        *sum += weight;
        Some(*sum)
    })
}

/// The constraint low ≤ Σ weight · literal ≤ high, in which every weight is positive.
#[derive(Clone, PartialEq)]
struct Knapsack {
    weights: Vec<i64>,
    low: i64,
    high: i64,
}

impl Knapsack {
    fn total(&self) -> i64 {
        self.weights.iter().sum()
    }

    fn sorted_weights(&self) -> Vec<i64> {
        let mut sorted = self.weights.clone();
        sorted.sort_unstable();
        sorted
    }

    /// With an upper limit alone, no weight need exceed the amount by which all together break it. If as many of the
    /// heaviest literals fit as of the lightest, only their number matters, and each weight becomes 1.
    fn tighten_coefficients(&mut self) {
        let excess = self.total() - self.high;
        self.weights.iter_mut().for_each(|weight| *weight = excess.min(*weight));
        self.high = self.total() - excess;
        let sorted = self.sorted_weights();
        let most = self.count_fitting(sorted.iter());
        if most == self.count_fitting(sorted.iter().rev()) {
            self.weights.fill(1);
            self.high = most as i64;
        }
    }

    /// Counts how many of `weights`, taken from the first, stay within the upper limit.
    fn count_fitting<'a>(&self, weights: impl Iterator<Item = &'a i64>) -> usize {
        running_sums(weights).take_while(|&sum| sum <= self.high).count()
    }

    fn divide_by_common_factor(&mut self) {
        let divisor = common_divisor(self.weights.iter().copied());
        self.weights.iter_mut().for_each(|weight| *weight /= divisor);
        (self.low, self.high) = ((self.low + divisor - 1) / divisor, self.high / divisor);
    }

    /// Finds the subset sums in a bit set, by the usual dynamic program. If none is within the limits, they end up
    /// crossed.
    fn move_limits_to_subset_sums(&mut self) {
        let words = self.high / 64 + 1;
        if words.saturating_mul(self.weights.len() as i64) > LISTING_WORK {
            return;
        }
        let mut occurs = vec![0u64; words as usize];
        occurs[0] = 1;
        for &weight in &self.weights {
            let (skipped, shift) = ((weight / 64) as usize, weight % 64);
            for word in (skipped..occurs.len()).rev() {
                let below = (word - skipped).checked_sub(1).map_or(0, |below| occurs[below]);
                occurs[word] |= occurs[word - skipped] << shift | below >> 1 >> (63 - shift);
            }
        }
        let mut sums = (self.low..=self.high).filter(|sum| occurs[(sum / 64) as usize] >> (sum % 64) & 1 == 1);
        (self.low, self.high) = sums.next().map_or((1, 0), |low| (low, sums.next_back().unwrap_or(low)));
    }

    /// Tells whether every set of literals that is too heavy contains a pair that is, so that penalising pairs is
    /// enough.
    fn fails_only_in_pairs(&self) -> bool {
        let sorted = self.sorted_weights();
        let sums = Vec::from_iter([0].into_iter().chain(running_sums(sorted.iter())));
        // With each weight as the largest, the heaviest set without such a pair has every lighter weight that fits
        // beside it.
        let fits = |(at, &weight): (usize, &i64)| {
            weight + sums[sorted[..at].partition_point(|other| weight + other <= self.high)] <= self.high
        };
        self.low == 0 && sorted.iter().enumerate().all(fits)
    }
}

impl Row {
    /// Returns `None` if the row always holds. Its slack bits have no names yet, and its bound is still to be proven.
    pub fn new(name: &str, sum: Affine, (lower, upper): (i64, i64), is_clause: bool) -> Result<Option<Self>, RowError> {
        let Affine { constant, mut terms } = sum;
        let least = constant + terms.iter().map(|&(_, weight)| weight.min(0)).sum::<i64>();
        let weights = Vec::from_iter(terms.iter().map(|(_, weight)| weight.abs()));
        let total: i64 = weights.iter().sum();
        let (low, high) = (lower.saturating_sub(least).max(0), upper.saturating_sub(least).min(total));
        let mut knapsack = Knapsack { weights, low, high };
        if (low, high) == (0, total) {
            return Ok(None);
        }
        // Complementing all literals turns a lower limit into an upper one, and a negated one-hot row into a plain one.
        if low <= high && (high == total || (low > 0 && terms.iter().all(|&(_, weight)| weight < 0))) {
            (knapsack.low, knapsack.high) = (total - high, total - low);
            terms.iter_mut().for_each(|(_, weight)| *weight = -*weight);
        }
        for _ in 0..4 {
            let before = knapsack.clone();
            if knapsack.low <= knapsack.high {
                if knapsack.low == 0 {
                    knapsack.tighten_coefficients();
                }
                knapsack.divide_by_common_factor();
                knapsack.move_limits_to_subset_sums();
            }
            if knapsack.low > knapsack.high {
                return Err(RowError::Unsatisfiable);
            }
            if knapsack == before {
                break;
            }
        }
        let range = knapsack.high - knapsack.low;
        let (form, slack) = match () {
            () if range <= 1 => (Form::Square, Vec::new()),
            () if is_clause => (Form::Clause, Vec::new()),
            () if knapsack.fails_only_in_pairs() => (Form::Conflicts, Vec::new()),
            // The square vanishes at two neighbouring values, so the slack can go in steps of two.
            () => (Form::Square, doubling_weights(2, range - 1).map(|weight| (String::new(), weight)).collect()),
        };
        if slack.len() > MAX_SLACK_BITS {
            return Err(RowError::TooManySlackBits(slack.len()));
        }
        if form == Form::Square && knapsack.total() > MAX_ROW_WEIGHT {
            return Err(RowError::TooHeavy);
        }
        let signed = |(&(variable, old), weight): (&(Variable, i64), &i64)| (variable, old.signum() * weight);
        let terms = Vec::from_iter(terms.iter().zip(&knapsack.weights).map(signed));
        let least: i64 = terms.iter().map(|&(_, weight)| weight.min(0)).sum();
        let (lower, upper) = (least + knapsack.low, least + knapsack.high);
        Ok(Some(Self { name: name.to_owned(), terms, lower, upper, form, slack, bound: 0.0 }))
    }

    pub fn is_one_hot(&self) -> bool {
        (self.lower, self.upper) == (1, 1) && self.terms.len() > 1 && self.terms.iter().all(|&(_, weight)| weight == 1)
    }
}
