//! Where a table's edges start: below which title, and which header.

use super::attributes::is_weight_name;
use crate::base::Fault;
use crate::base::numbers::{is_number, whole};
use crate::base::rows::{Row, Table, simplified};
use crate::formats::Source;

/// Rows of a title and a header.
const MOST_LEADING_ROWS: usize = 12;

/// Beside a number, these count or name the graph.
const CAPTIONS: [&str; 12] =
    ["n", "m", "nodes", "vertices", "edges", "size", "graph", "network", "instance", "problem", "example", "test"];

/// The first pair that a header has wins, so new ones go last.
const END_NAMES: [(&str, &str); 20] = [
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
    ("source", "sink"),
    ("parent", "child"),
    ("sender", "receiver"),
];

/// The columns that a header row names as an edge's two ends.
pub fn named_ends(cells: &[String]) -> Option<[usize; 2]> {
    let names: Vec<String> = cells.iter().map(|cell| simplified(cell)).collect();
    let column = |wanted: &str| names.iter().position(|name| name == wanted);
    END_NAMES.iter().find_map(|(from, to)| Some([column(from)?, column(to)?]))
}

/// Whether these are the words of an edge table's header.
pub fn names_columns(cells: &[String]) -> bool {
    named_ends(cells).is_some() || cells.iter().any(|cell| cell.len() > 1 && is_weight_name(cell))
}

pub fn report_title(source: &Source, title: &[Row]) {
    let lines = Vec::from_iter(title.iter().map(|row| row.line));
    source.skipped_title(&lines, source.options.domain().is_some() && title.iter().any(Row::has_number));
}

/// The first rows of a table.
pub struct Top<'a> {
    pub source: &'a Source<'a>,
    pub table: Table<'a>,
    pub sample: &'a [Row],
}

impl Top<'_> {
    /// Whether a later row has one of these names as an end.
    fn recurs(&self, row: &Row, ends: [usize; 2]) -> Result<bool, Fault> {
        let is_own = |cell: &&str| ends.iter().any(|&end| row.cells.get(end).is_some_and(|own| own == cell));
        self.table.any_after(row.line, |cells| cells != row.cells && cells.iter().take(2).any(is_own))
    }

    /// The index of the first row of edges, and whether the row before it is a header.
    pub fn start(&self) -> Result<(usize, bool), Fault> {
        match self.source.options.header {
            Some(false) => Ok((0, false)),
            Some(true) => Ok(self.start_by_width()),
            None => self.known_header()?.map_or_else(|| self.start_by_content(), |index| Ok((index + 1, true))),
        }
    }

    fn leading_rows(&self) -> impl Iterator<Item = (usize, &Row)> {
        self.sample.iter().enumerate().take(MOST_LEADING_ROWS)
    }

    /// The header that the user promises is the first of the widest rows.
    fn start_by_width(&self) -> (usize, bool) {
        let widest = self.leading_rows().map(|(_, row)| row.width()).max();
        let Some((index, row)) = self.leading_rows().find(|(_, row)| Some(row.width()) == widest) else {
            return (0, false);
        };
        // Below a title, the title is what was meant.
        let is_edge = index > 0 && row.cells.iter().all(|cell| is_number(cell)) && !counts(&row.cells);
        if is_edge { (index, false) } else { (index + 1, true) }
    }

    /// The index of a row that has the usual names of columns.
    fn known_header(&self) -> Result<Option<usize>, Fault> {
        let has_names = |row: &Row| row.width() > 1 && !row.has_number() && names_columns(&row.cells);
        for (index, row) in self.leading_rows().filter(|(_, row)| has_names(row)) {
            // `u v` is an edge, not a header, if u or v is a vertex elsewhere.
            let is_edge = row.width() == 2 && self.recurs(row, [0, 1])?;
            let above = self.sample[..index].last().filter(|above| above.width() == row.width());
            let follows_edge = above.map_or(Ok(false), |above| self.recurs(above, [0, 1]))?;
            if !is_edge && !follows_edge {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    /// Without known names, a header is the row above the first edge if it is as wide and has no numbers.
    fn start_by_content(&self) -> Result<(usize, bool), Fault> {
        let start = self.first_edge()?;
        if start == 0 {
            return Ok(if self.is_header_like_an_edge()? { (1, true) } else { (0, false) });
        }
        let (above, first) = (&self.sample[start - 1], &self.sample[start]);
        let has_header =
            above.width() > 1 && above.width() == first.width() && (!above.has_number() || above.cells[0].is_empty());
        if above.width() == 2 && first.width() == 2 && !has_header && !self.is_caption(above) {
            self.source.doubt(&format!("took line {} as a title; if it is an edge, give --header no", above.line));
        }
        Ok((start, has_header))
    }

    /// Where the numbers start that all later rows have, as ends or as weights; 0 if there are none such.
    fn first_with_numbers(&self) -> usize {
        let sample = self.sample;
        let has_numeric_ends =
            |row: &Row| row.cells.len() > 1 && row.cells[..2].iter().all(|cell| whole(cell).is_some());
        let has_weight = |row: &Row| row.cells.iter().skip(2).any(|cell| is_number(cell));
        let prefix = |is_edge: &dyn Fn(&Row) -> bool| {
            let start = sample.iter().position(is_edge)?;
            let is_edge_or_vertex = |row: &Row| row.width() == 1 || is_edge(row);
            let above_is_text = sample[..start].iter().all(|row| !row.cells.iter().take(2).all(|cell| is_number(cell)));
            (above_is_text && start < MOST_LEADING_ROWS && sample[start..].iter().all(is_edge_or_vertex))
                .then_some(start)
        };
        let by_weights = || prefix(&has_weight).filter(|&start| sample[..start].iter().all(|row| row.width() != 2));
        prefix(&has_numeric_ends).or_else(by_weights).unwrap_or(0)
    }

    /// Rows above the numbers are no edges, up to one in the form of the others: that has a name for an end.
    fn first_edge(&self) -> Result<usize, Fault> {
        let (sample, start) = (self.sample, self.first_with_numbers());
        let is_alike = |row: &Row| row.width() == sample[start].width() && !row.cells[0].is_empty();
        for (index, row) in sample[..start].iter().enumerate().filter(|(_, row)| is_alike(row)) {
            let (is_weighted, recurs) =
                (row.cells.get(2).is_some_and(|cell| is_number(cell)), self.recurs(row, [0, 1])?);
            let name = usize::from(is_number(&row.cells[0]));
            let is_hub = self.recurs(row, [name; 2])?;
            if (!is_hub && self.is_caption(row)) || !(is_weighted || (row.width() == 2 && recurs)) {
                continue;
            }
            if !(is_hub || (is_weighted && recurs)) {
                self.source.doubt(&format!(
                    "took line {} as an edge; if it is a title or header, give --header yes",
                    row.line
                ));
            }
            return Ok(index);
        }
        Ok(start)
    }

    /// `Nodes: 4`, `Graph 1`, or one of the labels above the lone `#` of yEd's TGF.
    fn is_caption(&self, row: &Row) -> bool {
        let is_caption = |cell: &String| cell.ends_with([':', '=']) || CAPTIONS.contains(&cell.to_lowercase().as_str());
        let is_label =
            || self.source.text.lines().skip(row.line).take(MOST_LEADING_ROWS).any(|line| line.trim() == "#");
        row.cells.iter().any(is_caption) || (is_number(&row.cells[0]) && is_label())
    }

    /// Whether a first row that would do as an edge names the columns. Where it may be either, that is a doubt.
    fn is_header_like_an_edge(&self) -> Result<bool, Fault> {
        let [first, body @ ..] = self.sample else { return Ok(false) };
        let guess = match &first.cells[..first.width()] {
            _ if body.is_empty() => None,
            // pandas leaves the cells above its index blank.
            [index, rest @ ..] if index.is_empty() => return Ok(counts(rest) || !rest.is_empty() && rest[0].is_empty()),
            cells if counts(cells) && self.table.delimiter.is_some() => self.guess_for_counts(first, body)?,
            [from, to] if !first.has_number() && !self.recurs(first, [0, 1])? => {
                self.guess_for_names(from, to, body)?
            }
            _ => None,
        };
        let Some(is_header) = guess else { return Ok(false) };
        let (taken, other, answer) =
            if is_header { ("the header", "an edge", "no") } else { ("an edge", "a header", "yes") };
        self.source.doubt(&format!("took line {} as {taken}; if it is {other}, give --header {answer}", first.line));
        Ok(is_header)
    }

    /// `0,1,2` is a header above names, or where the edge 0–1 has another weight later. `None` for a sure edge.
    fn guess_for_counts(&self, first: &Row, body: &[Row]) -> Result<Option<bool>, Fault> {
        let has_names = body.iter().all(|row| !is_number(&row.cells[0]));
        let conflicts = |row: &[&str]| matches!(row, ["0", "1", ..] | ["1", "0", ..]) && row.get(2..) != Some(&["2"]);
        let is_header = has_names || (first.width() > 2 && self.table.any_after(first.line, conflicts)?);
        Ok((is_header || first.width() > 2).then_some(is_header))
    }

    /// Of two names that no later edge has: `person1,person2` is a header unless vertices are named like that, and two
    /// other words may be one. `None` for a sure edge.
    fn guess_for_names(&self, from: &str, to: &str, body: &[Row]) -> Result<Option<bool>, Fault> {
        if let Some(stem) = twins_stem(from, to) {
            let mut endings = body.iter().flat_map(|row| &row.cells).filter_map(|name| name.strip_prefix(stem));
            let names_vertices = endings.any(|rest| rest.len() == 1 || whole(rest).is_some());
            return Ok((!names_vertices).then_some(true));
        }
        let is_word = |name: &str| name.len() > 1 && !name.contains(|own: char| own.is_ascii_digit());
        Ok((is_word(from) && is_word(to) && self.recurs(&body[0], [0, 1])?).then_some(false))
    }
}

/// pandas numbers the columns that have no names.
pub fn counts(cells: &[String]) -> bool {
    cells.len() > 1 && cells.iter().zip(0..).all(|(cell, own)| *cell == own.to_string())
}

/// What `person1` and `person2`, or `city_a` and `city_b`, have in common.
fn twins_stem<'a>(first: &'a str, second: &str) -> Option<&'a str> {
    let endings = [("1", "2"), ("0", "1"), ("a", "b"), ("A", "B"), ("i", "j"), ("x", "y"), ("from", "to")];
    let stem =
        |(own, other): (&str, &str)| first.strip_suffix(own).filter(|&stem| second.strip_suffix(other) == Some(stem));
    endings.into_iter().find_map(stem).filter(|stem| !stem.is_empty())
}
