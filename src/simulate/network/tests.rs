//! The network against the exact engines.

use rand::RngExt;

use super::layout::{Layout, Sampler};
use super::sites::Sites;
use crate::ansatz::reference::{distribution, random_model};
use crate::ansatz::{Angles, Ansatz, Model, Recipe};
use crate::base::{Effort, Error, Result, Silent, stream};
use crate::circuit::LayerAngles;
use crate::compile::Router;
use crate::device::Device;
use crate::outcome::Outcome;
use crate::problem::{Graph, Problem};
use crate::run::{Options, Request};
use crate::simulate::prediction::process::Process;
use crate::simulate::{Method, Sampling, simd};
use crate::store::Catalog;

const SHOTS: u64 = 4000;

fn run(problem: &Problem, options: &Options, method: Method, device: Option<&Device>) -> Result<Outcome> {
    let sampling =
        Sampling { method, shots: if method == Method::Auto { 10 * SHOTS } else { SHOTS }, may_take_fewer: false };
    let options = Options { sampling, effort: Effort::Fast, ..options.clone() };
    Request::new(problem, &options, &Silent).simulate(device).map(|finished| finished.outcome)
}

fn with_angles(model: Model, angles: Angles) -> Options {
    Options {
        recipe: Recipe { model, ..Recipe::default() },
        layers: angles.layers(),
        angles: Some(angles),
        ..Options::default()
    }
}

fn ramp(layers: usize, slope: f64) -> Angles {
    Angles::ramp(layers, slope, 0.5)
}

/// The Kolmogorov–Smirnov distance of the values, with the infeasible shots above all others.
fn distance(a: &Outcome, b: &Outcome) -> f64 {
    let below = |outcome: &Outcome, limit: f64| {
        let sampled = outcome.sampled.as_ref().unwrap();
        let counts = sampled.value_counts.iter().filter(|(value, _)| *value <= limit + 1e-9);
        counts.map(|(_, count)| *count as f64).sum::<f64>() / sampled.shots as f64
    };
    let values = [a, b].into_iter().flat_map(|outcome| &outcome.sampled.as_ref().unwrap().value_counts);
    values.map(|&(value, _)| (below(a, value) - below(b, value)).abs()).fold(0.0, f64::max)
}

#[test]
fn every_exact_layout_draws_the_true_distribution_on_every_instruction_set() {
    let tree = [(0, 1, 1.0), (1, 2, -0.7), (1, 3, 0.4), (3, 4, 1.3)];
    let with_loop = [(0, 1, 1.0), (1, 2, -0.7), (0, 2, 0.8), (2, 3, 0.4), (3, 4, 1.3)];
    for (edges, layers) in [(&tree[..], 3), (&with_loop[..], 2)] {
        let problem = Problem::max_k_cut(Graph::numbered(5, edges.iter().copied()), 2).unwrap();
        let ansatz = Ansatz::new(&problem, &Recipe { model: Model::Rqubo, ..Recipe::default() }).unwrap();
        let angles = ramp(layers, 1.1);
        let sites = Sites::new(Process::of_ansatz(&ansatz, LayerAngles::Fixed(&angles)));
        let layouts = [
            Some(Layout::with_clusters(&sites, 1.0)),
            Some(Layout::with_clusters(&sites, 32.0)),
            Layout::with_bonds(&sites, 8),
        ];
        let exact = Vec::from_iter(layouts.into_iter().flatten().filter(|layout| layout.shortest_loop.is_none()));
        assert_eq!(exact.len(), if layers == 3 { 3 } else { 1 });
        for (layout, arch) in exact.iter().flat_map(|layout| simd::levels().into_iter().map(move |arch| (layout, arch)))
        {
            let sampler = Sampler { sites: &sites, layout, seed: 1, arch, workers: 2, progress: &Silent };
            let mut counts = [0.0; 32];
            for shot in sampler.draw(0..1000).unwrap().into_iter().flat_map(|drawn| drawn.shots) {
                counts[shot.iter().rev().fold(0, |index, &bit| 2 * index + usize::from(bit))] += 1.0;
            }
            for (count, chance) in counts.into_iter().zip(distribution(&ansatz, &angles)) {
                assert!(
                    (count - 16000.0 * chance).abs() < 5.0 * (16000.0 * chance).sqrt() + 3.0,
                    "{count} for {chance}"
                );
            }
        }
    }
}

#[test]
fn shots_are_right_or_refused_on_generated_problems() {
    let (device, mut refused) = (Catalog::open().device("ibm_fez").unwrap(), 0);
    for case in 0..210 {
        let random = &mut stream(1, "network", case);
        let (model, layers) = (Model::all().nth(case % 7).unwrap(), 1 + case / 7 % 3);
        let (problem, model) = match case % 5 {
            0 if model != Model::Binary => {
                let problem = random_model(model, case).0;
                let model = Model::for_problem(&problem, Some(model));
                (problem, model)
            }
            kind => {
                let k = if layers < 3 && case % 2 == 0 { 3 } else { 2 };
                let vertices = 14
                    / Recipe { model, ..Recipe::default() }
                        .blocks(&Problem::max_k_cut(Graph::numbered(2, [(0, 1, 1.0)]), k).unwrap())
                        .widest()
                        .size();
                let pairs = (0..vertices).flat_map(|u| (0..u).map(move |v| (u, v)));
                let density = [0.3, 1.0, 0.5, 1.0, 0.25][kind];
                let weigh = |(u, v)| {
                    (random.random::<f64>() < density || u == v + 1)
                        .then(|| (u, v, if kind >= 3 && random.random() { -1.0 } else { 1.0 }))
                };
                (
                    Problem::max_k_cut(Graph::numbered(vertices, Vec::from_iter(pairs.filter_map(weigh))), k).unwrap(),
                    model,
                )
            }
        };
        let options = with_angles(model, Angles::ramp(layers, random.random_range(0.2..0.7), 1.0));
        let noise =
            (case % 8 == 0 && options.recipe.blocks(&problem).variables() <= 12 && layers == 1).then_some(&device);
        match run(&problem, &options, Method::Network, noise) {
            Ok(found) => {
                let distance = distance(&found, &run(&problem, &options, Method::Auto, noise).unwrap());
                assert!(distance < 0.1, "case {case}: {distance} with {:?}", found.network);
            }
            Err(Error::TooLarge(_)) => refused += 1,
            Err(error) => panic!("case {case}: {error}"),
        }
    }
    assert!(refused < 20, "{refused}");
}

#[test]
fn a_dense_graph_too_large_for_a_cluster_is_refused() {
    let pairs = (0..30).flat_map(|u| (0..u).map(move |v| (u, v, 1.0)));
    let problem = Problem::max_k_cut(Graph::numbered(30, pairs), 2).unwrap();
    let refusal = run(&problem, &with_angles(Model::Rqubo, ramp(3, 0.4)), Method::Network, None).unwrap_err();
    assert!(matches!(refusal, Error::TooLarge(_)), "{refusal}");
}

#[test]
fn a_deep_chain_keeps_its_distribution_under_truncation() {
    let problem = Problem::max_k_cut(Graph::numbered(22, (1..22).map(|v| (v - 1, v, 1.0))), 2).unwrap();
    let options = with_angles(Model::Rqubo, ramp(14, 0.9));
    let [found, truth] = [Method::Network, Method::Auto].map(|method| run(&problem, &options, method, None).unwrap());
    assert!(found.network.unwrap().discarded_weight.is_some_and(|lost| lost > 0.0), "{:?}", found.network);
    assert!(distance(&found, &truth) < 0.04, "{} with {:?}", distance(&found, &truth), found.network);
}

#[test]
fn qubits_relax_towards_zero() {
    let mut device = Catalog::open().device("ibm_boston").unwrap();
    for qubit in device.calibration.iter_mut().flat_map(|snapshot| &mut snapshot.qubits) {
        (qubit.t1_us, qubit.t2_us) = (Some(15.0), Some(25.0));
    }
    let problem = Problem::max_k_cut(Graph::numbered(3, [(0, 1, 1.0), (1, 2, 1.0)]), 3).unwrap();
    let options =
        Options { router: Router::Swap, ..with_angles(Model::Xy, Angles::new(vec![0.8], vec![0.3]).unwrap()) };
    let ones = [Method::Network, Method::Auto].map(|method| {
        let sampled = run(&problem, &options, method, Some(&device)).unwrap().sampled.unwrap();
        let ones =
            sampled.counts.iter().map(|(bits, count)| bits.to_string().matches('1').count() as f64 * *count as f64);
        ones.sum::<f64>() / sampled.shots as f64
    });
    // Pauli errors alone would raise the number of ones above 3.
    assert!(ones[1] < 3.0 && (ones[0] - ones[1]).abs() < 0.12, "{ones:?}");
}
