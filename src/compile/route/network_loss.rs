//! Estimates a network's loss without lowering it: the loss rate of each gate, pulse, wait and readout, times the
//! number of the observable's strings that pass there.
//!
//! This is the routers' stand-in for `ErrorWeights::loss`, which needs native gates and is too slow to run for
//! every candidate. It walks back from the end of the network, carries the strings through each CNOT, and schedules the
//! gates as late as possible on the way. Pulses are guessed from how a CNOT is lowered to a CZ.

use pulp::Arch;
use rustc_hash::FxHashSet;

use super::{Lattice, Network};
use crate::base::{TiVec, Wire, ti_vec};
use crate::compile::forms::{Observable, Support};
use crate::device::loss::LossRates;

/// A wire's state in a walk back from the end of the network.
#[derive(Clone, Copy)]
struct Track {
    /// Time runs backwards from the end of the network.
    busy_until: f64,
    /// This many strings are on the wire between here and its next gate.
    strings: f64,
    /// The wire's next gate has this index in the network.
    next: usize,
}

/// `extra_gates` are those that gather blocks, which count as typical gates. The dispatch lets the walk count bits with
/// the processor's own instructions.
pub fn loss(network: &Network, patch: &Lattice, model: (&LossRates, &Observable), extra_gates: usize) -> f64 {
    Arch::new().dispatch(
        #[inline(always)]
        || walk(network, patch, model, extra_gates),
    )
}

#[inline(always)]
fn walk(network: &Network, patch: &Lattice, (rates, observable): (&LossRates, &Observable), extra_gates: usize) -> f64 {
    // Each term is rotated where its parity first appears. The list has an entry a wire, then an entry a CNOT.
    let (mut seen, mut created) = (FxHashSet::default(), Vec::new());
    let contents = network.replay(|parity| {
        if !observable.created_by.is_empty() {
            let strings = observable.created_by.get(&parity);
            created.push(if strings.is_some() && seen.insert(parity.fingerprint()) { strings } else { None });
        }
    });
    let mut supports = observable.on_wires(&contents);
    let mut tracks: TiVec<Wire, Track> =
        ti_vec![Track { busy_until: 0.0, strings: 0.0, next: usize::MAX }; patch.len()];
    let (rates_of, mut total) = (|wire: Wire| &rates.qubits[patch.qubits[wire]], 0.0);
    let gathering = 2.0 * extra_gates as f64 * rates.typical / patch.len() as f64;
    for (wire, track) in tracks.iter_mut_enumerated() {
        track.strings = supports[wire].count();
        total += track.strings * (observable.readout_shares[1] * rates_of(wire).readout + gathering);
    }
    for (place, &(control, target)) in network.cnots.iter().enumerate().rev() {
        let next = [control, target].map(|wire| tracks[wire].next);
        let is_fused = patch.has_rzz && next[0] == next[1] && network.cnots.get(next[0]) == Some(&(control, target));
        if let Some(&Some(strings)) = created.get(patch.len() + place) {
            supports[target].z ^= *strings;
        }
        if !is_fused {
            // A wire needs a pulse after its last gate, and where it changes between control and target.
            let pulses = [(next[0], control, false), (next[1], target, true)].map(|(next, wire, is_target)| {
                f64::from(network.cnots.get(next).is_none_or(|gate| (gate.1 == wire) != is_target))
            });
            let ready = |wire: Wire, pulses: f64| tracks[wire].busy_until + pulses * rates_of(wire).pulse.nanoseconds;
            let ready = [ready(control, pulses[0]), ready(target, pulses[1])];
            let (gate, end) = (rates.gate(patch.qubits[control], patch.qubits[target]), ready[0].max(ready[1]));
            total += gate.loss * supports[control].union(&supports[target]).count();
            for (side, wire) in [control, target].into_iter().enumerate() {
                let waiting = (end - ready[side]) * rates_of(wire).per_waiting_ns;
                total += (waiting + pulses[side] * rates_of(wire).pulse.loss) * tracks[wire].strings;
                tracks[wire].busy_until = end + gate.nanoseconds;
            }
        }
        Support::through_cnot(&mut supports.raw, control.index(), target.index());
        for wire in [control, target] {
            tracks[wire].strings = supports[wire].count();
            tracks[wire].next = if is_fused { usize::MAX } else { place };
        }
    }
    let start = tracks.iter().map(|track| track.busy_until).fold(0.0, f64::max);
    let before = |(wire, track): (Wire, &Track)| {
        let waiting = observable.later_share * (start - track.busy_until) * rates_of(wire).per_waiting_ns;
        track.strings * (waiting + observable.readout_shares[0] * rates_of(wire).readout)
    };
    total + tracks.iter_enumerated().map(before).sum::<f64>()
}
