//! Reads a Python object that `python/qkc/_objects` has described in JSON. It becomes a listing, and is treated like a
//! file from there on.
//!
//! Messages give the position of a link or of a matrix's row in place of a line.

use serde::Deserialize;

use super::graph::attributes::{Link, Network, Node};
use super::graph::edges::{Edges, Shape};
use super::model::products::{self, Products};
use super::model::programs::unbounded;
use super::reading::{Listing, content};
use super::{Input, ReadOptions, Source};
use crate::base::numbers::within_limits_at;
use crate::base::{Fault, Progress, Result};
use crate::problem::program::{Column, Constraint, Objective, Program};
use crate::problem::{Domain, Sense};

/// The factors as places among the names, and the coefficient.
type Product = (Vec<usize>, f64);
/// The places of both ends, and the names and values of the attributes.
type StatedLink = (usize, usize, Vec<(String, String)>);
/// A name, places with their coefficients, and the lower and upper side.
type StatedRow = (String, Vec<(usize, f64)>, f64, f64);

#[derive(Deserialize)]
struct Description {
    names: Vec<String>,
    maximizes: bool,
    body: Body,
    notes: Vec<String>,
    doubts: Vec<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Body {
    Graph(Vec<StatedLink>),
    List(Vec<StatedLink>),
    Matrix(Vec<(usize, usize, f64)>),
    /// No product names a variable twice.
    Terms(Domain, Vec<Product>),
    /// Each column's bounds and whether it is an integer, the rows, and a quadratic objective.
    Program(Vec<(f64, f64, bool)>, Vec<StatedRow>, Vec<Product>),
}

impl Input {
    pub fn from_description(json: &str, label: &str, options: &ReadOptions, progress: &dyn Progress) -> Result<Self> {
        let source = Source::new("", label, options);
        let listing = serde_json::from_str(json).map_err(Fault::from).and_then(|object| listing(object, &source));
        let content = listing.map_err(|fault| fault.in_file(label)).and_then(|listing| content(listing, &source));
        let doubts = source.tell(progress);
        Ok(Self { file: label.to_owned(), format: None, doubts, content: content? })
    }
}

fn listing(description: Description, source: &Source) -> Result<Listing, Fault> {
    let Description { names, maximizes, body, notes, doubts } = description;
    notes.iter().for_each(|note| source.note(note));
    doubts.iter().for_each(|doubt| source.doubt(doubt));
    let sense = if maximizes { Sense::Maximize } else { Sense::Minimize };
    Ok(match body {
        Body::Graph(links) => Listing::Edges(edges(&names, links, Shape::Graph, source)?),
        Body::List(links) => Listing::Edges(edges(&names, links, Shape::List, source)?),
        Body::Matrix(entries) => {
            let mut edges = Edges::new(Shape::Matrix);
            for (row, column, value) in entries {
                edges.add(row, column, within_limits_at(value, row)?, row);
            }
            Listing::Edges(edges.named(names))
        }
        Body::Terms(domain, products) => {
            let product = |(factors, coefficient)| products::Product { factors, coefficient, line: 0 };
            let listed = products.into_iter().map(product).collect();
            let products = Products { names, listed, domain: Some(domain), default_domain: None };
            Listing::Model(products.into_model(domain, sense, source)?)
        }
        Body::Program(columns, rows, products) => {
            let (columns, rows) = (columns.into_iter().map(column).collect(), rows.into_iter().map(row).collect());
            Listing::Program(Program { names, columns, rows, sense, objective: objective(products) })
        }
    })
}

fn edges(names: &[String], links: Vec<StatedLink>, shape: Shape, source: &Source) -> Result<Edges, Fault> {
    let nodes = names.iter().map(|name| Node { id: name.clone(), label: None, line: 0 }).collect();
    let link = |(line, (u, v, attributes)): (usize, StatedLink)| Link {
        ends: [u, v].map(|end| names.get(end).cloned()),
        attributes,
        line,
    };
    let network = Network { nodes, links: links.into_iter().enumerate().map(link).collect() };
    Ok(network.into_edges(source)?.with_shape(shape))
}

fn column((lower, upper, is_integer): (f64, f64, bool)) -> Column {
    let mut column = Column { line: 0, lower: f64::NEG_INFINITY, upper: f64::INFINITY, is_integer };
    column.narrow(unbounded(lower), unbounded(upper));
    column
}

fn row((name, terms, lower, upper): StatedRow) -> Constraint {
    Constraint { name, line: 0, terms, lower: unbounded(lower), upper: unbounded(upper) }
}

fn objective(products: Vec<Product>) -> Objective {
    let mut objective = Objective::default();
    for (places, factor) in products {
        match places[..] {
            [] => objective.constant += factor,
            [i] => objective.add_linear(i, factor),
            [i, j, ..] => objective.add_quadratic(i, j, factor),
        }
    }
    objective
}
