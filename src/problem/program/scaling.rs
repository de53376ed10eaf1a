//! Scales a row to whole numbers, which a penalty needs in order to be at least 1 wherever the row is broken.
//!
//! The factor is a power of ten if the coefficients are short decimals, or a common denominator if their ratios are
//! simple fractions. The sides are then rounded inwards, as the sum is whole too.

use std::ops::Neg;

use super::Constraint;
use crate::problem::constraints::common_divisor;

/// Whole numbers up to this are exact, and leave room for their sums.
const LARGEST: f64 = (1u64 << 50) as f64;
/// A decimal is off by rounding alone. A fraction may have been printed with twelve digits.
const DECIMAL_ERROR: f64 = 4e-15;
const FRACTION_ERROR: f64 = 1e-11;
const LARGEST_DENOMINATOR: f64 = 1e5;

fn is_whole(value: f64, error: f64) -> bool {
    (value - value.round()).abs() <= error * value.abs()
}

/// Finds a small denominator of `value` among the convergents of its continued fraction.
fn denominator(value: f64) -> Option<f64> {
    let (mut rest, mut previous, mut current) = (value.abs(), 0.0, 1.0);
    while !is_whole(value * current, FRACTION_ERROR) {
        rest = rest.fract().recip();
        (previous, current) = (current, rest.floor() * current + previous);
        if current > LARGEST_DENOMINATOR {
            return None;
        }
    }
    Some(current)
}

pub struct WholeRow {
    pub terms: Vec<(usize, i64)>,
    /// The lower and the upper limit, where the row has them.
    pub limits: [Option<i128>; 2],
}

impl WholeRow {
    /// Lists each limit as a pair (sign, limit), which stands for sign · sum ≤ limit.
    pub fn sides(&self) -> impl Iterator<Item = (i128, i128)> + use<> {
        [-1, 1].into_iter().zip(self.limits).filter_map(|(sign, limit)| Some((sign, sign * limit?)))
    }

    /// Divides by the common factor and makes the first coefficient positive, so that rows on one sum have equal terms.
    pub fn in_lowest_terms(self) -> Self {
        let Some(&(_, first)) = self.terms.first() else { return self };
        let (divisor, sign) = (common_divisor(self.terms.iter().map(|&(_, factor)| factor)), first.signum());
        let [lower, upper] = self.limits;
        let (lower, upper) = if sign > 0 { (lower, upper) } else { (upper.map(Neg::neg), lower.map(Neg::neg)) };
        let floor = |side: i128| side.div_euclid(divisor.into());
        let terms = self.terms.iter().map(|&(column, factor)| (column, factor / divisor * sign)).collect();
        Self { terms, limits: [lower.map(|side| -floor(-side)), upper.map(floor)] }
    }
}

impl Constraint {
    /// Coefficients that are neither short decimals nor simple fractions are rounded at 2⁻⁴⁰ of the largest. That
    /// only serves a row whose numbers then shrink, such as a conflict; any other is refused as too fine.
    fn scale(&self) -> f64 {
        let values = self.terms.iter().map(|(_, value)| value.abs());
        let largest = values.clone().fold(f64::MIN_POSITIVE, f64::max);
        let by_fractions = values.clone().try_fold(1.0, |common: f64, value| {
            Some(common * denominator(value / largest * common)?).filter(|&common| common <= LARGEST_DENOMINATOR)
        });
        let mut powers = (0..=15).map(|power| 10f64.powi(power)).take_while(|scale| largest * scale <= LARGEST);
        let by_decimals = powers.find(|scale| values.clone().all(|value| is_whole(value * scale, DECIMAL_ERROR)));
        match (by_decimals, by_fractions) {
            (Some(scale), _) if scale <= 1e9 => scale,
            (_, Some(common)) => common / largest,
            (scale, None) => scale.unwrap_or((1u64 << 40) as f64 / largest),
        }
    }

    pub fn scaled(&self) -> WholeRow {
        let scale = self.scale();
        let terms = self.terms.iter().map(|&(column, value)| (column, (value * scale).round() as i64));
        let terms = Vec::from_iter(terms.filter(|&(_, factor)| factor != 0));
        let size: f64 = terms.iter().map(|(_, factor)| factor.abs() as f64).sum();
        let is_rounded = self.terms.iter().any(|(_, value)| !is_whole(value * scale, FRACTION_ERROR / 1e3));
        // A side is relaxed by the rounding that may have gone into it, before it is rounded inwards.
        let tolerance = |side: f64| (1e-9 * (size + side.abs())).min(1e-3).max(f64::from(is_rounded) * 1e-12 * size);
        let [lower, upper] = [self.lower, self.upper].map(|side| Some(side * scale).filter(|side| side.is_finite()));
        let whole = |side: f64| side.clamp(-1e36, 1e36) as i128;
        let lower = lower.map(|side| whole((side - tolerance(side)).ceil()));
        let upper = upper.map(|side| whole((side + tolerance(side)).floor()));
        WholeRow { terms, limits: [lower, upper] }
    }
}
