//! Users' files in and out. Reading unpacks and decodes a file, lists the formats that it resembles, and tries each.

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
        let open = || -> Result<Self, Fault> {
            let (content, file) = (unpack(content)?, file.to_owned());
            if npy::is_npy(&content) {
                return Ok(Self { file, text: npy::table(&content)?, container: Some(Format::Npy), doubt: None });
            }
            if workbook::is_workbook(&content) {
                let workbook::Sheet { table, doubt } = workbook::read(&content)?;
                let doubt = doubt.map(|doubt| format!("{file}: {doubt}"));
                return Ok(Self { file, text: table, container: Some(Format::Xlsx), doubt });
            }
            foreign::refuse_binary(&content)?;
            let decoded = decode(content, options.encoding.as_deref())?;
            let doubt = decoded.guess.map(|guess| format!("{file}: {guess}"));
            Ok(Self { file, text: decoded.text, container: None, doubt })
        };
        let opened = open().map_err(|fault| fault.in_file(file))?;
        opened.doubt.as_ref().inspect(|doubt| progress.warn(doubt));
        Ok(opened)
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
    /// `None` if it was no file.
    pub format: Option<Format>,
    /// Where the file could have been read in another way.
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

    /// The graph with these (vertex, vertex, weight) edges, under the rules for a file with one edge a line.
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

/// For the fuzzer: reads `content` under flags that its length picks.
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
