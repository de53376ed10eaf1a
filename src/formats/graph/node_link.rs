//! networkx's node-link JSON, with `links` or `edges`, and D3's variant that links nodes by position.

use std::collections::BTreeMap;

use serde_json::Value;
use serde_json::value::RawValue;

use super::attributes::{Link, Network, Node};
use super::edges::Edges;
use crate::base::Fault;
use crate::base::decode::LineCounter;
use crate::formats::Source;

pub fn read(source: &Source) -> Result<Edges, Fault> {
    let document: BTreeMap<String, &RawValue> = serde_json::from_str(source.text)?;
    let mut lines = LineCounter::new(source.text.as_bytes());
    let mut line_of = |raw: &RawValue| lines.at(raw.get().as_ptr() as usize - source.text.as_ptr() as usize);
    let mut items = |keys: &[&str]| -> Result<Option<Vec<(usize, Value)>>, Fault> {
        let found = document.iter().find(|(key, _)| keys.contains(&key.to_lowercase().as_str()));
        let Some((key, list)) = found else { return Ok(None) };
        let Ok(list) = serde_json::from_str::<Vec<&RawValue>>(list.get()) else {
            return Err(Fault::at(line_of(list), format!("`{key}` is not a list; save with networkx.node_link_data")));
        };
        let parse = |raw: &RawValue| {
            let line = line_of(raw);
            serde_json::from_str(raw.get())
                .map(|item| (line, item))
                .map_err(|error| Fault::at(line, Fault::from(error).message))
        };
        list.into_iter().map(parse).collect::<Result<_, _>>().map(Some)
    };
    let nodes = items(&["nodes"])?.unwrap_or_default();
    let links = items(&["links", "edges"])?;
    let links = links.ok_or(Fault::new("it has no `links` or `edges` list; save with networkx.node_link_data"))?;
    let mut network = Network::default();
    for (position, (line, node)) in nodes.iter().enumerate() {
        let field = |wanted: &str| node.as_object()?.iter().find(|(key, _)| key.eq_ignore_ascii_case(wanted));
        let id = field("id").or_else(|| field("name")).map(|(_, id)| id).or((!node.is_object()).then_some(node));
        network.nodes.push(Node { id: id.map_or_else(|| position.to_string(), plain), label: None, line: *line });
    }
    let by_position = !nodes.is_empty() && network.nodes.iter().all(|node| node.id.parse::<f64>().is_err());
    for (line, item) in &links {
        let mut link = Link { line: *line, ..Link::default() };
        let fields = item.as_object().ok_or(Fault::at(*line, r#"expected an edge like {"source": 0, "target": 1}"#))?;
        for (key, value) in fields.iter().filter(|(_, value)| !value.is_null()) {
            let is_end = ["source", "target"].contains(&key.as_str());
            let node = value.as_u64().filter(|_| by_position && is_end).and_then(|at| network.nodes.get(at as usize));
            link.set(key, node.map_or_else(|| plain(value), |node| node.id.clone()));
        }
        network.links.push(link);
    }
    network.into_edges(source)
}

fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}
