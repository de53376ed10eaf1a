//! What an engine or a device returns.

use std::borrow::Cow;
use std::sync::Arc;

use serde::Serialize;
use strum::{EnumMessage, VariantArray};

use super::distribution::{Distribution, Outcomes};
use super::{Audit, Means};
use crate::base::{Bits, Clbit, Counts};

/// Where a result came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, VariantArray, EnumMessage)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Origin {
    Statevector,
    DensityMatrix,
    Trajectories,
    Network,
    Prediction,
    Hardware,
    /// Counts from the caller's own sampler.
    Supplied,
}

pub struct Measurements {
    pub origin: Origin,
    pub observed: Observed,
}

pub enum Observed {
    Samples(Arc<Counts>),
    /// Exact probabilities, and shots drawn from them.
    Distribution(Distribution, Arc<Counts>),
    /// Approximate shots, how they did in their check, and the predicted means if there are any.
    Approximate(Arc<Counts>, Audit, Option<Means>),
    Means(Means),
}

impl Measurements {
    pub fn sampled(origin: Origin, counts: Counts) -> Self {
        Self { origin, observed: Observed::Samples(Arc::new(counts)) }
    }

    pub fn counts(&self) -> Option<&Arc<Counts>> {
        match &self.observed {
            Observed::Samples(counts) | Observed::Approximate(counts, ..) | Observed::Distribution(_, counts) => {
                Some(counts)
            }
            Observed::Means(_) => None,
        }
    }

    /// Returns the exact distribution if there is one, and otherwise the frequencies of the samples.
    pub fn distribution(&self) -> Option<Cow<'_, Distribution>> {
        match &self.observed {
            Observed::Samples(counts) | Observed::Approximate(counts, ..) => {
                Some(Cow::Owned(Distribution::of_counts(counts)))
            }
            Observed::Distribution(distribution, _) => Some(Cow::Borrowed(distribution)),
            Observed::Means(_) => None,
        }
    }

    pub fn counts_bytes(&self) -> f64 {
        let first = self.counts().and_then(|counts| Some((counts.len(), counts.keys().next()?.width())));
        first.map_or(0.0, |(outcomes, bits)| outcomes as f64 * bytes_per_outcome(bits))
    }

    /// Moves bit i of every outcome to `places[i]` in a register of this `width`. The places must ascend.
    pub fn spread(self, places: Vec<Clbit>, width: usize) -> Self {
        let wide = |counts: Arc<Counts>| {
            let counts = Arc::unwrap_or_clone(counts).into_iter();
            Arc::new(counts.map(|(bits, count)| (bits.spread(&places, width), count)).collect())
        };
        let observed = match self.observed {
            Observed::Samples(counts) => Observed::Samples(wide(counts)),
            Observed::Distribution(Distribution { probabilities, .. }, counts) => {
                let (counts, outcomes) = (wide(counts), Outcomes::Spread(places, width));
                Observed::Distribution(Distribution { outcomes, probabilities }, counts)
            }
            means => means,
        };
        Self { observed, ..self }
    }

    pub fn audit(&self) -> Option<Audit> {
        if let Observed::Approximate(_, audit, _) = self.observed { Some(audit) } else { None }
    }

    pub fn is_exact(&self) -> bool {
        matches!(self.observed, Observed::Distribution(..))
    }
}

/// A distinct outcome takes an entry in the counts, whose tree may be half empty, and a share of the report.
pub fn bytes_per_outcome(bits: usize) -> f64 {
    let spilled = if bits > Bits::INLINE_WIDTH { bits / 8 + 24 } else { 0 };
    (2 * size_of::<(Bits, u64)>() + 40 + spilled) as f64
}
