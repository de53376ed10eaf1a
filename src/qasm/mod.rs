//! Circuits as OpenQASM 3 text.

mod logical;
mod read;
mod tokens;
mod write;

pub use logical::{logical_cost, logical_text};
pub use read::read;
pub use write::native_text;

const MAX_GATES: usize = 20_000_000;
