//! qbsolv's .qubo: `p qubo TOPOLOGY VARIABLES LINEAR QUADRATIC`, then `i j value` lines with ids from 0.

use std::collections::HashSet;

use super::terms::{Terms, without_unused};
use crate::base::Fault;
use crate::base::rows::{words, wrong_shape};
use crate::formats::{Source, header};
use crate::problem::{BinaryModel, Domain};

pub fn read(source: &Source) -> Result<BinaryModel, Fault> {
    let mut rows = words(source.text).filter(|(_, row)| !row[0].starts_with(['c', 'C']));
    let (header_line, header) = rows.next().unwrap_or((1, Default::default()));
    let [_, _, _, variables, linear, quadratic] = header[..] else {
        return Err(wrong_shape(header_line, &header, "`p qubo 0 VARIABLES LINEAR QUADRATIC`"));
    };
    let variables = header::size(variables, "variables", header_line)?;
    let numbers = source.numbers_of_text();
    let mut terms = Terms::default();
    for (line, row) in rows {
        let [i, j, value] = row[..] else { return Err(wrong_shape(line, &row, "`I J VALUE`")) };
        let variable = |word| header::index(word, 0, variables, line);
        terms.add(variable(i)?, variable(j)?, numbers.parse(value, line)?);
    }
    let diagonal = terms.listed.iter().filter(|(i, j, _)| i == j).count();
    let counts = [(linear, diagonal, "linear terms"), (quadratic, terms.listed.len() - diagonal, "quadratic terms")];
    for (promised, found, what) in counts {
        header::check_count(header::count(promised, what, header_line)?, found, what, header_line)?;
    }
    terms.finish_list(&['c', 'C', '#'], source)?;
    // If most ids are unused, the header is taken to count an annealer's qubits, so the unused ids are dropped.
    let used = HashSet::<_>::from_iter(terms.listed.iter().flat_map(|(i, j, _)| [i.index(), j.index()]));
    let model = terms.into_model((0..variables).map(|id| id.to_string()).collect(), Domain::Binary)?;
    if 2 * used.len() < variables { without_unused(model, |i| used.contains(&i), source) } else { Ok(model) }
}
