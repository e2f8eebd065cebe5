//! Any text as commands.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| mantra_fuzz::commands(text));
