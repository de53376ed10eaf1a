//! A warm start: each block leans towards some of its parts.

use std::sync::Arc;

use rand::RngExt;
use serde::Serialize;
use strum::{EnumMessage, VariantArray};

use crate::base::{Bits, Random};
use crate::problem::{Blocks, Code, Problem};

pub const MAX_ROUNDS: usize = 1000;
const DEFAULT_EPSILON: f64 = 0.15;
/// Closer to certainty, a preparation's angles would lose their digits.
const LEAST_EPSILON: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, VariantArray, EnumMessage)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum WarmSource {
    /// Rounds that begin with no answer.
    Uniform,
    Classical,
    File,
}

#[derive(Clone, Debug, PartialEq)]
pub enum WarmStart {
    Classical,
    /// The part of each block.
    Given(Arc<[usize]>),
}

/// What the user asked for.
#[derive(Clone, Debug, PartialEq)]
pub struct WarmOptions {
    pub start: Option<WarmStart>,
    pub epsilon: f64,
    pub rounds: Option<usize>,
}

impl Default for WarmOptions {
    fn default() -> Self {
        Self { start: None, epsilon: DEFAULT_EPSILON, rounds: None }
    }
}

impl WarmOptions {
    /// Rounds have a warm start's circuit from the first on, so that one route serves all.
    pub fn is_warm(&self) -> bool {
        self.start.is_some() || self.rounds.is_some()
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Warm {
    /// Where the first round's start came from.
    pub source: WarmSource,
    pub epsilon: f64,
    /// The part of each block in the answer that it began with, and that answer's value if it is feasible.
    #[serde(skip)]
    pub answer: Option<Vec<usize>>,
    pub value: Option<f64>,
    /// `probabilities[block][part]` is the chance that the block starts in that part.
    pub probabilities: Vec<Vec<f64>>,
    /// The mean value of shots drawn straight from the probabilities, whether or not they meet the rows.
    pub mean_value: f64,
}

impl Warm {
    pub fn parse_epsilon(word: &str) -> Result<f64, String> {
        let epsilon = word.parse().ok().filter(|value| (LEAST_EPSILON..=1.0 - LEAST_EPSILON).contains(value));
        epsilon.ok_or(format!("ε is a probability at least {LEAST_EPSILON:e} from both 0 and 1, such as 0.15"))
    }

    /// Makes the first round's start. It gives the answer's part the probability 1 − ε, and is uniform without an
    /// answer.
    pub fn new(
        problem: &Problem,
        blocks: Blocks,
        source: WarmSource,
        answer: Option<Vec<usize>>,
        epsilon: f64,
    ) -> Self {
        let of_block = |(block, code): (usize, Code)| {
            let chance = |part: usize| match &answer {
                None => 1.0 / code.parts() as f64,
                Some(answer) if answer[block] == part => 1.0 - epsilon,
                Some(_) => epsilon / (code.parts() - 1) as f64,
            };
            (0..code.parts()).map(chance).collect()
        };
        let probabilities = Vec::from_iter(blocks.codes().enumerate().map(of_block));
        let assignment =
            answer.as_ref().and_then(|parts| problem.assignment(blocks, &blocks.encode(parts.iter().copied())));
        let value = assignment.map(|parts| problem.in_stated_sense(problem.score(&parts)));
        let mean_value = problem.in_stated_sense(problem.mean_score(&probabilities));
        Self { source, epsilon, answer, value, probabilities, mean_value }
    }

    pub fn moved_to(&self, problem: &Problem, probabilities: Vec<Vec<f64>>) -> Self {
        let mean_value = problem.in_stated_sense(problem.mean_score(&probabilities));
        Self { probabilities, mean_value, answer: self.answer.clone(), ..*self }
    }

    /// Draws a shot straight from the probabilities, with no circuit.
    pub fn draw(&self, blocks: Blocks, random: &mut Random) -> Bits {
        blocks.encode(self.probabilities.iter().map(|chances| {
            let mut rest: f64 = random.random();
            let is_hit = |chance: &f64| {
                rest -= chance;
                rest < 0.0
            };
            chances.iter().position(is_hit).unwrap_or(chances.len() - 1)
        }))
    }

    /// Warns if ε is so large that some block would not lean towards its answer.
    pub fn epsilon_warning(&self) -> Option<String> {
        let parts = self.probabilities.iter().map(Vec::len).min()? as f64;
        let fault = "is the chance to start away from the answer, which is then no likelier than another";
        let warning = format!("ε = {} {fault}; take less, such as {DEFAULT_EPSILON}", self.epsilon);
        (self.epsilon >= 1.0 - 1.0 / parts).then_some(warning)
    }

    /// Tells whether a warm start from a stored file is valid for these blocks.
    pub fn fits(&self, blocks: Blocks) -> bool {
        let parts = || blocks.codes().map(|code| code.parts());
        let is_answer = |answer: &Vec<usize>| {
            answer.len() == blocks.count() && answer.iter().zip(parts()).all(|(part, parts)| *part < parts)
        };
        self.probabilities.iter().map(Vec::len).eq(parts())
            && self.probabilities.iter().flatten().all(|&chance| chance > 0.0)
            && self.answer.as_ref().is_none_or(is_answer)
            && self.epsilon > 0.0
    }
}

/// Returns the angles of the Givens rotations, from each part to the next, that take the first part to Σ √P |part⟩.
pub fn cascade(chances: &[f64]) -> Vec<f64> {
    let angle = |part: usize| chances[part + 1..].iter().sum::<f64>().sqrt().atan2(chances[part].sqrt());
    (0..chances.len() - 1).map(angle).collect()
}
