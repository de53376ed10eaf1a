//! Assignments in the user's own names.

use serde::Serialize;

use crate::problem::Problem;
use crate::problem::optimum::Optimum;

/// An assignment in the user's names, with its cut or its objective. An objective has the sign that the input file
/// gives it, unlike a score, which is negated if the file minimises.
#[derive(Clone, Debug, Serialize)]
pub struct Solution {
    pub value: f64,
    /// This pairs each vertex with its part, or each variable with its value.
    #[serde(serialize_with = "as_map")]
    pub partition: Vec<(String, i64)>,
}

impl Solution {
    pub fn new(problem: &Problem, parts: &[usize]) -> Self {
        Self { value: problem.in_stated_sense(problem.score(parts)), partition: problem.answer(parts) }
    }
}

/// The best solution known, against which a circuit's outcomes are judged.
#[derive(Clone, Debug, Serialize)]
pub struct Reference {
    #[serde(flatten)]
    pub solution: Solution,
    /// Whether the solution is proven to be optimal.
    pub proven: bool,
}

impl Reference {
    /// Returns `None` if no feasible point was found.
    pub fn new(problem: &Problem, optimum: &Optimum) -> Option<Self> {
        optimum.is_found().then(|| Self { solution: Solution::new(problem, &optimum.parts), proven: optimum.proven })
    }

    /// Says how far the reference can be trusted, in the words that reports print.
    pub fn standing(&self) -> &'static str {
        if self.proven { "proven optimum" } else { "best found" }
    }
}

fn as_map<S: serde::Serializer>(partition: &[(String, i64)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(partition.iter().map(|(name, part)| (name, part)))
}
