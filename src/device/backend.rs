//! What a device is: qubits, couplers and native gates.

use serde::Serialize;

use super::MAX_QUBITS;
use crate::base::{Choice, Fault, Qubit, text};

/// The native two-qubit gate. Only `Cz` works in both directions of a listed pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, strum::VariantArray, strum::EnumMessage)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Entangler {
    Cz,
    Ecr,
    Cx,
}

impl Entangler {
    pub const ALL: [Self; 3] = [Self::Cz, Self::Ecr, Self::Cx];

    pub fn name(self) -> &'static str {
        self.word()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Backend {
    pub name: String,
    pub family: Option<String>,
    pub source: String,
    pub credit: String,
    pub qubits: usize,
    pub two_qubit_gate: Entangler,
    /// Whether it also has `rx` and `rzz`.
    pub fractional_gates: bool,
    /// The sample time, the unit `dt` of delays.
    pub dt_ns: Option<f64>,
    /// Each is (control, target).
    pub couplers: Vec<(Qubit, Qubit)>,
    /// This is where each qubit sits in IBM's drawings. It may be empty.
    pub coordinates: Vec<(f64, f64)>,
}

impl Backend {
    pub fn validated(mut self) -> Result<Self, Fault> {
        validate_layout(&self.name, self.qubits, self.couplers.iter().copied())?;
        self.dt_ns = self.dt_ns.filter(|&tick| tick > 0.0);
        if self.coordinates.len() != self.qubits {
            self.coordinates.clear();
        }
        Ok(self)
    }

    /// IBM retired its last devices with `ecr` or `cx` in April 2026, and ibm_torino with them.
    pub fn is_retired(&self) -> bool {
        self.name == "ibm_torino" || (self.name.starts_with("ibm") && self.two_qubit_gate != Entangler::Cz)
    }

    /// The pause between shots, for when the service cannot be asked: IBM's default for the processor's revision.
    pub fn usual_repetition_delay_us(&self) -> f64 {
        let family = self.family.as_deref().unwrap_or_default();
        // A device that is known only from its calibration has a name but no family.
        match self.name.as_str() {
            "ibm_phoenix" => 1.0,
            "ibm_miami" | "ibm_berlin" => 4000.0,
            _ if family.starts_with("Nighthawk r2") => 1.0,
            _ if family.starts_with("Nighthawk") => 4000.0,
            _ => 250.0,
        }
    }

    /// Lists each coupled pair once, with the lower qubit first.
    pub fn pairs(&self) -> Vec<(Qubit, Qubit)> {
        let mut pairs: Vec<_> = self.couplers.iter().map(|&(a, b)| (a.min(b), a.max(b))).collect();
        pairs.sort();
        pairs.dedup();
        pairs
    }
}

/// A device's name becomes part of file names and URLs.
pub fn is_device_name(name: &str) -> bool {
    (1..=64).contains(&name.len()) && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte))
}

pub(super) fn validate_layout(
    name: &str,
    qubits: usize,
    mut couplers: impl Iterator<Item = (Qubit, Qubit)>,
) -> Result<(), Fault> {
    if !is_device_name(name) {
        let name = text::quoted(name);
        return Err(Fault::new(format!("{name} is no device name; use up to 64 letters, digits, `_` and `-`")));
    }
    if !(1..=MAX_QUBITS).contains(&qubits) {
        return Err(Fault::new(format!("it describes {qubits} qubits; a device has from 1 to {MAX_QUBITS}")));
    }
    match couplers.find(|&(a, b)| a == b || a.max(b).index() >= qubits) {
        Some((a, b)) => Err(Fault::new(format!("coupler {}–{} does not join two of its {qubits} qubits", a.0, b.0))),
        None => Ok(()),
    }
}
