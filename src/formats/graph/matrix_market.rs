//! Matrix Market: a square matrix as coordinates or as a dense array.

use super::edges::{Edges, Shape};
use crate::base::rows::{words, wrong_shape};
use crate::base::{Fault, bail_at};
use crate::formats::{Source, header};

pub fn read(source: &Source) -> Result<Edges, Fault> {
    let banner = source.text.trim_start().lines().next().unwrap_or_default().to_lowercase();
    let says = |word: &str| banner.split_whitespace().any(|found| found == word);
    if let Some(kind) = ["complex", "hermitian", "skew-symmetric", "vector"].into_iter().find(|kind| says(kind)) {
        bail_at!(1, "a `{kind}` matrix is no graph; use real, integer or pattern entries");
    }
    let dense = says("array");
    let mut rows = words(source.text);
    let (header_line, header) = rows.next().unwrap_or((1, Default::default()));
    if header.len() != if dense { 2 } else { 3 } {
        return Err(wrong_shape(header_line, &header, if dense { "`ROWS COLUMNS`" } else { "`ROWS COLUMNS ENTRIES`" }));
    }
    let (size, columns) =
        (header::size(header[0], "rows", header_line)?, header::size(header[1], "columns", header_line)?);
    if size != columns {
        bail_at!(header_line, "the matrix is {size} × {columns}; an adjacency matrix is square");
    }
    let numbers = source.numbers_of_text();
    let mut edges = Edges::new(if says("symmetric") { Shape::Triangle } else { Shape::Matrix });
    if dense {
        let (side, triangular) = (size as u64, says("symmetric"));
        let promised = if triangular { side * (side + 1) / 2 } else { side * side };
        header::check_count(promised, rows.clone().map(|(_, row)| row.len()).sum(), "entries", header_line)?;
        let cells =
            (0..size).flat_map(|column| (if triangular { column } else { 0 }..size).map(move |row| (row, column)));
        let entries = rows.flat_map(|(line, row)| row.into_iter().map(move |word| (line, word)));
        for ((u, v), (line, word)) in cells.zip(entries) {
            edges.add_entry(u, v, word, &numbers, line)?;
        }
    } else {
        let pattern = says("pattern");
        for (line, row) in rows {
            let weight = match row[..] {
                [_, _] if pattern => 1.0,
                [_, _, value] if !pattern => numbers.parse(value, line)?,
                _ => return Err(wrong_shape(line, &row, if pattern { "`ROW COLUMN`" } else { "`ROW COLUMN VALUE`" })),
            };
            edges.add(header::index(row[0], 1, size, line)?, header::index(row[1], 1, size, line)?, weight, line);
        }
        header::check_count(header::count(header[2], "entries", header_line)?, edges.len(), "entries", header_line)?;
    }
    Ok(edges.numbered(1, size))
}
