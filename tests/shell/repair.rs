//! Trust from files, the proposal's life, `--check`, and the forms that a repair is given in.

use crate::{Run, run, run_in};
use serde_json::{Value, json};
use std::fs;

const TABLES: &str =
    r#"Import("a.csv", in(K, V)) Import("b.csv", in(K, V), trust = Sure) Tell(<- in(K, A) & in(K, B) & A != B)"#;

fn with_tables(arguments: &[&str], commands: &str) -> (Run, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.csv"), "K,V\ncy,europe\ncy,europe\ntr,asia\nfr,europe\n").unwrap();
    fs::write(folder.path().join("b.csv"), "K,V,Sure\ncy,asia,2.5\ntr,europe,1\n").unwrap();
    (run_in(&folder, arguments, format!("{TABLES}\n{commands}")), folder)
}

fn stable(result: &Run) -> Vec<&str> {
    let mut lines: Vec<&str> = result.out.lines().filter(|line| !line.starts_with(' ')).collect();
    lines.sort_unstable();
    lines
}

#[test]
fn trust_adds_up_and_survives_save() {
    let (result, folder) = with_tables(&["--strict"], r#"Trust(in(tr, asia), 0.5) Repair() Save("s.kb")"#);
    assert_eq!(stable(&result), ["Repair: Retract(in(cy, europe))", "Repair: Retract(in(tr, asia))"]);
    let again = run_in(&folder, &["--strict", "s.kb", "-e", r#"Repair() Save("t.kb")"#], "");
    assert_eq!(stable(&again), stable(&result));
    assert_eq!(fs::read(folder.path().join("s.kb")).unwrap(), fs::read(folder.path().join("t.kb")).unwrap());
    let raised = run_in(&folder, &["--strict", "s.kb", "-e", r#"Trust("a.csv", 3) Repair()"#], "");
    assert_eq!(stable(&raised), ["Repair: Retract(in(cy, asia))", "Repair: Retract(in(tr, asia))"]);
}

#[test]
fn a_proposal_lasts_until_the_base_changes() {
    let (result, _) = with_tables(&[], "Repair() Tell(in(jp, asia)) Apply() Apply()");
    assert!(result.err.contains("has changed") && result.err.contains("no proposal"), "{result:?}");
    let (result, _) = with_tables(&[], "Repair() Ask(in(fr, europe)) Apply() Conflicts()");
    assert_eq!(stable(&result).pop(), Some("Violation: in(tr,asia) & in(tr,europe)"));
    assert_eq!(result.out.matches("Violation").count(), 1);
}

#[test]
fn check_exits_with_three_only_if_nothing_else_went_wrong() {
    let status = |commands: &str| run(&["--check", "-e", commands], "").status;
    assert_eq!(
        ["Tell(p)", "Tell(p) Tell(zoo, q & ~q)", "Tell(p) Tell(<- p)", "Tell(p & ~p) Drop(zoo)"].map(status),
        [0, 3, 3, 1]
    );
}

#[test]
fn a_repair_as_json_and_as_a_table() {
    let (result, folder) = with_tables(&["--format", "json"], r#"Export("r.csv", Repair()) Repair()"#);
    let last: Value = serde_json::from_str(result.out.lines().last().unwrap()).unwrap();
    let expected = json!([["in(cy, europe)"], ["in(tr, europe)", "in(tr, asia)"], { "rules": 0, "facts": 3 }]);
    assert_eq!(json!([last["retract"], last["ties"], last["cost"]]), expected);
    let table = fs::read_to_string(folder.path().join("r.csv")).unwrap();
    assert!(table.lines().count() == 5 && table.contains("\"a.csv:2, a.csv:3\",2,retract"), "{table}");
}
