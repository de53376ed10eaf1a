//! What was read, its penalties and its classical optimum.

use serde::Serialize;
use serde_json::{Value, json};

use super::FORMAT;
use super::table::{Fields, or_dash, table};
use crate::ansatz::Recipe;
use crate::base::Choice;
use crate::base::setting::{MODEL, PENALTY};
use crate::base::text::{counted, number};
use crate::formats::Format;
use crate::outcome::Reference;
use crate::problem::{Encoding, Form, Graph, Penalties, Penalty, Problem, ProblemSummary, Row, RowPenalty};

/// The text lists this many penalties; JSON has all.
const SHOWN: usize = 60;

pub struct Inspection<'a> {
    pub file: &'a str,
    pub format: Option<Format>,
    pub problem: &'a Problem,
    pub recipe: Recipe,
    /// These are in the order of the problem's rows.
    pub row_penalties: Vec<RowPenalty>,
    /// This is `None` if there was no search, and `Some(None)` if the search found no feasible point.
    pub optimum: Option<Option<Reference>>,
}

#[derive(Serialize)]
struct Vertex<'a> {
    vertex: &'a str,
    positive_degree: f64,
    negative_degree: f64,
    /// The penalty under the chosen model, if that model has any.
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
    let chosen = if recipe.model.definition().encoding == Encoding::Reduced { &rqubo } else { &qubo };
    let vertex = |(v, (positive_degree, negative_degree))| Vertex {
        vertex: graph.name(v),
        positive_degree,
        negative_degree,
        penalty: recipe.model.definition().pays_penalties.then(|| chosen[v]),
        qubo: qubo[v],
        qubo_bound: qubo_bound[v],
        rqubo: rqubo[v],
        rqubo_bound: rqubo_bound[v],
    };
    graph.signed_degrees().into_iter().enumerate().map(vertex).collect()
}

fn vertex_table(vertices: &[Vertex], scheme: Penalty) -> String {
    let row = |v: &Vertex| {
        let figures = [v.positive_degree, v.negative_degree, v.qubo, v.qubo_bound, v.rqubo, v.rqubo_bound];
        std::iter::once(v.vertex.to_owned()).chain(figures.map(number)).collect()
    };
    let header = ["vertex", "d⁺", "d⁻", "QUBO", "proven above", "R-QUBO", "proven above"];
    penalty_table(&header, 1, vertices.iter().map(row), scheme)
}

#[derive(Serialize)]
struct PenalisedRow<'a> {
    row: &'a str,
    form: Form,
    slack_bits: usize,
    /// A one-hot block has no penalty if the chosen model keeps it feasible.
    penalty: Option<f64>,
    bound: f64,
}

fn row_table(rows: &[PenalisedRow], scheme: Penalty) -> String {
    let cells = |row: &PenalisedRow| {
        let (penalty, bound) = (or_dash(row.penalty.map(number)), or_dash(row.penalty.and(Some(number(row.bound)))));
        vec![row.row.to_owned(), row.form.word().to_owned(), row.slack_bits.to_string(), penalty, bound]
    };
    penalty_table(&["row", "form", "slack bits", "penalty", "proven above"], 2, rows.iter().map(cells), scheme)
}

fn penalty_table(
    header: &[&str],
    labels: usize,
    rows: impl ExactSizeIterator<Item = Vec<String>>,
    scheme: Penalty,
) -> String {
    let standing = if scheme == Penalty::Conjectured { ", which is not proven" } else { "" };
    let rest = rows.len().saturating_sub(SHOWN);
    let more = if rest > 0 { format!("and {rest} more; --json lists all\n") } else { String::new() };
    format!("\nPenalties for {}{standing}:\n{}{more}", PENALTY.to(scheme), table(header, labels, rows.take(SHOWN)))
}

impl Inspection<'_> {
    fn rows(&self) -> Vec<PenalisedRow<'_>> {
        let rows = self.problem.rows().iter().zip(&self.row_penalties);
        rows.map(|(Row { name, form, slack, .. }, &RowPenalty { penalty, bound })| PenalisedRow {
            row: name,
            form: *form,
            slack_bits: slack.len(),
            penalty,
            bound,
        })
        .collect()
    }

    fn qubits_of_rows(&self) -> String {
        let (qubits, rows) = (self.recipe.blocks(self.problem).variables(), self.problem.rows());
        let slack: usize = rows.iter().map(|row| row.slack.len()).sum();
        let mut text = format!("{qubits}, {slack} of them slack");
        let blocks = rows.iter().filter(|row| row.form == Form::Block).count();
        if blocks > 0 {
            text +=
                &format!("; {}, which {} keeps without a penalty", counted(blocks, "one-hot block"), MODEL.to("xy"));
        }
        text
    }

    pub fn json(&self) -> Value {
        let mut document = json!({
            "format": FORMAT, "input": self.file, "input_format": self.format,
            "problem": ProblemSummary::new(self.problem), "model": self.recipe.model,
        });
        if let Problem::MaxKCut { graph, k } = self.problem {
            document["penalty"] = json!(self.recipe.penalties.scheme);
            document["penalties"] = json!(vertices(graph, *k, &self.recipe));
        }
        if let Problem::Binary(model) = self.problem {
            document["qubits"] = json!(self.recipe.blocks(self.problem).variables());
            if model.statement.is_some() {
                (document["penalty"], document["penalties"]) =
                    (json!(self.recipe.penalties.scheme), json!(self.rows()));
            }
        }
        if let Some(optimum) = &self.optimum {
            document["optimum"] = json!(optimum);
        }
        document
    }

    pub fn text(&self) -> String {
        let (mut fields, scheme) = (Fields::default(), self.recipe.penalties.scheme);
        let format = self.format.map(|format| format!(", read as {}", format.word()));
        fields.add("Input", format!("{}{}", self.file, format.unwrap_or_default()));
        fields.add_problem(&ProblemSummary::new(self.problem));
        let penalties = match self.problem {
            Problem::MaxKCut { graph, k } => {
                let weights = graph.edges().map(|(_, _, weight)| weight);
                if let Some((lightest, heaviest)) = weights.clone().reduce(f64::min).zip(weights.reduce(f64::max)) {
                    fields.add("Weights", format!("{} to {}", number(lightest), number(heaviest)));
                }
                fields.add("Components", graph.component_count());
                let encodings = [Encoding::OneHot, Encoding::Reduced, Encoding::Binary];
                let [one_hot, reduced, binary] = encodings.map(|encoding| self.problem.blocks(encoding).variables());
                fields.add("Qubits", format!("{one_hot} as QUBO, {reduced} as R-QUBO, {binary} as binary"));
                vertex_table(&vertices(graph, *k, &self.recipe), scheme)
            }
            Problem::Binary(model) if model.statement.is_some() => {
                fields.add("Qubits", self.qubits_of_rows());
                if model.rows().is_empty() { String::new() } else { row_table(&self.rows(), scheme) }
            }
            Problem::Binary(model) => {
                fields.add("Constant", number(model.objective.constant));
                String::new()
            }
        };
        if let Some(searched) = &self.optimum {
            fields.gap();
            if let Some(Reference { solution, proven }) = searched {
                let (label, remark) =
                    if *proven { ("Optimum", "proven") } else { ("Best found", "by tabu search; not proven optimal") };
                fields.add(label, format!("{}  ({remark})", number(solution.value)));
                fields.add_solution(solution, self.problem.is_cut());
            } else {
                fields.add("Optimum", "none: no feasible point was found");
            }
        }
        fields.finish() + &penalties
    }
}
