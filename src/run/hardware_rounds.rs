//! Runs rounds on hardware, with one job for each round.
//!
//! The job records are the only state. Each names its series, which is a digest of the command, and its round. Before a
//! round is sent, its record is looked for, so the same command resumes where it stopped and reuses the jobs it has. A
//! lock on the series keeps two processes from sending the same round.

use super::hardware::{Draft, Work, conclude, recorded_ansatz};
use super::rounds::Series;
use super::{Entry, Finished, Jobs, Options, Request, Routes, Sampler};
use crate::ansatz::{Ansatz, WarmOptions};
use crate::base::setting::{SEED, TAG};
use crate::base::{Error, Memory, Result, text};
use crate::ibm::State;
use crate::simulate::{Measurements, Origin};
use crate::store::{Digest, Record, RoundOf};

/// Finds the job of a round that is under way or done.
fn job_of(round: &RoundOf, jobs: &mut Jobs) -> Result<Option<Record>> {
    let mut attempts = Vec::from_iter(jobs.records().into_iter().filter(|record| record.round.as_ref() == Some(round)));
    // A round may have several attempts. One with fetched results comes first, as later rounds were built on it.
    attempts.sort_by_key(|record| (!jobs.has_results(record), record.job.created.clone()));
    for mut record in attempts {
        if jobs.has_results(&record) {
            return Ok(Some(record));
        }
        let tracker = jobs.tracker(Some(&record))?;
        tracker.settle(&mut record)?;
        match record.job.status {
            ref status if status.has_no_results() => {}
            State::Unconfirmed => tracker.progress.warn(&format!(
                "an earlier submission of round {} ({}) is unconfirmed; IBM does not list it so far",
                round.number, record.tag
            )),
            _ => return Ok(Some(record)),
        }
    }
    Ok(None)
}

/// Finds or submits the job of a round, given its number from 1 and the record of the round before.
type JobFor<'a> = dyn FnMut(Entry, usize, Option<&Record>, &mut Jobs) -> Result<Record> + 'a;

/// Samples each round by the job that it has already, or else by a new one.
struct Hardware<'a, 'j> {
    jobs: &'a mut Jobs<'j>,
    job_for: &'a mut JobFor<'a>,
    can_resume: bool,
    latest: Option<Record>,
    measurements: Vec<Measurements>,
}

impl Sampler for Hardware<'_, '_> {
    fn sample(&mut self, mut job: Vec<Entry>, round: usize) -> Result<&[Measurements]> {
        let record = (self.job_for)(job.swap_remove(0), round + 1, self.latest.as_ref(), self.jobs)?;
        let counts = self.jobs.counts(self.latest.insert(record), true);
        let counts = counts.map_err(|error| if self.can_resume { resumable(error, round + 1) } else { error })?;
        self.measurements = counts.into_iter().map(|counts| Measurements::sampled(Origin::Hardware, counts)).collect();
        Ok(&self.measurements)
    }

    fn job_id(&self) -> Option<String> {
        self.latest.as_ref()?.job.job_id.clone()
    }
}

impl<'a, 'j> Hardware<'a, 'j> {
    fn new(jobs: &'a mut Jobs<'j>, job_for: &'a mut JobFor<'a>, can_resume: bool) -> Self {
        Self { jobs, job_for, can_resume, latest: None, measurements: Vec::new() }
    }

    fn run(mut self, rounds: usize, request: Request, ansatz: &Ansatz) -> Result<Finished> {
        let mut series = Series::new(request, ansatz)?;
        series.run(rounds, &mut self)?;
        let mut last = self.latest.expect("there is a round");
        let (counts, reference) = (self.jobs.counts(&mut last, false)?, Some(&series.reference));
        Ok(series.finish(conclude(&last, counts, request.options.repair, reference, request.progress)?.swap_remove(0)))
    }
}

impl Work {
    /// The name ignores the number of rounds, so that asking for more extends the series. It also ignores memory and
    /// repair.
    fn series_name(&self, options: &Options, instance: &str) -> String {
        let warm = WarmOptions { rounds: Some(1), ..options.warm.clone() };
        let options = Options { warm, repair: false, memory: Memory::up_to(0.0), ..options.clone() };
        let jobs = Digest::of_jobs(instance, &self.target, &self.job);
        options.digest(&Digest::of_problem(&self.problem), &jobs).as_str().to_owned()
    }

    /// Sends the rounds that have no job yet. `approve` is asked once for all of them, before the first is sent.
    pub fn submit_rounds(
        &self,
        rounds: usize,
        jobs: &mut Jobs,
        approve: impl FnOnce(&Draft) -> Result<()>,
    ) -> Result<Finished> {
        self.check()?;
        let (options, progress, routes) =
            (Options { recipe: self.recipes[0], ..self.options.clone() }, jobs.progress, Routes::default());
        let request = Request { routes: Some(&routes), ..Request::new(&self.problem, &options, progress) };
        let (ansatz, account, tracker) = (request.formulate()?, jobs.selection.account.clone(), jobs.tracker(None)?);
        let name = self.series_name(&options, &tracker.service.crn);
        let Some(_lock) = tracker.store.lock_series(&name, progress)? else {
            return Err(Error::Service("another qkc is running these rounds; wait for it, or stop it".into()));
        };
        let (mut approve, mut live, mut already_done) = (Some(approve), None, 0);
        let job_for = &mut |entry: Entry, number: usize, last: Option<&Record>, jobs: &mut Jobs| {
            let round = RoundOf { series: name.clone(), number };
            if let Some(record) = job_of(&round, jobs)? {
                already_done += usize::from(jobs.has_results(&record));
                progress.note(&format!("round {number} of {rounds} has job {} already", record.handle()));
                return Ok(record);
            }
            let tracker = jobs.tracker(None)?;
            let (device, delay_us) = match (live.take(), last) {
                (Some(live), _) => live,
                // A series stays on its device, also under least-busy.
                (_, Some(last)) => tracker.service.device(&last.job.backend)?,
                _ => self.live_device(tracker.service, progress)?,
            };
            device.require_calibration()?;
            options.admit(&self.problem, ansatz.blocks(), &device, progress)?;
            // The user must see the warnings before approving, even if the series resumes at a later round.
            let circuit = if approve.is_some() { request } else { entry.request }.recorded(entry.ansatz, &device)?;
            let mut draft = Draft { jobs: rounds + 1 - number, ..self.draft_of(vec![circuit], device, delay_us)? };
            if let Some(approve) = approve.take() {
                draft.consult(tracker.service, progress)?;
                approve(&draft)?;
            }
            let mut record = Record { round: Some(round), ..draft.record(account.clone(), tracker.service)? };
            let sent = tracker.respect_rate_limit().and_then(|()| draft.send(&mut record, &tracker));
            sent.map_err(|error| resumable(error, number))?;
            progress.note(&format!("round {number} of {rounds} is job {}", record.handle()));
            live = Some((draft.device, delay_us));
            Ok(record)
        };
        let finished = Hardware::new(jobs, job_for, true).run(rounds, request, &ansatz)?;
        if already_done == rounds {
            let all = text::counted(rounds, "round");
            progress.warn(&format!(
                "this command has run its {all} before, so nothing was sent; give another {SEED} or {TAG} to run anew"
            ));
        }
        Ok(finished)
    }
}

fn resumable(error: Error, round: usize) -> Error {
    match error {
        Error::Service(message) => {
            Error::Service(format!("{}. The same command goes on from round {round}", message.trim_end_matches('.')))
        }
        error => error,
    }
}

/// Reports on a job that is a round, together with all rounds before it. The job's results must be stored already.
pub fn conclude_up_to(record: &Record, round: &RoundOf, repairs: bool, jobs: &mut Jobs) -> Result<Finished> {
    let missing = |number| {
        Error::Service(format!("this job is round {}, but round {number} has no record here; restore it", round.number))
    };
    let earlier = (1..round.number)
        .map(|number| job_of(&RoundOf { number, ..round.clone() }, jobs)?.ok_or_else(|| missing(number)));
    let mut records = earlier.collect::<Result<Vec<_>>>()?;
    records.push(record.clone());
    let first = &records[0].circuits[0];
    let ansatz = recorded_ansatz(&records[0], first)?;
    let options = Options { seed: first.setup.seed, repair: repairs, ..Options::default() };
    let request = Request::new(&record.problem, &options, jobs.progress);
    let job_for = &mut |_: Entry, number: usize, _: Option<&Record>, _: &mut Jobs| Ok(records[number - 1].clone());
    Hardware::new(jobs, job_for, false).run(round.number, request, &ansatz)
}
