//! A job's record.

use serde::{Deserialize, Serialize};

use super::setup::Setup;
use super::{Expected, FORMAT, Problem};
use crate::base::{Fault, text};
use crate::ibm;
use crate::store::frozen::{Frozen, Word, frozen};
use crate::store::jobs;

frozen! {
    struct Record for jobs::Record where format = FORMAT {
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

/// A state is stored as qkc's word for it, or as the service's word if qkc does not know it.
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
