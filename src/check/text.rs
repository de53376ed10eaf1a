//! Reads the OpenQASM that qkc writes, one statement a line, and refuses anything else.

use std::iter::Peekable;
use std::str::SplitTerminator;

use super::gates::{Instruction, Kind, Site};
use super::sparse::{Ones, State};
use super::{Verdict, require};
use crate::circuit::{Angle, Parameter};

/// How a text names its qubits.
#[derive(Clone, Copy, PartialEq)]
pub enum Qubits {
    /// They are written as `$3`.
    Physical,
    /// They are written as `q[3]`, and are as many as the bits.
    Register,
}

pub struct Text<'a> {
    /// The header's lines.
    pub comments: Vec<&'a str>,
    lines: Peekable<SplitTerminator<'a, char>>,
    qubits: Qubits,
    bits: usize,
    /// Each input's name comes with its parameter. They are sorted by name.
    inputs: Vec<(&'a str, Parameter)>,
    defined: Vec<Kind>,
}

fn between<'a>(line: &'a str, start: &str, end: &str) -> Option<&'a str> {
    line.strip_prefix(start)?.strip_suffix(end)
}

fn unreadable(line: &str) -> String {
    format!("{} cannot be read", crate::base::text::quoted(line))
}

impl<'a> Text<'a> {
    /// Reads up to the first gate. The text must declare `bits` bits, and inputs for `open_layers` layers.
    pub fn open(qasm: &'a str, qubits: Qubits, bits: usize, open_layers: usize) -> Verdict<Self> {
        let lines = qasm.split_terminator('\n').peekable();
        let mut text = Self { comments: Vec::new(), lines, qubits, bits, inputs: Vec::new(), defined: Vec::new() };
        text.expect("OPENQASM 3.0;")?;
        while let Some(comment) = text.take("// ", "") {
            // Some readers end a line at a carriage return.
            require(!comment.contains(char::is_control), || "a comment holds a control character".into())?;
            text.comments.push(comment);
        }
        text.expect("include \"stdgates.inc\";")?;
        while let Some(definition) = text.take("gate ", "; }") {
            text.defined.push(defined_gate(definition).ok_or_else(|| format!("`gate {definition}` is wrong"))?);
        }
        text.read_inputs(open_layers)?;
        if qubits == Qubits::Register {
            text.expect(&format!("qubit[{bits}] q;"))?;
        }
        text.expect(&format!("bit[{bits}] c;"))?;
        Ok(text)
    }

    /// Consumes the next line if it has these ends, and returns what is between them.
    fn take(&mut self, start: &str, end: &str) -> Option<&'a str> {
        let middle = between(self.lines.peek()?, start, end)?;
        self.lines.next().map(|_| middle)
    }

    fn expect(&mut self, line: &str) -> Verdict {
        require(self.lines.next() == Some(line), || format!("`{line}` is missing"))
    }

    /// IBM and Qiskit bind a list of values in the order of the names, which must be all β and then all γ.
    fn read_inputs(&mut self, layers: usize) -> Verdict {
        let mut names = Vec::from_iter(std::iter::from_fn(|| self.take("input float[64] ", ";")));
        names.sort_unstable();
        let order = (0..layers).map(Parameter::Beta).chain((0..layers).map(Parameter::Gamma));
        let meaning = |name: &str| match name.split_once('_')? {
            ("beta", layer) => layer.parse().ok().map(Parameter::Beta),
            ("gamma", layer) => layer.parse().ok().map(Parameter::Gamma),
            _ => None,
        };
        require(names.iter().map(|name| meaning(name)).eq(order.clone().map(Some)), || {
            "the inputs are not the angles in binding order".into()
        })?;
        self.inputs = names.into_iter().zip(order).collect();
        Ok(())
    }

    fn site(&self, word: &str) -> Option<Site> {
        match self.qubits {
            Qubits::Physical => word.strip_prefix('$')?.parse().ok().map(Site),
            Qubits::Register => {
                between(word, "q[", "]")?.parse().ok().filter(|&at| (at as usize) < self.bits).map(Site)
            }
        }
    }

    fn angle(&self, word: &str) -> Option<Angle> {
        let number = |digits: &str| digits.parse().ok().filter(|value: &f64| value.is_finite());
        let Some((multiple, name)) = word.split_once('*') else { return number(word).map(Angle::Fixed) };
        let input = self.inputs.binary_search_by_key(&name, |input| input.0).ok()?;
        Some(Angle::Open(number(multiple)?, self.inputs[input].1))
    }

    /// Returns `None` where the measurements begin.
    pub fn next_gate(&mut self) -> Verdict<Option<Instruction>> {
        let Some(line) = self.lines.next_if(|line| !line.starts_with("c[")) else { return Ok(None) };
        let gate =
            line.strip_suffix(';').and_then(|call| gate_call(call, |word| self.angle(word), |word| self.site(word)));
        let gate = gate.ok_or_else(|| unreadable(line))?;
        require(gate.kind.is_standard() || self.defined.contains(&gate.kind), || {
            format!("`{line}` has no definition")
        })?;
        Ok(Some(gate))
    }

    /// Reads the qubit measured into each bit. Nothing else may be left.
    pub fn measurements(&mut self) -> Verdict<Vec<Site>> {
        let mut measured = Vec::new();
        while let Some(line) = self.lines.next() {
            let site =
                between(line, &format!("c[{}] = measure ", measured.len()), ";").and_then(|word| self.site(word));
            measured.push(site.ok_or_else(|| unreadable(line))?);
        }
        require(measured.len() == self.bits, || "a bit is not measured".into())?;
        Ok(measured)
    }
}

/// Reads `name(angle) first, second`.
fn gate_call(
    call: &str,
    angle: impl Fn(&str) -> Option<Angle>,
    site: impl Fn(&str) -> Option<Site>,
) -> Option<Instruction> {
    let (head, operands) = call.split_once(' ')?;
    let (name, angle) = match head.split_once('(') {
        Some((name, argument)) => (name, Some(angle(argument.strip_suffix(')')?)?)),
        None => (head, None),
    };
    let (first, second) = match operands.split_once(", ") {
        Some((first, second)) => (site(first)?, Some(site(second)?)),
        None => (site(operands)?, None),
    };
    let kind = Kind::named(name)?;
    let is_well_formed = kind.takes_angle() == angle.is_some() && kind.takes_pair() == second.is_some();
    let angle = angle.unwrap_or(Angle::Fixed(0.0));
    (is_well_formed && second != Some(first)).then_some(Instruction { kind, angle, first, second })
}

/// Returns the gate that `name(t) a, b { …` defines, if its body is that gate. IBM goes by the name, Qiskit by the
/// body.
fn defined_gate(definition: &str) -> Option<Kind> {
    let (a, b, t) = (Site(0), Site(1), Parameter::Beta(0));
    let call = |call: &str| {
        let site = |word: &str| ["a", "b"].iter().position(|&name| name == word).map(|at| [a, b][at]);
        gate_call(call, |word| (word == "t").then_some(Angle::Open(1.0, t)), site)
    };
    let (head, body) = definition.split_once(" { ")?;
    let named = call(head).filter(|named| !named.kind.is_standard())?;
    let standard_call = |statement: &str| call(statement).filter(|gate| gate.kind.is_standard());
    let body: Vec<Instruction> = body.split("; ").map(standard_call).collect::<Option<_>>()?;
    let start = State::generic([&[][..], &[a], &[b], &[a, b]].map(Ones::from_slice));
    let by_name = start.clone().evolve(std::slice::from_ref(&named), Some(t)).ok()?;
    (named.first == a && by_name.matches(&start.evolve(&body, Some(t)).ok()?)).then_some(named.kind)
}
