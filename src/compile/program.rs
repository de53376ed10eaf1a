//! A routed circuit before lowering: CNOTs and rotations on physical qubits, in steps that state their purpose.

use crate::circuit::unitary::OneQubit;
use crate::circuit::{Angle, Segments};
use crate::device::{MAX_QUBITS, Qubit};

#[derive(Clone, Copy, Debug)]
pub enum Op {
    Cx(Qubit, Qubit),
    Zz(Qubit, Qubit, f64),
    Rz(Qubit, Angle),
    Rx(Qubit, Angle),
    X(Qubit),
    Local(Qubit, OneQubit),
}

impl Op {
    pub fn operands(&self) -> (Qubit, Option<Qubit>) {
        match *self {
            Self::Cx(a, b) | Self::Zz(a, b, _) => (a, Some(b)),
            Self::Rz(qubit, _) | Self::Rx(qubit, _) | Self::X(qubit) | Self::Local(qubit, _) => (qubit, None),
        }
    }
}

/// What a step claims to do. The checker verifies each claim.
#[derive(Clone, Debug)]
pub enum Purpose {
    /// Prepares fresh qubits, each of which then holds the parity of these variables.
    Prepare(Vec<(Qubit, Vec<usize>)>),
    /// Moves parities around and turns their phases.
    Parities,
    /// Applies the XY mixer of this block.
    MixBlock(usize),
    /// Applies the X mixer.
    MixAll,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Segment {
    Prepare,
    Cost,
    Mixer,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub segment: Segment,
    pub purpose: Purpose,
    pub ops: Vec<Op>,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub steps: Vec<Step>,
    /// Each qubit with the variables whose parity it holds as the first cost layer begins.
    pub initial_layout: Vec<(Qubit, Vec<usize>)>,
    /// The qubit that holds each variable at the end.
    pub measured: Vec<Qubit>,
    /// SWAPs outside the cost layers.
    pub gathering_swaps: usize,
}

impl Program {
    pub fn ops(&self) -> impl Iterator<Item = &Op> {
        self.steps.iter().flat_map(|step| &step.ops)
    }

    pub fn segments(&self) -> Segments {
        let count = |segment| {
            let ops = self.steps.iter().filter(|step| step.segment == segment).flat_map(|step| &step.ops);
            ops.filter(|op| op.operands().1.is_some()).count()
        };
        Segments { prepare: count(Segment::Prepare), cost: count(Segment::Cost), mixer: count(Segment::Mixer) }
    }

    /// Replaces each CNOT, `rz`, CNOT on one pair with a ZZ rotation, where `is_native` allows it.
    pub fn fuse_zz(&mut self, is_native: impl Fn(Qubit, Qubit) -> bool) {
        for step in self.steps.iter_mut().filter(|step| matches!(step.purpose, Purpose::Parities)) {
            let mut kept: Vec<Option<Op>> = Vec::new();
            let mut touching = vec![Vec::new(); MAX_QUBITS];
            for &op in &step.ops {
                if let Op::Cx(a, b) = op
                    && let (&[.., last], &[.., opening, turn]) = (&touching[a.index()][..], &touching[b.index()][..])
                    && last == opening
                    && let (Some(Op::Cx(control, _)), Some(Op::Rz(_, Angle::Fixed(angle)))) =
                        (kept[opening], kept[turn])
                    && control == a
                    && is_native(a, b)
                {
                    (kept[opening], kept[turn]) = (Some(Op::Zz(a, b, angle)), None);
                    continue;
                }
                let (first, second) = op.operands();
                std::iter::once(first).chain(second).for_each(|qubit| touching[qubit.index()].push(kept.len()));
                kept.push(Some(op));
            }
            step.ops = kept.into_iter().flatten().collect();
        }
    }
}
