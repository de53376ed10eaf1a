//! The flags of a warm start.

use std::path::PathBuf;

use anyhow::Result;

use super::args::first_given;
use super::{Context, usage};
use crate::ansatz::{Warm, WarmOptions, WarmStart};
use crate::base::files;
use crate::formats::{parse_answer, read_answer};
use crate::problem::Problem;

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
    pub fn given_flag(&self) -> Option<&'static str> {
        first_given([(self.warm_start.is_some(), "--warm-start"), (self.warm_epsilon.is_some(), "--warm-epsilon")])
    }

    pub fn options(&self, problem: &Problem, rounds: Option<usize>, context: &Context) -> Result<WarmOptions> {
        let start = match &self.warm_start {
            Some(word) if word.as_os_str().eq_ignore_ascii_case("classical") => Some(WarmStart::Classical),
            Some(path) => Some(WarmStart::Given(match &context.supplied.start {
                Some(content) => parse_answer(content, &files::label(path), problem, context.front)?.into(),
                None => read_answer(path, problem, context.front)?.into(),
            })),
            None if self.warm_epsilon.is_some() && rounds.is_none() => {
                return Err(usage("--warm-epsilon needs a warm start; add --warm-start classical, or leave it out"));
            }
            None => None,
        };
        Ok(WarmOptions { start, rounds, epsilon: self.warm_epsilon.unwrap_or(WarmOptions::default().epsilon) })
    }
}
