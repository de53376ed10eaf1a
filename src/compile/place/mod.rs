//! Chooses where on a device a circuit goes.
//!
//! `regions` leaves out the dead and the poorest couplers. Before routing, `anneal` picks a patch within a region and a
//! first layout on it. After routing, `relocate` moves the finished circuit to the best-calibrated place that has the
//! same couplers.

mod anneal;
mod lattice;
mod relocate;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use anneal::place;
pub use lattice::Lattice;
pub use relocate::relocate;

use crate::base::Wire;
use crate::device::loss::{LossRates, screening_error};
use crate::device::{Device, median};

/// Returns the working part of the device, and up to two regions of it to place on. Those leave out the poorest
/// couplers, as far as that leaves room for `qubits` and a tenth more.
pub fn regions(device: &Device, qubits: usize, fractional: bool) -> (Arc<Lattice>, Vec<Arc<Lattice>>) {
    let typical = median(device.backend.couplers.iter().map(|&(a, b)| screening_error(device, a, b)));
    let relative_error = |a, b| screening_error(device, a, b) / typical.unwrap_or(0.0).max(f64::MIN_POSITIVE);
    let rates = device.calibration.is_some().then(|| Arc::new(LossRates::new(device)));
    let up_to = |most: f64| {
        let mut lattice = Lattice::of_device(device, |a, b| relative_error(a, b) <= most);
        lattice.set_excess_costs(|a, b| (relative_error(a, b) / TOLERATED - 1.0).max(0.0));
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
