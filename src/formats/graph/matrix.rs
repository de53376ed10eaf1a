//! An adjacency matrix in a table: bare, with column labels, or with row labels too. Zero means no edge.

use super::edges::{Edges, Shape};
use super::heading::{are_column_numbers, report_title};
use crate::base::numbers::{Numbers, is_number, whole};
use crate::base::rows::{Row, Table, are_numbered};
use crate::base::setting::{FORMAT, HEADER};
use crate::base::{Fault, bail_at};
use crate::formats::names::{Names, composed};
use crate::formats::{ReadOptions, Source};

#[derive(Clone, Copy, PartialEq)]
pub enum RowLabels {
    None,
    /// The rows have the labels of the columns, in any order.
    Names,
    /// The rows have a data frame's default index.
    Numbers,
}

pub struct Layout {
    /// The line of the first row of entries.
    first_line: usize,
    pub size: usize,
    pub labels: Option<Vec<String>>,
    pub row_labels: RowLabels,
}

impl Layout {
    /// Works out how the first rows would be laid out as a matrix, past any title.
    pub fn of(table: Table, sample: &[Row], options: &ReadOptions) -> Result<Option<Self>, Fault> {
        let is_entries = |cells: &[String]| cells.iter().all(|cell| cell.is_empty() || is_number(cell));
        let (has_header, widest) = (options.header, |rows: &[Row]| rows.iter().map(Row::width).fold(0, usize::max));
        let is_top = |&index: &usize| {
            let row = &sample[index];
            row.cells.iter().filter(|cell| !cell.is_empty()).count() > 1
                && (is_entries(&row.cells) || row.width().abs_diff(widest(&sample[index + 1..])) <= 1)
        };
        let Some(start) = (0..sample.len()).find(is_top) else { return Ok(None) };
        let (top, below) = (&sample[start], &sample[start + 1..]);
        let cells = &top.cells[..top.width()];
        let labelled = |labels: &[String], row_labels| {
            let (first_line, size) = (below.first()?.line, labels.len());
            (has_header != Some(false)).then(|| Self { first_line, size, labels: Some(labels.to_vec()), row_labels })
        };
        let has_corner = cells[0].is_empty() || !is_number(&cells[0]);
        let labels_rows = |labels: &[String]| {
            let is_label = |name: &str| labels.iter().any(|label| composed(label) == composed(name));
            !below.is_empty() && below.iter().all(|row| is_label(&row.cells[0]) && is_entries(&row.cells[1..]))
        };
        // Numbers as the columns' labels make one row too many.
        let numbers_columns = || -> Result<bool, Fault> {
            let rises = |pair: &[String]| whole(&pair[0]).is_some_and(|first| Some(first) < whole(&pair[1]));
            let are_rising = cells.len() > 4 && cells.windows(2).all(rises);
            let are_counting = are_column_numbers(cells) && (cells.len() > 2 || options.domain().is_some());
            let mut rows = 0;
            let is_surplus = |_: &[&str]| {
                rows += 1;
                rows > cells.len()
            };
            let may_be = has_header.is_none() && (are_rising || are_counting);
            Ok(may_be && !table.any_after(top.line, is_surplus)? && rows == cells.len())
        };
        let first_entry = below.first().and_then(|row| row.cells.get(1));
        Ok(if has_corner && labels_rows(&cells[1..]) && below.iter().any(|row| row.width() == cells.len()) {
            labelled(&cells[1..], RowLabels::Names)
        } else if labels_rows(cells) && below.iter().any(|row| row.width() == cells.len() + 1) {
            labelled(cells, RowLabels::Names)
        } else if !below.iter().all(|row| is_entries(&row.cells)) {
            None
        } else if cells[0].is_empty() && first_entry.is_some_and(|cell| !cell.is_empty()) {
            // Only the corner is blank, so these are labels, even though some do not match.
            let is_indexed = are_numbered(below) && cells.iter().all(|label| whole(label).is_none());
            labelled(&cells[1..], if is_indexed { RowLabels::Numbers } else { RowLabels::Names })
        } else if is_entries(cells) && has_header != Some(true) && !numbers_columns()? {
            let size = widest(&sample[start..]);
            Some(Self { first_line: top.line, size, labels: None, row_labels: RowLabels::None })
        } else if below.iter().any(|row| row.cells.len() >= cells.len()) {
            labelled(cells, RowLabels::None)
        } else {
            None
        })
    }

    pub fn body<'a>(&self, sample: &'a [Row]) -> &'a [Row] {
        &sample[sample.partition_point(|row| row.line < self.first_line)..]
    }
}

pub fn read(source: &Source) -> Result<Edges, Fault> {
    let table = Table::new(source.text);
    let sample = table.sample()?;
    let layout = Layout::of(table, &sample, source.options)?.ok_or(Fault::new(
        "it is no adjacency matrix: that is a square of numbers, with the same labels on rows and columns or none",
    ))?;
    let size = layout.size;
    let title = &sample[..sample.len() - layout.body(&sample).len() - usize::from(layout.labels.is_some())];
    report_title(source, title);
    let labels = Names::distinct(layout.labels.iter().flatten(), "columns are labelled", layout.first_line)?;
    let numbers =
        Numbers::of_text(if table.delimiter == Some(b',') { "" } else { source.text }, source.options.decimal);
    let (mut edges, mut seen) = (Edges::new(Shape::Matrix), vec![false; size]);
    let (mut rows, mut last_line) = (0, layout.first_line);
    table.visit(layout.first_line, |line, cells| {
        let entries = &cells[usize::from(layout.row_labels != RowLabels::None)..];
        let vertex = if layout.row_labels == RowLabels::Names { labels.find(cells[0]) } else { Some(rows) };
        let Some(vertex) = vertex.filter(|&vertex| vertex < size && !std::mem::replace(&mut seen[vertex], true)) else {
            let remedy = format!("labels need {}, and a list {}", HEADER.to("yes"), FORMAT.to("edge-list"));
            bail_at!(line, "this row matches none of the {size} columns; a matrix must be square; {remedy}");
        };
        if entries.len() < size || entries[size..].iter().any(|cell| !cell.is_empty()) {
            bail_at!(line, "this row has {} entries, not {size}; complete it", entries.len());
        }
        for (other, cell) in entries.iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
            edges.add_entry(vertex, other, cell, &numbers, line)?;
        }
        (rows, last_line) = (rows + 1, line);
        Ok(())
    })?;
    if rows < size {
        let remedy = format!("A list needs one edge a row (transpose it if not), and {}", FORMAT.to("edge-list"));
        bail_at!(last_line, "the matrix has {size} columns but ends after {rows} rows; it may be cut off. {remedy}");
    }
    Ok(match layout.labels {
        Some(labels) => edges.named(labels),
        None => edges.numbered(0, size),
    })
}
