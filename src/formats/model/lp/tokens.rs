//! The sections of an LP file, as tokens.

use strsim::normalized_damerau_levenshtein;

use crate::base::setting::FORMAT;
use crate::base::{Fault, bail_at, text};
use crate::problem::Sense;

#[derive(Clone, Copy, PartialEq)]
pub enum Section {
    Objective(Sense),
    Constraints,
    /// Rows that the others imply.
    UserCuts,
    Bounds,
    Binaries,
    Generals,
    /// Semi-continuous variables, special ordered sets and general constraints.
    Unsupported,
    End,
}

const KEYWORDS: [(Section, &[&str]); 9] = [
    (Section::Objective(Sense::Minimize), &["minimize", "minimise", "minimum", "min"]),
    (Section::Objective(Sense::Maximize), &["maximize", "maximise", "maximum", "max"]),
    (Section::Constraints, &["subject to", "such that", "s.t.", "st.", "st", "lazy constraints"]),
    (Section::UserCuts, &["user cuts"]),
    (Section::Bounds, &["bounds", "bound"]),
    (Section::Binaries, &["binaries", "binary", "bin"]),
    (Section::Unsupported, &["general constraints", "semi-continuous", "semis", "semi", "sos"]),
    (Section::Generals, &["generals", "general", "gen", "integers", "integer", "int"]),
    (Section::End, &["end"]),
];

/// Not every solver reserves these keywords, so a file may use them as names.
const UNRESERVED: [&str; 2] = ["integer", "int"];

/// Finds the keyword that `word` most resembles, and how much on a scale from 0 to 1.
pub fn nearest_keyword(word: &str) -> (&'static str, f64) {
    let word = String::from_iter(word.chars().take(32)).to_lowercase();
    let keywords = KEYWORDS.iter().flat_map(|(_, keywords)| keywords.iter());
    let scored = keywords.map(|&keyword| (keyword, normalized_damerau_levenshtein(&word, keyword)));
    scored.fold(("generals", 0.0), |best, next| if next.1 > best.1 { next } else { best })
}

/// Returns what follows `keyword` at the start of `line`. Any blanks may stand between its words.
fn after_keyword<'a>(line: &'a str, keyword: &str) -> Option<&'a str> {
    keyword.split(' ').try_fold(line, |rest, word| {
        let (head, rest) = rest.trim_start().split_at_checked(word.len())?;
        (head.eq_ignore_ascii_case(word) && rest.chars().next().is_none_or(char::is_whitespace)).then_some(rest)
    })
}

/// Returns the section that a line opens, and the rest of the line.
fn opened_section(line: &str) -> Option<(Section, &str)> {
    let opened = |(section, keywords): &(Section, &[&str])| {
        Some((*section, keywords.iter().find_map(|keyword| after_keyword(line, keyword))?))
    };
    let (section, rest) = KEYWORDS.iter().find_map(opened)?;
    // `bin <= 1` and `st : x` are about things of that name.
    let is_name = !matches!(section, Section::Objective(_)) && rest.trim_start().starts_with([':', '<', '>', '=']);
    (!is_name).then_some((section, rest))
}

fn statements(text: &str) -> impl Iterator<Item = (&str, usize)> {
    let code = text.lines().map(|line| line.split('\\').next().unwrap_or_default().trim());
    code.zip(1..).filter(|(line, _)| !line.is_empty())
}

pub fn is_lp(text: &str) -> bool {
    // `Max Ann 3` is an edge.
    let opens = |(line, _)| match opened_section(line) {
        Some((Section::Objective(_), rest)) => {
            rest.is_empty() || rest.contains([':', '+', '[']) || line.len() - rest.len() > 3
        }
        _ => false,
    };
    statements(text).next().is_some_and(opens)
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub text: &'a str,
    pub line: usize,
}

const LONGEST_NAME: usize = 1024;
const OPERATORS: &str = "+-*^[]:<>=";

impl Token<'_> {
    pub fn is_number(self) -> bool {
        self.text.starts_with(|first: char| first.is_ascii_digit() || first == '.')
            || ["inf", "infinity", "nan"].iter().any(|word| self.text.eq_ignore_ascii_case(word))
    }

    pub fn is_name(self) -> bool {
        !self.is_number() && !self.text.starts_with(|first| OPERATORS.contains(first) || first == '/')
    }

    pub fn is_relation(self) -> bool {
        self.text.starts_with(['<', '>', '='])
    }

    pub fn unexpected(self, expected: &str) -> Fault {
        Fault::at(self.line, format!("expected {expected}, but found {}; mend the line", text::quoted(self.text)))
    }
}

fn tokenize<'a>(mut rest: &'a str, line: usize, tokens: &mut Vec<Token<'a>>) {
    while let Some(first) = rest.trim_start().chars().next() {
        rest = rest.trim_start();
        let length = match first {
            '<' | '>' | '=' => rest.find(|next| !"<>=".contains(next)).unwrap_or(rest.len()),
            '0'..='9' | '.' => number_length(rest),
            _ if OPERATORS.contains(first) || first == '/' => 1,
            _ => name_length(rest),
        };
        tokens.push(Token { text: &rest[..length], line });
        rest = &rest[length..];
    }
}

fn number_length(text: &str) -> usize {
    let digits = |from: usize, marks: &[u8]| {
        from + text[from..].bytes().take_while(|b| b.is_ascii_digit() || marks.contains(b)).count()
    };
    let mantissa = digits(0, b".,");
    let Some(exponent) = text[mantissa..].strip_prefix(['e', 'E']) else { return mantissa };
    let start = mantissa + 1 + usize::from(exponent.starts_with(['+', '-']));
    if digits(start, b"") > start { digits(start, b"") } else { mantissa }
}

/// A name may have subscripts, such as `x[A,-1]` or `y(a+b)`.
fn name_length(text: &str) -> usize {
    let ends_name = |character: char| character.is_whitespace() || OPERATORS.contains(character);
    // `plain_end` is where the name ends if the open bracket turns out to be no subscript.
    let (mut depth, mut plain_end) = (0, None);
    for (at, character) in text.char_indices().take(LONGEST_NAME) {
        match character {
            '[' | '(' | '{' => depth += 1,
            ']' | ')' | '}' if depth > 0 => depth -= 1,
            _ if ends_name(character) && depth == 0 => return at,
            _ if character.is_whitespace() => return plain_end.unwrap_or(at),
            _ => {}
        }
        plain_end = if depth == 0 { None } else { plain_end.or(ends_name(character).then_some(at)) };
    }
    let mut tail = text.char_indices().skip(LONGEST_NAME);
    plain_end.or_else(|| tail.find_map(|(at, character)| ends_name(character).then_some(at))).unwrap_or(text.len())
}

pub type Sections<'a> = Vec<(Section, Vec<Token<'a>>)>;

/// Splits a file into its sections, of which the first must be an objective and the last `End`.
pub fn sections(text: &str) -> Result<(Sense, Sections<'_>), Fault> {
    let mut sections: Vec<(Section, Vec<Token>)> = Vec::new();
    let (mut last_line, mut used_as_names) = (1, Vec::new());
    for (statement, line) in statements(text) {
        let first_word = statement.split_whitespace().next().unwrap_or_default();
        let is_unreserved = |word: &str| UNRESERVED.iter().any(|keyword| word.eq_ignore_ascii_case(keyword));
        let starts_sum = || statement[first_word.len()..].trim_start().starts_with(['+', '-', '*', '^']);
        let is_name = is_unreserved(first_word) && (used_as_names.contains(&first_word) || starts_sum());
        let opened = if is_name { None } else { opened_section(statement) };
        sections.extend(opened.map(|(section, _)| (section, Vec::new())));
        let Some((_, tokens)) = sections.last_mut() else { break };
        let before = tokens.len();
        tokenize(opened.map_or(statement, |(_, rest)| rest), line, tokens);
        for token in &tokens[before..] {
            if is_unreserved(token.text) && !used_as_names.contains(&token.text) {
                used_as_names.push(token.text);
            }
        }
        last_line = line;
    }
    let Some(&(Section::Objective(sense), _)) = sections.first() else {
        bail_at!(last_line, "an LP file starts with Minimize or Maximize; add it, or give another {FORMAT}");
    };
    if sections.last().is_none_or(|(section, _)| *section != Section::End) {
        bail_at!(last_line, "the closing `End` is missing, so the file looks cut off; add it if not");
    }
    Ok((sense, sections))
}
