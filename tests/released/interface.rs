//! A Rust program against the first release. It names each public item with its type.

use mantra::{Diagnostic, Limit, Options, Outcome, Session, Solution, Step, Truth, Value};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

fn session() -> Session {
    let mut options: Options = Options::default().clone();
    options.timeout = Some(Duration::from_secs(30));
    options.max_memory = None::<usize>;
    options.max_answers = Some(3usize);
    options.strict = false;
    options.sandbox = true;
    Session::new(options)
}

#[test]
fn answers_are_data() {
    let mut session = session();
    assert_eq!(session.run("facts", "Tell(has(ann, 2.5, f(b)) & ~has(ann, 2.5, f(b)))"), []);
    let outcomes: Vec<Outcome> = session.run("question", "\nWhy(has(A, B, C))");
    let Outcome { command, source, line, value, complete, limit, solutions, explanation, .. } = outcomes[0].clone();
    assert_eq!((command, source, line), ("why".to_owned(), "question".to_owned(), 2u32));
    assert_eq!((value, complete, limit), (Some(Truth::Both), true, None::<Limit>));

    let Solution { bindings, value, .. } = solutions[0].clone();
    let values = [Value::Name("ann".into()), Value::Number("2.5".into()), Value::Term("f(b)".into())];
    assert_eq!(bindings, ["A", "B", "C"].map(String::from).into_iter().zip(values).collect::<Vec<_>>());
    assert!(value.holds() && value.is_opposed());
    match value {
        Truth::Both => {}
        Truth::True | Truth::False | Truth::Neither => panic!("{value:?}"),
    }

    let Step { depth, text, bindings, .. } = explanation[0].clone();
    assert_eq!((depth, &bindings[0]), (0usize, &("A".to_owned(), "ann".to_owned())));
    assert!(!text.is_empty());
    assert!(explanation.iter().any(|step| step.told_at == Some(("facts".to_owned(), 1u32))));
    assert_eq!(session.run("show", "Bases()")[0].output, ["k (current): 2 facts"]);
}

#[test]
fn diagnostics_are_errors() {
    let outcomes = session().run("faulty", "Ask(unheard-of) Save(\"x.kb\")");
    assert_eq!((outcomes[0].warnings.len(), outcomes[0].value), (1, Some(Truth::Neither)));
    let error: Diagnostic = outcomes[1].error.clone().unwrap();
    let Diagnostic { message, advice, source, line, column, .. } = error.clone();
    assert_eq!((source, line, column, advice.is_some()), ("faulty".to_owned(), 1u32, 17usize, true));
    assert_eq!((Box::new(error) as Box<dyn std::error::Error>).to_string(), format!("faulty:1:17: {message}"));
}

#[test]
fn searches_can_be_stopped() {
    let mut session = session();
    let first = session.run("nat", "Tell(nat(0)) Tell(nat(s(X)) <- nat(X)) Ask(nat(X))").remove(0);
    assert_eq!((first.solutions.len(), first.complete, first.value), (3, false, Some(Truth::True)));
    let flag: Arc<AtomicBool> = session.interrupt_flag();
    flag.store(true, Ordering::Relaxed);
    let stopped = session.run("endless", "Ask(nat(X) & X < 0)").remove(0);
    assert_eq!((stopped.limit, stopped.value), (Some(Limit::Interrupted), None));
    assert_eq!(
        [Limit::Time, Limit::Memory, Limit::Interrupted].map(|limit| limit.to_string()),
        ["time limit", "memory limit", "interrupted"]
    );
}
