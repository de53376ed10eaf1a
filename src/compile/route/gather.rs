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

pub struct Gathering(pub Vec<Move>);

impl Gathering {
    pub fn swaps(&self) -> usize {
        self.0.iter().filter(|step| matches!(step, Move::Swap(..))).count()
    }
}

/// Each wire must hold variables of one block only.
pub fn gather(patch: &Lattice, contents: &TiSlice<Wire, Parity>, blocks: Blocks) -> Gathering {
    let mut owner: TiVec<Wire, Block> = contents.iter().map(|held| blocks.block_of(held.first())).collect();
    let mut wires: TiVec<Block, Vec<Wire>> = ti_vec![Vec::new(); blocks.count()];
    owner.iter_enumerated().for_each(|(wire, &block)| wires[block].push(wire));
    let mut waiting: Vec<Block> = wires.keys().collect();
    let mut moves = Vec::new();
    loop {
        let together =
            waiting.extract_if(.., |&mut block| patch.tree(&wires[block], wires[block][0]).len() == wires[block].len());
        moves.extend(together.map(Move::Ready));
        let spread =
            |&block: &Block| wires[block].iter().map(|&wire| patch.distance(wires[block][0], wire)).sum::<usize>();
        let Some(block) = waiting.iter().copied().min_by_key(spread) else { return Gathering(moves) };
        let centre = wires[block]
            .iter()
            .copied()
            .min_by_key(|&wire| wires[block].iter().map(|&other| patch.distance(wire, other)).sum::<usize>());
        let centre = centre.expect("a block has a wire");
        // The nearest stray walks to the core; no other wire of its block lies on that path.
        loop {
            let core: Vec<Wire> = patch.tree(&wires[block], centre).into_iter().map(|(wire, _)| wire).collect();
            let strays = wires[block].iter().filter(|wire| !core.contains(wire));
            let routes = strays.flat_map(|&stray| core.iter().map(move |&goal| (stray, goal)));
            let Some((stray, goal)) = routes.min_by_key(|&(stray, goal)| patch.distance(stray, goal)) else { break };
            let next = patch.step(stray, goal);
            for (from, to) in [(stray, next), (next, stray)] {
                wires[owner[from]].iter_mut().filter(|wire| **wire == from).for_each(|wire| *wire = to);
            }
            owner.swap(stray, next);
            moves.push(Move::Swap(stray, next));
        }
    }
}
