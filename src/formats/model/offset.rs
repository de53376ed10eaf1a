//! The constant of a model whose format has only comments to hold it.

use crate::base::numbers::is_number;
use crate::base::{Fault, bail_at, text};
use crate::formats::Source;

const KEYS: [&str; 4] = ["offset", "constant", "objectiveoffset", "energy_offset"];

/// Finds the number in a comment like `# offset=10`, `# vartype=SPIN, offset: 10` or `c qkc constant 10`.
fn stated(comment: &str) -> Option<&str> {
    let words = Vec::from_iter(comment.split([' ', '\t', '=', ':']).filter(|word| !word.is_empty()));
    let at = words.iter().position(|word| KEYS.iter().any(|key| word.eq_ignore_ascii_case(key)))?;
    let next = at + 1 + usize::from(words.get(at + 1).is_some_and(|word| ["term", "value"].contains(word)));
    let value = words.get(next).map(|word| word.trim_end_matches(',')).filter(|word| is_number(word))?;
    // In prose, these words do not state the constant.
    let is_assigned = comment.split_once(words[next - 1])?.1.trim_start().starts_with(['=', ':']);
    (is_assigned || (at < 2 && words.len() == next + 1)).then_some(value)
}

/// Reads the constant from the lines that start with one of `marks`. It is 0 if none states it.
pub fn read(source: &Source, marks: &[char]) -> Result<f64, Fault> {
    let mut found: Option<(f64, usize)> = None;
    for (text, line) in source.text.lines().zip(1..) {
        let Some(word) = text.trim_start().strip_prefix(marks).and_then(stated) else { continue };
        let value = source.numbers().parse(word, line)?;
        if let Some((_, first)) = found.replace((value, line)).filter(|&(earlier, _)| earlier != value) {
            bail_at!(line, "this offset differs from that on line {first}; keep one");
        }
    }
    if let Some((value, line)) = found.filter(|&(value, _)| value != 0.0) {
        source.note(&format!("took the constant {} from the comment on line {line}", text::number(value)));
    }
    Ok(found.map_or(0.0, |(value, _)| value))
}
