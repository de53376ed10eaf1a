//! Rounds: sample, move the start towards the best shots, and repeat; and the same with no circuit, as the control.

use std::sync::Arc;

use super::pool::{Elite, Pool};
use super::{Finished, Options, Request, Routes};
use crate::ansatz::{Ansatz, Warm};
use crate::base::{Counts, Error, OnlyCancellation, Progress, Result, WithoutStages, checkpoint, stream, tally};
use crate::device::Device;
use crate::outcome::{Metrics, Round, Rounds, Solution, best_shot};
use crate::problem::Problem;
use crate::problem::optimum::{Budget, Optimum, solve};
use crate::simulate::distribution::{Distribution, Outcomes};
use crate::simulate::{Measurements, Method, Observed, Settings, ideal};

/// Up to this many states, the control has exact figures where the circuit has.
const MOST_LISTED: f64 = (1 << 24) as f64;

struct Played {
    counts: Arc<Counts>,
    /// From exact probabilities, with the optimum that they were for.
    exact: Option<(Metrics, f64)>,
    job_id: Option<String>,
}

/// One side's rounds so far.
struct Side<'a> {
    pool: Pool<'a>,
    played: Vec<Played>,
}

pub struct Series<'a> {
    problem: &'a Problem,
    /// Of the first round.
    ansatz: &'a Ansatz,
    first: &'a Warm,
    seed: u64,
    pub reference: Optimum,
    circuit: Side<'a>,
    control: Side<'a>,
}

impl<'a> Series<'a> {
    /// `ansatz` is the first round's.
    pub fn new(problem: &'a Problem, ansatz: &'a Ansatz, seed: u64, progress: &dyn Progress) -> Result<Self> {
        let first = ansatz.warm.as_ref().expect("rounds have a warm start");
        let side = |elite| Side {
            pool: Pool::new(problem, &ansatz.formulation, elite, first.answer.as_deref()),
            played: Vec::new(),
        };
        let reference = solve(problem, Budget::Brief, seed, progress)?;
        Ok(Self {
            problem,
            ansatz,
            first,
            seed,
            reference,
            circuit: side(Elite::OF_CIRCUIT),
            control: side(Elite::OF_CONTROL),
        })
    }

    fn start_of(&self, side: &Side) -> Warm {
        match side.played.is_empty() {
            true => self.first.clone(),
            false => self.first.moved_to(self.problem, side.pool.probabilities(side.played.len(), self.first.epsilon)),
        }
    }

    /// For the circuit's next round.
    pub fn next_start(&self) -> Warm {
        self.start_of(&self.circuit)
    }

    fn judge(&self, distribution: &Distribution) -> Metrics {
        Metrics::new(self.problem, &self.ansatz.formulation, distribution, None, self.reference.score, 1.0)
    }

    fn played(&mut self, counts: Arc<Counts>, exact: Option<&Distribution>, job_id: Option<String>) -> Played {
        best_shot(self.problem, self.ansatz.blocks(), &counts)
            .inspect(|best| self.reference.raise_to(best, self.problem));
        Played { counts, exact: exact.map(|own| (self.judge(own), self.reference.score)), job_id }
    }

    /// Takes in the circuit's next round, and plays the control's with as many shots.
    pub fn add(&mut self, measurements: &Measurements, job_id: Option<String>) {
        let (round, blocks) = (self.circuit.played.len(), self.ansatz.blocks());
        let counts = measurements.counts().expect("rounds have samples").clone();
        let exact = if let Observed::Distribution(distribution, _) = &measurements.observed {
            Some(distribution)
        } else {
            None
        };
        let (start, random) = (self.start_of(&self.control), &mut stream(self.seed, "control", round));
        let drawn = Arc::new(tally((0..counts.values().sum()).map(|_| start.draw(blocks, random))));
        let listed = (exact.is_some() && ideal::amplitudes(blocks, true) <= MOST_LISTED).then(|| Distribution {
            outcomes: Outcomes::OneHot(blocks),
            probabilities: ideal::product_chances(start.probabilities.into_iter()),
        });
        let both = [self.played(counts, exact, job_id), self.played(drawn, listed.as_ref(), None)];
        for (side, played) in [&mut self.circuit, &mut self.control].into_iter().zip(both) {
            side.pool.add(&played.counts, &mut stream(self.seed, "filling", round));
            side.played.push(played);
        }
    }

    /// Adds all rounds to `last`, which was concluded against this series' reference.
    pub fn finish(&self, mut last: Finished) -> Finished {
        let (problem, outcome) = (self.problem, &mut last.outcome);
        let best_of = |played: &Played| best_shot(problem, self.ansatz.blocks(), &played.counts);
        let round = |played: &Played| {
            let exact = played.exact.as_ref().filter(|own| own.1 == self.reference.score);
            let metrics =
                exact.map_or_else(|| self.judge(&Distribution::of_counts(&played.counts)), |own| own.0.clone());
            let Metrics { mean_value, optimal_probability, feasible_probability, .. } = metrics;
            let best = best_of(played).map(|best| problem.own_sense(best.score));
            Round { best, mean_value, optimal_probability, feasible_probability, job_id: played.job_id.clone() }
        };
        let [circuit, control] = [&self.circuit, &self.control].map(|side| side.played.iter().map(round).collect());
        outcome.rounds = Some(Rounds { circuit, control });
        let mut best = Optimum::NONE;
        self.circuit.played.iter().filter_map(best_of).for_each(|own| best.raise_to(&own, problem));
        outcome
            .sampled
            .iter_mut()
            .for_each(|sampled| sampled.metrics.best = best.is_found().then(|| Solution::new(problem, &best.parts)));
        last
    }
}

impl Request<'_> {
    pub(super) fn simulate_rounds(&self, rounds: usize, device: Option<&Device>) -> Result<Finished> {
        let Options { simulation, .. } = *self.options;
        if simulation.method == Method::Prediction {
            return Err(Error::Usage(
                "rounds need samples, and a prediction has none; leave out --method or --rounds".into(),
            ));
        }
        let (options, routes) = (Options { needs_samples: true, ..self.options.clone() }, Routes::default());
        let request = Request { options: &options, routes: self.routes.or(Some(&routes)), ..*self };
        let ansatz = request.formulate_to_simulate(device).map_err(needs_samples)?;
        let (mut series, quieter) =
            (Series::new(self.problem, &ansatz, simulation.seed, self.progress)?, WithoutStages(self.progress));
        let (mut simulation, mut last) = (simulation, None);
        self.progress.stage("running the rounds", rounds as u64);
        for round in 0..rounds {
            let (options, unheard) = (Options { simulation, ..options.clone() }, OnlyCancellation(self.progress));
            // Later rounds would only repeat the first one's notes.
            let request =
                Request { options: &options, progress: if round == 0 { &quieter } else { &unheard }, round, ..request };
            drop(last.take());
            let measured = request
                .measure(Ansatz { warm: Some(series.next_start()), ..ansatz.clone() }, device)
                .map_err(needs_samples)?;
            // If the first round took fewer shots, so do the others.
            let shots = measured.measurements.counts().map_or(simulation.shots, |counts| counts.values().sum());
            simulation = Settings { shots, may_take_fewer: false, ..simulation };
            series.add(&measured.measurements, None);
            last = Some(measured);
            self.progress.advance(1);
            checkpoint(self.progress)?;
        }
        Ok(series.finish(request.finish(last.expect("there is a round"), Some(series.reference.clone()))?))
    }
}

/// Rewords a simulator's refusal. Those of the device's size and of the tuner would hold without rounds too.
fn needs_samples(error: Error) -> Error {
    match error {
        Error::TooLarge(refusal) if !refusal.starts_with("the circuit needs") && !refusal.starts_with("tuning") => {
            let cause = refusal.split_once("; ").map_or(&*refusal, |(cause, _)| cause);
            Error::TooLarge(format!(
                "rounds need samples, but {cause}; leave out --rounds for a prediction, or run them with --submit"
            ))
        }
        error => error,
    }
}
