//! Every choice that shapes a run.

use super::Choices;
use crate::ansatz::{Angles, Model, Recipe, WarmOptions};
use crate::base::{Effort, Error, Memory, Progress, Result};
use crate::compile::{Requirements, RouteOptions, Router};
use crate::device::Device;
use crate::problem::{Blocks, Problem};
use crate::simulate::noise::Noise;
use crate::simulate::{Need, Sampling, Simulator};
use crate::store::{Digest, RunKey};
use crate::tune::TuneOptions;

#[derive(Clone, Debug)]
pub struct Options {
    pub seed: u64,
    pub effort: Effort,
    pub memory: Memory,
    pub recipe: Recipe,
    pub warm: WarmOptions,
    pub layers: usize,
    /// The angles are tuned unless they are given.
    pub angles: Option<Angles>,
    pub tuning: TuneOptions,
    pub router: Router,
    pub fractional: bool,
    pub noise: Noise,
    pub sampling: Sampling,
    pub need: Need,
    /// Whether to report the shots after classical repair too.
    pub repair: bool,
}

impl Default for Options {
    /// Sets no limit on memory, as the machine's limit takes a moment to find.
    fn default() -> Self {
        let choices = Choices { max_memory: Some(f64::INFINITY), ..Choices::default() };
        choices.resolve(Model::default()).expect("the defaults pass their own check")
    }
}

impl Options {
    pub fn routing(&self) -> RouteOptions {
        RouteOptions { router: self.router, effort: self.effort, fractional: self.fractional }
    }

    /// This simulator knows no problem, so it cannot fall back on a prediction.
    pub fn simulator<'a>(&self, progress: &'a dyn Progress) -> Simulator<'a> {
        let Self { sampling, seed, memory, need, .. } = *self;
        Simulator { sampling, seed, memory, need, problem: None, progress }
    }

    /// Refuses a circuit on `blocks` that `device` cannot run.
    pub fn admit(&self, problem: &Problem, blocks: Blocks, device: &Device, progress: &dyn Progress) -> Result<()> {
        let requirements = Requirements { blocks, is_cut: problem.is_cut(), is_warm: self.warm.is_warm() };
        self.routing().admit(requirements, device, progress)
    }

    /// The options are taken apart in full, so that a new one cannot be left out of the digest by mistake.
    pub fn digest(&self, problem: &Digest, device: &Digest) -> Digest {
        let Self {
            seed,
            effort,
            memory,
            recipe,
            warm,
            layers,
            angles,
            tuning,
            router,
            fractional,
            noise,
            sampling,
            need: _,
            repair,
        } = self.clone();
        let (routing, memory) = (RouteOptions { router, effort, fractional }, memory.limit);
        RunKey { problem, device, seed, memory, recipe, layers, angles, tuning, routing, noise, sampling, repair, warm }
            .digest()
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
    /// A circuit that is sent to IBM carries none of the user's names.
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
        let shown = refusals.iter().position(|(model, _)| *model == Model::default()).unwrap_or(0);
        let (_, refusal) = refusals.swap_remove(shown);
        return Err(refusal);
    }
    refusals.iter().for_each(|(model, refusal)| progress.warn(&format!("left out {model}: {refusal}")));
    Ok(results)
}
