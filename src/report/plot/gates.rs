//! Two-qubit gates by segment, and depth, before and after compiling.

use super::axes::{Axis, Panel};
use super::canvas::{Anchor, Figure, GREY, INK, Swatch, colour};
use crate::ansatz::Model;
use crate::base::text::rounded;
use crate::outcome::ResourceRow;
use crate::report::Spread;

const SEGMENTS: [(&str, &str); 3] = [("prepare", "preparation"), ("cost", "cost layers"), ("mixer", "mixers")];

pub fn resources(rows: &[ResourceRow], target: &str) -> Figure {
    let models: Vec<Model> = Model::all().filter(|&model| rows.iter().any(|row| row.model == model)).collect();
    let spread = |model: Model, column: String| {
        let values = rows.iter().filter(|row| row.model == model).filter_map(|row| row.figures()[&column].as_f64());
        Spread::of(values).expect("every circuit has these counts")
    };
    let averaged = if rows.len() > models.len() { " (mean ± standard deviation)" } else { "" };
    let mut figure = Figure::new(920.0, 600.0, &format!("Two-qubit gates and depth{averaged}"));
    for (total, label, top) in
        [("two_qubit_gates", "two-qubit gates", 66.0), ("two_qubit_depth", "two-qubit depth", 340.0)]
    {
        let tallest =
            models.iter().flat_map(|&model| ["logical_", ""].map(|prefix| spread(model, format!("{prefix}{total}"))));
        let tallest = 1.06 * tallest.map(|spread| spread.mean + spread.std).fold(1.0, f64::max);
        for (prefix, heading, left) in
            [("logical_", "Logical".to_owned(), 70.0), ("", format!("Compiled for {target}"), 525.0)]
        {
            let names = Axis::categories(models.iter().map(|model| model.to_string().replace('-', "-\n")), "");
            let counts = Axis::covering([0.0, tallest], label);
            let panel = Panel::new(&mut figure, (left, top), (375.0, 200.0), &heading, names, counts);
            for (x, &model) in (0..).map(f64::from).zip(&models) {
                let whole = spread(model, format!("{prefix}{total}"));
                if total == "two_qubit_depth" {
                    panel.bar(&mut figure, x, 0.7, (0.0, whole.mean), GREY);
                } else {
                    let mut below = 0.0;
                    for (index, (segment, _)) in SEGMENTS.iter().enumerate() {
                        let above = below + spread(model, format!("{prefix}{segment}")).mean;
                        panel.bar(&mut figure, x, 0.7, (below, above), colour(index));
                        below = above;
                    }
                }
                panel.whisker(&mut figure, x, whole, INK);
                let (left, top) = panel.at(x, whole.mean + whole.std);
                figure.text((left, top - 8.0), Anchor::Middle, 10.0, INK, &rounded(whole.mean, 3));
            }
        }
    }
    let legend = SEGMENTS.iter().enumerate().map(|(index, (_, name))| (Swatch::Fill(colour(index)), name.to_string()));
    figure.legend(586.0, legend);
    figure
}
