//! What a router must do for one cost layer: which parities to visit, and how the wires may start and end.

use std::sync::Arc;

use super::{Observable, Parity};
use crate::base::Block;
use crate::problem::Blocks;

/// What the wires must hold at one end of a network.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The wires may hold anything, as no CNOT circuit changes the all-|+⟩ state.
    Free,
    /// Each wire holds one variable, in any order.
    Variables,
    /// Each wire holds one variable, and each block is about to be gathered on neighbouring wires.
    Blocks,
    /// Each block of two variables is on two wires in any basis, and is about to be gathered.
    Pairs,
}

impl End {
    pub fn gathers(self) -> bool {
        matches!(self, Self::Blocks | Self::Pairs)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Task {
    /// These are the blocks of the routed variables, which the parities refer to. One-hot blocks are reduced here if
    /// their last bit is implied, and binary if they are packed.
    pub blocks: Blocks,
    /// Each parity comes with its coefficient in q, as a polynomial in Z.
    pub terms: Vec<(Parity, f64)>,
    /// The first is the layer's start, and the second its end.
    pub ends: [End; 2],
    /// This numbers the layer's equivalent forms.
    pub form: usize,
    /// It is set if the aim is the least loss to noise, and not the fewest gates.
    pub observable: Option<Arc<Observable>>,
}

impl Task {
    pub fn variables(&self) -> usize {
        self.blocks.variables()
    }

    /// Guesses the CNOTs of a route, to size the budgets of searches before there is one.
    pub fn likely_gates(&self) -> usize {
        self.parities().count() * (2 + self.variables() / 24)
    }

    pub fn block_mask(&self, block: Block) -> Parity {
        self.blocks.variables_of(block).collect()
    }

    /// Lists the terms that need routing, which are those on several variables.
    pub fn parities(&self) -> impl Iterator<Item = Parity> + '_ {
        self.terms.iter().map(|term| term.0).filter(|parity| parity.len() > 1)
    }

    pub fn has_long_terms(&self) -> bool {
        self.parities().any(|parity| parity.len() > 2)
    }

    /// Lists the terms on two variables, which need only become neighbours.
    pub fn pairs(&self) -> impl Iterator<Item = Parity> + '_ {
        self.parities().filter(|parity| parity.len() == 2)
    }

    /// Lists the parities that a network must visit. Single variables count too if neither end is sure to have them on
    /// a wire.
    pub fn required(&self) -> impl Iterator<Item = Parity> + '_ {
        self.terms.iter().map(|term| term.0).filter(|parity| parity.len() > 1 || self.ends == [End::Pairs; 2])
    }
}
