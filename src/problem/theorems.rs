//! The paper's theorems, examples and counterexamples, by brute force.

use super::*;
use crate::base::{Bits, Clbit, stream};

/// q as the paper writes it, without expanding any product.
fn q(graph: &Graph, blocks: Blocks, penalties: &[f64], x: &Bits) -> f64 {
    let bit = |v: usize, j: usize| f64::from(x.get(Clbit::new(v * blocks.widest().size() + j)));
    let ones = |v: usize| (0..blocks.widest().size()).map(|j| bit(v, j)).sum::<f64>();
    let reduced = blocks.widest().encoding == Encoding::Reduced;
    let edge = |(u, v, w): (usize, usize, f64)| {
        let last_part = if reduced { (1.0 - ones(u)) * (1.0 - ones(v)) } else { 0.0 };
        w * (1.0 - (0..blocks.widest().size()).map(|j| bit(u, j) * bit(v, j)).sum::<f64>() - last_part)
    };
    let violation = |s: f64| if reduced { s * (s - 1.0) / 2.0 } else { (s - 1.0).powi(2) };
    graph.edges().map(edge).sum::<f64>() - (0..blocks.count()).map(|v| penalties[v] * violation(ones(v))).sum::<f64>()
}

fn best_cut(graph: &Graph, k: usize) -> f64 {
    let n = graph.vertex_count() as u32;
    let cut = |code: usize| graph.cut(&(0..n).map(|v| code / k.pow(v) % k).collect::<Vec<_>>());
    (0..k.pow(n)).map(cut).fold(f64::MIN, f64::max)
}

/// The maximum of q, and whether every maximiser is feasible.
fn maximum(graph: &Graph, k: usize, encoding: Encoding, penalties: &[f64]) -> (f64, bool) {
    let formulation = Formulation::of_cut(graph, k, encoding, penalties).unwrap();
    let (blocks, ising) = (formulation.blocks, formulation.objective.ising());
    let mut outcomes = Vec::new();
    for index in 0..1 << blocks.variables() {
        let x = Bits::from_index(index, blocks.variables());
        let value = q(graph, blocks, penalties, &x);
        assert!((formulation.value(&x) - value).abs() < 1e-9);
        assert!((ising.evaluate(Domain::Pauli, |i| x.get(i.clbit())) - value).abs() < 1e-9);
        let parts = blocks.decode(&x);
        assert_eq!(parts.is_some(), blocks.distance(&x) == 0);
        assert!(parts.iter().all(|parts| (graph.cut(parts) - value).abs() < 1e-9));
        outcomes.push((value, parts.is_some()));
    }
    let top = outcomes.iter().map(|outcome| outcome.0).fold(f64::MIN, f64::max);
    (top, outcomes.iter().all(|&(value, feasible)| feasible || value < top - 1e-9))
}

fn assert_reformulates(graph: &Graph, k: usize, encoding: Encoding, penalties: &[f64]) {
    let (top, all_feasible) = maximum(graph, k, encoding, penalties);
    assert!(all_feasible && (top - best_cut(graph, k)).abs() < 1e-9, "{graph:?}, k = {k}, {encoding}");
}

fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12), "{found:?}");
}

#[test]
fn theorems_1_and_2_hold_on_signed_graphs() {
    for case in 0..120 {
        let (n, k) = [(6, 2), (4, 3), (3, 4), (2, 5)][case % 4];
        let graph = random_signed_graph(n, &mut stream(1, "theorems", case));
        for encoding in [Encoding::OneHot, Encoding::Reduced] {
            assert_reformulates(&graph, k, encoding, &Penalties::default().per_vertex(&graph, k, encoding));
            assert_eq!(Penalties::default().warning(&graph, k, encoding), None);
        }
    }
}

#[test]
fn example_1_survives_a_penalty_below_the_bound() {
    let graph = Graph::numbered(4, [(0, 2, 1.0), (0, 3, 1.0), (1, 2, 1.0), (1, 3, 1.0), (0, 1, -1.0), (2, 3, 1.0)]);
    let mut penalties = Penalties::default().per_vertex(&graph, 3, Encoding::OneHot);
    assert_close(&penalties, &[1.501, 1.501, 1.001, 1.001]);
    assert_eq!(best_cut(&graph, 3), 5.0);
    assert_reformulates(&graph, 3, Encoding::OneHot, &penalties);
    penalties[1] = 1.499;
    assert_reformulates(&graph, 3, Encoding::OneHot, &penalties);
}

#[test]
fn example_2_survives_a_penalty_below_the_bound() {
    let graph = Graph::numbered(5, [(0, 1, -1.0), (0, 2, 1.0), (1, 3, 1.0), (1, 4, 1.0), (2, 3, 1.0), (2, 4, 1.0)]);
    let mut penalties = Penalties::default().per_vertex(&graph, 3, Encoding::Reduced);
    assert_close(&penalties, &[3.001, 4.001, 3.001, 2.001, 2.001]);
    assert_eq!(best_cut(&graph, 3), 5.0);
    assert_reformulates(&graph, 3, Encoding::Reduced, &penalties);
    penalties[1] = 3.999;
    assert_reformulates(&graph, 3, Encoding::Reduced, &penalties);
}

/// Lowering vertex 0's penalty to 0.1 below its bound lets an infeasible point win by 0.1.
fn assert_bound_is_tight(graph: &Graph, k: usize, encoding: Encoding) {
    let mut penalties = Penalties::default().per_vertex(graph, k, encoding);
    penalties[0] = Penalties::proven_bounds(graph, k, encoding)[0] - 0.1;
    let (top, all_feasible) = maximum(graph, k, encoding, &penalties);
    assert!(!all_feasible && top > best_cut(graph, k) + 0.1 - 1e-9);
}

#[test]
fn corollary_1_clique_breaks_a_lower_penalty() {
    for k in [2, 3] {
        let edges = (0..=k).flat_map(|v| (0..v).map(move |u| (u, v, if u == 0 { 1.0 } else { 10.0 })));
        assert_bound_is_tight(&Graph::numbered(k + 1, edges), k, Encoding::OneHot);
    }
}

#[test]
fn corollary_2_star_breaks_a_lower_penalty() {
    for k in [3, 4] {
        assert_bound_is_tight(&Graph::numbered(k + 1, (1..=k).map(|v| (0, v, v as f64))), k, Encoding::Reduced);
    }
}

#[test]
fn schemes_give_their_formulas_and_weak_vertices_are_named() {
    let graph = Graph::numbered(4, [(0, 1, 10.0), (1, 2, -2.0)]);
    let of = |word: &str| Penalties { scheme: word.parse().unwrap(), margin: Some(0.0) };
    let values = |word: &str, encoding| of(word).per_vertex(&graph, 3, encoding);
    assert_close(&values("tight", Encoding::Reduced), &[10.0, 14.0, 4.0, 0.0]);
    assert_close(&values("conjectured", Encoding::Reduced), &[10.0, 12.0, 2.0, 0.0]);
    assert_close(&values("conjectured", Encoding::OneHot), &[10.0 / 3.0, 10.0 / 3.0, 1.0, 0.0]);
    assert_close(&values("naive", Encoding::OneHot), &[6.0; 4]);
    assert_close(&values("t=0.5", Encoding::Reduced), &[8.0, 10.0, 5.0, 3.0]);
    assert_close(&values("2.5", Encoding::Reduced), &[2.5; 4]);
    assert!(of("naive").warning(&graph, 3, Encoding::Reduced).unwrap().contains("2 vertices (1, 2)"));
    assert!(["t=2", "nan", "-1", "loose"].iter().all(|word| word.parse::<Penalty>().is_err()));
}

#[test]
fn the_binary_model_is_the_cut_of_the_codes_mod_k() {
    for (k, size) in [(2, 1), (3, 2), (4, 2), (5, 3), (8, 3)] {
        let graph = random_signed_graph(4, &mut stream(1, "binary", k));
        let formulation = Formulation::of_cut(&graph, k, Encoding::Binary, &[]).unwrap();
        for index in 0..1 << (4 * size) {
            let (bits, parts) = (
                Bits::from_index(index, 4 * size),
                Vec::from_iter((0..4).map(|v| (index >> (v * size)) % (1 << size) % k)),
            );
            assert!((formulation.value(&bits) - graph.cut(&parts)).abs() < 1e-9);
            assert_eq!(formulation.blocks.decode(&bits), Some(parts));
        }
    }
    let edge = Formulation::of_cut(&Graph::numbered(2, [(0, 1, 1.0)]), 4, Encoding::Binary, &[]).unwrap();
    assert_eq!(Vec::from_iter(edge.objective.ising().terms().map(|term| term.0.len())), [2, 2, 4]);
}
