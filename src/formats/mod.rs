//! Reads users' files, and writes formulations for other tools.
//!
//! Reading unpacks and decodes a file, lists the formats that it resembles, and tries each. A *doubt* is a warning that
//! the file could have been read in another way. It says which reading was taken, and how to get the other.

mod answer;
#[cfg(feature = "python")]
mod described;
mod detect;
mod export;
mod foreign;
mod graph;
mod header;
mod json;
mod model;
mod names;
mod npy;
mod options;
mod reading;
#[cfg(any(test, feature = "fuzzing"))]
pub mod samples;
mod source;
#[cfg(test)]
mod tests;
mod workbook;

use std::path::Path;

pub use answer::{parse_answer, read_answer};
pub use export::{Export, ExportFormat};
pub use foreign::is_qasm;
pub use graph::edges::Duplicates;
use graph::edges::Edges;
pub use options::{Format, Kind, ReadOptions};
use source::Source;

use crate::base::decode::decode;
use crate::base::setting::K;
use crate::base::unpack::unpack;
use crate::base::{Error, Fault, Progress, Result, files};
use crate::problem::{BinaryModel, DEFAULT_PARTS, Graph, Problem};

/// The deepest nesting in GML, GraphML and printed Python; serde_json has the same limit.
const MAX_NESTING: usize = 128;

/// A file as text.
pub struct Opened {
    pub file: String,
    /// A NumPy array or a sheet is written out as a table.
    pub text: String,
    /// The format that held such a table.
    container: Option<Format>,
    doubt: Option<String>,
}

impl Opened {
    pub fn new(content: Vec<u8>, file: &str, options: &ReadOptions, progress: &dyn Progress) -> Result<Self> {
        let open = || -> Result<_, Fault> {
            let content = unpack(content)?;
            if npy::is_npy(&content) {
                return Ok((npy::table(&content)?, Some(Format::Npy), None));
            }
            if workbook::is_workbook(&content) {
                return workbook::read(&content).map(|sheet| (sheet.table, Some(Format::Xlsx), sheet.doubt));
            }
            foreign::refuse_binary(&content)?;
            decode(content, options.encoding.as_deref()).map(|decoded| (decoded.text, None, decoded.guess))
        };
        let (text, container, doubt) = open().map_err(|fault| fault.in_file(file))?;
        let doubt = doubt.map(|doubt| format!("{file}: {doubt}"));
        if let Some(doubt) = &doubt {
            progress.warn(doubt);
        }
        Ok(Self { file: file.to_owned(), text, container, doubt })
    }

    pub fn read(&self, options: &ReadOptions, progress: &dyn Progress) -> Result<Input> {
        let source = Source::new(&self.text, &self.file, options);
        let read = reading::read(&source, self.container);
        // A doubt may also explain a failure.
        let doubts = self.doubt.iter().cloned().chain(source.tell(progress)).collect();
        read.map(|(format, content)| Input { file: self.file.clone(), format: Some(format), doubts, content })
    }
}

#[derive(Clone)]
enum Content {
    Graph(Graph),
    Binary(Box<BinaryModel>),
}

#[derive(Clone)]
pub struct Input {
    pub file: String,
    /// This is `None` if the input was no file.
    pub format: Option<Format>,
    /// The warnings that the file could have been read in another way.
    pub doubts: Vec<String>,
    content: Content,
}

impl Input {
    pub fn from_file(path: &Path, options: &ReadOptions, progress: &dyn Progress) -> Result<Self> {
        Self::from_bytes(files::read(path)?, &files::label(path), options, progress)
    }

    pub fn from_bytes(content: Vec<u8>, file: &str, options: &ReadOptions, progress: &dyn Progress) -> Result<Self> {
        Opened::new(content, file, options, progress)?.read(options, progress)
    }

    /// Makes a graph of (vertex, vertex, weight) edges, under the rules for a file with one edge a line.
    pub fn from_edges<S: AsRef<str>>(
        list: impl IntoIterator<Item = (S, S, f64)>,
        label: &str,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let options = ReadOptions::default();
        let source = Source::new("", label, &options);
        let graph = Edges::of_list(list).and_then(|edges| edges.into_graph(&source));
        let input = Self::from_graph(label.to_owned(), graph.map_err(|fault| fault.in_file(label))?);
        Ok(Self { doubts: source.tell(progress), ..input })
    }

    pub fn from_graph(name: String, graph: Graph) -> Self {
        Self { file: name, format: None, doubts: Vec::new(), content: Content::Graph(graph) }
    }

    pub fn is_graph(&self) -> bool {
        matches!(self.content, Content::Graph(_))
    }

    pub fn problem(self, k: Option<usize>) -> Result<Problem> {
        match (self.content, k) {
            (Content::Graph(graph), _) => Problem::max_k_cut(graph, k.unwrap_or(DEFAULT_PARTS)),
            (Content::Binary(model), None) => Ok(Problem::Binary(*model)),
            (Content::Binary(_), Some(_)) => {
                Err(Error::Usage(format!("{K} applies to graphs, but {} is a model; leave it out", self.file)))
            }
        }
    }
}

/// Reads `content` for the fuzzer, under flags that its length picks.
#[cfg(feature = "fuzzing")]
pub fn read_with_any_flags(content: &[u8]) {
    use strum::VariantArray;
    let choice = content.len();
    let options = ReadOptions {
        kind: Kind::VARIANTS.get(choice % 4).copied(),
        symmetric: choice.is_multiple_of(5),
        header: [true, false].get(choice % 7).copied(),
        format: Format::VARIANTS.get(choice % 59).copied(),
        ..ReadOptions::default()
    };
    _ = Input::from_bytes(content.to_vec(), "input", &options, &crate::base::Silent);
}
