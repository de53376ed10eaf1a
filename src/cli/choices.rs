//! Lets clap parse the crate's choices, with their doc comments as help.

use clap::builder::PossibleValue;
use strum::{EnumMessage, VariantArray};

use crate::base::Choice;

macro_rules! value_enums {
    ($($choice:path),* $(,)?) => {$(
        impl clap::ValueEnum for $choice {
            fn value_variants<'a>() -> &'a [Self] {
                Self::VARIANTS
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                let value = PossibleValue::new(self.word()).aliases(self.aliases());
                Some(self.get_documentation().into_iter().fold(value, PossibleValue::help))
            }
        }
    )*};
}

value_enums!(
    crate::ansatz::Model,
    crate::ansatz::XyPairs,
    crate::base::Effort,
    crate::base::numbers::DecimalMark,
    crate::compile::Router,
    crate::formats::Duplicates,
    crate::formats::ExportFormat,
    crate::formats::Format,
    crate::formats::Kind,
    crate::ibm::Decoupling,
    crate::ibm::Program,
    crate::ibm::Twirling,
    crate::problem::Domain,
    crate::simulate::Method,
    crate::tune::Optimizer,
    crate::tune::Schedule,
);
