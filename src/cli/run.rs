//! `qkc run`.

use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;

use super::args::{AngleArgs, DeviceArgs, Models, ProblemArgs, each_that_fits, first_given};
use super::hardware::{self, SubmitArgs};
use super::present::{self, OutputArgs};
use super::{Context, usage};
use crate::ansatz::Model;
use crate::circuit::Cost;
use crate::experiment::Options;
use crate::formats::{Input, decode_file, is_qasm};
use crate::noise::{Noise, NoisyCircuit, capped_t2_note};
use crate::progress::Progress;
use crate::report::table::{Fields, table};
use crate::report::{DeviceSummary, FORMAT, Setup, counts_json};
use crate::simulate::{DEFAULT_SHOTS, MAX_SHOTS, Method, Simulator};
use crate::{files, qasm, text};

const EXAMPLES: &str = "\
Examples:
  qkc run graph.csv -k 3                              without noise
  qkc run graph.csv --simulate-noise -p 2 --plot answer.svg
  qkc run graph.csv --simulate-noise --model all --target ibm_fez
  qkc run circuit.qasm --simulate-noise --probabilities p.csv
  qkc run graph.csv --submit --dry-run                the request, sent nowhere
  qkc run graph.csv --submit --target ibm_boston";

/// The text for a circuit file lists this many outcomes.
const SHOWN_OUTCOMES: usize = 16;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A graph, QUBO or native-gate OpenQASM 3 file, or - for standard input [default: a built-in example]
    input: Option<PathBuf>,
    /// Compile for the target, and simulate under its calibration's noise
    #[arg(long, conflicts_with = "submit")]
    simulate_noise: bool,
    /// Run on IBM Quantum
    #[arg(long, requires = "input")]
    submit: bool,
    /// Number of shots [default: 10000, or fewer where sampling is slow; 4096 on hardware]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MAX_SHOTS))]
    shots: Option<u64>,
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    angles: AngleArgs,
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
    /// How to simulate noise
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
    fn options(&self, context: &Context) -> Result<Options> {
        let noise = &self.noise;
        let flags = [
            (noise.method != Method::Auto, "--method"),
            (noise.no_idle_noise, "--no-idle-noise"),
            (noise.no_readout_noise, "--no-readout-noise"),
        ];
        let simulates = self.simulate_noise || (self.submit && self.angles.tune_noisy);
        if let Some(flag) =
            first_given(flags).or(self.angles.tune_noisy.then_some("--tune-noisy")).filter(|_| !simulates)
        {
            return Err(usage(format!("{flag} is for noisy simulation; add --simulate-noise, or leave it out")));
        }
        if let Some(flag) = self.hardware.given_flag().filter(|_| !self.submit) {
            return Err(usage(format!("{flag} is for hardware jobs; add --submit, or leave it out")));
        }
        let mut options = self.angles.options(&self.device, context)?;
        options.noise = Noise { idle: !noise.no_idle_noise, readout: !noise.no_readout_noise };
        options.simulation.may_take_fewer = self.shots.is_none();
        options.simulation.method = noise.method;
        options.simulation.shots =
            self.shots.unwrap_or(if self.submit { hardware::DEFAULT_SHOTS } else { DEFAULT_SHOTS });
        Ok(options)
    }
}

pub fn execute(args: &Args, context: &Context) -> Result<()> {
    let (console, options) = (&context.console, args.options(context)?);
    let input = match &args.input {
        None => args.problem.input(None, context)?,
        Some(path) => {
            let file = files::label(path);
            let content = decode_file(files::read(path)?, &file, &args.problem.read, console)?;
            if is_qasm(&content) || path.extension().is_some_and(|extension| extension == "qasm") {
                return run_circuit_file(&content, &file, args, &options, context);
            }
            Input::from_text(&content, &file, &args.problem.read, console)?
        }
    };
    let file = input.file.clone();
    let problem = args.problem.problem(input)?;
    let recipes = args.problem.recipes(&problem, Models::One(Model::default()), context);
    args.output.check(recipes.len(), args.input.as_deref())?;
    let several = args.problem.model == Some(Models::All);
    if args.submit {
        let work = hardware::Work { file, problem, recipes, several, options };
        return hardware::submit(work, &args.hardware, &args.device, &args.output, context);
    }
    if let Some(flag) = args.device.given_flag().filter(|_| !args.simulate_noise) {
        console
            .note(&format!("this run is noiseless, so {flag} has no effect; add --simulate-noise to use the device"));
    }
    let device = args.simulate_noise.then(|| args.device.device(context)).transpose()?;
    let reports = each_that_fits(&recipes, context, |recipe| {
        let options = Options { recipe, ..options.clone() };
        let (setup, measurements) = Setup::simulate(&problem, &options, device.as_ref(), console)?;
        args.output.report(&problem, setup, &measurements, false, context)
    })?;
    present::show(&reports, several, context)
}

fn run_circuit_file(content: &str, file: &str, args: &Args, options: &Options, context: &Context) -> Result<()> {
    let own = first_given([
        (args.submit, "--submit"),
        (args.output.repair, "--repair"),
        (args.output.plot.is_some(), "--plot"),
    ]);
    if let Some(flag) = own.or(args.problem.given_flag()).or(args.angles.given_flag()) {
        return Err(usage(format!("{flag} needs a graph or QUBO, but {file} is a finished circuit; leave it out")));
    }
    args.output.check(1, args.input.as_deref())?;
    // Our own circuits name their device.
    let named = content.lines().take(30).find_map(|line| line.strip_prefix("// device: "));
    let device = args.device.device_or(named, context)?;
    let circuit = qasm::read(content, &device).map_err(|fault| fault.in_file(file))?;
    let noise = args.simulate_noise.then(|| device.require_calibration().map(|_| options.noise)).transpose()?;
    let fused = NoisyCircuit::new(&circuit, &device, noise);
    let measurements = if args.simulate_noise {
        capped_t2_note(&circuit, &device).inspect(|note| context.console.note(note));
        Simulator::plan(&fused, options.simulation, &context.console)?.run(&fused, &context.console)
    } else {
        options.simulation.run_gates(&fused, &context.console)?
    };
    args.output.save_probabilities(&measurements)?;
    let (cost, qubits, shots) = (Cost::new(&circuit, &device), circuit.qubits_in_use().len(), measurements.shots());
    let document = || {
        json!({
            "format": FORMAT, "input": file, "qubits": qubits, "device": DeviceSummary::new(&device), "circuit": cost, "noise": noise,
            "method": measurements.origin, "exact": measurements.is_exact(), "shots": shots, "seed": context.seed,
            "counts": counts_json(&measurements.counts),
        })
    };
    context.show(document, || {
        let mut fields = Fields::default();
        fields.add("Circuit", format!("{file}: {}, {cost}", text::counted(qubits, "qubit")));
        fields.add("Device", device.description());
        let noise = noise.map_or("no noise".into(), |noise| noise.to_string());
        fields.add(
            "Method",
            format!("{}, {noise}; {}", text::word(&measurements.origin), text::counted(shots as usize, "shot")),
        );
        let mut outcomes: Vec<_> = measurements.counts.iter().collect();
        outcomes.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let row = |(bits, count): &(&crate::bits::Bits, &u64)| {
            vec![bits.to_string(), count.to_string(), format!("{:.4}", **count as f64 / shots as f64)]
        };
        let more = outcomes
            .len()
            .checked_sub(SHOWN_OUTCOMES + 1)
            .map(|rest| format!("and {} more; --json and --probabilities have all\n", rest + 1));
        let rows = table(&["outcome", "shots", "share"], 1, outcomes.iter().take(SHOWN_OUTCOMES).map(row));
        format!("{}\n{rows}{}", fields.finish(), more.unwrap_or_default())
    })
}
