//! OpenQASM 3 in the subset that IBM's service loads: physical qubits, plain literals, no `id`.

use std::fmt::Write;

use crate::circuit::{Angle, Circuit, Gate, Parameter};
use crate::text;

pub(super) const RZZ_DEFINITION: &str = "gate rzz(t) a, b { cx a, b; rz(t) b; cx a, b; }";
const ECR_DEFINITION: &str = "gate ecr a, b { s a; sx b; cx a, b; x a; }";

/// A program under construction.
pub(super) struct Listing {
    pub text: String,
    /// The number of layers whose angles are inputs.
    open_layers: usize,
}

impl Listing {
    pub fn new(comments: &[String], definitions: &[&str], open_layers: usize) -> Self {
        let mut listing = Self { text: "OPENQASM 3.0;\n".into(), open_layers };
        for comment in comments {
            listing.line(format_args!("// {}", text::printable(comment)));
        }
        listing.line(format_args!("include \"stdgates.inc\";"));
        definitions.iter().for_each(|definition| listing.line(format_args!("{definition}")));
        for parameter in (0..open_layers).map(Parameter::Beta).chain((0..open_layers).map(Parameter::Gamma)) {
            listing.line(format_args!("input float[64] {};", listing.name(parameter)));
        }
        listing
    }

    pub fn line(&mut self, line: std::fmt::Arguments) {
        writeln!(self.text, "{line}").expect("a String takes any text");
    }

    /// Padded with zeros, because IBM binds a list of values in the order of the names sorted as text.
    fn name(&self, parameter: Parameter) -> String {
        let digits = self.open_layers.saturating_sub(1).to_string().len();
        match parameter {
            Parameter::Gamma(layer) => format!("gamma_{layer:0digits$}"),
            Parameter::Beta(layer) => format!("beta_{layer:0digits$}"),
        }
    }

    pub fn angle(&self, angle: Angle) -> String {
        match angle {
            Angle::Fixed(value) => format!("{value:?}"),
            Angle::Open(multiple, parameter) => format!("{multiple:?}*{}", self.name(parameter)),
        }
    }
}

/// `open_layers` is the number of layers whose angles are `input`s: all of them, or 0.
pub fn native_text(circuit: &Circuit, comments: &[String], open_layers: usize) -> String {
    let is_used = |name| circuit.gates.iter().any(|gate| gate.name() == name);
    let definitions = [("rzz", RZZ_DEFINITION), ("ecr", ECR_DEFINITION)].into_iter().filter(|(name, _)| is_used(*name));
    let mut listing = Listing::new(comments, &definitions.map(|(_, text)| text).collect::<Vec<_>>(), open_layers);
    listing.line(format_args!("bit[{}] c;", circuit.measured.len()));
    for gate in &circuit.gates {
        let argument = match *gate {
            Gate::Rz(_, angle) | Gate::Rx(_, angle) => format!("({})", listing.angle(angle)),
            Gate::Rzz(_, _, angle) => format!("({angle:?})"),
            Gate::Delay(_, length) => format!("[{length:?}ns]"),
            _ => String::new(),
        };
        match gate.operands() {
            (first, None) => listing.line(format_args!("{}{argument} {first};", gate.name())),
            (first, Some(second)) => listing.line(format_args!("{}{argument} {first}, {second};", gate.name())),
        }
    }
    for (bit, qubit) in circuit.measured.iter().enumerate() {
        qubit.inspect(|qubit| listing.line(format_args!("c[{bit}] = measure {qubit};")));
    }
    listing.text
}
