//! Takes each input as a problem, a device and flags, through the compiler, the checker and the plain reference.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    qkc::compile_generated_case(bytes);
});
