//! A plain command skips the parser, and a ground literal the matcher. Each shortcut is compared with
//! the same command in a form that takes the general path.

use crate::seeded;
use mantra::{Options, Outcome, Session};
use proptest::prelude::*;
use proptest::sample::select;

/// Constants, and words that a shortcut must not take for one.
const ARGUMENTS: &str = r#"a a b "a" 'A' é "\u{e9}" "\q" x A _ 1 1.0 -1 007 2.50 -0.5 f(a) $1 mod
    abcdefgh abcdefghi abcdxfghi abcdefghijk abcdefghijkl 99999999999999999999999999999"#;

/// Commands as their word, base, literal and what follows them.
fn commands() -> impl Strategy<Value = Vec<[String; 4]>> {
    let word = select(&["Tell", "Tell", "tell", "Ask", "Ask", "Retract", "Why"][..]);
    let base = select(&["", "", "", "k,", "Zoo, ", "~k,"][..]);
    let start = select(&["p", "p", "~p", "~~p", "\"p\"", "q", "~q", "Ask", "to-logik"][..]);
    let arguments = prop::collection::vec(select(ARGUMENTS.split_whitespace().collect::<Vec<_>>()), 1..3);
    let end = select(&["\n", "\n", " ", ".\n\n", " # Ask(p(a))\n", "\nTell(q(X) <- p(X))\n", "\nTell(p(\n"][..]);
    let command = (word, base, start, arguments, end).prop_map(|(word, base, start, arguments, end)| {
        [word.into(), base.into(), format!("{start}({})", arguments.join(",\n")), end.into()]
    });
    prop::collection::vec(command, 1..40)
}

/// The outcomes of the commands, with each literal in the given form.
fn outcomes(commands: &[[String; 4]], form: impl Fn(&str, &str) -> String) -> Vec<Outcome> {
    let command = |[word, base, literal, end]: &[String; 4]| format!("{word}({base}{}){end}", form(word, literal));
    let script: String = commands.iter().map(command).collect();
    Session::new(Options::default()).run("script", &(script + "\nShow()\nShow(Zoo)\nConflicts()"))
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_plain_command_means_what_the_parser_says(commands in commands()) {
        // A diagnostic also holds the text of its line, which differs.
        let seen = |outcome: Outcome| {
            let messages: Vec<_> = outcome.warnings.iter().chain(&outcome.error).map(ToString::to_string).collect();
            (outcome.line, outcome.value, outcome.solutions, outcome.output, outcome.explanation, messages)
        };
        let plain = outcomes(&commands, |_, literal| format!(" {literal} "));
        let parsed = outcomes(&commands, |_, literal| format!("({literal})"));
        prop_assert_eq!(Vec::from_iter(plain.into_iter().map(seen)), Vec::from_iter(parsed.into_iter().map(seen)));
    }

    #[test]
    fn a_lookup_gives_what_the_matcher_does(commands in commands()) {
        let values = |outcomes: Vec<Outcome>| outcomes.iter().filter_map(|outcome| outcome.value).collect::<Vec<_>>();
        let twice = |word: &str, literal: &str| {
            if word == "Ask" { format!("{literal} & {literal}") } else { literal.into() }
        };
        prop_assert_eq!(values(outcomes(&commands, |_, literal| literal.into())), values(outcomes(&commands, twice)));
    }
}
