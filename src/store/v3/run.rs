//! A sweep's stored run.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::FORMAT;
use crate::base::{Counts, Fault};
use crate::outcome;
use crate::store::frozen::{Format, Frozen, Word, convert, frozen};
use crate::store::sweeps;
use crate::store::v1::{Cvar, Distance, Reference, Resources, Solution, StandardErrors};
use crate::store::v2::Expected;
use crate::store::v2::setup::Setup;
use crate::store::v2::summary::Summary;

#[derive(Serialize, Deserialize)]
pub struct Run {
    format: Format,
    version: String,
    error: Option<String>,
    notes: Vec<String>,
    resources: Option<Resources>,
    #[serde(rename = "report")]
    outcome: Option<Report>,
}

convert!(Run, sweeps::StoredRun, [version error notes resources outcome] plus format = FORMAT);

#[derive(Serialize, Deserialize)]
struct Report {
    format: Format,
    problem: Summary,
    #[serde(flatten)]
    setup: Setup,
    method: Word,
    optimum: Option<Reference>,
    random_ratio: Option<f64>,
    random_value: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    guessing: Option<Guessing>,
    #[serde(skip_serializing_if = "Option::is_none")]
    expected: Option<Expected>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rounds: Option<Rounds>,
    #[serde(flatten)]
    sampled: Option<Sampled>,
}

#[derive(Serialize, Deserialize)]
struct Sampled {
    exact: bool,
    shots: u64,
    feasible_probability: f64,
    approximation_ratio: Option<f64>,
    approximation_ratio_reason: Option<String>,
    optimal_probability: f64,
    mean_value: Option<f64>,
    expectation: f64,
    cvar: Cvar,
    distance_to_feasibility: Distance,
    #[serde(skip_serializing_if = "Option::is_none")]
    broken_rows: Option<Vec<BrokenRow>>,
    standard_errors: Option<StandardErrors>,
    best: Option<Solution>,
    repair: Option<Repair>,
    value_counts: Vec<(f64, u64)>,
    counts: Arc<Counts>,
}

frozen! {
    struct Guessing for outcome::Guessing {
        feasible_probability: f64,
        optimal_probability: f64,
        mean_value: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        broken_rows: Option<f64>,
        samples: Option<usize>,
    }

    struct Rounds for outcome::Rounds {
        circuit: Vec<Round>,
        control: Vec<Round>,
    }

    struct Round for outcome::Round {
        best: Option<f64>,
        mean_value: Option<f64>,
        optimal_probability: f64,
        feasible_probability: f64,
        job_id: Option<String>,
    }

    struct BrokenRow for outcome::BrokenRow {
        row: String,
        probability: f64,
    }

    struct Repair for outcome::Repair {
        circuit: Option<Repaired>,
        random: Option<Repaired>,
        #[serde(skip_serializing_if = "Option::is_none")]
        start: Option<Repaired>,
    }

    struct Repaired for outcome::Repaired {
        #[serde(skip_serializing_if = "Option::is_none")]
        feasible_probability: Option<f64>,
        mean_value: f64,
        mean_value_error: Option<f64>,
        approximation_ratio: Option<f64>,
        optimal_probability: f64,
        best: Solution,
    }
}

impl Frozen<outcome::Outcome> for Report {
    fn freeze(live: &outcome::Outcome) -> Self {
        // Only a hardware job has `job_id` and `predicted`.
        let outcome::Outcome {
            problem,
            setup,
            method,
            optimum,
            random_value,
            random_ratio,
            guessing,
            sampled,
            expected,
            rounds,
            job_id: _,
            predicted: _,
        } = live;
        Self {
            format: FORMAT,
            problem: Frozen::freeze(problem),
            setup: Frozen::freeze(setup),
            method: Frozen::freeze(method),
            optimum: Frozen::freeze(optimum),
            random_ratio: *random_ratio,
            random_value: *random_value,
            guessing: Frozen::freeze(guessing),
            expected: Frozen::freeze(expected),
            sampled: Frozen::freeze(sampled),
            rounds: Frozen::freeze(rounds),
        }
    }

    fn thaw(self) -> Result<outcome::Outcome, Fault> {
        let method = self.method.thaw()?;
        if self.sampled.is_none() && method != crate::simulate::Origin::Prediction {
            return Err(Fault::new("its samples are missing or damaged"));
        }
        Ok(outcome::Outcome {
            problem: self.problem.thaw()?,
            setup: self.setup.thaw()?,
            method,
            job_id: None,
            optimum: self.optimum.thaw()?,
            random_value: self.random_value,
            random_ratio: self.random_ratio,
            guessing: self.guessing.thaw()?,
            sampled: self.sampled.thaw()?,
            expected: self.expected.thaw()?,
            predicted: None,
            rounds: self.rounds.thaw()?,
        })
    }
}

impl Frozen<outcome::Sampled> for Sampled {
    fn freeze(live: &outcome::Sampled) -> Self {
        let metrics = &live.metrics;
        Self {
            exact: live.is_exact,
            shots: live.shots,
            feasible_probability: metrics.feasible_probability,
            approximation_ratio: metrics.approximation_ratio,
            approximation_ratio_reason: metrics.approximation_ratio_reason.clone(),
            optimal_probability: metrics.optimal_probability,
            mean_value: metrics.mean_value,
            expectation: metrics.expectation,
            cvar: Frozen::freeze(&metrics.cvar),
            distance_to_feasibility: Frozen::freeze(&metrics.distance_to_feasibility),
            standard_errors: Frozen::freeze(&metrics.standard_errors),
            best: Frozen::freeze(&metrics.best),
            broken_rows: Frozen::freeze(&metrics.broken_rows),
            repair: Frozen::freeze(&live.repair),
            value_counts: live.value_counts.clone(),
            counts: live.counts.clone(),
        }
    }

    fn thaw(self) -> Result<outcome::Sampled, Fault> {
        let metrics = outcome::Metrics {
            feasible_probability: self.feasible_probability,
            approximation_ratio: self.approximation_ratio,
            approximation_ratio_reason: self.approximation_ratio_reason,
            optimal_probability: self.optimal_probability,
            mean_value: self.mean_value,
            expectation: self.expectation,
            cvar: self.cvar.thaw()?,
            distance_to_feasibility: self.distance_to_feasibility.thaw()?,
            standard_errors: self.standard_errors.thaw()?,
            best: self.best.thaw()?,
            broken_rows: self.broken_rows.thaw()?,
        };
        let Self { exact: is_exact, shots, value_counts, counts, .. } = self;
        Ok(outcome::Sampled { is_exact, shots, metrics, repair: self.repair.thaw()?, value_counts, counts })
    }
}
