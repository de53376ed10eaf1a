//! The independent checker. It reads the OpenQASM that the user receives, works at any size, and shares no logic and
//! no gate matrix with the compiler. An open angle stays a symbol, so the verdict holds for all its values.
//!
//! `replay` shows that a sequence of claims has the ansatz's distribution. A textbook circuit is replayed as it
//! stands (`logical`). A native one comes with a program, which is replayed and which its text must equal (`native`).

mod gates;
mod header;
mod logical;
mod native;
mod phases;
mod replay;
mod sparse;
#[cfg(test)]
mod tests;
mod text;

use crate::ansatz::Ansatz;
use crate::base::{Error, Result};
use crate::circuit::LayerAngles;
use crate::circuit::program::Program;
use crate::device::Device;

type Verdict<T = ()> = std::result::Result<T, String>;

/// An amplitude may be off by this much.
const TOLERANCE: f64 = 1e-9;

fn require(condition: bool, complaint: impl FnOnce() -> String) -> Verdict {
    if condition { Ok(()) } else { Err(complaint()) }
}

/// Accepts `qasm` if `device` can run it, it measures what `ansatz` would, and its header tells the truth.
pub fn native(qasm: &str, program: &Program, ansatz: &Ansatz, angles: LayerAngles, device: &Device) -> Result<()> {
    native::check(qasm, program, ansatz, angles, device).map_err(Error::Check)
}

/// Accepts a textbook circuit if it measures what `ansatz` would, and its header tells the truth.
pub fn logical(qasm: &str, ansatz: &Ansatz, angles: LayerAngles) -> Result<()> {
    logical::check(qasm, ansatz, angles).map_err(Error::Check)
}
