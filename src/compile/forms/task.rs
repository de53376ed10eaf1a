//! What a router must do for one cost layer: which parities to visit, and how the wires may start and end.

use std::sync::Arc;

use super::{Observable, Parity};
use crate::base::Block;
use crate::problem::Blocks;

/// What the wires must hold at one end of a network.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// Anything: no CNOT circuit changes the all-|+⟩ state.
    Free,
    /// One variable each, in any order.
    Variables,
    /// One variable each, and each block is about to be gathered on neighbouring wires.
    Blocks,
    /// Each two-variable block on two wires in any basis, about to be gathered.
    Pairs,
}

impl End {
    pub fn gathers(self) -> bool {
        matches!(self, Self::Blocks | Self::Pairs)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Task {
    /// Of the routed variables, by which the task is numbered. One-hot blocks are reduced if their last bit is left
    /// implied, and binary if they are packed.
    pub blocks: Blocks,
    /// Each parity with its coefficient in q, as a polynomial in Z.
    pub terms: Vec<(Parity, f64)>,
    pub ends: [End; 2],
    /// Which of the layer's equivalent forms this is.
    pub form: usize,
    /// Set if the aim is the least loss to noise, and not the fewest gates.
    pub observable: Option<Arc<Observable>>,
}

impl Task {
    pub fn variables(&self) -> usize {
        self.blocks.variables()
    }

    pub fn likely_gates(&self) -> usize {
        self.parities().count() * (2 + self.variables() / 24)
    }

    pub fn block_mask(&self, block: Block) -> Parity {
        self.blocks.variables_of(block).collect()
    }

    /// The terms that need routing.
    pub fn parities(&self) -> impl Iterator<Item = Parity> + '_ {
        self.terms.iter().map(|term| term.0).filter(|parity| parity.len() > 1)
    }

    pub fn has_long_terms(&self) -> bool {
        self.parities().any(|parity| parity.len() > 2)
    }

    /// Those of two variables, which need only touch.
    pub fn pairs(&self) -> impl Iterator<Item = Parity> + '_ {
        self.parities().filter(|parity| parity.len() == 2)
    }

    /// The terms that need routing, with single variables too if neither end is sure to have them on a wire.
    pub fn required(&self) -> impl Iterator<Item = Parity> + '_ {
        self.terms.iter().map(|term| term.0).filter(|parity| parity.len() > 1 || self.ends == [End::Pairs; 2])
    }
}
