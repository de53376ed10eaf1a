//! Quadratic polynomials over bits, and their form over spins.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Polynomial {
    pub constant: f64,
    pub linear: Vec<f64>,
    /// Sorted, with the lower variable first, each pair once and no zero.
    pub quadratic: Vec<(u32, u32, f64)>,
}

/// A polynomial in Z = 1 − 2x: `linear` holds the fields and `quadratic` the couplings.
pub type Ising = Polynomial;

impl Polynomial {
    /// Adds up repeated pairs, in whichever order they name their variables.
    pub fn new(constant: f64, linear: Vec<f64>, mut quadratic: Vec<(u32, u32, f64)>) -> Self {
        for (i, j, _) in &mut quadratic {
            (*i, *j) = ((*i).min(*j), (*i).max(*j));
        }
        quadratic.sort_by_key(|&(i, j, _)| (i, j));
        quadratic.dedup_by(|later, kept| {
            let same = (later.0, later.1) == (kept.0, kept.1);
            if same {
                kept.2 += later.2;
            }
            same
        });
        quadratic.retain(|term| term.2 != 0.0);
        Self { constant, linear, quadratic }
    }

    pub fn variables(&self) -> usize {
        self.linear.len()
    }

    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone + '_ {
        self.quadratic.iter().map(|&(i, j, coefficient)| (i as usize, j as usize, coefficient))
    }

    pub fn evaluate(&self, variable: impl Fn(usize) -> f64) -> f64 {
        let linear: f64 = self.linear.iter().enumerate().map(|(i, coefficient)| coefficient * variable(i)).sum();
        let quadratic: f64 = self.pairs().map(|(i, j, coefficient)| coefficient * variable(i) * variable(j)).sum();
        self.constant + linear + quadratic
    }

    /// The sum of the magnitudes of all coefficients.
    pub fn magnitude(&self) -> f64 {
        let coefficients = self.linear.iter().copied().chain(self.pairs().map(|term| term.2));
        self.constant.abs() + coefficients.map(f64::abs).sum::<f64>()
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self {
            constant: factor * self.constant + 0.0,
            linear: self.linear.iter().map(|coefficient| factor * coefficient + 0.0).collect(),
            quadratic: self.quadratic.iter().map(|&(i, j, coefficient)| (i, j, factor * coefficient)).collect(),
        }
    }

    /// The same function of `y`, where each variable is `offset + slope · y`.
    pub fn substituted(&self, offset: f64, slope: f64) -> Self {
        let mut linear: Vec<f64> = self.linear.iter().map(|coefficient| coefficient * slope).collect();
        for (i, j, coefficient) in self.pairs() {
            linear[i] += coefficient * offset * slope;
            linear[j] += coefficient * offset * slope;
        }
        let quadratic = self.quadratic.iter().map(|&(i, j, coefficient)| (i, j, coefficient * slope * slope));
        Self { constant: self.evaluate(|_| offset), linear, quadratic: quadratic.collect() }
    }

    pub fn ising(&self) -> Ising {
        self.substituted(0.5, -0.5)
    }
}
