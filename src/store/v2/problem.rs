//! A whole problem. Sweeps hash it, so a key that format 1 lacks is left out while it is empty.

use serde::{Deserialize, Serialize};

use crate::base::{Fault, Variable};
use crate::problem::{self, BinaryModel, MAX_PARTS};
use crate::store::frozen::{Frozen, Word};

#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Problem {
    MaxKCut {
        graph: Graph,
        k: usize,
    },
    Binary {
        names: Vec<String>,
        domain: Word,
        sense: Word,
        objective: Quadratic,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        fixed: Vec<(String, i64)>,
    },
}

#[derive(Serialize, Deserialize)]
pub struct Graph {
    vertices: Vec<String>,
    edges: Vec<(usize, usize, f64)>,
}

#[derive(Serialize, Deserialize)]
pub struct Quadratic {
    constant: f64,
    linear: Vec<f64>,
    quadratic: Vec<(usize, usize, f64)>,
}

impl Frozen<problem::Problem> for Problem {
    fn freeze(live: &problem::Problem) -> Self {
        match live {
            problem::Problem::MaxKCut { graph, k } => {
                let vertices = (0..graph.vertex_count()).map(|vertex| graph.name(vertex).to_owned()).collect();
                Self::MaxKCut { graph: Graph { vertices, edges: graph.edges().collect() }, k: *k }
            }
            problem::Problem::Binary(BinaryModel { names, domain, sense, objective, fixed }) => Self::Binary {
                fixed: fixed.clone(),
                names: names.clone(),
                domain: Frozen::freeze(domain),
                sense: Frozen::freeze(sense),
                objective: Quadratic {
                    constant: objective.constant,
                    linear: objective.linear.raw.clone(),
                    quadratic: objective.as_edges().collect(),
                },
            },
        }
    }

    fn thaw(self) -> Result<problem::Problem, Fault> {
        let fits = |size: usize, pairs: &[(usize, usize, f64)]| {
            size > 0 && pairs.iter().all(|&(i, j, _)| i != j && i.max(j) < size)
        };
        match self {
            Self::MaxKCut { graph, k } if (2..=MAX_PARTS).contains(&k) && fits(graph.vertices.len(), &graph.edges) => {
                Ok(problem::Problem::MaxKCut { graph: problem::Graph::new(graph.vertices, graph.edges), k })
            }
            Self::Binary { names, domain, sense, objective: Quadratic { constant, linear, quadratic }, fixed }
                if linear.len() == names.len() && fits(names.len(), &quadratic) =>
            {
                let pairs = quadratic.into_iter().map(|(i, j, value)| (Variable::new(i), Variable::new(j), value));
                let objective = problem::Polynomial::new(constant, linear.into(), pairs.collect());
                Ok(problem::Problem::Binary(BinaryModel {
                    names,
                    domain: domain.thaw()?,
                    sense: sense.thaw()?,
                    objective,
                    fixed,
                }))
            }
            _ => Err(Fault::new("its problem is damaged; restore the file")),
        }
    }
}
