//! Python's printed values, of which JSON's are a dialect. Nothing is evaluated.

use crate::base::{Fault, bail_at, text};
use crate::formats::MAX_NESTING;

#[derive(Debug)]
pub enum Value<'a> {
    /// A number, or another word without quotes.
    Bare(&'a str),
    Text(String),
    /// A tuple, a list or a set.
    Sequence(Vec<Value<'a>>),
    Dict(Vec<Entry<'a>>),
}

#[derive(Debug)]
pub struct Entry<'a> {
    pub key: Value<'a>,
    pub value: Value<'a>,
    pub line: usize,
}

const PUNCTUATION: &str = "()[]{},:=#'\"";

pub struct Parser<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, line: usize) -> Self {
        Self { rest: text, line }
    }

    /// Parses all of the text, as if it stood in brackets.
    pub fn document(mut self) -> Result<Value<'a>, Fault> {
        self.items(None, 0)
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        (self.rest, self.line) = (rest, self.line + taken.matches('\n').count());
        taken
    }

    /// Skips blanks and comments, and returns the next character without taking it.
    fn peek(&mut self) -> Option<char> {
        loop {
            self.take(self.rest.len() - self.rest.trim_start().len());
            if !self.rest.starts_with('#') {
                return self.rest.chars().next();
            }
            self.take(self.rest.find('\n').unwrap_or(self.rest.len()));
        }
    }

    fn skip(&mut self, mark: char) -> bool {
        let is_next = self.peek() == Some(mark);
        self.take(usize::from(is_next));
        is_next
    }

    /// Parses the items up to `closing`. Entries like `key: value` or `name = value` make them a dict.
    fn items(&mut self, closing: Option<char>, depth: usize) -> Result<Value<'a>, Fault> {
        if depth > MAX_NESTING {
            bail_at!(self.line, "brackets are nested deeper than {MAX_NESTING}; flatten them");
        }
        let (mut items, mut entries, first_line) = (Vec::new(), Vec::new(), self.line);
        while self.peek() != closing {
            let line = self.line;
            if self.rest.is_empty() {
                bail_at!(first_line, "a bracket never closes, so the file looks cut off; save it again");
            }
            let item = self.value(depth)?;
            if self.skip(':') || self.skip('=') {
                entries.push(Entry { key: item, value: self.value(depth)?, line });
            } else {
                items.push(item);
            }
            let is_mixed = !items.is_empty() && !entries.is_empty();
            let line = self.line;
            let has_separator = self.skip(',') || self.peek() == closing || self.rest.is_empty() || self.line > line;
            if is_mixed || !has_separator {
                bail_at!(line, "expected entries like `(0, 1): 2.5` with commas between; mend the line");
            }
        }
        self.take(usize::from(closing.is_some()));
        let is_dict = !entries.is_empty() || (items.is_empty() && closing == Some('}'));
        Ok(if is_dict { Value::Dict(entries) } else { Value::Sequence(items) })
    }

    /// Parses what stands between the bracket that comes next and `closing`.
    fn enclosed(&mut self, closing: char, depth: usize) -> Result<Value<'a>, Fault> {
        self.take(1);
        self.items(Some(closing), depth + 1)
    }

    fn value(&mut self, depth: usize) -> Result<Value<'a>, Fault> {
        let (first, line) = (self.peek(), self.line);
        Ok(match first {
            None => bail_at!(line, "a value is missing, so the file looks cut off; save it again"),
            Some(quote @ ('\'' | '"')) => Value::Text(self.text(quote)?),
            Some('(') => self.enclosed(')', depth)?,
            Some('[') => self.enclosed(']', depth)?,
            Some('{') => self.enclosed('}', depth)?,
            // A defaultdict prints its factory, as in `<class 'float'>`.
            Some('<') if self.rest.contains('>') => {
                Value::Bare(self.take(self.rest.find('>').map_or(0, |end| end + 1)))
            }
            Some(first) if PUNCTUATION.contains(first) => {
                let found = text::quoted(&first.to_string());
                bail_at!(line, "expected a key or a number, but found {found}; mend the line");
            }
            Some(_) => {
                let end = self.rest.find(|next: char| next.is_whitespace() || PUNCTUATION.contains(next));
                let word = self.take(end.unwrap_or(self.rest.len()));
                if self.rest.starts_with('(') { self.arguments(depth)? } else { Value::Bare(word) }
            }
        })
    }

    /// A call such as `np.float64(2.5)`, `frozenset({0, 1})` or `defaultdict(<class 'float'>, {…})` stands for what it
    /// holds.
    fn arguments(&mut self, depth: usize) -> Result<Value<'a>, Fault> {
        Ok(match self.enclosed(')', depth)? {
            Value::Sequence(mut items) => {
                items.retain(|item| !matches!(item, Value::Bare(word) if word.starts_with('<') || *word == "None"));
                if items.len() == 1 { items.remove(0) } else { Value::Sequence(items) }
            }
            keywords => keywords,
        })
    }

    /// Python and JSON agree on the escapes that matter in names.
    fn text(&mut self, quote: char) -> Result<String, Fault> {
        let mut is_escaped = false;
        let mut inner = self.rest[1..].char_indices().take_while(|&(_, next)| next != '\n');
        let end = inner.find(|&(_, next)| {
            let closes = next == quote && !is_escaped;
            is_escaped = next == '\\' && !is_escaped;
            closes
        });
        let (length, _) = end.ok_or_else(|| Fault::at(self.line, "a quote opens here and never closes; close it"))?;
        let inner = &self.take(length + 2)[1..=length];
        if !inner.contains('\\') {
            return Ok(inner.to_owned());
        }
        Ok(serde_json::from_str(&format!("\"{inner}\"")).unwrap_or_else(|_| inner.replace("\\'", "'")))
    }
}
