//! Orders the blocks so that the state vector stays small for as long as possible.
//!
//! A wire is *alive*, and doubles the state, from its first block until it is measured after its last. Any order that
//! keeps the blocks of each wire in sequence is correct. The search is greedy: it finishes one wire after another by
//! running the past light cone of that wire's last block, and repeats this with random perturbations.

use rand::RngExt;

use crate::base::{Random, TiVec, Wire, stream, ti_vec};
use crate::simulate::noise::NoisyCircuit;

const BYTES_PER_AMPLITUDE: f64 = 8.0;
/// With more wires, so few shots are free of errors that sharing a state saves nothing.
const MOST_SHARING_WIRES: usize = 30;
const MOST_TRIALS: usize = 400;

#[derive(Clone, Copy)]
pub enum Operation {
    Block(usize),
    Measure(Wire),
}

#[derive(Default)]
pub struct Order {
    pub(super) operations: Vec<Operation>,
    /// The largest number of wires that are alive at once.
    pub width: usize,
    /// The number of amplitudes that one shot updates, which is the cost to minimise.
    amplitudes: f64,
    wires: usize,
}

struct Dependencies<'a> {
    circuit: &'a NoisyCircuit,
    /// `before[block]` holds the previous block on each of its two wires.
    before: Vec<[Option<usize>; 2]>,
    last: TiVec<Wire, usize>,
}

struct Attempt<'a> {
    dependencies: &'a Dependencies<'a>,
    order: Order,
    is_done: Vec<bool>,
    alive: usize,
}

impl Order {
    /// Tries random orders for as long as the search takes less time than about one shot.
    pub fn new(circuit: &NoisyCircuit) -> Self {
        let mut latest: TiVec<Wire, _> = ti_vec![None; circuit.wires];
        let before =
            circuit.blocks.iter().enumerate().map(|(index, block)| block.wires.map(|wire| latest[wire].replace(index)));
        let dependencies = Dependencies { circuit, before: before.collect(), last: circuit.last_blocks() };
        let work = (circuit.blocks.len() * circuit.wires.pow(2)) as f64;
        let mut best = dependencies.attempt(0);
        for trial in 1..MOST_TRIALS {
            if trial as f64 * work > best.amplitudes.min(2e7) {
                break;
            }
            best = std::cmp::min_by(best, dependencies.attempt(trial), |a, b| a.amplitudes.total_cmp(&b.amplitudes));
        }
        best
    }

    /// The memory of one state at its widest, which is the least that the order can run in.
    pub fn bytes(&self) -> f64 {
        BYTES_PER_AMPLITUDE * 2f64.powi(self.width.min(1000) as i32)
    }

    /// Estimates the time on one core. The sharing of states between shots is taken as a flat saving.
    pub fn nanoseconds(&self, shots: u64) -> f64 {
        self.amplitudes * shots as f64 * if self.wires > MOST_SHARING_WIRES { 1.0 } else { 0.2 }
    }
}

impl Dependencies<'_> {
    /// Finishes one wire after another, each time the one that needs the fewest new wires, and then the fewest blocks.
    fn attempt(&self, trial: usize) -> Order {
        let (wires, random) = (self.circuit.wires, &mut stream(0, "order", trial));
        let is_done = vec![false; self.before.len()];
        let mut attempt = Attempt { dependencies: self, order: Order { wires, ..Order::default() }, is_done, alive: 0 };
        let (jitter, eager_below) =
            if trial == 0 { (0.0, wires) } else { (random.random_range(0.0..3.0), random.random_range(0..=wires)) };
        loop {
            let open = Wire::all(wires).filter(|&wire| !attempt.is_done[self.last[wire]]);
            let rank = |cone: &Vec<usize>| attempt.new_wires(cone) as f64 + (cone.len() as f64).ln() * 0.2;
            let ranked = open
                .map(|wire| attempt.cone(self.last[wire]))
                .map(|cone| (rank(&cone) + jitter * random.random::<f64>(), cone));
            let Some((_, cone)) = ranked.min_by(|a, b| a.0.total_cmp(&b.0)) else { return attempt.order };
            attempt.finish(cone, eager_below, random);
        }
    }
}

impl Attempt<'_> {
    /// Lists `block` and all the blocks that it still waits for, in circuit order.
    fn cone(&self, block: usize) -> Vec<usize> {
        let mut is_needed = vec![false; block + 1];
        is_needed[block] = true;
        for later in (0..=block).rev() {
            if is_needed[later] {
                for &earlier in self.dependencies.before[later].iter().flatten() {
                    is_needed[earlier] = !self.is_done[earlier];
                }
            }
        }
        (0..=block).filter(|&index| is_needed[index]).collect()
    }

    /// Counts the wires whose first block is among `blocks`.
    fn new_wires(&self, blocks: &[usize]) -> usize {
        blocks
            .iter()
            .map(|&block| self.dependencies.before[block].iter().filter(|earlier| earlier.is_none()).count())
            .sum()
    }

    fn is_ready(&self, block: usize) -> bool {
        !self.is_done[block] && self.dependencies.before[block].iter().flatten().all(|&earlier| self.is_done[earlier])
    }

    /// Runs `cone`, letting a wire join only when nothing else can run. While fewer than `eager_below` wires are
    /// alive, blocks outside the cone run too, since the state is about to grow.
    fn finish(&mut self, cone: Vec<usize>, eager_below: usize, random: &mut Random) {
        loop {
            let grows = cone.iter().any(|&block| !self.is_done[block] && self.new_wires(&[block]) > 0);
            let candidates =
                if grows && self.alive < eager_below { (0..self.is_done.len()).collect() } else { cone.clone() };
            for block in candidates {
                if self.is_ready(block) && self.new_wires(&[block]) == 0 {
                    self.run(block);
                }
            }
            let ready = cone.iter().copied().filter(|&block| self.is_ready(block));
            let Some(block) = ready.min_by_key(|&block| (self.new_wires(&[block]), random.random::<u8>())) else {
                return;
            };
            self.run(block);
        }
    }

    fn run(&mut self, block: usize) {
        self.is_done[block] = true;
        self.alive += self.new_wires(&[block]);
        let (wires, order) = (self.dependencies.circuit.blocks[block].wires, &mut self.order);
        order.width = order.width.max(self.alive);
        order.amplitudes += 256.0 + 2f64.powi(self.alive.min(1000) as i32);
        order.operations.push(Operation::Block(block));
        for wire in wires.into_iter().filter(|&wire| self.dependencies.last[wire] == block) {
            order.operations.push(Operation::Measure(wire));
            self.alive -= 1;
        }
    }
}
