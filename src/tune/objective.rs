//! What tuning maximises: the mean or the CVaR of a value that each outcome has. That value is q, or for a problem with
//! rows the outcome's *merit*, which [`merits`] defines.

use std::fmt;

use crate::problem::Formulation;
use crate::simulate::distribution::{Distribution, mean, tail};

/// CVaR is flat once the optimum holds enough mass; this share of the mean breaks the tie.
const TIE_BREAK: f64 = 1e-3;

/// The worst feasible outcome has exp(−`SHARPNESS`) times the merit of the best.
const SHARPNESS: f64 = 8.0;

/// Whether outcomes are valued by their [`merits`] whenever there is a state to compute them on.
pub fn has_merits(formulation: &Formulation) -> bool {
    formulation.rules.as_ref().is_some_and(|rules| rules.feasible_range.is_some())
}

/// An outcome's merit is 0 if it breaks a row, and otherwise rises exponentially with its score to about 1 for the
/// best. q would not do: a tight penalty leaves some infeasible outcomes all but optimal, and wrong slack bits spoil
/// feasible ones.
pub fn merits(distribution: &Distribution, formulation: &Formulation) -> Option<Vec<f64>> {
    let rules = formulation.rules.as_ref()?;
    let ((worst, best), mut scores) = (rules.feasible_range?, distribution.outcomes.values(&rules.score));
    let spread = (best - worst).max(1e-9 * rules.score.magnitude()).max(f64::MIN_POSITIVE);
    for (score, broken) in scores.iter_mut().zip(distribution.violations(&rules.rows).by_outcome) {
        *score = if broken > 0 { 0.0 } else { (SHARPNESS * ((*score - best) / spread).min(1.0)).exp() };
    }
    Some(scores)
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Objective {
    #[default]
    Mean,
    Cvar(f64),
}

impl Objective {
    pub fn new(alpha: Option<f64>) -> Self {
        alpha.filter(|&alpha| alpha < 1.0).map_or(Self::Mean, Self::Cvar)
    }

    pub fn parse_alpha(word: &str) -> Result<f64, String> {
        let alpha = word.parse().ok().filter(|alpha| (1e-9..=1.0).contains(alpha));
        alpha.ok_or("CVaR takes a share above 0 and at most 1".into())
    }

    /// Spells the objective as a sweep's plan does.
    pub fn word(self) -> String {
        if let Self::Cvar(alpha) = self { format!("cvar={alpha}") } else { "mean".into() }
    }

    /// Names the objective in a report.
    pub fn described(self, by_merits: bool) -> String {
        format!("{self}{}", if by_merits { " merit of the feasible outcomes" } else { "" })
    }

    pub fn of_distribution(self, distribution: &Distribution, formulation: &Formulation) -> f64 {
        let values =
            merits(distribution, formulation).unwrap_or_else(|| distribution.outcomes.values(&formulation.objective));
        self.evaluate(&distribution.probabilities, &values).0
    }

    /// Returns the objective and, for [`Objective::slope`], the lowest value within the CVaR's tail.
    pub fn evaluate(self, probabilities: &[f64], values: &[f64]) -> (f64, f64) {
        let mean = mean(probabilities, values);
        let Self::Cvar(alpha) = self else { return (mean, f64::NEG_INFINITY) };
        let tail = tail(probabilities, values, alpha);
        ((1.0 - TIE_BREAK) * tail.mean + TIE_BREAK * mean, tail.threshold)
    }

    /// The derivative of [`Objective::evaluate`] by the probability of an outcome with this `value`.
    #[inline]
    pub fn slope(self, value: f64, threshold: f64) -> f64 {
        match self {
            Self::Mean => value,
            Self::Cvar(alpha) => (1.0 - TIE_BREAK) * (value - threshold).max(0.0) / alpha + TIE_BREAK * value,
        }
    }
}

impl std::str::FromStr for Objective {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        match word.strip_prefix("cvar=") {
            _ if word == "mean" => Ok(Self::Mean),
            Some(alpha) => Self::parse_alpha(alpha).map(|alpha| Self::new(Some(alpha))),
            None => Err(format!("{} is no objective; use mean or cvar=0.25", crate::base::text::quoted(word))),
        }
    }
}

impl fmt::Display for Objective {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Mean => formatter.write_str("the mean"),
            Self::Cvar(alpha) => write!(formatter, "CVaR({alpha})"),
        }
    }
}
