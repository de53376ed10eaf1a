//! From a plan and angles to a program of CNOTs and rotations, and from that to the device's gates.

mod assemble;
mod block;
mod expand;
mod fuse;
mod givens;
mod native;
mod packed;

pub use assemble::assemble;
pub use fuse::fuse_zz;
pub use native::to_native;
