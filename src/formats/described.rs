//! A caller's object, described in JSON by `python/qkc/_objects`. From its listing on, it goes the way of a file.
//!
//! The place of a link or a matrix's row stands for its line.

use serde::Deserialize;

use super::graph::attributes::{Link, Network, Node};
use super::graph::edges::{Edges, Shape};
use super::model::products::{self, Products};
use super::model::programs::unbounded;
use super::reading::{Listing, content};
use super::{Input, ReadOptions, Source};
use crate::base::numbers::within_limits;
use crate::base::{Fault, Progress, Result};
use crate::problem::program::{Column, Constraint, Objective, Program};
use crate::problem::{Domain, Sense};

/// Places among the names, and a coefficient.
type Product = (Vec<usize>, f64);
type Attributes = Vec<(String, String)>;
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
    Graph(Vec<(usize, usize, Attributes)>),
    List(Vec<(usize, usize, Attributes)>),
    Matrix(Vec<(usize, usize, f64)>),
    /// No product names a variable twice.
    Terms(Domain, Vec<Product>),
    /// Each column's bounds and whether it is an integer, the rows, and a quadratic objective.
    Program(Vec<(f64, f64, bool)>, Vec<StatedRow>, Vec<Product>),
}

impl Input {
    pub fn from_description(json: &str, label: &str, options: &ReadOptions, progress: &dyn Progress) -> Result<Self> {
        let source = Source::new("", label, options);
        let listing = serde_json::from_str(json).map_err(Fault::from).and_then(|own| listing(own, &source));
        let content = listing.map_err(|fault| fault.in_file(label)).and_then(|listing| content(listing, &source));
        let doubts = source.tell(progress);
        Ok(Self { file: label.to_owned(), format: None, doubts, content: content? })
    }
}

fn listing(
    Description { names, maximizes, body, notes, doubts }: Description,
    source: &Source,
) -> Result<Listing, Fault> {
    notes.iter().for_each(|note| source.note(note));
    doubts.iter().for_each(|doubt| source.doubt(doubt));
    let sense = if maximizes { Sense::Maximize } else { Sense::Minimize };
    Ok(match body {
        Body::Graph(links) => Listing::Edges(edges(&names, links, Shape::Graph, source)?),
        Body::List(links) => Listing::Edges(edges(&names, links, Shape::List, source)?),
        Body::Matrix(entries) => {
            let mut edges = Edges::new(Shape::Matrix);
            for (row, column, value) in entries {
                let value = within_limits(value).map_err(|problem| Fault::at(row, format!("`{value:e}` {problem}")))?;
                edges.add(row, column, value, row);
            }
            edges.names = names;
            Listing::Edges(edges)
        }
        Body::Terms(domain, products) => {
            let product = |(factors, coefficient)| products::Product { factors, coefficient, line: 0 };
            let listed = products.into_iter().map(product).collect();
            let products = Products { names, listed, domain: Some(domain), default_domain: None };
            Listing::Model(products.into_model(domain, sense, source)?)
        }
        Body::Program(columns, rows, products) => Listing::Program(program(names, sense, columns, rows, products)),
    })
}

fn edges(
    names: &[String],
    links: Vec<(usize, usize, Attributes)>,
    shape: Shape,
    source: &Source,
) -> Result<Edges, Fault> {
    let nodes = names.iter().map(|name| Node { id: name.clone(), label: None, line: 0 }).collect();
    let link = |(line, (u, v, attributes)): (usize, (usize, usize, _))| Link {
        ends: [u, v].map(|end| names.get(end).cloned()),
        attributes,
        line,
    };
    let mut edges = Network { nodes, links: links.into_iter().enumerate().map(link).collect() }.into_edges(source)?;
    edges.shape = shape;
    Ok(edges)
}

fn program(
    names: Vec<String>,
    sense: Sense,
    columns: Vec<(f64, f64, bool)>,
    rows: Vec<StatedRow>,
    products: Vec<Product>,
) -> Program {
    let column = |(lower, upper, is_integer)| {
        let mut column = Column { line: 0, lower: f64::NEG_INFINITY, upper: f64::INFINITY, is_integer };
        column.narrow(unbounded(lower), unbounded(upper));
        column
    };
    let row = |(name, terms, lower, upper)| Constraint {
        name,
        line: 0,
        terms,
        lower: unbounded(lower),
        upper: unbounded(upper),
    };
    let mut objective = Objective::default();
    for (places, factor) in products {
        match places[..] {
            [] => objective.constant += factor,
            [i] => objective.add_linear(i, factor),
            [i, j, ..] => objective.add_quadratic(i, j, factor),
        }
    }
    let (columns, rows) = (columns.into_iter().map(column).collect(), rows.into_iter().map(row).collect());
    Program { names, columns, rows, sense, objective }
}
