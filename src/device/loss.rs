//! What a gate, a pulse, a wait and a readout cost in noise. Every estimate of the compiler starts from here; the
//! simulators have full channels of their own.
//!
//! A *loss* is minus the logarithm of the share that survives, so the losses of a circuit's parts add up. The
//! functions give −ln(fidelity), and score finished circuits. [`LossRates`] tabulates what one Pauli string loses, to
//! first order in the errors, which is cheap enough for the inner loops of the routers. A figure that the calibration
//! lacks counts as no loss: parts that lack one are unusable, and no route touches them.

use smallvec::SmallVec;

use super::medians::median;
use super::{Device, Figures, QubitRecord};
use crate::base::{Qubit, TiVec};

/// Depolarising noise with the infidelity e damps a Pauli string by e·d/(d − 1), in dimension d.
pub const ONE_QUBIT_DAMPING: f64 = 2.0;
pub const TWO_QUBIT_DAMPING: f64 = 4.0 / 3.0;

/// In a routed circuit, a qubit waits about this many gate lengths for each gate that it takes part in.
const WAITS_PER_GATE: f64 = 2.0;

fn of_error(error: f64) -> f64 {
    -(-error).ln_1p()
}

fn pulse_error(device: &Device, qubit: Qubit) -> f64 {
    device.qubit(qubit).and_then(|record| record.sx_error).unwrap_or(0.0)
}

fn readout_error(device: &Device, qubit: Qubit) -> f64 {
    device.qubit(qubit).and_then(QubitRecord::mean_readout_error).unwrap_or(0.0)
}

pub fn gate(figures: Option<Figures>) -> f64 {
    figures.map_or(0.0, |figures| of_error(figures.error))
}

pub fn pulse(device: &Device, qubit: Qubit) -> f64 {
    of_error(pulse_error(device, qubit))
}

pub fn readout(device: &Device, qubit: Qubit) -> f64 {
    of_error(readout_error(device, qubit))
}

/// The exact loss of a wait, from the average fidelity of thermal relaxation.
pub fn wait(device: &Device, qubit: Qubit, ns: f64) -> f64 {
    let fidelity = |(t1, t2): (f64, f64)| (3.0 + (-ns / t1).exp() + 2.0 * (-ns / t2).exp()) / 6.0;
    -device.qubit(qubit).and_then(QubitRecord::lifetimes_ns).map_or(1.0, fidelity).ln()
}

/// The slope of [`wait`] at 0 ns. The searches need a loss that is linear in time, so that they can weight a qubit's
/// waits and add them up before they know where it will be.
pub fn wait_per_ns(device: &Device, qubit: Qubit) -> f64 {
    device.qubit(qubit).and_then(QubitRecord::lifetimes_ns).map_or(0.0, |(t1, t2)| (1.0 / t1 + 2.0 / t2) / 6.0)
}

/// The error of one gate on a coupler, with its share of both qubits' pulses, waits and readouts. It screens couplers
/// before anything is routed, so it assumes some twenty gates on each of a qubit's two couplers.
pub fn screening_error(device: &Device, a: Qubit, b: Qubit) -> f64 {
    let Some(gate) = device.working_gate(a, b) else { return 0.0 };
    let waiting = |qubit| WAITS_PER_GATE * gate.length_ns * wait_per_ns(device, qubit);
    let share = |qubit| readout_error(device, qubit) / 40.0 + pulse_error(device, qubit) + waiting(qubit);
    gate.error + share(a) + share(b)
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Rate {
    pub loss: f64,
    pub nanoseconds: f64,
}

#[derive(Debug)]
pub struct QubitRates {
    pub pulse: Rate,
    pub per_waiting_ns: f64,
    pub readout: f64,
    couplers: SmallVec<[(Qubit, Rate); 4]>,
}

/// The share of its signal that a Pauli string loses in each part of a device that it passes through.
#[derive(Debug)]
pub struct LossRates {
    pub qubits: TiVec<Qubit, QubitRates>,
    /// The loss in a *typical gate*: the median of [`LossRates::gate_with_overhead`] over all couplers.
    pub typical: f64,
}

impl LossRates {
    pub fn new(device: &Device) -> Self {
        let rate = |figures: Option<Figures>, damping: f64| {
            figures.map_or(Rate::default(), |gate| Rate { loss: damping * gate.error, nanoseconds: gate.length_ns })
        };
        let of_qubit = |qubit: Qubit| QubitRates {
            pulse: rate(device.qubit(qubit).and_then(QubitRecord::sx), ONE_QUBIT_DAMPING),
            per_waiting_ns: ONE_QUBIT_DAMPING * wait_per_ns(device, qubit),
            readout: ONE_QUBIT_DAMPING * readout_error(device, qubit),
            couplers: SmallVec::new(),
        };
        let mut rates = Self { qubits: device.qubits().map(of_qubit).collect(), typical: 1.0 };
        for (a, b) in device.working_couplers() {
            let gate = rate(device.working_gate(a, b), TWO_QUBIT_DAMPING);
            rates.qubits[a].couplers.push((b, gate));
            rates.qubits[b].couplers.push((a, gate));
        }
        let typical = median(device.working_couplers().map(|(a, b)| rates.gate_with_overhead(a, b)));
        Self { typical: typical.map_or(1.0, |loss| loss.max(1e-12)), ..rates }
    }

    #[inline(always)]
    pub fn gate(&self, a: Qubit, b: Qubit) -> Rate {
        self.qubits[a].couplers.iter().find(|coupler| coupler.0 == b).map(|coupler| coupler.1).unwrap_or_default()
    }

    /// The loss in a gate with its usual pulse and waiting, for a string that is on one of its two qubits.
    fn gate_with_overhead(&self, a: Qubit, b: Qubit) -> f64 {
        let gate = self.gate(a, b);
        let overhead = |on: &QubitRates| on.pulse.loss + WAITS_PER_GATE * gate.nanoseconds * on.per_waiting_ns;
        gate.loss + (overhead(&self.qubits[a]) + overhead(&self.qubits[b])) / 2.0
    }

    /// Gives the loss of one gate on this coupler, in typical gates.
    pub fn coupler_cost(&self, a: Qubit, b: Qubit) -> f64 {
        self.gate_with_overhead(a, b) / self.typical
    }

    /// Gives the loss of `share` of this qubit's readout, in typical gates.
    pub fn readout_cost(&self, qubit: Qubit, share: f64) -> f64 {
        share * self.qubits[qubit].readout / self.typical
    }
}
