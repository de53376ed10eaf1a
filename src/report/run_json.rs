//! A run's JSON, which has the same keys for a simulation and for hardware, and the CSV of its probabilities.

use std::io::{self, Write};

use serde::Serialize;

use super::FORMAT;
use crate::base::Counts;
use crate::outcome::{
    BrokenRow, Cvar, Distance, Expected, Guessing, Outcome, Reference, Repair, Repaired, Round, Rounds, Setup,
    Solution, StandardErrors,
};
use crate::problem::ProblemSummary;
use crate::simulate::distribution::Distribution;
use crate::simulate::{Audit, Origin};

/// The document borrows from the outcome, so that a million counts are printed without a second copy.
#[derive(Serialize)]
pub struct RunDocument<'a> {
    format: u32,
    problem: &'a ProblemSummary,
    #[serde(flatten)]
    setup: &'a Setup,
    method: Origin,
    exact: bool,
    shots: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    network: Option<Audit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    job_id: Option<&'a str>,
    optimum: Option<&'a Reference>,
    feasible_probability: Option<f64>,
    approximation_ratio: Option<f64>,
    approximation_ratio_reason: Option<&'a str>,
    random_ratio: Option<f64>,
    gap_closed: Option<f64>,
    optimal_probability: Option<f64>,
    mean_value: Option<f64>,
    random_value: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    guessing: Option<Guessing>,
    expected: Option<Expected>,
    /// Only a hardware job has this key, and it is `null` if no prediction was within reach.
    #[serde(skip_serializing_if = "Option::is_none")]
    predicted: Option<Option<Expected>>,
    expectation: Option<f64>,
    cvar: Option<&'a Cvar>,
    distance_to_feasibility: Option<&'a Distance>,
    #[serde(skip_serializing_if = "Option::is_none")]
    broken_rows: Option<&'a [BrokenRow]>,
    standard_errors: Option<WithGap<'a, StandardErrors>>,
    best: Option<&'a Solution>,
    #[serde(skip_serializing_if = "Option::is_none")]
    beats_start: Option<bool>,
    #[serde(flatten)]
    rounds: Option<RoundsDocument<'a>>,
    repair: Option<RepairDocument<'a>>,
    value_counts: Option<&'a [(f64, u64)]>,
    counts: Option<&'a Counts>,
}

#[derive(Serialize)]
struct WithGap<'a, Figures> {
    #[serde(flatten)]
    figures: &'a Figures,
    gap_closed: Option<f64>,
}

#[derive(Serialize)]
struct RoundsDocument<'a> {
    rounds: Vec<WithGap<'a, Round>>,
    control: Vec<WithGap<'a, Round>>,
}

#[derive(Serialize)]
struct RepairDocument<'a> {
    circuit: Option<WithGap<'a, Repaired>>,
    random: Option<WithGap<'a, Repaired>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    start: Option<WithGap<'a, Repaired>>,
}

fn rounds_document<'a>(outcome: &Outcome, rounds: &'a Rounds) -> RoundsDocument<'a> {
    let with_gap = |figures: &'a Round| WithGap { figures, gap_closed: outcome.gap_closed_at(figures.mean_value) };
    let [rounds, control] = [&rounds.circuit, &rounds.control].map(|side| side.iter().map(with_gap).collect());
    RoundsDocument { rounds, control }
}

fn repair_document<'a>(outcome: &Outcome, repair: &'a Repair) -> RepairDocument<'a> {
    let with_gap =
        |figures: &'a Repaired| WithGap { figures, gap_closed: outcome.gap_closed_at(Some(figures.mean_value)) };
    let sides = [&repair.circuit, &repair.random, &repair.start];
    let [circuit, random, start] = sides.map(|side| side.as_ref().map(with_gap));
    RepairDocument { circuit, random, start }
}

/// The keys that need samples are `null` for a run without any.
pub fn run_json(outcome: &Outcome) -> RunDocument<'_> {
    let (sampled, metrics) = (outcome.sampled.as_ref(), outcome.metrics());
    RunDocument {
        format: FORMAT,
        problem: &outcome.problem,
        setup: &outcome.setup,
        method: outcome.method,
        exact: sampled.is_some_and(|sampled| sampled.is_exact),
        shots: sampled.map(|sampled| sampled.shots),
        network: outcome.network,
        job_id: outcome.job_id.as_deref(),
        optimum: outcome.optimum.as_ref(),
        feasible_probability: metrics.map(|metrics| metrics.feasible_probability),
        approximation_ratio: metrics.and_then(|metrics| metrics.approximation_ratio),
        approximation_ratio_reason: match metrics {
            Some(metrics) => metrics.approximation_ratio_reason.as_deref(),
            None => Some("this method gives only means"),
        },
        random_ratio: outcome.random_ratio,
        gap_closed: outcome.gap_closed(),
        optimal_probability: metrics.map(|metrics| metrics.optimal_probability),
        mean_value: metrics.and_then(|metrics| metrics.mean_value),
        random_value: outcome.random_value,
        guessing: outcome.guessing,
        expected: outcome.expected,
        predicted: (outcome.method == Origin::Hardware).then_some(outcome.predicted),
        expectation: metrics.map(|metrics| metrics.expectation),
        cvar: metrics.map(|metrics| &metrics.cvar),
        distance_to_feasibility: metrics.map(|metrics| &metrics.distance_to_feasibility),
        broken_rows: metrics.and_then(|metrics| metrics.broken_rows.as_deref()),
        standard_errors: metrics
            .and_then(|metrics| metrics.standard_errors.as_ref())
            .map(|figures| WithGap { figures, gap_closed: outcome.gap_closed_error() }),
        best: metrics.and_then(|metrics| metrics.best.as_ref()),
        beats_start: outcome.beats_start(),
        rounds: outcome.rounds.as_ref().map(|rounds| rounds_document(outcome, rounds)),
        repair: sampled.and_then(|sampled| sampled.repair.as_ref()).map(|repair| repair_document(outcome, repair)),
        value_counts: sampled.map(|sampled| &sampled.value_counts[..]),
        counts: sampled.map(|sampled| &*sampled.counts),
    }
}

#[derive(Serialize)]
struct RunsDocument<'a> {
    format: u32,
    runs: Vec<RunDocument<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    job_id: Option<&'a str>,
}

/// Lists the runs of several models on one problem.
pub fn runs_json(outcomes: &[Outcome]) -> impl Serialize {
    let job_id = outcomes.first().and_then(|outcome| outcome.job_id.as_deref());
    RunsDocument { format: FORMAT, runs: outcomes.iter().map(run_json).collect(), job_id }
}

/// Outcomes that cannot occur are left out.
pub fn write_probabilities(distribution: &Distribution, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "bitstring,probability")?;
    let mut possible = distribution.probabilities.iter().enumerate().filter(|(_, chance)| **chance > 0.0);
    possible.try_for_each(|(index, chance)| writeln!(out, "{},{chance:e}", distribution.outcomes.bits(index)))
}
