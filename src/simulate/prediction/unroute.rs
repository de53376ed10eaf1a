//! Turns native gates into a [`Process`] by moving every Clifford gate to the start of the circuit.
//!
//! A Clifford gate that moves past a Pauli rotation or a Pauli error only changes its axis. Routing is made of Clifford
//! gates, so it vanishes, and the rotations that remain act on the measured variables as they did before routing. The
//! Clifford gates end up acting on |0…0⟩, where they make a stabilizer state; [`super::start`] deals with that.
//!
//! The circuit is walked backwards with a tableau of the Clifford gates passed so far. Each angle is split into quarter
//! turns, which are Clifford, and a remainder. Any split is exact, but only the one that undoes the compiler's own
//! keeps the axes on few sites, so a first walk chooses the splits and a second records rotations and noise.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::{FRAC_PI_2, PI};

use super::pauli::{Pauli, SitePauli};
use super::process::{Decay, Noise, PauliChannel, Process, Rotation};
use super::start::product_start;
use crate::base::Qubit;
use crate::circuit::{Angle, Circuit, Gate};
use crate::device::{Device, Entangler};
use crate::problem::Blocks;
use crate::simulate::noise::{self, Exposure};

/// A smaller remainder is taken to be a rounding error in a Clifford angle.
const NEGLIGIBLE: f64 = 1e-7;
const X: usize = 0;
const Z: usize = 1;

/// One factor of a native gate: a rotation about X or Z on one qubit, or about Z on one and X or Z on a second.
struct GateFactor {
    gate: usize,
    /// Each qubit comes with its axis, [`X`] or [`Z`].
    axes: [Option<(Qubit, usize)>; 2],
    angle: f64,
    quarters: i64,
}

impl GateFactor {
    fn remainder(&self) -> f64 {
        self.angle - self.quarters as f64 * FRAC_PI_2
    }

    fn is_clifford(&self) -> bool {
        self.remainder().abs() < NEGLIGIBLE
    }
}

fn decompose(index: usize, gate: &Gate) -> Vec<GateFactor> {
    let factor = |axes, angle: f64| {
        let angle = if angle.abs() > 4.0 * PI { angle.sin().atan2(angle.cos()) } else { angle };
        GateFactor { gate: index, axes, angle, quarters: (angle / FRAC_PI_2).round() as i64 }
    };
    let one = |qubit, axis, angle| factor([Some((qubit, axis)), None], angle);
    let two = |a, b, axis, angle| factor([Some((a, Z)), Some((b, axis))], angle);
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

/// What each qubit's X and Z at some moment become under all later Clifford gates. The moment only moves backwards.
#[derive(Clone)]
struct Tableau {
    images: BTreeMap<Qubit, [Pauli; 2]>,
    /// The qubits whose first gate is not after that moment, each with the index of that gate, in ascending order.
    in_use: Vec<(usize, Qubit)>,
}

impl Tableau {
    /// Before its first gate a qubit is |0⟩, so its Z is a stabilizer and may be multiplied into the other images
    /// wherever that shortens them. This matters because a SWAP with such a qubit is compiled to fewer gates, which
    /// would otherwise leave its Z in all earlier rotations.
    fn move_back_to(&mut self, gate: usize) {
        while let Some((_, fresh)) = self.in_use.pop_if(|(first, _)| *first > gate) {
            let [_, stabilizer] = self.images[&fresh].clone();
            for (_, qubit) in &self.in_use {
                for image in self.images.get_mut(qubit).into_iter().flatten().filter(|image| image.factors.len() > 1) {
                    let product = image.times(&stabilizer);
                    if product.factors.len() < image.factors.len() {
                        *image = product;
                    }
                }
            }
        }
    }

    /// The axis that `factor` has once the later Clifford gates are moved before it.
    fn axis(&self, factor: &GateFactor) -> Pauli {
        factor.axes.iter().flatten().fold(Pauli::default(), |all, (qubit, axis)| all.times(&self.images[qubit][*axis]))
    }

    /// Moves the moment back past the quarter turns of `factor`, whose image is `axis`.
    fn move_past(&mut self, factor: &GateFactor, axis: &Pauli) {
        for (qubit, _) in factor.axes.iter().flatten() {
            self.images.get_mut(qubit).into_iter().flatten().for_each(|image| image.conjugate(axis, factor.quarters));
        }
    }
}

/// Corrects the splits for which the nearest quarter turn was the wrong choice.
///
/// A wrong split multiplies its axis into every earlier axis that anticommutes with it. So a split stays undecided
/// until the walk meets the first such rotation, and is changed if that gives the rotation a lower weight.
fn correct_splits(factors: &mut [GateFactor], mut tableau: Tableau, sites: usize) {
    let mut axes: Vec<Pauli> = vec![Pauli::default(); factors.len()];
    let mut undecided: Vec<BTreeSet<usize>> = vec![BTreeSet::new(); sites];
    for at in (0..factors.len()).rev() {
        tableau.move_back_to(factors[at].gate);
        let mut axis = tableau.axis(&factors[at]);
        if !factors[at].is_clifford() {
            let mut groups = BTreeMap::<Vec<usize>, BTreeSet<usize>>::new();
            let candidates = axis.sites().flat_map(|site| &undecided[site]);
            for &later in candidates.filter(|&&later| axes[later].anticommutes(&axis)) {
                groups.entry(axes[later].sites().collect()).or_default().insert(later);
            }
            for (sites, group) in groups {
                sites.iter().for_each(|&site| undecided[site].retain(|later| !group.contains(later)));
                for later in lightest_product(&axis, &Vec::from_iter(group), &axes) {
                    let step = if factors[later].remainder() > 0.0 { 1 } else { -1 };
                    factors[later].quarters += step;
                    for image in tableau.images.values_mut().flatten().chain([&mut axis]) {
                        image.conjugate(&axes[later], step);
                    }
                }
            }
            axis.sites().for_each(|site| _ = undecided[site].insert(at));
            axes[at] = axis.clone();
        }
        tableau.move_past(&factors[at], &axis);
    }
}

/// Finds the subset of `group` whose product with `axis` has the lowest weight. It is exhaustive within each six
/// members, and greedy beyond.
fn lightest_product(axis: &Pauli, group: &[usize], axes: &[Pauli]) -> Vec<usize> {
    let (mut axis, mut chosen) = (axis.clone(), Vec::new());
    for chunk in group.chunks(6) {
        let members = |subset: usize| (0..chunk.len()).filter(move |at| subset >> at & 1 == 1).map(|at| chunk[at]);
        let product = |subset: usize| members(subset).fold(axis.clone(), |all, member| all.times(&axes[member]));
        let best = (0..1 << chunk.len()).min_by_key(|&subset| product(subset).weight()).unwrap_or(0);
        chosen.extend(members(best));
        axis = product(best);
    }
    chosen
}

impl Noise {
    /// Records the noise of one gate on the backward walk. Until [`Noise::reversed`], times count from the end of the
    /// circuit and rates are not yet cumulative.
    fn record(&mut self, exposure: &Exposure, images: &[&[Pauli; 2]], time: usize) {
        let Self { operators, channels, decays, .. } = self;
        let channel = |channels: &mut Vec<PauliChannel>, rate: f64, always, optional| {
            if rate > 0.0 {
                channels.push(PauliChannel { time, cumulative_rate: rate, always, optional });
            }
        };
        let rate = |survival: f64| -survival.max(1e-12).ln();
        let first = operators.len();
        for ([x, z], relaxation) in images.iter().zip(exposure.relaxations) {
            let at = operators.len();
            operators.extend([x.clone(), z.times(x), z.clone()]);
            let Some(noise::Relaxation { population, coherence }) = relaxation else { continue };
            decays.push(Decay { time, channels_before: channels.len(), chance: 1.0 - population, operators: at });
            // X and Y errors at equal rates give the loss of population. Z errors add the rest of the dephasing.
            channel(channels, rate(population) / 2.0, Some(at), at + 2..at + 3);
            channel(channels, rate(coherence) / 2.0 - rate(population) / 4.0, Some(at + 2), 0..0);
        }
        channel(channels, rate(1.0 - exposure.depolarization), None, first..operators.len());
    }

    fn reversed(mut self, rotations: usize) -> Self {
        self.channels.reverse();
        self.decays.reverse();
        let mut total = 0.0;
        for channel in &mut self.channels {
            total += channel.cumulative_rate;
            (channel.time, channel.cumulative_rate) = (rotations - channel.time, total);
        }
        for decay in &mut self.decays {
            (decay.time, decay.channels_before) = (rotations - decay.time, self.channels.len() - decay.channels_before);
        }
        self
    }
}

/// Every variable of `blocks` must be measured, each from a different qubit.
pub fn unroute(circuit: &Circuit, device: &Device, noise: Option<noise::Noise>, blocks: Blocks) -> Process {
    let measured = Vec::from_iter(circuit.measured.iter().flatten().copied());
    let spare = circuit.qubits_that_matter().into_iter().filter(|qubit| !measured.contains(qubit));
    let qubits_of = |block| blocks.variables_of(block).map(|variable| measured[variable.index()]).collect();
    let sites: Vec<Vec<Qubit>> = blocks.all().map(qubits_of).chain(spare.map(|qubit| vec![qubit])).collect();
    let mut images = BTreeMap::new();
    for (site, qubits) in sites.iter().enumerate() {
        for (bit, &qubit) in qubits.iter().enumerate() {
            images.insert(qubit, [SitePauli::x, SitePauli::z].map(|axis| Pauli::on(site, axis(1 << bit))));
        }
    }
    let mut unused = BTreeSet::from_iter(images.keys());
    let uses =
        circuit.gates.iter().enumerate().flat_map(|(index, gate)| gate.qubits().map(move |qubit| (index, qubit)));
    let in_use = uses.filter(|(_, qubit)| unused.remove(qubit)).collect();
    let mut tableau = Tableau { images, in_use };

    let matters = |gate: &Gate| gate.qubits().any(|qubit| tableau.images.contains_key(&qubit));
    let gates = circuit.gates.iter().enumerate().filter(|(_, gate)| matters(gate));
    let mut factors: Vec<GateFactor> = gates.flat_map(|(index, gate)| decompose(index, gate)).collect();
    correct_splits(&mut factors, tableau.clone(), sites.len());

    let (mut rotations, mut recorded, mut rounding) = (Vec::new(), Noise::default(), 0.0);
    let exposures = noise::exposures(circuit, device, noise);
    for (index, (gate, mut exposure)) in circuit.gates.iter().zip(exposures).enumerate().rev() {
        tableau.move_back_to(index);
        // Only a barrier joins a qubit that matters to one that does not.
        if !tableau.images.contains_key(&gate.operands().0) {
            exposure.relaxations.swap(0, 1);
        }
        if !exposure.is_none() {
            let images = Vec::from_iter(gate.qubits().filter_map(|qubit| tableau.images.get(&qubit)));
            recorded.record(&exposure, &images, rotations.len());
        }
        while let Some(factor) = factors.pop_if(|factor| factor.gate == index) {
            let axis = tableau.axis(&factor);
            tableau.move_past(&factor, &axis);
            match factor.is_clifford() {
                true => rounding += factor.remainder().abs(),
                false => rotations.push(Rotation::new(axis, Angle::Fixed(factor.remainder()))),
            }
        }
    }
    let stabilizers = tableau.images.into_values().map(|[_, z]| z).collect();
    let starts = product_start(stabilizers, &Vec::from_iter(sites.iter().map(Vec::len)), &mut rotations);
    let readouts =
        |qubits: &Vec<Qubit>| qubits.iter().map(|&qubit| noise::readout_flips(device, qubit, noise)).collect();
    let noise = Noise { readouts: sites.iter().map(readouts).collect(), ..recorded.reversed(rotations.len()) };
    Process { starts, rotations, noise, rounding }
}
