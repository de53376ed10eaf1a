//! A program's objective, over its columns.

use crate::base::{Fault, bail_at};
use crate::problem::MAX_CLAUSE_LITERALS;

/// Binary columns, each with `true` for itself or `false` for its negation.
pub type Literals = Vec<(usize, bool)>;

/// Terms are kept as the file lists them, and those on the same columns are only added up once they are in bits.
#[derive(Default)]
pub struct Objective {
    pub constant: f64,
    /// A linear term has no second column.
    terms: Vec<(usize, Option<usize>, f64)>,
    squares: Vec<(usize, f64)>,
    /// Each of these terms counts where all of its literals hold.
    pub products: Vec<(Literals, f64)>,
    /// The number of soft clauses, if the objective is their unsatisfied weight. The rows are then clauses too.
    pub soft_clauses: Option<usize>,
}

impl Objective {
    /// Each clause is given by the negations of its literals, as it is unsatisfied where all of those hold.
    pub fn of_soft_clauses(negated: Vec<(Literals, f64)>) -> Self {
        Self { soft_clauses: Some(negated.len()), products: negated, ..Self::default() }
    }

    pub fn add_linear(&mut self, column: usize, coefficient: f64) {
        self.terms.push((column, None, coefficient));
    }

    pub fn add_quadratic(&mut self, i: usize, j: usize, coefficient: f64) {
        if i == j { self.squares.push((i, coefficient)) } else { self.terms.push((i, Some(j), coefficient)) }
    }

    /// A product of at most two literals is multiplied out, and one with a literal and its negation is dropped.
    pub fn add_product(&mut self, mut literals: Literals, coefficient: f64, line: usize) -> Result<(), Fault> {
        literals.sort_unstable();
        literals.dedup();
        // A literal is offset + slope · bit.
        let affine = |is_positive: bool| if is_positive { (0.0, 1.0) } else { (1.0, -1.0) };
        match literals[..] {
            _ if literals.windows(2).any(|pair| pair[0].0 == pair[1].0) => {}
            [] => self.constant += coefficient,
            [(i, true)] => self.add_linear(i, coefficient),
            [(i, false)] => {
                self.constant += coefficient;
                self.add_linear(i, -coefficient);
            }
            [(i, is_i_positive), (j, is_j_positive)] => {
                let ((offset_i, slope_i), (offset_j, slope_j)) = (affine(is_i_positive), affine(is_j_positive));
                self.constant += coefficient * offset_i * offset_j;
                self.add_linear(i, coefficient * slope_i * offset_j);
                self.add_linear(j, coefficient * slope_j * offset_i);
                self.add_quadratic(i, j, coefficient * slope_i * slope_j);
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

    /// Lists the linear and quadratic terms, each as one or two columns and a coefficient.
    pub fn terms(&self) -> impl Iterator<Item = (usize, Option<usize>, f64)> + Clone + '_ {
        self.terms.iter().copied().chain(self.squares.iter().map(|&(i, coefficient)| (i, Some(i), coefficient)))
    }

    pub(super) fn nonzero_terms(&self) -> impl Iterator<Item = (usize, Option<usize>, f64)> + Clone + '_ {
        self.terms().filter(|&(.., coefficient)| coefficient != 0.0)
    }

    /// Tells for each column whether the objective depends on it.
    pub(super) fn used_columns(&self, columns: usize) -> Vec<bool> {
        let mut is_used = vec![false; columns];
        let in_terms = self.nonzero_terms().flat_map(|(i, j, _)| j.into_iter().chain([i]));
        let in_products = self.products.iter().flat_map(|(literals, _)| literals).map(|&(column, _)| column);
        in_terms.chain(in_products).for_each(|column| is_used[column] = true);
        is_used
    }
}
