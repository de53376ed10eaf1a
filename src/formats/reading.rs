//! Chooses among the formats that a file resembles, and gives its listing a meaning.
//!
//! Each candidate reads the whole file in a trial, whose remarks are held back. The first that succeeds without a
//! *format mismatch*, which is a part of the file that it had to guess at or ignore, is taken. Any other that fits as
//! well and gives another graph is reported as a doubt.

use super::graph::edges::Edges;
use super::graph::{
    adjacency_list, dimacs, edge_table, gml, graph6, graphml, json_graph, matrix, matrix_market, metis, or_library,
    pajek, rudy, tables,
};
use super::model::products::Products;

use super::model::{bqm, bqpjson, clauses, coo, dict, entries, lp, mps, opb, pauli, qbsolv, qplib, qs};
use super::{Content, Format, Kind, ReadOptions, Source, detect, json};
use crate::base::setting::{AS, DUPLICATES, FORMAT, HEADER, MAXIMIZE, SYMMETRIC, VARTYPE, WEIGHT};
use crate::base::{Choice, Error, Fault, Result};
use crate::problem::program::Program;
use crate::problem::{BinaryModel, Sense};

/// What a file lists, before the flags say whether it is a graph or a model.
pub enum Listing {
    Edges(Edges),
    Model(BinaryModel),
    Program(Program),
    Products(Products),
}

/// `container` is the format of a binary file that the text was taken from.
pub fn read(source: &Source, container: Option<Format>) -> Result<(Format, Content)> {
    let (options, in_file) = (source.options, |fault: Fault| fault.in_file(source.file));
    let allows_array = matches!(options.format, None | Some(Format::Json | Format::Matrix | Format::EdgeList));
    let nested = if allows_array && container.is_none() { json::table(source.text).map_err(in_file)? } else { None };
    let (format, listing) = match (nested, container) {
        (Some(table), _) => (Format::Json, read_array(&table, source)?),
        (None, Some(Format::Npy)) => (Format::Npy, read_array(source.text, source)?),
        (None, Some(container)) => (container, read_cells(source)?),
        (None, None) => {
            let stated = options.format.map(|format| vec![format]);
            choose(&stated.map_or_else(|| detect::candidates(source), Ok).map_err(in_file)?, source)?
        }
    };
    Ok((format, content(listing, source)?))
}

/// Turns a listing into a graph or a model, as the flags ask.
pub fn content(listing: Listing, source: &Source) -> Result<Content> {
    let (options, in_file) = (source.options, |fault: Fault| fault.in_file(source.file));
    let mut model = match (listing, options.domain()) {
        (Listing::Edges(edges), None) => return Ok(Content::Graph(edges.into_graph(source).map_err(in_file)?)),
        (Listing::Edges(edges), Some(domain)) => entries::model(edges, domain, source).map_err(in_file)?,
        (Listing::Model(model), _) => model,
        (Listing::Products(products), asked) => {
            let mut domain = products.domain.or(asked);
            if let (None, None, Some(assumed)) = (domain, options.kind, products.default_domain) {
                let (taken, qubo) = (AS.to(Kind::of(assumed).word()), AS.to("qubo"));
                source.doubt(&format!("read as {taken}, as it does not say; give {qubo}, ising or graph"));
                domain = Some(assumed);
            }
            match domain {
                Some(domain) => products.into_model(domain, Sense::Minimize, source).map_err(in_file)?,
                None => return content(Listing::Edges(products.into_edges().map_err(in_file)?), source),
            }
        }
        // The bounds on a program's penalties depend on the sense, so that is settled first.
        (Listing::Program(program), _) => {
            let sense = if options.maximize { Sense::Maximize } else { program.sense };
            Program { sense, ..program }.into_model(source).map_err(in_file)?
        }
    };
    if options.kind.is_some_and(|kind| kind != Kind::of(model.domain)) {
        let (file, kind) = (source.file, Kind::of(model.domain).word());
        return Err(Error::Usage(format!("{file} itself says that it is {}; leave out {AS}", AS.to(kind))));
    }
    if options.maximize {
        model.sense = Sense::Maximize;
    }
    Ok(Content::Binary(Box::new(model)))
}

/// An array of numbers is a matrix or a list of edges, and has no header.
fn read_array(table: &str, source: &Source) -> Result<Listing> {
    if source.options.header == Some(true) {
        let remedy = format!("remove that row, or leave out {HEADER}");
        source.doubt(&format!("an array has no header, so its first row is read as data; {remedy}"));
    }
    let options = ReadOptions { header: Some(false), ..source.options.clone() };
    let array = Source::new(table, source.file, &options);
    let chosen = read_cells(&array);
    source.adopt(array);
    match chosen {
        Err(Error::Input { line: Some(row), message, .. }) => {
            Err(Fault::new(format!("in row {row} of the array: {message}")).in_file(source.file))
        }
        chosen => chosen,
    }
}

fn read_cells(source: &Source) -> Result<Listing> {
    let candidates = match source.options.format {
        Some(format @ (Format::Matrix | Format::EdgeList | Format::Csv)) => vec![format],
        _ => tables::candidates_for_cells(source).map_err(|fault| fault.in_file(source.file))?,
    };
    Ok(choose(&candidates, source)?.1)
}

/// If no candidate fits the whole file, the first one's result or error stands.
fn choose(candidates: &[Format], source: &Source) -> Result<(Format, Listing)> {
    // A flag that only some formats take speaks for them.
    let allowed = Vec::from_iter(candidates.iter().copied().filter(|&format| check_flags(format, source).is_ok()));
    if allowed.is_empty() {
        check_flags(candidates[0], source)?;
    }
    let attempt = |format| {
        let trial = Source::new(source.text, source.file, source.options);
        (format, list(format, &trial), trial)
    };
    let mut attempts = Vec::from_iter(allowed.into_iter().map(attempt));
    let fitting = attempts.iter().position(|(_, listing, trial)| listing.is_ok() && !trial.has_mismatch());
    let (format, listing, trial) = attempts.remove(fitting.unwrap_or(0));
    source.adopt(trial);
    let listing = listing.map_err(|fault| fault.in_file(source.file))?;
    for (rival, other, trial) in attempts {
        if let (Listing::Edges(taken), Ok(Listing::Edges(other))) = (&listing, other)
            && !trial.has_mismatch()
            && (source.options.domain().is_some() || !other.has_conflict())
            && !taken.is_same_graph(&other)
        {
            let (taken, other, flag) = (format.noun(), rival.noun(), FORMAT.to(rival.word()));
            source.doubt(&format!("read as {taken}; if it is {other}, give {flag}"));
        }
    }
    Ok((format, listing))
}

fn list(format: Format, source: &Source) -> Result<Listing, Fault> {
    let edges = |read: fn(&Source) -> Result<Edges, Fault>| read(source).map(Listing::Edges);
    let model = |read: fn(&Source) -> Result<BinaryModel, Fault>| read(source).map(Listing::Model);
    let program = |read: fn(&Source) -> Result<Program, Fault>| read(source).map(Listing::Program);
    match format {
        Format::EdgeList | Format::Csv => edges(edge_table::read),
        Format::Matrix => edges(matrix::read),
        Format::Rudy => edges(rudy::read),
        Format::Dimacs => edges(dimacs::read),
        Format::Json => json_graph::read(source),
        Format::Gml => edges(gml::read),
        Format::Graphml => edges(graphml::read),
        Format::Mtx => edges(matrix_market::read),
        Format::Adjlist => edges(adjacency_list::read),
        Format::MultilineAdjlist => edges(adjacency_list::read_multiline),
        Format::Metis => edges(metis::read),
        Format::Pajek => edges(pajek::read),
        Format::Graph6 => edges(graph6::read),
        Format::Npy => Err(Fault::new(format!("it is no .npy file; save it with numpy.save, or leave out {FORMAT}"))),
        Format::Xlsx => Err(Fault::new(format!("it is no Excel workbook; save it as .xlsx, or leave out {FORMAT}"))),
        Format::OrLibrary => edges(or_library::read),
        Format::Dict => dict::read(source).map(Listing::Products),
        Format::Opb => program(opb::read),
        Format::Qplib => program(qplib::read),
        Format::Qubo => model(qbsolv::read),
        Format::Coo => model(coo::read),
        Format::Lp => program(lp::read),
        Format::Mps => program(mps::read),
        Format::Cnf | Format::Wcnf => clauses::read(source, format == Format::Wcnf).map(Listing::Program),
        Format::Qs => model(qs::read),
        Format::Bqm => model(bqm::read),
        Format::Bqpjson => model(bqpjson::read),
        Format::Pauli => model(pauli::read),
    }
}

fn check_flags(format: Format, source: &Source) -> Result<()> {
    use Format::{Coo, Csv, Dict, EdgeList, Gml, Graphml, Json, Matrix, MultilineAdjlist, Qs, Qubo};
    let options = source.options;
    let is_model_by_default = format == Dict && options.kind.is_none();
    let is_taken_as_model = !format.is_model() && (options.domain().is_some() || is_model_by_default);
    let is_model = format.is_model() || is_taken_as_model;
    let has_attributes = matches!(format, EdgeList | Csv | Json | Gml | Graphml | MultilineAdjlist);
    let has_entries = is_taken_as_model || matches!(format, Coo | Qubo | Qs);
    let as_model = Kind::either_model();
    let misplaced = [
        (options.weight.is_some() && !has_attributes, WEIGHT, "graphs with named attributes or columns"),
        (options.duplicates.is_some() && is_model, DUPLICATES, "graphs"),
        (options.maximize && !is_model, MAXIMIZE, &format!("models ({as_model}; a cut is always maximised)")),
        (options.vartype.is_some() && format != Coo, VARTYPE, &format!("COO files ({})", FORMAT.to("coo"))),
        (options.symmetric && !has_entries, SYMMETRIC, &format!("lists and matrices with {as_model}")),
        (options.header == Some(true) && !matches!(format, EdgeList | Csv | Matrix), HEADER, "tables"),
    ];
    let Some((_, flag, scope)) = misplaced.into_iter().find(|&(is_misplaced, ..)| is_misplaced) else { return Ok(()) };
    let found = format!("{} was read as {}", source.file, format.word());
    Err(Error::Usage(format!("{flag} applies to {scope}, but {found}; leave it out, or give {FORMAT}")))
}
