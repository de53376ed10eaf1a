//! Circuits as OpenQASM 3 text.

mod expression;
mod fingerprint;
mod header;
mod read;
mod registers;
mod tokens;
mod write;

pub use fingerprint::fingerprint;
pub use header::{
    Header, Placement, device_in_header, encoding_in_header, fingerprint_in_header, names_in_header, problem_in_header,
};
pub use read::read;
pub use write::{logical_text, native_text};

const MAX_GATES: usize = 20_000_000;
