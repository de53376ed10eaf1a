//! Files that qkc knows but does not read: what each is, and how to convert it.

use std::collections::HashSet;

use serde::de::IgnoredAny;

use super::Source;
use super::model::pauli;
use crate::base::numbers::is_number;
use crate::base::rows::{Words, words};
use crate::base::{Fault, bail};

const PICKLE: &str = "a Python pickle, which can run code when opened; if you trust it, load it in Python and save it with \
                      numpy.save or networkx.write_graphml";

const OLD_EXCEL: &[u8] = b"\xd0\xcf\x11\xe0";

/// The first bytes of a kind of file, and the words that follow "it is" in its refusal.
const BINARY: [(&[u8], &str); 9] = [
    (OLD_EXCEL, "an old or encrypted Excel spreadsheet (.xls); save it as .xlsx without a password, or as CSV"),
    (b"BZh91AY", "compressed by bzip2; unpack it, or use gzip or xz"),
    (b"\x28\xb5\x2f\xfd", "compressed by zstd; unpack it, or use gzip or xz"),
    (b"\x89HDF", "an HDF5 file; save the matrix with numpy.save"),
    (b"MATLAB ", "a MATLAB file; load it with scipy.io.loadmat and save the matrix with scipy.io.mmwrite"),
    (b"PAR1\x15", "a Parquet table; save it with pandas' to_csv"),
    (b"DIMOD", "dimod's binary format; save the model with json.dump(bqm.to_serializable(), file)"),
    (b"QISKIT", "a QPY file of circuits; save one with qiskit.qasm3.dump, and give it to `qkc run`"),
    (b"%PDF-", "a PDF document; copy the table into a CSV file"),
];

pub fn refuse_pickle() -> Fault {
    Fault::new(format!("it is {PICKLE}"))
}

pub fn refuse_binary(content: &[u8]) -> Result<(), Fault> {
    let mentions = |part: &[u8]| content[..content.len().min(1 << 16)].windows(part.len()).any(|found| found == part);
    let old_pickles = [&b"(dp0\n"[..], b"(lp0\n", b"ccopy_reg\n", b"cnumpy.", b"cnetworkx."];
    let what = match content {
        [0x80, 2..=5, ..] => PICKLE,
        [.., b'.'] if old_pickles.iter().any(|start| content.starts_with(start)) => PICKLE,
        [b'P', b'K', 3, 4, ..] if mentions(b".npy") => {
            "a NumPy or SciPy archive (.npz); save one array with numpy.save, or a sparse matrix with scipy.io.mmwrite"
        }
        [b'P', b'K', 3, 4, ..] if mentions(b"xl/") || mentions(b"opendocument.spreadsheet") => {
            "a spreadsheet that is no .xlsx workbook; save it as .xlsx, or the sheet as CSV"
        }
        _ => match BINARY.iter().find(|(start, _)| content.starts_with(start)) {
            Some(&(_, what)) => what,
            None => return Ok(()),
        },
    };
    bail!("it is {what}")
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
    let what = if is_qasm(text) {
        "an OpenQASM circuit, not a graph or QUBO; `qkc run` simulates such a file"
    } else if has_line("NODE_COORD_SECTION") || has_line("EDGE_WEIGHT_SECTION") || has_line("EDGE_DATA_SECTION") {
        "a TSPLIB file; to cut the graph of its distances, save tsplib95.load(path).get_graph() with \
         networkx.write_weighted_edgelist"
    } else if is_lgl(source) {
        "an LGL file, whose `#` lines name vertices; convert it with igraph's Read_Lgl and write_graphml"
    } else if has_line("ROWS") && has_line("COLUMNS") {
        "like MPS, but does not start with NAME or ROWS; remove what comes before"
    } else if starts(&["```"]) {
        "wrapped in a Markdown code fence; remove the lines of backticks"
    } else if has_json_below && !pauli::resembles(text) {
        "JSON below a comment, which JSON does not allow; remove the comment"
    } else if is_printed && !pauli::resembles(text) {
        "a printed Python object; save a list of edges or terms, or a matrix's tolist(), with json.dump"
    } else if is_dot {
        "a Graphviz DOT file; convert it with gv2gml"
    } else if starts(&["<"]) && head.contains("<gexf") {
        "a GEXF file; convert it with networkx's read_gexf and write_graphml"
    } else if starts(&["<!doctype html", "<html"]) {
        "a web page; download the raw file instead"
    } else if starts(&["version https://git-lfs"]) {
        "a Git LFS pointer; fetch the file itself with `git lfs pull`"
    } else if starts(&[">>sparse6<<", ":"]) && rows.iter().all(|row| row.len() == 1) {
        "a sparse6 file; convert it with networkx's read_sparse6 and write_graph6"
    } else if starts(&["max:", "min:"]) && head.contains(';') {
        "in lp_solve's own LP format; have it write CPLEX LP"
    } else {
        return Ok(());
    };
    bail!("it is {what}")
}

/// An LGL file has a line `# vertex`, and then the neighbours with any weights. Taken for comments, those vertices
/// would be lost.
fn is_lgl(source: &Source) -> bool {
    let (mut hubs, mut neighbours, mut hub) = (HashSet::new(), HashSet::new(), None);
    for line in source.text.lines().filter(|line| !line.trim().is_empty()) {
        match (&line.split_whitespace().take(3).collect::<Words>()[..], hub) {
            (&["#", name], _) if hubs.insert(name) => hub = Some(name),
            (&[name], Some(hub)) if name != hub => _ = neighbours.insert(name),
            (&[name, weight], Some(hub)) if name != hub && is_number(weight) => _ = neighbours.insert(name),
            _ => return false,
        }
    }
    (hubs.len() > 1 && !hubs.is_disjoint(&neighbours)) || source.extension() == "lgl"
}
