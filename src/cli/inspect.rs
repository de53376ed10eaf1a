//! `qkc inspect`.

use std::path::PathBuf;

use anyhow::Result;
use serde::Serialize;
use serde_json::json;

use super::Context;
use super::args::{Models, ProblemArgs};
use crate::ansatz::Recipe;
use crate::optimum::{Budget, solve};
use crate::outcome::Reference;
use crate::problem::{Blocks, Encoding, Graph, Penalties, Penalty, Problem};
use crate::progress::Progress;
use crate::report::table::{Fields, table};
use crate::report::{FORMAT, ProblemSummary};
use crate::text::{self, number};

const EXAMPLES: &str = "\
Examples:
  qkc inspect graph.csv -k 3 --solve
  qkc inspect network.graphml --weight distance --penalty naive
  qkc inspect model.qubo --solve --maximize --json";

/// The text lists this many vertices; JSON has all.
const SHOWN_VERTICES: usize = 60;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A graph or QUBO file, or - for standard input [default: a built-in example]
    input: Option<PathBuf>,
    /// Find the optimum: proven where the search can finish, otherwise the best found
    #[arg(long)]
    solve: bool,
    #[command(flatten)]
    problem: ProblemArgs,
}

#[derive(Serialize)]
struct Vertex<'a> {
    vertex: &'a str,
    positive_degree: f64,
    negative_degree: f64,
    /// For the chosen model; `None` if it has no penalty.
    penalty: Option<f64>,
    qubo: f64,
    qubo_bound: f64,
    rqubo: f64,
    rqubo_bound: f64,
}

fn vertices<'a>(graph: &'a Graph, k: usize, recipe: &Recipe) -> Vec<Vertex<'a>> {
    let encodings = [Encoding::OneHot, Encoding::Reduced];
    let [qubo, rqubo] = encodings.map(|encoding| recipe.penalties.per_vertex(graph, k, encoding));
    let [qubo_bound, rqubo_bound] = encodings.map(|encoding| Penalties::proven_bounds(graph, k, encoding));
    let own = if recipe.model.encoding() == Encoding::Reduced { &rqubo } else { &qubo };
    let vertex = |(v, (positive_degree, negative_degree))| Vertex {
        vertex: graph.name(v),
        positive_degree,
        negative_degree,
        penalty: recipe.model.is_penalised().then(|| own[v]),
        qubo: qubo[v],
        qubo_bound: qubo_bound[v],
        rqubo: rqubo[v],
        rqubo_bound: rqubo_bound[v],
    };
    graph.signed_degrees().into_iter().enumerate().map(vertex).collect()
}

fn penalty_table(vertices: &[Vertex], scheme: Penalty) -> String {
    let row = |v: &Vertex| {
        let figures = [v.positive_degree, v.negative_degree, v.qubo, v.qubo_bound, v.rqubo, v.rqubo_bound];
        std::iter::once(v.vertex.to_owned()).chain(figures.map(number)).collect()
    };
    let header = ["vertex", "d⁺", "d⁻", "QUBO", "proven above", "R-QUBO", "proven above"];
    let standing = if scheme == Penalty::Conjectured { ", which is not proven" } else { "" };
    let rest = vertices.len().saturating_sub(SHOWN_VERTICES);
    let more = if rest > 0 { format!("and {rest} more; --json lists all\n") } else { String::new() };
    format!(
        "\nPenalties for --penalty {scheme}{standing}:\n{}{more}",
        table(&header, 1, vertices.iter().take(SHOWN_VERTICES).map(row))
    )
}

pub fn execute(args: &Args, context: &Context) -> Result<()> {
    let input = args.problem.input(args.input.as_deref(), context)?;
    let (file, format) = (input.file.clone(), input.format);
    let problem = args.problem.problem(input)?;
    let recipe = args.problem.recipe(&problem, context)?;
    // The table shows both formulations, so without --model both are checked.
    let shown = args.problem.recipes(&problem, Models::All, context);
    shown
        .iter()
        .filter_map(|recipe| recipe.penalty_warning(&problem))
        .for_each(|warning| context.console.warn(&warning));
    crate::ansatz::check_model(&problem, recipe.model)?;
    let summary = ProblemSummary::new(&problem);
    let optimum = args
        .solve
        .then(|| Reference::new(&problem, &solve(&problem, Budget::Thorough, context.seed, &context.console)));
    let mut fields = Fields::default();
    fields.add("Input", format!("{file}, read as {}", text::word(&format)));
    fields.add("Problem", summary.to_string());
    let penalties = match &problem {
        Problem::MaxKCut { graph, k } => {
            let weights = graph.edges().map(|edge| edge.2);
            if let Some((lightest, heaviest)) = weights.clone().reduce(f64::min).zip(weights.reduce(f64::max)) {
                fields.add("Weights", format!("{} to {}", number(lightest), number(heaviest)));
            }
            fields.add("Components", graph.component_count().to_string());
            let qubits = |encoding| Blocks::new(encoding, graph.vertex_count(), *k).variables();
            fields.add(
                "Qubits",
                format!("{} as QUBO, {} as R-QUBO", qubits(Encoding::OneHot), qubits(Encoding::Reduced)),
            );
            vertices(graph, *k, &recipe)
        }
        Problem::Binary(model) => {
            fields.add("Constant", number(model.objective.constant));
            Vec::new()
        }
    };
    if let Some(optimum) = &optimum {
        fields.gap();
        let (label, remark) =
            if optimum.proven { ("Optimum", "proven") } else { ("Best found", "by tabu search; not proven optimal") };
        fields.add(label, format!("{}  ({remark})", number(optimum.solution.value)));
        fields.add_solution(&optimum.solution, summary.is_cut());
    }
    let document = || {
        let mut document = json!({ "format": FORMAT, "input": file, "input_format": format, "problem": summary, "model": recipe.model });
        if summary.is_cut() {
            (document["penalty"], document["penalties"]) = (json!(recipe.penalties.scheme), json!(penalties));
        }
        optimum.as_ref().inspect(|optimum| document["optimum"] = json!(optimum));
        document
    };
    context.show(document, || {
        fields.finish()
            + &if summary.is_cut() { penalty_table(&penalties, recipe.penalties.scheme) } else { String::new() }
    })
}
