//! Estimates one term's mean under noise, by stratified sampling.
//!
//! Relaxation is a Pauli channel plus a decay, and the mean is linear in each channel. So it is a sum over all sets of
//! decays, each inserted into the circuit that has only Pauli noise. That sum is cut into three *strata*: no decay, one
//! decay, and two or more. Each is sampled separately, with Pauli errors drawn to all orders, and their means add up to
//! the mean under the full noise. Decays are drawn independently, with Poisson weights; a set that holds the same decay
//! twice adds nothing on average, as Z has no trace.
//!
//! If the network is sliced, each sample also takes a random slice. Without noise, all slices are summed where the
//! budget allows, and the result is exact.

use std::array::from_fn;
use std::collections::BTreeSet;

use num_complex::Complex64;
use rand::RngExt;
use rustc_hash::FxHashMap;

use super::errors::{DecaySampler, ErrorSampler, InsertedDecay};
use super::lanes::{LANES, LaneMask, lane_group};
use super::network::{Network, Variant, Workspace};
use super::observable::{Observable, Term};
use super::process::Process;
use super::stages::{Cone, Stages};
use crate::base::{Progress, Random, stream};

pub const STRATA: usize = 3;

/// Running statistics of the samples of one stratum.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub count: f64,
    sum: f64,
    squares: f64,
    /// The most that the samples which were too wide to evaluate could have added to the sum.
    unknown: f64,
    pub nanoseconds: f64,
    /// The standard deviation of a sample is taken to be proportional to this. It is 0 if there is nothing to sample.
    pub scale: f64,
}

impl Tally {
    fn add(&mut self, value: f64) {
        (self.count, self.sum, self.squares) = (self.count + 1.0, self.sum + value, self.squares + value * value);
    }

    pub fn merge(&mut self, other: &Self) {
        self.count += other.count;
        self.sum += other.sum;
        self.squares += other.squares;
        self.unknown += other.unknown;
        self.nanoseconds += other.nanoseconds;
    }

    pub fn mean(&self) -> f64 {
        self.sum / self.count.max(1.0)
    }

    pub fn unknown(&self) -> f64 {
        self.unknown / self.count.max(1.0)
    }

    /// The variance of a single sample, not of the mean.
    pub fn variance(&self) -> f64 {
        if self.count < 2.0 { 0.0 } else { (self.squares - self.sum * self.mean()).max(0.0) / (self.count - 1.0) }
    }
}

/// What the samplers of all terms share.
pub struct Context<'a> {
    pub process: &'a Process,
    pub stages: Stages,
    /// This holds exp(i·angle/2) for each rotation of the process.
    pub half_angles: Vec<Complex64>,
    pub observable: &'a Observable,
    pub step_limit: f64,
    /// The time that one term may take to sum all its slices.
    pub exact_ns: f64,
    /// The time that drawing errors for all lanes takes.
    pub drawing_ns: f64,
    pub progress: &'a dyn Progress,
}

pub struct TermSampler<'a> {
    context: &'a Context<'a>,
    term: &'a Term,
    cone: Cone,
    network: Network,
    decays: DecaySampler,
    errors: ErrorSampler<'a>,
    variant: Variant<'a>,
    workspace: &'a mut Workspace,
    pub setup_ns: f64,
}

/// One sample's set of decays.
struct DecaySet {
    /// They are in time order, each as its index and the rotations that it reverses.
    decays: Vec<(usize, BTreeSet<usize>)>,
    /// The importance weight that makes the sample unbiased.
    weight: f64,
}

impl<'a> TermSampler<'a> {
    /// Returns `None` if the term's light cone is too wide.
    pub fn new(context: &'a Context, term: usize, workspace: &'a mut Workspace) -> Option<Self> {
        let Context { process, stages, observable, step_limit, .. } = context;
        let term = &observable.terms[term];
        let cone = stages.cone(&term.sites);
        let network = Network::new(process, stages, &cone, (observable, term), *step_limit)?;
        let (decays, errors) = (DecaySampler::new(process, &network, term), ErrorSampler::new(process));
        let setup_ns = network.planning_ns + 25.0 * process.noise.decays.len() as f64;
        Some(Self { context, term, cone, network, decays, errors, variant: Variant::default(), workspace, setup_ns })
    }

    fn is_exact(&self) -> bool {
        let batches = (self.network.slices() / LANES as f64).ceil();
        !self.context.process.is_noisy()
            && (batches == 1.0 || batches * self.network.nanoseconds <= self.context.exact_ns)
    }

    pub fn sample(&mut self, counts: [usize; STRATA], random: &mut [Random; STRATA]) -> [Tally; STRATA] {
        if self.is_exact() {
            return [self.sum_all_slices(), Tally::default(), Tally::default()];
        }
        let total = self.decays.total();
        let shares = [1.0, total, total.exp_m1() - total];
        from_fn(|stratum| {
            let tally = match stratum {
                0 => self.without_decay(counts[0], &mut random[0]),
                _ if total == 0.0 => Tally::default(),
                _ => self.with_decays(counts[stratum], stratum > 1, shares[stratum], &mut random[stratum]),
            };
            Tally { scale: shares[stratum] * self.term.weight, ..tally }
        })
    }

    fn sum_all_slices(&mut self) -> Tally {
        let Context { process, half_angles, progress, .. } = self.context;
        let (slices, mut tally) = (self.network.slices() as usize, Tally { count: 1.0, ..Tally::default() });
        // Without noise this only sets the angles, and the slice that it draws is replaced below.
        self.errors.draw((&self.network, self.term), half_angles, LANES, &[], &mut self.variant, &mut stream(0, "", 0));
        for first in (0..slices).step_by(LANES).take_while(|_| !progress.is_cancelled()) {
            self.variant.slice = self.network.slice_values(from_fn(|lane| first + lane));
            let values = self.network.evaluate(process, &self.variant, self.workspace);
            tally.sum += values.iter().take(slices - first).sum::<f64>();
            tally.nanoseconds += self.network.nanoseconds;
        }
        tally
    }

    fn without_decay(&mut self, count: usize, random: &mut Random) -> Tally {
        let (Context { process, half_angles, progress, drawing_ns, .. }, mut tally) = (self.context, Tally::default());
        for _ in (0..count.div_ceil(LANES)).take_while(|_| !progress.is_cancelled()) {
            self.errors.draw((&self.network, self.term), half_angles, 1, &[], &mut self.variant, random);
            let values = self.network.evaluate(process, &self.variant, self.workspace);
            values.into_iter().for_each(|value| tally.add(value * self.network.slices()));
            tally.nanoseconds += self.network.nanoseconds + drawing_ns;
        }
        tally
    }

    /// Draws one decay, or several with their number by its Poisson weight, and finds the light cone that they need.
    /// `share` is the total weight of the stratum.
    fn draw_decays(&self, are_several: bool, share: f64, random: &mut Random) -> (Cone, DecaySet) {
        let (Context { process, stages, .. }, total) = (self.context, self.decays.total());
        let (mut number, mut poisson) = (1 + usize::from(are_several), total * total / 2.0);
        let mut rest = share * random.random::<f64>();
        while are_several && rest > poisson && number < 32 {
            (number, rest) = (number + 1, rest - poisson);
            poisson *= total / number as f64;
        }
        let mut drawn = Vec::from_iter((0..number).map(|_| self.decays.draw(random)));
        drawn.sort_by_key(|&(index, _)| index);
        let (mut cone, mut set) = (self.cone.clone(), DecaySet { decays: Vec::with_capacity(number), weight: share });
        for (index, effect) in drawn {
            let decay = &process.noise.decays[index];
            let [_, _, z] = process.noise.operators_of(decay);
            let reversed = stages.reversed_by(process, z, decay.time);
            stages.extend(&mut cone, process, z, &reversed);
            set.decays.push((index, reversed));
            set.weight /= effect;
        }
        (cone, set)
    }

    /// Samples that need the same cone share its network. A decay is a mean over four Paulis (see [`super::errors`]),
    /// and a sample takes a lane for each. Taking the real part leaves only I and X for the first decay, and the second
    /// has all four, which fills the eight lanes. Any further decay gets one Pauli at random.
    fn with_decays(&mut self, count: usize, are_several: bool, share: f64, random: &mut Random) -> Tally {
        let Context { process, stages, half_angles, observable, step_limit, drawing_ns, progress, .. } = self.context;
        let (width, mut tally) = (if are_several { LANES } else { 2 }, Tally::default());
        let mut groups = FxHashMap::<Cone, Vec<DecaySet>>::default();
        for _ in 0..count {
            let (cone, set) = self.draw_decays(are_several, share, random);
            tally.nanoseconds += 1500.0 + 40.0 * (cone.last_stages.len() + 4 * set.decays[0].1.len()) as f64;
            groups.entry(cone).or_default().push(set);
        }
        // A wider cone is sliced until it costs not much more than the term's usual one.
        let step_limit = step_limit.min(2.0 * self.network.nanoseconds + 16_384.0);
        for (cone, sets) in groups.iter().take_while(|_| !progress.is_cancelled()) {
            let wider;
            let network = if *cone == self.cone {
                &self.network
            } else if let Some(network) = Network::new(process, stages, cone, (observable, self.term), step_limit) {
                tally.nanoseconds += network.planning_ns;
                wider = network;
                &wider
            } else {
                // The cone is too wide. Its samples count as zero, and what they could add goes into the error.
                tally.nanoseconds += 4.0 * self.network.planning_ns;
                tally.count += sets.len() as f64;
                tally.unknown += sets.iter().map(|set| set.weight * self.term.weight).sum::<f64>();
                continue;
            };
            for batch in sets.chunks(LANES / width) {
                let mut decays = Vec::new();
                for (position, set) in batch.iter().enumerate() {
                    let lanes = lane_group(position, width);
                    for (rank, (index, reversed)) in set.decays.iter().enumerate() {
                        let errors = match rank {
                            0 => [0b1010_1010, 0],
                            1 => [0b1100_1100, 0b1111_0000],
                            _ => from_fn(|_| if random.random() { LaneMask::MAX } else { 0 }),
                        };
                        decays.push(InsertedDecay { index: *index, reversed, lanes, errors });
                    }
                }
                decays.sort_by_key(|decay| decay.index);
                let signs =
                    self.errors.draw((network, self.term), half_angles, width, &decays, &mut self.variant, random);
                let values = network.evaluate(process, &self.variant, self.workspace);
                for ((values, signs), set) in values.chunks(width).zip(signs.chunks(width)).zip(batch) {
                    let mean = values.iter().zip(signs).map(|(value, sign)| value * sign).sum::<f64>() / width as f64;
                    tally.add(mean * set.weight * network.slices());
                }
                tally.nanoseconds += 1.3 * network.nanoseconds + drawing_ns / width as f64;
            }
        }
        tally
    }
}
