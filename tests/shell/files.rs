//! Encodings, tables, ontologies, Save, Draw and the sandbox.

use crate::{Run, run, run_in};
use std::fs;

fn with_file(name: &str, bytes: impl AsRef<[u8]>, commands: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), bytes).unwrap();
    run_in(&folder, &[], commands)
}

/// The text as various programs save it.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        text.chars().map(|c| c as u8).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('é', "e\u{301}").into(),
        text.trim_end().into(),
    ]
}

#[test]
fn a_script_reads_the_same_however_it_was_saved() {
    let script = "Tell(city(\"Orléans\", café)) # two\nAsk(city(X, café))\nWhy()\n";
    let clean = run(&[], script).out;
    assert!(clean.starts_with("Answer: yes X=\"Orléans\"\n"));
    let typed = [script.replace(", ", ",\u{a0}"), script.replace("\"O", "“O").replace("s\"", "s”")];
    for bytes in encodings(script).into_iter().chain(typed.map(Vec::from)) {
        let result = run(&[], &bytes);
        assert_eq!((&result.out, result.err.as_str()), (&clean, ""), "{bytes:?}");
    }
}

#[test]
fn mixed_encodings_and_binary_files_are_named() {
    assert!(run(&[], b"Tell(caf\xc3\xa9)\nTell(th\xe9)\n").err.contains("mixes encodings"));
    assert!(run(&[], b"Tell(a)\0\0\0\0").err.contains("not text"));
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let table = "Code,Official name,Area\nNA,\"Namibia, é\",1234.5\n007,,2\n";
    let commands = "Import(\"t.csv\", name(Code, ?\"official-name\") & area(Code, Area)) Show()";
    let expected = "Tell(name(\"NA\", \"Namibia, é\"))\nTell(area(\"NA\", 1234.5))\nTell(area(\"007\", 2))\n";
    let forms = [
        "sep=;\nCode;Official name;Area\nNA;Namibia, é;1.234,5\n007;;2\n;;\n",
        "Countries, 2026\n\nCODE\tOfficial_name\tArea\n NA \tNamibia, é\t1,234.50\n007\t\u{a0}\t2.0\n",
        "\"Area\",\"Code\",\"Official name\",\n\"1.2345E+03\",\"NA\",\"Namibia, é\",\n\"2\",\"007\",\"\",\n",
    ];
    for bytes in encodings(table).into_iter().chain(forms.map(Vec::from)) {
        let result = with_file("t.csv", &bytes, commands);
        assert_eq!(
            (result.out.as_str(), result.err.as_str()),
            (expected, "Imported t.csv: 2 rows, 3 facts, 1 empty cell\n"),
            "{bytes:?}"
        );
    }
}

#[test]
fn a_bad_row_is_named_and_the_others_are_kept() {
    let result = with_file("t.csv", "a,1\nb,2,3\n\"c,4\nd,5\n", "Import(\"t.csv\", p(?1, ?2)) Show()");
    assert_eq!(result.out, "Tell(p(a, 1))\nTell(p(d, 5))\n");
    assert!(result.err.contains("t.csv:2:1") && result.err.contains("t.csv:3:1"), "{}", result.err);
    let accounts = with_file("t.csv", "A\n(12)\n１２．５\n", "Import(\"t.csv\", p(A)) Show()");
    assert!(accounts.out == "Tell(p(\"(12)\"))\nTell(p(12.5))\n" && accounts.err.contains("negative"), "{accounts:?}");
    let doubt = with_file("t.csv", "A,B\nx,\"1,234\"\n", "Import(\"t.csv\", p(B)) Show()");
    assert!(doubt.out == "Tell(p(\"1,234\"))\n" && doubt.err.contains("`1,234` may have a decimal comma"), "{doubt:?}");
}

#[test]
fn an_ontology_becomes_frames() {
    let ontology = r#"import: other
[Term]
id: X:1
name: red thing ! note
def: "unclosed
intersection_of: X:2
intersection_of: has X:3
[Term]
id: X:4
is_a: X:2 {source="x"} ! thing
relationship: shows X:3
disjoint_from: X:1
[Typedef]
id: shows
is_a: has
is_transitive: true
"#;
    let result =
        with_file("o.obo", ontology, "Import(\"o.obo\") Ask(from-frame(\"X:1\" > \"X:4\")) Ask(label(\"X:1\", L))");
    assert_eq!(result.out, "Answer: yes (contradicted)\nAnswer: yes L=\"red thing\"\n");
    assert!(result.err.contains("1 import not found"));
}

const EVERYTHING: &str = r#"Tell(says("a\")\nQuit()\u{1b}[2J", [1.5, "X" | "not"]))
Tell(!Ex crown(x)) Tell(!Ex ring(x)) Retract(!Ex crown(x))
Tell(see :p= ring(X) ==> Tell(seen(X))) Run()
Tell(p(X) | ~q(X, "x")) Tell(r(X) <- seen(X) & not p(X))
Tell(a :c= !E s:[b]) Tell(s :r< t) Tell(c :k= d) Tell(g :h= d -> e) Tell(h :h= g ++ e -/> f)
"#;
const QUESTIONS: &str =
    "Ask(says(A, B)) Ask(ring(_X) & r(_X)) Ask(from-snet(h(c -> f))) Ask(from-frame(!E t:[Top] > a))";
const ANSWERS: &str = r#"Answer: yes A="a\")\nQuit()\u{1b}[2J" B=[1.5,"X"|"not"]
Answer: yes
Answer: no (refuted)
Answer: yes
"#;

/// The sample stands for what users have stored in format 1, and must always load.
#[test]
fn save_writes_format_one_and_it_loads() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(
        run_in(&folder, &[], format!("{EVERYTHING} Save(\"s.kb\") {QUESTIONS}")).out,
        format!("Fired: 1\n{ANSWERS}")
    );
    let sample = "tests/shell/samples/format-1.kb";
    assert_eq!(fs::read_to_string(folder.path().join("s.kb")).unwrap(), fs::read_to_string(sample).unwrap());
    let loaded =
        run(&["--strict"], format!("Tell(!Ex other(x)) Load({sample:?}) {QUESTIONS} Ask(other(_X) & seen(_X))"));
    assert_eq!(loaded.out, format!("{ANSWERS}Answer: no\n"));
}

#[test]
fn a_named_base_comes_back_under_its_name() {
    let result = with_file("s.kb", "", "Tell(zoo, p) Save(zoo, \"s.kb\") Drop(zoo) Load(\"s.kb\") Ask(zoo, p) Ask(p)");
    assert_eq!(result.out, "Answer: yes\nAnswer: yes\n");
}

#[test]
fn a_later_format_and_a_file_that_loads_itself_are_refused() {
    assert!(with_file("s.kb", "# Mantra knowledge base, format 3\nAsk(p)", "Load(\"s.kb\")").err.contains("format 3"));
    let looping = with_file("s.kb", "Load(\"./s.kb\") Tell(p) Ask(p)", "Load(\"s.kb\")");
    assert!(looping.err.contains("loads itself") && looping.out == "Answer: yes\n");
}

#[cfg(unix)]
#[test]
fn a_save_that_cannot_finish_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let old = "# Mantra knowledge base, format 1\n";
    fs::write(folder.path().join("s.kb"), old).unwrap();
    let commands = format!("Tell(p(\"{}\")) Save(\"s.kb\")", "x".repeat(9_000));
    let limited = ["-c", "trap '' XFSZ; ulimit -f 1; exec \"$0\" -e \"$1\"", crate::MANTRA, &commands];
    let result = std::process::Command::new("sh").args(limited).current_dir(&folder).output().unwrap();
    assert!(String::from_utf8_lossy(&result.stderr).contains("cannot write"));
    assert_eq!(fs::read_to_string(folder.path().join("s.kb")).unwrap(), old);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn the_sandbox_refuses_every_file_command() {
    let folder = tempfile::tempdir().unwrap();
    let result = run_in(
        &folder,
        &["--sandbox"],
        "Tell(a :c< b) Save(\"a.kb\") Load(\"a.kb\") Import(\"a.obo\") Draw(\"a.svg\") Export(\"a.csv\", p(X)) Reload()",
    );
    assert_eq!((result.err.matches("the sandbox refuses").count(), fs::read_dir(&folder).unwrap().count()), (6, 0));
}

#[test]
fn pictures_keep_names_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let chain: String = (0..200).map(|at| format!("Tell(big, c{at} :c< top)")).collect();
    let net = r#"Tell(h :h= "<b>&\"" -> c ++ c -> c ++ c -> "<b>&\"" ++ d -> c ++ d -/> c)
        Draw("a.svg") Draw("a.dot")"#;
    let result = run_in(&folder, &[], format!("{net} {chain} Draw(big, \"b.svg\") Draw(big, \"c.svg\", c7)"));
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap_or_default();
    assert!(read("a.svg").contains("&lt;b&gt;&amp;") && read("a.svg").contains("stroke-dasharray"));
    assert!(
        read("a.dot").contains(r#"label="<b>&amp;\"""#) && read("a.dot").contains("label=\"d\", fillcolor=\"#ffd54f\"")
    );
    assert!(result.err.contains("too large") && read("b.svg").is_empty() && read("c.svg").contains(">c7<"));
}
