//! How heavy a penalty is, given the bound that it must exceed.
//!
//! A penalty strictly above its *proven bound* makes every optimum of q feasible, and so an optimum of the problem. A
//! heavier one is no more correct, and it makes the objective a smaller share of q. So the default scheme, *tight*, is
//! the bound plus a small margin. The *naive* scheme is a customary value that ignores the problem's structure. Any
//! scheme may be asked for, and a warning names the places where it is not above the bound.
//!
//! The bounds of a cut's vertices, proven and conjectured, are Theorems 1 and 2 and Conjectures 1 and 2 of Harkness et
//! al. Those of a model's rows come from `constraints/bounds.rs`.

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use super::{Encoding, Form, Graph, Polynomial, Row, Term};
use crate::base::numbers::MAX_WEIGHT;
use crate::base::setting::PENALTY;
use crate::base::text;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(into = "String")]
pub enum Penalty {
    #[default]
    Tight,
    Conjectured,
    Naive,
    /// (1 − t)·tight + t·naive.
    Blend(f64),
    Fixed(f64),
}

/// A scheme, and how far above its bound it stays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Penalties {
    #[serde(rename = "penalty")]
    pub scheme: Penalty,
    /// The margin ε. `None` stands for 0.001 of the largest magnitude of a weight.
    #[serde(rename = "penalty_margin")]
    pub margin: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct RowPenalty {
    /// This is `None` for a block that the mixer keeps feasible.
    pub penalty: Option<f64>,
    /// Any penalty above this is proven sufficient.
    pub bound: f64,
}

const DEFAULT_MARGIN: f64 = 1e-3;

impl Penalties {
    fn margin_for(&self, heaviest: f64) -> f64 {
        self.margin.unwrap_or(DEFAULT_MARGIN * if heaviest > 0.0 { heaviest } else { 1.0 })
    }

    /// Returns the function from a row's bound to its penalty. The naive penalty exceeds the whole range of `score`.
    pub fn by_bound(&self, score: &Polynomial) -> impl Fn(f64) -> f64 + use<> {
        let (margin, scheme) = (self.margin_for(score.largest_coefficient()), self.scheme);
        // A higher term is a product of Zs, so its range is twice its coefficient.
        let range = |(term, coefficient): (Term, f64)| coefficient.abs() * if term.len() > 2 { 2.0 } else { 1.0 };
        let (naive, t) = (1.0 + score.terms().map(range).sum::<f64>(), scheme.share_of_naive().unwrap_or(0.0));
        move |bound| if let Penalty::Fixed(value) = scheme { value } else { (1.0 - t) * (bound + margin) + t * naive }
    }

    /// Chooses each row's penalty for the one-hot encoding. Blocks get one only if it `pays_for_blocks`.
    pub fn of_rows(&self, rows: &[Row], score: &Polynomial, pays_for_blocks: bool) -> Vec<RowPenalty> {
        let penalty_for = self.by_bound(score);
        let penalty = |row: &Row| (pays_for_blocks || row.form != Form::Block).then(|| penalty_for(row.bound));
        rows.iter().map(|row| RowPenalty { penalty: penalty(row), bound: row.bound }).collect()
    }

    /// Names the rows whose penalty is not above the proven bound.
    pub fn row_warning(&self, rows: &[Row], chosen: &[RowPenalty]) -> Option<String> {
        let is_weak = |chosen: &RowPenalty| chosen.penalty.is_some_and(|penalty| penalty <= chosen.bound);
        let weak = rows.iter().zip(chosen).filter_map(|(row, chosen)| is_weak(chosen).then_some(row.name.as_str()));
        self.shortfall("bound", "row", &Vec::from_iter(weak))
    }

    pub fn per_vertex(&self, graph: &Graph, k: usize, encoding: Encoding) -> Vec<f64> {
        let heaviest = graph.edges().map(|(.., weight)| weight.abs()).fold(0.0, f64::max);
        let margin = self.margin_for(heaviest);
        let parts = k as f64;
        let naive = (graph.vertex_count() as f64 / parts).max(parts * graph.edge_count() as f64);
        let penalty = |(plus, minus): (f64, f64)| {
            let tight = proven_bound(plus, minus, k, encoding) + margin;
            match self.scheme {
                Penalty::Tight => tight,
                Penalty::Conjectured if encoding == Encoding::Reduced => plus - minus + margin,
                Penalty::Conjectured => (plus / parts).max(-minus / 2.0) + margin,
                Penalty::Naive => naive,
                Penalty::Blend(t) => (1.0 - t) * tight + t * naive,
                Penalty::Fixed(value) => value,
            }
        };
        graph.signed_degrees().into_iter().map(penalty).collect()
    }

    /// Returns what each vertex's penalty must exceed for every optimum of q to be an optimal cut.
    pub fn proven_bounds(graph: &Graph, k: usize, encoding: Encoding) -> Vec<f64> {
        graph.signed_degrees().into_iter().map(|(plus, minus)| proven_bound(plus, minus, k, encoding)).collect()
    }

    /// Names the vertices whose penalty is not above the proven bound.
    pub fn warning(&self, graph: &Graph, k: usize, encoding: Encoding) -> Option<String> {
        // A block of one bit cannot be infeasible.
        if encoding == Encoding::Reduced && k == 2 {
            return None;
        }
        let (chosen, bounds) = (self.per_vertex(graph, k, encoding), Self::proven_bounds(graph, k, encoding));
        let weak: Vec<&str> = (0..chosen.len()).filter(|&v| chosen[v] <= bounds[v]).map(|v| graph.name(v)).collect();
        self.shortfall(&format!("{encoding} bound"), "vertex", &weak)
    }

    fn shortfall(&self, bound: &str, noun: &str, weak: &[&str]) -> Option<String> {
        let consequence = match self.scheme {
            Penalty::Conjectured => "only a conjecture says that the optimum stays feasible",
            _ => "the optimum may be infeasible",
        };
        let (scheme, count, names) = (self.scheme, text::counted(weak.len(), noun), text::listing(weak));
        let fault =
            format!("penalty `{scheme}` is not above the proven {bound} at {count} ({names}), so {consequence}");
        (!weak.is_empty()).then(|| format!("{fault}; `{}` with a positive margin is proven", PENALTY.to("tight")))
    }
}

/// `plus` and `minus` are the sums of a vertex's positive and of its negative weights.
fn proven_bound(plus: f64, minus: f64, k: usize, encoding: Encoding) -> f64 {
    match encoding {
        Encoding::Reduced => plus - 2.0 * minus,
        _ => (plus / k as f64).max(0.0 - 1.5 * minus),
    }
}

impl Penalty {
    /// Returns t if this scheme is a blend of tight and naive, of which those two are the ends.
    pub fn share_of_naive(self) -> Option<f64> {
        match self {
            Self::Tight => Some(0.0),
            Self::Naive => Some(1.0),
            Self::Blend(t) => Some(t),
            Self::Conjectured | Self::Fixed(_) => None,
        }
    }
}

impl FromStr for Penalty {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        let within = |digits: &str, most: f64| digits.parse().ok().filter(|value| (0.0..=most).contains(value));
        let parsed = match word {
            "tight" => Some(Self::Tight),
            "conjectured" => Some(Self::Conjectured),
            "naive" => Some(Self::Naive),
            _ => match word.strip_prefix("t=") {
                Some(share) => within(share, 1.0).map(Self::Blend),
                None => within(word, MAX_WEIGHT).map(Self::Fixed),
            },
        };
        let remedy = "use tight, conjectured, naive, t=T with T from 0 to 1, or a number from 0";
        parsed.ok_or_else(|| format!("{} is no penalty; {remedy}", text::quoted(word)))
    }
}

impl fmt::Display for Penalty {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tight => formatter.write_str("tight"),
            Self::Conjectured => formatter.write_str("conjectured"),
            Self::Naive => formatter.write_str("naive"),
            Self::Blend(t) => write!(formatter, "t={t}"),
            Self::Fixed(value) => write!(formatter, "{value}"),
        }
    }
}

impl From<Penalty> for String {
    fn from(penalty: Penalty) -> Self {
        penalty.to_string()
    }
}
