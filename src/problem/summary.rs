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
            Problem::Binary(model) => Self::Qubo {
                variables: model.names.len(),
                linear_terms: model.objective.linear.iter().filter(|&&coefficient| coefficient != 0.0).count(),
                quadratic_terms: model.objective.quadratic.len(),
                constant: model.objective.constant,
                vartype: model.domain,
                sense: model.sense,
                convention: model.domain.convention(),
            },
        }
    }

    pub fn convention(&self) -> Option<&'static str> {
        match self {
            Self::MaxKCut { .. } => None,
            Self::Qubo { convention, .. } => *convention,
        }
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
            Self::Qubo { variables, linear_terms, quadratic_terms, vartype, sense, .. } => write!(
                formatter,
                "{} over {}, with {linear_terms} linear and {quadratic_terms} quadratic terms",
                if sense == Sense::Minimize { "minimise" } else { "maximise" },
                counted(
                    variables,
                    match vartype {
                        Domain::Binary => "bit",
                        Domain::Spin => "spin",
                        Domain::Pauli => "qubit",
                    }
                ),
            ),
        }
    }
}
