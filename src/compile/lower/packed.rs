//! Mixing a block of four parts on the two qubits that name its part, and unpacking it to one-hot bits.

use std::collections::VecDeque;
use std::f64::consts::FRAC_PI_4;

use rustc_hash::FxHashSet;

use crate::base::Qubit;
use crate::circuit::Angle;
use crate::circuit::program::Op;
use crate::circuit::unitary::{Z, hadamard, ry};
use crate::compile::forms::{GRAY_CODE, parts_with_bit};

/// Builds the XY mixer, with one CZ for each pair of parts that differ in one bit. `pairs` must be even in number.
///
/// A CZ between the two halves of a rotation cancels them for the other two parts, and negates one of those. Later
/// rotations allow for these signs, and an even number of them is a Z on either qubit.
///
/// A CZ between two half turns cancels them for the other two parts, and negates one of those. Later turns allow for
/// these signs, and an even number of them is a Z on either qubit.
pub fn mix(qubits: [Qubit; 2], pairs: &[(usize, usize)], beta: Angle) -> Vec<Op> {
    let (mut ops, mut signs) = (Vec::new(), [1.0; 4]);
    for &(i, j) in pairs {
        let link = (GRAY_CODE[i] ^ GRAY_CODE[j] == 0b11).then_some(Op::Cx(qubits[0], qubits[1]));
        let codes = GRAY_CODE.map(|code| if link.is_some() { code ^ (code & 1) << 1 } else { code });
        let rotated = (codes[i] ^ codes[j]).ilog2() as usize;
        let (target, other) = (qubits[rotated], qubits[1 - rotated]);
        let (half, basis) = (Op::Rx(target, beta.times(signs[i] * signs[j])), Op::Local(target, hadamard()));
        ops.extend(link.into_iter().chain([half, basis, Op::Cx(other, target), basis]));
        ops.extend((codes[i] >> (1 - rotated) & 1 == 1).then_some(Op::Local(target, Z)));
        ops.extend([half].into_iter().chain(link));
        let negated = (0..4).find(|&part| part != i && part != j && codes[part] >> rotated & 1 == 1);
        signs[negated.expect("the other two parts differ in the same bit")] *= -1.0;
    }
    let has_sign = |place: &usize| (0..4).any(|part| GRAY_CODE[part] == 1 << place && signs[part] != signs[0]);
    ops.extend((0..2).filter(has_sign).map(|place| Op::Local(qubits[place], Z)));
    ops
}

/// Each of four qubits has a truth table, with a bit for each part in which it is set.
type Tables = [u8; 4];

/// The operands are places among the four qubits.
#[derive(Clone, Copy)]
enum Move {
    Cnot(usize, usize),
    Toffoli([usize; 2], usize),
}

impl Move {
    /// One Toffoli is enough, so a second is refused. Only a Toffoli can set a qubit in an odd number of parts.
    fn apply(self, mut tables: Tables) -> Option<Tables> {
        match self {
            Self::Cnot(control, target) => tables[target] ^= tables[control],
            Self::Toffoli(..) if tables.iter().any(|table| table.count_ones() % 2 == 1) => return None,
            Self::Toffoli([a, b], target) => tables[target] ^= tables[a] & tables[b],
        }
        Some(tables)
    }

    /// The Toffoli is Margolus's, which is right up to signs that no measurement sees.
    fn gates(self, qubits: [Qubit; 4]) -> Vec<Op> {
        match self {
            Self::Cnot(control, target) => vec![Op::Cx(qubits[control], qubits[target])],
            Self::Toffoli(controls, target) => {
                let [a, b] = controls.map(|control| Op::Cx(qubits[control], qubits[target]));
                let [there, back] = [FRAC_PI_4, -FRAC_PI_4].map(|angle| Op::Local(qubits[target], ry(angle)));
                vec![there, a, there, b, back, a, back]
            }
        }
    }
}

/// Searches breadth first for the fewest CNOTs and Toffolis that turn a block's two bits and two fresh qubits, in this
/// order, into its one-hot bits. Also returns the qubit of each part. The four must be connected.
pub fn unpack(qubits: [Qubit; 4], is_coupled: impl Fn(usize, usize) -> bool) -> (Vec<Op>, Vec<Qubit>) {
    let mut moves = Vec::new();
    for (a, target) in (0..16).map(|at| (at / 4, at % 4)).filter(|&(a, target)| is_coupled(a, target)) {
        moves.push(Move::Cnot(a, target));
        moves.extend((0..a).filter(|&b| is_coupled(b, target)).map(|b| Move::Toffoli([a, b], target)));
    }
    let start: Tables = [0, 1, 2, 3].map(|place| parts_with_bit(place).map(|part| 1 << part).sum());
    let (mut queue, mut seen) = (VecDeque::from([(start, Vec::<Move>::new())]), FxHashSet::default());
    loop {
        let (tables, path) = queue.pop_front().expect("four connected qubits can hold any four bits");
        let place_of = |part: usize| tables.iter().position(|&table| [table, table ^ 0b1111].contains(&(1 << part)));
        if let Some(places) = (0..4).map(place_of).collect::<Option<Vec<usize>>>() {
            let inverted = (0..4).filter(|&place| tables[place].count_ones() == 3).map(|place| Op::X(qubits[place]));
            let ops = path.into_iter().flat_map(|step| step.gates(qubits)).chain(inverted).collect();
            return (ops, places.into_iter().map(|place| qubits[place]).collect());
        }
        for &step in &moves {
            if let Some(next) = step.apply(tables).filter(|&next| seen.insert(next)) {
                queue.push_back((next, [&path[..], &[step]].concat()));
            }
        }
    }
}
