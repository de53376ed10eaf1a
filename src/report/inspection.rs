//! What was read, its penalties and its classical optimum.

use serde::Serialize;
use serde_json::{Value, json};

use super::FORMAT;
use super::table::{Fields, table};
use crate::ansatz::Recipe;
use crate::base::Choice;
use crate::base::text::number;
use crate::formats::Format;
use crate::outcome::Reference;
use crate::problem::{Blocks, Encoding, Graph, Penalties, Penalty, Problem, ProblemSummary};

/// The text lists this many vertices; JSON has all.
const SHOWN_VERTICES: usize = 60;

pub struct Inspection<'a> {
    pub file: &'a str,
    pub format: Format,
    pub problem: &'a Problem,
    pub recipe: Recipe,
    pub optimum: Option<Reference>,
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
    let own = if recipe.model.definition().encoding == Encoding::Reduced { &rqubo } else { &qubo };
    let vertex = |(v, (positive_degree, negative_degree))| Vertex {
        vertex: graph.name(v),
        positive_degree,
        negative_degree,
        penalty: recipe.model.definition().pays_penalties.then(|| own[v]),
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

impl Inspection<'_> {
    pub fn json(&self) -> Value {
        let mut document = json!({
            "format": FORMAT, "input": self.file, "input_format": self.format,
            "problem": ProblemSummary::new(self.problem), "model": self.recipe.model,
        });
        if let Problem::MaxKCut { graph, k } = self.problem {
            document["penalty"] = json!(self.recipe.penalties.scheme);
            document["penalties"] = json!(vertices(graph, *k, &self.recipe));
        }
        self.optimum.as_ref().inspect(|optimum| document["optimum"] = json!(optimum));
        document
    }

    pub fn text(&self) -> String {
        let mut fields = Fields::default();
        fields.add("Input", format!("{}, read as {}", self.file, self.format.word()));
        fields.add_problem(&ProblemSummary::new(self.problem));
        let penalties = match self.problem {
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
                penalty_table(&vertices(graph, *k, &self.recipe), self.recipe.penalties.scheme)
            }
            Problem::Binary(model) => {
                fields.add("Constant", number(model.objective.constant));
                String::new()
            }
        };
        if let Some(optimum) = &self.optimum {
            fields.gap();
            let (label, remark) = if optimum.proven {
                ("Optimum", "proven")
            } else {
                ("Best found", "by tabu search; not proven optimal")
            };
            fields.add(label, format!("{}  ({remark})", number(optimum.solution.value)));
            fields.add_solution(&optimum.solution, self.problem.is_cut());
        }
        fields.finish() + &penalties
    }
}
