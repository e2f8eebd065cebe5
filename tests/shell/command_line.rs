//! Options, pipes, JSON and exit statuses.

use crate::{MANTRA, run};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

const NATURALS: &str = "Tell(nat(0)) Tell(nat(N) <- nat(M) & N = M + 1) ";

#[test]
fn files_run_first_and_e_leaves_the_pipe_unread() {
    let result = run(&["tests/scripts/conflicts.kb", "-e", "Ask(wet(X))"], "Ask(dry(X))");
    assert!(result.out.ends_with("Answer: yes X=road (contradicted)\n"), "{result:?}");
    assert!(run(&["tests/scripts/conflicts.kb"], "Ask(dry(field))").out.ends_with("Answer: yes\n"));
}

#[test]
fn exit_statuses() {
    assert_eq!(run(&[], "Ask(p)").status, 0);
    assert_eq!(run(&[], "Tell(p(a)").status, 1);
    assert_eq!(run(&["--timeout", "soon"], "").status, 2);
    let missing = run(&["missing.kb"], "Tell(p) Ask(p)");
    assert_eq!((missing.status, missing.out.as_str()), (1, "Answer: yes\n"));
}

#[test]
fn strict_stops_at_the_first_warning() {
    let result = run(&["--strict"], "Tell(king(John))\nAsk(king(X))");
    assert_eq!((result.status, result.out.as_str()), (1, ""));
    assert!(result.err.starts_with("error: `John`"));
}

#[test]
fn limits_end_in_undecided_and_the_shell_goes_on() {
    for (options, reason) in [(["--timeout", "0.2"], "time"), (["--max-memory", "30M"], "memory")] {
        let result = run(&options, format!("{NATURALS} Ask(nat(X) & X < 1) Tell(p) Ask(p)"));
        assert_eq!(
            (result.status, result.out),
            (1, format!("Answer: yes X=0\nAnswer: undecided ({reason} limit)\nAnswer: yes\n"))
        );
    }
    let runaway =
        run(&["--timeout", "0.2"], "Tell(n(0)) Tell(up :p= n(N) & M = N + 1 ==> Retract(n(N)), Tell(n(M))) Run()");
    assert!(runaway.out.ends_with("Answer: undecided (time limit)\n"));
}

#[test]
fn max_answers_stops_an_infinite_question() {
    let result = run(&["--max-answers", "2"], format!("{NATURALS} Ask(nat(X))"));
    assert_eq!((result.status, result.out.as_str()), (0, "Answer: yes X=0\nAnswer: yes X=1\n"));
}

#[test]
fn json_lines() {
    let result =
        run(&["--format", "json"], "Tell(p(\"A b\", 2.50, f(x1)))\nAsk(p(X, Y, Z))\nTell(p &)\nWhy(p(_, _, _))");
    let objects: Vec<Value> = result.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let solutions = json!([{"bindings": {"X": "A b", "Y": 2.5, "Z": {"term": "f(x1)"}}, "value": "true"}]);
    assert_eq!(
        objects[0],
        json!({
            "command": "ask", "source": "<stdin>", "line": 2, "value": "true", "complete": true, "solutions": solutions,
        })
    );
    assert_eq!((&objects[1]["command"], &objects[1]["error"]["column"]), (&json!("tell"), &json!(9)));
    assert_eq!(
        objects[2]["explanation"],
        json!([{"text": "fact p(\"A b\", 2.5, f(x1))", "source": "<stdin>", "line": 1}])
    );
    assert_eq!((result.status, result.err.as_str()), (1, ""));
}

#[test]
fn colour_only_when_asked_for() {
    assert!(!run(&[], "Tell(p) Ask(p)").out.contains('\x1b'));
    let coloured = run(&["--color", "always"], "Tell(p) Ask(p) oops");
    assert!(coloured.out.contains('\x1b') && coloured.err.contains('\x1b'));
}

#[test]
fn a_program_can_converse_and_hang_up() {
    let mut child =
        Command::new(MANTRA).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
    for (command, answer) in
        [("Tell(p(a))\nAsk(\np(X))", "Answer: yes X=a"), (&format!("{NATURALS} Ask(nat(X))"), "Answer: yes X=0")]
    {
        writeln!(input, "{command}").unwrap();
        assert_eq!(output.next().unwrap().unwrap(), answer);
    }
    drop(output);
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), ended.stderr), (Some(0), Vec::new()));
}

#[test]
fn completions_name_the_options() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(run(&["--completions", shell], "").out.contains("max-answers"));
    }
}
