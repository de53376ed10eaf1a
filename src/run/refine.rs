//! Refines the noiseless angles under a device's noise.
//!
//! All evaluations share one route. Exact ones also share the simulator's plan, and predicted ones share their random
//! draws, so that the optimiser sees a smooth function.

use super::Request;
use crate::ansatz::{Angles, Ansatz};
use crate::base::setting::{EFFORT, TUNE_NOISY};
use crate::base::{Error, Result, WithoutStages};
use crate::circuit::{Circuit, Gate, LayerAngles};
use crate::compile::Route;
use crate::device::Device;
use crate::simulate::prediction::{Budget, Predictor};
use crate::simulate::{Method, Subject, within_reach};
use crate::tune::{Chosen, Objective, TuneOptions, Tuner};

/// Each evaluation gets the first of these shares of a prediction's budget that can reach the circuit.
const STEP_SHARES: [f64; 2] = [0.25, 1.0];
/// The final comparison of the old and the new angles gets this share.
const VERDICT_SHARE: f64 = 4.0;
/// Tuning for the mean predicts where each simulation would take longer than this on one core.
const SLOW_SECONDS: f64 = 10.0;

impl Request<'_> {
    pub(super) fn refine_under_noise(
        &self,
        ansatz: &Ansatz,
        route: &Route,
        device: &Device,
        start: &Angles,
    ) -> Result<Chosen> {
        let (options, quieter) = (self.options, Request { progress: &WithoutStages(self.progress), ..*self });
        let circuit = |angles: &Angles| route.lower(ansatz, device, LayerAngles::Fixed(angles)).circuit;
        let (simulator, noise, mut planned) = (quieter.simulator(), Some(options.noise), circuit(start));
        let predicted = || self.refine_by_prediction(ansatz, quieter.forecaster().predictor, circuit, device, start);
        if !simulator.will_be_exact(Subject::Native(&planned, device, noise))? {
            let too_wide = format!(
                "this circuit's light cones are too wide to tune under noise; raise {EFFORT}, or leave out {TUNE_NOISY}"
            );
            return predicted()?.ok_or(Error::TooLarge(too_wide));
        }
        let mut plan = simulator.plan_exact(Subject::Native(&planned, device, noise))?;
        let may_predict = options.sampling.method == Method::Auto && options.tuning.objective == Objective::Mean;
        if let Some(chosen) = (may_predict && plan.seconds > SLOW_SECONDS).then(predicted).transpose()?.flatten() {
            return Ok(chosen);
        }
        self.tuner(ansatz).refine(start, false, |angles| {
            let circuit = circuit(angles);
            let subject = Subject::Native(&circuit, device, noise);
            // Angles of zero remove gates.
            if !circuit.gates.iter().filter_map(Gate::pair).eq(planned.gates.iter().filter_map(Gate::pair)) {
                (plan, planned) = (simulator.plan_exact(subject)?, circuit.clone());
            }
            let measurements = (plan.run)(subject)?;
            let distribution = measurements.distribution().expect("a simulator has outcomes");
            Ok(options.tuning.objective.of_distribution(&distribution, &ansatz.formulation))
        })
    }

    /// Returns `None` if the start is out of reach.
    fn refine_by_prediction(
        &self,
        ansatz: &Ansatz,
        predictor: Predictor,
        circuit: impl Fn(&Angles) -> Circuit,
        device: &Device,
        start: &Angles,
    ) -> Result<Option<Chosen>> {
        let mean = |angles: &Angles, share: f64, seed: u64| {
            let budget = Budget { uses_common_samples: true, seed, ..predictor.budget.share(share) };
            let subject = Subject::Native(&circuit(angles), device, Some(self.options.noise));
            let mean = Predictor { budget, ..predictor }.objective(subject, &ansatz.formulation);
            within_reach(mean.map(|mean| mean.value))
        };
        let seed = predictor.budget.seed;
        let mut reached =
            STEP_SHARES.into_iter().map(|share| mean(start, share, seed).map(|first| first.zip(Some(share))));
        let Some((first, share)) = reached.find_map(Result::transpose).transpose()? else { return Ok(None) };
        let tuner =
            Tuner { options: TuneOptions { objective: Objective::Mean, ..self.options.tuning }, ..self.tuner(ansatz) };
        // Angles that cannot be predicted get a value so low that the search turns back.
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
