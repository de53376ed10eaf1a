//! `qkc compile`.

use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;

use super::args::{AngleArgs, DeviceArgs, ProblemArgs};
use super::context::Made;
use super::warm_args::WarmArgs;
use super::{Context, usage};
use crate::base::setting::{LAYERS, PARAMETRIC};
use crate::base::{files, text};
use crate::report;
use crate::report::plot::{self, PlotFile};
use crate::run::{Compiled, Request, Writing};

const EXAMPLES: &str = "\
Examples:
  qkc compile graph.csv --target ibm_boston -o circuit.qasm
  qkc compile graph.csv -k 4 --model xy --gamma 0.3,0.5 --beta 0.4,0.2
  qkc compile graph.csv --parametric -p 3 --effort high -o open.qasm
  qkc compile graph.csv --warm-start answer.csv -o warm.qasm
  qkc compile model.lp --fractional --plot layout.svg -o model.qasm";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A graph or model file, or - for standard input [default: a built-in example]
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
    warm: WarmArgs,
    #[command(flatten)]
    device: DeviceArgs,
}

pub fn execute(args: &Args, context: &Context) -> Result<()> {
    let front = context.front;
    if args.parametric
        && let Some(flag) = args.angles.value_flag()
    {
        let refusal = format!("{PARAMETRIC} leaves the angles open, so {flag} does not apply; give {LAYERS} instead");
        return Err(usage(refusal));
    }
    let output = args.output.as_deref().filter(|path| path.as_os_str() != "-");

    let choices = args.angles.add_to(args.device.add_to(args.problem.choices(context)))?;
    let problem = args.problem.problem(args.problem.input(args.input.as_deref(), context)?)?;
    let choices = args.warm.add_to(choices, &problem, context)?;
    let options = choices.resolve(args.problem.model(&problem, Some(choices.default_model(&problem)), context)?)?;
    args.problem.note_unused_pairs(&choices, context);
    let device = (!args.logical).then(|| args.device.device(context)).transpose()?;

    args.device.mark_files();
    files::check_destinations(output.into_iter().chain(args.plot.as_ref().map(PlotFile::path)))?;
    let request = Request::new(&problem, &options, front);
    let writing = Writing { is_parametric: args.parametric, ..Writing::NAMED };
    let (prepared, mut summary) = if let Some(device) = &device {
        let Compiled { prepared, circuit, summary, .. } = request.compile(device, writing)?;
        if args.parametric && args.device.fractional {
            front.note(
                "an open rzz angle could leave the range that IBM allows, so only rx is used of the fractional gates",
            );
        }
        let qubits = text::counted(prepared.ansatz.qubits(), "qubit");
        front.note(&format!("{qubits} on {}: {}", device.description(), summary.cost));
        if let Some(file) = &args.plot {
            file.save(&plot::device_map(device, &circuit), front)?;
        }
        front.keep(Made::Circuit(&request, &prepared, Some((device, &circuit, &summary))));
        let summary = report::circuit_json(&request, &prepared, Some((device, &summary)));
        (prepared, summary)
    } else {
        if let Some(flag) = args.device.given_flag() {
            front.note_unused("a logical circuit has no device", flag, "");
        }
        let prepared = request.compile_logical(writing)?;
        front.keep(Made::Circuit(&request, &prepared, None));
        let summary = report::circuit_json(&request, &prepared, None);
        (prepared, summary)
    };
    if let (None, Some(chosen)) = (&options.angles, &prepared.chosen) {
        front.note(&format!("angles {}", chosen.description));
        prepared.warn_if_no_better_than_random(&request)?;
    }
    if let Some(path) = output {
        files::write_unless_cancelled(path, front, |file| file.write_all(prepared.qasm.as_bytes()))?;
        summary["output"] = json!(path.to_string_lossy());
        return context.show(|| summary, String::new);
    }
    summary["qasm"] = json!(prepared.qasm);
    context.show(|| summary, || prepared.qasm)
}
