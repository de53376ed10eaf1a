//! Coefficients that span many orders of magnitude, against exact whole numbers.

use rand::RngExt;

use super::*;
use crate::ansatz::{Ansatz, Model, Recipe};
use crate::base::{Bits, Random, stream};
use crate::problem::optimum::{Budget, solve};

const BITS: usize = 6;

/// Near 1, or near a power of ten that each case picks.
fn weight(random: &mut Random, power: u32) -> i128 {
    random.random_range(1..10) + i128::from(random.random_bool(0.6)) * 10i128.pow(power)
}

type Value = Box<dyn Fn(usize) -> Option<i128>>;

/// A file to minimise, and its exact value at each feasible setting of its bits.
fn generate(kind: usize, power: u32, random: &mut Random) -> (String, Value) {
    let is_set = |bits: usize, bit: usize| bits >> bit & 1 == 1;
    let pairs = Vec::from_iter((0..BITS).flat_map(|i| [(i, (i + 1) % BITS), (i, (i + 2) % BITS)]));
    let weights = Vec::from_iter(pairs.iter().map(|_| weight(random, power)));
    let listed = |line: &dyn Fn(usize, usize, i128) -> String| {
        String::from_iter(pairs.iter().zip(&weights).map(|(&(i, j), &weight)| line(i, j, weight)))
    };
    let (text, counts): (String, fn(bool, bool, usize) -> i128) = match kind {
        0 => (listed(&|i, j, weight| format!("{i} {j} {weight}\n")), |a, b, _| -i128::from(a != b)),
        1 => (
            "p wcnf 6 12\n".to_owned()
                + &listed(&|i, j, weight| format!("{weight} {}{} {} 0\n", ["", "-"][i % 2], i + 1, -1 - j as i32)),
            |a, b, i| i128::from(a == (i % 2 == 1) && b),
        ),
        2 => ("# vartype=SPIN\n".to_owned() + &listed(&|i, j, weight| format!("{i} {j} {weight}\n")), |a, b, _| {
            if a == b { 1 } else { -1 }
        }),
        _ => {
            let sizes = Vec::from_iter((0..BITS).map(|_| random.random_range(1..10i128.pow(1 + power % 5))));
            let side: i128 = sizes[..3].iter().sum();
            let row = String::from_iter(sizes.iter().enumerate().map(|(i, size)| format!(" + {size} x{i}")));
            let objective = listed(&|i, _, weight| format!(" - {weight} x{i}"));
            let text = format!("Minimize\n{objective}\nSubject To\n{row} <= {side}\nBinary\n x0 x1 x2 x3 x4 x5\nEnd\n");
            let value = move |bits: usize| {
                let load: i128 = (0..BITS).filter(|&i| is_set(bits, i)).map(|i| sizes[i]).sum();
                let taken = pairs.iter().zip(&weights).filter(|((i, _), _)| is_set(bits, *i));
                (load <= side).then(|| -taken.map(|(_, weight)| weight).sum::<i128>())
            };
            return (text, Box::new(value));
        }
    };
    let value = move |bits: usize| {
        Some(
            pairs
                .iter()
                .zip(&weights)
                .map(|(&(i, j), weight)| weight * counts(is_set(bits, i), is_set(bits, j), i))
                .sum(),
        )
    };
    (text, Box::new(value))
}

fn as_number(problem: &Problem, parts: &[usize]) -> usize {
    problem.answer(parts).iter().enumerate().map(|(bit, (_, value))| usize::from(*value == 1) << bit).sum()
}

#[test]
fn a_proof_is_exact_and_a_formulation_is_right_or_warned_of() {
    let (mut proven, mut dropped, mut warned) = (0, 0, 0);
    for case in 0..800 {
        let (kind, power) = (case % 4, (case / 4 % 20) as u32);
        let (text, value) = generate(kind, power, &mut stream(1, "magnitudes", case));
        let least = (0..1 << BITS).filter_map(&value).min();
        let transcript = Transcript::default();
        let input = Input::from_bytes(text.clone().into(), "input", &flags(""), &transcript).unwrap();
        let problem = input.problem((kind == 0).then_some(2)).unwrap();
        let found = solve(&problem, Budget::Brief, 1, &transcript).unwrap();
        if found.proven {
            assert_eq!(
                (value(as_number(&problem, &found.parts)), Some(-found.score as i128)),
                (least, least),
                "{text}"
            );
            proven += 1;
        } else {
            assert!(power > 12 && transcript.lines().concat().contains("too large for a proof"), "{text}");
            dropped += 1;
        }
        let recipe = Recipe { model: if kind == 0 { Model::Rqubo } else { Model::Qubo }, ..Recipe::default() };
        let ansatz = Ansatz::new(&problem, &recipe).unwrap();
        if !recipe.warnings(&problem).is_empty() {
            warned += 1;
        } else if ansatz.qubits() < 15 {
            let outcomes = (0..1 << ansatz.qubits()).map(|index| Bits::from_index(index, ansatz.qubits()));
            let best = outcomes.map(|bits| (ansatz.formulation.value(&bits), bits)).max_by(|a, b| a.0.total_cmp(&b.0));
            let parts = problem.assignment(ansatz.blocks(), &best.unwrap().1);
            assert_eq!(parts.and_then(|parts| value(as_number(&problem, &parts))), least, "{text}");
        }
    }
    assert!(proven > 500 && dropped > 100 && (100..400).contains(&warned), "{proven} {dropped} {warned}");
}
