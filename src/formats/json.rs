//! What the readers of JSON share.

use std::collections::BTreeMap;

use serde::de::IgnoredAny;
use serde_json::Value;
use serde_json::value::RawValue;

use crate::base::{Fault, bail};

/// Whether `text` is an object with this key.
pub fn has_key(text: &str, key: &str) -> bool {
    // A file that is cut off gets the error of the reader that it was meant for.
    let parsed = || serde_json::from_str::<BTreeMap<String, IgnoredAny>>(text).ok();
    text.starts_with('{') && text.contains(&format!("\"{key}\"")) && parsed().is_none_or(|keys| keys.contains_key(key))
}

/// Returns a string without its quotes, and anything else as JSON.
pub fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// Rewrites nested arrays of numbers as a line for each row. Returns `None` for any other text.
pub fn table(text: &str) -> Result<Option<String>, Fault> {
    let is_plain = |character: char| character.is_whitespace() || "0123456789+-.eE,[]".contains(character);
    let is_nested = text.trim_start().strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with('['));
    if !is_nested || !text.chars().all(is_plain) {
        return Ok(None);
    }
    // NumPy prints an array without commas.
    if !text.contains(',') && text.trim_end().ends_with("]]") {
        return Ok(Some(text.replace(['[', '\n'], " ").replace(']', "\n")));
    }
    let rows: Vec<&RawValue> = serde_json::from_str(text)?;
    let (mut table, mut first_width) = (String::new(), None);
    for (number, row) in (1..).zip(rows) {
        let cells =
            Vec::from_iter(serde_json::from_str::<Vec<&RawValue>>(row.get()).into_iter().flatten().map(RawValue::get));
        if cells.is_empty() || cells.iter().any(|cell| cell.starts_with('[')) {
            return Ok(None);
        }
        if cells.len() != *first_width.get_or_insert(cells.len()) {
            let remedy = "save a matrix, or edges as [u, v] or [u, v, weight]";
            bail!("row {number} of its array has another length than the first; {remedy}");
        }
        table.extend([&cells.join(" "), "\n"]);
    }
    Ok(Some(table))
}
