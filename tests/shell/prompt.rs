//! The prompt, on a pseudo-terminal.

use crate::MANTRA;
use rexpect::session::{PtySession, spawn_command};
use std::path::Path;
use std::process::Command;

/// The line editor turns bracketed paste on each time that it starts to read.
const READY: &str = "\x1b[?2004h";

struct Prompt(PtySession);

impl Prompt {
    fn open(folder: &Path) -> Prompt {
        let mut command = Command::new(MANTRA);
        command
            .current_dir(folder)
            .env("TERM", "xterm")
            .env("NO_COLOR", "1")
            .env("MANTRA_HISTORY", folder.join("history"));
        let mut prompt = Prompt(spawn_command(command, Some(30_000)).unwrap());
        prompt.0.exp_string(READY).unwrap();
        prompt
    }

    fn press(&mut self, keys: &str) {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
    }

    /// Types the keys, and returns what appears before the next prompt.
    fn enter(&mut self, keys: &str) -> String {
        self.press(keys);
        self.0.exp_string(READY).unwrap()
    }
}

#[test]
fn several_lines_pasting_and_history() {
    let folder = tempfile::tempdir().unwrap();
    let mut prompt = Prompt::open(folder.path());
    prompt.enter("Tell(bird(tweety) &\r  bird(woody))\r");
    assert!(
        prompt.enter("\x1b[200~Tell(cat(tom))\nAsk(cat(X) & bird(woody))\n\x1b[201~\r").contains("Answer: yes X=tom")
    );
    prompt.enter("Unify(Y, remembered)\r");
    prompt.press("\x04");
    assert_eq!(prompt.0.exp_eof().unwrap().matches("not saved").count(), 1);
    assert!(Prompt::open(folder.path()).enter("\x1b[A\r").contains("Answer: yes Y=remembered"));
}

#[test]
fn tab_completes_commands_wrappers_bases_names_and_files() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("animals.kb"), "Tell(zoo, elephant(\"Clyde II\"))").unwrap();
    let mut prompt = Prompt::open(folder.path());
    prompt.enter("lo\t\"ani\t\")\r");
    assert!(prompt.enter("as\tzo\t, from-a\tele\t(Cly\t)))\r").contains("Answer: yes"));
}

#[test]
fn ctrl_c_drops_a_line_or_stops_a_search_and_keeps_the_base() {
    let folder = tempfile::tempdir().unwrap();
    let mut prompt = Prompt::open(folder.path());
    prompt.enter("Tell(nat(0)) Tell(nat(N) <- nat(M) & N = M + 1)\r");
    assert!(!prompt.enter("Tell(half(\x03").contains("error"));
    prompt.press("Ask(nat(X) & X < 0)\r");
    prompt.0.exp_string("working").unwrap();
    assert!(prompt.enter("\x03").contains("Answer: undecided (interrupted)"));
    assert!(prompt.enter("Show()\r").contains("Tell(nat(0))"));
}

#[test]
fn a_no_gets_a_hint_and_a_long_list_its_count() {
    let folder = tempfile::tempdir().unwrap();
    let mut prompt = Prompt::open(folder.path());
    prompt.enter("Tell(robin :c< bird) Tell(robin(red) & (robin(red) -> sings(red)) & n(1) & n(2) & n(3) & n(4))\r");
    assert!(prompt.enter("Ask(from-logic(bird(red)))\r").contains("hint: `Ask(from-logic-frame(bird(red)))` says yes"));
    assert!(prompt.enter("Ask(sings(red))\r").contains("does not chain"));
    assert!(prompt.enter("Ask(n(X) & n(Y))\r").contains("16 answers"));
    assert!(prompt.enter("Taxonomy()\r").contains(" robin"));
}

#[test]
fn an_unclosed_command_awaits_more_and_a_plain_paste_loses_no_line() {
    let folder = tempfile::tempdir().unwrap();
    let mut prompt = Prompt::open(folder.path());
    prompt.press("Tell(n(0) &\r");
    prompt.0.exp_string("close the bracket").unwrap();
    let lines: String = (1..40).map(|number| format!("Tell(n({number}))\r")).collect();
    prompt.press(&format!("m(0))\r{lines}Ask(N = count(X : n(X)))\r"));
    prompt.0.exp_string("Answer: yes N=").unwrap();
    assert_eq!(prompt.0.read_line().unwrap().trim(), "40");
}
