//! An adjacency matrix in a table: bare, with column labels, or with row labels too. Zero means no edge.

use super::edges::Edges;
use crate::base::numbers::{Numbers, is_number};
use crate::base::rows::{Row, Table};
use crate::base::{Fault, text};
use crate::formats::Source;
use crate::formats::names::Names;

pub struct Layout {
    /// The line of the first row of entries.
    first_line: usize,
    pub size: usize,
    pub labels: Option<Vec<String>>,
    pub has_row_labels: bool,
}

impl Layout {
    /// How the first rows would be laid out as a matrix, past any title.
    pub fn of(sample: &[Row]) -> Option<Self> {
        let is_entries = |cells: &[String]| cells.iter().all(|cell| cell.is_empty() || is_number(cell));
        let start = sample.iter().position(|row| row.cells.iter().filter(|cell| !cell.is_empty()).count() > 1)?;
        let (top, below) = (&sample[start], &sample[start + 1..]);
        let cells = &top.cells[..top.width()];
        let labelled = |labels: &[String], has_row_labels| {
            Some(Self {
                first_line: below.first()?.line,
                size: labels.len(),
                labels: Some(labels.to_vec()),
                has_row_labels,
            })
        };
        let has_corner = cells[0].is_empty() || !is_number(&cells[0]);
        let labels_rows = |labels: &[String]| {
            !below.is_empty() && below.iter().all(|row| labels.contains(&row.cells[0]) && is_entries(&row.cells[1..]))
        };
        if has_corner && labels_rows(&cells[1..]) && below.iter().any(|row| row.width() == cells.len()) {
            labelled(&cells[1..], true)
        } else if labels_rows(cells) && below.iter().any(|row| row.width() == cells.len() + 1) {
            labelled(cells, true)
        } else if !below.iter().all(|row| is_entries(&row.cells)) {
            None
        } else if cells[0].is_empty() && below.first()?.cells.get(1).is_some_and(|diagonal| !diagonal.is_empty()) {
            // Only the corner is blank, so these are labels, even though some do not match.
            labelled(&cells[1..], true)
        } else if is_entries(cells) {
            let size = sample[start..].iter().map(Row::width).max()?;
            Some(Self { first_line: top.line, size, labels: None, has_row_labels: false })
        } else {
            labelled(cells, false)
        }
    }

    pub fn body<'a>(&self, sample: &'a [Row]) -> &'a [Row] {
        &sample[sample.partition_point(|row| row.line < self.first_line)..]
    }
}

pub fn read(source: &Source) -> Result<Edges, Fault> {
    let table = Table::new(source.text);
    let layout = Layout::of(&table.sample()?).ok_or(Fault::new(
        "it is no adjacency matrix: that is a square of numbers, with the same labels on rows and columns or none",
    ))?;
    let size = layout.size;
    let mut labels = Names::default();
    for (column, label) in layout.labels.iter().flatten().enumerate() {
        if labels.add(label, layout.first_line)? != column {
            return Err(Fault::new(format!("two columns are labelled {}; rename one", text::quoted(label))));
        }
    }
    let numbers =
        Numbers::of_text(if table.delimiter == Some(b',') { "" } else { source.text }, source.options.decimal);
    let (mut edges, mut seen) = (Edges::default(), vec![false; size]);
    let (mut rows, mut last_line) = (0, layout.first_line);
    table.visit(|line, cells| {
        if line < layout.first_line {
            return Ok(true);
        }
        let entries = &cells[usize::from(layout.has_row_labels)..];
        let vertex = if layout.has_row_labels { labels.find(cells[0]) } else { Some(rows).filter(|&row| row < size) };
        let Some(vertex) = vertex.filter(|&vertex| !std::mem::replace(&mut seen[vertex], true)) else {
            return Err(Fault::at(
                line,
                format!("this row matches none of the {size} columns; a matrix must be square"),
            ));
        };
        if entries.len() < size || entries[size..].iter().any(|cell| !cell.is_empty()) {
            return Err(Fault::at(line, format!("this row has {} entries, not {size}; complete it", entries.len())));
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
        return Err(Fault::at(
            last_line,
            format!(
                "the matrix has {size} columns but ends after {rows} rows; it may be cut off, or give --format edge-list"
            ),
        ));
    }
    match layout.labels {
        Some(labels) => edges.names = labels,
        None => edges.name_by_number(0, size),
    }
    Ok(edges)
}
