//! Chooses a connected patch and a first layout on it, by simulated annealing.
//!
//! Variables that share a term attract each other, and so do those of one block. The energy is the sum of each
//! attraction times a concave power of the distance, plus the cost of each variable's wire if the loss is minimised. A
//! move exchanges the contents of two wires, or of two whole blocks. The strengths are drawn afresh for each call, so
//! that the routers get varied placements to choose from.
//!
//! The first, hot run ranges over the whole lattice and may leave gaps. Strays are then moved in, and a second, cool
//! run permutes the variables within that patch. The result is always connected and has exactly one wire a variable:
//! the routers use no spare qubits.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::lattice::Lattice;
use crate::base::{Random, TiVec, Variable, Wire, ti_vec};
use crate::compile::forms::Task;
use crate::problem::Blocks;

/// Lists, for each variable, those that attract it and how strongly.
struct Attraction(TiVec<Variable, Vec<(Variable, f32)>>);

impl Attraction {
    /// `cohesion` holds a block together, in units of the mean pull on a variable.
    fn new(task: &Task, cohesion: f32) -> Self {
        let size = task.variables();
        let mut pull: TiVec<Variable, TiVec<Variable, f32>> = ti_vec![ti_vec![0.0; size]; size];
        for parity in task.parities() {
            let share = 2.0 / (parity.len() * (parity.len() - 1)) as f32;
            parity.members().for_each(|i| parity.members().for_each(|j| pull[i][j] += share));
        }
        let mean = match task.parities().count() {
            // With no term to pull at them, blocks should simply be whole.
            0 => 10.0,
            terms => (2 * terms) as f32 / size as f32,
        };
        let pulls = |i: Variable| {
            let is_mate = |j: Variable| task.blocks.block_of(i) == task.blocks.block_of(j);
            let weight = |j: Variable| (j, pull[i][j] + f32::from(is_mate(j)) * cohesion * mean.max(1.0));
            Variable::all(size).map(weight).filter(|&(j, weight)| j != i && weight > 0.0).collect()
        };
        Self(Variable::all(size).map(pulls).collect())
    }

    fn links(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }
}

/// This weighs one variable's loss in one gate against one term's unit of distance. More would punch holes in the
/// patch.
const WIRE_COST_WEIGHT: f32 = 0.015;
/// A placement starts around the cheapest of this many random wires.
const SEEDS: usize = 6;

/// This marks a wire without a variable.
const EMPTY: Variable = Variable(u32::MAX);

struct Annealer<'a> {
    lattice: &'a Lattice,
    attraction: &'a Attraction,
    blocks: Blocks,
    wire_of: TiVec<Variable, Wire>,
    variable_on: TiVec<Wire, Variable>,
    /// This is the energy of a unit of attraction at each distance.
    distance_costs: &'a [f32],
    /// A variable adds its wire's cost times its weight to the energy.
    wire_costs: TiVec<Wire, f32>,
    weights: &'a TiVec<Variable, f32>,
}

impl Annealer<'_> {
    /// Exchanges the contents of two wires, and returns the change in energy.
    fn exchange(&mut self, a: Wire, b: Wire) -> f32 {
        let (first, second) = (self.variable_on[a], self.variable_on[b]);
        let mut change = 0.0;
        for (mover, other, from, to) in [(first, second, a, b), (second, first, b, a)] {
            let Some(pulls) = self.attraction.0.get(mover) else { continue };
            change += self.weights[mover] * (self.wire_costs[to] - self.wire_costs[from]);
            let (before, after) = (self.lattice.row(from), self.lattice.row(to));
            for &(partner, weight) in pulls.iter().filter(|pull| pull.0 != other) {
                let at = self.wire_of[partner];
                change += weight
                    * (self.distance_costs[usize::from(after[at])] - self.distance_costs[usize::from(before[at])]);
            }
        }
        self.relabel(a, b);
        change
    }

    fn relabel(&mut self, a: Wire, b: Wire) {
        self.variable_on.swap(a, b);
        for wire in [a, b] {
            if let Some(place) = self.wire_of.get_mut(self.variable_on[wire]) {
                *place = wire;
            }
        }
    }

    fn run(&mut self, moves: usize, hottest: f32, random: &mut Random) {
        let size = self.wire_of.len();
        let pull = self.attraction.0.iter().flatten().map(|pull| pull.1).sum::<f32>() / size as f32;
        let (mut temperature, coldest) = (hottest * pull.max(1.0), 0.1);
        let cooling = (coldest / temperature).powf(1.0 / moves as f32);
        let mut exchanged = Vec::new();
        for _ in 0..moves {
            temperature *= cooling;
            let [mover, other] = [(); 2].map(|()| Variable::new(random.random_range(0..size)));
            exchanged.clear();
            if self.blocks.widest().size() > 1 && random.random_ratio(1, 6) {
                // Whole blocks trade places, which single moves reach only by tearing them.
                let wires = |variable: Variable| self.blocks.mates(variable).map(|mate| self.wire_of[mate]);
                exchanged.extend(wires(mover).zip(wires(other)));
            } else {
                let near = if random.random() {
                    mover
                } else {
                    self.attraction.0[mover].choose(random).map_or(other, |pull| pull.0)
                };
                let mut goal = self.wire_of[near];
                for _ in 0..random.random_range(1..=3) {
                    goal = *self.lattice.neighbours[goal].choose(random).unwrap_or(&goal);
                }
                exchanged.push((self.wire_of[mover], goal));
            }
            let change: f32 = exchanged.iter().filter(|(a, b)| a != b).map(|&(a, b)| self.exchange(a, b)).sum();
            if change > 0.0 && (change > 12.0 * temperature || random.random::<f32>() > (-change / temperature).exp()) {
                exchanged.iter().for_each(|&(a, b)| self.relabel(a, b));
            }
        }
    }
}

/// Returns a patch with as many wires as `task` has variables, and the variable on each wire.
pub fn place(lattice: &Lattice, task: &Task, work: usize, random: &mut Random) -> (Lattice, TiVec<Wire, Variable>) {
    let size = task.variables();
    let gathers = task.ends[0].gathers();
    let cohesion = if gathers { random.random_range(0.1..0.8) } else { random.random_range(0.0..0.2) };
    let attraction = Attraction::new(task, cohesion);
    let exponent: f32 = random.random_range(0.4..1.0);
    let distance_costs: Vec<f32> = (0..lattice.len()).map(|distance| (distance as f32).powf(exponent)).collect();
    let moves = (work / (20 + 3 * attraction.links() / size)).max(10 * size);
    let loss_model = lattice.loss_model(task);
    let noise_weight = loss_model.map_or(0.0, |_| WIRE_COST_WEIGHT * 2f32.powf(random.random_range(-1.5..1.5)));
    // Even a variable that carries nothing is in others' way on a poor wire.
    let weights = loss_model.map_or(ti_vec![0.0; size], |(_, observable)| {
        observable.weights().iter().map(|weight| noise_weight * (0.3 + 0.7 * weight)).collect()
    });
    let anneal = |lattice: &Lattice, wire_of: TiVec<Variable, Wire>, moves, hottest, random: &mut Random| {
        let mut variable_on = ti_vec![EMPTY; lattice.len()];
        wire_of.iter_enumerated().for_each(|(variable, &wire)| variable_on[wire] = variable);
        let (attraction, distance_costs, weights) = (&attraction, &distance_costs[..], &weights);
        let (blocks, wire_costs) = (task.blocks, lattice.wire_costs(task));
        let mut annealer =
            Annealer { lattice, attraction, blocks, wire_of, variable_on, distance_costs, wire_costs, weights };
        annealer.run(moves, hottest, random);
        annealer.wire_of
    };
    let wire_costs = lattice.wire_costs(task);
    let around = |seed: Wire| {
        let mut wires: Vec<Wire> = lattice.wires().collect();
        wires.sort_by_key(|&wire| lattice.distance(seed, wire));
        wires.truncate(size);
        (wires.iter().map(|&wire| wire_costs[wire]).sum::<f32>(), wires)
    };
    let seeds = (0..if loss_model.is_some() { SEEDS } else { 1 })
        .map(|_| around(Wire::new(random.random_range(0..lattice.len()))));
    let mut wires = seeds.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a seed").1;
    wires.shuffle(random);
    let loose = anneal(lattice, wires.into(), moves * 4 / 5, 1.0, random);
    let patch = lattice.patch(&connected(lattice, loose.raw));
    let mut layout = ti_vec![EMPTY; size];
    for (variable, wire) in anneal(&patch, patch.wires().collect(), moves / 5, 0.15, random).into_iter_enumerated() {
        layout[wire] = variable;
    }
    (patch, layout)
}

/// Moves each stray variable next to the connected part around the centre, until there is no other part.
fn connected(lattice: &Lattice, mut wire_of: Vec<Wire>) -> Vec<Wire> {
    let root = lattice.centre(&wire_of);
    while let Some((stray, goal)) = lattice.nearest_stray(&wire_of, root) {
        *wire_of.iter_mut().find(|wire| **wire == stray).expect("a stray has a variable") = lattice.step(goal, stray);
    }
    wire_of
}
