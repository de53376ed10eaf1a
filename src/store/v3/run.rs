//! A sweep's stored run.

use std::sync::Arc;

use super::FORMAT;
use crate::base::Counts;
use crate::store::frozen::{Word, frozen};
use crate::store::sweeps;
use crate::store::v1::{Cvar, Distance, Reference, Resources, Solution, StandardErrors};
use crate::store::v2::Expected;
use crate::store::v2::setup::Setup;
use crate::store::v2::summary::Summary;
use crate::{outcome, simulate};

frozen! {
    struct Run for sweeps::StoredRun where format = FORMAT {
        version: String,
        error: Option<String>,
        notes: Vec<String>,
        resources: Option<Resources>,
        #[serde(rename = "report")]
        outcome: Option<Report>,
    }

    // The omitted fields belong to hardware jobs, and a sweep only simulates.
    struct Report for outcome::Outcome where format = FORMAT {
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
        #[serde(skip_serializing_if = "Option::is_none")]
        network: Option<Audit>,
        #[serde(flatten)]
        sampled: Option<Sampled>,
    } omits job_id, predicted;

    struct Sampled for outcome::Sampled {
        #[serde(rename = "exact")]
        is_exact: bool,
        shots: u64,
        #[serde(flatten)]
        metrics: Metrics,
        repair: Option<Repair>,
        value_counts: Vec<(f64, u64)>,
        counts: Arc<Counts>,
    }

    struct Metrics for outcome::Metrics {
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
    }

    struct Guessing for outcome::Guessing {
        feasible_probability: f64,
        optimal_probability: f64,
        mean_value: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        broken_rows: Option<f64>,
        samples: Option<usize>,
    }

    struct Audit for simulate::Audit {
        largest_cluster: usize,
        shortest_loop: Option<usize>,
        largest_bond: Option<usize>,
        discarded_weight: Option<f64>,
        check: Option<Comparison>,
    }

    struct Comparison for simulate::Comparison {
        shots: usize,
        mean_miss: f64,
        mean_miss_allowed: f64,
        correlation_miss: f64,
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
