//! Edges as a file lists them, and the rules that make a simple graph of them.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

use crate::base::numbers::{Numbers, within_limits_at};
use crate::base::setting::{AS, DUPLICATES, FORMAT, SYMMETRIC};
use crate::base::{Choice, Fault, bail, text};

use crate::formats::names::{Names, similar_names, sort_if_numeric};
use crate::formats::{Kind, Source};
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

/// What else the entries could mean depends on how the file holds them.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Shape {
    /// The format is one for graphs alone.
    #[default]
    Graph,
    List,
    Matrix,
    /// Each entry off the diagonal stands for its mirror image too.
    Triangle,
}

/// A matrix's triangles may differ by this share, as after single precision or printing.
pub const ROUNDING: f64 = 1e-6;

#[derive(Default)]
pub struct Edges {
    pub names: Vec<String>,
    pub shape: Shape,
    listed: Vec<Listed>,
}

impl Edges {
    pub fn new(shape: Shape) -> Self {
        Self { shape, ..Self::default() }
    }

    /// Messages give an edge's position in the list in place of a line.
    pub fn of_list<S: AsRef<str>>(list: impl IntoIterator<Item = (S, S, f64)>) -> Result<Self, Fault> {
        let (mut edges, mut names) = (Self::default(), Names::default());
        for ((u, v, weight), line) in list.into_iter().zip(1..) {
            let weight = within_limits_at(weight, line)?;
            edges.add(names.add(u.as_ref(), line)?, names.add(v.as_ref(), line)?, weight, line);
        }
        Ok(edges.named(names.into_list()))
    }

    pub fn with_shape(self, shape: Shape) -> Self {
        Self { shape, ..self }
    }

    pub fn named(self, names: Vec<String>) -> Self {
        Self { names, ..self }
    }

    /// Names the vertices by their numbers, counted from `first`.
    pub fn numbered(self, first: usize, vertices: usize) -> Self {
        self.named((first..first + vertices).map(|id| id.to_string()).collect())
    }

    pub fn add(&mut self, u: usize, v: usize, weight: f64, line: usize) {
        self.listed.push(Listed { ends: (u as u32, v as u32), weight, line: line as u32 });
    }

    /// Adds an entry of a dense matrix, in which 0 means no edge.
    pub fn add_entry(&mut self, u: usize, v: usize, word: &str, numbers: &Numbers, line: usize) -> Result<(), Fault> {
        let weight = numbers.parse(word, line)?;
        if weight != 0.0 {
            self.add(u, v, weight, line);
        }
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.listed.len()
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.listed.iter().map(|edge| (edge.ends.0 as usize, edge.ends.1 as usize, edge.weight))
    }

    /// Finds the line of the first edge at `vertex`, or 1 if it has none.
    pub fn first_line_of(&self, vertex: usize) -> usize {
        let edge = self.listed.iter().find(|edge| [edge.ends.0, edge.ends.1].contains(&(vertex as u32)));
        edge.map_or(1, |edge| edge.line as usize)
    }

    /// Tells whether some pair is listed with two different weights.
    pub fn has_conflict(&self) -> bool {
        let mut weights = BTreeMap::new();
        self.entries().any(|(u, v, weight)| u != v && *weights.entry((u.min(v), u.max(v))).or_insert(weight) != weight)
    }

    /// Whether both have the same names, and the same weighted pairs of them.
    pub fn is_same_graph(&self, other: &Self) -> bool {
        fn contents(edges: &Edges) -> (BTreeSet<&String>, BTreeSet<(&String, &String, u64)>) {
            let named = edges.entries().map(|(u, v, weight)| (&edges.names[u], &edges.names[v], weight.to_bits()));
            let pairs = named.filter(|(u, v, _)| u != v).map(|(u, v, weight)| (u.min(v), u.max(v), weight));
            (edges.names.iter().collect(), pairs.collect())
        }
        self.names.len() == other.names.len() && contents(self) == contents(other)
    }

    pub fn into_graph(mut self, source: &Source) -> Result<Graph, Fault> {
        if self.names.is_empty() {
            bail!("it holds no vertices; check that it is the right file, or give {FORMAT}");
        }
        let position = sort_if_numeric(&mut self.names);
        for edge in &mut self.listed {
            let (u, v) = (position[edge.ends.0 as usize], position[edge.ends.1 as usize]);
            edge.ends = (u.min(v), u.max(v));
        }
        self.drop_loops(source);
        self.listed.sort_unstable_by_key(|edge| (edge.ends, edge.line));
        let kept = self.merge_repeats(source)?;
        self.doubt_similar_names(source);
        Ok(Graph::new(self.names, kept.iter().map(|edge| (edge.ends.0 as usize, edge.ends.1 as usize, edge.weight))))
    }

    fn drop_loops(&mut self, source: &Source) {
        let is_weighted = self.listed.iter().any(|edge| edge.weight != 1.0);
        let loops = Vec::from_iter(self.listed.extract_if(.., |edge| edge.ends.0 == edge.ends.1));
        let Some(&Listed { line: first, .. }) = loops.first() else { return };
        // A model's linear terms would look like this.
        let may_be_model = is_weighted && self.shape != Shape::Graph && loops.iter().any(|edge| edge.weight != 0.0);
        let loops = text::counted(loops.len(), "self-loop");
        if !may_be_model || source.options.kind.is_some() {
            return source.note(&format!("dropped {loops}, which no cut can include (first on line {first})"));
        }
        let mut remedy = format!("if it is a model, give {}", Kind::either_model());
        if self.shape == Shape::List {
            remedy += &format!(" (and {SYMMETRIC} for MQLib and Biq Mac)");
        }
        let taken = format!("read as a graph, without its diagonal of {loops} (first on line {first})");
        source.doubt(&format!("{taken}; {remedy}, and otherwise {}", AS.to("graph")));
    }

    fn merge_repeats(&self, source: &Source) -> Result<Vec<Listed>, Fault> {
        let rule = source.options.duplicates;
        let mut kept: Vec<Listed> = Vec::with_capacity(self.listed.len());
        let heaviest = self.listed.iter().map(|edge| edge.weight.abs()).fold(0.0, f64::max);
        let tolerance = |weight: f64| match self.shape {
            Shape::Matrix => ROUNDING * weight.abs() + 8.0 * f64::EPSILON * heaviest,
            _ => 8.0 * f64::EPSILON * weight.abs(),
        };
        for &edge in &self.listed {
            match (kept.last_mut().filter(|first| first.ends == edge.ends), rule) {
                (None, _) => kept.push(edge),
                (Some(first), Some(Duplicates::Sum)) => first.weight += edge.weight,
                (Some(first), Some(Duplicates::Max)) => first.weight = first.weight.max(edge.weight),
                (Some(first), None) if (first.weight - edge.weight).abs() > tolerance(edge.weight) => {
                    return Err(self.conflict(first, &edge));
                }
                (Some(_), _) => {}
            }
        }
        if kept.len() < self.listed.len() && (self.shape != Shape::Matrix || rule.is_some()) {
            let repeats = text::counted(self.listed.len() - kept.len(), "repeated edge");
            source.note(&match rule {
                None => format!("{repeats} with the same weight counted once; {} adds them up", DUPLICATES.to("sum")),
                Some(rule) => format!("{repeats} combined by {}", DUPLICATES.to(rule.word())),
            });
        }
        Ok(kept)
    }

    fn conflict(&self, first: &Listed, second: &Listed) -> Fault {
        let [u, v] = [first.ends.0, first.ends.1].map(|end| text::quoted(&self.names[end as usize]));
        let mut remedy = format!("choose with {}, first or max", DUPLICATES.to("sum"));
        if self.shape != Shape::Graph {
            remedy += &format!(", or give {} for a model", Kind::either_model());
        }
        let weights = format!("{} here, but {} on line {}", second.weight, first.weight, first.line);
        Fault::at(second.line as usize, format!("edge {u}–{v} has weight {weights}; {remedy}"))
    }

    /// `Ann` and `ann`, or `7` and `07`, are separate vertices, which is rarely meant.
    pub fn doubt_similar_names(&self, source: &Source) {
        if let Some(similar) = similar_names(&self.names) {
            let [first, second] = similar.map(|name| text::quoted(name));
            source.doubt(&format!("{first} and {second} are separate vertices; spell them alike if they are one"));
        }
    }
}
