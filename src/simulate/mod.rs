//! The engines, and the choice between them. `docs/simulation.md` explains their methods.

mod density;
pub mod distribution;
mod gates;
pub mod ideal;
mod means;
mod measurements;
pub mod noise;
pub mod prediction;
mod simd;
mod tables;
#[cfg(test)]
mod tests;
mod trajectories;

use distribution::Distribution;
pub use means::Means;
pub use measurements::{Measurements, Observed, Origin};
use noise::{Noise, NoisyCircuit};
use pulp::Arch;
use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

use crate::ansatz::{Angles, Ansatz};
use crate::base::{Choice, DEFAULT_SEED, Error, Progress, Result, checkpoint, stream, text};
use crate::circuit::Circuit;
use crate::device::Device;
use crate::problem::Blocks;

pub const DEFAULT_SHOTS: u64 = 10_000;
pub const MAX_SHOTS: u64 = 10_000_000;
/// More time than this on one core is refused, unless trajectories were asked for by name.
const MOST_SECONDS: f64 = 3600.0;
/// Without `--shots`, sampling that would take longer than this on one core gets fewer shots.
const COMFORTABLE_SECONDS: f64 = 60.0;
const FEWER_SHOTS: [u64; 4] = [5000, 2000, 1000, 500];
/// Exact probabilities are worth this much more time than samples, and are always worth a few seconds.
const EXACT_PREMIUM: f64 = 3.0;
const EXACT_ALLOWANCE_NS: f64 = 6e9;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, VariantArray, EnumMessage)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Method {
    /// The exact method unless sampling is much faster, and prediction where neither fits
    #[default]
    Auto,
    /// Exact probabilities
    DensityMatrix,
    /// One random trajectory a shot
    Trajectories,
    /// Means without samples, with or without noise, at any width
    Prediction,
}

/// What an engine runs.
#[derive(Clone, Copy)]
pub enum Subject<'a> {
    /// It needs no gates.
    Ideal(&'a Ansatz, &'a Angles),
    Native(&'a Circuit, &'a Device, Option<Noise>),
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub method: Method,
    pub shots: u64,
    /// Set if the user did not choose `shots`, so that slow sampling may take fewer.
    pub may_take_fewer: bool,
    pub seed: u64,
    /// What a run may take, and so what it plans for.
    pub memory: f64,
    /// What this machine can give, where that must not change the plan. A run that needs more is refused.
    pub machine_memory: f64,
    /// Taken by earlier results that are still kept.
    pub held_bytes: f64,
}

impl Default for Settings {
    /// With no limit on memory, which [`crate::base::default_memory`] takes a moment to find.
    fn default() -> Self {
        Self {
            method: Method::Auto,
            shots: DEFAULT_SHOTS,
            may_take_fewer: false,
            seed: DEFAULT_SEED,
            memory: f64::INFINITY,
            machine_memory: f64::INFINITY,
            held_bytes: 0.0,
        }
    }
}

impl Settings {
    fn exact(&self, origin: Origin, distribution: Distribution, progress: &dyn Progress) -> Result<Measurements> {
        checkpoint(progress)?;
        let counts = distribution.sample(self.shots, &mut stream(self.seed, "shots", 0));
        Ok(Measurements { origin, observed: Observed::Distribution(distribution, counts.into()) })
    }

    /// For the counts of `outcomes` possible bitstrings of this width, and the report on them.
    fn counts_bytes(&self, outcomes: f64, bits: usize) -> f64 {
        self.held_bytes + outcomes.min(self.shots as f64) * measurements::bytes_per_outcome(bits)
    }

    /// What is left for an engine beside the counts of a table of all bitstrings.
    fn engine_memory(&self, bits: usize) -> f64 {
        self.memory - self.counts_bytes(table_size(bits), bits)
    }

    fn require_memory(&self, what: &str, engine_bytes: f64, counts_bytes: f64, remedy: &str) -> Result<()> {
        let (bytes, limit) = (engine_bytes + counts_bytes, self.memory.min(self.machine_memory));
        if bytes <= limit {
            return Ok(());
        }
        let source = if bytes <= self.memory { "what this machine allows" } else { "--max-memory" };
        let (what, remedy) = match engine_bytes <= limit {
            true => (format!("{what} with the counts of {} shots", self.shots), "take fewer --shots, or allow more"),
            false => (what.to_owned(), remedy),
        };
        let (needed, limit) = (text::bytes(bytes), text::bytes(limit));
        Err(Error::TooLarge(format!("{what} needs {needed} of memory, but the limit is {limit} ({source}); {remedy}")))
    }

    /// For an engine that gives the probability of every bitstring.
    fn require_with_table(&self, what: &str, engine_bytes: f64, bits: usize, remedy: &str) -> Result<()> {
        self.require_memory(what, engine_bytes, self.counts_bytes(table_size(bits), bits), remedy)
    }

    fn require_exact(&self, engine_bytes: f64, bits: usize) -> Result<()> {
        self.require_with_table(&exact_simulation(bits), engine_bytes, bits, SAMPLE_INSTEAD)
    }

    pub fn check_ideal(&self, blocks: Blocks, mixes_blocks: bool) -> Result<()> {
        let counts = self.counts_bytes(ideal::amplitudes(blocks, mixes_blocks), blocks.variables());
        let what = format!("a state vector of {} qubits", blocks.variables());
        self.require_memory(&what, ideal::bytes(blocks, mixes_blocks), counts, SMALLER)
    }

    /// Samples are held twice, as counts and as frequencies.
    fn sampled_counts_bytes(&self, bits: usize) -> f64 {
        2.0 * self.counts_bytes(table_size(bits), bits) - self.held_bytes
    }

    fn shots_for(&self, order: &trajectories::Order) -> u64 {
        let is_slow = |shots: u64| self.may_take_fewer && 1e-9 * order.nanoseconds(shots) > COMFORTABLE_SECONDS;
        FEWER_SHOTS.into_iter().fold(self.shots, |shots, fewer| if is_slow(shots) { shots.min(fewer) } else { shots })
    }

    /// Whether any noisy circuit on this many qubits can be simulated.
    pub fn surely_fits(&self, qubits: usize) -> bool {
        qubits <= 24 && table_bytes(qubits) <= self.engine_memory(qubits)
    }

    /// The refusals of [`Simulator::plan`] that need no planning.
    pub fn check_noisy(&self, circuit: &NoisyCircuit) -> Result<()> {
        let bits = circuit.readouts.len();
        if self.method == Method::DensityMatrix {
            return self.require_exact(table_bytes(bits), bits);
        }
        let order = trajectories::Order::new(circuit);
        let (what, seconds) = (
            format!("a noisy simulation of {bits} qubits, {} of them at once,", order.width),
            1e-9 * order.nanoseconds(self.shots_for(&order)),
        );
        self.require_memory(&what, order.bytes(), self.sampled_counts_bytes(bits), SMALLER)?;
        if self.method == Method::Auto && seconds > MOST_SECONDS {
            return Err(Error::TooLarge(format!(
                "{what} would need about {} on one core; take fewer --shots, or give --method trajectories to run it anyway",
                text::duration(seconds)
            )));
        }
        Ok(())
    }

    /// Runs an engine that has a state.
    pub fn sample(&self, subject: Subject, progress: &dyn Progress) -> Result<Measurements> {
        let (circuit, has_noise) = match subject {
            Subject::Ideal(ansatz, angles) => return self.run_ideal(ansatz, angles, progress),
            Subject::Native(circuit, device, noise) => (NoisyCircuit::new(circuit, device, noise), noise.is_some()),
        };
        if !has_noise {
            return self.run_gates(&circuit, progress);
        }
        let simulator = Simulator::plan(&circuit, *self, progress)?;
        if self.method == Method::Auto && simulator.seconds > 10.0 {
            let time = text::duration(simulator.seconds);
            let method = simulator.origin().word();
            progress.note(&format!(
                "chose {method}, estimated at {time} on one core; --method prediction gives only means, mostly sooner"
            ));
        }
        simulator.run(&circuit, progress)
    }

    /// Why no engine with a state could run `subject`, however few the shots and however large the machine.
    pub fn obstacle(&self, subject: Subject) -> Option<Error> {
        let lenient = Self { shots: self.shots.min(FEWER_SHOTS[3]), machine_memory: f64::INFINITY, ..*self };
        let verdict = match subject {
            Subject::Ideal(ansatz, _) => lenient.check_ideal(ansatz.blocks(), ansatz.mixes_blocks()),
            Subject::Native(circuit, device, None) => lenient.check_gates(&NoisyCircuit::new(circuit, device, None)),
            Subject::Native(circuit, ..) if lenient.surely_fits(circuit.qubits_in_use().len()) => Ok(()),
            Subject::Native(circuit, device, noise) => lenient.check_noisy(&NoisyCircuit::new(circuit, device, noise)),
        };
        verdict.err()
    }

    pub fn run_ideal(&self, ansatz: &Ansatz, angles: &Angles, progress: &dyn Progress) -> Result<Measurements> {
        self.check_ideal(ansatz.blocks(), ansatz.mixes_blocks())?;
        progress.stage("simulating", angles.layers() as u64);
        self.exact(
            Origin::Statevector,
            ideal::Engine::new(ansatz, Arch::new()).distribution(angles, progress),
            progress,
        )
    }

    fn check_gates(&self, circuit: &NoisyCircuit) -> Result<()> {
        let what = format!("a state vector of {} qubits", circuit.wires);
        self.require_with_table(&what, gates::bytes(circuit), circuit.readouts.len(), "use fewer qubits")
    }

    /// `circuit` must have no noise.
    pub fn run_gates(&self, circuit: &NoisyCircuit, progress: &dyn Progress) -> Result<Measurements> {
        self.check_gates(circuit)?;
        self.exact(Origin::Statevector, gates::simulate(circuit, progress), progress)
    }
}

/// Probabilities, values of q and distances for every bitstring.
fn table_bytes(bits: usize) -> f64 {
    17.0 * table_size(bits)
}

fn table_size(bits: usize) -> f64 {
    2f64.powi(bits.min(1000) as i32)
}

fn exact_simulation(bits: usize) -> String {
    format!("the exact simulation of {bits} qubits")
}

const SAMPLE_INSTEAD: &str = "try --method trajectories";
const SMALLER: &str = "try --method prediction, fewer vertices, a smaller k or a reduced model (rqubo, dicke-rqubo); \
                       `qkc compile`, `qkc resources` and `--submit` need no such memory";

enum Strategy {
    Contract(density::Plan),
    Sample(trajectories::Order),
}

/// A noisy engine, planned for one circuit shape and reusable across angles.
pub struct Simulator {
    settings: Settings,
    shape: density::Shape,
    strategy: Strategy,
    /// Estimated, on one core.
    pub seconds: f64,
}

impl Simulator {
    pub fn plan(circuit: &NoisyCircuit, settings: Settings, progress: &dyn Progress) -> Result<Self> {
        progress.stage("planning", 0);
        let (shape, bits) = (density::Shape::of(circuit), circuit.readouts.len());
        let exact = |plan: density::Plan| {
            settings.require_exact(plan.bytes, bits)?;
            let seconds = 1e-9 * plan.nanoseconds;
            Ok(Self { settings, shape: shape.clone(), seconds, strategy: Strategy::Contract(plan) })
        };
        if settings.method == Method::DensityMatrix {
            settings.check_noisy(circuit)?;
            let plan = density::Plan::new(shape.clone(), settings.engine_memory(bits), 1e9 * MOST_SECONDS);
            // Slicing trades memory for time without end, so what takes too long is short of memory.
            if plan.nanoseconds > 1e9 * MOST_SECONDS {
                return Err(Error::TooLarge(format!(
                    "{} would need about {} with the memory limit of {} (--max-memory); {SAMPLE_INSTEAD}",
                    exact_simulation(bits),
                    text::duration(1e-9 * plan.nanoseconds),
                    text::bytes(settings.memory)
                )));
            }
            return exact(plan);
        }
        let order = trajectories::Order::new(circuit);
        let shots = settings.shots_for(&order);
        let sampling_ns = order.nanoseconds(shots);
        if settings.method == Method::Auto && table_bytes(bits) <= settings.engine_memory(bits) {
            let acceptable_ns = (EXACT_PREMIUM * sampling_ns + EXACT_ALLOWANCE_NS).min(1e9 * MOST_SECONDS);
            let plan = density::Plan::new(shape.clone(), settings.engine_memory(bits), acceptable_ns);
            if plan.bytes <= settings.engine_memory(bits) && plan.nanoseconds <= acceptable_ns {
                return exact(plan);
            }
        }
        settings.check_noisy(circuit)?;
        if shots < settings.shots {
            let time = text::duration(1e-9 * order.nanoseconds(settings.shots));
            progress.note(&format!(
                "taking {shots} shots, as {} would need about {time} on one core; --shots asks for more",
                settings.shots
            ));
        }
        Ok(Self {
            settings: Settings { shots, ..settings },
            shape,
            strategy: Strategy::Sample(order),
            seconds: 1e-9 * sampling_ns,
        })
    }

    pub fn origin(&self) -> Origin {
        match self.strategy {
            Strategy::Contract(_) => Origin::DensityMatrix,
            Strategy::Sample(_) => Origin::Trajectories,
        }
    }

    /// Whether `circuit` has the two-qubit gates of the planned one, as it has for all angles but zero.
    pub fn serves(&self, circuit: &NoisyCircuit) -> bool {
        density::Shape::of(circuit) == self.shape
    }

    pub fn run(&self, circuit: &NoisyCircuit, progress: &dyn Progress) -> Result<Measurements> {
        assert!(self.serves(circuit), "a simulator is planned for its circuit's shape");
        let Settings { shots, seed, memory, machine_memory, .. } = self.settings;
        match &self.strategy {
            Strategy::Contract(plan) => {
                self.settings.exact(self.origin(), density::simulate(circuit, plan, Arch::new(), progress)?, progress)
            }
            Strategy::Sample(order) => {
                let memory = memory.min(machine_memory) - self.settings.sampled_counts_bytes(circuit.readouts.len());
                let counts = trajectories::simulate(circuit, order, shots, seed, memory, Arch::new(), progress);
                checkpoint(progress).map(|()| Measurements::sampled(self.origin(), counts))
            }
        }
    }
}
