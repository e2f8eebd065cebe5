//! Each engine against a slow, plain reading of its definition, through the public interface.
//! The runs are seeded. Set `PROPTEST_CASES` for a longer one.

mod aggregates;
mod choices;
mod entailment;
mod equations;
mod frames;
mod nets;
mod ontologies;
mod orders;
mod productions;
mod prove;
mod relations;
mod repair;
mod robustness;
mod rules;
mod shortcuts;
mod tables;
mod upkeep;
mod whole_bases;

use mantra::{Options, Outcome, Session, Truth, Value};
use proptest::test_runner::{Config, RngSeed};
use std::collections::BTreeMap;
use std::time::Duration;

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1991), failure_persistence: None, max_shrink_time: 10_000, ..Config::default() }
}

/// The values of each solution, and whether it is contradicted.
type Solutions = BTreeMap<Vec<String>, bool>;

/// A session that keeps its script, to show when a check fails.
struct Kb {
    session: Session,
    script: String,
}

impl Kb {
    fn new() -> Kb {
        Kb::within(Duration::from_secs(20))
    }

    fn within(timeout: Duration) -> Kb {
        let mut options = Options::default();
        options.timeout = Some(timeout);
        Kb { session: Session::new(options), script: String::new() }
    }

    fn with<S: std::fmt::Display>(sentences: impl IntoIterator<Item = S>) -> Kb {
        let mut kb = Kb::new();
        for sentence in sentences {
            drop(kb.run(&format!("Tell({sentence})")));
        }
        kb
    }

    /// Each command is cited by its line in the script, as the name of its source.
    fn attempt(&mut self, command: &str) -> Outcome {
        let line = self.script.lines().count().to_string();
        self.script += &format!("{command}\n");
        self.session.run(&line, command).pop().unwrap_or_default()
    }

    fn run(&mut self, command: &str) -> Outcome {
        let outcome = self.attempt(command);
        assert!(
            outcome.error.is_none() && outcome.limit.is_none(),
            "{:?} {:?} in\n{}",
            outcome.error,
            outcome.limit,
            self.script
        );
        outcome
    }

    fn value(&mut self, question: &str) -> Truth {
        self.run(&format!("Ask({question})")).value.unwrap()
    }

    fn solutions(&mut self, question: &str) -> Solutions {
        solutions(&self.run(&format!("Ask({question})")))
    }
}

fn solutions(outcome: &Outcome) -> Solutions {
    let text = |value: &Value| match value {
        Value::Name(text) | Value::Number(text) | Value::Term(text) => text.clone(),
        other => panic!("{other:?}"),
    };
    let all = outcome
        .solutions
        .iter()
        .map(|found| (found.bindings.iter().map(|(_, value)| text(value)).collect(), found.value == Truth::Both));
    let distinct: Solutions = all.collect();
    assert_eq!(distinct.len(), outcome.solutions.len(), "a solution is repeated in {outcome:?}");
    distinct
}

fn truth(holds: bool, opposed: bool) -> Truth {
    [[Truth::Neither, Truth::False], [Truth::True, Truth::Both]][usize::from(holds)][usize::from(opposed)]
}

fn sign(positive: bool) -> &'static str {
    if positive { "" } else { "~" }
}
