//! A problem in a few figures.

use std::fmt;

use serde::Serialize;

use super::{Domain, Problem, Sense};
use crate::base::text::{counted, number};

#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum ProblemSummary {
    MaxKCut {
        k: usize,
        vertices: usize,
        edges: usize,
        total_weight: f64,
    },
    Qubo {
        variables: usize,
        linear_terms: usize,
        quadratic_terms: usize,
        constant: f64,
        vartype: Domain,
        sense: Sense,
        #[serde(skip_serializing_if = "Option::is_none")]
        convention: Option<&'static str>,
        /// The number of products of three or more Zs.
        #[serde(skip_serializing_if = "Option::is_none")]
        higher_terms: Option<usize>,
        /// The number of rows or hard clauses in the file, unless it is a plain QUBO.
        #[serde(skip_serializing_if = "Option::is_none")]
        constraints: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        soft_clauses: Option<usize>,
    },
}

impl ProblemSummary {
    pub fn new(problem: &Problem) -> Self {
        match problem {
            Problem::MaxKCut { graph, k } => Self::MaxKCut {
                k: *k,
                vertices: graph.vertex_count(),
                edges: graph.edge_count(),
                total_weight: graph.total_weight(),
            },
            Problem::Binary(model) => {
                let (objective, statement) = (&model.objective, model.statement.as_ref());
                let stated = statement.map(|statement| statement.counts);
                let linear_terms = objective.linear.iter().filter(|&&coefficient| coefficient != 0.0).count();
                Self::Qubo {
                    variables: statement.map_or(model.names.len(), |statement| statement.variables.len()),
                    linear_terms: stated.map_or(linear_terms, |stated| stated.linear_terms),
                    quadratic_terms: stated.map_or(objective.quadratic.len(), |stated| stated.quadratic_terms),
                    constant: stated.map_or(objective.constant, |stated| stated.constant),
                    vartype: model.domain,
                    sense: model.sense,
                    convention: model.domain.convention(),
                    higher_terms: Some(objective.higher.len()).filter(|&count| count > 0),
                    constraints: stated.map(|stated| stated.constraints),
                    soft_clauses: stated.and_then(|stated| stated.soft_clauses),
                }
            }
        }
    }

    /// Tells whether a circuit for it can have penalties.
    pub fn has_penalties(&self) -> bool {
        matches!(self, Self::MaxKCut { .. } | Self::Qubo { constraints: Some(1..), .. })
    }

    pub fn convention(&self) -> Option<&'static str> {
        match self {
            Self::MaxKCut { .. } => None,
            Self::Qubo { convention, .. } => *convention,
        }
    }

    /// Returns 1 if larger values are better, and −1 if smaller ones are.
    pub fn sign(&self) -> f64 {
        if matches!(self, Self::Qubo { sense: Sense::Minimize, .. }) { -1.0 } else { 1.0 }
    }

    pub fn is_cut(&self) -> bool {
        matches!(self, Self::MaxKCut { .. })
    }
}

impl fmt::Display for ProblemSummary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::MaxKCut { k, vertices, edges, total_weight } => {
                let (vertices, edges) = (counted(vertices, "vertex"), counted(edges, "edge"));
                write!(formatter, "max-{k}-cut of {vertices} and {edges}, total weight {}", number(total_weight))
            }
            Self::Qubo {
                variables,
                linear_terms,
                quadratic_terms,
                vartype,
                sense,
                higher_terms,
                constraints,
                soft_clauses,
                ..
            } => {
                let verb = if sense == Sense::Minimize { "minimise" } else { "maximise" };
                let noun = match vartype {
                    _ if constraints.is_some() => "variable",
                    Domain::Binary => "bit",
                    Domain::Spin => "spin",
                    Domain::Pauli => "qubit",
                };
                let variables = counted(variables, noun);
                let terms = match higher_terms {
                    None => format!("{linear_terms} linear and {quadratic_terms} quadratic"),
                    Some(higher) => format!("{linear_terms} linear, {quadratic_terms} quadratic and {higher} higher"),
                };
                match soft_clauses.map(|clauses| counted(clauses, "clause")) {
                    Some(clauses) => write!(formatter, "{verb} the unsatisfied weight of {clauses} over {variables}")?,
                    None => write!(formatter, "{verb} over {variables}, with {terms} terms")?,
                }
                let noun = if soft_clauses.is_some() { "hard clause" } else { "constraint" };
                match constraints {
                    Some(rows @ 1..) => write!(formatter, ", under {}", counted(rows, noun)),
                    _ => Ok(()),
                }
            }
        }
    }
}
