//! Figures that compare models over many problems.

use super::axes::{Axis, Panel};
use super::canvas::{Figure, GREY, INK, Swatch, colour};
use crate::outcome::Outcome;
use crate::problem::Penalty;
use crate::report::Spread;

/// The runs of one model and objective.
pub struct Series<'a> {
    pub label: String,
    /// This number picks the colour and the marker.
    pub style: usize,
    pub runs: Vec<&'a Outcome>,
}

type Metric = fn(&Outcome) -> Option<f64>;

const RATIO: (&str, Metric) = ("approximation ratio", |run| run.metrics()?.approximation_ratio);
const KEPT: (&str, Metric) = ("gain kept", |run| run.expected?.kept);
const FEASIBLE: (&str, Metric) = ("feasible probability", |run| Some(run.metrics()?.feasible_probability));
const MEAN_DISTANCE: Metric = |run| run.metrics()?.distance_to_feasibility.mean_if_infeasible;
/// Larger distances share the last group of bars.
const MOST_FLIPS: usize = 5;

impl Series<'_> {
    /// Yields the runs with this penalty, or all runs if the model has none.
    fn at(&self, penalty: Penalty) -> impl Iterator<Item = &Outcome> + Clone {
        self.runs.iter().copied().filter(move |run| run.penalty().is_none_or(|used| used == penalty))
    }

    fn spread(&self, penalty: Penalty, metric: impl Fn(&Outcome) -> Option<f64>) -> Option<Spread> {
        Spread::of(self.at(penalty).filter_map(metric))
    }
}

fn runs<'a>(series: &'a [Series]) -> impl Iterator<Item = &'a Outcome> {
    series.iter().flat_map(|series| series.runs.iter().copied())
}

/// Picks the wording for graphs if every problem is a cut, and the general one otherwise.
fn wording(series: &[Series], of_graphs: &'static str, of_any: &'static str) -> &'static str {
    if runs(series).all(|run| run.problem.is_cut()) { of_graphs } else { of_any }
}

/// Labels the distance to feasibility and its mean. For a problem with rows, the distance counts the broken ones.
fn distance_labels(series: &[Series]) -> [&'static str; 2] {
    let has_rows = runs(series).filter_map(Outcome::metrics).any(|metrics| metrics.broken_rows.is_some());
    match (has_rows, runs(series).any(|run| run.problem.is_cut())) {
        (false, _) => ["bit flips to a feasible outcome", "mean flips if infeasible"],
        (true, false) => ["rows broken", "mean rows broken if infeasible"],
        (true, true) => ["rows broken, or a graph's bit flips", "mean distance if infeasible"],
    }
}

/// Places the penalties in use on an axis: at their t if there are several and all have one, and otherwise in order.
fn penalty_axis(series: &[Series]) -> (Vec<(f64, Penalty)>, Axis) {
    let mut penalties = Vec::new();
    for penalty in runs(series).filter_map(|run| run.penalty()) {
        if !penalties.contains(&penalty) {
            penalties.push(penalty);
        }
    }
    match penalties.iter().map(|&penalty| Some((penalty.share_of_naive()?, penalty))).collect::<Option<Vec<_>>>() {
        Some(mut places) if places.len() > 1 => {
            places.sort_by(|a, b| a.0.total_cmp(&b.0));
            (places, Axis::exact(-0.06, 1.06, "penalty t, from tight (0) to naive (1)"))
        }
        _ if penalties.is_empty() => (vec![(0.0, Penalty::Tight)], Axis::categories(["none".into()], "penalty")),
        _ => (
            (0..).map(f64::from).zip(penalties.iter().copied()).collect(),
            Axis::categories(penalties.iter().map(Penalty::to_string), "penalty"),
        ),
    }
}

/// Picks two measures of quality that all runs have, as a predicted run has no samples.
fn qualities(series: &[Series]) -> [(&'static str, Metric); 2] {
    let have_samples = runs(series).all(|run| run.sampled.is_some());
    let expected = wording(series, "expected cut over the optimum", "expected value over the optimum");
    if have_samples { [RATIO, FEASIBLE] } else { [(expected, Outcome::expected_ratio), KEPT] }
}

fn random_ratio(series: &[Series]) -> Option<f64> {
    Spread::of(runs(series).filter_map(|run| run.random_ratio)).map(|spread| spread.mean)
}

fn finish(figure: &mut Figure, series: &[Series], has_baseline: bool) {
    let entries = series.iter().map(|series| (Swatch::Marker(series.style), series.label.clone()));
    let baseline = (Swatch::Line(GREY, true), wording(series, "random partition", "random answer").into());
    figure.legend(408.0, entries.chain(has_baseline.then_some(baseline)));
}

fn whisker_ends(spread: Spread) -> [f64; 2] {
    [spread.mean - spread.std, spread.mean + spread.std]
}

/// Draws a metric's mean against the penalty. Series are shifted a little, so that their whiskers stay apart.
fn draw_against_penalty(
    figure: &mut Figure,
    left: f64,
    series: &[Series],
    (label, metric): (&str, Metric),
    baseline: Option<f64>,
) {
    let (places, x) = penalty_axis(series);
    let spreads = |series: &Series| {
        Vec::from_iter(places.iter().filter_map(|&(place, penalty)| Some((place, series.spread(penalty, metric)?))))
    };
    let extents = series.iter().flat_map(spreads).flat_map(|(_, spread)| whisker_ends(spread));
    let y = Axis::covering(extents.map(|y| y.max(0.0)).chain(baseline), label);
    let panel = Panel::new(figure, (left, 66.0), (375.0, 280.0), "", x, y);
    if let Some(level) = baseline {
        panel.level(figure, level, GREY);
    }
    let gap = (panel.x.high - panel.x.low) * if places.len() == 1 { 0.6 } else { 0.085 } / series.len() as f64;
    for (index, one) in series.iter().enumerate() {
        let shift = gap * (index as f64 - (series.len() - 1) as f64 / 2.0);
        let points = Vec::from_iter(spreads(one).into_iter().map(|(place, spread)| (place + shift, spread)));
        let means = Vec::from_iter(points.iter().map(|(x, spread)| panel.at(*x, spread.mean)));
        figure.line(&means, colour(one.style), 1.6, false);
        for (x, spread) in points {
            panel.whisker(figure, x, spread, colour(one.style));
            figure.marker(panel.at(x, spread.mean), one.style, 4.5, 1.0);
        }
    }
}

pub fn against_penalty(setting: &str, series: &[Series]) -> Figure {
    let mut figure =
        Figure::new(920.0, 420.0, &format!("Quality against the penalty, mean ± standard deviation: {setting}"));
    let [first, second] = qualities(series);
    draw_against_penalty(&mut figure, 70.0, series, first, random_ratio(series));
    draw_against_penalty(&mut figure, 525.0, series, second, None);
    finish(&mut figure, series, true);
    figure
}

pub fn distances(setting: &str, series: &[Series]) -> Figure {
    let mut figure =
        Figure::new(920.0, 420.0, &format!("Distance to feasibility, mean ± standard deviation: {setting}"));
    let penalty = penalty_axis(series).0[0].1;
    let names = (0..=MOST_FLIPS).map(|flips| if flips == MOST_FLIPS { format!("{flips}+") } else { flips.to_string() });
    let [distance, mean_distance] = distance_labels(series);
    let (x, y) = (Axis::categories(names, distance), Axis::exact(0.0, 1.0, "probability"));
    let panel = Panel::new(&mut figure, (70.0, 66.0), (375.0, 280.0), &format!("At penalty {penalty}"), x, y);
    let width = 0.84 / series.len() as f64;
    for (index, one) in series.iter().enumerate() {
        for flips in 0..=MOST_FLIPS {
            let chance = |run: &Outcome| {
                let chances = run.metrics()?.distance_to_feasibility.distribution.iter().skip(flips);
                Some(chances.take(if flips == MOST_FLIPS { usize::MAX } else { 1 }).sum())
            };
            let Some(spread) = one.spread(penalty, chance) else { continue };
            let x = flips as f64 - 0.42 + width * (index as f64 + 0.5);
            panel.bar(&mut figure, x, width, (0.0, spread.mean), colour(one.style));
            panel.whisker(&mut figure, x, spread, INK);
        }
    }
    draw_against_penalty(&mut figure, 525.0, series, (mean_distance, MEAN_DISTANCE), None);
    finish(&mut figure, series, false);
    figure
}

pub fn quality_against_gates(setting: &str, series: &[Series]) -> Figure {
    let penalty = penalty_axis(series).0[0].1;
    let mut figure =
        Figure::new(920.0, 420.0, &format!("Quality against circuit cost at penalty {penalty}: {setting}"));
    let gates = |run: &Outcome| run.setup.circuit.as_ref().map(|circuit| circuit.cost.two_qubit_gates as f64);
    let [first, second] = qualities(series);
    let heading = format!("Small: single {}. Large: mean ± standard deviation", wording(series, "graphs", "inputs"));
    for (left, (label, metric), baseline) in [(70.0, first, random_ratio(series)), (525.0, second, None)] {
        let points = |one: &Series| Vec::from_iter(one.at(penalty).filter_map(|run| gates(run).zip(metric(run))));
        let all: Vec<(f64, f64)> = series.iter().flat_map(points).collect();
        let x = Axis::covering(all.iter().map(|point| point.0).chain([0.0]), "compiled two-qubit gates");
        let y = Axis::covering(all.iter().map(|point| point.1).chain(baseline), label);
        let panel = Panel::new(&mut figure, (left, 66.0), (375.0, 280.0), &heading, x, y);
        if let Some(level) = baseline {
            panel.level(&mut figure, level, GREY);
        }
        for one in series {
            points(one).into_iter().for_each(|(x, y)| figure.marker(panel.at(x, y), one.style, 3.0, 0.4));
            if let Some((cost, quality)) = one.spread(penalty, gates).zip(one.spread(penalty, metric)) {
                figure.line(&whisker_ends(cost).map(|x| panel.at(x, quality.mean)), colour(one.style), 1.2, false);
                panel.whisker(&mut figure, cost.mean, quality, colour(one.style));
                figure.marker(panel.at(cost.mean, quality.mean), one.style, 6.0, 1.0);
            }
        }
    }
    finish(&mut figure, series, true);
    figure
}
