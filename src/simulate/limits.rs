//! The limits of memory and time that the engines share.

use super::distribution::Distribution;
use super::measurements::bytes_per_outcome;
use super::{Measurements, Observed, Origin, Simulator};
use crate::base::setting::{MAX_MEMORY, METHOD, SHOTS, SUBMIT};
use crate::base::{Refusal, Result, checkpoint, stream, text};

/// More time than this on one core is refused, unless trajectories were asked for by name.
pub const MOST_SECONDS: f64 = 3600.0;
/// An engine that needs more than this on one core gives way to one that is less exact.
pub const PATIENCE_SECONDS: f64 = 300.0;
/// Exact probabilities are worth this many times the time of samples.
pub const EXACT_PREMIUM: f64 = 3.0;
/// Unless the user chose the shots, sampling that would take longer than this on one core gets fewer.
const COMFORTABLE_SECONDS: f64 = 60.0;
pub const FEWEST_SHOTS: u64 = 500;
const FEWER_SHOTS: [u64; 4] = [5000, 2000, 1000, FEWEST_SHOTS];

pub fn table_size(bits: usize) -> f64 {
    2f64.powi(bits.min(1000) as i32)
}

/// Every bitstring has a probability, a value of q and a distance to feasibility.
pub fn table_bytes(bits: usize) -> f64 {
    17.0 * table_size(bits)
}

/// The remedy for a state that is too large.
pub fn try_smaller() -> String {
    format!(
        "try {}, fewer vertices, a smaller k or a reduced model (rqubo, dicke-rqubo); \
         `qkc compile`, `qkc resources` and `{SUBMIT}` need no such memory",
        METHOD.to("prediction")
    )
}

impl Simulator<'_> {
    /// The memory for the counts of `outcomes` possible bitstrings of this width, and for the report on them.
    pub(super) fn counts_bytes(&self, outcomes: f64, bits: usize) -> f64 {
        self.memory.held + outcomes.min(self.sampling.shots as f64) * bytes_per_outcome(bits)
    }

    /// Samples are held twice, as counts and as frequencies.
    pub(super) fn sampled_counts_bytes(&self, bits: usize) -> f64 {
        2.0 * self.counts_bytes(table_size(bits), bits) - self.memory.held
    }

    /// What is left for an engine beside the counts of a table of all bitstrings.
    pub(super) fn engine_memory(&self, bits: usize) -> f64 {
        self.memory.limit - self.counts_bytes(table_size(bits), bits)
    }

    /// Whether any noisy circuit on this many qubits can be simulated exactly.
    pub(super) fn surely_fits(&self, qubits: usize) -> bool {
        qubits <= 24 && table_bytes(qubits) <= self.engine_memory(qubits)
    }

    pub(super) fn require(
        &self,
        what: &str,
        engine_bytes: f64,
        counts_bytes: f64,
        remedy: String,
    ) -> Result<(), Refusal> {
        let (bytes, limit) = (engine_bytes + counts_bytes, self.memory.available());
        if bytes <= limit {
            return Ok(());
        }
        let source =
            if bytes <= self.memory.limit { "what this machine allows".into() } else { MAX_MEMORY.to_string() };
        let (what, remedy) = if engine_bytes <= limit {
            (
                format!("{what} with the counts of {} shots", self.sampling.shots),
                format!("take fewer {SHOTS}, or allow more"),
            )
        } else {
            (what.to_owned(), remedy)
        };
        let (needed, limit) = (text::bytes(bytes), text::bytes(limit));
        Err(Refusal::new(format!("{what} needs {needed} of memory, but the limit is {limit} ({source})"), remedy))
    }

    /// The shots to take if so many take `seconds`, with a note if they are fewer than usual.
    pub(super) fn affordable_shots(&self, seconds: impl Fn(u64) -> f64) -> (u64, Option<String>) {
        let usual = self.sampling.shots;
        let is_slow = |shots: u64| self.sampling.may_take_fewer && seconds(shots) > COMFORTABLE_SECONDS;
        let shots =
            FEWER_SHOTS.into_iter().fold(usual, |shots, fewer| if is_slow(shots) { shots.min(fewer) } else { shots });
        let time = text::duration(seconds(usual));
        let note =
            format!("taking {shots} shots, as {usual} would need about {time} on one core; {SHOTS} asks for more");
        (shots, (shots < usual).then_some(note))
    }

    /// Draws the shots from exact probabilities.
    pub(super) fn with_shots(&self, origin: Origin, distribution: Distribution) -> Result<Measurements> {
        checkpoint(self.progress)?;
        let counts = distribution.sample(self.sampling.shots, &mut stream(self.seed, "shots", 0));
        Ok(Measurements { origin, observed: Observed::Distribution(distribution, counts.into()) })
    }
}
