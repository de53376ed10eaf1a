//! Writes a formulation for other solvers, as CPLEX LP, qbsolv .qubo or dimod COO.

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
        let higher = &formulation.objective.higher;
        if let Some(most) = higher.iter().map(|(term, _)| term.len()).max() {
            let remedy = match problem {
                Problem::MaxKCut { .. } => format!("export {} or rqubo", MODEL.to("qubo")),
                Problem::Binary(_) => "`qkc compile --logical` writes them as a circuit".into(),
            };
            let limit = format!("the {} format cannot hold higher-order terms", format.word());
            let found = format!("this problem has {} on up to {most} variables", higher.len());
            return Err(Error::Usage(format!("{limit}, and {found}; {remedy}")));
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
        let mut terms = diagonal.chain(objective.pairs());
        terms.try_for_each(|(i, j, coefficient)| writeln!(out, "{} {} {coefficient}", i.0, j.0))
    }

    fn write_comments(&self, out: &mut dyn Write, mark: char, name: &dyn Fn(Variable) -> String) -> io::Result<()> {
        let (blocks, encoding) = (self.formulation.blocks, self.formulation.blocks.widest().encoding);
        let sense = self.sense.word();
        let same_sign = (self.sense == Sense::Maximize) == (self.problem.in_stated_sense(1.0) > 0.0);
        let gives = if same_sign { "plus constant give" } else { "plus constant give minus" };
        match self.problem {
            Problem::MaxKCut { k, .. } => {
                writeln!(out, "{mark} Max-{k}-cut as {encoding}. Where feasible, terms {gives} the cut.")?;
                if encoding == Encoding::Reduced {
                    writeln!(out, "{mark} A vertex with no variable set is in part {}.", k - 1)?;
                }
            }
            Problem::Binary(BinaryModel { statement: Some(statement), .. }) => {
                writeln!(out, "{mark} Where the rows hold and the slack fits, terms {gives} the original objective.")?;
                let bits = BinaryModel::bits_over(blocks);
                for (variable, sum) in &statement.variables {
                    let expanded = Affine::sum(sum.terms.iter().map(|&(bit, weight)| (weight, &bits[bit.index()])));
                    let terms = expanded.terms.iter().map(|&(bit, weight)| format!(" {weight:+} [{}]", name(bit)));
                    let (constant, terms) = (sum.constant + expanded.constant, String::from_iter(terms));
                    writeln!(out, "{mark} qkc value of {} is {constant}{terms}", inert_json(variable))?;
                }
            }
            Problem::Binary(model) => {
                let relation = if model.domain == Domain::Pauli { "Z is 1 - 2x" } else { "A spin is 2x - 1" };
                writeln!(out, "{mark} Terms {gives} the original objective. {relation}.")?;
                for (name, value) in &model.fixed {
                    writeln!(out, "{mark} qkc fixed {} at {value}", inert_json(name))?;
                }
            }
        }
        writeln!(out, "{mark} qkc sense {sense}\n{mark} qkc constant {}", self.objective.constant)?;
        let names = self.problem.names(blocks);
        for variable in Variable::all(blocks.variables()) {
            let (block, place) = blocks.place_of(variable);
            // A binary cut is quadratic only at k = 2, where its one bit stands for part 1.
            let part = place + usize::from(encoding == Encoding::Binary);
            let meaning = match self.problem {
                Problem::Binary(_) => inert_json(names[variable.index()]),
                Problem::MaxKCut { .. } => format!("vertex {} in part {part}", inert_json(names[block.index()])),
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

    /// Keeps a model's names if LP allows all of them, and otherwise numbers the variables.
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

/// Writes a name as a JSON string in ASCII that no reader takes for a directive, such as dimod's `vartype=`.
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
