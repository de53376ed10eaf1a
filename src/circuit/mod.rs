//! Circuits: the textbook one, a routed program, native gates on physical qubits, and their OpenQASM.

mod cost;
mod error_weights;
pub mod logical;
pub mod program;
pub mod qasm;
mod schedule;
pub mod unitary;
mod weak_parts;

use std::collections::BTreeSet;

pub use cost::{Cost, Segments, two_qubit_depth};
pub use error_weights::ErrorWeights;
pub use schedule::Schedule;
pub use weak_parts::weak_parts;

use crate::ansatz::Angles;
use crate::base::{Clbit, Qubit, TiVec};
use crate::device::{Device, Entangler, Figures};

/// An angle of one layer, left open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    Gamma(usize),
    Beta(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Angle {
    Fixed(f64),
    /// The angle is a multiple of a parameter that is bound later.
    Open(f64, Parameter),
}

impl Angle {
    pub fn times(self, factor: f64) -> Self {
        match self {
            Self::Fixed(value) => Self::Fixed(value * factor),
            Self::Open(multiple, parameter) => Self::Open(multiple * factor, parameter),
        }
    }

    /// A rotation by this angle is no gate at all.
    pub fn is_zero(self) -> bool {
        self == Self::Fixed(0.0)
    }

    #[cfg(any(test, feature = "fuzzing"))]
    pub fn bound(self, angles: &Angles) -> f64 {
        match self {
            Self::Fixed(value) => value,
            Self::Open(multiple, Parameter::Gamma(layer)) => multiple * angles.gamma[layer],
            Self::Open(multiple, Parameter::Beta(layer)) => multiple * angles.beta[layer],
        }
    }

    /// Panics on an open angle, which is a parameter with no value yet. The circuit must be known to have none.
    pub fn fixed(self) -> f64 {
        match self {
            Self::Fixed(value) => value,
            Self::Open(..) => unreachable!("only circuits that are printed keep their parameters"),
        }
    }
}

/// The angles that a circuit is built with: numbers, or a parameter for each.
#[derive(Clone, Copy)]
pub enum LayerAngles<'a> {
    Fixed(&'a Angles),
    Open { layers: usize },
}

impl LayerAngles<'_> {
    pub fn open_layers(self) -> usize {
        if let Self::Open { layers } = self { layers } else { 0 }
    }

    /// Lists (γ, β) of the layers that need gates; see [`Angles::acting`].
    pub fn acting(self) -> Vec<(Angle, Angle)> {
        match self {
            Self::Fixed(angles) => LayerAngles::Fixed(&angles.acting()).iter().collect(),
            Self::Open { .. } => self.iter().collect(),
        }
    }

    /// Lists (γ, β) of each layer.
    pub fn iter(self) -> std::vec::IntoIter<(Angle, Angle)> {
        let open = |layer| (Angle::Open(1.0, Parameter::Gamma(layer)), Angle::Open(1.0, Parameter::Beta(layer)));
        match self {
            Self::Fixed(angles) => Vec::from_iter(angles.iter().map(|(g, b)| (Angle::Fixed(g), Angle::Fixed(b)))),
            Self::Open { layers } => (0..layers).map(open).collect(),
        }
        .into_iter()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gate {
    Rz(Qubit, Angle),
    Rx(Qubit, Angle),
    Sx(Qubit),
    X(Qubit),
    Id(Qubit),
    /// The length is in nanoseconds.
    Delay(Qubit, f64),
    Entangle(Entangler, Qubit, Qubit),
    Rzz(Qubit, Qubit, f64),
    /// This is a part of a barrier: it only makes two qubits wait for each other.
    Align(Qubit, Qubit),
}

impl Gate {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Rz(..) => "rz",
            Self::Rx(..) => "rx",
            Self::Sx(_) => "sx",
            Self::X(_) => "x",
            Self::Id(_) => "id",
            Self::Delay(..) => "delay",
            Self::Entangle(entangler, ..) => entangler.name(),
            Self::Rzz(..) => "rzz",
            Self::Align(..) => "barrier",
        }
    }

    pub fn operands(&self) -> (Qubit, Option<Qubit>) {
        match *self {
            Self::Rz(q, _) | Self::Rx(q, _) | Self::Sx(q) | Self::X(q) | Self::Id(q) | Self::Delay(q, _) => (q, None),
            Self::Entangle(_, a, b) | Self::Rzz(a, b, _) | Self::Align(a, b) => (a, Some(b)),
        }
    }

    pub fn qubits(&self) -> impl Iterator<Item = Qubit> + Clone + use<> {
        let (first, second) = self.operands();
        std::iter::once(first).chain(second)
    }

    /// The qubits of a two-qubit gate.
    pub fn pair(&self) -> Option<(Qubit, Qubit)> {
        match *self {
            Self::Entangle(_, a, b) | Self::Rzz(a, b, _) => Some((a, b)),
            _ => None,
        }
    }

    /// Whether it is a physical one-qubit gate. An `rz` is none, as it only shifts a frame.
    pub fn is_pulse(&self) -> bool {
        matches!(self, Self::Sx(_) | Self::X(_) | Self::Rx(..))
    }

    pub fn figures(&self, device: &Device) -> Option<Figures> {
        match *self {
            Self::Rz(..) | Self::Align(..) => Some(Figures { error: 0.0, length_ns: 0.0 }),
            Self::Delay(_, length_ns) => Some(Figures { error: 0.0, length_ns }),
            Self::Rx(qubit, _) => device.rx(qubit),
            Self::Sx(qubit) | Self::Id(qubit) => device.qubit(qubit)?.sx(),
            Self::X(qubit) => device.qubit(qubit)?.x(),
            Self::Entangle(_, a, b) => device.coupler(a, b)?.gate(),
            Self::Rzz(a, b, _) => device.rzz(a, b),
        }
    }

    /// Says why `device` cannot run this gate, if it cannot.
    pub fn objection(&self, device: &Device) -> Option<String> {
        let (name, on) = (self.name(), device.name());
        if let Some(qubit) = self.qubits().find(|qubit| qubit.index() >= device.backend.qubits) {
            return Some(format!("{on} has no qubit {qubit}"));
        }
        match *self {
            Self::Align(..) | Self::Delay(..) => None,
            _ if !self.qubits().all(|qubit| device.qubit_is_usable(qubit)) => {
                self.qubits().find(|&qubit| !device.qubit_is_usable(qubit)).map(|q| format!("{q} is unusable on {on}"))
            }
            Self::Entangle(entangler, ..) if entangler != device.backend.two_qubit_gate => {
                Some(format!("{on} has {}, not {name}", device.backend.two_qubit_gate.name()))
            }
            Self::Entangle(_, a, b) | Self::Rzz(a, b, _) if !device.lists(a, b) => {
                Some(format!("{on} has no {name} from {a} to {b}"))
            }
            Self::Entangle(_, a, b) if !device.entangles(a, b) => Some(format!("{name} on {a}, {b} is dead on {on}")),
            Self::Rzz(a, b, _) if device.rzz(a, b).is_none() => Some(format!("{on} has no working rzz on {a}, {b}")),
            Self::Rx(qubit, _) if device.rx(qubit).is_none() => Some(format!("{on} has no working rx on {qubit}")),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Circuit {
    pub gates: Vec<Gate>,
    /// Each classical bit is measured from this qubit, after all gates.
    pub measured: TiVec<Clbit, Option<Qubit>>,
}

impl Circuit {
    /// Lists the qubits in use that are measured, or joined by gates to one that is.
    pub fn qubits_that_matter(&self) -> Vec<Qubit> {
        let mut joined = petgraph::unionfind::UnionFind::<u16>::new(crate::device::MAX_QUBITS);
        self.gates.iter().filter_map(Gate::pair).for_each(|(a, b)| _ = joined.union(a.0, b.0));
        let measured: BTreeSet<u16> = self.measured.iter().flatten().map(|qubit| joined.find(qubit.0)).collect();
        self.qubits_in_use().into_iter().filter(|qubit| measured.contains(&joined.find(qubit.0))).collect()
    }

    /// Lists the qubits in ascending order. One that only waits is not in use.
    pub fn qubits_in_use(&self) -> Vec<Qubit> {
        let acting = self.gates.iter().filter(|gate| !matches!(gate, Gate::Align(..) | Gate::Delay(..)));
        let used = acting.flat_map(Gate::qubits).chain(self.measured.iter().flatten().copied());
        used.collect::<BTreeSet<_>>().into_iter().collect()
    }
}
