//! A rectangle of a figure with two scales.

use super::canvas::{Anchor, FAINT, Figure, GREY, INK, Point};
use crate::base::text::rounded;

pub struct Axis {
    pub low: f64,
    pub high: f64,
    ticks: Vec<(f64, String)>,
    label: String,
}

impl Axis {
    /// Makes an axis from exactly `low` to `high`, with round ticks.
    pub fn exact(low: f64, high: f64, label: &str) -> Self {
        let rough = (high - low) / 5.5;
        let decade = 10f64.powf(rough.log10().floor());
        let step = decade * [1.0, 2.0, 5.0].into_iter().find(|&times| times * decade >= rough).unwrap_or(10.0);
        let ticks = (0..12)
            .map(|index| ((low / step - 1e-9).ceil() + f64::from(index)) * step)
            .filter(|&tick| tick <= high + 1e-9 * step);
        Self { low, high, ticks: ticks.map(|tick| (tick, rounded(tick, 6))).collect(), label: label.to_owned() }
    }

    /// Makes an axis around `values`, with a margin at each end unless the lower one is 0.
    pub fn covering(values: impl IntoIterator<Item = f64>, label: &str) -> Self {
        let (low, high) =
            values.into_iter().fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let (low, high) = if low > high { (0.0, 1.0) } else { (low, high) };
        let margin = if high - low > 1e-6 * high.abs() { 0.06 * (high - low) } else { 0.1 * high.abs().max(1.0) };
        Self::exact(if low == 0.0 { 0.0 } else { low - margin }, high + margin, label)
    }

    /// Makes an axis with one name at each of 0, 1, 2 and so on.
    pub fn categories(names: impl IntoIterator<Item = String>, label: &str) -> Self {
        let ticks: Vec<_> = names.into_iter().enumerate().map(|(index, name)| (index as f64, name)).collect();
        Self { low: -0.6, high: ticks.len() as f64 - 0.4, ticks, label: label.to_owned() }
    }

    fn share(&self, value: f64) -> f64 {
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }
}

pub struct Panel {
    corner: Point,
    size: Point,
    pub x: Axis,
    pub y: Axis,
}

impl Panel {
    /// Draws the frame around the area from the top left `corner`; labels go outside it.
    pub fn new(figure: &mut Figure, corner: Point, size: Point, heading: &str, x: Axis, y: Axis) -> Self {
        let panel = Self { corner, size, x, y };
        let ((left, top), (right, bottom)) = (corner, (corner.0 + size.0, corner.1 + size.1));
        for (value, name) in &panel.y.ticks {
            let y = panel.at(0.0, *value).1;
            figure.line(&[(left, y), (right, y)], FAINT, 1.0, false);
            figure.text((left - 6.0, y), Anchor::End, 11.0, INK, name);
        }
        for (value, name) in &panel.x.ticks {
            let x = panel.at(*value, 0.0).0;
            figure.line(&[(x, bottom), (x, bottom + 4.0)], GREY, 1.0, false);
            for (row, part) in name.split('\n').enumerate() {
                figure.text((x, bottom + 13.0 * (1 + row) as f64), Anchor::Middle, 11.0, INK, part);
            }
        }
        figure.line(&[corner, (left, bottom), (right, bottom)], GREY, 1.0, false);
        figure.text((left + size.0 / 2.0, bottom + 33.0), Anchor::Middle, 12.0, INK, &panel.x.label);
        figure.text((left - 46.0, top + size.1 / 2.0), Anchor::Upright, 12.0, INK, &panel.y.label);
        figure.text((left, top - 13.0), Anchor::Start, 12.5, INK, heading);
        panel
    }

    /// Values outside the scales are drawn at their edge.
    pub fn at(&self, x: f64, y: f64) -> Point {
        (self.corner.0 + self.size.0 * self.x.share(x), self.corner.1 + self.size.1 * (1.0 - self.y.share(y)))
    }

    pub fn bar(&self, figure: &mut Figure, x: f64, width: f64, (from, to): (f64, f64), fill: &str) {
        figure.rectangle(self.at(x - width / 2.0, from), self.at(x + width / 2.0, to), fill);
    }

    pub fn whisker(&self, figure: &mut Figure, x: f64, spread: crate::report::Spread, stroke: &str) {
        figure.line(&[self.at(x, spread.mean - spread.std), self.at(x, spread.mean + spread.std)], stroke, 1.2, false);
    }

    /// Draws a dashed horizontal line across the panel.
    pub fn level(&self, figure: &mut Figure, y: f64, stroke: &str) {
        figure.line(&[self.at(self.x.low, y), self.at(self.x.high, y)], stroke, 1.5, true);
    }
}
