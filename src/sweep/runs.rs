//! Expands a plan into its runs.
//!
//! A plan has *axes*, such as `layers` and `models`, each with a list of values. A group of axes stands for their
//! Cartesian product, whose elements are called *points*. A run is one point on one input at one k. Runs of an input
//! that have the same digest are listed once, so an axis that does not apply to a model multiplies nothing.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use super::generators::generate;
use super::plan::{GraphSource, Group, Plan, Values, Word};
use crate::ansatz::{Model, WarmStart};
use crate::base::text::{Size, counted};
use crate::base::{Progress, Result};
use crate::device::{DEFAULT_TARGET, Device};
use crate::formats::{Input, read_answer};
use crate::problem::{DEFAULT_PARTS, Graph, MAX_PARTS, Penalties, Penalty, Problem, ProblemSummary};
use crate::run::{Choices, Options};
use crate::store::{Catalog, Digest};

/// The target that stands for no device.
const NOISELESS: &str = "noiseless";
const COLD: &str = "none";
const MOST_RUNS: usize = 100_000;
const DEFAULT_MEMORY: f64 = (2u64 << 30) as f64;

pub struct Run {
    pub graph: String,
    /// The warnings that the file could have been read in another way.
    pub doubts: Vec<String>,
    pub problem: Arc<Problem>,
    pub target: String,
    /// The warm start as the plan spells it. A cold start has none.
    pub warm_start: Option<String>,
    pub device: Option<Arc<Device>>,
    pub options: Options,
    pub key: Digest,
}

impl Run {
    pub fn label(&self) -> String {
        let (k, layers) = (self.problem.parts(), self.options.layers);
        format!("{}, k = {k}, {}, p = {layers}, {}", self.graph, self.variant(), self.target)
    }

    /// Names the model with any warm start and rounds. Runs that differ in these are never averaged.
    pub fn variant(&self) -> String {
        let start = self.warm_start.as_ref().map(|word| format!(" from {word}")).unwrap_or_default();
        let rounds =
            self.options.warm.rounds.map(|rounds| format!(", {}", counted(rounds, "round"))).unwrap_or_default();
        format!("{}{start}{rounds}", self.options.recipe.model)
    }

    pub fn penalty(&self) -> Option<Penalty> {
        self.options.recipe.penalty(&ProblemSummary::new(&self.problem))
    }
}

pub struct Sweep {
    pub title: String,
    /// Runs that share a route are next to each other.
    pub runs: Vec<Run>,
    pub generated: Vec<(String, Graph)>,
    pub memory_per_run: f64,
}

#[derive(Clone)]
struct Point<'a> {
    choices: Choices,
    model: Option<Model>,
    target: &'a str,
    warm_start: Option<&'a str>,
}

/// Returns the group's values of an axis, or else the plan's. An axis that neither sets has one value, `None`.
fn axis<'a, T>(group: &'a Option<Values<T>>, plan: &'a Option<Values<T>>) -> Vec<Option<&'a T>> {
    group.as_ref().or(plan.as_ref()).map_or(vec![None], |values| values.0.iter().map(Some).collect())
}

/// Replaces each point by one for each value, so the last axis varies fastest.
fn cross<'a, T: Copy>(points: &mut Vec<Point<'a>>, values: Vec<T>, set: impl Fn(&mut Point<'a>, T)) {
    let with = |point: &Point<'a>, value: T| {
        let mut point = point.clone();
        set(&mut point, value);
        point
    };
    *points = points.iter().flat_map(|point| values.iter().map(|&value| with(point, value))).collect();
}

/// Counts a group's runs on one input without listing them, as they may be far too many.
fn count_runs(plan: &Plan, group: &Group) -> usize {
    let lengths = [
        axis(&group.k, &plan.k).len(),
        axis(&group.warm_starts, &plan.warm_starts).len(),
        axis(&group.rounds, &plan.rounds).len(),
        axis(&group.targets, &plan.targets).len(),
        axis(&group.layers, &plan.layers).len(),
        axis(&group.models, &plan.models).len(),
        axis(&group.penalties, &plan.penalties).len(),
        axis(&group.objectives, &plan.objectives).len(),
    ];
    lengths.into_iter().fold(1, usize::saturating_mul)
}

/// The axes that leave the route alone come last, so that runs which share one are neighbours.
fn points<'a>(plan: &'a Plan, group: &'a Group, choices: &Choices) -> Result<Vec<Point<'a>>> {
    let mut points = vec![Point { choices: choices.clone(), model: None, target: DEFAULT_TARGET, warm_start: None }];
    cross(&mut points, axis(&group.warm_starts, &plan.warm_starts), |point, word| {
        point.warm_start = word.map(String::as_str).filter(|&word| word != COLD);
    });
    cross(&mut points, axis(&group.rounds, &plan.rounds), |point, rounds| {
        point.choices.rounds = rounds.copied().filter(|&rounds| rounds > 0);
    });
    cross(&mut points, axis(&group.targets, &plan.targets), |point, target| {
        point.target = target.map_or(DEFAULT_TARGET, |name| name)
    });
    cross(&mut points, axis(&group.layers, &plan.layers), |point, layers| point.choices.layers = layers.copied());
    cross(&mut points, axis(&group.models, &plan.models), |point, model| point.model = model.copied());
    cross(&mut points, axis(&group.penalties, &plan.penalties), |point, word| {
        point.choices.penalty = word.map(|word| word.0)
    });
    cross(&mut points, axis(&group.objectives, &plan.objectives), |point, word| {
        point.choices.objective = word.map(|word| word.0).unwrap_or_default();
    });
    points.iter().try_for_each(|point| point.choices.check()).map_err(|error| plan.fault(error.to_string()))?;
    Ok(points)
}

impl Sweep {
    /// `seed` is used if the plan has none. No run may take more than `memory`.
    pub fn new(plan: &Plan, seed: u64, memory: f64, progress: &dyn Progress) -> Result<Self> {
        let seed = plan.seed.unwrap_or(seed);
        let memory_per_run = plan.memory_per_run.map_or(DEFAULT_MEMORY, |Word(Size(bytes))| bytes).min(memory);
        let choices = Choices { seed: Some(seed), max_memory: Some(memory_per_run), ..plan.choices() };
        let groups = if plan.groups.is_empty() { &[Group::default()][..] } else { &plan.groups };
        let (mut generated, mut grids, mut devices) = (Vec::new(), Vec::new(), BTreeMap::new());
        let inputs = read_graphs(plan, seed, &mut generated, progress)?;
        let per_input = groups.iter().map(|group| count_runs(plan, group)).fold(0, usize::saturating_add);
        let size = per_input.saturating_mul(inputs.len());
        if size > MOST_RUNS {
            return Err(plan.fault(format!("it has {size} runs, over the limit of {MOST_RUNS}; split it")));
        }
        for group in groups {
            for k in axis(&group.k, &plan.k).into_iter().map(|k| k.copied().unwrap_or(DEFAULT_PARTS)) {
                if !(2..=MAX_PARTS).contains(&k) {
                    return Err(plan.fault(format!("`k` has {k}; use values from 2 to {MAX_PARTS}")));
                }
                grids.push((k, points(plan, group, &choices)?));
            }
        }
        for &Point { target, .. } in grids.iter().flat_map(|(_, points)| points) {
            if !devices.contains_key(target) {
                let device = (target != NOISELESS).then(|| find_device(plan, target)).transpose()?;
                devices.insert(target, (Digest::of_device(device.as_ref()), device.map(Arc::new)));
            }
        }
        let (mut runs, mut seen) = (Vec::new(), HashSet::new());
        for ((name, input), (k, points)) in inputs.iter().flat_map(|input| grids.iter().map(move |grid| (input, grid)))
        {
            let problem = Arc::new(input.clone().problem(input.is_graph().then_some(*k))?);
            let (problem_digest, summary) = (Digest::of_problem(&problem), ProblemSummary::new(&problem));
            // Cold runs take the warm ones' model, so that the two differ only in their start.
            let has_warm = points.iter().any(|point| point.warm_start.is_some() || point.choices.rounds.is_some());
            for points in points.chunk_by(|a, b| a.warm_start == b.warm_start) {
                let read = |word: &str| warm_start(word, plan, &problem, progress);
                let start = points[0].warm_start.map(read).transpose()?;
                for Point { choices, model, target, warm_start } in points {
                    // Axes that do not apply give one run, not several equal ones.
                    let model =
                        Model::for_problem(&problem, model.or(has_warm.then(|| Model::for_warm_start(&problem))));
                    let mut options = Choices { warm_start: start.clone(), ..choices.clone() }.resolve(model)?;
                    if options.warm.is_warm()
                        && let Err(refusal) = options.recipe.check_warm_start(&problem)
                    {
                        return Err(plan.fault(format!("{refusal}. A [[groups]] table can set other models apart")));
                    }
                    if options.recipe.penalty(&summary).is_none() {
                        options.recipe.penalties = Penalties::default();
                    }
                    let (device_digest, device) = devices[target].clone();
                    options.tuning.under_noise &= device.is_some();
                    let key = options.digest(&problem_digest, &device_digest);
                    if seen.insert((name, key.clone())) {
                        runs.push(Run {
                            graph: name.clone(),
                            doubts: input.doubts.clone(),
                            problem: problem.clone(),
                            target: (*target).to_owned(),
                            warm_start: warm_start.map(str::to_owned),
                            device,
                            options,
                            key,
                        });
                    }
                }
            }
        }
        let file_stem = plan.path.file_stem().unwrap_or_default().to_string_lossy();
        let title = plan.title.clone().unwrap_or(file_stem.into_owned());
        Ok(Self { title, runs, generated, memory_per_run })
    }
}

fn warm_start(word: &str, plan: &Plan, problem: &Problem, progress: &dyn Progress) -> Result<WarmStart> {
    Ok(match word {
        "classical" => WarmStart::Classical,
        path => WarmStart::Given(read_answer(&plan.resolve(Path::new(path)), problem, progress)?.into()),
    })
}

fn find_device(plan: &Plan, target: &str) -> Result<Device> {
    let (catalog, path) = (Catalog::open(), plan.resolve(Path::new(target)));
    let device = if path.is_file() { catalog.device_from_file(&path) } else { catalog.device(target) };
    let calibrated = device.and_then(|device| device.require_calibration().map(drop).map(|()| device));
    calibrated.map_err(|error| plan.fault(format!("in `targets`: {error}")))
}

/// Reads or generates every input. A file is named by its path in the plan, and a generated graph gets a name that no
/// earlier input has.
fn read_graphs(
    plan: &Plan,
    seed: u64,
    generated: &mut Vec<(String, Graph)>,
    progress: &dyn Progress,
) -> Result<Vec<(String, Input)>> {
    if plan.graphs.is_empty() {
        return Err(plan.fault("it has no `graphs`; add a [[graphs]] table with `files` or a `generator`"));
    }
    let mut inputs: Vec<(String, Input)> = Vec::new();
    for (number, source) in (1..).zip(&plan.graphs) {
        let fault = |message: &str| plan.fault(format!("in [[graphs]] number {number}: {message}"));
        match (&source.files, source.generator) {
            (Some(paths), None) if !has_generator_keys(source) => {
                for path in &paths.0 {
                    let input = Input::from_file(&plan.resolve(path), &source.read, progress)?;
                    inputs.push((path.to_string_lossy().into_owned(), input));
                }
            }
            (None, Some(generator)) => {
                for (name, graph) in generate(source, generator, seed).map_err(|message| fault(&message))? {
                    let is_taken = inputs.iter().any(|(earlier, _)| *earlier == name);
                    let name = if is_taken { format!("{name}-set{number}") } else { name };
                    generated.push((name.clone(), graph.clone()));
                    inputs.push((name.clone(), Input::from_graph(name, graph)));
                }
            }
            _ => return Err(fault("give either `files`, or a `generator` with its keys")),
        }
    }
    Ok(inputs)
}

fn has_generator_keys(source: &GraphSource) -> bool {
    let GraphSource { vertices, count, probability, degree, heavy_edge, connected, seed, .. } = source;
    vertices.is_some()
        || count.or(*degree).is_some()
        || probability.or(*heavy_edge).is_some()
        || connected.is_some()
        || seed.is_some()
}
