//! How bits group into blocks, and the way back from a block's bits to its part.
//!
//! A *block* is a group of bits that together make one choice, such as a vertex's colour or the one variable that is
//! set in a one-hot row. The alternatives are its *parts*. A bit in no such group is a block of its own, with the parts
//! 0 and 1. A *place* is a bit's position within its block.

use std::fmt;

use serde::Serialize;

use crate::base::{Bits, Block, Variable};

/// The most sizes that the blocks of one problem may have. No more fit a device of 156 qubits.
pub const MAX_BLOCK_SIZES: usize = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Encoding {
    /// k bits a block, exactly one of them set.
    OneHot,
    /// k − 1 bits a block, at most one set; none means the last part.
    Reduced,
    /// ⌈log₂ k⌉ bits a block; the part is their number mod k.
    Binary,
    /// One bit that stands for itself.
    #[default]
    Plain,
}

impl fmt::Display for Encoding {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(if *self == Self::Reduced { "R-QUBO" } else { "QUBO" })
    }
}

/// How one block writes its part in bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Code {
    pub encoding: Encoding,
    size: u16,
    parts: u16,
}

impl Code {
    pub const BIT: Self = Self { encoding: Encoding::Plain, size: 1, parts: 2 };

    pub fn new(encoding: Encoding, parts: usize) -> Self {
        let size = match encoding {
            Encoding::OneHot => parts,
            Encoding::Reduced => parts - 1,
            Encoding::Binary | Encoding::Plain => parts.next_power_of_two().ilog2() as usize,
        };
        Self { encoding, size: size as u16, parts: parts as u16 }
    }

    pub fn size(self) -> usize {
        self.size.into()
    }

    pub fn parts(self) -> usize {
        self.parts.into()
    }

    /// Counts the bit flips that it takes to make a block with this many ones feasible.
    pub fn distance(self, ones: usize) -> usize {
        match self.encoding {
            Encoding::OneHot => ones.abs_diff(1),
            Encoding::Reduced => ones.saturating_sub(1),
            Encoding::Binary | Encoding::Plain => 0,
        }
    }

    /// Decodes a block from the places of its ones, or returns `None` if they are infeasible.
    pub fn part(self, mut ones: impl Iterator<Item = usize>) -> Option<usize> {
        if matches!(self.encoding, Encoding::Binary | Encoding::Plain) {
            return Some(ones.map(|place| 1 << place).sum::<usize>() % self.parts());
        }
        match (ones.next(), ones.next()) {
            (None, _) if self.encoding == Encoding::Reduced => Some(self.size()),
            (first, None) => first,
            _ => None,
        }
    }

    /// Decodes every setting of the block's bits, in numeric order.
    pub fn parts_by_setting(self) -> Vec<Option<usize>> {
        let part = |setting: usize| self.part((0..self.size()).filter(|place| setting >> place & 1 == 1));
        (0..1 << self.size).map(part).collect()
    }

    /// Returns the mean of the bit at `place`, where an infeasible block counts as being in a uniformly random part.
    pub fn share(self, place: usize, part: Option<usize>) -> f64 {
        part.map_or(1.0 / self.parts() as f64, |part| f64::from(self.place_of(part) == Some(place)))
    }

    /// Returns the place of the one bit that `part` sets, if any. A binary code must be of one bit.
    pub fn place_of(self, part: usize) -> Option<usize> {
        if matches!(self.encoding, Encoding::Plain | Encoding::Binary) {
            part.checked_sub(1)
        } else {
            (part < self.size()).then_some(part)
        }
    }
}

/// Divides the variables into blocks of consecutive ones, the widest first. It is run-length encoded so that it can be
/// `Copy`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Blocks {
    /// Each code with its number of blocks. The unused entries have none.
    runs: [(Code, u32); MAX_BLOCK_SIZES + 1],
}

impl FromIterator<Code> for Blocks {
    fn from_iter<I: IntoIterator<Item = Code>>(codes: I) -> Self {
        let (Self { mut runs }, mut last) = (Self::uniform(Code::BIT, 0), 0);
        for code in codes {
            let (last_code, count) = runs[last];
            last += usize::from(count > 0 && last_code != code);
            runs[last] = (code, runs[last].1 + 1);
        }
        Self { runs }
    }
}

impl Blocks {
    pub fn uniform(code: Code, count: usize) -> Self {
        Self { runs: std::array::from_fn(|run| if run == 0 { (code, count as u32) } else { (Code::BIT, 0) }) }
    }

    fn runs(&self) -> impl Iterator<Item = (Code, usize)> + Clone + '_ {
        self.runs.iter().take_while(|(_, count)| *count > 0).map(|&(code, count)| (code, count as usize))
    }

    pub fn count(&self) -> usize {
        self.runs().map(|(_, count)| count).sum()
    }

    pub fn variables(&self) -> usize {
        self.runs().map(|(code, count)| code.size() * count).sum()
    }

    pub fn widest(&self) -> Code {
        self.runs[0].0
    }

    pub fn is_uniform(&self) -> bool {
        self.runs[1].1 == 0
    }

    pub fn distinct_codes(&self) -> impl Iterator<Item = Code> + '_ {
        self.runs().map(|(code, _)| code)
    }

    /// Lists the code of each block.
    pub fn codes(&self) -> impl Iterator<Item = Code> + Clone + '_ {
        self.runs().flat_map(|(code, count)| std::iter::repeat_n(code, count))
    }

    /// Drops the last bit of each one-hot block.
    pub fn reduced(mut self) -> Self {
        for (code, _) in self.runs.iter_mut().filter(|(code, _)| code.encoding == Encoding::OneHot) {
            *code = Code::new(Encoding::Reduced, code.parts());
        }
        self
    }

    pub fn all(&self) -> impl Iterator<Item = Block> + Clone + use<> {
        Block::all(self.count())
    }

    /// Returns the block's code and the number of its first variable.
    #[inline]
    fn locate(&self, block: Block) -> (Code, usize) {
        let (mut rest, mut first) = (block.index(), 0);
        for (code, count) in self.runs() {
            if rest < count {
                return (code, first + rest * code.size());
            }
            (rest, first) = (rest - count, first + count * code.size());
        }
        panic!("block {} is one of the problem's", block.0)
    }

    pub fn code(&self, block: Block) -> Code {
        self.locate(block).0
    }

    pub fn variable(&self, block: Block, place: usize) -> Variable {
        Variable::new(self.locate(block).1 + place)
    }

    #[inline]
    pub fn variables_of(&self, block: Block) -> impl ExactSizeIterator<Item = Variable> + Clone + use<> {
        let (code, first) = self.locate(block);
        (first..first + code.size()).map(Variable::new)
    }

    /// Returns the variable's block and its place in that block.
    #[inline]
    pub fn place_of(&self, variable: Variable) -> (Block, usize) {
        let (mut rest, mut first) = (variable.index(), 0);
        for (code, count) in self.runs() {
            if rest < count * code.size() {
                return (Block::new(first + rest / code.size()), rest % code.size());
            }
            (rest, first) = (rest - count * code.size(), first + count);
        }
        panic!("variable {} is one of the problem's", variable.0)
    }

    #[inline]
    pub fn block_of(&self, variable: Variable) -> Block {
        self.place_of(variable).0
    }

    /// Lists the variables that share a block with this one, itself among them.
    #[inline]
    pub fn mates(&self, variable: Variable) -> impl ExactSizeIterator<Item = Variable> + Clone + use<> {
        self.variables_of(self.block_of(variable))
    }

    fn ones<'a>(&self, bits: &'a Bits, block: Block) -> impl Iterator<Item = usize> + use<'a> {
        self.variables_of(block).enumerate().filter(|(_, variable)| bits.get(variable.clbit())).map(|(place, _)| place)
    }

    pub fn distance(&self, bits: &Bits) -> usize {
        self.all().map(|block| self.code(block).distance(self.ones(bits, block).count())).sum()
    }

    /// Lists the parts that a block's bits claim, which is exactly one if it is feasible.
    pub fn claimed_parts(&self, bits: &Bits, block: Block) -> Vec<usize> {
        self.part(bits, block).map_or_else(|| self.ones(bits, block).collect(), |part| vec![part])
    }

    /// Returns `None` if the block is infeasible.
    pub fn part(&self, bits: &Bits, block: Block) -> Option<usize> {
        self.code(block).part(self.ones(bits, block))
    }

    /// Writes one part for each block in bits. Binary codes must be of one bit.
    pub fn encode(&self, parts: impl IntoIterator<Item = usize>) -> Bits {
        let mut bits = Bits::zeros(self.variables());
        for ((block, code), part) in self.all().zip(self.codes()).zip(parts) {
            if let Some(place) = code.place_of(part) {
                bits.set(self.variable(block, place).clbit());
            }
        }
        bits
    }

    /// Returns the part of each block, if all are feasible.
    pub fn decode(&self, bits: &Bits) -> Option<Vec<usize>> {
        self.all().map(|block| self.part(bits, block)).collect()
    }
}
