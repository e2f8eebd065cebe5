//! Below the limits nothing overflows the stack or runs out of time. Past them the refusal is short.

use crate::run;

const LARGE: usize = 100_000;

fn many(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

fn says_yes(script: String) {
    let result = run(&[], script);
    assert!(result.out.starts_with("Answer: yes") && result.status == 0, "{:.300} {:.300}", result.out, result.err);
    assert!(result.out.lines().count() < 1_500);
}

#[test]
fn wide_formulas() {
    let conjuncts = many(50_000, " & ", |at| format!("p(a{at})"));
    says_yes(format!("Tell({conjuncts}) Tell(~p(b)) Ask({conjuncts})"));
    says_yes(format!("Tell(p(a)) Ask({})", many(20_000, " & ", |at| format!("p(_X{at})"))));
    says_yes(format!("{}Tell(p) Ask(p)", "# comment\n".repeat(10 * LARGE)));
}

#[test]
fn long_lists_and_deep_terms() {
    let length = "Tell(len([], 0)) Tell(len([_ | T], N) <- len(T, M) & N = M + 1)";
    says_yes(format!(
        "{length} Tell(big([{}])) Why(big(_L) & len(_L, {LARGE}))",
        many(LARGE, ",", |at| at.to_string())
    ));
    says_yes(format!("Tell(p({}X, X{})) Ask(p(Y))", "f(".repeat(LARGE), ")".repeat(LARGE)));
}

#[test]
fn deep_derivations() {
    let chain = |link: &str| {
        many(LARGE, "\n", |at| {
            format!("Tell({})", link.replace('A', &format!("n{at}")).replace('B', &format!("n{}", at + 1)))
        })
    };
    says_yes(format!("{} Tell(r(n0)) Tell(r(Y) <- r(X) & e(X, Y)) Why(r(n{LARGE}))", chain("e(A, B)")));
    says_yes(format!("{} Tell(n0) Why(n{LARGE})", chain("B <- A")));
    says_yes(format!("{} Tell(h :h= n0 -/> z1) Why(from-snet(n0 -> n{LARGE}))", chain("h :h= A -> B")));
    says_yes(format!("{} Why(from-frame(n{LARGE} > n0))", chain("A :c< B")));
}

#[test]
fn refusals_are_short_and_change_nothing() {
    let hostile = [
        (format!("{}q", "~".repeat(LARGE)), "nested more than"),
        (format!("{}q{}", "(".repeat(3 * LARGE), ")".repeat(3 * LARGE)), "nested more than"),
        (many(40, " | ", |at| format!("a{at} & b{at}")), "normal form"),
        (many(200, " <-> ", |at| format!("a{at}")), "normal form"),
        ("n".repeat(2 << 20), "longer than"),
    ];
    for (formula, cause) in hostile {
        let result = run(&[], format!("Tell(p & ({formula}))\nShow()"));
        assert!(result.err.contains(cause) && result.err.len() < 1_000, "{:.1000}", result.err);
        assert_eq!((result.status, result.out.as_str()), (1, ""));
    }
}
