//! Draws the noise for one evaluation of a network: a pattern of Pauli errors for each lane, and decays.
//!
//! A Pauli error can be moved to the end of the circuit. On the way it reverses the rotations with which it
//! anticommutes, and at the end it flips measured bits. So errors never change the shape of a network, only the signs
//! of its angles and the way it is read, and lanes with different errors can share one contraction. The errors so far
//! are tracked as a Pauli frame with a bit for each lane.
//!
//! A decay is the mean of the maps ρ → Z·PρP over the four Paulis P of its qubit. The P is an ordinary error. The Z
//! acts on the ket alone, and is moved to the start of the circuit, which reverses some of the ket's rotations.

use std::array::from_fn;
use std::collections::BTreeSet;

use num_complex::Complex64;
use rand::RngExt;

use super::lanes::{LANES, LaneMask, Lanes, lane_group};
use super::network::{Network, Variant};
use super::observable::Term;
use super::pauli::{Pauli, SitePauli};
use super::process::Process;
use crate::base::Random;

/// A decay that is inserted into the circuits of some lanes.
pub struct InsertedDecay<'a> {
    /// Its position among the process's decays.
    pub index: usize,
    /// The rotations that its Z reverses in the ket; see [`super::stages::Stages::reversed_by`].
    pub reversed: &'a BTreeSet<usize>,
    pub lanes: LaneMask,
    /// The lanes whose P has an X, and those whose P has a Z.
    pub errors: [LaneMask; 2],
}

pub struct ErrorSampler<'a> {
    process: &'a Process,
    /// For each of the [`Pauli::bits`], this marks the lanes in which the product of the errors so far has that bit.
    frame: Vec<LaneMask>,
    /// The errors that are not yet in the frame, latest first, each as its channel and its lanes.
    drawn: Vec<(usize, LaneMask)>,
}

impl<'a> ErrorSampler<'a> {
    pub fn new(process: &'a Process) -> Self {
        let sites = if process.is_noisy() { process.starts.len() } else { 0 };
        Self { process, frame: vec![0; sites * SitePauli::BITS], drawn: Vec::new() }
    }

    /// Estimates the time that drawing this many patterns takes, apart from the pass over the rotations.
    pub fn nanoseconds(process: &Process, patterns: usize) -> f64 {
        let Some(last) = process.noise.channels.last() else { return 0.0 };
        let factors: usize = process.noise.operators.iter().step_by(7).map(|operator| 7 * operator.factors.len()).sum();
        let per_error = 90.0 + 12.0 * factors as f64 / process.noise.operators.len() as f64;
        200.0 + patterns as f64 * last.cumulative_rate * per_error
    }

    fn add(&mut self, error: &Pauli, lanes: LaneMask) {
        error.bits().for_each(|bit| self.frame[bit] ^= lanes);
    }

    fn anticommuting(&self, operator: &Pauli) -> LaneMask {
        operator.dual_bits().fold(0, |lanes, bit| lanes ^ self.frame[bit])
    }

    /// Moves into the frame the drawn errors up to `time` whose channels are among the first `channels_before`.
    fn advance(&mut self, time: usize, channels_before: usize, random: &mut Random) {
        let noise = &self.process.noise;
        while let Some((channel, lanes)) =
            self.drawn.pop_if(|&mut (channel, _)| channel < channels_before && noise.channels[channel].time <= time)
        {
            noise.channels[channel]
                .error(random.random())
                .for_each(|operator| self.add(&noise.operators[operator], lanes));
        }
    }

    /// Fills `variant` for one evaluation. Each group of `width` lanes gets one pattern of errors and one random value
    /// of each sliced index. `decays` must be in time order. Returns the sign that each lane's result must be given.
    pub fn draw(
        &mut self,
        (network, term): (&Network, &Term),
        half_angles: &[Complex64],
        width: usize,
        decays: &[InsertedDecay],
        variant: &mut Variant<'a>,
        random: &mut Random,
    ) -> [f64; LANES] {
        let (noise, patterns) = (&self.process.noise, LANES / width);
        variant.reset();
        variant.slice.clear();
        for &size in &network.contraction.sliced {
            let values: [usize; LANES] = from_fn(|_| random.random_range(0..size));
            variant.slice.push(from_fn(|lane| values[lane / width]));
        }
        let Some(last) = noise.channels.last() else {
            variant.half_angles[0].extend(network.rotations.iter().map(|&rotation| Lanes::all(half_angles[rotation])));
            return [1.0; LANES];
        };
        self.frame.fill(0);
        // The errors of all patterns are one Poisson process. Step back through it, and give each error to a pattern.
        let mut remaining = last.cumulative_rate;
        loop {
            remaining += (1.0 - random.random::<f64>()).ln() / patterns as f64;
            if remaining <= 0.0 {
                break;
            }
            let lanes = lane_group(random.random_range(0..patterns), width);
            self.drawn.push((noise.channels.partition_point(|channel| channel.cumulative_rate < remaining), lanes));
        }
        let (mut waiting, mut negative) = (decays.iter().peekable(), 0);
        // The last pass has no rotation, and takes in the noise that follows the last one.
        for index in network.rotations.iter().copied().chain([usize::MAX]) {
            while let Some(inserted) = waiting.next_if(|inserted| noise.decays[inserted.index].time <= index) {
                let (decay, lanes) = (&noise.decays[inserted.index], inserted.lanes);
                self.advance(decay.time, decay.channels_before, random);
                let [x, _, z] = noise.operators_of(decay);
                self.add(x, inserted.errors[0] & lanes);
                self.add(z, inserted.errors[1] & lanes);
                negative ^= lanes & (self.anticommuting(z) ^ if z.is_negative { LaneMask::MAX } else { 0 });
                variant.ket_operators.extend((0..LANES).filter(|lane| lanes >> lane & 1 == 1).map(|lane| (lane, z)));
            }
            self.advance(index, usize::MAX, random);
            let Some(rotation) = self.process.rotations.get(index) else { break };
            let half_angle = Lanes::all(half_angles[index]);
            let by_errors = self.anticommuting(&rotation.axis) ^ self.anticommuting(&rotation.stabilizers);
            let reversing = decays.iter().filter(|decay| decay.reversed.contains(&index));
            let in_ket = reversing.fold(by_errors, |lanes, decay| lanes ^ decay.lanes);
            variant.half_angles[0].push(half_angle.conjugated(in_ket));
            if !decays.is_empty() {
                variant.half_angles[1].push(half_angle.conjugated(by_errors));
            }
        }
        for &site in &term.sites {
            let x_bits = &self.frame[site * SitePauli::BITS..][..self.process.starts[site].len().ilog2() as usize];
            let flip = |lane: usize, bit: usize| u16::from(x_bits[bit] >> lane & 1) << bit;
            variant.flipped.push(from_fn(|lane| (0..x_bits.len()).map(|bit| flip(lane, bit)).sum()));
        }
        from_fn(|lane| if negative >> lane & 1 == 1 { -1.0 } else { 1.0 })
    }
}

/// Importance sampling of the decays that can change a term: each is drawn by its chance times its likely effect.
pub struct DecaySampler {
    /// Each entry is the cumulative weight, the index of the decay and its likely effect.
    candidates: Vec<(f64, usize, f64)>,
}

impl DecaySampler {
    /// A sample is divided by its likely effect, so this floor keeps a single rare draw from upsetting the mean.
    const LEAST_EFFECT: f64 = 0.05;

    /// Walks backwards through the light cone with a rough estimate, for an X or Z error on each qubit, of the square
    /// of its effect on the term. A decay whose estimate is zero is never drawn; any other mistake costs only variance.
    pub fn new(process: &Process, network: &Network, term: &Term) -> Self {
        if !process.is_noisy() {
            return Self { candidates: Vec::new() };
        }
        let mut squares = vec![0.0f64; process.starts.len() * SitePauli::BITS];
        let square = |squares: &[f64], error: &Pauli| error.bits().map(|bit| squares[bit]).sum::<f64>().min(1.0);
        let (mut rotations, mut candidates, mut total) = (network.rotations.clone(), Vec::new(), 0.0);
        for &site in &term.sites {
            Pauli::on(site, SitePauli::x(u16::MAX)).bits().for_each(|bit| squares[bit] = 1.0);
        }
        for (index, decay) in process.noise.decays.iter().enumerate().rev() {
            while let Some(rotation) = rotations.pop_if(|rotation| *rotation >= decay.time) {
                let rotation = &process.rotations[rotation];
                let rise = square(&squares, &rotation.axis) * rotation.angle.fixed().sin().powi(2);
                rotation.axis.dual_bits().chain(rotation.stabilizers.dual_bits()).for_each(|bit| squares[bit] += rise);
            }
            // A decay acts only on parts of the term that have Z on its qubit, which both X and Y would change too.
            let [x, y, _] = process.noise.operators_of(decay);
            let by_x = square(&squares, x);
            let least = if by_x > 0.0 { by_x.min(square(&squares, y)) } else { 0.0 };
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

    /// Returns the index of a decay and its likely effect. The total must not be zero.
    pub fn draw(&self, random: &mut Random) -> (usize, f64) {
        let point = random.random::<f64>() * self.total();
        let (_, decay, effect) = self.candidates[self.candidates.partition_point(|candidate| candidate.0 < point)];
        (decay, effect)
    }
}
