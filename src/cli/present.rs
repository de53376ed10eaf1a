//! How a finished run is shown, whether it was simulated just now or ran on hardware days ago.

use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;

use super::{Context, usage};
use crate::files;
use crate::optimum::{Budget, solve};
use crate::plot::{self, PlotFile};
use crate::problem::Problem;
use crate::report::{FORMAT, RunReport, Setup, comparison, write_probabilities};
use crate::simulate::Measurements;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Also report the shots after classical repair and local search, beside random samples treated alike
    #[arg(long)]
    pub repair: bool,
    /// Write every outcome's probability, or frequency, as CSV
    #[arg(long, value_name = "FILE")]
    probabilities: Option<PathBuf>,
    /// Draw the best partition and the distribution of cuts (.svg or .png)
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PlotFile>,
}

impl OutputArgs {
    pub fn writes_files(&self) -> bool {
        self.probabilities.is_some() || self.plot.is_some()
    }

    pub fn check(&self, circuits: usize, input: Option<&std::path::Path>) -> Result<()> {
        if circuits > 1 && self.writes_files() {
            return Err(usage("--probabilities and --plot show one circuit; choose one --model"));
        }
        Ok(self.probabilities.as_deref().map_or(Ok(()), |path| files::check_destination(path, input))?)
    }

    pub fn save_probabilities(&self, measurements: &Measurements) -> crate::error::Result<()> {
        let save =
            |path: &PathBuf| files::write_with(path, |file| write_probabilities(&measurements.distribution, file));
        self.probabilities.as_ref().map_or(Ok(()), save)
    }

    pub fn report(
        &self,
        problem: &Problem,
        setup: Setup,
        measurements: &Measurements,
        repairs: bool,
        context: &Context,
    ) -> crate::error::Result<RunReport> {
        self.save_probabilities(measurements)?;
        let optimum = solve(problem, Budget::Brief, setup.seed, &context.console);
        let report = RunReport::new(problem, setup, measurements, optimum, repairs || self.repair)?;
        self.plot.as_ref().map(|file| file.save(&plot::run(problem, &report))).transpose()?;
        Ok(report)
    }
}

/// `several` keeps the shape of `--model all` even if only one model ran.
pub fn show(reports: &[RunReport], several: bool, context: &Context) -> Result<()> {
    if let ([report], false) = (reports, several) {
        return context.show(|| report, || report.text());
    }
    let mut document = json!({ "format": FORMAT, "runs": reports });
    reports[0].job_id.as_ref().inspect(|id| document["job_id"] = json!(id));
    context.show(
        || document,
        || reports.iter().map(RunReport::text).chain([comparison(reports)]).collect::<Vec<_>>().join("\n\n"),
    )
}
