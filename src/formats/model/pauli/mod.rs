//! Sums of Z strings, as Qiskit, OpenFermion and PennyLane print or save them. A label's rightmost letter is qubit 0.

mod indexed;
mod printed;

use base64::prelude::{BASE64_STANDARD, Engine};
use num_complex::Complex64;

use super::offset;
use super::terms::{Terms, without_unused};
use crate::base::numbers::{Numbers, within_limits, within_limits_at};
use crate::base::setting::FORMAT;
use crate::base::unpack::unpack_zlib;
use crate::base::{Fault, bail, bail_at, text};
use crate::formats::json::has_key;
use crate::formats::{Source, npy};
use crate::problem::{BinaryModel, Domain, MAX_VERTICES};

/// A label with its line, and the qubits of its letters if it is sparse.
struct Label {
    letters: String,
    qubits: Option<Vec<usize>>,
    line: usize,
}

impl Label {
    fn constant(line: usize) -> Self {
        Self { letters: String::new(), qubits: Some(Vec::new()), line }
    }

    /// Lists the qubits that have a Z, in ascending order.
    fn support(&self, width: usize) -> Result<Vec<usize>, Fault> {
        let (line, name) = (self.line, || text::quoted(&self.letters));
        let places = self.qubits.clone().unwrap_or_else(|| (0..width).rev().collect());
        if self.letters.contains(['X', 'Y']) {
            bail_at!(line, "{} is not diagonal; a cost function has only I and Z", name());
        }
        if places.len() != self.letters.len() {
            bail_at!(line, "{} has {} letters for {} qubits; mend it", name(), self.letters.len(), places.len());
        }
        if places.iter().any(|&qubit| qubit >= MAX_VERTICES) {
            bail_at!(line, "{} needs qubits from 0 to {MAX_VERTICES}; mend them", name());
        }
        let letters = places.into_iter().zip(self.letters.bytes());
        let mut support = Vec::from_iter(letters.filter_map(|(qubit, letter)| (letter == b'Z').then_some(qubit)));
        support.sort_unstable();
        if support.windows(2).any(|pair| pair[0] == pair[1]) {
            bail_at!(line, "{} names a qubit twice; mend it", name());
        }
        Ok(support)
    }
}

fn is_label(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|letter| b"IXYZ".contains(&letter))
}

fn is_saved_operator(text: &str) -> bool {
    has_key(text, "__class__") && text.contains("\"SparsePauliOp\"")
}

/// Reads an operator as qiskit-ibm-runtime's RuntimeEncoder saves it, with the coefficients as a compressed array.
fn saved_operator(text: &str) -> Result<(Vec<Label>, Vec<f64>), Fault> {
    let document: serde_json::Value = serde_json::from_str(text)?;
    let damaged = || Fault::new("its SparsePauliOp has an unknown form; save op.to_list() instead");
    let inner = &document["__value__"];
    let labels = inner["data"]["__value__"]["data"].as_array().ok_or_else(damaged)?.iter().map(|label| {
        let letters = label.as_str().filter(|label| is_label(label)).ok_or_else(damaged)?;
        Ok(Label { letters: letters.to_owned(), qubits: None, line: 1 })
    });
    let packed = inner["coeffs"]["__value__"].as_str().and_then(|text| BASE64_STANDARD.decode(text).ok());
    Ok((labels.collect::<Result<_, Fault>>()?, npy::vector(&unpack_zlib(&packed.ok_or_else(damaged)?)?)?))
}

fn coefficient(word: &str, numbers: &Numbers, line: usize) -> Result<f64, Fault> {
    let fault = |problem: &str| Fault::at(line, format!("{} {problem}", text::quoted(word)));
    let (Ok(value), true) = (word.parse::<Complex64>(), word.ends_with(['j', 'i'])) else {
        return numbers.parse(word, line);
    };
    if value.im.abs() <= 1e-12 * value.re.abs() {
        within_limits(value.re).map_err(|problem| fault(&problem))
    } else {
        Err(fault("is not real, so the operator is no cost function; keep its real part"))
    }
}

/// Returns the start of `text`, which is enough to tell its notation.
fn head(text: &str) -> &str {
    &text[..text.char_indices().nth(1 << 16).map_or(text.len(), |(end, _)| end)]
}

pub fn resembles(text: &str) -> bool {
    let head = head(text);
    head.contains(['Z', 'X', 'Y']) && (is_saved_operator(text) || printed::resembles(head) || indexed::resembles(head))
}

pub fn read(source: &Source) -> Result<BinaryModel, Fault> {
    let text = source.text.trim_start();
    let (labels, coefficients) = if is_saved_operator(text) {
        saved_operator(text)?
    } else if indexed::names_a_qubit(head(text)) && !printed::resembles(head(text)) {
        indexed::scan(source)?
    } else {
        printed::scan(source)?
    };
    if labels.len() != coefficients.len() {
        let (labels, coefficients) =
            (text::counted(labels.len(), "Pauli label"), text::counted(coefficients.len(), "coefficient"));
        bail!("it has {labels} but {coefficients}; give each label one, or give {FORMAT}");
    }
    let width = labels.iter().find(|label| label.qubits.is_none()).map_or(0, |label| label.letters.len());
    let (mut terms, mut size) = (Terms { constant: offset::read(source, &['#'])?, ..Terms::default() }, width);
    for (label, coefficient) in labels.iter().zip(coefficients) {
        within_limits_at(coefficient, label.line)?;
        let support = label.support(width)?;
        size = support.iter().fold(size, |size, qubit| size.max(qubit + 1));
        match support[..] {
            [] => terms.constant += coefficient,
            [i] => terms.add(i, i, coefficient),
            [i, j] => terms.add(i, j, coefficient),
            _ => terms.higher.push((support.into_iter().map(Into::into).collect(), coefficient)),
        }
    }
    let names = (0..size).map(|qubit| qubit.to_string()).collect();
    without_unused(terms.into_model(names, Domain::Pauli)?, |qubit| qubit < width, source)
}
