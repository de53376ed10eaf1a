//! Edges as a file lists them, and the rules that make a simple graph of them.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Source;
use super::numbers::whole;
use crate::error::Fault;
use crate::problem::{Graph, MAX_VERTICES};
use crate::text;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Duplicates {
    Sum,
    First,
    Max,
}

/// Names in order of first appearance.
#[derive(Default)]
pub struct Names {
    list: Vec<String>,
    /// The default hasher, as the keys come from the file.
    index: std::collections::HashMap<String, u32>,
}

impl Names {
    pub fn find(&self, name: &str) -> Option<usize> {
        self.index.get(name).map(|&index| index as usize)
    }

    pub fn add(&mut self, name: &str, line: usize) -> Result<usize, Fault> {
        if let Some(index) = self.find(name) {
            return Ok(index);
        }
        if self.list.len() == MAX_VERTICES {
            return Err(Fault::at(
                line,
                format!("there are more than {MAX_VERTICES} names, the limit; split the problem"),
            ));
        }
        self.index.insert(name.to_owned(), self.list.len() as u32);
        self.list.push(name.to_owned());
        Ok(self.list.len() - 1)
    }

    pub fn into_list(self) -> Vec<String> {
        self.list
    }
}

/// Sorts names that are all integers by value, and returns where each went.
pub fn sort_if_numeric(names: &mut Vec<String>) -> Vec<u32> {
    let mut order: Vec<u32> = (0..names.len() as u32).collect();
    let values: Option<Vec<i128>> =
        names.iter().map(|name| name.parse().ok().or_else(|| whole(name).map(i128::from))).collect();
    let Some(values) = values.filter(|values| !values.is_sorted()) else { return order };
    order.sort_by_key(|&old| values[old as usize]);
    *names = order.iter().map(|&old| std::mem::take(&mut names[old as usize])).collect();
    let mut position = vec![0; order.len()];
    for (new, &old) in order.iter().enumerate() {
        position[old as usize] = new as u32;
    }
    position
}

#[derive(Clone, Copy)]
struct Listed {
    ends: (u32, u32),
    weight: f64,
    line: u32,
}

#[derive(Default)]
pub struct Edges {
    pub names: Vec<String>,
    listed: Vec<Listed>,
}

impl Edges {
    pub fn name_by_number(&mut self, first: usize, vertices: usize) {
        self.names = (first..first + vertices).map(|id| id.to_string()).collect();
    }

    pub fn add(&mut self, u: usize, v: usize, weight: f64, line: usize) {
        self.listed.push(Listed { ends: (u as u32, v as u32), weight, line: line as u32 });
    }

    pub fn len(&self) -> usize {
        self.listed.len()
    }

    pub fn into_graph(mut self, source: &Source) -> Result<Graph, Fault> {
        if self.names.is_empty() {
            return Err(Fault::new("it holds no vertices; check that it is the right file, or give --format"));
        }
        let position = sort_if_numeric(&mut self.names);
        for edge in &mut self.listed {
            let (u, v) = (position[edge.ends.0 as usize], position[edge.ends.1 as usize]);
            edge.ends = (u.min(v), u.max(v));
        }
        self.drop_loops(source);
        self.listed.sort_unstable_by_key(|edge| (edge.ends, edge.line));
        let kept = self.merge_repeats(source)?;
        self.warn_of_lookalikes(source);
        Ok(Graph::new(self.names, kept.iter().map(|edge| (edge.ends.0 as usize, edge.ends.1 as usize, edge.weight))))
    }

    fn drop_loops(&mut self, source: &Source) {
        let before = self.listed.len();
        if let Some(first) = self.listed.iter().find(|edge| edge.ends.0 == edge.ends.1).map(|edge| edge.line) {
            self.listed.retain(|edge| edge.ends.0 != edge.ends.1);
            let loops = text::counted(before - self.listed.len(), "self-loop");
            source.note(&format!("dropped {loops}, which no cut can include (first on line {first})"));
        }
    }

    fn merge_repeats(&self, source: &Source) -> Result<Vec<Listed>, Fault> {
        let rule = source.options.duplicates;
        let mut kept: Vec<Listed> = Vec::with_capacity(self.listed.len());
        for &edge in &self.listed {
            match (kept.last_mut().filter(|first| first.ends == edge.ends), rule) {
                (None, _) => kept.push(edge),
                (Some(first), Some(Duplicates::Sum)) => first.weight += edge.weight,
                (Some(first), Some(Duplicates::Max)) => first.weight = first.weight.max(edge.weight),
                (Some(first), None) if first.weight != edge.weight => return Err(self.conflict(first, &edge)),
                (Some(_), _) => {}
            }
        }
        if kept.len() < self.listed.len() {
            let repeats = text::counted(self.listed.len() - kept.len(), "repeated edge");
            source.note(&match rule {
                None => format!("{repeats} with the same weight counted once; --duplicates sum adds them up"),
                Some(rule) => format!("{repeats} combined by --duplicates {}", text::word(&rule)),
            });
        }
        Ok(kept)
    }

    fn conflict(&self, first: &Listed, second: &Listed) -> Fault {
        let [u, v] = [first.ends.0, first.ends.1].map(|end| text::quoted(&self.names[end as usize]));
        let message = format!(
            "edge {u}–{v} has weight {} here, but {} on line {}; choose with --duplicates sum, first or max",
            second.weight, first.weight, first.line
        );
        Fault::at(second.line as usize, message)
    }

    /// `Ann` and `ann`, or `7` and `07`, are separate vertices, which is rarely meant.
    fn warn_of_lookalikes(&self, source: &Source) {
        let is_plain =
            |name: &String| name == "0" || (!name.starts_with('0') && name.bytes().all(|b| b.is_ascii_digit()));
        if self.names.iter().all(is_plain) {
            return;
        }
        let mut seen = FxHashMap::default();
        for name in &self.names {
            let folded = whole(name).map_or_else(|| name.to_lowercase(), |value| value.to_string());
            if let Some(other) = seen.insert(folded, name) {
                let (other, name) = (text::quoted(other), text::quoted(name));
                return source
                    .warn(&format!("{other} and {name} are separate vertices; spell them alike if they are one"));
            }
        }
    }
}
