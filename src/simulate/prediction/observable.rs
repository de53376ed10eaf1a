//! A function of the measured bits, as a sum of terms on few sites each.
//!
//! A term is a sum of products, and a product has one factor for each site of the term: a table with a value for each
//! setting of that site's bits. Products on the same sites share a term, as they share a light cone. The error of a
//! prediction scales with the weights of the terms, so as much as possible is moved into the constant.

use std::collections::BTreeMap;

use smallvec::{SmallVec, smallvec};

use crate::base::Variable;
use crate::problem::{BinaryModel, Blocks, Code, Encoding, Polynomial, Problem, Row, Spectrum};

/// Whether a longer row is broken is too far from local to predict.
const MOST_ROW_BITS: usize = 8;

pub struct Term {
    pub sites: SmallVec<[usize; 2]>,
    pub products: Products,
    /// An upper bound on the term's magnitude.
    pub weight: f64,
}

pub struct Observable {
    pub constant: f64,
    pub terms: Vec<Term>,
    pub tables: Vec<Vec<f64>>,
}

/// Each product is a coefficient and, for each site of its term, an index into [`Observable::tables`].
type Products = Vec<(f64, SmallVec<[usize; 2]>)>;
type BySites = BTreeMap<SmallVec<[usize; 2]>, Products>;

fn magnitude(products: &Products) -> f64 {
    products.iter().map(|(coefficient, _)| coefficient.abs()).sum()
}

impl Observable {
    /// The maximised score, with an infeasible block counting as a uniformly random part.
    pub fn score(problem: &Problem, blocks: Blocks) -> Self {
        let (graph, k) = match problem {
            Problem::Binary(model) if model.has_blocks() => {
                return Self::score_of_blocks(model, blocks, problem.random_score());
            }
            Problem::Binary(model) => return Self::polynomial(&model.maximised(), blocks),
            Problem::MaxKCut { graph, k } => (graph, *k),
        };
        // Two vertices share a part with chance 1/k + Σⱼ δ_uj·δ_vj, where δ is a part's excess over 1/k.
        let excess = |part: usize| {
            let of = |held: Option<usize>| held.map_or(0.0, |held| f64::from(held == part) - 1.0 / k as f64);
            blocks.widest().parts_by_setting().into_iter().map(of).collect()
        };
        let term = |(u, v, weight): (usize, usize, f64)| Term {
            sites: smallvec![u, v],
            products: (0..k).map(|part| (-weight, smallvec![part; 2])).collect(),
            weight: weight.abs(),
        };
        let terms = graph.edges().filter(|edge| edge.2 != 0.0).map(term).collect();
        Self { constant: problem.random_score(), terms, tables: (0..k).map(excess).collect() }
    }

    /// Writes each one-hot bit as its mean over random parts plus an excess. Table i holds the excess of bit i.
    fn score_of_blocks(model: &BinaryModel, blocks: Blocks, constant: f64) -> Self {
        let (score, one_hot) = (model.maximised(), model.blocks(Encoding::OneHot));
        let site = |bit: Variable| one_hot.block_of(bit).index();
        let share = |bit: Variable, part| one_hot.code(one_hot.block_of(bit)).share(one_hot.place_of(bit).1, part);
        let (mut fields, mut by_sites) = (score.linear.clone(), BySites::new());
        for (i, j, coefficient) in score.pairs() {
            fields[i] += coefficient * share(j, None);
            fields[j] += coefficient * share(i, None);
            let products = by_sites.entry(smallvec![site(i), site(j)]).or_default();
            products.push((coefficient, smallvec![i.index(), j.index()]));
        }
        for (bit, &field) in fields.iter_enumerated().filter(|field| *field.1 != 0.0) {
            by_sites.entry(smallvec![site(bit)]).or_default().push((field, smallvec![bit.index()]));
        }
        let excess = |bit: Variable| {
            let parts = blocks.code(one_hot.block_of(bit)).parts_by_setting();
            parts.into_iter().map(|part| share(bit, part) - share(bit, None)).collect()
        };
        let term = |(sites, products): (_, Vec<_>)| Term { sites, weight: magnitude(&products), products };
        Self { constant, terms: by_sites.into_iter().map(term).collect(), tables: fields.keys().map(excess).collect() }
    }

    pub fn infeasible_blocks(blocks: Blocks) -> Self {
        let codes = Vec::from_iter(blocks.distinct_codes());
        let table = |code: &Code| code.parts_by_setting().iter().map(|part| f64::from(part.is_none())).collect();
        let tables: Vec<Vec<f64>> = codes.iter().map(table).collect();
        let term = |(site, code)| {
            let table = codes.iter().position(|&other| other == code).filter(|&table| tables[table].contains(&1.0))?;
            Some(Term { sites: smallvec![site], products: vec![(1.0, smallvec![table])], weight: 1.0 })
        };
        Self { constant: 0.0, terms: blocks.codes().enumerate().filter_map(term).collect(), tables }
    }

    /// Counts the rows that an outcome breaks. Returns `None` if there are no rows, or if one is too long.
    pub fn broken_rows(problem: &Problem, blocks: Blocks) -> Option<Self> {
        let Problem::Binary(model) = problem else { return None };
        let rows = model.rows_over(blocks);
        if rows.is_empty() || rows.iter().any(|row| row.terms.len() > MOST_ROW_BITS) {
            return None;
        }
        let terms = |row: &Row| {
            let sum =
                |setting: usize| row.terms.iter().zip(0..).map(|(term, at)| term.1 * (setting >> at & 1) as i64).sum();
            let spectrum = Spectrum::new(row.terms.len(), |setting| f64::from(row.violation(sum(setting)) > 0));
            Vec::from_iter(spectrum.terms(1.0, row.terms.iter().map(|term| term.0)))
        };
        let count = Polynomial::zero(blocks.variables()).plus(rows.iter().flat_map(terms));
        Some(Self::polynomial(&count.over_bits(), blocks))
    }

    /// The terms on a single site are shared out among the larger terms on that site, with which they largely cancel.
    /// That lowers the variance of sampling.
    pub fn polynomial(polynomial: &Polynomial, blocks: Blocks) -> Self {
        let (ising, mut tables, mut numbers) = (polynomial.ising(), Vec::new(), BTreeMap::new());
        // This finds or makes the table of the product of the Zs in `mask`.
        let mut table_of = |site: usize, mask: usize| {
            let size = blocks.code(site.into()).size();
            *numbers.entry((size, mask)).or_insert_with(|| {
                let sign = |bits: usize| 1.0 - 2.0 * f64::from((bits & mask).count_ones() % 2);
                tables.push((0..1 << size).map(sign).collect());
                tables.len() - 1
            })
        };
        let ones = Vec::from_iter((0..blocks.count()).map(|site| table_of(site, 0)));
        let mut by_sites = BySites::new();
        for (variables, coefficient) in ising.terms() {
            let by_site = variables.chunk_by(|&a, &b| blocks.block_of(a) == blocks.block_of(b));
            let factor = |group: &[Variable]| {
                let site = blocks.block_of(group[0]).index();
                (site, table_of(site, group.iter().map(|&bit| 1usize << blocks.place_of(bit).1).sum()))
            };
            let (sites, tables) = by_site.map(factor).unzip();
            by_sites.entry(sites).or_default().push((coefficient, tables));
        }
        let mut degrees = vec![0.0; blocks.count()];
        for (sites, products) in by_sites.iter().filter(|(sites, _)| sites.len() > 1) {
            sites.iter().for_each(|&site| degrees[site] += magnitude(products));
        }
        let term = |(sites, joint): (&SmallVec<[usize; 2]>, &Vec<_>)| {
            let mut products = joint.clone();
            if sites.len() > 1 {
                for (at, &site) in sites.iter().enumerate() {
                    for (coefficient, table) in by_sites.get(&[site][..]).into_iter().flatten() {
                        let mut tables: SmallVec<_> = sites.iter().map(|&other| ones[other]).collect();
                        tables[at] = table[0];
                        products.push((coefficient * magnitude(joint) / degrees[site], tables));
                    }
                }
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

    /// Returns the tables of `term`, by product and site, with each entry averaged over the readout errors.
    pub fn with_readout_errors(&self, term: &Term, readouts: &[Vec<[f64; 2]>]) -> Vec<Vec<Vec<f64>>> {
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
