//! Writes a circuit's final state exactly, as a sum over histories.
//!
//! A site's *history* is its basis state in each stage in which it is coupled to others. Given all histories, the
//! couplings are plain phases and each site evolves alone. So the state is a network with one index for each site's
//! history, one tensor that gives the amplitude of each history and final value, and one tensor of phases for each set
//! of coupled sites. The size of an index grows exponentially with the layers, but not at all with the site's degree.
//!
//! Several sites may form a *cluster*, which evolves as one state vector and has one tensor. Loops within a cluster
//! cause no error, and only its sites that are coupled to the outside need a history.

use std::collections::BTreeMap;

use super::batch::Batch;
use super::beliefs::{State, Tensor};
use super::lanes::Lanes;
use super::sites::Sites;
use crate::base::Progress;
use crate::simulate::prediction::stages::StageId;
use crate::simulate::simd::vectorized;

/// A site's history, as an index of the network.
struct History {
    site: usize,
    /// Each stage in it comes with its stride.
    stages: BTreeMap<usize, usize>,
    size: usize,
}

pub struct Histories {
    pub clusters: Vec<Vec<usize>>,
    /// The couplings within each cluster, in the order of time.
    inner_couplings: Vec<Vec<usize>>,
    histories: Vec<History>,
    history_of: Vec<Option<usize>>,
    /// Each tensor of phases has its sites and its couplings.
    factors: Vec<(Vec<usize>, Vec<usize>)>,
}

impl Histories {
    pub fn new(sites: &Sites, clusters: Vec<Vec<usize>>) -> Self {
        let mut cluster_of = vec![0; sites.len()];
        for (cluster, members) in clusters.iter().enumerate() {
            members.iter().for_each(|&site| cluster_of[site] = cluster);
        }
        let (mut inner_couplings, mut by_sites) =
            (vec![Vec::new(); clusters.len()], BTreeMap::<Vec<usize>, Vec<usize>>::new());
        let mut coupled = vec![BTreeMap::new(); sites.len()];
        for &coupling in &sites.couplings_in_order {
            let places = &sites.stages.couplings[coupling].places;
            if places.iter().all(|&(site, _)| cluster_of[site] == cluster_of[places[0].0]) {
                inner_couplings[cluster_of[places[0].0]].push(coupling);
            } else {
                places.iter().for_each(|&(site, stage)| _ = coupled[site].insert(stage, 0));
                by_sites.entry(places.iter().map(|&(site, _)| site).collect()).or_default().push(coupling);
            }
        }
        let (mut histories, mut history_of) = (Vec::new(), vec![None; sites.len()]);
        for (site, mut stages) in coupled.into_iter().enumerate().filter(|(_, stages)| !stages.is_empty()) {
            let mut size = 1usize;
            for (&stage, stride) in &mut stages {
                (*stride, size) = (size, size.saturating_mul(sites.stages.sites[site][stage].support.len()));
            }
            history_of[site] = Some(histories.len());
            histories.push(History { site, stages, size });
        }
        Self { clusters, inner_couplings, histories, history_of, factors: without_subsets(by_sites, sites.len()) }
    }

    fn indices(&self, members: &[usize]) -> Vec<usize> {
        members.iter().filter_map(|&site| self.history_of[site]).collect()
    }

    /// The size of each tensor's physical axis, and its indices.
    pub fn shapes(&self, sites: &Sites) -> Vec<(f64, Vec<usize>)> {
        let clusters = self.clusters.iter().map(|members| (sites.values(members), self.indices(members)));
        clusters.chain(self.factors.iter().map(|(members, _)| (1.0, self.indices(members)))).collect()
    }

    pub fn sizes(&self) -> Vec<usize> {
        self.histories.iter().map(|history| history.size).collect()
    }

    /// The tensors of the clusters come first.
    pub fn state(&self, batch: &Batch, progress: &dyn Progress) -> Option<State> {
        let clusters = (0..self.clusters.len()).map(|cluster| self.evolve(cluster, batch, progress));
        let factors = self.factors.iter().map(|(members, couplings)| Some(self.phases(members, couplings, batch)));
        Some(State { tensors: clusters.chain(factors).collect::<Option<_>>()?, sizes: self.sizes() })
    }

    fn phases(&self, members: &[usize], couplings: &[usize], batch: &Batch) -> Tensor {
        let (indices, mut strides, mut size) = (self.indices(members), BTreeMap::new(), 1);
        for history in indices.iter().map(|&index| &self.histories[index]) {
            strides.extend(history.stages.iter().map(|(&stage, stride)| ((history.site, stage), size * stride)));
            size *= history.size;
        }
        let mut entries = vec![Lanes::ONE; size];
        for coupling in couplings.iter().map(|&coupling| &batch.stages.couplings[coupling]) {
            let digit = |place: &StageId| (strides[place], Vec::from_iter(0..batch.support(*place).len()));
            multiply_by(
                batch,
                &mut entries,
                &batch.phases(coupling),
                Vec::from_iter(coupling.places.iter().map(digit)),
                &coupling.places,
            );
        }
        Tensor { entries, values: 1, indices }
    }

    /// Returns `None` if the work is cancelled.
    fn evolve(&self, cluster: usize, batch: &Batch, progress: &dyn Progress) -> Option<Tensor> {
        let (members, indices) = (&self.clusters[cluster], self.indices(&self.clusters[cluster]));
        let (mut start, mut shifts) = (vec![Lanes::ONE], BTreeMap::new());
        for &site in members {
            shifts.insert(site, start.len().ilog2());
            let amplitudes = batch.process.starts[site].iter().map(|&amplitude| Lanes::all(amplitude));
            start = amplitudes.flat_map(|factor| start.iter().map(move |earlier| earlier.times(&factor))).collect();
        }
        let (values, mut strides) = (start.len(), BTreeMap::new());
        let mut size = values;
        for history in indices.iter().map(|&index| &self.histories[index]) {
            strides.extend(history.stages.iter().map(|(&stage, stride)| ((history.site, stage), size * stride)));
            size *= history.size;
        }
        start.resize(size, Lanes::ZERO);
        let entered = members.iter().map(|&site| (site, 0)).collect();
        let mut evolution = Evolution { batch, entries: start, values, branches: vec![0], shifts, strides, entered };
        for coupling in self.inner_couplings[cluster].iter().map(|&coupling| &batch.stages.couplings[coupling]) {
            if progress.is_cancelled() {
                return None;
            }
            coupling.places.iter().for_each(|&place| evolution.advance_to(place));
            let digit = |&(site, stage): &StageId| {
                let (support, all) = (batch.support((site, stage)), 0..batch.process.starts[site].len() as u16);
                // A value outside the support has no amplitude, so any phase will do for it.
                (1 << evolution.shifts[&site], all.map(|value| support.binary_search(&value).unwrap_or(0)).collect())
            };
            let (phases, digits) = (batch.phases(coupling), Vec::from_iter(coupling.places.iter().map(digit)));
            let table = spread(batch, values, digits, &coupling.places);
            for &branch in &evolution.branches {
                multiply_at(batch, &mut evolution.entries[branch..][..values], &phases, &table);
            }
        }
        members.iter().for_each(|&site| evolution.advance_to((site, batch.stages.sites[site].len() - 1)));
        Some(Tensor { entries: evolution.entries, values, indices })
    }
}

/// The terms of a clause on fewer sites join the term on all of them, as apart they would form the shortest of loops.
fn without_subsets(by_sites: BTreeMap<Vec<usize>, Vec<usize>>, sites: usize) -> Vec<(Vec<usize>, Vec<usize>)> {
    let mut sets = Vec::from_iter(by_sites);
    sets.sort_by_key(|(members, _)| std::cmp::Reverse(members.len()));
    let (mut factors, mut wide_factors_of) = (Vec::<(Vec<usize>, Vec<usize>)>::new(), vec![Vec::<usize>::new(); sites]);
    for (members, couplings) in sets {
        let holds = |&&factor: &&usize| members.iter().all(|site| factors[factor].0.contains(site));
        if let Some(&factor) = wide_factors_of[members[0]].iter().find(holds) {
            factors[factor].1.extend(couplings);
            continue;
        }
        if members.len() > 2 {
            members.iter().for_each(|&site| wide_factors_of[site].push(factors.len()));
        }
        factors.push((members, couplings));
    }
    factors
}

/// For each of `len` entries, this finds its place among a coupling's phases. Each of the coupling's stages has a digit
/// in the entry's number, given by its stride and by the position in the support for each of its values.
fn spread(batch: &Batch, len: usize, digits: Vec<(usize, Vec<usize>)>, places: &[StageId]) -> Vec<u32> {
    let (mut table, mut weight) = (vec![0; len], 1);
    for ((stride, positions), &place) in digits.into_iter().zip(places) {
        for (run, position) in table.chunks_mut(stride).zip(positions.iter().cycle()) {
            run.iter_mut().for_each(|entry| *entry += (weight * position) as u32);
        }
        weight *= batch.support(place).len();
    }
    table
}

fn multiply_by(
    batch: &Batch,
    entries: &mut [Lanes],
    phases: &[Lanes],
    digits: Vec<(usize, Vec<usize>)>,
    places: &[StageId],
) {
    multiply_at(batch, entries, phases, &spread(batch, entries.len(), digits, places));
}

fn multiply_at(batch: &Batch, entries: &mut [Lanes], phases: &[Lanes], table: &[u32]) {
    vectorized!(batch.arch, |_simd, entries: &'a mut [Lanes], phases: &'a [Lanes], table: &'a [u32]| -> () {
        for (entry, &place) in entries.iter_mut().zip(table) {
            *entry = entry.times(&phases[place as usize]);
        }
    })
}

/// The state vectors of a cluster, one for each *branch*: a choice of its histories so far.
struct Evolution<'a> {
    batch: &'a Batch<'a>,
    entries: Vec<Lanes>,
    values: usize,
    /// Where each branch's state vector starts among the entries.
    branches: Vec<usize>,
    /// The lowest bit of each site in a state vector.
    shifts: BTreeMap<usize, u32>,
    /// The stride among the entries of each stage that is part of a history.
    strides: BTreeMap<StageId, usize>,
    /// How many of its stages each site has entered.
    entered: BTreeMap<usize, usize>,
}

impl Evolution<'_> {
    fn advance_to(&mut self, (site, last): StageId) {
        let (batch, shift, values) = (self.batch, self.shifts[&site], self.values);
        for stage in self.entered[&site]..=last {
            self.entered.insert(site, stage + 1);
            let filled = self.branches.iter().max().map_or(0, |last| last + values);
            if filled == self.branches.len() * values {
                batch.enter((site, stage), &mut self.entries[..filled], shift);
            } else {
                self.branches
                    .iter()
                    .for_each(|&branch| batch.enter((site, stage), &mut self.entries[branch..][..values], shift));
            }
            let Some(&stride) = self.strides.get(&(site, stage)) else { continue };
            let (support, mask) = (batch.support((site, stage)), batch.process.starts[site].len() - 1);
            for at in self.branches.iter().flat_map(|&branch| branch..branch + values) {
                let amplitude = std::mem::take(&mut self.entries[at]);
                if let Ok(position) = support.binary_search(&((at >> shift & mask) as u16)) {
                    self.entries[at + position * stride] = amplitude;
                }
            }
            let split = |position: usize| self.branches.iter().map(move |branch| branch + position * stride);
            self.branches = (0..support.len()).flat_map(split).collect();
        }
    }
}
