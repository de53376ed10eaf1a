//! What commands print and write, held to the transcripts in `tests/pinned`.
//!
//! After a change that is meant, `QKC_PIN=1 cargo test --test product` rewrites them for review.

use std::fs;

use crate::sandbox::{Sandbox, project};

const SHOWN_LINES: usize = 70;
const SHOWN_FILE_LINES: usize = 20;
const SHOWN_CHARACTERS: usize = 240;

/// Trajectories are single precision, so their shots depend on the processor. A live job shows the time of day, and
/// completions follow the help.
const UNPINNED: [&str; 4] = ["trajectories", "jobs list --limit", "jobs status", "completions"];

/// Makes a test of each `name: (file in tests/pinned, transcript)`.
///
/// The transcripts hold on x86-64 Linux. Elsewhere the mathematics library rounds differently, which sends a search
/// down another path. There the tests in `pinned` show as ignored, and those in `succeed` only run the commands.
macro_rules! pinned_tests {
    ($($name:ident: ($file:expr, $transcript:expr),)*) => {
        mod pinned {
            use super::*;
            $(
                #[test]
                #[cfg_attr(
                    not(all(target_os = "linux", target_arch = "x86_64", target_env = "gnu")),
                    ignore = "the outputs are pinned on x86-64 Linux"
                )]
                fn $name() {
                    $transcript.compare($file);
                }
            )*
        }

        #[cfg(not(all(target_os = "linux", target_arch = "x86_64", target_env = "gnu")))]
        mod succeed {
            use super::*;
            $(
                #[test]
                fn $name() {
                    $transcript;
                }
            )*
        }
    };
}
pub(crate) use pinned_tests;

#[derive(Default)]
pub struct Transcript(String);

impl Transcript {
    /// The command must succeed.
    pub fn record(&mut self, sandbox: &Sandbox, command: &str) {
        let before = sandbox.files("");
        let finished = sandbox.run(command).ok();
        self.0 += &format!("$ qkc {command}\n");
        if UNPINNED.iter().any(|words| command.contains(words)) {
            return;
        }
        // A progress line appears only if the machine is slow.
        let is_progress = |line: &&str| line.contains(": ") && (line.ends_with(" s") || line.ends_with(" left"));
        let said: Vec<&str> = finished.err.lines().filter(|line| !is_progress(line)).collect();
        self.add(sandbox, "! ", &said.join("\n"), SHOWN_LINES);
        self.add(sandbox, "", &finished.out, SHOWN_LINES);
        for path in sandbox.files("").into_iter().filter(|path| !before.contains(path)) {
            self.0 += &format!("> {}\n", path.file_name().unwrap().display());
            let text = fs::read_to_string(if path.is_dir() { path.join("results.csv") } else { path.clone() });
            if path.extension().is_none_or(|extension| extension != "svg" && extension != "log") {
                self.add(sandbox, "> ", &text.unwrap_or_default(), SHOWN_FILE_LINES);
            }
        }
    }

    fn add(&mut self, sandbox: &Sandbox, prefix: &str, text: &str, most: usize) {
        let text = text.replace(sandbox.path("").to_str().unwrap(), "");
        for line in text.lines().take(most) {
            let line: String = line.chars().take(SHOWN_CHARACTERS).collect();
            self.0 += format!("{prefix}{line}").trim_end();
            self.0.push('\n');
        }
        if text.lines().count() > most {
            self.0 += &format!("{prefix}… of {} lines\n", text.lines().count());
        }
    }

    pub fn compare(self, name: &str) {
        let path = project(&format!("tests/pinned/{name}.txt"));
        if std::env::var_os("QKC_PIN").is_some() {
            return fs::write(path, self.0).unwrap();
        }
        let pinned = fs::read_to_string(&path).unwrap();
        for (number, (found, expected)) in (1..).zip(self.0.lines().zip(pinned.lines())) {
            assert!(agree(found, expected), "{}, line {number}:\n  now: {found}\n  was: {expected}", path.display());
        }
        assert_eq!(self.0.lines().count(), pinned.lines().count(), "{}", path.display());
    }
}

/// Equal but for the last digits of numbers. A line that was cut short may end within one.
fn agree(found: &str, expected: &str) -> bool {
    let words = |line: &'_ str| {
        let mut words: Vec<String> = line.split([' ', ',', '(', ')', '[', ']']).map(str::to_owned).collect();
        words.retain(|word| !word.is_empty());
        words
    };
    let is_close = |(a, b): (&String, &String)| match (a.parse::<f64>(), b.parse::<f64>()) {
        (Ok(a), Ok(b)) => (a - b).abs() <= 1e-9 + 1e-5 * b.abs(),
        _ => a == b,
    };
    let is_cut = expected.chars().count() >= SHOWN_CHARACTERS - 1;
    let (found, expected) = (words(found), words(expected));
    let compared = if is_cut { expected.len() - 2 } else { expected.len() };
    (found.len() == expected.len() || (is_cut && found.len() >= compared))
        && found.iter().zip(&expected).take(compared).all(is_close)
}
