//! `qkc backends`.

use anyhow::Result;
use serde_json::json;

use super::Context;
use super::hardware::AccountArgs;
use crate::report::{self, FORMAT};
use crate::store::Catalog;

const EXAMPLES: &str = "\
Examples:
  qkc backends
  qkc backends show ibm_kingston
  qkc backends list --live";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(clap::Subcommand)]
enum Command {
    /// List the built-in and imported devices (the default)
    #[command(after_help = EXAMPLES)]
    List {
        /// Ask IBM Quantum for your instance's devices and their queues
        #[arg(long)]
        live: bool,
        #[command(flatten)]
        account: AccountArgs,
    },
    /// Show one device's figures and dead parts
    #[command(after_help = EXAMPLES)]
    Show { name: String },
}

pub fn execute(args: &Args, context: &Context) -> Result<()> {
    match &args.command {
        Some(Command::Show { name }) => {
            let device = Catalog::open().device(name)?;
            context.show(|| report::device_json(&device), || report::device_text(&device))
        }
        Some(Command::List { live: true, account }) => {
            let devices = account.connect(context)?.backends()?;
            context.show(|| json!({ "format": FORMAT, "backends": devices }), || report::live_devices_text(&devices))
        }
        _ => {
            let catalog = Catalog::open();
            let devices = catalog.names().iter().map(|name| catalog.device(name)).collect::<Result<Vec<_>, _>>()?;
            context.show(|| report::devices_json(&devices), || report::devices_text(&devices))
        }
    }
}
