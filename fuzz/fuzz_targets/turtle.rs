//! Any bytes as Turtle, for the step from triples to axioms.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mantra_fuzz::import("ttl", "", bytes));
