//! The exact engine for noisy circuits: the density matrix in the Pauli basis, contracted as a tensor network.
//!
//! In the Pauli basis a state is real, and each block of gates and noise is a real 16 × 16 matrix ([`transfer`]).
//! Between two blocks a wire has four values, which are held as two binary indices, or *legs*. Before its first block a
//! wire is known to be |0⟩ and has no leg. After its last it has one leg if it is measured, with the readout error
//! folded in, and none if it is traced out. So the whole density matrix need never exist, and a shallow circuit can be
//! far wider than 4ⁿ would allow.
//!
//! Every leg is on exactly two tensors, except those of the classical bits, which are on one. Contracting everything
//! therefore leaves the table of probabilities. The order ([`planner`]) depends only on the [`Shape`], so one plan
//! serves all angles.

mod contract;
mod planner;
mod transfer;

use contract::{Contractor, Tensor};
pub use planner::Plan;
use pulp::Arch;

use super::engine::{self, Engine};
use super::limits::{EXACT_PREMIUM, MOST_SECONDS, table_bytes, table_size};
use super::{Method, Origin, Simulator, Subject};
use crate::base::setting::{MAX_MEMORY, METHOD};
use crate::base::{Progress, Refusal, Result, TiVec, Wire, checkpoint, text, ti_vec};
use crate::simulate::distribution::{Distribution, Outcomes};
use crate::simulate::noise::NoisyCircuit;

/// Exact probabilities are always worth this much time.
const EXACT_ALLOWANCE_NS: f64 = 6e9;

pub struct DensityMatrix;

fn require_memory(simulator: &Simulator, bytes: f64, bits: usize) -> Result<(), Refusal> {
    let (what, counts) =
        (format!("the exact simulation of {bits} qubits"), simulator.counts_bytes(table_size(bits), bits));
    simulator.require(&what, bytes, counts, format!("try {}", METHOD.to("trajectories")))
}

impl Engine for DensityMatrix {
    fn method(&self) -> Option<Method> {
        Some(Method::DensityMatrix)
    }

    fn takes(&self, subject: Subject) -> bool {
        subject.is_noisy()
    }

    fn admit(&self, simulator: &Simulator, subject: Subject) -> Result<(), Refusal> {
        let bits = subject.fused().readouts.len();
        require_memory(simulator, table_bytes(bits), bits)
    }

    fn plan<'a>(
        &self,
        &simulator: &Simulator<'a>,
        subject: Subject,
        rival_seconds: f64,
    ) -> Result<engine::Plan<'a>, Refusal> {
        simulator.progress.stage("planning", 0);
        self.admit(&simulator, subject)?;
        let shape = Shape::of(&subject.fused());
        let (bits, acceptable_ns) =
            (shape.bits, (EXACT_PREMIUM * 1e9 * rival_seconds + EXACT_ALLOWANCE_NS).min(1e9 * MOST_SECONDS));
        let plan = Plan::new(shape, simulator.engine_memory(bits), acceptable_ns);
        let seconds = 1e-9 * plan.nanoseconds;
        // Slicing trades memory for time without end, so what takes too long is short of memory.
        if plan.nanoseconds > acceptable_ns {
            let (time, limit) = (text::duration(seconds), text::bytes(simulator.memory.limit));
            return Err(Refusal::new(
                format!(
                    "the exact simulation of {bits} qubits would need about {time} with the memory limit of {limit} \
                     ({MAX_MEMORY})"
                ),
                format!("try {}", METHOD.to("trajectories")),
            ));
        }
        require_memory(&simulator, plan.bytes, bits)?;
        Ok(engine::Plan::new(Origin::DensityMatrix, seconds, move |subject| {
            simulator
                .with_shots(Origin::DensityMatrix, simulate(&subject.fused(), &plan, Arch::new(), simulator.progress)?)
        }))
    }
}

/// A binary index. Leg i is classical bit i as long as there is such a bit, and the inner legs follow.
type Leg = usize;

/// The network without its entries. A block's legs are listed from the lowest bit of its index: the inputs of both
/// wires, then their outputs.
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
            let mut block_legs: Vec<Leg> =
                block.wires.iter().flat_map(|&wire| std::mem::take(&mut open[wire])).collect();
            for wire in block.wires {
                if last[wire] == index {
                    block_legs.extend(circuit.readout_of(wire).map(|(bit, _)| bit.index()));
                } else {
                    open[wire] = vec![leg_count, leg_count + 1];
                    block_legs.extend(&open[wire]);
                    leg_count += 2;
                }
            }
            legs.push(block_legs);
        }
        Self { legs, leg_count, bits }
    }
}

/// `plan` must be for the shape of `circuit`.
pub fn simulate(circuit: &NoisyCircuit, plan: &Plan, arch: Arch, progress: &dyn Progress) -> Result<Distribution> {
    let blocks = transfer::tensors(circuit).into_iter().zip(&plan.shape.legs);
    let leaves = Vec::from_iter(blocks.map(|(entries, legs)| Tensor::new(legs.clone(), &entries)));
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
        // A sliced classical bit selects a part of the table, and a sliced inner leg is summed over.
        let base: usize =
            fixed.iter().filter(|&&(leg, _)| leg < plan.shape.bits).map(|&(bit, value)| value << bit).sum();
        result.add_into(&mut probabilities[base..]);
        contractor.recycle(result);
    }
    probabilities.iter_mut().for_each(|chance| *chance = chance.max(0.0));
    Ok(Distribution { outcomes: Outcomes::All(plan.shape.bits), probabilities })
}
