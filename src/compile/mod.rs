//! From an ansatz to a checked native circuit. `docs/compiler.md` explains the method.

mod assemble;
mod block;
mod check;
mod dense;
mod expand;
mod gather;
mod lattice;
mod lower;
mod mask;
mod network;
mod parity_router;
mod placement;
mod polish;
mod portfolio;
mod potential;
mod program;
mod relocate;
mod search;
mod steiner;
mod swap_router;
mod task;
#[cfg(test)]
mod tests;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::ansatz::{Angles, Ansatz, Model};
use crate::circuit::{Circuit, LayerAngles, Segments, log_success};
use crate::device::{Device, Qubit};
use crate::error::{Error, Result};
use crate::problem::{Blocks, Encoding};
use crate::progress::Progress;
use assemble::Plan;
use lattice::Lattice;
use program::Program;
use task::Scheme;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Router {
    /// The route with the best estimated success
    #[default]
    Auto,
    /// SWAPs and two-CNOT terms only, with every variable on its own qubit throughout
    Swap,
    /// Parity networks
    Parity,
}

/// How much work the searches do. It is counted in steps, so results do not depend on the machine's speed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Effort {
    /// A fraction of a second
    Fast,
    /// Up to a few seconds
    #[default]
    Default,
    /// Eight times the default
    High,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RouteOptions {
    pub router: Router,
    pub effort: Effort,
    pub fractional: bool,
}

/// All that a route takes from an ansatz. Ansätze of equal shape have the same route on a device.
#[derive(PartialEq)]
pub struct Shape {
    scheme: Scheme,
    rest: (Model, Blocks, Vec<(usize, usize)>, usize),
}

impl Shape {
    /// The ansatz must have passed [`check_fit`].
    pub fn of(ansatz: &Ansatz, layers: usize, options: RouteOptions) -> Self {
        let scheme = Scheme::new(ansatz, layers, options.router != Router::Swap).without_coefficients();
        Self { scheme, rest: (ansatz.model, ansatz.blocks(), ansatz.xy_pairs.clone(), layers) }
    }
}

/// A way to run an ansatz on a device, for any angles and any ansatz of the same [`Shape`].
#[derive(Clone, Debug)]
pub struct Route {
    plan: Plan,
    layers: usize,
    options: RouteOptions,
    /// SWAPs in the first and in each later cost layer, if those are made of SWAPs.
    swaps: Option<(usize, usize)>,
}

pub struct Compiled {
    pub circuit: Circuit,
    pub segments: Segments,
    pub router: Router,
    /// `None` for a parity network, which has no SWAPs as such.
    pub swaps: Option<usize>,
    /// Each qubit with the variables whose parity it holds as the first cost layer begins.
    pub initial_layout: Vec<(Qubit, Vec<usize>)>,
}

/// Refuses a problem that is too large for `device`, before anything is built for it.
pub fn check_fit(blocks: Blocks, device: &Device) -> Result<()> {
    let connected = Lattice::of_device(device, |_, _| true).len();
    let (needed, available) = (blocks.variables(), connected.min(mask::CAPACITY));
    if needed <= available {
        return Ok(());
    }
    let limit = if available < connected {
        format!("qkc routes at most {available}")
    } else {
        format!("{} has {available} working and connected (of {})", device.name(), device.backend.qubits)
    };
    let remedy = match blocks.encoding {
        Encoding::Plain => format!("use at most {available} variables"),
        Encoding::OneHot if needed - blocks.count <= available => {
            format!("try --model dicke-rqubo, which needs {}", needed - blocks.count)
        }
        _ => format!("try a smaller k, or at most {} vertices", available / blocks.size),
    };
    Err(Error::TooLarge(format!(
        "the circuit needs {needed} qubits, but {limit}; {remedy}, or use `qkc export` with another solver"
    )))
}

impl Route {
    pub fn find(
        ansatz: &Ansatz,
        layers: usize,
        device: &Device,
        options: RouteOptions,
        seed: u64,
        progress: &dyn Progress,
    ) -> Result<Self> {
        check_fit(ansatz.blocks(), device)?;
        if options.fractional && !device.backend.fractional_gates {
            return Err(Error::Usage(format!(
                "{} has no fractional gates; leave out --fractional, or choose a Heron such as ibm_boston",
                device.name()
            )));
        }
        if options.fractional && device.backend.couplers.iter().all(|&(a, b)| device.rzz(a, b).is_none()) {
            progress.warn(&format!(
                "no rzz works in this calibration of {}, so --fractional can use only rx",
                device.name()
            ));
        }
        // Later layers repeat, so three tell routes apart as well as any more.
        let angles = Angles::generic(layers.min(3));
        let settle = |(plan, swaps)| {
            let mut route = Self { plan, layers, options, swaps };
            let circuit = |route: &Self| route.lowered(&route.plan, ansatz, device, LayerAngles::Fixed(&angles)).1;
            let mut merit = merit(&circuit(&route), device);
            if device.calibration.is_some() {
                let steps = if options.effort == Effort::Fast { 20_000 } else { 400_000 };
                let homes = relocate::relocate(&circuit(&route), device, &route.plan.lattice, steps);
                let mut moved = route.clone();
                moved.plan.homes.iter_mut().for_each(|home| *home = *homes.get(home).unwrap_or(home));
                let moved_merit = self::merit(&circuit(&moved), device);
                if moved_merit > merit {
                    (route, merit) = (moved, moved_merit);
                }
            }
            (merit, route)
        };
        let scheme = Shape::of(ansatz, layers, options).scheme;
        let settled: Vec<_> = portfolio::plans(&scheme, ansatz.qubits(), device, options, seed, progress)
            .into_par_iter()
            .map(settle)
            .collect();
        let best = settled.into_iter().reduce(|best, next| if next.0 > best.0 { next } else { best });
        Ok(best.expect("the SWAP router always finds a route").1)
    }

    /// The plan with the coefficients of `ansatz`.
    fn plan_for(&self, ansatz: &Ansatz) -> Plan {
        let (scheme, mut plan) =
            (Scheme::new(ansatz, self.layers, self.options.router != Router::Swap), self.plan.clone());
        plan.later.iter_mut().chain([&mut plan.first]).for_each(|layer| layer.task = scheme.counterpart(&layer.task));
        plan
    }

    fn lowered(&self, plan: &Plan, ansatz: &Ansatz, device: &Device, angles: LayerAngles) -> (Program, Circuit) {
        let mut program = assemble::assemble(plan, ansatz, angles);
        if self.options.fractional {
            program.fuse_zz(|a, b| device.rzz(a, b).is_some());
        }
        let circuit = lower::lower(&program, device, self.options.fractional);
        (program, circuit)
    }

    /// The native circuit for `angles`, once the checker has accepted it.
    pub fn compile(&self, ansatz: &Ansatz, device: &Device, angles: LayerAngles) -> Result<Compiled> {
        let (program, circuit) = self.lowered(&self.plan_for(ansatz), ansatz, device, angles);
        let generic = Angles::generic(self.layers);
        check::check(
            &circuit,
            &program,
            ansatz,
            if let LayerAngles::Fixed(angles) = angles { angles } else { &generic },
            device,
        )?;
        Ok(Compiled {
            circuit,
            segments: program.segments(),
            router: if self.swaps.is_some() { Router::Swap } else { Router::Parity },
            swaps: self.swaps.map(|(first, later)| first + (self.layers - 1) * later + program.gathering_swaps),
            initial_layout: program.initial_layout,
        })
    }
}

/// The logarithm of the estimated success, or without a calibration, minus the two-qubit gates.
fn merit(circuit: &Circuit, device: &Device) -> f64 {
    match device.calibration {
        Some(_) => log_success(circuit, device),
        None => -(circuit.gates.iter().filter_map(|gate| gate.pair()).count() as f64),
    }
}
