//! Converts between live types and their frozen forms. The header of `store` gives the rules.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::base::{Choice, Counts, Fault, Qubit, Variable, text};

pub trait Frozen<Live>: Sized {
    fn freeze(live: &Live) -> Self;
    fn thaw(self) -> Result<Live, Fault>;
}

macro_rules! stored_as_they_are {
    ($($plain:ty),*) => {$(
        impl Frozen<$plain> for $plain {
            fn freeze(live: &Self) -> Self {
                live.clone()
            }

            fn thaw(self) -> Result<Self, Fault> {
                Ok(self)
            }
        }
    )*};
}

stored_as_they_are!(bool, u32, u64, i64, usize, f64, String, Arc<Counts>);

impl Frozen<Qubit> for u16 {
    fn freeze(live: &Qubit) -> Self {
        live.0
    }

    fn thaw(self) -> Result<Qubit, Fault> {
        Ok(Qubit(self))
    }
}

impl Frozen<Variable> for u32 {
    fn freeze(live: &Variable) -> Self {
        live.0
    }

    fn thaw(self) -> Result<Variable, Fault> {
        Ok(Variable(self))
    }
}

impl<Live, Stored: Frozen<Live>> Frozen<Option<Live>> for Option<Stored> {
    fn freeze(live: &Option<Live>) -> Self {
        live.as_ref().map(Stored::freeze)
    }

    fn thaw(self) -> Result<Option<Live>, Fault> {
        self.map(Stored::thaw).transpose()
    }
}

impl<Live, Stored: Frozen<Live>> Frozen<Vec<Live>> for Vec<Stored> {
    fn freeze(live: &Vec<Live>) -> Self {
        live.iter().map(Stored::freeze).collect()
    }

    fn thaw(self) -> Result<Vec<Live>, Fault> {
        self.into_iter().map(Stored::thaw).collect()
    }
}

impl<A, B, First: Frozen<A>, Second: Frozen<B>> Frozen<(A, B)> for (First, Second) {
    fn freeze((a, b): &(A, B)) -> Self {
        (First::freeze(a), Second::freeze(b))
    }

    fn thaw(self) -> Result<(A, B), Fault> {
        Ok((self.0.thaw()?, self.1.thaw()?))
    }
}

/// A choice is stored as its word. That word is also a flag's value, so it can never change.
#[derive(Serialize, Deserialize)]
pub struct Word(String);

impl<Live: Choice> Frozen<Live> for Word {
    fn freeze(live: &Live) -> Self {
        Self(live.word().to_owned())
    }

    fn thaw(self) -> Result<Live, Fault> {
        let unknown = || Fault::new(format!("{} is no value that this qkc knows; upgrade qkc", text::quoted(&self.0)));
        Live::from_word(&self.0).ok_or_else(unknown)
    }
}

/// The version that a file states.
#[derive(Serialize, Deserialize)]
pub struct Format(pub u32);

/// Defines frozen structs whose fields are named like those of their live types, and converts them field by field.
///
/// The live type is destructured in full, so a field that is added to it stops the build here until someone decides how
/// it is stored. `where format = FORMAT` starts the struct with the version of its file. `omits` lists the optional
/// live fields that are not stored.
macro_rules! frozen {
    ($(
        struct $stored:ident for $live:path $(where $format:ident = $version:ident)? {
            $($(#[$attribute:meta])* $field:ident: $kind:ty,)*
        } $(omits $($omitted:ident),*;)?
    )*) => {$(
        #[derive(serde::Serialize, serde::Deserialize)]
        pub struct $stored {
            $($format: $crate::store::frozen::Format,)?
            $($(#[$attribute])* $field: $kind,)*
        }

        impl $crate::store::frozen::Frozen<$live> for $stored {
            fn freeze(live: &$live) -> Self {
                let $live { $($field,)* $($($omitted: _,)*)? } = live;
                Self { $($format: $version,)? $($field: $crate::store::frozen::Frozen::freeze($field),)* }
            }

            fn thaw(self) -> Result<$live, $crate::base::Fault> {
                type Live = $live;
                Ok(Live { $($field: $crate::store::frozen::Frozen::thaw(self.$field)?,)* $($($omitted: None,)*)? })
            }
        }
    )*};
}

pub(super) use frozen;
