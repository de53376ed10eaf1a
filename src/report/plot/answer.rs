//! One run: the best partition on its graph, and the distribution of cuts.

use super::axes::{Axis, Panel};
use super::canvas::{Anchor, Figure, GREY, INK, Point, Swatch, colour};
use super::layout::layout;
use crate::base::Choice;
use crate::base::text::number;
use crate::outcome::Outcome;
use crate::problem::Problem;

const MOST_BARS: usize = 40;
const MOST_LABELS: usize = 40;
const LONGEST_LABEL: usize = 14;

pub fn run(problem: &Problem, outcome: &Outcome) -> Figure {
    let place = match (&outcome.setup.device, outcome.setup.noise) {
        (Some(device), Some(_)) => format!("under {} noise", device.name),
        (Some(device), None) => format!("on {}", device.name),
        (None, _) => "without noise".into(),
    };
    let layers = if outcome.setup.layers > 0 { format!("p = {}, ", outcome.setup.layers) } else { String::new() };
    let title = format!("{}, {layers}{place} ({})", outcome.setup.recipe.model, outcome.method.word());
    let noun = if outcome.problem.is_cut() { "cut" } else { "value" };
    if let Some(expected) = outcome.expected.filter(|_| outcome.sampled.is_none()) {
        return super::expected::expected(&title, noun, outcome, expected);
    }
    let mut figure = Figure::new(920.0, 420.0, &title);
    let mut legend = draw_partition(&mut figure, problem, outcome, noun);
    let (optimum, random) = (outcome.optimum.solution.value, outcome.random_value);
    let (bars, width) =
        outcome.sampled.as_ref().map_or((Vec::new(), 1.0), |sampled| bars(&sampled.value_counts, sampled.shots));
    let x = Axis::covering(bars.iter().flat_map(|bar| [bar.0 - width, bar.0 + width]).chain([optimum, random]), noun);
    let y = Axis::covering(bars.iter().map(|bar| bar.1).chain([0.0]), "share of all shots");
    let heading = format!("Feasible shots: {:.1}%", 100.0 * bars.iter().fold(0.0, |sum, bar| sum + bar.1));
    let panel = Panel::new(&mut figure, (520.0, 66.0), (380.0, 280.0), &heading, x, y);
    bars.iter().for_each(|&(value, share)| panel.bar(&mut figure, value, 0.85 * width, (0.0, share), colour(5)));
    for (value, stroke, is_dashed, label) in
        [(random, GREY, true, "random mean"), (optimum, INK, false, outcome.optimum.standing())]
    {
        figure.line(&[panel.at(value, 0.0), panel.at(value, panel.y.high)], stroke, 1.5, is_dashed);
        legend.push((Swatch::Line(stroke, is_dashed), label.to_owned()));
    }
    figure.legend(404.0, legend);
    figure
}

/// (value, share) of each bar, and the bars' width.
fn bars(counts: &[(f64, u64)], shots: u64) -> (Vec<Point>, f64) {
    let (Some(first), Some(last)) = (counts.first(), counts.last()) else { return (Vec::new(), 1.0) };
    let closest = counts.windows(2).map(|pair| pair[1].0 - pair[0].0).reduce(f64::min).unwrap_or(1.0);
    // A whole number of steps to a bar, or some bars would hold more levels than others.
    let width = closest * ((last.0 - first.0) / closest / MOST_BARS as f64).ceil().max(1.0);
    let bin = |value: f64| ((value - first.0 + closest / 2.0) / width).floor();
    let bar = |group: &[(f64, u64)]| {
        (
            first.0 + bin(group[0].0) * width + (width - closest) / 2.0,
            group.iter().map(|entry| entry.1).sum::<u64>() as f64 / shots as f64,
        )
    };
    (counts.chunk_by(|a, b| bin(a.0) == bin(b.0)).map(bar).collect(), width)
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
        Problem::Binary(model) => model.objective.as_edges().collect(),
    };
    let parts: Vec<usize> = best.partition.iter().map(|(_, part)| (*part).max(0) as usize).collect();
    let points = layout(parts.len(), &Vec::from_iter(edges.iter().map(|edge| (edge.0, edge.1))));
    let points: Vec<Point> = points.into_iter().map(|(x, y)| (55.0 + 340.0 * x, 85.0 + 270.0 * y)).collect();
    let heaviest = edges.iter().map(|edge| edge.2.abs()).fold(f64::MIN_POSITIVE, f64::max);
    let (is_cut, crowding) = (outcome.problem.is_cut(), (30.0 / edges.len() as f64).sqrt().clamp(0.2, 1.0));
    for &(u, v, weight) in &edges {
        let is_uncut = is_cut && parts[u] == parts[v];
        figure.line(
            &[points[u], points[v]],
            if is_uncut { colour(3) } else { "#aaaaaa" },
            crowding * (1.0 + 3.0 * weight.abs() / heaviest),
            is_uncut,
        );
    }
    let radius = (40.0 / (parts.len() as f64).sqrt()).clamp(3.0, 9.0);
    for (vertex, (&point, &part)) in points.iter().zip(&parts).enumerate() {
        figure.marker(point, part, radius, 1.0);
        if parts.len() <= MOST_LABELS {
            let name = problem.name(vertex);
            let name = if name.chars().count() > LONGEST_LABEL {
                name.chars().take(LONGEST_LABEL - 1).chain(['…']).collect()
            } else {
                name.to_owned()
            };
            figure.text(
                (point.0, point.1 + (radius + 9.0) * if point.1 < 200.0 { -1.0 } else { 1.0 }),
                Anchor::Middle,
                11.0,
                INK,
                &name,
            );
        }
    }
    let label = |part: usize| format!("{} {}", if is_cut { "part" } else { "set to" }, problem.shown_part(part));
    let used = (0..problem.parts()).filter(|part| parts.contains(part)).map(|part| (Swatch::Marker(part), label(part)));
    used.chain(is_cut.then(|| (Swatch::Line(colour(3), true), "edge not cut".into()))).collect()
}
