//! `Help`: a list of topics, and for each a few lines and an example that runs as it stands.
//! The text is in `help.txt`, where a topic starts with `= name`.

use super::{Event, Listener};
use crate::compute::Function;
use crate::problem::{Checked, Problem};
use crate::syntax::Verb;
use crate::wording::brief;

const TEXT: &str = include_str!("help.txt");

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
        topics().zip(entries()).filter(|(_, entry)| entry.1.to_lowercase().contains(word.trim_end_matches('s')));
    let using: Vec<String> = using.map(|(name, _)| format!("`Help({name})`")).take(4).collect();
    let otherwise =
        if using.is_empty() { "`Help()` lists the topics".to_owned() } else { format!("see {}", using.join(", ")) };
    let problem = Problem::new(format!("there is no help on `{}`", brief(topic)));
    problem.suggest(topic, entries().flat_map(|(names, _)| names.split(' ')), &otherwise).about(topic)
}

pub fn show(topic: Option<&str>, listener: &mut dyn Listener) -> Checked<()> {
    let mut say = |line: &str| listener.event(Event::Line(line));
    let Some(topic) = topic else {
        for (heading, commands) in [("Commands:", true), ("Topics:", false)] {
            say(heading);
            for (name, (_, text)) in
                topics().zip(entries()).filter(|(name, _)| Verb::from_word(name).is_some() == commands)
            {
                let title = Verb::from_word(name).map_or_else(|| name.to_owned(), Verb::usage);
                say(&format!("  {title:<33} {}", text.lines().next().unwrap_or("")));
            }
        }
        say("`Help(Ask)` or `Help(rules)` says more, with an example. `k` is the name of a base.");
        return Ok(());
    };
    if let Some(function) = Function::from_word(topic.trim_start_matches('@')).filter(|_| entry(topic).is_none()) {
        [function.usage(), format!("  {}; see Help(functions)", function.help())].iter().for_each(|line| say(line));
        return Ok(());
    }
    let (names, text) = entry(topic).ok_or_else(|| unknown(topic))?;
    let name = names.split(' ').next().unwrap_or(names);
    say(&Verb::from_word(name).map_or_else(|| name.to_owned(), Verb::usage));
    for line in text.trim_end().lines() {
        match line {
            "{functions}" => Function::all().for_each(|own| say(&format!("  {:<24} {}", own.usage(), own.help()))),
            _ => say(format!("  {line}").trim_end()),
        }
    }
    Ok(())
}
