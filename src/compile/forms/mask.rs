//! Sets of wires or variables, added over GF(2).

use std::marker::PhantomData;
use std::ops::{BitOr, BitXor, BitXorAssign};

use crate::base::{TiSlice, TiVec, Variable, Wire};

/// The most variables that can be routed.
pub const CAPACITY: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Mask<I, const WORDS: usize = { CAPACITY / 64 }>([u64; WORDS], PhantomData<I>);

/// A set of variables stands for their sum mod 2: what a wire holds, or what a term's Z act on.
pub type Parity = Mask<Variable>;
pub type Wires = Mask<Wire>;

impl<I, const WORDS: usize> Default for Mask<I, WORDS> {
    fn default() -> Self {
        Self([0; WORDS], PhantomData)
    }
}

impl<I: Copy + From<usize> + Into<usize>, const WORDS: usize> Mask<I, WORDS> {
    pub fn single(member: I) -> Self {
        Self::default().toggled(member)
    }

    pub fn has(&self, member: I) -> bool {
        let member: usize = member.into();
        self.0[member / 64 % WORDS] >> (member % 64) & 1 == 1
    }

    pub fn toggled(mut self, member: I) -> Self {
        let member: usize = member.into();
        self.0[member / 64] ^= 1 << (member % 64);
        self
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones()).sum::<u32>() as usize
    }

    pub fn members(self) -> impl Iterator<Item = I> + Clone {
        let (mut words, mut index) = (self.0, 0);
        std::iter::from_fn(move || {
            while *words.get(index)? == 0 {
                index += 1;
            }
            let bit = words[index].trailing_zeros() as usize;
            words[index] &= words[index] - 1;
            Some(I::from(64 * index + bit))
        })
    }

    pub fn first(self) -> I {
        self.members().next().expect("no wire of a network is empty")
    }

    /// Returns the members below 64 as the bits of a word.
    pub fn low_word(&self) -> u64 {
        self.0[0]
    }

    /// Hashes the set to pseudo-random bits that depend on every member.
    pub fn fingerprint(&self) -> u64 {
        let mix = |state: u64, &word: &u64| {
            let state = (state ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            (state ^ (state >> 32)).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(29)
        };
        self.0.iter().fold(1, mix)
    }
}

impl<I: Copy + From<usize> + Into<usize>> FromIterator<I> for Mask<I> {
    fn from_iter<M: IntoIterator<Item = I>>(members: M) -> Self {
        members.into_iter().fold(Self::default(), Self::toggled)
    }
}

impl<I, const WORDS: usize> BitXor for Mask<I, WORDS> {
    type Output = Self;

    #[inline(always)]
    fn bitxor(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] ^ other.0[word]), PhantomData)
    }
}

impl<I: Copy, const WORDS: usize> BitXorAssign for Mask<I, WORDS> {
    #[inline(always)]
    fn bitxor_assign(&mut self, other: Self) {
        *self = *self ^ other;
    }
}

impl<I, const WORDS: usize> BitOr for Mask<I, WORDS> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]), PhantomData)
    }
}

/// Inverts the matrix over GF(2) whose rows are `contents`, by Gauss–Jordan elimination. The result names, for each
/// variable, the wires whose sum it is.
pub fn inverse(contents: &TiSlice<Wire, Parity>) -> TiVec<Variable, Wires> {
    let mut rows: Vec<(Parity, Wires)> =
        contents.iter_enumerated().map(|(wire, &held)| (held, Mask::single(wire))).collect();
    for at in 0..rows.len() {
        let has_variable = |row: &(Parity, Wires)| row.0.has(Variable::new(at));
        let pivot = at + rows[at..].iter().position(has_variable).expect("CNOT circuits are invertible");
        rows.swap(at, pivot);
        let (held, wires) = rows[at];
        for (_, row) in rows.iter_mut().enumerate().filter(|(index, row)| *index != at && has_variable(row)) {
            *row = (row.0 ^ held, row.1 ^ wires);
        }
    }
    rows.into_iter().map(|(_, wires)| wires).collect()
}
