//! Maximises a function of the angles with the basin crate's local optimisers, and keeps the best point evaluated.
//!
//! A search makes at most `most` evaluations, and ends early if the function returns `None`. The optimiser sees γ
//! multiplied by `scale`, so that a step of 1 means about as much in γ as in β.

use std::cell::RefCell;

use basin::{
    Cobyla, ConstraintDescription, ConstraintSet, Constraints, CostFunction, Executor, FirstOrderState, Gradient,
    Lbfgs, NoConstraints, SelectedState,
};

use crate::ansatz::Angles;

#[derive(Clone)]
pub struct Found {
    pub angles: Angles,
    pub value: f64,
    pub evaluations: usize,
}

struct Tracker<F> {
    function: F,
    best: Found,
    most: usize,
    scale: f64,
    /// The last point and its result are kept, as a line search may ask for the value and the gradient separately.
    last: (Vec<f64>, (f64, Vec<f64>)),
}

/// Ends a search from within its objective.
#[derive(Debug)]
struct Stopped;

/// Presents the function to basin, which minimises.
struct Negated<'a, F>(&'a RefCell<Tracker<F>>);

impl<F: FnMut(&Angles) -> Option<(f64, Option<Angles>)>> Negated<'_, F> {
    fn evaluate(&self, point: &[f64]) -> Result<(f64, Vec<f64>), Stopped> {
        let tracker = &mut *self.0.borrow_mut();
        if tracker.last.0 != point {
            if tracker.best.evaluations == tracker.most || !point.iter().all(|coordinate| coordinate.is_finite()) {
                return Err(Stopped);
            }
            let (gamma, beta) = point.split_at(point.len() / 2);
            let angles =
                Angles { gamma: gamma.iter().map(|scaled| scaled / tracker.scale).collect(), beta: beta.to_vec() };
            let (value, slopes) = (tracker.function)(&angles).ok_or(Stopped)?;
            tracker.best.evaluations += 1;
            if value > tracker.best.value {
                (tracker.best.angles, tracker.best.value) = (angles, value);
            }
            let slopes = slopes.map(|slopes| flatten(&slopes, tracker.scale.recip())).unwrap_or_default();
            tracker.last = (point.to_vec(), (-value, slopes.into_iter().map(|slope| -slope).collect()));
        }
        Ok(tracker.last.1.clone())
    }
}

impl<F> Constraints for Negated<'_, F> {
    type Set = NoConstraints;

    fn constraints(&self) -> <Self::Set as ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new()
    }
}

impl<F: FnMut(&Angles) -> Option<(f64, Option<Angles>)>> CostFunction for Negated<'_, F> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = Stopped;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, Stopped> {
        self.evaluate(point).map(|result| result.0)
    }
}

impl<F: FnMut(&Angles) -> Option<(f64, Option<Angles>)>> Gradient for Negated<'_, F> {
    type Gradient = Vec<f64>;

    fn gradient(&self, point: &Vec<f64>) -> Result<Vec<f64>, Stopped> {
        self.evaluate(point).map(|result| result.1)
    }
}

fn flatten(angles: &Angles, scale: f64) -> Vec<f64> {
    angles.gamma.iter().map(|gamma| gamma * scale).chain(angles.beta.iter().copied()).collect()
}

fn track<F>(start: &Angles, scale: f64, most: usize, function: F, search: impl FnOnce(Negated<F>, Vec<f64>)) -> Found {
    let best = Found { angles: start.clone(), value: f64::NEG_INFINITY, evaluations: 0 };
    let tracker = RefCell::new(Tracker { function, best, most, scale, last: Default::default() });
    search(Negated(&tracker), flatten(start, scale));
    tracker.into_inner().best
}

/// `function` gives the value and its gradient. The value should vary by about 1, as the tolerance is absolute.
pub fn lbfgs(
    start: &Angles,
    scale: f64,
    most: usize,
    mut function: impl FnMut(&Angles) -> Option<(f64, Angles)>,
) -> Found {
    let with_slopes = |angles: &Angles| function(angles).map(|(value, slopes)| (value, Some(slopes)));
    // However the search ends, the tracker has the best point.
    track(start, scale, most, with_slopes, |problem, point| {
        let solver = Lbfgs::new().with_absolute_gradient_l2_tolerance(1e-6);
        _ = Executor::new(problem, solver, FirstOrderState::new(point)).max_iter(most as u64).run();
    })
}

/// `radii` are the first and the last radius of the trust region.
pub fn cobyla(
    start: &Angles,
    scale: f64,
    radii: (f64, f64),
    most: usize,
    mut function: impl FnMut(&Angles) -> Option<f64>,
) -> Found {
    let without_slopes = |angles: &Angles| Some((function(angles)?, None));
    track(start, scale, most, without_slopes, |problem, point| {
        let solver = Cobyla::new().with_initial_radius(radii.0).with_final_radius(radii.1);
        _ = Executor::new(problem, solver, SelectedState::new(point)).max_iter(most as u64).run();
    })
}
