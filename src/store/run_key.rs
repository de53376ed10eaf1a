//! A sweep's stored run is named by a digest of everything that its result depends on, so a stale run is never found.

use serde_json::{Value, json};
use sha2::{Digest as _, Sha256};

use super::frozen::Frozen;
use super::{hashed, v1, v2};
use crate::ansatz::{Angles, Recipe, WarmOptions};
use crate::compile::RouteOptions;
use crate::device::Device;
use crate::ibm::JobOptions;
use crate::problem::Problem;
use crate::simulate::Sampling;
use crate::simulate::noise::Noise;
use crate::tune::TuneOptions;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Digest(String);

impl Digest {
    fn of(content: &Value) -> Self {
        Self(Sha256::digest(content.to_string()).iter().take(16).map(|byte| format!("{byte:02x}")).collect())
    }

    pub fn of_problem(problem: &Problem) -> Self {
        Self::of(&json!(v2::Problem::freeze(problem)))
    }

    pub fn of_device(device: Option<&Device>) -> Self {
        let freeze = |Device { backend, calibration, origin, .. }: &Device| {
            (v1::Backend::freeze(backend), calibration.as_ref().map(v1::Calibration::freeze), origin.clone())
        };
        Self::of(&json!(device.map(freeze)))
    }

    /// Identifies where and how jobs are sent. The calibration is left out, as it may change between rounds.
    pub fn of_jobs(instance: &str, target: &str, options: &JobOptions) -> Self {
        Self::of(&json!((instance, target, v2::JobOptions::freeze(options))))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

pub struct RunKey<'a> {
    pub problem: &'a Digest,
    pub device: &'a Digest,
    pub seed: u64,
    pub memory: f64,
    pub recipe: Recipe,
    pub layers: usize,
    pub angles: Option<Angles>,
    pub tuning: TuneOptions,
    pub routing: RouteOptions,
    pub noise: Noise,
    pub sampling: Sampling,
    pub repair: bool,
    pub warm: WarmOptions,
}

impl RunKey<'_> {
    pub fn digest(&self) -> Digest {
        Digest::of(&json!([self.problem.0, self.device.0, hashed::Options::of(self), self.repair]))
    }
}
