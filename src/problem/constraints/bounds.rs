//! Proves what each row's penalty must exceed for every optimum of q = score − Σ penalty · P to be a constrained
//! optimum.
//!
//! A row's P is at least 1 wherever the row is broken, so a bound is the most that breaking the row can gain. Two
//! arguments give one, and the smaller counts. The *local* one finds flips that bring the row closer to holding and
//! harm no other row: a point that breaks the row is no optimum if the penalty exceeds what such a flip loses. The
//! *global* one bounds the score of all points that break the row, by a linear function above the score, and subtracts
//! the score of a feasible point.
//!
//! The global bound of an ordinary row assumes that the blocks hold, which their own bounds ensure. No bound is
//! negative, and 0 means that breaking the row cannot pay. `docs/constraints.md` has the proofs.

use std::collections::BTreeMap;

use super::{Form, Row};
use crate::base::{TiVec, Variable, ti_vec};
use crate::problem::{BinaryModel, Blocks, Polynomial};

/// Bounds what `score` can lose when a bit is flipped to 0, and when it is flipped to 1, whatever the other bits are.
fn flip_losses(score: &Polynomial) -> TiVec<Variable, [f64; 2]> {
    let mut losses: TiVec<Variable, [f64; 2]> = score.linear.iter().map(|&slope| [slope, -slope]).collect();
    for (i, j, coefficient) in score.pairs() {
        [i, j].into_iter().for_each(|bit| losses[bit][usize::from(coefficient < 0.0)] += coefficient.abs());
    }
    for (term, coefficient) in &score.higher {
        term.iter().for_each(|&bit| losses[bit] = losses[bit].map(|loss| loss + 2.0 * coefficient.abs()));
    }
    losses
}

/// Lists each limit of `row` that can be broken as a pair (sign, limit), which stands for sign · sum ≤ limit.
fn sides(row: &Row) -> impl Iterator<Item = (i64, i64)> + Clone + use<> {
    let (least, most) = row.span();
    let upper = (row.upper < most).then_some((1, row.upper));
    upper.into_iter().chain((row.lower > least).then_some((-1, -row.lower)))
}

/// Finds each row's local bound, which is infinite if its safe flips are too few.
///
/// A flip is safe if it moves the sum towards a limit without passing the other, and harms no other row. The cheapest
/// are taken until together they meet the limit from any start. A point that breaks the limit has one of them left.
fn local_bounds(score: &Polynomial, rows: &[Row]) -> Vec<f64> {
    // `harmed[bit][value]` counts the limits that flipping the bit to that value works against.
    let (losses, mut harmed) = (flip_losses(score), ti_vec![[0usize; 2]; score.variables()]);
    for row in rows {
        for (sign, _) in sides(row) {
            row.terms.iter().for_each(|&(bit, weight)| harmed[bit][usize::from(sign * weight > 0)] += 1);
        }
    }
    let of_side = |row: &Row, (sign, limit): (i64, i64)| {
        let other_sides = sides(row).count() - 1;
        let mut safe_flips = Vec::from_iter(row.terms.iter().filter_map(|&(bit, weight)| {
            let goal = usize::from(sign * weight < 0);
            let may_overshoot = other_sides > 0 && weight.abs() > row.upper - row.lower + 1;
            (harmed[bit][goal] == other_sides && !may_overshoot).then_some((losses[bit][goal], weight.abs()))
        }));
        safe_flips.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let mut excess = row.terms.iter().map(|(_, weight)| (sign * weight).max(0)).sum::<i64>() - limit;
        let last_needed = safe_flips.into_iter().find(|(_, progress)| {
            excess -= progress;
            excess <= 0
        });
        last_needed.map_or(f64::INFINITY, |(loss, _)| loss)
    };
    rows.iter().map(|row| sides(row).map(|side| of_side(row, side)).fold(0.0, f64::max)).collect()
}

/// A linear function that is nowhere below a score, as in roof duality. It bounds a pair xy by (x + y)/2 or by 0, and a
/// higher term by its magnitude.
struct Roof {
    blocks: Blocks,
    slopes: TiVec<Variable, f64>,
    /// Its largest value where the blocks hold.
    peak: f64,
}

/// One feasible setting of a block, with what it adds to the roof and to the sum of the row in question.
#[derive(Clone, Copy)]
struct Choice {
    slope: f64,
    weight: i64,
}

impl Roof {
    fn new(score: &Polynomial, blocks: Blocks) -> Self {
        let mut slopes = score.linear.clone();
        for (i, j, coefficient) in score.pairs() {
            [i, j].into_iter().for_each(|bit| slopes[bit] += coefficient.max(0.0) / 2.0);
        }
        let roof = Self { blocks, slopes, peak: 0.0 };
        let best = |block| best(&roof.choices(blocks.variable(block, 0)), 0.0).slope;
        let constant = score.constant + score.higher.iter().map(|(_, coefficient)| coefficient.abs()).sum::<f64>();
        Self { peak: constant + blocks.all().map(best).sum::<f64>(), ..roof }
    }

    /// Lists the choices of `member`'s block by the place of the set bit. A lone bit may also stay clear.
    fn choices(&self, member: Variable) -> Vec<Choice> {
        let mates = self.blocks.mates(member);
        let clear = (mates.len() == 1).then_some(0.0);
        mates.map(|bit| self.slopes[bit]).chain(clear).map(|slope| Choice { slope, weight: 0 }).collect()
    }

    /// Bounds what breaking a block adds to the peak for each unit of its penalty, by a further bit or by emptying it.
    fn gain_of_breaking(&self, member: Variable) -> f64 {
        let mut slopes = Vec::from_iter(self.choices(member).into_iter().map(|choice| choice.slope));
        slopes.sort_by(|a, b| b.total_cmp(a));
        slopes[1].max(-slopes[0])
    }

    /// Bounds the roof where one side of `row` is broken by one, by Lagrangian relaxation. Any multiplier gives a
    /// bound, and bisection finds the best.
    fn peak_when_broken(&self, row: &Row, (sign, limit): (i64, i64)) -> f64 {
        let mut touched = BTreeMap::new();
        for &(bit, weight) in &row.terms {
            let (block, place) = self.blocks.place_of(bit);
            touched.entry(block).or_insert_with(|| self.choices(bit))[place].weight = sign * weight;
        }
        let at = |multiplier: f64| {
            let add = |(value, sum): (f64, i64), choices: &Vec<Choice>| {
                let Choice { slope, weight } = best(choices, multiplier);
                (value + slope - best(choices, 0.0).slope, sum + weight)
            };
            let (value, sum) = touched.values().fold((self.peak, 0), add);
            (value + multiplier * (limit + 1 - sum) as f64, sum)
        };
        let steepest = 4.0 * touched.values().flatten().map(|choice| choice.slope.abs()).fold(0.0, f64::max);
        // A count of conflicts does not grow with the excess, as a positive multiplier would need.
        let (mut low, mut high) = (-steepest, if row.form == Form::Conflicts { 0.0 } else { steepest });
        for _ in 0..56 {
            let middle = (low + high) / 2.0;
            *(if at(middle).1 > limit + 1 { &mut low } else { &mut high }) = middle;
        }
        at(high).0.min(self.peak)
    }
}

fn best(choices: &[Choice], multiplier: f64) -> Choice {
    let net = |choice: &Choice| choice.slope - multiplier * choice.weight as f64;
    choices.iter().copied().max_by(|a, b| net(a).total_cmp(&net(b))).expect("a block has a choice")
}

/// Finds the bound of each of the model's rows. `known` is the score of a feasible point; without one, a lower bound on
/// all scores has to serve.
pub fn sufficient_bounds(model: &BinaryModel, known: Option<f64>) -> Vec<f64> {
    let (score, rows, blocks) = (model.maximised(), model.rows(), model.one_hot_blocks(false));
    let roof = Roof::new(&score, blocks);
    let feasible = known.unwrap_or_else(|| -Roof::new(&score.scaled(-1.0), blocks).peak);
    let best_if_broken = |row: &Row| match row.form {
        Form::Block => roof.peak + roof.gain_of_breaking(row.terms[0].0),
        _ => sides(row).map(|side| roof.peak_when_broken(row, side)).fold(f64::MIN, f64::max).min(model.ceiling()),
    };
    let rounding = 1e-13 * score.magnitude();
    let bounds =
        rows.iter().zip(local_bounds(&score, rows)).map(|(row, local)| local.min(best_if_broken(row) - feasible));
    bounds.map(|bound| if bound > rounding { bound } else { 0.0 }).collect()
}

/// Finds the bound of each reduced block, where `q` holds all other penalties already. Of two set bits the cheaper can
/// be cleared, which loses at most the block's second largest loss.
pub fn reduced_block_bounds(q: &Polynomial, blocks: Blocks) -> Vec<f64> {
    let losses = flip_losses(q);
    let second_largest = |block| {
        let mut clearing = Vec::from_iter(blocks.variables_of(block).map(|bit| losses[bit][0]));
        clearing.sort_by(|a, b| b.total_cmp(a));
        clearing.get(1).map_or(0.0, |loss| loss.max(0.0))
    };
    blocks.all().map(second_largest).collect()
}
