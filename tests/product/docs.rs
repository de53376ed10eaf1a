//! Every `qkc` command in a `sh` block of the README and the manual must succeed, and print what it is pinned to.
#![cfg(unix)]

use std::fs;

use crate::fake_ibm::Fake;
use crate::pinned::{Transcript, pinned_tests};
use crate::sandbox::{copy_folder, project};

fn run_commands_of(page: &str) -> Transcript {
    let (_fake, mut sandbox) = Fake::start();
    sandbox.install_sbatch();
    copy_folder(&project("examples"), &sandbox.path("examples"));
    sandbox.write(
        "my_device_calibrations.csv",
        fs::read(project("tests/fixtures/devices/cnot_calibrations.csv")).unwrap(),
    );
    let text = fs::read_to_string(project(page)).unwrap();
    let blocks = text.split("```sh\n").skip(1).map(|block| block.split("```").next().unwrap());
    let commands: Vec<&str> = blocks.flat_map(str::lines).filter_map(|line| line.strip_prefix("qkc ")).collect();
    assert!(!commands.is_empty(), "{page} has no command");
    let mut transcript = Transcript::default();
    for command in commands {
        let mut command = command.split(" #").next().unwrap().split(" > ").next().unwrap().replace("JOB_ID", "job1");
        // There is no terminal to confirm on, and of the long studies one run must do.
        if command.contains("--submit") && !command.contains("--yes") {
            command += " --yes";
        }
        if command.contains("paper.toml") || command.contains("defaults.toml") {
            command += " --shard 1/150";
        }
        transcript.record(&sandbox, &command);
    }
    transcript
}

macro_rules! pages {
    ($($name:ident: $page:literal,)*) => {
        pinned_tests! {
            $($name: ($page.trim_start_matches("docs/").trim_end_matches(".md"), run_commands_of($page)),)*
        }

        #[test]
        fn no_page_with_a_command_is_left_out() {
            for path in fs::read_dir(project("docs")).unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_file()) {
                let has_command = fs::read_to_string(&path).unwrap().contains("\nqkc ");
                assert!(!has_command || [$($page),*].iter().any(|page| path.ends_with(page)), "{}", path.display());
            }
        }
    };
}

pages! {
    readme: "README.md",
    inputs: "docs/inputs.md",
    models: "docs/models.md",
    constraints: "docs/constraints.md",
    devices: "docs/devices.md",
    compiler: "docs/compiler.md",
    simulation: "docs/simulation.md",
    network: "docs/network.md",
    prediction: "docs/prediction.md",
    tuning: "docs/tuning.md",
    warm_starts: "docs/warm-starts.md",
    hardware: "docs/hardware.md",
    sweeps: "docs/sweeps.md",
    paper: "docs/paper.md",
    command_line: "docs/command-line.md",
}
