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
use crate::problem::{BinaryModel, Problem, doubling_bits};

const REPAIRED: &str = "/repair/circuit/best/partition";
const NAME_HEADINGS: [&str; 4] = ["name", "vertex", "node", "variable"];

/// A name and its part or value, as they are written.
struct Entry {
    name: String,
    word: String,
    line: Option<usize>,
}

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
    Ok(partition.iter().map(|(name, part)| Entry { name: name.clone(), word: part.to_string(), line: None }).collect())
}

fn value_of(word: &str) -> Option<f64> {
    let truth = ["false", "true"].iter().position(|truth| word.eq_ignore_ascii_case(truth));
    truth.map(|value| value as f64).or_else(|| rough_value(word))
}

/// A heading may come first, as pandas writes it: with no name over its index.
fn of_table(content: &str) -> Result<Vec<Entry>, Fault> {
    let (mut entries, mut is_first, mut skipped, mut is_reversed) = (Vec::new(), true, 0, false);
    Table::new(content).visit(1, |line, cells| {
        let width = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let is_first = std::mem::take(&mut is_first);
        skipped += usize::from(is_first && width == 3 && cells[0].is_empty());
        match &cells[skipped.min(width)..width] {
            [first, second] if is_first && (skipped > 0 || first.is_empty() || value_of(second).is_none()) => {
                is_reversed = NAME_HEADINGS.iter().any(|heading| second.eq_ignore_ascii_case(heading));
            }
            [first, second] => {
                let (name, part) = if is_reversed { (second, first) } else { (first, second) };
                entries.push(Entry { name: name.to_string(), word: part.to_string(), line: Some(line) });
            }
            _ => {
                let found = text::quoted(content.lines().nth(line - 1).unwrap_or_default());
                bail_at!(line, "expected `name,part`, but found {found}; give one pair a line");
            }
        }
        Ok(())
    })?;
    Ok(entries)
}

/// Returns the step between the values of the user's variable at `place`, and its *digits*. Those are the entries of
/// the assignment that make it up, each with the most steps that it can add. A fixed variable has none.
fn digits_of(place: usize, problem: &Problem) -> (i64, Vec<(usize, i64)>) {
    match problem {
        Problem::MaxKCut { k, .. } => (1, vec![(place, *k as i64 - 1)]),
        Problem::Binary(BinaryModel { statement: Some(statement), .. }) => {
            let (_, sum) = &statement.variables[place];
            (1, sum.terms.iter().map(|&(bit, weight)| (bit.index(), weight)).collect())
        }
        Problem::Binary(model) if place >= model.names.len() => (1, Vec::new()),
        Problem::Binary(model) => (model.domain.shown(1) - model.domain.shown(0), vec![(place, 1)]),
    }
}

/// Turns the entries into the part of each vertex or the value of each bit.
fn assignment(entries: &[Entry], problem: &Problem, progress: &dyn Progress) -> Result<Vec<usize>, Fault> {
    let mut parts = vec![0; problem.size()];
    let lowest = problem.answer(&parts);
    let places = HashMap::<_, usize>::from_iter(lowest.iter().zip(0..).map(|((name, _), at)| (composed(name), at)));
    let mut stated: Vec<Option<i64>> = vec![None; lowest.len()];
    let is_program = matches!(problem, Problem::Binary(BinaryModel { statement: Some(_), .. }));
    for Entry { name, word, line } in entries {
        let fault = |problem: &str| Fault { line: *line, message: format!("{} {problem}", text::quoted(name)) };
        let &place = places.get(&composed(name)).ok_or_else(|| fault("is not in the problem; mend or remove it"))?;
        let (&(_, least), (step, digits)) = (&lowest[place], digits_of(place, problem));
        let weights = Vec::from_iter(digits.iter().map(|&(_, weight)| weight));
        let most = least + step * weights.iter().sum::<i64>();
        let value = value_of(word).filter(|real| (real - real.round()).abs() < 1e-6).map(|real| real.round() as i64);
        if digits.is_empty() && is_program && value.is_some_and(|value| value != least) {
            progress.warn(&format!("{} is fixed at {least}, so it does not start at {word}", text::quoted(name)));
        }
        let is_allowed =
            |value: &i64| digits.is_empty() || ((least..=most).contains(value) && (value - least) % step == 0);
        let Some(value) = value.filter(is_allowed) else {
            let (kind, joint) = if most - least == step { ("", "or") } else { ("a whole number from ", "to") };
            return Err(fault(&format!("has {}; give it {kind}{least} {joint} {most}", text::quoted(word))));
        };
        if stated[place].replace(value).is_some_and(|earlier| earlier != value) {
            return Err(fault("is listed twice, with different parts; keep one"));
        }
        let steps = value.saturating_sub(least) / step;
        let values = if problem.is_cut() { vec![steps as usize] } else { doubling_bits(&weights, steps, 0) };
        digits.iter().zip(values).for_each(|(&(digit, _), value)| parts[digit] = value);
    }
    let is_missing = |&place: &usize| stated[place].is_none() && !digits_of(place, problem).1.is_empty();
    let missing = Vec::from_iter((0..lowest.len()).filter(is_missing).map(|place| &lowest[place].0));
    if !missing.is_empty() {
        bail!("it has no part for {}; list every name of the problem", text::listing(missing));
    }
    Ok(parts)
}

/// Reads an answer as the part of each of a circuit's blocks.
pub fn read_answer(path: &Path, problem: &Problem, progress: &dyn Progress) -> Result<Vec<usize>> {
    let opened = Opened::new(files::read(path)?, &files::label(path), &ReadOptions::default(), progress)?;
    parse_answer(&opened.text, &opened.file, problem, progress)
}

pub fn parse_answer(content: &str, file: &str, problem: &Problem, progress: &dyn Progress) -> Result<Vec<usize>> {
    let read = || {
        let entries =
            if content.trim_start().starts_with('{') { of_report(content, progress) } else { of_table(content) }?;
        let assignment = assignment(&entries, problem, progress)?;
        let broken = Vec::from_iter(problem.rows().iter().filter(|row| !row.holds(|bit| assignment[bit.index()] == 1)));
        let names = text::listing(broken.iter().map(|row| &row.name));
        let Some(parts) = problem.parts_of_blocks(&assignment) else {
            bail!("its answer breaks {names}; one-hot rows must hold")
        };
        if !broken.is_empty() {
            progress.warn(&format!("{file}: the answer to start from breaks {names}"));
        }
        Ok(parts)
    };
    read().map_err(|fault: Fault| fault.in_file(file))
}
