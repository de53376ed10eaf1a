//! The summary of a problem, which a sweep's run stores in place of the whole problem.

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

/// Converts each variant field by field. A field after `derives` is not stored, as it follows from the others.
macro_rules! convert_variants {
    ($($variant:ident { $($field:ident),* } $(derives $derived:ident = $value:expr)?;)*) => {
        impl Frozen<ProblemSummary> for Summary {
            fn freeze(live: &ProblemSummary) -> Self {
                match live {$(
                    ProblemSummary::$variant { $($field,)* $($derived: _)? } => {
                        Self::$variant { $($field: Frozen::freeze($field)),* }
                    }
                )*}
            }

            fn thaw(self) -> Result<ProblemSummary, Fault> {
                match self {$(
                    Self::$variant { $($field),* } => {
                        $(let $field = $field.thaw()?;)*
                        Ok(ProblemSummary::$variant { $($field,)* $($derived: $value)? })
                    }
                )*}
            }
        }
    };
}

convert_variants! {
    MaxKCut { k, vertices, edges, total_weight };
    Qubo { variables, linear_terms, quadratic_terms, constant, vartype, sense, higher_terms, constraints, soft_clauses }
        derives convention = Domain::convention(vartype);
}
