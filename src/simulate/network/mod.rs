//! Approximate shots at any width, with or without noise. `docs/network.md` has the method in brief, and its limits.
//!
//! Once the routing is removed ([`super::prediction`]), a shot's errors only reverse some angles and flip some bits
//! ([`errors`]). Each shot is then a noiseless circuit on the *problem's* graph. Its final state is written as a tensor
//! network, exactly if the circuit is shallow ([`histories`]) and with truncated bonds if it is deep ([`bonds`]), and
//! belief propagation draws one site after another from it ([`beliefs`]). Sixteen shots do all this at once
//! ([`lanes`]).
//!
//! Three things are approximate: loops of the graph, truncated bonds, and the rate at which a qubit relaxes
//! ([`relaxation`]). So the first shots are held to the prediction ([`check`]). If they miss it, a more exact and more
//! costly [`layout`] is tried, and if none that is affordable passes, the engine refuses. Where no prediction reaches,
//! it takes only graphs whose loops are too long to matter. It returns no shots that it cannot vouch for.

mod batch;
mod beliefs;
mod bonds;
mod check;
mod errors;
mod histories;
mod lanes;
mod layout;
mod relaxation;
mod sites;
mod svd;
#[cfg(test)]
mod tests;

use check::Miss;
use lanes::LANES;
use layout::{Layout, Sampler};
use pulp::Arch;
use serde::Serialize;
use sites::Sites;

use super::engine::{Engine, Fidelity, Need, Plan};
use super::limits::PATIENCE_SECONDS;
use super::prediction::{Predictor, Profile};
use super::{Means, Measurements, Method, Observed, Origin, Simulator, Subject, within_reach};
use crate::base::setting::{EFFORT, MAX_MEMORY, METHOD, SHOTS};
use crate::base::{Bits, Clbit, Counts, Refusal, Result, Variable, text};
use crate::problem::Blocks;

/// The mean field of [`relaxation`] holds a density matrix for each site.
const MOST_SITE_BITS: usize = 8;
/// A layout that is plainly wrong is dropped after the fewest shots. One that is not gets as many as take this many
/// times the prediction's budget, and at least a quarter of those that the user wants.
const FEWEST_CHECKED: usize = 256;
const MOST_CHECKED: usize = 8192;
const CHECKING_TIME: f64 = 1.5;
/// Shots pass up to a severity of 1. Above this one, a better layout is tried if it costs little more.
const GOOD: f64 = 0.15;
/// That is this factor, or this many times the prediction's budget.
const DEARER: f64 = 4.0;
const SPARE_TIME: f64 = 20.0;
/// The most weight that a bond may lose over the whole circuit, as a mean over the bonds. Errors go with its
/// square root.
const MOST_DISCARDED: f64 = 0.02;
/// Without a prediction, no loop may have fewer sites. Those of a heavy-hex graph have twelve.
const SHORTEST_UNCHECKED_LOOP: usize = 10;
/// Named by the user, the engine still refuses what would take longer than this on one core.
const MOST_SECONDS: f64 = 86_400.0;
/// Every round is checked, so each gets this share of a prediction's budget.
const SHARE_IN_ROUNDS: f64 = 0.1;
/// So many batches are drawn before they are counted and let go.
const BATCHES_AT_ONCE: usize = 1024;

/// How the shots were drawn, and how they did in their check.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Audit {
    /// The most sites that were evolved together.
    pub largest_cluster: usize,
    /// The number of sites around the shortest loop that remains.
    pub shortest_loop: Option<usize>,
    /// The limit on a bond's size, and the weight that a bond lost on average, if bonds were truncated.
    pub largest_bond: Option<usize>,
    pub discarded_weight: Option<f64>,
    /// `None` where no prediction reaches.
    pub check: Option<Comparison>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Comparison {
    pub shots: usize,
    /// The mean value of those shots less the predicted one, and the most that it could be in either direction.
    pub mean_miss: f64,
    pub mean_miss_allowed: f64,
    /// The root mean square of the terms' misses beyond chance, in their own standard deviations.
    pub correlation_miss: f64,
}

/// The first shots of a layout, and what they showed.
struct Trial {
    layout: Layout,
    shots: Vec<Vec<u16>>,
    audit: Audit,
    /// The worst of all misses, as a share of its limit.
    severity: f64,
}

struct Search<'a, 'b> {
    simulator: Simulator<'a>,
    predictor: Predictor<'a>,
    sites: &'b Sites,
    profile: Option<&'b Profile>,
}

pub struct Network;

fn sampler<'a>(simulator: &Simulator<'a>, sites: &'a Sites, layout: &'a Layout, bits: usize) -> Sampler<'a> {
    // Without noise, one more copy of the state is shared by all batches.
    let room = (simulator.memory.available() - simulator.sampled_counts_bytes(bits)) / layout.bytes - 0.5;
    Sampler {
        sites,
        layout,
        seed: simulator.seed,
        arch: Arch::new(),
        workers: (room as usize).max(1),
        progress: simulator.progress,
    }
}

impl Search<'_, '_> {
    fn budget_seconds(&self) -> f64 {
        1e-9 * self.predictor.budget.nanoseconds
    }

    fn seconds(&self, layout: &Layout) -> f64 {
        let (shots, _) = self.simulator.affordable_shots(|shots| shots as f64 * layout.seconds);
        layout.seconds * (shots as usize).max(if self.profile.is_some() { FEWEST_CHECKED } else { LANES }) as f64
    }

    fn admit(&self, layout: &Layout, most_seconds: f64) -> Result<(), Refusal> {
        let (bits, smaller) = (self.predictor.blocks.variables(), "take fewer layers, or a sparser problem");
        let counts = self.simulator.sampled_counts_bytes(bits);
        self.simulator.require("the network", 1.5 * layout.bytes, counts, smaller.into())?;
        if self.seconds(layout) > most_seconds {
            let cause = format!("the network would need about {} on one core", text::duration(self.seconds(layout)));
            return Err(Refusal::new(cause, format!("take fewer {SHOTS} or layers")));
        }
        Ok(())
    }

    fn misses(&self, shots: &[Vec<u16>]) -> Vec<Miss> {
        let quantities = self.profile.into_iter().flat_map(|profile| &profile.quantities);
        let mut misses = Vec::from_iter(quantities.map(|predicted| Miss::new(predicted, shots)));
        // Infeasibility depends on the rate of relaxation, which no layout improves. So it can fail the shots, at twice
        // the score's limit, but short of that it sends no search up the ladder.
        for miss in misses.iter_mut().skip(1) {
            miss.severity = if miss.severity > 2.0 { miss.severity / 2.0 } else { 0.0 };
        }
        misses
    }

    fn try_out(&self, layout: Layout) -> Result<Trial> {
        let Simulator { sampling, progress, .. } = self.simulator;
        let affordable =
            ((CHECKING_TIME * self.budget_seconds() / layout.seconds) as usize).max(sampling.shots as usize / 4);
        let counts = if self.profile.is_some() {
            [FEWEST_CHECKED, affordable.clamp(FEWEST_CHECKED, MOST_CHECKED)]
        } else {
            [LANES; 2]
        };
        progress.stage("checking the network", counts[1] as u64);
        let sampler = sampler(&self.simulator, self.sites, &layout, self.predictor.blocks.variables());
        let (mut shots, mut discarded, mut misses, mut severity) = (Vec::new(), Vec::new(), Vec::new(), 0.0);
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        // One batch shows what the bonds lose.
        for count in [LANES, counts[0], counts[1]].into_iter().skip(usize::from(layout.bond().is_none())) {
            for drawn in sampler.draw(shots.len() / LANES..count.div_ceil(LANES))? {
                shots.extend(drawn.shots);
                discarded.push(drawn.discarded);
            }
            misses = if count >= FEWEST_CHECKED { self.misses(&shots) } else { Vec::new() };
            severity =
                misses.iter().map(|miss| miss.severity).fold((mean(&discarded) / MOST_DISCARDED).sqrt(), f64::max);
            if severity > 1.0 {
                break;
            }
        }
        let sign = self.predictor.problem.in_stated_sense(1.0);
        let check = misses.first().filter(|miss| miss.is_conclusive || severity > 1.0).map(|miss| Comparison {
            shots: shots.len(),
            mean_miss: sign * miss.mean,
            mean_miss_allowed: miss.allowed,
            correlation_miss: miss.terms,
        });
        let audit = Audit {
            largest_cluster: layout.largest_cluster(),
            shortest_loop: layout.shortest_loop,
            largest_bond: layout.bond(),
            discarded_weight: layout.bond().map(|_| mean(&discarded)),
            check,
        };
        Ok(Trial { layout, shots, audit, severity })
    }

    /// Climbs the ladder of layouts until one is good, or the next costs too much.
    fn best_trial(&self) -> Result<Trial, Refusal> {
        let (is_named, spare) = (self.simulator.sampling.method == Method::Network, SPARE_TIME * self.budget_seconds());
        let (mut best, mut refusal) = (None::<Trial>, None);
        let mut ladder = Layout::ladder(self.sites, self.simulator.sampling.shots);
        // On a dense graph the means can be right and the distribution wrong, above all past one layer.
        if self.sites.is_dense() {
            let is_exact = |layout: &Layout| layout.shortest_loop.is_none();
            let is_affordable = |layout: &Layout| is_exact(layout) && self.admit(layout, spare).is_ok();
            if self.sites.depth() > 1 || ladder.iter().any(is_affordable) {
                ladder.retain(is_exact);
            }
        }
        for layout in ladder {
            let is_vouched_for = |has_check: bool, layout: &Layout| {
                has_check || layout.shortest_loop.is_none_or(|sites| sites >= SHORTEST_UNCHECKED_LOOP)
            };
            let most_seconds = match &best {
                Some(best) if best.severity <= GOOD => break,
                Some(best) if best.severity <= 1.0 => spare.max(DEARER * self.seconds(&best.layout)),
                None if is_named && refusal.is_none() => MOST_SECONDS,
                _ if is_named => (2.0 * PATIENCE_SECONDS).max(10.0 * spare),
                _ => PATIENCE_SECONDS,
            };
            if !is_vouched_for(self.profile.is_some(), &layout) {
                refusal.get_or_insert(unchecked());
            } else if let Err(too_large) = self.admit(&layout, most_seconds) {
                refusal.get_or_insert(too_large);
            } else {
                // The caller finds out that it was cancelled.
                let trial = self.try_out(layout).map_err(|_| unchecked())?;
                if trial.severity <= 1.0 && !is_vouched_for(trial.audit.check.is_some(), &trial.layout) {
                    refusal = Some(unchecked());
                } else if best.as_ref().is_none_or(|best| trial.severity < best.severity) {
                    best = Some(trial);
                }
            }
        }
        match best {
            Some(best) if best.severity <= 1.0 => Ok(best),
            Some(best) => Err(failure(&best.audit)),
            None => Err(refusal.unwrap_or_else(|| {
                let cause = "the network's shots would be wrong, as the graph is dense and has more than one layer";
                Refusal::new(cause, format!("take one layer or a sparser problem, or give {}", METHOD.to("prediction")))
            })),
        }
    }
}

fn unchecked() -> Refusal {
    Refusal::new(
        "the network's shots cannot be checked, as the graph has short loops and no prediction is close enough",
        format!("take fewer layers, or try {}", EFFORT.to("high")),
    )
}

fn failure(audit: &Audit) -> Refusal {
    let how = match (audit.check, audit.discarded_weight) {
        (_, Some(lost)) if lost > MOST_DISCARDED => format!("each bond lost {:.1}% of its weight", 100.0 * lost),
        (Some(Comparison { mean_miss, mean_miss_allowed, .. }), _) if mean_miss.abs() > mean_miss_allowed => {
            let [miss, allowed] = [mean_miss.abs(), mean_miss_allowed].map(|figure| text::rounded(figure, 2));
            format!("its mean missed the prediction's by {miss}, where {allowed} is allowed")
        }
        _ => "its correlations or its infeasible shots were not those of the prediction".into(),
    };
    Refusal::new(
        format!("the network failed its check: {how}"),
        format!(
            "take fewer layers or a sparser problem, allow more with {EFFORT} and {MAX_MEMORY}, or give {}",
            METHOD.to("prediction")
        ),
    )
}

fn count(counts: &mut Counts, shots: impl Iterator<Item = Vec<u16>>, blocks: Blocks) {
    for shot in shots {
        let is_set = |bit: Clbit| {
            let (block, place) = blocks.place_of(Variable::new(bit.index()));
            shot[block.index()] >> place & 1 == 1
        };
        *counts.entry(Bits::from_fn(blocks.variables(), is_set)).or_default() += 1;
    }
}

impl Engine for Network {
    fn method(&self) -> Option<Method> {
        Some(Method::Network)
    }

    fn fidelity(&self) -> Fidelity {
        Fidelity::Approximate
    }

    fn takes(&self, _: Subject) -> bool {
        true
    }

    fn admit_problem(&self, simulator: &Simulator) -> Result<(), Refusal> {
        let (predictor, layers) = simulator.problem.expect("a network has a problem");
        match predictor.blocks.widest().size() {
            0..=MOST_SITE_BITS => predictor.admit(layers),
            size => Err(Refusal::new(
                format!("the network takes at most {MOST_SITE_BITS} qubits for a vertex or a one-hot row, not {size}"),
                "lower k, or split the row",
            )),
        }
    }

    fn plan<'a>(&self, &simulator: &Simulator<'a>, subject: Subject, _: f64) -> Result<Plan<'a>, Refusal> {
        let (mut predictor, _) = simulator.problem.expect("a network has a problem");
        if simulator.need == Need::Rounds {
            predictor.budget = predictor.budget.share(SHARE_IN_ROUNDS);
        }
        let sites = Sites::new(predictor.process(subject)?);
        let profile = within_reach(predictor.profile(&sites.process)).ok().flatten();
        let trial = Search { simulator, predictor, sites: &sites, profile: profile.as_ref() }.best_trial()?;
        let means: Option<Means> = profile.filter(|_| trial.audit.check.is_some()).map(|profile| profile.means);
        let (shots, note) = simulator.affordable_shots(|shots| shots as f64 * trial.layout.seconds);
        let (wanted, blocks, seconds) = (shots as usize, predictor.blocks, shots as f64 * trial.layout.seconds);
        let run = move |_: Subject| {
            let (sampler, mut counts) = (sampler(&simulator, &sites, &trial.layout, blocks.variables()), Counts::new());
            count(&mut counts, trial.shots.iter().take(wanted).cloned(), blocks);
            simulator.progress.stage("drawing shots", wanted.saturating_sub(trial.shots.len()) as u64);
            for first in (trial.shots.len() / LANES..wanted.div_ceil(LANES)).step_by(BATCHES_AT_ONCE) {
                let drawn = sampler.draw(first..(first + BATCHES_AT_ONCE).min(wanted.div_ceil(LANES)))?;
                count(
                    &mut counts,
                    drawn.into_iter().flat_map(|drawn| drawn.shots).take(wanted - first * LANES),
                    blocks,
                );
            }
            Ok(Measurements {
                origin: Origin::Network,
                observed: Observed::Approximate(counts.into(), trial.audit, means),
            })
        };
        Ok(Plan { note, ..Plan::new(Origin::Network, seconds, run) })
    }
}
