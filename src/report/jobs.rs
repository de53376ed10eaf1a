//! Hardware jobs: what one would take, and where it stands.

use serde_json::{Value, json};

use super::FORMAT;
use super::table::{Fields, or_dash, table};
use crate::base::{Choice, text};
use crate::ibm::State;
use crate::run::Listed;
use crate::run::hardware::{Draft, Work};
use crate::store::{Record, RecordedCircuit};

/// The user reads this before approving a job.
pub fn draft_text(draft: &Draft) -> String {
    let (Work { problem, job, doubts, .. }, mut fields) = (draft.work, Fields::default());
    let random_value = problem.in_stated_sense(problem.random_score());
    fields.add("Device", draft.device.description());
    fields.add("Queue", draft.queue.map_or("unknown".into(), |jobs| text::counted(jobs as usize, "job")));
    fields.add("Shots", format!("{} a circuit, by {}", job.shots, job.program.word()));
    for RecordedCircuit { setup, predicted, .. } in &draft.circuits {
        let cost = setup.circuit.as_ref().map(|circuit| circuit.cost.to_string()).unwrap_or_default();
        let qubits = text::counted(setup.qubits, "qubit");
        fields.add(&format!("Circuit {}", setup.recipe.model), format!("{qubits}, {cost}"));
        fields.add("", format!("angles {}", setup.angles.description));
        let start = setup.warm_start.as_ref();
        let predicted = predicted.map(|predicted| super::run_text::expected_text(predicted, random_value, start, true));
        fields.add("  predicted mean", predicted.unwrap_or("unknown: the light cones are too wide".into()));
    }
    let units = draft.usage.resource_units_left.map(|units| format!("{} resource units", text::rounded(units, 3)));
    let left = Vec::from_iter(draft.usage.seconds_left.map(text::duration).into_iter().chain(units)).join(" and ");
    let left = if left.is_empty() { left } else { format!("; {left} left on the instance") };
    let limit = match (draft.jobs, draft.time_limit) {
        (1, limit) => format!("(cancelled after {limit} s)"),
        (jobs, limit) => {
            format!("in all for {jobs} rounds of one job each, the first as above (each cancelled after {limit} s)")
        }
    };
    fields.add("Estimated QPU time", format!("{} {limit}{left}", text::duration(draft.total_seconds())));
    fields.add_each("Doubt", doubts);
    fields.finish()
}

pub fn submitted_json(record: &Record) -> Value {
    let (id, job) = (record.handle(), &record.job);
    json!({ "format": FORMAT, "job_id": id, "tag": record.tag, "backend": job.backend, "status": job.status })
}

fn entry(Listed { job, record }: &Listed) -> Value {
    let mut entry = json!(job);
    entry["tag"] = json!(record.as_ref().map(|record| &record.tag));
    entry["input"] = json!(record.as_ref().map(|record| &record.input));
    entry
}

fn handle(listed: &Listed) -> &str {
    listed.record.as_ref().map(Record::handle).or(listed.job.job_id.as_deref()).unwrap_or_default()
}

pub fn status_json(listed: &Listed) -> Value {
    let mut document = entry(listed);
    document["format"] = json!(FORMAT);
    document
}

pub fn status_text(listed: &Listed) -> String {
    let (job, mut fields) = (&listed.job, Fields::default());
    fields.add("Job", handle(listed));
    fields.add("Status", &job.status);
    if job.status == State::Unconfirmed {
        fields.add("", "IBM does not list its tag so far; after an hour it counts as not submitted");
    }
    fields.add_each("Reason", &job.reason);
    fields.add("Device", &job.backend);
    fields.add("Created", &job.created);
    fields.add_each("Input", listed.record.as_ref().map(|record| &record.input));
    fields.finish()
}

pub fn jobs_json(jobs: &[Listed]) -> Value {
    json!({ "format": FORMAT, "jobs": Vec::from_iter(jobs.iter().map(entry)) })
}

pub fn jobs_text(jobs: &[Listed]) -> String {
    let row = |listed: &Listed| {
        let (job, input) = (&listed.job, listed.record.as_ref().map(|record| record.input.clone()));
        let created = job.created.chars().take(16).collect::<String>().replace('T', " ");
        vec![handle(listed).to_owned(), created, job.backend.clone(), job.status.to_string(), or_dash(input)]
    };
    table(&["job", "created (UTC)", "device", "status", "input"], 5, jobs.iter().map(row))
}
