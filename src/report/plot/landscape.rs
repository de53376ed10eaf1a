//! One layer's objective over γ and β.

use super::axes::{Axis, Panel};
use super::canvas::{Figure, INK, polygon, viridis};
use crate::base::text::rounded;

const COLUMNS: usize = 160;
const ROWS: usize = 32;
/// Cells of one shade share a path, which keeps the file small.
const SHADES: usize = 40;
const PER_ROW: usize = 3;

pub struct Landscape {
    heading: String,
    gamma_range: f64,
    beta_range: f64,
    /// The grid is stored row by row, from the lowest β.
    values: Vec<f64>,
}

impl Landscape {
    /// Evaluates a grid with γ from 0 to `gamma_range` and β within ±`beta_range`. Returns `None` if `evaluate` does.
    pub fn sample(
        heading: String,
        gamma_range: f64,
        beta_range: f64,
        evaluate: impl FnOnce(&[(f64, f64)]) -> Option<Vec<f64>>,
    ) -> Option<Self> {
        let mut landscape = Self { heading, gamma_range, beta_range, values: Vec::new() };
        landscape.values = evaluate(&Vec::from_iter((0..ROWS * COLUMNS).map(|cell| landscape.centre(cell))))?;
        Some(landscape)
    }

    fn centre(&self, cell: usize) -> (f64, f64) {
        let share = |index: usize, count: usize| (index as f64 + 0.5) / count as f64;
        (self.gamma_range * share(cell % COLUMNS, COLUMNS), self.beta_range * (2.0 * share(cell / COLUMNS, ROWS) - 1.0))
    }
}

pub fn landscapes(title: &str, landscapes: &[Landscape]) -> Figure {
    let (width, height) = (200.0, 150.0);
    let mut figure =
        Figure::new(320.0 * PER_ROW as f64, 45.0 + 222.0 * landscapes.len().div_ceil(PER_ROW) as f64, title);
    for (index, landscape) in landscapes.iter().enumerate() {
        let (left, top) = (58.0 + 320.0 * (index % PER_ROW) as f64, 66.0 + 222.0 * (index / PER_ROW) as f64);
        let x = Axis::exact(0.0, landscape.gamma_range, "γ");
        let y = Axis::exact(-landscape.beta_range, landscape.beta_range, "β");
        let panel = Panel::new(&mut figure, (left, top), (width, height), &landscape.heading, x, y);
        let values = &landscape.values;
        let best =
            (0..values.len()).rev().max_by(|&a, &b| values[a].total_cmp(&values[b])).expect("the grid has cells");
        let (low, high) = (values.iter().copied().fold(f64::MAX, f64::min), values[best]);
        let mut paths = vec![String::new(); SHADES];
        for (row, cells) in values.chunks(COLUMNS).rev().enumerate() {
            let shade = |value: &f64| ((value - low) / (high - low) * (SHADES as f64 - 0.5)) as usize % SHADES;
            let mut column = 0;
            for run in Vec::from_iter(cells.iter().map(shade)).chunk_by(|a, b| a == b) {
                paths[run[0]] += &format!("M{column} {row}.5h{}", run.len());
                column += run.len();
            }
        }
        let (across, down) = (width / COLUMNS as f64, height / ROWS as f64);
        figure.element(&format!("<g transform=\"translate({left} {top}) scale({across} {down})\" shape-rendering=\"crispEdges\" stroke-width=\"1.02\">"));
        for (shade, path) in paths.iter().enumerate().filter(|(_, path)| !path.is_empty()) {
            figure.element(&format!("<path d=\"{path}\" stroke=\"{}\"/>", viridis(shade as f64 / (SHADES - 1) as f64)));
        }
        figure.element("</g>");
        let (gamma, beta) = landscape.centre(best);
        for (radius, fill) in [(11.0, INK), (7.5, "white")] {
            figure.area(&polygon(panel.at(gamma, beta), radius, 10, 0.0, 0.45), fill, 1.0);
        }
        figure.colour_bar((left + width + 8.0, top), height, [low, high].map(|value| rounded(value, 3)));
    }
    figure
}
