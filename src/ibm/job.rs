//! A job as the service describes it.

use serde::Serialize;
use serde_json::Value;

use crate::base::setting::{DRY_RUN, DYNAMICAL_DECOUPLING, FRACTIONAL, MAX_EXECUTION_TIME, SHOTS, TARGET, TWIRLING};
use crate::base::text;

#[derive(Clone, Debug, PartialEq, Serialize, strum::Display, strum::EnumString)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum State {
    /// The request is sent, or about to be, and has no reply yet. The job may or may not exist.
    Unconfirmed,
    /// The service refused it or never got it.
    NotSubmitted,
    Queued,
    Running,
    Completed,
    Cancelled,
    Failed,
    /// The service no longer has it. qkc still asks each time, as a job that is wrongly given up would be lost.
    Gone,
    /// A status that this version does not know. The job is taken to be still on its way.
    #[serde(untagged)]
    #[strum(default)]
    Other(String),
}

impl State {
    pub fn is_final(&self) -> bool {
        matches!(self, Self::NotSubmitted | Self::Completed | Self::Cancelled | Self::Failed)
    }

    /// Whether no results can be expected, so that the same work may be sent anew.
    pub fn has_no_results(&self) -> bool {
        matches!(self, Self::NotSubmitted | Self::Cancelled | Self::Failed | Self::Gone)
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Job {
    /// This is `None` until the service has confirmed the job.
    pub job_id: Option<String>,
    pub backend: String,
    pub created: String,
    pub status: State,
    /// Why it failed, and what to do.
    pub reason: Option<String>,
    pub tags: Vec<String>,
}

/// An id becomes a segment of a URL, so only plain characters are allowed.
pub fn is_job_id(id: &str) -> bool {
    (1..=128).contains(&id.len()) && id.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
}

impl Job {
    /// `clean` removes secrets from the service's words. `other_reason` is asked if a failed job states none.
    pub fn parse(
        job: &Value,
        clean: impl Fn(&str) -> String,
        other_reason: impl FnOnce() -> Option<String>,
    ) -> Option<Self> {
        let state = &job["state"];
        let words = |value: &Value| {
            value.as_str().filter(|words| !words.is_empty()).map(|words| text::printable(&clean(words)))
        };
        let word = words(&state["status"]).or_else(|| words(&job["status"])).unwrap_or("unknown".into()).to_lowercase();
        let code = [&state["reason_code"], &state["reasonCode"]]
            .into_iter()
            .find_map(|code| code.to_string().trim_matches('"').parse::<u32>().ok());
        let code = code
            .or(job["status"].as_str().is_some_and(|status| status.ends_with("Ran too long")).then_some(RAN_TOO_LONG));
        let status = match word.as_str() {
            _ if code == Some(RAN_TOO_LONG) => State::Failed,
            "queued" => State::Queued,
            "running" => State::Running,
            "completed" => State::Completed,
            "cancelled" | "canceled" => State::Cancelled,
            "failed" => State::Failed,
            _ => State::Other(word),
        };
        let is_unexplained = status == State::Failed && code != Some(RAN_TOO_LONG);
        let reason = words(&state["reason"]).or_else(|| words(&is_unexplained.then(other_reason)??.into()));
        let said = [reason, code.map(|code| format!("(code {code})")), words(&state["reason_solution"])];
        let mut said = Vec::from_iter(said.into_iter().flatten());
        if status == State::Failed {
            if let Some(last) = said.last_mut().filter(|last| !last.ends_with(['.', ')'])) {
                last.push('.');
            }
            said.push(advice(code).to_owned());
        }
        Some(Self {
            job_id: Some(job["id"].as_str().filter(|id| is_job_id(id))?.to_owned()),
            backend: words(&job["backend"]).unwrap_or_default(),
            created: words(&job["created"]).unwrap_or_default(),
            reason: Some(said.join(" ")).filter(|reason| !reason.is_empty()),
            status,
            tags: job["tags"].as_array().into_iter().flatten().filter_map(words).collect(),
        })
    }
}

const RAN_TOO_LONG: u32 = 1305;

fn advice(code: Option<u32>) -> String {
    match code {
        Some(RAN_TOO_LONG) => format!("It ran too long: raise {MAX_EXECUTION_TIME}, or take fewer {SHOTS}."),
        Some(1506 | 1603) => {
            format!("IBM could not load the OpenQASM: please report this, with the output of {DRY_RUN}.")
        }
        Some(1517) => "The device no longer has a gate or coupler that the circuit uses: submit again, which compiles \
                       afresh."
            .into(),
        Some(1519 | 1521) => {
            format!("The options do not go together: leave out {TWIRLING}, {DYNAMICAL_DECOUPLING} or {FRACTIONAL}.")
        }
        Some(1520 | 5302) => "The job is over a system limit: use fewer layers, shots or models.".into(),
        _ => {
            format!(
                "Its logs are on the IBM Quantum Platform; if the device was at fault, submit again or choose another \
                 {TARGET}."
            )
        }
    }
}
