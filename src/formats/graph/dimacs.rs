//! DIMACS .col: `c` comments, one `p edge n m` line, and `e u v [w]` lines.

use rustc_hash::FxHashSet;

use super::edges::Edges;
use crate::base::rows::{words, wrong_shape};
use crate::base::{Fault, text};
use crate::formats::{Source, header};

pub fn read(source: &Source) -> Result<Edges, Fault> {
    let numbers = source.numbers_of_text();
    let (mut edges, mut header, mut weighed_vertices) = (Edges::default(), None, 0);
    for (line, row) in words(source.text) {
        match (row[0].to_ascii_lowercase().as_str(), &row[1..], header) {
            ("c", _, _) => {}
            ("n", _, _) => weighed_vertices += 1,
            ("p", [_, vertices, promised] | [vertices, promised], None) => {
                let vertices = header::size(vertices, "vertices", line)?;
                header = Some((line, vertices, header::count(promised, "edges", line)?));
            }
            ("e" | "a", [u, v, weight @ ..], Some((_, vertices, _))) if weight.len() <= 1 => {
                let (u, v) = (header::index(u, 1, vertices, line)?, header::index(v, 1, vertices, line)?);
                edges.add(u, v, weight.first().map_or(Ok(1.0), |word| numbers.parse(word, line))?, line);
            }
            (_, _, None) => return Err(wrong_shape(line, &row, "`p edge VERTICES EDGES`")),
            _ => return Err(wrong_shape(line, &row, "`e U V` or `e U V WEIGHT`")),
        }
    }
    let (line, vertices, promised) = header.ok_or(Fault::new("it has no `p edge VERTICES EDGES` line; add one"))?;
    // Some files list both directions and count them once.
    let mirrored = || {
        let listed: FxHashSet<_> = edges.entries().map(|(u, v, _)| (u, v)).collect();
        listed.iter().all(|&(u, v)| listed.contains(&(v, u)))
    };
    if promised.checked_mul(2) != Some(edges.len() as u64) || !mirrored() {
        header::check_count(promised, edges.len(), "edges", line)?;
    }
    if weighed_vertices > 0 {
        let lines = text::counted(weighed_vertices, "`n` line");
        source.note(&format!("skipped {lines}: a cut has no weights on vertices"));
    }
    Ok(edges.numbered(1, vertices))
}
