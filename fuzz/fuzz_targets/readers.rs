//! Gives each input to every reader: problems, device files, and OpenQASM.
#![no_main]

use std::sync::LazyLock;

use qkc::{Circuit, Device, Problem};

static DEVICE: LazyLock<Device> =
    LazyLock::new(|| Device::parse(include_bytes!("../../calibrations/ibm_boston.json")).expect("it is built in"));

libfuzzer_sys::fuzz_target!(|content: &[u8]| {
    _ = Problem::parse(content, None);
    qkc::read_with_any_flags(content);
    _ = Device::parse(content);
    _ = Circuit::parse(&String::from_utf8_lossy(content), &DEVICE);
});
