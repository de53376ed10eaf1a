//! Rewrites a program in the device's gates, with each run of one-qubit gates merged.
//!
//! Fixed one-qubit gates are not emitted at once, but multiplied into a pending matrix for their qubit. So are the
//! changes of basis that turn the device's two-qubit gate into a CNOT. The emitted gates followed by the pending ones
//! always equal the program so far, up to a global phase. A two-qubit gate, an open angle or a measurement flushes the
//! matrix, as at most two pulses between virtual `rz`.

use std::f64::consts::{FRAC_PI_2, PI};

use num_complex::Complex64;

use crate::base::{Qubit, TiVec, ti_vec};
use crate::circuit::program::{Op, Program};
use crate::circuit::unitary::{OneQubit, X, Z, hadamard, rx, rz};
use crate::circuit::{Angle, Circuit, Gate};
use crate::device::{Device, Entangler};

/// Smaller angles are rounding.
const NEGLIGIBLE: f64 = 1e-13;

struct Lowering<'a> {
    device: &'a Device,
    fractional: bool,
    /// This is the product of each qubit's one-qubit gates that are not yet emitted.
    pending: TiVec<Qubit, OneQubit>,
    gates: Vec<Gate>,
}

pub fn to_native(program: &Program, device: &Device, fractional: bool) -> Circuit {
    let pending = ti_vec![OneQubit::identity(); device.backend.qubits];
    let mut lowering = Lowering { device, fractional, pending, gates: Vec::new() };
    program.ops().for_each(|&op| lowering.add(op));
    for &qubit in &program.measured {
        let before = lowering.gates.len();
        lowering.flush(qubit);
        // A measurement does not see a last phase.
        if matches!(lowering.gates[before..], [.., Gate::Rz(..)]) {
            lowering.gates.pop();
        }
    }
    Circuit { gates: lowering.gates, measured: program.measured.iter().copied().map(Some).collect() }
}

impl Lowering<'_> {
    fn apply(&mut self, qubit: Qubit, gate: OneQubit) {
        self.pending[qubit] = gate * self.pending[qubit];
    }

    fn has_rx(&self, qubit: Qubit) -> bool {
        self.fractional && self.device.rx(qubit).is_some()
    }

    fn add(&mut self, op: Op) {
        match op {
            Op::X(qubit) => self.apply(qubit, X),
            Op::Local(qubit, gate) => self.apply(qubit, gate),
            Op::Rz(qubit, Angle::Fixed(angle)) => self.apply(qubit, rz(angle)),
            Op::Rx(qubit, Angle::Fixed(angle)) => self.apply(qubit, rx(angle)),
            Op::Rz(qubit, angle) => self.emit(Gate::Rz(qubit, angle)),
            Op::Rx(qubit, angle) if self.has_rx(qubit) => self.emit(Gate::Rx(qubit, angle)),
            Op::Rx(qubit, angle) => self.conjugated(&[qubit], hadamard(), |this| this.emit(Gate::Rz(qubit, angle))),
            Op::Cx(control, target) => self.cnot(control, target),
            Op::Zz(a, b, angle) => self.zz(a, b, angle),
        }
    }

    /// `frame` must be its own inverse.
    fn conjugated(&mut self, qubits: &[Qubit], frame: OneQubit, inner: impl FnOnce(&mut Self)) {
        qubits.iter().for_each(|&qubit| self.apply(qubit, frame));
        inner(self);
        qubits.iter().for_each(|&qubit| self.apply(qubit, frame));
    }

    fn emit(&mut self, gate: Gate) {
        gate.qubits().for_each(|qubit| self.flush(qubit));
        self.gates.push(gate);
    }

    fn cnot(&mut self, control: Qubit, target: Qubit) {
        let kind = self.device.backend.two_qubit_gate;
        let (a, b) = self.device.oriented(control, target).expect("routes use working couplers");
        match kind {
            Entangler::Cz => self.conjugated(&[target], hadamard(), |this| this.emit(Gate::Entangle(kind, a, b))),
            _ if a != control => self.conjugated(&[a, b], hadamard(), |this| this.cnot(a, b)),
            Entangler::Cx => self.emit(Gate::Entangle(kind, a, b)),
            Entangler::Ecr => self.cnot_by_ecr(a, b),
        }
    }

    /// ECR flips its control. The X that undoes this goes before it if that cancels a pulse, and otherwise after.
    fn cnot_by_ecr(&mut self, control: Qubit, target: Qubit) {
        let flip_first = self.pending[control].0[0][0].norm() < NEGLIGIBLE;
        let (before, after, angle) =
            if flip_first { (X, OneQubit::identity(), FRAC_PI_2) } else { (OneQubit::identity(), X, -FRAC_PI_2) };
        let [[stay, up], [down, keep]] = self.pending[target].0;
        let commutes = (stay - keep).norm() + (up - down).norm() < NEGLIGIBLE;
        // A rotation about X commutes with the gate on its target, so it can wait and merge with what follows.
        let mut carried = OneQubit::identity();
        if commutes {
            std::mem::swap(&mut carried, &mut self.pending[target]);
        }
        self.apply(control, before);
        self.emit(Gate::Entangle(Entangler::Ecr, control, target));
        self.apply(control, rz(angle) * after);
        self.apply(target, rx(angle) * carried);
    }

    /// IBM takes `rzz` angles in (0, π/2] only.
    fn zz(&mut self, a: Qubit, b: Qubit, angle: f64) {
        let mut angle = wrapped(angle);
        if angle.abs() > FRAC_PI_2 {
            angle -= PI.copysign(angle);
            self.apply(a, Z);
            self.apply(b, Z);
        }
        let negated: &[Qubit] = if angle < 0.0 { &[a] } else { &[] };
        self.conjugated(negated, X, |this| this.emit(Gate::Rzz(a, b, angle.abs().max(NEGLIGIBLE))));
    }

    /// Emits the pending gate as rz(after) · ry(tilt) · rz(before), in the fewest pulses.
    fn flush(&mut self, qubit: Qubit) {
        let [[a, b], [c, d]] = std::mem::replace(&mut self.pending[qubit], OneQubit::identity()).0;
        let phase = (a * d - b * c).sqrt();
        let (half_sum, half_difference) = ((d / phase).arg(), (c / phase).arg());
        let (before, after) = (half_sum - half_difference, half_sum + half_difference);
        let tilt = 2.0 * c.norm().atan2(a.norm());
        let shift = |angle: f64| Gate::Rz(qubit, Angle::Fixed(wrapped(angle)));
        let around = |pulse: Gate| vec![shift(before - FRAC_PI_2), pulse, shift(after + FRAC_PI_2)];
        let gates = match tilt {
            _ if tilt < NEGLIGIBLE => vec![shift(2.0 * half_sum)],
            _ if PI - tilt < NEGLIGIBLE => vec![Gate::X(qubit), shift(2.0 * half_difference + PI)],
            _ if (tilt - FRAC_PI_2).abs() < NEGLIGIBLE => around(Gate::Sx(qubit)),
            _ if self.has_rx(qubit) => around(Gate::Rx(qubit, Angle::Fixed(tilt))),
            _ => vec![shift(before), Gate::Sx(qubit), shift(tilt + PI), Gate::Sx(qubit), shift(after + PI)],
        };
        let is_trivial = |gate: &Gate| matches!(gate, Gate::Rz(_, angle) if angle.fixed().abs() < NEGLIGIBLE);
        self.gates.extend(gates.into_iter().filter(|gate| !is_trivial(gate)));
    }
}

/// Wraps an angle into [−π, π], and frees multiples of π/2 of their rounding errors.
fn wrapped(angle: f64) -> f64 {
    let angle = Complex64::cis(angle).arg();
    let quarters = (angle / FRAC_PI_2).round();
    if (angle - quarters * FRAC_PI_2).abs() < NEGLIGIBLE { quarters * FRAC_PI_2 } else { angle }
}
