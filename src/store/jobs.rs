//! A job's record holds everything that is needed to decode its results, and is written before the job is sent.
//!
//! A submission has three files, all named by its tag: the record, IBM's raw results, and a lock that exists while it
//! is being sent. No data file covers several jobs, so any number of processes can share the folder. A command that
//! runs several rounds, one job each, also holds a lock on that *series*.

use std::fs::File;
use std::path::PathBuf;
use std::time::Duration;

use rand::TryRng;

use super::frozen::Frozen;
use super::{data_folder, v2};
use crate::ansatz::Warm;
use crate::base::{Counts, Error, Fault, Lock, Progress, Result, files, sleep};
use crate::ibm::{Job, JobOptions, State, is_job_id};
use crate::outcome::{Expected, Setup};
use crate::problem::Problem;

#[derive(Clone)]
pub struct RecordedCircuit {
    pub setup: Setup,
    pub qasm: String,
    /// The prediction uses the calibration of the moment when the job was sent.
    pub predicted: Option<Expected>,
}

#[derive(Clone)]
pub struct Record {
    /// The tag is unique to this submission, so it finds the job if IBM's reply is lost.
    pub tag: String,
    pub job: Job,
    /// The Cloud Resource Name (CRN) of the IBM Quantum instance that runs the job.
    pub instance: String,
    /// The name of the saved account, if the user gave one.
    pub account: Option<String>,
    pub options: JobOptions,
    /// The name of the problem's input, not its content.
    pub input: String,
    /// The warnings that the input could have been read in another way.
    pub doubts: Vec<String>,
    pub problem: Problem,
    pub circuits: Vec<RecordedCircuit>,
    /// Whether `--model all` and `--repair` were given.
    pub all_models: bool,
    pub repair: bool,
    pub round: Option<RoundOf>,
}

/// A job's place among the rounds of one command.
#[derive(Clone, PartialEq)]
pub struct RoundOf {
    /// A digest of everything that the rounds depend on, except for their number and the calibration.
    pub series: String,
    /// Rounds are counted from 1.
    pub number: usize,
}

impl Record {
    /// Stands for the tag in a dry run, whose output must repeat.
    pub const PLACEHOLDER_TAG: &str = "qkc-00000000000000000000000000000000";

    /// The tag comes from the operating system's randomness, because two submissions with one seed must differ.
    pub fn new_tag() -> Result<String> {
        let mut bytes = [0; 16];
        let drawn = rand::rngs::SysRng.try_fill_bytes(&mut bytes);
        drawn.map_err(|error| Error::Service(format!("cannot draw a job tag: {error}")))?;
        Ok(format!("qkc-{:032x}", u128::from_le_bytes(bytes)))
    }

    /// Returns the job's id, or its tag until it has one.
    pub fn handle(&self) -> &str {
        self.job.job_id.as_deref().unwrap_or(&self.tag)
    }

    /// Fails if the job is known to have ended without results.
    pub fn require_no_failure(&self) -> Result<()> {
        let ending = match self.job.status {
            State::Failed => "failed",
            State::Cancelled => "was cancelled, so it has no results",
            State::NotSubmitted => "was not submitted",
            _ => return Ok(()),
        };
        let reason = self.job.reason.as_deref().map(|reason| format!(": {reason}")).unwrap_or_default();
        Err(Error::Service(format!("job {} {ending}{reason}", self.handle())))
    }

    /// Whether both would send the same job. This lets a repeated command find the job of an interrupted one.
    pub fn is_same_work(&self, other: &Self) -> bool {
        (&self.job.backend, &self.instance, &self.options) == (&other.job.backend, &other.instance, &other.options)
            && self.circuits.iter().map(|circuit| &circuit.qasm).eq(other.circuits.iter().map(|circuit| &circuit.qasm))
            && self.round == other.round
    }

    /// Checks a record from disk: its circuits must fit its problem, and a round's circuits need a warm start.
    fn is_consistent(&self) -> bool {
        let fits = |RecordedCircuit { setup, .. }: &RecordedCircuit| {
            let blocks = setup.recipe.blocks(&self.problem);
            let start_fits = |warm: &Warm| warm.fits(blocks) && setup.recipe.check_warm_start(&self.problem).is_ok();
            blocks.variables() == setup.qubits && setup.warm_start.as_ref().map_or(self.round.is_none(), start_fits)
        };
        is_job_id(&self.tag) && !self.circuits.is_empty() && self.circuits.iter().all(fits)
    }
}

pub struct JobStore {
    folder: PathBuf,
}

impl JobStore {
    pub fn open() -> Result<Self> {
        Ok(Self { folder: data_folder()?.join("jobs") })
    }

    fn path(&self, record: &Record, extension: &str) -> PathBuf {
        self.folder.join(format!("{}.{extension}", record.tag))
    }

    fn results_path(&self, record: &Record) -> PathBuf {
        self.path(record, "results")
    }

    pub fn save(&self, record: &Record) -> Result<()> {
        files::create_folder(&self.folder)?;
        files::write_json(&self.path(record, "json"), &v2::Record::freeze(record))
    }

    /// This lock is held while a job is being sent. The system releases it even after `kill -9`.
    pub fn lock(&self, record: &Record) -> Result<File> {
        files::create_folder(&self.folder)?;
        let path = self.path(record, "lock");
        let file = File::create(&path).map_err(Error::io("write", &path))?;
        // Some network file systems have no locks; the tag alone still prevents a second job.
        _ = file.lock();
        Ok(file)
    }

    /// This lock is held while a command runs its rounds. Returns `None` if another process has it.
    pub fn lock_series(&self, series: &str, progress: &dyn Progress) -> Result<Option<Lock>> {
        files::create_folder(&self.folder)?;
        self.remove_abandoned_series_locks();
        let path = self.folder.join(format!("rounds-{series}.lock"));
        match Lock::try_take(&path)? {
            Some(lock) => Ok(Some(lock)),
            // Another process may hold it just for the moment that it takes to remove it.
            None => sleep(Duration::from_millis(200), progress).and_then(|()| Lock::try_take(&path)),
        }
    }

    /// A process that was killed leaves its file behind. Taking the lock and letting go of it removes that file.
    fn remove_abandoned_series_locks(&self) {
        for entry in std::fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            if entry.file_name().to_str().is_some_and(|name| name.starts_with("rounds-") && name.ends_with(".lock")) {
                _ = Lock::try_take(&entry.path());
            }
        }
    }

    pub fn unlock(&self, record: &Record, lock: File) {
        drop(lock);
        _ = std::fs::remove_file(self.path(record, "lock"));
    }

    pub fn is_being_sent(&self, record: &Record) -> bool {
        File::open(self.path(record, "lock"))
            .is_ok_and(|file| matches!(file.try_lock_shared(), Err(std::fs::TryLockError::WouldBlock)))
    }

    /// One unreadable record is reported, and hides no other.
    pub fn records(&self, progress: &dyn Progress) -> Vec<Record> {
        let read = |path: PathBuf| {
            let record: Record = super::read::<v2::Record, _>(&path)?;
            let damaged =
                || Fault::new("its circuits do not match its problem; restore the file").in_file(&files::label(&path));
            // This keeps an output file from overwriting the job's results.
            files::mark_as_input(&self.results_path(&record));
            if record.is_consistent() { Ok(record) } else { Err(damaged()) }
        };
        let report = |error: &Error| progress.warn(&format!("skipped a job record: {error}"));
        files::json_files(&self.folder).into_iter().filter_map(|path| read(path).inspect_err(report).ok()).collect()
    }

    /// Keeps IBM's reply as it came. A reply that is not a JSON object, such as a gateway's error page, never replaces
    /// one that is, because that may hold results that were paid for.
    pub fn save_results(&self, record: &Record, raw: &[u8]) -> Result<()> {
        let (path, is_document) = (self.results_path(record), |body: &[u8]| body.trim_ascii_start().starts_with(b"{"));
        if !is_document(raw) && std::fs::read(&path).is_ok_and(|old| is_document(&old)) {
            return Ok(());
        }
        files::write(&path, raw)
    }

    pub fn decode(&self, record: &Record, raw: &[u8]) -> Result<Vec<Counts>> {
        let widths: Vec<usize> = record.circuits.iter().map(|circuit| circuit.setup.qubits).collect();
        let undecodable = |reason| {
            Fault::new(format!("cannot decode job {}'s results: {reason}; they are kept in this file", record.handle()))
        };
        crate::ibm::decode(raw, &widths)
            .map_err(|reason| undecodable(reason).in_file(&files::label(&self.results_path(record))))
    }

    /// Decodes the results of an earlier download, if there was one.
    pub fn stored_results(&self, record: &Record) -> Option<Result<Vec<Counts>>> {
        let path = self.results_path(record);
        path.is_file().then(|| self.decode(record, &files::read(&path)?))
    }

    /// Lists the submissions that got no reply from IBM and that no process is still sending.
    pub fn unconfirmed(&self, progress: &dyn Progress) -> Vec<Record> {
        let mut records = self.records(progress);
        records.retain(|record| record.job.status == State::Unconfirmed && !self.is_being_sent(record));
        records
    }
}
