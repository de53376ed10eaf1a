//! What share of a Pauli string's signal each part of a device takes when the string passes through it.

use smallvec::SmallVec;

use crate::base::{Qubit, TiVec};
use crate::device::Device;

/// Over the calibrated error: depolarising that causes it damps a string by this many times as much.
pub const ONE_QUBIT_DAMPING: f64 = 2.0;
pub const TWO_QUBIT_DAMPING: f64 = 4.0 / 3.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Rate {
    pub loss: f64,
    pub nanoseconds: f64,
}

#[derive(Clone, Debug, Default)]
pub struct QubitRates {
    pub pulse: Rate,
    pub per_waiting_ns: f64,
    pub readout: f64,
    couplers: SmallVec<[(Qubit, Rate); 4]>,
}

#[derive(Debug)]
pub struct LossRates {
    pub qubits: TiVec<Qubit, QubitRates>,
    /// The median of [`LossRates::busy`].
    pub typical: f64,
}

/// A variable waits about this many gate lengths for each gate of its own.
const WAITS_PER_GATE: f64 = 2.0;

impl LossRates {
    pub fn new(device: &Device) -> Self {
        let of_qubit = |qubit: Qubit| {
            let record = device.qubit(qubit)?;
            let pulse = record.sx().map(|sx| Rate { loss: ONE_QUBIT_DAMPING * sx.error, nanoseconds: sx.length_ns })?;
            let [per_waiting_ns, readout] =
                [record.decay_per_ns()?, record.mean_readout_error()?].map(|error| ONE_QUBIT_DAMPING * error);
            Some(QubitRates { pulse, per_waiting_ns, readout, couplers: SmallVec::new() })
        };
        let mut rates =
            Self { qubits: device.qubits().map(|qubit| of_qubit(qubit).unwrap_or_default()).collect(), typical: 1.0 };
        let pairs = Vec::from_iter(device.backend.pairs().into_iter().filter_map(|(a, b)| device.oriented(a, b)));
        for &(a, b) in &pairs {
            let gate = device.coupler(a, b).and_then(|coupler| coupler.gate());
            let rate = gate
                .map(|gate| Rate { loss: TWO_QUBIT_DAMPING * gate.error, nanoseconds: gate.length_ns })
                .unwrap_or_default();
            [(a, b), (b, a)].into_iter().for_each(|(own, other)| rates.qubits[own].couplers.push((other, rate)));
        }
        let mut losses = Vec::from_iter(pairs.iter().map(|&(a, b)| rates.busy(a, b)));
        losses.sort_by(f64::total_cmp);
        Self { typical: losses.get(losses.len() / 2).map_or(1.0, |median| median.max(1e-12)), ..rates }
    }

    #[inline(always)]
    pub fn gate(&self, a: Qubit, b: Qubit) -> Rate {
        self.qubits[a].couplers.iter().find(|coupler| coupler.0 == b).map(|coupler| coupler.1).unwrap_or_default()
    }

    /// Of one gate with its usual share of pulses and waiting.
    fn busy(&self, a: Qubit, b: Qubit) -> f64 {
        let gate = self.gate(a, b);
        let own = |own: &QubitRates| own.pulse.loss + WAITS_PER_GATE * gate.nanoseconds * own.per_waiting_ns;
        gate.loss + (own(&self.qubits[a]) + own(&self.qubits[b])) / 2.0
    }

    /// In typical gates.
    pub fn coupler_cost(&self, a: Qubit, b: Qubit) -> f64 {
        self.busy(a, b) / self.typical
    }
}
