//! The sweep folder: one file for each finished run, named by its key, beside the published results.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::runs::Run;
use crate::error::{Error, Result};
use crate::files;
use crate::report::{ResourceRow, RunReport};

const FORMAT: u32 = 1;
const MANIFEST: &str = "sweep.json";

#[derive(Serialize, Deserialize)]
struct Manifest {
    format: u32,
    /// The files that the last publication wrote, so that the next can remove those it no longer has.
    published: Vec<String>,
}

/// A run's result, or why it has none.
#[derive(Serialize, Deserialize)]
pub struct Stored {
    format: u32,
    /// The release that did the run.
    pub version: String,
    pub error: Option<String>,
    pub notes: Vec<String>,
    pub resources: Option<ResourceRow>,
    pub report: Option<RunReport>,
}

impl Stored {
    pub fn new(outcome: Result<(RunReport, Option<ResourceRow>), String>, notes: Vec<String>) -> Self {
        let (error, (report, resources)) = (outcome.as_ref().err().cloned(), outcome.ok().unzip());
        Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            error,
            notes,
            resources: resources.flatten(),
            report,
        }
    }
}

pub struct Folder {
    pub path: PathBuf,
}

impl Folder {
    pub fn open(path: &Path) -> Result<Self> {
        let folder = Self { path: path.to_owned() };
        if folder.manifest()?.is_none() {
            if let Some(name) =
                ["results.csv", "results.json", "report.html"].into_iter().find(|name| path.join(name).exists())
            {
                return Err(Error::Usage(format!(
                    "{} has a {name} that no sweep wrote; choose another folder with -o",
                    files::label(path)
                )));
            }
            files::create_folder(path)?;
            files::write_json(&path.join(MANIFEST), &Manifest { format: FORMAT, published: Vec::new() })?;
        }
        files::create_folder(&path.join("runs"))?;
        Ok(folder)
    }

    fn manifest(&self) -> Result<Option<Manifest>> {
        let path = self.path.join(MANIFEST);
        path.exists().then(|| files::read_versioned(&path, FORMAT)).transpose()
    }

    fn run_path(&self, run: &Run) -> PathBuf {
        self.path.join("runs").join(format!("{}.json", run.key))
    }

    /// A damaged file counts as missing, so its run is done again.
    pub fn load(&self, run: &Run) -> Option<Stored> {
        files::read_versioned(&self.run_path(run), FORMAT).ok()
    }

    pub fn save(&self, run: &Run, stored: &Stored) -> Result<()> {
        files::write_with(&self.run_path(run), |file| Ok(serde_json::to_writer(file, stored)?))
    }

    /// Writes each (relative path, content), and removes what only the last publication had.
    pub fn publish(&self, contents: &[(String, String)]) -> Result<()> {
        for (name, content) in contents {
            let path = self.path.join(name);
            files::create_folder(files::folder_of(&path))?;
            files::write(&path, content)?;
        }
        let published: Vec<String> = contents.iter().map(|(name, _)| name.clone()).collect();
        let is_inside =
            |name: &String| Path::new(name).components().all(|part| matches!(part, std::path::Component::Normal(_)));
        let earlier = self.manifest()?.into_iter().flat_map(|manifest| manifest.published);
        earlier
            .filter(|name| !published.contains(name) && is_inside(name))
            .for_each(|name| _ = std::fs::remove_file(self.path.join(name)));
        files::write_json(&self.path.join(MANIFEST), &Manifest { format: FORMAT, published })
    }
}
