//! A snapshot of a device's figures. A missing figure stays missing: it is never read as perfect.

use super::backend::validate_layout;
use super::{Backend, Entangler, MAX_TIME};
use crate::base::{Fault, Qubit, text};

pub const UNKNOWN_DATE: &str = "undated";
pub(super) const IBM_CREDIT: &str = "Device data by IBM Quantum";

/// The calibrated error and length of a gate that works.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Figures {
    pub error: f64,
    pub length_ns: f64,
}

fn working(error: Option<f64>, length_ns: Option<f64>) -> Option<Figures> {
    Some(Figures { error: error.filter(|&error| error < 1.0)?, length_ns: length_ns? })
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct QubitRecord {
    pub t1_us: Option<f64>,
    pub t2_us: Option<f64>,
    pub readout_error: Option<f64>,
    pub prob_meas1_prep0: Option<f64>,
    pub prob_meas0_prep1: Option<f64>,
    pub readout_ns: Option<f64>,
    pub sx_error: Option<f64>,
    pub sx_ns: Option<f64>,
    pub x_error: Option<f64>,
    pub x_ns: Option<f64>,
    pub rx_error: Option<f64>,
    pub rx_ns: Option<f64>,
    pub operational: bool,
}

impl QubitRecord {
    pub fn sx(&self) -> Option<Figures> {
        working(self.sx_error, self.sx_ns)
    }

    pub fn x(&self) -> Option<Figures> {
        working(self.x_error, self.x_ns)
    }

    pub fn rx(&self) -> Option<Figures> {
        working(self.rx_error, self.rx_ns)
    }

    /// T1 and T2 in nanoseconds, with T2 capped at its physical limit of 2·T1.
    pub fn lifetimes_ns(&self) -> Option<(f64, f64)> {
        let (t1, t2) = (self.t1_us.filter(|&t| t > 0.0)?, self.t2_us.filter(|&t| t > 0.0)?);
        Some((1e3 * t1, 1e3 * t2.min(2.0 * t1)))
    }

    pub fn t2_is_capped(&self) -> bool {
        self.t1_us.zip(self.t2_us).is_some_and(|(t1, t2)| t2 > 2.0 * t1)
    }

    /// The chances of misreading a 0 and a 1.
    pub fn readout_flips(&self) -> Option<[f64; 2]> {
        match (self.prob_meas1_prep0, self.prob_meas0_prep1) {
            (Some(up), Some(down)) => Some([up, down]),
            _ => self.readout_error.map(|both| [both; 2]),
        }
    }

    pub fn mean_readout_error(&self) -> Option<f64> {
        self.readout_flips().map(|[up, down]| (up + down) / 2.0)
    }

    /// Says why this qubit cannot be used. The words are plural, as messages count the qubits with each fault.
    pub fn fault(&self) -> Option<&'static str> {
        let faults = [
            (!self.operational, "they are marked as not operational"),
            (self.lifetimes_ns().is_none(), "they lack T1 or T2"),
            (self.sx().and(self.x()).is_none(), "they have no working sx and x"),
            (self.mean_readout_error().is_none_or(|error| error >= 1.0), "they have no working readout"),
        ];
        faults.into_iter().find(|fault| fault.0).map(|fault| fault.1)
    }

    pub fn is_usable(&self) -> bool {
        self.fault().is_none()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct CouplerRecord {
    pub control: Qubit,
    pub target: Qubit,
    pub error: Option<f64>,
    pub length_ns: Option<f64>,
    pub rzz_error: Option<f64>,
    pub rzz_ns: Option<f64>,
}

impl CouplerRecord {
    pub fn unmeasured(control: Qubit, target: Qubit) -> Self {
        Self { control, target, error: None, length_ns: None, rzz_error: None, rzz_ns: None }
    }

    pub fn gate(&self) -> Option<Figures> {
        working(self.error, self.length_ns)
    }

    pub fn rzz(&self) -> Option<Figures> {
        working(self.rzz_error, self.rzz_ns)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Calibration {
    pub backend: String,
    /// The date is RFC 3339 in UTC, or [`UNKNOWN_DATE`].
    pub date: String,
    pub source: String,
    pub credit: String,
    /// Each names a figure that the source lacked, and the value put in its place.
    pub assumptions: Vec<String>,
    pub two_qubit_gate: Entangler,
    pub qubits: Vec<QubitRecord>,
    pub couplers: Vec<CouplerRecord>,
}

impl Calibration {
    pub fn new(
        backend: &str,
        date: Option<jiff::Timestamp>,
        two_qubit_gate: Entangler,
        qubits: Vec<QubitRecord>,
        mut couplers: Vec<CouplerRecord>,
    ) -> Result<Self, Fault> {
        couplers.sort_by_key(|record| (record.control, record.target));
        // IBM lists a cz in both directions; one is kept where they agree.
        if two_qubit_gate == Entangler::Cz {
            let listed = couplers.clone();
            couplers.retain(|record| {
                let mirrored = CouplerRecord { control: record.target, target: record.control, ..*record };
                record.control <= record.target || !listed.contains(&mirrored)
            });
        }
        let calibration = Self {
            backend: backend.to_owned(),
            date: date.map_or(UNKNOWN_DATE.into(), |date| date.strftime("%Y-%m-%dT%H:%M:%SZ").to_string()),
            source: String::new(),
            credit: IBM_CREDIT.into(),
            assumptions: Vec::new(),
            two_qubit_gate,
            qubits,
            couplers,
        };
        calibration.validated()
    }

    pub fn day(&self) -> &str {
        self.date.split('T').next().unwrap_or_default()
    }

    /// The device that these figures imply.
    pub fn implied_backend(&self) -> Backend {
        Backend {
            name: self.backend.clone(),
            family: None,
            source: self.source.clone(),
            credit: self.credit.clone(),
            qubits: self.qubits.len(),
            two_qubit_gate: self.two_qubit_gate,
            fractional_gates: self.couplers.iter().any(|record| record.rzz_error.is_some()),
            dt_ns: None,
            couplers: self.couplers.iter().map(|record| (record.control, record.target)).collect(),
            coordinates: Vec::new(),
        }
    }

    pub fn validated(self) -> Result<Self, Fault> {
        let pairs = self.couplers.iter().map(|record| (record.control, record.target));
        validate_layout(&self.backend, self.qubits.len(), pairs)?;
        if self.date != UNKNOWN_DATE && self.date.parse::<jiff::Timestamp>().is_err() {
            let date = text::quoted(&self.date);
            return Err(Fault::new(format!("{date} is no date; write it as 2026-04-17T10:19:24Z")));
        }
        for (index, q) in self.qubits.iter().enumerate() {
            let chances = [q.readout_error, q.prob_meas1_prep0, q.prob_meas0_prep1, q.sx_error, q.x_error, q.rx_error];
            let times = [q.t1_us, q.t2_us, q.readout_ns, q.sx_ns, q.x_ns, q.rx_ns];
            check_ranges(&format!("qubit {index}"), &chances, &times)?;
        }
        for c in &self.couplers {
            let part = format!("coupler {}–{}", c.control.0, c.target.0);
            check_ranges(&part, &[c.error, c.rzz_error], &[c.length_ns, c.rzz_ns])?;
        }
        Ok(self)
    }
}

fn check_ranges(part: &str, chances: &[Option<f64>], times: &[Option<f64>]) -> Result<(), Fault> {
    let outside = |values: &[Option<f64>], most: f64| {
        values.iter().flatten().copied().find(|value| !(0.0..=most).contains(value))
    };
    match (outside(chances, 1.0), outside(times, MAX_TIME)) {
        (Some(value), _) => Err(Fault::new(format!("{part} has the error rate {value}; it must be from 0 to 1"))),
        (_, Some(value)) => Err(Fault::new(format!("{part} has the time {value}; it must be from 0 to {MAX_TIME:e}"))),
        _ => Ok(()),
    }
}
