//! Tells formats apart by content.

use super::edge_table::named_ends;
use super::matrix::Layout;
use super::{Format, Source, coo, lp};
use crate::base::Fault;
use crate::base::numbers::{is_number, whole};
use crate::base::rows::{Row, Table, words};

pub fn is_qasm(text: &str) -> bool {
    let code =
        text.trim_start().strip_prefix("/*").and_then(|rest| rest.split_once("*/")).map_or(text, |(_, code)| code);
    let first = code.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with("//"));
    first.is_some_and(|line| line.starts_with("OPENQASM ") && line.contains(';'))
}

pub fn format(source: &Source) -> Result<Format, Fault> {
    if is_qasm(source.text) {
        return Err(Fault::new("it is an OpenQASM circuit, not a graph or QUBO; `qkc run` simulates such a file"));
    }
    if let Some(format) = by_signature(source) {
        return Ok(format);
    }
    let table = Table::new(source.text);
    let sample = table.sample()?;
    if table.delimiter.is_none_or(|delimiter| delimiter == b'\t') && is_rudy(source) {
        return Ok(Format::Rudy);
    }
    if is_matrix(source, &sample) {
        return Ok(Format::Matrix);
    }
    let is_term = |row: &Row| row.cells.len() == 3 && row.cells.iter().all(|cell| is_number(cell));
    if sample.iter().all(is_term) && sample.iter().any(|row| row.cells[0] == row.cells[1]) {
        source.warn("read as an edge list; if its lines `i i value` are linear terms of a QUBO, give --format coo");
    }
    Ok(if table.delimiter.is_some() { Format::Csv } else { Format::EdgeList })
}

fn by_signature(source: &Source) -> Option<Format> {
    let text = source.text.trim_start();
    let starts_with = |prefix: &str| text.get(..prefix.len()).is_some_and(|head| head.eq_ignore_ascii_case(prefix));
    let is = |word: &str, wanted: &str| word.eq_ignore_ascii_case(wanted);
    // In an edge list, `c` and `p` may be vertices; a real `p` line is followed by `e` lines.
    let mut statements = words(text).map(|(_, row)| row).filter(|row| !is(row[0], "c"));
    let (first, second) = (statements.next().unwrap_or_default(), statements.next().unwrap_or_default());
    let is_tag = |row: &[&str], tags: [&str; 3]| row.first().is_some_and(|word| tags.iter().any(|tag| is(word, tag)));
    let is_problem_line = first.len() > 2 && is(first[0], "p") && whole(first[first.len() - 2]).is_some();
    let is_gml = words(text).take(5).any(|(_, row)| match row[..] {
        [word] => is(word, "graph") && text.contains('[') || is(word, "graph["),
        [word, bracket, ..] => is(word, "graph") && bracket.starts_with('[') || is(word, "graph["),
        [] => false,
    });
    let candidates = [
        (starts_with("%%MatrixMarket") || starts_with("%MatrixMarket"), Format::Mtx),
        (starts_with("<?xml") || starts_with("<graphml") || starts_with("<!"), Format::Graphml),
        (text.starts_with(['{', '[']), Format::Json),
        (first.len() > 1 && is(first[0], "p") && is(first[1], "qubo"), Format::Qubo),
        (is_problem_line && (first.len() == 4 || is_tag(&second, ["e", "a", "n"])), Format::Dimacs),
        (is_gml, Format::Gml),
        (lp::is_lp(text), Format::Lp),
        (coo::stated_vartype(text).is_some() || source.file.trim_end_matches(".gz").ends_with(".coo"), Format::Coo),
    ];
    candidates.into_iter().find(|candidate| candidate.0).map(|candidate| candidate.1)
}

fn is_rudy(source: &Source) -> bool {
    let mut rows = words(source.text).map(|(_, row)| row);
    let header: Vec<Option<u64>> = rows.next().unwrap_or_default().iter().map(|word| whole(word)).collect();
    let [Some(vertices), Some(edges)] = header[..] else { return false };
    if rows.clone().next().is_some_and(|row| row.len() == 3) {
        return true;
    }
    let is_vertex = |word: &&str| whole(word).is_some_and(|id| (1..=vertices).contains(&id));
    let fits = vertices > 0
        && rows.clone().all(|row| row.len() == 2 && row.iter().all(is_vertex))
        && rows.count() as u64 == edges;
    if fits {
        source
            .warn("read as rudy, with the first line as its counts; if that line is an edge, give --format edge-list");
    }
    fits
}

fn is_matrix(source: &Source, sample: &[Row]) -> bool {
    let Some(layout) = Layout::of(sample) else { return false };
    let body = layout.body(sample);
    if layout.has_row_labels {
        return true;
    }
    if layout.labels.as_deref().and_then(named_ends).is_some() {
        return false;
    }
    if layout.size > 4 || (layout.size == 4 && body.len() == 4) {
        return true;
    }
    // A few rows of two or three numbers are edges, unless they have a matrix's zero diagonal and symmetry.
    let entry = |row: usize, column: usize| body[row].cells.get(column).map_or("", String::as_str);
    let is_zero = |row, column| entry(row, column).chars().all(|digit| "0.,e+".contains(digit));
    let agrees = |row, column| entry(row, column) == entry(column, row) || is_zero(row, column) || is_zero(column, row);
    let fits = body.len() == layout.size
        && (0..layout.size).all(|row| is_zero(row, row) && (0..row).all(|column| agrees(row, column)));
    if fits && layout.labels.is_none() {
        source.warn("read as an adjacency matrix; if each line is an edge, give --format edge-list");
    }
    fits
}
