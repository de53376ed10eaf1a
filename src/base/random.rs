//! Seeded random streams. Each parallel task draws from its own, so the thread count cannot change a result.

use rand::SeedableRng;

pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

pub const DEFAULT_SEED: u64 = 1;

/// Derives the `index`th stream of `seed` for one purpose.
pub fn stream(seed: u64, purpose: &str, index: usize) -> Random {
    let mix = |state: u64, word: u64| {
        let state = (state ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        state ^ (state >> 29)
    };
    Random::seed_from_u64(mix(purpose.bytes().map(u64::from).fold(seed, mix), index as u64))
}
