//! A run's report for people.

use std::collections::BTreeMap;

use super::rounds;
use super::table::{Fields, headed_table, or_dash};
use crate::ansatz::{Angles, Warm};
use crate::base::Choice;
use crate::base::setting::{REPAIR, SHOTS};
use crate::base::text::{counted, number, rounded};
use crate::outcome::{Expected, Guessing, Metrics, Outcome, Repair, Sampled, Solution};
use crate::problem::{Penalty, ProblemSummary};
use crate::simulate::{Audit, Comparison, Origin};
use crate::tune::Source;

const NAMES_WIDTH: usize = 76;
const SHOWN_ROWS: usize = 5;

pub(super) fn share(value: f64, error: Option<f64>) -> String {
    let shown =
        |value: f64| if value.abs() < 1e-3 && value.abs() > 1e-12 { rounded(value, 2) } else { format!("{value:.4}") };
    error.map_or_else(|| shown(value), |error| format!("{} ± {}", shown(value), shown(error)))
}

fn amount(value: f64, error: Option<f64>) -> String {
    error.map_or_else(|| rounded(value, 5), |error| format!("{} ± {}", rounded(value, 5), rounded(error, 2)))
}

impl Fields {
    pub fn add_problem(&mut self, problem: &ProblemSummary) {
        self.add("Problem", problem);
        self.add_each("", problem.convention());
    }

    /// Lists the names in each part, wrapping long lines.
    pub fn add_solution(&mut self, solution: &Solution, is_cut: bool) {
        let mut parts = BTreeMap::<i64, Vec<&str>>::new();
        solution.partition.iter().for_each(|(name, part)| parts.entry(*part).or_default().push(name));
        for (part, names) in parts {
            let (mut label, mut line) =
                (if is_cut { format!("  part {part}") } else { format!("  set to {part}") }, String::new());
            for (index, name) in names.iter().enumerate() {
                if !line.is_empty() && line.chars().count() + name.chars().count() > NAMES_WIDTH {
                    self.add(&std::mem::take(&mut label), std::mem::take(&mut line));
                }
                line += name;
                line += if index + 1 < names.len() { ", " } else { "" };
            }
            self.add(&label, line);
        }
    }
}

pub(super) fn noun(outcome: &Outcome) -> &'static str {
    if outcome.problem.is_cut() { "cut" } else { "value" }
}

pub(super) fn reference(outcome: &Outcome) -> String {
    let known = outcome.optimum.as_ref().map(|best| format!("{} {}", best.standing(), number(best.solution.value)));
    known.unwrap_or("the classical search found no feasible point".into())
}

pub fn run_text(outcome: &Outcome) -> String {
    let mut fields = Fields::default();
    add_setup(outcome, &mut fields);
    with_results(outcome, fields)
}

/// Writes a line such as `812.3 to within 0.4  (noiseless 830, random 700; keeps 86% of the gain)`.
pub fn expected_text(expected: Expected, random: f64, start: Option<&Warm>, has_noise: bool) -> String {
    let mut text = rounded(expected.value, 5);
    // This is a bound and not a standard error, so it is not written with ±.
    if expected.error > 1e-7 * expected.value.abs() {
        text += &format!(" to within {}", rounded(expected.error, 2));
    }
    let noiseless = if has_noise { expected.noiseless } else { None };
    let baselines =
        [("noiseless", noiseless), ("start alone", start.map(|warm| warm.mean_value)), ("random", Some(random))];
    let baselines = baselines.into_iter().filter_map(|(name, value)| Some(format!("{name} {}", rounded(value?, 5))));
    text += &format!("  ({}", Vec::from_iter(baselines).join(", "));
    if has_noise && let Some(kept) = expected.clearly_kept(random, start) {
        let over = if start.is_some() { " over the start" } else { "" };
        text += &format!("; keeps {:.1}% of the gain{over}", 100.0 * kept);
    }
    text + ")"
}

fn add_expected(outcome: &Outcome, fields: &mut Fields) {
    let (noun, is_measured) = (noun(outcome), matches!(outcome.method, Origin::Hardware | Origin::Supplied));
    let (start, has_noise) = (outcome.setup.warm_start.as_ref(), is_measured || outcome.setup.noise.is_some());
    let describe = |expected| expected_text(expected, outcome.random_value, start, has_noise);
    let Some(expected) = outcome.expected else { return };
    fields.add(&format!("{} {noun}", if is_measured { "Measured" } else { "Expected" }), describe(expected));
    fields.add_each(&format!("Predicted {noun}"), outcome.predicted.map(describe));
    if let Some(by_guessing) = outcome.rows_broken_by_guessing() {
        fields.add("", "over all outcomes, feasible or not");
        let broken =
            expected.broken_rows.map_or("unknown, as some are too long to predict".into(), |rows| rounded(rows, 3));
        fields.add("Mean rows broken", format!("{broken}  (random {})", rounded(by_guessing, 3)));
    }
    if outcome.sampled.is_some() {
        return;
    }
    let reference = reference(outcome);
    add_gap_closed(outcome, fields);
    match outcome.expected_ratio() {
        Some(ratio) => {
            let random = or_dash(outcome.random_ratio.map(|ratio| share(ratio, None)));
            fields.add("Expected ratio", format!("{}  (random {random}; {reference})", share(ratio, None)));
        }
        None => fields.add("Classical reference", reference),
    }
    if expected.infeasible_blocks > 1e-9 {
        fields.add(
            if outcome.problem.is_cut() { "Infeasible vertices" } else { "Infeasible blocks" },
            format!("{} a shot, each counted as in a random part", rounded(expected.infeasible_blocks, 3)),
        );
    }
}

/// Appends the results to `fields`, which describe the set-up.
pub(super) fn with_results(outcome: &Outcome, mut fields: Fields) -> String {
    let (noun, reference) = (noun(outcome), reference(outcome));
    fields.add("Method", method(outcome));
    outcome.network.iter().for_each(|audit| add_audit(audit, &mut fields));
    fields.gap();
    if let Some(metrics) = outcome.metrics() {
        let best = metrics.best.as_ref().map(|best| number(best.value));
        let advice = if outcome.optimum.is_some() { format!("; try {REPAIR} or more {SHOTS}") } else { String::new() };
        let best = best.unwrap_or(format!("none: no shot was feasible{advice}"));
        fields.add(&format!("Best {noun} sampled"), format!("{best}  ({reference})"));
        metrics.best.iter().for_each(|best| fields.add_solution(best, outcome.problem.is_cut()));
        rounds::add_verdict(outcome, &mut fields);
        fields.gap();
        add_metrics(outcome, metrics, &mut fields);
    }
    add_expected(outcome, &mut fields);
    if let Some(Sampled { repair: Some(repair), .. }) = &outcome.sampled {
        add_repair(outcome, repair, &mut fields);
    }
    let mut text = fields.finish();
    text.extend(outcome.rounds.as_ref().map(|rounds| rounds::rounds_text(outcome, rounds)));
    if outcome.is_no_better_than_random() {
        let is_tuned = outcome.setup.angles.source == Source::Tuned;
        let angles = if is_tuned { "Even with the best angles found" } else { "With these angles" };
        let guess = if outcome.problem.is_cut() { "partition" } else { "guess" };
        text += &format!("\n{angles}, this circuit does no better than a random {guess}.\n");
    }
    text
}

fn add_setup(outcome: &Outcome, fields: &mut Fields) {
    let (setup, recipe) = (&outcome.setup, &outcome.setup.recipe);
    fields.add_problem(&outcome.problem);
    let penalty = match outcome.penalty() {
        None => String::new(),
        Some(Penalty::Conjectured) => ", conjectured penalty (not proven)".into(),
        Some(scheme) => format!(", penalty {scheme}"),
    };
    let (qubits, layers) = (counted(setup.qubits, "qubit"), counted(setup.layers, "layer"));
    fields.add("Model", format!("{}, {qubits}, {layers}{penalty}", recipe.model));
    rounds::add_start(outcome, fields);
    let list = |angles: &[f64]| angles.iter().map(|&angle| rounded(angle, 5)).collect::<Vec<_>>().join(",");
    let Angles { gamma, beta } = &setup.angles.angles;
    if !gamma.is_empty() {
        fields.add("Angles", format!("γ = {}  β = {}", list(gamma), list(beta)));
        fields.add("", &setup.angles.description);
    }
    fields.add_each("Device", setup.device.as_ref().map(|device| &device.description));
    fields.add_each("Circuit", setup.circuit.as_ref().map(|circuit| &circuit.cost));
}

fn add_audit(audit: &Audit, fields: &mut Fields) {
    let verdict = match (audit.check, audit.shortest_loop) {
        (Some(Comparison { shots, mean_miss, mean_miss_allowed, correlation_miss }), _) => {
            let [miss, allowed] = [mean_miss.abs(), mean_miss_allowed].map(|figure| rounded(figure, 2));
            let terms = 100.0 * correlation_miss;
            format!(
                "passed: {shots} shots miss the predicted mean by {miss} ({allowed} allowed), correlations by \
                 {terms:.1}%"
            )
        }
        (None, None) => "no prediction reaches this circuit, but the network has no loop to cause an error".into(),
        (None, Some(sites)) => format!("no prediction reaches this circuit, but no loop has fewer than {sites} sites"),
    };
    fields.add("Network's check", verdict);
    if let Some((largest, lost)) = audit.largest_bond.zip(audit.discarded_weight) {
        fields.add(
            "",
            format!("bonds cut to {largest} values; each lost {}% of its weight on average", rounded(100.0 * lost, 2)),
        );
    }
}

fn method(outcome: &Outcome) -> String {
    let how = match (outcome.method, outcome.setup.noise) {
        (Origin::Hardware, _) => format!("job {}", outcome.job_id.as_deref().unwrap_or_default()),
        (Origin::Supplied, _) => "by your own sampler".into(),
        (_, Some(noise)) => noise.to_string(),
        (_, None) => "no noise".into(),
    };
    let shots = outcome.sampled.as_ref().map_or("means only".into(), |sampled| {
        let basis = if sampled.is_exact { "exact metrics" } else { "metrics ± standard error" };
        format!("{}; {basis}", counted(sampled.shots as usize, "shot"))
    });
    format!("{}, {how}; {shots}", outcome.method.word())
}

/// Writes a probability of random guessing. If no sample showed the event, it gives the number of samples and not 0.
pub(super) fn guessed(outcome: &Outcome, figure: fn(Guessing) -> f64) -> Option<String> {
    outcome.guessing.map(|guessing| match guessing.samples {
        Some(samples) if figure(guessing) == 0.0 => format!("none in {samples}"),
        _ => share(figure(guessing), None),
    })
}

fn add_gap_closed(outcome: &Outcome, fields: &mut Fields) {
    let Some(optimum) = &outcome.optimum else { return };
    let (closed, standing) = (outcome.gap_closed(), optimum.standing());
    let shown = match (closed, outcome.metrics()) {
        (Some(closed), Some(Metrics { standard_errors: Some(errors), .. })) if errors.mean_value.is_none() => {
            format!("{}  (from a single feasible shot, so it says little)", share(closed, None))
        }
        (Some(closed), _) => format!("{}  (0 is random, 1 the {standing})", share(closed, outcome.gap_closed_error())),
        (None, None) if outcome.has_rows() => "undefined: under rows it needs shots".into(),
        (None, Some(Metrics { mean_value: None, .. })) => "undefined: no outcome is feasible".into(),
        _ if outcome.random_feasible_value().is_none() => "undefined: too few guesses are feasible".into(),
        _ => format!("undefined: every feasible guess is as good as the {standing}"),
    };
    fields.add("Gap closed", shown);
}

fn add_metrics(outcome: &Outcome, metrics: &Metrics, fields: &mut Fields) {
    let errors = metrics.standard_errors.as_ref();
    let beside = |figure| guessed(outcome, figure).map(|chance| format!("  (random {chance})")).unwrap_or_default();
    add_gap_closed(outcome, fields);
    let mut ratio = match (metrics.approximation_ratio, &metrics.approximation_ratio_reason) {
        (Some(ratio), _) => share(ratio, errors.and_then(|errors| errors.approximation_ratio)),
        (None, reason) => format!("undefined: {}", reason.as_deref().unwrap_or_default()),
    };
    if let (Some(_), Some(random), Some(optimum)) =
        (metrics.approximation_ratio, outcome.random_ratio, &outcome.optimum)
    {
        ratio += &format!("  (random {}; of the {})", share(random, None), optimum.standing());
    }
    fields.add("Approximation ratio", ratio);
    let feasible = share(metrics.feasible_probability, errors.map(|errors| errors.feasible_probability));
    let random = if outcome.has_rows() { beside(|guessing| guessing.feasible_probability) } else { String::new() };
    fields.add("Feasible probability", feasible + &random);
    let optimal = match (errors, &outcome.sampled) {
        (Some(_), Some(sampled)) if metrics.optimal_probability == 0.0 => format!("none in {}", sampled.shots),
        _ => share(metrics.optimal_probability, errors.map(|errors| errors.optimal_probability)),
    };
    fields.add("Optimal probability", optimal + &beside(|guessing| guessing.optimal_probability));
    let mean = or_dash(metrics.mean_value.map(|mean| amount(mean, errors.and_then(|errors| errors.mean_value))));
    let random = or_dash(outcome.random_feasible_value().map(|value| rounded(value, 5)));
    fields.add(&format!("Mean feasible {}", noun(outcome)), format!("{mean}  (random {random})"));
    let label = if outcome.has_rows() { "Mean with penalties" } else { "Mean objective" };
    fields.add(label, amount(metrics.expectation, errors.map(|errors| errors.expectation)));
    fields.add(&format!("CVaR({})", metrics.cvar.alpha), amount(metrics.cvar.value, errors.map(|errors| errors.cvar)));
    let distance = &metrics.distance_to_feasibility;
    if let Some(mean) = distance.mean_if_infeasible {
        let likely = distance.distribution.iter().enumerate().filter(|(_, chance)| **chance >= 5e-4);
        let shares: Vec<String> = likely.take(7).map(|(flips, chance)| format!("{flips}: {chance:.3}")).collect();
        let label = if metrics.broken_rows.is_some() { "Rows broken a shot" } else { "Flips to feasibility" };
        fields.add(label, format!("{}  (mean {} if infeasible)", shares.join("  "), rounded(mean, 3)));
    }
    for (place, broken) in metrics.broken_rows.iter().flatten().take(SHOWN_ROWS).enumerate() {
        let label = if place == 0 { "Broken most often" } else { "" };
        fields.add(label, format!("{}  {}", share(broken.probability, None), broken.row));
    }
}

fn add_repair(outcome: &Outcome, repair: &Repair, fields: &mut Fields) {
    fields.gap();
    let start = outcome.setup.warm_start.is_some().then_some(("  the start alone", &repair.start));
    let from = if start.is_some() { " from the start alone" } else { "" };
    fields.add("After repair", format!("classical local search; only the difference{from} is the circuit's doing"));
    let sides = [Some(("  circuit's shots", &repair.circuit)), start, Some(("  random samples", &repair.random))];
    for (label, repaired) in sides.into_iter().flatten() {
        let Some(repaired) = repaired else {
            fields.add(label, "none became feasible");
            continue;
        };
        let shares = [
            ("feasible", repaired.feasible_probability),
            ("gap closed", outcome.gap_closed_at(Some(repaired.mean_value))),
            ("ratio", repaired.approximation_ratio),
        ];
        let shares = shares.into_iter().filter_map(|(name, value)| Some(format!("{name} {}, ", share(value?, None))));
        let mean = amount(repaired.mean_value, repaired.mean_value_error);
        let (optimal, best) = (share(repaired.optimal_probability, None), number(repaired.best.value));
        fields.add(label, format!("{}mean {mean}, optimal {optimal}, best {best}", String::from_iter(shares)));
    }
    repair.circuit.iter().for_each(|repaired| fields.add_solution(&repaired.best, outcome.problem.is_cut()));
}

/// Reports on each run, and then compares them in a table with a row for each model.
pub fn runs_text(outcomes: &[Outcome]) -> String {
    let row = |outcome: &Outcome| {
        let (metrics, expected) = (outcome.metrics(), outcome.expected);
        let cell = |value: Option<f64>| or_dash(value.map(|value| share(value, None)));
        [
            ("model", outcome.setup.recipe.model.to_string()),
            ("gates", or_dash(outcome.setup.circuit.as_ref().map(|circuit| circuit.cost.two_qubit_gates))),
            ("gap closed", cell(outcome.gap_closed())),
            ("ratio", cell(metrics.and_then(|metrics| metrics.approximation_ratio))),
            ("random", cell(outcome.random_ratio)),
            ("feasible", cell(metrics.map(|metrics| metrics.feasible_probability))),
            ("optimal", cell(metrics.map(|metrics| metrics.optimal_probability))),
            ("random", or_dash(metrics.and(guessed(outcome, |guessing| guessing.optimal_probability)))),
            ("best", or_dash(metrics.and_then(|metrics| metrics.best.as_ref()).map(|best| number(best.value)))),
            ("expected", or_dash(expected.map(|expected| rounded(expected.value, 5)))),
            ("kept", or_dash(expected.and_then(|expected| expected.kept).map(|kept| format!("{kept:.3}")))),
        ]
    };
    let comparison = headed_table(outcomes.iter().map(row));
    Vec::from_iter(outcomes.iter().map(run_text).chain([comparison])).join("\n\n")
}
