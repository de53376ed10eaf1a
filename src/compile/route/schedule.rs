//! Anneals a whole SWAP route, placement included, as each variable's wire at each of a few moments.
//!
//! A move exchanges two variables over a stretch of time, which adds or removes a SWAP at either end of it. A term
//! costs what its best meeting does, or if its variables never meet, more the further they stay apart.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::fares::Fares;
use super::swap_path::SwapPath;
use super::{Budget, Lattice, Task};
use crate::base::{Random, TiVec, Variable, Wire, ti_vec};
use crate::compile::forms::CAPACITY;

/// The table of terms' prices counts in these parts of a gate.
const PARTS: f32 = 4.0;
const STEPS: usize = 40;

/// A term, as one of its variables sees it.
#[derive(Clone, Copy)]
struct Link {
    partner: Variable,
    term: usize,
    weight: f32,
}

struct Schedule<'a> {
    patch: &'a Lattice,
    task: &'a Task,
    fares: &'a Fares,
    moments: usize,
    /// By variable, then by moment.
    wires: Vec<u8>,
    /// By moment.
    layouts: Vec<TiVec<Wire, Variable>>,
    links: TiVec<Variable, Vec<Link>>,
    /// For each pair of wires, the price of a term; and the least such price of wires that do not touch.
    prices: Vec<[u8; CAPACITY]>,
    apart: u8,
    term_prices: Vec<u8>,
}

impl Schedule<'_> {
    fn track(&self, variable: Variable) -> &[u8] {
        &self.wires[variable.index() * self.moments..][..self.moments]
    }

    fn wire(&self, variable: Variable, moment: usize) -> Wire {
        Wire(self.track(variable)[moment].into())
    }

    fn term_price(&self, a: Variable, b: Variable) -> u8 {
        let (a, b) = (self.track(a), self.track(b));
        let least =
            a.iter().zip(b).fold(u8::MAX, |least, (&a, &b)| least.min(self.prices[usize::from(a)][usize::from(b)]));
        let are_swapped = || (1..self.moments).any(|next| a[next] == b[next - 1] && b[next] == a[next - 1]);
        if least < self.apart && are_swapped() { 0 } else { least }
    }

    /// Of its readout, and of gathering its block.
    fn end_price(&self, variable: Variable) -> f32 {
        let block = self.task.blocks.mates(variable);
        let width = block.len();
        let at_end = |(end, moment): (usize, usize)| {
            let wire = self.wire(variable, moment);
            let mates = block.clone().filter(|_| self.task.ends[end].gathers());
            let strayed: usize =
                mates.map(|mate| self.patch.distance(wire, self.wire(mate, moment)).saturating_sub(1)).sum();
            self.fares.readouts[end][wire] + 4.8 * strayed as f32 / width as f32
        };
        self.fares.weights[variable] * [(0, 0), (1, self.moments - 1)].into_iter().map(at_end).sum::<f32>()
    }

    fn set_prices(&mut self, slope: f32) {
        let curve = Vec::from_iter(
            (0..self.patch.len()).map(|distance| 2.0 + slope * (distance.max(1) as f32 - 1.0).powf(0.85)),
        );
        for (a, b) in self.patch.wires().flat_map(|a| self.patch.wires().map(move |b| (a, b))) {
            let price = if self.patch.distance(a, b) == 1 {
                2.0 * self.fares.toll(a, b)
            } else {
                curve[self.patch.distance(a, b)]
            };
            self.prices[a.index()][b.index()] = (PARTS * price).round() as u8;
        }
        self.apart = (PARTS * (2.0 + slope)) as u8;
        for (variable, links) in self.links.iter_enumerated() {
            for link in links {
                self.term_prices[link.term] = self.term_price(variable, link.partner);
            }
        }
    }

    /// What exchanging two variables from or up to `moment` adds in SWAPs, if they can be exchanged there.
    fn boundary(&self, a: Variable, b: Variable, moment: usize) -> Option<f32> {
        if moment == 0 || moment == self.moments {
            return Some(0.0);
        }
        let [before, after] = [moment - 1, moment].map(|moment| [a, b].map(|own| self.wire(own, moment)));
        let sign = if before == after && self.patch.distance(after[0], after[1]) == 1 {
            1.0
        } else {
            (before == [after[1], after[0]]).then_some(-1.0)?
        };
        Some(sign * 1.5 * self.fares.toll(after[0], after[1]) * (self.fares.weights[a] + self.fares.weights[b]))
    }

    /// Two variables, a stretch of moments, and the price of the SWAPs at its ends.
    fn proposal(&self, random: &mut Random) -> Option<([Variable; 2], std::ops::Range<usize>, f32)> {
        let (a, moment) =
            (Variable::new(random.random_range(0..self.links.len())), random.random_range(0..self.moments));
        let is_placement = random.random_ratio(1, 5);
        let near =
            self.links[a].choose(random).filter(|_| is_placement && random.random()).map_or(a, |link| link.partner);
        let mut wire = self.wire(near, moment);
        for _ in 0..if is_placement { random.random_range(1..=3) } else { 1 } {
            wire = *self.patch.neighbours[wire].choose(random)?;
        }
        let b = Some(self.layouts[moment][wire]).filter(|&b| b != a)?;
        if is_placement {
            return Some(([a, b], 0..self.moments, 0.0));
        }
        let first = moment + usize::from(random.random::<bool>());
        let price = self.boundary(a, b, first)?;
        let aim = random.random_range(0..=2 * self.moments).saturating_sub(self.moments / 2).min(self.moments);
        let found = |moment: usize| Some((moment, self.boundary(a, b, moment)?));
        let (second, more) =
            if aim > first { (aim..=self.moments).find_map(found) } else { (0..=aim).rev().find_map(found) }?;
        (first != second).then(|| ([a, b], first.min(second)..first.max(second), price + more))
    }

    fn exchange(&mut self, pair: [Variable; 2], stretch: &std::ops::Range<usize>) {
        let ranges = pair.map(|own| own.index() * self.moments).map(|start| start + stretch.start..start + stretch.end);
        let [a, b] = self.wires.get_disjoint_mut(ranges).expect("two variables have two tracks");
        a.swap_with_slice(b);
    }

    /// What the SWAPs within `stretch` that the first of `pair` has with others would cost more, made by the second.
    fn handover(&self, pair: [Variable; 2], stretch: &std::ops::Range<usize>) -> f32 {
        let difference = self.fares.weights[pair[1]] - self.fares.weights[pair[0]];
        let tolls = |own: Variable| {
            let hops = self.track(own)[stretch.clone()].windows(2).filter(|hop| hop[0] != hop[1]);
            hops.map(|hop| self.fares.toll(Wire(hop[0].into()), Wire(hop[1].into()))).sum::<f32>()
        };
        if difference.abs() < 0.05 { 0.0 } else { 1.5 * difference * (tolls(pair[0]) - tolls(pair[1])) }
    }

    fn anneal(&mut self, moves: usize, temperature: f32, random: &mut Random) {
        let mut changed = Vec::new();
        for _ in 0..moves {
            let Some((pair, stretch, swaps)) = self.proposal(random) else { continue };
            let mut change = swaps + self.handover(pair, &stretch);
            self.exchange(pair, &stretch);
            changed.clear();
            for (own, other) in [(pair[0], None), (pair[1], Some(pair[0]))] {
                for link in self.links[own].iter().filter(|link| Some(link.partner) != other) {
                    let price = self.term_price(own, link.partner);
                    change += link.weight * (f32::from(price) - f32::from(self.term_prices[link.term]));
                    changed.push((link.term, price));
                }
            }
            let reaches_end = stretch.start == 0 || stretch.end == self.moments;
            let after = if reaches_end { pair.map(|own| self.end_price(own)) } else { [0.0; 2] };
            self.exchange(pair, &stretch);
            if reaches_end {
                change += after[0] + after[1] - self.end_price(pair[0]) - self.end_price(pair[1]);
            }
            if change <= 0.0 || (change < 12.0 * temperature && random.random::<f32>() < (-change / temperature).exp())
            {
                self.exchange(pair, &stretch);
                changed.iter().for_each(|&(term, price)| self.term_prices[term] = price);
                for (moment, own) in stretch.flat_map(|moment| pair.map(|own| (moment, own))) {
                    let wire = self.wire(own, moment);
                    self.layouts[moment][wire] = own;
                }
            }
        }
    }

    fn path(&self) -> SwapPath {
        let is_swapped = |moments: &[TiVec<Wire, Variable>], (a, b): (Wire, Wire)| moments[0][a] == moments[1][b];
        let layers = self
            .layouts
            .windows(2)
            .flat_map(|moments| self.patch.edges.iter().copied().filter(move |&edge| is_swapped(moments, edge)));
        SwapPath { layout: self.layouts[0].clone(), swaps: layers.collect() }
    }
}

/// The work of one move, in a route of so many moments.
pub fn move_work(task: &Task, moments: usize) -> usize {
    40 + 4 * task.pairs().count() * (6 + moments) / task.variables() * 2 / 5
}

/// A route of fewer than `moments` layers from the placement `layout`. A few terms may be left over.
pub fn anneal(
    layout: TiVec<Wire, Variable>,
    moments: usize,
    (task, patch, fares): (&Task, &Lattice, &Fares),
    budget: Budget,
    random: &mut Random,
) -> SwapPath {
    let size = patch.len();
    let (mut wires, mut links): (_, TiVec<Variable, Vec<Link>>) = (vec![0; size * moments], ti_vec![Vec::new(); size]);
    layout.iter_enumerated().for_each(|(wire, own)| wires[own.index() * moments..][..moments].fill(wire.0 as u8));
    for (term, parity) in task.pairs().enumerate() {
        let weight = parity.members().map(|own| fares.weights[own]).sum::<f32>().max(1.2) / 2.0 / PARTS;
        parity.members().for_each(|own| links[own].push(Link { partner: parity.toggled(own).first(), term, weight }));
    }
    let (prices, term_prices) = (vec![[0; CAPACITY]; size], vec![0; task.pairs().count()]);
    let mut schedule = Schedule {
        patch,
        task,
        fares,
        moments,
        wires,
        layouts: vec![layout; moments],
        links,
        prices,
        apart: 0,
        term_prices,
    };
    for step in (0..STEPS).take_while(|_| budget.allows(0)) {
        let between = |first: f32, last: f32| first * (last / first).powf(step as f32 / (STEPS - 1) as f32);
        schedule.set_prices(between(2.6, 7.5));
        schedule.anneal(budget.work / STEPS / move_work(task, moments), between(2.5, 0.35), random);
    }
    schedule.path()
}
