//! Hardware jobs: what one would take, and where it stands.

use serde_json::{Value, json};

use super::FORMAT;
use super::table::{Fields, or_dash, table};
use crate::base::{Choice, text};
use crate::ibm::State;
use crate::run::Listed;
use crate::run::hardware::Draft;
use crate::store::{Record, RecordedCircuit};

/// What the user sees before saying yes.
pub fn draft_text(draft: &Draft) -> String {
    let mut fields = Fields::default();
    fields.add("Device", draft.device.description());
    fields.add("Queue", draft.queue.map_or("unknown".into(), |jobs| text::counted(jobs as usize, "job")));
    fields.add("Shots", format!("{} a circuit, by {}", draft.options.shots, draft.options.program.word()));
    for RecordedCircuit { setup, predicted, .. } in &draft.circuits {
        let cost = setup.circuit.as_ref().map(|circuit| circuit.cost.to_string()).unwrap_or_default();
        fields.add(
            &format!("Circuit {}", setup.recipe.model),
            format!("{}, {cost}", text::counted(setup.qubits, "qubit")),
        );
        fields.add("", format!("angles {}", setup.angles.description));
        let start = setup.warm_start.as_ref();
        let predicted = predicted.map(|own| super::run_text::expected_text(own, draft.random_value, start, true));
        fields.add("  predicted mean", predicted.unwrap_or("unknown: the light cones are too wide".into()));
    }
    let units = draft.usage.resource_units_left.map(|units| format!("{} resource units", text::rounded(units, 3)));
    let left = Vec::from_iter(draft.usage.seconds_left.map(text::duration).into_iter().chain(units)).join(" and ");
    let left = if left.is_empty() { left } else { format!("; {left} left on the instance") };
    let each = if draft.jobs > 1 {
        format!("in all for {} rounds of one job each, the first as above ", draft.jobs)
    } else {
        String::new()
    };
    let limit = format!("({}cancelled after {} s)", if draft.jobs > 1 { "each " } else { "" }, draft.time_limit);
    fields.add("Estimated QPU time", format!("{} {each}{limit}{left}", text::duration(draft.total_seconds())));
    draft.doubts.iter().for_each(|doubt| fields.add("Doubt", doubt));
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
    fields.add("Status", job.status.to_string());
    if job.status == State::Unconfirmed {
        fields.add("", "IBM does not list its tag so far; after an hour it counts as not submitted");
    }
    job.reason.as_ref().inspect(|reason| fields.add("Reason", reason));
    fields.add("Device", &job.backend);
    fields.add("Created", &job.created);
    listed.record.as_ref().inspect(|record| fields.add("Input", &record.input));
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
