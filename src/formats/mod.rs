//! Users' files in and out. Reading decodes the text, detects its format, and calls that format's reader.

mod detect;
mod export;
mod graph;
mod header;
mod model;
mod names;
mod options;
#[cfg(test)]
mod tests;

use std::path::Path;

pub use detect::is_qasm;
pub use export::{Export, ExportFormat};
pub use graph::edges::Duplicates;
use graph::edges::Edges;
use graph::{dimacs, edge_table, gml, graphml, matrix, matrix_market, node_link, rudy};
use model::{coo, lp, qbsolv};
pub use options::{Format, ReadOptions};

use crate::base::decode::decode;
use crate::base::{Choice, Error, Fault, Progress, Result, files};
use crate::problem::{BinaryModel, DEFAULT_PARTS, Graph, Problem, Sense};

/// The deepest nesting in GML and GraphML; serde_json has the same limit.
const MAX_NESTING: usize = 128;

/// What a reader works from.
struct Source<'a> {
    text: &'a str,
    file: &'a str,
    options: &'a ReadOptions,
    progress: &'a dyn Progress,
}

impl Source<'_> {
    fn note(&self, message: &str) {
        self.progress.note(&format!("{}: {message}", self.file));
    }

    fn warn(&self, message: &str) {
        self.progress.warn(&format!("{}: {message}", self.file));
    }
}

#[derive(Clone)]
enum Content {
    Graph(Graph),
    Binary(BinaryModel),
}

#[derive(Clone)]
pub struct Input {
    pub file: String,
    pub format: Format,
    content: Content,
}

impl Input {
    pub fn from_file(path: &Path, options: &ReadOptions, progress: &dyn Progress) -> Result<Self> {
        Self::from_bytes(files::read(path)?, &files::label(path), options, progress)
    }

    pub fn from_bytes(content: Vec<u8>, file: &str, options: &ReadOptions, progress: &dyn Progress) -> Result<Self> {
        Self::from_text(&decode_file(content, file, options, progress)?, file, options, progress)
    }

    pub fn from_text(text: &str, file: &str, options: &ReadOptions, progress: &dyn Progress) -> Result<Self> {
        let source = Source { text, file, options, progress };
        let format = options.format.map_or_else(|| detect::format(&source), Ok).map_err(|fault| fault.in_file(file))?;
        refuse_foreign_flags(format, &source)?;
        let content = read(format, &source).map_err(|fault| fault.in_file(file))?;
        Ok(Self { file: file.to_owned(), format, content })
    }

    /// The graph with these (vertex, vertex, weight) edges, under the rules for a file with one edge a line.
    pub fn from_edges<S: AsRef<str>>(
        list: impl IntoIterator<Item = (S, S, f64)>,
        label: &str,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let source = Source { text: "", file: label, options: &ReadOptions::default(), progress };
        let graph = Edges::of_list(list).and_then(|edges| edges.into_graph(&source));
        Ok(Self::from_graph(label.to_owned(), graph.map_err(|fault| fault.in_file(label))?))
    }

    pub fn from_graph(name: String, graph: Graph) -> Self {
        Self { file: name, format: Format::Rudy, content: Content::Graph(graph) }
    }

    pub fn is_graph(&self) -> bool {
        matches!(self.content, Content::Graph(_))
    }

    pub fn problem(self, k: Option<usize>) -> Result<Problem> {
        match (self.content, k) {
            (Content::Graph(graph), _) => Problem::max_k_cut(graph, k.unwrap_or(DEFAULT_PARTS)),
            (Content::Binary(model), None) => Ok(Problem::Binary(model)),
            (Content::Binary(_), Some(_)) => Err(graphs_only("-k", &self.file)),
        }
    }
}

/// The text of an input file, with any doubt about its encoding reported.
pub fn decode_file(content: Vec<u8>, file: &str, options: &ReadOptions, progress: &dyn Progress) -> Result<String> {
    let decoded = decode(content, options.encoding.as_deref()).map_err(|fault| fault.in_file(file))?;
    if let Some(guess) = decoded.guess {
        progress.warn(&format!("{file}: {guess}"));
    }
    Ok(decoded.text)
}

pub fn graphs_only(flag: &str, file: &str) -> Error {
    Error::Usage(format!("{flag} applies to graphs, but {file} is a QUBO or Ising model; leave it out"))
}

fn refuse_foreign_flags(format: Format, source: &Source) -> Result<()> {
    let (options, file) = (source.options, source.file);
    let is_model = matches!(format, Format::Qubo | Format::Coo | Format::Lp);
    let has_attributes =
        matches!(format, Format::EdgeList | Format::Csv | Format::Json | Format::Gml | Format::Graphml);
    let misplaced = [
        (options.weight.is_some() && !has_attributes, "--weight", "graphs with named attributes or columns"),
        (options.duplicates.is_some() && is_model, "--duplicates", "graphs"),
        (options.maximize && !is_model, "--maximize", "QUBO and Ising models (a cut is always maximised)"),
        (options.vartype.is_some() && format != Format::Coo, "--vartype", "COO files (--format coo)"),
    ];
    match misplaced.into_iter().find(|case| case.0) {
        Some((_, flag, scope)) => Err(Error::Usage(format!(
            "{flag} applies to {scope}, but {file} was read as {}; leave it out, or give --format",
            format.word()
        ))),
        None => Ok(()),
    }
}

fn read(format: Format, source: &Source) -> Result<Content, Fault> {
    let binary = |mut model: BinaryModel| {
        if source.options.maximize {
            model.sense = Sense::Maximize;
        }
        Content::Binary(model)
    };
    let edges = match format {
        Format::Qubo => return qbsolv::read(source).map(binary),
        Format::Coo => return coo::read(source).map(binary),
        Format::Lp => return lp::read(source).map(binary),
        Format::EdgeList | Format::Csv => edge_table::read(source),
        Format::Matrix => matrix::read(source),
        Format::Rudy => rudy::read(source),
        Format::Dimacs => dimacs::read(source),
        Format::Json => node_link::read(source),
        Format::Gml => gml::read(source),
        Format::Graphml => graphml::read(source),
        Format::Mtx => matrix_market::read(source),
    };
    edges?.into_graph(source).map(Content::Graph)
}
