//! The formats that a text resembles, the likeliest first.

use super::graph::edges::ROUNDING;
use super::graph::heading::names_columns;
use super::graph::matrix::{Layout, RowLabels};
use super::graph::{adjacency_list, graph6, metis, pajek, rudy};
use super::model::{clauses, coo, lp, mps, pauli, qs};
use super::{Format, Kind, Source, foreign, json};
use crate::base::Fault;
use crate::base::numbers::{rough_value, whole};
use crate::base::rows::{Row, SAMPLE_ROWS, Table, are_numbered, words};

/// At least one.
pub fn candidates(source: &Source) -> Result<Vec<Format>, Fault> {
    let clauses = clauses::resembles(source);
    if let Some(format) = clauses.or(mps::resembles(source.text).then_some(Format::Mps)) {
        return Ok(vec![format]);
    }
    foreign::refuse_text(source)?;
    if let Some(format) = by_signature(source) {
        return Ok(vec![format]);
    }
    let table = Table::new(source.text);
    let sample = table.sample()?;
    let mut formats = matrix_or_list(source, table, &sample)?;
    if table.delimiter.is_some_and(|delimiter| delimiter != b'\t') || source.options.header.is_some() {
        return Ok(formats);
    }
    let mut widths = Vec::from_iter(sample.iter().map(Row::width));
    widths.sort_unstable();
    widths.dedup();
    let is_ragged = widths.len() > 2 && widths.last() > Some(&3);
    if adjacency_list::resembles(source.text) {
        formats.insert(if is_ragged { 0 } else { formats.len() }, Format::Adjlist);
    }
    let is_rudy = rudy::resembles(source.text);
    // As a list, its first line would lack a weight. That misfit is known without reading every line again.
    if is_rudy && rudy::has_weights(source.text) && source.options.weight.is_none() {
        formats.retain(|format| !matches!(format, Format::EdgeList | Format::Csv));
    }
    let (rudy, metis) =
        (is_rudy.then_some(Format::Rudy), metis::resembles(source.text, is_ragged).then_some(Format::Metis));
    let counted = if is_ragged { [metis, rudy] } else { [rudy, metis] };
    Ok(counted.into_iter().flatten().chain(formats).collect())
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
    let may_be_model = source.options.kind != Some(Kind::Graph);
    let candidates = [
        (starts_with("%%MatrixMarket") || starts_with("%MatrixMarket"), Format::Mtx),
        (starts_with("<?xml") || starts_with("<graphml") || starts_with("<!"), Format::Graphml),
        (graph6::resembles(source), Format::Graph6),
        (may_be_model && pauli::resembles(text), Format::Pauli),
        (json::has_key(text, "variable_labels"), Format::Bqm),
        (json::has_key(text, "variable_ids"), Format::Bqpjson),
        (text.starts_with(['{', '[']), Format::Json),
        (first.len() > 1 && is(first[0], "p") && is(first[1], "qubo"), Format::Qubo),
        (is_problem_line && (first.len() == 4 || is_tag(&second, ["e", "a", "n"])), Format::Dimacs),
        (is_gml, Format::Gml),
        (pajek::resembles(text), Format::Pajek),
        (lp::is_lp(text), Format::Lp),
        (may_be_model && coo::resembles(source), Format::Coo),
        (may_be_model && qs::resembles(source), Format::Qs),
        (adjacency_list::is_punctuated(text), Format::Adjlist),
        (adjacency_list::resembles_multiline(text), Format::MultilineAdjlist),
    ];
    candidates.into_iter().find(|candidate| candidate.0).map(|candidate| candidate.1)
}

/// A matrix, a list of edges, or both.
pub fn table_formats(source: &Source) -> Result<Vec<Format>, Fault> {
    let table = Table::new(source.text);
    matrix_or_list(source, table, &table.sample()?)
}

fn matrix_or_list(source: &Source, table: Table, sample: &[Row]) -> Result<Vec<Format>, Fault> {
    let list = if table.delimiter.is_some() { Format::Csv } else { Format::EdgeList };
    let Some(layout) = Layout::of(table, sample, source.options)? else { return Ok(vec![list]) };
    let (body, size) = (layout.body(sample), layout.size);
    let is_square = body.len() == size || (size > body.len() && sample.len() == SAMPLE_ROWS);
    let has_column_names = layout.labels.as_deref().is_some_and(names_columns);
    Ok(match layout.row_labels {
        // `hub 1 2` above `1 2 3` and `2 3 4` is three edges too.
        RowLabels::Names if size < 3 && !sample[0].cells[0].is_empty() && sample[0].has_number() => {
            if is_square && size == 2 { vec![Format::Matrix, list] } else { vec![list] }
        }
        RowLabels::Names if is_square => vec![Format::Matrix],
        _ if has_column_names && !(is_square && size > 4) => vec![list],
        RowLabels::None if size < 4 && is_square => small_square(source, body, layout.labels.is_some(), list),
        RowLabels::None if size <= 4 && !is_square => vec![list],
        // A data frame of edges, with its index.
        _ if size <= 4 && body.len() > size && are_numbered(body) => vec![list],
        _ => vec![Format::Matrix],
    })
}

/// Two or three rows of as many numbers may be a matrix or a list. Giving both makes the second a doubt.
fn small_square(source: &Source, body: &[Row], is_labelled: bool, list: Format) -> Vec<Format> {
    let (size, is_model) = (body.len(), source.options.domain().is_some());
    let entry =
        |row: usize, column: usize| body[row].cells.get(column).and_then(|cell| rough_value(cell)).unwrap_or(0.0);
    let pairs = || (0..size).flat_map(|row| (0..row).map(move |column| (entry(row, column), entry(column, row))));
    let agree = |(lower, upper): (f64, f64)| (lower - upper).abs() <= ROUNDING * upper.abs();
    let is_adjacency = (0..size).all(|row| entry(row, row) == 0.0)
        && pairs().all(|(lower, upper)| agree((lower, upper)) || lower * upper == 0.0);
    // Symmetric or triangular.
    let is_regular = pairs().all(agree) || pairs().all(|pair| pair.0 == 0.0) || pairs().all(|pair| pair.1 == 0.0);
    let terms = Vec::from_iter((0..size).map(|row| (entry(row, 0), entry(row, 1))));
    let ends = || terms.iter().flat_map(|&(i, j)| [i, j]);
    // A negative id is believed only where nothing speaks for a matrix.
    let has_ids = ends().all(|end| end.fract() == 0.0) && (ends().all(|end| end >= 0.0) || !(is_regular || is_model));
    // As a model's list, it would have no coefficients or the same term twice.
    let lists_no_terms = size == 2 || (0..size).any(|row| terms[..row].contains(&terms[row]));
    let has_lower_term = terms.iter().any(|(i, j)| i > j);
    if !has_ids || (is_labelled && is_adjacency) || (is_model && lists_no_terms) {
        vec![Format::Matrix]
    } else if is_adjacency || (is_model && (is_regular || has_lower_term)) {
        vec![Format::Matrix, list]
    } else if is_model || (is_regular && size == 3) {
        vec![list, Format::Matrix]
    } else {
        vec![list]
    }
}
