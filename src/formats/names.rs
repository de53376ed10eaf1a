//! The names of vertices or variables, and their order.

use std::borrow::Cow;
use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::base::numbers::whole;
use crate::base::{Fault, bail, bail_at, text};
use crate::problem::MAX_VERTICES;

/// Names in order of first appearance. Spellings that are equal under Unicode NFC are one name.
#[derive(Default)]
pub struct Names {
    list: Vec<String>,
    /// The keys come from the file, so this keeps the default hasher, which resists collisions.
    index: HashMap<String, u32>,
}

impl Names {
    /// Fails if a name comes twice. `what` completes the phrase "two … `name`", as in "columns are labelled".
    pub fn distinct(list: impl IntoIterator<Item: AsRef<str>>, what: &str, line: usize) -> Result<Self, Fault> {
        let mut names = Self::default();
        for (index, name) in list.into_iter().enumerate() {
            if names.add(name.as_ref(), line)? != index {
                bail!("two {what} {}; rename one", text::quoted(name.as_ref()));
            }
        }
        Ok(names)
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.index.get(&*composed(name)).map(|&index| index as usize)
    }

    pub fn add(&mut self, name: &str, line: usize) -> Result<usize, Fault> {
        if let Some(index) = self.find(name) {
            return Ok(index);
        }
        if self.list.len() == MAX_VERTICES {
            bail_at!(line, "there are more than {MAX_VERTICES} names, the limit; split the problem");
        }
        self.index.insert(composed(name).into_owned(), self.list.len() as u32);
        self.list.push(name.to_owned());
        Ok(self.list.len() - 1)
    }

    pub fn get(&self, index: usize) -> &str {
        &self.list[index]
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    pub fn into_list(self) -> Vec<String> {
        self.list
    }
}

/// Sorts names that are all integers by value, and returns where each went.
pub fn sort_if_numeric(names: &mut Vec<String>) -> Vec<u32> {
    let mut order: Vec<u32> = (0..names.len() as u32).collect();
    let values: Option<Vec<i128>> =
        names.iter().map(|name| name.parse().ok().or_else(|| whole(name).map(i128::from))).collect();
    let Some(values) = values.filter(|values| !values.is_sorted()) else { return order };
    order.sort_by_key(|&old| values[old as usize]);
    *names = order.iter().map(|&old| std::mem::take(&mut names[old as usize])).collect();
    let mut position = vec![0; order.len()];
    for (new, &old) in order.iter().enumerate() {
        position[old as usize] = new as u32;
    }
    position
}

pub fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { name.into() } else { name.nfc().collect::<String>().into() }
}

/// Finds two names that differ only in letter case, accents, width, spacing, invisible characters or leading zeros.
pub fn similar_names(names: &[String]) -> Option<[&String; 2]> {
    let is_plain = |name: &String| name == "0" || (!name.starts_with('0') && name.bytes().all(|b| b.is_ascii_digit()));
    if names.iter().all(is_plain) {
        return None;
    }
    let letter = |character: char| match character {
        '\u{300}'..='\u{36f}' | '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' => None,
        '\u{2010}'..='\u{2015}' | '\u{2212}' => Some('-'),
        '\u{2018}' | '\u{2019}' => Some('\''),
        other => Some(other),
    };
    let folded = |name: &str| {
        let mut letters = String::new();
        for next in name.nfkd().filter_map(letter).flat_map(char::to_lowercase) {
            let joins_words = "-_".contains(next) && letters.ends_with(char::is_alphabetic);
            letters.push(if joins_words { ' ' } else { next });
        }
        whole(&letters).map_or_else(|| Vec::from_iter(letters.split_whitespace()).join(" "), |value| value.to_string())
    };
    let mut seen = HashMap::new();
    names.iter().find_map(|name| Some([seen.insert(folded(name), name)?, name]))
}
