//! Every choice that shapes a run.

use crate::ansatz::{Angles, Model, Recipe, WarmOptions};
use crate::base::{Error, Progress, Result};
use crate::compile::{Demand, RouteOptions};
use crate::device::Device;
use crate::problem::{Blocks, Problem};
use crate::simulate::Settings;
use crate::simulate::noise::Noise;
use crate::store::{Digest, RunKey};
use crate::tune::TuneOptions;

#[derive(Clone, Debug)]
pub struct Options {
    pub recipe: Recipe,
    pub layers: usize,
    /// `None` to tune them.
    pub angles: Option<Angles>,
    pub tuning: TuneOptions,
    pub routing: RouteOptions,
    pub noise: Noise,
    pub simulation: Settings,
    /// Whether to report the shots after classical repair too.
    pub repair: bool,
    pub warm: WarmOptions,
    /// Set if means alone would not do.
    pub needs_samples: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            recipe: Recipe::default(),
            layers: 1,
            angles: None,
            tuning: TuneOptions::default(),
            routing: RouteOptions::default(),
            noise: Noise { idle: true, readout: true },
            simulation: Settings::default(),
            repair: false,
            warm: WarmOptions::default(),
            needs_samples: false,
        }
    }
}

impl Options {
    /// Refuses a circuit on `blocks` that `device` cannot run.
    pub fn admit(&self, problem: &Problem, blocks: Blocks, device: &Device, progress: &dyn Progress) -> Result<()> {
        let demand = Demand { blocks, is_cut: problem.is_cut(), is_warm: self.warm.is_warm() };
        self.routing.admit(demand, device, progress)
    }

    /// They are taken apart in full, so that a new one cannot be left out of the digest by mistake.
    pub fn digest(&self, problem: &Digest, device: &Digest) -> Digest {
        let Self { recipe, layers, angles, tuning, routing, noise, simulation, repair, warm, needs_samples: _ } =
            self.clone();
        RunKey { problem, device, recipe, layers, angles, tuning, routing, noise, simulation, repair, warm }.digest()
    }
}

/// How a circuit is written.
#[derive(Clone, Copy)]
pub struct Writing {
    /// Whether the angles stay open, as inputs.
    pub is_parametric: bool,
    /// Whether the header lists the user's names of vertices or variables.
    pub has_names: bool,
}

impl Writing {
    pub const NAMED: Self = Self { is_parametric: false, has_names: true };
    /// For a circuit that leaves this machine.
    pub const ANONYMOUS: Self = Self { is_parametric: false, has_names: false };
}

/// Runs `work` on `options` with each recipe. Among several, one that is too large is left out with a warning.
pub fn each_that_fits<T>(
    options: &Options,
    recipes: &[Recipe],
    progress: &dyn Progress,
    mut work: impl FnMut(&Options) -> Result<T>,
) -> Result<Vec<T>> {
    let (mut results, mut refusals) = (Vec::new(), Vec::new());
    for &recipe in recipes {
        match work(&Options { recipe, ..options.clone() }) {
            Err(refusal @ Error::TooLarge(_)) => refusals.push((recipe.model, refusal)),
            result => results.push(result?),
        }
    }
    if results.is_empty() {
        let shown = refusals.iter().position(|refusal| refusal.0 == Model::default()).unwrap_or(0);
        return Err(refusals.swap_remove(shown).1);
    }
    refusals.iter().for_each(|(model, refusal)| progress.warn(&format!("left out {model}: {refusal}")));
    Ok(results)
}
