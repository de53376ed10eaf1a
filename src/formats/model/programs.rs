//! What the readers of LP, MPS, OPB and QPLIB files share.

use std::borrow::Cow;

use crate::base::numbers::Numbers;
use crate::base::setting::MAXIMIZE;
use crate::base::{Fault, text};
use crate::formats::Source;
use crate::formats::names::Names;
use crate::problem::Sense;
use crate::problem::program::Column;

/// Solvers write this or more for no bound.
pub const INFINITE: f64 = 1e20;

/// A program's columns in order of first appearance.
#[derive(Default)]
pub struct Columns {
    pub names: Names,
    pub list: Vec<Column>,
}

impl Columns {
    /// Returns the number of the column with this name, which becomes `column` if the name is new.
    pub fn declare(&mut self, name: &str, column: Column) -> Result<usize, Fault> {
        let index = self.names.add(name, column.line)?;
        if index == self.list.len() {
            self.list.push(column);
        }
        Ok(index)
    }
}

/// Turns a solver's stand-in for infinity into a true infinity, and leaves other values alone.
pub fn unbounded(value: f64) -> f64 {
    if value.abs() >= INFINITE { value * f64::INFINITY } else { value }
}

/// Parses a bound or a row's side, which may be infinite, unlike a coefficient.
pub fn limit(word: &str, numbers: &Numbers, line: usize) -> Result<f64, Fault> {
    match word.parse().map(unbounded) {
        Ok(value) if value.is_infinite() => Ok(value),
        _ => numbers.parse(word, line),
    }
}

/// Fortran writes `1.5D+03` for `1.5e+03`.
pub fn without_fortran_exponent(word: &str) -> Cow<'_, str> {
    let replaced = word.contains(['D', 'd']).then(|| word.replace(['D', 'd'], "e"));
    replaced.filter(|replaced| replaced.parse::<f64>().is_ok()).map_or(word.into(), Cow::from)
}

pub fn note_user_cuts(count: usize, source: &Source) {
    if count > 0 {
        source.note(&format!("left out {}, which the other rows imply", text::counted(count, "user cut")));
    }
}

/// Raises a doubt if the user maximises what the file minimises. `spelling` is how the format says to minimise.
pub fn doubt_overridden_sense(stated: Option<Sense>, spelling: &str, source: &Source) {
    if source.options.maximize && stated == Some(Sense::Minimize) {
        source.doubt(&format!("the file says {spelling}, and {MAXIMIZE} overrides it"));
    }
}
