//! Finds a cheap contraction order, and slices it until it fits in memory.
//!
//! An order is a binary tree whose leaves are the blocks. It starts as the order of the circuit, and is improved by
//! simulated annealing of local rotations (Kalachev et al., arXiv:2108.05665). A rotation changes the legs of only one
//! node, so it is cheap to judge. The cost is a model of the time that [`super::contract`] takes, memory traffic
//! included. Rounds of annealing double in length for as long as they take much less time than the best order would.
//!
//! To *slice* a leg is to contract the network once for each of its values, which halves every tensor that has it. Legs
//! of the widest tensor are sliced one at a time, with a short anneal after each. Planning gives up on hopeless cases,
//! so the caller must check a plan's `bytes` and `nanoseconds`. Effort is counted and not timed, and the random streams
//! are fixed, so the same arguments always give the same plan.

use rand::RngExt;
use rayon::prelude::*;

use super::{Leg, Shape};
use crate::base::{Random, stream};

/// A network with more blocks is a deep circuit, and is contracted in the order of its gates.
const MOST_ANNEALED_BLOCKS: usize = 4000;
/// Tensors are kept to this many legs where that costs little, whatever the memory.
const COMFORTABLE_LEGS: usize = 24;
/// The live and the spare buffers together take about this many times the memory of the largest tensor.
const BUFFERS: f64 = 6.0;

pub struct Step {
    /// Tensors are numbered with the blocks first, and then the result of each step.
    pub operands: [usize; 2],
    pub nanoseconds: f64,
}

pub struct Plan {
    pub shape: Shape,
    pub(super) steps: Vec<Step>,
    /// The network is contracted once for each setting of these legs.
    pub(super) sliced: Vec<Leg>,
    /// The estimated time of all slices on one core.
    pub nanoseconds: f64,
    pub bytes: f64,
}

/// Returns 2^`legs` by writing the exponent directly, as annealing calls this in its inner loop.
fn two_to_the(legs: usize) -> f64 {
    f64::from_bits((1023 + legs.min(900) as u64) << 52)
}

/// The time to contract tensors with `a` and `b` legs into one with `c`: arithmetic, then memory traffic.
fn nanoseconds(a: usize, b: usize, c: usize) -> f64 {
    0.05 * two_to_the((a + b + c) / 2) + 0.5 * (two_to_the(a.max(b)) + 3.0 * two_to_the(a.min(b)) + two_to_the(c))
}

/// Setting up a step takes the same time in any order, so annealing leaves it out.
const STEP_NANOSECONDS: f64 = 2000.0;

impl Plan {
    /// Planning stops early once it is clear that the result would take over `useful_nanoseconds`.
    pub fn new(shape: Shape, memory: f64, useful_nanoseconds: f64) -> Self {
        let blocks = shape.legs.len();
        if !(3..=MOST_ANNEALED_BLOCKS).contains(&blocks) {
            let in_order = (1..blocks).map(|block| [if block == 1 { 0 } else { blocks + block - 2 }, block]);
            return Self::of_steps(shape, in_order.collect(), Vec::new());
        }
        let allowed_legs =
            ((memory - 8.0 * two_to_the(shape.bits)).max(0.0) / (8.0 * BUFFERS)).log2().max(8.0) as usize;
        let mut best = Tree::in_circuit_order(&shape);
        let sweep_nanoseconds = blocks as f64 * (50.0 + 2.0 * best.words as f64);
        let mut sweeps = 100;
        for round in 0.. {
            let trial = |index: usize| {
                let mut tree = best.clone();
                tree.anneal(sweeps, if index == 0 { 0.5 } else { 2.0 }, &mut stream(round, "contraction", index));
                tree
            };
            let trials: Vec<Tree> = (0..2).into_par_iter().map(trial).collect();
            let candidates = trials.into_iter().chain([best]);
            best = candidates.min_by(|a, b| a.total().total_cmp(&b.total())).expect("there are trials");
            sweeps *= 2;
            let next_round = 2.0 * sweeps as f64 * sweep_nanoseconds;
            let is_hopeless = round >= 2 && best.total() > 1e3 * useful_nanoseconds;
            if 3.0 * next_round > best.total().min(useful_nanoseconds) || next_round > 4e9 || is_hopeless {
                break;
            }
        }
        let mut sliced = Vec::new();
        while best.widest() > allowed_legs.min(COMFORTABLE_LEGS)
            && sliced.len() < 40
            && best.total() * two_to_the(sliced.len()) < 1e3 * useful_nanoseconds
        {
            let leg = best.best_slice();
            let mut cut = best.without(leg);
            let mut annealed = cut.clone();
            annealed.anneal(sweeps.min(4000) / 16, 6.0, &mut stream(0, "slicing", sliced.len()));
            if annealed.total() < cut.total() && annealed.widest() <= cut.widest() {
                cut = annealed;
            }
            // Once the tensors fit, a further slice must add no more than 30% to the time.
            if best.widest() <= allowed_legs && 2.0 * cut.total() > 1.3 * best.total() {
                break;
            }
            sliced.push(leg);
            best = cut;
        }
        Self::of_steps(shape, best.steps(), sliced)
    }

    fn of_steps(shape: Shape, operands: Vec<[usize; 2]>, sliced: Vec<Leg>) -> Self {
        let kept = |legs: &Vec<Leg>| legs.iter().copied().filter(|leg| !sliced.contains(leg)).collect();
        let mut legs: Vec<Vec<Leg>> = shape.legs.iter().map(kept).collect();
        let (mut steps, mut widest) = (Vec::new(), 8);
        for operands in operands {
            let [a, b] = operands.map(|operand| std::mem::take(&mut legs[operand]));
            let result = Vec::from_iter(a.iter().chain(&b).copied().filter(|leg| a.contains(leg) != b.contains(leg)));
            steps.push(Step { operands, nanoseconds: STEP_NANOSECONDS + nanoseconds(a.len(), b.len(), result.len()) });
            widest = widest.max(result.len());
            legs.push(result);
        }
        let nanoseconds = two_to_the(sliced.len()) * steps.iter().map(|step| step.nanoseconds).sum::<f64>();
        let bytes = 8.0 * (BUFFERS * two_to_the(widest) + two_to_the(shape.bits));
        Self { shape, steps, sliced, nanoseconds, bytes }
    }
}

/// A contraction order. The first `leaves` nodes are the blocks, and the last node is the root.
#[derive(Clone)]
struct Tree {
    leaves: usize,
    children: Vec<[usize; 2]>,
    /// Each node's open legs, as a bit set of `words` words. No leg is on more than two tensors, so a node's legs are
    /// the exclusive or of its children's.
    legs: Vec<u64>,
    words: usize,
    /// The number of open legs of each node.
    sizes: Vec<usize>,
}

impl Tree {
    fn in_circuit_order(shape: &Shape) -> Self {
        let (leaves, words) = (shape.legs.len(), shape.leg_count.div_ceil(64));
        let nodes = 2 * leaves - 1;
        let mut tree =
            Self { leaves, children: vec![[0; 2]; nodes], legs: vec![0; nodes * words], words, sizes: vec![0; nodes] };
        for (block, legs) in shape.legs.iter().enumerate() {
            legs.iter().for_each(|leg| tree.legs[block * words + leg / 64] |= 1 << (leg % 64));
            tree.sizes[block] = legs.len();
        }
        for node in leaves..nodes {
            tree.join(node, [if node == leaves { 0 } else { node - 1 }, node - leaves + 1]);
        }
        tree
    }

    fn legs_of(&self, node: usize) -> &[u64] {
        &self.legs[node * self.words..][..self.words]
    }

    fn has(&self, node: usize, leg: Leg) -> bool {
        self.legs_of(node)[leg / 64] >> (leg % 64) & 1 == 1
    }

    fn joined_size(&self, a: usize, b: usize) -> usize {
        self.legs_of(a).iter().zip(self.legs_of(b)).map(|(a, b)| (a ^ b).count_ones() as usize).sum()
    }

    fn join(&mut self, node: usize, [a, b]: [usize; 2]) {
        (self.children[node], self.sizes[node]) = ([a, b], self.joined_size(a, b));
        for word in 0..self.words {
            self.legs[node * self.words + word] = self.legs[a * self.words + word] ^ self.legs[b * self.words + word];
        }
    }

    fn inner(&self) -> std::ops::Range<usize> {
        self.leaves..self.sizes.len()
    }

    fn cost(&self, node: usize) -> f64 {
        let [a, b] = self.children[node];
        nanoseconds(self.sizes[a], self.sizes[b], self.sizes[node])
    }

    fn total(&self) -> f64 {
        self.inner().map(|node| self.cost(node)).sum()
    }

    fn widest(&self) -> usize {
        self.sizes.iter().copied().max().unwrap_or(0)
    }

    /// Each move turns ((kept, moved), other) into ((kept, other), moved). It is accepted with the probability (old
    /// cost / new cost)^β, where the inverse temperature β rises from `first_beta` to 40.
    fn anneal(&mut self, sweeps: usize, first_beta: f64, random: &mut Random) {
        for sweep in 0..sweeps {
            let beta = first_beta * (40.0 / first_beta).powf(sweep as f64 / sweeps as f64);
            for node in self.inner() {
                let choice: u64 = random.random();
                let mut pair = self.children[node];
                if pair[0] < self.leaves || (pair[1] >= self.leaves && choice & 1 == 1) {
                    pair.swap(0, 1);
                }
                let [inner, other] = pair;
                if inner < self.leaves {
                    continue;
                }
                let side = (choice >> 1 & 1) as usize;
                let (kept, moved) = (self.children[inner][side], self.children[inner][1 - side]);
                let size = self.joined_size(kept, other);
                let new = nanoseconds(self.sizes[kept], self.sizes[other], size)
                    + nanoseconds(size, self.sizes[moved], self.sizes[node]);
                let ratio = ((self.cost(node) + self.cost(inner)) / new) as f32;
                if ratio >= 1.0 || ((choice >> 40) as f32) < (1 << 24) as f32 * ratio.powf(beta as f32) {
                    self.join(inner, [kept, other]);
                    self.children[node] = [inner, moved];
                }
            }
        }
    }

    /// Picks the leg of the widest tensor whose slicing adds the least work. Steps without the leg are repeated in both
    /// slices, so that is the leg whose steps cost most.
    fn best_slice(&self) -> Leg {
        let widest = self.inner().max_by_key(|&node| self.sizes[node]).expect("the tree has a root");
        let share = |leg: Leg| -> f64 {
            let has_leg = |node: &usize| self.children[*node].iter().any(|&child| self.has(child, leg));
            self.inner().filter(has_leg).map(|node| self.cost(node)).sum()
        };
        let legs = (0..64 * self.words).filter(|&leg| self.has(widest, leg)).map(|leg| (share(leg), leg));
        legs.max_by(|a, b| a.0.total_cmp(&b.0)).expect("the widest tensor has legs").1
    }

    fn without(&self, leg: Leg) -> Self {
        let mut tree = self.clone();
        for node in (0..self.sizes.len()).filter(|&node| self.has(node, leg)) {
            tree.legs[node * self.words + leg / 64] ^= 1 << (leg % 64);
            tree.sizes[node] -= 1;
        }
        tree
    }

    /// Lists the contractions depth first, so that few intermediate results are alive at once.
    fn steps(&self) -> Vec<[usize; 2]> {
        let (mut order, mut stack) = (Vec::new(), vec![self.sizes.len() - 1]);
        while let Some(node) = stack.pop() {
            order.push(node);
            let mut children = self.children[node];
            children.sort_by_key(|&child| std::cmp::Reverse(self.sizes[child]));
            stack.extend(children.into_iter().filter(|&child| child >= self.leaves));
        }
        order.reverse();
        let mut numbers: Vec<usize> = (0..self.sizes.len()).collect();
        order.iter().enumerate().for_each(|(step, &node)| numbers[node] = self.leaves + step);
        order.iter().map(|&node| self.children[node].map(|child| numbers[child])).collect()
    }
}
