//! QOBLIB's .qs, as Zimpl writes it: one triangle of a symmetric matrix to minimise, and its offset in a comment.

use super::{entries, offset};
use crate::base::Fault;
use crate::base::rows::leading_comments;
use crate::formats::Source;
use crate::formats::graph::rudy;
use crate::problem::{BinaryModel, Domain};

/// Finds what follows `key` in a comment above the entries, and its line. The other comments quote the Zimpl model.
fn comment<'a>(text: &'a str, key: &str) -> Option<(&'a str, usize)> {
    leading_comments(text).find_map(|(text, line)| Some((text.trim_start().strip_prefix(key)?.trim(), line)))
}

pub fn resembles(source: &Source) -> bool {
    source.extension() == "qs"
        || ["ObjectiveOffset", "Vars Non-zeros"].iter().any(|key| comment(source.text, key).is_some())
}

pub fn read(source: &Source) -> Result<BinaryModel, Fault> {
    let numbers = source.numbers();
    let constant = match comment(source.text, "ObjectiveOffset") {
        Some((word, line)) => numbers.parse(word, line)?,
        None => offset::read(source, &['#'])?,
    };
    entries::with_constant(rudy::read(source)?, Domain::Binary, true, constant, source)
}
