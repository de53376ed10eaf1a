//! What qkc keeps on disk: devices, job records and sweep folders.
//!
//! Files that a release wrote must keep opening, while the *live* types, those that the rest of the crate works with,
//! must be free to change. So every file has *frozen* types of its own, in `v1`, `v2` and `v3`. Saving *freezes* a live
//! value into them, and loading *thaws* it again. These rules hold:
//!
//! - The names, order and nesting of a frozen type's keys never change, as users have them on disk and sweeps hash
//!   them.
//! - A frozen type holds no live type except `Counts`, so a change elsewhere cannot alter a file unnoticed.
//! - A new version only adds keys or lets some be absent. The newest types of each kind of file therefore read all
//!   older versions, and a file is always written in the newest version of its kind.

mod catalog;
mod frozen;
mod hashed;
mod jobs;
mod run_key;
mod sweeps;
mod table_file;
mod v1;
mod v2;
mod v3;

use std::path::{Path, PathBuf};

#[cfg(any(test, feature = "fuzzing"))]
pub use catalog::built_in_device;
pub use catalog::{Catalog, Imported, import};
use frozen::Frozen;
pub use jobs::{JobStore, Record, RecordedCircuit, RoundOf};
pub use run_key::{Digest, RunKey};
use serde::de::DeserializeOwned;
pub use sweeps::{Folder, StoredRun};

use crate::base::{Error, Fault, Result, files};

/// The newest format that this release reads and writes.
const FORMAT: u32 = 3;

/// Job records and imported devices live in `QKC_HOME`, or else in the platform's data folder.
fn data_folder() -> Result<PathBuf> {
    let chosen = std::env::var_os("QKC_HOME").filter(|home| !home.is_empty()).map(PathBuf::from);
    chosen
        .or_else(|| directories::BaseDirs::new().map(|folders| folders.data_dir().join("qkc")))
        .ok_or_else(|| Error::Usage("there is no home folder to keep data in; set QKC_HOME".into()))
}

/// Refuses a later release's file before looking at the rest of it.
fn parse<Stored: DeserializeOwned + Frozen<Live>, Live>(content: &[u8]) -> Result<Live, Fault> {
    #[derive(serde::Deserialize)]
    struct Version {
        format: u32,
    }
    let Version { format } = serde_json::from_slice(content)?;
    if format == 0 || format > FORMAT {
        return Err(Fault::new(format!("it has format {format}, and this qkc reads up to {FORMAT}; upgrade qkc")));
    }
    serde_json::from_slice::<Stored>(content)?.thaw()
}

fn read<Stored: DeserializeOwned + Frozen<Live>, Live>(path: &Path) -> Result<Live> {
    parse::<Stored, Live>(&files::read(path)?).map_err(|fault| fault.in_file(&files::label(path)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_newer_format_is_refused() {
        assert!(parse::<v1::Manifest, _>(br#"{"format": 99}"#).unwrap_err().message.contains("upgrade"));
    }

    /// Thawing and freezing again loses nothing of what the release wrote.
    #[test]
    fn format_1_files_survive_whole() {
        fn assert_kept<Stored: DeserializeOwned + serde::Serialize + Frozen<Live>, Live>(folder: &str) {
            let paths = files::json_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(folder));
            assert!(!paths.is_empty());
            for path in paths {
                let original: serde_json::Value = serde_json::from_slice(&files::read(&path).unwrap()).unwrap();
                let mut again = serde_json::json!(Stored::freeze(&read::<Stored, Live>(&path).unwrap()));
                for version in ["/format", "/report/format"] {
                    again.pointer_mut(version).into_iter().for_each(|version| *version = 1.into());
                }
                assert_eq!(again, original);
            }
        }
        assert_kept::<v1::Calibration, _>("format-1/data/calibrations");
        for fixtures in ["format-1", "format-1-options"] {
            assert_kept::<v2::Record, _>(&format!("{fixtures}/data/jobs"));
            assert_kept::<v3::Run, _>(&format!("{fixtures}/sweep/runs"));
        }
    }
}
