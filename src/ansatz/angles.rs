//! The angles of all layers.

use serde::Serialize;

use crate::base::setting::{BETA, GAMMA};
use crate::base::{Error, Result};

pub const MAX_LAYERS: usize = 1000;
const MAX_ANGLE: f64 = 1e100;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Angles {
    pub gamma: Vec<f64>,
    pub beta: Vec<f64>,
}

impl Angles {
    pub fn new(gamma: Vec<f64>, beta: Vec<f64>) -> Result<Self> {
        let (gammas, betas) = (gamma.len(), beta.len());
        if gammas != betas || !(1..=MAX_LAYERS).contains(&gammas) {
            let remedy = format!("give {GAMMA} and {BETA} one each a layer, for 1 to {MAX_LAYERS} layers");
            return Err(Error::Usage(format!("there are {gammas} γ and {betas} β angles; {remedy}")));
        }
        match gamma.iter().chain(&beta).find(|angle| angle.is_nan() || angle.abs() > MAX_ANGLE) {
            Some(angle) => Err(Error::Usage(format!("the angle {angle:e} is out of range; give finite radians"))),
            None => Ok(Self { gamma, beta }),
        }
    }

    /// Returns angles that make no rotation trivial, for counting and checking gates.
    pub fn generic(layers: usize) -> Self {
        let wander = |start: f64, step: f64| (0..layers).map(|i| start + (step * i as f64).sin() / 7.0).collect();
        Self { gamma: wander(0.3719, 1.3), beta: wander(0.4127, 2.1) }
    }

    /// The linear ramp of Montañez-Barrera and Michielsen: γ rises to `slope` over the `largest` coefficient of a product
    /// of Zs, while β falls from `slope`.
    pub fn ramp(layers: usize, slope: f64, largest: f64) -> Self {
        let steps = (1..=layers).map(|layer| slope * layer as f64 / layers as f64);
        Self { gamma: steps.clone().map(|step| step / largest).collect(), beta: steps.rev().collect() }
    }

    /// Keeps only the layers that affect a measurement. Cost layers with no mixer between them add up, and a cost layer
    /// with no mixer after it changes no probability.
    pub fn acting(&self) -> Self {
        let (mut acting, mut unmixed) = (Self { gamma: Vec::new(), beta: Vec::new() }, 0.0);
        for (gamma, beta) in self.iter() {
            unmixed += gamma;
            if beta != 0.0 {
                acting.gamma.push(std::mem::take(&mut unmixed));
                acting.beta.push(beta);
            }
        }
        acting
    }

    pub fn layers(&self) -> usize {
        self.gamma.len()
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (f64, f64)> + ExactSizeIterator + '_ {
        self.gamma.iter().copied().zip(self.beta.iter().copied())
    }
}
