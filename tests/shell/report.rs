//! The report in a headless browser: `cargo test --test shell report -- --ignored`, with `chromium` installed.

use crate::run_in;
use serde_json::{Value, json};
use std::fs;
use std::process::Command;

/// Uses the page as a reader would, and writes what it saw over it.
const READER: &str = r##"<script>
const seen = { refused: 0 }, all = selector => [...document.querySelectorAll(selector)];
addEventListener("securitypolicyviolation", () => seen.refused++);
function choose(id, text) {
  const control = document.getElementById(id);
  control.value = control.options ? [...control.options].find(option => option.text.includes(text)).value : text;
  control.dispatchEvent(new Event("input", { bubbles: true }));
  return document.getElementById("status").textContent;
}
seen.counts = all("#counts b").map(own => own.textContent);
seen.shown = all("article").length;
document.getElementById("more").click();
seen.more = all("article").length;
seen.search = choose("search", "SAO tome");
seen.script = [choose("search", "alert"), all("main .sentence").some(own => own.textContent.includes("<\/script><img src=x")), all("img").length];
choose("search", "");
seen.source = [choose("source", "c.csv"), choose("source", "Every")];
seen.topic = [choose("topic", "size("), choose("topic", "Every")];
seen.ties = choose("proposal", "decision");
addEventListener("load", () => {
  seen.requests = performance.getEntriesByType("resource").length;
  document.body.textContent = "@@" + JSON.stringify(seen) + "@@";
});
</script>"##;

#[test]
#[ignore = "needs Chromium"]
fn a_reader_can_count_search_and_filter() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let many = |value: &str| (0..50_000).map(|key| format!("k{key},{value}\n")).collect::<String>();
    fs::write(path("a.csv"), format!("K,V\n{}São Tomé,a\nevil,</script><img src=x onerror=alert(1)>\n", many("a")))
        .unwrap();
    fs::write(path("b.csv"), format!("K,V\n{}São Tomé,b\nevil,b\n", many("b"))).unwrap();
    fs::write(path("c.csv"), "K,N\nk1,1\nk1,2\n").unwrap();
    let script = r#"Import("a.csv", in(K, V)) Import("b.csv", in(K, V), trust = 2) Import("c.csv", size(K, N))
        Tell(<- in(K, A) & in(K, B) & A != B) Tell(<- size(K, A) & size(K, B) & A != B) Export("report.html", Repair())"#;
    assert_eq!(run_in(&folder, &["--strict"], script).status, 0);
    fs::write(path("read.html"), fs::read_to_string(path("report.html")).unwrap().replace("</body>", READER)).unwrap();

    let mut browser = Command::new("chromium");
    browser.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]);
    browser.args(["--disable-component-update", "--disable-sync", "--dump-dom"]);
    // Chromium will not start its sandbox as root.
    if Command::new("id").arg("-u").output().unwrap().stdout == b"0\n" {
        browser.arg("--no-sandbox");
    }
    let output =
        browser.arg(format!("--user-data-dir={}", path("profile").display())).arg(path("read.html")).output().unwrap();
    let page = String::from_utf8(output.stdout).unwrap();
    let seen: Value = serde_json::from_str(page.split("@@").nth(1).expect(&page)).unwrap();
    let one = "1 of 50,003 match";
    let all = "50,003 of 50,003 match";
    let expected = json!({
        "counts": ["50,003", "3", "50,002", "2"], "shown": 100, "more": 200, "search": one, "script": [one, true, 0],
        "source": [one, all], "topic": [one, all], "ties": one, "requests": 0, "refused": 0,
    });
    assert_eq!(seen, expected);
}
