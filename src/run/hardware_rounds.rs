//! Rounds on hardware: one job each. The job records are the only state, so the same command goes on where it stopped.

use super::hardware::{Draft, Work, conclude, recorded_ansatz};
use super::rounds::Series;
use super::{Finished, Jobs, Options, Request, Routes};
use crate::ansatz::{Ansatz, WarmOptions};
use crate::base::{Error, OnlyCancellation, Result, text};
use crate::ibm::State;
use crate::simulate::{Measurements, Origin, Settings};
use crate::store::{Digest, Record, RoundOf};

/// The job of a round that is under way or done, if it has one.
fn job_of(round: &RoundOf, jobs: &mut Jobs) -> Result<Option<Record>> {
    let mut attempts = Vec::from_iter(jobs.records().into_iter().filter(|record| record.round.as_ref() == Some(round)));
    // Later rounds rest on the one whose results were fetched.
    attempts.sort_by_key(|record| (!jobs.has_results(record), record.job.created.clone()));
    for mut record in attempts {
        if jobs.has_results(&record) {
            return Ok(Some(record));
        }
        let tracker = jobs.tracker(Some(&record))?;
        tracker.settle(&mut record)?;
        match record.job.status {
            ref status if status.came_to_nothing() => {}
            State::Unconfirmed => tracker.progress.warn(&format!(
                "an earlier submission of round {} ({}) is unconfirmed; IBM does not list it so far",
                round.number, record.tag
            )),
            _ => return Ok(Some(record)),
        }
    }
    Ok(None)
}

/// Waits for a round's job, and adds it to the series.
fn take_in(record: &mut Record, series: &mut Series, jobs: &mut Jobs) -> Result<()> {
    let counts = jobs.counts(record, true)?.swap_remove(0);
    series.add(&Measurements::sampled(Origin::Hardware, counts), record.job.job_id.clone());
    Ok(())
}

fn finish(series: &Series, last: &mut Record, repairs: bool, jobs: &mut Jobs) -> Result<Finished> {
    let counts = jobs.counts(last, false)?;
    Ok(series.finish(conclude(last, counts, repairs, Some(&series.reference), jobs.progress)?.swap_remove(0)))
}

impl Work {
    /// More rounds extend a series, and memory and repair change no job.
    fn series_name(&self, options: &Options, instance: &str) -> String {
        let warm = WarmOptions { rounds: Some(1), ..options.warm.clone() };
        let options = Options {
            warm,
            repair: false,
            simulation: Settings { memory: 0.0, ..options.simulation },
            ..options.clone()
        };
        options
            .digest(&Digest::of_problem(&self.problem), &Digest::of_jobs(instance, &self.target, &self.job))
            .as_str()
            .to_owned()
    }

    /// Runs those of the `rounds` that have no job yet, if `approve` passes the first of them on behalf of all.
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
        let _lock = tracker
            .store
            .lock_series(&name, progress)?
            .ok_or_else(|| Error::Service("another qkc is running these rounds; wait for it, or stop it".into()))?;
        let mut series = Series::new(&self.problem, &ansatz, options.simulation.seed, progress)?;
        let (mut approve, mut live, mut last, mut earlier) = (Some(approve), None, None::<Record>, 0);
        for number in 1..=rounds {
            let round = RoundOf { series: name.clone(), number };
            let mut record = match job_of(&round, jobs)? {
                Some(record) => {
                    earlier += usize::from(jobs.has_results(&record));
                    progress.note(&format!("round {number} of {rounds} has job {} already", record.handle()));
                    record
                }
                None => {
                    let tracker = jobs.tracker(None)?;
                    let (device, delay_us) = match (live.take(), &last) {
                        (Some(live), _) => live,
                        // A series stays on its device, also under least-busy.
                        (_, Some(last)) => tracker.service.device(&last.job.backend)?,
                        _ => self.live_device(tracker.service, progress)?,
                    };
                    device.require_calibration()?;
                    options.admit(&self.problem, ansatz.blocks(), &device, progress)?;
                    // Later rounds would only repeat the first one's notes.
                    let unheard = OnlyCancellation(progress);
                    let request = Request { progress: if approve.is_some() { progress } else { &unheard }, ..request };
                    let circuit =
                        request.recorded(Ansatz { warm: Some(series.next_start()), ..ansatz.clone() }, &device)?;
                    let mut draft =
                        Draft { jobs: rounds + 1 - number, ..self.draft_of(vec![circuit], device, delay_us)? };
                    if let Some(approve) = approve.take() {
                        draft.consult(tracker.service, progress)?;
                        approve(&draft)?;
                    }
                    let mut record =
                        Record { round: Some(round), ..self.record(&draft, account.clone(), tracker.service)? };
                    tracker
                        .keep_pace()
                        .and_then(|()| draft.send(&mut record, &tracker))
                        .map_err(|error| resumable(error, number))?;
                    progress.note(&format!("round {number} of {rounds} is job {}", record.handle()));
                    live = Some((draft.device, delay_us));
                    record
                }
            };
            take_in(&mut record, &mut series, jobs).map_err(|error| resumable(error, number))?;
            last = Some(record);
        }
        if earlier == rounds {
            let all = text::counted(rounds, "round");
            progress.warn(&format!(
                "this command has run its {all} before, so nothing was sent; give another --seed or --tag to run anew"
            ));
        }
        finish(&series, &mut last.expect("there is a round"), options.repair, jobs)
    }
}

fn resumable(error: Error, round: usize) -> Error {
    match error {
        Error::Service(said) => {
            Error::Service(format!("{}. The same command goes on from round {round}", said.trim_end_matches('.')))
        }
        error => error,
    }
}

/// The report of a job that is a round: all rounds up to it. Its results must be stored.
pub fn conclude_up_to(record: &mut Record, round: &RoundOf, repairs: bool, jobs: &mut Jobs) -> Result<Finished> {
    let missing = |number| {
        Error::Service(format!("this job is round {}, but round {number} has no record here; restore it", round.number))
    };
    let earlier = (1..round.number)
        .map(|number| job_of(&RoundOf { number, ..round.clone() }, jobs)?.ok_or_else(|| missing(number)));
    let mut records = earlier.collect::<Result<Vec<_>>>()?;
    records.push(record.clone());
    let (problem, first) = (record.problem.clone(), &records[0].circuits[0]);
    let (ansatz, seed) = (recorded_ansatz(&records[0], first)?, first.setup.seed);
    let mut series = Series::new(&problem, &ansatz, seed, jobs.progress)?;
    records.iter_mut().try_for_each(|record| take_in(record, &mut series, jobs))?;
    finish(&series, record, repairs, jobs)
}
