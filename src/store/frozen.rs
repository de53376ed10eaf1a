//! The way between a live type and its stored form.

use serde::{Deserialize, Serialize};

use crate::base::{Choice, Fault, Qubit, Variable, text};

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

stored_as_they_are!(bool, u32, u64, i64, usize, f64, String);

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

/// A choice by its word, which as a flag's value can never change.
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

/// Converts field by field. The live type is taken apart in full, so a field that is added to it stops the build
/// here, until someone decides how it is stored. Fields after `plus` exist only in the file.
macro_rules! convert {
    ($stored:ident, $live:path, [$($field:ident)*] $(plus $($own:ident = $value:expr),*)?) => {
        impl $crate::store::frozen::Frozen<$live> for $stored {
            fn freeze(live: &$live) -> Self {
                let $live { $($field),* } = live;
                Self { $($field: $crate::store::frozen::Frozen::freeze($field),)* $($($own: $value,)*)? }
            }

            fn thaw(self) -> Result<$live, $crate::base::Fault> {
                type Live = $live;
                Ok(Live { $($field: $crate::store::frozen::Frozen::thaw(self.$field)?),* })
            }
        }
    };
}

/// Defines stored structs whose fields have the names of their live types'.
macro_rules! frozen {
    ($(struct $stored:ident for $live:path { $($(#[$attribute:meta])* $field:ident: $kind:ty,)* })*) => {$(
        #[derive(serde::Serialize, serde::Deserialize)]
        pub struct $stored {
            $($(#[$attribute])* $field: $kind,)*
        }

        $crate::store::frozen::convert!($stored, $live, [$($field)*]);
    )*};
}

pub(super) use convert;
pub(super) use frozen;
