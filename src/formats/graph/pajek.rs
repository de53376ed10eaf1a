//! Pajek: `*Vertices n` with any labels, then edges or arcs as pairs, lists or a matrix.

use super::attributes::MissingWeights;
use super::edges::Edges;
use crate::base::numbers::is_number;
use crate::base::rows::{words, wrong_shape};
use crate::base::{Fault, bail, bail_at, text};
use crate::formats::names::Names;
use crate::formats::{Source, header};

#[derive(Clone, Copy)]
enum Section {
    None,
    Vertices,
    Pairs,
    Lists,
    /// It holds the number of rows read so far.
    Matrix(usize),
}

pub fn resembles(text: &str) -> bool {
    let opens = |word: &str| ["*vertices", "*nodes", "*network"].iter().any(|key| word.eq_ignore_ascii_case(key));
    words(text).next().is_some_and(|(_, row)| opens(row[0]))
}

pub fn read(source: &Source) -> Result<Edges, Fault> {
    let (mut edges, mut section, mut labels) = (Edges::default(), Section::None, Vec::new());
    let (numbers, mut missing) = (source.numbers_of_text(), MissingWeights::default());
    let (mut size, mut is_weighted, mut has_edges) = (0, false, false);
    for (line, row) in words(source.text) {
        let id = |word: &str| header::index(word, 1, size, line);
        match (row[0].strip_prefix('*').map(str::to_lowercase).as_deref(), section, &row[..]) {
            (Some(_), Section::Matrix(rows), _) if rows < size => {
                let found = text::quoted(row[0]);
                bail_at!(line, "{found} comes after {rows} of the `*Matrix`'s {size} rows; add the others");
            }
            (Some("network"), Section::None, _) => {}
            (Some("vertices" | "nodes"), Section::None, [_, count, ..]) => {
                (section, size) = (Section::Vertices, header::size(count, "vertices", line)?);
            }
            (Some("edges" | "arcs"), ..) => section = Section::Pairs,
            (Some("edgeslist" | "arcslist"), ..) => section = Section::Lists,
            (Some("matrix"), ..) => section = Section::Matrix(0),
            (Some(_), ..) => {
                bail_at!(line, "{} does not belong to one Pajek network; save the network alone", text::quoted(row[0]));
            }
            (None, Section::Vertices, [vertex, rest @ ..]) => {
                labels.extend(rest.first().copied().zip(Some(id(vertex)?)))
            }
            (None, Section::Pairs, [u, v, rest @ ..]) => {
                // Words in the weight's place are drawing options.
                let weight = rest.first().copied().filter(|word| is_number(word) || rest.len() == 1);
                is_weighted |= weight.is_some();
                edges.add(id(u)?, id(v)?, missing.weigh(weight, &numbers, line)?, line);
            }
            (None, Section::Lists, [u, others @ ..]) => {
                others.iter().try_for_each(|v| id(u).and_then(|u| id(v).map(|v| edges.add(u, v, 1.0, line))))?;
            }
            (None, Section::Matrix(u), entries) if u < size && entries.len() == size => {
                for (v, entry) in entries.iter().enumerate() {
                    edges.add_entry(u, v, entry, &numbers, line)?;
                }
                section = Section::Matrix(u + 1);
            }
            (None, Section::None, _) => return Err(wrong_shape(line, &row, "`*Vertices N`")),
            (None, Section::Matrix(_), _) => {
                return Err(wrong_shape(line, &row, &format!("{size} rows of {size} numbers")));
            }
            (None, ..) => return Err(wrong_shape(line, &row, "`U V [WEIGHT]`")),
        }
        has_edges |= !matches!(section, Section::None | Section::Vertices);
    }
    if !has_edges || matches!(section, Section::Matrix(rows) if rows < size) {
        bail!("its `*Edges` are missing or incomplete, so the file looks cut off; add them");
    }
    if is_weighted {
        missing.report(source);
    }
    edges = edges.numbered(1, size);
    let (mut named, mut distinct) = (edges.names.clone(), Names::default());
    labels.into_iter().for_each(|(label, vertex)| named[vertex] = label.to_owned());
    named.iter().try_for_each(|name| distinct.add(name, 1).map(drop))?;
    if distinct.len() == size {
        edges.names = named;
    } else {
        source.note("two vertices have the same label, so all are named by their numbers");
    }
    Ok(edges)
}
