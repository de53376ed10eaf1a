//! `qkc jobs`.

use anyhow::Result;

use super::Context;
use super::hardware::{self, AccountArgs};
use super::present::OutputArgs;
use crate::report;
use crate::run::{Jobs, Listed};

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

pub fn execute(args: &Args, context: &Context) -> Result<()> {
    let open = |account: &AccountArgs| Jobs::open(account.selection(), context.front);
    let show = |listed: Listed| context.show(|| report::status_json(&listed), || report::status_text(&listed));
    match args.command.as_ref().unwrap_or(&Command::List(ListArgs::default())) {
        Command::List(ListArgs { limit, offset, offline, account }) => {
            let newest =
                open(account)?.list(limit.map_or(usize::MAX, |limit| limit.saturating_add(*offset)), *offline)?;
            let page = newest.get(*offset..).unwrap_or_default();
            context.show(|| report::jobs_json(page), || report::jobs_text(page))
        }
        Command::Status(JobArgs { id, account }) => show(open(account)?.status(id)?),
        Command::Cancel(JobArgs { id, account }) => show(open(account)?.cancel(id)?),
        Command::Result { job: JobArgs { id, account }, wait, output } => {
            let mut jobs = open(account)?;
            let mut record = jobs.record(id)?;
            output.check(record.circuits.len())?;
            hardware::show_results(&mut jobs, &mut record, *wait, output, context)
        }
    }
}
