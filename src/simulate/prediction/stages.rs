//! Each site's history as stages, in which it only takes part in diagonal rotations with other sites.
//!
//! A stage is one index of a tensor network. The site's own rotations make the transitions between its stages.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::FRAC_PI_2;

use num_complex::Complex64;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::lanes::{LANES, Lanes, rotate};
use super::pauli::{Local, Pauli};
use super::process::{Process, Rotation};

/// (site, stage).
pub type Place = (usize, usize);

#[derive(Clone, Copy, Debug)]
pub enum Amount {
    /// That of this rotation.
    Of(usize),
    /// A quarter turn that changes the basis.
    Quarter { is_negative: bool },
}

#[derive(Clone, Default)]
pub struct Stage {
    /// From the stage before, or from the start.
    pub transition: Vec<(Local, Amount)>,
    pub bonds: Vec<usize>,
    /// The basis states that can occur.
    pub values: Vec<u16>,
}

/// All rotations that join the same stages.
pub struct Bond {
    pub places: SmallVec<[Place; 2]>,
    /// Each with its axis in the stages' bases, where it is a product of Z.
    pub rotations: Vec<(usize, Pauli)>,
}

#[derive(Clone, Copy)]
enum Home {
    Transition(Place),
    Bond(usize),
}

pub struct Stages {
    /// By site. The last of each is its measurement.
    pub sites: Vec<Vec<Stage>>,
    pub bonds: Vec<Bond>,
    homes: Vec<Home>,
    /// By site, the rotations with a factor on it.
    touching: Vec<Vec<usize>>,
}

/// What a mean depends on. Ket and bra differ in all stages of a site but its last here.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Cone {
    pub last_stages: BTreeMap<usize, usize>,
    /// Bonds between last stages, which cancel unless ket and bra turn different ways.
    pub lopsided: BTreeSet<usize>,
    /// Sites that may leave their usual values.
    pub widened: BTreeSet<usize>,
}

/// The earliest slot of its kind after all that `axis` must follow. Even slots are transitions, and odd ones stages.
fn take_slot(slots: &mut Vec<Vec<Local>>, axis: Local, is_shared: bool) -> usize {
    let blocking = slots.iter().rposition(|axes| axes.iter().any(|other| other.anticommutes(axis)));
    let slot = blocking.map_or(usize::from(is_shared), |slot| if is_shared { (slot + 1) | 1 } else { slot + slot % 2 });
    slots.resize(slots.len().max(slot + 1), Vec::new());
    if !slots[slot].contains(&axis) {
        slots[slot].push(axis);
    }
    slot
}

/// Axes of quarter turns that make commuting operators diagonal.
fn diagonalizing(site: usize, operators: &[Local]) -> Vec<Pauli> {
    let mut turns: Vec<Pauli> = Vec::new();
    for &operator in operators {
        let mut operator = Pauli::on(site, operator);
        turns.iter().for_each(|turn| operator.turn(turn, 1));
        let flipped = operator.at(site).x;
        turns.extend((flipped != 0).then(|| operator.times(&Pauli::on(site, Local::z(1 << flipped.trailing_zeros())))));
    }
    turns
}

pub fn quarter_turn(is_negative: bool) -> Lanes {
    Lanes::of_turns([if is_negative { -FRAC_PI_2 } else { FRAC_PI_2 }; LANES])
}

impl Stages {
    /// `typical` gives angles of a rotation that reach every state that its real ones can.
    pub fn new(process: &Process, typical: impl Fn(usize, &Rotation) -> [f64; LANES]) -> Self {
        let count = process.starts.len();
        let mut slots = vec![Vec::new(); count];
        let mut all = Self {
            sites: vec![Vec::new(); count],
            bonds: Vec::new(),
            homes: Vec::new(),
            touching: vec![Vec::new(); count],
        };
        let mut known = FxHashMap::default();
        for (index, Rotation { axis, steady, .. }) in process.rotations.iter().enumerate() {
            let is_shared = axis.factors.len() > 1;
            let place = |&(site, local): &(usize, Local)| (site, take_slot(&mut slots[site], local, is_shared) / 2);
            let places: SmallVec<[Place; 2]> = axis.factors.iter().map(place).collect();
            axis.sites().chain(steady.sites()).for_each(|site| all.touching[site].push(index));
            if is_shared {
                let bond = *known.entry(places.clone()).or_insert_with(|| all.add_bond(places));
                all.bonds[bond].rotations.push((index, axis.clone()));
                all.homes.push(Home::Bond(bond));
            } else {
                all.stage(places[0]).transition.push((axis.factors[0].1, Amount::Of(index)));
                all.homes.push(Home::Transition(places[0]));
            }
        }
        for (site, slots) in slots.iter().enumerate() {
            all.stage((site, slots.len() / 2));
            slots.iter().skip(1).step_by(2).enumerate().for_each(|(stage, axes)| all.change_basis((site, stage), axes));
            all.find_values(site, process, &typical);
        }
        all
    }

    fn stage(&mut self, (site, stage): Place) -> &mut Stage {
        let stages = &mut self.sites[site];
        stages.resize(stages.len().max(stage + 1), Stage::default());
        &mut stages[stage]
    }

    fn add_bond(&mut self, places: SmallVec<[Place; 2]>) -> usize {
        let bond = self.bonds.len();
        places.iter().for_each(|&place| self.stage(place).bonds.push(bond));
        self.bonds.push(Bond { places, rotations: Vec::new() });
        bond
    }

    fn change_basis(&mut self, (site, stage): Place, axes: &[Local]) {
        for turn in diagonalizing(site, axes) {
            let (axis, is_negative) = (turn.at(site), turn.is_negative);
            self.sites[site][stage].transition.push((axis, Amount::Quarter { is_negative }));
            self.sites[site][stage + 1].transition.insert(0, (axis, Amount::Quarter { is_negative: !is_negative }));
            for &bond in &self.sites[site][stage].bonds {
                self.bonds[bond].rotations.iter_mut().for_each(|(_, axis)| axis.turn(&turn, 1));
            }
        }
    }

    fn find_values(&mut self, site: usize, process: &Process, typical: impl Fn(usize, &Rotation) -> [f64; LANES]) {
        let mut state = Vec::from_iter(process.starts[site].iter().map(|&amplitude| Lanes::all(amplitude)));
        let size = state.len();
        for stage in &mut self.sites[site] {
            for &(axis, amount) in &stage.transition {
                let turn = match amount {
                    Amount::Of(index) => Lanes::of_turns(typical(index, &process.rotations[index])),
                    Amount::Quarter { is_negative } => quarter_turn(is_negative),
                };
                rotate(&mut state, size, axis, &turn);
            }
            let occurs = |amplitude: &Lanes| (0..LANES).any(|lane| amplitude.get(lane).norm_sqr() > 1e-24);
            stage.values = (0..size).filter(|&value| occurs(&state[value])).map(|value| value as u16).collect();
            // Other sites may give the values any phases.
            state.fill(Lanes::default());
            for (&value, lane) in stage.values.iter().flat_map(|value| (0..LANES).map(move |lane| (value, lane))) {
                let phase = (f64::from(value) + 0.37 * lane as f64 + 1.1).powi(2) * 2.399_963;
                state[usize::from(value)].set(lane, Complex64::cis(phase));
            }
        }
    }

    /// The light cone of the measurements of `sites`.
    pub fn cone(&self, sites: &[usize]) -> Cone {
        let mut cone = Cone::default();
        self.reach(&mut cone, sites.iter().map(|&site| (site, self.sites[site].len() - 1)).collect());
        cone
    }

    fn reach(&self, cone: &mut Cone, mut places: Vec<Place>) {
        while let Some((site, stage)) = places.pop() {
            let last = cone.last_stages.entry(site).or_default();
            for doubled in self.sites[site].get(*last..stage).unwrap_or_default() {
                places.extend(doubled.bonds.iter().flat_map(|&bond| &self.bonds[bond].places));
            }
            *last = stage.max(*last);
        }
    }

    /// The rotations that turn the other way if `operator` is moved from `time` to the start.
    pub fn reversed_by(&self, process: &Process, operator: &Pauli, time: usize) -> BTreeSet<usize> {
        let is_reversed = |&index: &usize| {
            let Rotation { axis, steady, .. } = &process.rotations[index];
            operator.anticommutes(if index < time { axis } else { steady })
        };
        operator.sites().flat_map(|site| &self.touching[site]).copied().filter(is_reversed).collect()
    }

    /// Adds what matters if only the ket starts with `operator`, and has the `reversed` rotations.
    pub fn extend(&self, cone: &mut Cone, process: &Process, operator: &Pauli, reversed: &BTreeSet<usize>) {
        let mut places = Vec::from_iter(operator.sites().map(|site| (site, 0)));
        for &index in reversed {
            match self.homes[index] {
                Home::Transition(place) => places.push(place),
                Home::Bond(bond) => {
                    places.extend(&self.bonds[bond].places);
                    cone.lopsided.insert(bond);
                }
            }
        }
        self.reach(cone, places);
        let is_last = |(site, stage): &Place| cone.last_stages[site] == *stage;
        cone.lopsided.retain(|&bond| self.bonds[bond].places.iter().all(is_last));
        let is_narrow =
            |&site: &usize| self.sites[site].iter().any(|stage| stage.values.len() < process.starts[site].len());
        cone.widened.extend(operator.sites().filter(is_narrow));
    }
}
