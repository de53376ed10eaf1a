//! Files that qkc knows but does not read: what each is, and how to convert it.

use std::collections::HashSet;

use serde::de::IgnoredAny;

use super::Source;
use super::model::pauli;
use crate::base::Fault;
use crate::base::numbers::is_number;
use crate::base::rows::{Words, words};

const PICKLE: &str = "a Python pickle, which can run code when opened; if you trust it, load it in Python and save it with \
                      numpy.save or networkx.write_graphml";

const BINARY: [(&[u8], &str); 9] = [
    (
        b"\xd0\xcf\x11\xe0",
        "an old or encrypted Excel spreadsheet (.xls); save it as .xlsx without a password, or as CSV",
    ),
    (b"BZh91AY", "compressed by bzip2; unpack it, or use gzip or xz"),
    (b"\x28\xb5\x2f\xfd", "compressed by zstd; unpack it, or use gzip or xz"),
    (b"\x89HDF", "an HDF5 file; save the matrix with numpy.save"),
    (b"MATLAB ", "a MATLAB file; load it with scipy.io.loadmat and save the matrix with scipy.io.mmwrite"),
    (b"PAR1\x15", "a Parquet table; save it with pandas' to_csv"),
    (b"DIMOD", "dimod's binary format; save the model with json.dump(bqm.to_serializable(), file)"),
    (b"QISKIT", "a QPY file of circuits; save one with qiskit.qasm3.dump, and give it to `qkc run`"),
    (b"%PDF-", "a PDF document; copy the table into a CSV file"),
];

fn refusal(what: Option<&str>) -> Result<(), Fault> {
    what.map_or(Ok(()), |what| Err(Fault::new(format!("it is {what}"))))
}

pub fn refuse_pickle() -> Fault {
    Fault::new(format!("it is {PICKLE}"))
}

pub fn refuse_binary(content: &[u8]) -> Result<(), Fault> {
    let mentions = |part: &[u8]| content[..content.len().min(1 << 16)].windows(part.len()).any(|own| own == part);
    let old_pickles = [&b"(dp0\n"[..], b"(lp0\n", b"ccopy_reg\n", b"cnumpy.", b"cnetworkx."];
    refusal(match content {
        [0x80, 2..=5, ..] => Some(PICKLE),
        [.., b'.'] if old_pickles.iter().any(|start| content.starts_with(start)) => Some(PICKLE),
        [b'P', b'K', 3, 4, ..] if mentions(b".npy") => Some(
            "a NumPy or SciPy archive (.npz); save one array with numpy.save, or a sparse matrix with scipy.io.mmwrite",
        ),
        [b'P', b'K', 3, 4, ..] if mentions(b"xl/") || mentions(b"opendocument.spreadsheet") => {
            Some("a spreadsheet that is no .xlsx workbook; save it as .xlsx, or the sheet as CSV")
        }
        _ => BINARY.iter().find(|(start, _)| content.starts_with(start)).map(|own| own.1),
    })
}

pub fn is_qasm(text: &str) -> bool {
    let code =
        text.trim_start().strip_prefix("/*").and_then(|rest| rest.split_once("*/")).map_or(text, |(_, code)| code);
    let first = code.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with("//"));
    first.is_some_and(|line| line.starts_with("OPENQASM ") && line.contains(';'))
}

pub fn refuse_text(source: &Source) -> Result<(), Fault> {
    let text = source.text.trim_start();
    let rows = Vec::from_iter(words(text).map(|(_, row)| row).take(200));
    let head = text.chars().take(500).collect::<String>().to_lowercase();
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| head.starts_with(prefix));
    let has_line = |wanted: &str| rows.iter().any(|row| row[0].trim_end_matches(':') == wanted);
    let is_dot = starts(&["graph", "digraph", "strict "])
        && head.lines().next().is_some_and(|line| line.trim_end().ends_with('{'));
    let is_json = |row: &Words| ["{\"", "[[", "[{"].iter().any(|start| row[0].starts_with(start)) || row[0] == "{";
    let has_json_below = !starts(&["{", "["]) && rows.iter().find(|row| !row[0].starts_with("//")).is_some_and(is_json);
    let is_printed =
        starts(&["[(", "{(", "{'", "[['", "array(", "[[ "]) && serde_json::from_str::<IgnoredAny>(text).is_err();
    let known = [
        (is_qasm(text), "an OpenQASM circuit, not a graph or QUBO; `qkc run` simulates such a file"),
        (
            has_line("NODE_COORD_SECTION") || has_line("EDGE_WEIGHT_SECTION") || has_line("EDGE_DATA_SECTION"),
            "a TSPLIB file; to cut the graph of its distances, save tsplib95.load(path).get_graph() with \
             networkx.write_weighted_edgelist",
        ),
        (
            is_lgl(source),
            "an LGL file, whose `#` lines name vertices; convert it with igraph's Read_Lgl and write_graphml",
        ),
        (
            has_line("ROWS") && has_line("COLUMNS"),
            "like MPS, but does not start with NAME or ROWS; remove what comes before",
        ),
        (starts(&["```"]), "wrapped in a Markdown code fence; remove the lines of backticks"),
        (
            has_json_below && !pauli::resembles(text),
            "JSON below a comment, which JSON does not allow; remove the comment",
        ),
        (
            is_printed && !pauli::resembles(text),
            "a printed Python object; save a list of edges or terms, or a matrix's tolist(), with json.dump",
        ),
        (is_dot, "a Graphviz DOT file; convert it with gv2gml"),
        (
            starts(&["<"]) && head.contains("<gexf"),
            "a GEXF file; convert it with networkx's read_gexf and write_graphml",
        ),
        (starts(&["<!doctype html", "<html"]), "a web page; download the raw file instead"),
        (starts(&["version https://git-lfs"]), "a Git LFS pointer; fetch the file itself with `git lfs pull`"),
        (
            starts(&[">>sparse6<<", ":"]) && rows.iter().all(|row| row.len() == 1),
            "a sparse6 file; convert it with networkx's read_sparse6 and write_graph6",
        ),
        (starts(&["max:", "min:"]) && head.contains(';'), "in lp_solve's own LP format; have it write CPLEX LP"),
    ];
    refusal(known.into_iter().find(|own| own.0).map(|own| own.1))
}

/// `# vertex`, and then its neighbours with any weights. Taken for comments, those lines would be lost.
fn is_lgl(source: &Source) -> bool {
    let (mut hubs, mut neighbours, mut hub) = (HashSet::new(), HashSet::new(), None);
    for line in source.text.lines().filter(|line| !line.trim().is_empty()) {
        match (&line.split_whitespace().take(3).collect::<Words>()[..], hub) {
            (&["#", name], _) if hubs.insert(name) => hub = Some(name),
            ([name, weight @ ..], Some(hub))
                if *name != hub && weight.len() < 2 && weight.iter().all(|own| is_number(own)) =>
            {
                neighbours.insert(*name);
            }
            _ => return false,
        }
    }
    (hubs.len() > 1 && !hubs.is_disjoint(&neighbours)) || source.extension() == "lgl"
}
