//! From native gates to a [`Process`]: every Clifford gate is moved to the start of the circuit.
//!
//! Routing is Clifford, so it vanishes, and what remains acts on the measured variables. A gate's angle is split into
//! quarter turns and a rest. Any split is exact, but only the right one keeps the rotations local.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::{FRAC_PI_2, PI};

use super::pauli::{Local, Pauli};
use super::process::{Decay, Fault, Noise, Process, Rotation};
use super::start::product_start;
use crate::base::Qubit;
use crate::circuit::{Angle, Circuit, Gate};
use crate::device::{Device, Entangler};
use crate::problem::Blocks;
use crate::simulate::noise::{self, Exposure};

/// A smaller rest is rounding.
const NEGLIGIBLE: f64 = 1e-7;
const X: usize = 0;
const Z: usize = 1;

/// A rotation about X or Z on one qubit, or about Z on one and either on a second.
struct Turn {
    gate: usize,
    axes: [Option<(Qubit, usize)>; 2],
    angle: f64,
    quarters: i64,
}

impl Turn {
    fn rest(&self) -> f64 {
        self.angle - self.quarters as f64 * FRAC_PI_2
    }

    fn is_clifford(&self) -> bool {
        self.rest().abs() < NEGLIGIBLE
    }
}

fn turns(index: usize, gate: &Gate) -> Vec<Turn> {
    let turn = |axes, angle: f64| {
        let angle = if angle.abs() > 4.0 * PI { angle.sin().atan2(angle.cos()) } else { angle };
        Turn { gate: index, axes, angle, quarters: (angle / FRAC_PI_2).round() as i64 }
    };
    let one = |qubit, axis, angle| turn([Some((qubit, axis)), None], angle);
    let two = |a, b, axis, angle| turn([Some((a, Z)), Some((b, axis))], angle);
    let controlled = |a, b, axis| vec![one(a, Z, FRAC_PI_2), one(b, axis, FRAC_PI_2), two(a, b, axis, -FRAC_PI_2)];
    match *gate {
        Gate::Rz(qubit, angle) => vec![one(qubit, Z, angle.fixed())],
        Gate::Rx(qubit, angle) => vec![one(qubit, X, angle.fixed())],
        Gate::Sx(qubit) => vec![one(qubit, X, FRAC_PI_2)],
        Gate::X(qubit) => vec![one(qubit, X, PI)],
        Gate::Entangle(Entangler::Cz, a, b) => controlled(a, b, Z),
        Gate::Entangle(Entangler::Cx, a, b) => controlled(a, b, X),
        Gate::Entangle(Entangler::Ecr, a, b) => vec![two(a, b, X, FRAC_PI_2), one(a, X, PI)],
        Gate::Rzz(a, b, angle) => vec![two(a, b, Z, angle)],
        Gate::Id(_) | Gate::Delay(..) | Gate::Align(..) => Vec::new(),
    }
}

/// What each qubit's X and Z at some moment become under the later Clifford gates. It moves back in time.
#[derive(Clone)]
struct Tableau {
    images: BTreeMap<Qubit, [Pauli; 2]>,
    /// The qubits that are in use at that moment, by their first gates.
    in_use: Vec<(usize, Qubit)>,
}

impl Tableau {
    /// Before its first gate a qubit's Z is +1, so it can be taken out of the others. A SWAP with such a qubit takes
    /// fewer gates, which would otherwise leave its Z in all earlier rotations.
    fn move_back_to(&mut self, gate: usize) {
        while let Some((_, fresh)) = self.in_use.pop_if(|(first, _)| *first > gate) {
            let [_, steady] = self.images[&fresh].clone();
            for (_, qubit) in &self.in_use {
                for image in self.images.get_mut(qubit).into_iter().flatten().filter(|image| image.factors.len() > 1) {
                    let product = image.times(&steady);
                    if product.factors.len() < image.factors.len() {
                        *image = product;
                    }
                }
            }
        }
    }

    fn axis(&self, turn: &Turn) -> Pauli {
        turn.axes.iter().flatten().fold(Pauli::default(), |all, (qubit, axis)| all.times(&self.images[qubit][*axis]))
    }

    fn pass(&mut self, turn: &Turn, axis: &Pauli) {
        for (qubit, _) in turn.axes.iter().flatten() {
            self.images.get_mut(qubit).into_iter().flatten().for_each(|image| image.turn(axis, turn.quarters));
        }
    }
}

/// A wrong split shows in the first earlier rotation that does not commute with it, as a factor on other qubits.
fn settle_splits(turns: &mut [Turn], mut tableau: Tableau, sites: usize) {
    let mut axes: Vec<Pauli> = vec![Pauli::default(); turns.len()];
    let mut open: Vec<BTreeSet<usize>> = vec![BTreeSet::new(); sites];
    for at in (0..turns.len()).rev() {
        tableau.move_back_to(turns[at].gate);
        let mut axis = tableau.axis(&turns[at]);
        if !turns[at].is_clifford() {
            let mut groups = BTreeMap::<Vec<usize>, BTreeSet<usize>>::new();
            for &later in axis.sites().flat_map(|site| &open[site]).filter(|&&later| axes[later].anticommutes(&axis)) {
                groups.entry(axes[later].sites().collect()).or_default().insert(later);
            }
            for (sites, group) in groups {
                sites.iter().for_each(|&site| open[site].retain(|later| !group.contains(later)));
                for later in lightening(&axis, &Vec::from_iter(group), &axes) {
                    let step = if turns[later].rest() > 0.0 { 1 } else { -1 };
                    turns[later].quarters += step;
                    tableau
                        .images
                        .values_mut()
                        .flatten()
                        .chain([&mut axis])
                        .for_each(|image| image.turn(&axes[later], step));
                }
            }
            axis.sites().for_each(|site| _ = open[site].insert(at));
            axes[at] = axis.clone();
        }
        tableau.pass(&turns[at], &axis);
    }
}

/// The members of `group` whose product with `axis` is lightest.
fn lightening(axis: &Pauli, group: &[usize], axes: &[Pauli]) -> Vec<usize> {
    let (mut axis, mut chosen) = (axis.clone(), Vec::new());
    for some in group.chunks(6) {
        let members = |subset: usize| (0..some.len()).filter(move |at| subset >> at & 1 == 1).map(|at| some[at]);
        let product = |subset: usize| members(subset).fold(axis.clone(), |all, member| all.times(&axes[member]));
        let best = (0..1 << some.len()).min_by_key(|&subset| product(subset).weight()).unwrap_or(0);
        chosen.extend(members(best));
        axis = product(best);
    }
    chosen
}

/// Gathers noise backwards in time, with each fault's own rate for its total, and times counted from the end.
#[derive(Default)]
struct Recorder(Noise);

impl Recorder {
    fn add(&mut self, exposure: &Exposure, images: &[&[Pauli; 2]], time: usize) {
        let Noise { operators, faults, decays, .. } = &mut self.0;
        let fault = |faults: &mut Vec<Fault>, rate: f64, always, by_chance| {
            faults.extend((rate > 0.0).then_some(Fault { time, total_rate: rate, always, by_chance }));
        };
        let rate = |survival: f64| -survival.max(1e-12).ln();
        let first = operators.len();
        for ([x, z], relaxation) in images.iter().zip(exposure.relaxations) {
            let at = operators.len();
            operators.extend([x.clone(), z.times(x), z.clone()]);
            let Some(noise::Relaxation { population, coherence }) = relaxation else { continue };
            decays.push(Decay { time, faults_before: faults.len(), chance: 1.0 - population, operators: at });
            fault(faults, rate(population) / 2.0, Some(at), at + 2..at + 3);
            fault(faults, rate(coherence) / 2.0 - rate(population) / 4.0, Some(at + 2), 0..0);
        }
        fault(faults, rate(1.0 - exposure.depolarization), None, first..operators.len());
    }

    fn forwards(self, rotations: usize) -> Noise {
        let (mut noise, mut total) = (self.0, 0.0);
        noise.faults.reverse();
        noise.decays.reverse();
        for fault in &mut noise.faults {
            total += fault.total_rate;
            (fault.time, fault.total_rate) = (rotations - fault.time, total);
        }
        for decay in &mut noise.decays {
            (decay.time, decay.faults_before) = (rotations - decay.time, noise.faults.len() - decay.faults_before);
        }
        noise
    }
}

/// The classical bits of each block are a site. Every bit must be measured, each from a qubit of its own.
pub fn unroute(circuit: &Circuit, device: &Device, noise: Option<noise::Noise>, blocks: Blocks) -> Process {
    let measured = Vec::from_iter(circuit.measured.iter().flatten().copied());
    let spare = circuit.qubits_that_matter().into_iter().filter(|qubit| !measured.contains(qubit));
    let sites: Vec<Vec<Qubit>> = blocks
        .all()
        .map(|block| blocks.variables_of(block).map(|own| measured[own.index()]).collect())
        .chain(spare.map(|qubit| vec![qubit]))
        .collect();
    let places = sites.iter().enumerate().flat_map(|(site, qubits)| qubits.iter().zip(0..).map(move |own| (site, own)));
    let images =
        places.map(|(site, (&qubit, bit))| (qubit, [Local::x, Local::z].map(|axis| Pauli::on(site, axis(1 << bit)))));
    let images: BTreeMap<Qubit, [Pauli; 2]> = images.collect();
    let mut unused = BTreeSet::from_iter(images.keys());
    let uses =
        circuit.gates.iter().enumerate().flat_map(|(index, gate)| gate.qubits().map(move |qubit| (index, qubit)));
    let in_use = uses.filter(|(_, qubit)| unused.remove(qubit)).collect();
    let mut tableau = Tableau { images, in_use };

    let matters = |gate: &Gate| gate.qubits().any(|qubit| tableau.images.contains_key(&qubit));
    let gates = circuit.gates.iter().enumerate().filter(|(_, gate)| matters(gate));
    let mut turns: Vec<Turn> = gates.flat_map(|(index, gate)| turns(index, gate)).collect();
    settle_splits(&mut turns, tableau.clone(), sites.len());

    let (mut rotations, mut recorder, mut rounding) = (Vec::new(), Recorder::default(), 0.0);
    let exposures = noise::exposures(circuit, device, noise);
    for (index, (gate, mut exposure)) in circuit.gates.iter().zip(exposures).enumerate().rev() {
        tableau.move_back_to(index);
        // Only a barrier joins a qubit that matters to one that does not.
        if !tableau.images.contains_key(&gate.operands().0) {
            exposure.relaxations.swap(0, 1);
        }
        if !exposure.is_none() {
            let images = Vec::from_iter(gate.qubits().filter_map(|qubit| tableau.images.get(&qubit)));
            recorder.add(&exposure, &images, rotations.len());
        }
        while let Some(turn) = turns.pop_if(|turn| turn.gate == index) {
            let axis = tableau.axis(&turn);
            tableau.pass(&turn, &axis);
            match turn.is_clifford() {
                true => rounding += turn.rest().abs(),
                false => rotations.push(Rotation::new(axis, Angle::Fixed(turn.rest()))),
            }
        }
    }
    let stabilizers = tableau.images.into_values().map(|[_, z]| z).collect();
    let starts = product_start(stabilizers, &Vec::from_iter(sites.iter().map(Vec::len)), &mut rotations);
    let readouts =
        |qubits: &Vec<Qubit>| qubits.iter().map(|&qubit| noise::readout_flips(device, qubit, noise)).collect();
    let noise = Noise { readouts: sites.iter().map(readouts).collect(), ..recorder.forwards(rotations.len()) };
    Process { starts, rotations, noise, rounding }
}
