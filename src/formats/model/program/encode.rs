//! Writes a program's variables, rows and objective in bits.

use std::collections::{BTreeSet, HashSet};

use super::presolve::LARGEST_VALUE;
use super::scaling::WholeRow;
use super::{Program, Row as StatedRow};
use crate::base::{Fault, Variable, bail, text};
use crate::formats::Source;
use crate::formats::model::terms::checked_model;
use crate::problem::{
    Affine, BinaryModel, Builder, Domain, Flaw, Form, MAX_BLOCK_SIZES, MAX_HIGHER_TERMS, MAX_PARTS, MAX_ROW_WEIGHT,
    MAX_SLACK_BITS, MAX_VERTICES, Polynomial, Resolution, Row, Stated, Statement, doubling_weights, product_over_z,
};

const MOST_INTEGER_BITS: u32 = 24;
/// A row with more slack bits gets a note.
const MANY_SLACK_BITS: usize = 10;

/// Names for bits that the user did not name, none of which the user has.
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
    pub fn into_model(mut self, source: &Source) -> Result<BinaryModel, Fault> {
        let constraints = self.rows.len();
        self.absorb_rows()?;
        let is_bit =
            |own: &super::Column| !own.is_integer || own.value().is_some() || (own.lower, own.upper) == (0.0, 1.0);
        let is_plain = self.rows.is_empty() && self.soft_clauses.is_none() && self.columns.iter().all(is_bit);
        self.fold_into_sides(source)?;
        let whole_rows = self.propagate()?;
        if !is_plain {
            self.fix_unused(&whole_rows);
        }
        let mut namer = Namer(if is_plain { HashSet::new() } else { self.names.iter().cloned().collect() });
        let (mut names, mut sums) = self.bits(&mut namer)?;
        let rows = whole_rows.iter().map(|(row, whole)| self.row(row, whole, &sums, &mut namer, source));
        let mut rows = rows.filter_map(Result::transpose).collect::<Result<Vec<_>, _>>()?;
        // The engines keep blocks only under a quadratic objective.
        if self.products.is_empty() {
            put_blocks_first(&mut rows, &mut names, &mut sums);
        }
        let (objective, counts) = (self.objective(names.len(), &sums)?, self.counts(constraints));
        if is_plain && names.is_empty() && !self.columns.is_empty() {
            bail!("every variable is fixed, so the objective is {}", text::number(objective.constant));
        }
        let stated = self.quadratic_terms().map(|term| term.2).chain(self.products.iter().map(|product| product.1));
        let model = checked_model(names, !self.columns.is_empty(), Domain::Binary, self.sense, objective)?;
        let mut model = model.stated_at(Resolution::of(stated));
        // A continuous one is how a tool writes a constant or a range.
        let variables =
            self.names.into_iter().zip(sums).zip(&self.columns).filter(|own| own.1.is_integer).map(|own| own.0);
        if is_plain {
            model.fixed =
                variables.filter(|own| own.1.terms.is_empty()).map(|(name, sum)| (name, sum.constant)).collect();
            return Ok(model);
        }
        model.statement = Some(Statement { variables: variables.collect(), rows, feasible_range: None, counts });
        Ok(model.with_proven_bounds())
    }

    fn counts(&self, constraints: usize) -> Stated {
        let terms = self.quadratic_terms().filter(|term| term.2 != 0.0);
        let linear = HashSet::<_>::from_iter(terms.clone().filter(|term| term.1.is_none()).map(|term| term.0));
        let pairs = HashSet::<_>::from_iter(terms.filter_map(|(i, j, _)| Some((i.min(j?), i.max(j?)))));
        // A clause of negative weight is that constant, plus a positive weight for satisfying it.
        let negative_weights = self.products.iter().map(|product| product.1.min(0.0));
        let (soft_clauses, stated) = (self.soft_clauses, self.objective.constant);
        let constant =
            if soft_clauses.is_some() { negative_weights.fold(stated, |sum, weight| sum + weight) } else { stated };
        Stated { constraints, linear_terms: linear.len(), quadratic_terms: pairs.len(), constant, soft_clauses }
    }

    /// A variable that nothing depends on takes the value nearest to 0.
    fn fix_unused(&mut self, rows: &[(StatedRow, WholeRow)]) {
        let mut is_used = self.is_in_objective();
        rows.iter().flat_map(|row| &row.1.terms).for_each(|term| is_used[term.0] = true);
        for (column, _) in self.columns.iter_mut().zip(is_used).filter(|own| !own.1) {
            let value = 0f64.clamp(column.lower, column.upper);
            (column.lower, column.upper) = (value, value);
        }
    }

    /// The names of the bits, and each column in terms of them. No setting takes an integer out of its bounds.
    fn bits(&self, namer: &mut Namer) -> Result<(Vec<String>, Vec<Affine>), Fault> {
        let (mut names, mut sums) = (Vec::new(), Vec::new());
        for (index, (column, name)) in self.columns.iter().zip(&self.names).enumerate() {
            let (lower, upper) = if column.is_integer { (column.lower, column.upper) } else { (0.0, 0.0) };
            if upper - lower >= f64::from(1 << MOST_INTEGER_BITS) || lower.abs().max(upper.abs()) > LARGEST_VALUE {
                let problem = match (upper - lower).is_finite() {
                    true => format!(
                        "ranges from {lower:e} to {upper:e}, past the limit of {MOST_INTEGER_BITS} bits; narrow its bounds"
                    ),
                    false => {
                        "is an integer that neither its bounds nor the rows limit; give it bounds, or declare it binary"
                            .into()
                    }
                };
                return Err(self.column_fault(index, &problem));
            }
            let mut sum = Affine::constant(lower as i64);
            for (bit, weight) in doubling_weights(1, (upper - lower) as i64).enumerate() {
                sum.terms.push((Variable::new(names.len()), weight));
                names.push(if (lower, upper) == (0.0, 1.0) {
                    name.clone()
                } else {
                    namer.fresh(format!("{name}_bit{bit}"))
                });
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
        stated: &StatedRow,
        whole: &WholeRow,
        sums: &[Affine],
        namer: &mut Namer,
        source: &Source,
    ) -> Result<Option<Row>, Fault> {
        let reach = |&(column, factor): &(usize, i64)| {
            factor.abs() as f64 * 2.0 * self.columns[column].lower.abs().max(self.columns[column].upper.abs())
        };
        let encode = || {
            let sum = Affine::sum(whole.terms.iter().map(|&(column, factor)| (factor, &sums[column])));
            let [lower, upper] =
                whole.limits.map(|side| side.map(|side| side.clamp(i64::MIN.into(), i64::MAX.into()) as i64));
            Row::new(
                &stated.name,
                sum,
                (lower.unwrap_or(i64::MIN), upper.unwrap_or(i64::MAX)),
                self.soft_clauses.is_some(),
            )
        };
        let is_in_range = whole.terms.iter().map(reach).sum::<f64>() < i64::MAX as f64 / 4.0;
        let mut row = if is_in_range { encode() } else { Err(Flaw::TooFine(0)) }.map_err(|flaw| {
            let excess = match flaw {
                Flaw::Unsatisfiable => return stated.unsatisfiable(),
                Flaw::TooFine(bits) if bits > MAX_SLACK_BITS => {
                    format!("would need {bits} slack bits, and the limit is {MAX_SLACK_BITS}")
                }
                Flaw::TooFine(_) => format!(
                    "has coefficients too fine for its penalty and slack bits: they may sum to {MAX_ROW_WEIGHT}"
                ),
            };
            stated.fault(&format!("in whole numbers {excess}; round its coefficients to fewer digits"))
        })?;
        let slack = row.as_mut().map_or(&mut [][..], |row| &mut row.slack);
        slack.iter_mut().zip(0..).for_each(|(own, bit)| own.0 = namer.fresh(format!("slack_{}_{bit}", stated.name)));
        if slack.len() > MANY_SLACK_BITS {
            let (name, bits) = (text::quoted(&stated.name), slack.len());
            source.note(&format!("row {name} takes {bits} slack bits; with rounder coefficients it would take fewer"));
        }
        Ok(row)
    }

    fn objective(&self, bits: usize, sums: &[Affine]) -> Result<Polynomial, Fault> {
        let pairs = self.quadratic_terms().map(|(i, j, _)| j.map_or(0, |j| sums[i].terms.len() * sums[j].terms.len()));
        if pairs.sum::<usize>() > self.quadratic_terms().count() + MAX_HIGHER_TERMS as usize {
            bail!("in bits, its objective has over {MAX_HIGHER_TERMS} more terms; narrow the integers' bounds");
        }
        let (mut builder, one) = (Builder::new(bits), Affine::constant(1));
        builder.add_product(self.objective.constant, &one, &one);
        for (i, j, factor) in self.quadratic_terms().filter(|term| term.2 != 0.0) {
            let of = |column: usize| match self.columns[column].is_integer {
                true => (1.0, &sums[column]),
                false => (self.columns[column].lower, &one),
            };
            let ((a, left), (b, right)) = (of(i), j.map_or((1.0, &one), of));
            builder.add_product(factor * a * b, left, right);
        }
        if self.products.is_empty() {
            return Ok(builder.finish());
        }
        if self.products.iter().map(|(literals, _)| 1u128 << literals.len()).sum::<u128>() > MAX_HIGHER_TERMS {
            bail!("its products come to over {MAX_HIGHER_TERMS} Z strings; use shorter ones");
        }
        let over_z = |(literals, coefficient): &(super::Literals, f64)| {
            let is_false =
                |&(column, is_positive): &(usize, bool)| self.columns[column].value() == Some((!is_positive).into());
            let open =
                literals.iter().filter_map(|&(column, is_positive)| Some((sums[column].terms.first()?.0, is_positive)));
            (!literals.iter().any(is_false))
                .then(|| Vec::from_iter(product_over_z(*coefficient, &Vec::from_iter(open))))
        };
        let products = Polynomial::zero(bits).plus(self.products.iter().filter_map(over_z).flatten());
        Ok(products.over_bits().add(&builder.finish()))
    }
}

/// Makes blocks of disjoint one-hot rows, the longest first, and renumbers the bits to suit.
fn put_blocks_first(rows: &mut [Row], names: &mut Vec<String>, sums: &mut [Affine]) {
    let mut one_hot = Vec::from_iter(rows.iter_mut().filter(|row| row.is_one_hot() && row.terms.len() <= MAX_PARTS));
    one_hot.sort_by_key(|row| std::cmp::Reverse(row.terms.len()));
    let (mut order, mut is_placed, mut sizes) = (Vec::new(), vec![false; names.len()], BTreeSet::new());
    for row in one_hot {
        let has_room = sizes.len() < MAX_BLOCK_SIZES || sizes.contains(&row.terms.len());
        if has_room && row.terms.iter().all(|term| !is_placed[term.0.index()]) {
            row.terms.iter().for_each(|term| is_placed[term.0.index()] = true);
            order.extend(row.terms.iter().map(|term| term.0.index()));
            sizes.insert(row.terms.len());
            row.form = Form::Block;
        }
    }
    order.extend((0..names.len()).filter(|&bit| !is_placed[bit]));
    let mut place = vec![Variable(0); names.len()];
    order.iter().enumerate().for_each(|(new, &old)| place[old] = Variable::new(new));
    *names = order.into_iter().map(|old| std::mem::take(&mut names[old])).collect();
    for terms in rows.iter_mut().map(|row| &mut row.terms).chain(sums.iter_mut().map(|sum| &mut sum.terms)) {
        terms.iter_mut().for_each(|term| term.0 = place[term.0.index()]);
        terms.sort_unstable();
    }
}
