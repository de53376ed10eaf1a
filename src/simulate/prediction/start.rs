//! Turns the stabilizer state that a circuit's Clifford gates make into a product of sites.

use std::f64::consts::FRAC_PI_2;

use num_complex::Complex64;

use super::pauli::{Local, Pauli};
use super::process::Rotation;
use crate::circuit::Angle;

/// The amplitudes of each site. `rotations` come latest first, and leave in order, led by those that entangle the sites.
pub fn product_start(mut rows: Vec<Pauli>, widths: &[usize], rotations: &mut Vec<Rotation>) -> Vec<Vec<Complex64>> {
    // A link is harmless if it commutes with the first terms, so their axes are tried first.
    let mut axes: Vec<Vec<Local>> =
        widths.iter().map(|&width| (0..width).map(|bit| Local::z(1 << bit)).collect()).collect();
    for &(site, local) in rotations.iter().map(|turn| &turn.axis.factors).filter(|axis| axis.len() > 1).flatten() {
        let used = (0..widths[site]).map(|bit| (bit, local.within(1 << bit))).filter(|own| own.1.qubits() != 0);
        used.for_each(|(bit, own)| axes[site][bit] = own);
    }
    let axes = axes.iter().enumerate().flat_map(|(site, own)| own.iter().map(move |&axis| (site, axis)));
    let axes = graph_form(&mut rows, axes.collect());
    for (a, b) in (0..rows.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let [(site, axis), (other, other_axis)] = [axes[a], axes[b]];
        if site != other && rows[a].at(other).qubits() & other_axis.qubits() != 0 {
            let link = Pauli::on(site, axis).times(&Pauli::on(other, other_axis));
            [a, b].into_iter().for_each(|row| rows[row].turn(&link, 1));
            rotations.push(Rotation::new(link, Angle::Fixed(-FRAC_PI_2)));
        }
    }
    rotations.reverse();
    let mut by_site = vec![Vec::new(); widths.len()];
    rows.into_iter().zip(axes).for_each(|(row, (site, _))| by_site[site].push(row));
    drop_steady_factors(&by_site, rotations);
    by_site.iter().map(|rows| amplitudes(rows)).collect()
}

/// Reorders and combines the rows until row i alone anticommutes with the ith of the axes returned, one a qubit.
fn graph_form(rows: &mut [Pauli], mut waiting: Vec<(usize, Local)>) -> Vec<(usize, Local)> {
    let mut axes = Vec::new();
    while !waiting.is_empty() {
        for (site, axis) in std::mem::take(&mut waiting) {
            let (done, is_hit) = (axes.len(), |row: &Pauli| row.at(site).anticommutes(axis));
            let Some(found) = rows[done..].iter().position(is_hit) else {
                waiting.push((site, if axis.x == 0 { axis.dual() } else { Local::z(axis.x) }));
                continue;
            };
            rows.swap(done, done + found);
            let pivot = rows[done].clone();
            for (_, row) in rows.iter_mut().enumerate().filter(|(at, row)| *at != done && is_hit(row)) {
                *row = row.times(&pivot);
            }
            axes.push((site, axis));
        }
    }
    axes
}

/// A qubit that an earlier SWAP left in |0⟩ can still have its Z in the axes.
fn drop_steady_factors(by_site: &[Vec<Pauli>], rotations: &mut [Rotation]) {
    let group = |rows: &Vec<Pauli>| {
        rows.iter()
            .fold(vec![Pauli::default()], |all, row| all.iter().flat_map(|old| [old.clone(), old.times(row)]).collect())
    };
    let mut steady: Vec<Vec<Pauli>> = by_site.iter().map(group).collect();
    for rotation in rotations {
        for (site, local) in rotation.axis.factors.clone() {
            match steady[site].iter().find(|known| known.at(site) == local) {
                Some(known) if rotation.axis.factors.len() > 1 => {
                    let steady = rotation.steady.times(known);
                    *rotation = Rotation { steady, ..Rotation::new(rotation.axis.times(known), rotation.angle) };
                }
                _ => steady[site].retain(|known| !known.at(site).anticommutes(local)),
            }
        }
    }
}

/// The state that `rows` stabilize, which are all on one site.
fn amplitudes(rows: &[Pauli]) -> Vec<Complex64> {
    let mut state = vec![Complex64::ZERO; 1 << rows.len()];
    for basis_state in 0..state.len() {
        state.fill(Complex64::ZERO);
        state[basis_state] = Complex64::ONE;
        for row in rows {
            let image = row.factors[0].1.applied(&state);
            state.iter_mut().zip(image).for_each(|(own, image)| *own += row.sign() * image);
        }
        if state.iter().any(|amplitude| amplitude.norm_sqr() > 0.25) {
            break;
        }
    }
    let norm = state.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
    state.into_iter().map(|amplitude| amplitude / norm).collect()
}
