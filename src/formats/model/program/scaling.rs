//! Scales a row to whole numbers.

use super::Row;
use crate::problem::common_divisor;

/// Whole numbers up to this are exact, and leave room for their sums.
const LARGEST: f64 = (1u64 << 50) as f64;
/// A decimal is off by rounding alone. A fraction may have been printed with twelve digits.
const DECIMAL_ERROR: f64 = 4e-15;
const FRACTION_ERROR: f64 = 1e-11;
const LARGEST_DENOMINATOR: f64 = 1e5;

fn is_whole(value: f64, error: f64) -> bool {
    (value - value.round()).abs() <= error * value.abs()
}

/// The least whole factor that makes `value` whole, by its continued fraction.
fn denominator(value: f64) -> Option<f64> {
    let (mut rest, mut denominators) = (value.abs(), (0.0, 1.0));
    while !is_whole(value * denominators.1, FRACTION_ERROR) {
        rest = rest.fract().recip();
        denominators = (denominators.1, rest.floor() * denominators.1 + denominators.0);
        if denominators.1 > LARGEST_DENOMINATOR {
            return None;
        }
    }
    Some(denominators.1)
}

/// Its columns with their coefficients, and its limits where it has them.
pub struct WholeRow {
    pub terms: Vec<(usize, i64)>,
    pub limits: [Option<i128>; 2],
}

impl WholeRow {
    /// With no common factor, and a positive first coefficient.
    pub fn in_lowest_terms(self) -> Self {
        let Some(first) = self.terms.first() else { return self };
        let (divisor, sign) = (common_divisor(self.terms.iter().map(|term| term.1)), first.1.signum());
        let [lower, upper] =
            if sign > 0 { self.limits } else { [self.limits[1].map(|own| -own), self.limits[0].map(|own| -own)] };
        let floor = |side: i128| side.div_euclid(divisor.into());
        let terms = self.terms.iter().map(|&(column, own)| (column, own / divisor * sign)).collect();
        Self { terms, limits: [lower.map(|side| -floor(-side)), upper.map(floor)] }
    }
}

impl Row {
    /// Coefficients that are neither short decimals nor simple fractions are rounded at 2⁻⁴⁰ of the largest. That
    /// only serves a row whose numbers then shrink, such as a conflict; any other is refused as too fine.
    fn scale(&self) -> f64 {
        let values = self.terms.iter().map(|term| term.1.abs());
        let largest = values.clone().fold(f64::MIN_POSITIVE, f64::max);
        let by_fractions = values.clone().try_fold(1.0, |common: f64, value| {
            Some(common * denominator(value / largest * common)?).filter(|&common| common <= LARGEST_DENOMINATOR)
        });
        let powers = (0..=15).map(|power| 10f64.powi(power)).take_while(|scale| largest * scale <= LARGEST);
        let by_decimals =
            powers.into_iter().find(|scale| values.clone().all(|value| is_whole(value * scale, DECIMAL_ERROR)));
        match (by_decimals, by_fractions) {
            (Some(scale), _) if scale <= 1e9 => scale,
            (_, Some(common)) => common / largest,
            (scale, None) => scale.unwrap_or((1u64 << 40) as f64 / largest),
        }
    }

    pub fn scaled(&self) -> WholeRow {
        let scale = self.scale();
        let terms = self.terms.iter().map(|&(column, value)| (column, (value * scale).round() as i64));
        let terms = Vec::from_iter(terms.filter(|term| term.1 != 0));
        let size: f64 = terms.iter().map(|term| term.1.abs() as f64).sum();
        let is_rounded = self.terms.iter().any(|term| !is_whole(term.1 * scale, FRACTION_ERROR / 1e3));
        // A side is allowed the rounding that went into it, and never a visible share of a unit.
        let slack = |side: f64| (1e-9 * (size + side.abs())).min(1e-3).max(f64::from(is_rounded) * 1e-12 * size);
        let [lower, upper] = [self.lower, self.upper].map(|side| Some(side * scale).filter(|side| side.is_finite()));
        let whole = |side: f64| side.clamp(-1e36, 1e36) as i128;
        WholeRow {
            terms,
            limits: [
                lower.map(|side| whole((side - slack(side)).ceil())),
                upper.map(|side| whole((side + slack(side)).floor())),
            ],
        }
    }
}
