//! Submits a sweep to Slurm: an array of shards, and a merge that waits for all of them.

use std::path::Path;
use std::process::Command;

use serde::Serialize;

use crate::base::{Error, Result, files, text};
use crate::store::Folder;

#[derive(Serialize)]
pub struct SlurmJobs {
    pub shards: usize,
    pub array_job: String,
    pub merge_job: String,
}

/// The user's options for `sbatch`. Their own `--array` would make the merge an array too, so it is taken out, and
/// only says how many shards there are and how many may run at once.
pub struct SbatchOptions {
    shared: Vec<String>,
    pub tasks: Option<usize>,
    /// The limit on tasks at once, spelt as in `%4`. It is empty if there is none.
    throttle: String,
}

impl SbatchOptions {
    pub fn parse(words: &[String]) -> Result<Self> {
        let (mut options, mut words) =
            (Self { shared: Vec::new(), tasks: None, throttle: String::new() }, words.iter());
        while let Some(word) = words.next() {
            let (name, joined) =
                word.split_once('=').map_or((word.as_str(), None), |(name, value)| (name, Some(value)));
            // sbatch takes any unambiguous start of an option's name.
            let array = match word.strip_prefix("-a") {
                _ if name.len() >= 4 && "--array".starts_with(name) => {
                    joined.or_else(|| words.next().map(String::as_str))
                }
                Some("") => words.next().map(String::as_str),
                Some(joined) => Some(joined),
                None => {
                    options.shared.push(word.clone());
                    continue;
                }
            };
            options.take_array(array.unwrap_or_default())?;
        }
        Ok(options)
    }

    fn take_array(&mut self, array: &str) -> Result<()> {
        let (range, throttle) = array.split_at(array.find('%').unwrap_or(array.len()));
        let count = |digits: &str| digits.parse::<u32>().ok().map(|count| count as usize);
        let tasks = match range.split_once('-') {
            Some(("1", last)) => count(last).filter(|&last| last > 0),
            Some(("0", last)) => count(last).map(|last| last + 1),
            _ => None,
        };
        if tasks.is_none() || throttle.get(1..).is_some_and(|most| count(most).is_none()) {
            return Err(Error::Usage(format!(
                "--array {} would not run every shard once; give 1-N, or 1-N%M to run M at a time. Finished runs are \
                 never repeated, so the whole array also serves to resume",
                text::quoted(array)
            )));
        }
        (self.tasks, self.throttle) = (tasks, throttle.to_owned());
        Ok(())
    }
}

/// Quotes a word so that the shell takes it literally.
fn shell_word(word: &str) -> String {
    format!("'{}'", word.replace('\'', r"'\''"))
}

fn absolute(path: &Path) -> Result<String> {
    let whole = std::path::absolute(path).map_err(Error::io("resolve", path))?;
    let not_utf8 = || Error::Usage(format!("{} is not UTF-8, which a job script needs; rename it", files::label(path)));
    whole.to_str().map(str::to_owned).ok_or_else(not_utf8)
}

/// `flags` go to each `qkc sweep`, and `options` to both calls of `sbatch`.
/// The jobs start this binary, or the package in `python`.
pub fn submit(
    python: Option<&Path>,
    plan: &Path,
    folder: &Folder,
    shards: usize,
    flags: &[String],
    options: &SbatchOptions,
) -> Result<SlurmJobs> {
    let program = match python {
        // Following its links would leave a virtual environment.
        Some(python) => vec![python.to_string_lossy().into_owned(), "-m".into(), "qkc".into()],
        None => vec![absolute(&std::env::current_exe().map_err(Error::io("find", Path::new("qkc")))?)?],
    };
    let words = ["sweep".into(), absolute(plan)?, "-o".into(), absolute(&folder.path)?];
    let command = program.iter().chain(&words).chain(flags).map(|word| shell_word(word)).collect::<Vec<_>>().join(" ");
    let scripts = folder.path.join("slurm");
    files::create_folder(&scripts)?;
    let submit = |name: &str, ending: &str, log: &str, placing: String| {
        let script = scripts.join(format!("{name}.sh"));
        files::write_output(&script, format!("#!/bin/sh\nexec {command} {ending}\n"))?;
        // The log's name is relative, since sbatch would expand a `%` in the folder's path.
        let defaults = [
            format!("--job-name=qkc-{name}"),
            format!("--chdir={}", absolute(&scripts)?),
            format!("--output={name}-{log}.log"),
        ];
        sbatch(&[&defaults, &options.shared[..], &["--parsable".into(), placing, absolute(&script)?]].concat())
    };
    let (shard, array) = (format!("--shard \"$SLURM_ARRAY_TASK_ID/{shards}\""), format!("--array=1-{shards}"));
    let array_job = submit("shard", &shard, "%A-%a", array + &options.throttle)?;
    // The dependency is `afterany`, so that a shard that fails does not cost the others their report.
    let merge_job = submit("merge", "--merge", "%j", format!("--dependency=afterany:{array_job}")).map_err(|error| {
        Error::Service(format!("{error}. The shards are submitted as job {array_job}; when they end, run this command with --merge in place of --slurm"))
    })?;
    Ok(SlurmJobs { shards, array_job, merge_job })
}

/// Returns the id of the new job.
fn sbatch(arguments: &[String]) -> Result<String> {
    let output = Command::new("sbatch").args(arguments).env_remove("SBATCH_ARRAY_INX").output();
    let output = output.map_err(|error| {
        Error::Service(format!("cannot run sbatch ({error}); use a cluster's login node, or leave out --slurm"))
    })?;
    let printed = String::from_utf8_lossy(&output.stdout);
    let id =
        printed.lines().rev().find_map(|line| line.trim().split(';').next().filter(|id| id.parse::<u64>().is_ok()));
    if output.status.success()
        && let Some(id) = id
    {
        return Ok(id.to_owned());
    }
    let reason = text::printable(String::from_utf8_lossy(&output.stderr).trim());
    Err(Error::Service(format!("sbatch did not take the job: {reason}")))
}
