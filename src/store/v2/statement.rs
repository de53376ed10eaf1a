//! A model's rows and variables. Each row keeps its form, slack and bound, so a later qkc reads a job's bits alike.

use crate::problem;
use crate::store::frozen::{Word, frozen};

frozen! {
    struct Statement for problem::Statement {
        variables: Vec<(String, Affine)>,
        rows: Vec<Row>,
        feasible_range: Option<(f64, f64)>,
        counts: Stated,
    }

    struct Affine for problem::Affine {
        constant: i64,
        terms: Vec<(u32, i64)>,
    }

    struct Row for problem::Row {
        name: String,
        terms: Vec<(u32, i64)>,
        lower: i64,
        upper: i64,
        form: Word,
        slack: Vec<(String, i64)>,
        bound: f64,
    }

    struct Stated for problem::Stated {
        constraints: usize,
        linear_terms: usize,
        quadratic_terms: usize,
        constant: f64,
        soft_clauses: Option<usize>,
    }
}
