//! Sets of wires or variables, added over GF(2).

use std::ops::{BitOr, BitXor, BitXorAssign};

/// The most variables that can be routed.
pub const CAPACITY: usize = 256;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Mask([u64; CAPACITY / 64]);

impl Mask {
    pub fn single(member: usize) -> Self {
        Self::default().toggled(member)
    }

    pub fn has(&self, member: usize) -> bool {
        self.0[member / 64 % self.0.len()] >> (member % 64) & 1 == 1
    }

    pub fn toggled(mut self, member: usize) -> Self {
        self.0[member / 64] ^= 1 << (member % 64);
        self
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn members(self) -> impl Iterator<Item = usize> + Clone {
        let (mut words, mut index) = (self.0, 0);
        std::iter::from_fn(move || {
            while *words.get(index)? == 0 {
                index += 1;
            }
            let bit = words[index].trailing_zeros() as usize;
            words[index] &= words[index] - 1;
            Some(64 * index + bit)
        })
    }

    pub fn first(self) -> usize {
        self.members().next().expect("no wire of a network is empty")
    }

    /// The members below 64, as bits.
    pub fn low_word(&self) -> u64 {
        self.0[0]
    }

    /// Pseudo-random bits that depend on every member.
    pub fn fingerprint(&self) -> u64 {
        let mix = |state: u64, &word: &u64| {
            let state = (state ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            (state ^ (state >> 32)).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(29)
        };
        self.0.iter().fold(1, mix)
    }
}

impl FromIterator<usize> for Mask {
    fn from_iter<I: IntoIterator<Item = usize>>(members: I) -> Self {
        members.into_iter().fold(Self::default(), Self::toggled)
    }
}

impl BitXor for Mask {
    type Output = Self;

    fn bitxor(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] ^ other.0[word]))
    }
}

impl BitXorAssign for Mask {
    fn bitxor_assign(&mut self, other: Self) {
        *self = *self ^ other;
    }
}

impl BitOr for Mask {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

/// From the variables that each wire holds, the wires whose parity is each variable.
pub fn inverse(contents: &[Mask]) -> Vec<Mask> {
    let mut rows: Vec<(Mask, Mask)> =
        contents.iter().enumerate().map(|(wire, &held)| (held, Mask::single(wire))).collect();
    for variable in 0..rows.len() {
        let pivot =
            (variable..rows.len()).find(|&row| rows[row].0.has(variable)).expect("CNOT circuits are invertible");
        rows.swap(variable, pivot);
        let (held, wires) = rows[variable];
        for (_, row) in rows.iter_mut().enumerate().filter(|(index, row)| *index != variable && row.0.has(variable)) {
            *row = (row.0 ^ held, row.1 ^ wires);
        }
    }
    rows.into_iter().map(|(_, wires)| wires).collect()
}
