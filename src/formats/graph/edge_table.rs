//! One edge a row: plain edge lists, networkx's lists with attribute dicts, and CSV or TSV with or without a header.

use super::attributes::{Link, MissingWeights, Network, choose_weight};
use super::edges::Edges;
use crate::base::numbers::{Numbers, is_number, whole};
use crate::base::rows::{Row, Table, simplified, wrong_shape};
use crate::base::{Fault, text};
use crate::formats::Source;
use crate::formats::names::Names;

const END_NAMES: [(&str, &str); 17] = [
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("sourceid", "targetid"),
    ("origin", "destination"),
    ("from", "to"),
    ("fromnodeid", "tonodeid"),
    ("src", "dst"),
    ("src", "dest"),
    ("start", "end"),
    ("tail", "head"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("vertex1", "vertex2"),
    ("id1", "id2"),
    ("u", "v"),
    ("i", "j"),
];

/// The columns that a header row names as an edge's two ends.
pub fn named_ends(cells: &[String]) -> Option<[usize; 2]> {
    let names: Vec<String> = cells.iter().map(|cell| simplified(cell)).collect();
    let column = |wanted: &str| names.iter().position(|name| name == wanted);
    END_NAMES.iter().find_map(|(from, to)| Some([column(from)?, column(to)?]))
}

struct Columns {
    /// The first line of edges.
    first_line: usize,
    ends: [usize; 2],
    weight: Option<usize>,
    /// No row may have content past this column.
    width: usize,
}

pub fn read(source: &Source) -> Result<Edges, Fault> {
    let table = Table::new(source.text);
    let sample = table.sample()?;
    if sample.iter().any(|row| row.cells.get(2).is_some_and(|cell| cell.starts_with('{'))) {
        return read_with_dicts(source, table);
    }
    let columns = find_columns(source, &sample)?;
    let mut numbers = Numbers::new(source.options.decimal);
    if let Some(weight) = columns.weight.filter(|_| source.text.contains(',')) {
        table.visit(|_, cells| {
            numbers.observe(cells.get(weight).unwrap_or(&""));
            Ok(true)
        })?;
    }
    let unfinished_line = (!source.text.ends_with('\n')).then(|| source.text.lines().count());
    let (mut names, mut edges, mut missing) = (Names::default(), Edges::default(), MissingWeights::default());
    let mut lone_lines = Vec::new();
    table.visit(|line, cells| {
        if line < columns.first_line {
            return Ok(true);
        }
        let cell = |column: usize| cells.get(column).copied().filter(|cell| !cell.is_empty());
        let needed = columns.weight.into_iter().chain(columns.ends);
        let is_lone_vertex = cells.len() >= columns.width && cells.iter().filter(|cell| !cell.is_empty()).count() == 1;
        let is_incomplete = needed.map(cell).any(|found| found.is_none()) && !is_lone_vertex;
        if Some(line) == unfinished_line && line > columns.first_line && is_incomplete {
            return Err(Fault::at(line, "the last line is incomplete, so the file looks cut off; complete the line"));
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
        Ok(true)
    })?;
    if edges.len() == 0 {
        return Err(Fault::at(columns.first_line, "it holds no edges; list them as `U V [WEIGHT]`, or give --format"));
    }
    if !lone_lines.is_empty() {
        source.warn(&format!("read as a vertex without an edge: line {}", text::listing(lone_lines)));
    }
    missing.report(source);
    edges.names = names.into_list();
    Ok(edges)
}

fn find_columns(source: &Source, sample: &[Row]) -> Result<Columns, Fault> {
    let (start, header) = find_header(sample);
    if start > usize::from(header.is_some()) {
        source.note(&format!("skipped the title on line {}", sample[0].line));
    }
    let body = &sample[start..];
    let first_line = body.first().map_or(sample.last().map_or(1, |row| row.line + 1), |row| row.line);
    let Some(header) = header else {
        let width = body.iter().map(Row::width).max().unwrap_or(0).max(3);
        return Ok(Columns { first_line, ends: [0, 1], weight: unnamed_weight(source, body, width)?, width });
    };
    let ends = named_ends(&header.cells).unwrap_or_else(|| {
        source.note(&format!("took line {} as the header, and its first two columns as the ends", header.line));
        let first = usize::from(header.cells[0].is_empty());
        [first, first + 1]
    });
    let others: Vec<usize> = (0..header.width()).filter(|column| !ends.contains(column)).collect();
    let name = |&column: &usize| header.cells[column].as_str();
    let is_numeric =
        |&&column: &&usize| body.iter().any(|row| row.cells.get(column).is_some_and(|cell| is_number(cell)));
    let (offered, numeric) =
        (Vec::from_iter(others.iter().map(name)), Vec::from_iter(others.iter().filter(is_numeric).map(name)));
    let weight = choose_weight(source, &offered, &numeric)?.map(|index| others[index]);
    Ok(Columns { first_line, ends, weight, width: header.width() })
}

/// The index of the first row of edges, and the header if there is one.
fn find_header(sample: &[Row]) -> (usize, Option<&Row>) {
    let has_number = |row: &Row| row.cells.iter().any(|cell| is_number(cell));
    for (index, row) in sample.iter().enumerate().take(12) {
        let Some(ends) = named_ends(&row.cells).filter(|_| !has_number(row)) else { continue };
        // `u v` is an edge, not a header, if u or v is a vertex elsewhere.
        let names = ends.map(|end| &row.cells[end]);
        let mentions = |other: &Row| other.line != row.line && names.iter().any(|name| other.cells.contains(name));
        if row.width() > 2 || !sample.iter().any(mentions) {
            return (index + 1, Some(row));
        }
    }
    // Without known names, leading rows are no edges if they lack the numbers that all later rows have.
    let has_numeric_ends = |row: &Row| row.cells.len() > 1 && row.cells[..2].iter().all(|cell| whole(cell).is_some());
    let has_weight = |row: &Row| row.cells.iter().skip(2).any(|cell| is_number(cell));
    let prefix = |is_edge: &dyn Fn(&Row) -> bool| {
        let start = sample.iter().position(is_edge)?;
        let is_edge_or_vertex = |row: &Row| row.width() == 1 || is_edge(row);
        let above_is_text = sample[..start].iter().all(|row| !row.cells.iter().take(2).all(|cell| is_number(cell)));
        (above_is_text && start < 12 && sample[start..].iter().all(is_edge_or_vertex)).then_some(start)
    };
    let by_weights = || prefix(&has_weight).filter(|&start| sample[..start].iter().all(|row| row.width() != 2));
    let start = prefix(&has_numeric_ends).or_else(by_weights).unwrap_or(0);
    let above = start.checked_sub(1).map(|index| &sample[index]);
    (start, above.filter(|row| row.width() > 1 && row.width() == sample[start].width() && !has_number(row)))
}

/// Without a header the third column is the weight, unless `--weight` numbers another.
fn unnamed_weight(source: &Source, body: &[Row], width: usize) -> Result<Option<usize>, Fault> {
    if let Some(wanted) = &source.options.weight {
        let column = wanted.parse::<usize>().ok().filter(|column| (3..=width).contains(column));
        let wanted = text::quoted(wanted);
        let no_header = format!("it has no header with a column {wanted}; give --weight a number from 3 to {width}");
        return column.map(|column| Some(column - 1)).ok_or(Fault::new(no_header));
    }
    if width > 3 {
        source.warn("took column 3 as the weight and ignored later ones; --weight N picks another, and --format matrix reads a matrix");
    }
    let is_weighted = body.iter().any(|row| row.width() > 2) || {
        let mut found = false;
        Table::new(source.text).visit(|line, cells| {
            found = line >= body.first().map_or(0, |row| row.line) && cells.get(2).is_some_and(|cell| !cell.is_empty());
            Ok(!found)
        })?;
        found
    };
    Ok(is_weighted.then_some(2))
}

/// `0 1 {'weight': 4, 'colour': 'red'}`
fn read_with_dicts(source: &Source, table: Table) -> Result<Edges, Fault> {
    let mut network = Network::default();
    table.visit(|line, cells| {
        let dict = cells.get(2..).unwrap_or_default().join(",");
        let Some(entries) = dict.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) else {
            return Err(wrong_shape(line, cells, "`U V {'weight': W}`"));
        };
        let bare = |word: &str| {
            // NumPy 2 prints a number as np.float64(2.5).
            let word = word.trim().strip_prefix("np.").and_then(|call| call.split(['(', ')']).nth(1)).unwrap_or(word);
            word.trim().trim_matches(['\'', '"']).to_owned()
        };
        let attributes = entries.split(',').filter_map(|entry| entry.split_once(':'));
        let attributes = attributes.map(|(name, value)| (bare(name), bare(value))).collect();
        network.links.push(Link { ends: [0, 1].map(|end| Some(cells[end].to_owned())), attributes, line });
        Ok(true)
    })?;
    network.into_edges(source)
}
