//! GML: nested lists of keys and values, of which `graph [ node [ … ] edge [ … ] ]` matter.

use super::attributes::{Link, Network, Node};
use super::edges::Edges;
use crate::base::decode::LineCounter;
use crate::base::rows::words;
use crate::base::{Fault, bail_at, text};
use crate::formats::{MAX_NESTING, Source};

struct Tokens<'a> {
    rest: &'a str,
    length: usize,
    lines: LineCounter<'a>,
}

impl<'a> Tokens<'a> {
    /// Returns the next token with its line. A string keeps its quotes.
    fn next(&mut self) -> Result<Option<(usize, &'a str)>, Fault> {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('#') {
            self.rest = self.rest.split_once('\n').map_or("", |(_, after)| after.trim_start());
        }
        let line = self.lines.at(self.length - self.rest.len());
        let end = match self.rest.chars().next() {
            None => return Ok(None),
            Some('[' | ']') => 1,
            Some('"') => 2 + self.rest[1..].find('"').ok_or(Fault::at(line, "a string opens here and never closes"))?,
            _ => self.rest.find(|next: char| next.is_whitespace() || "[]\"".contains(next)).unwrap_or(self.rest.len()),
        };
        let (token, rest) = self.rest.split_at(end);
        self.rest = rest;
        Ok(Some((line, token)))
    }
}

struct OpenList {
    key: String,
    line: usize,
    values: Vec<(String, String)>,
}

pub fn resembles(text: &str) -> bool {
    let is = |word: &str, wanted: &str| word.eq_ignore_ascii_case(wanted);
    words(text).take(5).any(|(_, row)| match row[..] {
        [word] => is(word, "graph") && text.contains('[') || is(word, "graph["),
        [word, bracket, ..] => is(word, "graph") && bracket.starts_with('[') || is(word, "graph["),
        [] => false,
    })
}

pub fn read(source: &Source) -> Result<Edges, Fault> {
    let text = source.text;
    let mut tokens = Tokens { rest: text, length: text.len(), lines: LineCounter::new(text.as_bytes()) };
    let (mut network, mut open, mut graphs) = (Network::default(), Vec::<OpenList>::new(), 0);
    while let Some((line, key)) = tokens.next()? {
        if key == "]" {
            let list = open.pop().ok_or(Fault::at(line, "this `]` closes nothing; remove it"))?;
            if matches!(&open[..], [graph] if graph.key == "graph") {
                add(&mut network, list)?;
            }
            continue;
        }
        let is_key = key.starts_with(|first: char| first.is_alphabetic() || first == '_');
        match tokens.next()?.map(|(_, value)| value) {
            Some("[") if is_key => {
                if open.len() == MAX_NESTING {
                    bail_at!(line, "lists are nested deeper than the limit of {MAX_NESTING}");
                }
                graphs += usize::from(open.is_empty() && key.eq_ignore_ascii_case("graph"));
                if graphs > 1 {
                    bail_at!(line, "a second graph starts here; keep one graph a file");
                }
                open.push(OpenList { key: key.to_lowercase(), line, values: Vec::new() });
            }
            Some(value) if is_key && value != "]" => {
                if let Some(list) = open.last_mut() {
                    list.values.push((key.into(), unescaped(value)));
                }
            }
            _ => bail_at!(line, "expected a key and its value at {}; the file may be cut off", text::quoted(key)),
        }
    }
    match open.pop() {
        Some(list) => Err(Fault::at(list.line, "the list that opens here never closes; the file looks cut off")),
        None => network.into_edges(source),
    }
}

fn add(network: &mut Network, list: OpenList) -> Result<(), Fault> {
    let line = list.line;
    if list.key == "node" {
        let value = |wanted| {
            list.values.iter().find(|(key, _)| key.eq_ignore_ascii_case(wanted)).map(|(_, value)| value.clone())
        };
        let id = value("id").ok_or(Fault::at(line, "a node has no `id`; add one"))?;
        network.nodes.push(Node { id, label: value("label").or_else(|| value("name")), line });
    } else if list.key == "edge" {
        let mut link = Link { line, ..Link::default() };
        list.values.into_iter().for_each(|(key, value)| link.set(&key, value));
        network.links.push(link);
    }
    Ok(())
}

/// GML strings write quotes and non-ASCII letters as character references.
fn unescaped(value: &str) -> String {
    let value = value.trim_matches('"');
    quick_xml::escape::unescape(value).map_or_else(|_| value.to_owned(), |text| text.into_owned())
}
