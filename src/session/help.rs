//! `Help`: a list of topics, and for each a few lines and an example that runs as it stands.
//! The text is in `help.txt`, where a topic starts with `= name`.

use super::{Event, Listener};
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
    let found = entries().find(|(names, _)| names.split(' ').any(|name| name.eq_ignore_ascii_case(topic)));
    let (names, text) = found.ok_or_else(|| {
        Problem::new(format!("there is no help on `{}`", brief(topic)))
            .suggest(topic, topics(), "`Help()` lists the topics")
            .about(topic)
    })?;
    let name = names.split(' ').next().unwrap_or(names);
    say(&Verb::from_word(name).map_or_else(|| name.to_owned(), Verb::usage));
    text.trim_end().lines().for_each(|line| say(format!("  {line}").trim_end()));
    Ok(())
}
