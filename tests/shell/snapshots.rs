//! The wording of explanations and diagnostics. Review a change with `cargo insta review`.

use crate::{files, run};

#[test]
fn faulty_scripts() {
    for path in files("tests/shell/faulty", "kb") {
        insta::assert_snapshot!(
            path.file_stem().unwrap().to_str().unwrap(),
            run(&[], std::fs::read(&path).unwrap()).err
        );
    }
}

#[test]
fn explanations() {
    let result = run(&[], include_str!("samples/explanations.kb"));
    assert_eq!(result.err, "");
    insta::assert_snapshot!(result.out);
}
