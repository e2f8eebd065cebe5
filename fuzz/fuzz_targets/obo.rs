//! Any bytes as an OBO file.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mantra_fuzz::import("obo", "", bytes));
