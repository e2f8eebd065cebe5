//! Any bytes as OWL/XML or RDF/XML.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mantra_fuzz::import("owl", "", bytes));
