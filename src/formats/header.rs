//! The counts that a header promises, and the ids that it allows.

use crate::base::numbers::whole;
use crate::base::{Fault, text};
use crate::problem::MAX_VERTICES;

/// A header's count of `what`.
pub fn count(word: &str, what: &str, line: usize) -> Result<u64, Fault> {
    whole(word).ok_or_else(|| {
        Fault::at(line, format!("{} is no count of {what}; the header needs a whole number", text::quoted(word)))
    })
}

/// A header's count of vertices or variables, within the limit.
pub fn size(word: &str, what: &str, line: usize) -> Result<usize, Fault> {
    match count(word, what, line)? {
        size if size <= MAX_VERTICES as u64 => Ok(size as usize),
        size => Err(Fault::at(
            line,
            format!("the header claims {size} {what}, over the limit of {MAX_VERTICES}; correct it"),
        )),
    }
}

/// An id counted from `first`, as an index below `size`.
pub fn index(word: &str, first: u64, size: usize, line: usize) -> Result<usize, Fault> {
    let index = whole(word).and_then(|id| id.checked_sub(first)).filter(|&index| index < size as u64);
    index.map(|index| index as usize).ok_or_else(|| {
        let (word, last) = (text::quoted(word), size as i64 + first as i64 - 1);
        Fault::at(
            line,
            format!("{word} is not one of the ids {first} to {last} that the header allows; correct either"),
        )
    })
}

/// Fails unless the body holds what the header on `line` promised.
pub fn check_count(promised: u64, found: usize, what: &str, line: usize) -> Result<(), Fault> {
    if promised == found as u64 {
        return Ok(());
    }
    let cause = if promised > found as u64 { "the file may be cut off; otherwise " } else { "" };
    Err(Fault::at(
        line,
        format!("the header promises {promised} {what}, but {found} follow; {cause}correct the header"),
    ))
}
