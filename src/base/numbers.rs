//! Numbers as people type them, with either decimal mark.

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

use crate::base::setting::DECIMAL;
use crate::base::{Fault, text};

/// The largest magnitude of a weight, coefficient or penalty: their sums and squares must stay finite.
pub const MAX_WEIGHT: f64 = 1e100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, VariantArray, EnumMessage)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum DecimalMark {
    Point,
    Comma,
}

/// Reads the numbers of one file. Only forms like `1,234` depend on the rest of the file.
#[derive(Clone, Copy, Default)]
pub struct Numbers {
    stated: Option<DecimalMark>,
    /// Some number can only have a decimal comma.
    has_decimal_comma: bool,
    /// Some number can only have a decimal point.
    has_decimal_point: bool,
}

impl Numbers {
    pub fn new(stated: Option<DecimalMark>) -> Self {
        Self { stated, ..Self::default() }
    }

    /// Looks through a text whose numbers are set apart by blanks or semicolons. Comments say nothing about the decimal
    /// mark.
    pub fn of_text(text: &str, stated: Option<DecimalMark>) -> Self {
        let mut numbers = Self::new(stated);
        if text.contains(',') {
            for line in text.lines().filter(|line| !line.trim_start().starts_with("c ")) {
                let words = line.split(|character: char| character.is_whitespace() || ";\"".contains(character));
                words.take_while(|word| !word.starts_with(['#', '%', '\\'])).for_each(|word| numbers.observe(word));
            }
        }
        numbers
    }

    pub fn observe(&mut self, word: &str) {
        let is_decimal = |mark| word.contains(mark) && !is_grouped(word, mark) && with_mark(word, mark).is_some();
        self.has_decimal_comma |= is_decimal(',');
        self.has_decimal_point |= is_decimal('.');
    }

    /// Takes the one mark seen as certain, for files so full of decimals that the other can only group thousands.
    pub fn settled(self) -> Self {
        let mark = if self.has_decimal_comma { DecimalMark::Comma } else { DecimalMark::Point };
        if self.has_decimal_comma == self.has_decimal_point { self } else { Self::new(Some(mark)) }
    }

    pub fn parse(&self, word: &str, line: usize) -> Result<f64, Fault> {
        let fault = |problem: &str| Fault::at(line, format!("{} {problem}", text::quoted(word)));
        let value = match (self.stated, word.parse::<f64>()) {
            (Some(DecimalMark::Point), _) => with_mark(word, '.'),
            (Some(DecimalMark::Comma), _) => with_mark(word, ','),
            (None, Ok(plain)) if !self.has_decimal_comma => Some(plain),
            (None, _) => match (with_mark(word, '.'), with_mark(word, ',')) {
                (Some(point), Some(comma)) if point != comma && point.is_finite() => {
                    match (word.contains(','), self.has_decimal_comma, self.has_decimal_point) {
                        (true, true, false) => Some(comma),
                        (false, false, _) => Some(point),
                        _ => {
                            let remedy = format!("give {} or comma", DECIMAL.to("point"));
                            return Err(fault(&format!("may mean {point} or {comma}; {remedy}")));
                        }
                    }
                }
                (point, comma) => point.or(comma),
            },
        };
        let value = value.ok_or_else(|| fault("is not a number; write it like 2, -0.5 or 1e-3"))?;
        within_limits(value).map_err(|problem| fault(&problem))
    }
}

/// The error completes a sentence that starts with the value.
pub fn within_limits(value: f64) -> Result<f64, String> {
    match value {
        _ if value.abs() <= MAX_WEIGHT => Ok(value),
        _ if value.is_finite() => Err(format!("is over the limit of {MAX_WEIGHT:e}; rescale")),
        _ => Err("is not a finite number; replace it, or remove the entry".into()),
    }
}

/// Works like [`within_limits`] for a value that came as a number, and so has no spelling to quote.
pub fn within_limits_at(value: f64, line: usize) -> Result<f64, Fault> {
    within_limits(value).map_err(|problem| Fault::at(line, format!("`{value:e}` {problem}")))
}

/// Reads a number with either decimal mark. That is enough to tell formats apart, where the exact value matters little.
pub fn rough_value(word: &str) -> Option<f64> {
    with_mark(word, '.').or_else(|| with_mark(word, ','))
}

pub fn is_number(word: &str) -> bool {
    rough_value(word).is_some()
}

/// Reads a number in which `mark` is the decimal mark, and the other one may group thousands.
fn with_mark(word: &str, mark: char) -> Option<f64> {
    let word = without_numpy_type(word).replace('\u{2212}', "-");
    let (whole, fraction) = word.split_once(mark).map_or((word.as_str(), None), |(whole, rest)| (whole, Some(rest)));
    let separators = [if mark == '.' { ',' } else { '.' }, '\'', '\u{2019}', ' ', '\u{a0}', '\u{202f}'];
    let whole = match separators.into_iter().find(|&separator| whole.contains(separator)) {
        Some(separator) if is_grouped(whole, separator) => whole.replace(separator, ""),
        Some(_) => return None,
        None => whole.to_owned(),
    };
    fraction.map_or(whole.parse().ok(), |fraction| format!("{whole}.{fraction}").parse().ok())
}

/// NumPy 2 prints a number as `np.float64(2.5)`, and networkx's GML has that in capitals.
fn without_numpy_type(word: &str) -> &str {
    let call = word.split_at_checked(3).filter(|(module, _)| module.eq_ignore_ascii_case("np."));
    call.and_then(|(_, call)| call.split_once('(')?.1.strip_suffix(')')).unwrap_or(word)
}

/// Whether `word` is an integer with `separator` between its thousands.
fn is_grouped(word: &str, separator: char) -> bool {
    let mut groups = word.trim_start_matches(['-', '+', '\u{2212}']).split(separator);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let first = groups.next().unwrap_or_default();
    (1..=3).contains(&first.len())
        && is_digits(first)
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// Reads a whole number, also if a spreadsheet has written it as `7.0`.
pub fn whole(word: &str) -> Option<u64> {
    word.parse().ok().or_else(|| {
        let (digits, zeros) = word.split_once(['.', ','])?;
        if zeros.len() < 3 && zeros.bytes().all(|byte| byte == b'0') { digits.parse().ok() } else { None }
    })
}
