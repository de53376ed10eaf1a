//! `qkc sweep`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use serde_json::json;

use super::{Context, usage};
use crate::base::setting::with_wording;
use crate::base::text::{Size, counted};
use crate::base::{default_memory, files};
use crate::report::FORMAT;
use crate::store::Folder;
use crate::sweep::{self, Plan, SbatchOptions, Shard, SlurmJobs, Sweep, Tally};

const EXAMPLES: &str = "\
A plan:
  models = [\"dicke-rqubo\", \"xy\"]
  layers = [1, 2]
  [[graphs]]
  files = [\"graph.csv\"]
  [[graphs]]
  generator = \"erdos-renyi\"
  vertices = 5
  count = 10

Examples:
  qkc sweep plan.toml -o results                the same command resumes
  qkc sweep plan.toml -o results --shard 2/4
  qkc sweep plan.toml -o results --slurm --shards 16 -- --partition=short --time=1:00:00";

const DEFAULT_SHARDS: usize = 10;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The plan, a TOML file
    plan: PathBuf,
    /// The folder for results; runs already stored there are kept
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Do only the Ith of N shares of the runs
    #[arg(long, value_name = "I/N", conflicts_with_all = ["slurm", "merge"])]
    shard: Option<Shard>,
    /// Write the results from the stored runs, and do no run
    #[arg(long, conflicts_with = "slurm")]
    merge: bool,
    /// Submit the shards and their merge to Slurm
    #[arg(long)]
    slurm: bool,
    /// Tasks in the Slurm array [default: 10]
    #[arg(long, value_name = "N", requires = "slurm", value_parser = clap::value_parser!(u32).range(1..))]
    shards: Option<u32>,
    /// The most memory for all runs at once [default: 80% of what the machine or its cgroup allows]
    #[arg(long, value_name = "SIZE")]
    max_memory: Option<Size>,
    /// Options for sbatch
    #[arg(last = true, value_name = "SBATCH_OPTION", requires = "slurm")]
    sbatch_options: Vec<String>,
}

pub fn execute(args: &Args, context: &Context) -> Result<()> {
    let front = context.front;
    let sbatch_options = SbatchOptions::parse(&args.sbatch_options)?;
    let shards = match (args.shards.map(|shards| shards as usize), sbatch_options.tasks) {
        (Some(shards), Some(tasks)) if shards != tasks => {
            return Err(usage(format!(
                "--shards is {shards}, but --array has {tasks} tasks; make them agree, or leave one out"
            )));
        }
        (shards, tasks) => shards.or(tasks).unwrap_or(DEFAULT_SHARDS),
    };
    // Only a stated limit may change a run, or shards on different machines would disagree.
    let (plan, stated_memory) = (Plan::read(&args.plan)?, args.max_memory.map(|Size(bytes)| bytes));
    let memory = stated_memory.unwrap_or(f64::INFINITY);
    let sweep = with_wording(sweep::as_key, || Sweep::new(&plan, context.seed, memory, front))?;
    let (folder, output) = (Folder::open(&args.output)?, files::label(&args.output));
    if args.slurm {
        let mut flags = vec![format!("--seed={}", context.seed)];
        flags.extend(stated_memory.map(|bytes| format!("--max-memory={bytes}")));
        let shards = shards.min(sweep.runs.len());
        let jobs = sweep::submit(context.python.as_deref(), &args.plan, &folder, shards, &flags, &sbatch_options)?;
        let SlurmJobs { array_job, merge_job, .. } = &jobs;
        let shards = counted(shards, "shard");
        let text =
            format!("Submitted {shards} as Slurm job {array_job}; job {merge_job} then writes {output}/report.html\n");
        return context.show(|| json!({ "format": FORMAT, "output": output, "slurm": jobs }), || text);
    }
    // A shard only stores runs, each in a file of its own, so any number of shards can share the folder.
    let _lock = if args.shard.is_none() { Some(folder.lock_results()?) } else { None };
    if !args.merge {
        front.on_interrupt("the finished runs are stored; the same command resumes".into());
        let memory = stated_memory.unwrap_or_else(default_memory);
        let Tally { runs, failed, first_error, .. } = sweep::execute(&sweep, &folder, args.shard, memory, front)?;
        if let Some(Shard { index, count }) = args.shard {
            let all = counted(runs, "run");
            let text = format!("Stored shard {index}/{count}, {all}; once all are done, --merge writes the results\n");
            let summary = json!({
                "format": FORMAT, "output": output, "shard": index, "shards": count, "runs": runs, "failed": failed,
            });
            context.show(|| summary, || text)?;
            let Some(first) = first_error else { return Ok(()) };
            bail!("{failed} of the shard's {all} failed. The first is {first}");
        }
    }
    let Tally { runs, failed, missing, first_error } = sweep::publish(&sweep, &folder, front)?;
    let (finished, all) = (runs - failed - missing, counted(runs, "run"));
    let text = format!("{finished} of {all} finished: {output}/results.csv, {output}/report.html\n");
    let summary = json!({ "format": FORMAT, "output": output, "runs": runs, "failed": failed, "missing": missing });
    context.show(|| summary, || text)?;
    let Some(first) = first_error else { return Ok(()) };
    bail!("{failed} failed and {missing} not run; results.csv has each reason. The first is {first}")
}
