//! The commands for a program that calls them, so that it shares every flag, default and check with a terminal.

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

use super::context::{Context, Front, Supplied};
use super::read_args::ReadArgs;
use super::{Cli, execute};
use crate::formats::ReadOptions;

/// The flags that make a problem of a file.
#[derive(Parser)]
struct Reading {
    /// Number of parts of a graph [default: 3]
    #[arg(long = "parts", value_name = "K")]
    k: Option<usize>,
    #[command(flatten)]
    read: ReadArgs,
}

pub struct Flag {
    /// Without its dashes.
    pub name: String,
    pub needs_value: bool,
    pub allows_value: bool,
    pub choices: Vec<String>,
    pub help: String,
}

/// Those of a command, or without one those of reading.
pub fn flags(command: Option<&str>) -> Vec<Flag> {
    let mut all = if command.is_some() { Cli::command() } else { Reading::command() };
    all.build();
    let flag = |argument: &clap::Arg| {
        let values = argument.get_num_args()?;
        let default = argument.get_default_values().first().filter(|_| values.takes_values());
        let default = default.map(|value| format!(" [default: {}]", value.display()));
        Some(Flag {
            name: argument.get_long().filter(|name| !["help", "json"].contains(name))?.to_owned(),
            needs_value: values.min_values() > 0,
            allows_value: values.takes_values(),
            choices: argument.get_possible_values().iter().map(|value| value.get_name().to_owned()).collect(),
            help: argument.get_help().map(ToString::to_string).into_iter().chain(default).collect(),
        })
    };
    command.and_then(|name| all.find_subcommand(name)).unwrap_or(&all).get_arguments().filter_map(flag).collect()
}

fn parse<T: Parser>(arguments: Vec<OsString>) -> Result<T, String> {
    T::try_parse_from([OsString::from("qkc")].into_iter().chain(arguments)).map_err(|error| {
        let said = error.to_string();
        let lines = said.lines().take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
        Vec::from_iter(lines.map(str::trim).filter(|line| !line.is_empty())).join(" ").replacen("error: ", "", 1)
    })
}

/// With k, if it is given.
pub fn read_options(arguments: Vec<OsString>) -> Result<(ReadOptions, Option<usize>), String> {
    parse(arguments).map(|Reading { k, read }| (read.options(), k))
}

/// A command whose flags are in order.
pub struct Call(Cli);

impl Call {
    pub fn parse(arguments: Vec<OsString>) -> Result<Self, String> {
        parse(arguments).map(Self)
    }

    pub fn threads(&self) -> Option<usize> {
        self.0.global.threads.map(usize::from)
    }

    pub fn execute(self, supplied: Supplied, front: &dyn Front) -> Result<(), String> {
        execute(self.0.command, &Context::new(self.0.global.seed, front, supplied, None))
            .map_err(|error| format!("{error:#}"))
    }
}
