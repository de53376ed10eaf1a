//! From an ansatz to native gates. `docs/compiler.md` explains the method.
//!
//! 1. `forms` states each cost layer as parities to visit, in every form that is equal on the states it meets.
//! 2. `place` chooses the qubits.
//! 3. `route` searches for CNOT networks on them. `place` then moves each finalist to the best-calibrated patch.
//! 4. `lower` adds the preparation, the angles and the mixers, and rewrites it all in the device's gates.
//!
//! The first three do not depend on the values of penalties, angles or a warm start, so one [`Route`] serves many
//! circuits. Nothing here is trusted: `check` verifies the result.
//!
//! These words recur. *q* is the objective with its penalties, whose phases a cost layer applies. A *block* is the
//! variables that encode one vertex or one-hot row, and its *parts* are the values that it can take. A *patch* is the
//! connected set of qubits that a route uses, and a *wire* is a qubit in a patch's numbering. In a cost layer each wire
//! *holds* a parity of variables, and a parity is *visited* when some wire holds it. The *loss* measures how much of
//! the answer noise is expected to destroy; see `device::loss` and `forms::observable`.

mod forms;
mod lower;
mod options;
mod place;
mod route;
mod sensitivity;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

pub use forms::Pattern;
use forms::{Observable, Scheme};
#[cfg(test)]
pub use lower::to_native;
pub use options::{Requirements, RouteOptions, Router, check_term_size};
use rayon::prelude::*;
use route::Plan;
use sensitivity::error_weights;

use crate::ansatz::{Ansatz, Definition, Mixer, XyPairs};
use crate::base::{Effort, Progress, Qubit, Result, checkpoint};
use crate::circuit::program::Program;
use crate::circuit::{Circuit, ErrorWeights, Gate, LayerAngles};
use crate::device::Device;
use crate::problem::Blocks;

/// All that a route takes from a request. Equal shapes have the same route on a device.
#[derive(PartialEq)]
pub struct Shape {
    scheme: Scheme,
    pattern: Pattern,
    options: RouteOptions,
    seed: u64,
    ansatz: (Definition, Blocks, Mixer, Option<XyPairs>),
}

impl Shape {
    /// The ansatz must have passed [`RouteOptions::admit`].
    pub fn new(ansatz: &Ansatz, pattern: Pattern, options: RouteOptions, seed: u64) -> Self {
        let scheme = Scheme::new(ansatz, pattern, options.router != Router::Swap).without_coefficients();
        let scheme = if options.router == Router::Auto { scheme.with_observable(ansatz, pattern) } else { scheme };
        Self {
            scheme,
            pattern,
            options,
            seed,
            ansatz: (
                ansatz.definition,
                ansatz.blocks(),
                ansatz.mixer(),
                (ansatz.mixer() == Mixer::Xy).then_some(ansatz.xy_pairs),
            ),
        }
    }
}

/// A way to run any ansatz of one [`Shape`] on a device, with any angles that need no more gates than its pattern.
#[derive(Clone, Debug)]
pub struct Route {
    plan: Plan,
    /// Relocation sends each qubit of the plan to the one named here. With `None`, they all stay.
    relocation: Option<BTreeMap<Qubit, Qubit>>,
    pattern: Pattern,
    options: RouteOptions,
}

/// A circuit with the program that it claims to equal.
pub struct Lowered {
    pub program: Program,
    pub circuit: Circuit,
}

impl Lowered {
    pub fn router(&self) -> Router {
        if self.program.swaps.is_some() { Router::Swap } else { Router::Parity }
    }
}

impl Route {
    pub fn find(ansatz: &Ansatz, shape: &Shape, device: &Device, progress: &dyn Progress) -> Result<Self> {
        let Shape { pattern, options, seed, .. } = *shape;
        let plans = route::plans(&shape.scheme, ansatz.qubits(), device, options, seed, progress);
        checkpoint(progress)?;
        let starts_in_plus = ansatz.starts_in_plus() && !pattern.has_later_costs();
        let observable =
            (options.router == Router::Auto).then(|| Observable::new(ansatz, ansatz.blocks(), starts_in_plus));
        let settle =
            |plan| Self { plan, relocation: None, pattern, options }.relocated(ansatz, observable.as_ref(), device);
        let settled: Vec<([f64; 2], Self)> = plans.into_par_iter().map(settle).collect();
        let best = settled.into_iter().reduce(|best, next| if next.0 < best.0 { next } else { best });
        Ok(best.expect("the SWAP router always finds a route").1)
    }

    /// Moves the route to its best place on the device, and returns its cost there. Costs compare by the number of
    /// gates, where that is the aim, and then by the loss. Without an `observable`, every error counts alike.
    fn relocated(self, ansatz: &Ansatz, observable: Option<&Observable>, device: &Device) -> ([f64; 2], Self) {
        let angles = self.pattern.representative_angles();
        let judge = |route: &Self| {
            let lowered = route.lower_plan(&route.plan, ansatz, device, LayerAngles::Fixed(&angles));
            let weights = match observable {
                Some(observable) => error_weights(&lowered, observable, device),
                None => ErrorWeights::uniform(&lowered.circuit),
            };
            let counts_gates = device.calibration.is_none() || self.options.router == Router::Parity;
            let gates = if counts_gates { lowered.circuit.gates.iter().filter_map(Gate::pair).count() } else { 0 };
            ([gates as f64, weights.loss(&lowered.circuit, device)], lowered.circuit, weights)
        };
        let (cost, circuit, weights) = judge(&self);
        if device.calibration.is_none() {
            return (cost, self);
        }
        let steps = if self.options.effort == Effort::Fast { 20_000 } else { 400_000 };
        let relocation = Some(place::relocate(&circuit, &weights, device, &self.plan.lattice, steps));
        let moved = Self { relocation, ..self.clone() };
        let moved_cost = judge(&moved).0;
        if moved_cost < cost { (moved_cost, moved) } else { (cost, self) }
    }

    pub fn lower(&self, ansatz: &Ansatz, device: &Device, angles: LayerAngles) -> Lowered {
        // The route was found without coefficients, so each layer now gets the task that has them.
        let scheme = Scheme::new(ansatz, self.pattern, self.options.router != Router::Swap);
        let mut plan = self.plan.clone();
        plan.later.iter_mut().chain([&mut plan.first]).for_each(|layer| layer.task = scheme.counterpart(&layer.task));
        self.lower_plan(&plan, ansatz, device, angles)
    }

    fn lower_plan(&self, plan: &Plan, ansatz: &Ansatz, device: &Device, angles: LayerAngles) -> Lowered {
        let program = lower::assemble(plan, ansatz, angles);
        // With a layer left out, the program may need a qubit or coupler that relocation never saw. It then stays.
        let is_coupled = |(a, b): (Qubit, Option<Qubit>)| b.is_none_or(|b| device.oriented(a, b).is_some());
        let moved =
            self.relocation.as_ref().and_then(|relocation| program.moved(|qubit| relocation.get(&qubit).copied()));
        let mut program = moved.filter(|moved| moved.ops().all(|op| is_coupled(op.operands()))).unwrap_or(program);
        if self.options.fractional {
            lower::fuse_zz(&mut program, |a, b| device.rzz(a, b).is_some());
        }
        Lowered { circuit: lower::to_native(&program, device, self.options.fractional), program }
    }
}
