//! Turns the stabilizer state that a circuit's Clifford gates make into a product of sites.
//!
//! Every stabilizer state is a graph state up to single-qubit gates. Each edge of the graph that joins two sites is
//! undone by a quarter turn about a two-qubit axis, and the inverse of that turn is put before the circuit's rotations.
//! What is left is a product state. A *row* is one generator of the stabilizer group, and there is one for each qubit.

use std::f64::consts::FRAC_PI_2;

use num_complex::Complex64;

use super::pauli::{Pauli, SitePauli};
use super::process::Rotation;
use crate::circuit::Angle;

/// Returns the state vector of each site. `rotations` must come latest first; they are left in time order, led by the
/// quarter turns that entangle the sites.
pub fn product_start(mut rows: Vec<Pauli>, widths: &[usize], rotations: &mut Vec<Rotation>) -> Vec<Vec<Complex64>> {
    // An edge widens no light cone if it commutes with the first rotations between sites, so their axes are tried
    // first.
    let mut axes: Vec<Vec<SitePauli>> =
        widths.iter().map(|&width| (0..width).map(|bit| SitePauli::z(1 << bit)).collect()).collect();
    for &(site, local) in
        rotations.iter().map(|rotation| &rotation.axis.factors).filter(|axis| axis.len() > 1).flatten()
    {
        for bit in (0..widths[site]).filter(|bit| local.qubits() >> bit & 1 == 1) {
            axes[site][bit] = local.within(1 << bit);
        }
    }
    let axes = axes.iter().enumerate().flat_map(|(site, axes)| axes.iter().map(move |&axis| (site, axis)));
    let axes = graph_form(&mut rows, axes.collect());
    for (a, b) in (0..rows.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let [(site, axis), (other, other_axis)] = [axes[a], axes[b]];
        if site != other && rows[a].at(other).qubits() & other_axis.qubits() != 0 {
            let edge = Pauli::on(site, axis).times(&Pauli::on(other, other_axis));
            rows[a].conjugate(&edge, 1);
            rows[b].conjugate(&edge, 1);
            rotations.push(Rotation::new(edge, Angle::Fixed(-FRAC_PI_2)));
        }
    }
    rotations.reverse();
    let mut by_site = vec![Vec::new(); widths.len()];
    rows.into_iter().zip(axes).for_each(|(row, (site, _))| by_site[site].push(row));
    drop_stabilizers(&by_site, rotations);
    by_site.iter().map(|rows| amplitudes(rows)).collect()
}

/// Gaussian elimination. It returns a single-qubit axis for every qubit, such that row i is the only one that
/// anticommutes with axis i. Where the proposed axis has no pivot, another on the same qubit is tried.
fn graph_form(rows: &mut [Pauli], mut waiting: Vec<(usize, SitePauli)>) -> Vec<(usize, SitePauli)> {
    let mut axes = Vec::new();
    while !waiting.is_empty() {
        for (site, axis) in std::mem::take(&mut waiting) {
            let (done, anticommutes) = (axes.len(), |row: &Pauli| row.at(site).anticommutes(axis));
            let Some(found) = rows[done..].iter().position(anticommutes) else {
                waiting.push((site, if axis.x == 0 { axis.dual() } else { SitePauli::z(axis.x) }));
                continue;
            };
            rows.swap(done, done + found);
            let pivot = rows[done].clone();
            for (_, row) in rows.iter_mut().enumerate().filter(|(at, row)| *at != done && anticommutes(row)) {
                *row = row.times(&pivot);
            }
            axes.push((site, axis));
        }
    }
    axes
}

/// Removes from each axis the factors that still stabilize their site at that time. They arise where a SWAP with a
/// qubit in |0⟩ has left that qubit's Z in the axes, and would needlessly widen the light cones.
fn drop_stabilizers(by_site: &[Vec<Pauli>], rotations: &mut [Rotation]) {
    let group = |rows: &Vec<Pauli>| {
        rows.iter()
            .fold(vec![Pauli::default()], |all, row| all.iter().flat_map(|old| [old.clone(), old.times(row)]).collect())
    };
    let mut groups: Vec<Vec<Pauli>> = by_site.iter().map(group).collect();
    for rotation in rotations {
        for (site, local) in rotation.axis.factors.clone() {
            match groups[site].iter().find(|known| known.at(site) == local) {
                Some(known) if rotation.axis.factors.len() > 1 => {
                    let stabilizers = rotation.stabilizers.times(known);
                    *rotation = Rotation { stabilizers, ..Rotation::new(rotation.axis.times(known), rotation.angle) };
                }
                _ => groups[site].retain(|known| !known.at(site).anticommutes(local)),
            }
        }
    }
}

/// Finds the state that the `rows` of one site stabilize, by projecting basis states until one survives.
fn amplitudes(rows: &[Pauli]) -> Vec<Complex64> {
    let mut state = vec![Complex64::ZERO; 1 << rows.len()];
    for basis_state in 0..state.len() {
        state.fill(Complex64::ZERO);
        state[basis_state] = Complex64::ONE;
        for row in rows {
            let image = row.factors[0].1.applied(&state);
            state.iter_mut().zip(image).for_each(|(amplitude, image)| *amplitude += row.sign() * image);
        }
        if state.iter().any(|amplitude| amplitude.norm_sqr() > 0.25) {
            break;
        }
    }
    let norm = state.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
    state.into_iter().map(|amplitude| amplitude / norm).collect()
}
