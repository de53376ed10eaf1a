//! The random events of a shot, and the matrix that a block becomes once its jumps are known.
//!
//! Depolarising is a random Pauli. Relaxation is a random Z followed by amplitude damping, whose two Kraus operators
//! are the decay |0⟩⟨1| and the shrinking of |1⟩ when there is none.

use num_complex::Complex64;
use rand::RngExt;
use smallvec::SmallVec;

use crate::base::Random;
use crate::circuit::unitary::{Matrix, OneQubit, PAULIS, TwoQubit, Z, tensor};
use crate::simulate::noise::{Channel, NoisyCircuit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    /// The Paulis are numbered I, X, Y, Z, and one on two wires has the index first + 4·second.
    Pauli(u8),
    Dephase,
    Decay,
}

/// A place in the circuit where an event may happen. If its kind is `Pauli(n)`, the event is drawn from 1 to n.
#[derive(Clone, Copy)]
struct Location {
    block: usize,
    channel: usize,
    kind: Kind,
}

pub struct Event {
    pub block: usize,
    channel: usize,
    kind: Kind,
    /// A decay happens if this is below the chance of |1⟩.
    draw: f64,
}

/// The events that took effect within one block, each with the index of its channel.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Jumps(SmallVec<[(usize, Kind); 2]>);

impl Jumps {
    pub fn has_decay(&self) -> bool {
        self.0.iter().any(|jump| jump.1 == Kind::Decay)
    }
}

pub struct Unravelling<'a> {
    circuit: &'a NoisyCircuit,
    locations: Vec<Location>,
    /// The cumulative hazard at each location: −ln of the chance that there is no event up to and including it.
    hazards: Vec<f64>,
    /// The matrix of each block when it has no jumps. It is not unitary, as the absence of a decay makes |1⟩ less
    /// likely.
    no_jump: Vec<TwoQubit>,
}

fn on_side(side: usize, gate: OneQubit) -> TwoQubit {
    if side == 0 { tensor(gate, Matrix::identity()) } else { tensor(Matrix::identity(), gate) }
}

/// Multiplies the Kraus operators that `jumps` select from `channels`.
pub fn product(channels: &[Channel], jumps: &Jumps) -> TwoQubit {
    let mut total = TwoQubit::identity();
    let mut pending = [OneQubit::identity(); 2];
    for (index, &channel) in channels.iter().enumerate() {
        let mut kinds = jumps.0.iter().filter(|jump| jump.0 == index).map(|jump| jump.1);
        let mut apply = |side: usize, gate: OneQubit| pending[side] = gate * pending[side];
        match (channel, kinds.clone().next()) {
            (Channel::Rotate(side, gate), _) => apply(side, gate),
            (Channel::Depolarize(side, _), Some(Kind::Pauli(pauli))) => apply(side, PAULIS[usize::from(pauli)]),
            (Channel::DepolarizeBoth(_), Some(Kind::Pauli(pauli))) => {
                apply(0, PAULIS[usize::from(pauli % 4)]);
                apply(1, PAULIS[usize::from(pauli / 4)]);
            }
            (Channel::Relax(side, relaxed), first) => {
                if first == Some(Kind::Dephase) {
                    apply(side, Z);
                }
                let lowering = Matrix::from_fn(|to, from| f64::from((to, from) == (0, 1)).into());
                let survival = Matrix::diagonal([Complex64::ONE, relaxed.population.sqrt().into()]);
                apply(side, if kinds.any(|kind| kind == Kind::Decay) { lowering } else { survival });
            }
            (Channel::Entangle(gate), _) => {
                let [first, second] = std::mem::replace(&mut pending, [OneQubit::identity(); 2]);
                total = gate * tensor(first, second) * total;
            }
            _ => {}
        }
    }
    tensor(pending[0], pending[1]) * total
}

impl<'a> Unravelling<'a> {
    /// `order` lists the blocks as they will run.
    pub fn new(circuit: &'a NoisyCircuit, order: impl Iterator<Item = usize>) -> Self {
        let (mut locations, mut hazards, mut hazard) = (Vec::new(), Vec::new(), 0.0);
        for block in order {
            for (channel, &step) in circuit.blocks[block].channels.iter().enumerate() {
                let mut add = |kind: Kind, chance: f64| {
                    hazard -= (-chance.clamp(0.0, 1.0 - 1e-15)).ln_1p();
                    locations.push(Location { block, channel, kind });
                    hazards.push(hazard);
                };
                match step {
                    Channel::Depolarize(_, chance) => add(Kind::Pauli(3), chance * 3.0 / 4.0),
                    Channel::DepolarizeBoth(chance) => add(Kind::Pauli(15), chance * 15.0 / 16.0),
                    Channel::Relax(_, relaxed) => {
                        // Damping alone leaves √population of the coherence; dephasing takes the rest.
                        add(Kind::Dephase, (1.0 - relaxed.coherence / relaxed.population.sqrt().max(1e-300)) / 2.0);
                        add(Kind::Decay, 1.0 - relaxed.population);
                    }
                    Channel::Rotate(..) | Channel::Entangle(_) => {}
                }
            }
        }
        let no_jump = circuit.blocks.iter().map(|block| product(&block.channels, &Jumps::default())).collect();
        Self { circuit, locations, hazards, no_jump }
    }

    /// Draws one shot's events, latest first. It skips from one event to the next instead of visiting every location.
    pub fn draw(&self, random: &mut Random) -> Vec<Event> {
        let (mut events, mut hazard) = (Vec::new(), 0.0);
        loop {
            hazard -= (1.0 - random.random::<f64>()).ln();
            let index = self.hazards.partition_point(|&reached| reached <= hazard);
            let Some(&Location { block, channel, kind }) = self.locations.get(index) else { break };
            let kind = if let Kind::Pauli(most) = kind { Kind::Pauli(random.random_range(1..=most)) } else { kind };
            events.push(Event { block, channel, kind, draw: random.random() });
            hazard = self.hazards[index];
        }
        events.reverse();
        events
    }

    /// Decides which of a block's `events` happen, given the `density` matrix of its wires before it.
    pub fn resolve(
        &self,
        block: usize,
        events: impl Iterator<Item = Event>,
        mut density: impl FnMut() -> TwoQubit,
    ) -> Jumps {
        let channels = &self.circuit.blocks[block].channels;
        let mut jumps = Jumps::default();
        for event in events {
            if let (Kind::Decay, Channel::Relax(side, _)) = (event.kind, channels[event.channel]) {
                let so_far = product(&channels[..event.channel], &jumps);
                let now = so_far * density() * so_far.adjoint();
                let excited = (on_side(side, Matrix::diagonal([Complex64::ZERO, Complex64::ONE])) * now).trace().re;
                if event.draw * now.trace().re >= excited {
                    continue;
                }
            }
            jumps.0.push((event.channel, event.kind));
        }
        jumps
    }

    pub fn matrix(&self, block: usize, jumps: &Jumps) -> TwoQubit {
        if jumps.0.is_empty() { self.no_jump[block] } else { product(&self.circuit.blocks[block].channels, jumps) }
    }
}
