//! Shows what a command says in the terminal, as its [`Front`]. Results go to standard output, and notes, warnings and
//! progress to standard error.

use std::io::{self, BufRead, IsTerminal, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use console::{Style, Term};
use indicatif::{ProgressBar, ProgressStyle};

use super::context::{Front, Json, Text};
use crate::base::{Progress, files, status, text};

/// Quick stages pass without a bar.
const BAR_DELAY: Duration = Duration::from_millis(400);
/// Without a terminal, a line is logged after this long, and then at growing intervals.
const FIRST_LOG: Duration = Duration::from_secs(5);
const LONGEST_LOG_GAP: Duration = Duration::from_secs(300);

struct Stage {
    name: String,
    /// This is 0 if the number of steps is unknown.
    steps: u64,
    started: Instant,
    next_log: Duration,
    bar: Option<ProgressBar>,
}

#[derive(Default)]
struct Screen {
    stage: Option<Stage>,
    /// The messages so far are kept, so that none is printed twice.
    printed: Vec<String>,
    interrupt_message: Option<String>,
}

#[derive(Default)]
struct Shared {
    screen: Mutex<Screen>,
    done: AtomicU64,
}

pub struct Console {
    shared: Arc<Shared>,
    quiet: bool,
    json: bool,
}

/// A closed standard error is no reason to stop.
fn eprint(line: &str) {
    _ = writeln!(io::stderr(), "{line}");
}

impl Screen {
    fn remove_bar(&mut self) {
        if let Some(bar) = self.stage.as_mut().and_then(|stage| stage.bar.take()) {
            bar.finish_and_clear();
        }
    }

    fn say(&mut self, label: &str, style: Style, message: &str) {
        self.remove_bar();
        let lines: Vec<String> = message.lines().map(text::printable).collect();
        eprint(&format!("{} {}", style.for_stderr().bold().apply_to(label), lines.join("\n")));
    }
}

impl Shared {
    fn screen(&self) -> MutexGuard<'_, Screen> {
        self.screen.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn redraw(&self) {
        let mut screen = self.screen();
        let Some(stage) = &mut screen.stage else { return };
        let (elapsed, done) = (stage.started.elapsed(), self.done.load(Ordering::Relaxed).min(stage.steps));
        let status = status(elapsed, done, stage.steps);
        if !io::stderr().is_terminal() {
            if elapsed >= stage.next_log {
                stage.next_log = elapsed + elapsed.min(LONGEST_LOG_GAP);
                eprint(&format!("{}: {status}", stage.name));
            }
        } else if elapsed >= BAR_DELAY {
            let bar = stage.bar.get_or_insert_with(|| {
                let template =
                    if stage.steps == 0 { "{spinner} {prefix}: {wide_msg}" } else { "{prefix} {bar:28} {wide_msg}" };
                let style = ProgressStyle::with_template(template).expect("the templates are valid");
                ProgressBar::new(stage.steps).with_style(style).with_prefix(stage.name.clone())
            });
            bar.set_position(done);
            bar.set_message(status);
            bar.tick();
        }
    }

    fn interrupt(&self) -> ! {
        // The guard is held until the exit, so that no other thread replaces a file after the interrupt.
        let _no_file_is_replaced = files::abandon_writes();
        let mut screen = self.screen();
        let interrupt_message = screen.interrupt_message.take().unwrap_or_else(|| "stopped by a signal".into());
        screen.say("interrupted:", Style::new().yellow(), &interrupt_message);
        std::process::exit(1)
    }
}

impl Console {
    pub fn start(quiet: bool, json: bool) -> Self {
        let shared = Arc::new(Shared::default());
        let (for_signal, for_ticker) = (shared.clone(), shared.clone());
        // Without the handler, Ctrl-C still stops the program, only less tidily.
        _ = ctrlc::set_handler(move || for_signal.interrupt());
        if !quiet {
            std::thread::spawn(move || {
                loop {
                    std::thread::sleep(Duration::from_millis(100));
                    for_ticker.redraw();
                }
            });
        }
        Self { shared, quiet, json }
    }

    pub fn clear(&self) {
        let mut screen = self.shared.screen();
        screen.remove_bar();
        screen.stage = None;
    }

    pub fn error(&self, message: &str) {
        self.clear();
        self.shared.screen().say("error:", Style::new().red(), message);
    }

    fn say_once(&self, label: &str, style: Style, message: &str) {
        let mut screen = self.shared.screen();
        if !screen.printed.iter().any(|printed| printed == message) {
            screen.printed.push(message.to_owned());
            screen.say(label, style, message);
        }
    }
}

impl Front for Console {
    /// A reader that stops early, like `head`, is no error.
    fn show(&self, json: Json, text: Text) -> io::Result<()> {
        self.clear();
        let mut stdout = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
        let written = if self.json { json(&mut stdout) } else { stdout.write_all(text().as_bytes()) };
        match written.and_then(|()| stdout.flush()) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            result => result,
        }
    }

    fn inform(&self, message: &str) {
        self.clear();
        if !self.quiet {
            eprint(message.trim_end());
        }
    }

    fn on_interrupt(&self, interrupt_message: String) {
        self.shared.screen().interrupt_message = Some(interrupt_message);
    }

    fn can_ask(&self) -> bool {
        io::stdin().is_terminal() && Term::stderr().is_term()
    }

    /// Shows `details` even when quiet.
    fn ask(&self, details: &str, question: &str) -> io::Result<bool> {
        self.clear();
        write!(io::stderr(), "{details}\n{question} [y/N] ")?;
        let mut answer = String::new();
        io::stdin().lock().read_line(&mut answer)?;
        Ok(["y", "yes"].contains(&answer.trim().to_lowercase().as_str()))
    }
}

impl Progress for Console {
    fn note(&self, message: &str) {
        if !self.quiet {
            self.say_once("note:", Style::new().cyan(), message);
        }
    }

    fn warn(&self, message: &str) {
        self.say_once("warning:", Style::new().yellow(), message);
    }

    fn stage(&self, name: &str, steps: u64) {
        let mut screen = self.shared.screen();
        screen.remove_bar();
        self.shared.done.store(0, Ordering::Relaxed);
        screen.stage =
            Some(Stage { name: text::printable(name), steps, started: Instant::now(), next_log: FIRST_LOG, bar: None });
    }

    fn advance(&self, steps: u64) {
        self.shared.done.fetch_add(steps, Ordering::Relaxed);
    }
}
