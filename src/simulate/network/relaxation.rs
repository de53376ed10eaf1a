//! What the engine has to know in advance to let qubits relax towards |0⟩.
//!
//! A Pauli channel flips a qubit at the same rate from either state, but relaxation *jumps* only from 1 to 0. Shots
//! draw their errors before their state exists, so the chance that the qubit is 1 comes from a mean field: each site
//! evolves as a small density matrix, and feels its neighbours through their means. In a circuit of one layer that is
//! exact for the values of a site's bits.
//!
//! Routing makes a qubit hold a parity of variables. During a stage, the part of that parity on the site that a jump
//! would flip is followed as in a quantum trajectory: a jump favours the values that make the qubit 1, and the absence
//! of a jump disfavours them. Only the rest of the parity is replaced by its mean. Within a mixer, nothing but the rate
//! of the flips follows the mean field.

use num_complex::Complex64;
use rustc_hash::FxHashMap;

use crate::simulate::prediction::pauli::{Pauli, SitePauli};
use crate::simulate::prediction::process::Process;
use crate::simulate::prediction::stages::{StageId, Stages};

/// A factor whose mean is this near to ±1 is a constant, like the Z of a spare qubit.
const CERTAIN: f64 = 0.9999;

#[derive(Clone, Copy)]
pub enum Polarisation {
    /// The mean of the qubit's Z, before any errors.
    Mean(f64),
    /// The qubit's Z is that of the bits in `mask`, times other factors whose mean is `rest`. `filter` numbers the stage
    /// among [`Relaxation::filters`].
    Parity { filter: usize, mask: u16, rest: f32 },
}

#[derive(Default)]
pub struct Relaxation {
    /// There is one for each of the process's decays.
    pub polarisations: Vec<Polarisation>,
    /// Each stage on which decays act has a filter. These are the probabilities of the site's values there.
    pub filters: Vec<Vec<f32>>,
    pub filter_of: FxHashMap<StageId, usize>,
}

/// A density matrix, row by row.
struct Density {
    size: usize,
    entries: Vec<Complex64>,
}

impl Density {
    fn pure(state: &[Complex64]) -> Self {
        Self {
            size: state.len(),
            entries: state.iter().flat_map(|ket| state.iter().map(move |bra| ket * bra.conj())).collect(),
        }
    }

    fn mean(&self, operator: SitePauli) -> f64 {
        let term =
            |from: usize| operator.entry(from) * self.entries[from * self.size + (from ^ usize::from(operator.x))];
        (0..self.size).map(|from| term(from).re).sum()
    }

    /// Rotates about `axis` times an operator on other sites, whose mean is `field`.
    fn rotate(&mut self, axis: SitePauli, angle: f64, field: f64) {
        let ((sine, cosine), size, flips) = ((angle / 2.0).sin_cos(), self.size, usize::from(axis.x));
        let entry = |at: usize| {
            let (row, column, old) =
                (at / size, at % size, |row: usize, column: usize| self.entries[row * size + column]);
            let (left, right) = (axis.entry(row ^ flips), axis.entry(column));
            let commutator = left * old(row ^ flips, column) - old(row, column ^ flips) * right;
            cosine * cosine * old(row, column) + sine * sine * left * old(row ^ flips, column ^ flips) * right
                - Complex64::I * sine * cosine * field * commutator
        };
        self.entries = (0..size * size).map(entry).collect();
    }
}

impl Relaxation {
    pub fn new(process: &Process, stages: &Stages) -> Self {
        let mut all = Self::default();
        if process.noise.decays.is_empty() {
            return all;
        }
        let (mut sites, mut time) = (Vec::from_iter(process.starts.iter().map(|start| Density::pure(start))), 0);
        for decay in &process.noise.decays {
            for rotation in &process.rotations[std::mem::replace(&mut time, decay.time)..decay.time] {
                let means = means(&sites, &rotation.axis);
                for (place, &(site, axis)) in rotation.axis.factors.iter().enumerate() {
                    sites[site].rotate(axis, rotation.angle.fixed(), product_without(&means, place));
                }
            }
            let [x, _, z] = process.noise.operators_of(decay);
            let means = means(&sites, z);
            let is_flipped = |place: usize| x.at(z.factors[place].0).anticommutes(z.factors[place].1);
            let open = (0..means.len()).filter(|&place| means[place].abs() < CERTAIN);
            let parity = open.min_by_key(|&place| !is_flipped(place)).and_then(|place| {
                let ((site, factor), rest) = (z.factors[place], z.sign() * product_without(&means, place));
                let stage =
                    (site, (rest.abs() > 1.0 - CERTAIN).then(|| stages.diagonal_stage(process, site, factor, time))??);
                let filter = *all.filter_of.entry(stage).or_insert_with(|| {
                    let diagonal = sites[site].entries.iter().step_by(sites[site].size + 1);
                    all.filters.push(diagonal.map(|chance| chance.re as f32).collect());
                    all.filters.len() - 1
                });
                Some(Polarisation::Parity { filter, mask: factor.z, rest: rest as f32 })
            });
            all.polarisations.push(parity.unwrap_or(Polarisation::Mean(z.sign() * means.iter().product::<f64>())));
        }
        all
    }
}

fn product_without(means: &[f64], place: usize) -> f64 {
    means[..place].iter().chain(&means[place + 1..]).product()
}

fn means(sites: &[Density], operator: &Pauli) -> Vec<f64> {
    operator.factors.iter().map(|&(site, factor)| sites[site].mean(factor)).collect()
}
