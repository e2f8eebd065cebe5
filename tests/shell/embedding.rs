//! Mantra inside other programs: as a library, behind a pipe, and behind an editor.

use crate::run_in;
use mantra::{Limit, Session, Value};
use serde_json::{Value as Json, json};
use std::collections::HashSet;

#[test]
fn a_parameter_is_a_value_whatever_its_text() {
    let name = |text: &str| Value::from(text);
    let list = Value::list(&[name("a, b"), (-1).into(), Value::list(&[])]);
    let term = Value::compound("Odd name", &[name("X"), list.clone()]);
    assert_eq!(term.parts(), Some(("Odd name".to_owned(), vec![name("X"), list.clone()])));
    for value in [name("a) Drop(main"), name("X"), name("?x"), name("12"), name(""), 12.into(), list, term] {
        let mut session = Session::new(Default::default());
        assert_eq!(session.run_with("form", "Tell(p(?x))", &[("x", value.clone())]), []);
        assert_eq!(session.run("question", "Ask(p(X))")[0].solutions[0].get("X"), Some(&value));
    }
    let smuggled = [("x", Value::Term("a) Tell(b".to_owned()))];
    assert!(Session::new(Default::default()).run_with("form", "Tell(p(?x))", &smuggled)[0].error.is_some());
}

#[test]
fn a_session_moves_to_a_thread_and_is_cancelled_from_another() {
    let mut session = Session::new(Default::default());
    session.run("rules", "Tell(n(0)) Tell(n(X + 1) <- n(X))");
    let canceller = session.canceller();
    let search = std::thread::spawn(move || session.run("question", "Ask(n(X) & X < 0)"));
    while !search.is_finished() {
        std::thread::sleep(std::time::Duration::from_millis(100));
        canceller.cancel();
    }
    assert!(search.join().unwrap().iter().all(|own| own.value.is_none() && own.limit == Some(Limit::Interrupted)));
}

#[test]
fn a_short_row_tells_nothing() {
    let mut session = Session::new(Default::default());
    let rows = [vec![Some(1.into()), None], vec![Some(2.into())]];
    assert!(session.tell_rows("rows", "p(A)", &["a", "b"], rows).error.unwrap().message.contains("row 2"));
    assert_eq!(session.run("question", "Ask(p(X))")[0].solutions, []);
}

#[test]
fn many_rows_of_every_kind_come_back_as_they_went_in() {
    let cell = |row: i64| match row % 6 {
        0 => None,
        1 => Some(Value::Name(format!("a long name, number {row}"))),
        2 => Some(Value::Name(format!("n{}", row % 100))),
        3 => Some(Value::Number(format!("{row}.5"))),
        4 => Some((i64::MAX - row).into()),
        _ => Some(Value::list(&[row.into(), "x".into()])),
    };
    // Enough for a second thread to start.
    let rows = || (1..=300_000).map(|row| [Some(row.into()), cell(row)]);
    let mut options = mantra::Options::default();
    (options.threads, options.timeout) = (2.try_into().ok(), None);
    let mut session = Session::new(options);

    let bad = [Some(0.into()), Some(Value::Term("f(".into()))];
    let error = session.tell_rows("bad", "q(A, B)", &["a", "b"], rows().take(20_000).chain([bad]).chain(rows())).error;
    assert!(error.unwrap().message.starts_with("in row 20001,"));
    assert_eq!(session.run("question", "Ask(q(A, B))")[0].solutions, []);

    assert!(session.tell_rows("rows", "p(A, B)", &["a", "b"], rows()).error.is_none());
    let solutions = session.run("question", "Ask(p(A, B))").remove(0).solutions;
    let found: HashSet<_> = solutions.iter().map(|row| [row.get("A").cloned(), row.get("B").cloned()]).collect();
    assert!(found == rows().filter(|[_, cell]| cell.is_some()).collect());
}

#[test]
fn each_command_is_acknowledged_once() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("inner.kb"), "Tell(q(a)) Ask(q(X))").unwrap();
    let input = "Tell(p(a))\nTell(p(b))\nTell(p(c)) Load(\"inner.kb\")\nTel(p)\n# no command\nRetract(p(a))\n";
    let out = run_in(&folder, &["--format", "json", "--acknowledge"], input).out;
    let objects: Vec<Json> = out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let commands = |all: &[Json]| Json::from_iter(all.iter().map(|own| own["command"].clone()));
    assert_eq!(commands(&objects), json!(["tell", "tell", "tell", "load", null, "retract"]));
    assert_eq!(commands(objects[3]["results"].as_array().unwrap()), json!(["tell", "ask"]));
}

#[test]
fn the_language_server_answers_and_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("birds.kb"), "\nTell(flies(X) <- bird(X))").unwrap();
    let address = |name: &str| format!("file://{}/{name}", folder.path().display());
    let text = "Load(\"birds.kb\")\nTell(bird(\"😀\")) Ask(flies(X))\nSave(\"out.kb\")\nTell(a & & b)\nAsk(fl";
    let at = |id: u32, method: &str, line: u32, character: u32| {
        let position = json!({ "line": line, "character": character });
        let params = json!({ "textDocument": { "uri": address("main.kb") }, "position": position });
        json!({ "id": id, "method": format!("textDocument/{method}"), "params": params })
    };
    let messages = [
        json!({ "id": 0, "method": "initialize", "params": { "capabilities": {} } }),
        json!({ "method": "initialized", "params": {} }),
        json!({ "method": "textDocument/didOpen", "params": { "textDocument": { "uri": address("main.kb"), "text": text } } }),
        at(1, "definition", 1, 21),
        at(2, "references", 1, 6),
        at(3, "hover", 1, 21),
        at(4, "completion", 4, 6),
        json!({ "id": 5, "method": "shutdown" }),
        json!({ "method": "exit" }),
    ];
    let framed = messages.map(|mut message| {
        message["jsonrpc"] = "2.0".into();
        format!("Content-Length: {}\r\n\r\n{message}", message.to_string().len())
    });
    let run = run_in(&folder, &["--lsp"], framed.concat());
    let bodies = run.out.split("Content-Length").filter_map(|own| own.split_once("\r\n\r\n"));
    let replies: Vec<Json> = bodies.map(|own| serde_json::from_str(own.1).unwrap()).collect();
    let result = |id: u32| &replies.iter().find(|own| own["id"] == id).unwrap()["result"];
    assert_eq!(replies[1]["params"]["diagnostics"][0]["range"]["start"], json!({ "line": 3, "character": 9 }));
    assert_eq!(result(1)[0]["uri"], address("birds.kb"));
    assert_eq!(result(1)[0]["range"]["start"], json!({ "line": 1, "character": 5 }));
    assert_eq!(result(2).as_array().unwrap().len(), 2);
    assert!(result(3)["contents"]["value"].as_str().unwrap().contains("flies(X) <- bird(X)"));
    assert_eq!(result(4)[0]["label"], "flies");
    assert_eq!((run.status, folder.path().join("out.kb").exists()), (0, false));
}
