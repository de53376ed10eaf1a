mod graphs;
mod kinds;
mod magnitudes;
mod models;
mod programs;
mod refusals;

use std::io::Write;

use super::*;
use crate::base::Transcript;

const KITE: [(usize, usize, f64); 4] = [(0, 1, 2.5), (0, 2, 4.0), (1, 2, 1.0), (2, 3, -3.0)];

fn fixture_path(name: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

fn fixture(name: &str) -> String {
    std::fs::read_to_string(fixture_path(name)).unwrap()
}

/// What was read, and the notes about it.
fn read_with(content: impl AsRef<[u8]>, options: &ReadOptions) -> Result<(Problem, String)> {
    let transcript = Transcript::default();
    let problem = Input::from_bytes(content.as_ref().to_vec(), "input", options, &transcript)?.problem(None)?;
    Ok((problem, transcript.lines().join("\n")))
}

/// The vertex names joined by `|`, the edges and the notes.
fn graph_with(content: impl AsRef<[u8]>, options: &ReadOptions) -> (String, Vec<(usize, usize, f64)>, String) {
    let (Problem::MaxKCut { graph, .. }, notes) = read_with(content, options).unwrap() else { panic!("not a graph") };
    (
        Vec::from_iter((0..graph.vertex_count()).map(|vertex| graph.name(vertex))).join("|"),
        graph.edges().collect(),
        notes,
    )
}

fn graph(content: impl AsRef<[u8]>) -> (String, Vec<(usize, usize, f64)>, String) {
    graph_with(content, &ReadOptions::default())
}

fn model(content: &str) -> BinaryModel {
    let (Problem::Binary(model), _) = read_with(content, &ReadOptions::default()).unwrap() else {
        panic!("not a model")
    };
    model
}

fn gzip(content: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

/// Options as a sweep's plan gives them.
fn flags(toml: &str) -> ReadOptions {
    toml::from_str(&toml.replace(';', "\n")).unwrap()
}

fn doubts(content: impl AsRef<[u8]>, options: &ReadOptions) -> String {
    let read = Input::from_bytes(content.as_ref().to_vec(), "input", options, &crate::base::Silent);
    read.unwrap_or_else(|error| panic!("{}: {error}", String::from_utf8_lossy(content.as_ref()))).doubts.join("\n")
}

fn npy(kind: &str, is_by_columns: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if is_by_columns { "True" } else { "False" };
    let header = format!("{{'descr': '{kind}', 'fortran_order': {order}, 'shape': ({shape}), }}");
    [b"\x93NUMPY\x01\x00\x76\x00", format!("{header:117}\n").as_bytes(), data].concat()
}
