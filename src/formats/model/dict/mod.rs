//! Terms keyed by their variables, as Python prints a dict or JSON saves one: `{(0, 1): 2.5}` or `{"(0, 1)": 2.5}`.
//!
//! A file may hold several such dicts and a constant, as dimod's `(h, J, offset)` and its printed models do.

mod literal;

use std::collections::HashSet;

use literal::{Entry, Parser, Value};

use super::offset;
use super::products::{Product, Products};
use crate::base::numbers::is_number;
use crate::base::{Choice, Fault, bail_at, text};
use crate::formats::Source;
use crate::formats::names::Names;
use crate::problem::Domain;

const CONSTANT_KEYS: [&str; 3] = ["offset", "constant", "const"];
const VARTYPE_KEYS: [&str; 2] = ["vartype", "variable_type"];
/// The keys under which a larger dict holds its terms, each with what it says about the variables.
const PART_KEYS: [(&str, Option<Domain>); 6] = [
    ("h", Some(Domain::Spin)),
    ("J", Some(Domain::Spin)),
    ("Q", Some(Domain::Binary)),
    ("linear", None),
    ("quadratic", None),
    ("terms", None),
];

/// Whether a tuple, also in quotes, is the key of a number where the text starts with a dict or with such an entry.
pub fn resembles(text: &str) -> bool {
    let code = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    let Some(first) = code.clone().next() else { return false };
    let before_dict = first.split_once('{').map(|(before, _)| before.trim_end());
    let opens = first.starts_with('(') || before_dict.is_some_and(|it| it.is_empty() || it.ends_with(['=', '(', ',']));
    let has_keyed_number = |line: &str| {
        line.match_indices(':').any(|(at, _)| {
            let (key, value) = (line[..at].trim_end(), line[at + 1..].trim_start().trim_start_matches(['"', '\'']));
            let quoted = key.strip_suffix(['"', '\'']).and_then(|key| key.rsplit(['"', '\'']).next());
            let is_tuple = key.trim_end_matches(['"', '\'']).ends_with(')') || quoted.is_some_and(is_bare_tuple);
            is_tuple
                && (value.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first))
                    || value.starts_with("np."))
        })
    };
    opens && code.into_iter().any(has_keyed_number)
}

/// `0,5` and `[0, 5]` are tuples, though `Smith, J` is a name.
fn is_bare_tuple(key: &str) -> bool {
    let inner = key.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    let are_numbers = |list: &str| list.split(',').all(|word| word.trim().parse::<i64>().is_ok());
    inner.map_or(key.contains(',') && are_numbers(key), are_numbers)
}

struct Reader<'a> {
    source: &'a Source<'a>,
    names: Names,
    listed: Vec<Product>,
    /// The domain that a vartype states, and the one that the dicts' names imply.
    stated: Option<Domain>,
    implied: Option<Domain>,
    unused: Vec<String>,
}

pub fn read(source: &Source) -> Result<Products, Fault> {
    let mut reader =
        Reader { source, names: Names::default(), listed: Vec::new(), stated: None, implied: None, unused: Vec::new() };
    reader.take(&Parser::new(source.text, 1).document()?, 1)?;
    let Reader { names, mut listed, stated, implied, unused, .. } = reader;
    if !unused.is_empty() {
        source.doubt(&format!("did not use {}; terms belong in a dict like {{(0, 1): 2.5}}", text::listing(unused)));
    }
    let constant = offset::read(source, &['#'])?;
    if constant != 0.0 {
        listed.push(Product { factors: Vec::new(), coefficient: constant, line: 1 });
    }
    let domain = if source.options.kind.is_some() { stated } else { stated.or(implied) };
    Ok(Products { names: names.into_list(), listed, domain, default_domain: Some(Domain::Binary) })
}

/// Spells a value as Python prints it, which is also how a variable that is a tuple is named.
fn spelling(value: &Value) -> String {
    match value {
        Value::Bare(word) => (*word).to_owned(),
        Value::Text(text) => text.clone(),
        Value::Sequence(items) => {
            let quoted = |item: &Value| if let Value::Text(text) = item { format!("'{text}'") } else { spelling(item) };
            format!("({})", Vec::from_iter(items.iter().map(quoted)).join(", "))
        }
        Value::Dict(_) => "{…}".into(),
    }
}

/// Recognises a pair like `(0, 'Z')`.
fn is_pauli_factor(item: &Value) -> bool {
    let Value::Sequence(pair) = item else { return false };
    matches!(&pair[..], [Value::Bare(_), Value::Text(letter)] if ["X", "Y", "Z"].contains(&letter.as_str()))
}

/// Lists the names of the variables that a key multiplies.
fn variables(key: &Value, line: usize) -> Result<Vec<String>, Fault> {
    match key {
        Value::Text(text) if (text.starts_with('(') && text.ends_with(')')) || is_bare_tuple(text) => {
            match Parser::new(text, line).document()? {
                Value::Sequence(items) if matches!(items[..], [Value::Sequence(_)]) => variables(&items[0], line),
                items => variables(&items, line),
            }
        }
        Value::Sequence(items) => {
            if items.iter().any(is_pauli_factor) {
                bail_at!(line, "its keys are OpenFermion's terms; print the operator, not its `terms`");
            }
            Ok(items.iter().map(spelling).collect())
        }
        Value::Bare("...") => Err(Fault::at(line, "`...` stands for terms that were not printed; print them all")),
        Value::Dict(_) => Err(Fault::at(line, "a key is a dict; use a variable or a tuple of variables")),
        name => Ok(vec![spelling(name)]),
    }
}

impl Reader<'_> {
    fn add(&mut self, factors: Vec<usize>, coefficient: &Value, line: usize) -> Result<(), Fault> {
        let coefficient = self.source.numbers().parse(spelling(coefficient).trim(), line)?;
        self.listed.push(Product { factors, coefficient, line });
        Ok(())
    }

    /// Takes a dict, or what is printed around dicts: a constant and a vartype.
    fn take(&mut self, value: &Value, line: usize) -> Result<(), Fault> {
        let word = spelling(value);
        let is_nested = |entry: &Entry| matches!(entry.value, Value::Dict(_) | Value::Sequence(_));
        match value {
            Value::Dict(entries) if entries.iter().any(is_nested) => {
                entries.iter().try_for_each(|entry| self.take_part(entry))
            }
            Value::Dict(entries) => self.take_terms(entries),
            Value::Sequence(items) => items.iter().try_for_each(|item| self.take(item, line)),
            _ if is_number(&word) && !self.listed.is_empty() => self.add(Vec::new(), value, line),
            _ => {
                let domain = Domain::from_word(word.to_lowercase().trim_start_matches("vartype."));
                let found = text::quoted(&word);
                self.stated =
                    Some(domain.ok_or(Fault::at(line, format!("{found} is no term, constant or vartype; remove it")))?);
                Ok(())
            }
        }
    }

    /// Takes an entry of a dict that holds dicts, such as `"h": {0: 1.5}`.
    fn take_part(&mut self, Entry { key, value, line }: &Entry) -> Result<(), Fault> {
        let name = spelling(key);
        let is_among = |keys: &[&str]| keys.contains(&name.to_lowercase().as_str());
        let part = PART_KEYS.iter().find(|(known, _)| known.eq_ignore_ascii_case(&name));
        self.implied = self.implied.or(part.and_then(|&(_, domain)| domain));
        match value {
            // dimod takes the fields as a list too.
            Value::Sequence(fields) if is_among(&["h", "linear"]) => {
                fields.iter().enumerate().try_for_each(|(variable, field)| {
                    let factors = vec![self.names.add(&variable.to_string(), *line)?];
                    self.add(factors, field, *line)
                })
            }
            Value::Dict(_) if part.is_some() => self.take(value, *line),
            // `model = {…}` names the whole.
            Value::Dict(_) | Value::Sequence(_) if matches!(key, Value::Bare(_)) && !is_number(&name) => {
                self.take(value, *line)
            }
            _ if is_among(&CONSTANT_KEYS) => self.add(Vec::new(), value, *line),
            _ if is_among(&VARTYPE_KEYS) => self.take(value, *line),
            _ => {
                self.unused.push(text::quoted(&name));
                Ok(())
            }
        }
    }

    fn take_terms(&mut self, entries: &[Entry]) -> Result<(), Fault> {
        let (mut seen, mut repeat) = (HashSet::new(), None);
        for Entry { key, value, line } in entries {
            let names = variables(key, *line)?;
            let is_constant = matches!(key, Value::Text(name) if CONSTANT_KEYS.contains(&name.to_lowercase().as_str()));
            let factors = if is_constant {
                self.source.note(&format!("took {} on line {line} as the constant", text::quoted(&spelling(key))));
                Vec::new()
            } else {
                names.iter().map(|name| self.names.add(name, *line)).collect::<Result<_, _>>()?
            };
            if !seen.insert(factors.clone()) {
                repeat.get_or_insert((spelling(key), line));
            }
            self.add(factors, value, *line)?;
        }
        if let Some((key, line)) = repeat {
            let taken = format!("added up the values of the key {}, repeated on line {line}", text::quoted(&key));
            self.source.doubt(&format!("{taken}; Python would keep the last"));
        }
        Ok(())
    }
}
