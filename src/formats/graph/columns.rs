//! Which columns of a table hold the edges' ends and weights.

use super::attributes::{choose_weight, is_index_name, is_weight_name};
use super::heading::{Top, named_ends, report_title};
use crate::base::numbers::is_number;
use crate::base::rows::{Row, are_numbered, simplified};
use crate::base::setting::{FORMAT, HEADER, WEIGHT};
use crate::base::{Fault, bail_at, text};

const COORDINATES: [[&str; 2]; 4] = [["x", "y"], ["lat", "lon"], ["lon", "lat"], ["latitude", "longitude"]];

pub struct Columns {
    /// The first line of edges.
    pub first_line: usize,
    pub header: Option<Vec<String>>,
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    /// No row may have content past this column.
    pub width: usize,
}

impl Top<'_> {
    pub fn columns(&self) -> Result<Columns, Fault> {
        let (start, has_header) = self.start()?;
        let (source, body) = (self.source, &self.sample[start..]);
        report_title(source, &self.sample[..start - usize::from(has_header)]);
        let first_line = body.first().map_or(self.sample.last().map_or(1, |row| row.line + 1), |row| row.line);
        if !has_header {
            return self.unnamed_columns(body, first_line);
        }
        let header = &self.sample[start - 1];
        let ends = named_ends(&header.cells).map_or_else(|| self.likely_ends(header, body), Ok)?;
        let (line, end_names) = (header.line, ends.map(|end| simplified(&header.cells[end])));
        if COORDINATES.iter().any(|pair| *pair == end_names) && source.options.format.is_none() {
            let remedy = format!("list the edges, or give {FORMAT} csv");
            source.mismatch(&format!("line {line} names coordinates, not an edge's ends; {remedy}"));
        }
        let [first_name, second_name] = &end_names;
        let is_repeated = header.cells.iter().filter(|cell| simplified(cell) == *first_name).count() > 1;
        if is_repeated && !first_name.is_empty() && first_name != second_name {
            let fault = format!("line {line} names the ends twice, and only the first table was read");
            source.doubt(&format!("{fault}; put the other below it"));
        }
        let width = header.width().max(ends[1] + 1);
        let others = Vec::from_iter((0..header.width()).filter(|column| !ends.contains(column)));
        let name = |&column: &usize| header.cells[column].as_str();
        let is_numeric =
            |&&column: &&usize| body.iter().any(|row| row.cells.get(column).is_some_and(|cell| is_number(cell)));
        let offered = Vec::from_iter(others.iter().map(name));
        let numeric = Vec::from_iter(others.iter().filter(is_numeric).map(name));
        // A number names nothing, so such a column is the weight as it would be without a header.
        let unnamed = others.iter().copied().find(|column| *column > ends[1] && is_number(name(column)));
        // A model's terms need coefficients, so its only numeric column holds them, whatever it is called.
        let candidates = Vec::from_iter(others.iter().filter(is_numeric).filter(|column| !is_index_name(name(column))));
        let weight = match (&source.options.weight, unnamed, &candidates[..]) {
            (None, Some(column), _) => Some(column),
            (None, _, &[&only]) if source.options.domain().is_some() => Some(only),
            _ => choose_weight(source, &offered, &numeric)?.map(|index| others[index]),
        };
        Ok(Columns { first_line, header: Some(header.cells.clone()), ends, weight, width })
    }

    /// Takes as the ends the first two columns that are neither an index nor a weight.
    fn likely_ends(&self, header: &Row, body: &[Row]) -> Result<[usize; 2], Fault> {
        let has_index = header.width() > 2
            && is_index_name(&header.cells[0])
            && !header.cells[1].is_empty()
            && (header.cells[0].is_empty() || are_numbered(body));
        let mut columns = (usize::from(has_index)..header.width())
            .filter(|&column| header.cells[column].len() == 1 || !is_weight_name(&header.cells[column]));
        let line = header.line;
        let Some((first, second)) = columns.next().zip(columns.next()) else {
            let (found, no) = (text::quoted(&header.cells.join(" ")), HEADER.to("no"));
            bail_at!(line, "the header {found} leaves no two columns for an edge's ends; add them, or give {no}");
        };
        let taken = format!("columns {} and {}", first + 1, second + 1);
        self.source.note(&format!("took line {line} as the header, and {taken} as the ends"));
        Ok([first, second])
    }

    /// The third column is the weight, unless `--weight` numbers another or the first is an index.
    fn unnamed_columns(&self, body: &[Row], first_line: usize) -> Result<Columns, Fault> {
        let width = body.iter().map(Row::width).max().unwrap_or(0).max(3);
        let above = self.source.text.lines().nth(first_line.saturating_sub(2)).and_then(|line| line.strip_prefix('#'));
        let words = above.unwrap_or_default().split([' ', ',', ';', '\t']).filter(|word| !word.is_empty());
        let words = Vec::from_iter(words.map(String::from));
        if words.len() == width && named_ends(&words).is_some_and(|ends| ends.iter().any(|&end| end > 1)) {
            let line = first_line - 1;
            self.source.doubt(&format!(
                "took the first two columns as the ends; if line {line} is the header, remove its `#`"
            ));
        }
        let columns = |ends, weight| Columns { first_line, header: None, ends, weight, width };
        if let Some(wanted) = &self.source.options.weight {
            let column = wanted.parse::<usize>().ok().filter(|column| (3..=width).contains(column));
            let wanted = text::quoted(wanted);
            let no_header =
                format!("it has no header with a column {wanted}; give {WEIGHT} a number from 3 to {width}");
            return column.map(|column| columns([0, 1], Some(column - 1))).ok_or(Fault::new(no_header));
        }
        let is_path = || body.windows(2).all(|pair| pair[0].cells.get(1) == pair[1].cells.first());
        if width == 4 && body.len() > 3 && are_numbered(body) && !is_path() {
            let remedy = format!("if the first two are the ends, give {} or 4", WEIGHT.to("3"));
            self.source.doubt(&format!("took column 1 as an index and column 4 as the weight; {remedy}"));
            return Ok(columns([1, 2], Some(3)));
        }
        if width > 3 {
            let remedy =
                format!("{} picks another, and {} or adjlist reads those", WEIGHT.to("N"), FORMAT.to("matrix"));
            self.source.mismatch(&format!("took column 3 as the weight and ignored later ones; {remedy}"));
        }
        let is_weighted =
            self.table.any_after(first_line - 1, |cells| cells.get(2).is_some_and(|cell| !cell.is_empty()))?;
        Ok(columns([0, 1], is_weighted.then_some(2)))
    }
}
