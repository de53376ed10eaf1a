//! The flags that say how to read an input.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::base::numbers::DecimalMark;
use crate::formats::{Duplicates, Format, Kind, ReadOptions};
use crate::problem::Domain;

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Reading the input")]
pub struct ReadArgs {
    /// The file's format [default: detected from its content]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// What a matrix or a list of triples means [default: graph]
    #[arg(long = "as", ignore_case = true, value_name = "KIND")]
    kind: Option<Kind>,
    /// With --as: each entry off the diagonal stands for both triangles, as in MQLib and Biq Mac
    #[arg(long)]
    symmetric: bool,
    /// Whether a table's first row names its columns [default: detected]
    #[arg(long, value_name = "ANSWER", value_parser = PossibleValuesParser::new(["yes", "no"]).map(|word| word == "yes"))]
    header: Option<bool>,
    /// The edge attribute or column that holds the weights [default: weight, w, wt or value]
    #[arg(long, value_name = "NAME")]
    weight: Option<String>,
    /// How to combine a pair that is listed more than once [default: only equal weights may repeat]
    #[arg(long, value_name = "RULE")]
    duplicates: Option<Duplicates>,
    /// The text encoding, such as windows-1250 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The decimal mark, for numbers such as 1,234 [default: detected]
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalMark>,
    /// Maximise a model's objective
    #[arg(long, alias = "maximise")]
    maximize: bool,
    /// The variables of a COO file that does not state them
    #[arg(long, ignore_case = true, value_name = "KIND")]
    vartype: Option<Domain>,
}

impl ReadArgs {
    pub fn options(&self) -> ReadOptions {
        let Self { format, kind, symmetric, header, weight, duplicates, encoding, decimal, maximize, vartype } =
            self.clone();
        ReadOptions { format, kind, symmetric, header, weight, duplicates, encoding, decimal, maximize, vartype }
    }
}
