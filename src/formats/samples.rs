//! Random programs and clauses as files, with their meaning stated plainly beside them: the truth for tests.

use std::fmt::Write;

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::{Input, ReadOptions};
use crate::base::{Random, Result, Silent};
use crate::problem::{Encoding, Problem};

#[cfg_attr(not(test), expect(dead_code, reason = "the fuzzer needs only the text"))]
pub struct Sample {
    pub text: String,
    pub bounds: Vec<(i64, i64)>,
    /// Each row's coefficients and its two limits, in quarters.
    pub rows: Vec<(Vec<i64>, i64, i64)>,
    pub value: Box<Objective>,
    pub is_maximised: bool,
}

type Objective = dyn Fn(&[i64]) -> f64;

/// Stands for no limit.
const FAR: i64 = 1000;

fn random_row(random: &mut Random, bounds: &[(i64, i64)], unblocked: &mut Vec<usize>) -> (Vec<i64>, i64, i64) {
    let (mut row, mut members) = (vec![0; bounds.len()], Vec::from_iter(0..bounds.len()));
    members.shuffle(random);
    members.truncate(random.random_range(2..=bounds.len().min(5)));
    let kind = random.random_range(0..9);
    if kind < 3 && unblocked.len() > 1 {
        members = unblocked.split_off(unblocked.len() - random.random_range(2..=unblocked.len().min(4)));
    }
    for member in members {
        row[member] = if kind < 6 { 4 } else { *[-8, -4, -3, 2, 4, 4, 5, 12, 20].choose(random).unwrap_or(&4) };
    }
    let point = bounds.iter().map(|&(lower, upper)| random.random_range(lower..=upper));
    let met: i64 = row.iter().zip(point).map(|(a, x)| a * x).sum();
    let around = [(met, met), (-FAR, met + 1), (-FAR, met), (met - 1, FAR), (met - 9, met + 6)];
    let (lower, upper) = match kind {
        0..3 => (4, 4),
        3 => (-FAR, 4),
        4 => (4, FAR),
        _ => *around.choose(random).unwrap_or(&(0, 0)),
    };
    (row, lower, upper)
}

impl Sample {
    /// Draws an LP file over `x0`, `x1` and so on.
    pub fn program(random: &mut Random) -> Self {
        let size = random.random_range(3..=7);
        let bounds = Vec::from_iter((0..size).map(|_| match random.random_ratio(1, 8) {
            true => (random.random_range(-2..=1), random.random_range(1..=3)),
            false => (0, 1),
        }));
        let mut unblocked = Vec::from_iter((0..size).filter(|&i| bounds[i] == (0, 1)));
        unblocked.shuffle(random);
        let rows = Vec::from_iter((0..random.random_range(1..=3)).map(|_| random_row(random, &bounds, &mut unblocked)));
        let linear = Vec::from_iter((0..size).map(|_| f64::from(random.random_range(-9..=9)) / 2.0));
        let mut pair =
            |_| (random.random_range(0..size), random.random_range(0..size), f64::from(random.random_range(-5..=5)));
        let pairs = Vec::from_iter((0..size % 2 * size).map(&mut pair));
        let is_maximised = random.random();
        let mut text = String::from(if is_maximised { "Maximize\n obj: 3" } else { "Minimize\n obj: 3" });
        linear.iter().enumerate().for_each(|(i, weight)| _ = write!(text, " {weight:+} x{i}"));
        pairs.iter().for_each(|(i, j, weight)| _ = write!(text, " + [ {} x{i} * x{j} ] / 2", 2.0 * weight));
        text += "\nSubject To\n";
        for (number, (row, lower, upper)) in rows.iter().enumerate() {
            let sum =
                String::from_iter(row.iter().zip(0..).map(|(&weight, i)| format!(" {:+} x{i}", weight as f64 / 4.0)));
            _ = writeln!(text, " r{number}: {} <={sum} <= {}", *lower as f64 / 4.0, *upper as f64 / 4.0);
        }
        text += "Bounds\n";
        bounds.iter().enumerate().for_each(|(i, (lower, upper))| _ = writeln!(text, " {lower} <= x{i} <= {upper}"));
        text += &format!("Generals\n{}End\n", String::from_iter((0..size).map(|i| format!(" x{i}\n"))));
        let value = move |x: &[i64]| {
            let quadratic: f64 = pairs.iter().map(|&(i, j, weight)| weight * (x[i] * x[j]) as f64).sum();
            3.0 + quadratic + linear.iter().zip(x).map(|(weight, &x)| weight * x as f64).sum::<f64>()
        };
        Self { text, bounds, rows, value: Box::new(value), is_maximised }
    }

    /// Draws a WCNF file.
    pub fn clauses(random: &mut Random) -> Self {
        let (size, count) = (random.random_range(3..=7), random.random_range(3..=10));
        let (mut text, mut rows, mut soft) = (format!("p wcnf {size} {count} 100\n"), Vec::new(), Vec::new());
        for _ in 0..count {
            let weight = if random.random_ratio(1, 4) { 100 } else { random.random_range(1..=9) };
            let length = random.random_range(1..=5);
            let literals = Vec::from_iter((0..length).map(|_| (random.random_range(0..size), random.random::<bool>())));
            let listed =
                literals.iter().map(|&(i, is_positive)| format!(" {}{}", if is_positive { "" } else { "-" }, i + 1));
            _ = writeln!(text, "{weight}{} 0", String::from_iter(listed));
            let mut row = vec![0; size];
            literals.iter().for_each(|&(i, is_positive)| row[i] += if is_positive { 4 } else { -4 });
            let lower = 4 - 4 * literals.iter().filter(|literal| !literal.1).count() as i64;
            if weight == 100 { rows.push((row, lower, FAR)) } else { soft.push((literals, weight)) }
        }
        let value = move |x: &[i64]| {
            let unmet =
                soft.iter().filter(|clause| clause.0.iter().all(|&(i, is_positive)| (x[i] == 1) != is_positive));
            f64::from(unmet.map(|clause| clause.1).sum::<i32>())
        };
        Self { text, bounds: vec![(0, 1); size], rows, value: Box::new(value), is_maximised: false }
    }

    pub fn read(&self) -> Result<Problem> {
        Input::from_bytes(self.text.clone().into_bytes(), "sample", &ReadOptions::default(), &Silent)?.problem(None)
    }

    /// Draws a program, or one time in four a set of clauses, that leaves a circuit of 1 to `most` qubits.
    pub fn problem(random: &mut Random, most: usize) -> Problem {
        loop {
            let sample = if random.random_ratio(1, 4) { Self::clauses(random) } else { Self::program(random) };
            let fits = |problem: &Problem| (1..=most).contains(&problem.blocks(Encoding::OneHot).variables());
            if let Some(problem) = sample.read().ok().filter(fits) {
                return problem;
            }
        }
    }

    /// Lists every point within the bounds at which the rows hold.
    #[cfg(test)]
    pub fn feasible_points(&self) -> Vec<Vec<i64>> {
        let extend = |points: Vec<Vec<i64>>, &(lower, upper): &(i64, i64)| {
            points.iter().flat_map(|point| (lower..=upper).map(move |value| [&point[..], &[value]].concat())).collect()
        };
        let holds = |x: &Vec<i64>| {
            let sum = |row: &[i64]| row.iter().zip(x).map(|(a, x)| a * x).sum();
            self.rows.iter().all(|(row, lower, upper)| (*lower..=*upper).contains(&sum(row)))
        };
        self.bounds.iter().fold(vec![Vec::new()], extend).into_iter().filter(holds).collect()
    }
}
