//! A mathematical program as its file states it, and its way to a model over bits.

mod encode;
mod presolve;
mod scaling;

use std::borrow::Cow;

use super::terms::Terms;
use crate::base::numbers::Numbers;
use crate::base::{Fault, bail_at, text};
use crate::formats::Source;
use crate::problem::{MAX_CLAUSE_LITERALS, Sense};

/// Solvers write this or more for no bound.
const INFINITE: f64 = 1e20;
/// Of a bound, as solvers allow.
const TOLERANCE: f64 = 1e-9;

/// Infinite where a solver means that.
pub fn unbounded(value: f64) -> f64 {
    if value.abs() >= INFINITE { value * f64::INFINITY } else { value }
}

/// A bound or a row's side, which may be infinite.
pub fn limit(word: &str, numbers: &Numbers, line: usize) -> Result<f64, Fault> {
    match word.parse().map(unbounded) {
        Ok(value) if value.is_infinite() => Ok(value),
        _ => numbers.parse(word, line),
    }
}

/// Fortran writes `1.5D+03` for `1.5e+03`.
pub fn without_fortran_exponent(word: &str) -> Cow<'_, str> {
    let replaced = word.contains(['D', 'd']).then(|| word.replace(['D', 'd'], "e"));
    replaced.filter(|replaced| replaced.parse::<f64>().is_ok()).map_or(word.into(), Cow::from)
}

pub fn note_user_cuts(count: usize, source: &Source) {
    if count > 0 {
        source.note(&format!("left out {}, which the other rows imply", text::counted(count, "user cut")));
    }
}

pub struct Column {
    /// Where it first appears.
    pub line: usize,
    pub lower: f64,
    pub upper: f64,
    pub is_integer: bool,
}

impl Column {
    pub fn new(line: usize) -> Self {
        Self { line, lower: 0.0, upper: f64::INFINITY, is_integer: false }
    }

    pub fn bit(line: usize) -> Self {
        Self { line, lower: 0.0, upper: 1.0, is_integer: true }
    }

    pub fn narrow(&mut self, lower: f64, upper: f64) {
        (self.lower, self.upper) = (self.lower.max(lower), self.upper.min(upper));
        if self.is_integer {
            (self.lower, self.upper) = ((self.lower - TOLERANCE).ceil(), (self.upper + TOLERANCE).floor());
        }
    }

    fn value(&self) -> Option<f64> {
        (self.lower == self.upper).then_some(self.lower)
    }
}

pub struct Row {
    pub name: String,
    pub line: usize,
    /// Columns with their coefficients.
    pub terms: Vec<(usize, f64)>,
    pub lower: f64,
    pub upper: f64,
}

impl Row {
    /// The row that holds where one of `literals` does.
    pub fn of_clause(name: String, line: usize, literals: &[(usize, bool)]) -> Self {
        let lower = 1.0 - literals.iter().filter(|(_, is_positive)| !is_positive).count() as f64;
        let terms = literals.iter().map(|&(column, is_positive)| (column, if is_positive { 1.0 } else { -1.0 }));
        Self { name, line, terms: terms.collect(), lower, upper: f64::INFINITY }
    }

    fn fault(&self, problem: &str) -> Fault {
        Fault::at(self.line, format!("row {} {problem}", text::quoted(&self.name)))
    }

    fn unsatisfiable(&self) -> Fault {
        self.fault("cannot be met by any values within the bounds and the other rows; mend or remove it")
    }
}

/// Bits, each with whether it stands for itself or for its negation.
pub type Literals = Vec<(usize, bool)>;

pub struct Program {
    pub names: Vec<String>,
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    pub sense: Sense,
    /// (i, i) is a linear term.
    pub objective: Terms,
    /// Columns with the coefficients of their squares.
    pub squares: Vec<(usize, f64)>,
    /// Further terms of the objective, each of which counts where all of its literals hold.
    pub products: Vec<(Literals, f64)>,
    /// The number of soft clauses, if the objective is their unsatisfied weight. The rows are then clauses too.
    pub soft_clauses: Option<usize>,
}

impl Program {
    pub fn new(names: Vec<String>, columns: Vec<Column>, rows: Vec<Row>, sense: Sense, objective: Terms) -> Self {
        Self { names, columns, rows, sense, objective, squares: Vec::new(), products: Vec::new(), soft_clauses: None }
    }

    /// Adds a term to the objective. A product of at most two literals is multiplied out.
    pub fn add_product(&mut self, mut literals: Literals, coefficient: f64, line: usize) -> Result<(), Fault> {
        literals.sort_unstable();
        literals.dedup();
        // A literal is offset + slope · bit.
        let affine = |(_, is_positive): (usize, bool)| if is_positive { (0.0, 1.0) } else { (1.0, -1.0) };
        match literals[..] {
            _ if literals.windows(2).any(|pair| pair[0].0 == pair[1].0) => {}
            [] => self.objective.constant += coefficient,
            [(i, true)] => self.objective.add(i, i, coefficient),
            [(i, false)] => {
                self.objective.constant += coefficient;
                self.objective.add(i, i, -coefficient);
            }
            [first @ (i, _), second @ (j, _)] => {
                let ((offset_i, slope_i), (offset_j, slope_j)) = (affine(first), affine(second));
                self.objective.constant += coefficient * offset_i * offset_j;
                self.objective.add(i, i, coefficient * slope_i * offset_j);
                self.objective.add(j, j, coefficient * slope_j * offset_i);
                self.objective.add(i, j, coefficient * slope_i * slope_j);
            }
            _ if literals.len() > MAX_CLAUSE_LITERALS => {
                let problem =
                    format!("a product has {} literals, over the limit of {MAX_CLAUSE_LITERALS}", literals.len());
                bail_at!(line, "{problem}; split it with a new variable");
            }
            _ => self.products.push((literals, coefficient)),
        }
        Ok(())
    }

    fn column_fault(&self, column: usize, problem: &str) -> Fault {
        Fault::at(self.columns[column].line, format!("variable {} {problem}", text::quoted(&self.names[column])))
    }

    /// The objective's terms as one or two columns and a coefficient.
    fn quadratic_terms(&self) -> impl Iterator<Item = (usize, Option<usize>, f64)> + Clone + '_ {
        let listed =
            self.objective.listed.iter().map(|&(i, j, factor)| (i.index(), (i != j).then_some(j.index()), factor));
        listed.chain(self.squares.iter().map(|&(i, factor)| (i, Some(i), factor)))
    }

    fn is_in_objective(&self) -> Vec<bool> {
        let mut is_used = vec![false; self.columns.len()];
        let terms = self.quadratic_terms().filter(|term| term.2 != 0.0).flat_map(|(i, j, _)| j.into_iter().chain([i]));
        let literals = self.products.iter().flat_map(|product| &product.0).map(|literal| literal.0);
        terms.chain(literals).for_each(|column| is_used[column] = true);
        is_used
    }
}
