//! IBM's configuration and properties documents, as the REST API and qiskit-ibm-runtime hold them.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use serde_json::Value;

use super::calibration::IBM_CREDIT;
use super::{Backend, Calibration, CouplerRecord, Entangler, QubitRecord};
use crate::base::decode::without_non_finite;
use crate::base::{Fault, Qubit, text};

#[derive(Deserialize)]
struct Configuration {
    backend_name: String,
    n_qubits: usize,
    basis_gates: Vec<String>,
    coupling_map: Option<Vec<(Qubit, Qubit)>>,
    dt: Option<f64>,
    #[serde(default)]
    processor_type: Value,
    #[serde(default)]
    coords: Value,
}

#[derive(Deserialize)]
struct Properties {
    backend_name: Option<String>,
    last_update_date: Option<String>,
    qubits: Vec<Vec<Record>>,
    gates: Vec<GateProperties>,
}

impl Properties {
    /// Whether it lists `gate`, and for a two-qubit gate, whether on a pair that no preferred one serves.
    fn needs(&self, gate: &str) -> bool {
        let pairs = |name: &str| {
            let listed = self.gates.iter().filter(|listed| listed.gate == name);
            BTreeSet::from_iter(listed.map(|listed| BTreeSet::from_iter(listed.qubits.iter().map(Value::to_string))))
        };
        let rank = Entangler::ALL.iter().position(|entangler| entangler.name() == gate).unwrap_or(0);
        !pairs(gate).is_subset(&Entangler::ALL[..rank].iter().flat_map(|preferred| pairs(preferred.name())).collect())
    }
}

#[derive(Deserialize)]
struct GateProperties {
    gate: String,
    /// They are numbers in snapshots, but strings in IBM's OpenAPI document.
    qubits: Vec<Value>,
    #[serde(default)]
    parameters: Vec<Record>,
}

#[derive(Deserialize)]
struct Record {
    name: String,
    #[serde(default)]
    value: Value,
    unit: Option<String>,
}

/// The one two-qubit gate of a device that qkc can compile for.
fn find_entangler(is_listed: impl Fn(&str) -> bool) -> Result<Entangler, Fault> {
    if is_listed("u2") && !is_listed("sx") {
        return Err(Fault::new(
            "it describes a device from before 2021, whose gates are u1, u2 and u3; qkc compiles to rz, sx and x, \
             for which it has no figures. Choose a later device",
        ));
    }
    match Vec::from_iter(Entangler::ALL.into_iter().filter(|gate| is_listed(gate.name())))[..] {
        [only] => Ok(only),
        [] => Err(Fault::new("it lists none of the two-qubit gates that qkc compiles to: cz, ecr and cx")),
        [first, second, ..] => Err(Fault::new(format!(
            "it has {} on some couplers and {} on others, and qkc compiles to one two-qubit gate a device; choose another device",
            first.name(),
            second.name()
        ))),
    }
}

pub fn backend_from_configuration(content: &[u8]) -> Result<Backend, Fault> {
    let configuration: Configuration = serde_json::from_slice(&without_non_finite(content))?;
    let has = |gate: &str| configuration.basis_gates.iter().any(|listed| listed == gate);
    let two_qubit_gate = find_entangler(has)?;
    let family = configuration.processor_type["family"].as_str();
    let mut backend = Backend {
        name: configuration.backend_name.clone(),
        family: family.map(|family| match &configuration.processor_type["revision"] {
            Value::Null => family.to_owned(),
            revision => format!("{family} r{}", revision.to_string().trim_matches('"')),
        }),
        source: String::new(),
        credit: IBM_CREDIT.into(),
        qubits: configuration.n_qubits,
        two_qubit_gate,
        // Saved Heron configurations leave out the fractional gates that their properties list.
        fractional_gates: has("rzz") || family == Some("Heron"),
        dt_ns: configuration.dt,
        couplers: configuration.coupling_map.unwrap_or_default(),
        coordinates: serde_json::from_value(configuration.coords).unwrap_or_default(),
    };
    if two_qubit_gate == Entangler::Cz {
        backend.couplers = backend.pairs();
    }
    backend.validated()
}

/// `name` replaces the document's own device name, which the API may leave out.
pub fn calibration_from_properties(content: &[u8], name: Option<&str>) -> Result<Calibration, Fault> {
    let properties: Properties = serde_json::from_slice(&without_non_finite(content))?;
    let entangler = find_entangler(|gate| properties.needs(gate))?;
    let mut qubits = properties.qubits.iter().map(|records| qubit_record(records)).collect::<Result<Vec<_>, _>>()?;
    let mut couplers = BTreeMap::new();
    for gate in &properties.gates {
        let on = gate.qubits.iter().map(|id| qubit_of(id, qubits.len())).collect::<Result<Vec<_>, _>>()?;
        let error = if is_operational(&gate.parameters) { value(&gate.parameters, "gate_error") } else { Some(1.0) };
        let figures = (error, time(&gate.parameters, "gate_length", "ns")?);
        match (gate.gate.as_str(), on.as_slice()) {
            (name, &[qubit]) => {
                let record = &mut qubits[qubit.index()];
                match name {
                    "sx" => (record.sx_error, record.sx_ns) = figures,
                    "x" => (record.x_error, record.x_ns) = figures,
                    "rx" => (record.rx_error, record.rx_ns) = figures,
                    _ => {}
                }
            }
            (name, &[a, b]) if name == "rzz" || name == entangler.name() => {
                let record = couplers.entry((a, b)).or_insert(CouplerRecord::unmeasured(a, b));
                if name == "rzz" {
                    (record.rzz_error, record.rzz_ns) = figures;
                } else {
                    (record.error, record.length_ns) = figures;
                }
            }
            _ => {}
        }
    }
    let name = name.or(properties.backend_name.as_deref());
    let name = name.ok_or_else(|| Fault::new("it does not name its device; give --name"))?;
    let date = properties.last_update_date.and_then(|date| date.parse().ok());
    Calibration::new(name, date, entangler, qubits, couplers.into_values().collect())
}

fn qubit_record(records: &[Record]) -> Result<QubitRecord, Fault> {
    Ok(QubitRecord {
        t1_us: time(records, "T1", "us")?,
        t2_us: time(records, "T2", "us")?,
        readout_error: value(records, "readout_error"),
        prob_meas1_prep0: value(records, "prob_meas1_prep0"),
        prob_meas0_prep1: value(records, "prob_meas0_prep1"),
        readout_ns: time(records, "readout_length", "ns")?,
        operational: is_operational(records),
        ..QubitRecord::default()
    })
}

fn qubit_of(id: &Value, qubits: usize) -> Result<Qubit, Fault> {
    let index = id.to_string().trim_matches('"').parse::<u16>().ok().filter(|&index| usize::from(index) < qubits);
    let id = text::quoted(&id.to_string());
    index.map(Qubit).ok_or_else(|| Fault::new(format!("a gate names qubit {id}, but there are {qubits} qubits")))
}

fn value(records: &[Record], name: &str) -> Option<f64> {
    let value = &records.iter().find(|record| record.name == name)?.value;
    let written = |text: &str| text.parse().ok().or_else(|| text.to_lowercase().parse::<bool>().ok().map(f64::from));
    value.as_f64().or(value.as_bool().map(f64::from)).or_else(|| written(value.as_str()?.trim()))
}

fn is_operational(records: &[Record]) -> bool {
    value(records, "operational") != Some(0.0)
}

fn time(records: &[Record], name: &str, wanted_unit: &str) -> Result<Option<f64>, Fault> {
    let nanoseconds = |unit: &str| match unit.trim().to_lowercase().as_str() {
        "ns" => Ok(1.0),
        "us" | "µs" | "μs" => Ok(1e3),
        "ms" => Ok(1e6),
        "s" => Ok(1e9),
        _ => Err(Fault::new(format!("{name} has the unit {}; use ns, us, ms or s", text::quoted(unit)))),
    };
    let unit = records.iter().find(|record| record.name == name).and_then(|record| record.unit.as_deref());
    let factor = nanoseconds(unit.filter(|unit| !unit.is_empty()).unwrap_or(wanted_unit))? / nanoseconds(wanted_unit)?;
    Ok(value(records, name).map(|value| value * factor))
}
