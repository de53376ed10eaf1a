//! The circuits of sixteen shots: one process, with the angles reversed and the bits flipped as each shot's errors say.

use num_complex::Complex64;
use pulp::Arch;

use super::errors::Errors;
use super::lanes::{Lanes, Reals};
use super::sites::Sites;
use crate::base::Random;
use crate::simulate::prediction::pauli::SitePauli;
use crate::simulate::prediction::process::Process;
use crate::simulate::prediction::stages::{Coupling, StageId, Stages, StepAngle};
use crate::simulate::simd::vectorized;

pub struct Batch<'a> {
    pub arch: Arch,
    pub process: &'a Process,
    pub stages: &'a Stages,
    pub errors: Errors,
    sites: &'a Sites,
}

impl<'a> Batch<'a> {
    pub fn draw(sites: &'a Sites, arch: Arch, random: &mut Random) -> Self {
        Self { arch, process: &sites.process, stages: &sites.stages, errors: Errors::draw(sites, random), sites }
    }

    /// Returns exp(i·angle/2) of a rotation.
    fn half_angle(&self, rotation: usize) -> Lanes {
        let angle = self.process.rotations[rotation].angle.fixed();
        Lanes::all(Complex64::cis(angle / 2.0)).conjugated_in(self.errors.reversed[rotation])
    }

    pub fn support(&self, (site, stage): StageId) -> &[u16] {
        &self.stages.sites[site][stage].support
    }

    /// Leads a site into a stage. In `amplitudes`, the site's value is in the bits from `shift` on.
    pub fn enter(&self, (site, stage): StageId, amplitudes: &mut [Lanes], shift: u32) {
        for &(axis, angle) in &self.stages.sites[site][stage].transition {
            let half_angle = match angle {
                StepAngle::Of(rotation) => self.half_angle(rotation),
                StepAngle::Quarter { is_negative } => Lanes::all(Complex64::cis(std::f64::consts::FRAC_PI_4))
                    .conjugated_in(if is_negative { !0 } else { 0 }),
            };
            let (amplitudes, rotation) = (&mut *amplitudes, (axis, shift, &half_angle));
            vectorized!(self.arch, |_simd, amplitudes: &'a mut [Lanes], rotation: (SitePauli, u32, &'a Lanes)| -> () {
                rotate(amplitudes, rotation)
            });
        }
        let Some(&filter) = self.sites.relaxation.filter_of.get(&(site, stage)) else { return };
        let factors = &self.errors.filters[filter][..];
        vectorized!(self.arch, |_simd, amplitudes: &'a mut [Lanes], factors: &'a [Reals], shift: u32| -> () {
            for (at, amplitude) in amplitudes.iter_mut().enumerate() {
                *amplitude = amplitude.scaled(&factors[at >> shift & (factors.len() - 1)]);
            }
        });
    }

    /// The phase that a coupling gives each choice from its stages' supports. The first stage varies fastest.
    pub fn phases(&self, Coupling { places, rotations }: &Coupling) -> Vec<Lanes> {
        let mut phases = vec![Lanes::ONE; places.iter().map(|&place| self.support(place).len()).product()];
        for (rotation, axis) in rotations {
            let half_angle = self.half_angle(*rotation);
            let factors = [half_angle.conjugate(), half_angle];
            for (mut choice, phase) in phases.iter_mut().enumerate() {
                let mut ones = u32::from(axis.is_negative);
                for &place in places {
                    let support = self.support(place);
                    ones += (support[choice % support.len()] & axis.at(place.0).z).count_ones();
                    choice /= support.len();
                }
                *phase = phase.times(&factors[ones as usize % 2]);
            }
        }
        phases
    }
}

#[inline(always)]
fn rotate(amplitudes: &mut [Lanes], (axis, shift, half_angle): (SitePauli, u32, &Lanes)) {
    // The axis takes a state to ±1 or ±i times another, with the sign by the parity of the bits under its Zs.
    let hop = Lanes::all(-Complex64::I * axis.entry(0)).scaled(&half_angle.im);
    let (hops, flips, signs) =
        ([hop, Lanes::ZERO.minus(&hop)], usize::from(axis.x) << shift, usize::from(axis.z) << shift);
    for low in 0..amplitudes.len() {
        let high = low ^ flips;
        if low <= high {
            let (first, second) = (amplitudes[low], amplitudes[high]);
            let against = |from: usize| &hops[1 - (from & signs).count_ones() as usize % 2];
            amplitudes[low] = first.scaled(&half_angle.re).minus(&second.times(against(high)));
            amplitudes[high] = second.scaled(&half_angle.re).minus(&first.times(against(low)));
        }
    }
}
