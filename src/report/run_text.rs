//! A run's report for people.

use std::collections::BTreeMap;

use super::RunReport;
use super::table::{Fields, or_dash, table};
use crate::outcome::Solution;
use crate::problem::Penalty;
use crate::simulate::Origin;
use crate::text::{counted, number, rounded, word};
use crate::tune::Source;

const NAMES_WIDTH: usize = 76;

fn share(value: f64, error: Option<f64>) -> String {
    let shown =
        |value: f64| if value.abs() < 1e-3 && value.abs() > 1e-12 { rounded(value, 2) } else { format!("{value:.4}") };
    error.map_or_else(|| shown(value), |error| format!("{} ± {}", shown(value), shown(error)))
}

fn amount(value: f64, error: Option<f64>) -> String {
    error.map_or_else(|| rounded(value, 5), |error| format!("{} ± {}", rounded(value, 5), rounded(error, 2)))
}

impl Fields {
    /// One line a part, wrapped.
    pub fn add_solution(&mut self, solution: &Solution, is_cut: bool) {
        let mut parts = BTreeMap::<i64, Vec<&str>>::new();
        solution
            .partition
            .iter()
            .for_each(|(name, part)| parts.entry(part.as_i64().unwrap_or(0)).or_default().push(name));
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

impl RunReport {
    fn noun(&self) -> &'static str {
        if self.problem.is_cut() { "cut" } else { "value" }
    }

    pub fn text(&self) -> String {
        let mut fields = Fields::default();
        self.add_setup(&mut fields);
        fields.gap();
        let (metrics, noun) = (&self.metrics, self.noun());
        let reference = format!("{} {}", metrics.optimum.standing(), number(metrics.optimum.solution.value));
        match &metrics.best {
            Some(best) => {
                fields.add(&format!("Best {noun} sampled"), format!("{}  ({reference})", number(best.value)));
                fields.add_solution(best, self.problem.is_cut());
            }
            None => fields.add(
                &format!("Best {noun} sampled"),
                format!("none: no shot was feasible; try --repair or more --shots  ({reference})"),
            ),
        }
        fields.gap();
        self.add_metrics(&mut fields);
        self.add_repair(&mut fields);
        let mut text = fields.finish();
        if self.is_no_better_than_random() {
            let angles = if self.setup.angles.source == Source::Tuned {
                "Even with the best angles found"
            } else {
                "With these angles"
            };
            text += &format!("\n{angles}, this circuit does no better than a random partition.\n");
        }
        text
    }

    fn add_setup(&self, fields: &mut Fields) {
        let (setup, recipe) = (&self.setup, &self.setup.recipe);
        fields.add("Problem", self.problem.to_string());
        let penalty = match self.penalty() {
            None => String::new(),
            Some(Penalty::Conjectured) => ", conjectured penalty (not proven)".into(),
            Some(scheme) => format!(", penalty {scheme}"),
        };
        fields.add(
            "Model",
            format!(
                "{}, {}, {}{penalty}",
                recipe.model,
                counted(setup.qubits, "qubit"),
                counted(setup.layers, "layer")
            ),
        );
        let list = |angles: &[f64]| angles.iter().map(|&angle| rounded(angle, 5)).collect::<Vec<_>>().join(",");
        fields.add(
            "Angles",
            format!("γ = {}  β = {}", list(&setup.angles.angles.gamma), list(&setup.angles.angles.beta)),
        );
        fields.add("", &setup.angles.description);
        setup.device.as_ref().inspect(|device| fields.add("Device", &device.description));
        setup.circuit.as_ref().inspect(|circuit| fields.add("Circuit", circuit.cost.to_string()));
        let how = match (self.method, setup.noise) {
            (Origin::Hardware, _) => format!("job {}", self.job_id.as_deref().unwrap_or_default()),
            (_, Some(noise)) => noise.to_string(),
            (_, None) => "no noise".into(),
        };
        let basis = if self.exact { "exact metrics" } else { "metrics ± standard error" };
        fields
            .add("Method", format!("{}, {how}; {}; {basis}", word(&self.method), counted(self.shots as usize, "shot")));
    }

    fn add_metrics(&self, fields: &mut Fields) {
        let (metrics, errors) = (&self.metrics, self.metrics.standard_errors.as_ref());
        let random = metrics
            .random_ratio
            .map(|ratio| format!("  (random {}; of the {})", share(ratio, None), metrics.optimum.standing()));
        let ratio = match (metrics.approximation_ratio, &metrics.approximation_ratio_reason) {
            (Some(ratio), _) => share(ratio, errors.and_then(|errors| errors.approximation_ratio)),
            (None, reason) => format!("undefined: {}", reason.as_deref().unwrap_or_default()),
        };
        fields.add("Approximation ratio", ratio + &random.unwrap_or_default());
        fields.add(
            "Feasible probability",
            share(metrics.feasible_probability, errors.map(|errors| errors.feasible_probability)),
        );
        fields.add(
            "Optimal probability",
            share(metrics.optimal_probability, errors.map(|errors| errors.optimal_probability)),
        );
        let mean = or_dash(metrics.mean_value.map(|mean| amount(mean, errors.and_then(|errors| errors.mean_value))));
        fields.add(
            &format!("Mean feasible {}", self.noun()),
            format!("{mean}  (random {})", rounded(metrics.random_value, 5)),
        );
        fields.add("Mean objective", amount(metrics.expectation, errors.map(|errors| errors.expectation)));
        fields.add(
            &format!("CVaR({})", metrics.cvar.alpha),
            amount(metrics.cvar.value, errors.map(|errors| errors.cvar)),
        );
        let distance = &metrics.distance_to_feasibility;
        if let Some(mean) = distance.mean_if_infeasible {
            let likely = distance.distribution.iter().enumerate().filter(|(_, chance)| **chance >= 5e-4);
            let shares: Vec<String> = likely.take(7).map(|(flips, chance)| format!("{flips}: {chance:.3}")).collect();
            fields.add(
                "Flips to feasibility",
                format!("{}  (mean {} if infeasible)", shares.join("  "), rounded(mean, 3)),
            );
        }
    }

    fn add_repair(&self, fields: &mut Fields) {
        let Some(repair) = &self.repair else { return };
        fields.gap();
        fields.add("After repair", "classical local search; only the difference is the circuit's doing");
        for (label, repaired) in [("  circuit's shots", &repair.circuit), ("  random samples", &repair.random)] {
            let ratio =
                repaired.approximation_ratio.map(|ratio| format!("ratio {}, ", share(ratio, None))).unwrap_or_default();
            let (mean, optimal) =
                (amount(repaired.mean_value, repaired.mean_value_error), share(repaired.optimal_probability, None));
            fields.add(label, format!("{ratio}mean {mean}, optimal {optimal}, best {}", number(repaired.best.value)));
        }
        fields.add_solution(&repair.circuit.best, self.problem.is_cut());
    }
}

/// One line a model.
pub fn comparison(reports: &[RunReport]) -> String {
    let row = |report: &RunReport| {
        let (metrics, plain) = (&report.metrics, |value: f64| share(value, None));
        vec![
            report.setup.recipe.model.to_string(),
            or_dash(report.setup.circuit.as_ref().map(|circuit| circuit.cost.two_qubit_gates.to_string())),
            or_dash(metrics.approximation_ratio.map(plain)),
            or_dash(metrics.random_ratio.map(plain)),
            plain(metrics.feasible_probability),
            plain(metrics.optimal_probability),
            or_dash(metrics.best.as_ref().map(|best| number(best.value))),
        ]
    };
    table(&["model", "gates", "ratio", "random", "feasible", "optimal", "best"], 1, reports.iter().map(row))
}
