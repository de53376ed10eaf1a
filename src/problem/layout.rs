//! Which of a circuit's variables each bit of a model is: blocks first, then the other bits, then the slack.

use super::{
    Affine, BinaryModel, Blocks, Code, Encoding, Form, MAX_BLOCK_SIZES, MAX_CLAUSE_LITERALS, MAX_PARTS, Polynomial, Row,
};
use crate::base::{Bits, Variable};

/// What judges a circuit's outcomes, over its variables: no slack and no penalty enters.
#[derive(Clone, Debug)]
pub struct Rules {
    pub score: Polynomial,
    pub rows: Vec<Row>,
    /// The lowest and the highest feasible score that are known.
    pub feasible_range: Option<(f64, f64)>,
}

impl BinaryModel {
    /// Whether a model from outside keeps the order and the limits that all other code relies on.
    pub fn is_sound(&self) -> bool {
        let is_set = |bits: &[Variable]| {
            bits.is_sorted_by(|a, b| a < b) && bits.iter().all(|bit| bit.index() < self.names.len())
        };
        let is_sum = |constant: i64, terms: &[(Variable, i64)]| {
            let size = terms.iter().fold(constant as f64, |size, term| size.abs() + (term.1 as f64).abs());
            is_set(&Vec::from_iter(terms.iter().map(|term| term.0))) && size.abs() < i64::MAX as f64 / 2.0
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
        self.objective.higher.iter().all(|term| term.0.len() > 2 && is_set(&term.0) && blocks.is_empty())
            && self.rows().iter().all(|row| is_row(row) && (row.form != Form::Clause || blocks.is_empty()))
            && variables.all(|(_, sum)| is_sum(sum.constant, &sum.terms))
            && blocks.iter().all(|row| row.is_one_hot() && row.terms.len() <= MAX_PARTS)
            && members.zip(0..).all(|(term, place)| term.0 == Variable(place))
            && sizes.is_sorted_by(|a, b| a >= b)
            && sizes.chunk_by(|a, b| a == b).count() <= MAX_BLOCK_SIZES
    }

    /// The blocks in one-hot form, then each other bit and, if `has_slack`, each slack bit on its own.
    pub fn one_hot_blocks(&self, has_slack: bool) -> Blocks {
        let blocks = self.rows().iter().filter(|row| row.form == Form::Block);
        let mut sizes = Vec::from_iter(blocks.map(|row| row.terms.len()));
        sizes.sort_unstable_by(|a, b| b.cmp(a));
        let slack: usize = self.rows().iter().filter(|_| has_slack).map(|row| row.slack.len()).sum();
        let lone = std::iter::repeat_n(Code::BIT, self.names.len() + slack - sizes.iter().sum::<usize>());
        sizes.into_iter().map(|size| Code::new(Encoding::OneHot, size)).chain(lone).collect()
    }

    /// A circuit's variables, with blocks one-hot or reduced.
    pub fn blocks(&self, encoding: Encoding) -> Blocks {
        if encoding == Encoding::Reduced { self.one_hot_blocks(true).reduced() } else { self.one_hot_blocks(true) }
    }

    /// Each bit, and then each slack bit, in terms of a circuit's variables.
    pub fn bits_over(blocks: Blocks) -> Vec<Affine> {
        let of_block = |block| {
            let own = blocks.variables_of(block);
            let is_reduced = blocks.code(block).encoding == Encoding::Reduced;
            let implied = is_reduced.then(|| Affine { constant: 1, terms: own.clone().map(|bit| (bit, -1)).collect() });
            own.map(|bit| Affine::literal(bit, true)).chain(implied)
        };
        blocks.all().flat_map(of_block).collect()
    }

    /// The name of each of a circuit's variables.
    pub fn names_over(&self, blocks: Blocks) -> Vec<&str> {
        let slack = self.rows().iter().flat_map(|row| &row.slack).map(|own| &own.0);
        let is_kept = blocks.codes().flat_map(|code| {
            std::iter::repeat_n(true, code.size()).chain((code.encoding == Encoding::Reduced).then_some(false))
        });
        self.names.iter().chain(slack).zip(is_kept).filter(|own| own.1).map(|own| own.0.as_str()).collect()
    }

    /// The bits that a circuit's outcome stands for, feasible or not. The last of a reduced block is set if no other is.
    pub fn read(&self, blocks: Blocks, outcome: &Bits) -> Vec<usize> {
        let is_set = |variable: Variable| outcome.get(variable.clbit());
        let of_block = |block| {
            let own = blocks.variables_of(block).map(is_set);
            let is_reduced = blocks.code(block).encoding == Encoding::Reduced;
            own.clone().chain(is_reduced.then(|| own.clone().all(|bit| !bit))).map(usize::from)
        };
        blocks.all().flat_map(of_block).take(self.names.len()).collect()
    }

    /// `polynomial`, which is over the bits and any of the slack bits, over a circuit's variables.
    pub fn over(blocks: Blocks, mut polynomial: Polynomial) -> Polynomial {
        if blocks.widest().encoding == Encoding::Reduced {
            return polynomial.composed(blocks.variables(), &Self::bits_over(blocks));
        }
        polynomial.linear.resize(blocks.variables(), 0.0);
        polynomial
    }

    /// `None` without rows.
    pub fn rules_over(&self, blocks: Blocks) -> Option<Rules> {
        let statement = self.statement.as_ref().filter(|statement| !statement.rows.is_empty())?;
        Some(Rules {
            score: Self::over(blocks, self.maximised()),
            rows: self.rows_over(blocks),
            feasible_range: statement.feasible_range,
        })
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
