//! The exact mean of q after one layer, at any size.
//!
//! The initial state is a product of blocks, the phases join blocks in pairs, and the mixer acts within blocks. So each
//! entry of a pair's reduced density matrix before the mixer is a product over the pair's neighbours, and the mixer can
//! be applied to the observable instead. The mean then separates as Re Σ fᵢ(γ)·gᵢ(β), where only the fᵢ depend on the
//! graph. These few numbers are the *features* of γ and of β. A grid needs them once for each γ and once for each β,
//! and then only a dot product at each point.
//!
//! There are two cases. Models that start in |+⟩ are Ising models on spins, with a known formula. Max-k-cut from an
//! even superposition of feasible states is symmetric in the k parts, so the k⁴ entries of a pair's density matrix have
//! only 15 distinct values ([`PATTERNS`]). [`ClosedForm::of_gamma`] and [`ClosedForm::of_beta`] must list their
//! features in the same order.

use std::array::from_fn;

use num_complex::Complex64;

use crate::ansatz::Ansatz;
use crate::base::Variable;
use crate::problem::{Encoding, Ising};

pub type Features = Vec<Complex64>;

pub struct ClosedForm<'a> {
    ansatz: &'a Ansatz,
    /// This is set for the models that start in |+⟩.
    ising: Option<Ising>,
    /// The Ising couplings or the graph's edges, each as its two ends and its weight.
    edges: Vec<(usize, usize, f64)>,
    /// Each spin or vertex has its neighbours in ascending order, each with the index of the edge to it.
    neighbours: Vec<Vec<(usize, usize)>>,
}

/// An entry of a pair's density matrix is indexed by four parts (a, a′, b, b′), and by symmetry depends only on which
/// of them are equal. These are the 15 ways, with equal parts given equal labels. Each pattern comes after all that
/// have more equalities.
const PATTERNS: [[usize; 4]; 15] = [
    [0, 0, 0, 0],
    [0, 0, 0, 1],
    [0, 0, 1, 0],
    [0, 1, 0, 0],
    [0, 1, 1, 1],
    [0, 0, 1, 1],
    [0, 1, 0, 1],
    [0, 1, 1, 0],
    [0, 0, 1, 2],
    [0, 1, 0, 2],
    [0, 1, 2, 0],
    [0, 1, 1, 2],
    [0, 1, 2, 1],
    [0, 1, 2, 2],
    [0, 1, 2, 3],
];

pub fn combine(of_gamma: &[Complex64], of_beta: &[Complex64]) -> f64 {
    of_gamma.iter().zip(of_beta).map(|(f, g)| (f * g).re).sum()
}

impl<'a> ClosedForm<'a> {
    /// Returns `None` if q has terms of degree three or more, or if the model is neither of the two cases.
    pub fn new(ansatz: &'a Ansatz) -> Option<Self> {
        if !ansatz.formulation.objective.is_quadratic() || !(ansatz.starts_in_plus() || ansatz.is_symmetric_cut()) {
            return None;
        }
        let ising = ansatz.starts_in_plus().then(|| ansatz.formulation.objective.ising());
        let edges: Vec<_> =
            if let Some(ising) = &ising { ising.as_edges().collect() } else { ansatz.vertex_edges().collect() };
        let mut neighbours = vec![Vec::new(); ansatz.qubits()];
        for (index, &(u, v, _)) in edges.iter().enumerate() {
            neighbours[u].push((v, index));
            neighbours[v].push((u, index));
        }
        neighbours.iter_mut().for_each(|list| list.sort_unstable());
        Some(Self { ansatz, ising, edges, neighbours })
    }

    /// Roughly the nanoseconds that `of_gamma` takes.
    pub fn work_of_gamma(&self) -> usize {
        let visits: usize = self.neighbours.iter().map(|list| 10 + list.len().pow(2)).sum();
        visits * if self.ising.is_some() { 4 } else { 50 }
    }

    /// Roughly the nanoseconds that `of_beta` takes.
    pub fn work_of_beta(&self) -> usize {
        let k = if self.ising.is_some() { 0 } else { self.ansatz.blocks().widest().parts() };
        if self.ansatz.mixes_blocks() {
            k * (2000 + 40 * k + 2 * self.ansatz.xy_pairs.of_block(k).len())
        } else {
            60 * k * k
        }
    }

    pub fn mean(&self, gamma: f64, beta: f64) -> f64 {
        combine(&self.of_gamma(gamma), &self.of_beta(beta))
    }

    /// Calls `visit` for each other neighbour of `u` or `v`, with the phases of its edges to both. A missing edge has
    /// the phase 1.
    fn visit_neighbours(&self, u: usize, v: usize, phases: &[Complex64], mut visit: impl FnMut(Complex64, Complex64)) {
        let (mut left, mut right) = (&self.neighbours[u][..], &self.neighbours[v][..]);
        let head = |list: &[(usize, usize)]| list.first().map_or(usize::MAX, |edge| edge.0);
        while !left.is_empty() || !right.is_empty() {
            let other = head(left).min(head(right));
            let take = |list: &mut &[(usize, usize)]| {
                let edge = if head(list) == other { list.split_off_first() } else { None };
                edge.map_or(Complex64::ONE, |edge| phases[edge.1])
            };
            let (from_u, from_v) = (take(&mut left), take(&mut right));
            if other != u && other != v {
                visit(from_u, from_v);
            }
        }
    }

    pub fn of_gamma(&self, gamma: f64) -> Features {
        match &self.ising {
            Some(ising) => self.spins_of_gamma(ising, gamma),
            None => self.parts_of_gamma(gamma),
        }
    }

    pub fn of_beta(&self, beta: f64) -> Features {
        if self.ising.is_none() {
            return self.parts_of_beta(beta);
        }
        let sin = (2.0 * beta).sin();
        [1.0, sin, (4.0 * beta).sin() / 2.0, -sin.powi(2) / 2.0].map(Into::into).to_vec()
    }

    /// The formula of Ozaeta, van Dam and McMahon (arXiv:2012.03421).
    fn spins_of_gamma(&self, ising: &Ising, gamma: f64) -> Features {
        let phases: Vec<Complex64> = self.edges.iter().map(|edge| Complex64::cis(2.0 * gamma * edge.2)).collect();
        let fields: Vec<Complex64> = ising.linear.iter().map(|field| Complex64::cis(2.0 * gamma * field)).collect();
        let single = |i: usize| {
            let cosines: f64 = self.neighbours[i].iter().map(|edge| phases[edge.1].re).product();
            ising.linear[Variable::new(i)] * fields[i].im * cosines
        };
        let (mut direct, mut shared) = (0.0, 0.0);
        for (&(i, j, coupling), phase) in self.edges.iter().zip(&phases) {
            let cosines = |a: Complex64, b: Complex64| [a.re, b.re, (a * b).re, (a * b.conj()).re];
            let mut products = cosines(fields[i], fields[j]);
            self.visit_neighbours(i, j, &phases, |a, b| {
                products.iter_mut().zip(cosines(a, b)).for_each(|(product, cosine)| *product *= cosine)
            });
            direct += coupling * phase.im * (products[0] + products[1]);
            shared += coupling * (products[2] - products[3]);
        }
        [ising.constant, (0..fields.len()).map(single).sum(), direct, shared].map(Into::into).to_vec()
    }

    /// The features are the total edge weight, the total penalty, the penalties weighted by their vertices' coherence,
    /// and for each pattern the weighted sum of its entry over all edges.
    fn parts_of_gamma(&self, gamma: f64) -> Features {
        let k = self.ansatz.blocks().widest().parts() as f64;
        let phases: Vec<Complex64> = self.edges.iter().map(|edge| Complex64::cis(gamma * edge.2)).collect();
        let powers = |phase: Complex64| [phase.conj(), Complex64::ONE, phase];
        let exponent = |up: bool, down: bool| 1 + usize::from(up) - usize::from(down);
        let mut sums = [Complex64::ZERO; 15];
        for (&(u, v, weight), &phase) in self.edges.iter().zip(&phases) {
            let mut entries = PATTERNS.map(|[a, a2, b, b2]| powers(phase)[exponent(a == b, a2 == b2)] / (k * k));
            self.visit_neighbours(u, v, &phases, |from_u, from_v| {
                let table = powers(from_u).map(|left| powers(from_v).map(|right| (left * right - 1.0) / k));
                for (entry, [a, a2, b, b2]) in entries.iter_mut().zip(PATTERNS) {
                    // The mean over the neighbour's part, which matters only where it is one of the four.
                    let term = |part: usize| table[exponent(a == part, a2 == part)][exponent(b == part, b2 == part)];
                    *entry *= 1.0 + term(0) + term(1) + term(2) + term(3);
                }
            });
            sums.iter_mut().zip(entries).for_each(|(sum, entry)| *sum += weight * entry);
        }
        let coherence =
            |v: usize| self.neighbours[v].iter().map(|edge| (k - 2.0 + 2.0 * phases[edge.1].re) / k).product::<f64>();
        let penalties = self.ansatz.penalties.iter().enumerate();
        let singles = [
            self.edges.iter().map(|edge| edge.2).sum(),
            self.ansatz.penalties.iter().sum(),
            penalties.map(|(v, c)| c * coherence(v)).sum::<f64>(),
        ];
        singles.into_iter().map(Complex64::from).chain(sums).collect()
    }

    /// An edge is cut unless both ends are in the same part, and a penalty counts a block's violation. This moves those
    /// observables back through the mixer, and sums their entries to match [`Self::parts_of_gamma`].
    fn parts_of_beta(&self, beta: f64) -> Features {
        let (code, mut totals) = (self.ansatz.blocks().widest(), [Complex64::ZERO; 15]);
        let (k, size) = (code.parts(), code.size() as f64);
        let mut add = |indicator: &Operator, times: f64| {
            totals.iter_mut().zip(indicator.pattern_sums()).for_each(|(total, sum)| *total -= times * sum)
        };
        let mut violation = Operator::projector(&vec![Complex64::ZERO; k]);
        if self.ansatz.mixes_blocks() {
            self.ansatz.block_mixer(0.into(), beta).iter().for_each(|row| add(&Operator::projector(row), 1.0));
        } else {
            // `bits` gives an entry, between feasible states, of a product of bits moved back through the X mixer.
            let one = [Complex64::new(0.0, -beta.sin()), beta.cos().into()];
            let bits = |bits: &[usize], to: usize, from: usize| {
                let is_reachable =
                    to == from || [to, from].iter().all(|part| *part == code.size() || bits.contains(part));
                let factors =
                    bits.iter().map(|&bit| one[usize::from(to == bit)].conj() * one[usize::from(from == bit)]);
                f64::from(is_reachable) * factors.product::<Complex64>()
            };
            // By symmetry, bit 0 stands for every bit and bits 0 and 1 for every pair.
            add(&Operator::new(k, |to, from| bits(&[0], to, from)), size);
            let pairs = size * (size - 1.0) / 2.0;
            if code.encoding == Encoding::Reduced {
                // Off the diagonal, one bit can only join its own part and the one that sets none.
                let ones = |to: usize, from: usize| {
                    let acting = if to == from { 0..code.size() } else { to.min(from)..to.min(from) + 1 };
                    acting.map(|bit| bits(&[bit], to, from)).sum::<Complex64>()
                };
                add(&Operator::new(k, |to, from| f64::from(to == from) - ones(to, from)), 1.0);
                violation = Operator::new(k, |to, from| pairs * bits(&[0, 1], to, from));
            } else {
                violation = Operator::new(k, |to, from| {
                    f64::from(to == from) - size * bits(&[0], to, from) + 2.0 * pairs * bits(&[0, 1], to, from)
                });
            }
        }
        let (trace, total) =
            (violation.margin(0, 0, 0).iter().sum::<Complex64>(), violation.margin(0, 1, 0).iter().sum::<Complex64>());
        [Complex64::ONE, -trace / k as f64, (trace - total) / k as f64].into_iter().chain(totals).collect()
    }
}

/// An observable A on the k feasible states of a block. Only the few sums of its entries that the mean needs are kept.
struct Operator {
    diagonal: Vec<Complex64>,
    /// `by_from` holds the sum of each column, and `by_to` that of each row.
    by_from: Vec<Complex64>,
    by_to: Vec<Complex64>,
    /// `squares` is Σ `A[to][from]`², and `crossed` is Σ `A[to][from]`·`A[from][to]`.
    squares: Complex64,
    crossed: Complex64,
}

impl Operator {
    fn new(k: usize, entry: impl Fn(usize, usize) -> Complex64) -> Self {
        let rows: Vec<Vec<Complex64>> = (0..k).map(|to| (0..k).map(|from| entry(to, from)).collect()).collect();
        let cells = (0..k).flat_map(|to| (0..k).map(move |from| (to, from)));
        Self {
            diagonal: (0..k).map(|part| rows[part][part]).collect(),
            by_from: (0..k).map(|part| rows.iter().map(|row| row[part]).sum()).collect(),
            by_to: rows.iter().map(|row| row.iter().sum()).collect(),
            squares: cells.clone().map(|(to, from)| rows[to][from] * rows[to][from]).sum(),
            crossed: cells.map(|(to, from)| rows[to][from] * rows[from][to]).sum(),
        }
    }

    /// Makes the operator `A[to][from] = conj(row[to])·row[from]`, whose sums take k steps and not k².
    fn projector(row: &[Complex64]) -> Self {
        let (sum, norm) = (row.iter().sum::<Complex64>(), row.iter().map(Complex64::norm_sqr).sum::<f64>());
        Self {
            diagonal: row.iter().map(|entry| entry.norm_sqr().into()).collect(),
            by_from: row.iter().map(|entry| sum.conj() * entry).collect(),
            by_to: row.iter().map(|entry| entry.conj() * sum).collect(),
            squares: row.iter().map(|entry| entry * entry).sum::<Complex64>().norm_sqr().into(),
            crossed: (norm * norm).into(),
        }
    }

    /// `from` and `to` are the labels that a pattern gives to the two indices. If they are equal this is the diagonal,
    /// and otherwise the entries summed over the index that is not labelled `kept`.
    fn margin(&self, from: usize, to: usize, kept: usize) -> &[Complex64] {
        match (from == to, from == kept) {
            (true, _) => &self.diagonal,
            (_, true) => &self.by_from,
            _ => &self.by_to,
        }
    }

    /// Computes Σ A(a′, a)·A(b′, b) over the parts with exactly the equalities of each pattern. The sum with at least
    /// those equalities factorises, and the sums of the stricter patterns are then subtracted from it.
    fn pattern_sums(&self) -> [Complex64; 15] {
        let with_at_least = |[a, a2, b, b2]: [usize; 4]| -> Complex64 {
            let mut shared = (0..2).filter(|label| [a, a2].contains(label) && [b, b2].contains(label));
            match (shared.next(), shared.next()) {
                (None, _) => {
                    self.margin(a, a2, a).iter().sum::<Complex64>() * self.margin(b, b2, b).iter().sum::<Complex64>()
                }
                (Some(label), None) => {
                    let (first, second) = (self.margin(a, a2, label), self.margin(b, b2, label));
                    first.iter().zip(second).map(|(left, right)| left * right).sum()
                }
                _ if a == b => self.squares,
                _ => self.crossed,
            }
        };
        let implies = |stricter: [usize; 4], looser: [usize; 4]| {
            (0..16).all(|pair| looser[pair / 4] != looser[pair % 4] || stricter[pair / 4] == stricter[pair % 4])
        };
        let mut sums: [Complex64; 15] = from_fn(|index| with_at_least(PATTERNS[index]));
        for index in 0..15 {
            let stricter: Complex64 =
                (0..index).filter(|&other| implies(PATTERNS[other], PATTERNS[index])).map(|other| sums[other]).sum();
            sums[index] -= stricter;
        }
        sums
    }
}
