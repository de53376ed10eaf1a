//! GraphML, as networkx, Gephi, igraph and yEd write it. Entities are never expanded.

use std::collections::HashMap;

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::attributes::{END_KEYS, Link, Network, Node};
use super::edges::Edges;
use crate::base::decode::LineCounter;
use crate::base::{Fault, bail_at, text};
use crate::formats::{MAX_NESTING, Source};

/// The number of default values is limited, as each is copied to every edge.
const MOST_DEFAULTS: usize = 128;

struct Element {
    name: String,
    attributes: Vec<(String, String)>,
    text: String,
    line: usize,
    /// The key and the text of each `data` child. A `default` child has no key.
    data: Vec<(String, String)>,
}

impl Element {
    fn open(tag: &BytesStart, line: usize) -> Result<Self, Fault> {
        let mut attributes = Vec::new();
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| malformed(line, error))?;
            let value = unescape(&attribute.value).map_err(|error| malformed(line, error))?;
            attributes.push((attribute.key.as_ref().to_lowercase(), value.into_owned()));
        }
        let name = tag.local_name().as_ref().to_lowercase();
        Ok(Self { name, attributes, text: String::new(), line, data: Vec::new() })
    }

    fn attribute(&self, wanted: &str) -> Option<String> {
        self.attributes.iter().find(|(name, _)| name == wanted).map(|(_, value)| value.clone())
    }
}

fn malformed(line: usize, error: impl std::fmt::Display) -> Fault {
    Fault::at(line, format!("malformed XML: {}; export the file again", text::quoted(&error.to_string())))
}

#[derive(Default)]
struct Document {
    network: Network,
    key_names: HashMap<String, String>,
    edge_defaults: Vec<(String, String)>,
    graphs: usize,
}

pub fn read(source: &Source) -> Result<Edges, Fault> {
    let mut reader = Reader::from_str(source.text);
    reader.config_mut().expand_empty_elements = true;
    let mut lines = LineCounter::new(source.text.as_bytes());
    let (mut document, mut open) = (Document::default(), Vec::<Element>::new());
    loop {
        let line = lines.at(reader.buffer_position() as usize);
        let mut append = |text: &str| open.last_mut().into_iter().for_each(|element| element.text += text);
        match reader.read_event().map_err(|error| malformed(line, error))? {
            Event::Text(text) => append(&text),
            Event::CData(text) => append(&text),
            Event::GeneralRef(name) => {
                append(&unescape(&format!("&{};", &*name)).map_err(|error| malformed(line, error))?)
            }
            Event::DocType(declaration) if declaration.contains("<!ENTITY") => {
                bail_at!(line, "it declares XML entities, which qkc does not expand; remove the DOCTYPE");
            }
            Event::Start(_) if open.len() == MAX_NESTING => {
                bail_at!(line, "elements are nested deeper than the limit of {MAX_NESTING}");
            }
            Event::Start(tag) => {
                let element = Element::open(&tag, line)?;
                if open.is_empty() && element.name != "graphml" {
                    bail_at!(line, "the root element is {}; export the graph as GraphML", text::quoted(&element.name));
                }
                open.push(element);
            }
            Event::End(_) => {
                if let Some(element) = open.pop() {
                    document.close(element, open.last_mut())?;
                }
            }
            Event::Eof => break,
            _ => {}
        }
    }
    if let Some(element) = open.pop() {
        bail_at!(element.line, "the element that opens here never closes; the file looks cut off");
    }
    // An id is the name unless a program made it up.
    let mut network = document.network;
    if !network.nodes.iter().all(|node| node.id.trim_start_matches('n').parse::<u64>().is_ok()) {
        network.nodes.iter_mut().for_each(|node| node.label = None);
    }
    network.into_edges(source)
}

impl Document {
    fn close(&mut self, element: Element, parent: Option<&mut Element>) -> Result<(), Fault> {
        let line = element.line;
        let named = |(key, value): &(String, String)| (self.key_names.get(key).unwrap_or(key).clone(), value.clone());
        match (element.name.as_str(), parent) {
            ("data" | "default", Some(parent)) => {
                parent.data.push((element.attribute("key").unwrap_or_default(), element.text.trim().to_owned()));
            }
            ("key", _) => {
                let id = element.attribute("id").unwrap_or_default();
                let name = element.attribute("attr.name").unwrap_or_else(|| id.clone());
                if element.attribute("for").is_none_or(|scope| scope == "edge" || scope == "all") {
                    if self.edge_defaults.len() == MOST_DEFAULTS {
                        bail_at!(line, "more than {MOST_DEFAULTS} keys have defaults; remove some");
                    }
                    self.edge_defaults.extend(element.data.first().map(|(_, value)| (name.clone(), value.clone())));
                }
                self.key_names.insert(id, name);
            }
            ("node", _) => {
                let id = element.attribute("id").ok_or(Fault::at(line, "a node has no `id`; add one"))?;
                let is_label = |name: &str| ["label", "name"].contains(&name.to_lowercase().as_str());
                let label = element.data.iter().map(named).find(|(name, _)| is_label(name)).map(|(_, label)| label);
                self.network.nodes.push(Node { id, label, line });
            }
            ("edge", _) => {
                // The first entry of a name counts, so defaults come last.
                let attributes = element.data.iter().map(named).chain(self.edge_defaults.iter().cloned()).collect();
                let ends = END_KEYS.map(|end| element.attribute(end));
                self.network.links.push(Link { ends, attributes, line });
            }
            ("hyperedge", _) => bail_at!(line, "a hyperedge has no place in a cut; use plain edges"),
            ("graph", Some(parent)) if parent.name == "graphml" => {
                self.graphs += 1;
                if self.graphs > 1 {
                    bail_at!(line, "a second graph starts here; keep one graph a file");
                }
            }
            _ => {}
        }
        Ok(())
    }
}
