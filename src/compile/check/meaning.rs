//! Replays a program symbolically. Each qubit holds a parity of variables; CNOTs add parities, and `rz` gates add to a
//! phase polynomial that must equal −γ·q before each mixer. Preparations and XY mixers are simulated block by block.

use std::collections::{BTreeMap, BTreeSet};

use num_complex::Complex64;

use super::Verdict;
use super::sparse::{self, BasisState, State};
use crate::ansatz::{Angles, Ansatz, Model};
use crate::compile::program::{Op, Program, Purpose};
use crate::device::Qubit;
use crate::problem::Encoding;

type Variables = BTreeSet<usize>;

#[derive(Clone, Default, PartialEq)]
struct Parity {
    variables: Variables,
    is_inverted: bool,
}

struct Replay<'a> {
    ansatz: &'a Ansatz,
    angles: &'a Angles,
    /// Qubits not listed are in |0⟩.
    held: BTreeMap<Qubit, Parity>,
    /// The angle of exp(−i·angle·Z…Z/2) so far in this layer, by variables.
    phases: BTreeMap<Variables, f64>,
    prepared_qubits: usize,
    prepared_blocks: BTreeSet<usize>,
    /// The blocks whose XY mixer has run in this layer.
    mixed: BTreeSet<usize>,
    layer: usize,
    /// Whether every block is known to be in a feasible state.
    is_feasible: bool,
}

pub fn check(program: &Program, ansatz: &Ansatz, angles: &Angles) -> Verdict {
    let mut replay = Replay {
        ansatz,
        angles,
        held: BTreeMap::new(),
        phases: BTreeMap::new(),
        prepared_qubits: 0,
        prepared_blocks: BTreeSet::new(),
        mixed: BTreeSet::new(),
        layer: 0,
        is_feasible: ansatz.model.starts_feasible(),
    };
    for step in &program.steps {
        match &step.purpose {
            Purpose::Prepare(holdings) => replay.prepare(holdings, &step.ops)?,
            Purpose::Parities => step.ops.iter().try_for_each(|op| replay.follow(op))?,
            Purpose::MixBlock(block) => replay.mix_block(*block, &step.ops)?,
            Purpose::MixAll => replay.mix_all(&step.ops)?,
        }
    }
    require(replay.layer == angles.layers() && replay.mixed.is_empty(), || "a mixer is missing".into())?;
    require(replay.qubit_of_each_variable()? == program.measured, || "a bit is measured from the wrong qubit".into())
}

fn require(condition: bool, complaint: impl FnOnce() -> String) -> Verdict {
    if condition { Ok(()) } else { Err(complaint()) }
}

impl Replay<'_> {
    fn parity(&self, qubit: Qubit) -> Parity {
        self.held.get(&qubit).cloned().unwrap_or_default()
    }

    fn block_of(&self, variable: usize) -> usize {
        variable / self.ansatz.blocks().size
    }

    /// Whether an odd number of `variables` is set when `block` is in `part`.
    fn is_odd(&self, variables: &Variables, block: usize, part: usize) -> bool {
        let size = self.ansatz.blocks().size;
        part < size && variables.contains(&(block * size + part))
    }

    /// The basis state of `qubits` for each part of `block`. They must hold nothing else, and tell the parts apart.
    fn patterns(&self, block: usize, qubits: &[Qubit]) -> Verdict<Vec<BasisState>> {
        let is_own =
            |qubit: &Qubit| self.held[qubit].variables.iter().all(|&variable| self.block_of(variable) == block);
        let is_set =
            |qubit: &Qubit, part| self.is_odd(&self.held[qubit].variables, block, part) != self.held[qubit].is_inverted;
        let pattern = |part| qubits.iter().copied().filter(|qubit| is_set(qubit, part)).collect();
        let patterns: Vec<BasisState> = (0..self.ansatz.blocks().parts()).map(pattern).collect();
        let distinct = patterns.iter().collect::<BTreeSet<_>>().len() == patterns.len();
        require(qubits.iter().all(is_own) && distinct, || format!("block {block} does not have its qubits to itself"))?;
        Ok(patterns)
    }

    /// The state that `ops` make of `start`. They must act on `qubits` only.
    fn evolve(&self, start: BasisState, ops: &[Op], qubits: &[Qubit]) -> Verdict<State> {
        let stays =
            |op: &Op| qubits.contains(&op.operands().0) && op.operands().1.is_none_or(|other| qubits.contains(&other));
        require(ops.iter().all(stays), || "a block's gates reach outside it".into())?;
        Ok(sparse::evolve(start, ops, self.angles))
    }

    fn prepare(&mut self, holdings: &[(Qubit, Vec<usize>)], ops: &[Op]) -> Verdict {
        require(self.layer == 0 && self.mixed.is_empty(), || "a preparation follows a mixer".into())?;
        for (qubit, variables) in holdings {
            require(self.parity(*qubit) == Parity::default(), || format!("{qubit} is prepared while in use"))?;
            self.held.insert(*qubit, Parity { variables: variables.iter().copied().collect(), is_inverted: false });
        }
        let qubits: Vec<Qubit> = holdings.iter().map(|holding| holding.0).collect();
        let patterns = match (&qubits[..], holdings.first().and_then(|holding| holding.1.first())) {
            // Any independent parities of uniform bits are uniform; `check_start` shows that they are independent.
            (&[qubit], _) if !self.is_feasible || self.ansatz.blocks().parts() == 2 => {
                self.prepared_qubits += 1;
                vec![BasisState::new(), BasisState::from([qubit])]
            }
            (_, Some(&variable)) if self.is_feasible && self.prepared_blocks.insert(self.block_of(variable)) => {
                self.patterns(self.block_of(variable), &qubits)?
            }
            _ => return Err("a preparation does not match the model's start".into()),
        };
        let amplitude = Complex64::from((patterns.len() as f64).sqrt().recip());
        let expected: State = patterns.into_iter().map(|pattern| (pattern, amplitude)).collect();
        let found = self.evolve(BasisState::new(), ops, &qubits)?;
        let is_right = sparse::agrees(&expected, &found, Complex64::cis(sparse::overlap(&expected, &found).arg()));
        require(is_right, || format!("the start state on {} is wrong", qubits[0]))
    }

    /// The first mixer finds every variable determined by the qubits, so as many |+⟩ as free bits are independent.
    fn check_start(&self) -> Verdict {
        let blocks = self.ansatz.blocks();
        let free_bits = if self.is_feasible { blocks.count } else { blocks.variables() };
        let is_complete =
            matches!((self.prepared_qubits, self.prepared_blocks.len()), (all, 0) | (0, all) if all == free_bits);
        require(self.layer > 0 || is_complete, || "the start state is incomplete".into())
    }

    fn follow(&mut self, op: &Op) -> Verdict {
        let sum = |a: Parity, b: Parity| Parity {
            variables: &a.variables ^ &b.variables,
            is_inverted: a.is_inverted != b.is_inverted,
        };
        let (turned, angle) = match *op {
            Op::Cx(control, target) => {
                self.held.insert(target, sum(self.parity(control), self.parity(target)));
                return Ok(());
            }
            Op::X(qubit) => {
                self.held.entry(qubit).or_default().is_inverted ^= true;
                return Ok(());
            }
            Op::Rz(qubit, angle) => (self.parity(qubit), angle.bound(self.angles)),
            Op::Zz(a, b, angle) => (sum(self.parity(a), self.parity(b)), angle),
            Op::Rx(..) | Op::Local(..) => return Err("a cost layer has a gate that is not diagonal".into()),
        };
        require(self.mixed.is_empty(), || "a phase is turned in the middle of a mixer".into())?;
        *self.phases.entry(turned.variables).or_default() += if turned.is_inverted { -angle } else { angle };
        Ok(())
    }

    /// Compares this layer's phases with q, and returns its β.
    fn finish_cost_layer(&mut self) -> Verdict<f64> {
        self.check_start()?;
        let (gamma, beta) = self.angles.iter().nth(self.layer).ok_or("there are too many mixers")?;
        let objective = &self.ansatz.formulation.objective;
        let mut excess = std::mem::take(&mut self.phases);
        // With x = (1 − Z)/2, a·x is −a/2·Z, and a·x·y is a/4·(ZZ − Z − Z), up to constants.
        let mut owe = |variables: &[usize], share: f64| {
            *excess.entry(variables.iter().copied().collect()).or_default() -= 2.0 * gamma * share
        };
        objective.linear.iter().enumerate().for_each(|(i, a)| owe(&[i], -a / 2.0));
        for (i, j, a) in objective.pairs() {
            owe(&[i, j], a / 4.0);
            owe(&[i], -a / 4.0);
            owe(&[j], -a / 4.0);
        }
        let slack = 1e-13 * (1.0 + gamma.abs() * objective.magnitude());
        excess.retain(|variables, angle| !variables.is_empty() && angle.abs() > slack);
        // The point of penalty-xy is terms that act only outside the feasible states.
        let may_differ = self.is_feasible && self.ansatz.model != Model::PenaltyXy;
        match excess.first_key_value() {
            Some((variables, angle)) if !(may_differ && self.is_constant_where_feasible(&excess, slack)) => {
                Err(format!("in layer {} the term on variables {variables:?} is off by {angle}", self.layer + 1))
            }
            _ => Ok(beta),
        }
    }

    /// Tabulates the terms over the parts of each block and each pair of blocks.
    fn is_constant_where_feasible(&self, terms: &BTreeMap<Variables, f64>, slack: f64) -> bool {
        let k = self.ansatz.blocks().parts();
        let mut tables = BTreeMap::<(usize, usize), Vec<f64>>::new();
        for (variables, angle) in terms {
            let blocks =
                Vec::from_iter(variables.iter().map(|&variable| self.block_of(variable)).collect::<BTreeSet<_>>());
            let (&[u] | &[u, _]) = &blocks[..] else { return false };
            let v = blocks[blocks.len() - 1];
            for (cell, value) in tables.entry((u, v)).or_insert_with(|| vec![0.0; k * k]).iter_mut().enumerate() {
                let is_odd = self.is_odd(variables, u, cell / k) != (u != v && self.is_odd(variables, v, cell % k));
                *value += if is_odd { -angle } else { *angle };
            }
        }
        let is_small = |value: f64| value.abs() <= 8.0 * k as f64 * slack;
        let mut by_block = BTreeMap::<(usize, usize), f64>::new();
        for ((u, v), table) in tables {
            let relative = |a: usize, b: usize| table[a * k + b] - table[0];
            if !(0..k * k)
                .all(|cell| is_small(relative(cell / k, cell % k) - relative(cell / k, 0) - relative(0, cell % k)))
            {
                return false;
            }
            for part in 0..k {
                *by_block.entry((u, part)).or_default() += relative(part, 0);
                *by_block.entry((v, part)).or_default() += relative(0, part);
            }
        }
        by_block.into_values().all(is_small)
    }

    fn mix_block(&mut self, block: usize, ops: &[Op]) -> Verdict {
        require(self.ansatz.model.mixes_xy() && block < self.ansatz.blocks().count, || {
            "an XY mixer is out of place".into()
        })?;
        let beta = if self.mixed.is_empty() { self.finish_cost_layer()? } else { self.angles.beta[self.layer] };
        require(self.mixed.insert(block), || format!("block {block} is mixed twice"))?;
        let involved = |parity: &Parity| parity.variables.iter().any(|&variable| self.block_of(variable) == block);
        let qubits: Vec<Qubit> =
            self.held.iter().filter(|(_, parity)| involved(parity)).map(|(&qubit, _)| qubit).collect();
        let patterns = self.patterns(block, &qubits)?;
        let mut phase = None;
        for (from, pattern) in patterns.iter().enumerate() {
            let mut column = vec![Complex64::ZERO; patterns.len()];
            column[from] = Complex64::ONE;
            for &(i, j) in &self.ansatz.xy_pairs {
                let hop = -Complex64::I * beta.sin();
                (column[i], column[j]) =
                    (beta.cos() * column[i] + hop * column[j], beta.cos() * column[j] + hop * column[i]);
            }
            let (expected, found) =
                (patterns.iter().cloned().zip(column).collect(), self.evolve(pattern.clone(), ops, &qubits)?);
            let phase = *phase.get_or_insert(Complex64::cis(sparse::overlap(&expected, &found).arg()));
            require(sparse::agrees(&expected, &found, phase), || format!("the XY mixer of block {block} is wrong"))?;
        }
        if self.mixed.len() == self.ansatz.blocks().count {
            self.mixed.clear();
            self.layer += 1;
        }
        Ok(())
    }

    fn mix_all(&mut self, ops: &[Op]) -> Verdict {
        require(!self.ansatz.model.mixes_xy(), || "an X mixer is out of place".into())?;
        let beta = self.finish_cost_layer()?;
        let qubits = self.qubit_of_each_variable()?;
        let turned = |op: &Op| match *op {
            Op::Rx(qubit, angle) if angle.bound(self.angles) == 2.0 * beta => Some(qubit),
            _ => None,
        };
        let turned: Option<BTreeSet<Qubit>> = ops.iter().map(turned).collect();
        let is_right = ops.len() == qubits.len() && turned == Some(qubits.iter().copied().collect());
        require(is_right, || format!("the X mixer of layer {} is wrong", self.layer + 1))?;
        let plain = |variable| Parity { variables: Variables::from([variable]), is_inverted: false };
        self.held = qubits.into_iter().zip((0..).map(plain)).collect();
        (self.layer, self.is_feasible) = (self.layer + 1, false);
        Ok(())
    }

    /// Each variable must be alone on exactly one qubit, with every other qubit constant.
    fn qubit_of_each_variable(&self) -> Verdict<Vec<Qubit>> {
        let blocks = self.ansatz.blocks();
        let mut homes = vec![None; blocks.variables()];
        for (&qubit, parity) in &self.held {
            let Some(&first) = parity.variables.first() else { continue };
            // A feasible one-hot block has odd parity, so the inverse of some bits' parity is that of the others.
            let complements = parity.is_inverted && self.is_feasible && blocks.encoding == Encoding::OneHot;
            let whole_block = blocks.range(self.block_of(first)).filter(|_| complements).collect();
            let variables = Vec::from_iter(&parity.variables ^ &whole_block);
            match variables[..] {
                [variable] if parity.is_inverted == complements && homes.get(variable) == Some(&None) => {
                    homes[variable] = Some(qubit)
                }
                _ => {
                    return Err(format!(
                        "{qubit} holds variables {variables:?} where each should have a qubit of its own"
                    ));
                }
            }
        }
        homes.into_iter().collect::<Option<_>>().ok_or("a variable is on no qubit".into())
    }
}
