//! Any bytes as OWL's functional syntax.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mantra_fuzz::import("ofn", "", bytes));
