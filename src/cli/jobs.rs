//! `qkc jobs`.

use std::collections::BTreeMap;

use anyhow::{Result, bail};
use serde_json::{Value, json};

use super::Context;
use super::hardware::{self, AccountArgs};
use super::present::OutputArgs;
use crate::ibm::{Account, Job, Record, Selection, Service, State, Store, Tracker};
use crate::progress::Progress;
use crate::report::FORMAT;
use crate::report::table::{Fields, or_dash, table};
use crate::text;

const EXAMPLES: &str = "\
Examples:
  qkc jobs list
  qkc jobs list --limit 50 --offset 50
  qkc jobs status d4f2k8n0c1s7
  qkc jobs result d4f2k8n0c1s7 --wait --repair
  qkc jobs cancel d4f2k8n0c1s7";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(clap::Args)]
struct JobArgs {
    /// The job's id, or the tag of an unconfirmed submission
    id: String,
    #[command(flatten)]
    account: AccountArgs,
}

#[derive(clap::Args, Default)]
struct ListArgs {
    /// Show at most this many [default: all]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// Skip the newest N
    #[arg(long, value_name = "N", default_value_t = 0)]
    offset: usize,
    /// Show the records on this machine without asking IBM
    #[arg(long)]
    offline: bool,
    #[command(flatten)]
    account: AccountArgs,
}

#[derive(clap::Subcommand)]
enum Command {
    /// List the instance's jobs and this machine's records, newest first, settling unconfirmed ones (the default)
    #[command(after_help = EXAMPLES)]
    List(ListArgs),
    /// Show one job's state
    #[command(after_help = EXAMPLES)]
    Status(JobArgs),
    /// Report a job's answer; works offline once it has been fetched
    #[command(after_help = EXAMPLES)]
    Result {
        /// Wait for the job to finish
        #[arg(long)]
        wait: bool,
        #[command(flatten)]
        job: JobArgs,
        #[command(flatten)]
        output: OutputArgs,
    },
    /// Cancel a job
    #[command(after_help = EXAMPLES)]
    Cancel(JobArgs),
}

/// The records on this machine, and a connection to each instance that they were sent to.
struct Jobs<'a> {
    context: &'a Context,
    store: Store,
    chosen: Selection,
    services: BTreeMap<Option<String>, Service<'a>>,
}

impl<'a> Jobs<'a> {
    fn new(account: &AccountArgs, context: &'a Context) -> Result<Self> {
        Ok(Self { context, store: Store::open()?, chosen: account.selection(), services: BTreeMap::new() })
    }

    /// For the instance of `record`, or the user's default.
    fn tracker(&mut self, record: Option<&Record>) -> Result<Tracker<'_>> {
        let (console, crn) = (&self.context.console, record.map(|record| record.instance.clone()));
        if !self.services.contains_key(&crn) {
            let account = self.chosen.account.clone().or_else(|| record?.account.clone());
            let selection = Selection { account, instance: crn.clone().or(self.chosen.instance.clone()) };
            self.services.insert(crn.clone(), Service::connect(Account::require(&selection)?, console)?);
        }
        Ok(Tracker { service: &self.services[&crn], store: &self.store, progress: console })
    }

    fn refresh(&mut self, record: &mut Record) -> Result<()> {
        if !record.job.status.is_final() {
            self.tracker(Some(record))?.refresh(record)?;
        }
        Ok(())
    }

    /// An id that no record has may belong to a submission whose reply was lost.
    fn find(&mut self, id: &str) -> Result<Option<Record>> {
        let records = self.store.records(&self.context.console);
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

    /// The current state of any job, with its record if this machine has one.
    fn status(&mut self, id: &str) -> Result<(Job, Option<Record>)> {
        let Some(mut record) = self.find(id)? else { return Ok((self.tracker(None)?.service.job(id)?, None)) };
        self.refresh(&mut record)?;
        Ok((record.job.clone(), Some(record)))
    }
}

pub fn execute(args: &Args, context: &Context) -> Result<()> {
    match &args.command {
        None => list(&ListArgs::default(), context),
        Some(Command::List(args)) => list(args, context),
        Some(Command::Status(args)) => {
            let (job, record) = Jobs::new(&args.account, context)?.status(&args.id)?;
            show_status(&job, record.as_ref(), context)
        }
        Some(Command::Result { job, wait, output }) => result(job, *wait, output, context),
        Some(Command::Cancel(args)) => cancel(args, context),
    }
}

fn entry(job: &Job, record: Option<&Record>) -> Value {
    let mut entry = json!(job);
    (entry["tag"], entry["input"]) =
        (json!(record.map(|record| &record.tag)), json!(record.map(|record| &record.input)));
    entry
}

fn show_status(job: &Job, record: Option<&Record>, context: &Context) -> Result<()> {
    let mut fields = Fields::default();
    fields.add("Job", record.map(Record::handle).or(job.job_id.as_deref()).unwrap_or_default());
    fields.add("Status", job.status.to_string());
    if job.status == State::Unconfirmed {
        fields.add("", "IBM does not list its tag so far; after an hour it counts as not submitted");
    }
    job.reason.as_ref().inspect(|reason| fields.add("Reason", reason));
    fields.add("Device", &job.backend);
    fields.add("Created", &job.created);
    record.inspect(|record| fields.add("Input", &record.input));
    let mut document = entry(job, record);
    document["format"] = json!(FORMAT);
    context.show(|| document, || fields.finish())
}

fn result(args: &JobArgs, wait: bool, output: &OutputArgs, context: &Context) -> Result<()> {
    let mut jobs = Jobs::new(&args.account, context)?;
    let Some(mut record) = jobs.find(&args.id)? else {
        bail!(
            "there is no record of job {} on this machine, and decoding needs one; check the id with `qkc jobs list`, or set QKC_HOME to the folder it was submitted from",
            text::quoted(&args.id)
        );
    };
    output.check(record.circuits.len(), None)?;
    let counts = match jobs.store.stored_results(&record) {
        Some(Ok(counts)) => counts,
        // A stored copy that cannot be decoded is fetched again, and is the error to show if that fails too.
        stored => {
            let mut fetch = || {
                record.require_no_failure()?;
                let tracker = jobs.tracker(Some(&record))?;
                if wait {
                    hardware::wait(&tracker, &mut record, context)?
                } else {
                    tracker.refresh(&mut record)?
                }
                anyhow::Ok(tracker.results(&record)?)
            };
            fetch().map_err(|error| stored.and_then(Result::err).map_or(error, Into::into))?
        }
    };
    hardware::show_results(&record, counts, output, context)
}

fn cancel(args: &JobArgs, context: &Context) -> Result<()> {
    let mut jobs = Jobs::new(&args.account, context)?;
    let (job, record) = jobs.status(&args.id)?;
    let Some(id) = job.job_id else {
        bail!("submission {} is {}, so IBM has no job to cancel", text::quoted(&args.id), job.status)
    };
    let was_accepted = !job.status.is_final() && jobs.tracker(record.as_ref())?.service.cancel(&id)?;
    let (job, record) = jobs.status(&id)?;
    if !was_accepted && job.status != State::Cancelled {
        bail!("job {id} can no longer be cancelled: it is {}", job.status);
    }
    show_status(&job, record.as_ref(), context)
}

fn list(args: &ListArgs, context: &Context) -> Result<()> {
    let (console, mut jobs) = (&context.console, Jobs::new(&args.account, context)?);
    let mut records = jobs.store.records(console);
    let mut remote = Vec::new();
    let mut go_online = || {
        console.stage("asking IBM Quantum", 0);
        let tracker = jobs.tracker(None)?;
        remote =
            tracker.service.jobs(None, args.limit.map_or(usize::MAX, |limit| limit.saturating_add(args.offset)))?;
        let mut unlisted = Vec::new();
        for record in &mut records {
            match remote.iter().position(|job| job.job_id == record.job.job_id || job.tags.contains(&record.tag)) {
                Some(index) => tracker.update(record, remote.remove(index)),
                None => unlisted.push(record),
            }
        }
        unlisted
            .into_iter()
            .filter_map(|record| jobs.refresh(record).err())
            .for_each(|error| console.warn(&error.to_string()));
        anyhow::Ok(())
    };
    if args.offline || Account::find(&args.account.selection())?.is_none() {
        console.note("IBM Quantum was not asked, so these are this machine's records as last seen");
    } else if let Err(error) = go_online() {
        console.warn(&format!("showing this machine's records as last seen: {error}"));
    }
    let mut rows: Vec<(&Job, Option<&Record>)> =
        records.iter().map(|record| (&record.job, Some(record))).chain(remote.iter().map(|job| (job, None))).collect();
    rows.sort_by_key(|(job, _)| std::cmp::Reverse(job.created.parse::<jiff::Timestamp>().ok()));
    let rows = rows.into_iter().skip(args.offset).take(args.limit.unwrap_or(usize::MAX));
    let row = |(job, record): (&Job, Option<&Record>)| {
        let id = record.map(Record::handle).or(job.job_id.as_deref()).unwrap_or_default();
        let created = job.created.chars().take(16).collect::<String>().replace('T', " ");
        vec![
            id.to_owned(),
            created,
            job.backend.clone(),
            job.status.to_string(),
            or_dash(record.map(|record| record.input.clone())),
        ]
    };
    context.show(
        || json!({ "format": FORMAT, "jobs": Vec::from_iter(rows.clone().map(|(job, record)| entry(job, record))) }),
        || table(&["job", "created (UTC)", "device", "status", "input"], 5, rows.clone().map(row)),
    )
}
