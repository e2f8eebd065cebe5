//! TPTP files, and the pictures of proofs and explanations.

use crate::run_in;
use std::fs;

#[test]
fn a_problem_is_told_with_its_includes_and_proved() {
    let folder = tempfile::tempdir().unwrap();
    let axioms = "fof(a, axiom, ![X]: (man(X) => mortal(X)), file('x', y)).\n/* not taken */ cnf(b, axiom, ~mortal(X) | $false).";
    let problem = "% a comment\ninclude('men.ax', [a]).\ncnf(c, hypothesis, man('Socrates')).\nfof(g, conjecture, ?[X]: ((mortal(X) & X != f(X)) | f(X) = X)).";
    fs::write(folder.path().join("men.ax"), axioms).unwrap();
    fs::write(folder.path().join("p.p"), problem).unwrap();
    fs::write(folder.path().join("n.p"), "cnf(a, axiom, p(a)).\ncnf(g, negated_conjecture, ~p(X)).").unwrap();
    fs::write(folder.path().join("bad.p"), "cnf(a, axiom, p).\nfof(b, axiom, p & q | r).").unwrap();
    let result =
        run_in(&folder, &[], r#"Import("p.p") Prove() Why() Import(n, "n.p") Prove(n) Import(b, "bad.p") Bases()"#);
    assert_eq!(result.out.matches("Answer: yes").count(), 2, "{result:?}");
    assert!(
        result.out.contains("[men.ax:1]") && result.err.contains("line 2: `|`") && !result.out.contains("b:"),
        "{result:?}"
    );
}

#[test]
fn a_proof_and_an_explanation_are_drawn() {
    let folder = tempfile::tempdir().unwrap();
    let script = r#"Tell(man(plato) & owl(tyto)) Tell(mortal(X) <- man(X))
        Draw("g.dot", Prove(mortal(plato) | god(plato))) Draw(k, "w.svg", Why(mortal(plato))) Draw("no.svg", Prove(man(tyto)))"#;
    let result = run_in(&folder, &[], script);
    let [graph, tree] = ["g.dot", "w.svg"].map(|name| fs::read_to_string(folder.path().join(name)).unwrap());
    assert_eq!(
        (graph.matches("dir=none").count(), graph.contains("owl"), tree.matches("marker-end").count()),
        (2, false, 2)
    );
    assert!(result.err.contains("no proof") && !folder.path().join("no.svg").exists());
}
