//! Gathers the stored runs into the table, the JSON, the figures and the report.

use serde::Serialize;
use serde_json::{Value, json};

use super::folder::{Folder, Stored};
use super::runs::{Run, Sweep};
use super::{figures, html};
use crate::error::Result;
use crate::problem::{Graph, Penalty};
use crate::progress::Progress;
use crate::report::{FORMAT, ResourceRow, RunReport, table};

pub struct Entry<'a> {
    pub run: &'a Run,
    stored: Option<Stored>,
}

#[derive(Serialize)]
pub struct Tally {
    pub runs: usize,
    pub failed: usize,
    pub missing: usize,
    pub first_error: Option<String>,
}

impl Entry<'_> {
    pub fn report(&self) -> Option<&RunReport> {
        self.stored.as_ref()?.report.as_ref()
    }

    pub fn resources(&self) -> Option<&ResourceRow> {
        self.stored.as_ref()?.resources.as_ref()
    }

    pub fn error(&self) -> Option<&str> {
        self.stored.as_ref().map_or(Some("it has not been run"), |stored| stored.error.as_deref())
    }

    pub fn label(&self) -> String {
        let (run, options) = (self.run, &self.run.options);
        format!(
            "{}, k = {}, {}, p = {}, {}",
            run.graph,
            run.problem.parts(),
            options.recipe.model,
            options.layers,
            run.target
        )
    }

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
        let (mut row, report) = (self.axes(), json!(self.report()));
        let counts = self.resources().map(ResourceRow::figures).unwrap_or_default();
        for (column, pointer) in REPORT_COLUMNS {
            row[column] = match report.pointer(pointer) {
                Some(Value::Array(items)) => items.iter().map(Value::to_string).collect::<Vec<_>>().join(" ").into(),
                value => value.cloned().unwrap_or_default(),
            };
        }
        RESOURCE_COLUMNS.into_iter().for_each(|column| row[column] = counts[column].clone());
        (row["error"], row["key"]) = (json!(self.error()), json!(self.run.key));
        row
    }

    fn document(&self) -> Value {
        let mut document = self.axes();
        (document["error"], document["key"]) = (json!(self.error()), json!(self.run.key));
        (document["notes"], document["report"]) =
            (json!(self.stored.as_ref().map(|stored| &stored.notes)), json!(self.report()));
        document["version"] = json!(self.stored.as_ref().map(|stored| &stored.version));
        document["report"].as_object_mut().map(|report| report.shift_remove("counts"));
        document
    }
}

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

fn rudy(graph: &Graph) -> String {
    let edges = graph.edges().map(|(u, v, weight)| format!("{} {} {weight}\n", u + 1, v + 1));
    format!("{} {}\n{}", graph.vertex_count(), graph.edge_count(), edges.collect::<String>())
}

pub fn publish(sweep: &Sweep, folder: &Folder, progress: &dyn Progress) -> Result<Tally> {
    progress.stage("drawing the figures", 0);
    let load = |run| {
        let mut stored = folder.load(run);
        // The counts of many runs would fill the memory; they stay in the runs' own files.
        stored.iter_mut().flat_map(|stored| &mut stored.report).for_each(|report| report.counts = Default::default());
        Entry { run, stored }
    };
    let entries: Vec<Entry> = sweep.runs.iter().map(load).collect();
    let figures = figures::draw(&entries, progress);
    let document =
        json!({ "format": FORMAT, "title": sweep.title, "runs": Vec::from_iter(entries.iter().map(Entry::document)) });
    let mut contents = vec![
        ("results.csv".to_owned(), table::csv(&Vec::from_iter(entries.iter().map(Entry::row)))),
        ("results.json".to_owned(), format!("{document:#}\n")),
        ("report.html".to_owned(), html::report(&sweep.title, &entries, &figures)),
    ];
    contents.extend(figures.iter().map(|(name, figure)| (format!("figures/{name}.svg"), figure.svg())));
    contents.extend(sweep.generated.iter().map(|(name, graph)| (format!("graphs/{name}.rudy"), rudy(graph))));
    folder.publish(&contents)?;
    let missing = entries.iter().filter(|entry| entry.stored.is_none()).count();
    let mut errors = entries.iter().filter_map(|entry| Some(format!("{}: {}", entry.label(), entry.error()?)));
    Ok(Tally { runs: entries.len(), failed: errors.clone().count() - missing, missing, first_error: errors.next() })
}
