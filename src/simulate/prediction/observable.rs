//! A function of the measured bits, as a sum of terms on few sites each.

use std::collections::BTreeMap;

use smallvec::{SmallVec, smallvec};

use crate::base::Variable;
use crate::problem::{BinaryModel, Blocks, Encoding, Polynomial, Problem, Row, Spectrum};

/// A longer row is no local observable.
const MOST_ROW_BITS: usize = 8;

/// A sum of products. Each has its coefficient, and for each of `sites` the number of a table.
pub struct Term {
    pub sites: SmallVec<[usize; 2]>,
    pub products: Products,
    /// At least its magnitude on any outcome.
    pub weight: f64,
}

pub struct Observable {
    pub constant: f64,
    pub terms: Vec<Term>,
    /// Functions of a site's bits.
    pub tables: Vec<Vec<f64>>,
}

type Products = Vec<(f64, SmallVec<[usize; 2]>)>;
type BySites = BTreeMap<SmallVec<[usize; 2]>, Products>;

fn magnitude(products: &Products) -> f64 {
    products.iter().map(|own| own.0.abs()).sum()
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
            let of = |own: Option<usize>| own.map_or(0.0, |own| f64::from(own == part) - 1.0 / k as f64);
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

    /// Each bit is its mean over random parts plus an excess, whose table has the bit's number.
    fn score_of_blocks(model: &BinaryModel, blocks: Blocks, constant: f64) -> Self {
        let (score, one_hot) = (model.maximised(), model.blocks(Encoding::OneHot));
        let site = |bit: Variable| one_hot.block_of(bit).index();
        let share = |bit: Variable, part| one_hot.code(one_hot.block_of(bit)).share(one_hot.place_of(bit).1, part);
        let (mut fields, mut by_sites) = (score.linear.clone(), BySites::new());
        for (i, j, coefficient) in score.pairs() {
            fields[i] += coefficient * share(j, None);
            fields[j] += coefficient * share(i, None);
            by_sites
                .entry(smallvec![site(i), site(j)])
                .or_default()
                .push((coefficient, smallvec![i.index(), j.index()]));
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
        let table = |code: &crate::problem::Code| {
            code.parts_by_setting().iter().map(|part| f64::from(part.is_none())).collect()
        };
        let tables: Vec<Vec<f64>> = codes.iter().map(table).collect();
        let term = |(site, code)| {
            let table = codes.iter().position(|&own| own == code).filter(|&table| tables[table].contains(&1.0))?;
            Some(Term { sites: smallvec![site], products: vec![(1.0, smallvec![table])], weight: 1.0 })
        };
        Self { constant: 0.0, terms: blocks.codes().enumerate().filter_map(term).collect(), tables }
    }

    /// Their number; `None` without rows, or if one is long.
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
        Some(Self::polynomial(
            &Polynomial::zero(blocks.variables()).plus(rows.iter().flat_map(terms)).over_bits(),
            blocks,
        ))
    }

    /// A site's own terms are shared out among its larger ones, with which they largely cancel.
    pub fn polynomial(polynomial: &Polynomial, blocks: Blocks) -> Self {
        let (ising, mut tables, mut numbers) = (polynomial.ising(), Vec::new(), BTreeMap::new());
        // The table of the product of some of a site's Zs.
        let mut number = |site: usize, mask: usize| {
            let size = blocks.code(site.into()).size();
            *numbers.entry((size, mask)).or_insert_with(|| {
                tables.push(
                    (0..1usize << size).map(|bits| 1.0 - 2.0 * f64::from((bits & mask).count_ones() % 2)).collect(),
                );
                tables.len() - 1
            })
        };
        let ones = Vec::from_iter((0..blocks.count()).map(|site| number(site, 0)));
        let mut by_sites = BySites::new();
        for (variables, coefficient) in ising.terms() {
            let by_site = variables.chunk_by(|&a, &b| blocks.block_of(a) == blocks.block_of(b));
            let (sites, tables) = by_site
                .map(|own| {
                    let site = blocks.block_of(own[0]).index();
                    (site, number(site, own.iter().map(|&own| 1usize << blocks.place_of(own).1).sum()))
                })
                .unzip();
            by_sites.entry(sites).or_default().push((coefficient, tables));
        }
        let mut degrees = vec![0.0; blocks.count()];
        for (sites, products) in by_sites.iter().filter(|(sites, _)| sites.len() > 1) {
            sites.iter().for_each(|&site| degrees[site] += magnitude(products));
        }
        let term = |(sites, own): (&SmallVec<[usize; 2]>, &Vec<_>)| {
            let mut products = own.clone();
            for (at, &site) in sites.iter().enumerate().filter(|_| sites.len() > 1) {
                let widened = |(coefficient, table): &(f64, SmallVec<[usize; 2]>)| {
                    let tables =
                        (0..sites.len()).map(|place| if place == at { table[0] } else { ones[sites[place]] }).collect();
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
