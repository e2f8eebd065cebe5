//! A name in any script is one token, and whatever is printed reads back as the same thing.

use super::ast::Order;
use super::lexer::{Token, tokens};
use super::print::Printer;
use crate::term::Terms;
use crate::testing::{parse, seeded};
use crate::wording::is_unprintable;
use proptest::prelude::*;
use proptest::sample::select;

/// Names that need care, and any text at all in quotes.
fn name() -> impl Strategy<Value = String> {
    let tricky = [
        "a",
        "x",
        "royal-elephant",
        "österreich",
        "\"x\"",
        "\"X\"",
        "'not'",
        "\"42\"",
        "\"\"",
        "“Top”",
        "\"from-logik\"",
        "\"a-\"",
        "ask",
        "priority",
    ];
    let quoted = |text: String| format!("\"{}\"", text.escape_unicode());
    prop_oneof![4 => select(tricky.to_vec()).prop_map(String::from), 1 => "(?s).{0,4}".prop_map(quoted)]
}

fn term() -> impl Strategy<Value = String> {
    let leaf = prop_oneof![
        name(),
        select(&["X", "?y", "_", "1.50", "-3", "[]", "$1", "123456789012345678901234567"][..]).prop_map(String::from)
    ];
    leaf.prop_recursive(2, 6, 2, |inner| {
        (name(), inner.clone(), inner, 0..3).prop_map(|(f, a, b, form)| {
            [format!("{f}({a}, {b})"), format!("[{a}, {b}]"), format!("[{a} | {b}]")][form as usize].clone()
        })
    })
}

fn joined(
    leaf: impl Strategy<Value = String> + 'static,
    prefixes: &'static [&'static str],
    infixes: &'static [&'static str],
) -> impl Strategy<Value = String> {
    leaf.prop_recursive(4, 12, 2, move |inner| {
        prop_oneof![
            (select(prefixes), inner.clone()).prop_map(|(prefix, a)| format!("{prefix}({a})")),
            (inner.clone(), select(infixes), inner).prop_map(|(a, infix, b)| format!("({a}) {infix} ({b})")),
        ]
    })
}

fn formula() -> impl Strategy<Value = String> {
    let atom = prop_oneof![
        name(),
        (name(), term()).prop_map(|(p, a)| format!("{p}({a})")),
        (term(), term()).prop_map(|(a, b)| format!("{a} ≈ {b}"))
    ];
    joined(atom, &["~", "¬", "!Vx", "∃x, ?y", "!A X"], &["&", "∨", "->", "↔", "<=>", "|"])
}

fn sentence() -> impl Strategy<Value = String> {
    let sum = || joined(term(), &["-"], &["+", "-", "*", "/", "mod"]);
    let body = || {
        (formula(), sum(), select(&["<", "<=", ">", ">=", "=", "!="][..]), sum(), formula())
            .prop_map(|(a, b, test, c, d)| format!("{a}, {b} {test} {c}, not ({d})"))
    };
    let restriction = (select(&["!V r", "!E ~r", "!E (r | ~s & t)"][..]), name())
        .prop_map(|(start, filler)| format!("{start}:[{filler}, Top]"));
    prop_oneof![
        formula(),
        (term(), body()).prop_map(|(a, body)| format!("p({a}) & ~q :- {body}")),
        (name(), joined(prop_oneof![name(), restriction], &["~"], &["&", "|"]))
            .prop_map(|(name, concept)| format!("{name} :c= {concept}")),
        (name(), name(), name()).prop_map(|(a, b, c)| format!("{a} :h= {b} ↯ {c} ++ {c} ++ {a} → {b}")),
        (name(), body(), formula(), term()).prop_map(|(name, body, fact, a)| format!(
            "{name}(x) priority -2 :p= {body} ==> Tell({fact}), Print({a}), Halt()"
        )),
    ]
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_name_in_any_script_is_one_token(
        name in r"(not|to-logic|a|_|\p{L})(-?[\p{L}\p{Nd}][a\p{M}\p{Nd}_]?){1,3}",
        is_variable: bool,
        after in select(&["", "∧", "→", "-→", "->", "-_", "²", "\u{a0}", "’"][..]),
    ) {
        let (word, token) = if is_variable { (format!("?{name}"), Token::Variable) } else { (name, Token::Name) };
        let text = format!("¬{word}{after}");
        prop_assert_eq!(tokens(&text).nth(1), Some((token, 2..2 + word.len())));
    }

    #[test]
    fn printing_then_parsing_gives_the_same_sentence(text in sentence()) {
        let mut terms = Terms::default();
        let first = parse(&mut terms, &format!("Tell({text})"));
        let Ok(Order::Tell(statement)) = &first else { panic!("{text}: {first:?}") };
        let printed = Printer::new(&terms).show(statement);
        prop_assert!(!printed.contains(is_unprintable));
        prop_assert_eq!(&parse(&mut terms, &format!("Tell({printed})")), &first, "{}", printed);
    }
}
