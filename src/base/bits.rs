//! Measured bitstrings of any width.

use std::cmp::Ordering;
use std::fmt;

use smallvec::{SmallVec, smallvec};

use super::Clbit;

/// One outcome. Bit `i` is classical bit `c[i]`, and prints rightmost for `i = 0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bits {
    words: SmallVec<[u64; Bits::INLINE_WIDTH / 64]>,
    width: usize,
}

impl Bits {
    /// Bitstrings up to this width need no allocation.
    pub const INLINE_WIDTH: usize = 192;

    pub fn zeros(width: usize) -> Self {
        Self { words: smallvec![0; width.div_ceil(64).max(1)], width }
    }

    pub fn from_index(index: usize, width: usize) -> Self {
        let mut bits = Self::zeros(width);
        bits.words[0] = index as u64;
        bits
    }

    pub fn from_fn(width: usize, mut is_set: impl FnMut(Clbit) -> bool) -> Self {
        let mut bits = Self::zeros(width);
        Clbit::all(width).filter(|&bit| is_set(bit)).for_each(|bit| bits.set(bit));
        bits
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// Copies the bits into a register of this `width`, with bit i at `places[i]`.
    pub fn spread(&self, places: &[Clbit], width: usize) -> Self {
        let mut wide = Self::zeros(width);
        Clbit::all(self.width).zip(places).filter(|(bit, _)| self.get(*bit)).for_each(|(_, &place)| wide.set(place));
        wide
    }

    pub fn get(&self, bit: Clbit) -> bool {
        self.words[bit.index() / 64] >> (bit.index() % 64) & 1 == 1
    }

    pub fn set(&mut self, bit: Clbit) {
        self.words[bit.index() / 64] |= 1 << (bit.index() % 64);
    }
}

impl Ord for Bits {
    fn cmp(&self, other: &Self) -> Ordering {
        self.width.cmp(&other.width).then_with(|| self.words.iter().rev().cmp(other.words.iter().rev()))
    }
}

impl PartialOrd for Bits {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Bits {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits: String = Clbit::all(self.width).rev().map(|bit| if self.get(bit) { '1' } else { '0' }).collect();
        formatter.write_str(&digits)
    }
}

impl serde::Serialize for Bits {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> serde::Deserialize<'de> for Bits {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let digits = String::deserialize(deserializer)?.into_bytes();
        match digits.iter().all(|digit| b"01".contains(digit)) {
            true => Ok(Self::from_fn(digits.len(), |bit| digits[digits.len() - 1 - bit.index()] == b'1')),
            false => Err(serde::de::Error::custom("a bitstring holds something other than 0 and 1")),
        }
    }
}

/// How often each outcome was seen, in numeric order.
pub type Counts = std::collections::BTreeMap<Bits, u64>;

pub fn tally(shots: impl IntoIterator<Item = Bits>) -> Counts {
    let mut counts = Counts::new();
    for shot in shots {
        *counts.entry(shot).or_default() += 1;
    }
    counts
}
