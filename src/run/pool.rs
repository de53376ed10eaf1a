//! From the shots so far to the next round's start. `docs/benchmarks.md` says how the rule was chosen.

use std::collections::BTreeMap;

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::base::{Bits, Counts, Random};
use crate::problem::{Blocks, Domain, Formulation, Problem};

/// An outcome's weight falls by a factor e with every so many distinct outcomes that are better: many after the
/// first round, to explore, and fewer after each further one, to settle.
#[derive(Clone, Copy)]
pub struct Elite {
    first: f64,
    decay: f64,
}

impl Elite {
    pub const OF_CIRCUIT: Self = Self { first: 6.0, decay: 0.6 };
    /// What serves the control best.
    pub const OF_CONTROL: Self = Self { first: 0.3, decay: 1.0 };
    const NARROWEST: f64 = 0.1;

    fn after(self, rounds: usize) -> f64 {
        (self.first * self.decay.powi(rounds as i32 - 1)).max(Self::NARROWEST)
    }

    /// Those beyond have no weight to speak of.
    fn kept(self) -> usize {
        (10.0 * self.first) as usize + 10
    }
}

/// The best distinct outcomes of all rounds so far, as parts of blocks with their q, the best first.
pub struct Pool<'a> {
    problem: &'a Problem,
    formulation: &'a Formulation,
    elite: Elite,
    members: Vec<(Vec<usize>, f64)>,
}

/// A cut's parts have no names of their own, so they are numbered as they first appear.
fn in_order_of_appearance(parts: &mut [usize]) {
    let mut numbers = BTreeMap::new();
    for part in parts {
        let next = numbers.len();
        *part = *numbers.entry(*part).or_insert(next);
    }
}

/// The same partition under the names that agree most with `model`, matched greedily.
fn aligned(parts: &[usize], model: &[usize], k: usize) -> Vec<usize> {
    let mut overlaps = BTreeMap::<(usize, usize), usize>::new();
    parts.iter().zip(model).for_each(|(&own, &other)| *overlaps.entry((own, other)).or_default() += 1);
    let mut overlaps = Vec::from_iter(overlaps);
    overlaps.sort_by_key(|own| std::cmp::Reverse(own.1));
    let (mut names, mut is_taken) = (vec![None; k], vec![false; k]);
    for ((own, other), _) in overlaps {
        if names[own].is_none() && !is_taken[other] {
            (names[own], is_taken[other]) = (Some(other), true);
        }
    }
    let mut free = (0..k).filter(|&name| !is_taken[name]);
    let names = Vec::from_iter(names.into_iter().filter_map(|name| name.or_else(|| free.next())));
    parts.iter().map(|&own| names[own]).collect()
}

impl<'a> Pool<'a> {
    pub fn new(problem: &'a Problem, formulation: &'a Formulation, elite: Elite, answer: Option<&[usize]>) -> Self {
        let mut pool = Self { problem, formulation, elite, members: Vec::new() };
        pool.members.extend(answer.map(|parts| pool.member(parts.to_vec())));
        pool
    }

    fn blocks(&self) -> Blocks {
        self.formulation.blocks
    }

    fn member(&self, mut parts: Vec<usize>) -> (Vec<usize>, f64) {
        let Problem::Binary(model) = self.problem else {
            in_order_of_appearance(&mut parts);
            let cut = self.problem.score(&parts);
            return (parts, cut);
        };
        // Wrong slack bits are no fault of the answer.
        let assignment = model.read(self.blocks(), &self.blocks().encode(parts.iter().copied()));
        let parts = self.problem.parts_of_blocks(&assignment).unwrap_or(parts);
        let bits = self.blocks().encode(parts.iter().copied());
        let q = self.formulation.objective.evaluate(Domain::Binary, |bit| bits.get(bit.clbit()));
        // A tight penalty leaves some infeasible outcomes all but optimal, so they come after all others.
        let handicap = if self.problem.is_feasible(&assignment) { 0.0 } else { 2.0 * model.objective.magnitude() };
        (parts, q - handicap)
    }

    /// On a whole device nearly every shot has an infeasible block. It gets one of the parts that it claims, or any.
    fn filled(&self, bits: &Bits, random: &mut Random) -> Vec<usize> {
        let part = |block| match &self.blocks().claimed_parts(bits, block)[..] {
            [only] => *only,
            claimed => claimed
                .choose(random)
                .copied()
                .unwrap_or_else(|| random.random_range(0..self.blocks().code(block).parts())),
        };
        self.blocks().all().map(part).collect()
    }

    pub fn add(&mut self, counts: &Counts, random: &mut Random) {
        for bits in counts.keys() {
            let member = self.member(self.filled(bits, random));
            let place = self.members.partition_point(|own| own.1 >= member.1);
            if place < self.elite.kept() && self.members.iter().all(|own| own.0 != member.0) {
                self.members.insert(place, member);
                self.members.truncate(self.elite.kept());
            }
        }
    }

    /// No part gets more than 1 − ε, or less than its share of ε.
    pub fn probabilities(&self, rounds: usize, epsilon: f64) -> Vec<Vec<f64>> {
        let mut sums = Vec::from_iter(self.blocks().codes().map(|code| vec![0.0; code.parts()]));
        for (parts, q) in &self.members {
            let better = self.members.partition_point(|own| own.1 > q + self.problem.tolerance());
            let parts = match self.problem {
                Problem::MaxKCut { k, .. } => aligned(parts, &self.members[0].0, *k),
                Problem::Binary(_) => parts.clone(),
            };
            sums.iter_mut()
                .zip(parts)
                .for_each(|(sums, part)| sums[part] += (-(better as f64) / self.elite.after(rounds)).exp());
        }
        let of_block = |sums: Vec<f64>| {
            let (parts, total) = (sums.len() as f64, sums.iter().sum::<f64>());
            let floor = (epsilon / (parts - 1.0)).min(1.0 / parts);
            sums.into_iter().map(|sum| floor + (1.0 - parts * floor) * sum / total).collect()
        };
        sums.into_iter().map(of_block).collect()
    }
}
