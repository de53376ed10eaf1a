//! DIMACS CNF, and WCNF with a `p` line or, as since the 2022 MaxSAT Evaluation, without one.

use crate::base::numbers::{Numbers, is_number, whole};
use crate::base::rows::{SAMPLE_ROWS, Words, wrong_shape};
use crate::base::setting::FORMAT;
use crate::base::{Fault, bail, bail_at, text};
use crate::formats::Source;
use crate::problem::program::{Column, Constraint, Literals, Objective, Program};
use crate::problem::{MAX_CLAUSE_LITERALS, MAX_VERTICES, Sense};

/// All clauses together may expand to this many terms.
const MOST_TERMS: usize = 8_000_000;
/// Fewer terms than this are not worth a note, however long the clauses are.
const MANY_TERMS: usize = 1000;

/// Lists the numbered lines without comments, up to the `%` that ends SATLIB's files.
fn statements(text: &str) -> impl Iterator<Item = (usize, Words<'_>)> {
    let lines = text.lines().zip(1..).map(|(line, number)| (number, line.split_whitespace().collect::<Words>()));
    let is_comment = |word: &str| word.starts_with(['c', 'C', '#']);
    lines.filter(move |(_, row)| row.first().is_some_and(|word| !is_comment(word))).take_while(|(_, row)| row[0] != "%")
}

/// Whether it is WCNF without a `p` line.
pub fn resembles_weighted(source: &Source) -> bool {
    let rows = Vec::from_iter(statements(source.text).take(SAMPLE_ROWS).map(|(_, row)| row));
    let is_literal = |word: &&str| word.parse().is_ok_and(|literal: i64| literal != 0);
    let is_clause = |row: &Words| match &row[..] {
        [weight, literals @ .., "0"] => (*weight == "h" || is_number(weight)) && literals.iter().all(is_literal),
        _ => false,
    };
    // An edge list may end every line in 0 too, but has no negative vertex.
    let has_negation = || rows.iter().any(|row| row.iter().any(|word| word.starts_with('-')));
    let is_ragged = || rows.iter().any(|row| row.len() != rows[0].len());
    let is_marked = || {
        source.extension() == "wcnf"
            || (rows.iter().any(|row| row[0] == "h") && (has_negation() || is_ragged() || rows[0].len() > 3))
    };
    !rows.is_empty() && rows.iter().all(is_clause) && (is_marked() || (has_negation() && is_ragged()))
}

/// What a `p` line promises.
#[derive(Clone, Copy)]
struct Header {
    line: usize,
    variables: usize,
    clauses: usize,
    /// From this weight on, a clause is hard.
    top: Option<u128>,
}

struct Clause {
    line: usize,
    /// A hard clause has no weight.
    weight: Option<f64>,
    literals: Literals,
}

fn header(line: usize, row: &[&str], is_weighted: bool) -> Result<Header, Fault> {
    let shape =
        || wrong_shape(line, row, if is_weighted { "p wcnf VARIABLES CLAUSES TOP" } else { "p cnf VARIABLES CLAUSES" });
    let count = |word: &str| whole(word).map(|count| count as usize).ok_or_else(shape);
    let (variables, clauses, top) = match (row, is_weighted) {
        (["p", "cnf", variables, clauses], false) | (["p", "wcnf", variables, clauses], true) => {
            (variables, clauses, None)
        }
        (["p", "wcnf", variables, clauses, top], true) => (variables, clauses, Some(top.parse().map_err(|_| shape())?)),
        _ => return Err(shape()),
    };
    Ok(Header { line, variables: count(variables)?, clauses: count(clauses)?, top })
}

/// Returns `None` for a hard clause. Whole weights are compared with `top` exactly, as a double may lack the digits.
fn weight(word: &str, line: usize, top: Option<u128>, numbers: &Numbers) -> Result<Option<f64>, Fault> {
    let is_hard = match (top, word.parse::<u128>()) {
        _ if word == "h" => true,
        (None, _) => false,
        (Some(top), Ok(weight)) => weight >= top,
        (Some(top), Err(_)) => numbers.parse(word, line)? >= top as f64,
    };
    if is_hard { Ok(None) } else { numbers.parse(word, line).map(Some) }
}

fn clauses(source: &Source, is_weighted: bool) -> Result<(Option<Header>, Vec<Clause>), Fault> {
    let (mut statements, numbers) = (statements(source.text).peekable(), source.numbers());
    let header =
        statements.next_if(|(_, row)| row[0] == "p").map(|(line, row)| header(line, &row, is_weighted)).transpose()?;
    let most = header.map_or(MAX_VERTICES, |header| header.variables);
    if most > MAX_VERTICES {
        bail!("it declares {most} variables, over the limit of {MAX_VERTICES}; split the problem");
    }
    let (mut clauses, mut open) = (Vec::new(), None::<Clause>);
    for (line, row) in statements {
        for word in row {
            if open.is_none() && is_weighted {
                let weight = weight(word, line, header.and_then(|header| header.top), &numbers)?;
                open = Some(Clause { line, weight, literals: Vec::new() });
                continue;
            }
            let clause = open.get_or_insert(Clause { line, weight: Some(1.0), literals: Vec::new() });
            match word.parse::<i64>() {
                Ok(0) => clauses.extend(open.take()),
                Ok(id) if id.unsigned_abs() <= most as u64 => {
                    clause.literals.push((id.unsigned_abs() as usize - 1, id > 0))
                }
                _ => bail_at!(line, "{} is no literal; use ±1 to ±{most}, and 0 to end a clause", text::quoted(word)),
            }
        }
    }
    if let Some(clause) = open {
        bail_at!(clause.line, "this clause never ends, so the file looks cut off; end it with 0");
    }
    if let Some(Header { line, clauses: promised, .. }) = header.filter(|header| header.clauses != clauses.len()) {
        let found = text::counted(clauses.len(), "clause");
        bail_at!(line, "it has {found}, but this line promises {promised}; mend the count, or save the file again");
    }
    Ok((header, clauses))
}

pub fn read(source: &Source, is_weighted: bool) -> Result<Program, Fault> {
    let (header, clauses) = clauses(source, is_weighted)?;
    let is_stated = header.is_some() || source.options.format.is_some() || source.extension() == "wcnf";
    // Without a `p` line, nothing else tells a negative weight from a literal.
    if !is_stated && clauses.iter().all(|clause| clause.weight.is_some()) {
        let remedy = format!("if it is a literal, give {}", FORMAT.to("cnf"));
        source.doubt(&format!("read as WCNF, with each line's first number as its weight; {remedy}"));
    }
    let highest = clauses.iter().flat_map(|clause| &clause.literals).map(|(column, _)| column + 1).max();
    let (mut rows, mut soft, mut terms) = (Vec::new(), Vec::new(), 0);
    for (Clause { line, weight, mut literals }, number) in clauses.into_iter().zip(1..) {
        literals.sort_unstable();
        literals.dedup();
        let always_holds = literals.windows(2).any(|pair| pair[0].0 == pair[1].0);
        if literals.len() > MAX_CLAUSE_LITERALS && !always_holds {
            let fault = format!("this clause of {0} literals would expand to 2^{0} terms", literals.len());
            bail_at!(line, "{fault}, and the limit is {MAX_CLAUSE_LITERALS} literals; split it with a new variable");
        }
        terms += if always_holds { 0 } else { 1 << literals.len() };
        if terms > MOST_TERMS {
            bail_at!(
                line,
                "the clauses up to here expand to more than {MOST_TERMS} terms, the limit; split the problem"
            );
        }
        match weight {
            Some(_) if always_holds => soft.push((Vec::new(), 0.0)),
            // A clause is unsatisfied where each literal's negation holds.
            Some(weight) => {
                soft.push((literals.iter().map(|&(bit, is_positive)| (bit, !is_positive)).collect(), weight))
            }
            None => rows.push(Constraint::of_clause(format!("clause {number}"), line, &literals)),
        }
    }
    if terms > MANY_TERMS.max(32 * (rows.len() + soft.len())) {
        let remedy = "splitting them would save most";
        source.note(&format!("its long clauses expand to up to {terms} terms, each of several gates; {remedy}"));
    }
    let variables = header.map(|header| header.variables).or(highest).unwrap_or(0);
    let names = (1..=variables).map(|variable| variable.to_string()).collect();
    let columns = vec![Column::bit(1); variables];
    Ok(Program { names, columns, rows, sense: Sense::Minimize, objective: Objective::of_soft_clauses(soft) })
}
