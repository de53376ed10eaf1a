//! The command line: the only part of the crate that prints. One file a command.

mod args;
mod backends;
mod calibrations;
mod choices;
mod compile;
mod console;
mod context;
mod export;
mod hardware;
#[cfg(feature = "python")]
pub mod hosted;
mod inspect;
mod jobs;
mod present;
mod read_args;
mod resources;
mod run;
mod sweep;
mod warm_args;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{CommandFactory, Parser, Subcommand};
use console::Console;
use context::Context;
#[cfg(feature = "python")]
pub use context::{Front, Json, Made, Supplied, Text};

use crate::base::{DEFAULT_SEED, Error};

const EXAMPLES: &str = "\
Examples:
  qkc run --simulate-noise                     a built-in example under device noise
  qkc run graph.csv -k 3 --simulate-noise      your own graph
  qkc resources graph.csv                      what each model would cost
  qkc compile graph.csv -o circuit.qasm        OpenQASM 3 for ibm_boston
  qkc run graph.csv --submit                   run it on IBM Quantum

`qkc COMMAND --help` has more.";

/// Compile, simulate and run QAOA for max-k-cut, QUBOs and integer programs on IBM quantum hardware
#[derive(Parser)]
#[command(name = "qkc", version, after_help = EXAMPLES, max_term_width = 120)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

#[derive(clap::Args)]
#[command(next_help_heading = "General")]
struct Global {
    /// Seed of every random choice
    #[arg(long, global = true, value_name = "N", default_value_t = DEFAULT_SEED)]
    seed: u64,
    /// Threads to use; results do not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Print the result as JSON
    #[arg(long, global = true)]
    json: bool,
    /// Print no notes or progress; warnings and errors remain
    #[arg(long, short, global = true)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Write a problem's circuit as OpenQASM 3
    Compile(compile::Args),
    /// Simulate a problem's circuit, or run it on IBM Quantum, and report the answer
    Run(run::Args),
    /// Count qubits and gates for each model
    Resources(resources::Args),
    /// Show what was read, the penalties and the classical optimum
    Inspect(inspect::Args),
    /// Write the QUBO for annealers and classical solvers
    Export(export::Args),
    /// Run a plan of many experiments, with tables, figures and a report
    Sweep(sweep::Args),
    /// List and show devices
    Backends(backends::Args),
    /// Import or fetch a device's calibration
    Calibrations(calibrations::Args),
    /// List, follow and cancel hardware jobs, and get their results
    Jobs(jobs::Args),
    /// Print a shell completion script
    #[command(
        after_help = "Examples:\n  qkc completions bash > ~/.local/share/bash-completion/completions/qkc\n  qkc completions zsh > ~/.zfunc/_qkc"
    )]
    Completions { shell: clap_complete::Shell },
}

fn usage(message: impl Into<String>) -> anyhow::Error {
    Error::Usage(message.into()).into()
}

/// Returns the exit code. `python` is the interpreter that runs it, if any.
pub fn main(arguments: Vec<OsString>, python: Option<PathBuf>) -> u8 {
    let Cli { command, global } = Cli::parse_from(arguments);
    let console = Console::start(global.quiet, global.json);
    let run = || {
        if let Some(threads) = global.threads {
            rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global()?;
        }
        execute(command, &Context::new(global.seed, &console, Default::default(), python))
    };
    let Err(error) = run() else {
        console.clear();
        return 0;
    };
    console.error(&format!("{error:#}"));
    if matches!(error.downcast_ref(), Some(Error::Usage(_))) { 2 } else { 1 }
}

fn execute(command: Command, context: &Context) -> anyhow::Result<()> {
    match command {
        Command::Compile(args) => compile::execute(&args, context),
        Command::Run(args) => run::execute(&args, context),
        Command::Resources(args) => resources::execute(&args, context),
        Command::Inspect(args) => inspect::execute(&args, context),
        Command::Export(args) => export::execute(&args, context),
        Command::Sweep(args) => sweep::execute(&args, context),
        Command::Backends(args) => backends::execute(&args, context),
        Command::Calibrations(args) => calibrations::execute(&args, context),
        Command::Jobs(args) => jobs::execute(&args, context),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "qkc", &mut script);
            context.print(&String::from_utf8_lossy(&script))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check_examples(command: &clap::Command) {
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        let examples: Vec<&str> = help.lines().filter(|line| line.starts_with("  qkc ")).collect();
        assert!(!examples.is_empty(), "`{}` has no example", command.get_name());
        for example in examples {
            let call = example.trim().split("  ").next().unwrap().split(" > ").next().unwrap();
            assert!(Cli::try_parse_from(call.split(' ')).is_ok(), "{call}");
        }
        command.get_subcommands().for_each(check_examples);
    }

    #[test]
    fn every_command_has_examples_that_parse() {
        Cli::command().debug_assert();
        check_examples(&Cli::command());
    }
}
