//! Any bytes as a TPTP problem.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mantra_fuzz::import("p", "", bytes));
