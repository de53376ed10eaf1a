//! rudy, Gset, Biq Mac, MQLib and Qubist: an `n m` line, then `u v w` lines with ids from 1, or from 0 if any is 0.

use super::edges::{Edges, Shape};
use crate::base::Fault;
use crate::base::numbers::whole;
use crate::base::rows::{Words, words, wrong_shape};
use crate::base::setting::FORMAT;
use crate::formats::{Source, header};

pub fn has_weights(text: &str) -> bool {
    words(text).nth(1).is_some_and(|(_, row)| row.len() == 3)
}

/// Without weights the first line looks like an edge, so its counts must be right.
pub fn resembles(text: &str) -> bool {
    let mut rows = words(text).map(|(_, row)| row);
    let header = Vec::from_iter(rows.next().unwrap_or_default().iter().map(|word| whole(word)));
    let [Some(vertices), Some(edges)] = header[..] else { return false };
    let is_vertex = |word: &&str| whole(word).is_some_and(|id| id <= vertices);
    has_weights(text)
        || (vertices > 0
            && rows.clone().all(|row| row.len() == 2 && row.iter().all(is_vertex))
            && rows.count() as u64 == edges)
}

pub fn read(source: &Source) -> Result<Edges, Fault> {
    read_rows(source, words(source.text))
}

/// Reads from the `N M` line on.
pub fn read_rows<'a>(
    source: &Source,
    mut rows: impl Iterator<Item = (usize, Words<'a>)> + Clone,
) -> Result<Edges, Fault> {
    let (header_line, header) = rows.next().unwrap_or((1, Default::default()));
    let [vertices, promised] = header[..] else { return Err(wrong_shape(header_line, &header, "`VERTICES EDGES`")) };
    let vertices = header::size(vertices, "vertices", header_line)?;
    let promised = header::count(promised, "edges", header_line)?;
    let numbers = source.numbers_of_text();
    let first = u64::from(!rows.clone().any(|(_, row)| row.iter().take(2).any(|word| whole(word) == Some(0))));
    let (mut edges, mut columns) = (Edges::new(Shape::List), None);
    let or_edge_list = |mut fault: Fault| {
        fault.message += &format!(", or give {} if the first line is an edge", FORMAT.to("edge-list"));
        fault
    };
    for (line, row) in rows {
        if !(2..=3).contains(&row.len()) || row.len() != *columns.get_or_insert(row.len()) {
            return Err(wrong_shape(line, &row, if columns == Some(2) { "`U V`" } else { "`U V WEIGHT`" }));
        }
        let end = |word| header::index(word, first, vertices, line).map_err(or_edge_list);
        edges.add(end(row[0])?, end(row[1])?, row.get(2).map_or(Ok(1.0), |word| numbers.parse(word, line))?, line);
    }
    header::check_count(promised, edges.len(), "edges", header_line).map_err(or_edge_list)?;
    Ok(edges.numbered(first as usize, vertices))
}
