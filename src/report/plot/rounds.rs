//! The best and the mean of each round, for the circuit and its control.

use super::axes::{Axis, Panel};
use super::canvas::{Figure, GREY, INK, Swatch, colour};
use crate::outcome::{Outcome, Round, Rounds};

/// With more rounds, only their range is marked.
const MOST_NUMBERED: usize = 12;

/// Draws the right half of a run's figure, and returns its legend.
pub fn draw(figure: &mut Figure, outcome: &Outcome, rounds: &Rounds, noun: &str) -> Vec<(Swatch<'static>, String)> {
    let count = rounds.circuit.len();
    let (x, first) = match count <= MOST_NUMBERED {
        true => (Axis::categories((1..=count).map(|round| round.to_string()), "round"), 0),
        false => (Axis::exact(0.0, count as f64 + 1.0, "round"), 1),
    };
    let values =
        rounds.circuit.iter().chain(&rounds.control).flat_map(|round| [round.best, round.mean_value]).flatten();
    let optimum = outcome.optimum.as_ref().map(|best| (best.solution.value, best.standing()));
    let y = Axis::covering(values.chain([optimum.map_or(outcome.random_value, |best| best.0)]), noun);
    let panel = Panel::new(figure, (520.0, 66.0), (380.0, 280.0), "Best shot (solid) and mean (dashed)", x, y);
    let mut legend = Vec::new();
    if let Some((value, standing)) = optimum {
        panel.level(figure, value, INK);
        legend.push((Swatch::Line(INK, true), standing.to_owned()));
    }
    for (series, stroke, name, width) in
        [(&rounds.control, GREY, "control", 4.0), (&rounds.circuit, colour(5), "circuit", 2.0)]
    {
        let figures: [fn(&Round) -> Option<f64>; 2] = [|round| round.best, |round| round.mean_value];
        for (of, is_dashed) in figures.into_iter().zip([false, true]) {
            let values = series.iter().zip(first..).filter_map(|(round, at)| Some((f64::from(at), of(round)?)));
            let points = Vec::from_iter(values.map(|(x, y)| panel.at(x, y)));
            figure.line(&points, stroke, if is_dashed { 2.0 } else { width }, is_dashed);
            points.iter().for_each(|&(x, y)| figure.line(&[(x - 3.0, y), (x + 3.0, y)], stroke, width + 3.0, false));
        }
        legend.push((Swatch::Line(stroke, false), name.to_owned()));
    }
    legend
}
