//! A problem in a few figures.

use serde::{Deserialize, Serialize};

use crate::base::Fault;
use crate::problem::{Domain, ProblemSummary};
use crate::store::frozen::{Frozen, Word};

#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Summary {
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
        vartype: Word,
        sense: Word,
        #[serde(skip_serializing_if = "Option::is_none")]
        higher_terms: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        constraints: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        soft_clauses: Option<usize>,
    },
}

impl Frozen<ProblemSummary> for Summary {
    fn freeze(live: &ProblemSummary) -> Self {
        match *live {
            ProblemSummary::MaxKCut { k, vertices, edges, total_weight } => {
                Self::MaxKCut { k, vertices, edges, total_weight }
            }
            ProblemSummary::Qubo {
                variables,
                linear_terms,
                quadratic_terms,
                constant,
                vartype,
                sense,
                convention: _,
                higher_terms,
                constraints,
                soft_clauses,
            } => {
                let (vartype, sense) = (Frozen::freeze(&vartype), Frozen::freeze(&sense));
                Self::Qubo {
                    variables,
                    linear_terms,
                    quadratic_terms,
                    constant,
                    vartype,
                    sense,
                    higher_terms,
                    constraints,
                    soft_clauses,
                }
            }
        }
    }

    fn thaw(self) -> Result<ProblemSummary, Fault> {
        Ok(match self {
            Self::MaxKCut { k, vertices, edges, total_weight } => {
                ProblemSummary::MaxKCut { k, vertices, edges, total_weight }
            }
            Self::Qubo {
                variables,
                linear_terms,
                quadratic_terms,
                constant,
                vartype,
                sense,
                higher_terms,
                constraints,
                soft_clauses,
            } => {
                let (vartype, sense): (Domain, _) = (vartype.thaw()?, sense.thaw()?);
                let convention = vartype.convention();
                ProblemSummary::Qubo {
                    variables,
                    linear_terms,
                    quadratic_terms,
                    constant,
                    vartype,
                    sense,
                    convention,
                    higher_terms,
                    constraints,
                    soft_clauses,
                }
            }
        })
    }
}
