//! The pipeline as a whole: generated cases, gate counts, idle layers and cancellation.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use rand::Rng;

use super::generated::{Reached, compile_case, compile_generated_case};
use super::*;
use crate::ansatz::{Model, Recipe, XyPairs};
use crate::base::{Error, Silent, stream};
use crate::compile::Router;
use crate::formats::{Input, ReadOptions};
use crate::problem::{Encoding, Graph, Penalty};
use crate::simulate::Method;
use crate::store::built_in_device;

fn cut(vertices: usize, edges: impl IntoIterator<Item = (usize, usize, f64)>, k: usize) -> Problem {
    Problem::max_k_cut(Graph::numbered(vertices, edges), k).unwrap()
}

fn benchmark(name: &str, k: usize) -> Problem {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("benches/graphs/{name}.rudy"));
    Input::from_file(&path, &ReadOptions::default(), &Silent).unwrap().problem(Some(k)).unwrap()
}

fn quick(model: Model, angles: Angles, router: Router) -> Options {
    Options {
        recipe: Recipe { model, ..Recipe::default() },
        layers: angles.layers(),
        angles: Some(angles),
        router,
        effort: Effort::Fast,
        ..Options::default()
    }
}

fn compile(problem: &Problem, options: &Options, device: &Device) -> Compiled {
    Request::new(problem, options, &Silent).compile(device, Writing::NAMED).unwrap()
}

#[test]
fn generated_cases_compile_and_keep_their_distribution() {
    let reach = |case: usize| {
        let mut bytes = [0; 1500];
        stream(1, "generated", case).fill_bytes(&mut bytes);
        std::panic::catch_unwind(|| compile_generated_case(&bytes)).unwrap_or_else(|_| panic!("case {case}"))
    };
    let reached: Vec<Reached> = (0..700).map(reach).collect();
    let count = |wanted| reached.iter().filter(|&&reached| reached == wanted).count();
    assert!(count(Reached::Reference) > 300 && count(Reached::Checker) > 60, "too many were refused");
}

#[test]
fn blocks_of_four_keep_their_distribution_on_two_wires() {
    let program = "Minimize\n 3 a0 + a1 + 5 a3 + 2 b1 + 7 b2 + 4 c0 + [ 3 a1 * c2 ] / 2\nSubject To\n a0 + a1 + a2 + a3 = 1\n \
        b0 + b1 + b2 + b3 = 1\n c0 + c1 + c2 + c3 = 1\n a0 + b0 + c0 <= 1\n a1 + b1 + c1 <= 1\n a2 + b2 + c2 <= 1\n \
        a3 + b3 + c3 <= 1\nBinaries\n a0 a1 a2 a3 b0 b1 b2 b3 c0 c1 c2 c3\nEnd";
    let program = Input::from_bytes(program.into(), "", &ReadOptions::default(), &Silent).unwrap();
    let device = built_in_device("ibm_boston");
    for problem in [program.problem(None).unwrap(), cut(3, [(0, 1, 1.0), (1, 2, -2.5), (0, 2, 0.7)], 4)] {
        for (xy_pairs, is_parametric, layers) in
            [(XyPairs::Ring, false, 3), (XyPairs::Ring, true, 1), (XyPairs::Complete, true, 2)]
        {
            let mut options = quick(Model::Xy, Angles::generic(layers), Router::Auto);
            options.recipe.xy_pairs = xy_pairs;
            let writing = Writing { is_parametric, ..Writing::NAMED };
            assert_eq!(compile_case(&problem, &options, &device, writing), Reached::Reference);
            let header = compile(&problem, &options, &device).prepared.qasm;
            let layout = header.lines().find(|line| line.contains("initial layout")).unwrap();
            assert_eq!(layout.matches('$').count(), 6, "{layout}");
        }
    }
}

#[test]
fn an_even_number_of_layers_ends_where_relocation_looked() {
    let problem =
        Input::from_bytes(include_str!("../../examples/radio-masts.csv").into(), "", &ReadOptions::default(), &Silent);
    let (problem, device) = (problem.unwrap().problem(None).unwrap(), built_in_device("ibm_boston"));
    let gates = |layers: usize| {
        let mut options = quick(Model::Xy, Angles::generic(layers), Router::Auto);
        options.seed = 8;
        compile(&problem, &options, &device).summary.cost.two_qubit_gates
    };
    assert!([3, 4, 5, 6].map(gates).is_sorted_by(|fewer, more| fewer < more));
}

/// A change may lower these counts; it may raise one only by what another seed would.
#[test]
fn gate_counts_do_not_rise() {
    let cases = [
        ("paper-1", 3, Model::DickeRqubo, 1, Effort::Default, Router::Auto, 42),
        ("paper-1", 3, Model::Xy, 1, Effort::Default, Router::Auto, 67),
        ("paper-4", 3, Model::Qubo, 2, Effort::Fast, Router::Parity, 141),
        ("paper-4", 4, Model::PenaltyXy, 1, Effort::Fast, Router::Swap, 217),
        ("regular3-36", 2, Model::Rqubo, 2, Effort::Default, Router::Auto, 311),
        ("regular3-36", 3, Model::DickeRqubo, 1, Effort::Fast, Router::Parity, 1130),
        ("regular3-100", 2, Model::Rqubo, 1, Effort::Fast, Router::Swap, 1020),
        ("complete-40", 2, Model::Rqubo, 1, Effort::Fast, Router::Auto, 1274),
    ];
    let device = built_in_device("heavy-hex-127");
    let ratios = cases.map(|(graph, k, model, layers, effort, router, pinned)| {
        let mut options = quick(model, Angles::generic(layers), router);
        options.effort = effort;
        compile(&benchmark(graph, k), &options, &device).summary.cost.two_qubit_gates as f64 / f64::from(pinned)
    });
    let mean = ratios.iter().sum::<f64>() / ratios.len() as f64;
    assert!(mean <= 1.02 && ratios.iter().all(|&ratio| ratio <= 1.08), "of the pinned counts: {ratios:?}");
}

#[test]
fn steering_by_the_loss_keeps_more_of_the_gain() {
    let (problem, device) = (benchmark("regular3-36", 2), built_in_device("ibm_boston"));
    let [auto, swap, parity] = [Router::Auto, Router::Swap, Router::Parity].map(|router| {
        let mut options = quick(Model::Rqubo, Angles { gamma: vec![0.6], beta: vec![0.39] }, router);
        (options.effort, options.sampling.method) = (Effort::Default, Method::Prediction);
        let finished = Request::new(&problem, &options, &Silent).simulate(Some(&device)).unwrap();
        1.0 - finished.outcome.expected.unwrap().kept.unwrap()
    });
    assert!(auto < swap && auto < parity && auto < 0.055, "{auto} {swap} {parity}");
}

#[test]
fn a_layer_whose_angles_are_zero_costs_no_gates() {
    let (problem, device) = (benchmark("paper-1", 3), built_in_device("ibm_boston"));
    for model in Model::PAPER {
        let with = |gamma: &[f64], beta: &[f64]| {
            compile(&problem, &quick(model, Angles::new(gamma.to_vec(), beta.to_vec()).unwrap(), Router::Auto), &device)
        };
        let one = with(&[0.5], &[0.3]);
        assert_eq!(with(&[0.0, 0.5, 0.0], &[0.0, 0.3, 0.0]).circuit, one.circuit, "{model}");
        assert_eq!(with(&[0.25, 0.25, 0.7], &[0.0, 0.3, 0.0]).circuit, one.circuit, "{model}");
        let cost = |gamma: f64| with(&[0.5, gamma], &[0.3, 0.2]).summary.segments.cost;
        assert!(3 * cost(0.0) < 2 * cost(0.4), "{model}");
        assert_eq!(with(&[0.0], &[0.3]).summary.segments.cost, 0, "{model}");
        let idle = with(&[0.0], &[0.0]).summary.segments;
        assert!(idle.cost + idle.mixer == 0 && idle.prepare <= 5 * 3, "{model}: {idle:?}");
    }
}

#[test]
fn a_warm_start_is_sent_only_to_a_model_that_takes_one() {
    let mut options = quick(Model::Xy, Angles::generic(1), Router::Auto);
    options.warm.rounds = Some(2);
    let refusal = |problem: &Problem| {
        let device = built_in_device("ibm_kingston");
        Request::new(problem, &options, &Silent).compile(&device, Writing::NAMED).err().unwrap().to_string()
    };
    let three_parts = refusal(&cut(60, [], 3));
    assert!(three_parts.contains("try a smaller k") && !three_parts.contains("dicke-rqubo"), "{three_parts}");
    assert!(refusal(&cut(90, [], 2)).contains("dicke-rqubo, which needs 90"));
}

#[test]
fn a_full_device_is_routed_and_checked() {
    let device = built_in_device("ibm_kingston");
    let refusal = |problem: &Problem| {
        let options = quick(Model::Qubo, Angles::generic(1), Router::Auto);
        Request::new(problem, &options, &Silent).compile(&device, Writing::NAMED).err().unwrap().to_string()
    };
    let too_many = refusal(&cut(60, [], 3));
    assert!(too_many.contains("needs 180 qubits") && too_many.contains("dicke-rqubo, which needs 120"));
    let qubits: usize = too_many.split(" has ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    for (model, router) in Model::PAPER.into_iter().flat_map(|model| [(model, Router::Swap), (model, Router::Parity)]) {
        let vertices = qubits / if model.definition().encoding == Encoding::Reduced { 2 } else { 3 };
        let edges = (0..vertices).flat_map(|v| [(v, (v + 1) % vertices, 1.0), (v, (v + 7) % vertices, -2.0)]);
        let compiled = compile(&cut(vertices, edges, 3), &quick(model, Angles::generic(2), router), &device);
        assert_eq!(compiled.circuit.qubits_in_use().len(), compiled.prepared.ansatz.qubits());
        assert!(compiled.circuit.qubits_in_use().iter().all(|qubit| !device.unusable_qubits().contains(qubit)));
        assert_eq!(compiled.summary.swaps.is_some(), router == Router::Swap);
    }
}

#[test]
fn one_route_serves_every_penalty_and_penalty_xy_keeps_its_terms() {
    let (problem, device, routes) =
        (cut(3, [(0, 1, 1.0), (1, 2, 2.0)], 3), built_in_device("ibm_boston"), Routes::default());
    let searches = Countdown::new("routing", usize::MAX);
    let [weak, strong] = [3.0, 7.0].map(|penalty| {
        let mut options = quick(Model::PenaltyXy, Angles::generic(1), Router::Auto);
        options.recipe.penalties.scheme = Penalty::Fixed(penalty);
        let request = Request { routes: Some(&routes), ..Request::new(&problem, &options, &searches) };
        request.compile(&device, Writing::NAMED).unwrap().circuit
    });
    assert!(weak != strong && searches.stages.load(Ordering::Relaxed) == 1);
}

#[test]
fn an_anonymous_circuit_differs_only_in_its_names() {
    let problem = Problem::max_k_cut(Graph::new(vec!["Ann".into(), "Bo".into()], [(0, 1, 1.0)]), 3).unwrap();
    let (options, device) = (quick(Model::Xy, Angles::generic(1), Router::Auto), built_in_device("ibm_boston"));
    let [named, anonymous] = [Writing::NAMED, Writing::ANONYMOUS]
        .map(|writing| Request::new(&problem, &options, &Silent).compile(&device, writing).unwrap().prepared.qasm);
    assert!(named.contains("Ann") && named.lines().filter(|line| !line.contains("Ann")).eq(anonymous.lines()));
}

/// Cancels once `allowed` steps of one stage are done, and counts how often that stage began and all its steps.
struct Countdown {
    stage: &'static str,
    allowed: usize,
    stages: AtomicUsize,
    steps: AtomicUsize,
    planned: AtomicUsize,
}

impl Countdown {
    fn new(stage: &'static str, allowed: usize) -> Self {
        Self { stage, allowed, stages: 0.into(), steps: 0.into(), planned: 0.into() }
    }
}

impl Progress for Countdown {
    fn stage(&self, name: &str, steps: u64) {
        if name.starts_with(self.stage) {
            self.stages.fetch_add(1, Ordering::Relaxed);
            self.planned.store(steps as usize, Ordering::Relaxed);
        }
    }

    fn advance(&self, steps: u64) {
        self.steps.fetch_add(steps as usize * self.stages.load(Ordering::Relaxed).min(1), Ordering::Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.stages.load(Ordering::Relaxed) > 0 && self.steps.load(Ordering::Relaxed) >= self.allowed
    }
}

#[test]
fn every_stage_can_be_cancelled() {
    let (problem, device) = (benchmark("paper-1", 3), built_in_device("ibm_boston"));
    let cases = [
        ("tuning", Method::Auto, true),
        ("tuning layer", Method::Auto, false),
        ("routing", Method::Auto, false),
        ("tuning under noise", Method::Auto, true),
        ("simulating", Method::DensityMatrix, true),
        ("sampling", Method::Trajectories, true),
        ("predicting", Method::Prediction, false),
        ("solving", Method::Auto, true),
    ];
    for (stage, method, stops_counting) in cases {
        let mut options = Options { angles: None, ..quick(Model::DickeRqubo, Angles::generic(2), Router::Auto) };
        (options.sampling.method, options.tuning.under_noise) = (method, stage.ends_with("noise"));
        let countdown = Countdown::new(stage, usize::from(stage != "solving"));
        let result = Request::new(&problem, &options, &countdown).simulate(Some(&device));
        assert!(matches!(result, Err(Error::Cancelled)), "{stage}");
        let (steps, planned) = (countdown.steps.into_inner(), countdown.planned.into_inner());
        assert!(!stops_counting || 2 * steps <= planned, "{stage} went on for {steps} of {planned} steps");
    }
}
