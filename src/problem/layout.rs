//! How a model's bits map to a circuit's variables: the blocks' bits come first, then the other bits, then the slack.
//!
//! The two differ only in the reduced encoding, where the last bit of each block has no variable. That *implied* bit is
//! 1 minus the sum of the others. A method that ends in `over` restates something in terms of the circuit's variables.

use super::{
    Affine, BinaryModel, Blocks, Code, Encoding, Form, MAX_BLOCK_SIZES, MAX_CLAUSE_LITERALS, MAX_PARTS, Polynomial, Row,
};
use crate::base::{Bits, Variable};

/// The score and the rows by which outcomes are judged, over a circuit's variables. No slack or penalty enters them.
#[derive(Clone, Debug)]
pub struct Rules {
    pub score: Polynomial,
    pub rows: Vec<Row>,
    /// The lowest and the highest feasible score that are known.
    pub feasible_range: Option<(f64, f64)>,
}

impl BinaryModel {
    /// Tells whether a model from a stored file keeps the order and the limits that all other code relies on.
    pub fn is_sound(&self) -> bool {
        let is_ordered = |bits: &[Variable]| {
            bits.is_sorted_by(|a, b| a < b) && bits.iter().all(|bit| bit.index() < self.names.len())
        };
        let is_sum = |constant: i64, terms: &[(Variable, i64)]| {
            let size = terms.iter().fold(constant as f64, |size, &(_, weight)| size.abs() + (weight as f64).abs());
            is_ordered(&Vec::from_iter(terms.iter().map(|&(bit, _)| bit))) && size.abs() < i64::MAX as f64 / 2.0
        };
        let is_row = |row: &Row| {
            let is_short = row.form != Form::Clause || row.terms.len() <= MAX_CLAUSE_LITERALS;
            let has_span = !row.terms.is_empty() && is_sum(0, &row.terms) && is_short;
            has_span && row.span().0 <= row.lower && row.lower <= row.upper && row.upper <= row.span().1
        };
        let mut variables = self.statement.iter().flat_map(|statement| &statement.variables);
        let mut blocks = Vec::from_iter(self.rows().iter().filter(|row| row.form == Form::Block));
        blocks.sort_by_key(|row| row.terms.first().copied());
        let members = blocks.iter().flat_map(|row| &row.terms);
        let sizes = Vec::from_iter(blocks.iter().map(|row| row.terms.len()));
        self.objective.higher.iter().all(|(term, _)| term.len() > 2 && is_ordered(term) && blocks.is_empty())
            && self.rows().iter().all(|row| is_row(row) && (row.form != Form::Clause || blocks.is_empty()))
            && variables.all(|(_, sum)| is_sum(sum.constant, &sum.terms))
            && blocks.iter().all(|row| row.is_one_hot() && row.terms.len() <= MAX_PARTS)
            && members.zip(0..).all(|(&(bit, _), place)| bit == Variable(place))
            && sizes.is_sorted_by(|a, b| a >= b)
            && sizes.chunk_by(|a, b| a == b).count() <= MAX_BLOCK_SIZES
    }

    /// Lists the one-hot blocks, then each other bit as a block of its own, and if `has_slack` each slack bit too.
    pub fn one_hot_blocks(&self, has_slack: bool) -> Blocks {
        let blocks = self.rows().iter().filter(|row| row.form == Form::Block);
        let mut sizes = Vec::from_iter(blocks.map(|row| row.terms.len()));
        sizes.sort_unstable_by(|a, b| b.cmp(a));
        let slack = if has_slack { self.rows().iter().map(|row| row.slack.len()).sum() } else { 0 };
        let lone = std::iter::repeat_n(Code::BIT, self.names.len() + slack - sizes.iter().sum::<usize>());
        sizes.into_iter().map(|size| Code::new(Encoding::OneHot, size)).chain(lone).collect()
    }

    /// Returns the blocks of a circuit's variables, which include the slack.
    pub fn blocks(&self, encoding: Encoding) -> Blocks {
        if encoding == Encoding::Reduced { self.one_hot_blocks(true).reduced() } else { self.one_hot_blocks(true) }
    }

    /// Expresses each bit, and then each slack bit, in a circuit's variables.
    pub fn bits_over(blocks: Blocks) -> Vec<Affine> {
        let of_block = |block| {
            let kept = blocks.variables_of(block);
            let is_reduced = blocks.code(block).encoding == Encoding::Reduced;
            let implied =
                is_reduced.then(|| Affine { constant: 1, terms: kept.clone().map(|bit| (bit, -1)).collect() });
            kept.map(|bit| Affine::literal(bit, true)).chain(implied)
        };
        blocks.all().flat_map(of_block).collect()
    }

    pub fn names_over(&self, blocks: Blocks) -> Vec<&str> {
        let slack = self.rows().iter().flat_map(|row| &row.slack).map(|(name, _)| name);
        let is_kept = blocks.codes().flat_map(|code| {
            std::iter::repeat_n(true, code.size()).chain((code.encoding == Encoding::Reduced).then_some(false))
        });
        self.names
            .iter()
            .chain(slack)
            .zip(is_kept)
            .filter_map(|(name, is_kept)| is_kept.then_some(name.as_str()))
            .collect()
    }

    /// Reads the model's bits from a circuit's outcome, feasible or not. An implied bit is set if no other of its block
    /// is.
    pub fn read(&self, blocks: Blocks, outcome: &Bits) -> Vec<usize> {
        let is_set = |variable: Variable| outcome.get(variable.clbit());
        let of_block = |block| {
            let kept = blocks.variables_of(block).map(is_set);
            let is_reduced = blocks.code(block).encoding == Encoding::Reduced;
            kept.clone().chain(is_reduced.then(|| kept.clone().all(|bit| !bit))).map(usize::from)
        };
        blocks.all().flat_map(of_block).take(self.names.len()).collect()
    }

    /// Restates a polynomial in the bits, and perhaps the slack bits, over a circuit's variables.
    pub fn over(blocks: Blocks, mut polynomial: Polynomial) -> Polynomial {
        if blocks.widest().encoding == Encoding::Reduced {
            return polynomial.composed(blocks.variables(), &Self::bits_over(blocks));
        }
        polynomial.linear.resize(blocks.variables(), 0.0);
        polynomial
    }

    /// Returns `None` for a model without rows.
    pub fn rules_over(&self, blocks: Blocks) -> Option<Rules> {
        let feasible_range = self.statement.as_ref().filter(|statement| !statement.rows.is_empty())?.feasible_range;
        Some(Rules { score: Self::over(blocks, self.maximised()), rows: self.rows_over(blocks), feasible_range })
    }

    pub fn rows_over(&self, blocks: Blocks) -> Vec<Row> {
        if blocks.widest().encoding != Encoding::Reduced {
            return self.rows().to_vec();
        }
        let sum_for = Self::bits_over(blocks);
        // The implied bit would make a block's own row always hold.
        let at_most_one = |row: &Row| {
            let kept = blocks.mates(sum_for[row.terms[0].0.index()].terms[0].0);
            Row { terms: kept.map(|bit| (bit, 1)).collect(), lower: 0, ..row.clone() }
        };
        let rows = self.rows().iter();
        rows.map(|row| if row.form == Form::Block { at_most_one(row) } else { row.composed(&sum_for) }).collect()
    }
}
