//! Groups of flags that several commands share.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::ValueEnum;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::read_args::ReadArgs;
use super::{Context, usage};
use crate::ansatz::{Angles, MAX_LAYERS, Mixer, Model, Recipe, XyPairs};
use crate::base::numbers::MAX_WEIGHT;
use crate::base::setting::{
    CALIBRATION, CVAR, FRACTIONAL, GAMMA, K, LAYERS, MODEL, OPTIMIZER, PENALTY, PENALTY_MARGIN, ROUTER, SCHEDULE,
    Setting, TARGET, TUNE_NOISY, XY_PAIRS, first_given,
};
use crate::base::{Effort, files, text};
use crate::circuit::qasm::encoding_in_header;
use crate::compile::Router;
use crate::device::{DEFAULT_TARGET, Device, is_device_name};
use crate::formats::{Input, Opened};
use crate::problem::{Penalty, Problem, ProblemSummary};
use crate::run::Choices;
use crate::store::Catalog;
use crate::tune::{Objective, Optimizer, Schedule};

const EXAMPLE: &str = include_str!("../../examples/radio-masts.csv");

#[derive(Clone, Copy, PartialEq)]
pub enum Models {
    All,
    One(Model),
}

fn models_parser() -> impl TypedValueParser<Value = Models> {
    let models = Model::all().filter_map(|model| model.to_possible_value());
    let all = PossibleValue::new("all")
        .help("The paper's six, as far as they fit; run and resources take several, as in all,binary");
    PossibleValuesParser::new(models.chain([all]))
        .map(|word| Model::from_str(&word, false).map_or(Models::All, Models::One))
}

fn margin(word: &str) -> Result<f64, String> {
    word.parse().ok().filter(|margin| (0.0..=MAX_WEIGHT).contains(margin)).ok_or("give a number from 0".into())
}

#[derive(clap::Args)]
#[command(next_help_heading = "Problem")]
pub struct ProblemArgs {
    /// Number of parts [default: 3]
    #[arg(short, long = "parts", value_name = "K")]
    k: Option<usize>,
    /// The formulation, start state and mixer [default: dicke-rqubo for a graph, xy with one-hot rows, else qubo; all for resources]
    #[arg(long, value_parser = models_parser(), value_delimiter = ',')]
    model: Vec<Models>,
    /// tight (proven), conjectured, naive, t=0.5 (between tight and naive) or a number [default: tight]
    #[arg(long, value_name = "SCHEME")]
    penalty: Option<Penalty>,
    /// How far a penalty stays above its bound [default: 0.001 of the largest weight]
    #[arg(long, value_name = "EPSILON", value_parser = margin)]
    penalty_margin: Option<f64>,
    /// The pairs that an XY mixer rotates [default: ring]
    #[arg(long, value_name = "PAIRS")]
    xy_pairs: Option<XyPairs>,
    #[command(flatten)]
    pub read: ReadArgs,
}

impl ProblemArgs {
    /// Reads the input at `path`, or the built-in example if there is none.
    pub fn input(&self, path: Option<&Path>, context: &Context) -> Result<Input> {
        let Some(path) = path else {
            let example = "five radio masts to put on three channels";
            context.front.note(&format!("no input given, so this is the built-in example: {example}"));
            return Ok(Input::from_bytes(EXAMPLE.into(), "the built-in example", &self.read.options(), context.front)?);
        };
        context.supplied_input(path).map_or_else(|| self.read_opened(&self.open(path, context)?, context), Ok)
    }

    pub fn open(&self, path: &Path, context: &Context) -> Result<Opened> {
        Ok(Opened::new(files::read(path)?, &files::label(path), &self.read.options(), context.front)?)
    }

    pub fn read_opened(&self, opened: &Opened, context: &Context) -> Result<Input> {
        let input = opened.read(&self.read.options(), context.front)?;
        context.keep_doubts(&input.doubts);
        Ok(input)
    }

    pub fn given_flag(&self) -> Option<Setting> {
        first_given([(self.k.is_some(), K), (!self.model.is_empty(), MODEL)]).or(self.penalty_flag()).or(self.xy_flag())
    }

    fn penalty_flag(&self) -> Option<Setting> {
        first_given([(self.penalty.is_some(), PENALTY), (self.penalty_margin.is_some(), PENALTY_MARGIN)])
    }

    fn xy_flag(&self) -> Option<Setting> {
        self.xy_pairs.is_some().then_some(XY_PAIRS)
    }

    pub fn note_unused_pairs(&self, choices: &Choices, context: &Context) {
        if choices.is_warm() && self.xy_pairs.is_some() {
            context.front.note_unused("a warm start has its own mixer", XY_PAIRS, "");
        }
    }

    /// Whether the output is a list of runs, however many fit.
    pub fn names_several_models(&self) -> bool {
        self.model.len() > 1 || self.model.contains(&Models::All)
    }

    pub fn problem(&self, input: Input) -> Result<Problem> {
        let (file, problem) = (input.file.clone(), input.problem(self.k)?);
        let (flag, lack) = match (self.penalty_flag(), self.xy_flag()) {
            (Some(flag), _) if !ProblemSummary::new(&problem).has_penalties() => (flag, "constraints"),
            (_, Some(flag)) if !Model::Xy.applies_to(&problem) => (flag, "one-hot rows"),
            _ => return Ok(problem),
        };
        Err(usage(format!("{flag} applies to graphs and {lack}, but {file} is a model without any; leave it out")))
    }

    /// Reads the problem that a circuit file is scored on. The encoding comes from the flags, or from the header if qkc
    /// wrote the circuit.
    pub fn for_circuit(&self, path: &Path, qasm: &str, context: &Context) -> Result<(Problem, Model)> {
        let input = self.input(Some(path), context)?;
        let stated = encoding_in_header(qasm).filter(|(_, k)| k.is_some() == input.is_graph());
        let problem = match stated {
            Some((_, k @ Some(_))) if self.k.is_none() => input.problem(k)?,
            _ => self.problem(input)?,
        };
        let stated = stated.filter(|(model, _)| model.applies_to(&problem));
        let chosen = self.model(&problem, stated.map(|(model, _)| model), context)?;
        match stated {
            Some((model, k))
                if chosen.definition().encoding != model.definition().encoding
                    || k.is_some_and(|k| k != problem.parts()) =>
            {
                let parts = k.map(|k| format!(" at k = {k}")).unwrap_or_default();
                Err(usage(format!("the circuit's header says {model}{parts}; leave out {K} and {MODEL}")))
            }
            _ => Ok((problem, chosen)),
        }
    }

    pub fn choices(&self, context: &Context) -> Choices {
        let Self { penalty, penalty_margin, xy_pairs, .. } = *self;
        Choices { seed: Some(context.seed), penalty, penalty_margin, xy_pairs, ..Choices::default() }
    }

    /// Returns the recipes of the models that are named, or else of `default`.
    pub fn recipes(&self, problem: &Problem, default: Models, context: &Context) -> Vec<Recipe> {
        let named = if self.model.is_empty() { &[default][..] } else { &self.model };
        if let [Models::One(model)] = *named {
            if !model.definition().pays_penalties && problem.is_cut() && self.penalty.is_some() {
                context.front.note_unused(&format!("{model} has no penalty"), PENALTY, "");
            } else if model.definition().mixer != Mixer::Xy && self.xy_pairs.is_some() {
                context.front.note_unused(&format!("{model} has no XY mixer"), XY_PAIRS, "");
            }
        }
        let is_named = |model: &Model| {
            let is_among_all = Model::PAPER.contains(model) && model.applies_to(problem);
            named.contains(&Models::One(*model)) || (is_among_all && named.contains(&Models::All))
        };
        Model::all().filter(is_named).map(|model| self.choices(context).recipe(model)).collect()
    }

    /// Returns the model that is named, or else `preferred` or the problem's default.
    pub fn model(&self, problem: &Problem, preferred: Option<Model>, context: &Context) -> Result<Model> {
        let all = MODEL.to("all");
        match self.recipes(problem, Models::One(Model::for_problem(problem, preferred)), context)[..] {
            [recipe] => Ok(recipe.model),
            _ => Err(usage(format!("this command takes one model; `{all}` is for `qkc run` and `qkc resources`"))),
        }
    }

    /// Returns the recipe for a command that builds no circuit. A model defaults to `qubo`, which penalises every row.
    pub fn formulation(&self, problem: &Problem, context: &Context) -> Result<Recipe> {
        Ok(self.choices(context).recipe(self.model(problem, (!problem.is_cut()).then_some(Model::Qubo), context)?))
    }
}

pub fn layers_parser() -> impl TypedValueParser<Value = usize> {
    clap::value_parser!(u64).range(1..=MAX_LAYERS as u64).map(|layers| layers as usize)
}

#[derive(clap::Args)]
#[command(next_help_heading = "Angles")]
pub struct AngleArgs {
    /// Number of QAOA layers [default: 1, or the number of angles given]
    #[arg(short = 'p', long, value_name = "P", value_parser = layers_parser())]
    layers: Option<usize>,
    /// Cost angles, one a layer [default: tuned]
    #[arg(long, value_name = "A,B,…", value_delimiter = ',', allow_hyphen_values = true, requires = "beta")]
    gamma: Vec<f64>,
    /// Mixer angles, one a layer [default: tuned]
    #[arg(long, value_name = "A,B,…", value_delimiter = ',', allow_hyphen_values = true, requires = "gamma")]
    beta: Vec<f64>,
    /// How to choose the angles [default: tuned]
    #[arg(long, conflicts_with_all = ["gamma", "optimizer"])]
    schedule: Option<Schedule>,
    /// The largest β of a ramp, and its largest γ times the largest Ising coefficient [default: 0.6]
    #[arg(long, value_name = "DELTA")]
    slope: Option<f64>,
    /// Tune the mean of the best share A of outcomes, not of all
    #[arg(long, value_name = "A", value_parser = Objective::parse_alpha)]
    cvar: Option<f64>,
    /// How to tune [default: auto]
    #[arg(long, conflicts_with = "gamma")]
    optimizer: Option<Optimizer>,
    /// The most evaluations of COBYLA [default: 1000; 40 a layer for --tune-noisy]
    #[arg(long, value_name = "N", conflicts_with = "gamma", value_parser = clap::value_parser!(u32).range(1..))]
    max_evaluations: Option<u32>,
    /// Refine the angles under the target's noise
    #[arg(long, conflicts_with = "gamma")]
    pub tune_noisy: bool,
    /// The most memory for tuning and simulation, such as 2G [default: 80% of what the machine or its cgroup allows]
    #[arg(long, value_name = "SIZE")]
    max_memory: Option<text::Size>,
}

impl AngleArgs {
    /// Returns the first flag that says something about the angles' values.
    pub fn value_flag(&self) -> Option<Setting> {
        first_given([
            (!self.gamma.is_empty(), GAMMA),
            (self.schedule.is_some(), SCHEDULE),
            (self.cvar.is_some(), CVAR),
            (self.optimizer.is_some(), OPTIMIZER),
            (self.tune_noisy, TUNE_NOISY),
        ])
    }

    pub fn given_flag(&self) -> Option<Setting> {
        self.value_flag().or(self.layers.is_some().then_some(LAYERS))
    }

    pub fn add_to(&self, choices: Choices) -> Result<Choices> {
        let is_given = !self.gamma.is_empty() || !self.beta.is_empty();
        let choices = Choices {
            layers: self.layers,
            angles: is_given.then(|| Angles::new(self.gamma.clone(), self.beta.clone())).transpose()?,
            schedule: self.schedule.unwrap_or_default(),
            slope: self.slope,
            objective: Objective::new(self.cvar),
            optimizer: self.optimizer.unwrap_or_default(),
            max_evaluations: self.max_evaluations.map(|most| most as usize),
            tune_noisy: self.tune_noisy,
            max_memory: self.max_memory.map(|size| size.0),
            ..choices
        };
        Ok(choices.check().map(|()| choices)?)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Device")]
pub struct DeviceArgs {
    /// A device from `qkc backends`, NAME@DATE for an earlier calibration, a device file, or with --submit least-busy [default: ibm_boston]
    #[arg(long, value_name = "NAME")]
    pub target: Option<String>,
    /// A calibration to use: qkc's snapshot, IBM's properties JSON or IBM's CSV
    #[arg(long, value_name = "FILE")]
    pub calibration: Option<PathBuf>,
    /// How to route
    #[arg(long, default_value = "auto")]
    router: Router,
    /// How hard to search for routes and angles
    #[arg(long, default_value = "default")]
    effort: Effort,
    /// Use the fractional gates rzz and rx
    #[arg(long)]
    pub fractional: bool,
}

impl DeviceArgs {
    pub fn add_to(&self, choices: Choices) -> Choices {
        Choices { router: self.router, effort: self.effort, fractional: self.fractional, ..choices }
    }

    pub fn given_flag(&self) -> Option<Setting> {
        first_given([
            (self.target.is_some(), TARGET),
            (self.calibration.is_some(), CALIBRATION),
            (self.router != Router::Auto, ROUTER),
            (self.fractional, FRACTIONAL),
        ])
    }

    /// A device file is the user's input even where this call ignores it.
    pub fn mark_files(&self) {
        let paths = [self.calibration.as_deref(), self.target.as_deref().map(Path::new)];
        paths.into_iter().flatten().for_each(files::mark_as_input);
    }

    pub fn device(&self, context: &Context) -> crate::base::Result<Device> {
        self.device_or(None, context)
    }

    /// `fallback` replaces the default target.
    pub fn device_or(&self, fallback: Option<&str>, context: &Context) -> crate::base::Result<Device> {
        let catalog = Catalog::open();
        let device = match (&context.supplied.device, &self.calibration, &self.target) {
            (Some(device), ..) => device.clone(),
            (None, Some(path), Some(target)) => catalog.recalibrated(target, path)?,
            (None, Some(path), None) => catalog.device_from_file(path)?,
            (None, None, target) => catalog
                .device(target.as_deref().or(fallback.filter(|name| is_device_name(name))).unwrap_or(DEFAULT_TARGET))?,
        };
        note_assumptions(&device, context);
        Ok(device)
    }
}

pub fn note_assumptions(device: &Device, context: &Context) {
    for assumption in device.calibration.iter().flat_map(|snapshot| &snapshot.assumptions) {
        context.front.note(&format!("{}: {assumption}", device.name()));
    }
}
