//! `qkc export`.

use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;

use super::args::ProblemArgs;
use super::{Context, usage};
use crate::ansatz::{Ansatz, Mixer};
use crate::base::files;
use crate::base::setting::MODEL;
use crate::base::text::number;
use crate::formats::{Export, ExportFormat};
use crate::problem::Sense;
use crate::report::FORMAT;

const EXAMPLES: &str = "\
Examples:
  qkc export graph.csv -k 3 -o rqubo.lp
  qkc export graph.csv -k 3 --model qubo -o one-hot.coo
  qkc export model.lp -o model.qubo";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A graph or model file, or - for standard input
    input: PathBuf,
    /// Where to write: a .lp, .qubo or .coo file
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The format to write [default: by the file's extension]
    #[arg(long, value_name = "FORMAT")]
    to: Option<ExportFormat>,
    #[command(flatten)]
    problem: ProblemArgs,
}

pub fn execute(args: &Args, context: &Context) -> Result<()> {
    let output = files::label(&args.output);
    let format = args.to.or_else(|| ExportFormat::of_path(&args.output));
    let format = format
        .ok_or_else(|| usage(format!("{output} has no known extension; end it in .lp, .qubo or .coo, or give --to")))?;

    let problem = args.problem.problem(args.problem.input(Some(&args.input), context)?)?;
    files::check_destinations([&*args.output])?;
    let recipe = args.problem.formulation(&problem, context)?;
    let definition = recipe.model.definition();
    if definition.mixer == Mixer::Xy && !definition.pays_penalties {
        return Err(usage(format!(
            "{} has no penalty for its blocks, so its optimum is not feasible; export {} or rqubo",
            recipe.model,
            MODEL.to("qubo")
        )));
    }
    recipe.warnings(&problem).iter().for_each(|warning| context.front.warn(warning));
    context.front.stage("exporting", 0);
    let formulation = Ansatz::new(&problem, &recipe)?.formulation;
    let export = Export::new(&problem, &formulation, format)?;
    files::write_with(&args.output, |file| export.write(file))?;
    let (objective, encoding) = (&export.objective, formulation.blocks.widest().encoding);
    let (variables, terms, constant) = (objective.variables(), objective.quadratic.len(), objective.constant);
    let sense = if export.sense == Sense::Minimize { "minimise" } else { "maximise" };
    context.front.note(&format!(
        "wrote the {encoding} to {output}: {sense} over {variables} bits, with {terms} quadratic terms and the \
         constant {}",
        number(constant)
    ));
    let summary = || {
        json!({
            "format": FORMAT, "output": output, "output_format": format, "encoding": encoding, "sense": export.sense,
            "variables": variables, "quadratic_terms": terms, "constant": constant,
        })
    };
    context.show(summary, String::new)
}
