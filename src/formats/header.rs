//! The counts that a header promises, and the ids that it allows.

use crate::base::numbers::whole;
use crate::base::{Fault, bail_at, text};
use crate::problem::MAX_VERTICES;

/// Parses a header's count of `what`.
pub fn count(word: &str, what: &str, line: usize) -> Result<u64, Fault> {
    let fault = || format!("{} is no count of {what}; the header needs a whole number", text::quoted(word));
    whole(word).ok_or_else(|| Fault::at(line, fault()))
}

/// Parses a header's count of vertices or variables, which must be within the limit.
pub fn size(word: &str, what: &str, line: usize) -> Result<usize, Fault> {
    match count(word, what, line)? {
        size if size <= MAX_VERTICES as u64 => Ok(size as usize),
        size => bail_at!(line, "the header claims {size} {what}, over the limit of {MAX_VERTICES}; correct it"),
    }
}

/// Turns an id that is counted from `first` into an index below `size`.
pub fn index(word: &str, first: u64, size: usize, line: usize) -> Result<usize, Fault> {
    let Some(index) = whole(word).and_then(|id| id.checked_sub(first)).filter(|&index| index < size as u64) else {
        let (word, last) = (text::quoted(word), size as i64 + first as i64 - 1);
        bail_at!(line, "{word} is not one of the ids {first} to {last} that the header allows; correct either");
    };
    Ok(index as usize)
}

/// Fails unless the body holds what the header on `line` promised.
pub fn check_count(promised: u64, found: usize, what: &str, line: usize) -> Result<(), Fault> {
    if promised == found as u64 {
        return Ok(());
    }
    let cause = if promised > found as u64 { "the file may be cut off; otherwise " } else { "" };
    bail_at!(line, "the header promises {promised} {what}, but {found} follow; {cause}correct the header")
}
