//! Follows a job from its submission to its results.
//!
//! QPU time costs money, and the reply to a submission can be lost after IBM has created the job. So every submission
//! carries a random *tag*, by which the job can be found without its id. These rules hold:
//!
//! - The record is on disk, as `Unconfirmed`, before anything is sent. No crash can leave a job without a record.
//! - A submission whose outcome is unclear is looked for by its tag, and only the user can decide to send it again.
//! - An unconfirmed record counts as not submitted only once IBM has refused it, or has not listed its tag for an hour.
//! - Results are stored as they came before they are decoded, so a fault in decoding loses nothing.

use std::time::Duration;

use serde_json::Value;

use crate::base::{Counts, Error, Progress, Result, Silent, checkpoint, sleep};
use crate::ibm::{Job, Results, Service, State, Submission};
use crate::store::{JobStore, Record};

/// The service may lag, so a job or its results are asked for several times, after these pauses.
const ATTEMPT_PAUSES_MS: [u64; 5] = [0, 500, 1000, 2000, 3000];
/// A job that is not listed after this long was never created.
const SURELY_LISTED: jiff::SignedDuration = jiff::SignedDuration::from_hours(1);
const FIRST_POLL: Duration = Duration::from_millis(250);
const SLOWEST_POLL: Duration = Duration::from_secs(30);
/// This many polls in a row may fail, each after its own retries.
const TOLERATED_FAILURES: usize = 2;

const JOBS_A_MINUTE: usize = 5;
/// The extra seconds allow for a record's time being cut to whole seconds, and for the request's way to IBM.
const MINUTE: Duration = Duration::from_secs(63);

const GONE: &str = "IBM no longer has it (HTTP 404): it was deleted, or has expired. There is nothing to wait for.";
const NEVER_CREATED: &str = "IBM lists no job with its tag, so it was never created; submit it again.";

pub struct Tracker<'a> {
    pub service: &'a Service<'a>,
    pub store: &'a JobStore,
    pub progress: &'a dyn Progress,
}

fn attempts() -> impl Iterator<Item = ()> {
    ATTEMPT_PAUSES_MS.into_iter().map(|pause| std::thread::sleep(Duration::from_millis(pause)))
}

fn without_results(record: &Record, status: State, reason: &str) -> Job {
    Job { status, reason: Some(reason.into()), ..record.job.clone() }
}

impl Tracker<'_> {
    fn find(&self, record: &Record) -> Result<Option<Job>> {
        Ok(self.service.jobs(Some(&record.tag), 1)?.pop())
    }

    /// Fetches a failed job by itself, as a listing may lack the reason of the failure.
    pub fn with_reason(&self, listed: Job) -> Job {
        match &listed.job_id {
            Some(id) if listed.status == State::Failed => self.service.job(id).unwrap_or(listed),
            _ => listed,
        }
    }

    /// Copies the service's view of the job into its record. A failure to save it only warns, as the job goes on.
    pub fn update(&self, record: &mut Record, job: Job) {
        if (&record.job.job_id, &record.job.status, &record.job.reason) != (&job.job_id, &job.status, &job.reason) {
            (record.job.job_id, record.job.status, record.job.reason) = (job.job_id, job.status, job.reason);
            if let Err(error) = self.store.save(record) {
                self.progress.warn(&error.to_string());
            }
        }
    }

    /// Writes `record`, sends `body` once, and records what came of it.
    pub fn submit(&self, record: &mut Record, body: &Value) -> Result<()> {
        checkpoint(self.progress)?;
        let lock = self.store.lock(record)?;
        self.store.save(record)?;
        self.progress.stage("submitting", 0);
        let outcome = match self.service.submit(body, || self.find(record).ok()??.job_id) {
            Submission::Created(id) => Ok(Job { job_id: Some(id), status: State::Queued, ..record.job.clone() }),
            Submission::Refused(reason) => {
                self.update(record, without_results(record, State::NotSubmitted, &reason));
                Err(Error::Service(format!("no job was created: {reason}")))
            }
            Submission::Unclear(reason) => self.search(record, &reason),
        };
        let outcome = outcome.map(|job| self.update(record, self.with_reason(job)));
        self.store.unlock(record, lock);
        outcome
    }

    fn search(&self, record: &Record, reason: &str) -> Result<Job> {
        self.progress.note(&format!("the submission had no clear reply ({reason}); looking for the job by its tag"));
        attempts().find_map(|()| self.find(record).transpose()).and_then(Result::ok).ok_or_else(|| {
            Error::Service(format!(
                "it is unclear whether IBM created the job ({reason}), so it was not sent again; \
                 `qkc jobs list` or `qkc jobs status {}` will settle it by its tag",
                record.tag
            ))
        })
    }

    /// Refreshes a record, and gives a lagging listing time to show an unconfirmed job.
    pub fn settle(&self, record: &mut Record) -> Result<()> {
        for () in attempts() {
            self.refresh(record)?;
            if record.job.status != State::Unconfirmed {
                break;
            }
        }
        Ok(())
    }

    /// Waits until this machine can send one more job within IBM's limit for a minute.
    pub fn respect_rate_limit(&self) -> Result<()> {
        let sent = self.store.records(&Silent).into_iter().filter(|record| record.job.status != State::NotSubmitted);
        let mut times = Vec::from_iter(sent.filter_map(|record| record.job.created.parse::<jiff::Timestamp>().ok()));
        times.sort_unstable_by(|a, b| b.cmp(a));
        let age = times.get(JOBS_A_MINUTE - 1).map(|&time| jiff::Timestamp::now().duration_since(time).unsigned_abs());
        let Some(wait) = age.and_then(|age| MINUTE.checked_sub(age)) else { return Ok(()) };
        self.progress.note(&format!("IBM takes five jobs a minute, so the next waits {} s", wait.as_secs() + 1));
        sleep(wait, self.progress)
    }

    /// Brings an unfinished record up to date, settling an unconfirmed one if it can be.
    pub fn refresh(&self, record: &mut Record) -> Result<()> {
        let job = match &record.job.job_id {
            _ if record.job.status.is_final() => return Ok(()),
            Some(id) => self.service.find_job(id)?.or_else(|| Some(without_results(record, State::Gone, GONE))),
            None if self.store.is_being_sent(record) => None,
            None => self.find(record)?.map(|job| self.with_reason(job)).or_else(|| {
                let age = jiff::Timestamp::now().duration_since(record.job.created.parse().ok()?);
                (age > SURELY_LISTED).then(|| without_results(record, State::NotSubmitted, NEVER_CREATED))
            }),
        };
        job.into_iter().for_each(|job| self.update(record, job));
        Ok(())
    }

    pub fn wait(&self, record: &mut Record) -> Result<()> {
        let (mut pause, mut failures, mut shown) = (FIRST_POLL, 0, None);
        loop {
            match self.refresh(record) {
                Ok(()) if record.job.status.is_final() => return Ok(()),
                // A job that was only just created may not be found at once.
                Ok(()) if record.job.status == State::Gone && failures < TOLERATED_FAILURES => failures += 1,
                Ok(()) if record.job.status == State::Gone => return Ok(()),
                Ok(()) => failures = 0,
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(_) if failures < TOLERATED_FAILURES => failures += 1,
                Err(error) => {
                    let id = record.handle();
                    return Err(Error::Service(format!(
                        "{error}. The job goes on; get it with `qkc jobs result {id}`"
                    )));
                }
            }
            if shown.replace(record.job.status.clone()).as_ref() != Some(&record.job.status) {
                let Job { backend, status, .. } = &record.job;
                self.progress.stage(&format!("job {} on {backend} is {status}", record.handle()), 0);
                pause = pause.min(8 * FIRST_POLL);
            }
            sleep(pause, self.progress)?;
            pause = pause.mul_f64(1.3).min(SLOWEST_POLL);
        }
    }

    /// Downloads a finished job's results, and stores them before decoding them.
    pub fn results(&self, record: &Record) -> Result<Vec<Counts>> {
        record.require_no_failure()?;
        let (id, status) = (record.handle(), &record.job.status);
        let gone = || Error::Service(format!("job {id} is gone: {GONE}"));
        if *status == State::Gone {
            return Err(gone());
        }
        if *status != State::Completed {
            return Err(Error::Service(format!(
                "job {id} is still {status}; try later, or wait with `qkc jobs result {id} --wait`"
            )));
        }
        self.progress.stage("fetching the results", 0);
        let later = format!("try `qkc jobs result {id}` later");
        let mut failure = Error::Service(format!("job {id} is completed, but IBM has no results for it yet; {later}"));
        for () in attempts() {
            match self.service.results(id) {
                Ok(Results::NotYet) => {}
                Ok(Results::Gone) => failure = gone(),
                Ok(Results::Body(raw)) => {
                    if let Err(error) = self.store.save_results(record, &raw) {
                        self.progress.warn(&format!("{error}; the results are not stored"));
                    }
                    match self.store.decode(record, &raw) {
                        // It may be a gateway's page, which the next attempt gets past.
                        Err(error) if !raw.trim_ascii_start().starts_with(b"{") => failure = error,
                        decoded => return decoded,
                    }
                }
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) => return Err(Error::Service(format!("{error}. The job is safe; {later}"))),
            }
        }
        Err(failure)
    }
}
