use std::collections::{BTreeSet, VecDeque};

use super::parity::{self, Limits};
use super::potential::ParityTuning;
use super::steiner::Steiner;
use super::swap::{self, SwapTuning};
use super::swap_path::SwapPath;
use super::{Budget, Lattice, Network, Task, dense, polish, swap_anneal, swap_cnots};
use crate::base::{Random, Silent, Variable, Wire, stream};
use crate::compile::forms::End;
use crate::compile::tests::{device, line, task};
use crate::device::Entangler;

const TRIANGLE: &[&[u32]] = &[&[0, 1], &[1, 2], &[0, 2]];
const BUDGET: Budget = Budget { work: 5_000_000, progress: &Silent };

fn random() -> Random {
    stream(1, "test", 0)
}

/// One run of a heuristic may miss the optimum, so the compiler too takes the best of several.
fn best_of_16(length: impl Fn(&mut Random) -> usize) -> usize {
    (0..16).map(|trial| length(&mut stream(1, "test", trial))).min().unwrap()
}

/// Counts the CNOTs, after showing that they lie on couplers, visit every term and end on single variables.
fn checked_length(network: &Network, task: &Task, patch: &Lattice) -> usize {
    let mut wires = Vec::from_iter(network.start.iter().map(|held| held.low_word()));
    let mut visited = BTreeSet::from_iter(wires.clone());
    for &(control, target) in &network.cnots {
        assert!(patch.neighbours[control].contains(&target));
        wires[target.index()] ^= wires[control.index()];
        visited.insert(wires[target.index()]);
    }
    assert!(task.terms.iter().all(|term| visited.contains(&term.0.low_word())), "a term is missed");
    assert!(wires.iter().all(|held| held.is_power_of_two()), "a wire ends on a sum");
    network.cnots.len()
}

/// Finds the fewest CNOTs from `start` to a goal, by breadth-first search.
fn fewest_cnots<S: Ord + Copy>(
    patch: &Lattice,
    start: S,
    after: impl Fn(S, usize, usize) -> S,
    is_goal: impl Fn(S) -> bool,
) -> usize {
    let (mut queue, mut seen) = (VecDeque::from([(start, 0)]), BTreeSet::new());
    loop {
        let (state, gates) = queue.pop_front().unwrap();
        if is_goal(state) {
            return gates;
        }
        let next = patch.cnots().into_iter().map(|(control, target)| after(state, control.index(), target.index()));
        queue.extend(next.filter(|&next| seen.insert(next)).map(|next| (next, gates + 1)));
    }
}

/// Routes by SWAPs from variable i on wire i, and counts the SWAPs and the CNOTs.
fn by_swaps(task: &Task) -> (usize, usize) {
    let (patch, tuning) = (line(task.variables()), SwapTuning::random(false, &mut random()));
    let start = SwapPath { layout: Variable::all(patch.len()).collect(), swaps: Vec::new() };
    let path = swap::complete(start, task, &patch, End::Variables, tuning, 8, &mut 0);
    (path.swaps.len(), checked_length(&path.network(task, &patch), task, &patch))
}

#[test]
fn the_swap_router_takes_one_swap_for_each_wire_between() {
    assert_eq!(by_swaps(&task(6, &[&[0, 5]])), (4, 4 * 3 + 2));
}

#[test]
fn a_term_on_a_swapped_pair_is_free() {
    assert_eq!(by_swaps(&task(3, TRIANGLE)), (1, 3 + 2 * 2));
}

#[test]
fn a_long_term_is_gathered_and_folded() {
    // Three wires lie between the variables, and a parity of three takes two CNOTs each way.
    assert_eq!(by_swaps(&task(6, &[&[0, 2, 5]])), (3, 3 * 3 + 4));
}

#[test]
fn annealing_finds_the_layout_that_needs_no_swap() {
    let (task, patch) = (task(5, &[&[3, 0], &[0, 4], &[4, 1], &[1, 2]]), line(5));
    let length = best_of_16(|random| {
        let path = swap_anneal::anneal(Variable::all(5).collect(), 2, &task, &patch, BUDGET, random);
        checked_length(&path.network(&task, &patch), &task, &patch)
    });
    assert_eq!(length, 4 * 2);
}

#[test]
fn the_steiner_cost_is_the_fewest_cnots_that_fold_a_parity() {
    let grid = [(0, 1), (1, 2), (3, 4), (4, 5), (0, 3), (2, 5), (5, 6)].map(|(a, b)| (a, b, 0.002));
    let patch = Lattice::of_device(&device(Entangler::Cz, grid), |_, _| true);
    let mut steiner = Steiner::new(&patch);
    for set in 1..1u32 << 7 {
        let after = |set: u32, control: usize, target: usize| set ^ (set >> target & 1) << control;
        let cost = steiner.cost(patch.wires().filter(|wire| set >> wire.0 & 1 == 1).collect());
        assert_eq!(cost, fewest_cnots(&patch, set, after, u32::is_power_of_two), "{set:b}");
    }
}

#[test]
fn the_parity_router_finds_the_shortest_network() {
    let (task, patch) = (task(3, TRIANGLE), line(3));
    // A state is the three wires, and a bit for each parity visited. Only x₀ ⊕ x₁ ⊕ x₂ may be missed.
    let after = |(mut wires, visited): ([u8; 3], u8), control: usize, target: usize| {
        wires[target] ^= wires[control];
        (wires, visited | 1 << wires[target])
    };
    let is_done = |(wires, visited): ([u8; 3], u8)| {
        visited | 1 << 0b111 == 0b1111_1110 && wires.iter().all(|held| held.is_power_of_two())
    };
    let fewest = fewest_cnots(&patch, ([1, 2, 4], 0b0001_0110), after, is_done);
    let length = best_of_16(|random| {
        let (tuning, limits) = (ParityTuning::random(false, random), Limits { width: 64, gates: 30, work: 1 << 30 });
        let found = parity::complete(Network::in_order(3), &task, &patch, End::Variables, tuning, &limits, &mut 0);
        checked_length(&found.unwrap(), &task, &patch)
    });
    assert_eq!(length, fewest);
}

#[test]
fn the_fixed_patterns_visit_all_pairs_on_a_line() {
    let pairs = Vec::from_iter((0..7).flat_map(|v| (0..v).map(move |u| [u, v])));
    let (task, patch) = (task(7, &Vec::from_iter(pairs.iter().map(|pair| &pair[..]))), line(7));
    // The parity chain takes n² − 1 CNOTs. The SWAP network swaps all pairs but the n − 1 of its last layout.
    assert_eq!(checked_length(&dense::all_pairs(&patch), &task, &patch), 48);
    let by_swaps = dense::swap_network(&patch).unwrap().network(&task, &patch);
    assert_eq!(checked_length(&by_swaps, &task, &patch), 3 * 15 + 2 * 6);
}

#[test]
fn polishing_merges_a_term_into_a_swap() {
    let (task, patch, [a, b, c]) = (task(3, TRIANGLE), line(3), [0, 1, 2].map(Wire));
    let cnots = [&[(a, b); 2][..], &[(b, c); 2], &swap_cnots(a, b), &[(b, c); 2]].concat();
    let wasteful = Network { cnots, ..Network::in_order(3) };
    let polished = polish::polish(wasteful.clone(), &task, &patch, BUDGET, &mut random());
    assert_eq!(polished.end(), wasteful.end());
    assert!(checked_length(&polished, &task, &patch) <= checked_length(&wasteful, &task, &patch) - 2);
}
