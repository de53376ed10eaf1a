//! Takes out of a program what needs no qubit.
//!
//! Rows on one column become bounds. Fixed columns, and continuous ones that are the slack of a single row, move into
//! their rows' sides. The remaining rows are scaled to whole numbers, merged if they constrain the same sum, and used
//! to tighten the bounds of their columns, which is activity-based bound propagation. Rows that then always hold are
//! dropped.
//!
//! No step looks at the objective's values, so the integer columns keep exactly the feasible points that they had, up
//! to the rounding in `scaling`. Propagation is done in exact integers, and may stop before a fixed point.

use std::collections::{HashMap, HashSet};

use super::scaling::WholeRow;
use super::{Constraint, Program, Remarks, TOLERANCE};
use crate::base::{Fault, text};

/// Whole numbers past this are not exact.
pub const LARGEST_VALUE: f64 = (1u64 << 52) as f64;
/// Propagation visits about this many coefficients at most, since rows like x < y < x would tighten bounds for ever.
const PROPAGATION_WORK: usize = 20_000_000;

fn is_empty(lower: f64, upper: f64) -> bool {
    lower > upper || lower == f64::INFINITY || upper == f64::NEG_INFINITY
}

impl Program {
    /// Returns the least and the greatest value of a term.
    fn span(&self, &(column, factor): &(usize, f64)) -> [f64; 2] {
        let [a, b] = [self.columns[column].lower, self.columns[column].upper].map(|end| end * factor);
        [a.min(b), a.max(b)]
    }

    /// Turns rows on one variable into bounds, and drops rows that always hold. Modelling tools write both kinds.
    pub(super) fn turn_rows_into_bounds(&mut self) -> Result<(), Fault> {
        for (index, column) in self.columns.iter_mut().enumerate() {
            column.narrow(f64::NEG_INFINITY, f64::INFINITY);
            if is_empty(column.lower, column.upper) {
                let problem = "has no value within its bounds; mend them, and mind that the lower is 0 unless stated";
                return Err(self.column_fault(index, problem));
            }
        }
        let mut rows = std::mem::take(&mut self.rows);
        for row in &mut rows {
            row.terms.sort_by_key(|&(column, _)| column);
            let repeats = row.terms.chunk_by(|a, b| a.0 == b.0);
            let summed = repeats.map(|terms| (terms[0].0, terms.iter().map(|(_, factor)| factor).sum()));
            row.terms = summed.filter(|&(_, factor)| factor != 0.0).collect();
            if is_empty(row.lower, row.upper) {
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
        let can_fail = |row: &Constraint| {
            let [least, most] = [0, 1].map(|end| row.terms.iter().map(|term| self.span(term)[end]).sum::<f64>());
            let tolerance = TOLERANCE * row.terms.iter().map(|(_, factor)| factor.abs()).fold(1.0, f64::min);
            least < row.lower - tolerance || most > row.upper + tolerance
        };
        self.rows = rows.into_iter().filter(|row| row.terms.len() != 1 && can_fail(row)).collect();
        Ok(())
    }

    /// Moves fixed variables, and continuous ones that are only a row's slack, to their rows' sides.
    pub(super) fn move_into_sides(&mut self, remarks: &dyn Remarks) -> Result<(), Fault> {
        // Being in the objective counts twice, as it rules out a slack by itself.
        let in_objective = self.objective.used_columns(self.columns.len());
        let mut uses = Vec::from_iter(in_objective.into_iter().map(|is_used| 2 * usize::from(is_used)));
        self.rows.iter().flat_map(|row| &row.terms).for_each(|&(column, _)| uses[column] += 1);
        if let Some(column) = (0..uses.len()).find(|&at| self.columns[at].is_free_continuous() && uses[at] > 1) {
            let problem = "is continuous, and qkc takes only binary and integer variables; if it is one, declare it so";
            return Err(self.column_fault(column, problem));
        }
        self.report_slack(remarks);
        let mut rows = std::mem::take(&mut self.rows);
        for Constraint { terms, lower, upper, .. } in &mut rows {
            let can_move =
                |&mut (at, _): &mut (usize, f64)| !self.columns[at].is_integer || self.columns[at].is_fixed();
            for [least, most] in terms.extract_if(.., can_move).map(|term| self.span(&term)) {
                (*lower, *upper) = (*lower - most, *upper - least);
            }
        }
        self.rows = rows;
        Ok(())
    }

    /// A misspelt variable is also continuous and in one row only. So a slack is a doubt if its row is an inequality,
    /// which needs none, or if its name is an integer's in another letter case.
    fn report_slack(&self, remarks: &dyn Remarks) {
        let entries = self.rows.iter().flat_map(|row| row.terms.iter().map(move |&(column, _)| (row, column)));
        let slack = Vec::from_iter(entries.filter(|&(_, column)| self.columns[column].is_free_continuous()));
        if slack.is_empty() {
            return;
        }
        let integers = self.names.iter().zip(&self.columns).filter(|(_, column)| column.is_integer);
        let integers = HashSet::<_>::from_iter(integers.map(|(name, _)| name.to_lowercase()));
        let (mut usual, mut suspect) = (Vec::new(), Vec::new());
        for (row, column) in slack {
            let name = &self.names[column];
            let is_suspect = row.lower != row.upper || integers.contains(&name.to_lowercase());
            let list = if is_suspect { &mut suspect } else { &mut usual };
            list.push(format!("{} in row {}", text::quoted(name), text::quoted(&row.name)));
        }
        let taken = |list| format!("took as slack what is continuous and in one row only: {}", text::listing(list));
        if !usual.is_empty() {
            remarks.note(&taken(usual));
        }
        if !suspect.is_empty() {
            remarks.doubt(&format!("{}; if that is a misspelt or undeclared variable, mend it", taken(suspect)));
        }
    }

    /// Returns the least value of `sign` times a term. A bound that is too far out to be exact counts as none.
    fn least(&self, &(column, factor): &(usize, i64), sign: i128) -> Option<i128> {
        let (column, factor) = (&self.columns[column], sign * i128::from(factor));
        let bound = if factor < 0 { column.upper } else { column.lower };
        (bound.abs() <= LARGEST_VALUE).then(|| factor * bound as i128)
    }

    /// Tightens the bounds by the inequality sign · sum ≤ limit: no term can exceed what the limit leaves when all
    /// others are at their least. Returns whether any bound moved, or `None` if the inequality cannot hold.
    fn tighten(&mut self, row: &WholeRow, (sign, limit): (i128, i128)) -> Option<bool> {
        let minima = Vec::from_iter(row.terms.iter().map(|term| self.least(term, sign)));
        let unbounded = minima.iter().filter(|least| least.is_none()).count();
        let room = minima.iter().flatten().fold(limit, |room, least| room.saturating_sub(*least));
        let mut has_moved = false;
        // A term can only be bounded if all the others have a least value.
        let are_others_bounded = |least: &Option<i128>| unbounded == usize::from(least.is_none());
        for (&(column, factor), least) in row.terms.iter().zip(minima).filter(|(_, least)| are_others_bounded(least)) {
            let most = room.saturating_add(least.unwrap_or(0)).div_euclid(factor.abs().into()) as f64;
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

    /// Propagates bounds, and returns the rows that can still be broken, each as stated and in whole numbers.
    pub(super) fn propagate(&mut self) -> Result<Vec<(WholeRow, Constraint)>, Fault> {
        let mut rows = Vec::from_iter(self.rows.drain(..).map(|row| (row.scaled(), row)));
        if self.objective.soft_clauses.is_none() {
            rows = merged(rows);
        }
        let entries: usize = rows.iter().map(|(whole, _)| 1 + whole.terms.len()).sum();
        for _ in 0..(PROPAGATION_WORK / entries.max(200)).max(8) {
            let mut has_moved = false;
            for (whole, row) in &rows {
                for side in whole.sides() {
                    has_moved |= self.tighten(whole, side).ok_or_else(|| row.unsatisfiable())?;
                }
            }
            if !has_moved {
                break;
            }
        }
        let can_fail = |row: &WholeRow, (sign, limit): (i128, i128)| {
            let most = row.terms.iter().try_fold(0i128, |sum, term| sum.checked_sub(self.least(term, -sign)?));
            most.is_none_or(|most| most > limit)
        };
        rows.retain(|(whole, _)| whole.sides().any(|side| can_fail(whole, side)));
        Ok(rows)
    }
}

/// Rows on the same sum become one, under the names of those whose limits count.
fn merged(rows: Vec<(WholeRow, Constraint)>) -> Vec<(WholeRow, Constraint)> {
    let (mut kept, mut places) = (Vec::<(WholeRow, Constraint)>::new(), HashMap::new());
    for (whole, row) in rows.into_iter().map(|(whole, row)| (whole.in_lowest_terms(), row)) {
        let place = *places.entry(whole.terms.clone()).or_insert(kept.len());
        let Some((known, first)) = kept.get_mut(place) else {
            kept.push((whole, row));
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
