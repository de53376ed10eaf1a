use super::deepening::Surface;
use super::*;
use crate::ansatz::reference::{distribution, random_case, random_model};
use crate::ansatz::{Model, Recipe, XyPairs};
use crate::base::Silent;
use crate::problem::{Graph, Problem};
use crate::simulate::distribution::{Outcomes, mean};

fn tuner(ansatz: &Ansatz, objective: Objective) -> Tuner<'_> {
    Tuner {
        ansatz,
        options: TuneOptions { objective, ..TuneOptions::default() },
        effort: Effort::Default,
        memory: Memory::up_to(1e9),
        seed: 1,
        progress: &Silent,
    }
}

fn one_layer(gamma: f64, beta: f64) -> Angles {
    Angles::new(vec![gamma], vec![beta]).unwrap()
}

#[test]
fn the_closed_form_matches_the_state_vector() {
    for (case, model) in Model::PAPER.into_iter().cycle().take(72).enumerate() {
        let (vertices, k) = [(6, 2), (4, 3), (3, 4), (3, 5)][case / 6 % 4];
        let (_, mut ansatz) = random_case(model, vertices, k, case);
        if ansatz.mixes_blocks() && case >= 48 {
            ansatz.xy_pairs = XyPairs::Complete;
        }
        let (gamma, beta) = (0.9 - 0.03 * case as f64, 0.11 * case as f64 - 2.0);
        let expected = mean(
            &distribution(&ansatz, &one_layer(gamma, beta)),
            &Outcomes::All(ansatz.qubits()).values(&ansatz.formulation.objective),
        );
        assert!((ClosedForm::new(&ansatz).unwrap().mean(gamma, beta) - expected).abs() < 1e-9, "case {case}");
    }
}

#[test]
fn gradients_match_differences() {
    for (case, model) in Model::PAPER.into_iter().cycle().take(48).enumerate() {
        let ansatz = match [(2, 2), (3, 3), (5, 3)].get(case / 6) {
            Some(&(vertices, k)) => random_case(model, vertices, k, case).1,
            None => random_model(model, case).1,
        };
        let (evaluator, angles) =
            (Evaluator::new(&ansatz, [Objective::Mean, Objective::Cvar(0.3)][case % 5 % 2]), Angles::generic(2));
        let (_, slopes) = evaluator.gradient(&angles);
        for (index, slope) in slopes.gamma.iter().chain(&slopes.beta).enumerate() {
            let shifted = |step: f64| {
                let mut angles = angles.clone();
                *angles.gamma.iter_mut().chain(&mut angles.beta).nth(index).unwrap() += step;
                evaluator.objective_and_mean(&angles).0
            };
            assert!(
                ((shifted(1e-6) - shifted(-1e-6)) / 2e-6 - slope).abs() < 1e-5 * (1.0 + slope.abs()),
                "case {case}, angle {index}"
            );
        }
    }
}

#[test]
fn a_ring_gets_its_known_optimum_at_any_scale() {
    // Farhi, Goldstone and Gutmann: (2p + 1)/(2p + 2) of the edges.
    for weight in [0.01, 1.0, 300_000.0] {
        let ring = Problem::max_k_cut(Graph::numbered(10, (0..10).map(|v| (v, (v + 1) % 10, weight))), 2).unwrap();
        let ansatz = Ansatz::new(&ring, &Recipe::default()).unwrap();
        for (layers, share) in [(1, 3.0 / 4.0), (2, 5.0 / 6.0), (3, 7.0 / 8.0)] {
            let found = tuner(&ansatz, Objective::Mean).tune(layers).unwrap().expectation.unwrap() / (10.0 * weight);
            assert!((found - share).abs() < 1e-5, "weight {weight}, p = {layers}: {found}");
        }
    }
}

#[test]
fn the_global_search_is_not_beaten_by_a_fine_grid() {
    for (case, model) in Model::PAPER.into_iter().enumerate() {
        let (_, ansatz) = random_case(model, 5, 3, case);
        let form = ClosedForm::new(&ansatz).unwrap();
        let grid = (0..30_000).map(|cell| form.mean(f64::from(cell / 60) * 0.006, f64::from(cell % 60) * TAU / 60.0));
        assert!(
            tuner(&ansatz, Objective::Mean).tune(1).unwrap().expectation.unwrap()
                >= grid.fold(f64::MIN, f64::max) - 1e-6,
            "{model}"
        );
    }
}

#[test]
fn the_objective_never_falls_with_more_layers() {
    for (case, model) in Model::PAPER.into_iter().enumerate() {
        let (_, ansatz) = random_case(model, 3, 3, case);
        let tuner = tuner(&ansatz, [Objective::Mean, Objective::Cvar(0.6)][case % 2]);
        let objectives = [1, 2, 3].map(|layers| tuner.tune(layers).unwrap().objective.unwrap());
        assert!(objectives.windows(2).all(|pair| pair[1] >= pair[0] - 1e-9), "{model}: {objectives:?}");
    }
}

#[test]
fn a_flat_cvar_is_decided_by_the_mean() {
    let path = Problem::max_k_cut(Graph::numbered(3, [(0, 1, 1.0), (1, 2, 1.0)]), 3).unwrap();
    let ansatz = Ansatz::new(&path, &Recipe { model: Model::Xy, ..Recipe::default() }).unwrap();
    let [by_mean, by_cvar] = [Objective::Mean, Objective::Cvar(0.1)]
        .map(|objective| tuner(&ansatz, objective).tune(1).unwrap().expectation.unwrap());
    assert!((by_mean - by_cvar).abs() < 1e-5);
}

#[test]
fn cobyla_keeps_to_its_evaluations_and_climbs() {
    let mut calls = 0;
    let found = local::cobyla(&one_layer(2.0, -1.0), 1.0, (1.0, 1e-6), 60, |angles| {
        calls += 1;
        Some(-(angles.gamma[0] - 0.5).powi(2) - (angles.beta[0] - 0.25).powi(2))
    });
    assert!(found.evaluations == calls && calls <= 60 && found.value > -1e-4);
    assert_eq!(
        local::cobyla(&one_layer(2.0, -1.0), 1.0, (1.0, 1e-6), 2, |angles| Some(angles.gamma[0])).evaluations,
        2
    );
}

#[test]
fn the_schedule_for_large_problems_is_labelled_and_beats_one_layer() {
    let edges = (0..14).map(|v| (v, (v + 1) % 14, 1.0)).chain((0..7).map(|v| (v, v + 7, 1.0)));
    let ansatz = Ansatz::new(&Problem::max_k_cut(Graph::numbered(14, edges), 2).unwrap(), &Recipe::default()).unwrap();
    let cramped = Tuner { memory: Memory::up_to(1e3), ..tuner(&ansatz, Objective::Mean) };
    let (deep, shallow) = (cramped.tune(3).unwrap(), cramped.tune(1).unwrap());
    assert_eq!((deep.source, shallow.source), (Source::Untuned, Source::Tuned));
    assert!(Evaluator::new(&ansatz, Objective::Mean).objective_and_mean(&deep.angles).1 > shallow.expectation.unwrap());
}

#[test]
fn a_search_without_prospect_is_refused_with_its_estimate() {
    let pair = Problem::max_k_cut(Graph::numbered(2, [(0, 1, 1.0)]), 1024).unwrap();
    let ansatz =
        Ansatz::new(&pair, &Recipe { model: Model::Xy, xy_pairs: XyPairs::Complete, ..Recipe::default() }).unwrap();
    let refusal = tuner(&ansatz, Objective::Mean).tune(1).unwrap_err().to_string();
    assert!(refusal.contains("would need about") && refusal.contains("--xy-pairs ring"), "{refusal}");
}

#[test]
fn the_closed_form_holds_at_large_k() {
    for (model, k) in [(Model::Xy, 40), (Model::DickeRqubo, 9)] {
        let pair = Problem::max_k_cut(Graph::numbered(2, [(0, 1, 1.5)]), k).unwrap();
        let ansatz = Ansatz::new(&pair, &Recipe { model, ..Recipe::default() }).unwrap();
        let (_, expected) = Evaluator::new(&ansatz, Objective::Mean).objective_and_mean(&one_layer(0.7, 0.4));
        assert!((ClosedForm::new(&ansatz).unwrap().mean(0.7, 0.4) - expected).abs() < 1e-9, "{model}");
    }
}

#[test]
fn without_a_closed_form_one_layer_is_as_good_as_a_fine_grid() {
    let for_q = |mut ansatz: Ansatz| {
        ansatz.formulation.rules = None;
        ansatz
    };
    let cuts = [3, 4, 5].map(|k| random_case(Model::Binary, 3, k, k).1);
    let models = (0..60).map(|case| random_model(Model::PAPER[2 + case % 4], case).1);
    let ansatzes =
        Vec::from_iter(cuts.into_iter().chain(models.map(for_q)).filter(|ansatz| ClosedForm::new(ansatz).is_none()));
    assert!(ansatzes.len() > 20);
    for ansatz in &ansatzes {
        let (evaluator, step) = (Evaluator::new(ansatz, Objective::Mean), 0.05 / first_layer::typical_field(ansatz));
        let at = |point: usize| {
            evaluator.objective_and_mean(&one_layer((point / 60) as f64 * step, (point % 60) as f64 * 0.105)).0
        };
        let (start, best) = (at(0), (0..3600).map(at).fold(f64::MIN, f64::max));
        let found = tuner(ansatz, Objective::Mean).tune(1).unwrap().expectation.unwrap();
        assert!(found >= best - 0.02 * (best - start) - 1e-9, "{found} {best} {start}");
        let on_cones = cones::first_layer(ansatz, Budget::new(Effort::Fast, 1e9, 1), &Silent).unwrap().unwrap().best[0];
        assert!(evaluator.objective_and_mean(&on_cones.angles()).0 >= best - 0.1 * (best - start) - 1e-9);
    }
}

#[test]
fn under_rows_the_objective_is_the_merit_of_feasible_outcomes() {
    let mut checked = 0;
    for case in 0..12 {
        let (problem, ansatz) = random_model(Model::Xy, case);
        let (chosen, width) = (tuner(&ansatz, Objective::Mean).tune(1).unwrap(), ansatz.qubits());
        let score = |index| {
            problem
                .assignment(ansatz.blocks(), &crate::base::Bits::from_index(index, width))
                .map(|parts| problem.score(&parts))
        };
        if problem.rows().is_empty() {
            continue;
        }
        let Some(worst) = (0..1 << width).filter_map(score).reduce(f64::min) else { continue };
        let best = (0..1 << width).filter_map(score).fold(worst, f64::max);
        let merit = |score: f64| (8.0 * (score - best) / (best - worst).max(1e-6)).exp();
        let merits = Vec::from_iter((0..1 << width).map(|index| score(index).map_or(0.0, merit)));
        assert!(
            (mean(&distribution(&ansatz, &chosen.angles), &merits) - chosen.objective.unwrap()).abs() < 1e-8,
            "case {case}"
        );
        checked += 1;
    }
    assert!(checked >= 6);
}

#[test]
fn cobyla_under_rows_takes_the_closed_form_where_no_state_fits() {
    let ansatz = (0..60)
        .map(|case| random_model(Model::Qubo, case).1)
        .find(|ansatz| objective::has_merits(&ansatz.formulation) && ClosedForm::new(ansatz).is_some())
        .unwrap();
    let options = TuneOptions { optimizer: Optimizer::Cobyla, max_evaluations: Some(20), ..TuneOptions::default() };
    let cramped = Tuner { options, memory: Memory::up_to(1.0), ..tuner(&ansatz, Objective::Mean) };
    assert!(cramped.tune(1).unwrap().description.starts_with("tuned for the mean without noise, by COBYLA"));
    assert!(cramped.tune(2).unwrap_err().to_string().contains("leave out --optimizer cobyla"));
}
