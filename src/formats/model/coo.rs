//! dimod's COO: a `# vartype=SPIN` or `BINARY` comment, then `i j value` lines.

use super::terms::Terms;
use crate::base::rows::{leading_comments, words, wrong_shape};
use crate::base::setting::{AS, VARTYPE};
use crate::base::{Choice, Fault, bail_at, text};
use crate::formats::Source;
use crate::formats::names::Names;
use crate::problem::{BinaryModel, Domain};

/// Finds the line and the value of the vartype comment, in lower case.
fn stated_vartype(text: &str) -> Option<(usize, String)> {
    leading_comments(text).find_map(|(line, number)| {
        let line = line.to_lowercase();
        let value = line.split_once("vartype")?.1.trim_start().strip_prefix([':', '='])?.trim_start();
        Some((number, value.split([' ', '\t', ',', ';']).next()?.trim_start_matches("vartype.").to_owned()))
    })
}

pub fn resembles(source: &Source) -> bool {
    stated_vartype(source.text).is_some() || source.extension() == "coo"
}

pub fn read(source: &Source) -> Result<BinaryModel, Fault> {
    let domain = domain(source)?;
    let numbers = source.numbers_of_text();
    let (mut names, mut terms) = (Names::default(), Terms::default());
    for (line, row) in words(source.text) {
        let [i, j, value] = row[..] else { return Err(wrong_shape(line, &row, "`I J VALUE`")) };
        terms.add(names.add(i, line)?, names.add(j, line)?, numbers.parse(value, line)?);
    }
    let mut names = names.into_list();
    terms.sort_if_numeric(&mut names);
    terms.finish_list(&['#'], source)?;
    terms.into_model(names, domain)
}

fn domain(source: &Source) -> Result<Domain, Fault> {
    let flag = source.options.vartype;
    let Some((line, word)) = stated_vartype(source.text) else {
        let flag = flag.or(source.options.domain());
        if flag.is_none() {
            let remedy = format!("for spins give {} or {}", AS.to("ising"), VARTYPE.to("spin"));
            source.doubt(&format!("it states no vartype, so its variables were taken as bits; {remedy}"));
        }
        return Ok(flag.unwrap_or(Domain::Binary));
    };
    match Domain::from_word(&word) {
        Some(stated) if flag.is_none_or(|flag| flag == stated) => Ok(stated),
        Some(_) => bail_at!(line, "it states the vartype {word}; leave out {VARTYPE}, or change the line"),
        None => bail_at!(line, "{} is no vartype; use BINARY or SPIN", text::quoted(&word)),
    }
}
