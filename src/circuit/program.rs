//! A routed circuit before lowering: CNOTs and rotations on physical qubits, in steps that state their purpose.

use std::ops::Range;

use crate::base::{Block, Qubit, TiVec, Variable};
use crate::circuit::unitary::OneQubit;
use crate::circuit::{Angle, Segments};

/// A qubit, and the variables whose parity it holds.
pub type Holding = (Qubit, Vec<Variable>);

#[derive(Clone, Copy, Debug)]
pub enum Op {
    Cx(Qubit, Qubit),
    Zz(Qubit, Qubit, f64),
    Rz(Qubit, Angle),
    Rx(Qubit, Angle),
    X(Qubit),
    /// This is any one-qubit gate, given by its matrix.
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
    Prepare(Vec<Holding>),
    /// Moves parities around with CNOTs and X gates, and applies phases to them.
    Parities,
    /// Applies these pairs of the block's XY mixer, by their places in its order. A reflection is one pair.
    MixBlock(Block, Range<usize>),
    /// Applies the X mixer.
    MixAll,
    /// After the last mixer, takes a block from its qubits and fresh ones to one of its bits on each of these.
    Unpack(Block, Vec<Qubit>),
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
    /// What the qubits hold as the first cost layer begins.
    pub initial_layout: Vec<Holding>,
    /// The qubit that holds each variable at the end.
    pub measured: TiVec<Variable, Qubit>,
    /// It is `None` if a cost layer is a parity network, which has no SWAPs as such.
    pub swaps: Option<usize>,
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

    /// Moves the program to other qubits. Returns `None` if a qubit that it uses has no destination.
    pub fn moved(&self, destination: impl Fn(Qubit) -> Option<Qubit>) -> Option<Self> {
        let mut moved = self.clone();
        let mut qubits: Vec<&mut Qubit> = moved.measured.iter_mut().collect();
        qubits.extend(moved.initial_layout.iter_mut().map(|holding| &mut holding.0));
        for step in &mut moved.steps {
            match &mut step.purpose {
                Purpose::Prepare(holdings) => qubits.extend(holdings.iter_mut().map(|holding| &mut holding.0)),
                Purpose::Unpack(_, unpacked) => qubits.extend(unpacked),
                Purpose::Parities | Purpose::MixBlock(..) | Purpose::MixAll => {}
            }
            for op in &mut step.ops {
                match op {
                    Op::Cx(a, b) | Op::Zz(a, b, _) => qubits.extend([a, b]),
                    Op::Rz(qubit, _) | Op::Rx(qubit, _) | Op::X(qubit) | Op::Local(qubit, _) => qubits.push(qubit),
                }
            }
        }
        qubits.into_iter().try_for_each(|qubit| destination(*qubit).map(|destination| *qubit = destination))?;
        Some(moved)
    }
}
