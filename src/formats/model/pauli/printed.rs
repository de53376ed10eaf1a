//! Z strings as Qiskit prints them or people type them: labels and coefficients among punctuation, either in turn or as
//! two lists.

use num_complex::Complex64;

use super::{Label, coefficient, is_label};
use crate::base::numbers::is_number;
use crate::base::rows::{Words, words};
use crate::base::{Fault, bail, bail_at, text};
use crate::formats::Source;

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

fn classify(word: &str) -> Token<'_> {
    match word {
        "[" => Token::Open,
        "]" => Token::Close,
        _ if is_label(word) => Token::Label(word),
        _ if is_number(word) || word.parse::<Complex64>().is_ok() && word.len() > 1 => Token::Number(word),
        _ => Token::Word(word),
    }
}

/// Rewrites a line as words with single blanks between them. It rejoins NumPy's padded `1. +0.j`, and the sign that
/// stands apart in `- 2.0 * ZZ`.
fn spaced(line: &str) -> String {
    let code = line.split('#').next().unwrap_or_default();
    let has_decimal_comma = code.contains([';', '\t']) || code.split_whitespace().next().is_some_and(is_label);
    let is_blank = |mark: char| "(){}'\":=*;|".contains(mark) || (mark == ',' && !has_decimal_comma);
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

/// Lists the numbered lines below any title. On the first, whatever precedes `SparsePauliOp` is dropped too.
fn lines(text: &str) -> impl Iterator<Item = (String, usize)> {
    let is_word = |word: &str| matches!(classify(word), Token::Word(_));
    let opens = |word: &str| word == "[" || is_label(word);
    let is_title = move |(line, _): &(String, usize)| {
        line.is_empty() || (line.split_whitespace().any(is_word) && !line.split_whitespace().any(opens))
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

/// Lists the rows of `text` that come before `lines`.
fn title<'a>(text: &'a str, lines: &[(String, usize)]) -> impl Iterator<Item = (usize, Words<'a>)> + use<'a> {
    let first = lines.first().map_or(0, |&(_, number)| number);
    words(text).take_while(move |&(number, _)| number < first)
}

pub fn resembles(head: &str) -> bool {
    let lines = Vec::from_iter(lines(head).take_while(|&(_, number)| number < 200).take(60));
    let all = lines.iter().flat_map(|(line, _)| tokens(line)).filter(|token| !matches!(token, Token::Word("imag")));
    let opening = Vec::from_iter(all.filter(|token| !matches!(token, Token::Open | Token::Close)).take(12));
    let is_product = |token: &Token| matches!(token, Token::Label(label) if label.len() > 1);
    // A sparse list may start with many fields, each a letter before a list of qubits.
    let start = Vec::from_iter(lines.iter().flat_map(|(line, _)| tokens(line)).take(24));
    let is_sparse = |term: &[Token]| {
        matches!(term, [Token::Label(_), Token::Open, Token::Number(_), Token::Close, Token::Number(_)])
    };
    // Two labels before a number are an edge between vertices with such names.
    let is_edge = matches!(opening[..], [Token::Label(_), Token::Label(_), ..]) && !head.contains("coeff");
    let has_long_title = title(head, &lines).count() > MOST_TITLE_LINES;
    head.contains("SparsePauliOp(")
        || ((opening.iter().any(is_product) || start.windows(5).any(is_sparse))
            && !is_edge
            && !has_long_title
            && !opening.iter().any(|token| matches!(token, Token::Word(_))))
}

pub fn scan(source: &Source) -> Result<(Vec<Label>, Vec<f64>), Fault> {
    let lines = Vec::from_iter(lines(source.text));
    let all = Vec::from_iter(lines.iter().flat_map(|(text, line)| tokens(text).map(|token| (token, *line))));
    let title = Vec::from_iter(title(source.text, &lines).filter(|(_, row)| row[0] != "{").map(|(line, _)| line));
    let names_offset =
        |line: &usize| source.text.lines().nth(line - 1).is_some_and(|text| text.to_lowercase().contains("offset"));
    source.skipped_title(&title, title.iter().any(names_offset));
    let (numbers, mut rest) = (source.numbers(), &all[..]);
    let (mut labels, mut coefficients) = (Vec::new(), Vec::new());
    let imaginary = |word: &str, line| coefficient(&format!("0+{}j", word.trim_start_matches('-')), &numbers, line);
    while let [(token, line), after @ ..] = rest {
        rest = after;
        match (*token, after) {
            // A list after a label holds its qubits if a coefficient follows, and may otherwise be a complex
            // coefficient.
            (Token::Label(letters), [(Token::Open, _), inner @ ..]) => {
                let as_number = |&(token, _)| if let Token::Number(word) = token { Some(word) } else { None };
                let list = Vec::from_iter(inner.iter().map_while(as_number));
                let after = &inner[list.len()..];
                let mut qubits = None;
                match (&list[..], after) {
                    (_, [(Token::Close, _), (Token::Number(_), _), ..]) => {
                        qubits = Some(list.iter().map(|word| word.parse().unwrap_or(usize::MAX)).collect());
                        rest = after;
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
                bail_at!(*line, "`...` stands for terms that were not printed; print op.to_list()");
            }
            (Token::Word(word), _) => {
                bail_at!(*line, "{} is no Pauli label or coefficient; mend or remove it", text::quoted(word));
            }
            (Token::Open | Token::Close, _) => {}
        }
    }
    let count = |wanted: Token| all.iter().filter(|&&(token, _)| token == wanted).count();
    if count(Token::Open) != count(Token::Close) {
        bail!("a `[` never closes, so the file looks cut off; save it again");
    }
    Ok((labels, coefficients))
}
