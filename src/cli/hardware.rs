//! `qkc run --submit`.

use anyhow::{Result, bail};
use serde_json::json;

use super::args::{DeviceArgs, each_that_fits, first_given};
use super::console::Console;
use super::present::{self, OutputArgs};
use super::{Context, usage};
use crate::ansatz::Recipe;
use crate::bits::Counts;
use crate::device::{DEFAULT_TARGET, Device};
use crate::experiment::{Experiment, Options};
use crate::ibm::{
    Account, Decoupling, Job, JobOptions, Program, Record, RecordedCircuit, Selection, Service, State, Store, Tracker,
    Twirling, estimated_seconds,
};
use crate::problem::Problem;
use crate::progress::Progress;
use crate::report::table::Fields;
use crate::report::{FORMAT, Setup, qasm_header};
use crate::simulate::{Measurements, Origin};
use crate::{qasm, text};

pub const DEFAULT_SHOTS: u64 = 4096;
const USUAL_REPETITION_DELAY_US: f64 = 250.0;
/// Below this estimated success, a run is called mostly noise.
const MOSTLY_NOISE: f64 = 0.1;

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
        Ok(Service::connect(Account::require(&self.selection())?, &context.console)?)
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
    #[arg(long, value_name = "SEQUENCE", num_args = 0..=1, default_missing_value = "XpXm", ignore_case = true)]
    dynamical_decoupling: Option<Decoupling>,
    /// Randomise coherent errors
    #[arg(long, value_name = "WHAT", num_args = 0..=1, default_missing_value = "all")]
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
    pub fn given_flag(&self) -> Option<&'static str> {
        first_given([
            (self.dry_run, "--dry-run"),
            (self.no_wait, "--no-wait"),
            (self.program.is_some(), "--program"),
            (self.dynamical_decoupling.is_some(), "--dynamical-decoupling"),
            (self.twirling.is_some(), "--twirling"),
            (!self.tags.is_empty(), "--tag"),
            (self.max_execution_time.is_some(), "--max-execution-time"),
            (self.account.account.is_some() || self.account.instance.is_some(), "--account or --instance"),
        ])
    }

    fn job_options(&self, shots: u64) -> JobOptions {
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

pub struct Work {
    pub file: String,
    pub problem: Problem,
    pub recipes: Vec<Recipe>,
    pub several: bool,
    pub options: Options,
}

/// Compiled circuits with what they will take.
struct Draft {
    device: Device,
    circuits: Vec<RecordedCircuit>,
    options: JobOptions,
    seconds: f64,
    time_limit: u32,
}

impl Draft {
    /// Compiling checks every instruction against `device`.
    fn new(
        work: &Work,
        options: JobOptions,
        (device, delay_us): (Device, Option<f64>),
        context: &Context,
    ) -> Result<Self> {
        let console = &context.console;
        device.require_calibration()?;
        let circuits = each_that_fits(&work.recipes, context, |recipe| {
            let options = Options { recipe, ..work.options.clone() };
            let experiment = Experiment::for_device(&work.problem, &options, &device, console)?;
            let prepared = experiment.prepare(&experiment.route(&device)?, &device)?;
            experiment.warn_if_no_better_than_random(&prepared.chosen);
            let header = qasm_header(&experiment, Some(&prepared.chosen), Some((&prepared.compiled, &device)));
            // The vertices' names stay on this machine, in the job record.
            let header: Vec<String> = header.into_iter().filter(|line| !line.starts_with("c[i]")).collect();
            Ok(RecordedCircuit {
                setup: Setup::on_device(&experiment, &prepared, &device, None),
                qasm: qasm::native_text(&prepared.compiled.circuit, &header, 0),
            })
        })?;
        let costs = circuits
            .iter()
            .filter_map(|circuit| Some((circuit.setup.recipe.model, &circuit.setup.circuit.as_ref()?.cost)));
        for (model, success) in costs.clone().filter_map(|(model, cost)| {
            Some((model, cost.estimated_success.filter(|&success| success < MOSTLY_NOISE)?))
        }) {
            console.warn(&format!(
                "the {model} circuit's estimated success is {}, so its results will be mostly noise; try fewer layers or a smaller problem",
                text::rounded(success, 2)
            ));
        }
        let seconds = estimated_seconds(
            costs.filter_map(|(_, cost)| cost.duration_ns),
            options.shots,
            delay_us.unwrap_or(USUAL_REPETITION_DELAY_US),
        );
        Ok(Self { time_limit: options.time_limit(seconds)?, device, circuits, options, seconds })
    }

    fn body(&self, tag: &str) -> serde_json::Value {
        self.options.body(
            self.device.name(),
            &Vec::from_iter(self.circuits.iter().map(|circuit| circuit.qasm.as_str())),
            tag,
            self.time_limit,
        )
    }

    fn summary(&self, queue: Option<u64>, remaining_seconds: Option<f64>) -> String {
        let mut fields = Fields::default();
        fields.add("Device", self.device.description());
        fields.add("Queue", queue.map_or("unknown".into(), |jobs| text::counted(jobs as usize, "job")));
        fields.add("Shots", format!("{} a circuit, by {}", self.options.shots, text::word(&self.options.program)));
        for RecordedCircuit { setup, .. } in &self.circuits {
            let cost = setup.circuit.as_ref().map(|circuit| circuit.cost.to_string()).unwrap_or_default();
            fields.add(
                &format!("Circuit {}", setup.recipe.model),
                format!("{}, {cost}", text::counted(setup.qubits, "qubit")),
            );
            fields.add("", format!("angles {}", setup.angles.description));
        }
        let left = remaining_seconds
            .map(|left| format!("; {} left on the instance", text::duration(left)))
            .unwrap_or_default();
        fields.add(
            "Estimated QPU time",
            format!("{} (cancelled after {} s){left}", text::duration(self.seconds), self.time_limit),
        );
        fields.finish()
    }
}

pub fn submit(
    work: Work,
    args: &SubmitArgs,
    device_args: &DeviceArgs,
    output: &OutputArgs,
    context: &Context,
) -> Result<()> {
    let (console, options) = (&context.console, args.job_options(work.options.simulation.shots));
    options.check(work.recipes.len(), device_args.fractional)?;
    let target = device_args.target.as_deref().unwrap_or(DEFAULT_TARGET);
    if args.dry_run {
        let draft = Draft::new(&work, options, device_for_dry_run(target, args, device_args, context)?, context)?;
        console.inform(&draft.summary(None, None));
        console.note(
            "nothing was sent. This is the body of POST /jobs; a real one has a random tag in place of the zeros",
        );
        return console.print(&format!("{:#}\n", draft.body(Record::PLACEHOLDER_TAG)));
    }
    if device_args.calibration.is_some() {
        return Err(usage("--submit compiles for the device's current calibration; leave out --calibration"));
    }
    if args.no_wait && output.writes_files() {
        return Err(usage(
            "with --no-wait there is nothing to write yet; give --plot and --probabilities to `qkc jobs result`",
        ));
    }
    let account = Account::require(&args.account.selection())?;
    if !args.yes && !Console::can_ask() {
        return Err(usage(
            "there is no terminal to confirm on, so nothing was sent; add --yes, or look first with --dry-run",
        ));
    }
    let (store, service) = (Store::open()?, Service::connect(account, console)?);
    console.stage(&format!("fetching {target}"), 0);
    let draft = Draft::new(&work, options, service.device(target)?, context)?;
    let tag = Record::new_tag()?;
    let body = draft.body(&tag);
    let tags = serde_json::from_value(body["tags"].clone())?;
    let mut record = Record {
        format: Record::FORMAT,
        job: Job {
            job_id: None,
            backend: target.to_owned(),
            created: String::new(),
            status: State::Unconfirmed,
            reason: None,
            tags,
        },
        tag,
        instance: service.crn.clone(),
        account: args.account.account.clone(),
        options: draft.options.clone(),
        input: work.file,
        problem: work.problem,
        circuits: draft.circuits.clone(),
        all_models: work.several,
        repair: output.repair,
    };
    let tracker = Tracker { service: &service, store: &store, progress: console };
    match earlier_attempt(&record, &tracker)? {
        Some(earlier) => record = earlier,
        None => {
            confirm(&draft, &service, args.yes, console)?;
            console.on_interrupt(format!("the job may have been created; `qkc jobs status {}` will tell", record.tag));
            record.job.created = format!("{:.0}", jiff::Timestamp::now());
            tracker.submit(&mut record, &body)?;
        }
    }
    let id = record.handle().to_owned();
    console.note(&format!("job {id} is submitted; `qkc jobs result {id}` gets its answer at any time"));
    if args.no_wait {
        return context.show(|| json!({ "format": FORMAT, "job_id": id, "tag": record.tag, "backend": target, "status": record.job.status }), || format!("{id}\n"));
    }
    wait(&tracker, &mut record, context)?;
    show_results(&record, tracker.results(&record)?, output, context)
}

/// The live device if it can be reached, and otherwise a stored snapshot.
fn device_for_dry_run(
    target: &str,
    args: &SubmitArgs,
    device_args: &DeviceArgs,
    context: &Context,
) -> Result<(Device, Option<f64>)> {
    if let Some(account) = Account::find(&args.account.selection())?.filter(|_| device_args.calibration.is_none()) {
        context.console.stage(&format!("fetching {target}"), 0);
        match Service::connect(account, &context.console).and_then(|service| service.device(target)) {
            Ok(live) => return Ok(live),
            Err(error) => context.console.warn(&format!("using a stored snapshot: {error}")),
        }
    }
    Ok((device_args.device(context)?, None))
}

/// The job that an interrupted run of the same command created after all.
fn earlier_attempt(record: &Record, tracker: &Tracker) -> Result<Option<Record>> {
    for mut earlier in
        tracker.store.unconfirmed(tracker.progress).into_iter().filter(|earlier| earlier.is_same_work(record))
    {
        tracker.refresh(&mut earlier)?;
        match earlier.job.status {
            State::NotSubmitted | State::Failed | State::Cancelled => {}
            State::Unconfirmed => tracker.progress.warn(&format!(
                "an identical submission ({}) is unconfirmed; IBM does not list it so far",
                earlier.tag
            )),
            _ => {
                tracker.progress.warn("an earlier, unconfirmed submission of the same job did arrive; following it instead of sending another");
                return Ok(Some(earlier));
            }
        }
    }
    Ok(None)
}

fn confirm(draft: &Draft, service: &Service, yes: bool, console: &Console) -> Result<()> {
    let ((queue, halted), remaining) = (service.queue(draft.device.name()), service.remaining_seconds());
    halted.inspect(|words| {
        console.warn(&format!("{} is not running jobs now ({words}), so this one would wait", draft.device.name()))
    });
    if let Some(left) = remaining.filter(|&left| left < draft.seconds) {
        let (needed, left) = (text::duration(draft.seconds), text::duration(left));
        bail!(
            "the job needs about {needed} of QPU time, but the instance has {left} left of its usage limit; nothing was sent. Take fewer --shots, or choose another --instance"
        );
    }
    if yes {
        console.inform(&draft.summary(queue, remaining));
    } else if !console.ask(&draft.summary(queue, remaining), "Submit this job?")? {
        bail!("nothing was sent");
    }
    Ok(())
}

pub fn wait(tracker: &Tracker, record: &mut Record, context: &Context) -> Result<()> {
    let id = record.handle();
    context.console.on_interrupt(format!(
        "job {id} goes on; get it with `qkc jobs result {id}`, or stop it with `qkc jobs cancel {id}`"
    ));
    Ok(tracker.wait(record)?)
}

pub fn show_results(record: &Record, counts: Vec<Counts>, output: &OutputArgs, context: &Context) -> Result<()> {
    let mut reports = Vec::new();
    for (circuit, counts) in record.circuits.iter().zip(counts) {
        let measurements = Measurements::sampled(Origin::Hardware, counts);
        let mut report =
            output.report(&record.problem, circuit.setup.clone(), &measurements, record.repair, context)?;
        report.job_id.clone_from(&record.job.job_id);
        reports.push(report);
    }
    present::show(&reports, record.all_models, context)
}
