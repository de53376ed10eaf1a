//! Terms whose letters name their qubits: `0.5 Z0 Z1`, OpenFermion's `0.5 [Z0 Z1] +`, PennyLane's `0.5 * (Z(0) @ Z(1))`.
//!
//! A term ends with its line, or at a sign. It has at most one number, before or after its factors.

use super::{Label, coefficient};
use crate::base::rows::SAMPLE_ROWS;
use crate::base::{Fault, bail_at, text};
use crate::formats::Source;

#[derive(Clone, Copy)]
enum Token<'a> {
    Number(&'a str),
    Factor(char, usize),
    Sign(f64),
    /// `*` or `@`.
    Times,
    Open,
    Close,
    /// `,` or `;`.
    Separator,
}

/// Splits off a factor like `Z0`, `Z_0`, `Z_{0}`, `Z(0)`, `Z[0]` or `PauliZ(0)`.
fn factor(text: &str) -> Option<(Token<'_>, &str)> {
    let text = ["qml.Pauli", "qml.", "Pauli"].iter().find_map(|prefix| text.strip_prefix(prefix)).unwrap_or(text);
    let letter = text.chars().next().filter(|letter| "IXYZ".contains(*letter))?;
    let index = text[1..].strip_prefix('_').unwrap_or(&text[1..]);
    let brackets = [("(q(", "))"), ("(", ")"), ("[", "]"), ("{", "}"), ("", "")];
    let (index, closing) = brackets.iter().find_map(|(open, close)| Some((index.strip_prefix(open)?, close)))?;
    let (digits, rest) = index.split_at(index.find(|next: char| !next.is_ascii_digit()).unwrap_or(index.len()));
    let qubit = if letter == 'I' && digits.is_empty() { 0 } else { digits.parse().ok()? };
    Some((Token::Factor(letter, qubit), rest.strip_prefix(closing)?))
}

/// Splits off an unsigned number, or any number in parentheses.
fn number(text: &str) -> Option<(Token<'_>, &str)> {
    let is_numeric = |next: char| next.is_ascii_digit() || "+-.eEj".contains(next);
    let call = text.strip_prefix("np.float64").or_else(|| text.strip_prefix("np.complex128")).unwrap_or(text);
    if let Some(inner) = call.strip_prefix('(') {
        let (word, rest) = inner.split_at(inner.find(|next| !is_numeric(next))?);
        let has_digit = word.contains(|next: char| next.is_ascii_digit());
        return has_digit.then_some((Token::Number(word), rest.strip_prefix(')')?));
    }
    let mut previous = ' ';
    let ends = |next: char| {
        !is_numeric(next) || (!"eE".contains(std::mem::replace(&mut previous, next)) && "+-".contains(next))
    };
    let (word, rest) = text.split_at(text.find(ends).unwrap_or(text.len()));
    word.starts_with(|first: char| first.is_ascii_digit() || first == '.').then_some((Token::Number(word), rest))
}

fn tokenize(mut rest: &str, line: usize) -> Result<Vec<Token<'_>>, Fault> {
    let mut tokens = Vec::new();
    loop {
        let trimmed = rest.trim_start_matches(|next: char| next.is_whitespace() || "[]{}'\":".contains(next));
        let Some(first) = trimmed.chars().next() else { return Ok(tokens) };
        let (is_spaced, after) = (trimmed.len() < rest.len(), &trimmed[first.len_utf8()..]);
        // In `Z0 Z1 -4`, the sign belongs to the coefficient; in `Z0 Z1 - 4` it starts a constant.
        let follows_factor = is_spaced && matches!(tokens.last(), Some(Token::Factor(..) | Token::Separator));
        let ends_term = |rest: &str| rest.trim_start().chars().next().is_none_or(|next| ",;)}".contains(next));
        let signed = number(after).filter(|(_, rest)| follows_factor && !after.starts_with('(') && ends_term(rest));
        let token;
        (token, rest) = match (first, number(trimmed).or_else(|| factor(trimmed)), signed) {
            (_, Some(found), _) => found,
            ('+' | '-', _, Some((_, rest))) => (Token::Number(&trimmed[..trimmed.len() - rest.len()]), rest),
            ('+', ..) => (Token::Sign(1.0), after),
            ('-' | '\u{2212}', ..) => (Token::Sign(-1.0), after),
            ('*' | '@' | '·' | '⊗', ..) => (Token::Times, after),
            ('(', ..) => (Token::Open, after),
            (')', ..) => (Token::Close, after),
            (',' | ';', ..) => (Token::Separator, after),
            _ => {
                let word = text::quoted(trimmed.split_whitespace().next().unwrap_or_default());
                bail_at!(line, "{word} is no coefficient or factor like `Z0`; mend or remove it");
            }
        };
        tokens.push(token);
    }
}

/// Lists the numbered lines without comments, and without a name such as `H =` or `QubitOperator:` before the first
/// term.
fn lines(text: &str) -> impl Iterator<Item = (&str, usize)> {
    let code = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim()).zip(1..);
    let mut code = code.filter(|(line, _)| !line.is_empty());
    let first = code.next().map(|(text, line)| match text.split_once([':', '=']) {
        Some((name, rest)) if tokenize(name, line).is_err() || name.trim().is_empty() => (rest, line),
        _ => (text, line),
    });
    first.into_iter().chain(code)
}

/// The term that is being read.
#[derive(Default)]
struct Draft<'a> {
    is_negated: bool,
    number: Option<&'a str>,
    factors: Vec<(char, usize)>,
    /// The fewest parentheses around any of its parts.
    depth: Option<i32>,
    line: usize,
}

#[derive(Default)]
struct Sum<'a> {
    terms: Vec<Draft<'a>>,
    draft: Draft<'a>,
    depth: i32,
    /// The most parentheses around a sign between terms. A part outside them would multiply a whole sum.
    depth_of_signs: Option<i32>,
}

impl<'a> Sum<'a> {
    fn end_term(&mut self) {
        if self.draft.depth.is_some() {
            self.terms.push(std::mem::take(&mut self.draft));
        }
    }

    fn take_line(&mut self, tokens: &[Token<'a>], line: usize) -> Result<(), Fault> {
        let fault = |problem: &str| Err(Fault::at(line, format!("{problem}; write each term like `0.5 Z0 Z1`")));
        let mut follows_separator = false;
        for &token in tokens {
            let is_whole = self.draft.number.is_some() && !self.draft.factors.is_empty();
            match token {
                Token::Open => self.depth += 1,
                Token::Close => self.depth -= 1,
                Token::Separator if is_whole => self.end_term(),
                Token::Times | Token::Separator => {}
                Token::Number(_) if self.draft.number.is_some() => return fault("a term has two numbers"),
                Token::Number(word) => self.draft.number = Some(word),
                Token::Factor(..) if follows_separator && !self.draft.factors.is_empty() => {
                    return fault("a comma stands between factors");
                }
                Token::Factor(letter, qubit) => self.draft.factors.push((letter, qubit)),
                Token::Sign(_) if self.draft.depth.is_some() => {
                    self.depth_of_signs = self.depth_of_signs.max(Some(self.depth));
                }
                Token::Sign(_) => {}
            }
            if matches!(token, Token::Number(_) | Token::Factor(..) | Token::Sign(_)) {
                let depth = self.draft.depth.map_or(self.depth, |depth| depth.min(self.depth));
                if Some(depth) < self.depth_of_signs {
                    return fault("a sum stands in parentheses");
                }
                if let Token::Sign(sign) = token {
                    self.end_term();
                    self.draft.is_negated ^= sign < 0.0;
                } else {
                    (self.draft.depth, self.draft.line) = (Some(depth), line);
                }
            }
            follows_separator = matches!(token, Token::Separator);
        }
        if !matches!(tokens.last(), Some(Token::Times)) {
            self.end_term();
        }
        Ok(())
    }
}

/// Whether the first lines are such terms, and could not be edges between vertices named `Z0`, `Z1` and so on.
pub fn resembles(head: &str) -> bool {
    let (mut lines_seen, mut flawed) = (0, 0);
    let (mut has_field, mut has_coupling, mut is_sure) = (false, false, false);
    for (text, line) in lines(head).take(SAMPLE_ROWS) {
        lines_seen += 1;
        let mut sum = Sum::default();
        let Ok(tokens) = tokenize(text, line).and_then(|tokens| sum.take_line(&tokens, line).map(|()| tokens)) else {
            flawed += 1;
            continue;
        };
        let count_z = |term: &Draft| term.factors.iter().filter(|&&(letter, _)| letter == 'Z').count();
        let most_z = sum.terms.iter().map(count_z).max().unwrap_or(0);
        let has_operator = tokens.iter().any(|token| matches!(token, Token::Times)) || text.contains(" [Z");
        let has_number = sum.terms.iter().any(|term| term.number.is_some());
        let words = Vec::from_iter(text.split_whitespace());
        let could_be_edge = matches!(words[..], [from, to, _] if [from, to].iter().all(|end| end.starts_with('Z')));
        has_field |= most_z == 1 && has_number && words.len() == 2;
        has_coupling |= most_z > 1 && has_number;
        is_sure |=
            (has_operator && most_z > 0) || (most_z > 1 && (has_number || sum.terms.len() > 1) && !could_be_edge);
    }
    // The head's last line may be cut off, and any other flaw is for `scan` to name.
    4 * flawed <= lines_seen && (is_sure || (has_field && has_coupling))
}

pub fn scan(source: &Source) -> Result<(Vec<Label>, Vec<f64>), Fault> {
    let (mut sum, mut last) = (Sum::default(), None);
    for (text, line) in lines(source.text) {
        let tokens = tokenize(text, line)?;
        sum.take_line(&tokens, line)?;
        last = tokens.last().map(|&token| (token, line)).or(last);
    }
    let has_open_bracket = source.text.lines().last().is_some_and(|line| line.rfind('[') > line.rfind(']'));
    if let Some((token, line)) = last
        && (matches!(token, Token::Sign(_) | Token::Times) || sum.depth != 0 || has_open_bracket)
    {
        bail_at!(line, "the last term is incomplete, so the file looks cut off; save it again");
    }
    let numbers = source.numbers();
    let finish = |Draft { is_negated, number, factors, line, .. }| {
        let size = number.map_or(Ok(1.0), |word| coefficient(word, &numbers, line))?;
        let (letters, qubits) = factors.into_iter().filter(|&(letter, _)| letter != 'I').unzip::<_, _, String, _>();
        Ok((Label { letters, qubits: Some(qubits), line }, if is_negated { -size } else { size }))
    };
    sum.terms.into_iter().map(finish).collect()
}

/// Whether `--format pauli` means this notation, and not labels such as `IZZ`.
pub fn names_a_qubit(text: &str) -> bool {
    lines(text).take(SAMPLE_ROWS).any(|(text, line)| {
        tokenize(text, line).is_ok_and(|tokens| tokens.iter().any(|token| matches!(token, Token::Factor('Z', _))))
    })
}
