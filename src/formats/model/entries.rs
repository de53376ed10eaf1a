//! A matrix or a list of triples as a model, as `--as` asks. Qubist, MQLib and Biq Mac files are such lists.

use super::offset;
use super::terms::{Terms, without_unused};
use crate::base::Fault;
use crate::formats::Source;
use crate::formats::graph::edges::{Edges, Shape};
use crate::problem::{BinaryModel, Domain};

pub fn model(edges: Edges, domain: Domain, source: &Source) -> Result<BinaryModel, Fault> {
    with_constant(edges, domain, source.options.symmetric, offset::read(source, &['#', '%'])?, source)
}

pub fn with_constant(
    edges: Edges,
    domain: Domain,
    is_symmetric: bool,
    constant: f64,
    source: &Source,
) -> Result<BinaryModel, Fault> {
    edges.doubt_similar_names(source);
    if edges.shape == Shape::Graph {
        source.doubt(
            "took each edge as a term, and no weight of a vertex; a linear term is an edge from a vertex to itself",
        );
    }
    let mut terms = Terms { constant, ..Terms::default() };
    edges.entries().for_each(|(i, j, value)| terms.add(i, j, value));
    let Edges { mut names, shape, .. } = edges;
    terms.sort_if_numeric(&mut names);
    if shape != Shape::Matrix {
        terms.note_repeats(source);
    }
    if is_symmetric || shape == Shape::Triangle {
        terms.mirror(source);
    }
    // A list's header may count all the qubits of a chip.
    let mut is_declared = vec![shape != Shape::List; names.len()];
    terms.listed.iter().flat_map(|&(i, j, _)| [i, j]).for_each(|i| is_declared[i.index()] = true);
    without_unused(terms.into_model(names, domain)?, |i| is_declared[i], source)
}
