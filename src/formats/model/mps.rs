//! MPS, free or in fixed columns, with RANGES and a quadratic objective.

use std::collections::{HashMap, HashSet};

use super::programs::{Columns, doubt_overridden_sense, limit, note_user_cuts, without_fortran_exponent};
use crate::base::numbers::{Numbers, is_number};
use crate::base::rows::{Words, wrong_shape};

use crate::base::{Fault, bail, bail_at, text};
use crate::formats::Source;
use crate::formats::names::Names;
use crate::problem::Sense;
use crate::problem::program::{Column, Constraint, Objective, Program};

const SECTIONS: [&str; 15] = [
    "NAME", "OBJSENSE", "OBJSENCE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "QUADOBJ", "QMATRIX",
    "QSECTION", "LAZYCONS", "USERCUTS", "ENDATA",
];
const UNSUPPORTED: [&str; 7] = ["QCMATRIX", "SOS", "SETS", "INDICATORS", "CSECTION", "GENCONS", "PWLOBJ"];
/// Where each of the six fields starts, and where the last ends.
const FIXED_FIELDS: [usize; 7] = [1, 4, 14, 24, 39, 49, 61];

fn statements(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty() && !line.starts_with('*'))
}

/// Returns the section that `line` opens, and what follows its name.
fn opened_section(line: &str) -> Option<(&'static str, &str)> {
    let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let rest = if rest.trim_start().starts_with("$ ") { "" } else { rest };
    let name = SECTIONS.into_iter().chain(UNSUPPORTED).find(|name| name.eq_ignore_ascii_case(word))?;
    // In the free form, a line of data may start at the margin, with a set that is called RHS.
    (name == "NAME" || rest.split_whitespace().count() < 2 || name == "CSECTION").then_some((name, rest.trim()))
}

pub fn resembles(text: &str) -> bool {
    statements(text).take(8).any(|(_, line)| line.trim().eq_ignore_ascii_case("ROWS"))
        && statements(text).next().is_some_and(|(_, line)| opened_section(line.trim_start()).is_some())
}

fn fixed_fields(line: &str) -> Words<'_> {
    let fields = FIXED_FIELDS.windows(2).filter_map(|ends| line.get(ends[0]..ends[1].min(line.len())));
    fields.map(str::trim).filter(|field| !field.is_empty()).collect()
}

/// A row as the sections build it up.
struct Draft {
    row: Constraint,
    /// N, L, G or E.
    kind: u8,
    side: f64,
    range: Option<f64>,
    /// A user cut follows from the other rows, so it needs no penalty.
    is_user_cut: bool,
}

#[derive(Default)]
struct Parser<'a> {
    numbers: Numbers,
    sense: Option<Sense>,
    objective_name: Option<&'a str>,
    row_names: Names,
    drafts: Vec<Draft>,
    columns: Columns,
    is_between_markers: bool,
    /// The columns that BOUNDS has named, each with whether it has set the lower bound.
    bounded: HashMap<usize, bool>,
    /// The columns that first appear under BOUNDS.
    undeclared: Vec<(usize, &'a str)>,
    /// The one set that each of RHS, RANGES and BOUNDS may have.
    sets: HashMap<&'static str, &'a str>,
    quadratic: Vec<(usize, usize, f64)>,
    quadratic_section: &'static str,
    /// The section, row and column of every entry so far.
    entries: HashSet<(&'static str, usize, usize)>,
    /// The section and line of the first entry that came twice.
    repeat: Option<(&'static str, usize)>,
}

pub fn read(source: &Source) -> Result<Program, Fault> {
    // Only fixed columns allow blanks within names. If both readings fail, the one that got further gives the error.
    let parser = parse(source, |line| line.split_whitespace().collect()).or_else(|free| {
        parse(source, fixed_fields).map_err(|fixed| if fixed.line > free.line { fixed } else { free })
    })?;
    Ok(parser.into_program(source))
}

fn parse<'a>(source: &Source<'a>, split: fn(&str) -> Words) -> Result<Parser<'a>, Fault> {
    let (mut parser, mut section) = (Parser { numbers: source.numbers(), ..Parser::default() }, "");
    for (line, content) in statements(source.text) {
        let fields = match opened_section(content) {
            _ if section == "ENDATA" => {
                bail_at!(line, "there is more after ENDATA; keep one model in the file");
            }
            Some((name, rest)) => {
                let is_objective =
                    |row| parser.row_names.find(row).is_some_and(|row| parser.objective_row() == Some(row));
                if UNSUPPORTED.contains(&name) || (name == "QSECTION" && !rest.is_empty() && !is_objective(rest)) {
                    bail_at!(line, "qkc takes no {} section; state it with linear rows", text::quoted(content.trim()));
                }
                section = name;
                if !name.starts_with("OBJ") || rest.is_empty() {
                    continue;
                }
                Words::from_slice(&[rest])
            }
            None if section.starts_with("OBJ") => Words::from_slice(&[content.trim()]),
            None => parser.without_comment(section, split(content)),
        };
        parser.take(section, &fields, line)?;
    }
    let in_products = HashSet::<_>::from_iter(parser.quadratic.iter().flat_map(|&(i, j, _)| [i, j]));
    if let Some(&(column, name)) = parser.undeclared.iter().find(|(column, _)| !in_products.contains(column)) {
        let (name, line) = (text::quoted(name), parser.columns.list[column].line);
        source
            .doubt(&format!("{name} has a bound on line {line} and appears nowhere else; if it is misspelt, mend it"));
    }
    if let Some((section, line)) = parser.repeat {
        let taken = if ["RHS", "RANGES"].contains(&section) { "the last counts" } else { "they add up" };
        source
            .doubt(&format!("line {line} repeats an entry under {section}, and {taken}; solvers differ, so keep one"));
    }
    if section != "ENDATA" {
        bail_at!(source.text.lines().count(), "it has no ENDATA, so it looks cut off; save it again");
    }
    if let (Some(name), None) = (parser.objective_name, parser.objective_row()) {
        bail!("OBJNAME gives {}, which is no N row; mend it", text::quoted(name));
    }
    Ok(parser)
}

impl<'a> Parser<'a> {
    fn objective_row(&self) -> Option<usize> {
        let is_named = |row: &Constraint| self.objective_name.is_none_or(|name| name == row.name);
        self.drafts.iter().position(|draft| draft.kind == b'N' && is_named(&draft.row))
    }

    fn known(names: &Names, name: &str, section: &str, line: usize) -> Result<usize, Fault> {
        names.find(name).ok_or_else(|| {
            Fault::at(line, format!("{} is not among the {section}; declare it there, or mend it", text::quoted(name)))
        })
    }

    /// A field that starts with `$` starts a comment, unless it names a row or a column.
    fn without_comment(&self, section: &str, mut fields: Words<'a>) -> Words<'a> {
        let is_name = |word: &str| self.row_names.find(word).or(self.columns.names.find(word)).is_some();
        let declared = if ["ROWS", "LAZYCONS", "USERCUTS", "BOUNDS"].contains(&section) { 2 } else { 1 };
        let start = fields.iter().skip(declared).position(|word| word.starts_with('$') && !is_name(word));
        fields.truncate(start.map_or(usize::MAX, |start| declared + start));
        fields
    }

    fn number(&self, word: &str, line: usize) -> Result<f64, Fault> {
        self.numbers.parse(&without_fortran_exponent(word), line)
    }

    fn limit(&self, word: &str, line: usize) -> Result<f64, Fault> {
        limit(&without_fortran_exponent(word), &self.numbers, line)
    }

    fn note_entry(&mut self, section: &'static str, row: usize, column: usize, line: usize) {
        if !self.entries.insert((section, row, column)) {
            self.repeat.get_or_insert((section, line));
        }
    }

    fn require_one_set(&mut self, section: &'static str, set: &'a str, line: usize) -> Result<(), Fault> {
        match *self.sets.entry(section).or_insert(set) {
            first if first == set => Ok(()),
            _ => Err(Fault::at(line, format!("{} starts a second set of {section}; keep one", text::quoted(set)))),
        }
    }

    fn take(&mut self, section: &'static str, fields: &[&'a str], line: usize) -> Result<(), Fault> {
        match (section, fields) {
            ("OBJSENSE" | "OBJSENCE", [word]) => {
                self.sense = Some(sense(word).ok_or_else(|| wrong_shape(line, fields, "MAX or MIN"))?);
            }
            ("OBJNAME", [name]) => self.objective_name = Some(name),
            ("ROWS" | "LAZYCONS" | "USERCUTS", [kind, name])
                if kind.len() == 1 && "NLGE".contains(&kind.to_uppercase()) =>
            {
                if self.row_names.add(name, line)? < self.drafts.len() {
                    bail_at!(line, "row {} is declared twice; rename one", text::quoted(name));
                }
                let row = Constraint { name: (*name).to_owned(), line, terms: Vec::new(), lower: 0.0, upper: 0.0 };
                let (kind, is_user_cut) = (kind.as_bytes()[0].to_ascii_uppercase(), section == "USERCUTS");
                self.drafts.push(Draft { row, kind, side: 0.0, range: None, is_user_cut });
            }
            ("COLUMNS", [.., "'MARKER'", "'INTORG'"]) => self.is_between_markers = true,
            ("COLUMNS", [.., "'MARKER'", "'INTEND'"]) => self.is_between_markers = false,
            ("COLUMNS", [name, entries @ ..]) if [2, 4].contains(&entries.len()) => {
                let column = Column { is_integer: self.is_between_markers, ..Column::new(line) };
                let column = self.columns.declare(name, column)?;
                for entry in entries.chunks(2) {
                    let row = Self::known(&self.row_names, entry[0], "ROWS", line)?;
                    let coefficient = self.number(entry[1], line)?;
                    self.drafts[row].row.terms.push((column, coefficient));
                    self.note_entry(section, row, column, line);
                }
            }
            ("RHS" | "RANGES", _) if (2..=5).contains(&fields.len()) => {
                let (set, entries) = fields.split_at(fields.len() % 2);
                set.iter().try_for_each(|set| self.require_one_set(section, set, line))?;
                for entry in entries.chunks(2) {
                    let (row, value) = (Self::known(&self.row_names, entry[0], "ROWS", line)?, entry[1]);
                    match section {
                        "RHS" if self.drafts[row].kind == b'N' => self.drafts[row].side = self.number(value, line)?,
                        "RHS" => self.drafts[row].side = self.limit(value, line)?,
                        _ => self.drafts[row].range = Some(self.limit(value, line)?),
                    }
                    self.note_entry(section, row, 0, line);
                }
            }
            ("BOUNDS", [kind, rest @ ..]) if (1..=3).contains(&rest.len()) => {
                self.bound(&kind.to_uppercase(), rest, line)?
            }
            ("QUADOBJ" | "QMATRIX" | "QSECTION", [first, second, value]) => {
                let [i, j] = [first, second].map(|name| Self::known(&self.columns.names, name, "COLUMNS", line));
                let (i, j) = (i?, j?);
                self.quadratic.push((i, j, self.number(value, line)?));
                self.note_entry(section, i, j, line);
                self.quadratic_section = section;
            }
            ("ROWS" | "LAZYCONS" | "USERCUTS", _) => return Err(wrong_shape(line, fields, "N|L|G|E ROW")),
            ("COLUMNS", _) => return Err(wrong_shape(line, fields, "COLUMN ROW VALUE [ROW VALUE]")),
            ("RHS" | "RANGES", _) => return Err(wrong_shape(line, fields, "SET ROW VALUE [ROW VALUE]")),
            ("BOUNDS", _) => return Err(wrong_shape(line, fields, "TYPE SET COLUMN VALUE")),
            ("QUADOBJ" | "QMATRIX" | "QSECTION", _) => return Err(wrong_shape(line, fields, "COLUMN COLUMN VALUE")),
            _ => return Err(wrong_shape(line, fields, "ROWS")),
        }
        Ok(())
    }

    /// `rest` is the set, which may be left out, the column, and the value where the kind has one.
    fn bound(&mut self, kind: &str, rest: &[&'a str], line: usize) -> Result<(), Fault> {
        let needs_value = !["FR", "MI", "PL", "BV"].contains(&kind);
        // `BV x 1` has a value that it does not need.
        let is_column = |word: &str| self.columns.names.find(word).is_some() || !is_number(word);
        let has_set = rest.len() == 3 || (rest.len() == 2 && !needs_value && is_column(rest[1]));
        let (set, rest) = rest.split_at(usize::from(has_set));
        set.iter().try_for_each(|set| self.require_one_set("BOUNDS", set, line))?;
        // Pyomo declares a variable only here if it is only in the quadratic objective.
        if self.columns.names.find(rest[0]).is_none() {
            self.undeclared.push((self.columns.list.len(), rest[0]));
        }
        let index = self.columns.declare(rest[0], Column::new(line))?;
        let value = if needs_value && rest.len() > 1 { Some(self.limit(rest[1], line)?) } else { None };
        let (column, has_lower) = (&mut self.columns.list[index], self.bounded.entry(index).or_default());
        let (lower, upper) = match (kind, value) {
            // By an old rule, a negative upper bound lifts the default lower one.
            ("UP" | "UI", Some(value)) => ((value < 0.0 && !*has_lower).then_some(f64::NEG_INFINITY), Some(value)),
            ("LO" | "LI", Some(value)) => (Some(value), None),
            ("FX", Some(value)) => (Some(value), Some(value)),
            ("FR", _) => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
            ("MI", _) => (Some(f64::NEG_INFINITY), None),
            ("PL", _) => (None, Some(f64::INFINITY)),
            ("BV", _) => (Some(0.0), Some(1.0)),
            _ => {
                let (kind, name) = (text::quoted(kind), text::quoted(rest[0]));
                let remedy = "use UP, LO, FX, UI or LI with a value, or FR, MI, PL or BV";
                bail_at!(line, "the bound {kind} of {name} is not one that qkc takes; {remedy}");
            }
        };
        *has_lower |= lower.is_some();
        (column.lower, column.upper) = (lower.unwrap_or(column.lower), upper.unwrap_or(column.upper));
        column.is_integer |= ["BV", "UI", "LI"].contains(&kind);
        Ok(())
    }

    /// The objective is ½ xᵀQx. QMATRIX lists all of Q, QUADOBJ one triangle, and writers differ on QSECTION.
    fn quadratic_objective(&self, source: &Source) -> Objective {
        let listed = HashSet::<_>::from_iter(self.quadratic.iter().filter_map(|&(i, j, _)| (i != j).then_some((i, j))));
        let has_both = listed.iter().any(|&(i, j)| listed.contains(&(j, i)));
        let is_full = self.quadratic_section == "QMATRIX" || (self.quadratic_section == "QSECTION" && has_both);
        if is_full && !has_both && !listed.is_empty() {
            let remedy = "if it stands for both, call it QUADOBJ";
            source.doubt(&format!("QMATRIX lists only one triangle, so each pair counts half; {remedy}"));
        } else if has_both && !is_full {
            let remedy = "if it is the whole matrix, call it QMATRIX";
            source.doubt(&format!("QUADOBJ lists both triangles, so each pair counts twice; {remedy}"));
        }
        let mut objective = Objective::default();
        for &(i, j, value) in &self.quadratic {
            objective.add_quadratic(i, j, if is_full || i == j { value / 2.0 } else { value });
        }
        objective
    }

    fn into_program(self, source: &Source) -> Program {
        let (mut objective, objective_row) = (self.quadratic_objective(source), self.objective_row());
        let (mut rows, mut user_cuts) = (Vec::new(), 0);
        for (index, Draft { row, kind, side, range, is_user_cut }) in self.drafts.into_iter().enumerate() {
            if is_user_cut {
                user_cuts += 1;
                continue;
            }
            let (lower, upper) = match (kind, range) {
                (b'N', _) if objective_row == Some(index) => {
                    row.terms.into_iter().for_each(|(column, value)| objective.add_linear(column, value));
                    objective.constant = 0.0 - side;
                    continue;
                }
                (b'N', _) => {
                    let name = text::quoted(&row.name);
                    source.note(&format!("left out row {name}, which is neither the objective nor a constraint"));
                    continue;
                }
                (b'L', _) => (range.map_or(f64::NEG_INFINITY, |range| side - range.abs()), side),
                (b'G', _) => (side, range.map_or(f64::INFINITY, |range| side + range.abs())),
                (_, range) => (side + range.unwrap_or(0.0).min(0.0), side + range.unwrap_or(0.0).max(0.0)),
            };
            rows.push(Constraint { lower, upper, ..row });
        }
        note_user_cuts(user_cuts, source);
        let Columns { names, list: mut columns } = self.columns;
        let is_unbounded = |&index: &usize| columns[index].is_integer && !self.bounded.contains_key(&index);
        let unbounded = Vec::from_iter((0..columns.len()).filter(is_unbounded));
        unbounded.iter().for_each(|&index| columns[index].upper = 1.0);
        if !unbounded.is_empty() {
            let integers = text::counted(unbounded.len(), "integer");
            source.note(&format!("took {integers} without bounds as binary, as MPS has it"));
        }
        // PuLP states the sense only in a comment.
        let commented = source.text.lines().take(5).find_map(|line| sense(line.strip_prefix("*SENSE:")?.trim()));
        let stated = self.sense.or(commented);
        doubt_overridden_sense(stated, "to minimise", source);
        Program { names: names.into_list(), columns, rows, sense: stated.unwrap_or(Sense::Minimize), objective }
    }
}

fn sense(word: &str) -> Option<Sense> {
    match word.to_uppercase().as_str() {
        "MAX" | "MAXIMIZE" | "MAXIMISE" => Some(Sense::Maximize),
        "MIN" | "MINIMIZE" | "MINIMISE" => Some(Sense::Minimize),
        _ => None,
    }
}
