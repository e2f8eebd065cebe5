//! Imports run one way: down the table of modules in `docs/architecture.md`.

use std::fs;
use std::path::Path;

/// The modules in each row of the table, top first.
fn levels() -> Vec<Vec<String>> {
    let page = fs::read_to_string("docs/architecture.md").unwrap();
    let rows = page.lines().skip_while(|line| !line.starts_with("| `")).take_while(|line| line.starts_with('|'));
    let modules = |row: &str| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2).map(String::from).collect();
    rows.map(modules).collect()
}

/// The code of a file or a folder, without unit tests.
fn code(path: &Path) -> String {
    if path.is_dir() {
        return fs::read_dir(path).unwrap().map(|entry| code(&entry.unwrap().path())).collect();
    }
    if path.ends_with("tests.rs") { String::new() } else { fs::read_to_string(path).unwrap() }
}

/// Inside the rule engine too: a plan is made without the join, and a join runs without the writer.
#[test]
fn the_planner_and_the_join_only_read() {
    for (folder, above) in [("plan", &["join", "fixpoint"][..]), ("join", &["fixpoint"][..])] {
        let code = code(&Path::new("src/rules").join(folder));
        for module in above {
            assert!(!code.contains(&format!("::{module}")), "`{folder}` imports `{module}`");
        }
        assert!(!code.contains("mut Tables") && !code.contains("mut Store"), "`{folder}` can write tables");
    }
}

#[test]
fn imports_run_downward() {
    let levels = levels();
    let level = |module: &str| {
        let listed = levels.iter().position(|level| level.iter().any(|known| known == module));
        listed.unwrap_or_else(|| panic!("the table has no `{module}`"))
    };
    for path in fs::read_dir("src").unwrap().map(|entry| entry.unwrap().path()) {
        let module = path.file_stem().unwrap().to_str().unwrap();
        if ["lib", "main", "testing"].contains(&module) {
            continue;
        }
        for rest in code(&path).split("crate::").skip(1) {
            let used = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap();
            let is_shared = level(used) == levels.len() - 1;
            assert!(used == module || is_shared || level(used) > level(module), "`{module}` imports `{used}`");
        }
    }
}
