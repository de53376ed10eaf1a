//! Beasley's OR-Library files of QUBOs: the number of problems, then each as `N M` and one triangle of its matrix.

use super::edges::Edges;
use super::rudy;
use crate::base::numbers::whole;
use crate::base::rows::{words, wrong_shape};
use crate::base::setting::{AS, MAXIMIZE, SYMMETRIC};
use crate::base::{Fault, bail_at};
use crate::formats::{Kind, Source, header};

pub fn resembles(text: &str) -> bool {
    let rows = || words(text).map(|(_, row)| row);
    let head = Vec::from_iter(rows().take(3));
    let [count, sizes, entry] = &head[..] else { return false };
    let ([count], [variables, entries], [_, _, _]) = (&count[..], &sizes[..], &entry[..]) else { return false };
    let triples = || rows().skip(2).take_while(|row| row.len() == 3).count() as u64;
    whole(count).is_some() && whole(variables).is_some() && whole(entries).is_some_and(|entries| entries == triples())
}

pub fn read(source: &Source) -> Result<Edges, Fault> {
    let mut rows = words(source.text);
    let (line, row) = rows.next().unwrap_or((1, Default::default()));
    let [count] = row[..] else { return Err(wrong_shape(line, &row, "the number of problems")) };
    let count = header::count(count, "problems", line)?;
    let flags = format!("{} {SYMMETRIC} {MAXIMIZE}", AS.to("qubo"));
    if count != 1 {
        let remedy = format!("copy one (its `N M` line and the M lines after it) to a file, and give {flags}");
        bail_at!(line, "it is an OR-Library file of {count} problems; {remedy}");
    }
    let options = source.options;
    let is_as_published = options.kind == Some(Kind::Qubo) && options.symmetric && options.maximize;
    if !is_as_published && options.kind != Some(Kind::Graph) && options.format.is_none() {
        source.doubt(&format!("it looks like an OR-Library file; for its problem as published, give {flags}"));
    }
    rudy::read_rows(source, rows)
}
