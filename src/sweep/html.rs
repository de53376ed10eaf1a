//! The report: one page with no script and nothing to fetch.

use std::collections::BTreeSet;

use super::entry::{Entry, grouped};
use crate::base::Choice;
use crate::base::text::{counted, listing, rounded};
use crate::outcome::{Outcome, Sampled};
use crate::report::Spread;
use crate::report::plot::{Figure, escaped};
use crate::run::Options;

const STYLE: &str = "body{font:15px/1.5 system-ui,sans-serif;color:#222;background:#fff;max-width:980px;margin:2em auto;padding:0 1em}\
svg{max-width:100%;height:auto}figure{margin:2em 0}div{overflow-x:auto}table{border-collapse:collapse;font-size:13px;width:100%}\
th,td{padding:3px 8px;border-bottom:1px solid #ddd;text-align:left;white-space:nowrap;font-variant-numeric:tabular-nums}";

fn row(tag: &str, cells: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let cells = cells.into_iter().map(|cell| format!("<{tag}>{}</{tag}>", escaped(cell.as_ref())));
    format!("<tr>{}</tr>\n", String::from_iter(cells))
}

/// Returns the page's words for an input, its value and an assignment. They are a graph's words if all inputs are
/// graphs.
fn nouns(entries: &[Entry]) -> [&'static str; 3] {
    if entries.iter().all(|entry| entry.run.problem.is_cut()) {
        ["graph", "cut", "partition"]
    } else {
        ["input", "value", "answer"]
    }
}

/// Returns how far a predicted ratio may be off, unless the run is no prediction or the prediction is exact.
fn prediction_error(outcome: &Outcome) -> Option<f64> {
    if outcome.sampled.is_some() || outcome.expected_ratio().is_none() {
        return None;
    }
    Some(outcome.expected?.error / outcome.optimum.as_ref()?.solution.value.abs()).filter(|&error| error > 1e-7)
}

fn summary(entries: &[Entry]) -> String {
    let finished = entries.iter().filter_map(|entry| Some((entry.run, entry.outcome()?)));
    let mut groups = grouped(finished, |(run, _)| {
        let Options { layers, recipe, tuning, .. } = run.options;
        (&run.target, run.problem.parts(), layers, recipe.model, run.variant(), run.penalty(), tuning.objective)
    });
    groups.sort_by_key(|&((target, k, layers, model, ..), _)| (target, k, layers, model));
    let has_rounds = entries.iter().any(|entry| entry.run.options.warm.rounds.is_some());
    let inputs = format!("{}s", nouns(entries)[0]);
    let axes = ["target", "k", "p", "model", "penalty", "objective", &inputs];
    let metrics = ["gap closed", "ratio", "random", "feasible", "expected", "kept", "gates"];
    let of_rounds = if has_rounds { &["optimal", "control", "guess"][..] } else { &[] };
    let headings = [&axes, &metrics, of_rounds].concat();
    let mut table = row("th", &headings);
    for ((target, k, layers, _, variant, penalty, objective), runs) in groups {
        let spread = |digits: usize, metric: fn(&Outcome) -> Option<f64>| {
            Spread::of(runs.iter().filter_map(|(_, report)| metric(report)))
                .map_or("–".into(), |Spread { mean, std }| format!("{mean:.digits$} ± {std:.digits$}"))
        };
        let penalty = penalty.map_or("–".into(), |penalty| penalty.to_string());
        let [k, layers, inputs] = [k, layers, runs.len()].map(|count| count.to_string());
        let axes = [target.clone(), k, layers, variant, penalty, objective.word(), inputs];
        let error = runs.iter().filter_map(|(_, outcome)| prediction_error(outcome)).reduce(f64::max);
        let within = error.map(|error| format!(", to within {}", rounded(error, 2))).unwrap_or_default();
        let metrics = [
            spread(3, Outcome::gap_closed),
            spread(3, |report| report.metrics()?.approximation_ratio),
            spread(3, |report| {
                let ratio = report.metrics().map_or(report.expected_ratio(), |metrics| metrics.approximation_ratio);
                ratio.and(report.random_ratio)
            }),
            spread(3, |report| Some(report.metrics()?.feasible_probability)),
            spread(3, Outcome::expected_ratio) + &within,
            spread(3, |report| report.expected?.kept),
            spread(1, |report| Some(report.setup.circuit.as_ref()?.cost.two_qubit_gates as f64)),
            spread(3, |report| Some(report.metrics()?.optimal_probability)),
            spread(3, |report| Some(report.rounds.as_ref()?.control.last()?.optimal_probability)),
            spread(3, |report| Some(report.metrics().and(report.guessing)?.optimal_probability)),
        ];
        table += &row("td", axes.into_iter().chain(metrics).take(headings.len()));
    }
    let control = "<p><i>Optimal</i> is the probability of an optimum in the last round, <i>control</i> the same with no circuit, and <i>guess</i> that of one random answer.</p>";
    let within = "<p><i>To within</i> is the most by which one of the row's predictions may be off.</p>";
    let has_errors = entries.iter().filter_map(Entry::outcome).any(|outcome| prediction_error(outcome).is_some());
    let notes = [has_errors.then_some(within), has_rounds.then_some(control)];
    format!("<div><table>\n{table}</table></div>{}", String::from_iter(notes.into_iter().flatten()))
}

pub fn report(title: &str, entries: &[Entry], figures: &[(String, Figure)]) -> String {
    let reports = entries.iter().filter_map(Entry::outcome);
    let distinct = |describe: fn(&Outcome) -> Option<String>| {
        listing(reports.clone().filter_map(describe).collect::<BTreeSet<_>>())
    };
    let inputs: BTreeSet<_> = entries.iter().map(|entry| &entry.run.graph).collect();
    let [input, value, answer] = nouns(entries);
    let finished = reports.clone().count();
    let method = |report: &Outcome| {
        let basis = |sampled: &Sampled| if sampled.is_exact { "exact probabilities" } else { "sampled" };
        Some(format!("{} ({})", report.method.word(), report.sampled.as_ref().map_or("means only", basis)))
    };
    let facts = [
        ("Runs", format!("{finished} of {} finished, on {}", entries.len(), counted(inputs.len(), input))),
        ("Simulated devices", distinct(|report| Some(report.setup.device.as_ref()?.description.clone()))),
        ("Noise", distinct(|report| Some(report.setup.noise.map_or("none".into(), |noise| noise.to_string())))),
        ("Methods", distinct(method)),
        ("Ratios are of the", distinct(|report| Some(report.optimum.as_ref()?.standing().to_owned()))),
    ];
    let facts: String = facts
        .iter()
        .filter(|(_, value)| !value.is_empty())
        .map(|(name, value)| format!("<li>{name}: {}</li>\n", escaped(value)))
        .collect();
    let failure =
        |entry: &Entry| Some(format!("<li>{}: {}</li>\n", escaped(&entry.run.label()), escaped(entry.error()?)));
    let failures: String = entries.iter().filter_map(failure).collect();
    let failures =
        if failures.is_empty() { failures } else { format!("<h2>Runs without a result</h2>\n<ul>\n{failures}</ul>\n") };
    let figures: String = figures.iter().map(|(_, figure)| format!("<figure>\n{}</figure>\n", figure.svg())).collect();
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>{title}</title>\n<style>{STYLE}</style>\n<h1>{title}</h1>\n<ul>\n{facts}</ul>\n\
         <p>Report by qkc {}; none of these runs used quantum hardware. <i>Gap closed</i> is 0 for a random feasible {answer} and 1 \
         for the optimum. The ratio is the mean {value} of the feasible outcomes over \
         the optimum, and <i>random</i> is the same for a random {answer}. <i>Expected</i> is the ratio over all outcomes, and <i>kept</i> \
         its share of the noiseless gain. Figures are means ± standard deviations over the {input}s.</p>\n\
         <h2>Summary</h2>\n{}\n{failures}<h2>Figures</h2>\n{figures}</html>\n",
        env!("CARGO_PKG_VERSION"),
        summary(entries),
        title = escaped(title),
    )
}
