//! `qkc run --submit`.

use std::path::Path;

use anyhow::Result;

use super::args::DeviceArgs;
use super::context::Front;
use super::present::{self, OutputArgs};
use super::{Context, usage};
use crate::base::setting::{
    ACCOUNT, CALIBRATION, DRY_RUN, DYNAMICAL_DECOUPLING, INSTANCE, MAX_EXECUTION_TIME, NO_WAIT, PLOT, PROBABILITIES,
    PROGRAM, SUBMIT, TAG, TWIRLING, YES, first_given,
};
use crate::base::{Error, checkpoint};
use crate::ibm::{Account, Decoupling, JobOptions, Program, Selection, Service, Twirling};
use crate::report;
use crate::run::Jobs;
use crate::run::hardware::{self, Draft, Work};
use crate::run::hardware_rounds::conclude_up_to;
use crate::store::Record;

/// These are the values of the two flags when they are given without one.
pub const USUAL_DECOUPLING: &str = "XpXm";
pub const USUAL_TWIRLING: &str = "all";

#[derive(clap::Args, Default)]
#[command(next_help_heading = "IBM Quantum account")]
pub struct AccountArgs {
    /// A saved account in ~/.qiskit/qiskit-ibm.json [default: QISKIT_IBM_TOKEN, then the default account]
    #[arg(long, value_name = "NAME")]
    pub account: Option<String>,
    /// The instance's name or CRN [default: QISKIT_IBM_INSTANCE, the account's, or the only one]
    #[arg(long, value_name = "NAME")]
    pub instance: Option<String>,
}

impl AccountArgs {
    pub fn selection(&self) -> Selection {
        Selection { account: self.account.clone(), instance: self.instance.clone() }
    }

    pub fn connect<'a>(&self, context: &'a Context) -> Result<Service<'a>> {
        Ok(Service::connect(Account::require(&self.selection())?, context.front)?)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Hardware (with --submit)")]
pub struct SubmitArgs {
    /// Send without asking
    #[arg(long, short)]
    yes: bool,
    /// Print the request instead of sending it; works offline
    #[arg(long)]
    dry_run: bool,
    /// Return once the job is submitted; `qkc jobs result ID` has the answer later
    #[arg(long)]
    no_wait: bool,
    /// IBM's program [default: sampler]
    #[arg(long)]
    program: Option<Program>,
    /// Protect waiting qubits with a pulse sequence
    #[arg(long, value_name = "SEQUENCE", num_args = 0..=1, default_missing_value = USUAL_DECOUPLING, ignore_case = true)]
    dynamical_decoupling: Option<Decoupling>,
    /// Randomise coherent errors
    #[arg(long, value_name = "WHAT", num_args = 0..=1, default_missing_value = USUAL_TWIRLING)]
    twirling: Option<Twirling>,
    /// A tag for the job; may be repeated
    #[arg(long = "tag", value_name = "TEXT")]
    tags: Vec<String>,
    /// The QPU seconds after which IBM cancels the job [default: five times the estimate, at least 60]
    #[arg(long, value_name = "SECONDS")]
    max_execution_time: Option<u32>,
    #[command(flatten)]
    account: AccountArgs,
}

impl SubmitArgs {
    pub fn given_flag(&self) -> Option<String> {
        let flag = first_given([
            (self.dry_run, DRY_RUN),
            (self.no_wait, NO_WAIT),
            (self.program.is_some(), PROGRAM),
            (self.dynamical_decoupling.is_some(), DYNAMICAL_DECOUPLING),
            (self.twirling.is_some(), TWIRLING),
            (!self.tags.is_empty(), TAG),
            (self.max_execution_time.is_some(), MAX_EXECUTION_TIME),
        ]);
        let names_account = self.account.account.is_some() || self.account.instance.is_some();
        flag.map(|flag| flag.to_string()).or(names_account.then(|| format!("{ACCOUNT} or {INSTANCE}")))
    }

    pub fn job_options(&self, shots: u64) -> JobOptions {
        JobOptions {
            program: self.program.unwrap_or_default(),
            shots,
            decoupling: self.dynamical_decoupling,
            twirling: self.twirling,
            tags: self.tags.clone(),
            max_execution_seconds: self.max_execution_time,
        }
    }
}

pub fn submit(
    work: &Work,
    args: &SubmitArgs,
    device: &DeviceArgs,
    output: &OutputArgs,
    context: &Context,
) -> Result<()> {
    let (front, selection) = (context.front, args.account.selection());
    if args.no_wait && work.options.warm.rounds.is_some() {
        return Err(usage(format!("each round needs the results of the one before; leave out {NO_WAIT}")));
    }
    if args.dry_run {
        let live = device.calibration.is_none().then_some(&selection);
        let draft = work.rehearse(live, || device.device(context), front)?;
        front.inform(&report::draft_text(&draft));
        front.note(
            "nothing was sent. This is the body of POST /jobs; a real one has a random tag in place of the zeros",
        );
        return context.print(&format!("{:#}\n", draft.body(Record::PLACEHOLDER_TAG)));
    }
    work.check()?;
    if device.calibration.is_some() {
        return Err(usage(format!("{SUBMIT} compiles for the device's current calibration; leave out {CALIBRATION}")));
    }
    if args.no_wait && output.writes_files() {
        return Err(usage(format!(
            "with {NO_WAIT} there is nothing to write yet; give {PLOT} and {PROBABILITIES} to `qkc jobs result`"
        )));
    }
    Account::require(&selection)?;
    if !args.yes && !front.can_ask() {
        return Err(usage(format!(
            "there is no terminal to confirm on, so nothing was sent; add {YES}, or look first with {DRY_RUN}"
        )));
    }
    let mut jobs = Jobs::open(selection, front)?;
    if let Some(rounds) = work.options.warm.rounds {
        front.on_interrupt("a job that was sent goes on; the same command takes up the rounds from there".into());
        let finished = work.submit_rounds(rounds, &mut jobs, |draft| confirm(draft, args.yes, front))?;
        return present::show(&work.problem, &[output.save(&work.problem, finished, front)?], false, context);
    }
    let mut record = work.submit(&mut jobs, |draft, tag| {
        confirm(draft, args.yes, front)?;
        front.on_interrupt(format!("the job may have been created; `qkc jobs status {tag}` will tell"));
        Ok(())
    })?;
    let id = record.handle().to_owned();
    front.note(&format!("job {id} is submitted; `qkc jobs result {id}` gets its answer at any time"));
    if args.no_wait {
        return context.show(|| report::submitted_json(&record), || format!("{id}\n"));
    }
    show_results(&mut jobs, &mut record, true, output, context)
}

fn confirm(draft: &Draft, yes: bool, front: &dyn Front) -> crate::base::Result<()> {
    let summary = report::draft_text(draft);
    let question =
        if draft.jobs > 1 { format!("Submit these {} jobs?", draft.jobs) } else { "Submit this job?".into() };
    if yes {
        front.inform(&summary);
    } else if !front.ask(&summary, &question).map_err(Error::io("read", Path::new("the answer")))? {
        return Err(Error::Service("nothing was sent".into()));
    }
    checkpoint(front)
}

pub fn show_results(
    jobs: &mut Jobs,
    record: &mut Record,
    waits: bool,
    output: &OutputArgs,
    context: &Context,
) -> Result<()> {
    let id = record.handle();
    context.front.on_interrupt(format!(
        "job {id} goes on; get it with `qkc jobs result {id}`, or stop it with `qkc jobs cancel {id}`"
    ));
    let counts = jobs.counts(record, waits)?;
    let runs = match record.round.clone() {
        Some(round) => vec![conclude_up_to(record, &round, output.repair, jobs)?],
        None => hardware::conclude(record, counts, output.repair, None, context.front)?,
    };
    let save = |finished| output.save(&record.problem, finished, context.front);
    let outcomes = runs.into_iter().map(save).collect::<Result<Vec<_>, _>>()?;
    record.doubts.iter().for_each(|doubt| context.front.warn(doubt));
    context.keep_doubts(&record.doubts);
    present::show(&record.problem, &outcomes, record.all_models, context)
}
