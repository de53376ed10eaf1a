//! Reads native-gate OpenQASM 3, ours or Qiskit's: no control flow, and measurements last.

use std::collections::BTreeSet;

use super::MAX_GATES;
use super::expression::{Kind, Number, Scope};
use super::registers::{Registers, size};
use super::tokens::Tokens;
use crate::base::setting::TARGET;
use crate::base::{Choice, Clbit, Fault, Qubit, TiVec, text, ti_vec};
use crate::circuit::{Angle, Circuit, Gate};
use crate::device::{Device, Entangler, MAX_QUBITS, MAX_TIME};

fn foreign(reason: &str) -> String {
    format!("{reason}; transpile the circuit for this device, or choose its device with {TARGET}")
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    device: &'a Device,
    qubits: Registers<'a>,
    bits: Registers<'a>,
    scope: Scope<'a>,
    circuit: Circuit,
    /// Whether each qubit has had a gate.
    is_used: TiVec<Qubit, bool>,
    is_measured: TiVec<Qubit, bool>,
}

/// Every gate is checked against `device`, so that an error can name its line.
pub fn read(source: &str, device: &Device) -> Result<Circuit, Fault> {
    let mut reader = Reader {
        tokens: Tokens::new(source),
        device,
        qubits: Registers::default(),
        bits: Registers::default(),
        circuit: Circuit::default(),
        scope: Scope { constants: Default::default(), dt_ns: device.backend.dt_ns },
        is_used: ti_vec![false; device.backend.qubits],
        is_measured: ti_vec![false; device.backend.qubits],
    };
    while !reader.tokens.peek().is_empty() {
        reader.statement()?;
    }
    if reader.circuit.measured.iter().all(Option::is_none) {
        return Err(Fault::at(reader.tokens.line, "the circuit measures nothing; end it with `c[0] = measure $0;`"));
    }
    Ok(reader.circuit)
}

impl<'a> Reader<'a> {
    fn statement(&mut self) -> Result<(), Fault> {
        let word = self.tokens.next();
        let line = self.tokens.line;
        match word {
            "OPENQASM" | "include" | "gphase" => return self.tokens.skip_past(";"),
            // Like IBM's service, we go by a gate's name and not by its definition.
            "gate" => return self.tokens.skip_past("}"),
            "input" => return Err(Fault::at(line, "the circuit has open `input` angles; bind them to numbers first")),
            "#" | "pragma" | "@" => {
                self.tokens.skip_line();
                return Ok(());
            }
            "if" | "for" | "while" | "switch" | "def" | "box" | "defcal" | "cal" | "stretch" | "ctrl" | "negctrl"
            | "inv" | "pow" => {
                return Err(Fault::at(
                    line,
                    foreign(&format!("qkc runs a plain list of native gates, with no `{word}`")),
                ));
            }
            "const" => self.constant()?,
            "let" => self.alias()?,
            "qubit" | "qreg" => _ = self.qubits.declare(&mut self.tokens, &self.scope)?,
            "bit" | "creg" => {
                let bits = self.bits.declare(&mut self.tokens, &self.scope)?;
                self.circuit.measured.resize(self.bits.total, None);
                if self.tokens.accept("=") {
                    self.assign(&bits)?;
                }
            }
            "measure" => {
                let qubits = self.operands()?.concat();
                let bits =
                    self.tokens.accept("->").then(|| self.bits.pick(self.tokens.next(), &mut self.tokens, &self.scope));
                self.measure(&qubits, bits.transpose()?.as_deref())?;
            }
            "reset" => self.reset()?,
            "barrier" => self.operands_or_all().map(|qubits| self.align(qubits))?,
            "delay" => self.delay()?,
            _ if matches!(self.tokens.peek(), "[" | "=") => {
                let bits = self.bits.pick(word, &mut self.tokens, &self.scope)?;
                self.tokens.expect("=").and_then(|()| self.assign(&bits))?;
            }
            _ => self.gate(word)?,
        }
        if self.circuit.gates.len() > MAX_GATES {
            return Err(Fault::at(line, format!("the circuit is longer than the limit of {MAX_GATES} gates")));
        }
        self.tokens.expect(";")
    }

    /// Reads `float[64] name = value`, after `const`.
    fn constant(&mut self) -> Result<(), Fault> {
        let kind = match self.tokens.next() {
            "int" | "uint" => Kind::Integer,
            "float" => Kind::Real,
            "duration" => Kind::Duration,
            other => return Err(self.tokens.unexpected(other, "int, uint, float or duration")),
        };
        size(&mut self.tokens, &self.scope)?;
        let name = self.tokens.next();
        let value = self.tokens.expect("=").and_then(|()| self.scope.evaluate(&mut self.tokens, kind))?;
        self.scope.constants.insert(name, Number { value, kind });
        Ok(())
    }

    /// Reads `name = q[0:2] ++ r`, after `let`.
    fn alias(&mut self) -> Result<(), Fault> {
        let name = self.tokens.next();
        self.tokens.expect("=")?;
        let is_bits = self.bits.has(self.tokens.peek());
        let members = self.list("++", is_bits)?.concat();
        if is_bits { &mut self.bits } else { &mut self.qubits }.name(name, members, &self.tokens)
    }

    /// Reads a list of qubits or bits, and returns the members of each item.
    fn list(&mut self, separator: &str, is_bits: bool) -> Result<Vec<Vec<usize>>, Fault> {
        let (mut items, mut total) = (Vec::new(), 0);
        while items.is_empty() || (self.tokens.accept(separator) && self.tokens.peek() != ";") {
            let word: &'a str = self.tokens.next();
            let members = match word.strip_prefix('$').and_then(|digits| digits.parse().ok()) {
                Some(index) if !is_bits => vec![index],
                _ => if is_bits { &self.bits } else { &self.qubits }.pick(word, &mut self.tokens, &self.scope)?,
            };
            total += members.len().max(1);
            if total > MAX_QUBITS {
                return Err(self.tokens.fault(format!("a statement has more than {MAX_QUBITS} operands")));
            }
            items.push(members);
        }
        Ok(items)
    }

    fn operands(&mut self) -> Result<Vec<Vec<Qubit>>, Fault> {
        let operands = self.list(",", false)?;
        match operands.iter().flatten().find(|&&index| index >= self.device.backend.qubits) {
            Some(index) => Err(self.tokens.fault(foreign(&format!("{} has no qubit {index}", self.device.name())))),
            None => Ok(operands.into_iter().map(|members| members.into_iter().map(Qubit::new).collect()).collect()),
        }
    }

    fn operands_or_all(&mut self) -> Result<Vec<Qubit>, Fault> {
        Ok(if self.tokens.peek() == ";" { self.device.qubits().collect() } else { self.operands()?.concat() })
    }

    /// Registers pair up member by member, and a single qubit pairs with each member.
    fn pairs(&mut self, name: &str) -> Result<Vec<(Qubit, Qubit)>, Fault> {
        match &self.operands()?[..] {
            [both] if both.len() == 2 => Ok(vec![(both[0], both[1])]),
            [a, b] if a.len() == b.len() || a.len().min(b.len()) == 1 => {
                Ok(a.iter().copied().cycle().zip(b.iter().copied().cycle()).take(a.len().max(b.len())).collect())
            }
            other => Err(self.tokens.fault(format!(
                "{name} acts on two qubits or two registers of one size, not on {} qubits",
                other.concat().len()
            ))),
        }
    }

    fn gate(&mut self, name: &str) -> Result<(), Fault> {
        let entangler = Entangler::from_word(name);
        let angle = match name {
            "rz" | "rx" | "rzz" => {
                let angle = self.tokens.expect("(").and_then(|()| self.scope.evaluate(&mut self.tokens, Kind::Real))?;
                self.tokens.accept(",");
                self.tokens.expect(")").map(|()| angle)?
            }
            _ if entangler.is_some() || ["sx", "x", "id"].contains(&name) => {
                self.tokens.accept("(").then(|| self.tokens.expect(")")).transpose().map(|_| 0.0)?
            }
            _ => return Err(self.tokens.fault(foreign(&format!("{} is no native gate", text::quoted(name))))),
        };
        let single = |qubit: Qubit| match name {
            "rz" => Gate::Rz(qubit, Angle::Fixed(angle)),
            "rx" => Gate::Rx(qubit, Angle::Fixed(angle)),
            "sx" => Gate::Sx(qubit),
            "x" => Gate::X(qubit),
            _ => Gate::Id(qubit),
        };
        let double = |(a, b)| entangler.map_or(Gate::Rzz(a, b, angle), |entangler| Gate::Entangle(entangler, a, b));
        let gates: Vec<Gate> = match entangler.is_some() || name == "rzz" {
            true => self.pairs(name)?.into_iter().map(double).collect(),
            false => self.operands()?.into_iter().flatten().map(single).collect(),
        };
        for gate in gates {
            if let Some(qubit) = gate.qubits().find(|&qubit| self.is_measured[qubit]) {
                return Err(self.tokens.fault(format!("{name} acts on {qubit} after its measurement; measure last")));
            }
            self.admit(gate)?;
            gate.qubits().for_each(|qubit| self.is_used[qubit] = true);
            self.circuit.gates.push(gate);
        }
        Ok(())
    }

    /// Every qubit starts in |0⟩, so before its first gate a reset does nothing. After its measurement, nothing sees one.
    fn reset(&mut self) -> Result<(), Fault> {
        match self.operands()?.into_iter().flatten().find(|&qubit| self.is_used[qubit] && !self.is_measured[qubit]) {
            Some(qubit) => Err(self
                .tokens
                .fault(format!("{qubit} is reset after a gate, which qkc cannot simulate; reset only at the start"))),
            None => Ok(()),
        }
    }

    fn admit(&self, gate: Gate) -> Result<(), Fault> {
        gate.objection(self.device).map_or(Ok(()), |reason| Err(Fault::at(self.tokens.line, foreign(&reason))))
    }

    /// A delay on several qubits starts when all are free.
    fn delay(&mut self) -> Result<(), Fault> {
        let length = self.tokens.expect("[").and_then(|()| self.scope.evaluate(&mut self.tokens, Kind::Duration))?;
        if length < 0.0 {
            return Err(self.tokens.fault(format!("the delay of {length} ns is negative")));
        }
        if length > MAX_TIME {
            return Err(self.tokens.fault(format!("the delay of {length:e} ns is over the limit of {MAX_TIME:e} ns")));
        }
        let mut qubits = self.tokens.expect("]").and_then(|()| self.operands_or_all())?;
        let mut seen = BTreeSet::new();
        qubits.retain(|&qubit| !self.is_measured[qubit] && seen.insert(qubit));
        self.align(qubits.clone());
        self.circuit.gates.extend(qubits.iter().map(|&qubit| Gate::Delay(qubit, length)));
        self.align(qubits);
        Ok(())
    }

    fn align(&mut self, mut qubits: Vec<Qubit>) {
        qubits.retain(|&qubit| !self.is_measured[qubit]);
        qubits.dedup();
        let chain = qubits.windows(2).map(|pair| Gate::Align(pair[0], pair[1]));
        self.circuit.gates.extend(chain.clone().chain(chain.rev()));
    }

    /// Reads what follows `bits =`: a measurement, or the zeros that they hold anyway.
    fn assign(&mut self, bits: &[usize]) -> Result<(), Fault> {
        let is_zero = |word: &str| !word.is_empty() && word.bytes().all(|digit| b"0_".contains(&digit));
        let is_unmeasured = bits.iter().all(|&bit| self.circuit.measured[Clbit::new(bit)].is_none());
        match self.tokens.next() {
            "measure" => self.operands().and_then(|qubits| self.measure(&qubits.concat(), Some(bits))),
            "\"" if is_unmeasured && is_zero(self.tokens.next()) => self.tokens.expect("\""),
            word if is_unmeasured && is_zero(word) => Ok(()),
            word => Err(self.tokens.unexpected(word, "`measure`, or zeros for bits not yet measured")),
        }
    }

    /// Without `bits`, the outcomes are thrown away.
    fn measure(&mut self, qubits: &[Qubit], bits: Option<&[usize]>) -> Result<(), Fault> {
        if let Some(bits) = bits.filter(|bits| bits.len() != qubits.len()) {
            return Err(self.tokens.fault(format!(
                "{} qubits are measured into {} bits; make them agree",
                qubits.len(),
                bits.len()
            )));
        }
        for (place, &qubit) in qubits.iter().enumerate() {
            self.admit(Gate::X(qubit))?;
            let earlier = bits.and_then(|bits| self.circuit.measured[Clbit::new(bits[place])].replace(qubit));
            if std::mem::replace(&mut self.is_measured[qubit], true) || earlier.is_some() {
                return Err(self.tokens.fault(format!("{qubit} or its bit is measured twice; keep one measurement")));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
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
    fn other_spellings_give_the_same_circuit() {
        let plain = |gates: &str| parse(&format!("bit[2] c; {gates} c[0] = measure $1; c[1] = measure $3;")).unwrap();
        let cases = [
            ("qubit[4] q; reset q; barrier q[0]; reset $9; sx q[-3]; bit[2] c = measure q[1:2:3];", "sx $1;"),
            (
                "qubit[4] q; bit[2] c = \"00\"; x q[:1]; sx q[{3, 0}]; c[-1:-1:0] = measure q[3:-2:0];",
                "x $0; x $1; sx $3; sx $0;",
            ),
            (
                "qubit[4] q; cz q[0:2:2], q[1:2:]; cz q[1], q[{0, 2}]; bit a = measure $1; bit[1] b = measure q[-1];",
                "cz $0, $1; cz $2, $3; cz $1, $0; cz $1, $2;",
            ),
            (
                "const int n = 0b1_00; qubit[n] q; bit[n / 2] c; let odd = q[1] ++ q[n - 1]; measure odd -> c; \
                 measure $0; reset q;",
                "",
            ),
            (
                "#pragma any thing\n@note more\nbit[2] c; const duration t = 1_000ns; delay[2 * t - 0.5 us] $1; c = \
                 measure $1, $3,;",
                "delay[1500ns] $1;",
            ),
            (
                "bit[2] c; const float[64] a = 1_0.0e-1; rz(-2 ** 2 * sqrt(4) + a) $1; x() $3; c[:] = measure $1, $3;",
                "rz(-7) $1; x $3;",
            ),
        ];
        for (spelling, gates) in cases {
            assert_eq!(parse(spelling).unwrap(), plain(gates), "{spelling}");
        }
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
            ("sx $0; reset $0;", "reset only at the start"),
            ("c[-2] = measure $0;", "outside its register"),
            ("qubit[3] q; x q[2:1];", "picks nothing"),
            ("qubit[3] q; x q[0:0:2];", "picks nothing"),
            ("qubit[5] q; cz q[0:1], q[2:4];", "of one size"),
            ("delay[1__0ns] $0;", "a number"),
            ("delay[-5ns] $0;", "negative"),
            ("delay[1e308ns] $0;", "over the limit"),
            ("rz(sin(5ns)) $0;", "sin takes a number without a unit"),
            ("delay[5] $0;", "a time such as"),
            ("rz(5ns) $0;", "without a unit"),
            ("bit[1] d = \"1\";", "zeros"),
            ("bit[1] c;", "declared twice"),
            ("if (c) x $0;", "no `if`"),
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
