//! The five kinds of index. A `TiVec` takes only its own kind, so the compiler catches a mix-up.

macro_rules! indices {
    ($($(#[$attribute:meta])* $name:ident($raw:ty);)*) => {$(
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub $raw);

        impl $name {
            #[inline]
            pub fn new(index: usize) -> Self {
                Self(index as $raw)
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }

            /// Lists the first `count` indices, in order.
            pub fn all(count: usize) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
                (0..count).map(Self::new)
            }
        }

        impl From<usize> for $name {
            #[inline]
            fn from(index: usize) -> Self {
                Self::new(index)
            }
        }

        impl From<$name> for usize {
            #[inline]
            fn from(index: $name) -> Self {
                index.index()
            }
        }
    )*};
}

indices! {
    /// One bit of a formulation.
    Variable(u32);
    /// The variables of one vertex or one-hot row, which are prepared and mixed together.
    Block(u32);
    /// A qubit in the numbering of a patch or a simulation, which starts at 0 and has no gaps.
    Wire(u16);
    /// A physical qubit.
    #[derive(serde::Serialize, serde::Deserialize)]
    Qubit(u16);
    /// A classical bit of the result.
    Clbit(u32);
}

impl Variable {
    /// `c[i]` holds variable i, whatever the routing.
    pub fn clbit(self) -> Clbit {
        Clbit(self.0)
    }
}

impl std::fmt::Display for Qubit {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "${}", self.0)
    }
}
