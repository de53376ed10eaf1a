//! Measured bitstrings of any width.

use std::cmp::Ordering;
use std::fmt;

use smallvec::{SmallVec, smallvec};

/// One outcome. Bit `i` is classical bit `c[i]`, and prints rightmost for `i = 0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bits {
    words: SmallVec<[u64; 3]>,
    width: usize,
}

impl Bits {
    pub fn zeros(width: usize) -> Self {
        Self { words: smallvec![0; width.div_ceil(64).max(1)], width }
    }

    pub fn from_index(index: usize, width: usize) -> Self {
        let mut bits = Self::zeros(width);
        bits.words[0] = index as u64;
        bits
    }

    pub fn from_fn(width: usize, mut bit: impl FnMut(usize) -> bool) -> Self {
        let mut bits = Self::zeros(width);
        (0..width).filter(|&position| bit(position)).for_each(|position| bits.set(position));
        bits
    }

    pub fn get(&self, position: usize) -> bool {
        self.words[position / 64] >> (position % 64) & 1 == 1
    }

    pub fn set(&mut self, position: usize) {
        self.words[position / 64] |= 1 << (position % 64);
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
        let digits: String = (0..self.width).rev().map(|position| if self.get(position) { '1' } else { '0' }).collect();
        formatter.write_str(&digits)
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
