//! A device's map with its error rates, and the qubits that a circuit uses.

use std::collections::BTreeSet;

use super::canvas::{Anchor, Figure, GREY, INK, Point, Swatch, colour, viridis};
use super::layout::{layout, normalized};
use crate::base::Qubit;
use crate::base::text::{counted, rounded};
use crate::circuit::{Circuit, Gate};
use crate::device::Device;

/// A logarithmic scale from the lowest error to the 90th percentile, so that a few bad qubits do not flatten it.
struct ErrorScale([f64; 2]);

impl ErrorScale {
    fn new(errors: impl Iterator<Item = f64>) -> Option<Self> {
        let mut errors: Vec<f64> = errors.filter(|&error| error > 0.0).collect();
        errors.sort_by(f64::total_cmp);
        let low = *errors.first()?;
        Some(Self([low, errors[errors.len() * 9 / 10].max(1.1 * low)]))
    }

    fn share(&self, error: f64) -> f64 {
        (error.max(self.0[0]) / self.0[0]).ln() / (self.0[1] / self.0[0]).ln()
    }
}

pub fn device_map(device: &Device, circuit: &Circuit) -> Figure {
    let (used, pairs) = (circuit.qubits_in_use(), device.backend.pairs());
    let mut figure =
        Figure::new(860.0, 640.0, &format!("{} on {}", counted(used.len(), "qubit"), device.description()));
    let points = match &device.backend.coordinates[..] {
        [] => layout(device.backend.qubits, &Vec::from_iter(pairs.iter().map(|(a, b)| (a.index(), b.index())))),
        coordinates => normalized(coordinates),
    };
    let at =
        |qubit: Qubit| -> Point { (40.0 + 660.0 * points[qubit.index()].0, 62.0 + 520.0 * points[qubit.index()].1) };
    let gate_error = |a, b| device.oriented(a, b).and_then(|(a, b)| device.coupler(a, b)?.error);
    let readout_error = |qubit| device.qubit(qubit).filter(|record| record.is_usable())?.mean_readout_error();
    let gate_scale = ErrorScale::new(pairs.iter().filter_map(|&(a, b)| gate_error(a, b)));
    let readout_scale = ErrorScale::new(device.qubits().filter_map(readout_error));
    let share = |scale: &Option<ErrorScale>, error: Option<f64>| {
        scale.as_ref().zip(error).map(|(scale, error)| scale.share(error))
    };
    let highlight = colour(3);
    for (a, b) in BTreeSet::from_iter(circuit.gates.iter().filter_map(Gate::pair).map(|(a, b)| (a.min(b), a.max(b)))) {
        figure.line(&[at(a), at(b)], highlight, 12.0, false);
    }
    for &(a, b) in &pairs {
        let (works, stroke) =
            (device.oriented(a, b).is_some(), share(&gate_scale, gate_error(a, b)).map_or(GREY.into(), viridis));
        figure.line(&[at(a), at(b)], &stroke, if works { 5.0 } else { 1.5 }, !works);
    }
    for qubit in device.qubits() {
        let shade = share(&readout_scale, readout_error(qubit));
        let (radius, outline) = if used.contains(&qubit) { (13.0, (highlight, 4.0)) } else { (11.0, (GREY, 0.7)) };
        figure.disc(at(qubit), radius, &shade.map_or("white".into(), viridis), outline);
        let label = if device.qubit_is_usable(qubit) { qubit.0.to_string() } else { "×".into() };
        let fill = if shade.is_some_and(|shade| shade < 0.6) { "white" } else { INK };
        figure.text(at(qubit), Anchor::Middle, 9.0, fill, &label);
    }
    for (scale, top, name) in [(gate_scale, 90.0, "two-qubit error"), (readout_scale, 360.0, "readout error")] {
        if let Some(ErrorScale([low, high])) = scale {
            figure.text((740.0, top - 16.0), Anchor::Start, 12.0, INK, name);
            figure.colour_bar((750.0, top), 190.0, [rounded(low, 2), format!("≥ {}", rounded(high, 2))]);
        }
    }
    let unusable = (Swatch::Line(GREY, true), "unusable coupler; × marks an unusable qubit".into());
    figure.legend(620.0, [(Swatch::Fill(highlight), "used by the circuit".into()), unusable]);
    figure
}
