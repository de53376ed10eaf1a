//! Circuits as OpenQASM 3 text.

mod logical;
mod read;
mod write;

pub use logical::{logical_cost, logical_text};
pub use read::{is_qasm, read};
pub use write::native_text;

const MAX_GATES: usize = 20_000_000;
