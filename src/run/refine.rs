//! Tuning under noise: the evaluations share the route, and the simulator's plan or the prediction's errors.

use super::Request;
use super::engines::{Engines, within_reach};
use crate::ansatz::{Angles, Ansatz};
use crate::base::{Error, Result, WithoutStages};
use crate::circuit::{Circuit, LayerAngles};
use crate::compile::Route;
use crate::device::Device;
use crate::simulate::noise::NoisyCircuit;
use crate::simulate::prediction::{Budget, Predictor};
use crate::simulate::{Method, Simulator, Subject};
use crate::tune::{Chosen, Objective, TuneOptions, Tuner};

/// Shares of a prediction's budget: for one evaluation, if the first reaches the circuit, and for the verdict.
const STEP_SHARES: [f64; 2] = [0.25, 1.0];
const VERDICT_SHARE: f64 = 4.0;
/// On one core. Tuning for the mean predicts where each simulation would take longer.
const SLOW_SECONDS: f64 = 10.0;

impl Request<'_> {
    pub(super) fn refine_under_noise(
        &self,
        ansatz: &Ansatz,
        route: &Route,
        device: &Device,
        start: &Angles,
    ) -> Result<Chosen> {
        let (options, progress) = (self.options, WithoutStages(self.progress));
        let circuit = |angles: &Angles| route.lower(ansatz, device, LayerAngles::Fixed(angles)).circuit;
        let noisy = |angles: &Angles| NoisyCircuit::new(&circuit(angles), device, Some(options.noise));
        let engines = Engines::new(self.problem, options, &progress);
        let predicted = || self.refine_by_prediction(ansatz, engines.predictor, circuit, device, start);
        if engines.will_predict(Subject::Native(&circuit(start), device, Some(options.noise)))? {
            let too_wide = "this circuit's light cones are too wide to tune under noise; raise --effort, or leave out --tune-noisy";
            return predicted()?.ok_or(Error::TooLarge(too_wide.into()));
        }
        let mut simulator = Simulator::plan(&noisy(start), options.simulation, &progress)?;
        let may_predict = options.simulation.method == Method::Auto && options.tuning.objective == Objective::Mean;
        if let Some(chosen) = (may_predict && simulator.seconds > SLOW_SECONDS).then(predicted).transpose()?.flatten() {
            return Ok(chosen);
        }
        self.tuner(ansatz).refine(start, false, |angles| {
            let circuit = noisy(angles);
            if !simulator.serves(&circuit) {
                simulator = Simulator::plan(&circuit, options.simulation, &progress)?;
            }
            let measurements = simulator.run(&circuit, &progress)?;
            let distribution = measurements.distribution().expect("a simulator has outcomes");
            Ok(options.tuning.objective.of_distribution(&distribution, &ansatz.formulation))
        })
    }

    /// `None` if the start is out of reach.
    fn refine_by_prediction(
        &self,
        ansatz: &Ansatz,
        predictor: Predictor,
        circuit: impl Fn(&Angles) -> Circuit,
        device: &Device,
        start: &Angles,
    ) -> Result<Option<Chosen>> {
        let mean = |angles: &Angles, share: f64, seed: u64| {
            let (circuit, budget) =
                (circuit(angles), Budget { is_steady: true, seed, ..predictor.budget.share(share) });
            let subject = Subject::Native(&circuit, device, Some(self.options.noise));
            Ok(within_reach(Predictor { budget, ..predictor }.objective(subject, &ansatz.formulation))?
                .map(|mean| mean.value))
        };
        let seed = predictor.budget.seed;
        let mut reached =
            STEP_SHARES.into_iter().map(|share| mean(start, share, seed).map(|first| first.zip(Some(share))));
        let Some((first, share)) = reached.find_map(Result::transpose).transpose()? else { return Ok(None) };
        let tuner =
            Tuner { options: TuneOptions { objective: Objective::Mean, ..self.options.tuning }, ..self.tuner(ansatz) };
        let out_of_reach = first - self.problem.total_weight();
        let refined = tuner.refine(start, true, |angles| Ok(mean(angles, share, seed)?.unwrap_or(out_of_reach)))?;
        // The search has partly fitted its own draws, so fresh ones judge it.
        let (before, after) = (mean(start, VERDICT_SHARE, !seed)?, mean(&refined.angles, VERDICT_SHARE, !seed)?);
        if after > before {
            return Ok(Some(Chosen { objective: after, ..refined }));
        }
        let description = "tuned for the mean without noise; tuning under noise found nothing better".into();
        Ok(Some(Chosen { angles: start.clone(), description, objective: before, ..refined }))
    }
}
