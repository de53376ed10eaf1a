//! Reports on a circuit that was compiled, and on a circuit file that was run.

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::FORMAT;
use super::table::{Fields, table};
use crate::base::setting::PROBABILITIES;
use crate::base::{Bits, Choice, Counts, text};
use crate::circuit::Cost;
use crate::device::Device;
use crate::outcome::{CircuitSummary, DeviceSummary, Outcome, Sampled};
use crate::problem::ProblemSummary;
use crate::run::{FileRun, Prepared, Request};
use crate::simulate::Origin;
use crate::simulate::noise::Noise;

/// The text for a circuit file lists this many outcomes.
const SHOWN_OUTCOMES: usize = 16;

/// The caller adds the OpenQASM itself, or the path that it was written to.
pub fn circuit_json(request: &Request, prepared: &Prepared, on: Option<(&Device, &CircuitSummary)>) -> Value {
    let (problem, options) = (ProblemSummary::new(request.problem), request.options);
    let mut document =
        json!({ "format": FORMAT, "problem": problem, "model": options.recipe.model, "layers": options.layers });
    if let Some((device, circuit)) = on {
        (document["device"], document["circuit"]) = (json!(DeviceSummary::new(device)), json!(circuit));
    }
    (document["qubits"], document["angles"]) = (json!(prepared.ansatz.qubits()), json!(prepared.chosen));
    if let Some(warm) = prepared.ansatz.warm() {
        document["warm_start"] = json!(warm);
    }
    document
}

#[derive(Serialize)]
struct FileDocument<'a> {
    format: u32,
    input: &'a str,
    qubits: usize,
    device: &'a DeviceSummary,
    circuit: &'a Cost,
    noise: Option<Noise>,
    method: Origin,
    exact: bool,
    shots: Option<u64>,
    seed: u64,
    counts: Option<&'a Counts>,
    /// A circuit that was scored on a problem also has the remaining keys of a run's report.
    #[serde(flatten)]
    scores: Map<String, Value>,
}

fn scores(outcome: &Outcome) -> Map<String, Value> {
    let without_counts = outcome.sampled.clone().map(|sampled| Sampled { counts: Default::default(), ..sampled });
    let outcome = Outcome { sampled: without_counts, ..outcome.clone() };
    let Value::Object(mut scores) = json!(super::run_json(&outcome)) else { return Map::new() };
    let shared = ["format", "qubits", "device", "circuit", "noise", "method", "exact", "shots", "seed", "counts"];
    scores.retain(|key, _| !shared.contains(&key.as_str()));
    (scores["layers"], scores["angles"]) = (Value::Null, Value::Null);
    scores
}

pub fn file_run_json(run: &FileRun) -> impl Serialize {
    let counts = run.measurements.counts().map(|counts| &**counts);
    FileDocument {
        format: FORMAT,
        input: &run.file,
        qubits: run.qubits,
        device: &run.device,
        circuit: &run.cost,
        noise: run.noise,
        method: run.measurements.origin,
        exact: run.measurements.is_exact(),
        shots: counts.map(|counts| counts.values().sum()),
        seed: run.seed,
        counts,
        scores: run.outcome.as_ref().map(scores).unwrap_or_default(),
    }
}

pub fn file_run_text(run: &FileRun) -> String {
    let mut outcomes: Vec<(&Bits, &u64)> =
        run.measurements.counts().into_iter().flat_map(|counts| counts.iter()).collect();
    outcomes.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let shots: u64 = outcomes.iter().map(|&(_, count)| count).sum();
    let mut fields = Fields::default();
    fields.add("Circuit", format!("{}: {}, {}", run.file, text::counted(run.qubits, "qubit"), run.cost));
    fields.add("Device", &run.device.description);
    if let Some(outcome) = &run.outcome {
        fields.add("Problem", format!("{}, encoded as {}", outcome.problem, outcome.setup.recipe.model));
        return super::run_text::with_results(outcome, fields);
    }
    let noise = run.noise.map_or("no noise".into(), |noise| noise.to_string());
    let method = run.measurements.origin.word();
    fields.add("Method", format!("{method}, {noise}; {}", text::counted(shots as usize, "shot")));
    let row = |&(bits, &count): &(&Bits, &u64)| {
        vec![bits.to_string(), count.to_string(), format!("{:.4}", count as f64 / shots as f64)]
    };
    let rows = table(&["outcome", "shots", "share"], 1, outcomes.iter().take(SHOWN_OUTCOMES).map(row));
    match outcomes.len().saturating_sub(SHOWN_OUTCOMES) {
        0 => format!("{}\n{rows}", fields.finish()),
        more => format!("{}\n{rows}and {more} more; --json and {PROBABILITIES} have all\n", fields.finish()),
    }
}
