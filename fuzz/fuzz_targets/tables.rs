//! Any bytes as a table in each text format, with its headings and without.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for extension in ["csv", "tsv", "json", "jsonl"] {
        mantra_fuzz::import(extension, ", p(Name, Born) & q(Name)", bytes);
    }
    mantra_fuzz::import("csv", ", p(?1, ?2)", bytes);
});
