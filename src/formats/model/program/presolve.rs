//! Takes out of a program what needs no qubit: rows that are bounds or always hold, continuous slack, and values that
//! the rows rule out.

use std::collections::{HashMap, HashSet};

use super::scaling::WholeRow;
use super::{Program, Row, TOLERANCE};
use crate::base::{Fault, text};
use crate::formats::Source;

/// Whole numbers past this are not exact.
pub const LARGEST_VALUE: f64 = (1u64 << 52) as f64;
/// Entries that passing bounds from row to row may visit. Rows like x < y < x would never end.
const PROPAGATION_WORK: usize = 20_000_000;

impl Program {
    /// The least and the most that a term can be.
    fn span(&self, &(column, factor): &(usize, f64)) -> [f64; 2] {
        let [a, b] = [self.columns[column].lower, self.columns[column].upper].map(|end| end * factor);
        [a.min(b), a.max(b)]
    }

    /// A row on one variable is a bound, and one that always holds is nothing. Modelling tools write both.
    pub(super) fn absorb_rows(&mut self) -> Result<(), Fault> {
        for column in 0..self.columns.len() {
            let own = &mut self.columns[column];
            own.narrow(f64::NEG_INFINITY, f64::INFINITY);
            if own.lower > own.upper || own.lower == f64::INFINITY || own.upper == f64::NEG_INFINITY {
                return Err(self.column_fault(
                    column,
                    "has no value within its bounds; mend them, and mind that the lower is 0 unless stated",
                ));
            }
        }
        for row in &mut self.rows {
            row.terms.sort_by_key(|term| term.0);
            let merged =
                row.terms.chunk_by(|a, b| a.0 == b.0).map(|own| (own[0].0, own.iter().map(|term| term.1).sum()));
            row.terms = merged.filter(|term| term.1 != 0.0).collect();
            if row.lower == f64::INFINITY || row.upper == f64::NEG_INFINITY || row.lower > row.upper {
                return Err(row.unsatisfiable());
            }
            if let [(column, factor)] = row.terms[..] {
                let ([a, b], column) = ([row.lower, row.upper].map(|side| side / factor), &mut self.columns[column]);
                column.narrow(a.min(b), a.max(b));
                if column.lower > column.upper {
                    return Err(row.unsatisfiable());
                }
            }
        }
        let binds = |row: &Row| {
            let sum = |end: usize| row.terms.iter().map(|term| self.span(term)[end]).sum::<f64>();
            let lightest = row.terms.iter().map(|term| term.1.abs()).fold(1.0, f64::min);
            row.terms.len() != 1
                && (sum(0) < row.lower - TOLERANCE * lightest || sum(1) > row.upper + TOLERANCE * lightest)
        };
        let mut binding = Vec::from_iter(self.rows.iter().map(binds)).into_iter();
        self.rows.retain(|_| binding.next() == Some(true));
        Ok(())
    }

    /// Moves fixed variables, and continuous ones that are only a row's slack, to their rows' sides.
    pub(super) fn fold_into_sides(&mut self, source: &Source) -> Result<(), Fault> {
        let mut uses = Vec::from_iter(self.is_in_objective().into_iter().map(|is_used| 2 * usize::from(is_used)));
        self.rows.iter().flat_map(|row| &row.terms).for_each(|term| uses[term.0] += 1);
        let is_free = |column: usize| self.columns[column].value().is_none();
        if let Some(column) =
            (0..uses.len()).find(|&own| !self.columns[own].is_integer && is_free(own) && uses[own] > 1)
        {
            let problem = "is continuous, and qkc takes only binary and integer variables; if it is one, declare it so";
            return Err(self.column_fault(column, problem));
        }
        self.name_slack(source);
        let mut rows = std::mem::take(&mut self.rows);
        for Row { terms, lower, upper, .. } in &mut rows {
            let is_folded =
                |term: &mut (usize, f64)| !self.columns[term.0].is_integer || self.columns[term.0].value().is_some();
            for [least, most] in terms.extract_if(.., is_folded).map(|term| self.span(&term)) {
                (*lower, *upper) = (*lower - most, *upper - least);
            }
        }
        self.rows = rows;
        Ok(())
    }

    /// A misspelt variable is continuous and stands in one row too.
    fn name_slack(&self, source: &Source) {
        let is_slack = |column: &usize| !self.columns[*column].is_integer && self.columns[*column].value().is_none();
        let slack = self
            .rows
            .iter()
            .flat_map(|row| row.terms.iter().map(|term| term.0).filter(is_slack).map(move |own| (row, own)));
        if slack.clone().next().is_none() {
            return;
        }
        let integers = self.names.iter().zip(&self.columns).filter(|own| own.1.is_integer);
        let integers = HashSet::<_>::from_iter(integers.map(|own| own.0.to_lowercase()));
        let is_suspect = |&(row, column): &(&Row, usize)| {
            row.lower != row.upper || integers.contains(&self.names[column].to_lowercase())
        };
        let (suspect, usual): (Vec<_>, Vec<_>) = slack.partition(is_suspect);
        let listed = |slack: Vec<(&Row, usize)>| {
            let each = slack.iter().map(|(row, column)| {
                format!("{} in row {}", text::quoted(&self.names[*column]), text::quoted(&row.name))
            });
            (!slack.is_empty())
                .then(|| format!("took as slack what is continuous and in one row only: {}", text::listing(each)))
        };
        listed(usual).inspect(|said| source.note(said));
        listed(suspect)
            .inspect(|said| source.doubt(&format!("{said}; if that is a misspelt or undeclared variable, mend it")));
    }

    /// An integer's bounds; one too far out to be exact counts as none.
    fn whole_bounds(&self, column: usize) -> [Option<i128>; 2] {
        let own = &self.columns[column];
        [own.lower, own.upper].map(|end| (end.abs() <= LARGEST_VALUE).then_some(end as i128))
    }

    /// The least that `sign` times a term can be.
    fn least(&self, &(column, factor): &(usize, i64), sign: i128) -> Option<i128> {
        let factor = sign * i128::from(factor);
        self.whole_bounds(column)[usize::from(factor < 0)].map(|end| factor * end)
    }

    /// Each side of `row` as sign · sum ≤ limit.
    fn sides(row: &WholeRow) -> impl Iterator<Item = (i128, i128)> + use<> {
        [-1, 1].into_iter().zip(row.limits).filter_map(|(sign, limit)| Some((sign, sign * limit?)))
    }

    /// Narrows the bounds to what one side allows. Returns whether any moved, or `None` if nothing meets it.
    fn tighten(&mut self, row: &WholeRow, (sign, limit): (i128, i128)) -> Option<bool> {
        let ends = Vec::from_iter(row.terms.iter().map(|term| self.least(term, sign)));
        let unbounded = ends.iter().filter(|end| end.is_none()).count();
        let room = ends.iter().flatten().fold(limit, |room, end| room.saturating_sub(*end));
        let mut has_moved = false;
        for (&(column, factor), end) in
            row.terms.iter().zip(ends).filter(|own| unbounded == usize::from(own.1.is_none()))
        {
            let most = room.saturating_add(end.unwrap_or(0)).div_euclid(factor.abs().into()) as f64;
            let column = &mut self.columns[column];
            let before = (column.lower, column.upper);
            match sign * i128::from(factor) > 0 {
                true => column.upper = column.upper.min(most),
                false => column.lower = column.lower.max(-most),
            }
            has_moved |= before != (column.lower, column.upper);
            if column.lower > column.upper {
                return None;
            }
        }
        (unbounded > 0 || room >= 0).then_some(has_moved)
    }

    /// The rows in whole numbers, without those that always hold within the bounds that they imply.
    pub(super) fn propagate(&mut self) -> Result<Vec<(Row, WholeRow)>, Fault> {
        let scaled = |row: Row| {
            let whole = row.scaled();
            (row, whole)
        };
        let mut rows = Vec::from_iter(std::mem::take(&mut self.rows).into_iter().map(scaled));
        if self.soft_clauses.is_none() {
            rows = merged(rows);
        }
        let entries: usize = rows.iter().map(|row| 1 + row.1.terms.len()).sum();
        for _ in 0..(PROPAGATION_WORK / entries.max(200)).max(8) {
            let mut has_moved = false;
            for (row, whole) in &rows {
                for side in Self::sides(whole) {
                    has_moved |= self.tighten(whole, side).ok_or_else(|| row.unsatisfiable())?;
                }
            }
            if !has_moved {
                break;
            }
        }
        let binds = |row: &WholeRow, (sign, limit): (i128, i128)| {
            let most = row.terms.iter().try_fold(0i128, |sum, term| sum.checked_sub(self.least(term, -sign)?));
            most.is_none_or(|most| most > limit)
        };
        rows.retain(|(_, whole)| Self::sides(whole).any(|side| binds(whole, side)));
        Ok(rows)
    }
}

/// Rows on the same sum become one, under the names of those whose limits count.
fn merged(rows: Vec<(Row, WholeRow)>) -> Vec<(Row, WholeRow)> {
    let (mut kept, mut places) = (Vec::<(Row, WholeRow)>::new(), HashMap::new());
    for (row, whole) in rows.into_iter().map(|(row, whole)| (row, whole.in_lowest_terms())) {
        let place = *places.entry(whole.terms.clone()).or_insert(kept.len());
        let Some((first, known)) = kept.get_mut(place) else {
            kept.push((row, whole));
            continue;
        };
        let limits = [known.limits[0].max(whole.limits[0]), known.limits[1].into_iter().chain(whole.limits[1]).min()];
        if limits != known.limits {
            first.name = if limits == whole.limits { row.name } else { format!("{}&{}", first.name, row.name) };
            (first.line, known.limits) = (row.line, limits);
        }
    }
    kept
}
