//! One run: the best partition on its graph, and the distribution of cuts or its rounds.

use std::collections::BTreeSet;

use super::axes::{Axis, Panel};
use super::canvas::{Anchor, Figure, GREY, INK, Point, Swatch, colour};
use super::layout::layout;
use crate::ansatz::WarmSource;
use crate::base::Choice;
use crate::base::text::number;
use crate::outcome::Outcome;
use crate::problem::{BinaryModel, Problem};
use crate::report::run_text::noun;
use crate::simulate::Origin;

const MOST_BARS: usize = 40;
const MOST_LABELS: usize = 40;
const LONGEST_LABEL: usize = 14;

pub fn run(problem: &Problem, outcome: &Outcome) -> Figure {
    let place = match (&outcome.setup.device, outcome.setup.noise) {
        (Some(device), Some(_)) => format!("under {} noise", device.name),
        (Some(device), None) if outcome.method == Origin::Supplied => {
            format!("from supplied counts, for {}", device.name)
        }
        (Some(device), None) => format!("on {}", device.name),
        (None, _) if outcome.method == Origin::Supplied => "from supplied counts".into(),
        (None, _) => "without noise".into(),
    };
    let layers = if outcome.setup.layers > 0 { format!("p = {}, ", outcome.setup.layers) } else { String::new() };
    let start = match outcome.setup.warm_start.as_ref().map(|warm| warm.source) {
        Some(WarmSource::Classical) => " from the classical answer",
        Some(WarmSource::File) => " from a given answer",
        Some(WarmSource::Uniform) | None => "",
    };
    let title = format!("{}{start}, {layers}{place} ({})", outcome.setup.recipe.model, outcome.method.word());
    let noun = noun(outcome);
    if let (Some(expected), None) = (outcome.expected, &outcome.sampled) {
        return super::expected::expected(&title, noun, outcome, expected);
    }
    let mut figure = Figure::new(920.0, 420.0, &title);
    let mut legend = draw_partition(&mut figure, problem, outcome, noun);
    legend.extend(match &outcome.rounds {
        Some(rounds) => super::rounds::draw(&mut figure, outcome, rounds, noun),
        None => draw_values(&mut figure, outcome, noun),
    });
    figure.legend(404.0, legend);
    figure
}

fn draw_values(figure: &mut Figure, outcome: &Outcome, noun: &str) -> Vec<(Swatch<'static>, String)> {
    let mut legend = Vec::new();
    let random = outcome.random_feasible_value().map(|value| (value, GREY, true, "random mean"));
    let optimum = outcome.optimum.as_ref().map(|best| (best.solution.value, INK, false, best.standing()));
    let start = if outcome.has_rows() { None } else { outcome.setup.warm_start.as_ref() };
    let start = start.map(|warm| (warm.mean_value, colour(0), true, "start's mean"));
    let marks = random.into_iter().chain(start).chain(optimum);
    let (bars, width) =
        outcome.sampled.as_ref().map_or((Vec::new(), 1.0), |sampled| bars(&sampled.value_counts, sampled.shots));
    let extents = bars.iter().flat_map(|bar| [bar.0 - width, bar.0 + width]);
    let x = Axis::covering(extents.chain(marks.clone().map(|mark| mark.0)), noun);
    let y = Axis::covering(bars.iter().map(|bar| bar.1).chain([0.0]), "share of all shots");
    let heading = format!("Feasible shots: {:.1}%", 100.0 * bars.iter().fold(0.0, |sum, bar| sum + bar.1));
    let panel = Panel::new(figure, (520.0, 66.0), (380.0, 280.0), &heading, x, y);
    bars.iter().for_each(|&(value, share)| panel.bar(figure, value, 0.85 * width, (0.0, share), colour(5)));
    for (value, stroke, is_dashed, label) in marks {
        figure.line(&[panel.at(value, 0.0), panel.at(value, panel.y.high)], stroke, 1.5, is_dashed);
        legend.push((Swatch::Line(stroke, is_dashed), label.to_owned()));
    }
    legend
}

/// Bins the counts into a histogram. Returns each bar's centre and share of the shots, and the width of the bars.
fn bars(counts: &[(f64, u64)], shots: u64) -> (Vec<Point>, f64) {
    let (Some(first), Some(last)) = (counts.first(), counts.last()) else { return (Vec::new(), 1.0) };
    let closest = counts.windows(2).map(|pair| pair[1].0 - pair[0].0).reduce(f64::min).unwrap_or(1.0);
    // Each bar spans a whole number of steps, or some bars would hold more distinct values than others.
    let width = closest * ((last.0 - first.0) / closest / MOST_BARS as f64).ceil().max(1.0);
    let bin = |value: f64| ((value - first.0 + closest / 2.0) / width).floor();
    let bar = |group: &[(f64, u64)]| {
        let centre = first.0 + bin(group[0].0) * width + (width - closest) / 2.0;
        (centre, group.iter().map(|entry| entry.1).sum::<u64>() as f64 / shots as f64)
    };
    (counts.chunk_by(|a, b| bin(a.0) == bin(b.0)).map(bar).collect(), width)
}

/// Makes a graph to draw for a model. Its vertices are the variables of an answer, each of which may have several bits.
/// Two are joined if they are next to each other in a term, or form a row of two.
fn interaction_edges(model: &BinaryModel) -> Vec<(usize, usize, f64)> {
    let mut owner = Vec::from_iter(0..model.names.len());
    for (place, (_, sum)) in model.statement.iter().flat_map(|statement| &statement.variables).enumerate() {
        sum.terms.iter().for_each(|term| owner[term.0.index()] = place);
    }
    let pair_rows = model.rows().iter().filter(|row| row.terms.len() == 2);
    let rows = pair_rows.map(|row| (row.terms.iter().map(|term| term.0).collect(), 0.0));
    let chain = |(term, weight): (crate::problem::Term, f64)| {
        Vec::from_iter(term.windows(2).map(|pair| (owner[pair[0].index()], owner[pair[1].index()], weight)))
    };
    model.objective.terms().chain(rows).flat_map(chain).filter(|edge| edge.0 != edge.1).collect()
}

fn draw_partition(
    figure: &mut Figure,
    problem: &Problem,
    outcome: &Outcome,
    noun: &str,
) -> Vec<(Swatch<'static>, String)> {
    let Some(best) = outcome.metrics().and_then(|metrics| metrics.best.as_ref()) else {
        figure.text((220.0, 210.0), Anchor::Middle, 13.0, INK, "No shot was feasible");
        return Vec::new();
    };
    figure.text((20.0, 53.0), Anchor::Start, 12.5, INK, &format!("Best {noun} sampled: {}", number(best.value)));
    let edges: Vec<_> = match problem {
        Problem::MaxKCut { graph, .. } => graph.edges().collect(),
        Problem::Binary(model) => interaction_edges(model),
    };
    let values = Vec::from_iter(BTreeSet::from_iter(best.partition.iter().map(|(_, value)| *value)));
    let has_small_values = values.iter().all(|value| (0..problem.parts() as i64).contains(value));
    let style = |value: i64| if has_small_values { value as usize } else { values.partition_point(|&low| low < value) };
    let parts = Vec::from_iter(best.partition.iter().map(|(_, value)| style(*value)));
    let points = layout(parts.len(), &Vec::from_iter(edges.iter().map(|edge| (edge.0, edge.1))));
    let points: Vec<Point> = points.into_iter().map(|(x, y)| (55.0 + 340.0 * x, 85.0 + 270.0 * y)).collect();
    let heaviest = edges.iter().map(|edge| edge.2.abs()).fold(f64::MIN_POSITIVE, f64::max);
    let (is_cut, crowding) = (outcome.problem.is_cut(), (30.0 / edges.len() as f64).sqrt().clamp(0.2, 1.0));
    for &(u, v, weight) in &edges {
        let is_uncut = is_cut && parts[u] == parts[v];
        let stroke = if is_uncut { colour(3) } else { "#aaaaaa" };
        figure.line(&[points[u], points[v]], stroke, crowding * (1.0 + 3.0 * weight.abs() / heaviest), is_uncut);
    }
    let radius = (40.0 / (parts.len() as f64).sqrt()).clamp(3.0, 9.0);
    for (vertex, (&point, &part)) in points.iter().zip(&parts).enumerate() {
        figure.marker(point, part, radius, 1.0);
        if parts.len() <= MOST_LABELS {
            let name = &best.partition[vertex].0;
            let name = if name.chars().count() > LONGEST_LABEL {
                name.chars().take(LONGEST_LABEL - 1).chain(['…']).collect()
            } else {
                name.to_owned()
            };
            let y = point.1 + (radius + 9.0) * if point.1 < 200.0 { -1.0 } else { 1.0 };
            figure.text((point.0, y), Anchor::Middle, 11.0, INK, &name);
        }
    }
    let label = |value: i64| format!("{} {value}", if is_cut { "part" } else { "set to" });
    let used = values.iter().map(|&value| (Swatch::Marker(style(value)), label(value)));
    let line = if is_cut {
        (Swatch::Line(colour(3), true), "edge not cut")
    } else {
        (Swatch::Line("#aaaaaa", false), "shared term or pair row")
    };
    used.chain((is_cut || !edges.is_empty()).then(|| (line.0, line.1.into()))).collect()
}
