//! Does the runs that a folder lacks, side by side, and stores each as it ends.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};

use super::entry::{Tally, warn_of_other_versions};
use super::plan::as_key;
use super::runs::{Run, Sweep};
use crate::base::setting::choose_wording;
use crate::base::{Memory, OnlyCancellation, Progress, Result, Transcript, checkpoint};
use crate::run::{Finished, Options, Request, Routes};
use crate::store::{Folder, StoredRun};

/// Share `index` of `count`, counted from 1.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl std::str::FromStr for Shard {
    type Err = String;

    /// Share 0 is share N, so that 0 to N − 1 covers all runs too.
    fn from_str(word: &str) -> Result<Self, String> {
        let numbers =
            word.split_once('/').and_then(|(index, count)| index.parse::<u32>().ok().zip(count.parse::<u32>().ok()));
        let (index, count) = numbers
            .filter(|&(index, count)| count > 0 && index <= count)
            .ok_or("give I/N with I from 1 to N, such as 2/8")?;
        Ok(Self { index: if index == 0 { count } else { index } as usize, count: count as usize })
    }
}

fn perform(run: &Run, routes: &Routes, machine_memory: f64, progress: &dyn Progress) -> Result<Finished> {
    let options = Options { memory: Memory { machine: machine_memory, ..run.options.memory }, ..run.options.clone() };
    Request { routes: Some(routes), ..Request::new(&run.problem, &options, progress) }.simulate(run.device.as_deref())
}

/// Runs that failed before are tried again. The tally covers only this shard.
pub fn execute(
    sweep: &Sweep,
    folder: &Folder,
    shard: Option<Shard>,
    memory: f64,
    progress: &dyn Progress,
) -> Result<Tally> {
    let Shard { index, count } = shard.unwrap_or(Shard { index: 1, count: 1 });
    let share = &sweep.runs[sweep.runs.len() * (index - 1) / count..sweep.runs.len() * index / count];
    let mut keys = HashSet::new();
    let distinct: Vec<&Run> = share.iter().filter(|run| keys.insert(&run.key)).collect();
    let (mut missing, mut versions) = (Vec::new(), BTreeSet::new());
    for &run in &distinct {
        match folder.load(&run.key).filter(|stored| stored.outcome.is_some()) {
            Some(stored) => _ = versions.insert(stored.version),
            None => missing.push(run),
        }
    }
    warn_of_other_versions(versions, folder, progress);
    if missing.len() < distinct.len() {
        progress.note(&format!("{} of {} runs are already stored", distinct.len() - missing.len(), distinct.len()));
    }
    progress.stage(&format!("running {}", crate::base::text::counted(missing.len(), "run")), missing.len() as u64);
    let routes: BTreeMap<&str, Routes> = missing.iter().map(|run| (run.target.as_str(), Routes::default())).collect();
    let (queue, quiet) = (Mutex::new(missing.into_iter()), OnlyCancellation(progress));
    let failures = Mutex::new(HashMap::new());
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = || -> Result<()> {
        choose_wording(as_key);
        while let Some(run) = next() {
            let transcript = Transcript::new(&quiet);
            let outcome = catch_unwind(AssertUnwindSafe(|| {
                perform(run, &routes[run.target.as_str()], memory, &transcript).map_err(|error| error.to_string())
            }));
            let outcome = outcome.unwrap_or_else(|_| Err("qkc failed internally; please report this".into()));
            checkpoint(progress)?;
            if let Err(error) = &outcome {
                failures.lock().unwrap_or_else(PoisonError::into_inner).insert(&run.key, error.clone());
            }
            // A stored run holds no name of a graph, as equal graphs under two names share it.
            let result = outcome.map(|finished| (finished.outcome, finished.resources));
            folder.save(&run.key, &StoredRun::new(result, transcript.lines()))?;
            progress.advance(1);
        }
        Ok(())
    };
    // These are plain threads and not rayon's, because one that waits for a route must not hold up the pool that is
    // finding it.
    let workers = ((memory / sweep.memory_per_run) as usize).clamp(1, rayon::current_num_threads());
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..workers).map(|_| scope.spawn(work)).collect();
        threads.into_iter().try_for_each(|thread| thread.join().expect("a run's panic is caught"))
    })?;
    let failures = failures.into_inner().unwrap_or_else(PoisonError::into_inner);
    let mut errors = share.iter().filter_map(|run| Some(format!("{}: {}", run.label(), failures.get(&run.key)?)));
    Ok(Tally { runs: share.len(), failed: errors.clone().count(), missing: 0, first_error: errors.next() })
}
