//! `qkc compile`.

use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;

use super::args::{AngleArgs, DeviceArgs, ProblemArgs};
use super::{Context, usage};
use crate::circuit::LayerAngles;
use crate::experiment::{Experiment, Options, Prepared};
use crate::plot::{self, PlotFile};
use crate::progress::Progress;
use crate::report::{CircuitSummary, DeviceSummary, FORMAT, ProblemSummary, qasm_header};
use crate::{files, qasm, text};

const EXAMPLES: &str = "\
Examples:
  qkc compile graph.csv --target ibm_boston -o circuit.qasm
  qkc compile graph.csv -k 4 --model xy --gamma 0.3,0.5 --beta 0.4,0.2
  qkc compile graph.csv --parametric -p 3 --effort high -o open.qasm
  qkc compile model.lp --fractional --plot layout.svg -o model.qasm";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A graph or QUBO file, or - for standard input [default: a built-in example]
    input: Option<PathBuf>,
    /// Where to write the OpenQASM 3 [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the textbook circuit, with no routing
    #[arg(long, conflicts_with_all = ["plot", "tune_noisy"])]
    logical: bool,
    /// Leave the angles open, as `input`s
    #[arg(long)]
    parametric: bool,
    /// Draw the device with its errors and the qubits used (.svg or .png)
    #[arg(long, value_name = "FILE")]
    plot: Option<PlotFile>,
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    angles: AngleArgs,
    #[command(flatten)]
    device: DeviceArgs,
}

pub fn execute(args: &Args, context: &Context) -> Result<()> {
    let console = &context.console;
    if let Some(flag) = args.angles.value_flag().filter(|_| args.parametric) {
        return Err(usage(format!(
            "--parametric leaves the angles open, so {flag} does not apply; give --layers instead"
        )));
    }
    let output = args.output.as_deref().filter(|path| path.as_os_str() != "-");
    output.map(|path| files::check_destination(path, args.input.as_deref())).transpose()?;
    let options = args.angles.options(&args.device, context)?;
    let problem = args.problem.problem(args.problem.input(args.input.as_deref(), context)?)?;
    let options = Options { recipe: args.problem.recipe(&problem, context)?, ..options };
    let open = LayerAngles::Open { layers: options.layers };
    let mut summary = json!({ "format": FORMAT, "problem": ProblemSummary::new(&problem), "model": options.recipe.model, "layers": options.layers });
    let (experiment, chosen, program) = if args.logical {
        args.device
            .given_flag()
            .inspect(|flag| console.note(&format!("a logical circuit has no device, so {flag} has no effect")));
        let experiment = Experiment::logical(&problem, &options, console)?;
        let chosen = (!args.parametric).then(|| experiment.angles()).transpose()?;
        let angles = chosen.as_ref().map_or(open, |chosen| LayerAngles::Fixed(&chosen.angles));
        let program = qasm::logical_text(&experiment.ansatz, angles, &qasm_header(&experiment, chosen.as_ref(), None))?;
        (experiment, chosen, program)
    } else {
        let device = args.device.device(context)?;
        let experiment = Experiment::for_device(&problem, &options, &device, console)?;
        let route =
            if args.angles.tune_noisy { experiment.route_to_simulate(&device)? } else { experiment.route(&device)? };
        let (chosen, compiled) = if args.parametric {
            if args.device.fractional {
                console.note("an open rzz angle could leave the range that IBM allows, so only rx is used of the fractional gates");
            }
            (None, route.compile(&experiment.ansatz, &device, open)?)
        } else {
            let Prepared { chosen, compiled } = experiment.prepare(&route, &device)?;
            (Some(chosen), compiled)
        };
        let header = qasm_header(&experiment, chosen.as_ref(), Some((&compiled, &device)));
        let circuit = CircuitSummary::new(&compiled, &device);
        console.note(&format!(
            "{} on {}: {}",
            text::counted(experiment.ansatz.qubits(), "qubit"),
            device.description(),
            circuit.cost
        ));
        (summary["device"], summary["circuit"]) = (json!(DeviceSummary::new(&device)), json!(circuit));
        args.plot.as_ref().map(|file| file.save(&plot::device_map(&device, &compiled.circuit))).transpose()?;
        (
            experiment,
            chosen,
            qasm::native_text(&compiled.circuit, &header, if args.parametric { options.layers } else { 0 }),
        )
    };
    if let Some(chosen) = chosen.as_ref().filter(|_| options.angles.is_none()) {
        console.note(&format!("angles {}", chosen.description));
        experiment.warn_if_no_better_than_random(chosen);
    }
    (summary["qubits"], summary["angles"]) = (json!(experiment.ansatz.qubits()), json!(chosen));
    match output {
        Some(path) => {
            files::write(path, program)?;
            summary["output"] = json!(path.to_string_lossy());
            context.show(|| summary, String::new)
        }
        None => {
            summary["qasm"] = json!(program);
            context.show(|| summary, || program)
        }
    }
}
