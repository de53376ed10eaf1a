//! A job's record.

use serde::{Deserialize, Serialize};

use super::setup::Setup;
use super::{Expected, FORMAT, Problem};
use crate::base::{Fault, text};
use crate::ibm;
use crate::store::frozen::{Format, Frozen, Word, convert, frozen};
use crate::store::jobs;

#[derive(Serialize, Deserialize)]
pub struct Record {
    format: Format,
    tag: String,
    #[serde(flatten)]
    job: Job,
    instance: String,
    account: Option<String>,
    options: Options,
    input: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    doubts: Vec<String>,
    problem: Problem,
    circuits: Vec<Circuit>,
    all_models: bool,
    repair: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    round: Option<RoundOf>,
}

convert!(
    Record, jobs::Record,
    [tag job instance account options input doubts problem circuits all_models repair round]
    plus format = FORMAT
);

frozen! {
    struct Job for ibm::Job {
        job_id: Option<String>,
        backend: String,
        created: String,
        status: State,
        reason: Option<String>,
        tags: Vec<String>,
    }

    struct Options for ibm::JobOptions {
        program: Word,
        shots: u64,
        decoupling: Option<Word>,
        twirling: Option<Word>,
        tags: Vec<String>,
        max_execution_seconds: Option<u32>,
    }

    struct RoundOf for jobs::RoundOf {
        series: String,
        number: usize,
    }

    struct Circuit for jobs::RecordedCircuit {
        setup: Setup,
        qasm: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        predicted: Option<Expected>,
    }
}

/// One of our words, or one of the service's that was unknown.
#[derive(Serialize, Deserialize)]
struct State(String);

impl Frozen<ibm::State> for State {
    fn freeze(live: &ibm::State) -> Self {
        Self(live.to_string())
    }

    fn thaw(self) -> Result<ibm::State, Fault> {
        Ok(text::printable(&self.0).as_str().into())
    }
}
