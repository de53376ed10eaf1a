//! Brings each block onto neighbouring wires, one after another, for its preparation or its XY mixer.
//!
//! Blocks need not all be together at once, which a nearly full heavy-hex device would not allow.

use super::Lattice;
use crate::base::{Block, TiSlice, TiVec, Wire, ti_vec};
use crate::compile::forms::Parity;
use crate::problem::Blocks;

#[derive(Clone, Debug)]
pub enum Move {
    Swap(Wire, Wire),
    /// This block is together now.
    Ready(Block),
}

/// The CNOTs that [`gather`] would take.
pub fn gathering_cnots(patch: &Lattice, contents: &TiSlice<Wire, Parity>, blocks: Blocks) -> usize {
    3 * gather(patch, contents, blocks).iter().filter(|step| matches!(step, Move::Swap(..))).count()
}

/// Gathers the most compact block first, around its centre. Each wire must hold variables of one block only.
pub fn gather(patch: &Lattice, contents: &TiSlice<Wire, Parity>, blocks: Blocks) -> Vec<Move> {
    let mut owner: TiVec<Wire, Block> = contents.iter().map(|held| blocks.block_of(held.first())).collect();
    let mut wires: TiVec<Block, Vec<Wire>> = ti_vec![Vec::new(); blocks.count()];
    owner.iter_enumerated().for_each(|(wire, &block)| wires[block].push(wire));
    let mut waiting: Vec<Block> = wires.keys().collect();
    let mut moves = Vec::new();
    loop {
        let together =
            waiting.extract_if(.., |&mut block| patch.tree(&wires[block], wires[block][0]).len() == wires[block].len());
        moves.extend(together.map(Move::Ready));
        let spread = |&block: &Block| patch.total_distance(wires[block][0], &wires[block]);
        let Some(block) = waiting.iter().copied().min_by_key(spread) else { return moves };
        let centre = patch.centre(&wires[block]);
        while let Some((stray, goal)) = patch.nearest_stray(&wires[block], centre) {
            let next = patch.step(stray, goal);
            for (from, to) in [(stray, next), (next, stray)] {
                wires[owner[from]].iter_mut().filter(|wire| **wire == from).for_each(|wire| *wire = to);
            }
            owner.swap(stray, next);
            moves.push(Move::Swap(stray, next));
        }
    }
}
