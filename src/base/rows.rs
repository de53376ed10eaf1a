//! Lines split into cells, by blanks or by a detected delimiter.

use smallvec::SmallVec;

use crate::base::decode::LineCounter;
use crate::base::numbers::{is_number, whole};
use crate::base::{Fault, bail_at, text};

pub type Words<'a> = SmallVec<[&'a str; 6]>;

const LONGEST_TUPLE: usize = 256;

/// Splits a text into numbered lines of words, leaving out blank lines and comments that start with `#` or `%`.
pub fn words(text: &str) -> impl Iterator<Item = (usize, Words<'_>)> + Clone {
    let lines = text.lines().zip(1..).filter(|(line, _)| !is_comment(line));
    lines.map(|(line, number)| (number, split_blanks(line))).filter(|(_, words)| !words.is_empty())
}

/// Lists the `#` comments at the top of a text, without their mark and with their line numbers.
pub fn leading_comments(text: &str) -> impl Iterator<Item = (&str, usize)> {
    let lines = text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty());
    lines.map_while(|(line, number)| Some((line.strip_prefix('#')?, number)))
}

fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with(['#', '%'])
}

/// Quotes, a Python tuple's parentheses and a dict's braces keep their content together.
fn split_blanks(line: &str) -> Words<'_> {
    let mut words = Words::new();
    let mut rest = line.trim();
    while !rest.is_empty() && rest != "#" && !rest.starts_with("# ") {
        let (word, after) = match rest.strip_prefix('"').and_then(|inner| inner.split_once('"')) {
            Some(quoted) => quoted,
            None if rest.starts_with('{') => (rest, ""),
            None => rest.split_at(word_length(rest)),
        };
        words.push(word);
        rest = after.trim_start();
    }
    words
}

/// Measures the tuple that `text` starts with, if it closes soon enough.
fn tuple_length(text: &str) -> Option<usize> {
    let mut depth = 0;
    let closes = |byte: u8| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        depth == 0
    };
    text.starts_with('(').then(|| text.bytes().take(LONGEST_TUPLE).position(closes))?.map(|last| last + 1)
}

fn word_length(text: &str) -> usize {
    let start = tuple_length(text).unwrap_or(0);
    text[start..].find(char::is_whitespace).map_or(text.len(), |end| start + end)
}

pub fn wrong_shape(line: usize, words: &[&str], expected: &str) -> Fault {
    let found = text::quoted(&words.join(" "));
    Fault::at(line, format!("expected {expected}, but found {found}; mend or remove the line"))
}

/// Keeps only letters and digits, in lower case. The names of columns and attributes are compared in this form.
pub fn simplified(name: &str) -> String {
    name.chars().filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub struct Row {
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    pub fn has_number(&self) -> bool {
        self.cells.iter().any(|cell| is_number(cell))
    }

    /// Counts the cells up to the last that has content.
    pub fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }
}

/// Whether the rows' first cells count up from 0 or 1, as the index of a data frame does.
pub fn are_numbered(rows: &[Row]) -> bool {
    (0..=1).any(|first| rows.iter().zip(first..).all(|(row, number)| whole(&row.cells[0]) == Some(number)))
}

#[derive(Clone, Copy)]
pub struct Table<'a> {
    text: &'a str,
    /// This is `None` if blanks separate the cells.
    pub delimiter: Option<u8>,
}

/// A sample of this many rows is enough to get past a title and see a pattern.
pub const SAMPLE_ROWS: usize = 60;

impl<'a> Table<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, delimiter: detect_delimiter(text) }
    }

    /// Visits each row that has content, with its cells trimmed, until `visit` returns `false`.
    fn visit_while(&self, mut visit: impl FnMut(usize, &[&str]) -> Result<bool, Fault>) -> Result<(), Fault> {
        let Some(delimiter) = self.delimiter else {
            for (line, cells) in words(self.text) {
                if !visit(line, &cells)? {
                    break;
                }
            }
            return Ok(());
        };
        let bytes = self.text.as_bytes();
        let mut reader =
            csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(bytes);
        let (mut record, mut lines) = (csv::StringRecord::new(), LineCounter::new(bytes));
        let mut start = 0;
        while reader.read_record(&mut record).map_err(|error| Fault::at(lines.at(start), error.to_string()))? {
            let end = reader.position().byte() as usize;
            let raw = self.text[start..end].trim_start_matches('\n');
            let line = lines.at(end - raw.len());
            start = end;
            if raw.bytes().filter(|&byte| byte == b'"').count() % 2 == 1 && has_open_quote(raw, delimiter) {
                bail_at!(line, "a quote opens here and never closes; close it, or the file is cut off");
            }
            let cells: Words = record.iter().map(unpadded).collect();
            let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
            // `#tag,#other` is an edge between hashtags; `# text` is a comment.
            let is_remark = is_comment(raw) && (filled == 1 || raw.trim_start()[1..].starts_with([' ', '#', '%']));
            if filled > 0 && !is_remark && !raw.starts_with("sep=") && !visit(line, &cells)? {
                break;
            }
        }
        Ok(())
    }

    /// Visits each row that has content, from `first_line` on.
    pub fn visit(
        &self,
        first_line: usize,
        mut visit: impl FnMut(usize, &[&str]) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        self.visit_while(|line, cells| if line < first_line { Ok(true) } else { visit(line, cells).map(|()| true) })
    }

    pub fn first_rows(&self, most: usize) -> Result<Vec<Row>, Fault> {
        let mut rows = Vec::new();
        self.visit_while(|line, cells| {
            rows.push(Row { line, cells: cells.iter().map(|&cell| cell.to_owned()).collect() });
            Ok(rows.len() < most)
        })?;
        Ok(rows)
    }

    /// Whether a row after `line` passes `test`.
    pub fn any_after(&self, line: usize, mut test: impl FnMut(&[&str]) -> bool) -> Result<bool, Fault> {
        let mut found = false;
        self.visit_while(|later, cells| {
            found = later > line && test(cells);
            Ok(!found)
        })?;
        Ok(found)
    }

    pub fn sample(&self) -> Result<Vec<Row>, Fault> {
        self.first_rows(SAMPLE_ROWS)
    }
}

/// A blank before an opening quote hides the quote from the CSV reader.
fn unpadded(cell: &str) -> &str {
    let trimmed = cell.trim();
    match trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inner) if cell.starts_with(' ') => inner.trim(),
        _ => trimmed,
    }
}

fn has_open_quote(raw: &str, delimiter: u8) -> bool {
    raw.starts_with('"') || raw.as_bytes().windows(2).any(|pair| pair == [delimiter, b'"'])
}

/// Finds the delimiter that most lines have outside quotes. A comma loses any tie, as it also marks decimals.
fn detect_delimiter(text: &str) -> Option<u8> {
    if let Some(&stated) = text.strip_prefix("sep=").and_then(|rest| rest.as_bytes().first()).filter(|b| b.is_ascii()) {
        return Some(stated);
    }
    let lines = text.lines().filter(|line| !line.trim().is_empty());
    let mut sample: Vec<&str> = lines.clone().filter(|line| !is_comment(line)).take(SAMPLE_ROWS).collect();
    if sample.len() < 2 {
        sample = lines.filter(|line| !line.starts_with("# ")).take(SAMPLE_ROWS).collect();
    }
    let bare: Vec<String> = sample.into_iter().map(without_enclosed).collect();
    let lines_with = |delimiter: u8| {
        let separates = |line: &&String| match delimiter {
            b',' => line.contains(',') && !is_edge_with_decimal_comma(line),
            _ => line.trim().contains(char::from(delimiter)),
        };
        bare.iter().filter(separates).count()
    };
    let best = [b',', b'|', b';', b'\t'].into_iter().max_by_key(|&delimiter| lines_with(delimiter))?;
    let with_blanks = bare.iter().filter(|line| line.split_whitespace().count() > 1).count();
    let is_tabbed_and_spaced = best == b'\t' && bare.iter().any(|line| line.split('\t').any(has_two_numbers));
    (2 * lines_with(best) > with_blanks && !is_tabbed_and_spaced).then_some(best)
}

/// Leaves out what is in quotes, a tuple or a dict.
fn without_enclosed(line: &str) -> String {
    let unquoted = Vec::from_iter(line.split('{').next().unwrap_or_default().split('"').step_by(2)).join("_");
    let (mut rest, mut bare) = (unquoted.as_str(), String::new());
    while let Some(start) = rest.find('(') {
        bare += &rest[..=start];
        rest = &rest[start + tuple_length(&rest[start..]).unwrap_or(1)..];
    }
    bare + rest
}

fn has_two_numbers(cell: &str) -> bool {
    !is_number(cell.trim()) && cell.split_whitespace().count() > 1 && cell.split_whitespace().all(is_number)
}

/// Recognises a line like `a b 0,5`.
fn is_edge_with_decimal_comma(line: &str) -> bool {
    let words: Vec<&str> = line.split_whitespace().collect();
    words.len() >= 3 && words.iter().all(|word| !word.contains(',') || (is_number(word) && !word.ends_with(',')))
}
