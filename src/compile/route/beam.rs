//! What the beam searches share.
//!
//! A beam search keeps a few states, tries every move from each, and keeps the best few results. States do not carry
//! their moves: all kept moves go into one *history*, in which each entry names the entry before it.

use std::cmp::Ordering;

use crate::base::{TiSlice, TiVec, Variable, Wire, ti_vec};
use crate::compile::forms::CAPACITY;

/// The index of the last move of a state that has made none.
pub const NO_MOVE: usize = usize::MAX;

/// The moves that lead up to `history[last]`, in order.
pub fn retrace<T: Copy>(history: &[(usize, T)], last: usize) -> Vec<T> {
    let entries = std::iter::successors(history.get(last), |(parent, _)| history.get(*parent));
    let mut moves = Vec::from_iter(entries.map(|entry| entry.1));
    moves.reverse();
    moves
}

/// Keeps the `most` smallest candidates, sorted. No two may be equal in `order`, so that the result is defined.
pub fn keep_best<T>(candidates: &mut Vec<T>, most: usize, order: impl Fn(&T, &T) -> Ordering) {
    if candidates.len() > most {
        candidates.select_nth_unstable_by(most, &order);
        candidates.truncate(most);
    }
    candidates.sort_unstable_by(order);
}

/// A permutation of variables on wires, which can be read both ways.
#[derive(Clone)]
pub struct Layout {
    pub variable_on: TiVec<Wire, Variable>,
    pub wire_of: TiVec<Variable, Wire>,
    /// A Zobrist hash, relative to the first layout.
    hash: u64,
}

impl Layout {
    pub fn new(variable_on: &TiSlice<Wire, Variable>) -> Self {
        let mut wire_of = ti_vec![Wire(0); variable_on.len()];
        variable_on.iter_enumerated().for_each(|(wire, &variable)| wire_of[variable] = wire);
        Self { variable_on: variable_on.to_vec(), wire_of, hash: 0 }
    }

    pub fn hash_after_swap(&self, a: Wire, b: Wire) -> u64 {
        let key = |variable: Variable, wire: Wire| {
            let number = (variable.index() * CAPACITY + wire.index() + 1) as u64;
            number.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(31).wrapping_mul(0xbf58_476d_1ce4_e5b9)
        };
        let moved = |variable: Variable| key(variable, a) ^ key(variable, b);
        self.hash ^ moved(self.variable_on[a]) ^ moved(self.variable_on[b])
    }

    pub fn swap(&mut self, a: Wire, b: Wire) {
        self.hash = self.hash_after_swap(a, b);
        self.wire_of.swap(self.variable_on[a], self.variable_on[b]);
        self.variable_on.swap(a, b);
    }

    /// Unlike the derived `clone_from`, this reuses the vectors.
    pub fn copy_from(&mut self, other: &Self) {
        self.variable_on.copy_from_slice(&other.variable_on);
        self.wire_of.copy_from_slice(&other.wire_of);
        self.hash = other.hash;
    }
}
