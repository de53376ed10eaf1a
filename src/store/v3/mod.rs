//! Format 3 of sweeps' runs adds the metrics of random guessing for problems without rows.
//!
//! It only adds to format 2 and lets a key be absent, so these types read formats 1 to 3.

mod run;

pub use run::Run;

use super::frozen::Format;

const FORMAT: Format = Format(3);
