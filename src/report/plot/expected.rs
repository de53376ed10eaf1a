//! A run without shots: its mean between a random answer and the best known.

use super::axes::{Axis, Panel};
use super::canvas::{Anchor, Figure, GREY, INK, colour};
use crate::base::text::rounded;
use crate::outcome::{Expected, Outcome};
use crate::report::Spread;

pub fn expected(title: &str, noun: &str, outcome: &Outcome, expected: Expected) -> Figure {
    let (random, has_noise) = (outcome.random_value, outcome.setup.noise.is_some());
    let best = outcome.optimum.as_ref().map(|best| (best.standing(), best.solution.value, 0.0, INK));
    let optimum = best.map_or(expected.value, |(_, value, ..)| value);
    let noiseless = if has_noise { expected.noiseless } else { None };
    let noiseless = noiseless.map(|value| ("noiseless", value, 0.0, colour(2)));
    let start = outcome.setup.warm_start.as_ref();
    let alone = start.map(|warm| ("start alone", warm.mean_value, 0.0, colour(0)));
    let predicted = Some(("predicted", expected.value, expected.error, colour(5)));
    let bars =
        Vec::from_iter([Some(("random", random, 0.0, GREY)), alone, predicted, noiseless, best].into_iter().flatten());
    let over = if start.is_some() { " over the start" } else { "" };
    let reach = bars.iter().flat_map(|&(_, value, error, _)| [value - error, value + error]);
    let margins = [random - 0.06 * (optimum - random), optimum + 0.06 * (optimum - random)];
    let x = Axis::categories(bars.iter().map(|bar| bar.0.to_owned()), "");
    let y = Axis::covering(reach.chain(margins), &format!("mean {noun}"));
    let heading = if let Some(by_guessing) = outcome.rows_broken_by_guessing() {
        let broken = expected.broken_rows.map_or("unknown".into(), |rows| rounded(rows, 3));
        format!("Infeasible outcomes count too. Rows broken a shot: {broken}, random {}.", rounded(by_guessing, 3))
    } else if has_noise && let Some(kept) = expected.clearly_kept(random, start) {
        format!("Bars start at a random answer. Noise leaves {:.1}% of the gain{over}.", 100.0 * kept)
    } else {
        "Bars start at a random answer.".into()
    };
    let mut figure = Figure::new(640.0, 400.0, title);
    let panel = Panel::new(&mut figure, (80.0, 66.0), (530.0, 290.0), &heading, x, y);
    panel.level(&mut figure, random, GREY);
    for (place, (_, value, error, fill)) in (0..).map(f64::from).zip(bars) {
        panel.bar(&mut figure, place, 0.6, (random, value), fill);
        panel.whisker(&mut figure, place, Spread { mean: value, std: error }, INK);
        let away = if optimum < random { -1.0 } else { 1.0 };
        let (x, y) = panel.at(place, value + away * error);
        figure.text((x, y - away * 10.0), Anchor::Middle, 12.0, INK, &rounded(value, 5));
    }
    figure
}
