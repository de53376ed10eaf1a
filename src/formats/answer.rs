//! An answer to start from: a report's JSON, or a table of names and parts.

use std::collections::HashMap;
use std::path::Path;

use serde_json::Value;

use super::names::composed;
use super::{Opened, ReadOptions};
use crate::base::numbers::rough_value;
use crate::base::rows::Table;
use crate::base::setting::MODEL;
use crate::base::{Fault, Progress, Result, bail, bail_at, files, text};
use crate::problem::{Problem, doubling_bits};

const REPAIRED: &str = "/repair/circuit/best/partition";
const NAME_HEADINGS: [&str; 4] = ["name", "vertex", "node", "variable"];

/// A name, its part as written, and its line if it has one.
type Entry = (String, String, Option<usize>);

fn of_report(content: &str, progress: &dyn Progress) -> Result<Vec<Entry>, Fault> {
    let report: Value = serde_json::from_str(content)?;
    let pointers = match report.get("best") {
        _ if report.get("runs").is_some() => {
            bail!("it holds several runs; save one with a single {MODEL}");
        }
        Some(_) if report.pointer(REPAIRED).is_some() => {
            progress.note("starting from that run's best repaired answer");
            &[REPAIRED][..]
        }
        // A run's `optimum` is the classical reference, not its answer.
        Some(_) => &["/best/partition"],
        None => &["/optimum/partition", "/partition", ""],
    };
    let is_flat = |map: &&serde_json::Map<String, Value>| map.values().all(Value::is_number);
    let partition = pointers.iter().find_map(|pointer| report.pointer(pointer)?.as_object().filter(is_flat));
    let partition = partition.ok_or_else(|| {
        Fault::new("it holds no answer; give the --json of a run with a feasible shot, or of `qkc inspect --solve`")
    })?;
    Ok(partition.iter().map(|(name, part)| (name.clone(), part.to_string(), None)).collect())
}

fn value_of(word: &str) -> Option<f64> {
    let truth = ["false", "true"].iter().position(|own| word.eq_ignore_ascii_case(own));
    truth.map(|value| value as f64).or_else(|| rough_value(word))
}

/// A heading may come first, as pandas writes it: with no name over its index.
fn of_table(content: &str) -> Result<Vec<Entry>, Fault> {
    let (mut entries, mut is_first, mut skipped, mut is_reversed) = (Vec::new(), true, 0, false);
    Table::new(content).visit(|line, cells| {
        let width = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let is_first = std::mem::take(&mut is_first);
        skipped += usize::from(is_first && width == 3 && cells[0].is_empty());
        match &cells[skipped.min(width)..width] {
            [first, second] if is_first && (skipped > 0 || first.is_empty() || value_of(second).is_none()) => {
                is_reversed = NAME_HEADINGS.iter().any(|own| second.eq_ignore_ascii_case(own));
            }
            [first, second] => {
                let (name, part) = if is_reversed { (second, first) } else { (first, second) };
                entries.push(((*name).to_owned(), (*part).to_owned(), Some(line)));
            }
            _ => {
                let found = text::quoted(content.lines().nth(line - 1).unwrap_or_default());
                bail_at!(line, "expected `name,part`, but found {found}; give one pair a line");
            }
        }
        Ok(true)
    })?;
    Ok(entries)
}

/// The part of each vertex or the value of each bit.
fn assignment(entries: &[Entry], problem: &Problem, progress: &dyn Progress) -> Result<Vec<usize>, Fault> {
    let mut parts = vec![0; problem.size()];
    let lowest = problem.answer(&parts);
    let places = HashMap::<_, _>::from_iter(lowest.iter().zip(0..).map(|(own, place)| (composed(&own.0), place)));
    let mut stated: Vec<Option<i64>> = vec![None; lowest.len()];
    let statement = if let Problem::Binary(model) = problem { model.statement.as_ref() } else { None };
    for (name, word, line) in entries {
        let fault = |problem: String| Fault { line: *line, message: format!("{} {problem}", text::quoted(name)) };
        let &place: &usize =
            places.get(&composed(name)).ok_or_else(|| fault("is not in the problem; mend or remove it".into()))?;
        // The lowest value, the step between values, and each bit with its weight.
        let (least, step, bits) = match (statement, problem) {
            (Some(statement), _) => (
                lowest[place].1,
                1,
                Vec::from_iter(statement.variables[place].1.terms.iter().map(|own| (own.0.index(), own.1))),
            ),
            _ if place >= parts.len() => (lowest[place].1, 1, Vec::new()),
            (_, Problem::Binary(model)) => (lowest[place].1, model.domain.shown(1) - lowest[place].1, vec![(place, 1)]),
            _ => (0, 1, vec![(place, problem.parts() as i64 - 1)]),
        };
        let weights = Vec::from_iter(bits.iter().map(|own| own.1));
        let most = least + step * weights.iter().sum::<i64>();
        let value = value_of(word).filter(|own| (own - own.round()).abs() < 1e-6).map(|own| own.round() as i64);
        // A variable that takes no qubit has no say.
        if bits.is_empty() && statement.is_some() && value.is_some_and(|value| value != least) {
            progress.warn(&format!("{} is fixed at {least}, so it does not start at {word}", text::quoted(name)));
        }
        let is_allowed =
            |value: &i64| bits.is_empty() || ((least..=most).contains(value) && (value - least) % step == 0);
        let range = if most - least == step {
            format!("{least} or {most}")
        } else {
            format!("a whole number from {least} to {most}")
        };
        let value =
            value.filter(is_allowed).ok_or_else(|| fault(format!("has {}; give it {range}", text::quoted(word))))?;
        if stated[place].replace(value).is_some_and(|earlier| earlier != value) {
            return Err(fault("is listed twice, with different parts; keep one".into()));
        }
        match problem {
            Problem::MaxKCut { .. } => parts[place] = value as usize,
            Problem::Binary(_) => bits
                .iter()
                .zip(doubling_bits(&weights, value.saturating_sub(least) / step, 0))
                .for_each(|(bit, own)| parts[bit.0] = own),
        }
    }
    let has_bits = |place: usize| statement.map_or(place < parts.len(), |own| !own.variables[place].1.terms.is_empty());
    let missing = Vec::from_iter(
        (0..lowest.len()).filter(|&place| stated[place].is_none() && has_bits(place)).map(|place| &lowest[place].0),
    );
    match missing.is_empty() {
        true => Ok(parts),
        false => {
            Err(Fault::new(format!("it has no part for {}; list every name of the problem", text::listing(missing))))
        }
    }
}

/// The part of each of a circuit's blocks.
pub fn read_answer(path: &Path, problem: &Problem, progress: &dyn Progress) -> Result<Vec<usize>> {
    let Opened { file, text, .. } =
        Opened::new(files::read(path)?, &files::label(path), &ReadOptions::default(), progress)?;
    parse_answer(&text, &file, problem, progress)
}

pub fn parse_answer(content: &str, file: &str, problem: &Problem, progress: &dyn Progress) -> Result<Vec<usize>> {
    let read = || {
        let entries =
            if content.trim_start().starts_with('{') { of_report(content, progress) } else { of_table(content) }?;
        let assignment = assignment(&entries, problem, progress)?;
        let broken = Vec::from_iter(problem.rows().iter().filter(|row| !row.holds(|bit| assignment[bit.index()] == 1)));
        let names = text::listing(broken.iter().map(|row| &row.name));
        let parts = problem
            .parts_of_blocks(&assignment)
            .ok_or_else(|| Fault::new(format!("its answer breaks {names}; one-hot rows must hold")))?;
        if !broken.is_empty() {
            progress.warn(&format!("{file}: the answer to start from breaks {names}"));
        }
        Ok(parts)
    };
    read().map_err(|fault: Fault| fault.in_file(file))
}
