//! rudy, Gset and Biq Mac: an `n m` line, then `u v w` lines with ids from 1.

use super::edges::Edges;
use crate::base::Fault;
use crate::base::numbers::Numbers;
use crate::base::rows::{words, wrong_shape};
use crate::formats::{Source, header};

pub fn read(source: &Source) -> Result<Edges, Fault> {
    let mut rows = words(source.text);
    let (header_line, header) = rows.next().unwrap_or((1, Default::default()));
    let [vertices, promised] = header[..] else { return Err(wrong_shape(header_line, &header, "`VERTICES EDGES`")) };
    let vertices = header::size(vertices, "vertices", header_line)?;
    let promised = header::count(promised, "edges", header_line)?;
    let numbers = Numbers::of_text(source.text, source.options.decimal);
    let mut edges = Edges::default();
    let mut columns = None;
    let or_edge_list = |mut fault: Fault| {
        fault.message += ", or give --format edge-list if the first line is an edge";
        fault
    };
    for (line, row) in rows {
        if !(2..=3).contains(&row.len()) || row.len() != *columns.get_or_insert(row.len()) {
            return Err(wrong_shape(line, &row, if columns == Some(2) { "`U V`" } else { "`U V WEIGHT`" }));
        }
        let end = |word| header::index(word, 1, vertices, line).map_err(or_edge_list);
        edges.add(end(row[0])?, end(row[1])?, row.get(2).map_or(Ok(1.0), |word| numbers.parse(word, line))?, line);
    }
    header::check_count(promised, edges.len(), "edges", header_line).map_err(or_edge_list)?;
    edges.name_by_number(1, vertices);
    Ok(edges)
}
