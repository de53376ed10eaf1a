//! The devices known by name: those built in, and those the user imported or fetched.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::frozen::Frozen;
use super::{data_folder, parse, table_file, v1};
use crate::base::decode::{decode, without_non_finite};
use crate::base::setting::{SUBMIT, TARGET};
use crate::base::unpack::unpack;
use crate::base::{Error, Fault, Result, files, text};
use crate::device::{
    Backend, Calibration, Device, LEAST_BUSY, UNKNOWN_DATE, backend_from_configuration, calibration_from_properties,
    ibm_csv, is_device_name,
};

struct BuiltIn {
    name: &'static str,
    backend: &'static str,
    calibration: Option<&'static str>,
}

macro_rules! calibrated {
    ($name:literal) => {
        BuiltIn {
            name: $name,
            backend: include_str!(concat!("../../backends/", $name, ".json")),
            calibration: Some(include_str!(concat!("../../calibrations/", $name, ".json"))),
        }
    };
}

const BUILT_IN: [BuiltIn; 9] = [
    calibrated!("ibm_boston"),
    calibrated!("ibm_kingston"),
    calibrated!("ibm_fez"),
    calibrated!("ibm_marrakesh"),
    calibrated!("ibm_miami"),
    calibrated!("ibm_torino"),
    calibrated!("ibm_sherbrooke"),
    calibrated!("ibm_brisbane"),
    BuiltIn { name: "heavy-hex-127", backend: include_str!("../../backends/heavy-hex-127.json"), calibration: None },
];

/// What a device file holds.
pub enum Imported {
    Backend(Backend),
    Calibration(Calibration),
}

impl Imported {
    pub fn to_text(&self) -> String {
        match self {
            Self::Backend(backend) => table_file::to_text(&v1::Backend::freeze(backend), 12),
            Self::Calibration(calibration) => table_file::to_text(&v1::Calibration::freeze(calibration), 1),
        }
    }

    pub fn set_source(&mut self, source: &str) {
        match self {
            Self::Backend(backend) => source.clone_into(&mut backend.source),
            Self::Calibration(calibration) => source.clone_into(&mut calibration.source),
        }
    }
}

/// Reads any device file: ours, IBM's JSON or IBM's CSV. `name` replaces the device name in it.
pub fn import(path: &Path, name: Option<&str>) -> Result<Imported> {
    if let Some(name) = name.filter(|name| !is_device_name(name)) {
        let name = text::quoted(name);
        return Err(Error::Usage(format!("{name} is no device name; use up to 64 letters, digits, `_` and `-`")));
    }
    let file_name = path.file_name().unwrap_or_default().to_string_lossy();
    import_bytes(files::read(path)?, &file_name, name).map_err(|fault| fault.in_file(&files::label(path)))
}

fn import_bytes(content: Vec<u8>, file_name: &str, name: Option<&str>) -> Result<Imported, Fault> {
    let text = decode(unpack(content)?, None)?.text;
    let mut imported = if text.trim_start().starts_with('{') {
        let document: serde_json::Map<String, serde_json::Value> =
            serde_json::from_slice(&without_non_finite(text.as_bytes()))?;
        let (has, bytes) = (|key| document.contains_key(key), text.as_bytes());
        match (has("format"), has("qubit_columns"), has("coupling_map")) {
            (true, true, _) => Imported::Calibration(parse_calibration(bytes)?),
            (true, false, _) => Imported::Backend(parse_backend(bytes)?),
            (false, _, true) => Imported::Backend(backend_from_configuration(bytes)?),
            (false, _, false) => Imported::Calibration(calibration_from_properties(bytes, name)?),
        }
    } else {
        Imported::Calibration(ibm_csv::read(&text, file_name)?)
    };
    let (stated_name, source) = match &mut imported {
        Imported::Backend(backend) => (&mut backend.name, &mut backend.source),
        Imported::Calibration(calibration) => (&mut calibration.backend, &mut calibration.source),
    };
    if let Some(name) = name {
        name.clone_into(stated_name);
    }
    if source.is_empty() {
        file_name.clone_into(source);
    }
    Ok(imported)
}

pub struct Catalog {
    /// Without a data folder, only the built-in devices are known.
    folder: Option<PathBuf>,
}

impl Catalog {
    pub fn open() -> Self {
        Self { folder: data_folder().ok() }
    }

    pub fn names(&self) -> Vec<String> {
        let stored = self.stored("backends").into_iter().chain(self.stored("calibrations"));
        let stored: BTreeSet<String> = stored.map(|(name, _)| name).filter(|name| built_in(name).is_none()).collect();
        BUILT_IN.iter().map(|device| device.name.to_owned()).chain(stored).collect()
    }

    /// Finds `NAME` with its newest calibration, `NAME@DATE` with the newest of that date, or a device file.
    pub fn device(&self, target: &str) -> Result<Device> {
        let (name, date) = target.split_once('@').unwrap_or((target, ""));
        let mut snapshots = self.snapshots(name)?;
        let dates: Vec<String> = snapshots.iter().map(|(snapshot, _)| snapshot.day().to_owned()).collect();
        snapshots.retain(|(snapshot, _)| snapshot.date.starts_with(date));
        if let Some((calibration, origin)) = snapshots.pop() {
            return self.assemble(Imported::Calibration(calibration), origin);
        }
        match self.backend(name)? {
            Some(backend) if date.is_empty() => Ok(Device::new(backend, None, "")),
            // A stored snapshot's file is named like `NAME@DATE` too.
            _ if Path::new(target).is_file() => self.device_from_file(Path::new(target)),
            _ if !dates.is_empty() => Err(Error::Usage(format!(
                "{name} has no calibration of {}; there are {}, and `qkc calibrations fetch` gets others",
                text::quoted(date),
                text::listing(dates)
            ))),
            _ if target == LEAST_BUSY => Err(Error::Usage(format!(
                "{} needs IBM's queues, so it is for {SUBMIT} with credentials; choose from {}",
                TARGET.to(LEAST_BUSY),
                self.names().join(", ")
            ))),
            _ => Err(Error::Usage(format!(
                "there is no device {}; choose from {}, or add one with `qkc calibrations import`",
                text::quoted(target),
                self.names().join(", ")
            ))),
        }
    }

    pub fn device_from_file(&self, path: &Path) -> Result<Device> {
        self.assemble(import(path, None)?, "supplied")
    }

    pub fn device_from_bytes(&self, content: Vec<u8>, source: &str, label: &str) -> Result<Device> {
        self.assemble(import_bytes(content, source, None).map_err(|fault| fault.in_file(label))?, "supplied")
    }

    /// Returns `target` with the calibration in `path`, which must describe a device with the same layout.
    pub fn recalibrated(&self, target: &str, path: &Path) -> Result<Device> {
        let supplied = self.device_from_file(path)?;
        if supplied.name() == target {
            return Ok(supplied);
        }
        let named = self.device(target)?;
        let shape = |device: &Device| (device.backend.qubits, device.backend.two_qubit_gate, device.backend.pairs());
        let is_another =
            supplied.name() != named.name() && named.calibration.is_some() && built_in(supplied.name()).is_some();
        if is_another || shape(&supplied) != shape(&named) {
            return Err(Error::Usage(format!(
                "{} describes {} ({} qubits), not {target}; leave out {TARGET}",
                files::label(path),
                supplied.name(),
                supplied.backend.qubits
            )));
        }
        self.assemble(import(path, Some(named.name()))?, "supplied")
    }

    pub fn assemble(&self, imported: Imported, origin: &str) -> Result<Device> {
        match imported {
            Imported::Backend(backend) => Ok(Device::new(backend, None, origin)),
            Imported::Calibration(calibration) => {
                // The snapshot says which couplers exist; a known backend adds what it cannot say.
                let mut backend = calibration.implied_backend();
                if let Some(known) = self.backend(&backend.name)?.filter(|known| known.qubits == backend.qubits) {
                    backend.fractional_gates &= known.fractional_gates;
                    (backend.family, backend.dt_ns, backend.coordinates) =
                        (known.family, known.dt_ns, known.coordinates);
                }
                Ok(Device::new(backend, Some(calibration), origin))
            }
        }
    }

    /// Keeps a device file in the data folder, so that its name works as a target.
    pub fn store(imported: &Imported) -> Result<PathBuf> {
        let (kind, stem) = match imported {
            Imported::Backend(backend) => ("backends", backend.name.clone()),
            Imported::Calibration(snapshot) => {
                ("calibrations", format!("{}@{}", snapshot.backend, snapshot.date.replace([':', ' '], "-")))
            }
        };
        let folder = data_folder()?.join(kind);
        files::create_folder(&folder)?;
        let path = folder.join(format!("{stem}.json"));
        files::write_output(&path, imported.to_text())?;
        Ok(path)
    }

    /// Returns a device's calibrations with their origins, oldest first.
    pub fn snapshots(&self, name: &str) -> Result<Vec<(Calibration, &'static str)>> {
        let mut snapshots = Vec::new();
        if let Some(content) = built_in(name).and_then(|device| device.calibration) {
            snapshots.push((parse_calibration(content.as_bytes()).map_err(|fault| fault.in_file(name))?, "built-in"));
        }
        for (_, path) in self.stored("calibrations").into_iter().filter(|(stored, _)| stored == name) {
            snapshots.push((parse_file(&path, parse_calibration)?, "stored"));
        }
        snapshots.sort_by_key(|(snapshot, _)| (snapshot.date != UNKNOWN_DATE, snapshot.date.clone()));
        Ok(snapshots)
    }

    fn backend(&self, name: &str) -> Result<Option<Backend>> {
        if let Some((_, path)) = self.stored("backends").into_iter().find(|(stored, _)| stored == name) {
            return parse_file(&path, parse_backend).map(Some);
        }
        let parsed = built_in(name).map(|device| parse_backend(device.backend.as_bytes()));
        parsed.transpose().map_err(|fault| fault.in_file(name))
    }

    /// Lists the stored files of one kind, each with its device's name.
    fn stored(&self, kind: &str) -> Vec<(String, PathBuf)> {
        let named = |path: PathBuf| Some((path.file_stem()?.to_str()?.split('@').next()?.to_owned(), path));
        self.folder.iter().flat_map(|folder| files::json_files(&folder.join(kind))).filter_map(named).collect()
    }
}

fn built_in(name: &str) -> Option<&'static BuiltIn> {
    BUILT_IN.iter().find(|device| device.name == name)
}

/// Ignores the data folder, so that a test does not depend on what the user has imported.
#[cfg(any(test, feature = "fuzzing"))]
pub fn built_in_device(name: &str) -> Device {
    Catalog { folder: None }.device(name).expect("it is built in")
}

fn parse_backend(content: &[u8]) -> Result<Backend, Fault> {
    parse::<v1::Backend, Backend>(content)?.validated()
}

fn parse_calibration(content: &[u8]) -> Result<Calibration, Fault> {
    parse::<v1::Calibration, _>(content)
}

fn parse_file<T>(path: &Path, parse: fn(&[u8]) -> Result<T, Fault>) -> Result<T> {
    parse(&files::read(path)?).map_err(|fault| fault.in_file(&files::label(path)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn built_in_files_are_what_the_importer_writes() {
        for entry in &BUILT_IN {
            let backend = parse_backend(entry.backend.as_bytes()).unwrap();
            assert_eq!(Imported::Backend(backend.clone()).to_text(), entry.backend.replace('\r', ""));
            let device = built_in_device(entry.name);
            assert_eq!(device.backend.pairs(), backend.pairs());
            assert_eq!(
                device.calibration.map(|found| Imported::Calibration(found).to_text()),
                entry.calibration.map(|t| t.replace('\r', ""))
            );
        }
    }

    #[test]
    fn dead_parts_load_and_are_unusable() {
        let kingston = built_in_device("ibm_kingston");
        let without_t1 = kingston.qubits().find(|&qubit| kingston.qubit(qubit).unwrap().t1_us.is_none()).unwrap();
        assert!(kingston.unusable_qubits().contains(&without_t1));
        assert_eq!(kingston.unusable_couplers().len(), 7);
        assert!(kingston.unusable_couplers().iter().all(|&(a, b)| kingston.oriented(a, b).is_none()));
    }

    fn imported(name: &str) -> Device {
        Catalog { folder: None }
            .device_from_file(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/devices").join(name))
            .unwrap()
    }

    #[test]
    fn all_three_csv_layouts_and_ibms_json_load() {
        use crate::base::Qubit;
        let [a, b, c] = [0, 1, 2].map(Qubit);
        let cnot = imported("cnot_calibrations.csv");
        assert_eq!([(a, b), (b, a)].map(|(a, b)| cnot.coupler(a, b).unwrap().length_ns), [Some(400.0), Some(435.0)]);
        assert!(cnot.unusable_qubits().is_empty() && cnot.calibration.unwrap().assumptions[0].contains("35.56 ns"));
        let ecr = imported("ecr_calibrations_2025-03-04T05_06_07Z.csv");
        assert!(
            ecr.entangles(b, a)
                && !ecr.entangles(a, b)
                && ecr.qubit(a).unwrap().lifetimes_ns() == Some((100_500.0, 201_000.0))
        );
        let cz = imported("cz_calibrations_2026-03-04T05_06_07Z.csv");
        assert_eq!(cz.rzz(b, a).map(|gate| (gate.error, gate.length_ns)), Some((0.003, 68.0)));
        for device in [&ecr, &cz] {
            assert_eq!((device.unusable_qubits(), device.unusable_couplers()), (vec![c], vec![(b, c)]));
        }
        let json = imported("properties.json");
        assert_eq!((json.qubit(a).unwrap().t1_us, json.unusable_qubits()), (Some(200.0), vec![b]));
        assert!([cz, json].iter().all(|device| device.calibration.as_ref().unwrap().date == "2026-03-04T05:06:07Z"));
    }

    #[test]
    fn ecr_works_one_way() {
        let eagle = built_in_device("heavy-hex-127");
        assert!(eagle.backend.couplers.iter().all(|&(a, b)| eagle.entangles(a, b) && !eagle.entangles(b, a)));
    }
}
