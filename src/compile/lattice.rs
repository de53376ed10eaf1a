//! A connected set of working qubits, numbered from 0 as wires, with all distances.

use std::collections::VecDeque;

use smallvec::SmallVec;

use crate::device::{Device, Qubit};

#[derive(Clone, Debug)]
pub struct Lattice {
    pub qubits: Vec<Qubit>,
    pub neighbours: Vec<SmallVec<[usize; 4]>>,
    /// Each coupler once.
    pub edges: Vec<(usize, usize)>,
    /// Whether a term between two neighbours takes one gate instead of two.
    pub has_rzz: bool,
    distances: Vec<u16>,
    /// For each coupler, how many ordinary gates one gate on it costs beyond itself.
    tolls: Vec<f64>,
}

const UNREACHED: u16 = u16::MAX;

impl Lattice {
    fn new(qubits: Vec<Qubit>, edges: Vec<(usize, usize)>) -> Self {
        let neighbours = neighbour_lists(qubits.len(), &edges);
        let distances = (0..qubits.len()).flat_map(|wire| distances_from(&neighbours, wire)).collect();
        Self { qubits, neighbours, tolls: vec![0.0; edges.len()], edges, has_rzz: false, distances }
    }

    /// The largest connected part of `device` that uses only working couplers which `admits` accepts.
    pub fn of_device(device: &Device, admits: impl Fn(Qubit, Qubit) -> bool) -> Self {
        let working = device.backend.pairs().into_iter().filter_map(|(a, b)| device.oriented(a, b));
        let edges: Vec<_> = working.filter(|&(a, b)| admits(a, b)).map(|(a, b)| (a.index(), b.index())).collect();
        let whole = Self::new(device.qubits().collect(), edges);
        let usable = (0..whole.len()).filter(|&wire| device.qubit_is_usable(whole.qubits[wire]));
        let reached = |from: usize| Vec::from_iter((0..whole.len()).filter(|&to| whole.row(from)[to] != UNREACHED));
        whole.patch(&usable.map(reached).max_by_key(Vec::len).unwrap_or_default())
    }

    /// The lattice on `wires`, renumbered in that order.
    pub fn patch(&self, wires: &[usize]) -> Self {
        let mut renumbered = vec![None; self.len()];
        wires.iter().enumerate().for_each(|(new, &old)| renumbered[old] = Some(new));
        let inside = self
            .edges
            .iter()
            .zip(&self.tolls)
            .filter_map(|(&(a, b), &toll)| Some((renumbered[a].zip(renumbered[b])?, toll)));
        let (edges, tolls) = inside.unzip();
        Self { tolls, has_rzz: self.has_rzz, ..Self::new(wires.iter().map(|&wire| self.qubits[wire]).collect(), edges) }
    }

    pub fn set_tolls(&mut self, toll: impl Fn(Qubit, Qubit) -> f64) {
        self.tolls = self.edges.iter().map(|&(a, b)| toll(self.qubits[a], self.qubits[b])).collect();
    }

    /// What `gates` cost beyond their number, for using poor couplers.
    pub fn toll(&self, gates: &[(usize, usize)]) -> f64 {
        let uses =
            |(a, b): (usize, usize)| gates.iter().filter(|&&gate| gate == (a, b) || gate == (b, a)).count() as f64;
        self.edges.iter().zip(&self.tolls).filter(|(_, toll)| **toll > 0.0).map(|(&edge, toll)| toll * uses(edge)).sum()
    }

    pub fn len(&self) -> usize {
        self.qubits.len()
    }

    pub fn wire_of(&self, qubit: Qubit) -> usize {
        self.qubits.iter().position(|&member| member == qubit).expect("patches lie within their device's lattice")
    }

    pub fn row(&self, from: usize) -> &[u16] {
        &self.distances[from * self.len()..][..self.len()]
    }

    pub fn distance(&self, from: usize, to: usize) -> usize {
        usize::from(self.distances[from * self.len() + to])
    }

    /// The next wire on a shortest path between two different wires.
    pub fn step(&self, from: usize, to: usize) -> usize {
        let closer = self.neighbours[from].iter().min_by_key(|&&next| self.distance(to, next));
        *closer.expect("a lattice is connected")
    }

    /// A shortest path, with both ends.
    pub fn path(&self, from: usize, to: usize) -> Vec<usize> {
        std::iter::successors(Some(from), |&here| (here != to).then(|| self.step(here, to))).collect()
    }

    /// The members of `wires` that `root` reaches within them, each after its parent, as (wire, parent).
    pub fn tree(&self, wires: &[usize], root: usize) -> Vec<(usize, usize)> {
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

fn neighbour_lists(wires: usize, edges: &[(usize, usize)]) -> Vec<SmallVec<[usize; 4]>> {
    let mut neighbours = vec![SmallVec::new(); wires];
    for &(a, b) in edges {
        neighbours[a].push(b);
        neighbours[b].push(a);
    }
    neighbours
}

fn distances_from(neighbours: &[SmallVec<[usize; 4]>], start: usize) -> Vec<u16> {
    let mut distances = vec![UNREACHED; neighbours.len()];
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
