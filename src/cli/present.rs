//! How a finished run is shown, whether it was simulated just now or ran on hardware days ago.

use std::path::PathBuf;

use anyhow::Result;

use super::context::Made;
use super::{Context, usage};
use crate::base::setting::{MODEL, PLOT, PROBABILITIES};
use crate::base::{Progress, files};
use crate::outcome::Outcome;
use crate::problem::Problem;
use crate::report::plot::{self, PlotFile};
use crate::report::{self, write_probabilities};
use crate::run::Finished;
use crate::simulate::Measurements;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Also report the shots after classical repair and local search, beside random samples treated alike
    #[arg(long)]
    pub repair: bool,
    /// Write every outcome's probability, or frequency, as CSV
    #[arg(long, value_name = "FILE")]
    pub probabilities: Option<PathBuf>,
    /// Draw the best partition and the distribution of cuts, or a prediction (.svg or .png)
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PlotFile>,
}

impl OutputArgs {
    pub fn writes_files(&self) -> bool {
        self.probabilities.is_some() || self.plot.is_some()
    }

    /// This must be called after all inputs are read, so that it can refuse to overwrite one of them.
    pub fn check(&self, circuits: usize) -> Result<()> {
        if circuits > 1 && self.writes_files() {
            return Err(usage(format!("{PROBABILITIES} and {PLOT} show one circuit; choose one {MODEL}")));
        }
        let destinations = [self.probabilities.as_deref(), self.plot.as_ref().map(PlotFile::path)];
        Ok(files::check_destinations(destinations.into_iter().flatten())?)
    }

    pub fn save_probabilities(&self, measurements: &Measurements, progress: &dyn Progress) -> crate::base::Result<()> {
        let Some(path) = &self.probabilities else { return Ok(()) };
        // A job's results may have been stored there since the first check.
        files::check_destinations([&**path])?;
        let Some(distribution) = measurements.distribution() else { return Ok(()) };
        files::write_unless_cancelled(path, progress, |file| write_probabilities(&distribution, file))
    }

    pub fn save_plot(&self, problem: &Problem, outcome: &Outcome, progress: &dyn Progress) -> crate::base::Result<()> {
        self.plot.as_ref().map_or(Ok(()), |file| file.save(&plot::run(problem, outcome), progress))
    }

    /// Writes the files that were asked for, and lets go of the probabilities.
    pub fn save(&self, problem: &Problem, finished: Finished, progress: &dyn Progress) -> crate::base::Result<Outcome> {
        self.save_probabilities(&finished.measurements, progress)?;
        self.save_plot(problem, &finished.outcome, progress).map(|()| finished.outcome)
    }
}

/// `all_models` keeps the shape of `--model all` even if only one model ran.
pub fn show(problem: &Problem, outcomes: &[Outcome], all_models: bool, context: &Context) -> Result<()> {
    context.front.keep(Made::Runs(problem, outcomes));
    match outcomes {
        [outcome] if !all_models => context.show(|| report::run_json(outcome), || report::run_text(outcome)),
        _ => context.show(|| report::runs_json(outcomes), || report::runs_text(outcomes)),
    }
}
