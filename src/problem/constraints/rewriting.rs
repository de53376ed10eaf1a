//! Rewrites a row with the smallest numbers that admit the same bits, and gives it the form with the fewest slack bits.

use super::{Form, Row};
use crate::base::Variable;
use crate::problem::Affine;

pub const MAX_SLACK_BITS: usize = 20;
/// Of a squared row's coefficients in all. Past it, rounding in the square would drown the objective.
pub const MAX_ROW_WEIGHT: i64 = 1 << 22;
/// Words that listing a row's sums may touch.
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

/// `first`, twice that and so on, with a last one that makes their sum `total`.
pub fn doubling_weights(first: i64, total: i64) -> impl Iterator<Item = i64> {
    (0..).scan(total, move |rest, bit: u32| {
        let weight = (*rest > 0).then(|| (*rest).min(first << bit))?;
        *rest -= weight;
        Some(weight)
    })
}

/// Bits with such `weights` whose sum is `value`, or at most `short` below it, if that is within their range.
pub fn doubling_bits(weights: &[i64], mut value: i64, short: i64) -> Vec<usize> {
    let (mut bits, mut below) = (vec![0; weights.len()], weights.iter().sum::<i64>());
    for (bit, weight) in bits.iter_mut().zip(weights).rev() {
        below -= weight;
        *bit = usize::from(value > below + short);
        value -= *bit as i64 * weight;
    }
    bits
}

/// low ≤ Σ weight · literal ≤ high, with every weight positive.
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

    /// With an upper limit alone, no weight need exceed the excess of all. If only their number matters, each is 1.
    fn flatten(&mut self) {
        let excess = self.total() - self.high;
        self.weights.iter_mut().for_each(|weight| *weight = excess.min(*weight));
        self.high = self.total() - excess;
        let mut sorted = self.weights.clone();
        sorted.sort_unstable();
        let most = self.fitting(sorted.iter());
        if most == self.fitting(sorted.iter().rev()) {
            self.weights.fill(1);
            self.high = most as i64;
        }
    }

    /// How many of these, from the first, stay within the upper limit.
    fn fitting<'a>(&self, mut weights: impl ExactSizeIterator<Item = &'a i64>) -> usize {
        let (count, mut sum) = (weights.len(), 0);
        let overflows = |weight: &i64| {
            sum += weight;
            sum > self.high
        };
        weights.position(overflows).unwrap_or(count)
    }

    fn divide(&mut self) {
        let divisor = common_divisor(self.weights.iter().copied());
        self.weights.iter_mut().for_each(|weight| *weight /= divisor);
        (self.low, self.high) = ((self.low + divisor - 1) / divisor, self.high / divisor);
    }

    /// Moves both limits inwards to sums that occur.
    fn snap(&mut self) {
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

    /// Whether every set that is too heavy has a pair that is.
    fn fails_only_in_pairs(&self) -> bool {
        let mut sorted = self.weights.clone();
        sorted.sort_unstable();
        let mut sums = vec![0];
        sorted.iter().for_each(|weight| sums.push(sums[sums.len() - 1] + weight));
        // The heaviest set without such a pair, for each weight as its largest.
        let fits = |(at, &weight): (usize, &i64)| {
            weight + sums[sorted[..at].partition_point(|other| weight + other <= self.high)] <= self.high
        };
        self.low == 0 && sorted.iter().enumerate().all(fits)
    }
}

impl Row {
    /// `None` if it always holds. Its slack bits have no names yet, and its bound is still to be proven.
    pub fn new(name: &str, sum: Affine, (lower, upper): (i64, i64), is_clause: bool) -> Result<Option<Self>, RowError> {
        let Affine { constant, mut terms } = sum;
        let least = constant + terms.iter().map(|term| term.1.min(0)).sum::<i64>();
        let weights = Vec::from_iter(terms.iter().map(|term| term.1.abs()));
        let total: i64 = weights.iter().sum();
        let (low, high) = (lower.saturating_sub(least).max(0), upper.saturating_sub(least).min(total));
        let mut knapsack = Knapsack { weights, low, high };
        if (low, high) == (0, total) {
            return Ok(None);
        }
        if low <= high && (high == total || (low > 0 && terms.iter().all(|term| term.1 < 0))) {
            (knapsack.low, knapsack.high) = (total - high, total - low);
            terms.iter_mut().for_each(|term| term.1 = -term.1);
        }
        for _ in 0..4 {
            let before = knapsack.clone();
            if knapsack.low <= knapsack.high {
                if knapsack.low == 0 {
                    knapsack.flatten();
                }
                knapsack.divide();
                knapsack.snap();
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
        let least: i64 = terms.iter().map(|term| term.1.min(0)).sum();
        let (lower, upper) = (least + knapsack.low, least + knapsack.high);
        Ok(Some(Self { name: name.to_owned(), terms, lower, upper, form, slack, bound: 0.0 }))
    }

    pub fn is_one_hot(&self) -> bool {
        (self.lower, self.upper) == (1, 1) && self.terms.len() > 1 && self.terms.iter().all(|term| term.1 == 1)
    }
}
