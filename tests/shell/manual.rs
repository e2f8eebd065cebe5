//! Runs the examples in `Help`, the README and the manual.
//!
//! A `mantra` block is a session at the prompt, and the blocks of one page share a base. A `console`
//! block shows a command line and all that it prints on standard output.

use crate::{files, run, run_in};

fn blocks<'t>(page: &'t str, language: &'t str) -> impl Iterator<Item = &'t str> {
    page.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

#[test]
fn every_topic_of_help_has_an_example_that_runs() {
    let listing = run(&[], "help").out;
    let topics: Vec<&str> =
        listing.lines().filter_map(|line| line.strip_prefix("  ")).flat_map(str::split_whitespace).collect();
    assert!(topics.len() > 21);
    for topic in topics {
        let text = run(&[], format!("help {topic}")).out;
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("countries.csv"), "Code,Capital\nFR,Paris\n").unwrap();
        let example: Vec<&str> = text.lines().filter_map(|line| line.strip_prefix("    ")).collect();
        let result = run_in(&folder, &["--strict"], example.join("\n"));
        assert!(!example.is_empty() && result.status == 0, "{topic}: {result:?}");
    }
}

#[test]
fn the_manual_shows_real_output() {
    for path in files("docs", "md").into_iter().chain(["README.md".into()]) {
        let page = std::fs::read_to_string(&path).unwrap();
        let (typed, shown): (Vec<&str>, Vec<&str>) =
            blocks(&page, "mantra").flat_map(str::lines).partition(|line| line.starts_with("k> "));
        let typed: Vec<&str> = typed.iter().map(|line| &line[3..]).collect();
        let folder = tempfile::tempdir().unwrap();
        for table in ["csv", "ttl"].into_iter().flat_map(|extension| files("kb-examples", extension)) {
            std::fs::copy(&table, folder.path().join(table.file_name().unwrap())).unwrap();
        }
        let result = run_in(&folder, &["--strict"], typed.join("\n"));
        assert_eq!(
            (result.out.replace("<stdin>", "<prompt>").lines().collect::<Vec<_>>(), result.status),
            (shown, 0),
            "{path:?} {}",
            result.err
        );
        for (command, shown) in
            blocks(&page, "console").filter_map(|block| block.strip_prefix("$ mantra ")?.split_once('\n'))
        {
            let quoted = command.split('\'').enumerate();
            let arguments: Vec<&str> = quoted
                .flat_map(|(at, part)| if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() })
                .collect();
            assert_eq!(run_in("kb-examples", &arguments, "").out, shown, "{path:?}");
        }
    }
}
