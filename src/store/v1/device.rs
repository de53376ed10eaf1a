//! Backends and calibration snapshots.

use serde::{Deserialize, Serialize};

use super::FORMAT;
use crate::base::Fault;
use crate::device;
use crate::store::frozen::{Format, Frozen, Word, frozen};

frozen! {
    struct Backend for device::Backend where format = FORMAT {
        name: String,
        family: Option<String>,
        source: String,
        credit: String,
        qubits: usize,
        two_qubit_gate: Word,
        fractional_gates: bool,
        dt_ns: Option<f64>,
        couplers: Vec<(u16, u16)>,
        #[serde(default)]
        coordinates: Vec<(f64, f64)>,
    }
}

/// Defines a struct that is stored as an array of its fields. The file names them once, as the columns of a table.
macro_rules! row {
    (struct $stored:ident for $live:path { $($field:ident: $kind:ty,)* }) => {
        #[derive(Deserialize)]
        struct $stored { $($field: $kind,)* }

        impl $stored {
            const COLUMNS: &[&str] = &[$(stringify!($field)),*];
        }

        impl Serialize for $stored {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                ($(&self.$field,)*).serialize(serializer)
            }
        }

        impl Frozen<$live> for $stored {
            fn freeze($live { $($field),* }: &$live) -> Self {
                Self { $($field: Frozen::freeze($field)),* }
            }

            fn thaw(self) -> Result<$live, Fault> {
                type Live = $live;
                Ok(Live { $($field: self.$field.thaw()?),* })
            }
        }
    };
}

row! {
    struct QubitRow for device::QubitRecord {
        t1_us: Option<f64>,
        t2_us: Option<f64>,
        readout_error: Option<f64>,
        prob_meas1_prep0: Option<f64>,
        prob_meas0_prep1: Option<f64>,
        readout_ns: Option<f64>,
        sx_error: Option<f64>,
        sx_ns: Option<f64>,
        x_error: Option<f64>,
        x_ns: Option<f64>,
        rx_error: Option<f64>,
        rx_ns: Option<f64>,
        operational: bool,
    }
}

row! {
    struct CouplerRow for device::CouplerRecord {
        control: u16,
        target: u16,
        error: Option<f64>,
        length_ns: Option<f64>,
        rzz_error: Option<f64>,
        rzz_ns: Option<f64>,
    }
}

#[derive(Serialize, Deserialize)]
pub struct Calibration {
    format: Format,
    backend: String,
    date: String,
    source: String,
    credit: String,
    assumptions: Vec<String>,
    two_qubit_gate: Word,
    qubit_columns: Vec<String>,
    qubits: Vec<QubitRow>,
    coupler_columns: Vec<String>,
    couplers: Vec<CouplerRow>,
}

impl Frozen<device::Calibration> for Calibration {
    fn freeze(live: &device::Calibration) -> Self {
        let device::Calibration { backend, date, source, credit, assumptions, two_qubit_gate, qubits, couplers } =
            live.clone();
        Self {
            format: FORMAT,
            backend,
            date,
            source,
            credit,
            assumptions,
            two_qubit_gate: Frozen::freeze(&two_qubit_gate),
            qubit_columns: QubitRow::COLUMNS.iter().map(ToString::to_string).collect(),
            qubits: Frozen::freeze(&qubits),
            coupler_columns: CouplerRow::COLUMNS.iter().map(ToString::to_string).collect(),
            couplers: Frozen::freeze(&couplers),
        }
    }

    fn thaw(self) -> Result<device::Calibration, Fault> {
        if self.qubit_columns != QubitRow::COLUMNS || self.coupler_columns != CouplerRow::COLUMNS {
            return Err(Fault::new("its columns were changed; import the original file again"));
        }
        let Self { backend, date, source, credit, assumptions, two_qubit_gate, qubits, couplers, .. } = self;
        let (two_qubit_gate, qubits, couplers) = (two_qubit_gate.thaw()?, qubits.thaw()?, couplers.thaw()?);
        device::Calibration { backend, date, source, credit, assumptions, two_qubit_gate, qubits, couplers }.validated()
    }
}
