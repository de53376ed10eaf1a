//! The graph of a circuit's sites, and clusters that swallow its short loops.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, VecDeque};

use super::relaxation::Relaxation;
use crate::simulate::prediction::process::Process;
use crate::simulate::prediction::stages::{Stage, Stages};

const DENSE_DEGREE: usize = 6;

pub struct Sites {
    pub process: Process,
    pub stages: Stages,
    pub relaxation: Relaxation,
    /// Two sites are neighbours if they share a coupling.
    pub neighbours: Vec<BTreeSet<usize>>,
    pub couplings_in_order: Vec<usize>,
    /// Whether that order takes every site through its stages one after another. Only then can a state be evolved.
    pub is_causal: bool,
}

impl Sites {
    pub fn new(process: Process) -> Self {
        let stages = Stages::for_any_errors(&process);
        let mut neighbours = vec![BTreeSet::new(); process.starts.len()];
        for places in stages.couplings.iter().map(|coupling| &coupling.places) {
            for &(site, _) in places {
                neighbours[site].extend(places.iter().map(|&(other, _)| other).filter(|&other| other != site));
            }
        }
        let order = causal_order(&stages);
        let (is_causal, couplings_in_order) =
            (order.is_some(), order.unwrap_or_else(|| (0..stages.couplings.len()).collect()));
        Self {
            relaxation: Relaxation::new(&process, &stages),
            process,
            stages,
            neighbours,
            couplings_in_order,
            is_causal,
        }
    }

    /// Whether some set of sites has so many neighbours each within that set that short loops are everywhere.
    pub fn is_dense(&self) -> bool {
        let mut degrees = Vec::from_iter(self.neighbours.iter().map(BTreeSet::len));
        let mut peeled = Vec::from_iter((0..self.len()).filter(|&site| degrees[site] < DENSE_DEGREE));
        while let Some(site) = peeled.pop() {
            for &other in &self.neighbours[site] {
                degrees[other] -= 1;
                peeled.extend((degrees[other] == DENSE_DEGREE - 1).then_some(other));
            }
        }
        degrees.iter().any(|&degree| degree >= DENSE_DEGREE)
    }

    /// The most stages in which a site is coupled, which is the number of layers of QAOA.
    pub fn depth(&self) -> usize {
        let coupled = |stages: &Vec<Stage>| stages.iter().filter(|stage| !stage.couplings.is_empty()).count();
        self.stages.sites.iter().map(coupled).max().unwrap_or(0)
    }

    pub fn len(&self) -> usize {
        self.neighbours.len()
    }

    /// The number of basis states of these sites together.
    pub fn values(&self, members: &[usize]) -> f64 {
        members.iter().map(|&site| self.process.starts[site].len() as f64).product()
    }

    fn histories(&self, site: usize) -> f64 {
        let coupled = self.stages.sites[site].iter().filter(|stage| !stage.couplings.is_empty());
        coupled.map(|stage| stage.support.len() as f64).product()
    }

    /// The entries of a cluster's tensor.
    fn entries(&self, members: &[usize]) -> f64 {
        let is_on_border = |&&site: &&usize| self.neighbours[site].iter().any(|other| !members.contains(other));
        self.values(members) * members.iter().filter(is_on_border).map(|&site| self.histories(site)).product::<f64>()
    }

    /// Leaves out the sites that are on no loop of `members`, where that makes the tensor smaller.
    fn trimmed(&self, mut members: Vec<usize>) -> Vec<usize> {
        let mut smallest = members.clone();
        while let Some(leaf) = members.iter().position(|&site| self.links(site, &members) < 2) {
            members.remove(leaf);
            if self.entries(&members) < self.entries(&smallest) {
                smallest = members.clone();
            }
        }
        smallest
    }

    fn links(&self, site: usize, members: &[usize]) -> usize {
        members.iter().filter(|member| self.neighbours[site].contains(member)).count()
    }

    /// Grows a region from `seed`, always by the free site that is most tied to it. Returns the stage of that growth
    /// with the most independent loops whose tensor fits, and their number.
    fn grow(&self, seed: usize, is_free: &[bool], most_entries: f64) -> Option<(usize, Vec<usize>)> {
        let (mut members, mut frontier, mut loops, mut best) = (Vec::new(), BTreeMap::from([(seed, 1)]), 0, None);
        let most_loops = |best: &Option<(usize, Vec<usize>)>| best.as_ref().map_or(0, |(loops, _)| *loops);
        while self.values(&members) < most_entries {
            // A site that shares a neighbour with the frontier is about to close a loop.
            let prospects =
                |site: usize| self.neighbours[site].iter().take(8).filter(|other| frontier.contains_key(other)).count();
            let rank = |&(&site, &links): &(&usize, &usize)| {
                (links, prospects(site), Reverse((self.neighbours[site].len(), site)))
            };
            let Some((&site, &links)) = frontier.iter().max_by_key(rank) else { break };
            frontier.remove(&site);
            members.push(site);
            loops += links - 1;
            for &other in self.neighbours[site].iter().filter(|&&other| is_free[other] && !members.contains(&other)) {
                *frontier.entry(other).or_default() += 1;
            }
            if loops > most_loops(&best) {
                let region = self.trimmed(members.clone());
                if self.entries(&region) <= most_entries {
                    best = Some((loops, region));
                }
            }
        }
        best
    }

    /// Splits the sites into clusters whose tensors have at most `most_entries`, or which are single sites. The regions
    /// with the most loops are taken first. Neighbouring clusters follow each other.
    pub fn clusters(&self, most_entries: f64) -> Vec<Vec<usize>> {
        let (mut is_free, mut cluster_of) = (vec![true; self.len()], BTreeMap::new());
        let offer = |seed: usize, is_free: &[bool]| {
            let (loops, members) = self.grow(seed, is_free, most_entries)?;
            Some((loops, Reverse(members.len()), members, seed))
        };
        let seeds = 0..if self.is_causal { self.len() } else { 0 };
        let mut offers = BinaryHeap::from_iter(seeds.filter_map(|seed| offer(seed, &is_free)));
        while let Some((_, _, members, seed)) = offers.pop() {
            if members.iter().all(|&site| is_free[site]) {
                for &site in &members {
                    is_free[site] = false;
                    cluster_of.insert(site, members.clone());
                }
            }
            if is_free[seed] {
                offers.extend(offer(seed, &is_free));
            }
        }
        let mut clusters = Vec::new();
        for site in self.breadth_first() {
            let members = cluster_of.get(&site).cloned().unwrap_or(vec![site]);
            clusters.extend((members[0] == site).then_some(members));
        }
        clusters
    }

    pub fn breadth_first(&self) -> Vec<usize> {
        let (mut order, mut is_seen) = (Vec::new(), vec![false; self.len()]);
        for root in 0..self.len() {
            let mut queue = VecDeque::from([root]);
            while let Some(site) = queue.pop_front() {
                if !std::mem::replace(&mut is_seen[site], true) {
                    order.push(site);
                    queue.extend(self.neighbours[site].iter().filter(|&&other| !is_seen[other]));
                }
            }
        }
        order
    }
}

/// An order of the couplings in which each site's stages ascend, if there is one.
fn causal_order(stages: &Stages) -> Option<Vec<usize>> {
    // Each site waits in its earliest stage that still has couplings to come.
    let mut left =
        Vec::from_iter(stages.sites.iter().map(|site| Vec::from_iter(site.iter().map(|stage| stage.couplings.len()))));
    let (mut order, mut waiting) = (Vec::new(), Vec::from_iter(0..stages.couplings.len()));
    while !waiting.is_empty() {
        let before = waiting.len();
        waiting.retain(|&coupling| {
            let places = &stages.couplings[coupling].places;
            let is_due = places.iter().all(|&(site, stage)| left[site][..stage].iter().all(|&count| count == 0));
            if is_due {
                places.iter().for_each(|&(site, stage)| left[site][stage] -= 1);
                order.push(coupling);
            }
            !is_due
        });
        if waiting.len() == before {
            return None;
        }
    }
    Some(order)
}
