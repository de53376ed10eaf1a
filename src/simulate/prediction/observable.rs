//! A function of the measured bits, as a sum of terms on few sites each.

use std::collections::BTreeMap;

use smallvec::{SmallVec, smallvec};

use crate::base::Bits;
use crate::problem::{Blocks, Polynomial, Problem};

/// A sum of products. Each has its coefficient, and for each of `sites` the number of a table.
pub struct Term {
    pub sites: SmallVec<[usize; 2]>,
    pub products: Vec<(f64, SmallVec<[usize; 2]>)>,
    /// At least its magnitude on any outcome.
    pub weight: f64,
}

pub struct Observable {
    pub constant: f64,
    pub terms: Vec<Term>,
    /// Functions of a site's bits.
    pub tables: Vec<Vec<f64>>,
}

/// The part that each setting of a block's bits stands for, if it is feasible.
fn parts(blocks: Blocks) -> Vec<Option<usize>> {
    let one = Blocks { count: 1, ..blocks };
    (0..1 << blocks.size).map(|bits| Some(one.decode(&Bits::from_index(bits, blocks.size))?[0])).collect()
}

impl Observable {
    /// The maximised score, with an infeasible block counting as a uniformly random part.
    pub fn score(problem: &Problem, blocks: Blocks) -> Self {
        let (graph, k) = match problem {
            Problem::Binary(model) => return Self::polynomial(&model.maximised(), blocks),
            Problem::MaxKCut { graph, k } => (graph, *k),
        };
        // Two vertices share a part with chance 1/k + Σⱼ δ_uj·δ_vj, where δ is a part's excess over 1/k.
        let excess = |part: usize| {
            let of = |own: Option<usize>| own.map_or(0.0, |own| f64::from(own == part) - 1.0 / k as f64);
            parts(blocks).into_iter().map(of).collect()
        };
        let term = |(u, v, weight): (usize, usize, f64)| Term {
            sites: smallvec![u, v],
            products: (0..k).map(|part| (-weight, smallvec![part; 2])).collect(),
            weight: weight.abs(),
        };
        let terms = graph.edges().filter(|edge| edge.2 != 0.0).map(term).collect();
        Self { constant: problem.random_score(), terms, tables: (0..k).map(excess).collect() }
    }

    pub fn infeasible_blocks(blocks: Blocks) -> Self {
        let table = Vec::from_iter(parts(blocks).into_iter().map(|part| f64::from(part.is_none())));
        let term = |site: usize| Term { sites: smallvec![site], products: vec![(1.0, smallvec![0])], weight: 1.0 };
        let sites = if table.contains(&1.0) { blocks.count } else { 0 };
        Self { constant: 0.0, terms: (0..sites).map(term).collect(), tables: vec![table] }
    }

    /// A site's own terms are shared out among its larger ones, with which they largely cancel.
    pub fn polynomial(polynomial: &Polynomial, blocks: Blocks) -> Self {
        let (ising, mut numbers) = (polynomial.ising(), BTreeMap::from([(0, 0)]));
        let mut by_sites = BTreeMap::<SmallVec<[usize; 2]>, Vec<(f64, SmallVec<[usize; 2]>)>>::new();
        for (variables, coefficient) in ising.terms() {
            let by_site = variables.chunk_by(|&a, &b| blocks.block_of(a) == blocks.block_of(b));
            let (sites, tables) = by_site
                .map(|own| {
                    let (mask, next) =
                        (own.iter().map(|own| 1usize << own.offset(blocks.size)).sum::<usize>(), numbers.len());
                    (blocks.block_of(own[0]).index(), *numbers.entry(mask).or_insert(next))
                })
                .unzip();
            by_sites.entry(sites).or_default().push((coefficient, tables));
        }
        let mut tables = vec![Vec::new(); numbers.len()];
        for (mask, number) in numbers {
            let sign = |bits: usize| 1.0 - 2.0 * f64::from((bits & mask).count_ones() % 2);
            tables[number] = (0..1 << blocks.size).map(sign).collect();
        }
        let magnitude = |products: &[(f64, _)]| products.iter().map(|own| own.0.abs()).sum::<f64>();
        let mut degrees = vec![0.0; blocks.count];
        for (sites, products) in by_sites.iter().filter(|(sites, _)| sites.len() > 1) {
            sites.iter().for_each(|&site| degrees[site] += magnitude(products));
        }
        let term = |(sites, own): (&SmallVec<[usize; 2]>, &Vec<_>)| {
            let mut products = own.clone();
            for (at, &site) in sites.iter().enumerate().filter(|_| sites.len() > 1) {
                let widened = |(coefficient, table): &(f64, SmallVec<[usize; 2]>)| {
                    let tables = (0..sites.len()).map(|place| if place == at { table[0] } else { 0 }).collect();
                    (coefficient * magnitude(own) / degrees[site], tables)
                };
                products.extend(by_sites.get(&[site][..]).into_iter().flatten().map(widened));
            }
            Term { sites: sites.clone(), weight: magnitude(&products), products }
        };
        let terms =
            by_sites.iter().filter(|(sites, _)| sites.len() > 1 || degrees[sites[0]] == 0.0).map(term).collect();
        Self { constant: ising.constant, terms, tables }
    }

    pub fn total_weight(&self) -> f64 {
        self.terms.iter().map(|term| term.weight).sum()
    }

    /// For each product of `term` and each of its sites, the mean of the table over what is read from each state.
    pub fn as_read(&self, term: &Term, readouts: &[Vec<[f64; 2]>]) -> Vec<Vec<Vec<f64>>> {
        let read = |(&table, &site): (&usize, &usize)| {
            let flips = readouts.get(site).into_iter().flatten().enumerate();
            flips.fold(self.tables[table].clone(), |table, (bit, flips)| {
                let misread = |state: usize| flips[state >> bit & 1] * (table[state ^ 1 << bit] - table[state]);
                (0..table.len()).map(|state| table[state] + misread(state)).collect()
            })
        };
        term.products.iter().map(|(_, tables)| tables.iter().zip(&term.sites).map(read).collect()).collect()
    }
}
