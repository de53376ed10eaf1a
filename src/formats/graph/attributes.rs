//! Graphs whose nodes are declared and whose edges carry named attributes, of which one may be the weight.

use std::collections::BTreeSet;

use super::edges::Edges;
use crate::base::numbers::{Numbers, is_number};
use crate::base::rows::simplified;
use crate::base::setting::WEIGHT;
use crate::base::{Fault, bail_at, text};
use crate::formats::Source;
use crate::formats::names::{Names, composed};

/// The usual names of the weight, in order of preference.
const USUAL_NAMES: [&str; 6] = ["weight", "weights", "edgeweight", "w", "wt", "value"];
/// Attributes with these names hold numbers, but never a weight.
const BOOKKEEPING: [&str; 6] = ["id", "key", "edgeid", "index", "unnamed0", ""];

pub const END_KEYS: [&str; 2] = ["source", "target"];

pub fn is_weight_name(name: &str) -> bool {
    USUAL_NAMES.contains(&simplified(name).as_str())
}

pub fn is_index_name(name: &str) -> bool {
    BOOKKEEPING.contains(&simplified(name).as_str())
}

/// Parses a dict like `{'weight': 4, 'colour': 'red'}`, as networkx prints it.
pub fn python_dict(dict: &str) -> Option<Vec<(String, String)>> {
    let bare = |word: &str| word.trim().trim_matches(['\'', '"']).to_owned();
    let entries = dict.strip_prefix('{')?.strip_suffix('}')?.split(',').filter_map(|entry| entry.split_once(':'));
    Some(entries.map(|(name, value)| (bare(name), bare(value))).collect())
}

/// Picks the weight among the `offered` attribute names, of which `numeric` hold numbers.
pub fn choose_weight(source: &Source, offered: &[&str], numeric: &[&str]) -> Result<Option<usize>, Fault> {
    let find = |wanted: &str| {
        let exact = offered.iter().position(|&name| name == wanted);
        exact.or_else(|| offered.iter().position(|name| simplified(name) == simplified(wanted)))
    };
    if let Some(wanted) = &source.options.weight {
        let found = if offered.is_empty() { "none".into() } else { text::listing(offered) };
        let missing = format!("no edge has the attribute {} that {WEIGHT} names; it has {found}", text::quoted(wanted));
        return find(wanted).map(Some).ok_or(Fault::new(missing));
    }
    let chosen = USUAL_NAMES.into_iter().find_map(find);
    let unused: Vec<&&str> = numeric.iter().filter(|name| !is_index_name(name)).collect();
    if chosen.is_none() && !unused.is_empty() {
        let (unused, flag) = (text::listing(unused), WEIGHT.to("NAME"));
        source.doubt(&format!("every weight is 1, though edges have numbers in {unused}; {flag} uses them"));
    }
    Ok(chosen)
}

/// Counts the edges that lack a weight where others have one.
#[derive(Default)]
pub struct MissingWeights {
    count: usize,
    first_line: usize,
}

impl MissingWeights {
    pub fn weigh(&mut self, value: Option<&str>, numbers: &Numbers, line: usize) -> Result<f64, Fault> {
        if let Some(value) = value.filter(|value| !value.is_empty()) {
            return numbers.parse(value, line);
        }
        if self.count == 0 {
            self.first_line = line;
        }
        self.count += 1;
        Ok(1.0)
    }

    pub fn report(&self, source: &Source) {
        if self.count > 0 {
            let edges = text::counted(self.count, "edge");
            source
                .mismatch(&format!("took 1 as the weight of {edges} without one (first on line {})", self.first_line));
        }
    }
}

pub struct Node {
    pub id: String,
    pub label: Option<String>,
    pub line: usize,
}

#[derive(Default)]
pub struct Link {
    pub ends: [Option<String>; 2],
    pub attributes: Vec<(String, String)>,
    pub line: usize,
}

impl Link {
    /// Files a value under `source`, `target` or the attributes.
    pub fn set(&mut self, key: &str, value: String) {
        match END_KEYS.iter().position(|end| key.eq_ignore_ascii_case(end)) {
            Some(end) => self.ends[end] = Some(value),
            None => self.attributes.push((key.to_owned(), value)),
        }
    }
}

#[derive(Default)]
pub struct Network {
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
}

impl Network {
    /// Labels name the vertices if every node has its own. A file that declares no node takes them from its edges.
    pub fn into_edges(self, source: &Source) -> Result<Edges, Fault> {
        let mut ids = Names::default();
        for (index, node) in self.nodes.iter().enumerate() {
            let first = ids.add(&node.id, node.line)?;
            if first != index {
                let (id, first) = (text::quoted(&node.id), self.nodes[first].line);
                bail_at!(node.line, "node {id} is already declared on line {first}; remove one");
            }
        }
        let weight_name = self.weight_name(source)?;
        let (mut edges, mut missing) = (Edges::default(), MissingWeights::default());
        let numbers = source.numbers();
        for link in &self.links {
            let mut end = |side: usize| {
                let Some(id) = &link.ends[side] else {
                    bail_at!(link.line, "an edge has no {}; add it", END_KEYS[side])
                };
                match ids.find(id) {
                    Some(vertex) => Ok(vertex),
                    None if self.nodes.is_empty() => ids.add(id, link.line),
                    None => {
                        bail_at!(link.line, "an edge names node {}, which is not declared; add it", text::quoted(id))
                    }
                }
            };
            let value = link.attributes.iter().find(|(name, _)| Some(name.as_str()) == weight_name);
            let weight = match weight_name {
                Some(_) => missing.weigh(value.map(|(_, value)| value.trim()), &numbers, link.line)?,
                None => 1.0,
            };
            edges.add(end(0)?, end(1)?, weight, link.line);
        }
        missing.report(source);
        let labels: Vec<String> = self.nodes.into_iter().filter_map(|node| node.label).collect();
        edges.names = ids.into_list();
        if labels.iter().map(|label| composed(label)).collect::<BTreeSet<_>>().len() == edges.names.len() {
            edges.names = labels;
        }
        Ok(edges)
    }

    fn weight_name(&self, source: &Source) -> Result<Option<&str>, Fault> {
        let (mut offered, mut numeric) = (BTreeSet::new(), BTreeSet::new());
        for (name, value) in self.links.iter().flat_map(|link| &link.attributes) {
            offered.insert(name.as_str());
            if !numeric.contains(name.as_str()) && is_number(value.trim()) {
                numeric.insert(name.as_str());
            }
        }
        let (offered, numeric) = (Vec::from_iter(offered), Vec::from_iter(numeric));
        Ok(choose_weight(source, &offered, &numeric)?.map(|index| offered[index]))
    }
}
