//! Draws a pattern of errors for each lane. A Pauli error only reverses later rotations and flips bits.

use std::collections::BTreeSet;

use num_complex::Complex64;
use rand::RngExt;

use super::lanes::{LANES, LaneMask, Lanes};
use super::network::{Network, Variant};
use super::observable::Term;
use super::pauli::{Local, Pauli};
use super::process::{Decay, Process};
use crate::base::Random;

/// A decay in some lanes. Its map is the mean of ρ → Z·PρP over the qubit's four Paulis P.
pub struct Strike<'a> {
    pub decay: &'a Decay,
    /// See [`super::stages::Stages::reversed_by`].
    pub reversed: &'a BTreeSet<usize>,
    pub lanes: LaneMask,
    /// The lanes whose P has an X, and those whose P has a Z.
    pub errors: [LaneMask; 2],
}

pub struct Errors<'a> {
    process: &'a Process,
    /// By site and bit of a [`Local`], the lanes whose errors so far have it.
    frame: Vec<LaneMask>,
    /// (fault, lanes), the latest first.
    drawn: Vec<(usize, LaneMask)>,
}

impl<'a> Errors<'a> {
    pub fn new(process: &'a Process) -> Self {
        let sites = if process.is_noisy() { process.starts.len() } else { 0 };
        Self { process, frame: vec![0; sites * Local::BITS], drawn: Vec::new() }
    }

    /// Of one call of [`Errors::draw`] for this many patterns, beyond the rotations.
    pub fn nanoseconds(process: &Process, patterns: usize) -> f64 {
        let Some(last) = process.noise.faults.last() else { return 0.0 };
        let factors: usize = process.noise.operators.iter().step_by(7).map(|operator| 7 * operator.factors.len()).sum();
        200.0
            + patterns as f64 * last.total_rate * (90.0 + 12.0 * factors as f64 / process.noise.operators.len() as f64)
    }

    fn add(&mut self, error: &Pauli, lanes: LaneMask) {
        for &(site, local) in &error.factors {
            local.bits().for_each(|bit| self.frame[site * Local::BITS + bit] ^= lanes);
        }
    }

    fn anticommuting(&self, operator: &Pauli) -> LaneMask {
        let bits = operator
            .factors
            .iter()
            .flat_map(|&(site, local)| local.dual().bits().map(move |bit| site * Local::BITS + bit));
        bits.fold(0, |lanes, bit| lanes ^ self.frame[bit])
    }

    /// Adds the drawn errors that come before a moment.
    fn advance(&mut self, time: usize, faults_before: usize, random: &mut Random) {
        let noise = &self.process.noise;
        while let Some((fault, lanes)) =
            self.drawn.pop_if(|&mut (fault, _)| fault < faults_before && noise.faults[fault].time <= time)
        {
            let (fault, chosen) = (&noise.faults[fault], random.random::<u32>());
            let by_chance =
                fault.by_chance.clone().enumerate().filter(|(at, _)| chosen >> at & 1 == 1).map(|own| own.1);
            by_chance.chain(fault.always).for_each(|operator| self.add(&noise.operators[operator], lanes));
        }
    }

    /// Sets up `variant`, with one pattern and one value of each fixed index for every run of `width` lanes.
    /// `strikes` must be in order. Returns the sign of each lane.
    pub fn draw(
        &mut self,
        (network, term): (&Network, &Term),
        turns: &[Complex64],
        width: usize,
        strikes: &[Strike],
        variant: &mut Variant<'a>,
        random: &mut Random,
    ) -> [f64; LANES] {
        let (noise, patterns) = (&self.process.noise, LANES / width);
        variant.reset();
        variant.values.clear();
        for &size in &network.contraction.fixed {
            let values: [usize; LANES] = std::array::from_fn(|_| random.random_range(0..size));
            variant.values.push(std::array::from_fn(|lane| values[lane / width]));
        }
        let Some(last) = noise.faults.last() else {
            variant.turns[0].extend(network.rotations.iter().map(|&rotation| Lanes::all(turns[rotation])));
            return [1.0; LANES];
        };
        self.frame.fill(0);
        let mut remaining = last.total_rate;
        loop {
            remaining += (1.0 - random.random::<f64>()).ln() / patterns as f64;
            if remaining <= 0.0 {
                break;
            }
            let lanes = LaneMask::MAX >> (LANES - width) << (width * random.random_range(0..patterns));
            self.drawn.push((noise.faults.partition_point(|fault| fault.total_rate < remaining), lanes));
        }
        let (mut waiting, mut negative) = (strikes.iter().peekable(), 0);
        for index in network.rotations.iter().copied().chain([usize::MAX]) {
            while let Some(strike) = waiting.next_if(|strike| strike.decay.time <= index) {
                self.advance(strike.decay.time, strike.decay.faults_before, random);
                let [x, _, z] = noise.operators_of(strike.decay);
                [x, z].into_iter().zip(strike.errors).for_each(|(error, lanes)| self.add(error, lanes & strike.lanes));
                negative ^= strike.lanes & (self.anticommuting(z) ^ if z.is_negative { LaneMask::MAX } else { 0 });
                variant.struck.extend((0..LANES).filter(|lane| strike.lanes >> lane & 1 == 1).map(|lane| (lane, z)));
            }
            self.advance(index, usize::MAX, random);
            let Some(rotation) = self.process.rotations.get(index) else { break };
            let (turn, both) =
                (Lanes::all(turns[index]), self.anticommuting(&rotation.axis) ^ self.anticommuting(&rotation.steady));
            let ket = strikes
                .iter()
                .filter(|strike| strike.reversed.contains(&index))
                .fold(both, |lanes, strike| lanes ^ strike.lanes);
            variant.turns[0].push(turn.conjugated(ket));
            variant.turns[1].extend((!strikes.is_empty()).then(|| turn.conjugated(both)));
        }
        for &site in &term.sites {
            let flips =
                self.frame[site * Local::BITS..][..self.process.starts[site].len().ilog2() as usize].iter().rev();
            variant.flipped.push(std::array::from_fn(|lane| {
                flips.clone().fold(0, |bits, lanes| bits << 1 | u16::from(lanes >> lane & 1))
            }));
        }
        std::array::from_fn(|lane| if negative >> lane & 1 == 1 { -1.0 } else { 1.0 })
    }
}

/// The decays that can change a term, to be drawn by their chance times their likely effect.
pub struct Decays {
    /// (running total, decay, likely effect).
    candidates: Vec<(f64, usize, f64)>,
}

impl Decays {
    /// No decay that matters at all is drawn so seldom that one draw could upset the mean.
    const LEAST_EFFECT: f64 = 0.05;

    /// Carries back, for each bit of an error, about how much it would change the term.
    pub fn new(process: &Process, network: &Network, term: &Term) -> Self {
        let bits = |(site, local): (usize, Local)| local.bits().map(move |bit| site * Local::BITS + bit);
        let mut squares = vec![0.0f64; if process.is_noisy() { process.starts.len() * Local::BITS } else { 0 }];
        let square = |squares: &[f64], error: &Pauli| {
            error.factors.iter().copied().flat_map(bits).map(|bit| squares[bit]).sum::<f64>().min(1.0)
        };
        let (mut rotations, mut candidates, mut total) = (network.rotations.clone(), Vec::new(), 0.0);
        for &site in term.sites.iter().filter(|_| process.is_noisy()) {
            bits((site, Local::x(u16::MAX))).for_each(|bit| squares[bit] = 1.0);
        }
        for (index, decay) in process.noise.decays.iter().enumerate().rev() {
            while let Some(rotation) = rotations.pop_if(|rotation| *rotation >= decay.time) {
                let rotation = &process.rotations[rotation];
                let rise = square(&squares, &rotation.axis) * rotation.angle.fixed().sin().powi(2);
                let factors = rotation.axis.factors.iter().chain(&rotation.steady.factors);
                factors.flat_map(|&(site, local)| bits((site, local.dual()))).for_each(|bit| squares[bit] += rise);
            }
            // It acts only on operators that have the qubit's Z, and so anticommute with both its X and its Y.
            let [x, y, _] = process.noise.operators_of(decay);
            let least =
                Some(square(&squares, x)).filter(|&own| own > 0.0).map_or(0.0, |own| own.min(square(&squares, y)));
            if least > 0.0 {
                let effect = least.sqrt().max(Self::LEAST_EFFECT);
                total += decay.chance * effect;
                candidates.push((total, index, effect));
            }
        }
        Self { candidates }
    }

    pub fn total(&self) -> f64 {
        self.candidates.last().map_or(0.0, |last| last.0)
    }

    /// A decay, and its likely effect. There must be one.
    pub fn draw(&self, random: &mut Random) -> (usize, f64) {
        let point = random.random::<f64>() * self.total();
        let (_, decay, effect) = self.candidates[self.candidates.partition_point(|candidate| candidate.0 < point)];
        (decay, effect)
    }
}
