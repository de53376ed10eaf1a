//! `qkc run`.

use std::path::PathBuf;

use anyhow::Result;

use super::args::{AngleArgs, DeviceArgs, Models, ProblemArgs};
use super::context::Made;
use super::hardware::{self, SubmitArgs};
use super::present::{self, OutputArgs};
use super::warm_args::WarmArgs;
use super::{Context, usage};
use crate::ansatz::{MAX_ROUNDS, Model};
use crate::base::setting::{
    METHOD, MODEL, NO_IDLE_NOISE, NO_READOUT_NOISE, PLOT, PROBABILITIES, PROBLEM, REPAIR, ROUNDS, SHOTS,
    SIMULATE_NOISE, SUBMIT, TUNE_NOISY, first_given,
};
use crate::base::{Choice, Memory};
use crate::circuit::qasm::device_in_header;
use crate::device::DEFAULT_TARGET;
use crate::formats::is_qasm;
use crate::report;
use crate::run::hardware::Work;
use crate::run::{Choices, CircuitFile, Options, Purpose, Request, each_that_fits};
use crate::simulate::{MAX_SHOTS, Method, Need};

const EXAMPLES: &str = "\
Examples:
  qkc run graph.csv -k 3                              without noise
  qkc run graph.csv --simulate-noise -p 2 --plot answer.svg
  qkc run graph.csv --simulate-noise --model all --target ibm_fez
  qkc run graph.csv --simulate-noise --method prediction
  qkc run graph.csv --rounds 8 --shots 100 --plot rounds.svg
  qkc run circuit.qasm --simulate-noise --problem graph.csv -k 2
  qkc run graph.csv --submit --dry-run                the request, sent nowhere
  qkc run graph.csv --submit --target ibm_boston";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A graph, model (QUBO, Ising, LP, MPS, CNF) or native-gate OpenQASM 3 file, or - for standard input [default: a built-in example]
    input: Option<PathBuf>,
    /// The graph or model to score a circuit file on; -k and --model give the encoding, and c[i] holds variable i
    #[arg(long = "problem", value_name = "INPUT")]
    scored_on: Option<PathBuf>,
    /// Compile for the target, and simulate under its calibration's noise
    #[arg(long, conflicts_with = "submit")]
    simulate_noise: bool,
    /// Run on IBM Quantum
    #[arg(long, requires = "input")]
    submit: bool,
    /// Number of shots [default: 10000, or fewer where sampling is slow; 4096 on hardware]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MAX_SHOTS))]
    shots: Option<u64>,
    /// Sample, move the start towards the best shots, and repeat; --shots is for each round
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MAX_ROUNDS as u64), help_heading = "Warm start")]
    rounds: Option<u64>,
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    angles: AngleArgs,
    #[command(flatten)]
    warm: WarmArgs,
    #[command(flatten)]
    device: DeviceArgs,
    #[command(flatten)]
    noise: NoiseArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    hardware: SubmitArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Noisy simulation")]
struct NoiseArgs {
    /// How to simulate noise; network and prediction also work without
    #[arg(long, default_value = "auto")]
    method: Method,
    /// Do not let waiting qubits relax
    #[arg(long)]
    no_idle_noise: bool,
    /// Read every qubit out correctly
    #[arg(long)]
    no_readout_noise: bool,
}

impl Args {
    fn choices(&self, context: &Context) -> Result<Choices> {
        let NoiseArgs { method, no_idle_noise, no_readout_noise } = self.noise;
        let for_noise = first_given([
            (![Method::Auto, Method::Network, Method::Prediction].contains(&method), METHOD),
            (no_idle_noise, NO_IDLE_NOISE),
            (no_readout_noise, NO_READOUT_NOISE),
            (self.angles.tune_noisy, TUNE_NOISY),
        ]);
        let simulates = self.simulate_noise || (self.submit && self.angles.tune_noisy);
        if !simulates && let Some(flag) = for_noise {
            return Err(usage(format!("{flag} is for noisy simulation; add {SIMULATE_NOISE}, or leave it out")));
        }
        if !self.submit
            && let Some(flag) = self.hardware.given_flag()
        {
            return Err(usage(format!("{flag} is for hardware jobs; add {SUBMIT}, or leave it out")));
        }
        let sampled = first_given([(self.output.repair, REPAIR), (self.output.probabilities.is_some(), PROBABILITIES)]);
        match sampled {
            _ if method != Method::Prediction => {}
            _ if self.submit && !simulates => {
                return Err(usage(format!("{SUBMIT} always predicts before it asks; leave out {METHOD}")));
            }
            Some(flag) if !self.submit => {
                return Err(usage(format!("a prediction has no shots for {flag}; leave out one of them")));
            }
            _ if self.shots.is_some() && !self.submit => {
                context.front.note_unused("a prediction has no shots", SHOTS, "")
            }
            _ => {}
        }
        self.angles.add_to(Choices {
            purpose: if self.submit { Purpose::Hardware } else { Purpose::Interactive },
            rounds: self.rounds.map(|rounds| rounds as usize),
            shots: self.shots,
            repair: self.output.repair,
            method,
            no_idle_noise,
            no_readout_noise,
            ..self.device.add_to(self.problem.choices(context))
        })
    }

    fn options(&self, choices: &Choices, model: Model) -> Result<Options> {
        let need = if self.output.probabilities.is_some() && !self.submit { Need::Shots } else { Need::Means };
        Ok(Options { need, ..choices.resolve(model)? })
    }
}

pub fn execute(args: &Args, context: &Context) -> Result<()> {
    let (front, choices) = (context.front, args.choices(context)?);
    let input = match &args.input {
        Some(path) if !context.supplied.inputs.contains_key(path) => {
            let opened = args.problem.open(path, context)?;
            if is_qasm(&opened.text) || path.extension().is_some_and(|extension| extension == "qasm") {
                return run_circuit_file(&opened.text, &opened.file, args, &choices, context);
            }
            args.problem.read_opened(&opened, context)?
        }
        other => args.problem.input(other.as_deref(), context)?,
    };
    let (file, doubts) = (input.file.clone(), input.doubts.clone());
    if args.scored_on.is_some() {
        return Err(usage(format!("{PROBLEM} scores a circuit file, but {file} is itself a problem; leave it out")));
    }
    let problem = args.problem.problem(input)?;
    let choices = args.warm.add_to(choices, &problem, context)?;
    let options = args.options(&choices, choices.default_model(&problem))?;
    let recipes = args.problem.recipes(&problem, Models::One(options.recipe.model), context);
    args.problem.note_unused_pairs(&choices, context);
    let all_models = args.problem.names_several_models();
    if options.warm.is_warm() && all_models {
        return Err(usage(format!(
            "a warm start or rounds take one model; leave out {MODEL}, or compare several in a sweep"
        )));
    }
    let device = args.simulate_noise.then(|| args.device.device(context)).transpose()?;
    args.device.mark_files();
    args.output.check(recipes.len())?;
    if args.submit {
        let job = args.hardware.job_options(options.sampling.shots);
        let target = args.device.target.clone().unwrap_or(DEFAULT_TARGET.into());
        let work = Work { input: file, doubts, problem, recipes, all_models, options, job, target };
        return hardware::submit(&work, &args.hardware, &args.device, &args.output, context);
    }
    if !args.simulate_noise
        && let Some(flag) = args.device.given_flag()
    {
        front.note_unused("this run is noiseless", flag, &format!("; add {SIMULATE_NOISE} to use the device"));
    }
    // The counts of earlier models wait to be printed, and leave less memory for the next.
    let mut held = 0.0;
    let outcomes = each_that_fits(&options, &recipes, front, |options| {
        let options = Options { memory: Memory { held, ..options.memory }, ..options.clone() };
        let finished = Request::new(&problem, &options, front).simulate(device.as_ref())?;
        held += finished.measurements.counts_bytes();
        args.output.save(&problem, finished, front)
    })?;
    present::show(&problem, &outcomes, all_models, context)
}

fn run_circuit_file(content: &str, file: &str, args: &Args, choices: &Choices, context: &Context) -> Result<()> {
    let flag = first_given([(args.submit, SUBMIT), (args.rounds.is_some(), ROUNDS)]);
    if let Some(flag) = flag.or(args.angles.given_flag()).or(args.warm.given_flag()) {
        return Err(usage(format!("{flag} needs a graph or QUBO, but {file} is a finished circuit; leave it out")));
    }
    let scoring = first_given([(args.output.repair, REPAIR), (args.output.plot.is_some(), PLOT)]);
    let method = args.noise.method;
    let predicting = [Method::Network, Method::Prediction].contains(&method).then(|| METHOD.to(method.word()));
    let [scoring, encoding] = [scoring, args.problem.given_flag()].map(|flag| flag.map(|flag| flag.to_string()));
    if args.scored_on.is_none()
        && let Some(flag) = scoring.or(predicting).or(encoding)
    {
        return Err(usage(format!(
            "{flag} needs a graph or QUBO, but {file} is a finished circuit; name one with {PROBLEM}, or leave it out"
        )));
    }
    let scored_on =
        args.scored_on.as_deref().map(|path| args.problem.for_circuit(path, content, context)).transpose()?;
    let device = args.device.device_or(device_in_header(content), context)?;
    args.output.check(1)?;
    let options = &args.options(choices, scored_on.as_ref().map(|(_, model)| *model).unwrap_or_default())?;
    let circuit = CircuitFile::read(content, file, &device, args.simulate_noise.then_some(options.noise))?;
    let run = match &scored_on {
        Some((problem, _)) => circuit.score(&Request::new(problem, options, context.front))?,
        None => circuit.simulate(options, context.front)?,
    };
    args.output.save_probabilities(&run.measurements, context.front)?;
    if let (Some((problem, _)), Some(outcome)) = (&scored_on, &run.outcome) {
        args.output.save_plot(problem, outcome, context.front)?;
        context.front.keep(Made::Runs(problem, std::slice::from_ref(outcome)));
    }
    context.show(|| report::file_run_json(&run), || report::file_run_text(&run))
}
