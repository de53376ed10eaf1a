//! A short digest of the problem that a circuit was made for.
//!
//! It covers the edges, or the objective's terms and the rows, by their places in the circuit. It leaves out what does
//! not change the problem for a circuit: names, the constant, and the order of terms and rows. Circuit files keep it,
//! so the same problem must give the same digest in every release.

use sha2::{Digest, Sha256};

use crate::base::Variable;
use crate::problem::{BinaryModel, Blocks, Problem, Row};

/// Two files of one problem may sum a coefficient in different orders, so its last bits are rounded away.
const ROUNDED_BITS: u32 = 20;
/// A model's coefficient below this share of its largest is the rounding error of terms that cancel.
const NEGLIGIBLE: f64 = 1e-14;

/// `place` gives the place in the circuit of each vertex, or of each of a model's variables over `blocks`.
pub fn fingerprint(problem: &Problem, blocks: Blocks, place: impl Fn(usize) -> usize) -> String {
    let term = |members: &[usize], coefficient: f64| {
        let members = unordered(members.iter().map(|&member| hash(&[place(member) as u64])));
        hash(&[members, coefficient.to_bits().wrapping_add(1 << (ROUNDED_BITS - 1)) >> ROUNDED_BITS])
    };
    let digest = match problem {
        Problem::MaxKCut { graph, k } => {
            let edges = graph.edges().filter(|edge| edge.2 != 0.0).map(|(u, v, weight)| term(&[u, v], weight));
            hash(&[*k as u64, unordered(edges)])
        }
        Problem::Binary(model) => {
            let score = BinaryModel::over(blocks, model.maximised());
            let least = NEGLIGIBLE * score.largest_coefficient();
            let terms = score.terms().filter(|(_, coefficient)| coefficient.abs() > least);
            let terms = terms.map(|(bits, value)| term(&Vec::from_iter(bits.iter().map(|bit| bit.index())), value));
            let signed = |row: &Row, sign: i64| {
                let entry =
                    |&(bit, factor): &(Variable, i64)| hash(&[place(bit.index()) as u64, (sign * factor) as u64]);
                let sides = [row.lower, row.upper].map(|side| hash(&[(sign * side) as u64]));
                hash(&[unordered(row.terms.iter().map(entry)), unordered(sides)])
            };
            // A row and its negation are the same constraint.
            let rows = model.rows_over(blocks).into_iter().flat_map(|row| [signed(&row, 1), signed(&row, -1)]);
            hash(&[0, unordered(terms), unordered(rows)])
        }
    };
    format!("{digest:016x}")
}

fn hash(words: &[u64]) -> u64 {
    let digest = words.iter().fold(Sha256::new(), |state, word| state.chain_update(word.to_le_bytes())).finalize();
    digest.iter().take(8).fold(0, |word, &byte| word << 8 | u64::from(byte))
}

fn unordered(hashes: impl IntoIterator<Item = u64>) -> u64 {
    hashes.into_iter().fold(0, u64::wrapping_add)
}
