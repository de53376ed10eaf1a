//! This machine's job records, kept in step with the instances that they were sent to.

use super::tracking::Tracker;
use crate::base::{Counts, Error, Progress, Result, text};
use crate::ibm::{Account, Job, Selection, Service, State};
use crate::store::{JobStore, Record};

/// A job, with its record if this machine has one.
pub struct Listed {
    pub job: Job,
    pub record: Option<Record>,
}

impl From<Record> for Listed {
    fn from(record: Record) -> Self {
        Self { job: record.job.clone(), record: Some(record) }
    }
}

pub struct Jobs<'a> {
    pub(super) selection: Selection,
    pub(super) progress: &'a dyn Progress,
    store: JobStore,
    /// The open connections. The flag marks the one to the user's default instance.
    services: Vec<(bool, Service<'a>)>,
}

impl<'a> Jobs<'a> {
    /// Connects only when it has to.
    pub fn open(selection: Selection, progress: &'a dyn Progress) -> Result<Self> {
        Ok(Self { selection, progress, store: JobStore::open()?, services: Vec::new() })
    }

    /// Returns a tracker on the instance that `record` was sent to, or without a record on the user's default instance.
    pub(super) fn tracker(&mut self, record: Option<&Record>) -> Result<Tracker<'_>> {
        let serves = |(is_default, service): &(bool, Service)| {
            record.map_or(*is_default, |record| record.instance == service.crn)
        };
        let index = self.services.iter().position(serves).unwrap_or(self.services.len());
        if index == self.services.len() {
            let account = self.selection.account.clone().or_else(|| record?.account.clone());
            let instance = record.map(|record| record.instance.clone()).or(self.selection.instance.clone());
            let service = Service::connect(Account::require(&Selection { account, instance })?, self.progress)?;
            self.services.push((record.is_none(), service));
        }
        Ok(Tracker { service: &self.services[index].1, store: &self.store, progress: self.progress })
    }

    /// Skips the records that cannot be read, without a warning.
    pub(super) fn records(&self) -> Vec<Record> {
        self.store.records(&crate::base::Silent)
    }

    pub(super) fn has_results(&self, record: &Record) -> bool {
        matches!(self.store.stored_results(record), Some(Ok(_)))
    }

    fn refresh(&mut self, record: &mut Record) -> Result<()> {
        if !record.job.status.is_final() {
            self.tracker(Some(record))?.refresh(record)?;
        }
        Ok(())
    }

    /// An id that no record has may belong to a submission whose reply was lost.
    fn find(&mut self, id: &str) -> Result<Option<Record>> {
        let records = self.store.records(self.progress);
        if let Some(record) = records.iter().find(|record| record.tag == id || record.handle() == id) {
            return Ok(Some(record.clone()));
        }
        if records.iter().all(|record| record.job.job_id.is_some()) {
            return Ok(None);
        }
        let job = self.tracker(None)?.service.job(id)?;
        let mut record = records.into_iter().find(|record| job.tags.contains(&record.tag));
        if let Some(record) = &mut record {
            self.tracker(None)?.update(record, job);
        }
        Ok(record)
    }

    pub fn record(&mut self, id: &str) -> Result<Record> {
        self.find(id)?.ok_or_else(|| {
            Error::Service(format!(
                "there is no record of job {} on this machine, and decoding needs one; check the id with `qkc jobs list`, \
                 or set QKC_HOME to the folder it was submitted from",
                text::quoted(id)
            ))
        })
    }

    /// Returns the current state of a job, even of one that has no record here.
    pub fn status(&mut self, id: &str) -> Result<Listed> {
        match self.find(id)? {
            Some(mut record) => self.refresh(&mut record).map(|()| record.into()),
            None => Ok(Listed { job: self.tracker(None)?.service.job(id)?, record: None }),
        }
    }

    /// Returns the counts of each circuit, from the stored results or else from IBM. Without `waits` the job must be
    /// done.
    pub fn counts(&mut self, record: &mut Record, waits: bool) -> Result<Vec<Counts>> {
        let undecodable = match self.store.stored_results(record) {
            Some(Ok(counts)) => return Ok(counts),
            stored => stored.and_then(Result::err),
        };
        let mut fetch = || {
            record.require_no_failure()?;
            let tracker = self.tracker(Some(record))?;
            if waits { tracker.wait(record) } else { tracker.refresh(record) }?;
            tracker.results(record)
        };
        // A stored copy that cannot be decoded is fetched again, and is the error to show if that fails too.
        fetch().map_err(|error| undecodable.unwrap_or(error))
    }

    pub fn cancel(&mut self, id: &str) -> Result<Listed> {
        let Listed { job, record } = self.status(id)?;
        let Some(id) = job.job_id else {
            let (id, status) = (text::quoted(id), job.status);
            return Err(Error::Service(format!("submission {id} is {status}, so IBM has no job to cancel")));
        };
        if job.status == State::Gone {
            return Err(Error::Service(format!("job {id} is gone, so there is nothing to cancel")));
        }
        let was_accepted = !job.status.is_final() && self.tracker(record.as_ref())?.service.cancel(&id)?;
        let now = self.status(&id)?;
        if !was_accepted && now.job.status != State::Cancelled {
            return Err(Error::Service(format!("job {id} can no longer be cancelled: it is {}", now.job.status)));
        }
        Ok(now)
    }

    /// Lists the newest `most` of the instance's jobs and this machine's records. If IBM is not reached, the records
    /// are listed as last seen.
    pub fn list(&mut self, most: usize, is_offline: bool) -> Result<Vec<Listed>> {
        let (mut records, mut foreign) = (self.store.records(self.progress), Vec::new());
        if is_offline || Account::find(&self.selection)?.is_none() {
            self.progress.note("IBM Quantum was not asked, so these are this machine's records as last seen");
        } else {
            match self.synchronise(&mut records, most) {
                Ok(jobs) => foreign = jobs,
                Err(error) => self.progress.warn(&format!("showing this machine's records as last seen: {error}")),
            }
        }
        let foreign = foreign.into_iter().map(|job| Listed { job, record: None });
        let mut all: Vec<Listed> = records.into_iter().map(Listed::from).chain(foreign).collect();
        all.sort_by_key(|listed| std::cmp::Reverse(listed.job.created.parse::<jiff::Timestamp>().ok()));
        all.truncate(most);
        Ok(all)
    }

    /// Brings `records` up to date, and returns those of the newest `most` jobs that have none.
    fn synchronise(&mut self, records: &mut [Record], most: usize) -> Result<Vec<Job>> {
        self.progress.stage("asking IBM Quantum", 0);
        let tracker = self.tracker(None)?;
        let (mut remote, mut unlisted) = (tracker.service.jobs(None, most)?, Vec::new());
        for record in records {
            match remote.iter().position(|job| job.job_id == record.job.job_id || job.tags.contains(&record.tag)) {
                Some(index) if record.job.status.is_final() && record.job.job_id.is_some() => _ = remote.remove(index),
                Some(index) => tracker.update(record, tracker.with_reason(remote.remove(index))),
                None => unlisted.push(record),
            }
        }
        for record in unlisted {
            self.refresh(record).unwrap_or_else(|error| self.progress.warn(&error.to_string()));
        }
        Ok(remote)
    }
}
