//! From a plan and angles to the device's gates, in two steps.
//!
//! `assemble` writes a `Program` of CNOTs and rotations. It adds the preparation, puts an `rz` wherever a network first
//! visits a term, adds the mixers (`block`, `givens`, `packed`), and gives implied and packed bits their qubits
//! (`expand`). Each step of the program states its purpose, which is what the checker verifies. `fuse` may then replace
//! CNOT pairs with `rzz`, and `native` rewrites the program in the device's gates.
//!
//! Every two-qubit gate of a program is on a working coupler and becomes exactly one native gate, in the same order.
//! Only the measured distribution is kept, not the unitary: a block's gates need be right only on its feasible states,
//! and phases before a measurement are dropped.

mod assemble;
mod block;
mod expand;
mod fuse;
mod givens;
mod native;
mod packed;
#[cfg(test)]
mod tests;

pub use assemble::assemble;
pub use fuse::fuse_zz;
pub use native::to_native;
