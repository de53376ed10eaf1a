//! Whether floating point can tell an objective's values apart.
//!
//! Two values of an objective differ by at least its *step*. Sums of its coefficients are exact if all are multiples of
//! one power of two, and together they span few enough bits. Otherwise a sum is off by a tiny share of the coefficients'
//! magnitude. Where that share reaches the step, the objective is *blurred*, and no search can prove an optimum.

use crate::base::text::number;

/// Scores are equal if they differ by this share of the magnitude, unless the step is finer.
const USUAL_TOLERANCE: f64 = 1e-12;
/// The rounding errors of the searches' sums stay within this share of the magnitude.
const LEAST_TOLERANCE: f64 = 1e-13;
/// A double has 53 bits, and four of them are left for converting between bits and spins.
const EXACT_SPAN: f64 = (1u64 << 49) as f64;
/// A number with more decimals or more digits than this was computed, so its last digit says nothing about the step.
const MOST_DECIMALS: i32 = 6;
const MOST_DIGITS: f64 = 1e13;

#[derive(Clone, Copy, Debug)]
pub struct Resolution {
    /// The common divisor of the coefficients, if they are short decimals. Otherwise it is the smallest, or 1.
    step: f64,
    /// The largest power of two that divides them all.
    unit: f64,
    /// The sum of their magnitudes.
    magnitude: f64,
}

fn lowest_bit(size: f64) -> f64 {
    let without = f64::from_bits(size.to_bits() & (size.to_bits() - 1));
    let is_power_of_two = size.to_bits().trailing_zeros() >= f64::MANTISSA_DIGITS - 1;
    if is_power_of_two { size } else { size - without }
}

/// Counts the decimals that it takes to write `size`, unless it has too many.
fn decimals(size: f64) -> Option<i32> {
    let is_whole =
        |scaled: f64| scaled <= MOST_DIGITS && (scaled - scaled.round()).abs() <= 4.0 * f64::EPSILON * scaled;
    if size.fract() == 0.0 { Some(0) } else { (1..=MOST_DECIMALS).find(|&count| is_whole(size * 10f64.powi(count))) }
}

fn common_step(sizes: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let scale = 10f64.powi(sizes.clone().try_fold(0, |most, size| Some(decimals(size)?.max(most)))?);
    let divisor = sizes.fold(0.0, |mut divisor: f64, size| {
        let mut rest = if divisor == 1.0 { 0.0 } else { (size * scale).round() };
        while rest != 0.0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        divisor
    });
    Some(divisor / scale)
}

impl Resolution {
    /// `coefficients` leave out the constant, which moves all values alike.
    pub fn of(coefficients: impl Iterator<Item = f64> + Clone) -> Self {
        let sizes = coefficients.map(f64::abs).filter(|size| size.is_normal());
        let (largest, magnitude) = (sizes.clone().fold(0.0, f64::max), sizes.clone().sum());
        if largest == 0.0 {
            return Self { step: f64::INFINITY, unit: f64::INFINITY, magnitude };
        }
        // Past 2⁵³ every double is whole, and far smaller coefficients than the rest are left-overs of rounding.
        let (smallest, negligible) =
            (sizes.clone().fold(largest, f64::min), largest.min(1.0) / 10f64.powi(MOST_DECIMALS));
        let common = if smallest < 16.0 * EXACT_SPAN { common_step(sizes.clone()) } else { None };
        // Large coefficients with fractions, as penalties leave them, can still cancel down to a difference of 1.
        let most = if sizes.clone().any(|size| size.fract() != 0.0) { largest.min(1.0) } else { largest };
        let step = common.unwrap_or_else(|| sizes.clone().filter(|&size| size >= negligible).fold(most, f64::min));
        Self { step, unit: sizes.map(lowest_bit).fold(f64::INFINITY, f64::min), magnitude }
    }

    /// Keeps the step, but allows for sums over `coefficients` too, such as those left by multiplying products out.
    pub fn computed_with(self, coefficients: impl Iterator<Item = f64> + Clone) -> Self {
        let sizes = coefficients.map(f64::abs).filter(|size| size.is_normal());
        let (unit, magnitude) = (sizes.clone().map(lowest_bit).fold(self.unit, f64::min), sizes.sum());
        Self { unit, magnitude: self.magnitude.max(magnitude), ..self }
    }

    pub fn step(self) -> f64 {
        self.step
    }

    pub fn is_blurred(self) -> bool {
        self.magnitude > EXACT_SPAN * self.unit && LEAST_TOLERANCE * self.magnitude > self.step / 4.0
    }

    /// Scores closer than this differ by rounding alone.
    pub fn tolerance(self) -> f64 {
        if self.is_blurred() {
            LEAST_TOLERANCE * self.magnitude
        } else {
            (USUAL_TOLERANCE * self.magnitude).min(self.step / 4.0)
        }
    }

    /// Explains why an optimum is not proven although its search has finished.
    pub fn blur_warning(self) -> String {
        let (magnitude, step) = (number(self.magnitude), number(self.step));
        format!(
            "the coefficients are too large for a proof: they sum to {magnitude}, so rounding can exceed the \
             objective's least step of {step}; narrow their range, for example by stating huge weights as constraints"
        )
    }

    /// Warns if rounding a formulation's coefficients can reorder its values. `penalties` is the most that those add to
    /// the magnitude.
    pub fn rounding_warning(self, penalties: f64) -> Option<String> {
        let magnitude = self.magnitude + penalties;
        let cause = if penalties > self.magnitude { "with their penalties, the" } else { "the" };
        (f64::EPSILON * magnitude > self.step / 2.0).then(|| {
            let (magnitude, step) = (number(magnitude), number(self.step));
            let risk = format!("rounding can exceed the objective's least step of {step}");
            format!(
                "{cause} coefficients are as large as {magnitude}, so {risk}, and an export or circuit may have \
                 another optimum; use smaller or rounder coefficients"
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_step_is_what_values_differ_by() {
        let of = |coefficients: &[f64]| Resolution::of(coefficients.iter().copied());
        assert_eq!(of(&[6e9, -4e9, 0.0]).step(), 2e9);
        assert_eq!(of(&[1.25, 0.1]).step(), 0.05);
        assert_eq!(of(&[2.0 / 3.0, 1e-17, 5.0]).step(), 2.0 / 3.0);
        assert_eq!(of(&[989999999997.6538, 3000000001.0038548]).tolerance(), 0.25);
        assert_eq!(of(&[1e14, 1.0]).tolerance(), 0.25);
        assert!(of(&[1e15, 1.0]).is_blurred() && of(&[1e12, 0.1]).is_blurred() && !of(&[3e40, 7e40]).is_blurred());
    }
}
