//! What a network loses to noise, to first order: each gate, pulse, wait and readout times the strings that it hits.

use pulp::Arch;
use rustc_hash::FxHashSet;

use super::{Lattice, Network};
use crate::base::{TiVec, Wire, ti_vec};
use crate::compile::forms::{Load, Probes};
use crate::compile::place::Rates;

/// A wire's state in a walk back from the end of the network.
#[derive(Clone, Copy)]
struct Track {
    /// On a schedule that is as late as possible.
    busy_until: f64,
    strings: f64,
    /// The place of its next gate.
    next: usize,
}

/// `extra_gates` are those that gather blocks.
pub fn loss(network: &Network, patch: &Lattice, steering: (&Rates, &Probes), extra_gates: usize) -> f64 {
    Arch::new().dispatch(
        #[inline(always)]
        || walk(network, patch, steering, extra_gates),
    )
}

#[inline(always)]
fn walk(network: &Network, patch: &Lattice, (rates, probes): (&Rates, &Probes), extra_gates: usize) -> f64 {
    let (mut seen, mut births) = (FxHashSet::default(), Vec::new());
    let contents = network.replay(|parity| {
        if !probes.born.is_empty() {
            births.push(probes.born.get(&parity).filter(|_| seen.insert(parity.fingerprint())));
        }
    });
    let mut loads = probes.on_wires(&contents);
    let mut tracks: TiVec<Wire, Track> =
        ti_vec![Track { busy_until: 0.0, strings: 0.0, next: usize::MAX }; patch.len()];
    let (own, mut total) = (|wire: Wire| &rates.qubits[patch.qubits[wire]], 0.0);
    for (wire, track) in tracks.iter_mut_enumerated() {
        track.strings = loads[wire].any().len();
        total += track.strings
            * (probes.readout[1] * own(wire).readout + 2.0 * extra_gates as f64 * rates.typical / patch.len() as f64);
    }
    for (place, &(control, target)) in network.cnots.iter().enumerate().rev() {
        let next = [control, target].map(|wire| tracks[wire].next);
        let is_fused = patch.has_rzz && next[0] == next[1] && network.cnots.get(next[0]) == Some(&(control, target));
        let [first, second] =
            loads.raw.get_disjoint_mut([control.index(), target.index()]).expect("a gate has two wires");
        if let Some(&Some(born)) = births.get(patch.len() + place) {
            second.z ^= *born;
        }
        if !is_fused {
            // A wire that changes its role needs a pulse.
            let turns = [(control, false), (target, true)].map(|(wire, is_target)| {
                network.cnots.get(tracks[wire].next).is_none_or(|gate| (gate.1 == wire) != is_target)
            });
            let ready =
                |wire: Wire, turns: bool| tracks[wire].busy_until + f64::from(turns) * own(wire).pulse.nanoseconds;
            let ready = [ready(control, turns[0]), ready(target, turns[1])];
            let (gate, end) = (rates.gate(patch.qubits[control], patch.qubits[target]), ready[0].max(ready[1]));
            total += gate.loss * (first.any() | second.any()).len();
            for (side, wire) in [control, target].into_iter().enumerate() {
                let rate =
                    (end - ready[side]) * own(wire).per_waiting_ns + f64::from(turns[side]) * own(wire).pulse.loss;
                total += rate * tracks[wire].strings;
                tracks[wire].busy_until = end + gate.nanoseconds;
            }
        }
        Load::pass(first, second);
        for (wire, load) in [(control, first), (target, second)] {
            (tracks[wire].strings, tracks[wire].next) = (load.any().len(), if is_fused { usize::MAX } else { place });
        }
    }
    let start = tracks.iter().map(|track| track.busy_until).fold(0.0, f64::max);
    let before = |(wire, track): (Wire, &Track)| {
        let waiting = probes.following * (start - track.busy_until) * own(wire).per_waiting_ns;
        track.strings * (waiting + probes.readout[0] * own(wire).readout)
    };
    total + tracks.iter_enumerated().map(before).sum::<f64>()
}
