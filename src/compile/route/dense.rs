//! Fixed patterns that visit every pair of variables. On dense problems they beat any search.
//!
//! The parity pattern follows the parity chains of Klaver et al. (arXiv:2408.10907). It runs on a *spine*, which is a
//! long path of wires, with *leaves* beside it. When all wires hold x ⊕ yᵢ, carrying x ⊕ y₁ along them turns each into
//! y₁ ⊕ yᵢ: a new term on every wire. That takes two CNOTs a wire along the spine, and one for a leaf. The carried
//! parity then retires at the far end, and the next round runs on one wire fewer.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::network::{Cnot, Network};
use super::swap_path::SwapPath;
use super::{Lattice, Task};
use crate::base::{Random, TiSlice, TiVec, Variable, Wire, ti_vec};

/// Chooses wires for `task` by random walks, in order along a long spine, with leaves beside it if `leaves` is set.
/// Each wire but the first comes after one of its neighbours.
pub fn spine(lattice: &Lattice, task: &Task, leaves: bool, random: &mut Random) -> Vec<Wire> {
    let (size, wire_costs, mut best) = (task.variables(), lattice.wire_costs(task), (0.0, Vec::new()));
    // A leaf saves half of what an ordinary wire costs. Merit is counted in such savings.
    let leaf = f64::from(task.likely_gates().max(1) as f32 / size as f32);
    for _ in 0..20 {
        // Each wire of the spine comes with the number of wires that were chosen before it and its leaves.
        let mut path = vec![(Wire::new(random.random_range(0..lattice.len())), 0)];
        let mut chosen = vec![path[0].0];
        for _ in 0..20 * size {
            let mut free = lattice.neighbours[path[path.len() - 1].0].clone();
            free.retain(|wire| !chosen.contains(wire));
            free.shuffle(random);
            if chosen.len() < size && !free.is_empty() {
                // The last free neighbour continues the spine, and the others are its leaves.
                path.push((free[free.len() - 1], chosen.len()));
                chosen.extend(&free[if leaves { 0 } else { free.len() - 1 }..]);
                continue;
            }
            chosen.truncate(size);
            let loss = chosen.iter().map(|&wire| f64::from(wire_costs[wire])).sum::<f64>() / leaf;
            let merit = (10_000 * chosen.len() + chosen.len().saturating_sub(path.len())) as f64 - loss;
            if merit > best.0 {
                best = (merit, chosen.clone());
            }
            // Back out of the dead end by a random distance, and walk on from there.
            let kept = path.len().saturating_sub(random.random_range(1..=12)).max(1);
            if let Some(&(_, before)) = path.get(kept) {
                chosen.truncate(before);
            }
            path.truncate(kept);
        }
    }
    // A spine that ends too soon grows side branches.
    let mut chosen = if best.1.is_empty() { vec![Wire(0)] } else { best.1 };
    while chosen.len() < size {
        let free = |at: usize| Some((at, *lattice.neighbours[chosen[at]].iter().find(|wire| !chosen.contains(wire))?));
        let (at, wire) = (0..chosen.len()).find_map(free).expect("the lattice is connected and large enough");
        chosen.insert(at + 1, wire);
    }
    chosen
}

/// Swaps the odd and even pairs of a line in turn, until every two variables have met. Returns `None` if the patch is
/// no line.
pub fn swap_network(patch: &Lattice) -> Option<SwapPath> {
    let (size, pair) = (patch.len(), |low: usize| (Wire::new(low), Wire::new(low + 1)));
    let round = |round: usize| (round % 2..size - 1).step_by(2).map(pair);
    let is_line = (0..size - 1).map(pair).all(|(a, b)| patch.distance(a, b) == 1);
    is_line.then(|| SwapPath {
        layout: Variable::all(size).collect(),
        swaps: (0..size.saturating_sub(2)).flat_map(round).collect(),
    })
}

/// Builds the parity pattern with wire 0 as the head of the spine. It ends with one variable on each wire.
pub fn all_pairs(patch: &Lattice) -> Network {
    let mut children: TiVec<Wire, Vec<Wire>> = ti_vec![Vec::new(); patch.len()];
    for wire in patch.wires().skip(1) {
        let parent = patch.neighbours[wire].iter().filter(|&&parent| parent < wire).max();
        children[*parent.expect("a spine lists each wire after a neighbour")].push(wire);
    }
    let mut network = Network::in_order(patch.len());
    let mut retired = Vec::new();
    for _ in 1..patch.len() {
        let (mut carrier, mut parent) = (Wire(0), Wire(0));
        while let Some((&next, beside)) = children[carrier].split_last() {
            beside.iter().for_each(|&branch| broadcast(carrier, branch, &children, &mut network.cnots));
            network.cnots.extend([(next, carrier), (carrier, next)]);
            (carrier, parent) = (next, carrier);
        }
        children[parent].pop();
        retired.push(carrier);
    }
    retired.push(Wire(0));
    // The wires retired with x₀, x₀ ⊕ x₁, x₁ ⊕ x₂, and so on. Adding each to the next leaves single variables.
    for pair in retired.windows(2) {
        bridge(&patch.path(pair[0], pair[1]), &mut network.cnots);
    }
    network
}

/// Adds the wire `source` to its neighbour `branch` and to everything below that.
fn broadcast(source: Wire, branch: Wire, children: &TiSlice<Wire, Vec<Wire>>, cnots: &mut Vec<Cnot>) {
    let mut links = vec![(source, branch)];
    let mut visited = 0;
    while let Some(&(_, wire)) = links.get(visited) {
        links.extend(children[wire].iter().map(|&child| (wire, child)));
        visited += 1;
    }
    cnots.extend(links[1..].iter().rev().chain(&links));
}

/// Adds the first wire of `path` to its last, and leaves the wires between as they were.
fn bridge(path: &[Wire], cnots: &mut Vec<Cnot>) {
    let links: Vec<Cnot> = path.windows(2).map(|hop| (hop[0], hop[1])).collect();
    for links in [&links[..], &links[..links.len() - 1]] {
        cnots.extend(links.iter().skip(1).rev().chain(links));
    }
}
