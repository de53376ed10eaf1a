//! The commands for a program that calls them with keywords.
//!
//! Each keyword's value is set on the argument of the same name and parsed by that argument's own rule, so the program
//! shares every range, choice and conflict with a terminal.

use std::collections::BTreeMap;
use std::error::Error as _;
use std::ffi::OsString;
use std::sync::LazyLock;

use clap::error::ContextKind;
use clap::{Arg, Command, CommandFactory, FromArgMatches, Parser};

use super::context::{Context, Front, Supplied};
use super::hardware::{USUAL_DECOUPLING, USUAL_TWIRLING};
use super::read_args::ReadArgs;
use super::{Cli, execute};
use crate::base::setting::Setting;
use crate::formats::ReadOptions;

/// The words of each keyword's value. A switch has `true`, and the inputs stand under an empty keyword.
pub type Keywords = BTreeMap<String, Vec<OsString>>;

/// The settings that make a problem of a file.
#[derive(Parser)]
struct Reading {
    /// Number of parts of a graph [default: 3]
    #[arg(long = "parts", value_name = "K")]
    k: Option<usize>,
    #[command(flatten)]
    read: ReadArgs,
}

pub struct Keyword {
    pub name: String,
    pub needs_value: bool,
    pub allows_value: bool,
    pub choices: Vec<String>,
    pub help: String,
}

/// `as` is reserved in Python, and k is better known than `parts`.
fn keyword(long: &str) -> String {
    match long {
        "as" => "kind".into(),
        "parts" => "k".into(),
        long => long.replace('-', "_"),
    }
}

fn keyword_of(argument: &Arg) -> String {
    keyword(argument.get_long().unwrap_or_default())
}

/// Returns the arguments of a command, or without a command those that `qkc.Problem` takes.
fn definition(command: Option<&str>) -> Command {
    let mut all = if command.is_some() { Cli::command() } else { Reading::command() };
    all.build();
    command.and_then(|name| all.find_subcommand(name).cloned()).unwrap_or(all)
}

pub fn keywords(command: Option<&str>) -> Vec<Keyword> {
    let described = |argument: &Arg| {
        let values = argument.get_num_args()?;
        let default = argument.get_default_values().first().map(|value| format!(" [default: {}]", value.display()));
        let help = argument.get_help().map(ToString::to_string).unwrap_or_default();
        Some(Keyword {
            name: keyword(argument.get_long().filter(|name| !["help", "json"].contains(name))?),
            needs_value: values.min_values() > 0,
            allows_value: values.takes_values(),
            choices: argument.get_possible_values().iter().map(|value| value.get_name().to_owned()).collect(),
            help: if values.takes_values() { help + &default.unwrap_or_default() } else { help },
        })
    };
    definition(command).get_arguments().filter_map(described).collect()
}

/// Spells a setting as a Python keyword.
pub fn as_keyword(setting: Setting, value: Option<&str>) -> String {
    static SWITCHES: LazyLock<Vec<String>> = LazyLock::new(|| {
        let all = ["run", "compile", "inspect"].into_iter().flat_map(|command| keywords(Some(command)));
        all.filter(|keyword| !keyword.allows_value).map(|keyword| keyword.name).collect()
    });
    let name = keyword(&setting.words("-"));
    match value {
        None if SWITCHES.contains(&name) => format!("{name}=True"),
        None => format!("`{name}`"),
        Some(value) if !value.contains(char::is_lowercase) => format!("{name}={value}"),
        Some(value) => format!("{name}=\"{value}\""),
    }
}

fn refusal(error: &clap::Error, definition: &Command) -> String {
    let context = |kind: ContextKind| error.get(kind).map(ToString::to_string);
    let argument =
        definition.get_arguments().find(|argument| Some(argument.to_string()) == context(ContextKind::InvalidArg));
    let (value, name) =
        (context(ContextKind::InvalidValue).unwrap_or_default(), argument.map(keyword_of).unwrap_or_default());
    let choices = context(ContextKind::ValidValue).map(|choices| format!("the possible values are {choices}"));
    let reason = error.source().map(ToString::to_string).or(choices).unwrap_or_else(|| error.kind().to_string());
    format!("invalid value '{value}' for `{name}`: {reason}")
}

fn parse<T: CommandFactory + FromArgMatches>(command: Option<&str>, given: &Keywords) -> Result<T, String> {
    let definition = definition(command);
    let is_given = |argument: &&Arg| given.contains_key(&keyword_of(argument));
    for argument in definition.get_arguments().filter(is_given) {
        if let Some(other) = definition.get_arg_conflicts_with(argument).into_iter().find(is_given) {
            let [one, other] = [argument, other].map(keyword_of);
            return Err(format!("`{one}` cannot be used with `{other}`; leave one out"));
        }
    }
    // The values are set as the arguments' defaults, so no command line is built and no value can pass for a flag. clap
    // does not check defaults for conflicts, which is why that was done above.
    let fill = |command: Command| {
        command.mut_args(|argument| match given.get(&keyword_of(&argument)) {
            // `True` for a keyword whose value is optional stands for its usual one.
            Some(words) if words.is_empty() => {
                let is_decoupling = keyword_of(&argument) == "dynamical_decoupling";
                argument.default_value(if is_decoupling { USUAL_DECOUPLING } else { USUAL_TWIRLING })
            }
            Some(words) => argument.default_values(words.clone()),
            None => argument,
        })
    };
    let filled = command.into_iter().fold(fill(T::command()), |all, name| all.mut_subcommand(name, fill));
    let matches = filled.no_binary_name(true).try_get_matches_from(command);
    matches.and_then(|matches| T::from_arg_matches(&matches)).map_err(|error| refusal(&error, &definition))
}

/// Returns the options of reading, and k if it is given.
pub fn read_options(given: &Keywords) -> Result<(ReadOptions, Option<usize>), String> {
    parse(None, given).map(|Reading { k, read }| (read.options(), k))
}

/// A command whose keywords have been parsed and checked.
pub struct Call(Cli);

impl Call {
    pub fn new(command: &str, given: &Keywords) -> Result<Self, String> {
        parse(Some(command), given).map(Self)
    }

    pub fn threads(&self) -> Option<usize> {
        self.0.global.threads.map(usize::from)
    }

    pub fn execute(self, supplied: Supplied, front: &dyn Front) -> Result<(), String> {
        execute(self.0.command, &Context::new(self.0.global.seed, front, supplied, None))
            .map_err(|error| format!("{error:#}"))
    }
}
