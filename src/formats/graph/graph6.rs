//! graph6: the number of vertices and then the upper triangle, at six bits a character.

use super::edges::Edges;
use crate::base::{Fault, bail_at};
use crate::formats::Source;

const BANNER: &str = ">>graph6<<";
/// A byte holds six edges, so a file within the limit on size could fill any memory.
const MOST_EDGES: usize = 50_000_000;
const ZERO: u8 = b'?';

/// Splits a line into the number of vertices and the characters of the triangle, if it has just as many as that needs.
fn split(line: &str) -> Option<(usize, &[u8])> {
    let bytes = line.trim().trim_start_matches(BANNER).as_bytes();
    if !bytes.iter().all(|byte| (ZERO..=b'~').contains(byte)) {
        return None;
    }
    let (digits, triangle) = match bytes {
        [b'~', rest @ ..] => rest.split_at_checked(3)?,
        _ => bytes.split_at_checked(1)?,
    };
    let size = digits.iter().fold(0, |size, digit| size << 6 | usize::from(digit - ZERO));
    (size > 1 && triangle.len() == (size * (size - 1) / 2).div_ceil(6)).then_some((size, triangle))
}

fn lines(text: &str) -> impl Iterator<Item = (&str, usize)> {
    text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty())
}

pub fn resembles(source: &Source) -> bool {
    source.text.starts_with(BANNER)
        || source.extension() == "g6"
        || lines(source.text).all(|(line, _)| split(line).is_some())
}

pub fn read(source: &Source) -> Result<Edges, Fault> {
    let mut lines = lines(source.text);
    let (text, line) = lines.next().unwrap_or(("", 1));
    let (size, triangle) =
        split(text).ok_or(Fault::at(line, "this is no graph6 string of the right length; the file may be cut off"))?;
    if let Some((_, line)) = lines.next() {
        bail_at!(line, "a second graph6 graph starts here; keep one graph a file");
    }
    let bits = triangle.iter().flat_map(|byte| (0..6).rev().map(move |place| (byte - ZERO) >> place & 1 == 1));
    let pairs = (0..size).flat_map(|v| (0..v).map(move |u| (u, v)));
    if triangle.iter().map(|byte| (byte - ZERO).count_ones() as usize).sum::<usize>() > MOST_EDGES {
        bail_at!(line, "it has over {MOST_EDGES} edges, the limit for graph6; take a smaller graph");
    }
    let mut edges = Edges::default();
    pairs.zip(bits).filter(|&(_, is_edge)| is_edge).for_each(|((u, v), _)| edges.add(u, v, 1.0, line));
    Ok(edges.numbered(0, size))
}
