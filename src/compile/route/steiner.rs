//! Counts the CNOTs that bring the parity of a set of wires onto one wire.
//!
//! They follow a Steiner tree of the set. Each edge takes one CNOT, and each node outside the set takes another to
//! cancel its contents. That makes 2·(nodes) − (wires of the set) − 1, which is called the set's *Steiner cost*.

use super::Lattice;
use crate::base::Wire;
use crate::compile::forms::Wires;

/// Up to this many wires every set is tabulated exactly.
const TABLE_WIRES: usize = 16;

pub struct Steiner<'a> {
    patch: &'a Lattice,
    /// This holds the size of the smallest tree around each set. It is empty for a large patch.
    table: Vec<u8>,
    /// This is scratch space for `estimate`. Each wire not yet in the tree has (distance, nearest node, wire).
    outside: Vec<(u16, Wire, Wire)>,
}

impl<'a> Steiner<'a> {
    pub fn new(patch: &'a Lattice) -> Self {
        Self {
            patch,
            table: if patch.len() <= TABLE_WIRES { tabulate(patch) } else { Vec::new() },
            outside: Vec::new(),
        }
    }

    pub fn cost(&mut self, wires: Wires) -> usize {
        let nodes = match self.table.get(wires.low_word() as usize) {
            Some(&nodes) => usize::from(nodes),
            None => self.estimate(wires),
        };
        2 * nodes - wires.len() - 1
    }

    /// Estimates the work that `new` did.
    pub fn setup_work(&self) -> usize {
        4 * self.table.len()
    }

    /// Estimates the work of one call to `cost`.
    pub fn work(&self, wires: Wires) -> usize {
        if self.table.is_empty() { 20 + wires.len() * (12 + wires.len()) } else { 12 }
    }

    /// Counts the nodes of a tree by Takahashi and Matsuyama's heuristic: join the nearest wire by a shortest path,
    /// until none is left.
    fn estimate(&mut self, wires: Wires) -> usize {
        let root = wires.first();
        let from_root = self.patch.row(root);
        self.outside.clear();
        self.outside.extend(wires.members().skip(1).map(|wire| (from_root[wire], root, wire)));
        let mut nodes = 1;
        while let Some(nearest) = (0..self.outside.len()).min_by_key(|&index| self.outside[index].0) {
            let (distance, mut node, goal) = self.outside.swap_remove(nearest);
            nodes += usize::from(distance);
            while node != goal && !self.outside.is_empty() {
                node = self.patch.step(node, goal);
                let row = self.patch.row(node);
                for entry in &mut self.outside {
                    if row[entry.2] < entry.0 {
                        (entry.0, entry.1) = (row[entry.2], node);
                    }
                }
            }
        }
        nodes
    }
}

/// Counts the nodes of the smallest tree around each set of wires. A set's index has a bit for each wire.
pub fn tabulate(patch: &Lattice) -> Vec<u8> {
    let around: Vec<usize> = patch.neighbours.iter().map(|list| list.iter().map(|wire| 1 << wire.0).sum()).collect();
    let mut table = vec![u8::MAX; 1 << patch.len()];
    (0..patch.len()).for_each(|wire| table[1 << wire] = 1);
    for set in 1..table.len() {
        if table[set] != u8::MAX {
            for wire in (0..patch.len()).filter(|&wire| around[wire] & set != 0 && set >> wire & 1 == 0) {
                table[set | 1 << wire] = table[set] + 1;
            }
        }
    }
    // A set needs as many nodes as its smallest connected superset.
    for wire in 0..patch.len() {
        for halves in table.chunks_exact_mut(2 << wire) {
            let (without, with) = halves.split_at_mut(1 << wire);
            without.iter_mut().zip(with).for_each(|(smaller, larger)| *smaller = (*smaller).min(*larger));
        }
    }
    table
}
