//! A sample of the Pauli strings that carry the answer. An error matters by how many of them pass through its place.
//!
//! The answer is a weighted sum of terms such as Z_u Z_v. Traced back through the mixer, the part of that term which
//! gains over guessing is Y_u Z_v: a string with X on u and Z on both. The CNOTs of a cost layer spread it over more
//! wires, and noise on any of those damps it. If the layer starts from |+⟩, the string is X_u alone until the term's
//! rotation gives it the Z.
//!
//! Each term gets strings in proportion to its likely gain, so counting strings weighs the terms. The sample is
//! systematic, not random. No angle enters it, and no penalty of a cut.

use rustc_hash::FxHashMap;

use super::{Mask, Parity, inverse};
use crate::ansatz::Ansatz;
use crate::base::{Block, TiSlice, TiVec, Variable, Wire, ti_vec};
use crate::problem::{Blocks, Term};

const SAMPLE_SIZE: usize = 512;
/// A light term's gain grows with the square of its weight, and a heavy one's in proportion. This lies between.
const GAIN_EXPONENT: f64 = 1.5;

/// A set of the sample's strings, by their numbers.
pub type StringSet = Mask<usize, { SAMPLE_SIZE / 64 }>;

/// The strings that act on one wire or variable. A string with a Y there is in both sets.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Support {
    pub x: StringSet,
    pub z: StringSet,
}

impl Support {
    #[inline(always)]
    pub fn count(&self) -> f64 {
        (self.x | self.z).len() as f64
    }

    #[inline(always)]
    pub fn union(&self, other: &Self) -> Self {
        Self { x: self.x | other.x, z: self.z | other.z }
    }

    /// Conjugates the strings by a CNOT: an X spreads from the control to the target, and a Z the other way.
    #[inline(always)]
    pub fn through_cnot(supports: &mut [Self], control: usize, target: usize) {
        let [control, target] = supports.get_disjoint_mut([control, target]).expect("a CNOT has two operands");
        target.x ^= control.x;
        control.z ^= target.z;
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Observable {
    /// These are the strings on each variable at the end of a layer.
    pub supports: TiVec<Variable, Support>,
    /// A term's rotation gives these strings their Z on its parity. The map is empty unless the layer starts from |+⟩.
    pub created_by: FxHashMap<Parity, StringSet>,
    /// The routed layer is charged these shares of the readout, at its start and at its end. A network that serves
    /// several layers shares the readout among them, at the end where the last of them stops.
    pub readout_shares: [f64; 2],
    /// This share of the layers follows another, so that a qubit already decays while it waits for its first gate.
    pub later_share: f64,
}

impl Observable {
    /// Samples the strings of `ansatz` over the variables of `routed`.
    pub fn new(ansatz: &Ansatz, routed: Blocks, starts_in_plus: bool) -> Self {
        let blocks = ansatz.blocks();
        let of_term = |(term, weight): (Term, f64)| (term.iter().map(|&bit| blocks.block_of(bit)).collect(), weight);
        let terms: Vec<(Vec<Block>, f64)> = match &ansatz.edges {
            Some(edges) => edges.iter().map(|&(u, v, weight)| (vec![u, v], weight)).collect(),
            None => ansatz.phase_terms().into_iter().map(of_term).collect(),
        };
        let heaviest = terms.iter().map(|term| term.1.abs()).fold(0.0, f64::max);
        // Each member of a term carries the X in turn. A term on one variable counts as a pair of it with itself.
        let each_way = terms.iter().flat_map(|(members, weight)| {
            let size = members.len().max(2);
            let from = |first: usize| Vec::from_iter(members.iter().copied().cycle().skip(first).take(size));
            Vec::from_iter((0..size).map(|first| (from(first), (weight.abs() / heaviest).powf(GAIN_EXPONENT))))
        });
        let mut gains = Vec::from_iter(each_way);
        gains.sort_by(|a, b| a.0.cmp(&b.0));
        // A multiple of the number of entries gives terms of equal weight equally many strings.
        let count = SAMPLE_SIZE - if (1..=SAMPLE_SIZE).contains(&gains.len()) { SAMPLE_SIZE % gains.len() } else { 0 };
        let step = gains.iter().map(|gain| gain.1).sum::<f64>() / count as f64;
        let supports = ti_vec![Support::default(); routed.variables()];
        let created_by = FxHashMap::default();
        let mut observable = Self { supports, created_by, readout_shares: [0.0, 1.0], later_share: 0.0 };
        let (mut string, mut reached) = (0, 0.0);
        for (ends, gain) in gains {
            reached += gain;
            while string < count && (string as f64 + 0.5) * step < reached {
                observable.add(string, &ends, routed, starts_in_plus);
                string += 1;
            }
        }
        observable
    }

    /// Adds one string for a term on the blocks `members`, with its X on the first. Successive strings take a block's
    /// bits in turn. A block is read as a whole, so some strings also act on a second bit.
    fn add(&mut self, string: usize, members: &[Block], routed: Blocks, starts_in_plus: bool) {
        let first = |block: Block| routed.variable(block, string % routed.code(block).size());
        let second = |block: Block, kind: usize| {
            let width = routed.code(block).size();
            let (bit, turn) = (string % width, string / width);
            (width > 1 && turn >> kind & 1 == 1)
                .then(|| routed.variable(block, (bit + 1 + turn / 8 % (width - 1)) % width))
        };
        let (u, v, this) = (members[0], members[1], StringSet::single(string));
        for variable in [Some(first(u)), second(u, 0)].into_iter().flatten() {
            self.supports[variable].x ^= this;
        }
        let whole = members.iter().fold(Mask::default(), |all, &block| all | Mask::single(first(block)));
        let within = |block: Block, kind| second(block, kind).map(|other| Mask::from_iter([first(block), other]));
        for parity in [Some(whole), within(u, 1), within(v, 2)].into_iter().flatten() {
            parity.members().for_each(|variable: Variable| self.supports[variable].z ^= this);
            if starts_in_plus {
                *self.created_by.entry(parity).or_default() ^= this;
            }
        }
    }

    /// Rewrites the supports for wires that hold `contents`. An X on a variable flips every wire that contains it, and
    /// its Z is the product over the wires whose sum it is.
    pub fn on_wires(&self, contents: &TiSlice<Wire, Parity>) -> TiVec<Wire, Support> {
        if contents.iter().all(|held| held.len() == 1) {
            return contents.iter().map(|held| self.supports[held.first()]).collect();
        }
        let mut supports = ti_vec![Support::default(); contents.len()];
        for (wire, held) in contents.iter_enumerated() {
            held.members().for_each(|variable| supports[wire].x ^= self.supports[variable].x);
        }
        for (support, wires) in self.supports.iter().zip(inverse(contents)) {
            wires.members().for_each(|wire| supports[wire].z ^= support.z);
        }
        supports
    }

    /// Says how much each variable matters, by its number of strings. The mean is 1.
    pub fn weights(&self) -> TiVec<Variable, f32> {
        let total = self.supports.iter().map(Support::count).sum::<f64>().max(1.0);
        self.supports.iter().map(|support| (support.count() * self.supports.len() as f64 / total) as f32).collect()
    }
}
