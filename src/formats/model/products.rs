//! Products of any number of variables, as a dict, a hypergraph or a caller's object lists them.

use super::terms::without_unused;

use crate::base::{Fault, Variable, bail, bail_at, text};
use crate::formats::graph::edges::{Edges, Shape};
use crate::formats::names::sort_if_numeric;
use crate::formats::{Kind, Source};
use crate::problem::{BinaryModel, Domain, MAX_CLAUSE_LITERALS, Polynomial, Resolution, Sense, Term};

pub struct Product {
    /// The factors are places among the names, and may repeat.
    pub factors: Vec<usize>,
    pub coefficient: f64,
    pub line: usize,
}

pub struct Products {
    pub names: Vec<String>,
    pub listed: Vec<Product>,
    /// Whether the variables are bits or spins, if the file says so.
    pub domain: Option<Domain>,
    /// What to assume, with a doubt, if neither the file nor the user says.
    pub default_domain: Option<Domain>,
}

impl Products {
    /// Each product must be a pair, which is then an edge.
    pub fn into_edges(self) -> Result<Edges, Fault> {
        let mut edges = Edges::new(Shape::Graph);
        for Product { factors, coefficient, line } in self.listed {
            let [u, v] = factors[..] else {
                let size = text::counted(factors.len(), "variable");
                bail_at!(line, "a term on {size} is no edge; give {}", Kind::either_model());
            };
            edges.add(u, v, coefficient, line);
        }
        Ok(edges.named(self.names))
    }

    pub fn into_model(self, domain: Domain, sense: Sense, source: &Source) -> Result<BinaryModel, Fault> {
        let Self { mut names, listed, .. } = self;
        if names.is_empty() {
            return Err(BinaryModel::no_variables());
        }
        let places = sort_if_numeric(&mut names);
        let varying = listed.iter().filter(|product| !product.factors.is_empty());
        let resolution = Resolution::of(varying.map(|product| product.coefficient));
        let term = |Product { factors, coefficient, .. }| {
            let is_mirrored = source.options.symmetric && matches!(factors[..], [i, j] if i != j);
            let factors = factors.into_iter().map(|place| Variable(places[place])).collect();
            (without_powers(factors, domain), if is_mirrored { 2.0 * coefficient } else { coefficient })
        };
        let (long, short): (Vec<_>, Vec<_>) = listed.into_iter().map(term).partition(|(term, _)| term.len() > 2);
        let quadratic = Polynomial::zero(names.len()).plus(short);
        let objective = match domain {
            Domain::Pauli => quadratic.plus(long),
            // A spin is −Z.
            Domain::Spin => quadratic.plus(long.into_iter().map(|(term, coefficient)| {
                let sign = (-1f64).powi(term.len() as i32);
                (term, sign * coefficient)
            })),
            Domain::Binary => quadratic.add(&products_of_bits(&long, &names)?),
        };
        without_unused(BinaryModel::checked(names, domain, sense, objective, resolution)?, |_| true, source)
    }
}

/// A bit's square is the bit, and a spin's is 1. A variable paired with itself is linear, as on a matrix's diagonal.
fn without_powers(mut factors: Term, domain: Domain) -> Term {
    factors.sort_unstable();
    let keeps_squares = domain == Domain::Binary || factors.len() == 2;
    let powers = factors.chunk_by(|a, b| a == b);
    powers.filter(|power| keeps_squares || power.len() % 2 == 1).map(|power| power[0]).collect()
}

fn products_of_bits(products: &[(Term, f64)], names: &[String]) -> Result<Polynomial, Fault> {
    if let Some((term, _)) = products.iter().find(|(term, _)| term.len() > MAX_CLAUSE_LITERALS) {
        let (listed, size) = (text::listing(term.iter().map(|bit| &names[bit.index()])), term.len());
        let remedy = "split it with a new variable";
        bail!("the product of {listed} has {size} bits, over the limit of {MAX_CLAUSE_LITERALS}; {remedy}");
    }
    Polynomial::check_expansion(products.iter().map(|(term, _)| term.len()))?;
    let as_literals = |(term, coefficient): &(Term, f64)| (term.iter().map(|&bit| (bit, true)).collect(), *coefficient);
    Ok(Polynomial::of_products(names.len(), products.iter().map(as_literals)))
}
