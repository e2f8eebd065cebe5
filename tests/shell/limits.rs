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

/// The planner gives up on the order of such goals, and the conditions after them must still be checked.
#[test]
fn disjunctions_too_many_to_order() {
    let nested = (0..200).fold("n(X)".to_owned(), |inner, _| format!("(q(X) | r(X) & {inner} & (r(X) | q(X)))"));
    let told = "Tell(q(1) & q(5) & r(2) & r(3) & r(4) & n(2) & n(3) & n(4) & n(6) & s(4))";
    let asked = format!("{nested} & X > 2 & not s(X)");
    let result = run(&[], format!("{told} Ask({asked}, order = X) Tell(t(X) <- {asked}) Ask(t(X), order = X)"));
    assert_eq!(result.out, "Answer: yes X=3\nAnswer: yes X=5\n".repeat(2), "{}", result.err);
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

#[test]
fn each_aggregate_inside_another_doubles_a_formula() {
    let nested =
        |depth| (0..depth).fold("p(X)".to_owned(), |inner, at| format!("N{at} = count(Y{at} : p(Y{at}) & {inner})"));
    assert_eq!(run(&[], format!("Tell(p(a)) Ask({})", nested(8))).out, "Answer: yes N7=1\n");
    let result = run(&[], format!("Tell(q <- {}) Show()", nested(60)));
    assert!(result.err.contains("too large") && result.out.is_empty(), "{:.1000}", result.err);
}

/// Each of its 4,096 clauses becomes a relation, and must not hold a record of all the others.
#[test]
fn a_rule_with_many_clauses_needs_little_memory() {
    let body = many(12, " | ", |at| format!("p{at}(X) & q{at}(X)"));
    let script = format!("Tell(p0(a) | p1(a)) Tell(q0(a) & q1(a)) Tell(r(X) <- {body}) Ask(r(a))");
    assert_eq!(run(&["--max-memory", "500M"], script).out, "Answer: yes\n");
}

#[test]
fn telling_stops_at_the_memory_limit() {
    let facts = many(600_000, "\n", |at| format!("Tell(p(name{at}, other{at}))"));
    let result = run(&["--max-memory", "30M"], format!("Tell(q) Ask(q)\n{facts}\nAsk(p(name599999, X))"));
    assert_eq!((result.status, result.out.as_str()), (1, "Answer: yes\n"));
    assert!(result.err.contains("memory limit") && result.err.len() < 1_000, "{:.1000}", result.err);
}

#[test]
fn an_import_that_passes_the_memory_limit_tells_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let rows = many(100_000, "\n", |at| format!("{at},{}", at + 1));
    std::fs::write(folder.path().join("t.csv"), format!("A,B\n{rows}")).unwrap();
    let template = many(40, " & ", |at| format!("p{at}(A, B, A)"));
    let script = format!("Tell(p0(1, 2, 1)) Import(\"t.csv\", {template}) Show()");
    let result = crate::run_in(&folder, &["--max-memory", "40M"], script);
    assert_eq!(result.out, "Answer: undecided (memory limit)\nTell(p0(1, 2, 1))\n");
}

/// The lapse of a match is noticed during the Tell that follows the wait.
#[test]
fn each_command_has_its_own_clock() {
    let mut options = mantra::Options::default();
    options.timeout = Some(std::time::Duration::from_millis(500));
    let mut session = mantra::Session::new(options);
    let chain = many(3_000, " ", |at| format!("Tell(e({at}, {}))", at + 1));
    let rules = "Tell(r(Y) <- start(Y) | r(X) & e(X, Y)) Tell(idle :p= not r(3000) ==> Print(idle))";
    assert_eq!(session.run("first", &format!("{chain} {rules} Run() Ask(e(X, Y) & e(Y, X))"))[0].output, ["idle"]);
    std::thread::sleep(std::time::Duration::from_millis(600));
    assert_eq!(session.run("later", "Tell(start(0)) Retract(start(0)) Run()")[0].output, ["idle"]);
}
