//! The `mantra` program. All of it lives in the library's `shell` module.

fn main() -> std::process::ExitCode {
    mantra::shell_main()
}
