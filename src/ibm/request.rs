//! The body of a job, and the combinations that IBM would accept and then fail.

use serde::Serialize;
use serde_json::{Value, json};
use strum::{EnumMessage, VariantArray};

use crate::base::setting::{FRACTIONAL, MAX_EXECUTION_TIME, PROGRAM, SHOTS, TWIRLING};
use crate::base::{Error, Result, text};

/// IBM allows eight tags. One marks all of qkc's jobs and one identifies this job, which leaves six for the user.
const MOST_USER_TAGS: usize = 6;
const LONGEST_TAG: usize = 86;
const MOST_EXECUTIONS: u64 = 10_000_000;
const MOST_SECONDS: u32 = 10_800;
/// The arguments of a circuit that has no parameters: no bytes, compressed by zlib and written in base64.
const EMPTY_TENSOR: &str = "eJwDAAAAAAE=";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, VariantArray, EnumMessage)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Program {
    #[default]
    Sampler,
    Executor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, VariantArray, EnumMessage)]
pub enum Decoupling {
    XX,
    XpXm,
    XY4,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, VariantArray, EnumMessage)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Twirling {
    Gates,
    Measure,
    #[strum(serialize = "both", to_string = "all")]
    All,
}

#[derive(Clone, Debug, PartialEq)]
pub struct JobOptions {
    pub program: Program,
    pub shots: u64,
    pub decoupling: Option<Decoupling>,
    pub twirling: Option<Twirling>,
    pub tags: Vec<String>,
    pub max_execution_seconds: Option<u32>,
}

/// IBM's rule of thumb: two seconds a job, and for each shot the circuit and the delay between repetitions.
pub fn estimated_seconds(durations_ns: impl Iterator<Item = f64>, shots: u64, repetition_delay_us: f64) -> f64 {
    2.0 + durations_ns.map(|duration| shots as f64 * (1e-9 * duration + 1e-6 * repetition_delay_us)).sum::<f64>()
}

impl JobOptions {
    fn twirls_gates(&self) -> bool {
        matches!(self.twirling, Some(Twirling::Gates | Twirling::All))
    }

    pub fn check(&self, circuits: usize, fractional: bool) -> Result<()> {
        let bad_tag = self.tags.iter().find(|tag| tag.is_empty() || tag.chars().count() > LONGEST_TAG);
        let executions = circuits as u64 * self.shots;
        let objection = if self.program == Program::Executor && (self.decoupling.is_some() || self.twirling.is_some()) {
            format!(
                "{} has no dynamical decoupling or twirling; use {}, or leave them out",
                PROGRAM.to("executor"),
                PROGRAM.to("sampler")
            )
        } else if fractional && self.twirls_gates() {
            format!("IBM cannot twirl fractional gates; use {}, or leave out {FRACTIONAL}", TWIRLING.to("measure"))
        } else if self.tags.len() > MOST_USER_TAGS {
            format!(
                "there are {} tags; give at most {MOST_USER_TAGS}, as qkc needs two of IBM's eight",
                self.tags.len()
            )
        } else if let Some(tag) = bad_tag {
            format!("the tag {} must have from 1 to {LONGEST_TAG} characters", text::quoted(tag))
        } else if executions > MOST_EXECUTIONS {
            format!("the job has {executions} shots in all, over IBM's limit of {MOST_EXECUTIONS}; take fewer {SHOTS}")
        } else if let Some(seconds) = self.max_execution_seconds.filter(|seconds| !(1..=MOST_SECONDS).contains(seconds))
        {
            format!("{} is out of range; give from 1 to {MOST_SECONDS} seconds", MAX_EXECUTION_TIME.to(seconds))
        } else {
            return Ok(());
        };
        Err(Error::Usage(objection))
    }

    /// A job that overruns its limit is cancelled and still charged, so the default is generous and less is refused.
    pub fn time_limit(&self, estimated_seconds: f64) -> Result<u32> {
        match self.max_execution_seconds {
            _ if estimated_seconds > f64::from(MOST_SECONDS) => Err(Error::Usage(format!(
                "the job needs about {:.0} s of QPU time, and IBM cancels and charges any that runs over \
                 {MOST_SECONDS} s; take fewer {SHOTS} or models",
                estimated_seconds
            ))),
            Some(limit) if f64::from(limit) < estimated_seconds => Err(Error::Usage(format!(
                "{} is below the estimated {}, so IBM would cancel the job; raise it, or take fewer {SHOTS}",
                MAX_EXECUTION_TIME.to(limit),
                text::duration(estimated_seconds)
            ))),
            limit => Ok(limit.unwrap_or(((5.0 * estimated_seconds) as u32).clamp(60, MOST_SECONDS))),
        }
    }

    /// Puts qkc's two tags before the user's: one for all its jobs, and `tag` for this one.
    pub fn all_tags(&self, tag: &str) -> Vec<String> {
        let given = self.tags.iter().map(String::as_str).filter(|&given| given != "qkc");
        ["qkc", tag].into_iter().chain(given).map(str::to_owned).collect()
    }

    pub fn body(&self, backend: &str, circuits: &[&str], tag: &str, time_limit: u32) -> Value {
        let params = match self.program {
            Program::Sampler => {
                let mut options = json!({});
                if let Some(sequence) = self.decoupling {
                    options["dynamical_decoupling"] = json!({ "enable": true, "sequence_type": sequence });
                }
                if let Some(twirling) = self.twirling {
                    let (gates, measure) = (self.twirls_gates(), twirling != Twirling::Gates);
                    options["twirling"] = json!({ "enable_gates": gates, "enable_measure": measure });
                }
                let pubs: Vec<Value> = circuits.iter().map(|circuit| json!([circuit, null, self.shots])).collect();
                json!({ "version": 2, "support_qiskit": false, "pubs": pubs, "options": options })
            }
            Program::Executor => {
                let item = json!({ "item_type": "circuit", "shape": [], "circuit_arguments": { "dtype": "f64", "shape": [0], "data": EMPTY_TENSOR } });
                let program = json!({ "shots": self.shots, "circuits": { "data": circuits }, "items": vec![item; circuits.len()] });
                json!({ "schema_version": "v2.0", "options": {}, "quantum_program": program })
            }
        };
        json!({ "program_id": self.program, "backend": backend, "tags": self.all_tags(tag), "cost": time_limit, "params": params })
    }
}
