//! Format 2 of job records and of sweeps' runs adds expected values, runs without samples, fixed variables, doubts,
//! rows, higher terms, warm starts and rounds.
//!
//! It only adds keys to format 1 and lets others be absent, so these types read both.

mod job;
mod problem;
pub(super) mod setup;
mod statement;
pub(super) mod summary;

pub use job::{Options as JobOptions, Record};
pub use problem::Problem;

use super::frozen::{Format, frozen};

const FORMAT: Format = Format(2);

frozen! {
    struct Expected for crate::outcome::Expected {
        value: f64,
        error: f64,
        noiseless: Option<f64>,
        kept: Option<f64>,
        infeasible_blocks: f64,
        #[serde(skip_serializing_if = "Option::is_none")]
        broken_rows: Option<f64>,
    }
}
