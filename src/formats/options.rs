//! What the user may say about a file, where its content does not.

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

use super::Duplicates;
use crate::base::numbers::DecimalMark;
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
    #[strum(serialize = "qbsolv", to_string = "qubo")]
    Qubo,
    Coo,
    Lp,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ReadOptions {
    pub format: Option<Format>,
    /// The edge attribute or column that holds the weights.
    pub weight: Option<String>,
    pub duplicates: Option<Duplicates>,
    pub encoding: Option<String>,
    pub decimal: Option<DecimalMark>,
    pub maximize: bool,
    pub vartype: Option<Domain>,
}
