//! Shapes and text on a white page.

use std::f64::consts::TAU;

use crate::base::text;

pub type Point = (f64, f64);

pub const INK: &str = "#222222";
pub const GREY: &str = "#777777";
pub const FAINT: &str = "#e4e4e4";
pub const COLOURS: [&str; 8] = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000", "#F0E442"];

pub fn colour(index: usize) -> &'static str {
    COLOURS[index % COLOURS.len()]
}

/// Viridis, by van der Walt and Smith, from dark at 0 to light at 1.
pub fn viridis(share: f64) -> String {
    const STOPS: [[f64; 3]; 6] =
        [[68., 1., 84.], [65., 68., 135.], [42., 120., 142.], [34., 168., 132.], [122., 209., 81.], [253., 231., 37.]];
    let position = share.clamp(0.0, 1.0) * 5.0;
    let below = (position as usize).min(4);
    let [red, green, blue] = [0, 1, 2].map(|part| {
        (STOPS[below][part] + (position - below as f64) * (STOPS[below + 1][part] - STOPS[below][part])) as u8
    });
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Makes a user's text safe to put into XML or HTML.
pub fn escaped(words: &str) -> String {
    quick_xml::escape::escape(text::printable(words).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")).into_owned()
}

/// The estimate is generous, as the viewer's font is not known.
pub fn text_width(words: &str, size: f64) -> f64 {
    0.6 * size * words.chars().count() as f64
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// The text is centred and reads upwards.
    Upright,
}

pub struct Figure {
    pub width: f64,
    pub height: f64,
    pub title: String,
    body: String,
}

fn coordinates(points: &[Point]) -> String {
    points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect::<Vec<_>>().join(" ")
}

impl Figure {
    pub(super) fn new(width: f64, height: f64, title: &str) -> Self {
        let mut figure = Self { width, height, title: title.to_owned(), body: String::new() };
        figure.text((16.0, 22.0), Anchor::Start, (15.0f64).min((width - 32.0) / text_width(title, 1.0)), INK, title);
        figure
    }

    pub fn svg(&self) -> String {
        let Self { width, height, body, .. } = self;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" \
             font-family=\"DejaVu Sans, Helvetica, Arial, sans-serif\" role=\"img\">\n<title>{}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{body}</svg>\n",
            escaped(&self.title)
        )
    }

    pub(super) fn element(&mut self, element: &str) {
        self.body += element;
        self.body.push('\n');
    }

    /// The text is centred vertically on the point.
    pub(super) fn text(&mut self, (x, y): Point, anchor: Anchor, size: f64, fill: &str, words: &str) {
        let placing = match anchor {
            Anchor::Start => String::new(),
            Anchor::Middle => " text-anchor=\"middle\"".into(),
            Anchor::End => " text-anchor=\"end\"".into(),
            Anchor::Upright => format!(" text-anchor=\"middle\" transform=\"rotate(-90 {x:.1} {y:.1})\""),
        };
        self.element(&format!(
            "<text x=\"{x:.1}\" y=\"{:.1}\" font-size=\"{size:.1}\" fill=\"{fill}\"{placing}>{}</text>",
            y + 0.35 * size,
            escaped(words)
        ));
    }

    pub(super) fn line(&mut self, points: &[Point], stroke: &str, width: f64, is_dashed: bool) {
        let dashes = if is_dashed { " stroke-dasharray=\"5 4\"" } else { "" };
        self.element(&format!(
            "<polyline points=\"{}\" fill=\"none\" stroke=\"{stroke}\" stroke-width=\"{width:.1}\"{dashes}/>",
            coordinates(points)
        ));
    }

    pub(super) fn area(&mut self, points: &[Point], fill: &str, opacity: f64) {
        let points = coordinates(points);
        self.element(&format!("<polygon points=\"{points}\" fill=\"{fill}\" fill-opacity=\"{opacity}\"/>"));
    }

    pub(super) fn rectangle(&mut self, a: Point, b: Point, fill: &str) {
        self.area(&[a, (b.0, a.1), b, (a.0, b.1)], fill, 1.0);
    }

    pub(super) fn disc(&mut self, (x, y): Point, radius: f64, fill: &str, (stroke, width): (&str, f64)) {
        self.element(&format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\" fill=\"{fill}\" stroke=\"{stroke}\" stroke-width=\"{width}\"/>"));
    }

    /// Draws the marker of series `index`, in its colour.
    pub(super) fn marker(&mut self, at: Point, index: usize, radius: f64, opacity: f64) {
        // Each shape is the `corners`, `turn` and `inner` of a polygon. The first stands for a circle.
        const SHAPES: [(usize, f64, f64); 7] = [
            (20, 0.0, 1.0),
            (4, 0.5, 1.0),
            (3, 0.0, 1.0),
            (4, 0.0, 1.0),
            (3, 0.5, 1.0),
            (10, 0.0, 0.5),
            (8, 1.0, 0.45),
        ];
        let (corners, turn, inner) = SHAPES[index % SHAPES.len()];
        let radius = if corners == 20 { radius } else { 1.3 * radius };
        self.area(&polygon(at, radius, corners, turn, inner), colour(index), opacity);
    }

    /// Draws the entries in rows from `y` down, and makes the figure taller if they need it.
    pub(super) fn legend<'a>(&mut self, y: f64, entries: impl IntoIterator<Item = (Swatch<'a>, String)>) {
        let mut at = (20.0, y);
        for (swatch, label) in entries {
            let width = 42.0 + text_width(&label, 12.0);
            if at.0 > 20.0 && at.0 + width > self.width {
                at = (20.0, at.1 + 19.0);
            }
            match swatch {
                Swatch::Marker(index) => self.marker((at.0 + 9.0, at.1), index, 5.0, 1.0),
                Swatch::Fill(fill) => self.rectangle((at.0 + 3.0, at.1 - 6.0), (at.0 + 15.0, at.1 + 6.0), fill),
                Swatch::Line(stroke, is_dashed) => {
                    self.line(&[(at.0 - 2.0, at.1), (at.0 + 17.0, at.1)], stroke, 2.0, is_dashed)
                }
            }
            self.text((at.0 + 22.0, at.1), Anchor::Start, 12.0, INK, &label);
            at.0 += width;
        }
        self.height = self.height.max(at.1 + 18.0);
    }

    /// Draws a vertical viridis scale with its ends labelled.
    pub(super) fn colour_bar(&mut self, (x, top): Point, height: f64, [low, high]: [String; 2]) {
        for step in 0..32 {
            let y = |step: i32| top + height * (1.0 - f64::from(step) / 32.0);
            self.rectangle((x, y(step) + 0.4), (x + 10.0, y(step + 1)), &viridis(f64::from(step) / 31.0));
        }
        self.text((x + 14.0, top + 4.0), Anchor::Start, 10.0, INK, &high);
        self.text((x + 14.0, top + height - 4.0), Anchor::Start, 10.0, INK, &low);
    }
}

pub enum Swatch<'a> {
    Marker(usize),
    Fill(&'a str),
    Line(&'a str, bool),
}

/// Makes a regular polygon, or a star if every second corner is drawn in to `inner` of the radius. The first corner is
/// at the top, turned clockwise by `turn` times the angle between corners.
pub fn polygon((x, y): Point, radius: f64, corners: usize, turn: f64, inner: f64) -> Vec<Point> {
    let corner = |index: usize| {
        let (sin, cos) = (TAU * (index as f64 + turn) / corners as f64).sin_cos();
        let radius = if index % 2 == 1 { inner * radius } else { radius };
        (x + radius * sin, y - radius * cos)
    };
    (0..corners).map(corner).collect()
}
