//! Samples one term's mean, in three parts: with no decay, with one, and with more.
//!
//! Pauli errors are drawn to all orders in each. The parts add up to the mean under the full noise.

use std::array::from_fn;
use std::collections::BTreeSet;

use num_complex::Complex64;
use rand::RngExt;
use rustc_hash::FxHashMap;

use super::errors::{Decays, Errors, Strike};
use super::lanes::{LANES, LaneMask};
use super::network::{Network, Variant, Workspace};
use super::observable::{Observable, Term};
use super::process::Process;
use super::stages::{Cone, Stages};
use crate::base::{Progress, Random};

pub const PARTS: usize = 3;

#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub count: f64,
    sum: f64,
    squares: f64,
    /// The most that the samples which were too wide to evaluate could have added to the sum.
    unknown: f64,
    pub nanoseconds: f64,
    /// What a sample's spread is likely to be proportional to; 0 if there is nothing to sample.
    pub scale: f64,
}

impl Tally {
    fn add(&mut self, value: f64) {
        (self.count, self.sum, self.squares) = (self.count + 1.0, self.sum + value, self.squares + value * value);
    }

    pub fn merge(&mut self, other: &Self) {
        (self.count, self.sum, self.squares) =
            (self.count + other.count, self.sum + other.sum, self.squares + other.squares);
        (self.unknown, self.nanoseconds) = (self.unknown + other.unknown, self.nanoseconds + other.nanoseconds);
    }

    pub fn mean(&self) -> f64 {
        self.sum / self.count.max(1.0)
    }

    pub fn unknown(&self) -> f64 {
        self.unknown / self.count.max(1.0)
    }

    /// Of one sample.
    pub fn variance(&self) -> f64 {
        if self.count < 2.0 { 0.0 } else { (self.squares - self.sum * self.mean()).max(0.0) / (self.count - 1.0) }
    }
}

/// What all terms share.
pub struct Setting<'a> {
    pub process: &'a Process,
    pub stages: Stages,
    /// See [`super::lanes::Lanes::of_turns`].
    pub turns: Vec<Complex64>,
    pub observable: &'a Observable,
    pub most_products: f64,
    /// The time that one term may take to sum over its fixed indices exactly.
    pub exact_ns: f64,
    pub drawing_ns: f64,
    pub progress: &'a dyn Progress,
}

pub struct Sampler<'a> {
    setting: &'a Setting<'a>,
    term: &'a Term,
    cone: Cone,
    network: Network,
    decays: Decays,
    errors: Errors<'a>,
    variant: Variant<'a>,
    workspace: &'a mut Workspace,
    pub setup_ns: f64,
}

/// Decays in order, each with the rotations that it reverses, and the sample's weight.
type Event = (Vec<(usize, BTreeSet<usize>)>, f64);

/// The number of settings of a network's fixed indices.
pub fn slices(network: &Network) -> f64 {
    network.contraction.fixed.iter().map(|&size| size as f64).product()
}

/// The value of each fixed index in the slice of each lane.
pub fn slice_values(network: &Network, mut slices: [usize; LANES]) -> Vec<[usize; LANES]> {
    let mut values = Vec::new();
    for &size in &network.contraction.fixed {
        values.push(slices.map(|slice| slice % size));
        slices = slices.map(|slice| slice / size);
    }
    values
}

impl<'a> Sampler<'a> {
    /// `None` if the term's light cone is too wide.
    pub fn new(setting: &'a Setting, term: &'a Term, workspace: &'a mut Workspace) -> Option<Self> {
        let Setting { process, stages, observable, most_products, .. } = setting;
        let cone = stages.cone(&term.sites);
        let network = Network::new(process, stages, &cone, (observable, term), *most_products)?;
        let (decays, errors) = (Decays::new(process, &network, term), Errors::new(process));
        let setup_ns = network.planning + 25.0 * process.noise.decays.len() as f64;
        Some(Self { setting, term, cone, network, decays, errors, variant: Variant::default(), workspace, setup_ns })
    }

    fn is_exact(&self) -> bool {
        let batches = (slices(&self.network) / LANES as f64).ceil();
        !self.setting.process.is_noisy()
            && (batches == 1.0 || batches * self.network.nanoseconds <= self.setting.exact_ns)
    }

    pub fn sample(&mut self, counts: [usize; PARTS], random: &mut [Random; PARTS]) -> [Tally; PARTS] {
        if self.is_exact() {
            return [self.exactly(), Tally::default(), Tally::default()];
        }
        let total = self.decays.total();
        let shares = [1.0, total, total.exp_m1() - total];
        from_fn(|part| {
            let tally = match part {
                0 => self.without_decay(counts[0], &mut random[0]),
                _ if total == 0.0 => Tally::default(),
                _ => self.with_decays(counts[part], part > 1, shares[part], &mut random[part]),
            };
            Tally { scale: shares[part] * self.term.weight, ..tally }
        })
    }

    fn exactly(&mut self) -> Tally {
        let (Setting { process, turns, progress, .. }, slices) = (self.setting, slices(&self.network) as usize);
        let mut tally = Tally { count: 1.0, ..Tally::default() };
        self.errors.draw(
            (&self.network, self.term),
            turns,
            LANES,
            &[],
            &mut self.variant,
            &mut crate::base::stream(0, "", 0),
        );
        for first in (0..slices).step_by(LANES).take_while(|_| !progress.is_cancelled()) {
            self.variant.values = slice_values(&self.network, from_fn(|lane| first + lane));
            let values = self.network.evaluate(process, &self.variant, self.workspace);
            tally.sum += values.iter().take(slices - first).sum::<f64>();
            tally.nanoseconds += self.network.nanoseconds;
        }
        tally
    }

    fn without_decay(&mut self, count: usize, random: &mut Random) -> Tally {
        let (Setting { process, turns, progress, drawing_ns, .. }, mut tally) = (self.setting, Tally::default());
        for _ in (0..count.div_ceil(LANES)).take_while(|_| !progress.is_cancelled()) {
            self.errors.draw((&self.network, self.term), turns, 1, &[], &mut self.variant, random);
            let values = self.network.evaluate(process, &self.variant, self.workspace);
            values.into_iter().for_each(|value| tally.add(value * slices(&self.network)));
            tally.nanoseconds += self.network.nanoseconds + drawing_ns;
        }
        tally
    }

    /// One decay, or two and more by their Poisson weights, with the cone that they need.
    fn event(&self, are_several: bool, share: f64, random: &mut Random) -> (Cone, Event) {
        let (Setting { process, stages, .. }, total) = (self.setting, self.decays.total());
        let (mut number, mut weight, mut rest) =
            (1 + usize::from(are_several), total * total / 2.0, share * random.random::<f64>());
        while are_several && rest > weight && number < 32 {
            (number, rest) = (number + 1, rest - weight);
            weight *= total / number as f64;
        }
        let mut drawn = Vec::from_iter((0..number).map(|_| self.decays.draw(random)));
        drawn.sort_by_key(|own| own.0);
        let mut cone = self.cone.clone();
        let strike = |&(index, _): &(usize, f64)| {
            let decay = &process.noise.decays[index];
            let operator = &process.noise.operators_of(decay)[2];
            let reversed = stages.reversed_by(process, operator, decay.time);
            stages.extend(&mut cone, process, operator, &reversed);
            (index, reversed)
        };
        let event = (drawn.iter().map(strike).collect(), drawn.iter().fold(share, |weight, own| weight / own.1));
        (cone, event)
    }

    /// Events that need the same cone share its network. A sample takes a lane for each Pauli that it must average
    /// over: taking the real part leaves two for the first decay, and the second has four. Further ones get one by lot.
    fn with_decays(&mut self, count: usize, are_several: bool, share: f64, random: &mut Random) -> Tally {
        let Setting { process, stages, turns, observable, most_products, drawing_ns, progress, .. } = self.setting;
        let (width, mut tally) = (if are_several { LANES } else { 2 }, Tally::default());
        let mut groups = FxHashMap::<Cone, Vec<Event>>::default();
        for _ in 0..count {
            let (cone, event) = self.event(are_several, share, random);
            tally.nanoseconds += 1500.0 + 40.0 * (cone.last_stages.len() + 4 * event.0[0].1.len()) as f64;
            groups.entry(cone).or_default().push(event);
        }
        let most_products = most_products.min(2.0 * self.network.nanoseconds + 16_384.0);
        for (cone, events) in groups.iter().take_while(|_| !progress.is_cancelled()) {
            let own = (*cone != self.cone)
                .then(|| Network::new(process, stages, cone, (observable, self.term), most_products));
            tally.nanoseconds +=
                own.as_ref().map_or(0.0, |own| own.as_ref().map_or(4.0 * self.network.planning, |own| own.planning));
            let Some(network) = own.as_ref().map_or(Some(&self.network), Option::as_ref) else {
                events.iter().for_each(|_| tally.add(0.0));
                tally.unknown += events.iter().map(|event| event.1 * self.term.weight).sum::<f64>();
                continue;
            };
            for batch in events.chunks(LANES / width) {
                let mut strikes = Vec::new();
                for (position, (decays, _)) in batch.iter().enumerate() {
                    for (rank, (decay, reversed)) in decays.iter().enumerate() {
                        let mut by_lot = || if random.random() { LaneMask::MAX } else { 0 };
                        let errors = [[0b1010_1010, 0], [0b1100_1100, 0b1111_0000]]
                            .get(rank)
                            .copied()
                            .unwrap_or_else(|| [by_lot(), by_lot()]);
                        let lanes = LaneMask::MAX >> (LANES - width) << (width * position);
                        strikes
                            .push((*decay, Strike { decay: &process.noise.decays[*decay], reversed, lanes, errors }));
                    }
                }
                strikes.sort_by_key(|strike| strike.0);
                let strikes = Vec::from_iter(strikes.into_iter().map(|strike| strike.1));
                let signs = self.errors.draw((network, self.term), turns, width, &strikes, &mut self.variant, random);
                let values = network.evaluate(process, &self.variant, self.workspace);
                for ((values, signs), event) in values.chunks(width).zip(signs.chunks(width)).zip(batch) {
                    let mean = values.iter().zip(signs).map(|(value, sign)| value * sign).sum::<f64>() / width as f64;
                    tally.add(mean * event.1 * slices(network));
                }
                tally.nanoseconds += 1.3 * network.nanoseconds + drawing_ns / width as f64;
            }
        }
        tally
    }
}
