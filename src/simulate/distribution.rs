//! Probabilities over outcomes, from any source: sampling them, and their mean and tail.

use rand::RngExt;
use rayon::prelude::*;

use super::tables::{tabulate, tabulate_one_hot};
use crate::base::{Bits, Clbit, Counts, Random};
use crate::problem::{Blocks, Code, Domain, Polynomial, Row};

/// Parallel sums are cut into pieces of this size whatever the thread count, so that they round alike.
pub const PIECE: usize = 1 << 16;

/// What the entries of a distribution stand for.
#[derive(Clone, Debug)]
pub enum Outcomes {
    /// Every bitstring of this width, in numeric order.
    All(usize),
    /// Every bitstring whose blocks are feasible: an index's digits are the blocks' parts.
    OneHot(Blocks),
    /// Every setting of these bits of a register of this width, whose others are 0.
    Spread(Vec<Clbit>, usize),
    Listed(Vec<Bits>),
}

impl Outcomes {
    pub fn bits(&self, index: usize) -> Bits {
        match self {
            Self::All(width) => Bits::from_index(index, *width),
            Self::Spread(places, width) => Bits::from_index(index, places.len()).spread(places, *width),
            Self::Listed(list) => list[index].clone(),
            Self::OneHot(blocks) => {
                let digit =
                    |rest: &mut usize, code: Code| Some(std::mem::replace(rest, *rest / code.parts()) % code.parts());
                blocks.encode(blocks.codes().scan(index, digit))
            }
        }
    }

    /// Evaluates a polynomial over bits at each outcome.
    pub fn values(&self, polynomial: &Polynomial) -> Vec<f64> {
        let value = |bits: &Bits| polynomial.evaluate(Domain::Binary, |variable| bits.get(variable.clbit()));
        match self {
            Self::All(_) => tabulate(polynomial),
            Self::Spread(places, _) => {
                (0..1 << places.len()).into_par_iter().map(|index| value(&self.bits(index))).collect()
            }
            Self::Listed(list) => list.par_iter().map(value).collect(),
            Self::OneHot(blocks) => tabulate_one_hot(polynomial, *blocks),
        }
    }

    /// Each outcome's distance to feasibility.
    pub fn distances(&self, blocks: Blocks) -> Vec<u8> {
        match self {
            Self::OneHot(_) => vec![0; blocks.codes().map(|code| code.parts()).product()],
            Self::Spread(places, _) => {
                (0..1 << places.len()).map(|index| blocks.distance(&self.bits(index)).min(255) as u8).collect()
            }
            Self::Listed(list) => list.iter().map(|bits| blocks.distance(bits).min(255) as u8).collect(),
            Self::All(_) => blocks.codes().fold(vec![0u8], |lower, code| {
                let mut table = Vec::with_capacity(lower.len() << code.size());
                for bits in 0..1usize << code.size() {
                    let distance = code.distance(bits.count_ones() as usize) as u8;
                    table.extend(lower.iter().map(|below| below + distance));
                }
                table
            }),
        }
    }

    /// Finds the largest product of the lowest radices that is at most `most`. Within an aligned run of that many
    /// indices, only those digits change.
    fn run_length(&self, most: usize) -> usize {
        let radices: Vec<usize> = match self {
            Self::All(width) => vec![2; *width],
            Self::Spread(places, _) => vec![2; places.len()],
            Self::OneHot(blocks) => blocks.codes().map(|code| code.parts()).collect(),
            Self::Listed(_) => Vec::new(),
        };
        let longer = |run: usize, radix: usize| if run * radix <= most { Ok(run * radix) } else { Err(run) };
        radices.into_iter().try_fold(1, longer).unwrap_or_else(|run| run)
    }
}

/// Which rows a distribution breaks.
pub struct Violations {
    /// The number of rows that each outcome breaks, up to 255.
    pub by_outcome: Vec<u8>,
    /// The probability that each row is broken.
    pub by_row: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct Distribution {
    pub outcomes: Outcomes,
    pub probabilities: Vec<f64>,
}

impl Distribution {
    pub fn of_counts(counts: &Counts) -> Self {
        let shots = counts.values().sum::<u64>() as f64;
        let probabilities = counts.values().map(|&count| count as f64 / shots).collect();
        Self { outcomes: Outcomes::Listed(counts.keys().cloned().collect()), probabilities }
    }

    /// A row's activity is a part from the low digits of an index plus a part from the high ones, so one table of the
    /// low parts serves every run of indices.
    pub fn violations(&self, rows: &[Row]) -> Violations {
        let run = self.outcomes.run_length((1 << 22) / rows.len().max(1024));
        let sums = |index: usize| {
            let bits = self.outcomes.bits(index);
            rows.iter().map(move |row| row.activity(|variable| bits.get(variable.clbit())))
        };
        let (first, mut steps) = (Vec::from_iter(sums(0)), vec![Vec::with_capacity(run); rows.len()]);
        for low in 0..run {
            sums(low).zip(&first).zip(&mut steps).for_each(|((sum, first), steps)| steps.push(sum - first));
        }
        let (mut by_outcome, size) = (vec![0u8; self.probabilities.len()], PIECE / 16 / run * run);
        let piece = |(number, (counts, chances)): (usize, (&mut [u8], &[f64]))| {
            let mut by_row = vec![0.0; rows.len()];
            for (at, (counts, chances)) in counts.chunks_mut(run).zip(chances.chunks(run)).enumerate() {
                let bases = sums(number * size + at * run);
                for (((row, base), steps), total) in rows.iter().zip(bases).zip(&steps).zip(&mut by_row) {
                    for ((count, chance), step) in counts.iter_mut().zip(chances).zip(steps) {
                        let is_broken = row.violation(base + step) > 0;
                        *count = count.saturating_add(is_broken.into());
                        *total += chance * f64::from(is_broken);
                    }
                }
            }
            by_row
        };
        let pieces = by_outcome.par_chunks_mut(size).zip(self.probabilities.par_chunks(size)).enumerate().map(piece);
        let pieces: Vec<Vec<f64>> = pieces.collect();
        Violations {
            by_outcome,
            by_row: (0..rows.len()).map(|row| pieces.iter().map(|sums| sums[row]).sum()).collect(),
        }
    }

    /// Shots are drawn in batches, so that the draws take little memory beside the probabilities.
    pub fn sample(&self, shots: u64, random: &mut Random) -> Counts {
        let masses: Vec<f64> = self.probabilities.par_chunks(PIECE).map(|piece| piece.iter().sum()).collect();
        let (total, batch) = (masses.iter().sum::<f64>(), PIECE.max(self.probabilities.len() / 2));
        let mut counts = Counts::new();
        for done in (0..shots as usize).step_by(batch) {
            let mut draws: Vec<f64> =
                (done..shots as usize).take(batch).map(|_| total * random.random::<f64>()).collect();
            draws.sort_unstable_by(f64::total_cmp);
            self.count_draws(&draws, &masses, &mut counts);
        }
        counts
    }

    /// Counts the ascending `draws` in one pass over the outcomes. `masses` holds the total of each [`PIECE`].
    fn count_draws(&self, draws: &[f64], masses: &[f64], counts: &mut Counts) {
        let (mut rest, mut below) = (draws, 0.0);
        for (number, (piece, mass)) in self.probabilities.chunks(PIECE).zip(masses).enumerate() {
            let within = rest.split_off(..rest.partition_point(|&draw| draw < below + mass)).unwrap_or_default();
            // Rounding may leave a draw past the sum; it goes to the last outcome that can occur.
            let last = piece.iter().rposition(|&chance| chance > 0.0).unwrap_or(0);
            let (mut index, mut reached) = (0, below + piece[0]);
            for &draw in within {
                while draw >= reached && index < last {
                    index += 1;
                    reached += piece[index];
                }
                *counts.entry(self.outcomes.bits(number * PIECE + index)).or_default() += 1;
            }
            below += mass;
        }
    }
}

pub fn mean(probabilities: &[f64], values: &[f64]) -> f64 {
    let piece = |(chances, values): (&[f64], &[f64])| {
        chances.iter().zip(values).map(|(chance, value)| chance * value).sum::<f64>()
    };
    probabilities.par_chunks(PIECE).zip(values.par_chunks(PIECE)).map(piece).collect::<Vec<_>>().iter().sum()
}

/// The highest-valued outcomes that together have probability `alpha`.
pub struct Tail {
    /// Their mean value, which is the CVaR.
    pub mean: f64,
    /// The lowest value among them.
    pub threshold: f64,
}

#[derive(Clone, Copy)]
struct Bucket {
    mass: f64,
    weighted: f64,
    lowest: f64,
    highest: f64,
}

impl Bucket {
    const EMPTY: Self = Self { mass: 0.0, weighted: 0.0, lowest: f64::INFINITY, highest: f64::NEG_INFINITY };

    fn add(&mut self, other: Self) {
        self.mass += other.mass;
        self.weighted += other.weighted;
        self.lowest = if other.lowest < self.lowest { other.lowest } else { self.lowest };
        self.highest = if other.highest > self.highest { other.highest } else { self.highest };
    }
}

/// Narrows in on the tail's boundary with finer and finer histograms, so that no sorted copy of a large distribution is
/// needed.
pub fn tail(probabilities: &[f64], values: &[f64], alpha: f64) -> Tail {
    const BUCKETS: usize = 512;
    let widen = |range: (f64, f64), other: (f64, f64)| (range.0.min(other.0), range.1.max(other.1));
    let extremes =
        |piece: &[f64]| piece.iter().fold((f64::MAX, f64::MIN), |range, &value| widen(range, (value, value)));
    let (mut lowest, mut highest) = values.par_chunks(PIECE).map(extremes).reduce(|| (f64::MAX, f64::MIN), widen);
    let resolution = 1e-13 * lowest.abs().max(highest.abs()) + 1e-290;
    let mut taken = Bucket::EMPTY;
    while highest - lowest > resolution {
        let scale = (BUCKETS - 1) as f64 / (highest - lowest);
        let histogram = |(chances, values): (&[f64], &[f64])| {
            let mut buckets = vec![Bucket::EMPTY; BUCKETS];
            for (&mass, &value) in chances.iter().zip(values).filter(|(_, value)| (lowest..=highest).contains(*value)) {
                let outcome = Bucket { mass, weighted: mass * value, lowest: value, highest: value };
                buckets[((highest - value) * scale) as usize].add(outcome);
            }
            buckets
        };
        let mut buckets = vec![Bucket::EMPTY; BUCKETS];
        let pieces = probabilities.par_chunks(16 * PIECE).zip(values.par_chunks(16 * PIECE));
        for piece in pieces.map(histogram).collect::<Vec<_>>() {
            buckets.iter_mut().zip(piece).for_each(|(bucket, part)| bucket.add(part));
        }
        let mut boundary = buckets.iter().rposition(|bucket| bucket.mass > 0.0).unwrap_or(0);
        for (index, &bucket) in buckets[..boundary].iter().enumerate() {
            if taken.mass + bucket.mass >= alpha {
                boundary = index;
                break;
            }
            taken.add(bucket);
        }
        (lowest, highest) = (buckets[boundary].lowest, buckets[boundary].highest);
    }
    Tail { mean: (taken.weighted + (alpha - taken.mass) * highest) / alpha, threshold: highest }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ansatz::Model;
    use crate::ansatz::reference::random_case;
    use crate::base::{Variable, stream};

    #[test]
    fn tables_agree_with_one_outcome_at_a_time() {
        let (_, mut ansatz) = random_case(Model::PenaltyXy, 5, 3, 0);
        let higher = [(&[0, 4, 8][..], 1.5), (&[1, 2, 13], -0.7), (&[3, 7, 11, 12], 2.0), (&[12, 13, 14], 0.3)];
        let higher = higher.map(|(variables, weight)| (variables.iter().copied().map(Variable).collect(), weight));
        let blocks = ansatz.blocks();
        for (outcomes, higher) in [(Outcomes::OneHot(blocks), &[][..]), (Outcomes::All(15), &higher[..])] {
            ansatz.formulation.objective = ansatz.formulation.objective.plus(higher.to_vec());
            let (values, distances) = (outcomes.values(&ansatz.formulation.objective), outcomes.distances(blocks));
            for (index, (value, distance)) in values.into_iter().zip(distances).enumerate() {
                assert!((value - ansatz.formulation.value(&outcomes.bits(index))).abs() < 1e-10);
                assert_eq!(usize::from(distance), blocks.distance(&outcomes.bits(index)));
            }
        }
    }

    #[test]
    fn cvar_splits_the_boundary_outcome() {
        let (chances, values) = ([0.5, 0.1, 0.0, 0.2, 0.2], [1.0, 9.0, 100.0, 4.0, 4.000_001]);
        assert!((tail(&chances, &values, 0.25).mean - (0.9 + 0.15 * 4.000_001) / 0.25).abs() < 1e-12);
        assert!((tail(&chances, &values, 0.05).mean - 9.0).abs() < 1e-12);
        assert!((tail(&chances, &values, 1.0).mean - mean(&chances, &values)).abs() < 1e-12);
    }

    #[test]
    fn samples_follow_the_probabilities() {
        let mut probabilities = vec![0.0; 1 << 18];
        (probabilities[3], probabilities[200_000]) = (0.25, 0.75);
        let counts =
            Distribution { outcomes: Outcomes::All(18), probabilities }.sample(40_000, &mut stream(1, "test", 0));
        assert_eq!((counts.len(), counts.values().sum::<u64>()), (2, 40_000));
        assert!((counts[&Bits::from_index(3, 18)] as f64 - 10_000.0).abs() < 5.0 * 7500f64.sqrt());
    }
}
