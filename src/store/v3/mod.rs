//! Format 3 of the files that hold a sweep's runs. It stores the metrics of random guessing also for problems without
//! constraint rows, whose `guessing` has no `broken_rows` key. It also stores the network's check.
//!
//! It removes and renames no key of format 2, so these types read formats 1 to 3.

mod run;

pub use run::Run;

use super::frozen::Format;

const FORMAT: Format = Format(3);
