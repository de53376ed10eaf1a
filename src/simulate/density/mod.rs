//! The exact engine: the density matrix in the Pauli basis, contracted as a tensor network.
//!
//! Each block is a real tensor. A wire has no extent before its first block, 4 (two binary *legs*) between blocks,
//! and 2 after its last, where its readout is folded in.

mod contract;
mod planner;
mod transfer;

use contract::{Contractor, Tensor};
pub use planner::Plan;
use pulp::Arch;

use crate::base::{Progress, Result, TiVec, Wire, checkpoint, ti_vec};
use crate::simulate::distribution::{Distribution, Outcomes};
use crate::simulate::noise::NoisyCircuit;

/// A binary index. Those below the number of classical bits are those bits.
type Leg = usize;

/// The legs of each block, lowest first: the inputs of both wires, then their outputs.
#[derive(Clone, PartialEq)]
pub struct Shape {
    legs: Vec<Vec<Leg>>,
    leg_count: usize,
    bits: usize,
}

impl Shape {
    pub fn of(circuit: &NoisyCircuit) -> Self {
        let (last, bits) = (circuit.last_blocks(), circuit.readouts.len());
        let mut open: TiVec<Wire, Vec<Leg>> = ti_vec![Vec::new(); circuit.wires];
        let mut leg_count = bits;
        let mut legs = Vec::new();
        for (index, block) in circuit.blocks.iter().enumerate() {
            let mut own: Vec<Leg> = block.wires.iter().flat_map(|&wire| std::mem::take(&mut open[wire])).collect();
            for wire in block.wires {
                if last[wire] == index {
                    own.extend(circuit.readout_of(wire).map(|(bit, _)| bit.index()));
                } else {
                    open[wire] = vec![leg_count, leg_count + 1];
                    own.extend(&open[wire]);
                    leg_count += 2;
                }
            }
            legs.push(own);
        }
        Self { legs, leg_count, bits }
    }
}

/// `plan` must be for the shape of `circuit`.
pub fn simulate(circuit: &NoisyCircuit, plan: &Plan, arch: Arch, progress: &dyn Progress) -> Result<Distribution> {
    let leaves: Vec<Tensor> = transfer::tensors(circuit)
        .into_iter()
        .zip(&plan.shape.legs)
        .map(|(data, legs)| Tensor::new(legs.clone(), &data))
        .collect();
    let mut probabilities = vec![0.0; 1 << plan.shape.bits];
    let mut contractor = Contractor::new(arch);
    progress.stage("simulating", plan.nanoseconds as u64);
    for slice in 0..1usize << plan.sliced.len() {
        let fixed: Vec<(Leg, usize)> =
            plan.sliced.iter().enumerate().map(|(position, &leg)| (leg, slice >> position & 1)).collect();
        let mut tensors: Vec<Option<Tensor>> = leaves.iter().map(|leaf| Some(leaf.fixing(&fixed))).collect();
        for step in &plan.steps {
            checkpoint(progress)?;
            let [left, right] = step.operands.map(|operand| tensors[operand].take().expect("each tensor is used once"));
            tensors.push(Some(contractor.contract(left, right)));
            progress.advance(step.nanoseconds as u64);
        }
        let result = tensors.pop().flatten().expect("a circuit has a block");
        let base: usize =
            fixed.iter().filter(|&&(leg, _)| leg < plan.shape.bits).map(|&(bit, value)| value << bit).sum();
        result.add_into(&mut probabilities[base..]);
        contractor.recycle(result);
    }
    probabilities.iter_mut().for_each(|chance| *chance = chance.max(0.0));
    Ok(Distribution { outcomes: Outcomes::All(plan.shape.bits), probabilities })
}
