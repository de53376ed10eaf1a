//! Finds the formats that a text resembles, the likeliest first.
//!
//! A *signature* is a cheap test that each format's reader supplies, and the first that matches decides. A DIMACS
//! problem line goes first, then the signatures that no other kind of file has, then the kinds that qkc knows and
//! refuses, and then the weaker signatures. Several of those overlap, so their order matters.
//!
//! A text without any signature is a table of some kind, and only then can there be several candidates. `reading.rs`
//! tries each on the whole file, and `graph/plausibility.rs` judges whether the text deserved to be read as a list.

use super::graph::{adjacency_list, gml, graph6, or_library, pajek, tables};
use super::model::{clauses, coo, dict, lp, mps, opb, pauli, qplib, qs};
use super::{Format, Kind, Source, foreign, json};
use crate::base::numbers::{is_number, whole};
use crate::base::rows::{SAMPLE_ROWS, words};
use crate::base::setting::FORMAT;
use crate::base::{Fault, bail_at, text};

type Signature = (Format, fn(&Source) -> bool);

/// No other kind of file has these signatures.
const CERTAIN: [Signature; 5] = [
    (Format::Wcnf, clauses::resembles_weighted),
    (Format::Mps, |source| mps::resembles(source.text)),
    (Format::Opb, opb::resembles),
    (Format::Qplib, |source| qplib::resembles(source.text)),
    (Format::Dict, |source| dict::resembles(source.text)),
];

/// These count once the text is none of the kinds that qkc refuses, some of which start alike.
const LIKELY: [Signature; 15] = [
    (Format::Mtx, |source| starts_with(source, &["%%MatrixMarket", "%MatrixMarket"])),
    (Format::Graphml, |source| starts_with(source, &["<?xml", "<graphml", "<!"])),
    (Format::Graph6, graph6::resembles),
    (Format::Pauli, |source| may_be_model(source) && pauli::resembles(source.text.trim_start())),
    (Format::Bqm, |source| json::has_key(source.text.trim_start(), "variable_labels")),
    (Format::Bqpjson, |source| json::has_key(source.text.trim_start(), "variable_ids")),
    (Format::Json, |source| starts_with(source, &["{", "["])),
    (Format::Gml, |source| gml::resembles(source.text)),
    (Format::Pajek, |source| pajek::resembles(source.text.trim_start())),
    (Format::Lp, |source| lp::is_lp(source.text)),
    (Format::Coo, |source| may_be_model(source) && coo::resembles(source)),
    (Format::Qs, |source| may_be_model(source) && qs::resembles(source)),
    (Format::OrLibrary, |source| or_library::resembles(source.text)),
    (Format::Adjlist, |source| adjacency_list::is_punctuated(source.text)),
    (Format::MultilineAdjlist, |source| adjacency_list::resembles_multiline(source.text)),
];

fn starts_with(source: &Source, prefixes: &[&str]) -> bool {
    let text = source.text.trim_start();
    prefixes.iter().any(|prefix| text.get(..prefix.len()).is_some_and(|head| head.eq_ignore_ascii_case(prefix)))
}

fn may_be_model(source: &Source) -> bool {
    source.options.kind != Some(Kind::Graph)
}

/// Returns at least one format.
pub fn candidates(source: &Source) -> Result<Vec<Format>, Fault> {
    let first_of =
        |signatures: &[Signature]| signatures.iter().find(|(_, fits)| fits(source)).map(|&(format, _)| format);
    if let Some(format) = by_problem_line(source.text)?.or_else(|| first_of(&CERTAIN)) {
        return Ok(vec![format]);
    }
    foreign::refuse_text(source)?;
    first_of(&LIKELY).map_or_else(|| tables::candidates(source), |format| Ok(vec![format]))
}

/// DIMACS and its relatives name their format on a line like `p edge 5 7`, below comments that start with `c`.
fn by_problem_line(text: &str) -> Result<Option<Format>, Fault> {
    let rows = Vec::from_iter(words(text).filter(|(_, row)| !row[0].starts_with(['c', 'C'])).take(SAMPLE_ROWS));
    let Some(at) = rows.iter().position(|(_, row)| row.len() > 2 && row[0].eq_ignore_ascii_case("p")) else {
        return Ok(None);
    };
    let ((line, row), next) = (&rows[at], rows.get(at + 1).map(|(_, next)| next));
    let has_counts = row.len() > 3 && row[2..].iter().all(|word| is_number(word));
    let has_tags = next.is_some_and(|next| ["e", "a", "n"].iter().any(|tag| next[0].eq_ignore_ascii_case(tag)));
    // In an edge list `p` may be a vertex, whose line is as wide as the next.
    let stands_out = next.is_none_or(|next| next.len() != row.len());
    Ok(match row[1].to_lowercase().as_str() {
        "cnf" if row.len() > 3 => Some(Format::Cnf),
        "wcnf" if row.len() > 3 => Some(Format::Wcnf),
        "qubo" if at == 0 || has_counts => Some(Format::Qubo),
        "edge" | "edges" | "col" if has_counts => Some(Format::Dimacs),
        _ if at > 0 => None,
        _ if has_tags && whole(row[row.len() - 2]).is_some() => Some(Format::Dimacs),
        kind if has_counts && !is_number(kind) && (stands_out || !kind.chars().all(char::is_alphanumeric)) => {
            let (kind, edge_list) = (text::quoted(row[1]), FORMAT.to("edge-list"));
            let remedy = format!("convert it to cnf, wcnf, OPB or LP, or give {edge_list} if the line is an edge");
            bail_at!(*line, "this line names the format {kind}, which qkc does not read; {remedy}");
        }
        _ => None,
    })
}
