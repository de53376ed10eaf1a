//! Numbers and users' text as they appear in messages.

/// Replaces control characters, so that a name cannot break a line or drive the terminal.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() || matches!(character, '\u{2028}'..='\u{202e}') {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}

/// Puts a value from a user's file in backticks, and shortens it if it is long.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("`{}…`", printable(&text[..cut])),
        None => format!("`{}`", printable(text)),
    }
}

/// Lists the first few items, and says how many more there are.
pub fn listing<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(8).map(|item| printable(&item.to_string())).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Writes a count with its noun, as in `1 qubit` and `2 qubits`.
pub fn counted(count: usize, noun: &str) -> String {
    match (count, noun) {
        (1, _) => format!("1 {noun}"),
        (_, "vertex") => format!("{count} vertices"),
        _ => format!("{count} {noun}s"),
    }
}

/// Rounds to `digits` significant digits, but never within the integer part, and drops trailing zeros.
pub fn rounded(value: f64, digits: usize) -> String {
    if value == 0.0 {
        return "0".into();
    }
    if !(1e-4..1e15).contains(&value.abs()) {
        return format!("{value:.*e}", digits.min(4) - 1);
    }
    let decimals = (digits as i32 - 1 - value.abs().log10().floor() as i32).max(0) as usize;
    let text = format!("{value:.decimals$}");
    if decimals == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').to_owned() }
}

/// Writes a weight, cut or angle for people to read.
pub fn number(value: f64) -> String {
    rounded(value, 8)
}

pub fn bytes(count: f64) -> String {
    let units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
    let unit = (count.max(1.0).log2() / 10.0) as usize;
    match units.get(unit) {
        Some(name) => format!("{} {name}", rounded(count / 1024f64.powi(unit as i32), 3)),
        None if count.log2() >= 1000.0 => "more than 2^1000 bytes".into(),
        None => format!("2^{:.0} bytes", count.log2()),
    }
}

/// A number of bytes, written like `2G`, `512MiB` or `1.5GB`, or without a unit. All units are powers of 1024.
#[derive(Clone, Copy, Debug)]
pub struct Size(pub f64);

impl std::str::FromStr for Size {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        let (digits, unit) = word.split_at(word.find(char::is_alphabetic).unwrap_or(word.len()));
        let unit = unit.to_lowercase();
        let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == unit.trim_end_matches(['b', 'i']));
        let count = digits.trim().parse::<f64>().ok();
        let bytes = count.zip(power).map(|(count, power)| count * 1024f64.powi(power as i32));
        bytes.filter(|&bytes| bytes >= 1.0).map(Self).ok_or("give a size such as 512M or 2G".into())
    }
}

pub fn duration(seconds: f64) -> String {
    let units = [(172_800.0, 86_400.0, "days"), (7200.0, 3600.0, "h"), (120.0, 60.0, "min")];
    let (_, length, name) = units.into_iter().find(|&(from, ..)| seconds >= from).unwrap_or((0.0, 1.0, "s"));
    format!("{} {name}", rounded(seconds / length, 2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_integer_part() {
        assert_eq!(rounded(300_000.4, 3), "300000");
        assert_eq!(rounded(0.012_345, 3), "0.0123");
        assert_eq!(number(0.1 + 0.2), "0.3");
        assert_eq!(bytes(1.5 * 1024.0 * 1024.0), "1.5 MiB");
        assert_eq!(duration(600.0), "10 min");
    }

    #[test]
    fn control_characters_are_escaped() {
        assert_eq!(quoted("a\n\u{1b}[2Jé"), "`a\\n\\u{1b}[2Jé`");
        assert_eq!(listing(1..=10), "1, 2, 3, 4, 5, 6, 7, 8 and 2 more");
    }
}
