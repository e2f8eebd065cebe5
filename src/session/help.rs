//! `Help`: a list of topics, and for each a few lines and an example that runs as it stands.
//! The text is in `help.txt`, where a topic starts with `= name`.

use super::{Event, Listener};
use crate::compute::Function;
use crate::problem::{Checked, Problem};
use crate::syntax::Verb;
use crate::wording::brief;

const TEXT: &str = include_str!("help.txt");

/// Each job, with its commands and then its other topics.
const GROUPS: [(&str, &str); 10] = [
    ("Tell and ask", "Tell  Ask  Why  Retract  Show  formulas  rules  wrappers"),
    ("Count and compute", "aggregates  functions  optional  lists  follows"),
    ("Bring tables in and out", "Import  Export  Sources  Forget  Reload"),
    ("Find and repair conflicts", "Conflicts  Trust  Repair  Apply  constraints"),
    ("Define and classify", "Taxonomy  Draw  frames  chains  ontologies  nets"),
    ("Choose, plan and act", "Cases  Abduce  Plan  Run  maybe  productions"),
    ("Prove", "Prove  Simplify  Complete  Solve  Unify  Entails  Cnf  sorts"),
    ("Keep your work", "Save  Load  From  Use  Bases  Drop"),
    ("Coming from another tool", "prolog  sql"),
    ("At the prompt", "Help  Quit"),
];

/// Each topic's names, and its text, whose first line sums it up.
fn entries() -> impl Iterator<Item = (&'static str, &'static str)> {
    TEXT.split("\n= ").filter_map(|entry| entry.trim_start_matches("= ").split_once('\n'))
}

pub fn topics() -> impl Iterator<Item = &'static str> {
    entries().filter_map(|(names, _)| names.split(' ').next())
}

fn entry(topic: &str) -> Option<(&'static str, &'static str)> {
    entries().find(|(names, _)| names.split(' ').any(|name| name.eq_ignore_ascii_case(topic)))
}

/// Points to a topic that is spelled nearly so, or else to those that use the word.
fn unknown(topic: &str) -> Box<Problem> {
    let word = topic.to_lowercase();
    let using =
        topics().zip(entries()).filter(|(_, (_, body))| body.to_lowercase().contains(word.trim_end_matches('s')));
    let using: Vec<String> = using.map(|(name, _)| format!("`Help({name})`")).take(4).collect();
    let otherwise =
        if using.is_empty() { "`Help()` lists the topics".to_owned() } else { format!("see {}", using.join(", ")) };
    let problem = Problem::new(format!("there is no help on `{}`", brief(topic)));
    problem.suggest(topic, entries().flat_map(|(names, _)| names.split(' ')), &otherwise).about(topic)
}

pub fn show(topic: Option<&str>, listener: &mut dyn Listener) -> Checked<()> {
    let lines = topic.map_or_else(|| Ok(contents()), help_on)?;
    for line in &lines {
        listener.event(Event::Line(line));
    }
    Ok(())
}

fn contents() -> Vec<String> {
    let groups = GROUPS.iter().flat_map(|(job, topics)| [format!("{job}:"), format!("  {topics}")]);
    groups.chain(["`help Ask` or `help rules` says more, with an example.".to_owned()]).collect()
}

pub fn help_on(topic: &str) -> Checked<Vec<String>> {
    if let Some(function) = Function::from_word(topic.trim_start_matches('@')).filter(|_| entry(topic).is_none()) {
        return Ok(vec![function.usage(), format!("  {}; see Help(functions)", function.help())]);
    }
    let (names, text) = entry(topic).ok_or_else(|| unknown(topic))?;
    let name = names.split(' ').next().unwrap_or(names);
    let mut lines = vec![Verb::from_word(name).map_or_else(|| name.to_owned(), Verb::usage)];
    for line in text.trim_end().lines() {
        match line {
            "{functions}" => {
                lines.extend(Function::all().map(|function| format!("  {:<24} {}", function.usage(), function.help())))
            }
            _ => lines.push(format!("  {line}").trim_end().to_owned()),
        }
    }
    if lines[0].contains("[k") {
        lines.push("  `k` is the name of a base, and may be left out.".to_owned());
    }
    Ok(lines)
}

#[test]
fn the_contents_list_each_topic_once_and_fit_a_screen() {
    let (mut listed, mut all): (Vec<&str>, Vec<&str>) =
        (GROUPS.iter().flat_map(|(_, words)| words.split_whitespace()).collect(), topics().collect());
    listed.sort_unstable();
    all.sort_unstable();
    assert_eq!(listed, all);
    assert!(Verb::all().all(|verb| all.contains(&verb.word())));
    assert!(contents().len() < 24 && contents().iter().all(|line| line.len() < 80));
}
