//! The noise channels that a calibration implies, and circuits with those channels in them.
//!
//! The gate model is that of Qiskit Aer's `NoiseModel.from_backend`. For the engines that hold a state, the qubits that
//! can change a measurement are numbered as *wires*, and the gates and channels are fused into *blocks*, each a run of
//! them on one pair of wires. These have nothing to do with the blocks of a problem's encoding.

use std::collections::BTreeSet;

use serde::Serialize;

use crate::base::{Clbit, Qubit, TiVec, Wire, text, ti_vec};
use crate::circuit::unitary::{Action, OneQubit, TwoQubit, exchanged};
use crate::circuit::{Circuit, Gate, Schedule};
use crate::device::{Device, Figures};

/// Which kinds of noise are simulated besides that of the gates, which always is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Noise {
    pub idle: bool,
    pub readout: bool,
}

impl std::fmt::Display for Noise {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(match (self.idle, self.readout) {
            (true, true) => "gate, idle and readout noise",
            (true, false) => "gate and idle noise",
            (false, true) => "gate and readout noise",
            (false, false) => "gate noise only",
        })
    }
}

/// Zero-temperature relaxation over some time t.
#[derive(Clone, Copy, Debug)]
pub struct Relaxation {
    /// exp(−t/T1).
    pub population: f64,
    /// exp(−t/T2).
    pub coherence: f64,
}

impl Relaxation {
    /// Returns `None` for a qubit without lifetimes, such as a dead one that a circuit names only to make it wait.
    fn of(device: &Device, qubit: Qubit, time_ns: f64) -> Option<Self> {
        let (t1, t2) = device.qubit(qubit)?.lifetimes_ns()?;
        Some(Self { population: (-time_ns / t1).exp(), coherence: (-time_ns / t2).exp() })
    }
}

/// The noise that follows one gate.
#[derive(Clone, Copy, Default)]
pub struct Exposure {
    /// The chance that the gate's qubits become fully mixed.
    pub depolarization: f64,
    /// Each qubit then relaxes, for the length of the gate and the wait for its next one.
    pub relaxations: [Option<Relaxation>; 2],
}

impl Exposure {
    pub fn is_none(&self) -> bool {
        self.depolarization == 0.0 && self.relaxations.iter().all(Option::is_none)
    }
}

/// Returns the noise of each gate, in order. With `noise`, `device` must have every gate's error and length.
pub fn exposures(circuit: &Circuit, device: &Device, noise: Option<Noise>) -> Vec<Exposure> {
    let exposure = |(gate, waits): (&Gate, [f64; 2])| {
        let Some((noise, figures)) = noise.zip(gate.figures(device)) else { return Exposure::default() };
        let mut relaxations = [None; 2];
        for ((relaxation, qubit), wait) in relaxations.iter_mut().zip(gate.qubits()).zip(waits) {
            let time_ns = figures.length_ns + if noise.idle { wait } else { 0.0 };
            *relaxation = if time_ns > 0.0 { Relaxation::of(device, qubit, time_ns) } else { None };
        }
        let depolarization = if figures.error > 0.0 { depolarizing_chance(gate, figures, device) } else { 0.0 };
        Exposure { depolarization, relaxations }
    };
    circuit.gates.iter().zip(Schedule::new(circuit, device).waits_after).map(exposure).collect()
}

/// The chances of misreading a 0 and a 1.
pub fn readout_flips(device: &Device, qubit: Qubit, noise: Option<Noise>) -> [f64; 2] {
    let flips = device.qubit(qubit).and_then(|record| record.readout_flips());
    if noise.is_some_and(|noise| noise.readout) { flips.unwrap_or_default() } else { [0.0; 2] }
}

/// One step within a block. A side is 0 for the block's first wire and 1 for its second.
#[derive(Clone, Copy, Debug)]
pub enum Channel {
    Rotate(usize, OneQubit),
    Entangle(TwoQubit),
    /// With this probability, the wire becomes fully mixed.
    Depolarize(usize, f64),
    DepolarizeBoth(f64),
    Relax(usize, Relaxation),
}

impl Channel {
    fn on_side(self, side: usize) -> Self {
        match self {
            Self::Rotate(_, gate) => Self::Rotate(side, gate),
            Self::Depolarize(_, chance) => Self::Depolarize(side, chance),
            Self::Relax(_, relaxation) => Self::Relax(side, relaxation),
            both => both,
        }
    }
}

/// A run of channels on one pair of wires.
#[derive(Clone, Debug)]
pub struct Fused {
    pub wires: [Wire; 2],
    pub channels: Vec<Channel>,
}

#[derive(Clone, Debug)]
pub struct NoisyCircuit {
    /// The number of qubits that can change a measurement. It is at least two, so that every wire can be in a block.
    pub wires: usize,
    pub blocks: Vec<Fused>,
    /// Each classical bit that is measured has its wire, and the chances of misreading a 0 and a 1.
    pub readouts: TiVec<Clbit, Option<(Wire, [f64; 2])>>,
}

struct Fuser {
    blocks: Vec<Fused>,
    last_block: TiVec<Wire, Option<usize>>,
    /// Channels on a wire that has no block yet wait here for its first.
    waiting: TiVec<Wire, Vec<Channel>>,
}

impl Fuser {
    /// Appends a one-wire channel to that wire's last block, whatever side the channel names.
    fn single(&mut self, wire: Wire, channel: Channel) {
        let (channels, side) = match self.last_block[wire].map(|index| &mut self.blocks[index]) {
            Some(block) => (&mut block.channels, usize::from(block.wires[1] == wire)),
            None => (&mut self.waiting[wire], 0),
        };
        match (channels.last_mut(), channel) {
            (Some(Channel::Rotate(last_side, earlier)), Channel::Rotate(_, gate)) if *last_side == side => {
                *earlier = gate * *earlier
            }
            _ => channels.push(channel.on_side(side)),
        }
    }

    /// Returns the block that both wires were last in, or else starts a new one.
    fn pair(&mut self, wires: [Wire; 2]) -> &mut Fused {
        let shared = self.last_block[wires[0]].filter(|&index| self.last_block[wires[1]] == Some(index));
        let index = shared.unwrap_or_else(|| {
            let waiting = |side: usize| self.waiting[wires[side]].iter().map(move |channel| channel.on_side(side));
            self.blocks.push(Fused { wires, channels: waiting(0).chain(waiting(1)).collect() });
            self.blocks.len() - 1
        });
        for wire in wires {
            self.last_block[wire] = Some(index);
            self.waiting[wire].clear();
        }
        &mut self.blocks[index]
    }
}

impl NoisyCircuit {
    /// With `noise`, `device` must have every gate's error and length. Without `noise`, the circuit is ideal.
    pub fn new(circuit: &Circuit, device: &Device, noise: Option<Noise>) -> Self {
        let qubits = circuit.qubits_that_matter();
        let wire = |qubit: Qubit| qubits.binary_search(&qubit).ok().map(Wire::new);

        let wires = qubits.len().max(2);
        let mut fuser =
            Fuser { blocks: Vec::new(), last_block: ti_vec![None; wires], waiting: ti_vec![Vec::new(); wires] };
        for (gate, exposure) in circuit.gates.iter().zip(exposures(circuit, device, noise)) {
            let depolarization = Some(exposure.depolarization).filter(|&chance| chance > 0.0);
            match (gate, gate.action(), wire(gate.operands().0), gate.operands().1.and_then(wire)) {
                (Gate::Align(..) | Gate::Delay(..), ..) | (_, _, None, _) => {}
                (_, Action::One(matrix), Some(wire), _) => {
                    fuser.single(wire, Channel::Rotate(0, matrix));
                    if let Some(chance) = depolarization {
                        fuser.single(wire, Channel::Depolarize(0, chance));
                    }
                }
                (_, Action::Two(matrix), Some(a), Some(b)) => {
                    let block = fuser.pair([a, b]);
                    let matrix = if block.wires[0] == a { matrix } else { exchanged(matrix) };
                    block.channels.push(Channel::Entangle(matrix));
                    block.channels.extend(depolarization.map(Channel::DepolarizeBoth));
                }
                _ => unreachable!("both qubits of a gate matter, or neither"),
            }
            for (qubit, relaxation) in gate.qubits().zip(exposure.relaxations) {
                if let (Some(wire), Some(relaxation)) = (wire(qubit), relaxation) {
                    fuser.single(wire, Channel::Relax(0, relaxation));
                }
            }
        }
        // Wires without a two-qubit gate have no block yet, so they are paired up. One left over joins any other wire.
        let lone: Vec<Wire> = Wire::all(wires).filter(|&wire| fuser.last_block[wire].is_none()).collect();
        for pair in lone.chunks(2) {
            let any_other = Wire(u16::from(pair[0] == Wire(0)));
            fuser.pair([pair[0], pair.get(1).copied().unwrap_or(any_other)]);
        }
        let readout = |qubit: &Option<Qubit>| Some((wire((*qubit)?)?, readout_flips(device, (*qubit)?, noise)));
        Self { wires, blocks: fuser.blocks, readouts: circuit.measured.iter().map(readout).collect() }
    }

    /// The index of each wire's last block.
    pub fn last_blocks(&self) -> TiVec<Wire, usize> {
        let mut last = ti_vec![0; self.wires];
        for (index, block) in self.blocks.iter().enumerate() {
            block.wires.iter().for_each(|&wire| last[wire] = index);
        }
        last
    }

    /// A measured wire's classical bit and readout flips.
    pub fn readout_of(&self, wire: Wire) -> Option<(Clbit, [f64; 2])> {
        self.readouts
            .iter_enumerated()
            .find_map(|(bit, readout)| readout.filter(|readout| readout.0 == wire).map(|(_, flips)| (bit, flips)))
    }
}

/// The depolarising parameter that, with relaxation, adds up to the calibrated average gate `error`.
fn depolarizing_chance(gate: &Gate, Figures { error, length_ns }: Figures, device: &Device) -> f64 {
    let relaxations = Vec::from_iter(gate.qubits().filter_map(|qubit| Relaxation::of(device, qubit, length_ns)));
    let dimension = f64::from(1 << relaxations.len());
    let process: f64 =
        relaxations.iter().map(|relaxed| (1.0 + relaxed.population + 2.0 * relaxed.coherence) / 4.0).product();
    let fidelity = (dimension * process + 1.0) / (dimension + 1.0);
    let excess = error.min(dimension / (dimension + 1.0)) - (1.0 - fidelity);
    if excess <= 0.0 {
        return 0.0;
    }
    (dimension * excess / (dimension * fidelity - 1.0)).min(dimension.powi(2) / (dimension.powi(2) - 1.0))
}

/// Yields a note for each way in which the noise model of `circuit` has to depart from the calibration.
pub fn calibration_caveats(circuit: &Circuit, device: &Device) -> impl Iterator<Item = String> {
    let mut capped = circuit.qubits_in_use();
    capped.retain(|&qubit| device.qubit(qubit).is_some_and(|record| record.t2_is_capped()));
    let is_outweighed = |gate: &&Gate| {
        gate.figures(device)
            .is_some_and(|figures| figures.length_ns > 0.0 && depolarizing_chance(gate, figures, device) == 0.0)
    };
    let pulses = circuit.gates.iter().filter(|gate| !matches!(gate, Gate::Rz(..) | Gate::Delay(..) | Gate::Align(..)));
    let places = pulses.filter(is_outweighed).map(|gate| Vec::from_iter(BTreeSet::from_iter(gate.qubits())));
    let places = BTreeSet::from_iter(places)
        .into_iter()
        .map(|qubits| Vec::from_iter(qubits.iter().map(Qubit::to_string)).join("–"));
    let (capped, outweighed) = (text::listing(capped), text::listing(places));
    [
        (!capped.is_empty()).then(|| format!("T2 is above its limit of 2·T1 on {capped}, and was capped there")),
        (!outweighed.is_empty()).then(|| {
            format!(
                "relaxation alone exceeds the calibrated error of gates on {outweighed}, so they are simulated as \
                 worse than IBM states"
            )
        }),
    ]
    .into_iter()
    .flatten()
}
