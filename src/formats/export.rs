//! A formulation for other solvers: CPLEX LP, qbsolv .qubo or dimod COO.

use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;
use strum::{EnumMessage, VariantArray};

use crate::base::{Choice, TiVec, Variable};
use crate::problem::{Domain, Encoding, Formulation, Polynomial, Problem, Sense};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, VariantArray, EnumMessage)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum ExportFormat {
    Lp,
    Qubo,
    Coo,
}

impl ExportFormat {
    pub fn of_path(path: &Path) -> Option<Self> {
        Self::from_word(&path.extension()?.to_str()?.to_lowercase())
    }
}

pub struct Export<'a> {
    problem: &'a Problem,
    formulation: &'a Formulation,
    format: ExportFormat,
    pub sense: Sense,
    /// The objective as written: q, or −q where it is minimised.
    pub objective: Polynomial,
}

impl<'a> Export<'a> {
    pub fn new(problem: &'a Problem, formulation: &'a Formulation, format: ExportFormat) -> Self {
        assert!(formulation.objective.is_quadratic(), "these formats hold no higher terms");
        // Only LP can state a sense; readers of the other two minimise.
        let maximised = format == ExportFormat::Lp && problem.own_sense(1.0) > 0.0;
        let (sense, sign) = if maximised { (Sense::Maximize, 1.0) } else { (Sense::Minimize, -1.0) };
        Self { problem, formulation, format, sense, objective: formulation.objective.scaled(sign) }
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let objective = &self.objective;
        match self.format {
            ExportFormat::Lp => return self.write_lp(out),
            ExportFormat::Qubo => {
                self.write_comments(out, 'c', &|variable| variable.0.to_string())?;
                writeln!(out, "p qubo 0 {0} {0} {1}", objective.variables(), objective.quadratic.len())?;
            }
            ExportFormat::Coo => {
                writeln!(out, "# vartype=BINARY")?;
                self.write_comments(out, '#', &|variable| variable.0.to_string())?;
            }
        }
        // `{}` never prints an exponent, which dimod would skip without a word.
        let diagonal = objective.linear.iter_enumerated().map(|(i, &coefficient)| (i, i, coefficient));
        diagonal
            .chain(objective.pairs())
            .try_for_each(|(i, j, coefficient)| writeln!(out, "{} {} {coefficient}", i.0, j.0))
    }

    fn write_comments(&self, out: &mut dyn Write, mark: char, name: &dyn Fn(Variable) -> String) -> io::Result<()> {
        let blocks = self.formulation.blocks;
        let sense = if self.sense == Sense::Maximize { "maximize" } else { "minimize" };
        let same_sign = (self.sense == Sense::Maximize) == (self.problem.own_sense(1.0) > 0.0);
        let negated = if same_sign { "" } else { "minus " };
        match self.problem {
            Problem::MaxKCut { k, .. } => {
                writeln!(
                    out,
                    "{mark} Max-{k}-cut as {}. Where feasible, terms plus constant give {negated}the cut.",
                    blocks.encoding
                )?;
                if blocks.encoding == Encoding::Reduced {
                    writeln!(out, "{mark} A vertex with no variable set is in part {}.", k - 1)?;
                }
            }
            Problem::Binary(model) => {
                let relation = if model.domain == Domain::Pauli { "Z is 1 - 2x" } else { "A spin is 2x - 1" };
                writeln!(out, "{mark} Terms plus constant give {negated}the original objective. {relation}.")?;
                for (name, value) in &model.fixed {
                    writeln!(out, "{mark} qkc fixed {} at {value}", inert_json(name))?;
                }
            }
        }
        writeln!(out, "{mark} qkc sense {sense}\n{mark} qkc constant {}", self.objective.constant)?;
        for block in blocks.all() {
            let user_name = inert_json(self.problem.name(block.index()));
            for (part, variable) in blocks.variables_of(block).enumerate() {
                match blocks.encoding {
                    Encoding::Plain => writeln!(out, "{mark} qkc variable {} is {user_name}", name(variable))?,
                    _ => writeln!(out, "{mark} qkc variable {} is vertex {user_name} in part {part}", name(variable))?,
                }
            }
        }
        Ok(())
    }

    fn write_lp(&self, out: &mut dyn Write) -> io::Result<()> {
        let names: TiVec<Variable, String> = self.lp_names().into();
        self.write_comments(out, '\\', &|variable| names[variable].clone())?;
        let signed = |value: f64| (if value < 0.0 { '-' } else { '+' }, value.abs());
        writeln!(out, "{}\n obj:", if self.sense == Sense::Maximize { "Maximize" } else { "Minimize" })?;
        for (name, (sign, size)) in names.iter().zip(self.objective.linear.iter().copied().map(signed)) {
            writeln!(out, " {sign} {size} {name}")?;
        }
        if !self.objective.quadratic.is_empty() {
            writeln!(out, " + [")?;
            for (i, j, coefficient) in self.objective.pairs() {
                let (sign, size) = signed(2.0 * coefficient);
                writeln!(out, " {sign} {size} {} * {}", names[i], names[j])?;
            }
            writeln!(out, " ] / 2")?;
        }
        let (sign, size) = signed(self.objective.constant);
        writeln!(out, " {sign} {size}\nSubject To\nBinaries")?;
        names.iter().try_for_each(|name| writeln!(out, " {name}"))?;
        writeln!(out, "End")
    }

    /// A model's own names where LP allows all of them.
    fn lp_names(&self) -> Vec<String> {
        let blocks = self.formulation.blocks;
        // With a digit or underscore it can be no keyword, and without a leading `e` no exponent.
        let is_safe = |name: &String| {
            name.len() < 200
                && name.starts_with(|first: char| first.is_ascii_alphabetic() && !"eE".contains(first))
                && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
                && (name.len() == 1 || !name.bytes().all(|byte| byte.is_ascii_alphabetic()))
        };
        match self.problem {
            Problem::Binary(model) if model.names.iter().all(is_safe) => model.names.clone(),
            Problem::Binary(_) => (0..blocks.count).map(|i| format!("x{i}")).collect(),
            _ => (0..blocks.variables()).map(|i| format!("x{}_{}", i / blocks.size, i % blocks.size)).collect(),
        }
    }
}

/// A JSON string in ASCII that no reader takes for a directive, such as dimod's `vartype=`.
fn inert_json(name: &str) -> String {
    let mut quoted = String::from('"');
    for unit in name.encode_utf16() {
        match u8::try_from(unit).map(char::from) {
            Ok(plain @ ' '..='~') if !"\"\\:=*".contains(plain) => quoted.push(plain),
            _ => quoted += &format!("\\u{unit:04x}"),
        }
    }
    quoted + "\""
}
