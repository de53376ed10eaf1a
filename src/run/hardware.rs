//! The pipeline with IBM in the simulator's place.
//!
//! [`Work`] is what the user asked to run. Compiling it for a live device gives a [`Draft`], which states what the job
//! will cost. Nothing is sent until the user has approved that draft. It then becomes a [`Record`], from which alone
//! [`conclude`] can report on the counts, days later and in another process.

use super::tracking::Tracker;
use super::{Choices, Finished, Jobs, Options, QUICK_SHARE, Request, Writing, checkpoint, each_that_fits};
use crate::ansatz::{Ansatz, Recipe, Warm};
use crate::base::setting::{INSTANCE, MODEL, SHOTS};
use crate::base::{Counts, Error, Progress, Result, Silent, text};
use crate::circuit::Cost;
use crate::device::{Device, LEAST_BUSY};
use crate::ibm::{Account, Job, JobOptions, LiveBackend, Selection, Service, State, Usage, estimated_seconds};
use crate::outcome::Expected;
use crate::problem::optimum::Optimum;
use crate::problem::{Blocks, Problem};
use crate::simulate::prediction::Estimate;
use crate::simulate::{Measurements, Origin, Subject};
use crate::store::{Digest, Record, RecordedCircuit};

/// A run is called mostly noise below this share of its gain, or where that is unknown, below this estimated success.
const LEAST_KEPT: f64 = 0.5;
const LEAST_SUCCESS: f64 = 0.001;
/// The forecast gets only this share of a prediction's budget, as the user is waiting to approve the job.
const FORECAST_SHARE: f64 = 0.25;

/// The work becomes one job, with a circuit for each recipe that fits the device.
pub struct Work {
    /// How the record names the problem.
    pub input: String,
    /// The warnings that the input could have been read in another way.
    pub doubts: Vec<String>,
    pub problem: Problem,
    pub recipes: Vec<Recipe>,
    /// Whether the result is a list of runs, even if only one fits.
    pub all_models: bool,
    pub options: Options,
    pub job: JobOptions,
    pub target: String,
}

pub struct Draft<'a> {
    pub work: &'a Work,
    pub device: Device,
    pub circuits: Vec<RecordedCircuit>,
    /// The QPU time of one job.
    pub seconds: f64,
    /// The approval covers this many such jobs.
    pub jobs: usize,
    pub time_limit: u32,
    /// The queue and the usage are unknown until [`Draft::consult`] has asked the service.
    pub queue: Option<u64>,
    pub usage: Usage,
}

impl Work {
    pub fn check(&self) -> Result<()> {
        self.job.check(self.recipes.len(), self.options.fractional)
    }

    /// Sends nothing. Uses the live device if there is a `selection` of credentials that reaches it, else `stored`.
    pub fn rehearse(
        &self,
        selection: Option<&Selection>,
        stored: impl FnOnce() -> Result<Device>,
        progress: &dyn Progress,
    ) -> Result<Draft<'_>> {
        self.check()?;
        if let Some(account) = selection.map(Account::find).transpose()?.flatten() {
            match Service::connect(account, progress).and_then(|service| self.live_device(&service, progress)) {
                Ok((device, delay_us)) => return self.draft(device, delay_us, progress),
                Err(error) if self.target == LEAST_BUSY => return Err(error),
                Err(error) => progress.warn(&format!("using a stored snapshot: {error}")),
            }
        }
        let device = stored()?;
        if device.backend.is_retired() {
            progress.warn(&format!("{} is retired, so IBM would refuse this job", device.name()));
        }
        self.draft(device, None, progress)
    }

    /// Sends the job once, if `approve` passes its draft and tag. A repeat of a submission that arrived after all
    /// follows that job instead.
    pub fn submit(&self, jobs: &mut Jobs, approve: impl FnOnce(&Draft, &str) -> Result<()>) -> Result<Record> {
        self.check()?;
        let account = jobs.selection.account.clone();
        let tracker = jobs.tracker(None)?;
        let (device, delay_us) = self.live_device(tracker.service, tracker.progress)?;
        let mut draft = self.draft(device, delay_us, tracker.progress)?;
        let mut record = draft.record(account, tracker.service)?;
        if let Some(earlier) = earlier_attempt(&record, &tracker)? {
            return Ok(earlier);
        }
        draft.consult(tracker.service, tracker.progress)?;
        approve(&draft, &record.tag)?;
        draft.send(&mut record, &tracker).map(|()| record)
    }

    /// Returns the device with its delay between shots in microseconds, if the service states one.
    pub(super) fn live_device(&self, service: &Service, progress: &dyn Progress) -> Result<(Device, Option<f64>)> {
        if self.target == LEAST_BUSY {
            return self.least_busy(service, progress);
        }
        progress.stage(&format!("fetching {}", self.target), 0);
        service.device(&self.target)
    }

    /// Finds the shortest queue among the online devices that take the most of the circuits.
    fn least_busy(&self, service: &Service, progress: &dyn Progress) -> Result<(Device, Option<f64>)> {
        progress.stage("comparing the queues", 0);
        let mut devices = service.backends()?;
        devices.sort_by_key(|device| device.queue.unwrap_or(u64::MAX));
        let blocks = Vec::from_iter(self.recipes.iter().map(|recipe| recipe.blocks(&self.problem)));
        let fewest = blocks.iter().map(Blocks::variables).min().unwrap_or(0);
        let (mut best, mut most, usage) = (None, 0, service.usage());
        let may_fit =
            |device: &&LiveBackend| device.is_online() && device.qubits.is_none_or(|qubits| qubits >= fewest as u64);
        for listed in devices.iter().filter(may_fit) {
            // Only its calibration tells how many of a device's qubits work together.
            let live = service.device(&listed.backend);
            let admits = |&blocks: &Blocks| {
                let (device, delay_us) = live.as_ref().map_err(Error::to_string)?;
                let delay_us = delay_us.unwrap_or(device.backend.usual_repetition_delay_us());
                let seconds = estimated_seconds(self.recipes.iter().map(|_| 0.0), self.job.shots, delay_us);
                let need = format!("the job would need {} there", text::duration(seconds));
                if let Some(left) = usage.shortfall(seconds) {
                    let renewal = usage.renewal();
                    return Err(format!(
                        "{need}, but the instance has {left} left; take fewer {SHOTS}, or wait for the limit to \
                         renew{renewal}"
                    ));
                }
                if self.job.time_limit(seconds).is_err() {
                    return Err(need);
                }
                self.options.admit(&self.problem, blocks, device, &Silent).map_err(|error| error.to_string())
            };
            let objections = Vec::from_iter(blocks.iter().filter_map(|blocks| admits(blocks).err()));
            let fitting = blocks.len() - objections.len();
            if fitting == 0 {
                progress.warn(&format!("passed over {}: {}", listed.backend, objections[0]));
            }
            checkpoint(progress)?;
            if fitting > most {
                (best, most) = (live.ok().map(|live| (live, listed)), fitting);
            }
            if most == blocks.len() {
                break;
            }
        }
        let (live, listed) = best.ok_or_else(|| {
            let devices = LiveBackend::listing(&devices);
            Error::Service(format!("no online device can take this job of {fewest} qubits; the instance has {devices}"))
        })?;
        let listing = LiveBackend::listing(std::slice::from_ref(listed));
        progress.note(&format!("the least busy device that fits is {listing}"));
        Ok(live)
    }

    fn draft(&self, device: Device, delay_us: Option<f64>, progress: &dyn Progress) -> Result<Draft<'_>> {
        device.require_calibration()?;
        let circuits = each_that_fits(&self.options, &self.recipes, progress, |options| {
            let request = Request::new(&self.problem, options, progress);
            request.recorded(request.formulate_for(&device)?, &device)
        })?;
        self.draft_of(circuits, device, delay_us)
    }

    pub(super) fn draft_of(
        &self,
        circuits: Vec<RecordedCircuit>,
        device: Device,
        delay_us: Option<f64>,
    ) -> Result<Draft<'_>> {
        let durations = circuits.iter().filter_map(|circuit| circuit.setup.circuit.as_ref()?.cost.duration_ns);
        let delay_us = delay_us.unwrap_or(device.backend.usual_repetition_delay_us());
        let seconds = estimated_seconds(durations, self.job.shots, delay_us);
        let (jobs, time_limit) = (self.options.warm.rounds.unwrap_or(1), self.job.time_limit(seconds)?);
        Ok(Draft { work: self, device, circuits, seconds, jobs, time_limit, queue: None, usage: Usage::default() })
    }
}

impl Request<'_> {
    /// Compiles and checks a circuit to send, and predicts what it will return.
    pub(super) fn recorded(&self, ansatz: Ansatz, device: &Device) -> Result<RecordedCircuit> {
        // The user's names stay on this machine, in the job record.
        let compiled = self.compile_ansatz(ansatz, device, Writing::ANONYMOUS)?;
        compiled.prepared.warn_if_no_better_than_random(self)?;
        let setup = compiled.setup(self.options, device);
        let noisy = Subject::Native(&compiled.circuit, device, Some(Options::default().noise));
        let ideal = Subject::Ideal(&compiled.prepared.ansatz, &setup.angles.angles);
        let predicted = self.forecast(noisy, ideal, FORECAST_SHARE)?;
        warn_if_mostly_noise(self, predicted, setup.warm_start.as_ref(), &compiled.summary.cost);
        Ok(RecordedCircuit { setup, qasm: compiled.prepared.qasm, predicted })
    }
}

fn warn_if_mostly_noise(request: &Request, predicted: Option<Expected>, start: Option<&Warm>, cost: &Cost) {
    let (problem, model) = (request.problem, request.options.recipe.model);
    let noiseless = predicted.and_then(|predicted| predicted.noiseless).map(|value| problem.in_stated_sense(value));
    if problem.rows().is_empty() && noiseless.is_some_and(|score| score <= problem.chance_level()) {
        return request.progress.warn(&format!(
            "even without noise, {model} does no better than a random answer with these angles; check their signs, or \
             try another {MODEL}"
        ));
    }
    let kept = predicted.and_then(|predicted| match start {
        Some(_) => predicted.clearly_kept(problem.in_stated_sense(problem.random_score()), start),
        None => predicted.kept,
    });
    let symptom = match (kept, cost.estimated_success) {
        (Some(kept), _) if kept < LEAST_KEPT => {
            format!("is predicted to keep {:.0}% of its gain", 100.0 * kept.max(0.0))
        }
        (None, Some(success)) if success < LEAST_SUCCESS => {
            format!("has an estimated success of {}", text::rounded(success, 2))
        }
        _ => return,
    };
    request.progress.warn(&format!(
        "the {model} circuit {symptom}, so its results will be mostly noise; try fewer layers or a smaller problem"
    ));
}

impl Draft<'_> {
    /// Makes the record of a job that is yet to be sent.
    pub(super) fn record(&self, account: Option<String>, service: &Service) -> Result<Record> {
        let (work, tag) = (self.work, Record::new_tag()?);
        let (backend, tags) = (self.device.name().to_owned(), work.job.all_tags(&tag));
        Ok(Record {
            job: Job { job_id: None, backend, created: String::new(), status: State::Unconfirmed, reason: None, tags },
            tag,
            instance: service.crn.clone(),
            account,
            options: work.job.clone(),
            input: work.input.clone(),
            doubts: work.doubts.clone(),
            problem: work.problem.clone(),
            circuits: self.circuits.clone(),
            all_models: work.all_models,
            repair: work.options.repair,
            round: None,
        })
    }

    /// Returns the body of POST /jobs.
    pub fn body(&self, tag: &str) -> serde_json::Value {
        let circuits = Vec::from_iter(self.circuits.iter().map(|circuit| circuit.qasm.as_str()));
        self.work.job.body(self.device.name(), &circuits, tag, self.time_limit)
    }

    pub(super) fn send(&self, record: &mut Record, tracker: &Tracker) -> Result<()> {
        record.job.created = format!("{:.0}", jiff::Timestamp::now());
        tracker.submit(record, &self.body(&record.tag.clone()))
    }

    pub fn total_seconds(&self) -> f64 {
        self.jobs as f64 * self.seconds
    }

    /// Asks for the queue and the time left, and refuses a job that needs more.
    pub(super) fn consult(&mut self, service: &Service, progress: &dyn Progress) -> Result<()> {
        let (queue, halted) = service.queue(self.device.name());
        (self.queue, self.usage) = (queue, service.usage());
        if let Some(words) = halted {
            progress.warn(&format!("{} is not running jobs now ({words}), so this one would wait", self.device.name()));
        }
        let renewal = self.usage.renewal();
        if self.usage.is_at_limit {
            return Err(Error::Service(format!(
                "the instance has reached its usage limit, so IBM would not run the job; nothing was sent. Wait for \
                 the limit to renew{renewal}, or choose another {INSTANCE}"
            )));
        }
        if self.usage.is_past_allocation {
            progress.note("the instance is past its fair-share allocation, so the job may wait longer than others");
        }
        let (subject, seconds) =
            (if self.jobs > 1 { "the rounds need" } else { "the job needs" }, self.total_seconds());
        let need = format!("{subject} about {} of QPU time", text::duration(seconds));
        if let Some(left) = self.usage.shortfall(seconds) {
            return Err(Error::Service(format!(
                "{need}, but the instance has {left} left of its usage limit; nothing was sent. Take fewer {SHOTS}, \
                 choose another {INSTANCE}, or wait for the limit to renew{renewal}"
            )));
        }
        if let Some(left) = self.usage.estimated_shortfall(seconds) {
            progress.warn(&format!(
                "{need}, and the instance has only {left} left, so IBM may stop it at the usage limit; take fewer \
                 {SHOTS}"
            ));
        }
        Ok(())
    }
}

/// Finds the job that an interrupted run of the same command created after all.
fn earlier_attempt(record: &Record, tracker: &Tracker) -> Result<Option<Record>> {
    let problem = Digest::of_problem(&record.problem);
    for mut earlier in tracker.store.unconfirmed(tracker.progress) {
        if !earlier.is_same_work(record) {
            // A new calibration gives the same command another circuit.
            if earlier.round.is_none() && Digest::of_problem(&earlier.problem).as_str() == problem.as_str() {
                let tag = earlier.tag;
                tracker.progress.warn(&format!(
                    "an earlier submission of this problem is unconfirmed; `qkc jobs status {tag}` tells if it arrived"
                ));
            }
            continue;
        }
        tracker.settle(&mut earlier)?;
        match earlier.job.status {
            ref status if status.has_no_results() => {}
            State::Unconfirmed => tracker.progress.warn(&format!(
                "an identical submission ({}) is unconfirmed; IBM does not list it so far",
                earlier.tag
            )),
            _ => {
                tracker.progress.warn(
                    "an earlier, unconfirmed submission of the same job did arrive; following it instead of sending \
                     another",
                );
                return Ok(Some(earlier));
            }
        }
    }
    Ok(None)
}

/// Reports on each circuit of a job. The classical `reference` is searched for if it is not given.
pub fn conclude(
    record: &Record,
    counts: Vec<Counts>,
    repairs: bool,
    reference: Option<&Optimum>,
    progress: &dyn Progress,
) -> Result<Vec<Finished>> {
    let one = |(circuit, counts): (&RecordedCircuit, Counts)| {
        let (setup, measurements) = (circuit.setup.clone(), Measurements::sampled(Origin::Hardware, counts));
        let ansatz = recorded_ansatz(record, circuit)?;
        let choices = Choices { repair: repairs || record.repair, ..Choices::default() };
        let options = Options { recipe: setup.recipe, ..choices.resolve(setup.recipe.model)? };
        let request = Request::new(&record.problem, &options, progress);
        let noiseless = match circuit.predicted.and_then(|predicted| predicted.noiseless) {
            Some(value) => Some(Estimate { value: record.problem.in_stated_sense(value), error: 0.0 }),
            None => {
                request.forecaster().with_share(QUICK_SHARE).noiseless(Subject::Ideal(&ansatz, &setup.angles.angles))?
            }
        };
        let mut finished = request.conclude(&ansatz, setup, measurements, reference.cloned(), |_| noiseless)?;
        (finished.outcome.job_id, finished.outcome.predicted) = (record.job.job_id.clone(), circuit.predicted);
        Ok(finished)
    };
    record.circuits.iter().zip(counts).map(one).collect()
}

pub(super) fn recorded_ansatz(record: &Record, RecordedCircuit { setup, .. }: &RecordedCircuit) -> Result<Ansatz> {
    Ok(Ansatz::new(&record.problem, &setup.recipe)?.warmed(setup.warm_start.clone()))
}
