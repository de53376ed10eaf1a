//! `qkc resources`.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Context;
use super::args::{DeviceArgs, Models, ProblemArgs, layers_parser};
use super::context::Made;
use crate::ansatz::{Angles, Model};
use crate::base::{Progress, WithoutStages, files};
use crate::outcome::DeviceSummary;
use crate::report::Resources;
use crate::report::plot::{self, PlotFile};
use crate::run::{Choices, Request, each_that_fits};

const EXAMPLES: &str = "\
Examples:
  qkc resources graph.csv
  qkc resources graphs/*.rudy --target heavy-hex-127 --csv > counts.csv
  qkc resources graph.csv --model xy -p 3 --router swap --plot gates.png";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Graph or model files; several give mean ± standard deviation [default: a built-in example]
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Number of QAOA layers
    #[arg(short = 'p', long, value_name = "P", default_value = "1", value_parser = layers_parser())]
    layers: usize,
    /// Print one CSV row a circuit
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Draw the gates by segment and the depth (.svg or .png)
    #[arg(long, value_name = "FILE")]
    plot: Option<PlotFile>,
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    device: DeviceArgs,
}

pub fn execute(args: &Args, context: &Context) -> Result<()> {
    let device = args.device.device(context)?;
    let paths: Vec<Option<&Path>> =
        if args.inputs.is_empty() { vec![None] } else { args.inputs.iter().map(|path| Some(&**path)).collect() };
    let mut problems = Vec::new();
    for path in paths {
        let input = args.problem.input(path, context)?;
        let (file, problem) = (input.file.clone(), args.problem.problem(input)?);
        problems.push((file, args.problem.recipes(&problem, Models::All, context), problem));
    }
    files::check_destinations(args.plot.as_ref().map(PlotFile::path))?;
    let circuits: usize = problems.iter().map(|(_, recipes, _)| recipes.len()).sum();
    context.front.stage("routing", circuits as u64);
    let quieter = WithoutStages(context.front);
    let progress: &dyn Progress = if circuits == 1 { context.front } else { &quieter };
    let choices = Choices { angles: Some(Angles::generic(args.layers)), ..args.problem.choices(context) };
    let options = args.device.add_to(choices).resolve(Model::default())?;
    let mut rows = Vec::new();
    for (file, recipes, problem) in &problems {
        let counted = each_that_fits(&options, recipes, progress, |options| {
            let counted = Request::new(problem, options, progress).count(file, &device)?;
            context.front.advance(1);
            Ok(counted)
        });
        rows.extend(anyhow::Context::context(counted, file.clone())?);
    }
    let resources = Resources { device: DeviceSummary::new(&device), rows };
    let rows = Vec::from_iter(resources.rows.iter().map(|counted| counted.row.clone()));
    context.front.keep(Made::Resources(&rows, &resources.device.name));
    if let Some(file) = &args.plot {
        file.save(&plot::resources(&rows, &resources.device.name), context.front)?;
    }
    context.show(|| resources.json(), || if args.csv { resources.csv() } else { resources.text() })
}
