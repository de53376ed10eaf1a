//! Depth-first branch and bound on the bits, in the order of their weight in the score.
//!
//! Each term is charged to one bit. A pair belongs to its earlier bit while that is open, and counts in full if it is
//! positive. Once the earlier bit is fixed, the pair is a linear term of the later. A higher term counts by its
//! magnitude until one bit is left, and is then a linear term of that. The upper bound is the value of the fixed bits,
//! plus those magnitudes, plus the better value of each open bit. It is exact at a leaf.
//!
//! A branch is also cut when a row can no longer reach a sum within its limits. Every change on the way down is undone
//! on the way up by the same call with the opposite sign.

use super::{General, Optimum};

/// Models with more bits are out of reach unless they are trivial.
const MOST_BITS: usize = 400;

struct Tree<'a> {
    general: &'a General<'a>,
    order: Vec<usize>,
    /// Each bit's pairs with later ones.
    later: Vec<Vec<(usize, f64)>>,
    /// The higher terms in which each bit is the last but one, each with its last bit.
    closing_terms: Vec<Vec<(usize, usize)>>,
    /// What each open bit adds if it is clear and if it is set, given the fixed bits.
    values: Vec<[f64; 2]>,
    /// The most that each bit's pairs with later ones can add when it is set.
    pair_bounds: Vec<f64>,
    /// The least and the most that each row can still sum to.
    spans: Vec<[i64; 2]>,
    bits: Vec<usize>,
    best: &'a mut Optimum,
    work: usize,
}

/// Improves `best`, and marks it proven if the search ends within `work` steps.
pub fn search(general: &General, best: &mut Optimum, work: usize) {
    let (size, score) = (general.len(), &general.score);
    if size > MOST_BITS {
        return;
    }
    let mut weights = vec![0.0; size];
    score.terms().for_each(|(term, weight)| term.iter().for_each(|bit| weights[bit.index()] += weight.abs()));
    let in_rows = |bit: usize| general.rows_of[bit].iter().map(|(_, weight)| weight.abs()).sum::<i64>();
    let (mut order, mut rank) = (Vec::from_iter(0..size), vec![0; size]);
    order.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]).then(in_rows(b).cmp(&in_rows(a))));
    order.iter().enumerate().for_each(|(place, &bit)| rank[bit] = place);
    let mut later = general.pairs_of.clone();
    later.iter_mut().enumerate().for_each(|(bit, pairs)| pairs.retain(|&(other, _)| rank[other] > rank[bit]));
    let mut closing_terms = vec![Vec::new(); size];
    for (index, (term, _)) in score.higher.iter().enumerate() {
        let mut members = Vec::from_iter(term.iter().map(|bit| bit.index()));
        members.sort_by_key(|&bit| std::cmp::Reverse(rank[bit]));
        closing_terms[members[1]].push((index, members[0]));
    }
    let mut tree = Tree {
        general,
        order,
        pair_bounds: later.iter().map(|pairs| pairs.iter().map(|(_, weight)| weight.max(0.0)).sum()).collect(),
        later,
        closing_terms,
        values: score.linear.iter().map(|&slope| [0.0, slope]).collect(),
        spans: general.rows.iter().map(|row| row.span().into()).collect(),
        bits: vec![0; size],
        best,
        work,
    };
    let open = (0..size).map(|bit| tree.best_value(bit)).sum::<f64>();
    tree.branch(0, score.constant + open + score.higher.iter().map(|(_, weight)| weight.abs()).sum::<f64>());
    tree.best.proven |= tree.work > 0;
}

impl Tree<'_> {
    fn best_value(&self, bit: usize) -> f64 {
        self.values[bit][0].max(self.values[bit][1] + self.pair_bounds[bit])
    }

    /// Adds to an open bit's values, and returns the change in the better one.
    fn shift(&mut self, bit: usize, by: [f64; 2]) -> f64 {
        let before = self.best_value(bit);
        self.values[bit] = [0, 1].map(|value| self.values[bit][value] + by[value]);
        self.best_value(bit) - before
    }

    /// Passes the value of `bit` on to the later ones, or with a negative `sign` takes it back. Returns the change in
    /// the bound.
    fn update_later_bits(&mut self, bit: usize, sign: f64) -> f64 {
        let mut change = 0.0;
        for at in 0..self.later[bit].len() * self.bits[bit] {
            let (other, coefficient) = self.later[bit][at];
            change += self.shift(other, [0.0, sign * coefficient]);
        }
        for at in 0..self.closing_terms[bit].len() {
            let (term, last) = self.closing_terms[bit][at];
            let (members, coefficient) = &self.general.score.higher[term];
            let ones = members.iter().filter(|other| other.index() != last && self.bits[other.index()] == 1).count();
            let field = sign * if ones % 2 == 1 { -coefficient } else { *coefficient };
            change += self.shift(last, [field, -field]) - coefficient.abs();
        }
        self.work =
            self.work.saturating_sub(self.later[bit].len() * self.bits[bit] + 3 * self.closing_terms[bit].len());
        change
    }

    /// Passes the value of `bit` on to its rows' spans, or takes it back. Returns whether all of them can still hold.
    fn update_rows(&mut self, bit: usize, sign: i64) -> bool {
        let mut can_hold = true;
        for &(row, coefficient) in &self.general.rows_of[bit] {
            let (span, value) = (&mut self.spans[row], coefficient * self.bits[bit] as i64);
            span[0] += sign * (value - coefficient.min(0));
            span[1] += sign * (value - coefficient.max(0));
            can_hold &= span[0] <= self.general.rows[row].upper && span[1] >= self.general.rows[row].lower;
        }
        self.work = self.work.saturating_sub(2 + self.general.rows_of[bit].len());
        can_hold
    }

    fn branch(&mut self, depth: usize, bound: f64) {
        if bound <= self.best.score + self.general.tolerance || self.work == 0 || self.best.proven {
            return;
        }
        let Some(&bit) = self.order.get(depth) else { return self.general.offer(self.best, &self.bits) };
        let (rest, first) = (bound - self.best_value(bit), usize::from(self.values[bit][1] > self.values[bit][0]));
        for value in [first, 1 - first] {
            self.bits[bit] = value;
            if self.update_rows(bit, 1) {
                let change = self.update_later_bits(bit, 1.0);
                self.branch(depth + 1, rest + self.values[bit][value] + change);
                self.update_later_bits(bit, -1.0);
            }
            self.update_rows(bit, -1);
        }
    }
}
