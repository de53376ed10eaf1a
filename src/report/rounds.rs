//! The lines of a run's text that describe its warm start and its rounds.
//!
//! Each round samples the circuit and moves the start towards the best shots. The *control* goes through the same
//! rounds with no circuit; see `run::rounds`.

use super::run_text::share;
use super::table::{Fields, or_dash, table};
use crate::ansatz::WarmSource;
use crate::base::text::{counted, number, rounded};
use crate::outcome::{Outcome, Round, Rounds};

pub fn add_start(outcome: &Outcome, fields: &mut Fields) {
    let Some(warm) = &outcome.setup.warm_start else { return };
    let value = warm.value.map_or("infeasible".into(), |value| format!("worth {}", number(value)));
    let start = match warm.source {
        WarmSource::Uniform => "uniform".into(),
        WarmSource::Classical => format!("the classical search's answer, {value}"),
        WarmSource::File => format!("a given answer, {value}"),
    };
    let rounds = outcome.rounds.as_ref().map(|rounds| counted(rounds.circuit.len(), "round"));
    let rounds = rounds.map(|rounds| format!("; {rounds}, with the figures of the last"));
    fields.add("Start", format!("{start}; ε = {}{}", warm.epsilon, rounds.unwrap_or_default()));
}

/// Says whether a shot beat the answer that the circuit started from. A uniform start has no answer, and gets no line.
pub fn add_verdict(outcome: &Outcome, fields: &mut Fields) {
    let (Some(is_better), Some(warm)) = (outcome.beats_start(), &outcome.setup.warm_start) else { return };
    let best = outcome.metrics().and_then(|metrics| metrics.best.as_ref());
    let verdict = match warm.value {
        _ if is_better => "a shot beat it",
        Some(start) if best.is_none_or(|best| number(best.value) != number(start)) => {
            "no shot beat it or matched it; the start is the better answer"
        }
        _ => "no shot beat it, so this answer is not the circuit's doing",
    };
    fields.add("Against the start", verdict);
}

pub fn rounds_text(outcome: &Outcome, Rounds { circuit, control }: &Rounds) -> String {
    let cells = |round: &Round| {
        [
            or_dash(round.best.map(number)),
            or_dash(round.mean_value.map(|mean| rounded(mean, 5))),
            or_dash(outcome.gap_closed_at(round.mean_value).map(|closed| share(closed, None))),
            share(round.optimal_probability, None),
        ]
    };
    let row = |(number, (circuit, control)): (usize, (&Round, &Round))| {
        [&[number.to_string()][..], &cells(circuit), &cells(control)].concat()
    };
    let header = ["round", "best", "mean", "gap closed", "optimal", "control: best", "mean", "gap closed", "optimal"];
    let sign = outcome.problem.sign();
    let best = |rounds: &[Round]| {
        rounds.iter().filter_map(|round| round.best).max_by(|a, b| (sign * a).total_cmp(&(sign * b)))
    };
    let [circuit_best, control_best] =
        [circuit, control].map(|rounds| best(rounds).map_or("nothing feasible".into(), number));
    format!(
        "\n{}The control draws as many shots with no circuit, so only what beats it can be the circuit's doing.\n\
         One run's lead may be chance. The circuit's early rounds explore widely, and the control's do not.\n\
         Best of all rounds: circuit {circuit_best}, control {control_best}; {}.\n",
        table(&header, 0, (1..).zip(circuit.iter().zip(control)).map(row)),
        super::run_text::reference(outcome)
    )
}
