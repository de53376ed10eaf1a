//! What each model's circuit costs, before and after compiling.

use serde_json::{Value, json};

use super::table::{self, or_dash};
use super::{FORMAT, Spread};
use crate::ansatz::Model;
use crate::base::text::rounded;
use crate::outcome::{Counted, DeviceSummary, ResourceRow};

impl ResourceRow {
    /// Returns every figure under the name of its CSV column.
    pub fn figures(&self) -> Value {
        let (logical, compiled, cost) = (&self.logical, &self.compiled, &self.compiled.cost);
        json!({
            "input": self.input, "model": self.model, "layers": self.layers, "qubits": self.qubits,
            "logical_two_qubit_gates": logical.two_qubit_gates, "logical_prepare": logical.segments.prepare,
            "logical_cost": logical.segments.cost, "logical_mixer": logical.segments.mixer,
            "logical_two_qubit_depth": logical.two_qubit_depth,
            "two_qubit_gates": cost.two_qubit_gates, "prepare": compiled.segments.prepare,
            "cost": compiled.segments.cost, "mixer": compiled.segments.mixer, "two_qubit_depth": cost.two_qubit_depth,
            "routing_overhead": self.routing_overhead, "router": compiled.router, "swaps": compiled.swaps,
            "duration_ns": cost.duration_ns, "estimated_success": cost.estimated_success,
        })
    }
}

impl Counted {
    fn figures(&self) -> Value {
        let mut figures = self.row.figures();
        figures["expected_value"] = json!(self.expected.map(|expected| expected.value));
        figures["kept"] = json!(self.expected.and_then(|expected| expected.kept));
        figures
    }
}

pub struct Resources {
    pub device: DeviceSummary,
    pub rows: Vec<Counted>,
}

/// The figures of one model's circuits over all inputs.
struct Group {
    model: Model,
    figures: Vec<Value>,
}

impl Group {
    fn spread(&self, column: &str) -> Option<Spread> {
        Spread::of(self.figures.iter().filter_map(|row| row[column].as_f64()))
    }
}

impl Resources {
    fn groups(&self) -> Vec<Group> {
        let group = |model| Group {
            model,
            figures: self.rows.iter().filter(|counted| counted.row.model == model).map(Counted::figures).collect(),
        };
        Model::all().map(group).filter(|group| !group.figures.is_empty()).collect()
    }

    pub fn json(&self) -> Value {
        let summary = |group: &Group| {
            let mut entry = json!({ "model": group.model, "inputs": group.figures.len() });
            for column in group.figures[0].as_object().into_iter().flat_map(|row| row.keys()) {
                if column != "layers"
                    && let Some(spread) = group.spread(column)
                {
                    entry[column] = json!(spread);
                }
            }
            entry
        };
        json!({ "format": FORMAT, "device": self.device, "circuits": self.rows, "summary": Vec::from_iter(self.groups().iter().map(summary)) })
    }

    pub fn csv(&self) -> String {
        table::csv(&Vec::from_iter(self.rows.iter().map(Counted::figures)))
    }

    pub fn text(&self) -> String {
        let groups = self.groups();
        let inputs = groups.iter().map(|group| group.figures.len()).max().unwrap_or(0);
        let row = |group: &Group| {
            let cell = |column: &str, scale: f64, digits: usize| {
                or_dash(group.spread(column).map(|Spread { mean, std }| match inputs > 1 && std > 0.0 {
                    true => format!("{} ± {}", rounded(scale * mean, digits), rounded(scale * std, 2)),
                    false => rounded(scale * mean, digits),
                }))
            };
            let mean = |prefix: &str, part: &str| {
                or_dash(group.spread(&format!("{prefix}{part}")).map(|spread| rounded(spread.mean, 2)))
            };
            let segments = |prefix: &str| ["prepare", "cost", "mixer"].map(|part| mean(prefix, part)).join("+");
            let partial =
                if group.figures.len() < inputs { format!(" ({} inputs)", group.figures.len()) } else { String::new() };
            [
                ("model", format!("{}{partial}", group.model)),
                ("qubits", cell("qubits", 1.0, 3)),
                ("logical", cell("logical_two_qubit_gates", 1.0, 3)),
                ("segments", segments("logical_")),
                ("compiled", cell("two_qubit_gates", 1.0, 3)),
                ("segments", segments("")),
                ("overhead", cell("routing_overhead", 1.0, 2)),
                ("SWAPs", cell("swaps", 1.0, 3)),
                ("depth", cell("two_qubit_depth", 1.0, 3)),
                ("µs", cell("duration_ns", 1e-3, 3)),
                ("success", cell("estimated_success", 1.0, 2)),
                ("expected", cell("expected_value", 1.0, 4)),
                ("kept", cell("kept", 1.0, 2)),
            ]
        };
        let over =
            if inputs > 1 { format!(", mean ± standard deviation over {inputs} inputs") } else { String::new() };
        format!(
            "Two-qubit gates on {}{over}\n\n{}\nSegments: preparation + cost + mixer. Overhead: compiled ÷ logical. A parity network has no SWAPs (-).\n\
             Expected: the predicted mean with quickly tuned angles. Kept: its share of the noiseless gain over a random answer.\n",
            self.device.description,
            table::headed_table(groups.iter().map(row))
        )
    }
}
