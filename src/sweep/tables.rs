//! Writes results.csv and results.json. New columns are only ever appended, so that every released one keeps its place.

use serde_json::{Value, json};

use super::entry::Entry;
use crate::outcome::ResourceRow;
use crate::problem::Penalty;
use crate::report::{FORMAT, run_json, table};

pub fn csv(entries: &[Entry]) -> String {
    table::csv(&Vec::from_iter(entries.iter().map(Entry::row)))
}

pub fn json(title: &str, entries: &[Entry]) -> String {
    let runs = Vec::from_iter(entries.iter().map(Entry::document));
    format!("{:#}\n", json!({ "format": FORMAT, "title": title, "runs": runs }))
}

impl Entry<'_> {
    fn axes(&self) -> Value {
        let (run, options) = (self.run, &self.run.options);
        let status =
            self.stored.as_ref().map_or("missing", |stored| if stored.error.is_some() { "failed" } else { "ok" });
        json!({
            "graph": run.graph, "k": run.problem.parts(), "model": options.recipe.model, "penalty": run.penalty(),
            "t": run.penalty().and_then(Penalty::share_of_naive), "layers": options.layers,
            "objective": options.tuning.objective.word(), "target": run.target, "status": status,
        })
    }

    fn row(&self) -> Value {
        let (mut row, report) = (self.axes(), json!(self.outcome().map(run_json)));
        let counts = self.resources().map(ResourceRow::figures).unwrap_or_default();
        let cell = |pointer: &str| match report.pointer(pointer) {
            Some(Value::Array(items)) => items.iter().map(Value::to_string).collect::<Vec<_>>().join(" ").into(),
            value => value.cloned().unwrap_or_default(),
        };
        REPORT_COLUMNS.into_iter().for_each(|(column, pointer)| row[column] = cell(pointer));
        RESOURCE_COLUMNS.into_iter().for_each(|column| row[column] = counts[column].clone());
        (row["error"], row["key"]) = (json!(self.error()), json!(self.run.key.as_str()));
        EXPECTED_COLUMNS.into_iter().for_each(|(column, pointer)| row[column] = cell(pointer));
        let control = self.outcome().and_then(|outcome| outcome.rounds.as_ref()?.control.last());
        (row["warm_start"], row["rounds"]) = (json!(self.run.warm_start), json!(self.run.options.warm.rounds));
        row["beats_start"] = cell("/beats_start");
        row["control_optimal_probability"] = json!(control.map(|last| last.optimal_probability));
        row["control_mean_value"] = json!(control.and_then(|last| last.mean_value));
        GUESSING_COLUMNS.into_iter().for_each(|(column, pointer)| row[column] = cell(pointer));
        row["version"] = json!(self.stored.as_ref().map(|stored| &stored.version));
        row
    }

    fn document(&self) -> Value {
        let mut document = self.axes();
        (document["error"], document["key"]) = (json!(self.error()), json!(self.run.key.as_str()));
        (document["notes"], document["report"]) =
            (json!(self.stored.as_ref().map(|stored| &stored.notes)), json!(self.outcome().map(run_json)));
        document["version"] = json!(self.stored.as_ref().map(|stored| &stored.version));
        if self.run.options.warm.is_warm() {
            (document["warm_start"], document["rounds"]) =
                (json!(self.run.warm_start), json!(self.run.options.warm.rounds));
        }
        if !self.run.doubts.is_empty() {
            document["doubts"] = json!(self.run.doubts);
        }
        document["report"].as_object_mut().map(|report| report.shift_remove("counts"));
        document
    }
}

/// Each column is paired with the JSON pointer of its value in a run's report.
const REPORT_COLUMNS: [(&str, &str); 23] = [
    ("vertices", "/problem/vertices"),
    ("edges", "/problem/edges"),
    ("qubits", "/qubits"),
    ("approximation_ratio", "/approximation_ratio"),
    ("random_ratio", "/random_ratio"),
    ("feasible_probability", "/feasible_probability"),
    ("optimal_probability", "/optimal_probability"),
    ("mean_distance_if_infeasible", "/distance_to_feasibility/mean_if_infeasible"),
    ("expectation", "/expectation"),
    ("cvar", "/cvar/value"),
    ("best_value", "/best/value"),
    ("optimum", "/optimum/value"),
    ("optimum_proven", "/optimum/proven"),
    ("approximation_ratio_error", "/standard_errors/approximation_ratio"),
    ("feasible_probability_error", "/standard_errors/feasible_probability"),
    ("repaired_ratio", "/repair/circuit/approximation_ratio"),
    ("repaired_random_ratio", "/repair/random/approximation_ratio"),
    ("gamma", "/angles/gamma"),
    ("beta", "/angles/beta"),
    ("angles", "/angles/source"),
    ("method", "/method"),
    ("shots", "/shots"),
    ("calibration_date", "/device/calibration_date"),
];

const RESOURCE_COLUMNS: [&str; 11] = [
    "logical_two_qubit_gates",
    "logical_two_qubit_depth",
    "two_qubit_gates",
    "prepare",
    "cost",
    "mixer",
    "two_qubit_depth",
    "router",
    "swaps",
    "duration_ns",
    "estimated_success",
];

const EXPECTED_COLUMNS: [(&str, &str); 6] = [
    ("expected_value", "/expected/value"),
    ("expected_error", "/expected/error"),
    ("expected_noiseless", "/expected/noiseless"),
    ("kept", "/expected/kept"),
    ("infeasible_blocks", "/expected/infeasible_blocks"),
    ("broken_rows", "/expected/broken_rows"),
];

const GUESSING_COLUMNS: [(&str, &str); 4] = [
    ("gap_closed", "/gap_closed"),
    ("gap_closed_error", "/standard_errors/gap_closed"),
    ("random_optimal_probability", "/guessing/optimal_probability"),
    ("repaired_gap_closed", "/repair/circuit/gap_closed"),
];
