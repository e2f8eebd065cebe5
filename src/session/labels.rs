//! What people are shown beside a name: the first `label(Name, Label)` that was told, unless it only respells the name.

use super::{Event, Script, Session};
use crate::kb::Base;
use crate::problem::{Checked, Problem};
use crate::store::{Position, Predicate};
use crate::syntax::lexer::{self, Token};
use crate::syntax::print::{Printer, Symbol};
use crate::term::{Kind, Term, Terms};
use crate::wording::{brief, count};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// By the text of the name.
#[derive(Default)]
pub struct Labels(FxHashMap<Box<str>, Box<str>>);

/// The labels of a base, with the state of the facts that they were made from.
#[derive(Default)]
pub struct Kept(Option<(Position, u32)>, Arc<Labels>);

/// The predicate of two places with this name, if the base has facts of it.
pub fn told_pairs(base: &Base, terms: &Terms, name: &str) -> Option<Predicate> {
    base.store
        .told_predicates()
        .find(|predicate| predicate.arity == 2 && predicate.positive && terms.text(predicate.name) == name)
}

fn pairs<'b>(base: &'b Base, terms: &Terms) -> impl Iterator<Item = [Term; 2]> + use<'b> {
    let rows = told_pairs(base, terms, "label").into_iter().flat_map(|predicate| base.store.told_rows_of(predicate));
    rows.map(|(_, row, _)| [row[0], row[1]]).filter(|pair| pair.iter().all(|term| term.kind() == Kind::Name))
}

/// The names with this label, or failing that, with it in another case.
pub fn bearers(base: &Base, terms: &Terms, label: &str) -> Vec<Term> {
    let find = |is_it: &dyn Fn(&str) -> bool| {
        Vec::from_iter(pairs(base, terms).filter(|pair| is_it(terms.text(pair[1]))).map(|pair| pair[0]))
    };
    Some(find(&|text| text == label))
        .filter(|found| !found.is_empty())
        .unwrap_or_else(|| find(&|text| text.eq_ignore_ascii_case(label)))
}

impl Labels {
    pub fn of(base: &Base, terms: &Terms) -> Labels {
        let mut labels = FxHashMap::<Box<str>, Box<str>>::default();
        for [name, label] in pairs(base, terms) {
            labels.entry(terms.text(name).into()).or_insert_with(|| terms.text(label).into());
        }
        let letters = |text: &str| String::from_iter(text.chars().filter(|c| c.is_alphanumeric())).to_lowercase();
        labels.retain(|name, label| !label.is_empty() && letters(name) != letters(label));
        Labels(labels)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(|label| &**label)
    }

    /// The text, with what `aside` makes of its label after each name that has one.
    pub fn beside(&self, text: &str, aside: impl Fn(&str) -> String) -> String {
        let mut out = String::new();
        let mut taken = 0;
        for (_, span) in lexer::tokens(text).filter(|&(token, _)| token == Token::Name) {
            if let Some(label) = lexer::name_of(&text[span.clone()]).ok().and_then(|name| self.get(&name)) {
                out.extend([&text[taken..span.end], &aside(&brief(label))]);
                taken = span.end;
            }
        }
        out + &text[taken..]
    }
}

impl Session {
    pub(super) fn offer_labels(&mut self, script: &mut Script, name: Term, in_detail: bool) {
        let Some(workspace) = script.listener.wants_labels(in_detail).then(|| self.bases.get_mut(&name)).flatten()
        else {
            return;
        };
        let base = &workspace.base;
        let terms = &self.env.terms;
        let table = told_pairs(base, terms, "label").and_then(|predicate| base.store.told_table(predicate));
        let state = table.map(|table| (table.rows().next_position(), table.count()));
        if workspace.labels.0 != state {
            workspace.labels = Kept(state, Arc::new(Labels::of(base, terms)));
        }
        if !workspace.labels.1.0.is_empty() {
            script.listener.event(Event::Labels(workspace.labels.1.clone()));
        }
    }

    /// The word itself if the frames or the net know it or nothing bears it as a label, and otherwise its bearer.
    pub(super) fn named_or_labelled(&self, at: usize, word: Term) -> Checked<Term> {
        let base = &self.bases[at].base;
        let terms = &self.env.terms;
        let is_known = |&name: &Term| base.frames().signature.sort(name).is_some() || base.net().is_class(name);
        let mut bearers = bearers(base, terms, terms.text(word));
        bearers.retain(is_known);
        match bearers[..] {
            [only] if !is_known(&word) => Ok(only),
            [first, second, ..] if !is_known(&word) => {
                let [first, second] = [first, second].map(|name| Printer::new(terms).brief(&Symbol(name)));
                let problem = Problem::new(format!("{} have this label", count(bearers.len(), "name")));
                Err(problem
                    .advise(format!("write the one that is meant, such as {first} or {second}"))
                    .about(terms.text(word)))
            }
            _ => Ok(word),
        }
    }
}
