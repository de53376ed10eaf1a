//! Draws a sweep's figures: one set for each k, number of layers and target, then the first run that has rounds, and
//! the landscapes of the first graph.

use std::f64::consts::{FRAC_PI_2, PI};

use super::entry::{Entry, grouped};
use crate::ansatz::{Mixer, Model};
use crate::base::{Progress, Silent};
use crate::report::plot::{self, Figure, Landscape, Series};
use crate::run::Request;
use crate::tune::{Objective, natural_gamma_range};

const MOST_SETTINGS: usize = 24;

/// Returns each figure with the stem of its file's name.
pub fn draw(entries: &[Entry], progress: &dyn Progress) -> Vec<(String, Figure)> {
    let finished = entries.iter().filter(|entry| entry.outcome().is_some());
    let settings =
        grouped(finished.clone(), |entry| (entry.run.problem.parts(), entry.run.options.layers, &entry.run.target));
    if settings.len() > MOST_SETTINGS {
        let all = settings.len();
        progress.note(&format!("figures show the first {MOST_SETTINGS} of {all} combinations of k, layers and target"));
    }
    let mut figures = Vec::new();
    for (number, ((k, layers, target), entries)) in settings.iter().enumerate().take(MOST_SETTINGS) {
        let (setting, series) = (format!("k = {k}, p = {layers}, {target}"), series(entries));
        let suffix = if settings.len() > 1 { format!("-{}", number + 1) } else { String::new() };
        figures.push((format!("quality{suffix}"), plot::against_penalty(&setting, &series)));
        if entries.iter().any(|entry| entry.outcome().is_some_and(|outcome| outcome.sampled.is_some())) {
            figures.push((format!("distance{suffix}"), plot::distances(&setting, &series)));
        }
        let circuits = grouped(entries.iter().copied(), |entry| (&entry.run.graph, entry.run.options.recipe.model));
        let rows: Vec<_> = circuits.iter().filter_map(|(_, runs)| runs[0].resources().cloned()).collect();
        if !rows.is_empty() {
            let title = format!("{target}, k = {k}, p = {layers}");
            figures.push((format!("gates{suffix}"), plot::resources(&rows, &title)));
            figures.push((format!("quality-against-gates{suffix}"), plot::quality_against_gates(&setting, &series)));
        }
    }
    let rounds = finished
        .clone()
        .find_map(|entry| Some((entry.run, entry.outcome().filter(|outcome| outcome.rounds.is_some())?)));
    figures.extend(rounds.map(|(run, outcome)| ("rounds".to_owned(), plot::run(&run.problem, outcome))));
    figures.extend(landscapes(&Vec::from_iter(finished)).map(|figure| ("landscapes".to_owned(), figure)));
    figures
}

fn label(variant: &str, objective: Objective) -> String {
    if objective == Objective::Mean { variant.to_owned() } else { format!("{variant}, {objective}") }
}

/// A model keeps its colour in every sweep; its further objectives and starts take the spare ones.
pub(super) fn series<'a>(entries: &[&'a Entry]) -> Vec<Series<'a>> {
    let mut groups = grouped(entries.iter().copied(), |entry| {
        (entry.run.options.recipe.model, label(&entry.run.variant(), entry.run.options.tuning.objective))
    });
    groups.sort_by_key(|((model, _), _)| *model);
    let after_last = groups.last().map_or(0, |((model, _), _)| *model as usize + 1);
    let (mut spare, mut previous) = (after_last.max(Model::PAPER.len()).., None);
    let one = |((model, label), entries): ((Model, String), Vec<&'a Entry>)| Series {
        label,
        style: if previous.replace(model) == Some(model) { spare.next().unwrap_or(0) } else { model as usize },
        runs: entries.iter().filter_map(|entry| entry.outcome()).collect(),
    };
    groups.into_iter().map(one).collect()
}

/// Draws each model at its first and its last penalty, over one range of γ so that the two can be compared.
fn landscapes(finished: &[&Entry]) -> Option<Figure> {
    let first = finished.first()?.run;
    let (graph, k) = (&first.graph, first.problem.parts());
    let runs = finished.iter().map(|entry| entry.run).filter(|run| run.graph == *graph && run.problem.parts() == k);
    let mut panels = Vec::new();
    for (model, runs) in grouped(runs.filter(|run| run.options.warm.rounds.is_none()), |run| run.variant()) {
        let objective = runs[0].options.tuning.objective;
        let by_penalty =
            grouped(runs.into_iter().filter(|run| run.options.tuning.objective == objective), |run| run.penalty());
        let mut gamma_range = None;
        for (penalty, runs) in by_penalty.iter().take(1).chain(by_penalty[1..].last()) {
            let request = Request::new(&runs[0].problem, &runs[0].options, &Silent);
            let ansatz = request.formulate().ok()?;
            let heading = label(&model, objective) + &penalty.map(|penalty| format!(", {penalty}")).unwrap_or_default();
            let gamma_range = *gamma_range.get_or_insert(natural_gamma_range(&ansatz));
            let beta_range = if ansatz.mixer() == Mixer::Xy { PI } else { FRAC_PI_2 };
            let tuner = request.tuner(&ansatz);
            panels.extend(Landscape::sample(heading, gamma_range, beta_range, |points| tuner.landscape(points)));
        }
    }
    let title = format!("One layer's objective without noise, with ★ at the best point shown: {graph}, k = {k}");
    (!panels.is_empty()).then(|| plot::landscapes(&title, &panels))
}
