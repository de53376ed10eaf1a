//! Edges as a file lists them, and the rules that make a simple graph of them.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

use crate::base::numbers::{whole, within_limits};
use crate::base::{Choice, Fault, text};
use crate::formats::Source;
use crate::formats::names::{Names, sort_if_numeric};
use crate::problem::Graph;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, VariantArray, EnumMessage)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Duplicates {
    Sum,
    First,
    Max,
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
    /// An edge's number stands for its line.
    pub fn of_list<S: AsRef<str>>(list: impl IntoIterator<Item = (S, S, f64)>) -> Result<Self, Fault> {
        let (mut edges, mut names) = (Self::default(), Names::default());
        for ((u, v, weight), line) in list.into_iter().zip(1..) {
            let weight = within_limits(weight).map_err(|problem| Fault::at(line, format!("`{weight:e}` {problem}")))?;
            edges.add(names.add(u.as_ref(), line)?, names.add(v.as_ref(), line)?, weight, line);
        }
        Ok(Self { names: names.into_list(), ..edges })
    }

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
                Some(rule) => format!("{repeats} combined by --duplicates {}", rule.word()),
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
