//! Where on a device a circuit goes: before routing by annealing, and after it by relocation.

mod anneal;
mod lattice;
mod rates;
mod relocate;

use std::sync::Arc;

pub use anneal::place;
pub use lattice::Lattice;
pub use rates::{LossRates, ONE_QUBIT_DAMPING, TWO_QUBIT_DAMPING};
pub use relocate::relocate;

use crate::base::{Qubit, Wire};
use crate::device::Device;

/// The working part of the device, and the parts to place on: without the poorest couplers, as far as `qubits` allow.
pub fn regions(device: &Device, qubits: usize, fractional: bool) -> (Arc<Lattice>, Vec<Arc<Lattice>>) {
    // A coupler serves some twenty gates, and its qubits wait a few gate lengths for each.
    let error = |a: Qubit, b: Qubit| {
        let Some(gate) = device.oriented(a, b).and_then(|(a, b)| device.coupler(a, b)?.gate()) else { return 0.0 };
        let share = |qubit| {
            let record = device.qubit(qubit)?;
            Some(
                record.mean_readout_error()? / 40.0
                    + record.sx_error?
                    + 2.0 * gate.length_ns * record.decay_per_ns()?,
            )
        };
        gate.error + share(a).unwrap_or(0.0) + share(b).unwrap_or(0.0)
    };
    let mut errors: Vec<f64> = device.backend.couplers.iter().map(|&(a, b)| error(a, b)).collect();
    errors.sort_by(f64::total_cmp);
    let median = errors.get(errors.len() / 2).copied().unwrap_or(0.0).max(f64::MIN_POSITIVE);
    let rates = device.calibration.is_some().then(|| Arc::new(LossRates::new(device)));
    let up_to = |most: f64| {
        let mut lattice = Lattice::of_device(device, |a, b| error(a, b) / median <= most);
        lattice.set_excess_costs(|a, b| (error(a, b) / median / TOLERATED - 1.0).max(0.0));
        (lattice.has_rzz, lattice.rates) = (fractional, rates.clone());
        Arc::new(lattice)
    };
    let whole = up_to(f64::INFINITY);
    let pruned = [1.5, 4.0, 12.0].into_iter().map(|times| up_to(times * TOLERATED));
    // Where dead parts split the device, pruning may favour another piece than the largest.
    let is_within = |lattice: &Lattice| whole.qubits.contains(&lattice.qubits[Wire(0)]);
    let roomy =
        pruned.filter(|lattice| lattice.len() >= qubits + qubits / 10 && is_within(lattice)).chain([whole.clone()]);
    (whole.clone(), roomy.take(2).collect())
}

/// Couplers up to this many times the median error count as ordinary.
const TOLERATED: f64 = 3.0;
