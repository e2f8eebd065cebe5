//! What Tab and an editor offer: commands outside brackets, and inside them wrappers, names, help topics or paths.

use super::editor::Assistant;
use crate::compute::{Fold, Function};
use crate::session::help_topics;
use crate::syntax::Verb;
use crate::syntax::lexer::{self, Token, Wrapper};
use rustyline::Context;
use rustyline::completion::{Completer, Pair};

const MOST_CANDIDATES: usize = 500;

/// The command that the end of `text` is inside, and how many brackets deep.
fn enclosing(text: &str) -> (Option<Verb>, usize) {
    lexer::tokens(text).fold((None, 0), |(verb, depth), (token, span)| match token {
        Token::Name if depth == 0 => (Verb::from_word(&text[span]), 0),
        Token::Open | Token::OpenList => (verb, depth + 1),
        Token::Close | Token::CloseList => (verb, depth.saturating_sub(1)),
        _ => (verb, depth),
    })
}

pub enum Offer {
    Words(Vec<String>),
    Paths,
}

/// Where the word at the end of the text starts, and what may stand in its place. `names` gives those with a prefix.
pub fn offer(before: &str, names: &dyn Fn(&str) -> Vec<String>) -> (usize, Offer) {
    let quote =
        lexer::tokens(before).last().filter(|(token, _)| *token == Token::OpenQuote).map(|(_, span)| span.start);
    let word = before.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_' || c == '-').len();
    let start = quote.unwrap_or(word);
    let typed = &before[start..];
    let (verb, depth) = enclosing(&before[..start]);
    let matching = |word: &&str| word.to_lowercase().starts_with(&typed.to_lowercase());
    let words: Vec<String> = match verb {
        _ if depth == 0 => Verb::all().map(Verb::word).filter(matching).map(|word| format!("{word}(")).collect(),
        Some(
            Verb::Load
            | Verb::Save
            | Verb::Import
            | Verb::Export
            | Verb::Forget
            | Verb::Trust
            | Verb::Reload
            | Verb::Draw,
        ) if quote.is_some() && depth == 1 => {
            return (start, Offer::Paths);
        }
        _ if before[..start].ends_with('@') && quote.is_none() => {
            let words = Function::all().map(Function::word).chain(["follows", "row", "source"]);
            words.filter(matching).map(|word| format!("{word}(")).collect()
        }
        Some(Verb::Help) => help_topics().filter(matching).map(String::from).collect(),
        _ => {
            let prefix = if quote.is_some() { typed.trim_start_matches(['"', '\'']) } else { typed };
            let direction = if matches!(verb, Some(Verb::Tell | Verb::Retract)) { "to-" } else { "from-" };
            let wrappers =
                Wrapper::SPELLINGS.into_iter().filter(|wrapper| depth == 1 && wrapper.starts_with(direction));
            let is_after = |sign: char| before[..start].trim_end().ends_with(sign);
            let folds = Fold::ALL.map(Fold::word).into_iter().filter(|_| is_after('='));
            let options = verb.map_or(&[][..], Verb::options).iter().copied().filter(|_| depth == 1 && is_after(','));
            wrappers
                .chain(folds)
                .filter(matching)
                .map(|word| format!("{word}("))
                .chain(options.filter(matching).map(|option| format!("{option} = ")))
                .chain(names(prefix))
                .collect()
        }
    };
    (start, Offer::Words(words))
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(&self, line: &str, position: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        let names = |prefix: &str| {
            self.session.try_borrow().map(|session| session.names_starting(prefix, MOST_CANDIDATES)).unwrap_or_default()
        };
        let pair = |word: String| Pair { display: word.trim_end_matches('(').to_owned(), replacement: word };
        // A tab that is pasted as space must not ask whether to list hundreds of names, and take the next key for the reply.
        let before = &line[..position];
        if (before.ends_with(char::is_whitespace) || before.ends_with([',', ')', '&', '|']))
            && !before.trim_start().to_lowercase().starts_with("help")
        {
            return Ok((position, vec![pair(" ".to_owned())]));
        }
        match offer(before, &names) {
            (start, Offer::Words(words)) => Ok((start, words.into_iter().map(pair).collect())),
            (_, Offer::Paths) => self.files.complete_path(line, position),
        }
    }
}
