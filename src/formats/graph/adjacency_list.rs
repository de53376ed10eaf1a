//! networkx's adjacency lists: a vertex with its neighbours a line, or a line for each of them.

use std::borrow::Cow;

use super::attributes::{Link, Network, Node, python_dict};
use super::edges::Edges;
use super::plausibility;
use crate::base::numbers::whole;
use crate::base::rows::{SAMPLE_ROWS, words, wrong_shape};
use crate::base::setting::FORMAT;
use crate::base::{Fault, bail, text};
use crate::formats::names::Names;
use crate::formats::{Source, header};

/// In an adjacency list no vertex starts two lines or is twice on one, and the lines are not all pairs.
pub fn resembles(text: &str) -> bool {
    let mut heads = Names::default();
    let is_new = |names: &mut Names, name: &str| names.find(name).is_none() && names.add(name, 0).is_ok();
    words(text).all(|(_, row)| {
        let mut in_row = Names::default();
        is_new(&mut heads, row[0]) && row.iter().all(|name| !name.starts_with('{') && is_new(&mut in_row, name))
    }) && words(text).any(|(_, row)| row.len() != 2)
}

/// Tells whether every line is like `a: b, c` or `a [b, c]`, as people type it.
pub fn is_punctuated(text: &str) -> bool {
    let is_marked =
        |row: &[&str]| row[0].ends_with(':') || row.get(1).is_some_and(|next| *next == ":" || next.starts_with('['));
    words(text).nth(1).is_some()
        && words(text)
            .all(|(_, row)| is_marked(&row) && row[1..].iter().all(|word| *word == ":" || !word.contains([':', '('])))
}

pub fn read(source: &Source) -> Result<Edges, Fault> {
    let (mut names, mut edges) = (Names::default(), Edges::default());
    let is_typed = is_punctuated(source.text);
    let text =
        if is_typed { source.text.replace([':', ',', '[', ']', '\''], " ").into() } else { Cow::from(source.text) };
    words(&text).try_for_each(|(line, row)| names.add(row[0], line).map(drop))?;
    let heads = names.len();
    for (line, row) in words(&text) {
        let vertex = names.add(row[0], line)?;
        for neighbour in &row[1..] {
            edges.add(vertex, names.add(neighbour, line)?, 1.0, line);
        }
    }
    if edges.len() == 0 {
        bail!("it holds no edges; list each vertex with its neighbours, or give {FORMAT}");
    }
    // networkx gives every vertex a line.
    if names.len() > heads && !is_typed && source.options.format.is_none() {
        let (missing, edge_list) = (text::counted(names.len() - heads, "vertex"), FORMAT.to("edge-list"));
        let fault = format!("read as an adjacency list, though {missing} of it start no line");
        source.mismatch(&format!("{fault}; {edge_list} takes a pair a line"));
    }
    edges.names = names.into_list();
    plausibility::check(&edges, source);
    Ok(edges)
}

pub fn resembles_multiline(text: &str) -> bool {
    let mut rows = words(text).take(SAMPLE_ROWS).map(|(_, row)| row);
    rows.next().is_some_and(|row| row.len() == 2 && whole(row[1]).is_some())
        && rows.any(|row| row.len() == 2 && row[1].starts_with('{'))
}

pub fn read_multiline(source: &Source) -> Result<Edges, Fault> {
    let (mut network, mut rows) = (Network::default(), words(source.text));
    while let Some((line, row)) = rows.next() {
        let [vertex, degree] = row[..] else { return Err(wrong_shape(line, &row, "`VERTEX DEGREE`")) };
        let (degree, before) = (header::count(degree, "neighbours", line)?, network.links.len());
        network.nodes.push(Node { id: vertex.to_owned(), label: None, line });
        for (line, row) in rows.by_ref().take(degree as usize) {
            let attributes = python_dict(row.get(1).unwrap_or(&"{}"));
            let attributes = attributes.ok_or_else(|| wrong_shape(line, &row, "`NEIGHBOUR {'weight': W}`"))?;
            network.links.push(Link { ends: [vertex, row[0]].map(|end| Some(end.to_owned())), attributes, line });
        }
        header::check_count(degree, network.links.len() - before, "neighbours", line)?;
    }
    network.into_edges(source)
}
