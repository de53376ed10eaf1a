//! A whole problem. Sweeps hash it, so a key that format 1 lacks is left out while it is empty.

use serde::{Deserialize, Serialize};

use super::statement::Statement;
use crate::base::{Fault, Variable};
use crate::problem::{self, BinaryModel, MAX_PARTS, Polynomial};
use crate::store::frozen::{Frozen, Word};

#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[expect(clippy::large_enum_variant, reason = "there is one to a file")]
pub enum Problem {
    MaxKCut {
        graph: Graph,
        k: usize,
    },
    Binary {
        names: Vec<String>,
        domain: Word,
        sense: Word,
        objective: Objective,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        fixed: Vec<(String, i64)>,
        #[serde(skip_serializing_if = "Option::is_none")]
        statement: Option<Statement>,
    },
}

#[derive(Serialize, Deserialize)]
pub struct Graph {
    vertices: Vec<String>,
    edges: Vec<(usize, usize, f64)>,
}

#[derive(Serialize, Deserialize)]
pub struct Objective {
    constant: f64,
    linear: Vec<f64>,
    quadratic: Vec<(usize, usize, f64)>,
    /// Each term on more than two variables is a product of Z = 1 − 2x, with its coefficient.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    higher: Vec<(Vec<u32>, f64)>,
}

impl Frozen<problem::Problem> for Problem {
    fn freeze(live: &problem::Problem) -> Self {
        let indices = |term: &[Variable]| term.iter().map(|variable| variable.0).collect();
        match live {
            problem::Problem::MaxKCut { graph, k } => {
                let vertices = (0..graph.vertex_count()).map(|vertex| graph.name(vertex).to_owned()).collect();
                Self::MaxKCut { graph: Graph { vertices, edges: graph.edges().collect() }, k: *k }
            }
            problem::Problem::Binary(model) => {
                // The resolution follows from the objective.
                let BinaryModel { names, domain, sense, objective, fixed, statement, resolution: _ } = model;
                Self::Binary {
                    statement: Frozen::freeze(statement),
                    fixed: fixed.clone(),
                    names: names.clone(),
                    domain: Frozen::freeze(domain),
                    sense: Frozen::freeze(sense),
                    objective: Objective {
                        constant: objective.constant,
                        linear: objective.linear.raw.clone(),
                        quadratic: objective.pairs().map(|(i, j, value)| (i.index(), j.index(), value)).collect(),
                        higher: objective.higher.iter().map(|(term, value)| (indices(term), *value)).collect(),
                    },
                }
            }
        }
    }

    fn thaw(self) -> Result<problem::Problem, Fault> {
        let fits =
            |size: usize, pairs: &[(usize, usize, f64)]| pairs.iter().all(|&(i, j, _)| i != j && i.max(j) < size);
        match self {
            Self::MaxKCut { graph, k }
                if (2..=MAX_PARTS).contains(&k)
                    && !graph.vertices.is_empty()
                    && fits(graph.vertices.len(), &graph.edges) =>
            {
                Ok(problem::Problem::MaxKCut { graph: problem::Graph::new(graph.vertices, graph.edges), k })
            }
            Self::Binary { names, domain, sense, objective, fixed, statement }
                if objective.linear.len() == names.len() && fits(names.len(), &objective.quadratic) =>
            {
                let Objective { constant, linear, quadratic, higher } = objective;
                let pairs = quadratic.into_iter().map(|(i, j, value)| (Variable::new(i), Variable::new(j), value));
                let higher =
                    higher.into_iter().map(|(term, value)| (term.into_iter().map(Variable).collect(), value)).collect();
                let objective = Polynomial { higher, ..Polynomial::new(constant, linear.into(), pairs.collect()) };
                let (domain, sense, statement) = (domain.thaw()?, sense.thaw()?, statement.thaw()?);
                let model = BinaryModel { fixed, statement, ..BinaryModel::new(names, domain, sense, objective) };
                model.is_sound().then_some(problem::Problem::Binary(model)).ok_or_else(damaged)
            }
            _ => Err(damaged()),
        }
    }
}

fn damaged() -> Fault {
    Fault::new("its problem is damaged; restore the file")
}
