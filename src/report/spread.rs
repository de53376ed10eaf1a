//! The mean and spread of one metric over several runs.

use serde::Serialize;

/// A mean with the sample standard deviation, which is 0 for a single value.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Spread {
    pub mean: f64,
    pub std: f64,
}

impl Spread {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let values: Vec<f64> = values.into_iter().collect();
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        (!values.is_empty()).then(|| Self { mean, std: (squares / (values.len() - 1).max(1) as f64).sqrt() })
    }
}
