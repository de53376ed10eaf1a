//! Follows a circuit symbolically, and shows that it has the ansatz's distribution without simulating it as a whole.
//!
//! The circuit comes as a sequence of *claims*, each of which says what some gates do: prepare a block, move parities,
//! mix, or unpack. Between claims, the circuit's state is the ansatz's state at the start of the current layer, but for
//! two things that are tracked exactly. Each qubit holds a known parity of variables, perhaps inverted; CNOTs and X
//! gates change those. And rotations about Z have applied a known phase to each parity, which `phases` adds up.
//!
//! When a mixer begins, those phases must equal γq: on all states, or on the feasible ones while the state is known to
//! be feasible. The X mixer and the measurement need each variable alone on one qubit. A block's preparation, mixer or
//! unpacking must stay within qubits that hold nothing else, so it is simulated on that block's few states and compared
//! with its definition. No claim is believed: a false one makes the check fail.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use num_complex::Complex64;
use rustc_hash::FxHashMap;

use super::gates::{Instruction, Kind, Site};
use super::phases::{Phases, Sum, is_odd};
use super::sparse::{Ones, State};
use super::{Verdict, require};
use crate::ansatz::{Ansatz, Mixer};
use crate::base::{Block, Variable};
use crate::circuit::{Angle, LayerAngles, Parameter};
use crate::problem::{Blocks, Code, Encoding, Term};

/// A qubit, and the variables whose parity it holds.
pub type Holding = (Site, Term);

#[derive(Clone, Default, PartialEq)]
struct Parity {
    variables: Term,
    is_inverted: bool,
}

impl Parity {
    fn plus(mut self, other: &Self) -> Self {
        for variable in &other.variables {
            match self.variables.binary_search(variable) {
                Ok(at) => _ = self.variables.remove(at),
                Err(at) => self.variables.insert(at, *variable),
            }
        }
        Self { is_inverted: self.is_inverted != other.is_inverted, ..self }
    }
}

/// A block's qubits, and their basis state for each of its parts.
struct Encoded {
    qubits: Vec<Site>,
    patterns: Vec<Ones>,
}

pub struct Replay<'a> {
    ansatz: &'a Ansatz,
    blocks: Blocks,
    layers: Vec<(Angle, Angle)>,
    /// The layer whose mixer comes next, or is under way.
    layer: usize,
    /// Qubits not listed are in |0⟩.
    held: BTreeMap<Site, Parity>,
    /// This caches the qubits that hold something of each block. It is dropped when `held` changes.
    holders: Option<FxHashMap<Block, Vec<Site>>>,
    /// This caches the block that was mixed last, and is dropped likewise.
    encoded: Option<(Block, Encoded)>,
    phases: Phases,
    prepared_qubits: usize,
    prepared_blocks: BTreeSet<Block>,
    /// This many pairs of each block's XY mixer have run in this layer.
    mixed: FxHashMap<Block, usize>,
    /// This many blocks have finished their mixer in this layer.
    mixed_blocks: usize,
    /// The XY mixer's pairs for each kind of block.
    pairs: FxHashMap<Code, Vec<(usize, usize)>>,
    has_mixed: bool,
    /// Whether every block is known to be in a feasible state.
    is_feasible: bool,
}

impl<'a> Replay<'a> {
    pub fn new(ansatz: &'a Ansatz, angles: LayerAngles) -> Self {
        Self {
            ansatz,
            blocks: ansatz.blocks(),
            layers: angles.iter().collect(),
            layer: 0,
            held: BTreeMap::new(),
            holders: None,
            encoded: None,
            phases: Phases::new(&ansatz.formulation),
            prepared_qubits: 0,
            prepared_blocks: BTreeSet::new(),
            mixed: FxHashMap::default(),
            mixed_blocks: 0,
            pairs: ansatz.blocks().distinct_codes().map(|code| (code, ansatz.pairs_of(code))).collect(),
            has_mixed: false,
            is_feasible: ansatz.starts_feasible(),
        }
    }

    fn parity(&self, qubit: Site) -> Parity {
        self.held.get(&qubit).cloned().unwrap_or_default()
    }

    fn hold(&mut self, qubit: Site, parity: Parity) {
        self.held.insert(qubit, parity);
        (self.holders, self.encoded) = (None, None);
    }

    /// Says what the qubits hold now. Returns `None` if one is inverted, which a layout cannot express.
    pub fn layout(&self) -> Option<Vec<Holding>> {
        let in_use = self.held.iter().filter(|(_, parity)| **parity != Parity::default());
        in_use.map(|(&qubit, parity)| (!parity.is_inverted).then(|| (qubit, parity.variables.clone()))).collect()
    }

    /// Finds the basis state of `qubits` for each part of `block`. They must hold nothing but that block, and tell its
    /// parts apart.
    fn encode(&self, block: Block, mut qubits: Vec<Site>) -> Verdict<Encoded> {
        qubits.sort_unstable();
        let held = Vec::from_iter(qubits.iter().map(|qubit| (*qubit, &self.held[qubit])));
        let mut variables = held.iter().flat_map(|(_, parity)| &parity.variables);
        let is_exclusive = variables.all(|&variable| self.blocks.block_of(variable) == block);
        let pattern = |part: usize| {
            let is_set = |parity: &Parity| is_odd(self.blocks, &parity.variables, block, part) != parity.is_inverted;
            held.iter().filter(|(_, parity)| is_set(parity)).map(|(qubit, _)| *qubit).collect()
        };
        let patterns: Vec<Ones> = (0..self.blocks.code(block).parts()).map(pattern).collect();
        let is_distinct = BTreeSet::from_iter(&patterns).len() == patterns.len();
        require(is_exclusive && is_distinct, || format!("block {} does not have its qubits to itself", block.0))?;
        Ok(Encoded { qubits, patterns })
    }

    /// `gates` take fresh qubits to the model's start, in which they hold what `holdings` says.
    pub fn prepare(&mut self, holdings: &[Holding], gates: &[Instruction]) -> Verdict {
        require(!self.has_mixed, || "a preparation follows a mixer".into())?;
        for (qubit, variables) in holdings {
            require(self.parity(*qubit) == Parity::default(), || format!("{qubit} is prepared while in use"))?;
            let is_parity = variables.is_sorted_by(|a, b| a < b)
                && variables.last().is_some_and(|last| last.index() < self.blocks.variables());
            require(is_parity, || format!("{qubit} is prepared to hold no parity"))?;
            self.hold(*qubit, Parity { variables: variables.clone(), is_inverted: false });
        }
        let qubits: Vec<Site> = holdings.iter().map(|holding| holding.0).collect();
        let block = holdings.first().map(|holding| self.blocks.block_of(holding.1[0]));
        let is_one_bit_each =
            self.blocks.widest().size() == 1 || (self.blocks.is_uniform() && self.blocks.widest().parts() == 2);
        // Four parts are two uniform bits, and their parities are those of even numbers of a block's variables.
        let is_even = |held: &Term| {
            held.chunk_by(|&a, &b| self.blocks.block_of(a) == self.blocks.block_of(b)).all(|run| run.len() % 2 == 0)
        };
        let is_of_two_bits = self.has_only_fours() && holdings.iter().all(|holding| is_even(&holding.1));
        let is_uniform = !self.is_feasible || ((is_one_bit_each || is_of_two_bits) && self.ansatz.warm().is_none());
        let (start, chances) = match (&qubits[..], block) {
            // Any independent parities of uniform bits are uniform; `check_start` shows that they are independent.
            // Biased bits have no such freedom.
            (&[qubit], _) if is_uniform => {
                self.prepared_qubits += 1;
                (Encoded { patterns: vec![Ones::new(), Ones::from_slice(&[qubit])], qubits }, vec![0.5; 2])
            }
            (_, Some(block)) if self.is_feasible && self.prepared_blocks.insert(block) => {
                (self.encode(block, qubits)?, self.ansatz.start_of(block))
            }
            _ => return Err("a preparation does not match the model's start".into()),
        };
        start.require_within(gates)?;
        let expected = start.superposition(&chances);
        let found = State::new([(Ones::new(), Complex64::ONE)]).evolve(gates, None)?;
        require(expected.matches(&found), || format!("the start state on {} is wrong", start.qubits[0]))
    }

    fn has_only_fours(&self) -> bool {
        self.blocks.is_uniform() && self.blocks.widest().parts() == 4
    }

    /// Requires a |+⟩ for each free bit, or a preparation for each block. The |+⟩ qubits are then independent, because
    /// the next mixer or the measurement requires that they determine every variable.
    fn check_start(&self) -> Verdict {
        let blocks = self.blocks.count();
        let free_bits =
            if self.is_feasible { blocks * if self.has_only_fours() { 2 } else { 1 } } else { self.blocks.variables() };
        let is_complete = [(free_bits, 0), (0, blocks)].contains(&(self.prepared_qubits, self.prepared_blocks.len()));
        require(self.has_mixed || is_complete, || "the start state is incomplete".into())
    }

    /// Follows a gate that only moves parities around or applies a phase to one.
    pub fn follow(&mut self, gate: &Instruction) -> Verdict {
        let held = self.parity(gate.first);
        match (&gate.kind, gate.second) {
            (Kind::Cx, Some(target)) => self.hold(target, self.parity(target).plus(&held)),
            (Kind::X, _) => self.hold(gate.first, Parity { is_inverted: !held.is_inverted, ..held }),
            (Kind::Rz, _) => self.add_phase(held, gate.angle)?,
            (Kind::Rzz, Some(other)) => self.add_phase(held.plus(&self.parity(other)), gate.angle)?,
            _ => return Err("a cost layer has a gate that is not diagonal".into()),
        }
        Ok(())
    }

    /// With open angles, phases are counted in units of the layer's γ.
    fn add_phase(&mut self, parity: Parity, angle: Angle) -> Verdict {
        require(self.mixed.is_empty(), || "a phase is turned in the middle of a mixer".into())?;
        let is_open = matches!(self.layers.first(), Some((Angle::Open(..), _)));
        let amount = match angle {
            Angle::Fixed(angle) if !is_open => angle,
            Angle::Open(multiple, parameter) if is_open && parameter == Parameter::Gamma(self.layer) => multiple,
            _ => return Err(format!("layer {} turns a phase that is not in proportion to its γ", self.layer + 1)),
        };
        self.phases.add_phase(parity.variables, if parity.is_inverted { -amount } else { amount });
        Ok(())
    }

    /// Compares the phases with q as a mixer begins. Layers whose β is zero have none, so their γ add up.
    fn finish_cost_layer(&mut self) -> Verdict {
        self.check_start()?;
        self.has_mixed = true;
        let mut total = Sum::default();
        loop {
            let &(gamma, beta) = self.layers.get(self.layer).ok_or("there are too many mixers")?;
            let (Angle::Fixed(amount) | Angle::Open(amount, _)) = gamma;
            total.add(amount);
            if beta != Angle::Fixed(0.0) {
                break;
            }
            self.layer += 1;
        }
        // Penalties beside an XY mixer act only outside the feasible states, and are wanted there.
        let is_literal = self.ansatz.definition.mixer == Mixer::Xy && self.ansatz.definition.pays_penalties;
        let verdict = self.phases.finish_layer(total, self.is_feasible && !is_literal);
        verdict.map_err(|complaint| format!("in layer {} {complaint}", self.layer + 1))
    }

    fn take_encoded(&mut self, block: Block) -> Verdict<Encoded> {
        if let Some((_, encoded)) = self.encoded.take().filter(|known| known.0 == block) {
            return Ok(encoded);
        }
        let holders = self.holders.get_or_insert_with(|| {
            let mut holders = FxHashMap::<Block, Vec<Site>>::default();
            for (&qubit, parity) in &self.held {
                let blocks =
                    BTreeSet::from_iter(parity.variables.iter().map(|&variable| self.blocks.block_of(variable)));
                blocks.into_iter().for_each(|block| holders.entry(block).or_default().push(qubit));
            }
            holders
        });
        let qubits = holders.get(&block).cloned().unwrap_or_default();
        self.encode(block, qubits)
    }

    /// Counts the pairs of `block` that have run in the mixer under way.
    pub fn pairs_done(&self, block: Block) -> usize {
        self.mixed.get(&block).copied().unwrap_or(0)
    }

    /// `gates` apply the next `pairs` of the XY mixer to `block`. A reflection counts as one pair.
    pub fn mix_block(&mut self, block: Block, pairs: Range<usize>, gates: &[Instruction]) -> Verdict {
        let all_pairs = (block.index() < self.blocks.count()).then(|| &self.pairs[&self.blocks.code(block)]);
        let (is_warm, misplaced) = (self.ansatz.warm().is_some(), "a block's mixer is out of place");
        let steps = all_pairs.map_or(0, |all| if is_warm { 1 } else { all.len() });
        require(!pairs.is_empty() && pairs.end <= steps, || misplaced.into())?;
        let due = &all_pairs.and_then(|all| all.get(pairs.clone())).unwrap_or_default().to_vec();
        let is_last = pairs.end == steps;
        if self.mixed.is_empty() {
            self.finish_cost_layer()?;
        }
        let done = self.mixed.insert(block, pairs.end).unwrap_or(0);
        require(done == pairs.start, || format!("the mixer of block {} is out of order", block.0))?;
        let (encoded, beta) = (self.take_encoded(block)?, self.layers[self.layer].1);
        encoded.require_within(gates)?;
        let patterns = if is_warm { encoded.patterns.clone() } else { encoded.patterns_that_matter(due, gates) };
        let start = State::generic(patterns);
        let mut expected = match is_warm {
            true => start.reflected(&encoded.superposition(&self.ansatz.start_of(block)), beta),
            false => start.clone(),
        };
        due.iter().for_each(|&(i, j)| expected.rotate_between(&encoded.patterns[i], &encoded.patterns[j], beta));
        let found = start.evolve(gates, matches!(beta, Angle::Open(..)).then_some(Parameter::Beta(self.layer)))?;
        require(expected.matches(&found), || format!("the mixer of block {} is wrong", block.0))?;
        self.encoded = Some((block, encoded));
        self.mixed_blocks += usize::from(is_last);
        if self.mixed_blocks == self.blocks.count() {
            self.mixed.clear();
            (self.layer, self.mixed_blocks) = (self.layer + 1, 0);
        }
        Ok(())
    }

    /// `gates` are the X mixer.
    pub fn mix_all(&mut self, gates: &[Instruction]) -> Verdict {
        require(self.ansatz.mixer() == Mixer::X, || "an X mixer is out of place".into())?;
        self.finish_cost_layer()?;
        let (qubits, angle) = (self.qubit_of_each_variable()?, self.layers[self.layer].1.times(2.0));
        let applied = gates.iter().map(|gate| (gate.kind == Kind::Rx && gate.angle == angle).then_some(gate.first));
        let is_right = gates.len() == qubits.len()
            && applied.collect::<Option<BTreeSet<Site>>>() == Some(qubits.iter().copied().collect());
        require(is_right, || format!("the X mixer of layer {} is wrong", self.layer + 1))?;
        // Spare qubits stay as they are, also those that are 1.
        for (qubit, variable) in qubits.into_iter().zip(Variable::all(self.blocks.variables())) {
            self.hold(qubit, Parity { variables: Term::from_slice(&[variable]), is_inverted: false });
        }
        (self.layer, self.is_feasible) = (self.layer + 1, false);
        Ok(())
    }

    fn has_run_all_mixers(&self) -> bool {
        self.mixed.is_empty() && self.layers[self.layer..].iter().all(|&(_, beta)| beta == Angle::Fixed(0.0))
    }

    /// `gates` take each part of `block` to its bits on `qubits`, with any phase: no mixer follows.
    pub fn unpack(&mut self, block: Block, qubits: Vec<Site>, gates: &[Instruction]) -> Verdict {
        require(self.has_run_all_mixers(), || "a mixer is missing before a block is unpacked".into())?;
        let misplaced = || format!("block {} is unpacked out of place", block.0);
        require(self.is_feasible && block.index() < self.blocks.count(), misplaced)?;
        let before = self.take_encoded(block)?;
        let is_free = |qubit: &Site| before.qubits.contains(qubit) || self.parity(*qubit) == Parity::default();
        let covers = before.qubits.iter().all(|qubit| qubits.contains(qubit));
        require(qubits.len() == self.blocks.code(block).size() && covers && qubits.iter().all(is_free), misplaced)?;
        for (&qubit, variable) in qubits.iter().zip(self.blocks.variables_of(block)) {
            self.hold(qubit, Parity { variables: Term::from_slice(&[variable]), is_inverted: false });
        }
        let after = self.encode(block, qubits)?;
        after.require_within(gates)?;
        for (from, to) in before.patterns.into_iter().zip(after.patterns) {
            let found = State::new([(from, Complex64::ONE)]).evolve(gates, None)?;
            let is_right = State::new([(to, Complex64::ONE)]).matches(&found);
            require(is_right, || format!("block {} is unpacked wrongly", block.0))?;
        }
        Ok(())
    }

    /// Each variable must be alone on exactly one qubit, with every other qubit constant.
    fn qubit_of_each_variable(&self) -> Verdict<Vec<Site>> {
        let mut homes = vec![None; self.blocks.variables()];
        for (&qubit, parity) in &self.held {
            let Some(&first) = parity.variables.first() else { continue };
            let mut parity = parity.clone();
            // A feasible one-hot block has odd parity, so the inverse of some bits' parity is that of the others.
            let is_one_hot = self.blocks.code(self.blocks.block_of(first)).encoding == Encoding::OneHot;
            if parity.is_inverted && self.is_feasible && is_one_hot {
                let variables = self.blocks.mates(first).collect();
                parity = parity.plus(&Parity { variables, is_inverted: true });
            }
            match parity.variables[..] {
                [only] if !parity.is_inverted && homes[only.index()].replace(qubit).is_none() => {}
                _ => return Err(format!("{qubit} does not hold a variable of its own")),
            }
        }
        homes.into_iter().collect::<Option<_>>().ok_or("a variable is on no qubit".into())
    }

    /// Phases after the last mixer are not compared: no measurement sees them.
    pub fn measure(self, measured: &[Site]) -> Verdict {
        self.check_start()?;
        require(self.has_run_all_mixers(), || "a mixer is missing".into())?;
        require(self.qubit_of_each_variable()? == measured, || "a bit is measured from the wrong qubit".into())
    }
}

impl Encoded {
    fn superposition(&self, chances: &[f64]) -> State {
        State::new(self.patterns.iter().cloned().zip(chances.iter().map(|chance| chance.sqrt().into())))
    }

    fn require_within(&self, gates: &[Instruction]) -> Verdict {
        let stays = gates.iter().flat_map(Instruction::sites).all(|site| self.qubits.binary_search(&site).is_ok());
        require(stays, || "a block's gates reach outside it".into())
    }

    /// Picks the basis states of the parts in `pairs`, and those with a 1 on a qubit that `gates` touch. The gates
    /// cannot tell the rest apart, so one stands for them all.
    fn patterns_that_matter(&self, pairs: &[(usize, usize)], gates: &[Instruction]) -> Vec<Ones> {
        let touched: BTreeSet<Site> = gates.iter().flat_map(Instruction::sites).collect();
        let named: BTreeSet<usize> = pairs.iter().flat_map(|&(i, j)| [i, j]).collect();
        let mut lacks_bystander = true;
        let matters = |(part, pattern): &(usize, &Ones)| {
            named.contains(part)
                || pattern.iter().any(|site| touched.contains(site))
                || std::mem::take(&mut lacks_bystander)
        };
        self.patterns.iter().enumerate().filter(matters).map(|(_, pattern)| pattern.clone()).collect()
    }
}
