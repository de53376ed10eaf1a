//! No damage to a valid file may make a reader panic.

use std::fs;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};
use qkc::{Circuit, Device, Problem};

use crate::sandbox::project;

const TOKENS: [&str; 24] = [
    "\n",
    " ",
    ",",
    ";",
    "\"",
    "[",
    "]",
    "{",
    "}",
    "<",
    "&",
    "-",
    "0",
    "1e999",
    "nan",
    "99999999999999999999",
    "9999",
    "é",
    "$",
    "(",
    "/",
    "^",
    ":",
    "\t",
];

fn files(folder: &str) -> Vec<Vec<u8>> {
    let mut paths: Vec<_> = fs::read_dir(project(folder)).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().map(|path| fs::read(path).unwrap()).collect()
}

/// Each file must load as it is; `read` says whether it did.
fn mutate(originals: Vec<Vec<u8>>, read: impl Fn(&[u8]) -> bool) {
    assert!(originals.iter().all(|original| read(original)));
    let cases = 1500 * originals.len() as u32;
    let edits = prop::collection::vec((any::<Index>(), 0..6usize, 0..6u8, select(&TOKENS[..]), any::<u8>()), 1..5);
    let mut runner =
        TestRunner::new(Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() });
    let outcome = runner.run(&(select(originals), edits), |(mut content, edits)| {
        for (place, length, kind, token, byte) in edits {
            let start = place.index(content.len() + 1);
            let span = start..content.len().min(start + length);
            match kind {
                0 => content.truncate(start),
                1 => drop(content.drain(span)),
                2 => drop(content.splice(span, [byte])),
                3 => drop(content.splice(start..start, content[span].to_vec())),
                _ => drop(content.splice(span, token.bytes())),
            }
        }
        read(&content);
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn problem_files() {
    mutate([files("tests/fixtures/graphs"), files("tests/fixtures/models")].concat(), |content| {
        Problem::parse(content, None).is_ok()
    });
}

#[test]
fn device_files() {
    mutate(files("tests/fixtures/devices"), |content| Device::parse(content).is_ok());
}

#[test]
fn circuit_files() {
    let device = Device::parse(&fs::read(project("calibrations/ibm_boston.json")).unwrap()).unwrap();
    mutate(vec![fs::read(project("tests/fixtures/bell.qasm")).unwrap()], |content| {
        Circuit::parse(&String::from_utf8_lossy(content), &device).is_ok()
    });
}
