//! Rounds: sample, move the start towards the best shots, and repeat; and the same with no circuit, as the control.

use std::sync::Arc;

use super::pool::{Elite, Pool};
use super::{Entry, Finished, Options, Request, Routes, Sampler, Simulation};
use crate::ansatz::{Ansatz, Warm};
use crate::base::setting::{METHOD, ROUNDS};
use crate::base::{Counts, Error, OnlyCancellation, Result, WithoutStages, checkpoint, stream, tally};
use crate::device::Device;
use crate::outcome::{Metrics, Round, Rounds, Solution, best_shot};
use crate::problem::optimum::Optimum;
use crate::simulate::distribution::{Distribution, Outcomes};
use crate::simulate::{Measurements, Method, Need, Observed, ideal};

/// Up to this many states, the control has exact figures where the circuit has.
const MOST_LISTED: f64 = (1 << 24) as f64;

struct Played {
    counts: Arc<Counts>,
    /// The metrics from exact probabilities, with the optimum that they were judged against.
    exact: Option<(Metrics, f64)>,
    job_id: Option<String>,
}

/// One side's rounds so far.
struct Side<'a> {
    pool: Pool<'a>,
    played: Vec<Played>,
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
        let side = |elite| Side {
            pool: Pool::new(request.problem, &ansatz.formulation, elite, first.answer.as_deref()),
            played: Vec::new(),
        };
        let reference = request.reference(request.options.seed)?;
        Ok(Self {
            request,
            ansatz,
            first,
            reference,
            circuit: side(Elite::OF_CIRCUIT),
            control: side(Elite::OF_CONTROL),
        })
    }

    fn start_of(&self, side: &Side) -> Warm {
        match side.played.is_empty() {
            true => self.first.clone(),
            false => self
                .first
                .moved_to(self.request.problem, side.pool.probabilities(side.played.len(), self.first.epsilon)),
        }
    }

    /// The one loop over rounds, whatever samples them.
    pub fn play(&mut self, rounds: usize, sampler: &mut dyn Sampler) -> Result<()> {
        let progress = self.request.progress;
        let (quieter, unheard) = (WithoutStages(progress), OnlyCancellation(progress));
        progress.stage("running the rounds", rounds as u64);
        for round in 0..rounds {
            // Later rounds would only repeat the first one's notes.
            let request = Request { progress: if round == 0 { &quieter } else { &unheard }, ..self.request };
            let ansatz = self.ansatz.clone().warmed(Some(self.start_of(&self.circuit)));
            self.add(&sampler.sample(vec![Entry { request, ansatz }], round)?[0]);
            self.circuit.played[round].job_id = sampler.job_id();
            progress.advance(1);
            checkpoint(progress)?;
        }
        Ok(())
    }

    fn judge(&self, distribution: &Distribution) -> Metrics {
        Metrics::new(self.request.problem, &self.ansatz.formulation, distribution, None, self.reference.score, 1.0)
    }

    fn played(&mut self, counts: Arc<Counts>, exact: Option<&Distribution>) -> Played {
        if let Some(best) = best_shot(self.request.problem, self.ansatz.blocks(), &counts) {
            self.reference.raise_to(&best, self.request.problem);
        }
        Played { counts, exact: exact.map(|exact| (self.judge(exact), self.reference.score)), job_id: None }
    }

    /// Takes in the circuit's next round, and plays the control's with as many shots.
    fn add(&mut self, measurements: &Measurements) {
        let (round, blocks) = (self.circuit.played.len(), self.ansatz.blocks());
        let counts = measurements.counts().expect("rounds have samples").clone();
        let exact = if let Observed::Distribution(distribution, _) = &measurements.observed {
            Some(distribution)
        } else {
            None
        };
        let (start, random) = (self.start_of(&self.control), &mut stream(self.request.options.seed, "control", round));
        let drawn = Arc::new(tally((0..counts.values().sum()).map(|_| start.draw(blocks, random))));
        let listed = (exact.is_some() && ideal::amplitudes(blocks, true) <= MOST_LISTED).then(|| Distribution {
            outcomes: Outcomes::OneHot(blocks),
            probabilities: ideal::product_chances(start.probabilities.into_iter()),
        });
        let both = [self.played(counts, exact), self.played(drawn, listed.as_ref())];
        for (side, played) in [&mut self.circuit, &mut self.control].into_iter().zip(both) {
            side.pool.add(&played.counts, &mut stream(self.request.options.seed, "filling", round));
            side.played.push(played);
        }
    }

    /// Adds all rounds to `last`, which was concluded against this series' reference.
    pub fn finish(&self, mut last: Finished) -> Finished {
        let (problem, outcome) = (self.request.problem, &mut last.outcome);
        let best_of = |played: &Played| best_shot(problem, self.ansatz.blocks(), &played.counts);
        let round = |played: &Played| {
            let exact = played.exact.as_ref().filter(|(_, optimum)| *optimum == self.reference.score);
            let metrics = exact
                .map_or_else(|| self.judge(&Distribution::of_counts(&played.counts)), |(metrics, _)| metrics.clone());
            let Metrics { mean_value, optimal_probability, feasible_probability, .. } = metrics;
            let best = best_of(played).map(|best| problem.in_stated_sense(best.score));
            Round { best, mean_value, optimal_probability, feasible_probability, job_id: played.job_id.clone() }
        };
        let [circuit, control] = [&self.circuit, &self.control].map(|side| side.played.iter().map(round).collect());
        outcome.rounds = Some(Rounds { circuit, control });
        let mut best = Optimum::NONE;
        self.circuit.played.iter().filter_map(best_of).for_each(|shot| best.raise_to(&shot, problem));
        outcome
            .sampled
            .iter_mut()
            .for_each(|sampled| sampled.metrics.best = best.is_found().then(|| Solution::new(problem, &best.parts)));
        last
    }
}

impl Request<'_> {
    pub(super) fn simulate_rounds(&self, rounds: usize, device: Option<&Device>) -> Result<Finished> {
        if self.options.sampling.method == Method::Prediction {
            return Err(Error::Usage(format!(
                "rounds need samples, and a prediction has none; leave out {METHOD} or {ROUNDS}"
            )));
        }
        let (options, routes) = (Options { need: Need::Rounds, ..self.options.clone() }, Routes::default());
        let request = Request { options: &options, routes: self.routes.or(Some(&routes)), ..*self };
        let ansatz = request.formulate_to_simulate(device)?;
        let (mut series, mut simulation) = (Series::new(request, &ansatz)?, Simulation::new(device));
        series.play(rounds, &mut simulation)?;
        Ok(series.finish(simulation.conclude(&request, Some(series.reference.clone()))?))
    }
}
