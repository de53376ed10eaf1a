//! One edge a row: plain edge lists, networkx's lists with attribute dicts, and CSV or TSV with or without a header.

use super::attributes::{Link, MissingWeights, Network, python_dict};
use super::edges::{Edges, Shape};
use super::heading::{Top, named_ends};
use super::plausibility;
use crate::base::numbers::is_number;
use crate::base::rows::{Table, wrong_shape};
use crate::base::setting::FORMAT;
use crate::base::{Fault, bail_at, text};
use crate::formats::Source;
use crate::formats::names::Names;

pub fn read(source: &Source) -> Result<Edges, Fault> {
    let table = Table::new(source.text);
    let sample = table.sample()?;
    if sample.iter().any(|row| row.cells.get(2).is_some_and(|cell| cell.starts_with('{'))) {
        return read_with_dicts(source, table);
    }
    let columns = Top { source, table, sample: &sample }.columns()?;
    let mut numbers = source.numbers();
    if let (Some(weight), true) = (columns.weight, source.text.contains(',')) {
        table.visit(1, |_, cells| {
            numbers.observe(cells.get(weight).unwrap_or(&""));
            Ok(())
        })?;
    }
    let unfinished_line = (!source.text.ends_with('\n')).then(|| source.text.lines().count());
    let (mut names, mut edges, mut missing) = (Names::default(), Edges::new(Shape::List), MissingWeights::default());
    let (mut lone_lines, mut header_lines) = (Vec::new(), Vec::new());
    table.visit(columns.first_line, |line, cells| {
        // The header recurs in tables that were joined end to end.
        if columns.header.as_ref().is_some_and(|header| header == cells && !header.iter().all(|cell| is_number(cell))) {
            header_lines.push(line);
            return Ok(());
        }
        let cell = |column: usize| cells.get(column).copied().filter(|cell| !cell.is_empty());
        let needed = columns.weight.into_iter().chain(columns.ends);
        let is_lone_vertex = cells.len() >= columns.width && cells.iter().filter(|cell| !cell.is_empty()).count() == 1;
        let is_incomplete = needed.map(cell).any(|found| found.is_none()) && !is_lone_vertex;
        if Some(line) == unfinished_line && line > columns.first_line && is_incomplete {
            bail_at!(line, "the last line is incomplete, so the file looks cut off; complete the line");
        }
        if (columns.width..cells.len()).any(|column| cell(column).is_some()) {
            let expected = format!("at most {} cells (put quotes around one that holds a separator)", columns.width);
            return Err(wrong_shape(line, cells, &expected));
        }
        match (columns.ends.map(cell), columns.weight.and_then(cell)) {
            ([Some(u), Some(v)], value) => {
                let weight = if columns.weight.is_some() { missing.weigh(value, &numbers, line)? } else { 1.0 };
                edges.add(names.add(u, line)?, names.add(v, line)?, weight, line);
            }
            ([Some(vertex), None] | [None, Some(vertex)], None) => {
                names.add(vertex, line)?;
                lone_lines.push(line);
            }
            _ => return Err(wrong_shape(line, cells, "the two ends of an edge")),
        }
        Ok(())
    })?;
    if edges.len() == 0 {
        bail_at!(columns.first_line, "it holds no edges; list them as `U V [WEIGHT]`, or give {FORMAT}");
    }
    if !lone_lines.is_empty() {
        let lines = text::listing(lone_lines);
        source.mismatch(&format!("read as a vertex without an edge, unless you put `#` before it: line {lines}"));
    }
    if !header_lines.is_empty() {
        source.note(&format!("skipped the repeated header on line {}", text::listing(header_lines)));
    }
    if columns.weight.is_none() && source.options.domain().is_some() {
        let remedy = format!("write `I J VALUE`, or give {}", FORMAT.to("matrix"));
        source.mismatch(&format!("it has no column of coefficients, so each pair was taken as a term of 1; {remedy}"));
    }
    if table.delimiter.is_none() {
        doubt_hashtags(source, &names, 2 + usize::from(columns.weight.is_some()));
    }
    missing.report(source);
    edges.names = names.into_list();
    // A header that names the ends says what the file is.
    if columns.header.as_deref().and_then(named_ends).is_none() {
        plausibility::check(&edges, source);
    }
    Ok(edges)
}

/// A line like `#ai ml` may be an edge from a hashtag, whereas `#1 2` is an edge that was commented out.
fn doubt_hashtags(source: &Source, names: &Names, width: usize) {
    let is_edge = |(text, _): &(&str, usize)| {
        let after_mark = text.strip_prefix('#').filter(|rest| rest.starts_with(char::is_alphabetic));
        let words = Vec::from_iter(after_mark.unwrap_or_default().split_whitespace());
        words.len() == width && names.find(words[0]).is_none() && !is_number(words[1]) && names.find(words[1]).is_some()
    };
    if let Some((_, line)) = source.text.lines().zip(1..).find(is_edge) {
        source.doubt(&format!("took line {line} as a comment; if it is an edge, put its first name in double quotes"));
    }
}

/// Reads lines like `0 1 {'weight': 4, 'colour': 'red'}`.
fn read_with_dicts(source: &Source, table: Table) -> Result<Edges, Fault> {
    let mut network = Network::default();
    table.visit(1, |line, cells| {
        let Some(attributes) = python_dict(&cells.get(2..).unwrap_or_default().join(",")) else {
            return Err(wrong_shape(line, cells, "`U V {'weight': W}`"));
        };
        network.links.push(Link { ends: [0, 1].map(|end| Some(cells[end].to_owned())), attributes, line });
        Ok(())
    })?;
    network.into_edges(source)
}
