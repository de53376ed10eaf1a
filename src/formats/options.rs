//! What the user may say about a file, where its content does not.

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

use super::Duplicates;
use crate::base::Choice;
use crate::base::numbers::DecimalMark;
use crate::base::setting::AS;
use crate::problem::Domain;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, VariantArray, EnumMessage)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Format {
    #[strum(serialize = "edgelist", serialize = "edges", to_string = "edge-list")]
    EdgeList,
    #[strum(serialize = "tsv", to_string = "csv")]
    Csv,
    #[strum(serialize = "adjacency", to_string = "matrix")]
    Matrix,
    #[strum(serialize = "gset", to_string = "rudy")]
    Rudy,
    #[strum(serialize = "col", to_string = "dimacs")]
    Dimacs,
    #[strum(serialize = "node-link", to_string = "json")]
    Json,
    Gml,
    Graphml,
    #[strum(serialize = "matrix-market", to_string = "mtx")]
    Mtx,
    Npy,
    Adjlist,
    MultilineAdjlist,
    Metis,
    Pajek,
    #[strum(serialize = "g6", to_string = "graph6")]
    Graph6,
    #[strum(serialize = "qbsolv", to_string = "qubo")]
    Qubo,
    Coo,
    Lp,
    Qs,
    Bqm,
    Bqpjson,
    Pauli,
    Mps,
    Cnf,
    Wcnf,
    Opb,
    Qplib,
    Dict,
    OrLibrary,
    Xlsx,
}

impl Format {
    /// Whether the file itself says that it is no graph.
    pub(super) fn is_model(self) -> bool {
        use Format::*;
        matches!(self, Qubo | Coo | Lp | Qs | Bqm | Bqpjson | Pauli | Mps | Cnf | Wcnf | Opb | Qplib)
    }

    /// Describes the format in a doubt. Only those that can be taken for one another need more than their name.
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::EdgeList | Self::Csv => "a list with one pair a line",
            Self::Matrix => "a matrix",
            Self::Rudy => "rudy, with the first line as its counts",
            Self::Adjlist => "an adjacency list",
            Self::Metis => "a METIS graph",
            _ => self.word(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, VariantArray, EnumMessage)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Kind {
    /// Edges to cut
    Graph,
    /// Terms over bits: a matrix is xᵀQx, a line of a list is one term, and the diagonal is linear
    Qubo,
    /// The same over spins, with the diagonal as fields
    Ising,
}

impl Kind {
    pub(super) fn of(domain: Domain) -> Self {
        if domain == Domain::Binary { Self::Qubo } else { Self::Ising }
    }

    /// Spells the two settings that read a list or a matrix as a model.
    pub(super) fn either_model() -> String {
        format!("{} or {}", AS.to("qubo"), AS.to("ising"))
    }
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ReadOptions {
    pub format: Option<Format>,
    #[serde(rename = "as")]
    pub kind: Option<Kind>,
    /// Each entry off the diagonal stands for both triangles.
    pub symmetric: bool,
    #[serde(deserialize_with = "yes_or_no")]
    pub header: Option<bool>,
    /// The edge attribute or column that holds the weights.
    pub weight: Option<String>,
    pub duplicates: Option<Duplicates>,
    pub encoding: Option<String>,
    pub decimal: Option<DecimalMark>,
    pub maximize: bool,
    pub vartype: Option<Domain>,
}

impl ReadOptions {
    /// Returns the domain of the model that `--as` asks for.
    pub(super) fn domain(&self) -> Option<Domain> {
        match self.kind? {
            Kind::Graph => None,
            Kind::Qubo => Some(Domain::Binary),
            Kind::Ising => Some(Domain::Spin),
        }
    }
}

/// A plan may use the flag's words or TOML's booleans.
fn yes_or_no<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Option<bool>, D::Error> {
    match toml::Value::deserialize(deserializer)? {
        toml::Value::Boolean(answer) => Ok(Some(answer)),
        toml::Value::String(word) if word == "yes" || word == "no" => Ok(Some(word == "yes")),
        other => Err(serde::de::Error::custom(format!("`header` is {other}; use \"yes\" or \"no\""))),
    }
}
