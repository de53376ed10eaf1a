//! `qkc calibrations`.

use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;

use super::Context;
use super::hardware::AccountArgs;
use crate::base::files;
use crate::store::{Catalog, Imported, import};

const EXAMPLES: &str = "\
Examples:
  qkc calibrations import ibm_kingston_calibrations_2026-06-11T06_33_42Z.csv
  qkc calibrations import props.json --name my_device -o my_device.json
  qkc calibrations fetch ibm_boston
  qkc calibrations fetch ibm_boston --at 2026-06-01";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
    /// Write the snapshot here, for --calibration [default: keep it in the data folder, for --target]
    #[arg(short, long, value_name = "FILE", global = true)]
    output: Option<PathBuf>,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Read IBM's calibration CSV, properties JSON or configuration JSON
    #[command(after_help = EXAMPLES)]
    Import {
        file: PathBuf,
        /// The device's name [default: from the file or its name]
        #[arg(long)]
        name: Option<String>,
        /// Where the figures came from, for the record [default: the file's name]
        #[arg(long, value_name = "TEXT")]
        source: Option<String>,
    },
    /// Download a device's calibration from IBM Quantum
    #[command(after_help = EXAMPLES)]
    Fetch {
        name: String,
        /// The last calibration up to this day (UTC) or time [default: the current one]
        #[arg(long, value_name = "DATE", value_parser = moment)]
        at: Option<jiff::Timestamp>,
        #[command(flatten)]
        account: AccountArgs,
    },
}

fn moment(word: &str) -> Result<jiff::Timestamp, String> {
    let forms = [word.to_owned(), format!("{word}Z"), format!("{word}T23:59:59Z")];
    let parsed = forms.iter().find_map(|form| form.parse().ok());
    parsed.ok_or("give a date such as 2026-06-01 or 2026-06-01T12:00:00Z".into())
}

pub fn execute(args: &Args, context: &Context) -> Result<()> {
    let (imported, origin) = match &args.command {
        Command::Import { file, name, source } => {
            let mut imported = import(file, name.as_deref())?;
            if let Some(source) = source {
                imported.set_source(source);
            }
            (imported, "imported")
        }
        Command::Fetch { name, at, account } => {
            (Imported::Calibration(account.connect(context)?.calibration(name, *at)?), "fetched")
        }
    };
    let path = match &args.output {
        Some(path) => files::write_output(path, imported.to_text()).map(|()| path.clone())?,
        None => Catalog::store(&imported)?,
    };
    let device = Catalog::open().assemble(imported, origin)?;
    super::args::note_assumptions(&device, context);
    if let Some(cause) = device.why_unusable() {
        context.front.warn(&format!("{} can run no circuit with a two-qubit gate: {cause}", device.name()));
    }
    let flag = match (&args.output, &device.calibration) {
        (None, Some(snapshot)) => format!("--target {}@{}", device.name(), snapshot.day()),
        (None, None) => format!("--target {}", device.name()),
        (Some(_), _) => format!("--target {}", files::label(&path)),
    };
    context.front.note(&format!("saved as {}; use it with {flag}", files::label(&path)));
    let mut summary = crate::report::device_json(&device);
    summary["output"] = json!(path.to_string_lossy());
    context.show(|| summary, || crate::report::device_text(&device))
}
