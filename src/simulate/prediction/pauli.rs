//! Pauli strings, stored sparsely as one factor for each site on which they act.
//!
//! Every string is Hermitian, so its only phase is a sign. Products are arranged to keep it that way.

use num_complex::Complex64;
use smallvec::SmallVec;

/// The Hermitian operator i^|x∧z| · Xˣ · Zᶻ on one site, where `x` and `z` have a bit for each of its qubits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct SitePauli {
    pub x: u16,
    pub z: u16,
}

impl SitePauli {
    /// The length of the symplectic vector, which holds the bits of `x` and then those of `z`.
    pub const BITS: usize = 32;

    pub const fn x(mask: u16) -> Self {
        Self { x: mask, z: 0 }
    }

    pub const fn z(mask: u16) -> Self {
        Self { x: 0, z: mask }
    }

    pub fn qubits(self) -> u16 {
        self.x | self.z
    }

    pub fn within(self, mask: u16) -> Self {
        Self { x: self.x & mask, z: self.z & mask }
    }

    pub fn anticommutes(self, other: Self) -> bool {
        ((self.x & other.z) ^ (self.z & other.x)).count_ones() % 2 == 1
    }

    /// Exchanges X and Z. An operator anticommutes with `self` exactly if it shares an odd number of bits with the
    /// dual.
    pub fn dual(self) -> Self {
        Self { x: self.z, z: self.x }
    }

    /// The positions of the ones in the symplectic vector.
    fn bits(self) -> impl Iterator<Item = usize> {
        let code = u32::from(self.x) | u32::from(self.z) << 16;
        let rests = std::iter::successors(Some(code), |rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
    }

    /// Returns the product as a Hermitian operator and the power of i that multiplies it.
    fn times(self, other: Self) -> (Self, u32) {
        let product = Self { x: self.x ^ other.x, z: self.z ^ other.z };
        let ys = |local: Self| (local.x & local.z).count_ones();
        (product, ys(self) + ys(other) + 3 * ys(product) + 2 * (self.z & other.x).count_ones())
    }

    /// The operator takes basis state `from` to this multiple of state `from ^ x`.
    #[inline(always)]
    pub fn entry(self, from: usize) -> Complex64 {
        const POWERS: [(f64, f64); 4] = [(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)];
        let (re, im) = POWERS[((self.x & self.z).count_ones() + 2 * (self.z & from as u16).count_ones()) as usize % 4];
        Complex64::new(re, im)
    }

    pub fn applied(self, state: &[Complex64]) -> Vec<Complex64> {
        (0..state.len()).map(|to| to ^ usize::from(self.x)).map(|from| self.entry(from) * state[from]).collect()
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Pauli {
    pub is_negative: bool,
    /// The sites ascend, and no factor is the identity.
    pub factors: SmallVec<[(usize, SitePauli); 2]>,
}

impl Pauli {
    pub fn on(site: usize, local: SitePauli) -> Self {
        Self { is_negative: false, factors: smallvec::smallvec![(site, local)] }
    }

    pub fn at(&self, site: usize) -> SitePauli {
        self.factors
            .binary_search_by_key(&site, |factor| factor.0)
            .map_or(SitePauli::default(), |at| self.factors[at].1)
    }

    pub fn sites(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        self.factors.iter().map(|factor| factor.0)
    }

    pub fn sign(&self) -> f64 {
        if self.is_negative { -1.0 } else { 1.0 }
    }

    /// The positions of the ones in the symplectic vector of all sites, in which each takes [`SitePauli::BITS`] places.
    pub fn bits(&self) -> impl Iterator<Item = usize> + '_ {
        self.factors.iter().flat_map(|&(site, local)| local.bits().map(move |bit| site * SitePauli::BITS + bit))
    }

    /// The same for the [dual](SitePauli::dual): the single-qubit X and Z errors that anticommute with this string.
    pub fn dual_bits(&self) -> impl Iterator<Item = usize> + '_ {
        self.factors.iter().flat_map(|&(site, local)| local.dual().bits().map(move |bit| site * SitePauli::BITS + bit))
    }

    /// Counts the sites and the qubits that it acts on.
    pub fn weight(&self) -> (usize, u32) {
        (self.factors.len(), self.factors.iter().map(|factor| factor.1.qubits().count_ones()).sum())
    }

    pub fn anticommutes(&self, other: &Self) -> bool {
        let (short, long) = if self.factors.len() <= other.factors.len() { (self, other) } else { (other, self) };
        short.factors.iter().fold(false, |odd, &(site, local)| odd ^ local.anticommutes(long.at(site)))
    }

    /// The product, times −i if the two anticommute, so that it is Hermitian again.
    pub fn times(&self, other: &Self) -> Self {
        let (mut factors, mut power) = (SmallVec::new(), 2 * u32::from(self.is_negative != other.is_negative));
        let mut others = other.factors.iter().copied().peekable();
        for &(site, factor) in &self.factors {
            factors.extend(std::iter::from_fn(|| others.next_if(|next| next.0 < site)));
            let (product, step) =
                others.next_if(|next| next.0 == site).map_or((factor, 0), |next| factor.times(next.1));
            factors.extend((product != SitePauli::default()).then_some((site, product)));
            power += step;
        }
        factors.extend(others);
        Self { is_negative: power % 4 >= 2, factors }
    }

    /// Conjugates the string by the Clifford gate exp(−i·quarters·π/4·axis), a rotation by that many quarter turns.
    pub fn conjugate(&mut self, axis: &Self, quarters: i64) {
        if quarters % 4 != 0 && self.anticommutes(axis) {
            if quarters % 2 != 0 {
                *self = axis.times(self);
            }
            self.is_negative ^= quarters.rem_euclid(4) >= 2;
        }
    }
}
