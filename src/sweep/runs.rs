//! A plan, expanded into its runs.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use super::generators::generate;
use super::plan::{GraphSource, Group, Plan, Values, Word};
use crate::ansatz::{MAX_LAYERS, MAX_ROUNDS, Model, Recipe, Warm, WarmOptions, WarmStart};
use crate::base::numbers::MAX_WEIGHT;
use crate::base::text::counted;
use crate::base::{Progress, Result};
use crate::compile::RouteOptions;
use crate::device::{DEFAULT_TARGET, Device};
use crate::formats::{Input, read_answer};
use crate::problem::{DEFAULT_PARTS, Graph, MAX_PARTS, Penalties, Penalty, Problem, ProblemSummary};
use crate::run::Options;
use crate::simulate::noise::Noise;
use crate::simulate::{DEFAULT_SHOTS, MAX_SHOTS, Settings};
use crate::store::{Catalog, Digest};
use crate::tune::{Objective, Optimizer, TuneOptions};

/// The target that stands for no device.
const NOISELESS: &str = "noiseless";
const COLD: &str = "none";
const MOST_RUNS: usize = 100_000;
const DEFAULT_MEMORY: f64 = (2u64 << 30) as f64;

pub struct Run {
    pub graph: String,
    /// About the reading of that file.
    pub doubts: Vec<String>,
    pub problem: Arc<Problem>,
    pub target: String,
    /// As the plan has it; `None` for a cold start.
    pub warm_start: Option<String>,
    pub device: Option<Arc<Device>>,
    pub options: Options,
    pub key: Digest,
}

impl Run {
    pub fn label(&self) -> String {
        let options = &self.options;
        format!(
            "{}, k = {}, {}, p = {}, {}",
            self.graph,
            self.problem.parts(),
            self.variant(),
            options.layers,
            self.target
        )
    }

    /// The model with any warm start and rounds: runs that differ in it are never averaged.
    pub fn variant(&self) -> String {
        let start = self.warm_start.as_ref().map(|word| format!(" from {word}")).unwrap_or_default();
        let rounds =
            self.options.warm.rounds.map(|rounds| format!(", {}", counted(rounds, "round"))).unwrap_or_default();
        format!("{}{start}{rounds}", self.options.recipe.model)
    }

    /// `None` where the model has none.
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

/// The values of each axis, for one group.
struct Axes {
    k: Vec<usize>,
    models: Vec<Model>,
    /// Otherwise each problem gets its default.
    names_models: bool,
    penalties: Vec<Penalty>,
    layers: Vec<usize>,
    objectives: Vec<Objective>,
    targets: Vec<String>,
    warm_starts: Vec<String>,
    /// 0 for none.
    rounds: Vec<usize>,
}

impl Axes {
    fn new(plan: &Plan, group: &Group) -> Result<Self> {
        fn pick<T: Clone>(own: &Option<Values<T>>, plan: &Option<Values<T>>, default: T) -> Vec<T> {
            own.as_ref().or(plan.as_ref()).map_or(vec![default], |values| values.0.clone())
        }
        let axes = Self {
            k: pick(&group.k, &plan.k, DEFAULT_PARTS),
            models: pick(&group.models, &plan.models, Model::default()),
            names_models: group.models.is_some() || plan.models.is_some(),
            penalties: pick(&group.penalties, &plan.penalties, Word(Penalty::Tight))
                .into_iter()
                .map(|word| word.0)
                .collect(),
            layers: pick(&group.layers, &plan.layers, 1),
            objectives: pick(&group.objectives, &plan.objectives, Word(Objective::Mean))
                .into_iter()
                .map(|word| word.0)
                .collect(),
            targets: pick(&group.targets, &plan.targets, DEFAULT_TARGET.into()),
            warm_starts: pick(&group.warm_starts, &plan.warm_starts, COLD.into()),
            rounds: pick(&group.rounds, &plan.rounds, 0),
        };
        for (key, values, allowed) in [
            ("k", &axes.k, 2..=MAX_PARTS),
            ("layers", &axes.layers, 1..=MAX_LAYERS),
            ("rounds", &axes.rounds, 0..=MAX_ROUNDS),
        ] {
            if let Some(value) = values.iter().find(|value| !allowed.contains(value)) {
                return Err(plan.fault(format!(
                    "`{key}` has {value}; use values from {} to {}",
                    allowed.start(),
                    allowed.end()
                )));
            }
        }
        Ok(axes)
    }

    fn len(&self) -> usize {
        let lengths = [
            self.k.len(),
            self.models.len(),
            self.penalties.len(),
            self.layers.len(),
            self.objectives.len(),
            self.targets.len(),
            self.warm_starts.len(),
            self.rounds.len(),
        ];
        lengths.into_iter().fold(1, usize::saturating_mul)
    }

    /// Each warm start with each number of rounds, and its word unless it is cold.
    fn warm_options(
        &self,
        plan: &Plan,
        problem: &Problem,
        progress: &dyn Progress,
    ) -> Result<Vec<(Option<&String>, WarmOptions)>> {
        let (mut all, epsilon) = (Vec::new(), plan.warm_epsilon.unwrap_or(WarmOptions::default().epsilon));
        for word in &self.warm_starts {
            let start = match word.as_str() {
                COLD => None,
                "classical" => Some(WarmStart::Classical),
                path => Some(WarmStart::Given(read_answer(&plan.resolve(Path::new(path)), problem, progress)?.into())),
            };
            let options = |&rounds: &usize| WarmOptions {
                start: start.clone(),
                epsilon,
                rounds: Some(rounds).filter(|&own| own > 0),
            };
            all.extend(self.rounds.iter().map(|rounds| (start.as_ref().map(|_| word), options(rounds))));
        }
        Ok(all)
    }

    /// Every combination but k and the warm start, with the axes that leave the route alone innermost.
    fn combinations(&self, base: &Options) -> Vec<(&str, Options)> {
        let mut combinations = Vec::new();
        for (target, &layers) in
            self.targets.iter().flat_map(|target| self.layers.iter().map(move |layers| (target, layers)))
        {
            for (&model, &scheme) in
                self.models.iter().flat_map(|model| self.penalties.iter().map(move |penalty| (model, penalty)))
            {
                let recipe = Recipe { model, penalties: Penalties { scheme, ..base.recipe.penalties }, ..base.recipe };
                let options = |&objective| Options {
                    recipe,
                    layers,
                    tuning: TuneOptions { objective, ..base.tuning },
                    ..base.clone()
                };
                combinations.extend(self.objectives.iter().map(|objective| (target.as_str(), options(objective))));
            }
        }
        combinations
    }
}

impl Sweep {
    /// `seed` serves if the plan has none. No run may take more than `memory`.
    pub fn new(plan: &Plan, seed: u64, memory: f64, progress: &dyn Progress) -> Result<Self> {
        let base = base_options(plan, plan.seed.unwrap_or(seed), memory)?;
        let groups = if plan.groups.is_empty() { &[Group::default()][..] } else { &plan.groups };
        let axes = groups.iter().map(|group| Axes::new(plan, group)).collect::<Result<Vec<_>>>()?;
        let mut generated = Vec::new();
        let inputs = read_graphs(plan, base.simulation.seed, &mut generated, progress)?;
        let size = axes.iter().map(Axes::len).fold(0, usize::saturating_add).saturating_mul(inputs.len());
        if size > MOST_RUNS {
            return Err(plan.fault(format!("it has {size} runs, over the limit of {MOST_RUNS}; split it")));
        }
        let mut devices = BTreeMap::new();
        for target in axes.iter().flat_map(|axes| &axes.targets) {
            let device = (target != NOISELESS).then(|| find_device(plan, target)).transpose()?;
            let figures = Digest::of_device(device.as_ref());
            devices.insert(target.as_str(), (device.map(Arc::new), figures));
        }
        let (mut runs, mut seen) = (Vec::new(), HashSet::new());
        for (name, input) in &inputs {
            for (axes, &k) in axes.iter().flat_map(|axes| axes.k.iter().map(move |k| (axes, k))) {
                let problem = Arc::new(input.clone().problem(input.is_graph().then_some(k))?);
                let (content, summary) = (Digest::of_problem(&problem), ProblemSummary::new(&problem));
                let (starts, combinations) = (axes.warm_options(plan, &problem, progress)?, axes.combinations(&base));
                // Cold runs then take the warm ones' model, so that the two differ only in their start.
                let has_warm = starts.iter().any(|start| start.1.is_warm());
                for ((warm_start, warm), (target, options)) in
                    starts.iter().flat_map(|start| combinations.iter().map(move |own| (start, own)))
                {
                    let (target, mut options) = (*target, Options { warm: warm.clone(), ..options.clone() });
                    let named = axes.names_models.then_some(options.recipe.model);
                    // Axes that do not apply give one run, not several equal ones.
                    options.recipe.model =
                        Model::for_problem(&problem, named.or(has_warm.then(|| Model::for_warm_start(&problem))));
                    if warm.is_warm()
                        && let Err(refusal) = options.recipe.check_warm_start(&problem)
                    {
                        return Err(plan.fault(format!("{refusal}. A [[groups]] table can set other models apart")));
                    }
                    if options.recipe.penalty(&summary).is_none() {
                        options.recipe.penalties = Penalties::default();
                    }
                    let (device, figures) = devices[target].clone();
                    options.tuning.under_noise &= device.is_some();
                    let key = options.digest(&content, &figures);
                    if seen.insert((name, key.clone())) {
                        runs.push(Run {
                            graph: name.clone(),
                            doubts: input.doubts.clone(),
                            problem: problem.clone(),
                            target: target.to_owned(),
                            warm_start: warm_start.cloned(),
                            device,
                            options,
                            key,
                        });
                    }
                }
            }
        }
        let title = plan
            .title
            .clone()
            .unwrap_or_else(|| plan.path.file_stem().unwrap_or_default().to_string_lossy().into_owned());
        Ok(Self { title, runs, generated, memory_per_run: base.simulation.memory })
    }
}

fn base_options(plan: &Plan, seed: u64, memory: f64) -> Result<Options> {
    let shots = plan.shots.unwrap_or(DEFAULT_SHOTS);
    let uses_cobyla = plan.optimizer == Optimizer::Cobyla || plan.tune_noisy;
    let objections = [
        (!(1..=MAX_SHOTS).contains(&shots), format!("`shots` is {shots}; use from 1 to {MAX_SHOTS}")),
        (
            plan.penalty_margin.is_some_and(|margin| !(0.0..=MAX_WEIGHT).contains(&margin)),
            "`penalty_margin` must be a number from 0".into(),
        ),
        (
            plan.warm_epsilon.is_some_and(|own| Warm::parse_epsilon(&own.to_string()).is_err()),
            "`warm_epsilon` must be between 0 and 1".into(),
        ),
        (plan.max_evaluations == Some(0), "`max_evaluations` must be at least 1".into()),
        (
            plan.max_evaluations.is_some() && !uses_cobyla,
            "`max_evaluations` limits COBYLA; set optimizer = \"cobyla\" or tune_noisy = true".into(),
        ),
        (plan.graphs.is_empty(), "it has no `graphs`; add a [[graphs]] table with `files` or a `generator`".into()),
    ];
    if let Some((_, objection)) = objections.into_iter().find(|objection| objection.0) {
        return Err(plan.fault(objection));
    }
    Ok(Options {
        recipe: Recipe {
            penalties: Penalties { margin: plan.penalty_margin, ..Penalties::default() },
            xy_pairs: plan.xy_pairs,
            ..Recipe::default()
        },
        tuning: TuneOptions {
            optimizer: plan.optimizer,
            max_evaluations: plan.max_evaluations,
            under_noise: plan.tune_noisy,
            ..TuneOptions::default()
        },
        routing: RouteOptions { router: plan.router, effort: plan.effort, fractional: plan.fractional },
        noise: Noise { idle: plan.idle_noise.unwrap_or(true), readout: plan.readout_noise.unwrap_or(true) },
        simulation: Settings {
            method: plan.method,
            may_take_fewer: false,
            shots,
            seed,
            memory: plan.memory_per_run.map_or(DEFAULT_MEMORY, |size| size.0.0).min(memory),
            ..Settings::default()
        },
        repair: plan.repair,
        ..Options::default()
    })
}

fn find_device(plan: &Plan, target: &str) -> Result<Device> {
    let (catalog, path) = (Catalog::open(), plan.resolve(Path::new(target)));
    let device = if path.is_file() { catalog.device_from_file(&path) } else { catalog.device(target) };
    device
        .and_then(|device| device.require_calibration().map(drop).map(|()| device))
        .map_err(|error| plan.fault(format!("in `targets`: {error}")))
}

/// Every input with its name: a file's path as the plan has it, or one that no earlier input has.
fn read_graphs(
    plan: &Plan,
    seed: u64,
    generated: &mut Vec<(String, Graph)>,
    progress: &dyn Progress,
) -> Result<Vec<(String, Input)>> {
    let mut inputs: Vec<(String, Input)> = Vec::new();
    for (number, source) in (1..).zip(&plan.graphs) {
        let fault = |message: &str| plan.fault(format!("in [[graphs]] number {number}: {message}"));
        match (&source.files, source.generator) {
            (Some(paths), None) if !has_generator_keys(source) => {
                for path in &paths.0 {
                    inputs.push((
                        path.to_string_lossy().into_owned(),
                        Input::from_file(&plan.resolve(path), &source.read, progress)?,
                    ));
                }
            }
            (None, Some(generator)) => {
                for (name, graph) in generate(source, generator, seed).map_err(|message| fault(&message))? {
                    let name =
                        if inputs.iter().any(|input| input.0 == name) { format!("{name}-set{number}") } else { name };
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
