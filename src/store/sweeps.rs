//! The sweep folder: one file for each finished run, named by its key, beside the published results.

use std::path::{Path, PathBuf};

use super::frozen::Frozen;
use super::{Digest, v1, v3};
use crate::base::{Error, Lock, Result, files};
use crate::outcome::{Outcome, ResourceRow};
use crate::simulate::Origin;

const MANIFEST: &str = "sweep.json";

#[derive(Debug)]
pub(super) struct Manifest {
    /// The files that the last publication wrote, so that the next can remove those it no longer has.
    pub published: Vec<String>,
}

/// A run's result, or why it has none.
pub struct StoredRun {
    /// The release that did the run.
    pub version: String,
    pub error: Option<String>,
    pub notes: Vec<String>,
    pub resources: Option<ResourceRow>,
    pub outcome: Option<Outcome>,
}

impl StoredRun {
    pub fn new(result: Result<(Outcome, Option<ResourceRow>), String>, notes: Vec<String>) -> Self {
        let (error, (outcome, resources)) = (result.as_ref().err().cloned(), result.ok().unzip());
        Self { version: env!("CARGO_PKG_VERSION").into(), error, notes, resources: resources.flatten(), outcome }
    }
}

pub struct Folder {
    pub path: PathBuf,
}

impl Folder {
    pub fn open(path: &Path) -> Result<Self> {
        let folder = Self { path: path.to_owned() };
        if folder.manifest()?.is_none() {
            let results = ["results.csv", "results.json", "report.html"];
            if let Some(name) = results.into_iter().find(|name| path.join(name).exists()) {
                let path = files::label(path);
                return Err(Error::Usage(format!(
                    "{path} has a {name} that no sweep wrote; choose another folder with -o"
                )));
            }
            files::create_folder(path)?;
            folder.save_manifest(Vec::new())?;
        }
        files::create_folder(&path.join("runs"))?;
        Ok(folder)
    }

    /// A folder has one set of results, so whoever will publish them holds this lock from the start.
    pub fn lock_results(&self) -> Result<Lock> {
        Lock::try_take(&self.path.join("sweep.lock"))?.ok_or_else(|| {
            Error::Service(format!(
                "another sweep is running in {}, and one's results would replace the other's; \
                 choose another folder with -o, or wait for it",
                files::label(&self.path)
            ))
        })
    }

    /// Returns the key of each row that results.csv has now.
    pub fn published_keys(&self) -> Vec<String> {
        let Ok(mut table) = csv::Reader::from_path(self.path.join("results.csv")) else { return Vec::new() };
        let column = table.headers().ok().and_then(|names| names.iter().position(|name| name == "key"));
        table.records().map_while(Result::ok).filter_map(|row| Some(row.get(column?)?.to_owned())).collect()
    }

    fn manifest(&self) -> Result<Option<Manifest>> {
        let path = self.path.join(MANIFEST);
        path.exists().then(|| super::read::<v1::Manifest, _>(&path)).transpose()
    }

    fn save_manifest(&self, published: Vec<String>) -> Result<()> {
        files::write_json(&self.path.join(MANIFEST), &v1::Manifest::freeze(&Manifest { published }))
    }

    fn run_path(&self, key: &Digest) -> PathBuf {
        self.path.join("runs").join(format!("{}.json", key.as_str()))
    }

    /// A damaged file counts as missing, so its run is done again.
    pub fn load(&self, key: &Digest) -> Option<StoredRun> {
        let stored: StoredRun = super::read::<v3::Run, _>(&self.run_path(key)).ok()?;
        // Damaged samples are read as no samples, which only a prediction may have.
        let is_whole = |outcome: &Outcome| outcome.sampled.is_some() || outcome.method == Origin::Prediction;
        stored.outcome.as_ref().is_none_or(is_whole).then_some(stored)
    }

    pub fn save(&self, key: &Digest, stored: &StoredRun) -> Result<()> {
        files::write_with(&self.run_path(key), |file| Ok(serde_json::to_writer(file, &v3::Run::freeze(stored))?))
    }

    /// Writes each (relative path, content), and removes what only the last publication had, unless it is an input.
    pub fn publish(&self, contents: &[(String, String)]) -> Result<()> {
        for (name, content) in contents {
            let path = self.path.join(name);
            files::create_folder(files::folder_of(&path))?;
            files::write_output(&path, content)?;
        }
        let published: Vec<String> = contents.iter().map(|(name, _)| name.clone()).collect();
        let is_inside =
            |name: &String| Path::new(name).components().all(|part| matches!(part, std::path::Component::Normal(_)));
        let earlier = self.manifest()?.into_iter().flat_map(|manifest| manifest.published);
        earlier
            .filter(|name| !published.contains(name) && is_inside(name) && !files::was_read(&self.path.join(name)))
            .for_each(|name| _ = std::fs::remove_file(self.path.join(name)));
        self.save_manifest(published)
    }
}
