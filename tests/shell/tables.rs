//! How cells are read, damaged files, Export, sources, and what Save will not destroy.

use crate::{Run, run, run_in};
use std::fs;

fn with(files: &[(&str, &[u8])], commands: &str) -> (Run, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    (run_in(&folder, &[], commands), folder)
}

#[test]
fn no_cell_is_changed_in_silence() {
    // The text of a file, the template's argument and options, its values, and a word of what is said.
    let samples = [
        ("A\n1e-30\n2", "A)", r#""1e-30" 2"#, "more digits"),
        ("A\n+15550100123\n+12", "A)", r#""+15550100123" 12"#, "telephone"),
        ("A\n1.10\n1.1", "A)", "1.1", "the same number"),
        ("A\n1.10\n1.1", "@text(A))", r#""1.10" "1.1""#, ""),
        ("A\n01234\n12345", "A)", r#""01234" 12345"#, "leading zero"),
        ("A,B\n\"1787,1939\",x\n\"377,381,383\",x\n1,x", "A)", r#""1787,1939" "377,381,383" 1"#, "list"),
        ("B\tA\n1,2\t3.141", "A - 0 * @length(B))", "3.141", ""),
        ("B;A\n1,5;3.141\n2,75;4", "A + 0 * B)", "3141 4", ""),
        ("A;B\n3.141;x", "A), decimal = \",\"", "3141", ""),
        ("A\n31.12.2013\n05.01.2014\nn/a", "A)", r#""2013-12-31" "2014-01-05""#, "day first"),
        ("A,B\n\"Dec 31, 2013\",x\n1-Feb-2014 9:30,x", "A)", r#""2013-12-31" "2014-02-01T09:30:00""#, "as dates"),
        ("A\n03/04/2013", "A)", r#""03/04/2013""#, "@date"),
        ("A\n03/04/2013\nsoon", "@date(A, \"%m/%d/%Y\"))", r#""2013-03-04""#, "no value for 1 row"),
        ("A\n1\nN/A\n#DIV/0!", "A)", "1", "2 cells of `A`"),
        ("A\nNA\nFR", "A)", r#""NA" "FR""#, ""),
        ("A\nNA\n-999\n1", "A), missing = [-999]", r#""NA" 1"#, ""),
        ("B\tA\n1\t\"Heroes\n2\t\"Al\" in 3-D", "A)", r#""\"Heroes" "\"Al\" in 3-D""#, ""),
        ("sep=;\nB;A\n1; \"a; b\"", "A)", r#""a; b""#, ""),
        ("1,a;b", "?2)", r#""a;b""#, "separator"),
        ("title\nx:y\n1:2", "?2 + @row()), header = 2, separator = \":\"", "3", ""),
        ("A,B\n\"a, b\",x", "@each(@split(A, \",\")))", "a b", ""),
    ];
    for (text, argument, values, word) in samples {
        let (result, _) = with(&[("t.csv", text.as_bytes())], &format!("Import(\"t.csv\", p({argument}) Ask(p(X))"));
        let found: Vec<&str> = result.out.lines().map(|line| line.trim_start_matches("Answer: yes X=")).collect();
        assert_eq!(found.join(" "), values, "{text:?} {}", result.err);
        assert!(
            result.err.contains(word) && (!word.is_empty() || !result.err.contains("warning")),
            "{text:?} {}",
            result.err
        );
    }
}

#[test]
fn an_error_lists_the_columns_and_the_tables() {
    let (result, _) =
        with(&[("t.csv", b"id,Official name,code\n1,a,b\n")], r#"Import("t.csv") Import("t.csv", p(Kode))"#);
    assert!(
        result.err.contains(r#"row(Id, ?"Official name", Code)"#) && result.err.contains("are Code, "),
        "{}",
        result.err
    );
    let commands = r#"Tell(p(1)) Export("t.db", p(A), table = "x\"; --") Export("t.db", p(A), table = b) Import("t.db", q(A))
        Import("t.db", q(A), table = "x\"; --") Ask(q(A))"#;
    let (result, _) = with(&[], commands);
    assert!(result.err.contains("several could be meant") && result.out == "Answer: yes A=1\n", "{result:?}");
}

#[test]
fn a_damaged_file_changes_nothing() {
    for name in ["t.xlsx", "t.parquet", "t.sqlite", "t.json", "t.csv.gz"] {
        let (_, folder) = with(&[], &format!("Tell(p(@between(1, 3000))) Export({name:?}, p(A))"));
        let whole = fs::read(folder.path().join(name)).unwrap();
        let (result, _) = with(&[(name, &whole[..whole.len() / 2])], &format!("Import({name:?}, q(A)) Show()"));
        assert!(result.status == 1 && result.out.is_empty() && result.err.starts_with("error"), "{name} {result:?}");
        for step in [7, 61, 509] {
            let garbled: Vec<u8> = whole
                .iter()
                .enumerate()
                .map(|(at, &byte)| if at > 40 && at % step == 0 { !byte } else { byte })
                .collect();
            let (result, _) = with(&[(name, &garbled)], &format!("Import({name:?}, q(A))"));
            assert!(result.status < 2 && !result.err.contains("panicked"), "{name} {result:?}");
        }
    }
}

#[test]
fn an_archive_may_not_unpack_without_end() {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    std::io::Write::write_all(&mut packer, &vec![b'a'; 1 << 20]).unwrap();
    let (result, _) = with(&[("t.csv.gz", &packer.finish().unwrap().repeat(100))], r#"Import("t.csv.gz", p(?1))"#);
    assert!(result.err.contains("unpacks to over"), "{}", result.err);
}

#[test]
fn export_marks_guards_and_waits_for_the_whole_answer() {
    let commands = r#"Tell(p("=x", 2) & p(b, 1) & ~p(b, 1)) Export("t.csv", p(A, N), order = N, flag = Disputed)
        Tell(n(0)) Tell(n(N + 1) <- n(N)) Export("t.csv", n(N)) Export("c.tsv", Conflicts())"#;
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(run_in(&folder, &["--timeout", "0.3"], commands).out, "Answer: undecided (time limit)\n");
    assert_eq!(fs::read_to_string(folder.path().join("t.csv")).unwrap(), "A,N,Disputed\nb,1,yes\n'=x,2,\n");
    assert_eq!(fs::read_to_string(folder.path().join("c.tsv")).unwrap().lines().count(), 3);
    assert_eq!(run(&["--format", "csv"], "Tell(p(\"a,b\", 1)) Ask(p(A, N))").out, "A,N\n\"a,b\",1\n");
    assert_eq!(
        run(&["--format", "table"], "Tell(p(abc, 1) & p(d, 10)) Ask(p(A, N))").out,
        "A     N\n---  --\nabc   1\nd    10\n"
    );
}

#[test]
fn reload_reads_what_has_changed_or_else_keeps_what_was() {
    let folder = tempfile::tempdir().unwrap();
    let (table, script) = (folder.path().join("t.csv"), folder.path().join("r.kb"));
    let mut session = mantra::Session::new(mantra::Options::default());
    let mut shown = |files: [&str; 2], commands: &str| {
        for (path, text) in [&table, &script].iter().zip(files).filter(|pair| !pair.1.is_empty()) {
            fs::write(path, text).unwrap();
        }
        let outcomes = session.run("test", &format!("{commands} Show()"));
        let said = outcomes.iter().filter(|own| own.error.is_some() || !own.warnings.is_empty()).count();
        (outcomes.last().unwrap().output.join(" "), said)
    };
    let import = format!("Import({table:?}, p(A))");
    shown(["A\n1\n2\n", "Tell(a)"], &format!("{import} Load({script:?}) Tell(p(1))"));
    assert_eq!(shown(["A\n30\n", "Tell(bb)"], "Reload()"), ("Tell(p(1)) Tell(p(30)) Tell(bb)".into(), 0));
    assert_eq!(
        shown(["B\n4\n", "Tell(c"], &format!("Reload() Reload({script:?})")),
        ("Tell(p(1)) Tell(p(30)) Tell(bb)".into(), 2)
    );
    assert_eq!(
        shown(["A\n500\n", ""], &format!("{import} Forget(bb)")),
        ("Tell(p(1)) Tell(p(30)) Tell(p(500))".into(), 1)
    );
}

/// The sample stands for what users have stored in format 2, and must always load.
#[test]
fn format_two_keeps_its_sources() {
    let sample = fs::read("tests/shell/samples/format-2.kb").unwrap();
    let commands = r#"Load("old.kb") Save("new.kb") Why(in(fr, europe)) Forget("a.csv") Show(in) Sources()"#;
    let (result, folder) = with(&[("old.kb", &sample)], commands);
    assert_eq!(fs::read(folder.path().join("new.kb")).unwrap(), sample);
    assert!(
        result.out.contains("[a.csv:3, b.db[lands]:2]") && result.out.contains("Source: b.db[lands]: 2 sentences"),
        "{result:?}"
    );
    assert!(result.out.contains("Tell(in(fr, europe))") && !result.out.contains("Tell(in(cy, europe))"));
}

#[cfg(unix)]
#[test]
fn save_destroys_nothing_that_it_did_not_write() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let (_, folder) = with(&[("c.csv", b"A\n1\n"), ("notes.kb", b"# mine\n"), ("locked.kb", b"")], "");
    let path = |name: &str| folder.path().join(name);
    fs::set_permissions(path("locked.kb"), fs::Permissions::from_mode(0o444)).unwrap();
    symlink("far.kb", path("link.kb")).unwrap();
    let commands = r#"Import("c.csv", p(A)) Tell(zoo, q) Save("c.csv") Save("notes.kb") Save("locked.kb") Save("link.kb") Save("data\new.kb")"#;
    let said = run_in(&folder, &[], commands).err;
    for word in ["`Export`", "notes.kb.bak", "read-only", "backslash", "`zoo` is not in it"] {
        assert!(said.contains(word), "{word}: {said}");
    }
    let read = |name: &str| fs::read_to_string(path(name)).unwrap();
    assert_eq!([read("c.csv"), read("notes.kb.bak"), read("locked.kb")], ["A\n1\n", "# mine\n", ""]);
    assert!(path("link.kb").is_symlink() && path("far.kb").metadata().unwrap().permissions().mode() & 0o111 == 0);
}
