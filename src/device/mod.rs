//! Devices: what they are (backends), how good they were on a date (calibrations), and IBM's files of both.

mod backend;
mod calibration;
pub mod ibm_csv;
mod ibm_json;
pub mod loss;
mod medians;

pub use backend::{Backend, Entangler, is_device_name};
pub use calibration::{Calibration, CouplerRecord, Figures, QubitRecord, UNKNOWN_DATE};
pub use ibm_json::{backend_from_configuration, calibration_from_properties};
pub use medians::{Medians, median};
use rustc_hash::FxHashMap;

use crate::base::setting::CALIBRATION;
use crate::base::{Error, Qubit, Result};

pub const DEFAULT_TARGET: &str = "ibm_boston";
/// The target that stands for whichever device would run a job soonest.
pub const LEAST_BUSY: &str = "least-busy";
/// The most qubits a device may have.
pub const MAX_QUBITS: usize = 2048;
/// The most that a calibrated time or a delay may be, in its own unit, so that sums of them stay finite.
pub const MAX_TIME: f64 = 1e12;

/// A backend with its calibration. Without one, every part counts as working and nothing is known of noise.
#[derive(Clone, Debug)]
pub struct Device {
    pub backend: Backend,
    pub calibration: Option<Calibration>,
    /// Where the calibration came from, such as "built-in".
    pub origin: String,
    /// This maps each allowed direction of the two-qubit gate to the index of its record in the calibration.
    directions: FxHashMap<(Qubit, Qubit), Option<usize>>,
}

impl Device {
    pub fn new(backend: Backend, calibration: Option<Calibration>, origin: impl Into<String>) -> Self {
        let symmetric = backend.two_qubit_gate == Entangler::Cz;
        let mut records = FxHashMap::default();
        for (index, record) in calibration.iter().flat_map(|snapshot| &snapshot.couplers).enumerate() {
            records.insert((record.control, record.target), index);
            if symmetric {
                records.entry((record.target, record.control)).or_insert(index);
            }
        }
        let mirrored: &[(Qubit, Qubit)] = if symmetric { &backend.couplers } else { &[] };
        let allowed = backend.couplers.iter().copied().chain(mirrored.iter().map(|&(a, b)| (b, a)));
        let directions = allowed.map(|pair| (pair, records.get(&pair).copied())).collect();
        Self { backend, calibration, origin: origin.into(), directions }
    }

    pub fn name(&self) -> &str {
        &self.backend.name
    }

    /// Gives the name with the date and origin of the calibration.
    pub fn description(&self) -> String {
        match &self.calibration {
            Some(snapshot) if snapshot.date == UNKNOWN_DATE => {
                format!("{} ({} calibration, undated)", self.name(), self.origin)
            }
            Some(snapshot) => format!("{} ({} calibration of {})", self.name(), self.origin, snapshot.day()),
            None => format!("{} (no calibration)", self.name()),
        }
    }

    pub fn require_calibration(&self) -> Result<&Calibration> {
        self.calibration.as_ref().ok_or_else(|| {
            Error::Device(format!(
                "{} has no calibration, so it serves for counting only; choose a target such as {DEFAULT_TARGET}, \
                 or give {CALIBRATION}",
                self.name()
            ))
        })
    }

    pub fn qubits(&self) -> impl Iterator<Item = Qubit> + use<> {
        Qubit::all(self.backend.qubits)
    }

    pub fn qubit(&self, qubit: Qubit) -> Option<&QubitRecord> {
        self.calibration.as_ref()?.qubits.get(qubit.index())
    }

    pub fn coupler(&self, control: Qubit, target: Qubit) -> Option<&CouplerRecord> {
        Some(&self.calibration.as_ref()?.couplers[(*self.directions.get(&(control, target))?)?])
    }

    pub fn qubit_is_usable(&self, qubit: Qubit) -> bool {
        qubit.index() < self.backend.qubits
            && (self.calibration.is_none() || self.qubit(qubit).is_some_and(QubitRecord::is_usable))
    }

    /// Whether the device lists its two-qubit gate in this direction, working or not.
    pub fn lists(&self, control: Qubit, target: Qubit) -> bool {
        self.directions.contains_key(&(control, target))
    }

    /// Whether the two-qubit gate works in this direction.
    pub fn entangles(&self, control: Qubit, target: Qubit) -> bool {
        let works = || self.coupler(control, target).is_some_and(|record| record.gate().is_some());
        self.lists(control, target)
            && self.qubit_is_usable(control)
            && self.qubit_is_usable(target)
            && (self.calibration.is_none() || works())
    }

    /// The working direction of a coupler, preferring the one given.
    pub fn oriented(&self, a: Qubit, b: Qubit) -> Option<(Qubit, Qubit)> {
        [(a, b), (b, a)].into_iter().find(|&(control, target)| self.entangles(control, target))
    }

    /// Lists each working coupler once, in a direction that works.
    pub fn working_couplers(&self) -> impl Iterator<Item = (Qubit, Qubit)> {
        self.backend.pairs().into_iter().filter_map(|(a, b)| self.oriented(a, b))
    }

    /// The figures of a coupler's gate, in the direction that [`Device::oriented`] picks.
    pub fn working_gate(&self, a: Qubit, b: Qubit) -> Option<Figures> {
        self.oriented(a, b).and_then(|(a, b)| self.coupler(a, b)?.gate())
    }

    pub fn rzz(&self, a: Qubit, b: Qubit) -> Option<Figures> {
        if self.backend.fractional_gates { self.coupler(a, b)?.rzz() } else { None }
    }

    pub fn rx(&self, qubit: Qubit) -> Option<Figures> {
        if self.backend.fractional_gates { self.qubit(qubit)?.rx() } else { None }
    }

    /// Says why no two qubits work together, if that is so.
    pub fn why_unusable(&self) -> Option<String> {
        let (snapshot, pairs) = (self.calibration.as_ref()?, self.backend.pairs());
        if self.working_couplers().next().is_some() {
            return None;
        }
        let faults = snapshot.qubits.iter().map(QubitRecord::fault);
        let commonest =
            faults.clone().flatten().max_by_key(|&fault| faults.clone().filter(|&other| other == Some(fault)).count());
        Some(match commonest {
            _ if pairs.is_empty() => "it has no coupler".into(),
            Some(fault) if self.unusable_couplers().len() < pairs.len() => {
                format!(
                    "{} of its {} qubits are unusable, most because {fault}",
                    faults.flatten().count(),
                    self.backend.qubits
                )
            }
            _ => format!(
                "its calibration gives the {} of all {} couplers an error of 1 or none, which marks a gate as dead",
                self.backend.two_qubit_gate.name(),
                pairs.len()
            ),
        })
    }

    pub fn unusable_qubits(&self) -> Vec<Qubit> {
        self.qubits().filter(|&qubit| !self.qubit_is_usable(qubit)).collect()
    }

    /// Lists the couplers whose gate is dead, whatever the state of their qubits.
    pub fn unusable_couplers(&self) -> Vec<(Qubit, Qubit)> {
        let works = |a, b| self.calibration.is_none() || self.coupler(a, b).is_some_and(|found| found.gate().is_some());
        self.backend.pairs().into_iter().filter(|&(a, b)| !works(a, b) && !works(b, a)).collect()
    }
}
