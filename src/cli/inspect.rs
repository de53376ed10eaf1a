//! `qkc inspect`.

use std::path::PathBuf;

use anyhow::Result;

use super::Context;
use super::args::{Models, ProblemArgs};
use crate::outcome::Reference;
use crate::problem::Problem;
use crate::problem::optimum::{Budget, solve};
use crate::report::Inspection;

const EXAMPLES: &str = "\
Examples:
  qkc inspect graph.csv -k 3 --solve
  qkc inspect network.graphml --weight distance --penalty naive
  qkc inspect schedule.mps --solve
  qkc inspect model.qubo --solve --maximize --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A graph or model file, or - for standard input [default: a built-in example]
    input: Option<PathBuf>,
    /// Find the optimum: proven where the search can finish, otherwise the best found
    #[arg(long)]
    solve: bool,
    #[command(flatten)]
    problem: ProblemArgs,
}

pub fn execute(args: &Args, context: &Context) -> Result<()> {
    let input = args.problem.input(args.input.as_deref(), context)?;
    let (file, format) = (input.file.clone(), input.format);
    let problem = args.problem.problem(input)?;
    let recipe = args.problem.formulation(&problem, context)?;
    recipe.check(&problem)?;
    // A graph's table shows both formulations, so without --model both are checked.
    let shown = if problem.is_cut() { args.problem.recipes(&problem, Models::All, context) } else { vec![recipe] };
    let mut warnings = Vec::from_iter(shown.iter().flat_map(|recipe| recipe.warnings(&problem)));
    warnings.dedup();
    warnings.iter().for_each(|warning| context.front.warn(warning));
    let optimum = args.solve.then(|| solve(&problem, Budget::Thorough, context.seed, context.front)).transpose()?;
    let optimum = optimum.map(|optimum| Reference::new(&problem, &optimum));
    let row_penalties = match &problem {
        Problem::Binary(model) if !model.rows().is_empty() => recipe.row_penalties(model)?,
        _ => Vec::new(),
    };
    let inspection = Inspection { file: &file, format, problem: &problem, recipe, row_penalties, optimum };
    context.show(|| inspection.json(), || inspection.text())
}
