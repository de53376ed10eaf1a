//! Which kinds of table a text without a signature may be. Each is then tried on the whole file, in this order.

use super::edges::ROUNDING;
use super::heading::names_columns;
use super::matrix::{Layout, RowLabels};
use super::{adjacency_list, metis, rudy};
use crate::base::Fault;
use crate::base::numbers::rough_value;
use crate::base::rows::{Row, SAMPLE_ROWS, Table, are_numbered};
use crate::formats::{Format, Source};

/// Formats with counts in their first line go first, as the counts have to be right.
pub fn candidates(source: &Source) -> Result<Vec<Format>, Fault> {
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
    // As a list, its first line would lack a weight. That mismatch is known without reading every line again.
    if is_rudy && rudy::has_weights(source.text) && source.options.weight.is_none() {
        formats.retain(|format| !matches!(format, Format::EdgeList | Format::Csv));
    }
    let rudy = is_rudy.then_some(Format::Rudy);
    let metis = metis::resembles(source.text, is_ragged).then_some(Format::Metis);
    let counted = if is_ragged { [metis, rudy] } else { [rudy, metis] };
    Ok(counted.into_iter().flatten().chain(formats).collect())
}

/// An array or a sheet is a matrix, a list of edges, or possibly either.
pub fn candidates_for_cells(source: &Source) -> Result<Vec<Format>, Fault> {
    let table = Table::new(source.text);
    matrix_or_list(source, table, &table.sample()?)
}

/// A list has at most an index, two ends and a weight, so anything wider with a matrix's layout is a matrix.
const WIDEST_LIST: usize = 4;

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
        _ if has_column_names && !(is_square && size > WIDEST_LIST) => vec![list],
        RowLabels::None if size < WIDEST_LIST && is_square => small_square(source, body, layout.labels.is_some(), list),
        RowLabels::None if size <= WIDEST_LIST && !is_square => vec![list],
        // A data frame of edges has its index in front.
        _ if size <= WIDEST_LIST && body.len() > size && are_numbered(body) => vec![list],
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
    let is_symmetric_or_triangular =
        pairs().all(agree) || pairs().all(|(lower, _)| lower == 0.0) || pairs().all(|(_, upper)| upper == 0.0);
    let ends = Vec::from_iter((0..size).map(|row| [entry(row, 0), entry(row, 1)]));
    // A negative id is believed only where nothing speaks for a matrix.
    let is_id = |end: &f64| end.fract() == 0.0 && (*end >= 0.0 || !(is_symmetric_or_triangular || is_model));
    // A model's list has coefficients and no term twice, and usually names the lower variable first.
    let lists_terms = size == 3 && (0..size).all(|row| !ends[..row].contains(&ends[row]));
    let can_be_list = ends.iter().flatten().all(is_id) && !(is_labelled && is_adjacency) && (lists_terms || !is_model);
    let is_likely_matrix =
        is_adjacency || (is_model && (is_symmetric_or_triangular || ends.iter().any(|[i, j]| i > j)));
    let can_be_matrix = is_model || (is_symmetric_or_triangular && size == 3);
    match (can_be_list, is_likely_matrix, can_be_matrix) {
        (false, ..) => vec![Format::Matrix],
        (true, true, _) => vec![Format::Matrix, list],
        (true, false, true) => vec![list, Format::Matrix],
        (true, false, false) => vec![list],
    }
}
