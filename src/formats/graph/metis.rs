//! METIS: `n m [fmt [ncon]]`, then a line for each vertex with its neighbours, counted from 1.

use std::collections::HashSet;

use super::edges::Edges;
use crate::base::numbers::whole;
use crate::base::rows::{Words, words, wrong_shape};
use crate::base::setting::FORMAT;
use crate::base::{Fault, bail};
use crate::formats::{Source, header};

struct Header {
    line: usize,
    vertices: usize,
    edges: u64,
    /// How many numbers start each line, for the vertex's size and weights.
    leading: usize,
    /// How many numbers each neighbour takes: its id, and perhaps a weight.
    stride: usize,
}

fn read_header(text: &str) -> Result<Header, Fault> {
    let (line, row) = words(text).next().unwrap_or((1, Default::default()));
    let flags = row.get(2).unwrap_or(&"0");
    if !(2..=4).contains(&row.len()) || flags.len() > 3 || !flags.bytes().all(|digit| b"01".contains(&digit)) {
        return Err(wrong_shape(line, &row, "METIS's `VERTICES EDGES [FORMAT [WEIGHTS]]`"));
    }
    let flag = |place: usize| usize::from(flags.bytes().rev().nth(place) == Some(b'1'));
    let weights = row.get(3).map_or(Ok(1), |word| header::size(word, "weights a vertex", line))?;
    let (vertices, edges) = (header::size(row[0], "vertices", line)?, header::count(row[1], "edges", line)?);
    Ok(Header { line, vertices, edges, leading: flag(2) + flag(1) * weights, stride: 1 + flag(0) })
}

/// A METIS file has as many numbers as its header promises, or else rows of ids that fit no table.
pub fn resembles(text: &str, is_ragged: bool) -> bool {
    let Ok(Header { vertices, edges, leading, stride, .. }) = read_header(text) else { return false };
    let rows = words(text).skip(1).map(|(_, row)| row);
    let is_id = |word: &&str| whole(word).is_some_and(|id| (1..=vertices as u64).contains(&id));
    let numbers = || rows.clone().map(|row| row.len() as u64).sum::<u64>();
    let promised = edges.saturating_mul(2 * stride as u64).saturating_add((vertices * leading) as u64);
    let lists_ids =
        |(index, row): (usize, Words)| index < vertices && row.iter().skip(leading).step_by(stride).all(is_id);
    edges > 0 && rows.clone().enumerate().all(lists_ids) && (is_ragged || numbers() == promised)
}

pub fn read(source: &Source) -> Result<Edges, Fault> {
    let Header { line: header_line, vertices, edges: promised, leading, stride } = read_header(source.text)?;
    // A blank line is a vertex without neighbours, unless every vertex has a line without that.
    let keeps_blanks = words(source.text).skip(1).count() < vertices;
    let lines =
        source.text.lines().zip(1..).skip(header_line).filter(|(line, _)| !line.trim_start().starts_with(['%', '#']));
    let numbers = source.numbers_of_text();
    let (mut edges, mut unmirrored) = (Edges::default(), HashSet::new());
    for (vertex, (text, line)) in lines.filter(|(line, _)| keeps_blanks || !line.trim().is_empty()).enumerate() {
        let row = Vec::from_iter(text.split_whitespace());
        let neighbours = row.get(leading..).unwrap_or_default();
        if neighbours.len() % stride != 0 || (vertex >= vertices && !row.is_empty()) {
            let expected = if vertex < vertices { "METIS's pairs of neighbour and weight" } else { "no more vertices" };
            return Err(wrong_shape(line, &row, expected));
        }
        for entry in neighbours.chunks(stride) {
            let other = header::index(entry[0], 1, vertices, line)?;
            let weight = entry.get(1).map_or(Ok(1.0), |word| numbers.parse(word, line))?;
            if !unmirrored.remove(&(other, vertex, weight.to_bits())) {
                unmirrored.insert((vertex, other, weight.to_bits()));
                edges.add(vertex, other, weight, line);
            }
        }
    }
    if let Some((u, v, _)) = unmirrored.iter().min() {
        let fault = format!("vertex {} lists {}, which does not list it back with that weight", u + 1, v + 1);
        bail!("it looks like a METIS graph, but {fault}; it may be cut off, or give {FORMAT}");
    }
    header::check_count(promised, edges.len(), "edges", header_line)?;
    if leading > 0 {
        source.note("skipped the weights of its vertices, which a cut does not have");
    }
    Ok(edges.numbered(1, vertices))
}
