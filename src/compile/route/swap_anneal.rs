//! Anneals a whole SWAP route, placement included. Unlike a beam search, it can undo an early choice for a late gain.
//!
//! The route is a table of each variable's wire at each of a few *moments*. Every moment is a permutation, and the next
//! differs from it by SWAPs on disjoint couplers. A move exchanges two variables over a stretch of moments, which adds
//! or removes a SWAP at each end of the stretch that lies inside the route. Moves that would break those two rules are
//! never proposed.
//!
//! The energy is the cost of the SWAPs, the terms and the readouts. Variables *meet* when they are on coupled wires.
//! A term costs two CNOTs at its cheapest meeting. It costs nothing if its variables are swapped with each other, as it
//! then shares the SWAP's three CNOTs. If they never meet, it costs more the further they stay apart, and that penalty
//! grows as the run cools. A few terms may still be left over, so the caller completes the route.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::beam::Layout;
use super::swap_costs::SwapCosts;
use super::swap_path::SwapPath;
use super::{Budget, Lattice, Task};
use crate::base::{Random, TiVec, Variable, Wire, ti_vec};
use crate::compile::forms::CAPACITY;

/// Terms' costs are kept as bytes, in units of this fraction of a gate.
const UNITS_PER_GATE: f32 = 4.0;
/// The temperature and the penalty for distance change in this many steps.
const STEPS: usize = 40;

/// A term, as one of its variables sees it.
#[derive(Clone, Copy)]
struct Link {
    partner: Variable,
    term: usize,
    /// This converts the term's cost in bytes into energy, and is larger for variables that weigh more.
    weight: f32,
}

struct Timeline<'a> {
    patch: &'a Lattice,
    task: &'a Task,
    costs: &'a SwapCosts,
    moments: usize,
    /// Each variable has a *track* here: its wire at each moment.
    wires: Vec<u8>,
    /// This is the inverse of `wires`, with a layout for each moment.
    layouts: Vec<TiVec<Wire, Variable>>,
    links: TiVec<Variable, Vec<Link>>,
    /// A term costs this much on each pair of wires.
    pair_costs: Vec<[u8; CAPACITY]>,
    /// No term costs less than this on wires that are not coupled.
    apart_cost: u8,
    term_costs: Vec<u8>,
}

impl Timeline<'_> {
    fn track(&self, variable: Variable) -> &[u8] {
        &self.wires[variable.index() * self.moments..][..self.moments]
    }

    fn wire(&self, variable: Variable, moment: usize) -> Wire {
        Wire(self.track(variable)[moment].into())
    }

    fn term_cost(&self, a: Variable, b: Variable) -> u8 {
        let (a, b) = (self.track(a), self.track(b));
        let least =
            a.iter().zip(b).fold(u8::MAX, |least, (&a, &b)| least.min(self.pair_costs[usize::from(a)][usize::from(b)]));
        let are_swapped = || (1..self.moments).any(|next| a[next] == b[next - 1] && b[next] == a[next - 1]);
        if least < self.apart_cost && are_swapped() { 0 } else { least }
    }

    /// Sums what a variable costs at both ends of the route. It pays for its readout, and for its distance from the
    /// rest of its block if the block has to be brought onto neighbouring wires there.
    fn end_cost(&self, variable: Variable) -> f32 {
        let block = self.task.blocks.mates(variable);
        let width = block.len();
        let at_end = |(end, moment): (usize, usize)| {
            let wire = self.wire(variable, moment);
            let apart = |mate| self.patch.distance(wire, self.wire(mate, moment)).saturating_sub(1);
            let strayed: usize = if self.task.ends[end].gathers() { block.clone().map(apart).sum() } else { 0 };
            self.costs.readouts[end][wire] + 4.8 * strayed as f32 / width as f32
        };
        self.costs.weights[variable] * [(0, 0), (1, self.moments - 1)].into_iter().map(at_end).sum::<f32>()
    }

    /// Prices all terms anew. A term whose variables stay one wire short of meeting pays `slope` gates extra.
    fn set_costs(&mut self, slope: f32) {
        let of_distance = |distance: usize| 2.0 + slope * (distance.max(1) as f32 - 1.0).powf(0.85);
        let curve = Vec::from_iter((0..self.patch.len()).map(of_distance));
        for (a, b) in self.patch.wires().flat_map(|a| self.patch.wires().map(move |b| (a, b))) {
            let distance = self.patch.distance(a, b);
            let cost = if distance == 1 { 2.0 * self.costs.coupler_cost(a, b) } else { curve[distance] };
            self.pair_costs[a.index()][b.index()] = (UNITS_PER_GATE * cost).round() as u8;
        }
        self.apart_cost = (UNITS_PER_GATE * (2.0 + slope)) as u8;
        for (variable, links) in self.links.iter_enumerated() {
            for link in links {
                self.term_costs[link.term] = self.term_cost(variable, link.partner);
            }
        }
    }

    /// Returns the change in the SWAPs' cost if an exchange of two variables begins or ends just before `moment`. That
    /// adds a SWAP if they rest side by side there, and removes one if they swap there. Otherwise it is not allowed.
    fn boundary(&self, a: Variable, b: Variable, moment: usize) -> Option<f32> {
        if moment == 0 || moment == self.moments {
            return Some(0.0);
        }
        let [before, after] = [moment - 1, moment].map(|moment| [a, b].map(|variable| self.wire(variable, moment)));
        let sign = if before == after && self.patch.distance(after[0], after[1]) == 1 {
            1.0
        } else {
            (before == [after[1], after[0]]).then_some(-1.0)?
        };
        // A SWAP is three CNOTs, and each is weighted by the mean of the two variables' weights.
        Some(sign * 1.5 * self.costs.coupler_cost(after[0], after[1]) * (self.costs.weights[a] + self.costs.weights[b]))
    }

    /// Draws a move: two variables, a stretch of moments, and the change in the cost of the SWAPs at its ends.
    fn proposal(&self, random: &mut Random) -> Option<([Variable; 2], std::ops::Range<usize>, f32)> {
        let (a, moment) =
            (Variable::new(random.random_range(0..self.links.len())), random.random_range(0..self.moments));
        // A placement move exchanges two whole tracks. It adds no SWAP, so the two need not be neighbours.
        let is_placement = random.random_ratio(1, 5);
        let near = match self.links[a].choose(random) {
            Some(link) if is_placement && random.random() => link.partner,
            _ => a,
        };
        let mut wire = self.wire(near, moment);
        for _ in 0..if is_placement { random.random_range(1..=3) } else { 1 } {
            wire = *self.patch.neighbours[wire].choose(random)?;
        }
        let b = self.layouts[moment][wire];
        if b == a {
            return None;
        } else if is_placement {
            return Some(([a, b], 0..self.moments, 0.0));
        }
        let first = moment + usize::from(random.random::<bool>());
        let cost = self.boundary(a, b, first)?;
        // The other end is the first allowed one from `aim` outwards. Half of all aims are an end of the route.
        let aim = random.random_range(0..=2 * self.moments).saturating_sub(self.moments / 2).min(self.moments);
        let found = |moment: usize| Some((moment, self.boundary(a, b, moment)?));
        let (second, more) =
            if aim > first { (aim..=self.moments).find_map(found) } else { (0..=aim).rev().find_map(found) }?;
        (first != second).then(|| ([a, b], first.min(second)..first.max(second), cost + more))
    }

    fn exchange(&mut self, pair: [Variable; 2], stretch: &std::ops::Range<usize>) {
        let starts = pair.map(|variable| variable.index() * self.moments);
        let ranges = starts.map(|start| start + stretch.start..start + stretch.end);
        let [a, b] = self.wires.get_disjoint_mut(ranges).expect("two variables have two tracks");
        a.swap_with_slice(b);
    }

    /// An exchange hands each variable's SWAPs within `stretch` to the other. This returns the change in their cost,
    /// which arises because the two variables have different weights.
    fn handover(&self, pair: [Variable; 2], stretch: &std::ops::Range<usize>) -> f32 {
        let difference = self.costs.weights[pair[1]] - self.costs.weights[pair[0]];
        let coupler_costs = |variable: Variable| {
            let hops = self.track(variable)[stretch.clone()].windows(2).filter(|hop| hop[0] != hop[1]);
            hops.map(|hop| self.costs.coupler_cost(Wire(hop[0].into()), Wire(hop[1].into()))).sum::<f32>()
        };
        if difference.abs() < 0.05 { 0.0 } else { 1.5 * difference * (coupler_costs(pair[0]) - coupler_costs(pair[1])) }
    }

    fn anneal(&mut self, moves: usize, temperature: f32, random: &mut Random) {
        let mut changed = Vec::new();
        for _ in 0..moves {
            let Some((pair, stretch, swaps)) = self.proposal(random) else { continue };
            let mut change = swaps + self.handover(pair, &stretch);
            self.exchange(pair, &stretch);
            changed.clear();
            for (variable, other) in [(pair[0], None), (pair[1], Some(pair[0]))] {
                for link in self.links[variable].iter().filter(|link| Some(link.partner) != other) {
                    let cost = self.term_cost(variable, link.partner);
                    change += link.weight * (f32::from(cost) - f32::from(self.term_costs[link.term]));
                    changed.push((link.term, cost));
                }
            }
            let reaches_end = stretch.start == 0 || stretch.end == self.moments;
            let after = if reaches_end { pair.map(|variable| self.end_cost(variable)) } else { [0.0; 2] };
            self.exchange(pair, &stretch);
            if reaches_end {
                change += after[0] + after[1] - self.end_cost(pair[0]) - self.end_cost(pair[1]);
            }
            if change <= 0.0 || (change < 12.0 * temperature && random.random::<f32>() < (-change / temperature).exp())
            {
                self.exchange(pair, &stretch);
                changed.iter().for_each(|&(term, cost)| self.term_costs[term] = cost);
                for (moment, variable) in stretch.flat_map(|moment| pair.map(|variable| (moment, variable))) {
                    let wire = self.wire(variable, moment);
                    self.layouts[moment][wire] = variable;
                }
            }
        }
    }

    fn path(&self) -> SwapPath {
        let is_swapped = |moments: &[TiVec<Wire, Variable>], (a, b): (Wire, Wire)| moments[0][a] == moments[1][b];
        let layer = |moments| self.patch.edges.iter().copied().filter(move |&edge| is_swapped(moments, edge));
        SwapPath { layout: self.layouts[0].clone(), swaps: self.layouts.windows(2).flat_map(layer).collect() }
    }
}

/// Estimates the work of one move, in a route of this many moments.
pub fn move_work(task: &Task, moments: usize) -> usize {
    40 + 4 * task.pairs().count() * (6 + moments) / task.variables() * 2 / 5
}

/// Anneals a route of fewer than `moments` layers of SWAPs, starting from `layout` and no SWAP.
pub fn anneal(
    layout: TiVec<Wire, Variable>,
    moments: usize,
    task: &Task,
    patch: &Lattice,
    budget: Budget,
    random: &mut Random,
) -> SwapPath {
    let (size, costs) = (patch.len(), &SwapCosts::new(task, patch, 1.0));
    let wires = Layout::new(&layout).wire_of.iter().flat_map(|wire| vec![wire.0 as u8; moments]).collect();
    let mut links: TiVec<Variable, Vec<Link>> = ti_vec![Vec::new(); size];
    for (term, parity) in task.pairs().enumerate() {
        let weight = parity.members().map(|member| costs.weights[member]).sum::<f32>().max(1.2) / 2.0 / UNITS_PER_GATE;
        for variable in parity.members() {
            links[variable].push(Link { partner: parity.toggled(variable).first(), term, weight });
        }
    }
    let (pair_costs, term_costs) = (vec![[0; CAPACITY]; size], vec![0; task.pairs().count()]);
    let layouts = vec![layout; moments];
    let mut timeline =
        Timeline { patch, task, costs, moments, wires, layouts, links, pair_costs, apart_cost: 0, term_costs };
    for step in (0..STEPS).take_while(|_| budget.allows(0)) {
        let between = |first: f32, last: f32| first * (last / first).powf(step as f32 / (STEPS - 1) as f32);
        timeline.set_costs(between(2.6, 7.5));
        timeline.anneal(budget.work / STEPS / move_work(task, moments), between(2.5, 0.35), random);
    }
    timeline.path()
}
