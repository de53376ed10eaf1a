use num_complex::Complex64;

use super::block::Gathered;
use super::{packed, to_native};
use crate::ansatz::Model;
use crate::base::{Block, Qubit, TiVec, Variable};
use crate::circuit::program::{Op, Program, Purpose, Segment, Step};
use crate::circuit::unitary::{Action, X, entangler, rx, ry, rz, rzz};
use crate::circuit::{Angle, Gate};
use crate::compile::forms::GRAY_CODE;
use crate::compile::route::Network;
use crate::compile::tests::{cut, device, line};
use crate::device::Entangler;
use crate::problem::{Code, Encoding};

/// Applies gates to a basis state of five qubits, and returns the amplitudes.
fn evolve(start: usize, gates: impl Iterator<Item = (Action, (Qubit, Option<Qubit>))>) -> [Complex64; 32] {
    let basis = std::array::from_fn(|index| f64::from(index == start).into());
    gates.fold(basis, |state, (action, (first, second))| {
        let (a, b) = (first.index(), second.unwrap_or(first).index());
        std::array::from_fn(|to| {
            let from = |bits: usize| state[to & !(1 << a | 1 << b) | (bits & 1) << a | (bits >> 1) << b];
            match &action {
                Action::One(gate) => (0..2).map(|bit| gate.0[to >> a & 1][bit] * from(bit)).sum(),
                Action::Two(gate) => {
                    (0..4).map(|bits| gate.0[to >> a & 1 | (to >> b & 1) << 1][bits] * from(bits)).sum()
                }
            }
        })
    })
}

fn run(start: usize, ops: &[Op]) -> [Complex64; 32] {
    let action = |op: &Op| match *op {
        Op::Cx(..) => Action::Two(entangler(Entangler::Cx)),
        Op::Zz(_, _, angle) => Action::Two(rzz(angle)),
        Op::Rz(_, angle) => Action::One(rz(angle.fixed())),
        Op::Rx(_, angle) => Action::One(rx(angle.fixed())),
        Op::X(_) => Action::One(X),
        Op::Local(_, gate) => Action::One(gate),
    };
    evolve(start, ops.iter().map(|op| (action(op), op.operands())))
}

fn cnots(ops: &[Op]) -> usize {
    ops.iter().filter(|op| matches!(op, Op::Cx(..))).count()
}

/// Puts a one-hot block on a line, with part j on qubit j.
fn one_hot_block(k: usize) -> Gathered {
    Gathered::new(&line(k), &Network::in_order(k).start, Variable::all(k).collect(), Code::new(Encoding::OneHot, k))
}

#[test]
fn a_block_on_w_qubits_is_prepared_with_2w_minus_3_cnots() {
    for probabilities in [&[0.3, 0.7][..], &[0.5, 0.2, 0.3], &[0.1, 0.3, 0.15, 0.4, 0.05]] {
        let ops = one_hot_block(probabilities.len()).prepare(Some(probabilities));
        let state = run(0, &ops);
        let overlap: Complex64 = probabilities.iter().enumerate().map(|(part, p)| p.sqrt() * state[1 << part]).sum();
        assert!((overlap.norm() - 1.0).abs() < 1e-12, "{probabilities:?}");
        assert_eq!(cnots(&ops), 2 * probabilities.len() - 3);
    }
}

#[test]
fn an_xy_mixer_takes_one_givens_rotation_for_each_pair_of_parts() {
    for k in 2..=5 {
        let ansatz = cut(Model::Xy, k, 2, &[(0, 1, 1.0)]);
        let (_, ops) = one_hot_block(k).mix(&ansatz, Block(0), Angle::Fixed(0.4)).remove(0);
        let wanted = ansatz.block_mixer(Block(0), 0.4);
        // Two unitaries are equal up to a phase exactly if the trace of one's adjoint times the other has size k.
        let entries = (0..k).flat_map(|from| (0..k).map(move |to| (from, to)));
        let trace: Complex64 = entries.map(|(from, to)| wanted[to][from].conj() * run(1 << from, &ops)[1 << to]).sum();
        assert!((trace.norm() - k as f64).abs() < 1e-12, "k = {k}");
        assert_eq!(cnots(&ops), k * (k - 1));
    }
}

#[test]
fn unpacking_turns_the_gray_code_into_one_hot_bits() {
    let (ops, qubits) = packed::unpack([0, 1, 2, 3].map(Qubit), |a, b| a.abs_diff(b) == 1);
    for (code, qubit) in GRAY_CODE.into_iter().zip(qubits) {
        assert!((run(code, &ops)[1 << qubit.0].norm() - 1.0).abs() < 1e-12, "{code:02b}");
    }
}

#[test]
fn native_gates_keep_the_distribution_with_two_pulses_a_run() {
    let [a, b] = [0, 1].map(Qubit);
    let long_run =
        |qubit| [Op::Local(qubit, ry(0.7)), Op::Rz(qubit, Angle::Fixed(1.1)), Op::Rx(qubit, Angle::Fixed(0.5))];
    let runs = [long_run(a), long_run(b)].concat();
    // The second CNOT goes against the coupler's direction.
    let ops = [&runs[..], &[Op::Cx(a, b)], &runs, &[Op::Cx(b, a)], &runs].concat();
    let steps = vec![Step { segment: Segment::Cost, purpose: Purpose::Parities, ops: ops.clone() }];
    let program = Program { steps, measured: TiVec::from(vec![a, b]), ..Program::default() };
    for kind in Entangler::ALL {
        let device = device(kind, [(0, 1, 0.002)]);
        let gates = to_native(&program, &device, false).gates;
        let found = evolve(0, gates.iter().map(|gate| (gate.action(), gate.operands())));
        assert!(found.iter().zip(run(0, &ops)).all(|(x, y)| (x.norm() - y.norm()).abs() < 1e-12), "{kind:?}");
        assert_eq!(gates.iter().find_map(|gate| gate.objection(&device)), None);
        assert_eq!(gates.iter().filter_map(Gate::pair).count(), 2);
        assert!(gates.iter().filter(|gate| gate.is_pulse()).count() <= 2 * 6, "{kind:?}");
    }
}
