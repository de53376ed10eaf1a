//! The ways to write a circuit's state as a network, what each costs, and the drawing of shots from one.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use pulp::Arch;
use rayon::prelude::*;

use super::batch::Batch;
use super::beliefs::Beliefs;
use super::bonds::Bonds;
use super::histories::Histories;
use super::lanes::{LANES, Lanes};
use super::sites::Sites;
use crate::base::{Progress, Result, checkpoint, stream};

/// The limits on a cluster's tensor and on a bond that are tried, in this order.
const CLUSTER_ENTRIES: [f64; 6] = [1.0, 512.0, 4096.0, 32768.0, 262144.0, 2097152.0];
const BOND_SIZES: [usize; 8] = [4, 6, 8, 12, 16, 24, 32, 48];
/// Bonds are preferred where those of this size cost less than histories.
const USUAL_BOND: usize = 8;
/// Clusters are used from the first try if they cost at most this factor more than none, or this much for all shots.
const CLUSTER_PREMIUM: f64 = 2.0;
const CHEAP_SECONDS: f64 = 2.0;
const USUAL_SHOTS: u64 = 4096;
/// One multiplication for all lanes takes this long, and a call of a kernel costs as much as so many of them.
const MULTIPLICATION_SECONDS: f64 = 2.5e-9;
const CALL: f64 = 60.0;
/// A draw is followed by visits to about this many indices.
const VISITS_PER_DRAW: f64 = 25.0;

enum Form {
    Histories(Histories),
    Bonds(Bonds),
}

pub struct Layout {
    form: Form,
    /// The tensors with a physical axis, each with its sites, in the order in which they are drawn.
    draws: Vec<(usize, Vec<usize>)>,
    /// The estimated time of a shot on one core, and the memory of a batch.
    pub seconds: f64,
    pub bytes: f64,
    /// The number of sites around the shortest loop; `None` if there is none.
    pub shortest_loop: Option<usize>,
}

/// The value of every site in each shot of a batch.
pub struct Drawn {
    pub shots: Vec<Vec<u16>>,
    pub discarded: f64,
}

impl Layout {
    fn new(sites: &Sites, form: Form) -> Self {
        let (shapes, sizes, draws) = match &form {
            Form::Histories(histories) => {
                (histories.shapes(sites), histories.sizes(), histories.clusters.iter().cloned().enumerate().collect())
            }
            Form::Bonds(bonds) => (
                bonds.shapes(sites),
                bonds.sizes(),
                Vec::from_iter(sites.breadth_first().into_iter().map(|site| (site, vec![site]))),
            ),
        };
        let (mut all_entries, mut largest, mut first_sweep, mut sweep, mut building) = (0.0, 0f64, 0.0, 0.0, 0.0);
        let mut members = vec![&[][..]; shapes.len()];
        draws.iter().for_each(|(tensor, sites)| members[*tensor] = &sites[..]);
        for ((values, indices), members) in shapes.iter().zip(members) {
            let sizes = indices.iter().map(|&index| sizes[index] as f64);
            let (entries, width, legs) =
                (values * sizes.clone().product::<f64>(), sizes.clone().sum::<f64>(), indices.len() as f64);
            let messages: f64 = sizes.map(|size| size * size).sum();
            (all_entries, largest) = (all_entries + entries + 3.0 * messages, largest.max(entries));
            // Once a tensor is drawn it is small, which halves the cost of its messages on average.
            first_sweep += entries * (width * legs + 4.0);
            sweep += entries * if *values > 1.0 { 0.5 } else { 1.0 } * width * (legs - 0.5)
                + 6.0 * messages
                + CALL * legs * (legs + 1.0);
            let stages = members.iter().flat_map(|&site| &sites.stages.sites[site]);
            let (steps, couplings) = stages.fold((0.0, 0.0), |(steps, couplings), stage| {
                (steps + stage.transition.len() as f64, couplings + stage.couplings.len() as f64)
            });
            building += match &form {
                Form::Histories(_) => {
                    entries * (4.0 + (2.0 * steps + couplings) / if legs == 0.0 { 1.0 } else { 2.0 }) + CALL * steps
                }
                Form::Bonds(Bonds { largest, .. }) => {
                    couplings * (2.0 * entries * *largest as f64 + 20.0 * (values * *largest as f64).powi(3))
                }
            };
        }
        let sweeps = draws.len() as f64 * (VISITS_PER_DRAW / sizes.len().max(1) as f64).min(2.0);
        let errors = sites.process.noise.channels.last().map_or(0.0, |last| last.cumulative_rate);
        let work = building
            + 3.0 * first_sweep
            + sweeps * sweep
            + 100.0 * LANES as f64 * errors
            + 20.0 * sites.process.noise.decays.len() as f64;
        Self {
            seconds: MULTIPLICATION_SECONDS * work / LANES as f64,
            bytes: (all_entries + 3.0 * largest) * size_of::<Lanes>() as f64,
            shortest_loop: shortest_loop(&shapes, sizes.len()),
            form,
            draws,
        }
    }

    pub fn with_clusters(sites: &Sites, most_entries: f64) -> Self {
        Self::new(sites, Form::Histories(Histories::new(sites, sites.clusters(most_entries))))
    }

    pub fn with_bonds(sites: &Sites, largest: usize) -> Option<Self> {
        Some(Self::new(sites, Form::Bonds(Bonds::new(sites, largest)?)))
    }

    /// The layouts to try, each more exact and more costly than the one before.
    pub fn ladder(sites: &Sites, shots: u64) -> Vec<Self> {
        let (with_clusters, with_bonds) =
            (|most| Self::with_clusters(sites, most), |largest| Self::with_bonds(sites, largest));
        let mut ladder = vec![with_clusters(CLUSTER_ENTRIES[0])];
        for most in &CLUSTER_ENTRIES[1..] {
            if ladder.last().is_some_and(|last| last.shortest_loop.is_none()) {
                break;
            }
            let next = with_clusters(*most);
            if ladder.last().is_some_and(|last| next.draws.len() < last.draws.len()) {
                ladder.push(next);
            }
        }
        let is_cheap = |layout: &Self| {
            layout.seconds <= CLUSTER_PREMIUM * ladder[0].seconds
                || layout.seconds * shots.max(USUAL_SHOTS) as f64 <= CHEAP_SECONDS
        };
        let first = ladder.iter().rposition(is_cheap).unwrap_or(0);
        ladder.drain(..first);
        if with_bonds(USUAL_BOND).is_some_and(|bonds| bonds.seconds < ladder[0].seconds) {
            let cheaper =
                BOND_SIZES.into_iter().filter_map(with_bonds).filter(|bonds| bonds.seconds < ladder[0].seconds);
            let cheaper = Vec::from_iter(cheaper);
            ladder.splice(..0, cheaper);
        }
        ladder
    }

    pub fn bond(&self) -> Option<usize> {
        if let Form::Bonds(bonds) = &self.form { Some(bonds.largest) } else { None }
    }

    /// The most sites that one tensor holds.
    pub fn largest_cluster(&self) -> usize {
        self.draws.iter().map(|(_, members)| members.len()).max().unwrap_or(1)
    }
}

/// Searches breadth first from each index of the graph whose nodes are the indices and the tensors.
fn shortest_loop(shapes: &[(f64, Vec<usize>)], indices: usize) -> Option<usize> {
    let mut neighbours = vec![Vec::new(); indices];
    for (tensor, (_, joined)) in shapes.iter().enumerate() {
        joined.iter().for_each(|&index| neighbours[index].push(indices + tensor));
    }
    neighbours.extend(shapes.iter().map(|(_, joined)| joined.clone()));
    let (mut shortest, mut seen) = (usize::MAX, vec![(usize::MAX, 0); neighbours.len()]);
    for root in 0..indices {
        // A search that met no loop has shown that its whole component has none.
        if shortest == usize::MAX && seen[root].0 != usize::MAX {
            continue;
        }
        let mut queue = VecDeque::from([(root, root, 0)]);
        seen[root] = (root, 0);
        while let Some((node, parent, depth)) = queue.pop_front().filter(|&(.., depth)| 2 * depth < shortest) {
            for &next in neighbours[node].iter().filter(|&&next| next != parent) {
                if seen[next].0 == root {
                    shortest = shortest.min(depth + seen[next].1 + 1);
                } else {
                    seen[next] = (root, depth + 1);
                    queue.push_back((next, node, depth + 1));
                }
            }
        }
    }
    (shortest < usize::MAX).then_some(shortest / 2)
}

pub struct Sampler<'a> {
    pub sites: &'a Sites,
    pub layout: &'a Layout,
    pub seed: u64,
    pub arch: Arch,
    /// How many batches fit in memory at once.
    pub workers: usize,
    pub progress: &'a dyn Progress,
}

impl Sampler<'_> {
    fn prepare(&self, batch: &Batch) -> Option<(Beliefs, f64)> {
        let (state, discarded) = match &self.layout.form {
            Form::Histories(histories) => (histories.state(batch, self.progress)?, 0.0),
            Form::Bonds(bonds) => bonds.state(self.sites, batch, self.progress)?,
        };
        Some((Beliefs::new(state, self.arch, self.progress), discarded))
    }

    fn draw_batch(&self, number: usize, shared: Option<&(Beliefs, f64)>) -> Option<Drawn> {
        let (process, random) = (&self.sites.process, &mut stream(self.seed, "network", number));
        let batch = Batch::draw(self.sites, self.arch, random);
        let (mut beliefs, discarded) = shared.cloned().or_else(|| self.prepare(&batch))?;
        let mut shots = vec![vec![0; self.sites.len()]; LANES];
        for (tensor, members) in &self.layout.draws {
            for (shot, mut drawn) in shots.iter_mut().zip(beliefs.draw(*tensor, random, self.progress)) {
                for &site in members {
                    let values = process.starts[site].len();
                    (shot[site], drawn) = ((drawn % values) as u16, drawn / values);
                }
            }
        }
        batch.errors.read_out(self.sites, &mut shots, random);
        self.progress.advance(LANES as u64);
        Some(Drawn { shots, discarded })
    }

    /// Each batch has its own random stream, so its shots do not depend on which thread draws it.
    pub fn draw(&self, batches: Range<usize>) -> Result<Vec<Drawn>> {
        // Without noise all batches have the same state.
        let shared = (!self.sites.process.is_noisy() && !batches.is_empty())
            .then(|| self.prepare(&Batch::draw(self.sites, self.arch, &mut stream(0, "", 0))))
            .flatten();
        let (next, done) = (AtomicUsize::new(batches.start), Mutex::new(Vec::new()));
        (0..self.workers.min(rayon::current_num_threads())).into_par_iter().for_each(|_| {
            let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            for number in numbers.take_while(|number| batches.contains(number) && !self.progress.is_cancelled()) {
                let drawn = self.draw_batch(number, shared.as_ref());
                done.lock().unwrap_or_else(PoisonError::into_inner).extend(drawn.map(|drawn| (number, drawn)));
            }
        });
        checkpoint(self.progress)?;
        let mut done = done.into_inner().unwrap_or_else(PoisonError::into_inner);
        done.sort_by_key(|&(number, _)| number);
        Ok(done.into_iter().map(|(_, drawn)| drawn).collect())
    }
}
