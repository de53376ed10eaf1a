//! Branch and bound on the bits, the weightiest first. Rows prune by the sums that they can still reach.

use super::{General, Optimum};

/// More are out of reach unless they are trivial.
const MOST_BITS: usize = 400;

struct Tree<'a> {
    general: &'a General<'a>,
    order: Vec<usize>,
    /// For each bit, its pairs with later ones, and the higher terms in which it is the last but one, with their last.
    later: Vec<Vec<(usize, f64)>>,
    settled: Vec<Vec<(usize, usize)>>,
    /// For each open bit, what its being clear and its being set add, given the bits so far.
    worth: Vec<[f64; 2]>,
    /// The most that its later pairs can add when it is set.
    hopes: Vec<f64>,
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
    score.terms().for_each(|(term, own)| term.iter().for_each(|bit| weights[bit.index()] += own.abs()));
    let in_rows = |bit: usize| general.rows_of[bit].iter().map(|own| own.1.abs()).sum::<i64>();
    let (mut order, mut rank) = (Vec::from_iter(0..size), vec![0; size]);
    order.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]).then(in_rows(b).cmp(&in_rows(a))));
    order.iter().enumerate().for_each(|(place, &bit)| rank[bit] = place);
    let mut later = general.pairs_of.clone();
    later.iter_mut().enumerate().for_each(|(bit, pairs)| pairs.retain(|pair| rank[pair.0] > rank[bit]));
    let mut settled = vec![Vec::new(); size];
    for (index, (term, _)) in score.higher.iter().enumerate() {
        let mut members = Vec::from_iter(term.iter().map(|bit| bit.index()));
        members.sort_by_key(|&bit| std::cmp::Reverse(rank[bit]));
        settled[members[1]].push((index, members[0]));
    }
    let mut tree = Tree {
        general,
        order,
        hopes: later.iter().map(|pairs| pairs.iter().map(|pair| pair.1.max(0.0)).sum()).collect(),
        later,
        settled,
        worth: score.linear.iter().map(|&own| [0.0, own]).collect(),
        spans: general.rows.iter().map(|row| row.span().into()).collect(),
        bits: vec![0; size],
        best,
        work,
    };
    let open = (0..size).map(|bit| tree.promise(bit)).sum::<f64>();
    tree.branch(0, score.constant + open + score.higher.iter().map(|term| term.1.abs()).sum::<f64>());
    tree.best.proven |= tree.work > 0;
}

impl Tree<'_> {
    fn promise(&self, bit: usize) -> f64 {
        self.worth[bit][0].max(self.worth[bit][1] + self.hopes[bit])
    }

    /// Returns the change in the bit's promise.
    fn shift(&mut self, bit: usize, by: [f64; 2]) -> f64 {
        let before = self.promise(bit);
        self.worth[bit] = [0, 1].map(|value| self.worth[bit][value] + by[value]);
        self.promise(bit) - before
    }

    /// Passes the value of `bit` on to the later ones, or with a negative `sign` takes it back. Returns the change in
    /// the bound.
    fn pass_on(&mut self, bit: usize, sign: f64) -> f64 {
        let mut change = 0.0;
        for at in 0..self.later[bit].len() * self.bits[bit] {
            let (other, coefficient) = self.later[bit][at];
            change += self.shift(other, [0.0, sign * coefficient]);
        }
        for at in 0..self.settled[bit].len() {
            let (term, last) = self.settled[bit][at];
            let (members, coefficient) = &self.general.score.higher[term];
            let ones = members.iter().filter(|own| own.index() != last && self.bits[own.index()] == 1).count();
            let field = sign * if ones % 2 == 1 { -coefficient } else { *coefficient };
            change += self.shift(last, [field, -field]) - coefficient.abs();
        }
        self.work = self.work.saturating_sub(self.later[bit].len() * self.bits[bit] + 3 * self.settled[bit].len());
        change
    }

    /// The same for the rows. Returns whether all can still hold.
    fn narrow(&mut self, bit: usize, sign: i64) -> bool {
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
        let (rest, first) = (bound - self.promise(bit), usize::from(self.worth[bit][1] > self.worth[bit][0]));
        for value in [first, 1 - first] {
            self.bits[bit] = value;
            if self.narrow(bit, 1) {
                let change = self.pass_on(bit, 1.0);
                self.branch(depth + 1, rest + self.worth[bit][value] + change);
                self.pass_on(bit, -1.0);
            }
            self.narrow(bit, -1);
        }
    }
}
