//! Sets of wires or variables, added over GF(2).

use std::marker::PhantomData;
use std::ops::{BitOr, BitXor, BitXorAssign};

use crate::base::{TiSlice, TiVec, Variable, Wire};

/// The most variables that can be routed.
pub const CAPACITY: usize = 256;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Mask<I>([u64; CAPACITY / 64], PhantomData<I>);

/// The variables whose sum a wire holds, or a term turns.
pub type Parity = Mask<Variable>;
pub type Wires = Mask<Wire>;

impl<I: Copy + Default + From<usize> + Into<usize>> Mask<I> {
    pub fn single(member: I) -> Self {
        Self::default().toggled(member)
    }

    pub fn has(&self, member: I) -> bool {
        let member: usize = member.into();
        self.0[member / 64 % self.0.len()] >> (member % 64) & 1 == 1
    }

    pub fn toggled(mut self, member: I) -> Self {
        let member: usize = member.into();
        self.0[member / 64] ^= 1 << (member % 64);
        self
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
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

impl<I: Copy + Default + From<usize> + Into<usize>> FromIterator<I> for Mask<I> {
    fn from_iter<M: IntoIterator<Item = I>>(members: M) -> Self {
        members.into_iter().fold(Self::default(), Self::toggled)
    }
}

impl<I> BitXor for Mask<I> {
    type Output = Self;

    fn bitxor(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] ^ other.0[word]), PhantomData)
    }
}

impl<I: Copy> BitXorAssign for Mask<I> {
    fn bitxor_assign(&mut self, other: Self) {
        *self = *self ^ other;
    }
}

impl<I> BitOr for Mask<I> {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]), PhantomData)
    }
}

/// From the variables that each wire holds, the wires whose parity is each variable.
pub fn inverse(contents: &TiSlice<Wire, Parity>) -> TiVec<Variable, Wires> {
    let mut rows: Vec<(Parity, Wires)> =
        contents.iter_enumerated().map(|(wire, &held)| (held, Mask::single(wire))).collect();
    for variable in 0..rows.len() {
        let pivot = (variable..rows.len())
            .find(|&row| rows[row].0.has(Variable::new(variable)))
            .expect("CNOT circuits are invertible");
        rows.swap(variable, pivot);
        let (held, wires) = rows[variable];
        for (_, row) in
            rows.iter_mut().enumerate().filter(|(index, row)| *index != variable && row.0.has(Variable::new(variable)))
        {
            *row = (row.0 ^ held, row.1 ^ wires);
        }
    }
    rows.into_iter().map(|(_, wires)| wires).collect()
}
