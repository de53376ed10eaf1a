//! A sample of the Pauli strings that carry the answer. An error matters by how many of them pass through its place.
//!
//! A term on u and v is read, before the mixer, as a string with X on u and Z on both. CNOTs spread that over wires.
//! From |+⟩ the Z appear only with the term's own rotation. No angle enters, and no penalty of a cut.

use rustc_hash::FxHashMap;

use super::{Mask, Parity, inverse};
use crate::ansatz::Ansatz;
use crate::base::{Block, TiSlice, TiVec, Variable, Wire, ti_vec};
use crate::problem::{Blocks, Term};

const SAMPLE_SIZE: usize = 512;
/// A light term's gain grows with the square of its weight, and a heavy one's in proportion.
const GAIN_EXPONENT: f64 = 1.5;

/// A set of the sample's strings, by their numbers.
pub type StringSet = Mask<usize, { SAMPLE_SIZE / 64 }>;

/// The strings with an X, and those with a Z, on one wire or variable.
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

    /// The supports on the other side of a CNOT.
    #[inline(always)]
    pub fn through_cnot(supports: &mut [Self], control: usize, target: usize) {
        let [control, target] = supports.get_disjoint_mut([control, target]).expect("a CNOT has two operands");
        target.x ^= control.x;
        control.z ^= target.z;
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Observable {
    /// At the end of a layer.
    pub supports: TiVec<Variable, Support>,
    /// The strings that lack a term's parity before its rotation; none unless the layer starts from |+⟩.
    pub created_by: FxHashMap<Parity, StringSet>,
    /// The measurement's share in one layer at either end of it, and the share of layers that follow another.
    pub readout_shares: [f64; 2],
    pub later_share: f64,
}

impl Observable {
    /// For the variables of `routed`.
    pub fn new(ansatz: &Ansatz, routed: Blocks, starts_in_plus: bool) -> Self {
        let blocks = ansatz.blocks();
        let of_term = |(term, weight): (Term, f64)| (term.iter().map(|&bit| blocks.block_of(bit)).collect(), weight);
        let terms: Vec<(Vec<Block>, f64)> = match &ansatz.edges {
            Some(edges) => edges.iter().map(|&(u, v, weight)| (vec![u, v], weight)).collect(),
            None => ansatz.phase_terms().into_iter().map(of_term).collect(),
        };
        let heaviest = terms.iter().map(|term| term.1.abs()).fold(0.0, f64::max);
        // Each member in turn comes first. A field counts as a pair of its variable with itself.
        let each_way = terms.iter().flat_map(|(members, weight)| {
            let size = members.len().max(2);
            let from = |first: usize| Vec::from_iter(members.iter().copied().cycle().skip(first).take(size));
            Vec::from_iter((0..size).map(|first| (from(first), (weight.abs() / heaviest).powf(GAIN_EXPONENT))))
        });
        let mut gains = Vec::from_iter(each_way);
        gains.sort_by(|a, b| a.0.cmp(&b.0));
        // Equal terms get equally many.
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

    /// Successive strings take a block's bits in turn. A block is read as a whole, so some also have a second bit.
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

    /// On wires that hold `contents` at the end of a layer.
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

    /// How much each variable matters, with a mean of 1.
    pub fn weights(&self) -> TiVec<Variable, f32> {
        let total = self.supports.iter().map(Support::count).sum::<f64>().max(1.0);
        self.supports.iter().map(|support| (support.count() * self.supports.len() as f64 / total) as f32).collect()
    }
}
