//! HTTP with a token that renews itself, and the rules for when a request may be sent again.
//!
//! A job costs money, so the invariant is that a request which creates something is never repeated unless the service
//! has said that it did not act on it. The HTTP library's own retries and redirects are therefore off, and a request
//! that gets no reply is classed as either [`Failure::NotSent`] or [`Failure::Lost`]. [`Transport::send`] repeats a
//! request only after a 401, once, with a new token, and leaves every other outcome to its caller.
//!
//! Requests that are safe to repeat go through [`Transport::read`] and its variants. They are tried up to [`ATTEMPTS`]
//! times after a network failure, a 408, a 429 or a 5xx, or a success whose body should be a JSON object and is not.
//! The wait doubles each time, or is the server's Retry-After if that is longer. Any other reply is final. Text from
//! the network may echo the key or the token, so it is redacted before it goes into a message.

use std::cell::RefCell;
use std::time::{Duration, SystemTime};

use reqwest::header::{CONTENT_TYPE, RETRY_AFTER};
use reqwest::{Client, Method, RequestBuilder, StatusCode, Url};
use secrecy::{ExposeSecret, SecretString};
use serde_json::Value;

use super::account::{Account, variable};
use super::endpoints;
use crate::base::decode::without_non_finite;
use crate::base::{Error, Progress, Result, checkpoint, sleep, text};

const API_VERSION: &str = "2026-04-15";
const ATTEMPTS: u32 = 6;
const FIRST_BACKOFF: Duration = Duration::from_millis(250);
/// A longer Retry-After is reported instead of waited for.
const LONGEST_WAIT: Duration = Duration::from_secs(300);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// How long to wait for a reply to start, and for each further piece of it, unless `QKC_TIMEOUT` says otherwise.
const SILENCE_TIMEOUT: Duration = Duration::from_secs(60);
const MAX_REPLY_BYTES: usize = 1 << 30;
/// A message quotes at most this many characters of the service's own words.
const LONGEST_REASON: usize = 600;

pub struct Reply {
    pub status: StatusCode,
    pub body: Vec<u8>,
    pub retry_after: Option<Duration>,
}

impl Reply {
    pub fn json(&self) -> Option<Value> {
        serde_json::from_slice(&without_non_finite(&self.body)).ok()
    }

    /// Whether the service says that what was asked for does not exist, and not that the instance does not.
    pub fn is_missing(&self) -> bool {
        const NO_INSTANCE: &str = "1279";
        let code = self.json().unwrap_or_default()["errors"][0]["code"].to_string();
        self.status == StatusCode::NOT_FOUND && code.trim_matches('"') != NO_INSTANCE
    }

    fn is_json_object(&self) -> bool {
        serde_json::from_slice::<&serde_json::value::RawValue>(&without_non_finite(&self.body))
            .is_ok_and(|raw| raw.get().starts_with('{'))
    }
}

pub enum Failure {
    /// The service cannot have seen the request.
    NotSent(String),
    /// The service may have acted on it.
    Lost(String),
}

pub struct Call<'a> {
    pub method: Method,
    pub url: Url,
    /// The Cloud Resource Name identifies the IBM Quantum instance that the call is for.
    pub crn: Option<&'a str>,
    pub body: Option<&'a Value>,
}

pub struct Transport<'a> {
    pub account: Account,
    pub progress: &'a dyn Progress,
    runtime: tokio::runtime::Runtime,
    client: Client,
    /// The token is kept with the time to renew it. That is on the wall clock, which also runs while a laptop sleeps.
    token: RefCell<Option<(SecretString, SystemTime)>>,
}

impl<'a> Transport<'a> {
    pub fn new(account: Account, progress: &'a dyn Progress) -> Result<Self> {
        let setup = |error: &dyn std::error::Error| {
            Error::Service(format!("cannot set up the network client: {}", root_cause(error)))
        };
        // A redirect could take the key elsewhere, and a hidden retry could create a second job.
        let mut builder = Client::builder()
            .redirect(reqwest::redirect::Policy::none())
            .retry(reqwest::retry::never())
            .pool_max_idle_per_host(0)
            .connect_timeout(CONNECT_TIMEOUT)
            .read_timeout(silence_timeout()?)
            .user_agent(concat!("qkc/", env!("CARGO_PKG_VERSION")));
        // An endpoint on this machine may use plain HTTP, so a proxy would carry the key off it unencrypted.
        if endpoints::overrides_use_loopback()? {
            builder = builder.no_proxy();
        } else if let Some(proxy) = &account.proxy {
            let unusable =
                |_| Error::Service(format!("the proxy of {} is no URL; save the account again", account.origin));
            builder = builder.proxy(reqwest::Proxy::https(proxy.expose_secret()).map_err(unusable)?);
        }
        let runtime =
            tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(|error| setup(&error))?;
        let client = builder.build().map_err(|error| setup(&error))?;
        Ok(Self { account, progress, runtime, client, token: RefCell::new(None) })
    }

    /// Hides the key and the token, since text from the service may echo what was sent to it.
    pub fn redacted(&self, message: &str) -> String {
        let token = self.token.borrow();
        let secrets = std::iter::once(&self.account.key).chain(token.as_ref().map(|token| &token.0));
        let secrets = secrets.map(ExposeSecret::expose_secret).filter(|secret| secret.len() >= 4);
        secrets.fold(message.to_owned(), |message, secret| message.replace(secret, "[hidden]"))
    }

    /// Redacts the service's `words` and cuts them to a length that fits a message.
    pub fn excerpt(&self, words: &str) -> String {
        self.redacted(words).chars().take(LONGEST_REASON).collect()
    }

    pub fn error(&self, message: &str) -> Error {
        Error::Service(self.redacted(message))
    }

    /// Describes a reply by its status and IBM's own words, whose place in the JSON differs between IBM's services.
    pub fn explain(&self, reply: &Reply) -> String {
        let body = reply.json().unwrap_or_default();
        let places = [&body["errors"][0], &body["error"], &body];
        let detail = places.into_iter().find(|detail| detail.is_object()).unwrap_or(&Value::Null);
        let words = ["message", "errorMessage", "solution"].into_iter().filter_map(|key| detail[key].as_str());
        let code = ["code", "errorCode"].into_iter().map(|key| &detail[key]).find(|code| !code.is_null());
        let code = code.map(|code| format!(", code {}", code.to_string().trim_matches('"'))).unwrap_or_default();
        let words = self.excerpt(&words.map(|words| format!(": {words}")).collect::<String>());
        let shape = if body.is_null() && !reply.body.is_empty() { " with a reply that is not JSON" } else { "" };
        text::printable(&format!("HTTP {}{code}{shape}{words}", reply.status.as_u16()))
    }

    fn exchange(&self, request: RequestBuilder) -> Result<Reply, Failure> {
        let failure = |error: reqwest::Error| {
            let kind = if error.is_connect() || error.is_builder() { Failure::NotSent } else { Failure::Lost };
            let host = error.url().and_then(Url::host_str).unwrap_or("the service").to_owned();
            kind(self.redacted(&format!("{host}: {}", root_cause(&error.without_url()))))
        };
        self.runtime.block_on(async {
            let mut response = request.send().await.map_err(failure)?;
            let retry_after = response.headers().get(RETRY_AFTER).and_then(|value| delay(value.to_str().ok()?));
            let mut body = Vec::new();
            while let Some(piece) = response.chunk().await.map_err(failure)? {
                body.extend(piece);
                if body.len() > MAX_REPLY_BYTES {
                    return Err(Failure::Lost(format!("the reply is over {}", text::bytes(MAX_REPLY_BYTES as f64))));
                }
            }
            Ok(Reply { status: response.status(), body, retry_after })
        })
    }

    /// Repeats `attempt` until its reply is final, by the rules in the module's header. An outer error from `attempt`,
    /// such as a refused key, is returned at once.
    fn with_retries(
        &self,
        what: &str,
        needs_json: bool,
        mut attempt: impl FnMut() -> Result<Result<Reply, Failure>>,
    ) -> Result<Reply> {
        for number in 1.. {
            let (reason, retry_after) = match attempt()? {
                Err(Failure::NotSent(reason) | Failure::Lost(reason)) => (reason, None),
                Ok(reply) => match reply.status.as_u16() {
                    408 | 429 | 500.. => (self.explain(&reply), reply.retry_after),
                    200..=203 if needs_json && !reply.is_json_object() => (self.explain(&reply), None),
                    _ => return Ok(reply),
                },
            };
            if number == ATTEMPTS
                || !self.pause(retry_after.unwrap_or_default().max(FIRST_BACKOFF * 2u32.pow(number - 1)))
            {
                checkpoint(self.progress)?;
                let advice =
                    retry_after.map_or("later".into(), |wait| format!("in {}", text::duration(wait.as_secs_f64())));
                return Err(self.error(&format!("cannot {what} ({reason}); try again {advice}")));
            }
        }
        unreachable!("the loop ends at the last attempt")
    }

    /// Sleeps for `wait`. Returns false if that is too long to wait, or if the work is cancelled meanwhile.
    pub fn pause(&self, wait: Duration) -> bool {
        if wait > Duration::from_secs(5) && wait <= LONGEST_WAIT {
            self.progress.note(&format!("IBM Quantum is busy; waiting {}", text::duration(wait.as_secs_f64())));
        }
        wait <= LONGEST_WAIT && sleep(wait, self.progress).is_ok()
    }

    fn token(&self) -> Result<SecretString> {
        if let Some((token, _)) = self.token.borrow().as_ref().filter(|(_, renewal)| SystemTime::now() < *renewal) {
            return Ok(token.clone());
        }
        let url = endpoints::token(&self.account)?;
        let form =
            [("grant_type", "urn:ibm:params:oauth:grant-type:apikey"), ("apikey", self.account.key.expose_secret())];
        let reply = self.with_retries("sign in to IBM Cloud", true, || {
            Ok(self.exchange(self.client.post(url.clone()).form(&form)))
        })?;
        let body = if reply.status.is_success() { reply.json().unwrap_or_default() } else { Value::Null };
        let Some(token) = body["access_token"].as_str().map(SecretString::from) else {
            let (origin, said) = (&self.account.origin, self.explain(&reply));
            return Err(self.error(&format!(
                "IBM Cloud did not accept the API key from {origin} ({said}); check the key, or create a new one"
            )));
        };
        // The token is renewed early, so that it does not expire during a request.
        let lifetime =
            Duration::from_secs_f64(0.8 * body["expires_in"].as_f64().unwrap_or(3600.0).clamp(0.0, 86_400.0));
        self.token.replace(Some((token.clone(), SystemTime::now() + lifetime)));
        Ok(token)
    }

    /// Sends `call` once. A 401 means that it was not acted on, so it is repeated with a new token.
    pub fn send(&self, call: &Call) -> Result<Result<Reply, Failure>> {
        let attempt = || {
            let mut request =
                self.client.request(call.method.clone(), call.url.clone()).bearer_auth(self.token()?.expose_secret());
            if let Some(crn) = call.crn {
                request = request.header("Service-CRN", crn).header("IBM-API-Version", API_VERSION);
            }
            if let Some(body) = call.body {
                request = request.header(CONTENT_TYPE, "application/json").body(body.to_string());
            }
            Ok(self.exchange(request.header("Accept", "application/json")))
        };
        match attempt()? {
            Ok(reply) if reply.status == StatusCode::UNAUTHORIZED => {
                // The old token is marked as expired and not dropped, so that it is still redacted.
                if let Some((_, renewal)) = &mut *self.token.borrow_mut() {
                    *renewal = SystemTime::UNIX_EPOCH;
                }
                attempt()
            }
            outcome => Ok(outcome),
        }
    }

    /// Sends a call that is safe to repeat, with retries. `what` completes the message "cannot …".
    pub fn read(&self, what: &str, call: &Call) -> Result<Reply> {
        self.with_retries(what, true, || self.send(call))
    }

    /// Works like [`Self::read`], but accepts a body that is not JSON.
    pub fn read_bytes(&self, what: &str, call: &Call) -> Result<Reply> {
        self.with_retries(what, false, || self.send(call))
    }

    /// Works like [`Self::read`], but fails unless the final reply is a success.
    pub fn read_ok(&self, what: &str, call: &Call) -> Result<Reply> {
        self.require_success(what, self.read(what, call)?)
    }

    pub fn require_success(&self, what: &str, reply: Reply) -> Result<Reply> {
        let advice = match reply.status.as_u16() {
            200..300 => return Ok(reply),
            401 | 403 => "check that the API key has access to this instance",
            404 => "check the name, and that it belongs to this instance and region",
            _ => "check the request, or upgrade qkc",
        };
        Err(self.error(&format!("cannot {what} ({}); {advice}", self.explain(&reply))))
    }
}

fn silence_timeout() -> Result<Duration> {
    let Some(word) = variable("QKC_TIMEOUT") else { return Ok(SILENCE_TIMEOUT) };
    let seconds = word.parse().ok().filter(|seconds| (0.1..=86_400.0).contains(seconds));
    let wrong = || Error::Usage(format!("QKC_TIMEOUT is {}; give from 0.1 to 86400 seconds", text::quoted(&word)));
    seconds.map(Duration::from_secs_f64).ok_or_else(wrong)
}

/// Retry-After is a number of seconds or a date.
fn delay(value: &str) -> Option<Duration> {
    let until = |date: jiff::Timestamp| date.duration_since(jiff::Timestamp::now()).as_secs_f64().max(0.0);
    let as_date = || jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(value).ok().map(until);
    let seconds = value.trim().parse().ok().or_else(as_date)?;
    Duration::try_from_secs_f64(seconds).ok()
}

fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}
