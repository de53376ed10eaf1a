//! Evolves a state with one tensor for each site and one *bond* for each pair of coupled sites, cut to a largest size.
//!
//! Histories grow exponentially with the layers, but the entanglement across an edge seldom does. This is the simple
//! update of tensor network states, which Rudolph and Tindall use for sampling circuits (arXiv:2507.11424). Each bond
//! keeps its Schmidt values λ, with √λ absorbed into either tensor, so that diag(λ) stands for all that lies beyond it.
//! After a coupling the bond is decomposed anew, and its smallest values are discarded. A tensor grows exponentially
//! with its site's degree, so this suits chains and heavy-hex graphs.

use std::array::from_fn;
use std::collections::BTreeMap;

use super::batch::Batch;
use super::beliefs::{State, Tensor};
use super::lanes::{Axis, LANES, Lanes, Matrix, Product, Reals, apply_along, each_lane, gram_along, multiply, scratch};
use super::sites::Sites;
use super::svd::{cholesky, left_singular_vectors};
use crate::base::Progress;
use crate::simulate::prediction::stages::{Coupling, StageId};
use crate::simulate::simd::vectorized;

/// A Schmidt value whose square is below this share is dropped even where there is room, as it is mostly rounding.
const NEGLIGIBLE_WEIGHT: f32 = 2e-5;

pub struct Bonds {
    pub largest: usize,
    /// The bond of each pair of neighbours, the lower site first.
    bond_of: BTreeMap<(usize, usize), usize>,
    bonds_of_site: Vec<Vec<usize>>,
}

impl Bonds {
    /// Returns `None` unless every coupling is on two sites, and they can be taken in order.
    pub fn new(sites: &Sites, largest: usize) -> Option<Self> {
        let (mut bond_of, mut bonds_of_site) = (BTreeMap::new(), vec![Vec::new(); sites.len()]);
        for (site, neighbours) in sites.neighbours.iter().enumerate() {
            for &other in neighbours.range(site..) {
                [site, other].into_iter().for_each(|end| bonds_of_site[end].push(bond_of.len()));
                bond_of.insert((site, other), bond_of.len());
            }
        }
        let has_only_pairs = sites.stages.couplings.iter().all(|coupling| coupling.places.len() == 2);
        (sites.is_causal && has_only_pairs).then_some(Self { largest, bond_of, bonds_of_site })
    }

    /// The size of each tensor's physical axis, and its indices.
    pub fn shapes(&self, sites: &Sites) -> Vec<(f64, Vec<usize>)> {
        self.bonds_of_site.iter().enumerate().map(|(site, bonds)| (sites.values(&[site]), bonds.clone())).collect()
    }

    /// The sizes that the bonds can reach.
    pub fn sizes(&self) -> Vec<usize> {
        vec![self.largest; self.bond_of.len()]
    }

    /// Returns the state, and the weight that was discarded from a bond over the whole circuit, as a mean over bonds
    /// and lanes. Returns `None` if the work is cancelled.
    pub fn state(&self, sites: &Sites, batch: &Batch, progress: &dyn Progress) -> Option<(State, f64)> {
        let start = |amplitudes: &Vec<_>| amplitudes.iter().map(|&amplitude| vec![Lanes::all(amplitude)]).collect();
        let mut evolution = Evolution {
            bonds: self,
            batch,
            slices: batch.process.starts.iter().map(start).collect(),
            schmidt_values: vec![vec![[1.0; LANES]]; self.bond_of.len()],
            entered: vec![0; sites.len()],
            buffer: Vec::new(),
            discarded: 0.0,
        };
        for &coupling in &sites.couplings_in_order {
            if progress.is_cancelled() {
                return None;
            }
            evolution.couple(&batch.stages.couplings[coupling]);
        }
        let tensor = |site: usize| {
            evolution.advance_to((site, batch.stages.sites[site].len() - 1));
            let slices = std::mem::take(&mut evolution.slices[site]);
            Tensor { entries: interleaved(&slices), values: slices.len(), indices: self.bonds_of_site[site].clone() }
        };
        let state = State {
            tensors: (0..sites.len()).map(tensor).collect(),
            sizes: evolution.schmidt_values.iter().map(Vec::len).collect(),
        };
        Some((state, evolution.discarded / (LANES * self.bond_of.len().max(1)) as f64))
    }
}

fn interleaved(slices: &[Vec<Lanes>]) -> Vec<Lanes> {
    (0..slices[0].len()).flat_map(|at| slices.iter().map(move |slice| slice[at])).collect()
}

struct Evolution<'a> {
    bonds: &'a Bonds,
    batch: &'a Batch<'a>,
    /// `slices[site][value]` is the site's tensor at that physical value, with its first bond varying fastest.
    slices: Vec<Vec<Vec<Lanes>>>,
    schmidt_values: Vec<Vec<Reals>>,
    /// How many of its stages each site has entered.
    entered: Vec<usize>,
    buffer: Vec<Lanes>,
    discarded: f64,
}

impl Evolution<'_> {
    fn advance_to(&mut self, (site, last): StageId) {
        let (slices, first) = (&mut self.slices[site], self.entered[site]);
        if first > last {
            return;
        }
        let mut entries = interleaved(slices);
        (first..=last).for_each(|stage| self.batch.enter((site, stage), &mut entries, 0));
        for (at, values) in entries.chunks(slices.len()).enumerate() {
            slices.iter_mut().zip(values).for_each(|(slice, entry)| slice[at] = *entry);
        }
        self.entered[site] = last + 1;
    }

    fn axis(&self, site: usize, bond: usize) -> Axis {
        let earlier = self.bonds.bonds_of_site[site].iter().take_while(|&&other| other != bond);
        Axis {
            inner: earlier.map(|&other| self.schmidt_values[other].len()).product(),
            size: self.schmidt_values[bond].len(),
        }
    }

    /// For each value in the support, this returns the triangle L of the site's slice: the slice, weighted by its other
    /// bonds, is L times an isometry. L has a row for each value of the bond.
    fn triangles(&mut self, place @ (site, _): StageId, bond: usize) -> Vec<Vec<Lanes>> {
        let (mut weights, axis, arch) = (vec![[1.0; LANES]], self.axis(site, bond), self.batch.arch);
        for &other in &self.bonds.bonds_of_site[site] {
            let factors =
                self.schmidt_values[other].iter().map(|values| if other == bond { [1.0; LANES] } else { *values });
            weights = factors
                .flat_map(|factor| weights.iter().map(move |weight| each_lane(|lane| weight[lane] * factor[lane])))
                .collect();
        }
        let triangle = |&value: &u16| {
            let (slice, weights) = (&self.slices[site][usize::from(value)][..], &weights[..]);
            let weighted = scratch(&mut self.buffer, slice.len());
            vectorized!(arch, |_simd, weighted: &'a mut [Lanes], slice: &'a [Lanes], weights: &'a [Reals]| -> () {
                for ((weighted, entry), weight) in weighted.iter_mut().zip(slice).zip(weights) {
                    *weighted = entry.scaled(weight);
                }
            });
            let mut gram = vec![Lanes::ZERO; axis.size * axis.size];
            gram_along(arch, [&self.buffer[..slice.len()], slice], axis, &mut gram);
            cholesky(arch, &mut gram, axis.size);
            gram
        };
        self.batch.support(place).iter().map(triangle).collect()
    }

    /// Keeps the largest singular values of each lane. Returns them, and their columns of U·S.
    fn truncate(&mut self, columns: &[Lanes], squares: &[Reals], rows: usize) -> (Vec<Reals>, Vec<Lanes>) {
        let room = self.bonds.largest.min(rows).min(squares.len());
        let (mut values, mut vectors, mut kept) = (vec![[0.0; LANES]; room], vec![Lanes::ZERO; room * rows], 1);
        let mut order = Vec::from_iter(0..squares.len());
        for lane in 0..LANES {
            order.sort_unstable_by(|&a, &b| squares[b][lane].total_cmp(&squares[a][lane]).then(a.cmp(&b)));
            let total: f32 = squares.iter().map(|square| square[lane]).sum();
            let count =
                order[..room].iter().take_while(|&&column| squares[column][lane] > NEGLIGIBLE_WEIGHT * total).count();
            for (rank, &column) in order[..count].iter().enumerate() {
                values[rank][lane] = squares[column][lane].sqrt();
                let pairs = vectors[rank * rows..][..rows].iter_mut().zip(&columns[column * rows..]);
                pairs.for_each(|(vector, entry)| vector.copy_lane(entry, lane));
            }
            self.discarded +=
                f64::from(order[count..].iter().map(|&column| squares[column][lane]).sum::<f32>() / total);
            kept = kept.max(count);
        }
        values.truncate(kept);
        vectors.truncate(kept * rows);
        (values, vectors)
    }

    /// The two sites' part of the state is a matrix C between isometries, with a row for each value and triangle column
    /// of the first site, and a column for each of the second. Its decomposition U·S·V† gives the new bond. Each new
    /// tensor is the old one times the *other* site's triangles and singular vectors, which needs no inverse but of S.
    fn couple(&mut self, coupling: &Coupling) {
        let (places, arch) = ([coupling.places[0], coupling.places[1]], self.batch.arch);
        places.into_iter().for_each(|place| self.advance_to(place));
        let (bond, phases) = (self.bonds.bond_of[&(places[0].0, places[1].0)], self.batch.phases(coupling));
        let (size, triangles) = (self.schmidt_values[bond].len(), places.map(|place| self.triangles(place, bond)));
        let [rows, columns] = triangles.each_ref().map(|side| side.len() * size);
        let phase = |first: usize, second: usize| &phases[first + triangles[0].len() * second];
        // This is the other site's triangles side by side, each times its phase with `value` of the site on `side`.
        let phased = |side: usize, value: usize| {
            let mut all = Vec::with_capacity(size * size * triangles[1 - side].len());
            for row in 0..size {
                for (other, triangle) in triangles[1 - side].iter().enumerate() {
                    let phase = if side == 0 { phase(value, other) } else { phase(other, value) };
                    all.extend(triangle[row * size..][..size].iter().map(|entry| entry.times(phase)));
                }
            }
            all
        };
        let phased: [Vec<Vec<Lanes>>; 2] =
            from_fn(|side| (0..triangles[side].len()).map(|value| phased(side, value)).collect());
        let matrix = |entries, strides| Matrix { entries, strides };
        let mut core = vec![Lanes::ZERO; rows * columns];
        for (value, (triangle, others)) in triangles[0].iter().zip(&phased[0]).enumerate() {
            let factors = [matrix(triangle, [1, size]), matrix(others, [1, columns])];
            multiply(arch, Product::Plain, (&mut core[value * size..], [1, rows]), factors, [size, columns, size]);
        }
        let mut rotated = core.clone();
        let squares = left_singular_vectors(arch, &mut rotated, rows);
        let (mut values, left) = self.truncate(&rotated, &squares, rows);
        // `left` is U·S, so this makes `right` the conjugate of V·S².
        let (kept, mut right) = (values.len(), vec![Lanes::ZERO; values.len() * columns]);
        let factors = [matrix(&core, [rows, 1]), matrix(&left, [rows, 1])];
        multiply(arch, Product::Adjoint, (&mut right, [1, columns]), factors, [columns, kept, rows]);
        let norms: Reals = each_lane(|lane| values.iter().map(|value| value[lane] * value[lane]).sum::<f32>().sqrt());
        for (side, mut vectors, length) in [(0, right, columns), (1, left, rows)] {
            for (vector, value) in vectors.chunks_mut(length).zip(&values) {
                let divisor = |lane: usize| (value[lane] * norms[lane]).sqrt() * value[lane].powi(2 - side as i32);
                let factors = each_lane(|lane| if value[lane] > 0.0 { divisor(lane).recip() } else { 0.0 });
                vector.iter_mut().for_each(|entry| *entry = entry.scaled(&factors));
            }
            let (site, axis) = (places[side].0, self.axis(places[side].0, bond));
            let len = self.slices[site][0].len() / size * kept;
            let old = std::mem::take(&mut self.slices[site]);
            self.slices[site] = vec![vec![Lanes::ZERO; len]; old.len()];
            for (&value, others) in self.batch.support(places[side]).iter().zip(&phased[side]) {
                let (projector, value) = (scratch(&mut self.buffer, size * kept), usize::from(value));
                let factors = [
                    Matrix { entries: others, strides: [length, 1] },
                    Matrix { entries: &vectors, strides: [length, 1] },
                ];
                multiply(arch, Product::Adjoint, (&mut *projector, [kept, 1]), factors, [size, kept, length]);
                apply_along(arch, &old[value], axis, projector, &mut self.slices[site][value]);
            }
        }
        values.iter_mut().for_each(|value| *value = each_lane(|lane| value[lane] / norms[lane]));
        self.schmidt_values[bond] = values;
    }
}
