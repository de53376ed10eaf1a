//! What tuning maximises.

use std::fmt;

use crate::problem::Formulation;
use crate::simulate::distribution::{Distribution, mean, tail};

/// CVaR is flat once the optimum holds enough mass; this share of the mean breaks the tie.
pub const TIE_BREAK: f64 = 1e-3;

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
        word.parse()
            .ok()
            .filter(|alpha| (1e-9..=1.0).contains(alpha))
            .ok_or("CVaR takes a share above 0 and at most 1".into())
    }

    /// As a plan spells it.
    pub fn word(self) -> String {
        if let Self::Cvar(alpha) = self { format!("cvar={alpha}") } else { "mean".into() }
    }

    pub fn of_distribution(self, distribution: &Distribution, formulation: &Formulation) -> f64 {
        self.judge(&distribution.probabilities, &distribution.outcomes.values(&formulation.objective)).0
    }

    /// What is maximised, and the lowest q within the tail.
    pub fn judge(self, probabilities: &[f64], values: &[f64]) -> (f64, f64) {
        let mean = mean(probabilities, values);
        let Self::Cvar(alpha) = self else { return (mean, f64::NEG_INFINITY) };
        let tail = tail(probabilities, values, alpha);
        ((1.0 - TIE_BREAK) * tail.mean + TIE_BREAK * mean, tail.threshold)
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
