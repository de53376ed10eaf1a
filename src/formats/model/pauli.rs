//! Sums of Z strings, in the many ways that Qiskit prints or saves them. The rightmost letter is qubit 0.
//!
//! All of them are labels and coefficients among punctuation, either in turn or as two lists.

use base64::Engine;
use num_complex::Complex64;

use super::offset;
use super::terms::{Terms, without_unused};
use crate::base::numbers::{Numbers, is_number, within_limits};
use crate::base::rows::words;
use crate::base::unpack::unpack_zlib;
use crate::base::{Fault, text};
use crate::formats::json::has_key;
use crate::formats::{Source, npy};
use crate::problem::{BinaryModel, Domain, MAX_VERTICES, Sense};

const MOST_TITLE_LINES: usize = 2;

/// Words that only frame the terms, in lower case.
const FRAMES: [&str; 23] = [
    "__type__",
    "__value__",
    "complex",
    "sparsepauliop",
    "sparsepauliop.from_list",
    "sparsepauliop.from_sparse_list",
    "paulisumop",
    "paulilist",
    "pauli",
    "paulis",
    "label",
    "labels",
    "terms",
    "coeff",
    "coeffs",
    "coefficient",
    "coefficients",
    "real",
    "array",
    "np.array",
    "np.complex128",
    "np.float64",
    "np.int64",
];

#[derive(Clone, Copy, PartialEq)]
enum Token<'a> {
    Label(&'a str),
    Number(&'a str),
    Open,
    Close,
    Word(&'a str),
}

fn is_label(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|letter| b"IXYZ".contains(&letter))
}

fn classify(word: &str) -> Token<'_> {
    match word {
        "[" => Token::Open,
        "]" => Token::Close,
        _ if is_label(word) => Token::Label(word),
        _ if is_number(word) || word.parse::<Complex64>().is_ok() && word.len() > 1 => Token::Number(word),
        _ => Token::Word(word),
    }
}

/// NumPy pads the real part, as in `1. +0.j`; a sum has its signs apart, as in `- 2.0 * ZZ`.
fn spaced(line: &str) -> String {
    let code = line.split('#').next().unwrap_or_default();
    let has_decimal_comma = code.contains([';', '\t']) || code.split_whitespace().next().is_some_and(is_label);
    let is_blank = |own: char| "(){}'\":=*;|".contains(own) || (own == ',' && !has_decimal_comma);
    let mut spaced = String::new();
    for word in code.replace(is_blank, " ").replace('[', " [ ").replace(']', " ] ").split_whitespace() {
        let is_real = |word: &str| word.parse::<f64>().is_ok();
        let is_imaginary = word.starts_with(['+', '-'])
            && word.strip_suffix('j').is_some_and(is_real)
            && spaced.rsplit(' ').next().is_some_and(is_real);
        if !is_imaginary && !spaced.ends_with(" -") {
            spaced.push(' ');
        }
        spaced += word.trim_matches(',');
    }
    spaced
}

/// The numbered lines, from the first that has a label or a bracket. Words before that on its line are dropped too.
fn lines(text: &str) -> impl Iterator<Item = (String, usize)> {
    let is_word = |word: &str| matches!(classify(word), Token::Word(_));
    let is_title = move |(line, _): &(String, usize)| {
        line.is_empty()
            || (line.split_whitespace().any(is_word)
                && !line.split_whitespace().any(|word| word == "[" || is_label(word)))
    };
    let mut lines = text.lines().map(spaced).zip(1..).skip_while(is_title);
    let first = lines
        .next()
        .map(|(line, number)| (line.find("SparsePauliOp").map_or(&*line, |at| &line[at..]).to_owned(), number));
    first.into_iter().chain(lines)
}

fn tokens(line: &str) -> impl Iterator<Item = Token<'_>> {
    let is_frame = |word: &&str| *word == "+" || FRAMES.iter().any(|frame| word.eq_ignore_ascii_case(frame));
    line.split_whitespace().filter(move |word| !is_frame(word)).map(classify)
}

fn is_saved_operator(text: &str) -> bool {
    has_key(text, "__class__") && text.contains("\"SparsePauliOp\"")
}

pub fn resembles(text: &str) -> bool {
    let head = &text[..text.char_indices().nth(1 << 16).map_or(text.len(), |own| own.0)];
    if !head.contains(['Z', 'X', 'Y']) {
        return false;
    }
    let lines = Vec::from_iter(lines(head).take_while(|line| line.1 < 200).take(60));
    let all = lines.iter().flat_map(|(line, _)| tokens(line)).filter(|own| !matches!(own, Token::Word("imag")));
    let opening = Vec::from_iter(all.filter(|own| !matches!(own, Token::Open | Token::Close)).take(12));
    let is_product = |own: &Token| matches!(own, Token::Label(label) if label.len() > 1);
    // Two labels before a number are an edge between vertices with such names.
    let is_edge = matches!(opening[..], [Token::Label(_), Token::Label(_), ..]) && !head.contains("coeff");
    let has_long_title =
        lines.first().is_some_and(|first| words(head).take_while(|row| row.0 < first.1).count() > MOST_TITLE_LINES);
    is_saved_operator(text)
        || head.contains("SparsePauliOp(")
        || (opening.iter().any(is_product)
            && !is_edge
            && !has_long_title
            && !opening.iter().any(|own| matches!(own, Token::Word(_))))
}

/// A label with its line, and the qubits of its letters if it is sparse.
struct Label {
    letters: String,
    qubits: Option<Vec<usize>>,
    line: usize,
}

fn coefficient(word: &str, numbers: &Numbers, line: usize) -> Result<f64, Fault> {
    let fault = |problem: &str| Fault::at(line, format!("{} {problem}", text::quoted(word)));
    match word.parse::<Complex64>().ok().filter(|_| word.ends_with(['j', 'i'])) {
        None => numbers.parse(word, line),
        Some(value) if value.im.abs() <= 1e-12 * value.re.abs() => {
            within_limits(value.re).map_err(|problem| fault(&problem))
        }
        Some(_) => Err(fault("is not real, so the operator is no cost function; keep its real part")),
    }
}

fn scan(source: &Source) -> Result<(Vec<Label>, Vec<f64>), Fault> {
    let lines = Vec::from_iter(lines(source.text));
    let all = Vec::from_iter(lines.iter().flat_map(|(text, line)| tokens(text).map(|token| (token, *line))));
    let title = words(source.text).take_while(|row| lines.first().is_some_and(|first| row.0 < first.1));
    let title = Vec::from_iter(title.filter(|row| row.1[0] != "{").map(|row| row.0));
    let names_offset =
        |line: &usize| source.text.lines().nth(line - 1).is_some_and(|text| text.to_lowercase().contains("offset"));
    source.skipped_title(&title, title.iter().any(names_offset));
    let (numbers, mut rest) = (Numbers::new(source.options.decimal), &all[..]);
    let (mut labels, mut coefficients) = (Vec::new(), Vec::new());
    let imaginary = |word: &str, line| coefficient(&format!("0+{}j", word.trim_start_matches('-')), &numbers, line);
    while let [(token, line), after @ ..] = rest {
        rest = after;
        match (*token, after) {
            (Token::Label(letters), [(Token::Open, _), inner @ ..]) => {
                let list = Vec::from_iter(
                    inner.iter().map_while(|own| if let Token::Number(word) = own.0 { Some(word) } else { None }),
                );
                let after = &inner[list.len()..];
                let mut qubits = None;
                match (&list[..], after) {
                    (_, [(Token::Close, _), (Token::Number(_), _), ..]) => {
                        (qubits, rest) =
                            (Some(list.iter().map(|word| word.parse().unwrap_or(usize::MAX)).collect()), after);
                    }
                    ([real, other], [(Token::Close, _), ..]) => {
                        coefficients.push(coefficient(real, &numbers, *line)? + imaginary(other, *line)?);
                        rest = after;
                    }
                    _ => {}
                }
                labels.push(Label { letters: letters.to_owned(), qubits, line: *line });
            }
            // A sparse list's constant has no letters and no qubits.
            (Token::Open, [(Token::Close, _), (Token::Number(_), _), ..]) => labels.push(Label::constant(*line)),
            (Token::Label(letters), _) => labels.push(Label { letters: letters.to_owned(), qubits: None, line: *line }),
            (Token::Word("imag"), [(Token::Number(word), _), after @ ..]) => {
                rest = imaginary(word, *line).map(|_| after)?
            }
            (Token::Word("offset" | "Offset" | "constant" | "Constant"), [(Token::Number(_), _), ..]) => {
                labels.push(Label::constant(*line))
            }
            // Qiskit's converters return an operator and its offset.
            (Token::Close, [(Token::Number(_), _)]) if labels.len() == coefficients.len() => {
                labels.push(Label::constant(*line))
            }
            (Token::Word("num_qubits"), [(Token::Number(_), _), after @ ..]) => rest = after,
            (Token::Number(word), _) => coefficients.push(coefficient(word, &numbers, *line)?),
            (Token::Word("..."), _) => {
                return Err(Fault::at(*line, "`...` stands for terms that were not printed; print op.to_list()"));
            }
            (Token::Word(word), _) => {
                return Err(Fault::at(
                    *line,
                    format!("{} is no Pauli label or coefficient; mend or remove it", text::quoted(word)),
                ));
            }
            (Token::Open | Token::Close, _) => {}
        }
    }
    let count = |wanted: Token| all.iter().filter(|own| own.0 == wanted).count();
    if count(Token::Open) != count(Token::Close) {
        return Err(Fault::new("a `[` never closes, so the file looks cut off; save it again"));
    }
    Ok((labels, coefficients))
}

/// As qiskit-ibm-runtime's RuntimeEncoder saves it, with the coefficients as a compressed array.
fn saved_operator(text: &str) -> Result<(Vec<Label>, Vec<f64>), Fault> {
    let document: serde_json::Value = serde_json::from_str(text)?;
    let damaged = || Fault::new("its SparsePauliOp has an unknown form; save op.to_list() instead");
    let inner = &document["__value__"];
    let labels = inner["data"]["__value__"]["data"].as_array().ok_or_else(damaged)?.iter().map(|label| {
        let letters = label.as_str().filter(|label| is_label(label)).ok_or_else(damaged)?;
        Ok(Label { letters: letters.to_owned(), qubits: None, line: 1 })
    });
    let packed =
        inner["coeffs"]["__value__"].as_str().and_then(|own| base64::prelude::BASE64_STANDARD.decode(own).ok());
    Ok((labels.collect::<Result<_, Fault>>()?, npy::vector(&unpack_zlib(&packed.ok_or_else(damaged)?)?)?))
}

impl Label {
    fn constant(line: usize) -> Self {
        Self { letters: String::new(), qubits: Some(Vec::new()), line }
    }

    /// The qubits that have a Z.
    fn support(&self, width: usize) -> Result<Vec<usize>, Fault> {
        let fault = |problem: &str| Err(Fault::at(self.line, format!("{} {problem}", text::quoted(&self.letters))));
        let places = self.qubits.clone().unwrap_or_else(|| (0..width).rev().collect());
        match () {
            () if self.letters.contains(['X', 'Y']) => fault("is not diagonal; a cost function has only I and Z"),
            () if places.len() != self.letters.len() => {
                fault(&format!("has {} letters for {} qubits; mend it", self.letters.len(), places.len()))
            }
            () if places.iter().any(|&qubit| qubit >= MAX_VERTICES) => {
                fault(&format!("needs qubits from 0 to {MAX_VERTICES}; mend them"))
            }
            () => {
                Ok(places.into_iter().zip(self.letters.bytes()).filter(|own| own.1 == b'Z').map(|own| own.0).collect())
            }
        }
    }
}

pub fn read(source: &Source) -> Result<BinaryModel, Fault> {
    let text = source.text.trim_start();
    let (labels, coefficients) = if is_saved_operator(text) { saved_operator(text)? } else { scan(source)? };
    if labels.len() != coefficients.len() {
        let (labels, coefficients) =
            (text::counted(labels.len(), "Pauli label"), text::counted(coefficients.len(), "coefficient"));
        return Err(Fault::new(format!("it has {labels} but {coefficients}; give each label one, or give --format")));
    }
    let width = labels.iter().find(|label| label.qubits.is_none()).map_or(0, |label| label.letters.len());
    let (mut terms, mut size) = (Terms { constant: offset::read(source, &['#'])?, ..Terms::default() }, width);
    for (label, coefficient) in labels.iter().zip(coefficients) {
        within_limits(coefficient).map_err(|problem| Fault::at(label.line, format!("`{coefficient:e}` {problem}")))?;
        let mut support = label.support(width)?;
        support.sort_unstable();
        size = support.iter().fold(size, |size, qubit| size.max(qubit + 1));
        match support[..] {
            _ if support.windows(2).any(|pair| pair[0] == pair[1]) => {
                return Err(Fault::at(
                    label.line,
                    format!("{} names a qubit twice; mend it", text::quoted(&label.letters)),
                ));
            }
            [] => terms.constant += coefficient,
            [i] => terms.add(i, i, coefficient),
            [i, j] => terms.add(i, j, coefficient),
            _ => terms.higher.push((support.into_iter().map(Into::into).collect(), coefficient)),
        }
    }
    let names = (0..size).map(|qubit| qubit.to_string()).collect();
    without_unused(terms.into_model(names, Domain::Pauli, Sense::Minimize)?, |qubit| qubit < width, source)
}
