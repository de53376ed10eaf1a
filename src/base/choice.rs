//! Options whose values are words. Flags, plans and stored files all spell them alike.

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

pub trait Choice: Copy + VariantArray + EnumMessage {
    fn word(self) -> &'static str {
        self.get_serializations().last().expect("each value has a word")
    }

    /// Lists the other spellings that select this value.
    fn aliases(self) -> &'static [&'static str] {
        self.get_serializations().split_last().map_or(&[], |(_, others)| others)
    }

    fn from_word(word: &str) -> Option<Self> {
        Self::VARIANTS.iter().copied().find(|choice| choice.word() == word)
    }
}

impl<T: Copy + VariantArray + EnumMessage> Choice for T {}

/// How much work the searches do. It is counted in steps, so results do not depend on the machine's speed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, VariantArray, EnumMessage)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Effort {
    /// A fraction of a second
    Fast,
    /// Up to a few seconds
    #[default]
    Default,
    /// Eight times the default
    High,
}
