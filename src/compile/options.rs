//! How to route, and whether a device can take the request at all.

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

use super::forms::CAPACITY;
use super::place::Lattice;
use crate::ansatz::{Ansatz, Model};
use crate::base::setting::{FRACTIONAL, LOGICAL, MODEL, TARGET};
use crate::base::{Effort, Error, Progress, Result};
use crate::device::Device;
use crate::problem::Blocks;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, VariantArray, EnumMessage)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Router {
    /// The route that loses least of the answer to noise; with constraints or without a calibration, that with the fewest gates
    #[default]
    Auto,
    /// SWAPs, and terms that leave each variable on its own qubit
    Swap,
    /// Parity networks, with the fewest gates
    Parity,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RouteOptions {
    pub router: Router,
    pub effort: Effort,
    pub fractional: bool,
}

/// What a circuit asks of a device, and what decides the remedy if it asks too much.
#[derive(Clone, Copy)]
pub struct Requirements {
    pub blocks: Blocks,
    pub is_cut: bool,
    pub is_warm: bool,
}

impl RouteOptions {
    /// Refuses what `device` cannot run, before anything is built for it.
    pub fn admit(&self, demand: Requirements, device: &Device, progress: &dyn Progress) -> Result<()> {
        check_fit(demand, device)?;
        if self.fractional && !device.backend.fractional_gates {
            return Err(Error::Usage(format!(
                "{} has no fractional gates; leave out {FRACTIONAL}, or choose a device that has rzz (`qkc backends`)",
                device.name()
            )));
        }
        if self.fractional && device.backend.couplers.iter().all(|&(a, b)| device.rzz(a, b).is_none()) {
            progress.warn(&format!(
                "no rzz works in this calibration of {}, so {FRACTIONAL} can use only rx",
                device.name()
            ));
        }
        Ok(())
    }
}

/// This limits the Zs in all terms on more than two variables. Each takes two gates or more, so this many are far past
/// what any device can run.
const MOST_HIGHER_FACTORS: usize = 100_000;

pub fn check_term_size(ansatz: &Ansatz) -> Result<()> {
    match ansatz.formulation.objective.higher_factors() {
        0..=MOST_HIGHER_FACTORS => Ok(()),
        factors => Err(Error::TooLarge(format!(
            "the higher terms have {factors} Zs in all, and qkc routes at most {MOST_HIGHER_FACTORS}; shorten the \
             longest clauses, lower k, or give {LOGICAL}"
        ))),
    }
}

fn check_fit(Requirements { blocks, is_cut, is_warm }: Requirements, device: &Device) -> Result<()> {
    let connected = Lattice::of_device(device, |_, _| true).len();
    let (needed, available) = (blocks.variables(), connected.min(CAPACITY));
    if needed <= available {
        return Ok(());
    }
    if let Some(cause) = device.why_unusable() {
        let name = device.name();
        return Err(Error::Device(format!(
            "{name} cannot run a circuit of {needed} qubits: {cause}; choose another calibration or {TARGET}"
        )));
    }
    let limit = if available < connected {
        format!("qkc routes at most {available}")
    } else {
        format!("{} has {available} working and connected (of {})", device.name(), device.backend.qubits)
    };
    let may_reduce = !is_warm || Model::DickeRqubo.takes_warm_start(blocks.reduced());
    let remedy = match blocks.reduced().variables() {
        reduced if reduced <= available && may_reduce => {
            format!("try {}, which needs {reduced}", MODEL.to("dicke-rqubo"))
        }
        _ if is_cut => format!("try a smaller k, or at most {} vertices", available / blocks.widest().size()),
        _ => format!("use at most {available} variables"),
    };
    // Where dead parts alone stand in the way, a smaller problem is not the first thing to try.
    let elsewhere = if needed <= device.backend.qubits.min(CAPACITY) {
        format!("choose a {TARGET} or calibration with fewer dead parts, ")
    } else {
        String::new()
    };
    Err(Error::TooLarge(format!(
        "the circuit needs {needed} qubits, but {limit}; {elsewhere}{remedy}, or use `qkc export` with another solver"
    )))
}
