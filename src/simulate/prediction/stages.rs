//! Cuts each site's history into stages, and finds light cones in terms of them.
//!
//! A *stage* is a span in which a site takes part only in rotations that it shares with other sites, and whose factors
//! on it commute. In a suitable basis they are all diagonal, so the site's basis state does not change, and the whole
//! stage is a single index of a tensor network. In QAOA a stage is a phase layer. The rotations that act on the site
//! alone, such as a mixer, and the changes of basis form the *transition* from one stage to the next. All shared
//! rotations that join the same stages form one diagonal tensor, a *coupling*.
//!
//! A rotation is placed as early as it can go, but never before one whose factor on the same site anticommutes with its
//! own, so the reordering is exact. The last stage of every site is its measurement, and has no couplings.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::{FRAC_PI_2, TAU};

use num_complex::Complex64;
use rand::RngExt;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::lanes::{LANES, Lanes, rotate};
use super::pauli::{Pauli, SitePauli};
use super::process::{Process, Rotation};
use crate::base::stream;

/// A site and the number of one of its stages.
pub type StageId = (usize, usize);

/// The angle of one step of a transition.
#[derive(Clone, Copy, Debug)]
pub enum StepAngle {
    /// The angle of the process's rotation with this index.
    Of(usize),
    /// A quarter turn that changes the basis.
    Quarter { is_negative: bool },
}

#[derive(Clone, Default)]
pub struct Stage {
    /// The rotations that lead here from the previous stage, or from the initial state.
    pub transition: Vec<(SitePauli, StepAngle)>,
    pub couplings: Vec<usize>,
    /// The basis states that can have an amplitude. For a one-hot block under an XY mixer they are few.
    pub support: Vec<u16>,
}

pub struct Coupling {
    pub places: SmallVec<[StageId; 2]>,
    /// The index of each rotation, and its axis in the bases of the stages, where it is a product of Zs.
    pub rotations: Vec<(usize, Pauli)>,
}

/// The tensor that holds a rotation.
#[derive(Clone, Copy)]
enum Location {
    Transition(StageId),
    Coupling(usize),
}

pub struct Stages {
    pub sites: Vec<Vec<Stage>>,
    pub couplings: Vec<Coupling>,
    locations: Vec<Location>,
    /// `touching[site]` lists the rotations with a factor on that site, dropped stabilizers included.
    touching: Vec<Vec<usize>>,
}

/// A light cone: the part of the circuit that does not cancel between ket and bra.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Cone {
    /// The last stage that matters on each site of the cone. The site is measured or traced out there, so ket and bra
    /// share that index; each earlier stage has one index for the ket and one for the bra.
    pub last_stages: BTreeMap<usize, usize>,
    /// Couplings among last stages would cancel. These do not, as a decay has reversed them in the ket alone.
    pub uncancelled: BTreeSet<usize>,
    /// A decay may take these sites out of their stages' supports, so their indices run over all basis states.
    pub unrestricted: BTreeSet<usize>,
}

/// Puts `axis` in the earliest slot of its kind that is not before any axis with which it anticommutes. Even slots are
/// transitions and odd ones are stages, which take the shared rotations.
fn take_slot(slots: &mut Vec<Vec<SitePauli>>, axis: SitePauli, is_shared: bool) -> usize {
    let blocking = slots.iter().rposition(|axes| axes.iter().any(|other| other.anticommutes(axis)));
    let slot = blocking.map_or(usize::from(is_shared), |slot| if is_shared { (slot + 1) | 1 } else { slot + slot % 2 });
    slots.resize(slots.len().max(slot + 1), Vec::new());
    if !slots[slot].contains(&axis) {
        slots[slot].push(axis);
    }
    slot
}

/// Finds the axes of quarter turns that together make the commuting `operators` diagonal.
fn diagonalizing(site: usize, operators: &[SitePauli]) -> Vec<Pauli> {
    let mut turns: Vec<Pauli> = Vec::new();
    for &operator in operators {
        let mut operator = Pauli::on(site, operator);
        turns.iter().for_each(|turn| operator.conjugate(turn, 1));
        let flipped = operator.at(site).x;
        if flipped != 0 {
            turns.push(operator.times(&Pauli::on(site, SitePauli::z(1 << flipped.trailing_zeros()))));
        }
    }
    turns
}

pub fn quarter_turn(is_negative: bool) -> Lanes {
    Lanes::half_angles([if is_negative { -FRAC_PI_2 } else { FRAC_PI_2 }; LANES])
}

impl Stages {
    /// `trial` gives angles for a rotation, which serve to find the supports. They must reach every basis state that
    /// the real angles can.
    pub fn new(process: &Process, trial: impl Fn(usize, &Rotation) -> [f64; LANES]) -> Self {
        let count = process.starts.len();
        let mut slots = vec![Vec::new(); count];
        let (sites, touching) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let mut all = Self { sites, couplings: Vec::new(), locations: Vec::new(), touching };
        let mut known = FxHashMap::default();
        for (index, Rotation { axis, stabilizers, .. }) in process.rotations.iter().enumerate() {
            let is_shared = axis.factors.len() > 1;
            let place = |&(site, local): &(usize, SitePauli)| (site, take_slot(&mut slots[site], local, is_shared) / 2);
            let places: SmallVec<[StageId; 2]> = axis.factors.iter().map(place).collect();
            axis.sites().chain(stabilizers.sites()).for_each(|site| all.touching[site].push(index));
            if is_shared {
                let coupling = *known.entry(places.clone()).or_insert_with(|| all.add_coupling(places));
                all.couplings[coupling].rotations.push((index, axis.clone()));
                all.locations.push(Location::Coupling(coupling));
            } else {
                all.stage(places[0]).transition.push((axis.factors[0].1, StepAngle::Of(index)));
                all.locations.push(Location::Transition(places[0]));
            }
        }
        for (site, slots) in slots.iter().enumerate() {
            all.stage((site, slots.len() / 2));
            for (stage, axes) in slots.iter().skip(1).step_by(2).enumerate() {
                all.change_basis((site, stage), axes);
            }
            all.find_supports(site, process, &trial);
        }
        all
    }

    /// Equal angles can conserve a quantity, as XX and YY conserve the weight of a block. Errors reverse rotations one by
    /// one and break that, so under noise the supports are found with independent random angles.
    pub fn for_any_errors(process: &Process) -> Self {
        Self::new(process, |index, rotation| match process.is_noisy() {
            true => stream(0, "angles", index).random::<[f64; LANES]>().map(|share| share * TAU),
            false => [rotation.angle.fixed(); LANES],
        })
    }

    /// Creates the stage, and those before it, if they do not exist yet.
    fn stage(&mut self, (site, stage): StageId) -> &mut Stage {
        let stages = &mut self.sites[site];
        stages.resize(stages.len().max(stage + 1), Stage::default());
        &mut stages[stage]
    }

    fn add_coupling(&mut self, places: SmallVec<[StageId; 2]>) -> usize {
        let coupling = self.couplings.len();
        places.iter().for_each(|&place| self.stage(place).couplings.push(coupling));
        self.couplings.push(Coupling { places, rotations: Vec::new() });
        coupling
    }

    /// Makes a stage's `axes` diagonal, by quarter turns before the stage that are undone after it.
    fn change_basis(&mut self, (site, stage): StageId, axes: &[SitePauli]) {
        for turn in diagonalizing(site, axes) {
            let (axis, is_negative) = (turn.at(site), turn.is_negative);
            self.sites[site][stage].transition.push((axis, StepAngle::Quarter { is_negative }));
            self.sites[site][stage + 1].transition.insert(0, (axis, StepAngle::Quarter { is_negative: !is_negative }));
            for &coupling in &self.sites[site][stage].couplings {
                self.couplings[coupling].rotations.iter_mut().for_each(|(_, axis)| axis.conjugate(&turn, 1));
            }
        }
    }

    /// Finds the support of each stage of a site, by evolving that site alone.
    fn find_supports(&mut self, site: usize, process: &Process, trial: impl Fn(usize, &Rotation) -> [f64; LANES]) {
        let mut state = Vec::from_iter(process.starts[site].iter().map(|&amplitude| Lanes::all(amplitude)));
        let size = state.len();
        for stage in &mut self.sites[site] {
            for &(axis, angle) in &stage.transition {
                let turn = match angle {
                    StepAngle::Of(index) => Lanes::half_angles(trial(index, &process.rotations[index])),
                    StepAngle::Quarter { is_negative } => quarter_turn(is_negative),
                };
                rotate(&mut state, size, axis, &turn);
            }
            let occurs = |amplitude: &Lanes| (0..LANES).any(|lane| amplitude.get(lane).norm_sqr() > 1e-24);
            stage.support = (0..size).filter(|&value| occurs(&state[value])).map(|value| value as u16).collect();
            // Couplings may give the basis states any phases, so go on from irregular ones that will not cancel.
            state.fill(Lanes::default());
            for (&value, lane) in stage.support.iter().flat_map(|value| (0..LANES).map(move |lane| (value, lane))) {
                let phase = (f64::from(value) + 0.37 * lane as f64 + 1.1).powi(2) * 2.399_963;
                state[usize::from(value)].set(lane, Complex64::cis(phase));
            }
        }
    }

    /// Finds a stage of `site` in which `operator` is diagonal, and to which it can be moved from `time`.
    pub fn diagonal_stage(&self, process: &Process, site: usize, operator: SitePauli, time: usize) -> Option<usize> {
        let (mut first, mut end) = (0, self.sites[site].len());
        for &index in
            self.touching[site].iter().filter(|&&index| process.rotations[index].axis.at(site).anticommutes(operator))
        {
            let (stage, is_shared) = match self.locations[index] {
                Location::Transition((_, stage)) => (stage, false),
                Location::Coupling(coupling) => {
                    (self.couplings[coupling].places.iter().find(|place| place.0 == site)?.1, true)
                }
            };
            if index < time {
                first = first.max(stage + usize::from(is_shared));
            } else {
                end = end.min(stage);
            }
        }
        let is_turned = |stage: &Stage| matches!(stage.transition.last(), Some((_, StepAngle::Quarter { .. })));
        (first..end).find(|&stage| operator.x == 0 && !is_turned(&self.sites[site][stage]))
    }

    /// Finds the light cone of the measurements of `sites`.
    pub fn cone(&self, sites: &[usize]) -> Cone {
        let mut cone = Cone::default();
        self.reach(&mut cone, sites.iter().map(|&site| (site, self.sites[site].len() - 1)).collect());
        cone
    }

    /// Grows the cone to include `places`. A stage that is no longer its site's last brings in all those coupled to it.
    fn reach(&self, cone: &mut Cone, mut places: Vec<StageId>) {
        while let Some((site, stage)) = places.pop() {
            let last = cone.last_stages.entry(site).or_default();
            for earlier in self.sites[site].get(*last..stage).unwrap_or_default() {
                places.extend(earlier.couplings.iter().flat_map(|&coupling| &self.couplings[coupling].places));
            }
            *last = stage.max(*last);
        }
    }

    /// Finds the rotations that change sign when `operator` is moved from `time` to the start: earlier ones that it
    /// anticommutes with, and later ones whose dropped stabilizers it flips.
    pub fn reversed_by(&self, process: &Process, operator: &Pauli, time: usize) -> BTreeSet<usize> {
        let is_reversed = |&index: &usize| {
            let Rotation { axis, stabilizers, .. } = &process.rotations[index];
            operator.anticommutes(if index < time { axis } else { stabilizers })
        };
        operator.sites().flat_map(|site| &self.touching[site]).copied().filter(is_reversed).collect()
    }

    /// Grows the cone for a ket that, unlike the bra, starts with `operator` and has the `reversed` rotations.
    pub fn extend(&self, cone: &mut Cone, process: &Process, operator: &Pauli, reversed: &BTreeSet<usize>) {
        let mut places = Vec::from_iter(operator.sites().map(|site| (site, 0)));
        for &index in reversed {
            match self.locations[index] {
                Location::Transition(place) => places.push(place),
                Location::Coupling(coupling) => {
                    places.extend(&self.couplings[coupling].places);
                    cone.uncancelled.insert(coupling);
                }
            }
        }
        self.reach(cone, places);
        let is_last = |(site, stage): &StageId| cone.last_stages[site] == *stage;
        cone.uncancelled.retain(|&coupling| self.couplings[coupling].places.iter().all(is_last));
        let is_restricted =
            |&site: &usize| self.sites[site].iter().any(|stage| stage.support.len() < process.starts[site].len());
        cone.unrestricted.extend(operator.sites().filter(is_restricted));
    }
}
