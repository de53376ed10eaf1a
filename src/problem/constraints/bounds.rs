//! What each row's penalty must exceed for every optimum of q to be a constrained optimum.

use std::collections::BTreeMap;

use super::{Form, Row};
use crate::base::{TiVec, Variable, ti_vec};
use crate::problem::{Blocks, Polynomial};

/// The most that `score` can lose when each bit goes to 0, and when it goes to 1.
fn flip_losses(score: &Polynomial) -> TiVec<Variable, [f64; 2]> {
    let mut losses: TiVec<Variable, [f64; 2]> = score.linear.iter().map(|&own| [own, -own]).collect();
    for (i, j, coefficient) in score.pairs() {
        [i, j].into_iter().for_each(|own| losses[own][usize::from(coefficient < 0.0)] += coefficient.abs());
    }
    for (term, coefficient) in &score.higher {
        term.iter().for_each(|&own| losses[own] = losses[own].map(|loss| loss + 2.0 * coefficient.abs()));
    }
    losses
}

/// Each limit of `row` that can be broken, as (sign, limit) with sign · sum ≤ limit.
fn sides(row: &Row) -> impl Iterator<Item = (i64, i64)> + Clone + use<> {
    let (least, most) = row.span();
    [(row.upper < most).then_some((1, row.upper)), (row.lower > least).then_some((-1, -row.lower))]
        .into_iter()
        .flatten()
}

/// For rows that a flip can always bring closer without harming another: the least loss at which it can.
fn by_flips(score: &Polynomial, rows: &[Row]) -> Vec<f64> {
    let (losses, mut harmed) = (flip_losses(score), ti_vec![[0usize; 2]; score.variables()]);
    for row in rows {
        for (sign, _) in sides(row) {
            row.terms.iter().for_each(|&(bit, own)| harmed[bit][usize::from(sign * own > 0)] += 1);
        }
    }
    let of_side = |row: &Row, (sign, limit): (i64, i64)| {
        let other_sides = sides(row).count() - 1;
        let flips = row.terms.iter().filter_map(|&(bit, own)| {
            let goal = usize::from(sign * own < 0);
            let may_overshoot = other_sides > 0 && own.abs() > row.upper - row.lower + 1;
            (harmed[bit][goal] == other_sides && !may_overshoot).then_some((losses[bit][goal], own.abs()))
        });
        let mut flips = Vec::from_iter(flips);
        flips.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut excess = row.terms.iter().map(|term| (sign * term.1).max(0)).sum::<i64>() - limit;
        let last_needed = flips.into_iter().find(|flip| {
            excess -= flip.1;
            excess <= 0
        });
        last_needed.map_or(f64::INFINITY, |flip| flip.0)
    };
    rows.iter().map(|row| sides(row).map(|side| of_side(row, side)).fold(0.0, f64::max)).collect()
}

/// A linear function that is nowhere below a score.
struct Roof {
    blocks: Blocks,
    slopes: TiVec<Variable, f64>,
    /// Its largest value where the blocks hold.
    peak: f64,
}

impl Roof {
    fn new(score: &Polynomial, blocks: Blocks) -> Self {
        let mut slopes = score.linear.clone();
        for (i, j, coefficient) in score.pairs() {
            [i, j].into_iter().for_each(|own| slopes[own] += coefficient.max(0.0) / 2.0);
        }
        let roof = Self { blocks, slopes, peak: 0.0 };
        let best = |block| best(&roof.choices(blocks.variable(block, 0)), 0.0).0;
        let constant = score.constant + score.higher.iter().map(|term| term.1.abs()).sum::<f64>();
        Self { peak: constant + blocks.all().map(best).sum::<f64>(), ..roof }
    }

    /// What the block of `member` can add to the roof, by the place of its set bit; a lone bit may also stay clear.
    /// Beside each is room for what it adds to a row.
    fn choices(&self, member: Variable) -> Vec<(f64, i64)> {
        let mates = self.blocks.mates(member);
        let clear = (mates.len() == 1).then_some(0.0);
        mates.map(|own| self.slopes[own]).chain(clear).map(|slope| (slope, 0)).collect()
    }

    /// The most that breaking a block can add, for each unit of its penalty.
    fn gain_of_breaking(&self, member: Variable) -> f64 {
        let mut slopes = Vec::from_iter(self.choices(member).into_iter().map(|choice| choice.0));
        slopes.sort_by(|a, b| b.total_cmp(a));
        slopes[1].max(-slopes[0])
    }

    /// Its peak where one side of `row` is broken by one, by Lagrangian relaxation. Any multiplier gives a bound.
    fn peak_when_broken(&self, row: &Row, (sign, limit): (i64, i64)) -> f64 {
        let mut touched = BTreeMap::new();
        for &(bit, own) in &row.terms {
            let (block, place) = self.blocks.place_of(bit);
            touched.entry(block).or_insert_with(|| self.choices(bit))[place].1 = sign * own;
        }
        let at = |multiplier: f64| {
            let add = |(value, sum): (f64, i64), choices: &Vec<(f64, i64)>| {
                let (slope, weight) = best(choices, multiplier);
                (value + slope - best(choices, 0.0).0, sum + weight)
            };
            let (value, sum) = touched.values().fold((self.peak, 0), add);
            (value + multiplier * (limit + 1 - sum) as f64, sum)
        };
        let steepest = 4.0 * touched.values().flatten().map(|choice| choice.0.abs()).fold(0.0, f64::max);
        // A count of conflicts does not grow with the excess, as a positive multiplier would need.
        let (mut low, mut high) = (-steepest, if row.form == Form::Conflicts { 0.0 } else { steepest });
        for _ in 0..56 {
            let middle = (low + high) / 2.0;
            *(if at(middle).1 > limit + 1 { &mut low } else { &mut high }) = middle;
        }
        at(high).0.min(self.peak)
    }
}

fn best(choices: &[(f64, i64)], multiplier: f64) -> (f64, i64) {
    let net = |choice: &(f64, i64)| choice.0 - multiplier * choice.1 as f64;
    choices.iter().copied().max_by(|a, b| net(a).total_cmp(&net(b))).expect("a block has a choice")
}

/// `blocks` are one-hot and cover the bits of `score`. `known` is the score of a feasible point, and no score is
/// above `ceiling`.
pub fn sufficient_bounds(
    score: &Polynomial,
    rows: &[Row],
    blocks: Blocks,
    known: Option<f64>,
    ceiling: f64,
) -> Vec<f64> {
    let (roof, feasible) =
        (Roof::new(score, blocks), known.unwrap_or_else(|| -Roof::new(&score.scaled(-1.0), blocks).peak));
    let by_value = |row: &Row| match row.form {
        Form::Block => roof.peak + roof.gain_of_breaking(row.terms[0].0),
        _ => sides(row).map(|side| roof.peak_when_broken(row, side)).fold(f64::MIN, f64::max).min(ceiling),
    };
    let rounding = 1e-13 * score.magnitude();
    let least = |(row, local): (&Row, f64)| Some(local.min(by_value(row) - feasible)).filter(|&own| own > rounding);
    rows.iter().zip(by_flips(score, rows)).map(|own| least(own).unwrap_or(0.0)).collect()
}

/// For each reduced block of `q`, which holds every other penalty: of two set bits, one can be cleared at this loss.
pub fn reduced_block_bounds(q: &Polynomial, blocks: Blocks) -> Vec<f64> {
    let losses = flip_losses(q);
    let second_largest = |block| {
        let mut own = Vec::from_iter(blocks.variables_of(block).map(|bit| losses[bit][0]));
        own.sort_by(|a, b| b.total_cmp(a));
        own.get(1).map_or(0.0, |loss| loss.max(0.0))
    };
    blocks.all().map(second_largest).collect()
}
