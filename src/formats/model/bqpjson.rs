//! Los Alamos' bqpjson. Its `scale` multiplies every term and the offset.

use serde::Deserialize;

use super::terms::{Terms, without_unused};
use crate::base::{Fault, bail};
use crate::formats::Source;
use crate::problem::{BinaryModel, Domain};

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum VariableDomain {
    Boolean,
    Spin,
}

#[derive(Deserialize)]
struct Linear {
    id: u64,
    coeff: f64,
}

#[derive(Deserialize)]
struct Quadratic {
    id_head: u64,
    id_tail: u64,
    coeff: f64,
}

#[derive(Deserialize)]
struct Document {
    variable_ids: Vec<u64>,
    variable_domain: VariableDomain,
    scale: f64,
    offset: f64,
    linear_terms: Vec<Linear>,
    quadratic_terms: Vec<Quadratic>,
}

pub fn read(source: &Source) -> Result<BinaryModel, Fault> {
    let Document { variable_ids: mut ids, variable_domain, scale, offset, linear_terms, quadratic_terms } =
        serde_json::from_str(source.text)?;
    ids.sort_unstable();
    ids.dedup();
    let undeclared = |id| Fault::new(format!("a term has the id {id}, which is not in `variable_ids`; add it"));
    let index = |id: u64| ids.binary_search(&id).map_err(|_| undeclared(id));
    let mut terms = Terms { constant: scale * offset, ..Terms::default() };
    for Linear { id, coeff } in linear_terms {
        terms.add(index(id)?, index(id)?, scale * coeff);
    }
    for Quadratic { id_head, id_tail, coeff } in quadratic_terms {
        if id_head == id_tail {
            bail!("a quadratic term has the id {id_head} twice; make it a linear one");
        }
        terms.add(index(id_head)?, index(id_tail)?, scale * coeff);
    }
    terms.note_repeats(source);
    let domain = match variable_domain {
        VariableDomain::Boolean => Domain::Binary,
        VariableDomain::Spin => Domain::Spin,
    };
    without_unused(terms.into_model(ids.iter().map(u64::to_string).collect(), domain)?, |_| true, source)
}
