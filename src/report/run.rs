//! The record of one run, the same for a simulation and for hardware.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{FORMAT, ProblemSummary, Setup};
use crate::ansatz::Ansatz;
use crate::bits::Counts;
use crate::distribution::Distribution;
use crate::error::Result;
use crate::optimum::Optimum;
use crate::outcome::{Metrics, Repair, best_shot, repair};
use crate::problem::{Penalty, Problem};
use crate::simulate::{Measurements, Origin};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RunReport {
    pub format: u32,
    pub problem: ProblemSummary,
    #[serde(flatten)]
    pub setup: Setup,
    pub method: Origin,
    /// Whether the metrics come from exact probabilities rather than from the shots.
    pub exact: bool,
    pub shots: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub job_id: Option<String>,
    #[serde(flatten)]
    pub metrics: Metrics,
    pub repair: Option<Repair>,
    /// The cut or objective of the feasible shots, with how many had it, in ascending order.
    pub value_counts: Vec<(f64, u64)>,
    pub counts: Map<String, Value>,
}

impl RunReport {
    pub fn new(
        problem: &Problem,
        setup: Setup,
        measurements: &Measurements,
        mut optimum: Optimum,
        repairs: bool,
    ) -> Result<Self> {
        let formulation = Ansatz::new(problem, &setup.recipe)?.formulation;
        best_shot(problem, &formulation, measurements).inspect(|best| optimum.raise_to(best, problem));
        let repair =
            repairs.then(|| repair(problem, formulation.blocks, &measurements.counts, &mut optimum, setup.seed));
        let value = |(bits, &count)| Some((problem.own_sense(problem.score(&formulation.blocks.decode(bits)?)), count));
        let mut value_counts: Vec<(f64, u64)> = measurements.counts.iter().filter_map(value).collect();
        value_counts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let tolerance = problem.tolerance();
        let levels = value_counts.chunk_by(|a, b| b.0 - a.0 <= tolerance);
        Ok(Self {
            format: FORMAT,
            problem: ProblemSummary::new(problem),
            metrics: Metrics::new(problem, &formulation, measurements, &optimum, setup.cvar_alpha),
            setup,
            method: measurements.origin,
            exact: measurements.is_exact(),
            shots: measurements.shots(),
            job_id: None,
            repair,
            value_counts: levels.map(|level| (level[0].0, level.iter().map(|entry| entry.1).sum())).collect(),
            counts: counts_json(&measurements.counts),
        })
    }

    pub fn penalty(&self) -> Option<Penalty> {
        self.setup.recipe.penalty(self.problem.is_cut())
    }

    /// Whether the feasible outcomes are on average no better than random ones, within three standard errors.
    pub fn is_no_better_than_random(&self) -> bool {
        let metrics = &self.metrics;
        let (best, random) = (metrics.optimum.solution.value, metrics.random_value);
        let error = metrics.standard_errors.as_ref().and_then(|errors| errors.mean_value).unwrap_or(0.0);
        let gain = |mean: f64| (mean - random) * (best - random).signum();
        best != random
            && metrics.mean_value.is_some_and(|mean| gain(mean) <= 3.0 * error + 5e-3 * (best - random).abs())
    }
}

pub fn counts_json(counts: &Counts) -> Map<String, Value> {
    counts.iter().map(|(bits, &count)| (bits.to_string(), count.into())).collect()
}

/// Outcomes that cannot occur are left out.
pub fn write_probabilities(distribution: &Distribution, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "bitstring,probability")?;
    let mut possible = distribution.probabilities.iter().enumerate().filter(|(_, chance)| **chance > 0.0);
    possible.try_for_each(|(index, chance)| writeln!(out, "{},{chance:e}", distribution.outcomes.bits(index)))
}
