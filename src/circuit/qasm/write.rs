//! Writes OpenQASM 3. Native circuits keep to the subset that IBM's service loads: physical qubits, plain
//! literals, no `id`.

use std::fmt::Write;

use super::{Header, MAX_GATES};
use crate::ansatz::{Ansatz, Mixer};
use crate::base::{Error, Result, text};
use crate::circuit::logical::{self, Instruction};
use crate::circuit::{Angle, Circuit, Gate, LayerAngles, Parameter};

const RZZ_DEFINITION: &str = "gate rzz(t) a, b { cx a, b; rz(t) b; cx a, b; }";
const ECR_DEFINITION: &str = "gate ecr a, b { s a; sx b; cx a, b; x a; }";

/// The gate is exp(−i·t·(XX + YY)/2).
const XY_DEFINITION: &str = "gate xy(t) a, b { sx a; sx b; cx a, b; rx(t) a; rz(t) b; cx a, b; sx a; sx b; x a; x b; }";

/// Takes |10⟩ to cos t |10⟩ + sin t |01⟩.
const GIVENS_DEFINITION: &str = "gate givens(t) a, b { h a; cx a, b; ry(t) a; ry(t) b; cx a, b; h a; }";

/// A text under construction.
struct Listing {
    text: String,
    /// The number of layers whose angles are inputs.
    open_layers: usize,
}

impl Listing {
    fn new(header: &Header, definitions: &[&str]) -> Self {
        let open_layers = if header.angles.is_some() { 0 } else { header.layers };
        let mut listing = Self { text: "OPENQASM 3.0;\n".into(), open_layers };
        for comment in header.lines() {
            listing.line(format_args!("// {}", text::printable(&comment)));
        }
        listing.line(format_args!("include \"stdgates.inc\";"));
        definitions.iter().for_each(|definition| listing.line(format_args!("{definition}")));
        for parameter in (0..open_layers).map(Parameter::Beta).chain((0..open_layers).map(Parameter::Gamma)) {
            listing.line(format_args!("input float[64] {};", listing.name(parameter)));
        }
        listing
    }

    fn line(&mut self, line: std::fmt::Arguments) {
        writeln!(self.text, "{line}").expect("a String takes any text");
    }

    /// The number is padded with zeros, because IBM binds a list of values in the order of the names sorted as text.
    fn name(&self, parameter: Parameter) -> String {
        let digits = self.open_layers.saturating_sub(1).to_string().len();
        match parameter {
            Parameter::Gamma(layer) => format!("gamma_{layer:0digits$}"),
            Parameter::Beta(layer) => format!("beta_{layer:0digits$}"),
        }
    }

    fn angle(&self, angle: Angle) -> String {
        match angle {
            Angle::Fixed(value) => format!("{value:?}"),
            Angle::Open(multiple, parameter) => format!("{multiple:?}*{}", self.name(parameter)),
        }
    }
}

pub fn native_text(circuit: &Circuit, header: &Header) -> String {
    let is_used = |name| circuit.gates.iter().any(|gate| gate.name() == name);
    let definitions = [("rzz", RZZ_DEFINITION), ("ecr", ECR_DEFINITION)].into_iter().filter(|(name, _)| is_used(*name));
    let mut listing = Listing::new(header, &definitions.map(|(_, text)| text).collect::<Vec<_>>());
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
    for (bit, qubit) in circuit.measured.iter_enumerated().filter_map(|(bit, &qubit)| Some((bit, qubit?))) {
        listing.line(format_args!("c[{}] = measure {qubit};", bit.0));
    }
    listing.text
}

pub fn logical_text(ansatz: &Ansatz, angles: LayerAngles, header: &Header) -> Result<String> {
    let objective = &ansatz.formulation.objective;
    let terms = objective.quadratic.len() + objective.higher.iter().map(|term| 2 * term.0.len()).sum::<usize>();
    let blocks = ansatz.blocks();
    let count = |code| blocks.codes().filter(|&other| other == code).count();
    let pairs = blocks.distinct_codes().map(|code| ansatz.pairs_of(code).len() * count(code));
    let gates = angles.iter().len() * (terms + 2 * ansatz.qubits() + pairs.sum::<usize>());
    if gates > MAX_GATES {
        return Err(Error::TooLarge(format!(
            "the circuit would have {gates} gates, over the limit of {MAX_GATES}; use fewer layers or `qkc export`"
        )));
    }
    let mut listing = match ansatz.mixer() {
        Mixer::X => Listing::new(header, &[RZZ_DEFINITION]),
        Mixer::Xy => Listing::new(header, &[RZZ_DEFINITION, XY_DEFINITION]),
        Mixer::Reflection => Listing::new(header, &[RZZ_DEFINITION, GIVENS_DEFINITION]),
    };
    listing.line(format_args!("qubit[{0}] q;\nbit[{0}] c;", ansatz.qubits()));
    for Instruction { name, angle, operands } in logical::instructions(ansatz, angles) {
        let argument = angle.map(|angle| format!("({})", listing.angle(angle))).unwrap_or_default();
        match operands {
            (first, None) => listing.line(format_args!("{name}{argument} q[{}];", first.0)),
            (first, Some(second)) => listing.line(format_args!("{name}{argument} q[{}], q[{}];", first.0, second.0)),
        }
    }
    (0..ansatz.qubits()).for_each(|qubit| listing.line(format_args!("c[{qubit}] = measure q[{qubit}];")));
    Ok(listing.text)
}
