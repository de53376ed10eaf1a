//! A formulation for other solvers: CPLEX LP, qbsolv .qubo or dimod COO.

use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;
use strum::{EnumMessage, VariantArray};

use crate::base::setting::MODEL;
use crate::base::{Choice, Error, Result, TiVec, Variable};
use crate::problem::{Affine, BinaryModel, Domain, Encoding, Formulation, Polynomial, Problem, Sense};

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

/// No other variable has this name, as `lp_names` takes none that is only letters.
const CONSTANT: &str = "Constant";

pub struct Export<'a> {
    problem: &'a Problem,
    formulation: &'a Formulation,
    format: ExportFormat,
    pub sense: Sense,
    /// The objective as written: q, or −q where it is minimised.
    pub objective: Polynomial,
}

impl<'a> Export<'a> {
    pub fn new(problem: &'a Problem, formulation: &'a Formulation, format: ExportFormat) -> Result<Self> {
        if let Some(most) = formulation.objective.higher.iter().map(|term| term.0.len()).max() {
            let remedy = if problem.is_cut() {
                format!("export {} or rqubo", MODEL.to("qubo"))
            } else {
                "`qkc compile --logical` writes them as a circuit".into()
            };
            return Err(Error::Usage(format!(
                "the {} format cannot hold higher-order terms, and this problem has {} on up to {most} variables; \
                 {remedy}",
                format.word(),
                formulation.objective.higher.len()
            )));
        }
        // Only LP can state a sense; readers of the other two minimise.
        let maximised = format == ExportFormat::Lp && problem.in_stated_sense(1.0) > 0.0;
        let (sense, sign) = if maximised { (Sense::Maximize, 1.0) } else { (Sense::Minimize, -1.0) };
        Ok(Self { problem, formulation, format, sense, objective: formulation.objective.scaled(sign) })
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
        let (blocks, encoding) = (self.formulation.blocks, self.formulation.blocks.widest().encoding);
        let sense = self.sense.word();
        let same_sign = (self.sense == Sense::Maximize) == (self.problem.in_stated_sense(1.0) > 0.0);
        let negated = if same_sign { "" } else { "minus " };
        match self.problem {
            Problem::MaxKCut { k, .. } => {
                writeln!(
                    out,
                    "{mark} Max-{k}-cut as {encoding}. Where feasible, terms plus constant give {negated}the cut."
                )?;
                if encoding == Encoding::Reduced {
                    writeln!(out, "{mark} A vertex with no variable set is in part {}.", k - 1)?;
                }
            }
            Problem::Binary(BinaryModel { statement: Some(statement), .. }) => {
                writeln!(
                    out,
                    "{mark} Where the rows hold and the slack fits, terms plus constant give {negated}the original \
                     objective."
                )?;
                let bits = BinaryModel::bits_over(blocks);
                for (own, sum) in &statement.variables {
                    let Affine { constant, terms } =
                        Affine::sum(sum.terms.iter().map(|&(bit, weight)| (weight, &bits[bit.index()])));
                    let terms =
                        String::from_iter(terms.iter().map(|&(bit, weight)| format!(" {weight:+} [{}]", name(bit))));
                    writeln!(out, "{mark} qkc value of {} is {}{terms}", inert_json(own), sum.constant + constant)?;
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
        let names = self.problem.names(blocks);
        for variable in Variable::all(blocks.variables()) {
            let (block, place) = blocks.place_of(variable);
            let meaning = match self.problem {
                Problem::Binary(_) => inert_json(names[variable.index()]),
                // Only at k = 2 is a binary cut quadratic.
                _ => format!(
                    "vertex {} in part {}",
                    inert_json(names[block.index()]),
                    place + usize::from(encoding == Encoding::Binary)
                ),
            };
            writeln!(out, "{mark} qkc variable {} is {meaning}", name(variable))?;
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
        // Gurobi misreads a bare constant, and itself writes it as a variable fixed at 1.
        let (constant, (sign, size)) = (self.objective.constant, signed(self.objective.constant));
        if constant != 0.0 {
            writeln!(out, " {sign} {size} {CONSTANT}")?;
        }
        if !self.objective.quadratic.is_empty() {
            writeln!(out, " + [")?;
            for (i, j, coefficient) in self.objective.pairs() {
                let (sign, size) = signed(2.0 * coefficient);
                writeln!(out, " {sign} {size} {} * {}", names[i], names[j])?;
            }
            writeln!(out, " ] / 2")?;
        }
        writeln!(out, "Subject To")?;
        if constant != 0.0 {
            writeln!(out, "Bounds\n {CONSTANT} = 1")?;
        }
        writeln!(out, "Binaries")?;
        names.iter().try_for_each(|name| writeln!(out, " {name}"))?;
        writeln!(out, "End")
    }

    /// A model's own names where LP allows all of them.
    fn lp_names(&self) -> Vec<String> {
        let blocks = self.formulation.blocks;
        // With a digit or underscore it can be no keyword, and without a leading `e` no exponent.
        let is_safe = |name: &&str| {
            name.len() < 200
                && name.starts_with(|first: char| first.is_ascii_alphabetic() && !"eE".contains(first))
                && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
                && (name.len() == 1 || !name.bytes().all(|byte| byte.is_ascii_alphabetic()))
        };
        let (names, size) = (self.problem.names(blocks), blocks.widest().size());
        match self.problem {
            Problem::Binary(_) if names.iter().all(is_safe) => names.into_iter().map(String::from).collect(),
            Problem::Binary(_) => (0..blocks.variables()).map(|i| format!("x{i}")).collect(),
            _ => (0..blocks.variables()).map(|i| format!("x{}_{}", i / size, i % size)).collect(),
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
