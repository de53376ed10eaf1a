//! The independent checker. It shares no logic with the routers or the lowering, and works at any size.
//!
//! `meaning` shows that the program has the ansatz's distribution; `native`, that the device's gates equal the program.

mod meaning;
mod native;
mod sparse;

use super::program::Program;
use crate::ansatz::{Angles, Ansatz};
use crate::circuit::Circuit;
use crate::device::Device;
use crate::error::{Error, Result};

type Verdict<T = ()> = std::result::Result<T, String>;

/// How far an amplitude may be off.
const TOLERANCE: f64 = 1e-9;

/// Open angles are checked at the values in `angles`.
pub fn check(circuit: &Circuit, program: &Program, ansatz: &Ansatz, angles: &Angles, device: &Device) -> Result<()> {
    let legal = circuit.objection(device).map_or(Ok(()), Err);
    legal
        .and_then(|()| meaning::check(program, ansatz, angles))
        .and_then(|()| native::check(circuit, program, angles))
        .map_err(Error::Check)
}
