//! Rows and clauses, against brute force over the user's own variables.

use std::collections::BTreeSet;

use rand::RngExt;

use super::*;
use crate::ansatz::{Ansatz, Model, Recipe};
use crate::base::{Bits, Silent, stream};
use crate::formats::samples::Sample;
use crate::problem::optimum::{Budget, solve};
use crate::problem::{Encoding, Form, Penalties, Penalty};

fn qubits(problem: &Problem) -> usize {
    problem.blocks(Encoding::OneHot).variables()
}

/// The user's values at each maximum of q, or `None` where that breaks a row.
fn maxima(problem: &Problem, recipe: Recipe, sample: &Sample) -> BTreeSet<Option<Vec<i64>>> {
    let ansatz = Ansatz::new(problem, &recipe).unwrap();
    let (blocks, mut found) = (ansatz.blocks(), Vec::new());
    let mut best_slack = std::collections::BTreeMap::new();
    for bits in (0..1 << ansatz.qubits()).map(|index| Bits::from_index(index, ansatz.qubits())) {
        let answer = problem
            .assignment(blocks, &bits)
            .map(|bits| Vec::from_iter(problem.answer(&bits).into_iter().map(|(_, value)| value)));
        let q = ansatz.formulation.value(&bits);
        if let Some(answer) = &answer {
            best_slack.entry(answer.clone()).and_modify(|best: &mut f64| *best = best.max(q)).or_insert(q);
        }
        found.extend((recipe.model != Model::Xy || blocks.distance(&bits) == 0).then_some((q, answer)));
    }
    let feasible = sample.feasible_points();
    for (answer, q) in &best_slack {
        assert!(
            feasible.contains(answer) && (problem.in_stated_sense(*q) - (sample.value)(answer)).abs() < 1e-7,
            "{}",
            sample.text
        );
    }
    // A variable that nothing depends on is fixed, so some points are missing, but no value is.
    let values = |points: &mut dyn Iterator<Item = &Vec<i64>>| {
        BTreeSet::from_iter(points.map(|point| (sample.value)(point).to_bits()))
    };
    assert_eq!(values(&mut best_slack.keys()), values(&mut feasible.iter()), "{}", sample.text);
    let top = found.iter().map(|&(q, _)| q).fold(f64::MIN, f64::max);
    found.into_iter().filter(|&(q, _)| q > top - 1e-7).map(|(_, answer)| answer).collect()
}

#[test]
fn every_optimum_of_q_is_a_constrained_optimum() {
    let (mut forms, mut checked, mut broken_by_half) = (BTreeSet::new(), 0, 0);
    for case in 0..1500 {
        let random = &mut stream(1, "programs", case);
        let sample = if case % 5 == 0 { Sample::clauses(random) } else { Sample::program(random) };
        let sign = if sample.is_maximised { 1.0 } else { -1.0 };
        let best = sample.feasible_points().iter().map(|point| sign * (sample.value)(point)).reduce(f64::max);
        let problem = match sample.read() {
            Ok(problem) => problem,
            Err(error) if error.to_string().contains("every variable is fixed") => continue,
            Err(error) => {
                assert!(best.is_none() && error.to_string().contains("cannot be met"), "{error}\n{}", sample.text);
                continue;
            }
        };
        let reference = solve(&problem, Budget::Brief, 1, &Silent).unwrap();
        assert!(reference.proven && reference.is_found() == best.is_some(), "{}", sample.text);
        let Some(best) = best else { continue };
        if !(1..=12).contains(&qubits(&problem)) || problem.rows().is_empty() {
            continue;
        }
        assert!((reference.score - best).abs() < 1e-9 && problem.is_feasible(&reference.parts), "{}", sample.text);
        forms.extend(problem.rows().iter().map(|row| (row.form as u8, row.slack.is_empty())));
        let is_optimal = |answer: &Option<Vec<i64>>| {
            answer.as_ref().is_some_and(|point| (sign * (sample.value)(point) - best).abs() < 1e-9)
        };
        for model in [Model::Qubo, Model::Rqubo, Model::Xy].into_iter().filter(|model| model.applies_to(&problem)) {
            let penalties = Penalties { margin: Some(1e-5), ..Penalties::default() };
            let recipe = Recipe { model, penalties, ..Recipe::default() };
            assert!(maxima(&problem, recipe, &sample).iter().all(is_optimal), "{model}\n{}", sample.text);
            assert!(recipe.warnings(&problem).is_empty());
            checked += 1;
        }
        let half = problem.rows().iter().map(|row| row.bound / 2.0).fold(0.0, f64::max);
        let penalties = Penalties { scheme: Penalty::Fixed(half), margin: None };
        let recipe = Recipe { model: Model::Qubo, penalties, ..Recipe::default() };
        assert!(!recipe.warnings(&problem).is_empty());
        broken_by_half += usize::from(half > 0.0 && maxima(&problem, recipe, &sample).contains(&None));
    }
    assert!(forms.len() == 5 && checked > 1000, "{forms:?} {checked}");
    assert!(broken_by_half > 200, "the bounds are loose: half of them failed only {broken_by_half} times");
}

fn with_rows(objective: &str, rows: &str, rest: &str) -> BinaryModel {
    model(&format!("Maximize\n obj: {objective}\nSubject To\n{rows}\n{rest}\nBinaries\n a b c d\nEnd\n"))
}

#[test]
fn rows_take_the_fewest_bits() {
    for (rows, rest, bits, slack) in [
        ("a + b + c + d <= 1", "", 4, 0),
        ("a - b <= 0\n c + d >= 1", "", 4, 0),
        ("a + b + c - 1000 d <= 0", "", 4, 0),
        ("0.7312871 a + 0.91230045 b + 0.52 c <= 1", "", 4, 0),
        ("10 a + 11 b + 12 c + 13 d <= 25", "", 4, 1),
        ("0.333333333333 a + 0.666666666667 b + c + 1.33333333333 d <= 1.66666666667", "", 4, 2),
        ("a + 2 b + 3 c + 2 d <= 4\n 2 a + 4 b + 6 c + 4 d <= 11\n - a - 2 b - 3 c - 2 d <= -3", "", 4, 0),
        ("3 a + 9 b + c <= 4\n b + d >= 1", "", 2, 0),
        ("n + 2 a + 3 b <= 4", "Generals\n n", 7, 2),
        ("a + b + c + d - s = 1", "Bounds\n 0 <= s <= 1", 4, 0),
        ("2 a + 4 b + 6 c + 8 d + s = 11", "", 4, 2),
    ] {
        let found = with_rows("a + 2 b + 3 c + 4 d", rows, rest);
        let found = (found.names.len(), found.rows().iter().map(|row| row.slack.len()).sum::<usize>());
        assert_eq!(found, (bits, slack), "{rows}");
    }
}

#[test]
fn bounds_are_local_where_a_flip_repairs() {
    let bounds = |objective, rows| Vec::from_iter(with_rows(objective, rows, "").rows().iter().map(|row| row.bound));
    let at_most = |found: Vec<f64>, most: &[f64]| {
        assert!(found.len() == most.len() && found.iter().zip(most).all(|(a, b)| a <= &(b + 1e-9)), "{found:?}")
    };
    at_most(bounds("5 a + 2 b + 30 c + 40 d", "a + b <= 1\n b + c <= 1\n c + d <= 1"), &[2.0, 2.0, 30.0]);
    at_most(bounds("-5 a - 2 b - 30 c - 40 d", "a + b >= 1\n c + d >= 1"), &[2.0, 30.0]);
    // One more unit of room is worth 5/4 to the relaxation, whose optimum is a feasible point's.
    at_most(bounds("30 a + 20 b + 10 c + 5 d", "2 a + 3 b + 2 c + 4 d <= 7"), &[1.25]);
    let blocks = with_rows("a + e", "a + b = 1\n b + c = 1\n c + d + e = 1", "Generals\n e");
    assert_eq!(Vec::from_iter(blocks.rows().iter().map(|row| row.form)), [Form::Block, Form::Square, Form::Block]);
    assert_eq!(blocks.names, ["e", "c", "d", "a", "b"]);
}

const FREE_MPS: &str = "* made by hand\nNAME test\nOBJSENSE\n    MAX\nROWS\n N cost\n L cap\n G low\n E band\nCOLUMNS\n    M 'MARKER' 'INTORG'\n    \
    x cost 3 cap 2\n    x band 1\n    y cost -2 cap 3\n    y low 1 band 1\n    z cost 1 low 1\n    z band -1\n    M 'MARKER' 'INTEND'\nRHS\n    \
    B cap 7 low 1\n    B band 2 cost -10\nRANGES\n    R cap 5 band -2\nBOUNDS\n UP S x 3\n LO S y -1\n UP S y 2\nQUADOBJ\n    x y 2\n    x x -1\nENDATA\n";

#[test]
fn mps_says_what_lp_says() {
    let lp = "Maximize\n 3 x - 2 y + z + 10 + [ 4 x * y - x ^ 2 ] / 2\nSubject To\n cap: 2 <= 2 x + 3 y <= 7\n low: y + z >= 1\n \
              band: 0 <= x + y - z <= 2\nBounds\n x <= 3\n -1 <= y <= 2\nGenerals\n x y\nBinaries\n z\nEnd\n";
    let fixed_line =
        |line: &str| match Vec::from_iter(line.split_whitespace().map(|word| word.replace("low", "a low")))[..] {
            _ if !line.starts_with(' ') || line.contains("MAX") => format!("{line}\n"),
            ref words => {
                let words = if line.starts_with("  ") { [&[String::new()], words].concat() } else { words.to_vec() };
                format!(
                    " {}\n",
                    String::from_iter(
                        words.iter().zip([3, 10, 10, 15, 10, 12]).map(|(word, width)| format!("{word:width$}"))
                    )
                )
            }
        };
    let whole_matrix = FREE_MPS.replace("QUADOBJ\n", "QMATRIX\n    y x 2\n");
    let commented = FREE_MPS.replace("* made by hand", "*SENSE:Maximize").replace("OBJSENSE\n    MAX\n", "");
    let shown = |content: &str| format!("{:?}", model(content)).replace("a low", "low");
    for mps in [FREE_MPS, &String::from_iter(FREE_MPS.lines().map(fixed_line)), &whole_matrix, &commented] {
        assert_eq!((shown(mps), doubts(mps, &flags(""))), (shown(lp), String::new()), "{mps}");
    }
    assert!(doubts(FREE_MPS.replace("UP S y", "UP S w"), &flags("")).contains("`w` has a bound"));
    assert!(doubts(lp.replace("low: y + z", "low: y + Z"), &flags("")).contains("`Z` in row `low`"));
    assert!(doubts(FREE_MPS.replace("QUADOBJ", "QMATRIX"), &flags("")).contains("one triangle"));
}

#[test]
fn mps_may_declare_a_binary_by_its_bound_alone() {
    let mps = "NAME t\nROWS\n N cost\nCOLUMNS\n x cost 1\nBOUNDS\n BV BND x\n BV BND y\nQUADOBJ\n x y 2\nENDATA\n";
    for mps in [mps, &mps.replace("BND x", "x 1").replace("BND y", "y 1")] {
        let found = model(mps);
        assert_eq!((found.names.join("|"), found.value(&[1, 1])), ("x|y".into(), 3.0), "{mps}");
    }
}

#[test]
fn rows_of_one_name_both_count() {
    let lp = "Maximize\n a + b + c\nSubject To\n r: a + b <= 1\n r: b + c <= 1\nBinaries\n a b c\nEnd\n";
    let (problem, notes) = read_with(lp, &flags("")).unwrap();
    assert!(problem.rows().len() == 2 && notes.contains("named `r`, on line 5"), "{notes}");
}

#[test]
fn the_styles_of_clauses_agree() {
    let shown = |content: &str| format!("{:?}", model(content));
    let old = shown("c old\np wcnf 3 3 9\n9 1 -2 3 0\n2 -1 0\n1 2\n -3 0\n");
    assert_eq!(old, shown("c new\nh 1 -2 3 0\n2 -1 0\n1 2 -3 0\n"));
    assert_eq!(shown("h 1 2 0\n1.5 -1 0\n"), shown("p wcnf 2 2 9\n9 1 2 0\n1.5 -1 0\n"));
    assert_eq!(shown("p cnf 2 2\n1 -2 0 2 0\n%\n0\n"), shown("p wcnf 2 2\n1 1 -2 0\n1 2 0\n"));
    assert!(matches!(read_with("h a 0\na b 0\n", &flags("")), Ok((Problem::MaxKCut { .. }, _))));
    let long = model(&format!("{} 2\n{}Z 1\n", "Z".repeat(60), "I".repeat(59)));
    assert_eq!((long.value(&[1; 60]), long.maximised().terms().count()), (1.0, 2));
}

#[test]
fn what_cannot_be_encoded_is_named() {
    let lp = |rows: &str, rest: &str| {
        format!("Minimize\n obj: a + 2 b + c\nSubject To\n{rows}\n{rest}\nBinaries\n a b c\nEnd\n")
    };
    for (content, cause) in [
        (lp(" crowd: a + b >= 3", ""), "line 4: row `crowd` cannot be met"),
        (lp(" odd: 2 a + 4 b + 2 c + 6 n = 7", "Generals\n n"), "row `odd` cannot be met"),
        (lp(" one: a + s >= 1\n two: b + s <= 1", ""), "variable `s` is continuous"),
        (lp(" a <= 1 - b\n - a + c <= 0", ""), "line 4: row `R0` goes on after its right side"),
        (lp(" open: a - n <= 0", "Generals\n n"), "`n` is an integer that neither"),
        (
            lp(" fine: 0.12345671 a + 0.31415927 b + 0.27182818 n <= 1.3", "Generals\n n"),
            "row `fine` in whole numbers would need",
        ),
        (FREE_MPS.replace("ENDATA\n", ""), "cut off"),
        (FREE_MPS.replace("x band", "x bund"), "line 13: `bund` is not among the ROWS"),
        (FREE_MPS.replace("UP S x", "SC S x"), "the bound `SC` of `x`"),
        (FREE_MPS.replace("QUADOBJ", "QCMATRIX cap"), "no `QCMATRIX cap` section"),
        ("p cnf 2 2\n1 2 0\n".into(), "line 1: it has 1 clause, but this line promises 2"),
        ("p cnf 2 1\n1 3 0\n".into(), "line 2: `3` is no literal"),
        ("p cnf 2 1\n1 2\n".into(), "never ends"),
        (format!("p cnf 40 1\n{}0\n", String::from_iter((1..=40).map(|id| format!("{id} ")))), "2^40 terms"),
        ("p wcnf 1 2 5\n5 1 0\n5 -1 0\n".into(), "row `clause 2` cannot be met"),
    ] {
        let said = read_with(&content, &flags("")).map(drop).expect_err(cause).to_string();
        assert!(said.contains(cause), "{said}");
    }
}

#[test]
fn dialects_of_lp_and_mps_say_the_same() {
    let shown = |content: &str| (format!("{:?}", model(content)), doubts(content, &flags("")));
    let lp = "Maximize\n 3 a + 2 n\nSubject To\n r: 2 a + n <= 4\nBinary\n a\nGeneral\n n\nEnd\n";
    for (usual, other) in [("General", "Integer"), ("General", "INT"), ("Subject To", "subject \t to")] {
        assert_eq!(shown(&lp.replace(usual, other)), shown(lp), "{other}");
    }
    assert_eq!(shown(&lp.replace("Binary", "User Cuts\n cut: a + n <= 4\nBinary")), shown(lp));
    assert_eq!(model(&lp.replace(" n", " int")).answer(&[0; 4])[1].0, "int");
    assert!(shown(&lp.replace("General", "Generls")).1.contains("`Generls` on line 7"));
    assert!(shown(&lp.replace("General", "Intgers")).1.contains("nearest keyword is `integers`"));
    assert!(shown(&lp.replace("<=", "<")).1.contains("took `<` on line 4 as `<=`"));
    for (usual, other) in [
        (" E band\n", "LAZYCONS\n E band $ checked late\n"),
        ("x cost 3 cap 2", "x cost 0.3D+1 cap 2.0d0 $ a remark"),
        ("COLUMNS\n", "USERCUTS\n L spare\nCOLUMNS\n"),
    ] {
        assert_eq!(shown(&FREE_MPS.replace(usual, other)), shown(FREE_MPS), "{other}");
    }
    assert!(
        shown(&FREE_MPS.replace("x band 1", "x band 1 cap 1")).1.contains("line 13 repeats an entry under COLUMNS")
    );
}

#[test]
fn qplib_says_what_lp_says() {
    let lp = "Maximize\n 3 x - 2 y + 3 z + 10 + [ 4 x * y - x ^ 2 ] / 2\nSubject To\n cap: 2 <= 2 x + 3 y <= 7\n 2: y + z >= 1\n\
              Bounds\n x <= 3\n -1 <= y <= 2\nGenerals\n x y\nBinaries\n z\nEnd\n";
    let qplib = "t|QGL|maximize|3|2|2|1 1 -1|2 1 4|3|1|2 -2|10|4|1 1 2|1 2 3|2 2 1|2 3 1|1.0E+30|1|1|1 2|1.0E+30|1|1 7|\
                 0|1|2 -1|3|1|2 2|1|1|3 2|0|0|0|0|0|0|3|1 x|2 y|3 z|1|1 cap";
    assert_eq!(format!("{:?}", model(&qplib.replace('|', " # remark\n"))), format!("{:?}", model(lp)));
}

/// The best value of random OPB text and of clauses with weights of both signs, by trying every setting.
#[test]
fn products_of_literals_keep_their_optimum() {
    for case in 0..300 {
        let random = &mut stream(1, "products", case);
        let mut sum = |most: usize| {
            Vec::from_iter((0..random.random_range(2..6)).map(|_| {
                let length = random.random_range(1..=most);
                let literals =
                    Vec::from_iter((0..length).map(|_| (random.random_range(0..5), random.random::<bool>())));
                (random.random_range(-5..=5), literals)
            }))
        };
        let (objective, row) = (sum(4), sum(1 + case % 3));
        type Sum = [(i32, Vec<(usize, bool)>)];
        let at = |sum: &Sum, bits: usize| -> i32 {
            let holds = |&(bit, is_positive): &(usize, bool)| (bits >> bit & 1 == 1) == is_positive;
            sum.iter().filter(|(_, literals)| literals.iter().all(holds)).map(|(weight, _)| weight).sum()
        };
        let spelt = |sum: &Sum, marks: [&str; 2], end: &str| {
            let literal =
                |&(bit, is_positive): &(usize, bool)| format!(" {}{}", marks[usize::from(is_positive)], bit + 1);
            let term = |(weight, literals): &(i32, Vec<_>)| {
                format!("{weight:+}{}{end}", String::from_iter(literals.iter().map(literal)))
            };
            String::from_iter(sum.iter().map(term))
        };
        let side = at(&row, case % 32);
        let opb =
            format!("min: {};\n{}= {side};\n", spelt(&objective, ["~x", "x"], " "), spelt(&row, ["~x", "x"], " "));
        // A clause is unsatisfied where the negations of its literals hold.
        let wcnf = format!("p wcnf 5 {} 99\n{}", objective.len(), spelt(&objective, ["", "-"], " 0\n"));
        for (text, has_row) in [(opb, true), (wcnf, false)] {
            let least =
                (0..32).filter(|&bits| !has_row || at(&row, bits) == side).map(|bits| at(&objective, bits)).min();
            let problem = match read_with(&text, &flags("")) {
                Err(error) if error.to_string().contains("every variable is fixed") => continue,
                read => read.unwrap_or_else(|error| panic!("{error}\n{text}")).0,
            };
            let found = solve(&problem, Budget::Brief, 1, &Silent).unwrap();
            assert!(found.proven && -found.score == f64::from(least.unwrap()), "{text}");
            assert!(matches!(&problem, Problem::Binary(model) if model.is_sound()), "{text}");
        }
    }
}
