//! Graphs in JSON: the node-link data of networkx, rustworkx and D3, the graphs of IBM's QAOA training pipeline, and
//! bare lists of edges.

use std::collections::BTreeMap;

use serde_json::Value;
use serde_json::value::RawValue;

use super::attributes::{Link, Network, Node};
use super::edges::Shape;
use super::heading::named_ends;
use super::plausibility;
use crate::base::decode::LineCounter;
use crate::base::numbers::Numbers;
use crate::base::rows::simplified;
use crate::base::{Fault, bail, bail_at, text};
use crate::formats::Source;
use crate::formats::json::plain;
use crate::formats::model::products::{Product, Products};
use crate::formats::names::Names;
use crate::formats::reading::Listing;

const EDGE_FORMS: &str = r#"expected an edge like [0, 1, 2.5] or {"source": 0, "target": 1}; mend it"#;

/// Parses the items of a list, each with its line. `list` must be a slice of `text`.
fn items(list: &RawValue, text: &str) -> Result<Vec<(usize, Value)>, Fault> {
    let mut lines = LineCounter::new(text.as_bytes());
    let mut line_of = |raw: &RawValue| lines.at(raw.get().as_ptr() as usize - text.as_ptr() as usize);
    let Ok(list) = serde_json::from_str::<Vec<&RawValue>>(list.get()) else {
        bail_at!(line_of(list), "expected a list here; save with networkx.node_link_data");
    };
    let parse = |raw: &RawValue| {
        let line = line_of(raw);
        let item = serde_json::from_str(raw.get()).map_err(|error| Fault::at(line, Fault::from(error).message))?;
        Ok((line, item))
    };
    list.into_iter().map(parse).collect()
}

/// Returns the field `key` of an object, or else its `name`, in any letter case.
fn field_or_name(object: &Value, key: &str) -> Option<String> {
    let field = |wanted| object.as_object()?.iter().find(|(key, _)| key.eq_ignore_ascii_case(wanted));
    field(key).or_else(|| field("name")).map(|(_, value)| plain(value))
}

pub fn read(source: &Source) -> Result<Listing, Fault> {
    let whole: &RawValue = serde_json::from_str(source.text)?;
    let (nodes, links) = if whole.get().starts_with('[') { (None, whole) } else { lists(source)? };
    let mut network = Network::default();
    let declared = nodes.map_or(Ok(Vec::new()), |nodes| items(nodes, source.text))?;
    for (position, (line, node)) in declared.iter().enumerate() {
        let id = match node {
            Value::Object(_) => field_or_name(node, "id").unwrap_or_else(|| position.to_string()),
            // networkx's nodes(data=True) pairs each id with its attributes.
            Value::Array(pair) if pair.len() == 2 && pair[1].is_object() => plain(&pair[0]),
            _ => plain(node),
        };
        network.nodes.push(Node { id, label: field_or_name(&node["data"], "label"), line: *line });
    }
    // Where no node has a number as its id, a number at an edge's end is a node's position, as in D3.
    let by_position = network.nodes.iter().all(|node| node.id.parse::<f64>().is_err());
    let end = |value: &Value| match value.as_u64().and_then(|at| network.nodes.get(at as usize)) {
        Some(node) if by_position => node.id.clone(),
        _ => plain(value),
    };
    let links = items(links, source.text)?;
    if links.iter().any(|(_, item)| item["nodes"].as_array().is_some_and(|nodes| nodes.len() != 2)) {
        return hyperedges(&links).map(Listing::Products);
    }
    network.links = links.iter().map(|(line, item)| link(item, *line, end)).collect::<Result<_, _>>()?;
    let shape = if nodes.is_none() { Shape::List } else { Shape::Graph };
    let edges = network.into_edges(source)?.with_shape(shape);
    if whole.get().starts_with('[') {
        plausibility::check(&edges, source);
    }
    Ok(Listing::Edges(edges))
}

/// IBM's pipeline saves a term on any number of qubits as `{"nodes": [0, 1, 2], "weight": 0.5}`.
fn hyperedges(links: &[(usize, Value)]) -> Result<Products, Fault> {
    let (mut names, mut listed) = (Names::default(), Vec::new());
    for &(line, ref item) in links {
        let form = || Fault::at(line, r#"expected a term like {"nodes": [0, 1, 2], "weight": 0.5}; mend it"#);
        let factors = item["nodes"].as_array().ok_or_else(form)?.iter().map(|node| names.add(&plain(node), line));
        let factors = factors.collect::<Result<_, _>>()?;
        let coefficient = Numbers::default().parse(&plain(item.get("weight").ok_or_else(form)?), line)?;
        listed.push(Product { factors, coefficient, line });
    }
    Ok(Products { names: names.into_list(), listed, domain: None, default_domain: None })
}

/// Finds the list of nodes, if there is one, and the list of edges.
fn lists<'a>(source: &Source<'a>) -> Result<(Option<&'a RawValue>, &'a RawValue), Fault> {
    let mut document: BTreeMap<String, &RawValue> = serde_json::from_str(source.text)?;
    let mut take = |keys: &[&str]| {
        let key = keys.iter().find_map(|wanted| document.keys().find(|key| simplified(key) == *wanted))?.clone();
        document.remove(&key)
    };
    let nodes = take(&["nodes", "vertices"]).filter(|nodes| nodes.get().starts_with('['));
    let Some(links) = take(&["edges", "links", "edgelist"]) else {
        let keys = text::listing(document.keys().map(|key| text::quoted(key)));
        bail!(
            "it is JSON with the keys {keys}, and no `links` or `edges`; save a graph with networkx.node_link_data, a \
             matrix as nested arrays, or a model with dimod's to_serializable"
        );
    };
    let is_term = |key: &str| ["offset", "constant", "linear", "h"].contains(&key);
    // Old networkx wrote the graph's own attributes as a list.
    document
        .retain(|key, value| is_term(key) || (key != "graph" && value.get().starts_with('[') && value.get() != "[]"));
    if !document.is_empty() {
        let unused = text::listing(document.keys().map(|key| text::quoted(key)));
        source.doubt(&format!("did not use {unused}; weights and terms belong in the edges, as [u, v, weight]"));
    }
    Ok((nodes, links))
}

fn link(item: &Value, line: usize, end: impl Fn(&Value) -> String) -> Result<Link, Fault> {
    let (ends, data) = match item {
        Value::Array(cells) if (2..=3).contains(&cells.len()) => ([&cells[0], &cells[1]], vec![("data", &item[2])]),
        Value::Object(fields) if item["nodes"].is_array() => {
            let others = fields.iter().filter(|(key, _)| *key != "nodes");
            ([&item["nodes"][0], &item["nodes"][1]], others.map(|(key, value)| (key.as_str(), value)).collect())
        }
        Value::Object(fields) => {
            let keys = Vec::from_iter(fields.keys().cloned());
            let ends = named_ends(&keys).ok_or(Fault::at(line, EDGE_FORMS))?.map(|end| &keys[end]);
            let others = fields.iter().filter(|(key, _)| !ends.contains(key));
            (ends.map(|key| &fields[key]), others.map(|(key, value)| (key.as_str(), value)).collect())
        }
        _ => return Err(Fault::at(line, EDGE_FORMS)),
    };
    if ends.iter().any(|end| end.is_object()) {
        return Err(Fault::at(line, EDGE_FORMS));
    }
    // rustworkx and bare lists keep an edge's attributes, or just its weight, one level down.
    let unwrapped = data.into_iter().flat_map(|(key, value)| match (key, value) {
        ("data", Value::Object(inner)) => inner.iter().map(|(key, value)| (key.as_str(), value)).collect(),
        ("data", _) if item.is_array() || value.is_number() => vec![("weight", value)],
        _ => vec![(key, value)],
    });
    let attributes = unwrapped.filter(|(_, value)| !value.is_null()).map(|(key, value)| (key.to_owned(), plain(value)));
    Ok(Link { ends: ends.map(|id| (!id.is_null()).then(|| end(id))), attributes: attributes.collect(), line })
}
