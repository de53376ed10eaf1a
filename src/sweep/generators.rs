//! Seeded random graphs.

use std::collections::BTreeSet;

use rand::RngExt;

use super::plan::{Generator, GraphSource};
use crate::base::numbers::MAX_WEIGHT;
use crate::base::{Choice, Random, stream};
use crate::problem::Graph;

const MOST_VERTICES: usize = 256;
const MOST_GRAPHS: usize = 1000;
const MOST_DRAWS: usize = 1000;

/// Each graph draws from a stream under its own name, so it does not change when `count` grows.
pub fn generate(source: &GraphSource, generator: Generator, plan_seed: u64) -> Result<Vec<(String, Graph)>, String> {
    let sizes = &source.vertices.as_ref().ok_or("a generator needs the key `vertices`")?.0;
    let (count, probability, degree) =
        (source.count.unwrap_or(1), source.probability.unwrap_or(0.5), source.degree.unwrap_or(3));
    let is_regular = generator == Generator::Regular;
    if sizes.iter().any(|size| !(2..=MOST_VERTICES).contains(size)) {
        return Err(format!("`vertices` must be from 2 to {MOST_VERTICES}"));
    } else if count == 0 || count.saturating_mul(sizes.len()) > MOST_GRAPHS {
        return Err(format!("`count` must give from 1 to {MOST_GRAPHS} graphs"));
    } else if source.probability.is_some() && generator != Generator::ErdosRenyi {
        return Err("`probability` is for erdos-renyi only".into());
    } else if !(probability > 0.0 && probability <= 1.0) {
        return Err(format!("`probability` is {probability}; it must be above 0 and at most 1"));
    } else if source.degree.is_some() && !is_regular {
        return Err("`degree` is for regular only".into());
    } else if is_regular && sizes.iter().any(|&size| !(1..size).contains(&degree) || size * degree % 2 == 1) {
        return Err(format!(
            "no graph has `degree` {degree} with these `vertices`; the degree must be lower, and their product even"
        ));
    } else if source.heavy_edge.is_some_and(|weight| weight.is_nan() || weight.abs() > MAX_WEIGHT) {
        return Err("`heavy_edge` must be a finite weight".into());
    }
    let graph = |size: usize, index: usize| {
        let name = format!("{}-{size}-{}", generator.word(), index + 1);
        let random = &mut stream(source.seed.unwrap_or(plan_seed), &name, 0);
        let mut draw = || {
            let all_pairs = (0..size).flat_map(|u| (u + 1..size).map(move |v| (u, v)));
            let pairs: Vec<_> = match generator {
                Generator::Complete => all_pairs.collect(),
                Generator::ErdosRenyi => all_pairs.filter(|_| random.random_bool(probability)).collect(),
                Generator::Regular => regular(size, degree, random),
            };
            let heavy = random.random_range(0..pairs.len().max(1));
            let weight = |edge: usize| if edge == heavy { source.heavy_edge.unwrap_or(1.0) } else { 1.0 };
            Graph::numbered(size, pairs.into_iter().enumerate().map(|(edge, (u, v))| (u, v, weight(edge))))
        };
        let is_wanted =
            |graph: &Graph| graph.edge_count() > 0 && (source.connected != Some(true) || graph.component_count() == 1);
        let found = (0..MOST_DRAWS).map(|_| draw()).find(is_wanted);
        Ok((name, found.ok_or(format!("{MOST_DRAWS} draws gave no suitable graph; raise `probability` or `degree`"))?))
    };
    sizes.iter().flat_map(|&size| (0..count).map(move |index| graph(size, index))).collect()
}

/// Starts from a circulant graph and randomises it by double edge swaps, which keep every degree.
fn regular(size: usize, degree: usize, random: &mut Random) -> Vec<(usize, usize)> {
    let ordered = |u: usize, v: usize| (u.min(v), u.max(v));
    let steps = (1..=degree / 2).chain((degree % 2 == 1).then_some(size / 2));
    let mut present: BTreeSet<_> =
        steps.flat_map(|step| (0..size).map(move |u| ordered(u, (u + step) % size))).collect();
    let mut edges: Vec<_> = present.iter().copied().collect();
    for _ in 0..20 * edges.len() {
        let [first, second] = [0; 2].map(|_| random.random_range(0..edges.len()));
        let ((a, b), (c, d)) = (edges[first], edges[second]);
        let new = if random.random() { [ordered(a, c), ordered(b, d)] } else { [ordered(a, d), ordered(b, c)] };
        if new.iter().all(|&(u, v)| u != v && !present.contains(&(u, v))) {
            [edges[first], edges[second]].iter().for_each(|old| _ = present.remove(old));
            present.extend(new);
            [edges[first], edges[second]] = new;
        }
    }
    present.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sweep::plan::Values;

    #[test]
    fn regular_graphs_are_regular_and_differ() {
        let source =
            GraphSource { vertices: Some(Values(vec![12])), count: Some(2), degree: Some(5), ..GraphSource::default() };
        let graphs = generate(&source, Generator::Regular, 1).unwrap();
        assert!(graphs.iter().all(|(_, graph)| graph.signed_degrees() == vec![(5.0, 0.0); 12]));
        assert!(!graphs[0].1.edges().eq(graphs[1].1.edges()));
    }

    #[test]
    fn erdos_renyi_has_its_density_and_one_heavy_edge() {
        let source = GraphSource {
            vertices: Some(Values(vec![100])),
            probability: Some(0.2),
            heavy_edge: Some(10.0),
            ..GraphSource::default()
        };
        let graph = &generate(&source, Generator::ErdosRenyi, 1).unwrap()[0].1;
        assert!((graph.edge_count() as f64 - 990.0).abs() < 5.0 * 792f64.sqrt());
        assert_eq!(graph.total_weight(), graph.edge_count() as f64 + 9.0);
    }
}
