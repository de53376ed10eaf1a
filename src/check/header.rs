//! Holds the header's comments to what the circuit does.

use super::gates::Site;
use super::replay::Holding;
use super::{Verdict, require};
use crate::ansatz::{Ansatz, Model};
use crate::base::{Choice, Variable};
use crate::circuit::LayerAngles;

fn claim<'a>(comments: &[&'a str], label: &str, is_true: impl FnOnce(&'a str) -> Option<bool>) -> Verdict {
    let stated: Vec<&str> = comments.iter().filter_map(|line| line.strip_prefix(label)?.strip_prefix(": ")).collect();
    require(stated.len() == 1 && is_true(stated[0]) == Some(true), || format!("the header's {label} is wrong"))
}

pub fn check_ansatz(comments: &[&str], ansatz: &Ansatz, angles: LayerAngles) -> Verdict {
    claim(comments, "model", |word| Some(Model::from_word(word)?.definition() == ansatz.definition))?;
    claim(comments, "layers", |digits| Some(digits.parse::<usize>().ok()? == angles.iter().len()))?;
    match ansatz.warm() {
        Some(warm) => claim(comments, "warm start", |lists| {
            Some(serde_json::from_str::<Vec<Vec<f64>>>(lists).ok()? == warm.probabilities)
        }),
        None => require(!comments.iter().any(|line| line.starts_with("warm start")), || "the start is not warm".into()),
    }?;
    let LayerAngles::Fixed(angles) = angles else { return Ok(()) };
    [("gamma", &angles.gamma), ("beta", &angles.beta)].into_iter().try_for_each(|(label, values)| {
        claim(comments, label, |list| {
            let stated = list.strip_prefix('[')?.strip_suffix(']')?.split(", ").map(|number| number.parse().ok());
            Some(stated.eq(values.iter().copied().map(Some)))
        })
    })
}

/// Reads a layout such as `x2^x3=$16 x0=$3`, and sorts it by qubit.
fn layout(stated: &str) -> Option<Vec<Holding>> {
    let holding = |entry: &str| {
        let (parity, qubit) = entry.split_once("=$")?;
        let variables = parity.split('^').map(|name| name.strip_prefix('x')?.parse().ok().map(Variable));
        Some((Site(qubit.parse().ok()?), variables.collect::<Option<_>>()?))
    };
    stated.split(' ').map(holding).collect::<Option<_>>().map(sorted)
}

fn sorted(mut holdings: Vec<Holding>) -> Vec<Holding> {
    holdings.sort();
    holdings
}

pub fn check_placement(comments: &[&str], device: &str, initial: Vec<Holding>, measured: &[Site]) -> Verdict {
    claim(comments, "device", |name| Some(name == device))?;
    claim(comments, "initial layout", |stated| Some(layout(stated)? == sorted(initial)))?;
    let last = measured.iter().zip(0..).map(|(&site, bit)| (site, [Variable(bit)].into_iter().collect()));
    claim(comments, "final layout", |stated| Some(layout(stated)? == sorted(last.collect())))
}
