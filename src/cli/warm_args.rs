//! The flags of a warm start.

use std::path::PathBuf;

use anyhow::Result;

use super::{Context, usage};
use crate::ansatz::{Warm, WarmStart};
use crate::base::files;
use crate::base::setting::{Setting, WARM_EPSILON, WARM_START, first_given};
use crate::formats::{parse_answer, read_answer};
use crate::problem::Problem;
use crate::run::Choices;

#[derive(clap::Args)]
#[command(next_help_heading = "Warm start")]
pub struct WarmArgs {
    /// Start near a known answer: `classical`, or a file with a --json report or `name,part` lines
    #[arg(long, value_name = "classical|FILE")]
    warm_start: Option<PathBuf>,
    /// The probability that each vertex or variable starts elsewhere [default: 0.15]
    #[arg(long, value_name = "EPSILON", value_parser = Warm::parse_epsilon)]
    warm_epsilon: Option<f64>,
}

impl WarmArgs {
    pub fn given_flag(&self) -> Option<Setting> {
        first_given([(self.warm_start.is_some(), WARM_START), (self.warm_epsilon.is_some(), WARM_EPSILON)])
    }

    pub fn add_to(&self, choices: Choices, problem: &Problem, context: &Context) -> Result<Choices> {
        let warm_start = match &self.warm_start {
            Some(word) if word.as_os_str().eq_ignore_ascii_case("classical") => Some(WarmStart::Classical),
            Some(path) => Some(WarmStart::Given(match &context.supplied.start {
                Some(content) => parse_answer(content, &files::label(path), problem, context.front)?.into(),
                None => read_answer(path, problem, context.front)?.into(),
            })),
            None if self.warm_epsilon.is_some() && choices.rounds.is_none() => {
                let start = WARM_START.to("classical");
                return Err(usage(format!("{WARM_EPSILON} needs a warm start; add {start}, or leave it out")));
            }
            None => None,
        };
        Ok(Choices { warm_start, warm_epsilon: self.warm_epsilon, ..choices })
    }
}
