//! Predictions against the exact engines.

use rand::RngExt;

use super::*;
use crate::ansatz::{Angles, Ansatz, Model, Recipe};
use crate::base::{Effort, Silent, stream};
use crate::circuit::Circuit;
use crate::compile::{Pattern, Route, RouteOptions, Router, Shape};
use crate::device::Device;
use crate::problem::{Code, Graph, random_signed_graph};
use crate::simulate::noise::Noise;
use crate::simulate::{Method, Sampling, Simulator};
use crate::store::built_in_device;

const ALL_NOISE: Option<Noise> = Some(Noise { idle: true, readout: true });

fn predictor<'a>(problem: &'a Problem, ansatz: &Ansatz, nanoseconds: f64) -> Predictor<'a> {
    let budget = Budget { nanoseconds, memory: 1e9, seed: 1, uses_common_samples: false };
    Predictor { problem, blocks: ansatz.blocks(), budget, progress: &Silent }
}

fn exact(problem: &Problem, ansatz: &Ansatz, subject: Subject) -> Means {
    let sampling = Sampling { method: Method::DensityMatrix, shots: 1, may_take_fewer: false };
    Means::of(&Simulator { sampling, ..Simulator::default() }.run_exact(subject).unwrap(), problem, ansatz.blocks())
}

fn compiled(ansatz: &Ansatz, angles: &Angles, device: &Device, router: Router, fractional: bool) -> Circuit {
    let (angles, options) = (LayerAngles::Fixed(angles), RouteOptions { router, effort: Effort::Fast, fractional });
    let route = Route::find(ansatz, &Shape::new(ansatz, Pattern::of(angles), options, 1), device, &Silent).unwrap();
    route.lower(ansatz, device, angles).circuit
}

fn random_case(number: usize, qubits: usize) -> (Problem, Ansatz, Angles) {
    let (mut random, model) = (stream(7, "case", number), Model::PAPER[number % Model::PAPER.len()]);
    let (k, recipe) = (random.random_range(2..=4), Recipe { model, ..Recipe::default() });
    let size = Code::new(model.definition().encoding, k).size();
    let problem = Problem::max_k_cut(random_signed_graph((qubits / size).min(7), &mut random), k).unwrap();
    let layers = random.random_range(1..=2);
    let mut draw = |most: f64| Vec::from_iter((0..layers).map(|_| random.random_range(-most..most)));
    let (angles, ansatz) = (Angles { gamma: draw(0.7), beta: draw(1.5) }, Ansatz::new(&problem, &recipe).unwrap());
    (problem, ansatz, angles)
}

#[test]
fn without_noise_it_is_exact_from_the_ansatz_and_from_the_gates() {
    for number in 0..48 {
        let (problem, ansatz, angles) = random_case(number, 10);
        let device = built_in_device(["ibm_boston", "ibm_sherbrooke"][number / 6 % 2]);
        let circuit =
            compiled(&ansatz, &angles, &device, [Router::Swap, Router::Parity][number / 12 % 2], number / 6 % 4 == 2);
        let truth = exact(&problem, &ansatz, Subject::Ideal(&ansatz, &angles));
        for subject in [Subject::Ideal(&ansatz, &angles), Subject::Native(&circuit, &device, None)] {
            let Means { score, infeasible_blocks, .. } = predictor(&problem, &ansatz, 1e9).means(subject).unwrap();
            assert!(
                (score.value - truth.score.value).abs() <= score.error.max(1e-12) && score.error < 1e-7,
                "{number}: {score:?} {truth:?}"
            );
            assert!((infeasible_blocks - truth.infeasible_blocks).abs() < 1e-9, "{number}");
        }
    }
}

#[test]
fn rows_clauses_binary_codes_and_warm_starts_are_predicted_like_cuts() {
    let (device, angles) = (built_in_device("ibm_boston"), Angles::generic(2));
    let cuts = [3, 4].map(|k| crate::ansatz::reference::random_case(Model::Binary, 4, k, k));
    let models = (0..36).map(|case| crate::ansatz::reference::random_model(Model::PAPER[case % 6], case));
    let warmed = (0..14).map(|case| {
        let (problem, ansatz) = match [
            (Model::Xy, 2),
            (Model::Xy, 3),
            (Model::Xy, 4),
            (Model::Xy, 5),
            (Model::Rqubo, 2),
            (Model::Binary, 2),
        ]
        .get(case)
        {
            Some(&(model, k)) => crate::ansatz::reference::random_case(model, 10 / k, k, case),
            None => crate::ansatz::reference::random_model(Model::Xy, case),
        };
        (problem, ansatz.clone().warmed(Some(crate::ansatz::reference::random_warm(ansatz.blocks(), case))))
    });
    for (number, (problem, ansatz)) in cuts.into_iter().chain(models).chain(warmed).enumerate() {
        let circuit = compiled(&ansatz, &angles, &device, [Router::Swap, Router::Parity][number / 6 % 2], false);
        let noisy = (number % 4 == 0 && ansatz.qubits() < 8).then_some(Subject::Native(&circuit, &device, ALL_NOISE));
        for subject in
            [Subject::Ideal(&ansatz, &angles), Subject::Native(&circuit, &device, None)].into_iter().chain(noisy)
        {
            let (truth, found) =
                (exact(&problem, &ansatz, subject), predictor(&problem, &ansatz, 1e8).means(subject).unwrap());
            let close = |a: f64, b: f64| {
                (a - b).abs() < if matches!(subject, Subject::Native(.., Some(_))) { 0.05 } else { 1e-6 }
            };
            let is_right = (found.score.value - truth.score.value).abs() <= found.score.error + 1e-9
                && close(found.infeasible_blocks, truth.infeasible_blocks)
                && close(found.broken_rows.unwrap_or(-1.0), truth.broken_rows.unwrap_or(-1.0));
            assert!(is_right, "{number}: {found:?} {truth:?}");
        }
    }
}

/// Cuts the lifetimes to a tenth, so that leaving out the drift towards |0⟩ would be far outside the error.
fn short_lived(name: &str) -> Device {
    let mut device = built_in_device(name);
    for qubit in device.calibration.iter_mut().flat_map(|snapshot| &mut snapshot.qubits) {
        (qubit.t1_us, qubit.t2_us) = (qubit.t1_us.map(|time| time / 10.0), qubit.t2_us.map(|time| time / 10.0));
    }
    device
}

#[test]
fn under_noise_the_truth_is_within_the_error() {
    let devices = [built_in_device("ibm_boston"), built_in_device("ibm_sherbrooke"), short_lived("ibm_boston")];
    let mut misses = Vec::new();
    for number in 0..36 {
        let ((problem, ansatz, angles), device) = (random_case(100 + number, 8), &devices[number / 6 % 3]);
        let circuit = compiled(
            &ansatz,
            &angles,
            device,
            [Router::Swap, Router::Parity][number / 18],
            number % 4 == 0 && number / 6 % 3 != 1,
        );
        let subject = Subject::Native(&circuit, device, ALL_NOISE);
        let (truth, predictor) = (exact(&problem, &ansatz, subject), predictor(&problem, &ansatz, 2e7));
        let Means { score, infeasible_blocks, .. } = predictor.means(subject).unwrap();
        let weight = Observable::score(&problem, ansatz.blocks()).total_weight();
        assert!(
            (score.value - truth.score.value).abs() <= score.error && score.error <= 0.02 * weight,
            "{number}: {score:?} {truth:?} {weight}"
        );
        assert!((infeasible_blocks - truth.infeasible_blocks).abs() < 0.05, "{number}: {infeasible_blocks} {truth:?}");
        misses.extend((weight > 0.0).then(|| (score.value - truth.score.value).abs() / score.error));
    }
    assert!(misses.iter().sum::<f64>() > 0.04 * misses.len() as f64, "the errors are far too wide: {misses:?}");
}

#[test]
fn relaxation_is_not_taken_for_pauli_noise() {
    let problem = Problem::max_k_cut(Graph::numbered(3, [(0, 1, 1.0), (1, 2, 2.0), (0, 2, 1.5)]), 3).unwrap();
    let ansatz = Ansatz::new(&problem, &Recipe { model: Model::Xy, ..Recipe::default() }).unwrap();
    let (angles, device) = (Angles { gamma: vec![0.5], beta: vec![0.4] }, short_lived("ibm_boston"));
    let circuit = compiled(&ansatz, &angles, &device, Router::Swap, false);
    let (subject, predictor) = (Subject::Native(&circuit, &device, ALL_NOISE), predictor(&problem, &ansatz, 1e8));
    let (truth, mut process) =
        (exact(&problem, &ansatz, subject).infeasible_blocks, predictor.process(subject).unwrap());
    let observable = || Observable::infeasible_blocks(ansatz.blocks());
    let full = predictor.mean(&process, observable(), predictor.budget, "").unwrap().total;
    process.noise.decays.clear();
    let twirled = predictor.mean(&process, observable(), predictor.budget, "").unwrap().total;
    assert!(
        (full.value - truth).abs() <= full.error && (twirled.value - truth).abs() > 2.0 * full.error,
        "{truth} {full:?} {twirled:?}"
    );
}

#[test]
fn a_small_budget_samples_terms_and_indices_and_says_so() {
    let edges = (0..16).flat_map(|v| [1, 3, 7].map(|step| (v, (v + step) % 16, 1.0 + (v * step % 5) as f64)));
    let problem = Problem::max_k_cut(Graph::numbered(16, edges), 2).unwrap();
    let ansatz = Ansatz::new(&problem, &Recipe::default()).unwrap();
    let angles = Angles { gamma: vec![0.1, 0.15], beta: vec![0.5, 0.3] };
    let subject = Subject::Ideal(&ansatz, &angles);
    let (truth, score) =
        (exact(&problem, &ansatz, subject).score.value, predictor(&problem, &ansatz, 2e6).score(subject, "").unwrap());
    assert!((score.value - truth).abs() <= score.error && score.error > 1e-3, "{score:?} {truth}");
}

#[test]
fn a_hopeless_case_is_refused() {
    let edges = (0..30).flat_map(|u| (0..u).map(move |v| (u, v, 1.0)));
    let problem = Problem::max_k_cut(Graph::numbered(30, edges), 2).unwrap();
    let ansatz = Ansatz::new(&problem, &Recipe::default()).unwrap();
    let refusal = predictor(&problem, &ansatz, 1e9).means(Subject::Ideal(&ansatz, &Angles::generic(3))).unwrap_err();
    assert!(refusal.to_string().contains("too wide"));
}

#[test]
fn the_landscape_is_the_mean_of_q() {
    let mut checked = 0;
    for number in 0..12 {
        let (_, ansatz, angles) = random_case(number, 10);
        let budget = Budget { nanoseconds: 1e9, memory: 1e9, seed: 1, uses_common_samples: false };
        let Some(landscape) = Landscape::new(&ansatz, angles.layers(), (1e9, 1e10), budget, &Silent) else { continue };
        let measurements = Simulator::default().run_exact(Subject::Ideal(&ansatz, &angles)).unwrap();
        let distribution = measurements.distribution().unwrap();
        let truth = crate::simulate::distribution::mean(
            &distribution.probabilities,
            &distribution.outcomes.values(&ansatz.formulation.objective),
        );
        assert!(landscape.has_every_term && (landscape.values(&[angles])[0] - truth).abs() < 1e-9, "{number}");
        checked += 1;
    }
    assert!(checked >= 6, "only {checked} cases had a landscape");
}
