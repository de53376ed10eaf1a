//! dimod's BinaryQuadraticModel, as `to_serializable` gives it.

use serde::Deserialize;
use serde_json::Value;

use super::terms::{Terms, without_unused};
use crate::base::{Fault, bail};
use crate::formats::Source;
use crate::formats::json::plain;
use crate::formats::names::Names;
use crate::problem::{BinaryModel, Domain};

#[derive(Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum Vartype {
    Binary,
    Spin,
}

#[derive(Deserialize)]
struct Document {
    variable_labels: Vec<Value>,
    variable_type: Vartype,
    offset: f64,
    linear_biases: Vec<f64>,
    quadratic_biases: Vec<f64>,
    /// Positions in `variable_labels`.
    quadratic_head: Vec<usize>,
    quadratic_tail: Vec<usize>,
}

pub fn read(source: &Source) -> Result<BinaryModel, Fault> {
    let remedy = "save it with json.dump(bqm.to_serializable(), file)";
    let with_remedy = |fault: Fault| Fault { message: format!("{}; {remedy}", fault.message), ..fault };
    let document: Document = serde_json::from_str(source.text).map_err(Fault::from).map_err(with_remedy)?;
    let Document { linear_biases, quadratic_biases, quadratic_head, quadratic_tail, .. } = document;
    let mut names =
        Names::distinct(document.variable_labels.iter().map(plain), "variables are labelled", 1)?.into_list();
    let ends = [&quadratic_head, &quadratic_tail];
    if linear_biases.len() != names.len()
        || ends.iter().any(|ends| ends.len() != quadratic_biases.len() || ends.iter().any(|&end| end >= names.len()))
        || quadratic_head.iter().zip(&quadratic_tail).any(|(head, tail)| head == tail)
    {
        bail!("its lists of biases and variables do not match; {remedy}");
    }
    let mut terms = Terms { constant: document.offset, ..Terms::default() };
    linear_biases.into_iter().enumerate().for_each(|(i, bias)| terms.add(i, i, bias));
    let pairs = quadratic_head.into_iter().zip(quadratic_tail);
    pairs.zip(quadratic_biases).for_each(|((i, j), bias)| terms.add(i, j, bias));
    let domain = match document.variable_type {
        Vartype::Binary => Domain::Binary,
        Vartype::Spin => Domain::Spin,
    };

    terms.sort_if_numeric(&mut names);
    without_unused(terms.into_model(names, domain)?, |_| true, source)
}
