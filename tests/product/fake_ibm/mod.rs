//! A stateful stand-in for IBM Quantum on loopback. It speaks raw HTTP so that it can also misbehave below it.

mod device;
mod execution;
mod service;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard};

use serde_json::Value;

use crate::sandbox::Sandbox;
pub use service::{Service, Step};

pub const KEY: &str = "secret-api-key-5c1f";
pub const CRN: &str = "crn:v1:bluemix:public:quantum-computing:us-east:a/1:first::";

#[derive(Clone, Copy, Debug)]
pub enum Fault {
    /// Refuses with this status, and does not act.
    Status(u16),
    RateLimit {
        retry_after: u64,
    },
    /// Forgets all tokens, then goes on.
    ExpiredToken,
    Html,
    NoContent,
    Dropped,
    /// These act first.
    StatusAfter(u16),
    HtmlAfter,
    DroppedAfter,
    CutOffAfter,
    /// Holds the connection until the client goes away.
    SilenceAfter,
}

pub struct Request {
    pub method: String,
    pub url: reqwest::Url,
    headers: Vec<(String, String)>,
    pub body: String,
}

impl Request {
    fn read(stream: &TcpStream) -> Option<Self> {
        let mut reader = BufReader::new(stream);
        let head: Vec<String> =
            reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
        let mut start = head.first()?.split(' ');
        let (method, url) = (start.next()?.to_owned(), format!("http://localhost{}", start.next()?).parse().ok()?);
        let headers = head[1..]
            .iter()
            .filter_map(|line| line.split_once(": "))
            .map(|(name, value)| (name.to_lowercase(), value.to_owned()));
        let mut request = Self { method, url, headers: headers.collect(), body: String::new() };
        reader.take(request.header("content-length").parse().unwrap_or(0)).read_to_string(&mut request.body).ok()?;
        Some(request)
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers.iter().find(|header| header.0 == name).map_or("", |header| &header.1)
    }

    pub fn query(&self, name: &str) -> Option<String> {
        self.url.query_pairs().find(|pair| pair.0 == name).map(|pair| pair.1.into_owned())
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_default()
    }
}

pub struct Fake {
    service: Arc<Mutex<Service>>,
    pub url: String,
}

impl Fake {
    /// With a sandbox whose credentials and URLs lead to it.
    pub fn start() -> (Self, Sandbox) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let fake = Self {
            service: Arc::new(Mutex::new(Service::new())),
            url: format!("http://{}", listener.local_addr().unwrap()),
        };
        let service = fake.service.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let service = service.clone();
                std::thread::spawn(move || serve(stream, &service));
            }
        });
        let mut sandbox = Sandbox::new();
        let url = &fake.url;
        let variables = [
            ("QISKIT_IBM_TOKEN", KEY),
            ("QISKIT_IBM_INSTANCE", CRN),
            ("IAM_URL", url),
            ("GLOBAL_SEARCH_URL", url),
            ("QKC_API_URL", &format!("{url}/api/v1")),
        ];
        variables.into_iter().for_each(|(name, value)| sandbox.set(name, value));
        (fake, sandbox)
    }

    pub fn service(&self) -> MutexGuard<'_, Service> {
        self.service.lock().unwrap()
    }

    /// The next `times` requests of `step` meet `fault`.
    pub fn fail(&self, step: Step, fault: Fault, times: usize) {
        self.service().faults.extend(std::iter::repeat_n((step, fault), times));
    }

    pub fn jobs(&self) -> usize {
        self.service().jobs.len()
    }

    pub fn requests(&self, step: Step) -> usize {
        self.service().log.iter().filter(|entry| entry.0 == step).count()
    }
}

fn serve(mut stream: TcpStream, service: &Mutex<Service>) -> Option<()> {
    let request = Request::read(&stream)?;
    let (step, mut service) = (Step::of(&request), service.lock().unwrap());
    service.log.push((step, std::time::Instant::now()));
    let fault = service.faults.iter().position(|fault| fault.0 == step).map(|index| service.faults.remove(index).1);
    // Like some gateways, it echoes the request in its errors.
    let echo = |status: u16| {
        service::error(
            status,
            &format!(
                "refused {} {}",
                request.header("authorization"),
                request.body.chars().take(200).collect::<String>()
            ),
        )
    };
    let page = || (200, "<html><body>Maintenance</body></html>".to_owned());
    let acted = match fault {
        Some(Fault::Status(_) | Fault::RateLimit { .. } | Fault::Html | Fault::NoContent | Fault::Dropped) => None,
        _ => {
            if matches!(fault, Some(Fault::ExpiredToken)) {
                service.tokens.clear();
            }
            Some(service.answer(step, &request))
        }
    };
    drop(service);
    let (status, body) = match fault {
        Some(Fault::Status(status) | Fault::StatusAfter(status)) => echo(status),
        Some(Fault::RateLimit { .. }) => echo(429),
        Some(Fault::Html | Fault::HtmlAfter) => page(),
        Some(Fault::NoContent) => (204, String::new()),
        Some(Fault::Dropped | Fault::DroppedAfter) => return None,
        Some(Fault::SilenceAfter) => return stream.read(&mut [0]).ok().map(drop),
        _ => acted?,
    };
    let extra = if let Some(Fault::RateLimit { retry_after }) = fault {
        format!("Retry-After: {retry_after}\r\n")
    } else {
        String::new()
    };
    let sent = if matches!(fault, Some(Fault::CutOffAfter)) { &body[..body.len() / 2] } else { &body };
    write!(stream, "HTTP/1.1 {status} X\r\nContent-Type: application/json\r\nConnection: close\r\n{extra}Content-Length: {}\r\n\r\n{sent}", body.len()).ok()
}
