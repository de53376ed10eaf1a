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
        while let Some((stray, next)) = next_step(patch, &wires[block], centre) {
            for (from, to) in [(stray, next), (next, stray)] {
                wires[owner[from]].iter_mut().filter(|wire| **wire == from).for_each(|wire| *wire = to);
            }
            owner.swap(stray, next);
            moves.push(Move::Swap(stray, next));
        }
    }
}

/// The SWAP that takes the nearest stray of `wires` towards those that `centre` connects; `None` if there is no stray.
/// No other of the wires lies on its path.
pub fn next_step(patch: &Lattice, wires: &[Wire], centre: Wire) -> Option<(Wire, Wire)> {
    let core: Vec<Wire> = patch.tree(wires, centre).into_iter().map(|(wire, _)| wire).collect();
    let strays = wires.iter().filter(|wire| !core.contains(wire));
    let routes = strays.flat_map(|&stray| core.iter().map(move |&goal| (stray, goal)));
    routes
        .min_by_key(|&(stray, goal)| patch.distance(stray, goal))
        .map(|(stray, goal)| (stray, patch.step(stray, goal)))
}
