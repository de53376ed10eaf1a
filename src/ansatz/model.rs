//! The six models.

use std::fmt;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::problem::Encoding;

/// A formulation, a start state and a mixer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Model {
    /// One-hot QUBO from |+⟩, X mixer; the model of QUBO and Ising files
    Qubo,
    /// Reduced QUBO from |+⟩, X mixer
    Rqubo,
    /// One-hot QUBO from Dicke states, X mixer
    DickeQubo,
    /// Reduced QUBO from the superposition of its feasible states, X mixer
    #[default]
    DickeRqubo,
    /// One-hot, no penalty, from Dicke states, XY mixer
    Xy,
    /// One-hot QUBO from Dicke states, XY mixer
    PenaltyXy,
}

impl Model {
    pub(crate) const ALL: [Self; 6] =
        [Self::Qubo, Self::Rqubo, Self::DickeQubo, Self::DickeRqubo, Self::Xy, Self::PenaltyXy];

    pub(crate) fn encoding(self) -> Encoding {
        if matches!(self, Self::Rqubo | Self::DickeRqubo) { Encoding::Reduced } else { Encoding::OneHot }
    }

    pub(crate) fn starts_feasible(self) -> bool {
        !matches!(self, Self::Qubo | Self::Rqubo)
    }

    pub(crate) fn is_penalised(self) -> bool {
        self != Self::Xy
    }

    pub(crate) fn mixes_xy(self) -> bool {
        matches!(self, Self::Xy | Self::PenaltyXy)
    }
}

impl fmt::Display for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&crate::text::word(self))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum XyPairs {
    /// (0,1), (1,2), …, (k−1,0)
    #[default]
    Ring,
    /// Every pair, in lexicographic order
    Complete,
}

impl XyPairs {
    pub fn of_block(self, k: usize) -> Vec<(usize, usize)> {
        match self {
            Self::Ring if k > 2 => (0..k).map(|i| (i, (i + 1) % k)).collect(),
            _ => (0..k).flat_map(|i| (i + 1..k).map(move |j| (i, j))).collect(),
        }
    }
}
