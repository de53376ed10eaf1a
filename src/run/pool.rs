//! Turns the shots of all rounds so far into the start of the next round.
//!
//! The *pool* keeps the best distinct outcomes that any round has seen. An outcome with r better ones has the weight
//! exp(−r/τ), and the next start gives each block the weighted frequencies of its parts in the pool. Weighting by rank
//! makes the rule independent of the objective's scale, and ignoring how often an outcome was seen keeps a start from
//! merely reinforcing itself. `docs/benchmarks.md` says how τ was chosen.
//!
//! The members are always feasible in every block, distinct, and sorted with the best first. The partitions of a cut
//! are stored under a canonical numbering of their parts, so that relabelled copies count as one.

use std::collections::BTreeMap;

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::base::{Bits, Counts, Random};
use crate::problem::{Blocks, Domain, Formulation, Problem};

/// The temperature τ is large after the first round, to explore, and decays with each further round, to settle.
#[derive(Clone, Copy)]
pub struct Temperature {
    first: f64,
    decay: f64,
}

impl Temperature {
    pub const OF_CIRCUIT: Self = Self { first: 6.0, decay: 0.6 };
    /// The control gets the schedule that is best for it, so that the comparison is fair.
    pub const OF_CONTROL: Self = Self { first: 0.3, decay: 1.0 };
    const LOWEST: f64 = 0.1;

    fn after(self, rounds: usize) -> f64 {
        (self.first * self.decay.powi(rounds as i32 - 1)).max(Self::LOWEST)
    }

    /// An outcome of a later rank would weigh less than e⁻¹⁰.
    fn pool_size(self) -> usize {
        (10.0 * self.first) as usize + 10
    }
}

struct Member {
    /// The part of each block.
    parts: Vec<usize>,
    /// The objective with its penalties, in the sense that makes larger better.
    score: f64,
}

pub struct Pool<'a> {
    problem: &'a Problem,
    formulation: &'a Formulation,
    temperature: Temperature,
    members: Vec<Member>,
}

/// A cut's parts have no names of their own, so they are numbered as they first appear.
fn in_order_of_appearance(parts: &mut [usize]) {
    let mut numbers = BTreeMap::new();
    for part in parts {
        let next = numbers.len();
        *part = *numbers.entry(*part).or_insert(next);
    }
}

/// Renumbers the parts of a partition to agree with `best` as far as a greedy matching can. Without this, averaging two
/// equally good cuts with exchanged labels would give a uniform start.
fn aligned(parts: &[usize], best: &[usize], k: usize) -> Vec<usize> {
    let mut overlaps = BTreeMap::<(usize, usize), usize>::new();
    parts.iter().zip(best).for_each(|(&part, &label)| *overlaps.entry((part, label)).or_default() += 1);
    let mut overlaps = Vec::from_iter(overlaps);
    overlaps.sort_by_key(|&(_, vertices)| std::cmp::Reverse(vertices));
    let (mut labels, mut is_taken) = (vec![None; k], vec![false; k]);
    for ((part, label), _) in overlaps {
        if labels[part].is_none() && !is_taken[label] {
            (labels[part], is_taken[label]) = (Some(label), true);
        }
    }
    let mut free = (0..k).filter(|&label| !is_taken[label]);
    let labels = Vec::from_iter(labels.into_iter().filter_map(|label| label.or_else(|| free.next())));
    parts.iter().map(|&part| labels[part]).collect()
}

impl<'a> Pool<'a> {
    pub fn new(
        problem: &'a Problem,
        formulation: &'a Formulation,
        temperature: Temperature,
        answer: Option<&[usize]>,
    ) -> Self {
        let mut pool = Self { problem, formulation, temperature, members: Vec::new() };
        pool.members.extend(answer.map(|parts| pool.member(parts.to_vec())));
        pool
    }

    fn blocks(&self) -> Blocks {
        self.formulation.blocks
    }

    fn member(&self, mut parts: Vec<usize>) -> Member {
        let Problem::Binary(model) = self.problem else {
            in_order_of_appearance(&mut parts);
            return Member { score: self.problem.score(&parts), parts };
        };
        // Wrong slack bits are no fault of the answer, so they are recomputed from its variables.
        let assignment = model.read(self.blocks(), &self.blocks().encode(parts.iter().copied()));
        let parts = self.problem.parts_of_blocks(&assignment).unwrap_or(parts);
        let bits = self.blocks().encode(parts.iter().copied());
        let score = self.formulation.objective.evaluate(Domain::Binary, |bit| bits.get(bit.clbit()));
        // A tight penalty leaves some infeasible outcomes all but optimal, so they come after all others.
        let handicap = if self.problem.is_feasible(&assignment) { 0.0 } else { 2.0 * model.objective.magnitude() };
        Member { parts, score: score - handicap }
    }

    /// At the width of a whole device, nearly every shot has an infeasible block. Instead of dropping the shot, this
    /// puts such a block in one of the parts whose bits it has set, or in any part if there are none.
    fn filled(&self, bits: &Bits, random: &mut Random) -> Vec<usize> {
        let part = |block| match &self.blocks().claimed_parts(bits, block)[..] {
            [] => random.random_range(0..self.blocks().code(block).parts()),
            [only] => *only,
            claimed => *claimed.choose(random).expect("there are several"),
        };
        self.blocks().all().map(part).collect()
    }

    pub fn add(&mut self, counts: &Counts, random: &mut Random) {
        for bits in counts.keys() {
            let member = self.member(self.filled(bits, random));
            let place = self.members.partition_point(|other| other.score >= member.score);
            if place < self.temperature.pool_size() && self.members.iter().all(|other| other.parts != member.parts) {
                self.members.insert(place, member);
                self.members.truncate(self.temperature.pool_size());
            }
        }
    }

    /// Returns the probability of each part of each block after this many rounds. Every part keeps an equal share of ε,
    /// so that the mixer can still move the block.
    pub fn probabilities(&self, rounds: usize, epsilon: f64) -> Vec<Vec<f64>> {
        let mut sums = Vec::from_iter(self.blocks().codes().map(|code| vec![0.0; code.parts()]));
        for Member { parts, score } in &self.members {
            let rank = self.members.partition_point(|other| other.score > score + self.problem.tolerance());
            let weight = (-(rank as f64) / self.temperature.after(rounds)).exp();
            let parts = match self.problem {
                Problem::MaxKCut { k, .. } => aligned(parts, &self.members[0].parts, *k),
                Problem::Binary(_) => parts.clone(),
            };
            sums.iter_mut().zip(parts).for_each(|(sums, part)| sums[part] += weight);
        }
        let normalised = |sums: Vec<f64>| {
            let (parts, total) = (sums.len() as f64, sums.iter().sum::<f64>());
            let floor = (epsilon / (parts - 1.0)).min(1.0 / parts);
            sums.into_iter().map(|sum| floor + (1.0 - parts * floor) * sum / total).collect()
        };
        sums.into_iter().map(normalised).collect()
    }
}
