//! Whether a list deserves to be read as one.
//!
//! Nearly any text splits into two names and a number a line, so a list that parses has proven little. It earns the
//! file if its ends look like names and not like another syntax, and if they make a graph that someone might cut.
//! Where they do not, the reading is a format mismatch: any rival format goes first, and otherwise the user is told.

use std::collections::HashSet;

use num_complex::Complex64;

use super::edges::Edges;
use crate::base::numbers::{rough_value, whole};
use crate::base::setting::FORMAT;
use crate::base::text;
use crate::formats::{Kind, Source};

const OPERATOR_MARKS: &str = "+-*/^=<>:;|&~,\\";
/// DIMACS and its relatives, and the logs of optimisers, put one of these before each line's numbers.
const TAGS: [&str; 10] = ["a", "e", "h", "n", "v", "J", "epoch", "iter", "iteration", "step"];
const LOG_LEVELS: [&str; 4] = ["DEBUG", "INFO", "WARNING", "ERROR"];
/// Fewer edges than this may fail to meet by chance.
const FEWEST_DISJOINT_EDGES: usize = 5;

/// What speaks against the reading, and the vertex that shows it.
type Objection = (usize, String);

fn about(vertex: usize, reason: &str, edges: &Edges) -> Objection {
    (vertex, format!("{} {reason}", text::quoted(&edges.names[vertex])))
}

/// Says nothing where the user has stated the format, or that the file is a graph.
pub fn check(edges: &Edges, source: &Source) {
    if source.options.format.is_some() || source.options.kind == Some(Kind::Graph) {
        return;
    }
    let objection = foreign_name(edges).or_else(|| foreign_column(edges)).or_else(|| implausible_shape(edges, source));
    if let Some((vertex, reason)) = objection {
        let remedy = format!("give {FORMAT} for what the file is, or {} if it is one", FORMAT.to("edge-list"));
        source.mismatch(&format!("line {} may be no edge, as {reason}; {remedy}", edges.first_line_of(vertex)));
    }
}

/// Says what `name` is in another syntax, if nobody would name a vertex so.
fn syntax_of(name: &str) -> Option<&'static str> {
    let count = |bracket: char| name.matches(bracket).count();
    let has_stray_bracket =
        [['(', ')'], ['[', ']'], ['{', '}']].iter().any(|&[open, close]| count(open) != count(close));
    let number = name.trim_matches(['(', ')']);
    if has_stray_bracket || ["[]", "()", "{}"].contains(&name) {
        Some("has a stray bracket")
    } else if name.chars().all(|mark| OPERATOR_MARKS.contains(mark)) || name.contains("<=") || name.contains(">=") {
        Some("is an operator")
    } else if number.ends_with('j') && number.contains(['+', '-', '.']) && number.parse::<Complex64>().is_ok() {
        Some("is a complex number")
    } else if name.len() == 8 && name.split(':').all(|part| part.len() == 2 && whole(part).is_some()) {
        Some("is a time of day")
    } else {
        None
    }
}

fn foreign_name(edges: &Edges) -> Option<Objection> {
    let is_plain = |name: &str| name.bytes().all(|byte| byte.is_ascii_alphanumeric());
    let mut names = edges.names.iter().enumerate().filter(|(_, name)| !is_plain(name));
    names.find_map(|(vertex, name)| Some(about(vertex, syntax_of(name)?, edges)))
}

/// Returns the letter of a Pauli factor such as `Z0`.
fn pauli_letter(name: &str) -> Option<&str> {
    let (letter, qubit) = name.split_at_checked(1)?;
    (["X", "Y", "Z"].contains(&letter) && whole(qubit.trim_matches(['_', '(', ')', '[', ']'])).is_some())
        .then_some(letter)
}

/// Both columns of an edge list hold vertices, whereas another syntax has something else in one of them.
fn foreign_column(edges: &Edges) -> Option<Objection> {
    let mut is_in_column = [vec![false; edges.names.len()], vec![false; edges.names.len()]];
    edges.entries().for_each(|(u, v, _)| (is_in_column[0][u], is_in_column[1][v]) = (true, true));
    let column = |side: usize| {
        let names = edges.names.iter().zip(&is_in_column[side]);
        names.filter(|(_, is_in)| **is_in).map(|(name, _)| name.as_str())
    };
    let objection =
        |name: &str, reason: &str| Some(about(edges.names.iter().position(|known| known == name)?, reason, edges));
    let pauli = format!("looks like a Pauli operator ({})", FORMAT.to("pauli"));
    let joins_equal_letters = |(u, v, _): (usize, usize, f64)| {
        pauli_letter(&edges.names[u]).is_some_and(|letter| pauli_letter(&edges.names[v]) == Some(letter))
    };
    if edges.entries().all(joins_equal_letters)
        && let Some(name) = column(0).find(|name| name.starts_with('Z'))
    {
        return objection(name, &pauli);
    }
    [(0, 1), (1, 0)].into_iter().find_map(|(side, other)| {
        let is_number = |name: &str| name.parse::<i64>().is_ok() || rough_value(name).is_some();
        let (is_numeric, is_other_numeric) = (column(side).all(is_number), column(other).all(is_number));
        let is_fraction =
            |name: &&str| name.contains(['.', ',']) && rough_value(name).is_some_and(|value| value.fract() != 0.0);
        let is_label = |name: &str| name.bytes().all(|letter| b"IXYZ".contains(&letter));
        let is_pauli = |name: &str| {
            is_label(name)
                || (name.starts_with('Z') && name.split('Z').skip(1).all(|qubit| whole(qubit.trim()).is_some()))
        };
        let is_list = |name: &str| name.starts_with(['(', '[']);
        let first = column(side).next()?;
        let is_bitstring =
            |name: &str| name.len() > 2 && name.len() == first.len() && name.bytes().all(|bit| b"01".contains(&bit));
        let has_one_line_each = side == 0 && edges.len() > 3 && column(side).count() == edges.len();
        let is_bit = |name: &str| ["0", "1", "-1"].contains(&name);
        if has_one_line_each && is_other_numeric && column(side).all(is_bitstring) && !column(other).all(is_bitstring) {
            objection(first, "looks like a bitstring before its count")
        } else if has_one_line_each && !column(side).any(is_number) && column(other).all(is_bit) {
            objection(first, "looks like a variable before its value")
        } else if side == 0 && column(side).all(|name| LOG_LEVELS.contains(&name)) {
            objection(first, "looks like the start of a log's line")
        } else if is_numeric {
            let fractions = HashSet::<&str>::from_iter(column(side).filter(is_fraction));
            let are_shared = column(other).any(|name| fractions.contains(name));
            let fraction = if are_shared { None } else { column(side).find(is_fraction) };
            // A 0 opposite every signed number ends a clause.
            let is_apart = !column(other).any(|name| name != "0" && is_number(name));
            let signed = column(side).find(|name| is_apart && name.starts_with(['+', '-']));
            objection(fraction.or(signed)?, "looks like a coefficient or a coordinate")
        } else if is_other_numeric && column(side).all(is_pauli) {
            objection(column(side).find(|name| name.len() > 1)?, &pauli)
        } else if is_other_numeric && side == 0 && edges.len() > 2 && column(side).all(|name| TAGS.contains(&name)) {
            objection(first, "looks like a tag before its numbers")
        } else if side == 1 && column(side).all(is_list) && !column(other).any(is_list) {
            objection(first, "looks like a list of qubits or neighbours")
        } else if side == 0 && column(side).all(|name| name.ends_with([':', '='])) {
            objection(first, "looks like a key before its value")
        } else {
            None
        }
    })
}

fn implausible_shape(edges: &Edges, source: &Source) -> Option<Objection> {
    let objection = |reason: &str| Some((0, reason.into()));
    let is_numbered = || edges.names.iter().all(|name| whole(name).is_some_and(|id| id <= edges.names.len() as u64));
    let value = |vertex: usize| rough_value(&edges.names[vertex]);
    let has_fraction = |&vertex: &usize| value(vertex).is_some_and(|value| value.fract() != 0.0);
    let (lines, vertices) = (edges.len(), edges.names.len());
    let numbers_the_lines =
        |first: usize| edges.entries().zip(first..).all(|((u, ..), line)| value(u) == Some(line as f64));
    let is_far = |&(_, v, _): &(usize, usize, f64)| value(v).is_some_and(|value| value > 2.0 * lines as f64);
    if lines > 1 && edges.entries().all(|(_, _, weight)| weight == 0.0) {
        objection("every weight is 0, like the 0 that ends a clause")
    } else if source.options.domain().is_some() || lines < 3 {
        None
    } else if (0..2).any(numbers_the_lines) && 2 * edges.entries().filter(is_far).count() > lines {
        objection("the first column only numbers the lines, as before coordinates")
    } else if 2 * vertices >= 3 * lines && 2 * (0..vertices).filter(has_fraction).count() > vertices {
        objection("most names are fractions that occur once, like coordinates")
    } else if lines >= FEWEST_DISJOINT_EDGES && 5 * vertices >= 9 * lines && !is_numbered() {
        objection("hardly any two lines share a vertex")
    } else {
        None
    }
}
