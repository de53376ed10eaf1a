//! Does the runs that a folder lacks, side by side, and stores each as it ends.

use std::collections::{HashSet, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::folder::{Folder, Stored};
use super::runs::{Run, Sweep};
use crate::compile::{Route, Shape};
use crate::device::Device;
use crate::error::Result;
use crate::experiment::Experiment;
use crate::optimum::{Budget, solve};
use crate::progress::{Progress, Transcript};
use crate::report::{ResourceRow, RunReport, Setup};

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

type SharedRoute = Arc<OnceLock<Result<Route, String>>>;

/// The latest routes. Runs that share one are neighbours, so few need keeping.
#[derive(Default)]
struct Routes(Mutex<VecDeque<(String, Shape, SharedRoute)>>);

const KEPT_ROUTES: usize = 256;

impl Routes {
    fn get(&self, run: &Run, experiment: &Experiment, device: &Device) -> Result<Route, String> {
        let shape = Shape::of(&experiment.ansatz, run.options.layers, run.options.routing);
        let mut routes = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = routes
            .iter()
            .find(|(target, other, _)| *target == run.target && *other == shape)
            .map(|entry| entry.2.clone());
        let shared = known.unwrap_or_else(|| {
            routes.push_front((run.target.clone(), shape, SharedRoute::default()));
            routes.truncate(KEPT_ROUTES);
            routes[0].2.clone()
        });
        drop(routes);
        shared.get_or_init(|| experiment.route(device).map_err(|error| error.to_string())).clone()
    }
}

fn perform(
    run: &Run,
    routes: &Routes,
    progress: &dyn Progress,
) -> Result<(RunReport, Option<ResourceRow>), Box<dyn std::error::Error>> {
    let (problem, options) = (&*run.problem, &run.options);
    let (setup, measurements, resources) = match &run.device {
        None => Setup::simulate(problem, options, None, progress)
            .map(|(setup, measurements)| (setup, measurements, None))?,
        Some(device) => {
            let experiment = Experiment::for_device(problem, options, device, progress)?;
            let (prepared, measurements) = experiment.run_noisy(&routes.get(run, &experiment, device)?, device)?;
            let setup = Setup::on_device(&experiment, &prepared, device, Some(options.noise));
            // Equal graphs under two names share a stored run, so it holds no name.
            let resources =
                setup.circuit.clone().map(|circuit| ResourceRow::new("", &experiment.ansatz, options.layers, circuit));
            (setup, measurements, resources)
        }
    };
    let optimum = solve(problem, Budget::Brief, setup.seed, progress);
    Ok((RunReport::new(problem, setup, &measurements, optimum, run.repair)?, resources))
}

/// Runs that failed before are tried again. Returns how many runs were in the share.
pub fn execute(
    sweep: &Sweep,
    folder: &Folder,
    shard: Option<Shard>,
    memory: f64,
    progress: &dyn Progress,
) -> Result<usize> {
    let Shard { index, count } = shard.unwrap_or(Shard { index: 1, count: 1 });
    let share = &sweep.runs[sweep.runs.len() * (index - 1) / count..sweep.runs.len() * index / count];
    let mut keys = HashSet::new();
    let distinct: Vec<&Run> = share.iter().filter(|run| keys.insert(&run.key)).collect();
    let missing: Vec<&Run> =
        distinct.iter().copied().filter(|run| folder.load(run).is_none_or(|stored| stored.report.is_none())).collect();
    if missing.len() < distinct.len() {
        progress.note(&format!("{} of {} runs are already stored", distinct.len() - missing.len(), distinct.len()));
    }
    progress.stage(&format!("running {}", crate::text::counted(missing.len(), "run")), missing.len() as u64);
    let (queue, routes) = (Mutex::new(missing.into_iter()), Routes::default());
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = || {
        while let Some(run) = next() {
            let transcript = Transcript::default();
            let outcome = catch_unwind(AssertUnwindSafe(|| {
                perform(run, &routes, &transcript).map_err(|error| error.to_string())
            }));
            let outcome = outcome.unwrap_or_else(|_| Err("qkc failed internally; please report this".into()));
            folder.save(run, &Stored::new(outcome, transcript.lines()))?;
            progress.advance(1);
        }
        Ok(())
    };
    // Plain threads, not rayon's: one that waits for a route must not hold up the pool that is finding it.
    let workers = ((memory / sweep.memory_per_run) as usize).clamp(1, rayon::current_num_threads());
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..workers).map(|_| scope.spawn(work)).collect();
        threads.into_iter().try_for_each(|thread| thread.join().expect("a run's panic is caught"))
    })
    .map(|()| share.len())
}
