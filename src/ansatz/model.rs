//! The models, as data: no other code asks which one it has.

use std::fmt;

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

use crate::base::Choice;
use crate::problem::{Blocks, Encoding, Problem};

/// A formulation, a start state and a mixer.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, VariantArray, EnumMessage,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Model {
    /// One-hot QUBO from |+⟩, X mixer; the only model of files without one-hot rows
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
    /// ⌈log₂ k⌉ bits a vertex from |+⟩, X mixer; every outcome is a partition
    Binary,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mixer {
    /// exp(−iβX) on every qubit.
    X,
    /// exp(−iβ(XX + YY)/2) on pairs within each block, which keeps it feasible.
    Xy,
    /// exp(−iβ(2|w⟩⟨w| − 1)) on each block, with |w⟩ its start. A warm start puts it in place of a model's own.
    Reflection,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Definition {
    /// The encoding of a graph's vertices or a model's one-hot rows. Other variables are plain bits.
    pub encoding: Encoding,
    /// Whether each block starts in the equal superposition of its feasible states, and not in |+⟩.
    pub starts_feasible: bool,
    pub mixer: Mixer,
    /// Whether infeasible blocks are penalised. Other rows always are.
    pub pays_penalties: bool,
}

impl Model {
    /// The six models of the paper, for which the word `all` stands.
    pub(crate) const PAPER: [Self; 6] =
        [Self::Qubo, Self::Rqubo, Self::DickeQubo, Self::DickeRqubo, Self::Xy, Self::PenaltyXy];

    /// Lists the paper's six models, and then the others.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        Self::VARIANTS.iter().copied()
    }

    pub(crate) fn definition(self) -> Definition {
        let (encoding, starts_feasible, mixer, pays_penalties) = match self {
            Self::Qubo => (Encoding::OneHot, false, Mixer::X, true),
            Self::Rqubo => (Encoding::Reduced, false, Mixer::X, true),
            Self::DickeQubo => (Encoding::OneHot, true, Mixer::X, true),
            Self::DickeRqubo => (Encoding::Reduced, true, Mixer::X, true),
            Self::Xy => (Encoding::OneHot, true, Mixer::Xy, false),
            Self::PenaltyXy => (Encoding::OneHot, true, Mixer::Xy, true),
            Self::Binary => (Encoding::Binary, false, Mixer::X, false),
        };
        Definition { encoding, starts_feasible, mixer, pays_penalties }
    }

    pub(crate) fn applies_to(self, problem: &Problem) -> bool {
        match problem {
            Problem::MaxKCut { .. } => true,
            Problem::Binary(model) => self == Self::Qubo || (self != Self::Binary && model.has_blocks()),
        }
    }

    /// `blocks` are in this model's encoding.
    pub(crate) fn takes_warm_start(self, blocks: Blocks) -> bool {
        self == Self::Xy || blocks.widest().size() == 1
    }

    /// Returns the default model for a warm start or rounds.
    pub(crate) fn for_warm_start(problem: &Problem) -> Self {
        Self::for_problem(problem, Some(if problem.is_cut() && problem.parts() == 2 { Self::Rqubo } else { Self::Xy }))
    }

    /// Returns `wanted` if it applies, and otherwise the problem's default.
    pub(crate) fn for_problem(problem: &Problem, wanted: Option<Self>) -> Self {
        let defaults = [if problem.is_cut() { Self::default() } else { Self::Xy }, Self::Qubo];
        wanted.into_iter().chain(defaults).find(|model| model.applies_to(problem)).unwrap_or(Self::Qubo)
    }
}

impl fmt::Display for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.word())
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, VariantArray, EnumMessage)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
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
