//! Finds the places where a fractional `rzz` does the work of two CNOTs.

use crate::base::Qubit;
use crate::circuit::Angle;
use crate::circuit::program::{Op, Program, Purpose};
use crate::device::MAX_QUBITS;

/// Replaces each CNOT, `rz`, CNOT on one pair with a ZZ rotation, where `is_native` allows it.
pub fn fuse_zz(program: &mut Program, is_native: impl Fn(Qubit, Qubit) -> bool) {
    for step in program.steps.iter_mut().filter(|step| matches!(step.purpose, Purpose::Parities)) {
        let mut kept: Vec<Option<Op>> = Vec::new();
        let mut touching = vec![Vec::new(); MAX_QUBITS];
        for &op in &step.ops {
            if let Op::Cx(a, b) = op
                && let (&[.., last], &[.., opening, rotation]) = (&touching[a.index()][..], &touching[b.index()][..])
                && last == opening
                && let (Some(Op::Cx(control, _)), Some(Op::Rz(_, Angle::Fixed(angle)))) =
                    (kept[opening], kept[rotation])
                && control == a
                && is_native(a, b)
            {
                (kept[opening], kept[rotation]) = (Some(Op::Zz(a, b, angle)), None);
                continue;
            }
            let (first, second) = op.operands();
            std::iter::once(first).chain(second).for_each(|qubit| touching[qubit.index()].push(kept.len()));
            kept.push(Some(op));
        }
        step.ops = kept.into_iter().flatten().collect();
    }
}
