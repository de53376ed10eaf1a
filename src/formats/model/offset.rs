//! The constant of a model whose format has only comments to hold it.

use crate::base::numbers::{Numbers, is_number};
use crate::base::{Fault, bail_at, text};
use crate::formats::Source;

const KEYS: [&str; 4] = ["offset", "constant", "objectiveoffset", "energy_offset"];

/// The number in `# offset=10`, `# vartype=SPIN, offset: 10` or `c qkc constant 10`.
fn stated(comment: &str) -> Option<&str> {
    let words = Vec::from_iter(comment.split([' ', '\t', '=', ':']).filter(|word| !word.is_empty()));
    let at = words.iter().position(|word| KEYS.iter().any(|key| word.eq_ignore_ascii_case(key)))?;
    let next = at + 1 + usize::from(words.get(at + 1).is_some_and(|word| ["term", "value"].contains(word)));
    let value = words.get(next).map(|word| word.trim_end_matches(',')).filter(|word| is_number(word))?;
    // In prose, such words are no statement.
    let is_assigned = comment.split_once(words[next - 1])?.1.trim_start().starts_with(['=', ':']);
    (is_assigned || (at < 2 && words.len() == next + 1)).then_some(value)
}

/// From the lines that start with one of `marks`; 0 if there is none.
pub fn read(source: &Source, marks: &[char]) -> Result<f64, Fault> {
    let mut found: Option<(f64, usize)> = None;
    for (text, line) in source.text.lines().zip(1..) {
        let Some(word) = text.trim_start().strip_prefix(marks).and_then(stated) else { continue };
        let value = Numbers::new(source.options.decimal).parse(word, line)?;
        if let Some((_, first)) = found.replace((value, line)).filter(|first| first.0 != value) {
            bail_at!(line, "this offset differs from that on line {first}; keep one");
        }
    }
    if let Some((value, line)) = found.filter(|found| found.0 != 0.0) {
        source.note(&format!("took the constant {} from the comment on line {line}", text::number(value)));
    }
    Ok(found.map_or(0.0, |found| found.0))
}
