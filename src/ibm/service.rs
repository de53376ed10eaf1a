//! The calls of the REST API, for one instance.

use std::time::Duration;

use reqwest::{Method, StatusCode, Url};
use serde::Serialize;
use serde_json::Value;

use super::account::Account;
use super::job::{Job, is_job_id};
use super::transport::{Call, Failure, Transport};
use super::usage::Usage;
use super::{endpoints, instance};
use crate::base::decode::without_non_finite;
use crate::base::setting::{INSTANCE, SUBMIT, TARGET};
use crate::base::{Error, Fault, Progress, Result, text};
use crate::device::{
    Calibration, Device, LEAST_BUSY, backend_from_configuration, calibration_from_properties, is_device_name,
};

const PAGE: usize = 200;
/// The seconds to wait after each rate-limited submission, if the reply names no time. IBM allows five jobs a minute.
const RATE_LIMIT_WAITS: [u64; 4] = [2, 8, 20, 40];

pub struct Service<'a> {
    transport: Transport<'a>,
    api: Url,
    pub crn: String,
}

#[derive(Serialize)]
pub struct LiveBackend {
    pub backend: String,
    pub family: Option<String>,
    pub status: String,
    pub qubits: Option<u64>,
    pub queue: Option<u64>,
}

impl LiveBackend {
    pub fn is_online(&self) -> bool {
        self.status.eq_ignore_ascii_case("online")
    }

    /// Lists the devices for a message, each with its size, its queue and its status unless that is online.
    pub fn listing(devices: &[Self]) -> String {
        let describe = |device: &Self| {
            let qubits = device.qubits.map(|qubits| format!("{qubits} qubits"));
            let queue = device.queue.map(|jobs| format!("{} queued", text::counted(jobs as usize, "job")));
            let facts = [qubits, (!device.is_online()).then(|| device.status.clone()), queue];
            format!("{} ({})", device.backend, Vec::from_iter(facts.into_iter().flatten()).join(", "))
        };
        let all = Vec::from_iter(devices.iter().map(describe)).join(", ");
        if devices.is_empty() { "none".into() } else { text::printable(&all) }
    }
}

pub enum Results {
    /// The bytes of the reply, which are not decoded or checked yet.
    Body(Vec<u8>),
    NotYet,
    Gone,
}

/// What became of one attempt to create a job.
pub enum Submission {
    Created(String),
    /// No job exists.
    Refused(String),
    /// A job may exist.
    Unclear(String),
}

impl<'a> Service<'a> {
    pub fn connect(account: Account, progress: &'a dyn Progress) -> Result<Self> {
        let transport = Transport::new(account, progress)?;
        let crn = instance::resolve(&transport)?;
        Ok(Self { api: endpoints::api(&transport.account, &crn)?, transport, crn })
    }

    fn call(&self, method: Method, path: &[&str], query: &[(&str, &str)]) -> Call<'_> {
        let mut url = endpoints::below(&self.api, path);
        if !query.is_empty() {
            url.query_pairs_mut().extend_pairs(query);
        }
        Call { method, url, crn: Some(&self.crn), body: None }
    }

    fn get(&self, what: &str, path: &[&str], query: &[(&str, &str)]) -> Result<Vec<u8>> {
        Ok(self.transport.read_ok(what, &self.call(Method::GET, path, query))?.body)
    }

    fn get_json(&self, what: &str, path: &[&str], query: &[(&str, &str)]) -> Result<Value> {
        serde_json::from_slice(&without_non_finite(&self.get(what, path, query)?)).map_err(|_| self.unexpected(what))
    }

    fn unexpected(&self, what: &str) -> Error {
        self.transport
            .error(&format!("cannot {what}: the reply is not what IBM's API documents; try again, or upgrade qkc"))
    }

    /// Makes a single attempt and ignores any failure, for information that the work can do without.
    fn try_get(&self, path: &[&str]) -> Option<Value> {
        let reply = self.transport.send(&self.call(Method::GET, path, &[])).ok()?.ok()?;
        if reply.status.is_success() { reply.json() } else { None }
    }

    pub fn backends(&self) -> Result<Vec<LiveBackend>> {
        let what = "list the devices";
        live_backends(&self.get_json(what, &["backends"], &[])?).ok_or_else(|| self.unexpected(what))
    }

    fn document(&self, name: &str, kind: &str, query: &[(&str, &str)]) -> Result<Vec<u8>> {
        let what = format!("get the {kind} of {name} (`qkc backends list --live` shows your devices)");
        self.get(&what, &["backends", name, kind], query)
    }

    /// Fails, listing the instance's devices, if `name` is not among them. If the list cannot be had, the name passes.
    fn require_device(&self, name: &str) -> Result<()> {
        if !is_device_name(name) {
            let name = text::quoted(name);
            return Err(Error::Usage(format!("{name} is no IBM device's name; `qkc backends list --live` shows them")));
        }
        let reply = self.transport.send(&self.call(Method::GET, &["backends"], &[]))?;
        match reply.ok().and_then(|reply| live_backends(&reply.json()?)) {
            Some(devices) if devices.iter().all(|device| device.backend != name) => {
                Err(self.transport.error(&format!(
                    "this instance has no device {name}; it has {}. Name one of them, or give {} with {SUBMIT}",
                    LiveBackend::listing(&devices),
                    TARGET.to(LEAST_BUSY)
                )))
            }
            _ => Ok(()),
        }
    }

    pub fn calibration(&self, name: &str, before: Option<jiff::Timestamp>) -> Result<Calibration> {
        self.require_device(name).and_then(|()| self.properties(name, before))
    }

    fn properties(&self, name: &str, before: Option<jiff::Timestamp>) -> Result<Calibration> {
        let before = before.map(|moment| moment.to_string());
        let query = Vec::from_iter(before.as_deref().map(|moment| ("updated_before", moment)));
        let parsed = calibration_from_properties(&self.document(name, "properties", &query)?, Some(name));
        let mut calibration = parsed.map_err(|fault| fault.in_file(&format!("IBM's calibration of {name}")))?;
        calibration.source = "IBM Quantum Platform API".into();
        Ok(calibration)
    }

    /// Fetches the device as it is now, with its delay between shots in microseconds if it states one.
    pub fn device(&self, name: &str) -> Result<(Device, Option<f64>)> {
        self.require_device(name)?;
        let (raw, label) = (self.document(name, "configuration", &[])?, format!("IBM's configuration of {name}"));
        let mut backend = backend_from_configuration(&raw).map_err(|fault| fault.in_file(&label))?;
        let configuration: Value = serde_json::from_slice(&without_non_finite(&raw)).unwrap_or_default();
        let lists =
            ["basis_gates", "supported_instructions"].into_iter().filter_map(|key| configuration[key].as_array());
        let supports = |gate: &str| lists.clone().flatten().any(|listed| listed == gate);
        (backend.name, backend.fractional_gates) = (name.to_owned(), supports("rzz") && supports("rx"));
        let calibration = self.properties(name, None)?;
        let needed = ["rz", "sx", "x", calibration.two_qubit_gate.name()];
        if let Some(gate) = needed.into_iter().find(|gate| !supports(gate)) {
            let message = format!("it has no {gate} gate, which qkc's circuits need; choose another {TARGET}");
            return Err(Fault::new(message).in_file(&label));
        }
        Ok((Device::new(backend, Some(calibration), "live"), configuration["default_rep_delay"].as_f64()))
    }

    /// Returns the length of the device's queue, and its status message if it is not taking jobs.
    pub fn queue(&self, name: &str) -> (Option<u64>, Option<String>) {
        let status = self.try_get(&["backends", name, "status"]).unwrap_or_default();
        let is_halted = status["state"] == false
            || status["status"].as_str().is_some_and(|word| !["active", "online"].contains(&word));
        let words =
            ["status", "message"].into_iter().filter_map(|key| status[key].as_str()).collect::<Vec<_>>().join(", ");
        let length = status["length_queue"].as_i64().map(|queue| queue.max(0) as u64);
        (length, is_halted.then(|| self.transport.redacted(&words)))
    }

    pub fn usage(&self) -> Usage {
        Usage::from_reply(&self.try_get(&["instances", "usage"]).unwrap_or_default())
    }

    /// Sends `body` again only after a 429, which says that nothing was created. Even then `exists` is asked first, and
    /// if it finds the job, that is the result.
    pub fn submit(&self, body: &Value, exists: impl Fn() -> Option<String>) -> Submission {
        let call = Call { body: Some(body), ..self.call(Method::POST, &["jobs"], &[]) };
        let mut waits = RATE_LIMIT_WAITS.into_iter().map(Duration::from_secs);
        loop {
            let reply = match self.transport.send(&call) {
                Ok(Ok(reply)) => reply,
                Ok(Err(Failure::Lost(reason))) => return Submission::Unclear(reason),
                Ok(Err(Failure::NotSent(reason))) => return Submission::Refused(reason),
                Err(error) => return Submission::Refused(error.to_string()),
            };
            let said = self.transport.explain(&reply);
            match (reply.status.as_u16(), reply.json().unwrap_or_default()["id"].as_str()) {
                (200..300, Some(id)) if is_job_id(id) => return Submission::Created(id.to_owned()),
                (429, _)
                    if waits.next().is_some_and(|wait| self.transport.pause(reply.retry_after.unwrap_or(wait))) => {}
                (429, _) => {
                    return Submission::Refused(format!("{said}; IBM takes five jobs a minute, so try again later"));
                }
                (409, _) => {
                    return Submission::Refused(format!(
                        "{said}; the instance's usage limit is reached: wait for it to renew, or choose another \
                         {INSTANCE}"
                    ));
                }
                // 408 and a gateway's 499 mean that someone gave up waiting, so the job may exist.
                (status @ 400..499, _) if status != 408 => return Submission::Refused(said),
                _ => return Submission::Unclear(said),
            }
            if let Some(id) = exists() {
                return Submission::Created(id);
            }
        }
    }

    fn job_call(&self, method: Method, id: &str, action: &[&str], query: &[(&str, &str)]) -> Result<Call<'_>> {
        if !is_job_id(id) {
            return Err(Error::Usage(format!("{} is no job id; `qkc jobs list` shows them", text::quoted(id))));
        }
        Ok(self.call(method, &[&["jobs", id], action].concat(), query))
    }

    /// Returns `None` if the service does not have the job.
    pub fn find_job(&self, id: &str) -> Result<Option<Job>> {
        let what = format!("get the status of job {id}");
        let reply = self.transport.read(&what, &self.job_call(Method::GET, id, &[], &[("exclude_params", "true")])?)?;
        if reply.is_missing() {
            return Ok(None);
        }
        let job = self.transport.require_success(&what, reply)?.json().unwrap_or_default();
        // As in IBM's client, the body of a failed job's results stands in for its reason.
        let from_results = || match self.results(id) {
            Ok(Results::Body(body)) => Some(self.transport.excerpt(String::from_utf8_lossy(&body).trim())),
            _ => None,
        };
        let job = Job::parse(&job, |words| self.transport.redacted(words), from_results);
        job.map(Some).ok_or_else(|| self.unexpected(&what))
    }

    pub fn job(&self, id: &str) -> Result<Job> {
        let missing = || {
            self.transport.error(&format!("this instance has no job {id} (HTTP 404); `qkc jobs list` shows its jobs"))
        };
        self.find_job(id)?.ok_or_else(missing)
    }

    /// Lists the newest `most` jobs, or the newest of those with `tag` if one is given.
    pub fn jobs(&self, tag: Option<&str>, most: usize) -> Result<Vec<Job>> {
        let (what, mut jobs, mut offset) = ("list the jobs", Vec::new(), 0);
        let mut seen = std::collections::HashSet::new();
        while jobs.len() < most {
            let (from, known) = (offset.to_string(), seen.len());
            let limit = if tag.is_some() { PAGE } else { most.min(PAGE) }.to_string();
            let mut query = vec![("limit", limit.as_str()), ("offset", &from), ("exclude_params", "true")];
            query.extend(tag.map(|tag| ("tags", tag)));
            let reply = self.get_json(what, &["jobs"], &query)?;
            let page = reply["jobs"].as_array().ok_or_else(|| self.unexpected(what))?;
            // New jobs shift the pages, so a job may come twice. The tag is checked again in case the service ignored
            // it.
            let parsed = page.iter().filter_map(|job| Job::parse(job, |words| self.transport.redacted(words), || None));
            let fresh = parsed.filter(|job| seen.insert(job.job_id.clone()));
            jobs.extend(fresh.filter(|job| tag.is_none_or(|tag| job.tags.iter().any(|other| other == tag))));
            offset += page.len();
            if seen.len() == known || reply["count"].as_u64().is_some_and(|count| offset as u64 >= count) {
                break;
            }
        }
        jobs.truncate(most);
        Ok(jobs)
    }

    /// Returns whether the job could still be cancelled.
    pub fn cancel(&self, id: &str) -> Result<bool> {
        let what = format!("cancel job {id}");
        match self.transport.read(&what, &self.job_call(Method::POST, id, &["cancel"], &[])?)? {
            reply if reply.status.is_success() => Ok(true),
            reply if reply.status == StatusCode::CONFLICT => Ok(false),
            reply => Err(self.transport.error(&format!(
                "cannot {what} ({}); `qkc jobs list` shows your jobs",
                self.transport.explain(&reply)
            ))),
        }
    }

    pub fn results(&self, id: &str) -> Result<Results> {
        let what = format!("get the results of job {id}");
        let reply = self.transport.read_bytes(&what, &self.job_call(Method::GET, id, &["results"], &[])?)?;
        if reply.is_missing() {
            return Ok(Results::Gone);
        }
        let body = self.transport.require_success(&what, reply)?.body;
        Ok(if body.is_empty() { Results::NotYet } else { Results::Body(body) })
    }
}

fn live_backends(reply: &Value) -> Option<Vec<LiveBackend>> {
    let describe = |device: &Value| {
        Some(LiveBackend {
            backend: device["name"].as_str()?.to_owned(),
            family: device["processor_type"]["family"].as_str().map(str::to_owned),
            status: device["status"]["name"].as_str().unwrap_or("unknown").to_owned(),
            qubits: device["qubits"].as_u64(),
            queue: device["queue_length"].as_i64().map(|queue| queue.max(0) as u64),
        })
    };
    Some(reply["devices"].as_array()?.iter().filter_map(describe).collect())
}
