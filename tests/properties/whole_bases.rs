//! Bases that mix all the partitions: the cache is right after any change, a saved base answers
//! the same, and an explanation cites enough.

use crate::frames::{axiom, axiom_text};
use crate::{Kb, Solutions, seeded, sign, solutions};
use mantra::Truth;
use proptest::prelude::*;
use proptest::sample::select;

fn literal(terms: &'static [&'static str]) -> impl Strategy<Value = String> {
    (prop::bool::weighted(0.8), 0..7usize, select(terms), select(terms)).prop_map(|(positive, predicate, a, b)| {
        match predicate {
            0..5 => format!("{}c{predicate}({a})", sign(positive)),
            _ => format!("{}{}({a}, {b})", sign(positive), ["r", "s"][predicate - 5]),
        }
    })
}

/// `not` reads only `q`, which is told and never derived.
fn sentence(with_not: bool) -> impl Strategy<Value = String> {
    let (ground, open) = (|| literal(&["a", "b", "c"]), || literal(&["X", "X", "Y"]));
    let class = || (0..5).prop_map(|number| format!("c{number}"));
    let condition = select(if with_not { &["", "", " & not q(X)", " & not c4(X)"][..] } else { &[""][..] });
    prop_oneof![
        10 => ground(),
        1 => select(&["q(a)", "q(b)", "r :r< s", "c3(_)", "!Ex (c0(x) & r(x, a))", "r(a, _)"][..])
            .prop_map(String::from),
        1 => (ground(), ground()).prop_map(|(a, b)| format!("{a} | {b}")),
        4 => (open(), open(), condition)
            .prop_map(|(head, body, condition)| format!("{head} <- r(X, Y) & {body}{condition}")),
        2 => (class(), class(), class()).prop_map(|(head, a, b)| format!("{head}(X) <- {a}(X) | {b}(X)")),
        4 => axiom(&[0, 0, 1]).prop_map(|axiom| axiom_text(&axiom)),
        4 => (class(), select(&["->", "->", "-/>"][..]), class())
            .prop_map(|(a, link, b)| format!("h :h= {a} {link} {b}")),
        1 => (class(), class()).prop_map(|(a, b)| format!("{a} :k= {b}")),
    ]
}

fn class_literal() -> impl Strategy<Value = String> {
    (prop::bool::weighted(0.7), 0..5, select(&["a", "b"][..]))
        .prop_map(|(positive, class, term)| format!("{}c{class}({term})", sign(positive)))
}

/// One of the forms, with digits for its `A` and `B`.
fn about_two_classes(forms: &'static [&'static str]) -> impl Strategy<Value = String> {
    (select(forms), 0..5u8, 0..5u8)
        .prop_map(|(form, a, b)| form.replace('A', &a.to_string()).replace('B', &b.to_string()))
}

/// A small net in which most links are opposed.
fn contested_sentence() -> impl Strategy<Value = String> {
    let forms = &["h :h= cA -> cB", "h :h= cA -> cB", "h :h= cA -/> cB", "h :h= cA -/> cB", "cA :k= cB", "cA :c< cB"];
    prop_oneof![1 => class_literal(), 3 => about_two_classes(forms)]
}

fn question(terms: &'static [&'static str]) -> impl Strategy<Value = String> {
    let wrapper = select(&["from-all", "from-all", "from-logic", "from-logic-frame", "from-logic-snet"][..]);
    let pair = (literal(terms), select(&["&", "|"][..]), literal(terms));
    let formula = prop_oneof![3 => literal(terms), 1 => pair.prop_map(|(a, join, b)| format!("{a} {join} {b}"))];
    let about_names =
        &["from-frame(cA > cB)", "from-snet(cA -> cB)", "from-frame-snet(cA -> cB)", "from-frame-snet(cA -/> cB)"];
    prop_oneof![
        5 => (wrapper, formula).prop_map(|(wrapper, formula)| format!("{wrapper}({formula})")),
        1 => about_two_classes(about_names),
    ]
}

/// The value and the solutions without the numbers of witnesses, or `None` for an error.
fn answer(kb: &mut Kb, question: &str) -> Option<(Truth, Solutions)> {
    let outcome = kb.attempt(&format!("Ask({question})"));
    let unnumbered = |values: Vec<String>| {
        values.into_iter().map(|value| if value.starts_with('$') { "$".to_owned() } else { value }).collect()
    };
    Some((
        outcome.value?,
        solutions(&outcome).into_iter().map(|(values, opposed)| (unnumbered(values), opposed)).collect(),
    ))
}

/// Tells the sentences, and returns those that were accepted.
fn tell(kb: &mut Kb, sentences: &[String]) -> Vec<String> {
    sentences.iter().filter(|sentence| kb.attempt(&format!("Tell({sentence})")).error.is_none()).cloned().collect()
}

fn check_citations(sentences: &[String], questions: &[String]) -> Result<(), TestCaseError> {
    let mut kb = Kb::new();
    prop_assert_eq!(tell(&mut kb, sentences), sentences);
    for question in questions {
        let outcome = kb.run(&format!("Why({question})"));
        prop_assert!(!outcome.explanation.is_empty() || outcome.value.is_some_and(Truth::holds));
        // The first match, without the evidence against it.
        let steps = outcome.explanation.iter().take_while(|step| step.text != "against it:" && step.text != "match 2");
        let cited =
            steps.filter_map(|step| step.told_at.as_ref()).map(|(line, _)| &sentences[line.parse::<usize>().unwrap()]);
        if outcome.value.is_some_and(Truth::holds) {
            let mut alone = Kb::with(cited);
            prop_assert!(alone.value(question).holds(), "{}\nfrom\n{}", alone.script, kb.script);
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_changed_base_answers_like_a_fresh_one(
        first in prop::collection::vec(sentence(true), 0..12),
        steps in prop::collection::vec((sentence(true), 0..50usize, question(&["X", "X", "a", "b"])), 12),
    ) {
        let mut kb = Kb::new();
        tell(&mut kb, &first);
        for (sentence, dropped, question) in steps {
            match kb.run("Show()").output.get(dropped) {
                Some(command) => prop_assert!(
                    kb.run(&command.replacen("Tell", "Retract", 1))
                        .warnings
                        .iter()
                        .all(|warning| !warning.message.starts_with("nothing"))
                ),
                None => drop(tell(&mut kb, &[sentence])),
            }
            let mut fresh = Kb::new();
            kb.run("Show()").output.iter().rev().for_each(|command| drop(fresh.run(command)));
            prop_assert_eq!(answer(&mut kb, &question), answer(&mut fresh, &question), "{}", kb.script);
        }
    }

    #[test]
    fn a_saved_base_answers_the_same(
        sentences in prop::collection::vec(sentence(true), 0..16),
        questions in prop::collection::vec(question(&["X", "Y", "a"]), 6),
    ) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("saved.kb");
        let (mut kb, mut loaded) = (Kb::new(), Kb::new());
        tell(&mut kb, &sentences);
        kb.run("Tell(note :p= from(X) & r(X, Y) ==> Tell(s(Y, X))) Tell(from(_))");
        kb.attempt("Run(5)");
        kb.run(&format!("Save({path:?})"));
        prop_assert_eq!(loaded.session.run("load", &format!("Load({path:?})")), []);
        for question in &questions {
            prop_assert_eq!(answer(&mut kb, question), answer(&mut loaded, question), "{}", kb.script);
        }
    }

    #[test]
    fn the_cited_sentences_alone_give_the_yes(
        sentences in prop::collection::vec(sentence(false), 8..20),
        questions in prop::collection::vec(question(&["a", "b"]), 8),
    ) {
        check_citations(&sentences, &questions)?;
    }

    #[test]
    fn the_cited_links_do_not_defeat_each_other(
        sentences in prop::collection::vec(contested_sentence(), 8..18),
        pairs in prop::collection::vec([class_literal(), class_literal()], 24),
    ) {
        check_citations(&sentences, &pairs.iter().map(|pair| pair.join(" & ")).collect::<Vec<_>>())?;
    }
}

#[test]
fn a_conclusion_from_bottom_cites_the_axiom_that_speaks_of_it() {
    let sentences = ["c0 :c= ~c0", "c0 :c< !E r:[!E r:[~Top]]", "r :r< s"].map(String::from);
    assert!(Kb::with(&sentences).value("~r(a, a)").holds());
    check_citations(&sentences, &["~r(a, a)".to_owned()]).unwrap();
}

#[test]
fn a_default_on_a_cycle_is_cited_with_what_overrides_its_rival() {
    let sentences = ["h :h= c -> b", "h :h= a -> c", "b :k= a", "h :h= c -/> b", "a(t)", "c :k= b"].map(String::from);
    assert!(Kb::with(&sentences).value("~b(t) & b(t)").holds());
    check_citations(&sentences, &["~b(t) & b(t)".to_owned()]).unwrap();
}

#[test]
fn a_class_that_holds_of_everything_by_cases_is_inherited_from() {
    let mut kb = Kb::with(["linked :c= !E r:[Top]", "safe :c= !V r:[ok]", "any :c= linked | safe", "any :k= thing"]);
    assert_eq!(kb.value("thing(stranger)"), Truth::True);
}
