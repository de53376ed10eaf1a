//! What an engine or a device returns.

use std::borrow::Cow;
use std::sync::Arc;

use serde::Serialize;
use strum::{EnumMessage, VariantArray};

use super::Means;
use super::distribution::{Distribution, Outcomes};
use crate::base::{Bits, Clbit, Counts};

/// Where a result came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, VariantArray, EnumMessage)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Origin {
    Statevector,
    DensityMatrix,
    Trajectories,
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
    Means(Means),
}

impl Measurements {
    pub fn sampled(origin: Origin, counts: Counts) -> Self {
        Self { origin, observed: Observed::Samples(Arc::new(counts)) }
    }

    pub fn counts(&self) -> Option<&Arc<Counts>> {
        match &self.observed {
            Observed::Samples(counts) | Observed::Distribution(_, counts) => Some(counts),
            Observed::Means(_) => None,
        }
    }

    /// Exact, or the frequencies of the samples.
    pub fn distribution(&self) -> Option<Cow<'_, Distribution>> {
        match &self.observed {
            Observed::Samples(counts) => Some(Cow::Owned(Distribution::of_counts(counts))),
            Observed::Distribution(distribution, _) => Some(Cow::Borrowed(distribution)),
            Observed::Means(_) => None,
        }
    }

    pub fn counts_bytes(&self) -> f64 {
        let first = self.counts().and_then(|counts| Some((counts.len(), counts.keys().next()?.width())));
        first.map_or(0.0, |(outcomes, bits)| outcomes as f64 * bytes_per_outcome(bits))
    }

    /// The same as bits of a register of this `width`, in which bit i has `places[i]`. They must ascend.
    pub fn spread(self, places: Vec<Clbit>, width: usize) -> Self {
        let wide = |counts: Arc<Counts>| {
            Arc::new(
                Arc::unwrap_or_clone(counts)
                    .into_iter()
                    .map(|(bits, count)| (bits.spread(&places, width), count))
                    .collect(),
            )
        };
        let observed = match self.observed {
            Observed::Samples(counts) => Observed::Samples(wide(counts)),
            Observed::Distribution(Distribution { probabilities, .. }, counts) => {
                let counts = wide(counts);
                Observed::Distribution(
                    Distribution { outcomes: Outcomes::Spread(places, width), probabilities },
                    counts,
                )
            }
            means => means,
        };
        Self { observed, ..self }
    }

    pub fn is_exact(&self) -> bool {
        matches!(self.observed, Observed::Distribution(..))
    }
}

/// Of one distinct outcome: its entry in the counts, whose tree may be half empty, and its share of the report.
pub fn bytes_per_outcome(bits: usize) -> f64 {
    let spilled = if bits > Bits::INLINE_WIDTH { bits / 8 + 24 } else { 0 };
    (2 * size_of::<(Bits, u64)>() + 40 + spilled) as f64
}
