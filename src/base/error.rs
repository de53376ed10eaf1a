//! The crate's one error type.

use std::path::{Path, PathBuf};

use super::setting::ROUTER;

/// Why a call failed. Each message names the value at fault and, where there is one, the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file's content cannot be used.
    #[error("{file}{}: {message}", line.map(|line| format!(", line {line}")).unwrap_or_default())]
    #[non_exhaustive]
    Input {
        /// The file, as the caller named it.
        file: String,
        /// The line at fault, counted from 1.
        line: Option<usize>,
        /// What is wrong there.
        message: String,
    },
    /// A file cannot be read or written.
    #[error("cannot {action} {}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// What was attempted, such as `read`.
        action: &'static str,
        /// The file or folder.
        path: PathBuf,
        /// The operating system's reason.
        cause: std::io::Error,
    },
    /// The options are wrong or contradict each other.
    #[error("{0}")]
    Usage(String),
    /// The work needs more qubits, memory or time than there is.
    #[error("{0}")]
    TooLarge(String),
    /// The device lacks something that the work needs.
    #[error("{0}")]
    Device(String),
    /// IBM Quantum or a batch scheduler refused or failed.
    #[error("{0}")]
    Service(String),
    /// The independent checker rejected a compiled circuit.
    #[error(
        "the compiled circuit failed its check ({0}); this is a bug in qkc: please report it, and try {swap}",
        swap = ROUTER.to("swap")
    )]
    Check(String),
    /// The caller's [`Progress`](crate::Progress) asked to stop.
    #[error("the work was cancelled")]
    Cancelled,
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        move |cause| Self::Io { action, path: path.to_owned(), cause }
    }
}

/// Why work is too large. Its parts stay apart, as a caller may know of a better remedy.
#[derive(Clone, Debug)]
pub struct Refusal {
    /// What the work needs, and what there is.
    pub cause: String,
    pub remedy: String,
}

impl Refusal {
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { cause: cause.into(), remedy: remedy.into() }
    }
}

impl From<Refusal> for Error {
    fn from(Refusal { cause, remedy }: Refusal) -> Self {
        Self::TooLarge(format!("{cause}; {remedy}"))
    }
}

/// What a reader found wrong, before the file's name is known.
#[derive(Debug)]
pub struct Fault {
    pub line: Option<usize>,
    pub message: String,
}

impl Fault {
    pub fn new(message: impl Into<String>) -> Self {
        Self { line: None, message: message.into() }
    }

    pub fn at(line: usize, message: impl Into<String>) -> Self {
        Self { line: Some(line), message: message.into() }
    }

    pub fn in_file(self, file: &str) -> Error {
        Error::Input { file: file.to_owned(), line: self.line, message: self.message }
    }
}

/// Returns early with a [`Fault`] about the file as a whole. It takes the arguments of `format!`.
macro_rules! bail {
    ($($message:tt)+) => { return Err($crate::base::Fault::new(format!($($message)+))) };
}

/// Returns early with a [`Fault`] at a line. The arguments of `format!` follow the line.
macro_rules! bail_at {
    ($line:expr, $($message:tt)+) => { return Err($crate::base::Fault::at($line, format!($($message)+))) };
}

pub(crate) use {bail, bail_at};

impl From<serde_json::Error> for Fault {
    fn from(error: serde_json::Error) -> Self {
        let text = error.to_string();
        // serde_json gives its reason only with the position appended, and our message words the position itself.
        let reason = text.rsplit_once(" at line ").map_or(text.as_str(), |(reason, _)| reason);
        let hint = if error.is_eof() { "; the file looks cut off" } else { "" };
        match error.line() {
            0 => Self::new(format!("unexpected JSON: {reason}")),
            line => Self::at(line, format!("unexpected JSON at column {}: {reason}{hint}", error.column())),
        }
    }
}
