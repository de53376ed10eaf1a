//! What every other folder stands on. Nothing here knows of graphs, circuits or devices.

#[cfg(any(test, feature = "python"))]
pub mod background;
mod bits;
mod choice;
pub mod decode;
mod error;
pub mod files;
mod index;
mod lock;
mod memory;
pub mod numbers;
mod progress;
mod random;
pub mod rows;
pub mod setting;
pub mod text;
pub mod unpack;

pub use bits::{Bits, Counts, tally};
pub use choice::{Choice, Effort};
pub use error::{Error, Fault, Refusal, Result};
pub(crate) use error::{bail, bail_at};
pub use index::{Block, Clbit, Qubit, Variable, Wire};
pub use lock::Lock;
pub use memory::{Memory, default_memory};
pub use progress::{OnlyCancellation, Progress, Silent, Transcript, WithoutStages, checkpoint, sleep, status};
pub use random::{DEFAULT_SEED, Random, stream};
pub use typed_index_collections::{TiSlice, TiVec, ti_vec};
