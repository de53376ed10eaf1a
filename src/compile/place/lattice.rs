//! A connected set of working qubits, numbered from 0 as wires, with all distances. The device's working part, a region
//! of it and a route's patch are all lattices.

use std::collections::VecDeque;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::base::{Qubit, TiSlice, TiVec, Wire, ti_vec};
use crate::compile::forms::{Observable, Task};
use crate::device::Device;
use crate::device::loss::LossRates;

type Neighbours = TiVec<Wire, SmallVec<[Wire; 4]>>;

#[derive(Clone, Debug)]
pub struct Lattice {
    pub qubits: TiVec<Wire, Qubit>,
    pub neighbours: Neighbours,
    /// Each coupler is listed once.
    pub edges: Vec<(Wire, Wire)>,
    /// Whether a term between two neighbours takes one gate instead of two.
    pub has_rzz: bool,
    /// It is `None` without a calibration.
    pub rates: Option<Arc<LossRates>>,
    distances: Vec<u16>,
    /// A gate on a poor coupler counts as this many gates more. The list runs beside `edges`.
    excess_costs: Vec<f64>,
}

const UNREACHED: u16 = u16::MAX;

impl Lattice {
    fn new(qubits: TiVec<Wire, Qubit>, edges: Vec<(Wire, Wire)>) -> Self {
        let mut neighbours: Neighbours = ti_vec![SmallVec::new(); qubits.len()];
        for &(a, b) in &edges {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
        let distances = qubits.keys().flat_map(|wire| distances_from(&neighbours, wire)).collect();
        let excess_costs = vec![0.0; edges.len()];
        Self { qubits, neighbours, edges, has_rzz: false, rates: None, distances, excess_costs }
    }

    /// Takes the largest connected part of `device` that uses only working couplers which `admits` accepts.
    pub fn of_device(device: &Device, admits: impl Fn(Qubit, Qubit) -> bool) -> Self {
        let edges =
            device.working_couplers().filter(|&(a, b)| admits(a, b)).map(|(a, b)| (Wire(a.0), Wire(b.0))).collect();
        let whole = Self::new(device.qubits().collect(), edges);
        let usable = whole.wires().filter(|&wire| device.qubit_is_usable(whole.qubits[wire]));
        let reached = |from: Wire| Vec::from_iter(whole.wires().filter(|&to| whole.row(from)[to] != UNREACHED));
        whole.patch(&usable.map(reached).max_by_key(Vec::len).unwrap_or_default())
    }

    /// Cuts out `wires`, renumbered in that order.
    pub fn patch(&self, wires: &[Wire]) -> Self {
        let mut renumbered: TiVec<Wire, _> = ti_vec![None; self.len()];
        wires.iter().enumerate().for_each(|(new, &old)| renumbered[old] = Some(Wire::new(new)));
        let inside = |(&(a, b), &cost): (&(Wire, Wire), &f64)| Some((renumbered[a].zip(renumbered[b])?, cost));
        let (edges, excess_costs) = self.edges.iter().zip(&self.excess_costs).filter_map(inside).unzip();
        let qubits = wires.iter().map(|&wire| self.qubits[wire]).collect();
        Self { excess_costs, has_rzz: self.has_rzz, rates: self.rates.clone(), ..Self::new(qubits, edges) }
    }

    pub fn set_excess_costs(&mut self, cost: impl Fn(Qubit, Qubit) -> f64) {
        self.excess_costs = self.edges.iter().map(|&(a, b)| cost(self.qubits[a], self.qubits[b])).collect();
    }

    /// Says what `gates` cost beyond their number, for using poor couplers.
    pub fn excess_cost(&self, gates: &[(Wire, Wire)]) -> f64 {
        let uses = |(a, b): (Wire, Wire)| gates.iter().filter(|&&gate| gate == (a, b) || gate == (b, a)).count() as f64;
        let poor = self.edges.iter().zip(&self.excess_costs).filter(|(_, cost)| **cost > 0.0);
        poor.map(|(&edge, cost)| cost * uses(edge)).sum()
    }

    /// Returns what it takes to estimate the loss of a route for `task`. With `None`, the searches count gates instead.
    pub fn loss_model<'a>(&'a self, task: &'a Task) -> Option<(&'a LossRates, &'a Observable)> {
        self.rates.as_deref().zip(task.observable.as_deref())
    }

    /// Estimates what an average variable of `task` would lose on each wire, in typical gates. The costs are zero
    /// unless the loss is minimised.
    pub fn wire_costs(&self, task: &Task) -> TiVec<Wire, f32> {
        let Some((rates, observable)) = self.loss_model(task) else { return ti_vec![0.0; self.len()] };
        let gates = 2.0 * task.likely_gates() as f64 / task.variables() as f64;
        let wire_cost = |(&qubit, neighbours): (&Qubit, &SmallVec<[Wire; 4]>)| {
            let mut costs = Vec::from_iter(neighbours.iter().map(|&next| rates.coupler_cost(qubit, self.qubits[next])));
            costs.sort_by(f64::total_cmp);
            // A third coupler can be left unused.
            costs.truncate(2);
            let readout = rates.readout_cost(qubit, observable.readout_shares.iter().sum());
            (readout + gates * costs.iter().sum::<f64>() / costs.len().max(1) as f64) as f32
        };
        self.qubits.iter().zip(&self.neighbours).map(wire_cost).collect()
    }

    pub fn len(&self) -> usize {
        self.qubits.len()
    }

    pub fn wires(&self) -> impl Iterator<Item = Wire> + Clone + use<> {
        Wire::all(self.len())
    }

    /// Every CNOT that the couplers allow. Those on edge i have the indices 2i and 2i + 1.
    pub fn cnots(&self) -> Vec<(Wire, Wire)> {
        self.edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect()
    }

    pub fn wire_of(&self, qubit: Qubit) -> Wire {
        self.qubits.position(|&member| member == qubit).expect("patches lie within their device's lattice")
    }

    /// Gives the distances from one wire to all.
    pub fn row(&self, from: Wire) -> &TiSlice<Wire, u16> {
        TiSlice::from_ref(&self.distances[from.index() * self.len()..][..self.len()])
    }

    pub fn distance(&self, from: Wire, to: Wire) -> usize {
        usize::from(self.distances[from.index() * self.len() + to.index()])
    }

    /// The next wire on a shortest path between two different wires.
    pub fn step(&self, from: Wire, to: Wire) -> Wire {
        let closer = self.neighbours[from].iter().min_by_key(|&&next| self.distance(to, next));
        *closer.expect("a lattice is connected")
    }

    /// Finds a shortest path, and includes both of its ends.
    pub fn path(&self, from: Wire, to: Wire) -> Vec<Wire> {
        std::iter::successors(Some(from), |&here| (here != to).then(|| self.step(here, to))).collect()
    }

    /// The SWAPs that carry the contents of `from` to a neighbour of `to`.
    pub fn approach(&self, from: Wire, to: Wire) -> Vec<(Wire, Wire)> {
        self.path(from, to).windows(3).map(|hops| (hops[0], hops[1])).collect()
    }

    /// The sum of the distances from `from` to each of `wires`.
    pub fn total_distance(&self, from: Wire, wires: &[Wire]) -> usize {
        wires.iter().map(|&wire| self.distance(from, wire)).sum()
    }

    pub fn centre(&self, wires: &[Wire]) -> Wire {
        wires.iter().copied().min_by_key(|&wire| self.total_distance(wire, wires)).expect("there is a wire")
    }

    /// A *stray* is one of `wires` that `root` does not reach within them. This returns the stray that is nearest to a
    /// reached wire, and that wire. No other of `wires` lies on a shortest path between the two.
    pub fn nearest_stray(&self, wires: &[Wire], root: Wire) -> Option<(Wire, Wire)> {
        let core: Vec<Wire> = self.tree(wires, root).into_iter().map(|(wire, _)| wire).collect();
        let strays = wires.iter().filter(|wire| !core.contains(wire));
        let pairs = strays.flat_map(|&stray| core.iter().map(move |&goal| (stray, goal)));
        pairs.min_by_key(|&(stray, goal)| self.distance(stray, goal))
    }

    /// Finds a breadth-first tree of the members of `wires` that `root` reaches within them. Each entry is (wire,
    /// parent), and follows its parent's.
    pub fn tree(&self, wires: &[Wire], root: Wire) -> Vec<(Wire, Wire)> {
        let mut tree = vec![(root, root)];
        let mut visited = 0;
        while let Some(&(parent, _)) = tree.get(visited) {
            for &next in &self.neighbours[parent] {
                if wires.contains(&next) && tree.iter().all(|&(wire, _)| wire != next) {
                    tree.push((next, parent));
                }
            }
            visited += 1;
        }
        tree
    }
}

fn distances_from(neighbours: &Neighbours, start: Wire) -> TiVec<Wire, u16> {
    let mut distances = ti_vec![UNREACHED; neighbours.len()];
    distances[start] = 0;
    let mut queue = VecDeque::from([start]);
    while let Some(wire) = queue.pop_front() {
        for &next in &neighbours[wire] {
            if distances[next] == UNREACHED {
                distances[next] = distances[wire] + 1;
                queue.push_back(next);
            }
        }
    }
    distances
}
