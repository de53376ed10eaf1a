//! The fake's state and its answers.

use std::time::Instant;

use base64::Engine;
use serde_json::{Value, json};

use super::{CRN, Fault, KEY, Request, device, execution};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Token,
    Search,
    Configuration,
    Properties,
    Submit,
    List,
    Status,
    Results,
    Cancel,
    Other,
}

impl Step {
    pub fn of(request: &Request) -> Self {
        let path = Vec::from_iter(request.url.path().trim_start_matches("/api/v1").split('/').skip(1));
        match (request.method.as_str(), &path[..]) {
            ("POST", ["identity", "token"]) => Self::Token,
            ("POST", ["v3", "resources", "search"]) => Self::Search,
            ("GET", ["backends", _, "configuration"]) => Self::Configuration,
            ("GET", ["backends", _, "properties"]) => Self::Properties,
            ("POST", ["jobs"]) => Self::Submit,
            ("GET", ["jobs"]) => Self::List,
            ("GET", ["jobs", _]) => Self::Status,
            ("GET", ["jobs", _, "results"]) => Self::Results,
            ("POST", ["jobs", _, "cancel"]) => Self::Cancel,
            _ => Self::Other,
        }
    }
}

pub struct Job {
    pub body: Value,
    /// The states still to come; the last one stays.
    pub states: Vec<Value>,
}

pub struct Service {
    pub jobs: Vec<Job>,
    pub faults: Vec<(Step, Fault)>,
    pub log: Vec<(Step, Instant)>,
    pub tokens: Vec<(String, Instant)>,
    pub token_seconds: u64,
    /// (name, CRN).
    pub instances: Vec<(&'static str, &'static str)>,
    pub basis_gates: Vec<&'static str>,
    /// The states of the next jobs.
    pub script: Vec<Value>,
    /// Listings that show no job, as if they lagged.
    pub lagging_listings: usize,
    pub ignores_tag_filter: bool,
    pub prefers_qiskit: bool,
    pub usage: Value,
    /// (name, status, queue, qubits).
    pub devices: Vec<(&'static str, &'static str, u64, usize)>,
    /// Writes numbers into the results' metadata that Python allows and JSON does not.
    pub writes_nan: bool,
    /// Jobs that it no longer has, by index.
    pub deleted: Vec<usize>,
}

pub fn error(status: u16, message: &str) -> (u16, String) {
    (status, json!({ "errors": [{ "code": 1000 + status, "message": message }] }).to_string())
}

fn ok(body: Value) -> (u16, String) {
    (200, body.to_string())
}

impl Service {
    pub fn new() -> Self {
        Self {
            jobs: Vec::new(),
            faults: Vec::new(),
            log: Vec::new(),
            tokens: Vec::new(),
            token_seconds: 3600,
            instances: vec![("first", CRN)],
            basis_gates: vec!["cz", "rz", "sx", "x", "rx", "rzz"],
            script: vec![json!({ "status": "Completed" })],
            lagging_listings: 0,
            ignores_tag_filter: false,
            prefers_qiskit: false,
            usage: json!({ "usage_consumed_seconds": 0, "usage_limit_seconds": 600, "usage_limit_reached": false }),
            devices: vec![("ibm_boston", "online", 14, device::QUBITS)],
            writes_nan: false,
            deleted: Vec::new(),
        }
    }

    pub fn answer(&mut self, step: Step, request: &Request) -> (u16, String) {
        if step == Step::Token {
            return self.token(request);
        }
        let is_live = |(token, issued): &(String, Instant)| {
            request.header("authorization") == format!("Bearer {token}")
                && issued.elapsed().as_secs() < self.token_seconds
        };
        if !self.tokens.iter().any(is_live) {
            return error(401, "the token has expired");
        }
        if step == Step::Search {
            return self.search(request);
        }
        if request.url.path().starts_with("/catalog") {
            return ok(
                json!({ "overview_ui": { "en": { "display_name": "Open" } }, "metadata": { "pricing": { "type": "free" } } }),
            );
        }
        if request.header("ibm-api-version") != "2026-04-15"
            || self.instances.iter().all(|instance| instance.1 != request.header("service-crn"))
        {
            return error(404, "instance not found");
        }
        let name = request.url.path().split('/').nth(4).unwrap_or_default();
        let job = name
            .strip_prefix("job")
            .and_then(|number| number.parse::<usize>().ok()?.checked_sub(1))
            .filter(|index| *index < self.jobs.len() && !self.deleted.contains(index));
        match (step, job) {
            (Step::Configuration, _) if name.starts_with("ibm_") => ok(device::configuration(name, &self.basis_gates)),
            (Step::Properties, _) if name.starts_with("ibm_") => {
                ok(device::properties(name, &request.query("updated_before").unwrap_or(device::DATE.into())))
            }
            (Step::Submit, _) => self.submit(request),
            (Step::List, _) => self.list(request),
            (Step::Status, Some(index)) => {
                let description = self.describe(index);
                if self.jobs[index].states.len() > 1 {
                    self.jobs[index].states.remove(0);
                }
                ok(description)
            }
            (Step::Results, Some(index)) if self.jobs[index].states[0]["status"] == "Completed" => {
                let (status, body) = ok(execution::results(&self.jobs[index].body, self.prefers_qiskit));
                let odd = if self.writes_nan { r#"{"odd": [NaN, -Infinity, "NaN"], "# } else { "{" };
                (status, body.replacen('{', odd, 1))
            }
            (Step::Results, Some(index)) if self.jobs[index].states[0]["status"] == "Failed" => {
                (200, "Traceback: the compiler ran out of memory".into())
            }
            (Step::Results, Some(_)) => (204, String::new()),
            (Step::Cancel, Some(index)) if self.jobs[index].states[0]["status"] == "Queued" => {
                self.jobs[index].states = vec![json!({ "status": "Cancelled" })];
                (204, String::new())
            }
            (Step::Cancel, Some(_)) => error(409, "too late"),
            (Step::Other, _) => match request.url.path().rsplit('/').next().unwrap() {
                "backends" => {
                    let devices = self.devices.iter().map(|(name, status, queue, qubits)| {
                        json!({ "name": name, "status": { "name": status }, "queue_length": queue, "qubits": qubits })
                    });
                    ok(json!({ "devices": Vec::from_iter(devices) }))
                }
                "status" => ok(
                    json!({ "state": true, "status": "active", "message": "available", "length_queue": 14, "backend_version": "1.0.0" }),
                ),
                "usage" => ok(self.usage.clone()),
                _ => error(404, "no such path"),
            },
            _ => error(404, "not found"),
        }
    }

    fn token(&mut self, request: &Request) -> (u16, String) {
        if !request.body.split('&').any(|field| field == format!("apikey={KEY}"))
            || !request.body.contains("grant-type%3Aapikey")
        {
            return (
                400,
                json!({ "errorCode": "BXNIM0415E", "errorMessage": format!("unknown key in {}", request.body) })
                    .to_string(),
            );
        }
        let (now, part) = (jiff::Timestamp::now().as_second() as u64, |value: Value| {
            base64::prelude::BASE64_URL_SAFE_NO_PAD.encode(value.to_string())
        });
        let claims = json!({ "iat": now, "exp": now + self.token_seconds, "number": self.log.len() });
        let token = format!("{}.{}.c2ln", part(json!({ "alg": "RS256" })), part(claims));
        self.tokens.push((token.clone(), Instant::now()));
        ok(
            json!({ "access_token": token, "refresh_token": "none", "token_type": "Bearer", "expires_in": self.token_seconds, "expiration": now + self.token_seconds }),
        )
    }

    /// One instance a page.
    fn search(&self, request: &Request) -> (u16, String) {
        let index = request.json()["search_cursor"].as_str().map_or(0, |cursor| cursor.parse().unwrap());
        let (name, crn) = self.instances[index];
        let mut page = json!({ "items": [{ "name": name, "crn": crn, "service_plan_unique_id": "plan", "tags": [], "doc": { "extensions": { "set": true } } }] });
        if index + 1 < self.instances.len() {
            page["search_cursor"] = json!((index + 1).to_string());
        }
        ok(page)
    }

    fn submit(&mut self, request: &Request) -> (u16, String) {
        let body = request.json();
        if let Some(violation) = execution::schema_violation(&body)
            .or((!request.header("content-type").contains("json")).then_some("not JSON"))
        {
            return error(400, violation);
        }
        let failed =
            |code: u32| vec![json!({ "status": "Failed", "reason": "the circuit cannot run", "reason_code": code })];
        let (backend, states) = (
            body["backend"].clone(),
            execution::failure_code(&body, &self.basis_gates).map_or(self.script.clone(), failed),
        );
        self.jobs.push(Job { body, states });
        ok(json!({ "id": format!("job{}", self.jobs.len()), "backend": backend }))
    }

    fn describe(&self, index: usize) -> Value {
        let Job { body, states } = &self.jobs[index];
        json!({
            "id": format!("job{}", index + 1), "backend": body["backend"], "program": { "id": body["program_id"] }, "tags": body["tags"],
            "created": jiff::Timestamp::from_second(1_780_000_000 + index as i64).unwrap().to_string(), "status": states[0]["status"], "state": states[0],
        })
    }

    fn list(&mut self, request: &Request) -> (u16, String) {
        let (tag, number) = (request.query("tags").filter(|_| !self.ignores_tag_filter), |name| {
            request.query(name).and_then(|value| value.parse().ok())
        });
        let visible = if self.lagging_listings > 0 { 0 } else { self.jobs.len() };
        self.lagging_listings = self.lagging_listings.saturating_sub(1);
        let has_tag = |&index: &usize| {
            tag.as_ref().is_none_or(|tag| {
                self.jobs[index].body["tags"].as_array().is_some_and(|tags| tags.contains(&json!(tag)))
            })
        };
        let page = (0..visible)
            .rev()
            .filter(has_tag)
            .skip(number("offset").unwrap_or(0))
            .take(number("limit").unwrap_or(200usize).min(200));
        ok(json!({ "jobs": Vec::from_iter(page.map(|index| self.describe(index))) }))
    }

    /// Finished jobs of someone else's.
    pub fn add_foreign_jobs(&mut self, count: usize) {
        self.jobs.extend((0..count).map(|_| Job {
            body: json!({ "backend": "ibm_fez", "tags": ["other"] }),
            states: vec![json!({ "status": "Completed" })],
        }));
    }
}
