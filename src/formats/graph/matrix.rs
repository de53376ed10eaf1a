//! An adjacency matrix in a table: bare, with column labels, or with row labels too. Zero means no edge.

use super::edges::{Edges, Shape};
use super::heading::{counts, report_title};
use crate::base::numbers::{Numbers, is_number, whole};
use crate::base::rows::{Row, Table, are_numbered};
use crate::base::setting::{FORMAT, HEADER};
use crate::base::{Fault, bail, bail_at, text};
use crate::formats::names::{Names, composed};
use crate::formats::{ReadOptions, Source};

#[derive(Clone, Copy, PartialEq)]
pub enum RowLabels {
    None,
    /// Those of the columns, in any order.
    Names,
    /// A data frame's default index.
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
    /// How the first rows would be laid out as a matrix, past any title.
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
            let first_line = below.first().filter(|_| has_header != Some(false))?.line;
            Some(Self { first_line, size: labels.len(), labels: Some(labels.to_vec()), row_labels })
        };
        let has_corner = cells[0].is_empty() || !is_number(&cells[0]);
        let labels_rows = |labels: &[String]| {
            let is_label = |name: &str| labels.iter().any(|label| composed(label) == composed(name));
            !below.is_empty() && below.iter().all(|row| is_label(&row.cells[0]) && is_entries(&row.cells[1..]))
        };
        // Numbers as the columns' labels make one row too many.
        let numbers_columns = || -> Result<bool, Fault> {
            let rises = cells.len() > 4
                && cells.windows(2).all(|pair| whole(&pair[0]).is_some_and(|own| Some(own) < whole(&pair[1])));
            let may_be =
                has_header.is_none() && (rises || (counts(cells) && (cells.len() > 2 || options.domain().is_some())));
            let mut rows = 0;
            Ok(may_be
                && !table.any_after(top.line, |_| {
                    rows += 1;
                    rows > cells.len()
                })?
                && rows == cells.len())
        };
        Ok(if has_corner && labels_rows(&cells[1..]) && below.iter().any(|row| row.width() == cells.len()) {
            labelled(&cells[1..], RowLabels::Names)
        } else if labels_rows(cells) && below.iter().any(|row| row.width() == cells.len() + 1) {
            labelled(cells, RowLabels::Names)
        } else if !below.iter().all(|row| is_entries(&row.cells)) {
            None
        } else if cells[0].is_empty()
            && below.first().is_some_and(|row| row.cells.get(1).is_some_and(|own| !own.is_empty()))
        {
            // Only the corner is blank, so these are labels, even though some do not match.
            let is_indexed = are_numbered(below) && cells.iter().all(|label| whole(label).is_none());
            labelled(&cells[1..], if is_indexed { RowLabels::Numbers } else { RowLabels::Names })
        } else if is_entries(cells) && has_header != Some(true) && !numbers_columns()? {
            Some(Self {
                first_line: top.line,
                size: widest(&sample[start..]),
                labels: None,
                row_labels: RowLabels::None,
            })
        } else {
            labelled(cells, RowLabels::None).filter(|_| below.iter().any(|row| row.cells.len() >= cells.len()))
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
    let mut labels = Names::default();
    for (column, label) in layout.labels.iter().flatten().enumerate() {
        if labels.add(label, layout.first_line)? != column {
            bail!("two columns are labelled {}; rename one", text::quoted(label));
        }
    }
    let numbers =
        Numbers::of_text(if table.delimiter == Some(b',') { "" } else { source.text }, source.options.decimal);
    let (mut edges, mut seen) = (Edges::new(Shape::Matrix), vec![false; size]);
    let (mut rows, mut last_line) = (0, layout.first_line);
    table.visit(|line, cells| {
        if line < layout.first_line {
            return Ok(true);
        }
        let entries = &cells[usize::from(layout.row_labels != RowLabels::None)..];
        let vertex = if layout.row_labels == RowLabels::Names {
            labels.find(cells[0])
        } else {
            Some(rows).filter(|&row| row < size)
        };
        let Some(vertex) = vertex.filter(|&vertex| !std::mem::replace(&mut seen[vertex], true)) else {
            let remedy = format!(
                "a matrix must be square; labels need {}, and a list {}",
                HEADER.to("yes"),
                FORMAT.to("edge-list")
            );
            bail_at!(line, "this row matches none of the {size} columns; {remedy}");
        };
        if entries.len() < size || entries[size..].iter().any(|cell| !cell.is_empty()) {
            bail_at!(line, "this row has {} entries, not {size}; complete it", entries.len());
        }
        for (other, cell) in entries.iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
            let weight = numbers.parse(cell, line)?;
            if weight != 0.0 {
                edges.add(vertex, other, weight, line);
            }
        }
        (rows, last_line) = (rows + 1, line);
        Ok(true)
    })?;
    if rows < size {
        bail_at!(
            last_line,
            "the matrix has {size} columns but ends after {rows} rows; it may be cut off. A list needs one edge a \
                 row (transpose it if not), and {}",
            FORMAT.to("edge-list")
        );
    }
    match layout.labels {
        Some(labels) => edges.names = labels,
        None => edges.name_by_number(0, size),
    }
    Ok(edges)
}
