//! Turns blocks into Pauli transfer matrices, and those into the tensors of the network.
//!
//! The Paulis are numbered I, X, Y, Z, and a Pauli on a pair of wires has the index first + 4·second.

use std::array::from_fn;

use crate::base::{TiVec, Wire, ti_vec};
use crate::circuit::unitary::{Matrix, PAULIS, TwoQubit, tensor};
use crate::simulate::noise::{Channel, Fused, NoisyCircuit, Relaxation};

/// A transfer matrix is indexed `[to][from]`.
type Transfer<const N: usize> = [[f64; N]; N];

fn of_unitary<const D: usize, const N: usize>(gate: Matrix<D>, paulis: [Matrix<D>; N]) -> Transfer<N> {
    let images = paulis.map(|pauli| gate * pauli * gate.adjoint());
    let overlap = |a: &Matrix<D>, b: &Matrix<D>| {
        a.0.as_flattened().iter().zip(b.0.as_flattened()).map(|(a, b)| (a.conj() * b).re).sum::<f64>()
    };
    from_fn(|to| from_fn(|from| overlap(&paulis[to], &images[from]) / D as f64))
}

fn diagonal<const N: usize>(entry: impl Fn(usize) -> f64) -> Transfer<N> {
    from_fn(|to| from_fn(|from| if to == from { entry(to) } else { 0.0 }))
}

/// Multiplies `matrix` from the left by the one with entries `weight(to, from)`, which are mostly zero.
fn then(matrix: &Transfer<16>, weight: impl Fn(usize, usize) -> f64) -> Transfer<16> {
    from_fn(|to| {
        let mut row = [0.0; 16];
        for (from, earlier) in matrix.iter().enumerate() {
            let weight = weight(to, from);
            if weight != 0.0 {
                row.iter_mut().zip(earlier).for_each(|(sum, entry)| *sum += weight * entry);
            }
        }
        row
    })
}

/// Remembers the last two-qubit gate, which most circuits repeat throughout.
#[derive(Default)]
struct Fuser {
    entangler: Option<(TwoQubit, Transfer<16>)>,
}

impl Fuser {
    /// One-wire channels gather in a 4 × 4 matrix for each side, and join the total only at a two-qubit gate.
    fn fuse(&mut self, block: &Fused) -> Transfer<16> {
        let mut total = diagonal(|_| 1.0);
        let mut pending = [diagonal::<4>(|_| 1.0); 2];
        let flush = |total: &Transfer<16>, pending: &mut [Transfer<4>; 2]| {
            let [first, second] = std::mem::replace(pending, [diagonal(|_| 1.0); 2]);
            then(total, |to, from| first[to % 4][from % 4] * second[to / 4][from / 4])
        };
        for &channel in &block.channels {
            let (side, single): (usize, Transfer<4>) = match channel {
                Channel::Rotate(side, gate) => (side, of_unitary(gate, PAULIS)),
                Channel::Depolarize(side, chance) => {
                    (side, diagonal(|pauli| if pauli == 0 { 1.0 } else { 1.0 - chance }))
                }
                Channel::Relax(side, Relaxation { population, coherence }) => {
                    let mut matrix = diagonal(|pauli| [1.0, coherence, coherence, population][pauli]);
                    matrix[3][0] = 1.0 - population;
                    (side, matrix)
                }
                Channel::Entangle(gate) => {
                    self.entangler.take_if(|(known, _)| *known != gate);
                    let paulis = || from_fn(|index| tensor(PAULIS[index % 4], PAULIS[index / 4]));
                    let (_, matrix) = self.entangler.get_or_insert_with(|| (gate, of_unitary(gate, paulis())));
                    total = then(&flush(&total, &mut pending), |to, from| matrix[to][from]);
                    continue;
                }
                // This channel directly follows its gate, so no one-wire channel is pending.
                Channel::DepolarizeBoth(chance) => {
                    total[1..].as_flattened_mut().iter_mut().for_each(|entry| *entry *= 1.0 - chance);
                    continue;
                }
            };
            let earlier = pending[side];
            pending[side] = from_fn(|to| from_fn(|from| (0..4).map(|via| single[to][via] * earlier[via][from]).sum()));
        }
        flush(&total, &mut pending)
    }
}

/// Returns the entries of each block's tensor, in the order of its legs in [`super::Shape`].
pub fn tensors(circuit: &NoisyCircuit) -> Vec<Vec<f64>> {
    let last = circuit.last_blocks();
    let mut is_fresh: TiVec<Wire, bool> = ti_vec![true; circuit.wires];
    let mut fuser = Fuser::default();
    let open = || diagonal::<4>(|_| 1.0).to_vec();
    let mut tensors = Vec::new();
    for (index, block) in circuit.blocks.iter().enumerate() {
        // Each end of a wire is a list of vectors over I, X, Y and Z, one for each value of its legs. A fresh wire is
        // |0⟩. A finished one is traced out, or has the two effects of its noisy measurement.
        let inputs = block
            .wires
            .map(|wire| if std::mem::take(&mut is_fresh[wire]) { vec![[1.0, 0.0, 0.0, 1.0]] } else { open() });
        let outputs = block.wires.map(|wire| match (last[wire] == index).then(|| circuit.readout_of(wire)) {
            None => open(),
            Some(None) => vec![[1.0, 0.0, 0.0, 0.0]],
            Some(Some((_, [up, down]))) => {
                let (bias, contrast) = ((down - up) / 2.0, (1.0 - up - down) / 2.0);
                vec![[0.5 + bias, 0.0, 0.0, contrast], [0.5 - bias, 0.0, 0.0, -contrast]]
            }
        });
        let joint = |[first, second]: &[Vec<[f64; 4]>; 2]| -> Vec<[f64; 16]> {
            let product = |low: &[f64; 4], high: &[f64; 4]| from_fn(|pauli| low[pauli % 4] * high[pauli / 4]);
            second.iter().flat_map(|high| first.iter().map(move |low| product(low, high))).collect()
        };
        let (matrix, inputs) = (fuser.fuse(block), joint(&inputs));
        let dot = |a: &[f64; 16], b: &[f64; 16]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let row = |output: [f64; 16]| {
            let row = from_fn(|from| (0..16).map(|to| output[to] * matrix[to][from]).sum());
            inputs.iter().map(move |input| dot(&row, input))
        };
        tensors.push(joint(&outputs).into_iter().flat_map(row).collect());
    }
    tensors
}
