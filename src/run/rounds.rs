//! Iterated warm starts: each *round* samples the circuit, and moves the start towards the best shots so far.
//!
//! That loop is a classical search in its own right, so it would improve even without a circuit. The *control* measures
//! by how much: it goes through the same rounds with as many shots, but draws them directly from its start. The circuit
//! and the control are the two *sides* of a *series* of rounds. These rules hold:
//!
//! - Each side has its own pool, and never sees the other's shots.
//! - A round's start depends only on the seed and on the counts of earlier rounds. A series on hardware can therefore
//!   be rebuilt from its stored jobs.
//! - A shot that beats the classical reference replaces it, and every round is reported against the final reference.

use std::sync::Arc;

use super::pool::{Pool, Temperature};
use super::{Entry, Finished, Options, Request, Routes, Sampler, Simulation};
use crate::ansatz::{Ansatz, Warm};
use crate::base::setting::{METHOD, ROUNDS};
use crate::base::{Counts, Error, OnlyCancellation, Result, WithoutStages, checkpoint, stream, tally};
use crate::device::Device;
use crate::outcome::{Metrics, Round, Rounds, Solution, best_shot};
use crate::problem::optimum::Optimum;
use crate::simulate::distribution::{Distribution, Outcomes};
use crate::simulate::{Measurements, Method, Need, Observed, ideal};

/// If the circuit has exact probabilities, so does the control, up to this many states.
const MOST_LISTED: f64 = (1 << 24) as f64;

/// What one side drew in one round.
struct Sample {
    counts: Arc<Counts>,
    /// The metrics from exact probabilities, with the optimum that they were judged against.
    exact: Option<(Metrics, f64)>,
    job_id: Option<String>,
}

struct Side<'a> {
    pool: Pool<'a>,
    rounds: Vec<Sample>,
}

pub struct Series<'a> {
    request: Request<'a>,
    /// The ansatz and the start of the first round.
    ansatz: &'a Ansatz,
    first: &'a Warm,
    pub reference: Optimum,
    circuit: Side<'a>,
    control: Side<'a>,
}

impl<'a> Series<'a> {
    pub fn new(request: Request<'a>, ansatz: &'a Ansatz) -> Result<Self> {
        let first = ansatz.warm().expect("rounds have a warm start");
        let side = |temperature| Side {
            pool: Pool::new(request.problem, &ansatz.formulation, temperature, first.answer.as_deref()),
            rounds: Vec::new(),
        };
        let reference = request.reference(request.options.seed)?;
        let (circuit, control) = (side(Temperature::OF_CIRCUIT), side(Temperature::OF_CONTROL));
        Ok(Self { request, ansatz, first, reference, circuit, control })
    }

    fn start_of(&self, side: &Side) -> Warm {
        match side.rounds.len() {
            0 => self.first.clone(),
            rounds => self.first.moved_to(self.request.problem, side.pool.probabilities(rounds, self.first.epsilon)),
        }
    }

    /// This is the only loop over rounds. The simulator and IBM differ just in their `sampler`.
    pub fn run(&mut self, rounds: usize, sampler: &mut dyn Sampler) -> Result<()> {
        let progress = self.request.progress;
        let (quieter, silent) = (WithoutStages(progress), OnlyCancellation(progress));
        progress.stage("running the rounds", rounds as u64);
        for round in 0..rounds {
            // Later rounds would only repeat the first one's notes.
            let request = Request { progress: if round == 0 { &quieter } else { &silent }, ..self.request };
            let ansatz = self.ansatz.clone().warmed(Some(self.start_of(&self.circuit)));
            self.add(&sampler.sample(vec![Entry { request, ansatz }], round)?[0]);
            self.circuit.rounds[round].job_id = sampler.job_id();
            progress.advance(1);
            checkpoint(progress)?;
        }
        Ok(())
    }

    fn judge(&self, distribution: &Distribution) -> Metrics {
        Metrics::new(self.request.problem, &self.ansatz.formulation, distribution, None, self.reference.score, 1.0)
    }

    /// Makes a sample of `counts`, and raises the classical reference if one of the shots beats it.
    fn evaluate(&mut self, counts: Arc<Counts>, exact: Option<&Distribution>) -> Sample {
        if let Some(best) = best_shot(self.request.problem, self.ansatz.blocks(), &counts) {
            self.reference.raise_to(&best, self.request.problem);
        }
        Sample { counts, exact: exact.map(|exact| (self.judge(exact), self.reference.score)), job_id: None }
    }

    /// Adds the circuit's next round, and runs the control's with as many shots.
    fn add(&mut self, measurements: &Measurements) {
        let (round, blocks) = (self.circuit.rounds.len(), self.ansatz.blocks());
        let counts = measurements.counts().expect("rounds have samples").clone();
        let exact = match &measurements.observed {
            Observed::Distribution(distribution, _) => Some(distribution),
            _ => None,
        };
        let (start, random) = (self.start_of(&self.control), &mut stream(self.request.options.seed, "control", round));
        let drawn = Arc::new(tally((0..counts.values().sum()).map(|_| start.draw(blocks, random))));
        let listed = (exact.is_some() && ideal::amplitudes(blocks, true) <= MOST_LISTED).then(|| Distribution {
            outcomes: Outcomes::OneHot(blocks),
            probabilities: ideal::product_chances(start.probabilities.into_iter()),
        });
        let both = [self.evaluate(counts, exact), self.evaluate(drawn, listed.as_ref())];
        for (side, sample) in [&mut self.circuit, &mut self.control].into_iter().zip(both) {
            side.pool.add(&sample.counts, &mut stream(self.request.options.seed, "filling", round));
            side.rounds.push(sample);
        }
    }

    /// Adds all rounds to `last`, which was concluded against this series' reference.
    pub fn finish(&self, mut last: Finished) -> Finished {
        let (problem, outcome) = (self.request.problem, &mut last.outcome);
        let best_of = |sample: &Sample| best_shot(problem, self.ansatz.blocks(), &sample.counts);
        let round = |sample: &Sample| {
            // The exact probabilities are gone by now, so only the shots can be judged against a raised reference.
            let Metrics { mean_value, optimal_probability, feasible_probability, .. } = match &sample.exact {
                Some((metrics, optimum)) if *optimum == self.reference.score => metrics.clone(),
                _ => self.judge(&Distribution::of_counts(&sample.counts)),
            };
            let best = best_of(sample).map(|best| problem.in_stated_sense(best.score));
            Round { best, mean_value, optimal_probability, feasible_probability, job_id: sample.job_id.clone() }
        };
        let [circuit, control] = [&self.circuit, &self.control].map(|side| side.rounds.iter().map(round).collect());
        outcome.rounds = Some(Rounds { circuit, control });
        let mut best = Optimum::NONE;
        self.circuit.rounds.iter().filter_map(best_of).for_each(|shot| best.raise_to(&shot, problem));
        if let Some(sampled) = &mut outcome.sampled {
            sampled.metrics.best = best.is_found().then(|| Solution::new(problem, &best.parts));
        }
        last
    }
}

impl Request<'_> {
    pub(super) fn simulate_rounds(&self, rounds: usize, device: Option<&Device>) -> Result<Finished> {
        if self.options.sampling.method == Method::Prediction {
            let refusal = format!("rounds need samples, and a prediction has none; leave out {METHOD} or {ROUNDS}");
            return Err(Error::Usage(refusal));
        }
        let (options, routes) = (Options { need: Need::Rounds, ..self.options.clone() }, Routes::default());
        let request = Request { options: &options, routes: self.routes.or(Some(&routes)), ..*self };
        let ansatz = request.formulate_to_simulate(device)?;
        let (mut series, mut simulation) = (Series::new(request, &ansatz)?, Simulation::new(device));
        series.run(rounds, &mut simulation)?;
        Ok(series.finish(simulation.conclude(&request, Some(series.reference.clone()))?))
    }
}
