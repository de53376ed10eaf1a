//! Writes a presolved program's variables, rows and objective in bits.
//!
//! An integer is its lower bound plus bits of weights 1, 2, 4 and so on, of which the last is cut short to end at the
//! upper bound. So no setting of the bits leaves the bounds, and they need no penalty. `sums[column]` is that expansion
//! throughout.

use std::collections::{BTreeSet, HashSet};

use super::presolve::LARGEST_VALUE;
use super::scaling::WholeRow;
use super::{Column, Constraint, Literals, Program, Remarks};
use crate::base::{Fault, Variable, bail, text};
use crate::problem::constraints::{MAX_ROW_WEIGHT, MAX_SLACK_BITS, RowError, doubling_weights};
use crate::problem::{
    Affine, BinaryModel, Builder, Domain, Form, MAX_BLOCK_SIZES, MAX_HIGHER_TERMS, MAX_PARTS, MAX_VERTICES, Polynomial,
    Resolution, Row, Stated, Statement,
};

const MOST_INTEGER_BITS: u32 = 24;
/// A row with more slack bits gets a note.
const MANY_SLACK_BITS: usize = 10;

/// Invents names for new bits. It holds the names that are taken, the user's among them.
struct Namer(HashSet<String>);

impl Namer {
    fn fresh(&mut self, mut name: String) -> String {
        while !self.0.insert(name.clone()) {
            name.push('_');
        }
        name
    }
}

impl Program {
    pub fn into_model(mut self, remarks: &dyn Remarks) -> Result<BinaryModel, Fault> {
        let constraints = self.rows.len();
        self.turn_rows_into_bounds()?;
        let is_bit = |column: &Column| (column.lower, column.upper) == (0.0, 1.0);
        let is_plain_qubo = self.rows.is_empty()
            && self.objective.soft_clauses.is_none()
            && self.columns.iter().all(|column| !column.is_integer || column.is_fixed() || is_bit(column));
        self.move_into_sides(remarks)?;
        let whole_rows = self.propagate()?;
        if !is_plain_qubo {
            self.fix_unused(&whole_rows);
        }
        let mut namer = Namer(if is_plain_qubo { HashSet::new() } else { self.names.iter().cloned().collect() });
        let (mut names, mut sums) = self.bits(&mut namer)?;
        let rows = whole_rows.iter().map(|(whole, row)| self.row(row, whole, &sums, &mut namer, remarks));
        let mut rows = rows.filter_map(Result::transpose).collect::<Result<Vec<_>, _>>()?;
        // The engines keep blocks only under a quadratic objective.
        if self.objective.products.is_empty() {
            put_blocks_first(&mut rows, &mut names, &mut sums);
        }
        let (objective, counts) = (self.objective_in_bits(names.len(), &sums)?, self.counts(constraints));
        if is_plain_qubo && names.is_empty() && !self.columns.is_empty() {
            bail!("every variable is fixed, so the objective is {}", text::number(objective.constant));
        }
        if self.columns.is_empty() {
            return Err(BinaryModel::no_variables());
        }
        let in_terms = self.objective.terms().map(|(.., coefficient)| coefficient);
        let stated = Resolution::of(in_terms.chain(self.objective.products.iter().map(|&(_, weight)| weight)));
        let mut model = BinaryModel::checked(names, Domain::Binary, self.sense, objective, stated)?;
        // Answers leave out continuous columns, which are only how a tool writes a constant or a range.
        let variables = self.names.into_iter().zip(sums).zip(&self.columns);
        let variables = variables.filter_map(|(variable, column)| column.is_integer.then_some(variable));
        if is_plain_qubo {
            model.fixed =
                variables.filter(|(_, sum)| sum.terms.is_empty()).map(|(name, sum)| (name, sum.constant)).collect();
            return Ok(model);
        }
        model.statement = Some(Statement { variables: variables.collect(), rows, feasible_range: None, counts });
        Ok(model.with_proven_bounds())
    }

    fn counts(&self, constraints: usize) -> Stated {
        let terms = self.objective.nonzero_terms();
        let linear = HashSet::<_>::from_iter(terms.clone().filter_map(|(i, j, _)| j.is_none().then_some(i)));
        let pairs = HashSet::<_>::from_iter(terms.filter_map(|(i, j, _)| Some((i.min(j?), i.max(j?)))));
        // A clause of negative weight is that constant, plus a positive weight for satisfying it.
        let negative_weights = self.objective.products.iter().map(|(_, weight)| weight.min(0.0));
        let (soft_clauses, stated) = (self.objective.soft_clauses, self.objective.constant);
        let constant =
            if soft_clauses.is_some() { negative_weights.fold(stated, |sum, weight| sum + weight) } else { stated };
        Stated { constraints, linear_terms: linear.len(), quadratic_terms: pairs.len(), constant, soft_clauses }
    }

    /// A variable that nothing depends on takes the value nearest to 0.
    fn fix_unused(&mut self, rows: &[(WholeRow, Constraint)]) {
        let mut is_used = self.objective.used_columns(self.columns.len());
        rows.iter().flat_map(|(row, _)| &row.terms).for_each(|&(column, _)| is_used[column] = true);
        for (column, _) in self.columns.iter_mut().zip(is_used).filter(|(_, is_used)| !is_used) {
            let value = 0f64.clamp(column.lower, column.upper);
            (column.lower, column.upper) = (value, value);
        }
    }

    /// Returns the names of the bits, and each column in terms of them. A continuous column is 0 here.
    fn bits(&self, namer: &mut Namer) -> Result<(Vec<String>, Vec<Affine>), Fault> {
        let (mut names, mut sums) = (Vec::new(), Vec::new());
        for (index, (column, name)) in self.columns.iter().zip(&self.names).enumerate() {
            let (lower, upper) = if column.is_integer { (column.lower, column.upper) } else { (0.0, 0.0) };
            if !(upper - lower).is_finite() {
                let problem =
                    "is an integer that neither its bounds nor the rows limit; give it bounds, or declare it binary";
                return Err(self.column_fault(index, problem));
            }
            if upper - lower >= f64::from(1 << MOST_INTEGER_BITS) || lower.abs().max(upper.abs()) > LARGEST_VALUE {
                let problem = format!("ranges from {lower:e} to {upper:e}, past the limit of {MOST_INTEGER_BITS} bits");
                return Err(self.column_fault(index, &format!("{problem}; narrow its bounds")));
            }
            let mut sum = Affine::constant(lower as i64);
            for (bit, weight) in doubling_weights(1, (upper - lower) as i64).enumerate() {
                sum.terms.push((Variable::new(names.len()), weight));
                let is_binary = (lower, upper) == (0.0, 1.0);
                names.push(if is_binary { name.clone() } else { namer.fresh(format!("{name}_bit{bit}")) });
            }
            if names.len() > MAX_VERTICES {
                bail!("its variables need more than {MAX_VERTICES} bits, the limit; narrow their bounds");
            }
            sums.push(sum);
        }
        Ok((names, sums))
    }

    fn row(
        &self,
        stated: &Constraint,
        whole: &WholeRow,
        sums: &[Affine],
        namer: &mut Namer,
        remarks: &dyn Remarks,
    ) -> Result<Option<Row>, Fault> {
        let too_fine = |excess: String| {
            stated.fault(&format!("in whole numbers {excess}; round its coefficients to fewer digits"))
        };
        let explain = |error| match error {
            RowError::Unsatisfiable => stated.unsatisfiable(),
            RowError::TooManySlackBits(bits) => {
                too_fine(format!("would need {bits} slack bits, and the limit is {MAX_SLACK_BITS}"))
            }
            RowError::TooHeavy => too_fine(format!(
                "has coefficients too fine for its penalty and slack bits: they may sum to {MAX_ROW_WEIGHT}"
            )),
        };
        // The row's sum over bits must not overflow.
        let reach = |&(column, factor): &(usize, i64)| {
            factor.abs() as f64 * 2.0 * self.columns[column].lower.abs().max(self.columns[column].upper.abs())
        };
        if whole.terms.iter().map(reach).sum::<f64>() >= i64::MAX as f64 / 4.0 {
            return Err(explain(RowError::TooHeavy));
        }
        let sum = Affine::sum(whole.terms.iter().map(|&(column, factor)| (factor, &sums[column])));
        let saturated = |side: i128| side.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        let limits = (whole.limits[0].map_or(i64::MIN, saturated), whole.limits[1].map_or(i64::MAX, saturated));
        let mut row = Row::new(&stated.name, sum, limits, self.objective.soft_clauses.is_some()).map_err(explain)?;
        let slack = row.as_mut().map_or(&mut [][..], |row| &mut row.slack);
        for (bit, (name, _)) in slack.iter_mut().enumerate() {
            *name = namer.fresh(format!("slack_{}_{bit}", stated.name));
        }
        if slack.len() > MANY_SLACK_BITS {
            let (name, bits) = (text::quoted(&stated.name), slack.len());
            remarks.note(&format!("row {name} takes {bits} slack bits; with rounder coefficients it would take fewer"));
        }
        Ok(row)
    }

    fn objective_in_bits(&self, bits: usize, sums: &[Affine]) -> Result<Polynomial, Fault> {
        let objective = &self.objective;
        let pairs = objective.terms().map(|(i, j, _)| j.map_or(0, |j| sums[i].terms.len() * sums[j].terms.len()));
        if pairs.sum::<usize>() > objective.terms().count() + MAX_HIGHER_TERMS as usize {
            bail!("in bits, its objective has over {MAX_HIGHER_TERMS} more terms; narrow the integers' bounds");
        }
        let (mut builder, one) = (Builder::new(bits), Affine::constant(1));
        builder.add_product(objective.constant, &one, &one);
        for (i, j, factor) in objective.nonzero_terms() {
            // Presolve lets a continuous column into the objective only if it is fixed.
            let of = |column: usize| match self.columns[column].is_integer {
                true => (1.0, &sums[column]),
                false => (self.columns[column].lower, &one),
            };
            let ((a, left), (b, right)) = (of(i), j.map_or((1.0, &one), of));
            builder.add_product(factor * a * b, left, right);
        }
        if objective.products.is_empty() {
            return Ok(builder.finish());
        }
        Polynomial::check_expansion(objective.products.iter().map(|(literals, _)| literals.len()))?;
        // A fixed column has no bit. It makes its product 0 if its literal is false, and otherwise drops out.
        let is_false = |&(column, is_positive): &(usize, bool)| {
            self.columns[column].is_fixed() && self.columns[column].lower == f64::from(!is_positive)
        };
        let over_bits = |(literals, coefficient): &(Literals, f64)| {
            let open =
                literals.iter().filter_map(|&(column, is_positive)| Some((sums[column].terms.first()?.0, is_positive)));
            (!literals.iter().any(is_false)).then(|| (open.collect(), *coefficient))
        };
        Ok(Polynomial::of_products(bits, objective.products.iter().filter_map(over_bits)).add(&builder.finish()))
    }
}

/// Makes blocks of disjoint one-hot rows, the longest first, and renumbers the bits to suit.
fn put_blocks_first(rows: &mut [Row], names: &mut Vec<String>, sums: &mut [Affine]) {
    let mut one_hot = Vec::from_iter(rows.iter_mut().filter(|row| row.is_one_hot() && row.terms.len() <= MAX_PARTS));
    one_hot.sort_by_key(|row| std::cmp::Reverse(row.terms.len()));
    let (mut order, mut is_placed, mut sizes) = (Vec::new(), vec![false; names.len()], BTreeSet::new());
    for row in one_hot {
        let has_room = sizes.len() < MAX_BLOCK_SIZES || sizes.contains(&row.terms.len());
        let bits = row.terms.iter().map(|(bit, _)| bit.index());
        if has_room && bits.clone().all(|bit| !is_placed[bit]) {
            bits.clone().for_each(|bit| is_placed[bit] = true);
            order.extend(bits);
            sizes.insert(row.terms.len());
            row.form = Form::Block;
        }
    }
    order.extend((0..names.len()).filter(|&bit| !is_placed[bit]));
    let mut place = vec![Variable(0); names.len()];
    order.iter().enumerate().for_each(|(new, &old)| place[old] = Variable::new(new));
    *names = order.into_iter().map(|old| std::mem::take(&mut names[old])).collect();
    for terms in rows.iter_mut().map(|row| &mut row.terms).chain(sums.iter_mut().map(|sum| &mut sum.terms)) {
        terms.iter_mut().for_each(|(bit, _)| *bit = place[bit.index()]);
        terms.sort_unstable();
    }
}
