//! Assignments in the user's own names.

use serde::Serialize;

use crate::problem::Problem;
use crate::problem::optimum::Optimum;

/// An assignment in the user's names, with its cut or its objective in the file's own sense.
#[derive(Clone, Debug, Serialize)]
pub struct Solution {
    pub value: f64,
    /// Each name with its part, bit or spin.
    #[serde(serialize_with = "as_map")]
    pub partition: Vec<(String, i64)>,
}

impl Solution {
    pub fn new(problem: &Problem, parts: &[usize]) -> Self {
        let named = |(index, &part): (usize, &usize)| (problem.name(index).to_owned(), problem.shown_part(part));
        Self {
            value: problem.own_sense(problem.score(parts)),
            partition: parts.iter().enumerate().map(named).chain(problem.fixed().iter().cloned()).collect(),
        }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Reference {
    #[serde(flatten)]
    pub solution: Solution,
    pub proven: bool,
}

impl Reference {
    pub fn new(problem: &Problem, optimum: &Optimum) -> Self {
        Self { solution: Solution::new(problem, &optimum.parts), proven: optimum.proven }
    }

    pub fn standing(&self) -> &'static str {
        if self.proven { "proven optimum" } else { "best found" }
    }
}

fn as_map<S: serde::Serializer>(partition: &[(String, i64)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(partition.iter().map(|(name, part)| (name, part)))
}
