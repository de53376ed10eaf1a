//! Draws the errors of sixteen shots.
//!
//! A Pauli error is moved to the end of the circuit. On the way it reverses the rotations with which it anticommutes,
//! and at the end it flips bits. The errors so far are tracked as a Pauli frame with a bit for each lane. Relaxation
//! also leaves a *filter* on some stages: a real factor for each of the site's values ([`super::relaxation`]).

use rand::RngExt;

use super::lanes::{LANES, LaneMask, Reals, each_lane};
use super::relaxation::Polarisation;
use super::sites::Sites;
use crate::base::Random;
use crate::simulate::prediction::pauli::{Pauli, SitePauli};

/// A jump leaves this much of the amplitudes that it rules out, in case the mean field was wrong and they are all.
const LEAK: f32 = 0.02;

pub struct Errors {
    /// The lanes in which each rotation is reversed.
    pub reversed: Vec<LaneMask>,
    /// There is one for each of the relaxation's filters.
    pub filters: Vec<Vec<Reals>>,
    /// For each of the [`Pauli::bits`], this marks the lanes in which the product of the errors has that bit.
    frame: Vec<LaneMask>,
}

/// The wait for the next event of a Poisson process that has a rate of 1 in each lane.
fn wait(random: &mut Random) -> f64 {
    -(1.0 - random.random::<f64>()).ln() / LANES as f64
}

/// The value of the product of the Zs in `mask`.
fn parity(value: usize, mask: u16) -> f32 {
    if (value as u16 & mask).count_ones() % 2 == 1 { -1.0 } else { 1.0 }
}

impl Errors {
    pub fn draw(sites: &Sites, random: &mut Random) -> Self {
        let (rotations, noise) = (&sites.process.rotations, &sites.process.noise);
        let mut errors = Self {
            reversed: Vec::with_capacity(rotations.len()),
            filters: sites.relaxation.filters.iter().map(|chances| vec![[1.0; LANES]; chances.len()]).collect(),
            frame: vec![0; sites.len() * SitePauli::BITS],
        };
        let reach = |errors: &mut Self, time: usize| {
            for rotation in &rotations[errors.reversed.len()..time] {
                errors
                    .reversed
                    .push(errors.anticommuting(&rotation.axis) ^ errors.anticommuting(&rotation.stabilizers));
            }
        };
        let (mut decays, mut next_error, mut until_jump) =
            (noise.decays.iter().enumerate().peekable(), wait(random), wait(random));
        for (index, channel) in noise.channels.iter().enumerate() {
            reach(&mut errors, channel.time);
            while next_error < channel.cumulative_rate {
                let (lane, chosen) = (1 << random.random_range(0..LANES), random.random::<u32>());
                if !channel.is_relaxation() {
                    channel.error(chosen).for_each(|operator| errors.add(&noise.operators[operator], lane));
                }
                next_error += wait(random);
            }
            while let Some((decay, at)) = decays.next_if(|(_, decay)| decay.channels_before <= index + 1) {
                let (operators, rate) = (noise.operators_of(at), -(1.0 - at.chance).max(1e-12).ln());
                // A qubit that is 1 would jump at each of these candidates. The time between them is without a jump.
                let (polarisation, mut rest) = (sites.relaxation.polarisations[decay], rate);
                while until_jump < rest {
                    errors.pass_without_jump(polarisation, &operators[2], until_jump);
                    errors.try_jump(sites, polarisation, operators, random);
                    (rest, until_jump) = (rest - until_jump, wait(random));
                }
                errors.pass_without_jump(polarisation, &operators[2], rest);
                until_jump -= rest;
            }
        }
        reach(&mut errors, rotations.len());
        errors
    }

    fn add(&mut self, error: &Pauli, lanes: LaneMask) {
        error.bits().for_each(|bit| self.frame[bit] ^= lanes);
    }

    fn anticommuting(&self, operator: &Pauli) -> LaneMask {
        operator.dual_bits().fold(0, |lanes, bit| lanes ^ self.frame[bit])
    }

    fn pass_without_jump(&mut self, polarisation: Polarisation, z: &Pauli, rate: f64) {
        let Polarisation::Parity { filter, mask, rest } = polarisation else { return };
        // Only the ratio matters, so the values that are less likely to jump stay as they are.
        let (flipped, damping) = (self.anticommuting(z), (-rate as f32 * rest.abs() / 2.0).exp().max(LEAK));
        for (value, factors) in self.filters[filter].iter_mut().enumerate() {
            let lanes = if rest * parity(value, mask) < 0.0 { !flipped } else { flipped };
            *factors = each_lane(|lane| if lanes >> lane & 1 == 1 { factors[lane] * damping } else { factors[lane] });
        }
    }

    /// A jump is an X or a Y error, as it also destroys the qubit's coherence.
    fn try_jump(&mut self, sites: &Sites, polarisation: Polarisation, [x, _, z]: &[Pauli; 3], random: &mut Random) {
        let (lane, point) = (random.random_range(0..LANES), random.random::<f32>());
        let sign = if self.anticommuting(z) >> lane & 1 == 1 { -1.0 } else { 1.0 };
        let (chance, dephasing) = match polarisation {
            Polarisation::Parity { filter, mask, rest } => {
                let (excited, factors) =
                    (|value| (1.0 - sign * rest * parity(value, mask)) / 2.0, &mut self.filters[filter]);
                let (mut all, mut ones) = (f32::MIN_POSITIVE, 0.0);
                for (value, chance) in sites.relaxation.filters[filter].iter().enumerate() {
                    let weight = chance * factors[value][lane].powi(2);
                    (all, ones) = (all + weight, ones + weight * excited(value));
                }
                if point < ones / all {
                    for (value, factors) in factors.iter_mut().enumerate() {
                        factors[lane] *= (excited(value).max(LEAK * LEAK) / ones).sqrt();
                    }
                }
                (ones / all, ones / all)
            }
            // Where jumps are rare and no filter stands in, Z errors make up for the loss of coherence.
            Polarisation::Mean(mean) => ((1.0 - sign * mean as f32) / 2.0, 0.5),
        };
        if point < chance {
            self.add(x, 1 << lane);
        }
        if point < chance.max(dephasing) && random.random() {
            self.add(z, 1 << lane);
        }
    }

    /// Turns the drawn values of the sites into what the device reads.
    pub fn read_out(&self, sites: &Sites, shots: &mut [Vec<u16>], random: &mut Random) {
        for (lane, shot) in shots.iter_mut().enumerate() {
            for ((value, frame), chances) in
                shot.iter_mut().zip(self.frame.chunks(SitePauli::BITS)).zip(&sites.process.noise.readouts)
            {
                for (bit, chances) in chances.iter().enumerate() {
                    *value ^= (frame[bit] >> lane & 1) << bit;
                    *value ^= u16::from(random.random::<f64>() < chances[usize::from(*value >> bit & 1)]) << bit;
                }
            }
        }
    }
}
