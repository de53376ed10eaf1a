//! Finds where a table's edges start, below any title and header.
//!
//! A row with the usual names of columns is the header. Failing that, each leading row gets a score: some clues speak
//! for an edge and some for a label, and the sign of the score decides. A score near 0 is reported as a doubt, with the
//! flag that settles it.

use super::attributes::is_weight_name;
use crate::base::Fault;
use crate::base::numbers::{is_number, whole};
use crate::base::rows::{Row, Table, are_numbered, simplified};
use crate::base::setting::{FORMAT, HEADER};
use crate::formats::Source;

/// A title and a header take at most this many rows.
const MOST_LEADING_ROWS: usize = 12;

/// A row's score is positive for an edge and negative for a label. If it is nearer to 0 than this, it is a doubt.
const SURE: i32 = 2;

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

/// Finds the columns that a header row names as an edge's two ends.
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
    let ends_in_counts =
        |row: &&Row| row.width() > 2 && row.cells[row.width() - 2..row.width()].iter().all(|cell| is_number(cell));
    if let (Some(Row { line, .. }), None) = (title.iter().find(ends_in_counts), source.options.format) {
        let remedy = format!("give {FORMAT}, or put `#` before it");
        source.doubt(&format!("line {line} ends in numbers, like the header of another format; {remedy}"));
    }
}

/// The first rows of a table.
pub struct Top<'a> {
    pub source: &'a Source<'a>,
    pub table: Table<'a>,
    pub sample: &'a [Row],
}

impl Top<'_> {
    /// Whether a later row has one of `names` as an end.
    fn recurs(&self, row: &Row, names: &[&String]) -> Result<bool, Fault> {
        let is_named = |cell: &&str| names.iter().any(|name| name == cell);
        Ok(!names.is_empty()
            && self.table.any_after(row.line, |cells| cells != row.cells && cells.iter().take(2).any(is_named))?)
    }

    fn has_recurring_end(&self, row: &Row) -> Result<bool, Fault> {
        self.recurs(row, &Vec::from_iter(row.cells.iter().take(2)))
    }

    /// Returns the index of the first row of edges, and whether the row before it is a header.
    pub fn start(&self) -> Result<(usize, bool), Fault> {
        match self.source.options.header {
            Some(false) => Ok((0, false)),
            Some(true) => Ok(self.start_by_width()),
            None => self.known_header()?.map_or_else(|| self.start_by_clues(), |index| Ok((index + 1, true))),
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
        // If the widest row is an edge, the user meant the narrower title above it.
        let is_edge = index > 0 && row.cells.iter().all(|cell| is_number(cell)) && !are_column_numbers(&row.cells);
        if is_edge { (index, false) } else { (index + 1, true) }
    }

    /// Finds the index of a row that has the usual names of columns, and is no edge.
    fn known_header(&self) -> Result<Option<usize>, Fault> {
        let has_names = |row: &Row| row.width() > 1 && !row.has_number() && names_columns(&row.cells);
        for (index, row) in self.leading_rows().filter(|(_, row)| has_names(row)) {
            // `u v` is an edge if u or v is a vertex elsewhere. With whole words such as `source target`, both must be.
            let [first, second] = [0, 1].map(|end| self.recurs(row, &[&row.cells[end]]));
            let recurring = if row.width() == 2 { usize::from(first?) + usize::from(second?) } else { 0 };
            let is_edge = recurring > usize::from(row.cells[0].len() > 1);
            let above = self.sample[..index].last().filter(|above| above.width() == row.width());
            let follows_edge = above.map_or(Ok(false), |above| self.has_recurring_end(above))?;
            if !is_edge && !follows_edge {
                if recurring > 0 {
                    let (line, no) = (row.line, HEADER.to("no"));
                    self.source.doubt(&format!("took line {line} as the header; if it is an edge, give {no}"));
                }
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    /// The edges start at the first row with a positive score. The row above it is a header if it is as wide.
    fn start_by_clues(&self) -> Result<(usize, bool), Fault> {
        let (sample, numbered) = (self.sample, self.first_with_numbers());
        let (mut start, mut margin) = (0, SURE);
        while start < numbered.max(1) && start + 1 < sample.len() {
            let score = if numbered > 0 { self.score_above_numbers(start, numbered)? } else { self.score_first()? };
            margin = score.abs();
            if score > 0 {
                break;
            }
            start += 1;
        }
        let is_header = |above: &Row| {
            let names_columns = !above.has_number() || above.cells[0].is_empty();
            numbered == 0 || (above.width() > 1 && above.width() == sample[start].width() && names_columns)
        };
        let has_header = sample[..start].last().is_some_and(is_header);
        if margin < SURE {
            let (row, taken, other) = match start < numbered.max(1) {
                true => (&sample[start], "an edge", format!("a title or header, give {}", HEADER.to("yes"))),
                false if has_header => (&sample[start - 1], "the header", format!("an edge, give {}", HEADER.to("no"))),
                false => (&sample[start - 1], "a title", format!("an edge, give {}", HEADER.to("no"))),
            };
            self.source.doubt(&format!("took line {} as {taken}; if it is {other}", row.line));
        }
        Ok((start, has_header))
    }

    /// Scores a row that has a word where the rows from `numbered` on have numbers, which speaks for a label. The clues
    /// add up.
    fn score_above_numbers(&self, index: usize, numbered: usize) -> Result<i32, Fault> {
        let row = &self.sample[index];
        let has_weight = row.cells.get(2).is_some_and(|cell| is_number(cell));
        let is_as_wide = row.width() == self.sample[numbered].width() && !row.cells[0].is_empty();
        if !is_as_wide || !(has_weight || row.width() == 2) {
            return Ok(-SURE);
        }
        let words = Vec::from_iter(row.cells.iter().take(2).filter(|cell| !is_number(cell)));
        let clues = [
            (self.recurs(row, &words)?, 10 * SURE),
            (self.has_recurring_end(row)?, SURE),
            (has_weight, SURE),
            (row.has_number(), 1),
            (self.is_caption(row), -5 * SURE),
        ];
        Ok(clues.iter().filter(|(is_found, _)| *is_found).map(|(_, score)| score).sum::<i32>() - SURE)
    }

    /// Scores a first row that has the form of the others, which speaks for an edge. The first clue that is found
    /// decides.
    fn score_first(&self) -> Result<i32, Fault> {
        let (first, body) = (&self.sample[0], &self.sample[1..]);
        let cells = &first.cells[..first.width()];
        // pandas leaves the cells above its index blank, and numbers the columns that have no names.
        let has_index = matches!(cells, [index, rest @ ..] if index.is_empty()
            && (are_column_numbers(rest) || rest[0].is_empty() || are_numbered(body)));
        let is_counting = are_column_numbers(cells) && self.table.delimiter.is_some();
        let is_repeated = |row: &[&str]| matches!(row, ["0", "1", ..] | ["1", "0", ..]) && row.get(2..) != Some(&["2"]);
        let is_no_edge = is_counting
            && (body.iter().all(|row| !is_number(&row.cells[0]))
                || (cells.len() > 2 && self.table.any_after(first.line, is_repeated)?));
        // Two names that no later edge has are `person1,person2`, or other words above edges that do meet.
        let is_apart = cells.len() == 2 && !first.has_number() && !self.has_recurring_end(first)?;
        let stem = if is_apart { common_stem(&cells[0], &cells[1]) } else { None };
        let is_stem_of_vertices = |stem: &str| {
            let mut endings = body.iter().flat_map(|row| &row.cells).filter_map(|name| name.strip_prefix(stem));
            endings.any(|ending| ending.len() == 1 || whole(ending).is_some())
        };
        let is_word = |name: &String| name.len() > 1 && !name.contains(|letter: char| letter.is_ascii_digit());
        let clues = [
            (has_index, -SURE),
            (is_no_edge || stem.is_some_and(|stem| !is_stem_of_vertices(stem)), -1),
            (is_counting && cells.len() > 2, 1),
            (is_apart && stem.is_none() && cells.iter().all(is_word) && self.has_recurring_end(&body[0])?, 1),
        ];
        Ok(clues.iter().find(|(is_found, _)| *is_found).map_or(SURE, |(_, score)| *score))
    }

    /// Finds the first row from which on all rows have numbers, as ends or as weights. Returns 0 if there is none.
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

    /// Recognises `Nodes: 4`, `Graph 1`, and the labels above the lone `#` of yEd's TGF.
    fn is_caption(&self, row: &Row) -> bool {
        let is_caption = |cell: &String| cell.ends_with([':', '=']) || CAPTIONS.contains(&cell.to_lowercase().as_str());
        let is_label =
            || self.source.text.lines().skip(row.line).take(MOST_LEADING_ROWS).any(|line| line.trim() == "#");
        row.cells.iter().any(is_caption) || (is_number(&row.cells[0]) && is_label())
    }
}

/// pandas numbers the columns that have no names.
pub fn are_column_numbers(cells: &[String]) -> bool {
    cells.len() > 1 && cells.iter().zip(0..).all(|(cell, number)| *cell == number.to_string())
}

/// Finds what `person1` and `person2`, or `city_a` and `city_b`, have in common.
fn common_stem<'a>(first: &'a str, second: &str) -> Option<&'a str> {
    let endings = [("1", "2"), ("0", "1"), ("a", "b"), ("A", "B"), ("i", "j"), ("x", "y"), ("from", "to")];
    let stem = |(a, b): (&str, &str)| first.strip_suffix(a).filter(|&stem| second.strip_suffix(b) == Some(stem));
    endings.into_iter().find_map(stem).filter(|stem| !stem.is_empty())
}
