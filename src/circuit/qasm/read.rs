//! Reads native-gate OpenQASM 3, ours or Qiskit's: no control flow, and measurements last.

use super::MAX_GATES;
use super::tokens::Tokens;
use crate::base::{Clbit, Fault, Qubit, text};
use crate::circuit::{Angle, Circuit, Gate};
use crate::device::{Device, Entangler, MAX_QUBITS};

const TRANSPILE: &str = "transpile the circuit for this device, or choose its device with --target";

/// Named runs of consecutive qubits or bits.
#[derive(Default)]
struct Registers<'a>(Vec<(&'a str, std::ops::Range<usize>)>);

impl<'a> Registers<'a> {
    fn total(&self) -> usize {
        self.0.last().map_or(0, |(_, range)| range.end)
    }

    /// `[3] name;`, or OpenQASM 2's `name[3];`.
    fn declare(&mut self, tokens: &mut Tokens<'a>) -> Result<(), Fault> {
        let (size, name) = (tokens.subscript()?, tokens.next());
        let end = self.total() + size.or(tokens.subscript()?).unwrap_or(1);
        if end > MAX_QUBITS || self.0.len() == MAX_QUBITS {
            return Err(Fault::at(tokens.line, format!("the registers are larger than the limit of {MAX_QUBITS}")));
        }
        self.0.push((name, self.total()..end));
        Ok(())
    }

    fn members(&self, name: &str, tokens: &mut Tokens) -> Result<Vec<usize>, Fault> {
        let found = self.0.iter().find(|(declared, _)| *declared == name);
        let mut range =
            found.ok_or_else(|| tokens.unexpected(name, "a declared register or a qubit like $3"))?.1.clone();
        let Some(index) = tokens.subscript()? else { return Ok(range.collect()) };
        let outside = format!("{name}[{index}] is outside its register of {}; enlarge the register", range.len());
        range.nth(index).map(|member| vec![member]).ok_or(Fault::at(tokens.line, outside))
    }
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    device: &'a Device,
    qubits: Registers<'a>,
    bits: Registers<'a>,
    circuit: Circuit,
    is_measured: Vec<bool>,
}

/// Every gate is checked against `device`, so that an error can name its line.
pub fn read(source: &str, device: &Device) -> Result<Circuit, Fault> {
    let mut reader = Reader {
        tokens: Tokens::new(source),
        device,
        qubits: Registers::default(),
        bits: Registers::default(),
        circuit: Circuit::default(),
        is_measured: vec![false; device.backend.qubits],
    };
    while !reader.tokens.peek().is_empty() {
        reader.statement()?;
    }
    if !reader.is_measured.contains(&true) {
        return Err(Fault::at(reader.tokens.line, "the circuit measures nothing; end it with `c[0] = measure $0;`"));
    }
    Ok(reader.circuit)
}

impl Reader<'_> {
    fn statement(&mut self) -> Result<(), Fault> {
        let word = self.tokens.next();
        let line = self.tokens.line;
        match word {
            "OPENQASM" | "include" | "gphase" => return self.tokens.skip_past(";"),
            // Like IBM's service, we go by a gate's name and not by its definition.
            "gate" => return self.tokens.skip_past("}"),
            "input" => return Err(Fault::at(line, "the circuit has open `input` angles; bind them to numbers first")),
            "qubit" | "qreg" => self.qubits.declare(&mut self.tokens)?,
            "bit" | "creg" => {
                self.bits.declare(&mut self.tokens)?;
                self.circuit.measured.resize(self.bits.total(), None);
            }
            "measure" => {
                let qubits = self.operands()?;
                self.tokens.expect("->")?;
                let bits = self.bits.members(self.tokens.next(), &mut self.tokens)?;
                self.measure(&qubits, &bits)?;
            }
            "barrier" => self.barrier()?,
            _ if word != "delay" && matches!(self.tokens.peek(), "[" | "=") => {
                let bits = self.bits.members(word, &mut self.tokens)?;
                self.tokens.expect("=").and_then(|()| self.tokens.expect("measure"))?;
                let qubits = self.operands()?;
                self.measure(&qubits, &bits)?;
            }
            _ => self.gate(word)?,
        }
        if self.circuit.gates.len() > MAX_GATES {
            return Err(Fault::at(line, format!("the circuit is longer than the limit of {MAX_GATES} gates")));
        }
        self.tokens.expect(";")
    }

    fn operands(&mut self) -> Result<Vec<Qubit>, Fault> {
        let mut indices = Vec::new();
        while indices.is_empty() || self.tokens.accept(",") {
            let word = self.tokens.next();
            match word.strip_prefix('$').and_then(|digits| digits.parse().ok()) {
                Some(index) => indices.push(index),
                None => indices.extend(self.qubits.members(word, &mut self.tokens)?),
            }
            if indices.len() > MAX_QUBITS {
                return Err(Fault::at(self.tokens.line, format!("a statement has more than {MAX_QUBITS} operands")));
            }
        }
        match indices.iter().find(|&&index| index >= self.device.backend.qubits) {
            Some(index) => {
                Err(Fault::at(self.tokens.line, format!("{} has no qubit {index}; {TRANSPILE}", self.device.name())))
            }
            None => Ok(indices.into_iter().map(|index| Qubit(index as u16)).collect()),
        }
    }

    fn gate(&mut self, name: &str) -> Result<(), Fault> {
        let line = self.tokens.line;
        let entangler = Entangler::ALL.into_iter().find(|entangler| entangler.name() == name);
        let argument = match name {
            "rz" | "rx" | "rzz" => self.tokens.angle()?,
            "delay" => self.duration_ns()?,
            _ if entangler.is_some() || ["sx", "x", "id"].contains(&name) => 0.0,
            _ => return Err(Fault::at(line, format!("{} is no native gate; {TRANSPILE}", text::quoted(name)))),
        };
        let qubits = self.operands()?;
        let single = |&qubit: &Qubit| match name {
            "rz" => Gate::Rz(qubit, Angle::Fixed(argument)),
            "rx" => Gate::Rx(qubit, Angle::Fixed(argument)),
            "sx" => Gate::Sx(qubit),
            "x" => Gate::X(qubit),
            "id" => Gate::Id(qubit),
            _ => Gate::Delay(qubit, argument),
        };
        let gates: Vec<Gate> = match (entangler, &qubits[..]) {
            (Some(entangler), &[a, b]) => vec![Gate::Entangle(entangler, a, b)],
            (None, &[a, b]) if name == "rzz" => vec![Gate::Rzz(a, b, argument)],
            (None, _) if name != "rzz" => qubits.iter().map(single).collect(),
            _ => return Err(Fault::at(line, format!("{name} acts on two qubits, not {}", qubits.len()))),
        };
        for gate in gates {
            match gate.qubits().find(|qubit| self.is_measured[qubit.index()]) {
                Some(_) if name == "delay" => {}
                Some(qubit) => {
                    return Err(Fault::at(line, format!("{name} acts on {qubit} after its measurement; measure last")));
                }
                None => self.admit(gate).map(|()| self.circuit.gates.push(gate))?,
            }
        }
        Ok(())
    }

    fn admit(&self, gate: Gate) -> Result<(), Fault> {
        gate.objection(self.device)
            .map_or(Ok(()), |reason| Err(Fault::at(self.tokens.line, format!("{reason}; {TRANSPILE}"))))
    }

    fn duration_ns(&mut self) -> Result<f64, Fault> {
        self.tokens.expect("[")?;
        let (amount, unit) = (self.tokens.next(), self.tokens.next());
        let scale = [
            ("ns", 1.0),
            ("us", 1e3),
            ("µs", 1e3),
            ("ms", 1e6),
            ("s", 1e9),
            ("dt", self.device.backend.dt_ns.unwrap_or(f64::NAN)),
        ];
        let scale = scale.into_iter().find(|(name, _)| *name == unit).map_or(f64::NAN, |(_, scale)| scale);
        let length = amount.parse::<f64>().ok().map(|amount| amount * scale).filter(|length| length.is_finite());
        let length =
            length.ok_or_else(|| self.tokens.unexpected(&format!("{amount}{unit}"), "a time such as 120ns"))?;
        self.tokens.expect("]").map(|()| length)
    }

    fn barrier(&mut self) -> Result<(), Fault> {
        let mut qubits = if self.tokens.peek() == ";" { self.device.qubits().collect() } else { self.operands()? };
        qubits.retain(|qubit| !self.is_measured[qubit.index()]);
        qubits.dedup();
        let chain = qubits.windows(2).map(|pair| Gate::Align(pair[0], pair[1]));
        self.circuit.gates.extend(chain.clone().chain(chain.rev()));
        Ok(())
    }

    fn measure(&mut self, qubits: &[Qubit], bits: &[usize]) -> Result<(), Fault> {
        let fault = |message: String| Err(Fault::at(self.tokens.line, message));
        if qubits.len() != bits.len() {
            return fault(format!("{} qubits are measured into {} bits; make them agree", qubits.len(), bits.len()));
        }
        for (&qubit, bit) in qubits.iter().zip(bits.iter().copied().map(Clbit::new)) {
            self.admit(Gate::X(qubit))?;
            if std::mem::replace(&mut self.is_measured[qubit.index()], true) || self.circuit.measured[bit].is_some() {
                return fault(format!("{qubit} or its bit is measured twice; keep one measurement"));
            }
            self.circuit.measured[bit] = Some(qubit);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::base::ti_vec;
    use crate::store::built_in_device;

    fn parse(body: &str) -> Result<Circuit, Fault> {
        read(&format!("OPENQASM 3.0;\ninclude \"stdgates.inc\";\n{body}"), &built_in_device("ibm_boston"))
    }

    #[test]
    fn reads_qiskit_spellings() {
        let body = "gate rzz(t) a, b { cx a, b; }\nbit[2] meas; qubit[4] q; /* two\nlines */ rz(-3*pi/4 + 1e-1) q[1];
            rzz(0.5) q[1], q[2]; delay[10dt] q[1]; meas[1] = measure q[1]; measure q[2] -> meas[0];";
        let (a, b) = (Qubit(1), Qubit(2));
        let gates = vec![Gate::Rz(a, Angle::Fixed(-3.0 * PI / 4.0 + 0.1)), Gate::Rzz(a, b, 0.5), Gate::Delay(a, 40.0)];
        assert_eq!(parse(body).unwrap(), Circuit { gates, measured: ti_vec![Some(b), Some(a)] });
    }

    #[test]
    fn faults_name_their_line_and_cause() {
        let deep = format!("rz({}1{}) $0;", "(".repeat(500), ")".repeat(500));
        let cases = [
            ("h $0;", "no native gate"),
            ("cz $0, $5;", "no cz from $0 to $5"),
            ("ecr $0, $1;", "has cz, not ecr"),
            ("sx $900;", "no qubit 900"),
            ("rz(1/2) $0;", "quotient of integers"),
            ("c[0] = measure $0; sx $0;", "after its measurement"),
            ("c[3] = measure $0;", "outside its register"),
            ("input float[64] x;", "bind them"),
            ("sx $0", "cut off"),
            ("sx $0;", "measures nothing"),
            (&deep, "nested deeper"),
        ];
        for (statement, cause) in cases {
            let fault = parse(&format!("bit[1] c;\n{statement}")).unwrap_err();
            assert!(fault.line == Some(4) && fault.message.contains(cause), "{statement}: {fault:?}");
        }
    }
}
