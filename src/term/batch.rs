//! A list of constants that is read from text before they are interned, so that several threads can
//! each read one. New constants get their ids in the order of the text.

use super::names::Key;
use super::{Term, Terms};
use rust_decimal::Decimal;
use std::ops::Range;

/// This many names are looked up together.
const LOOKUPS: usize = 128;

#[derive(Default)]
pub struct Constants {
    /// A constant that waits has a gap here.
    list: Vec<Term>,
    text: String,
    /// The names that wait. The first so many are known to be new.
    names: Vec<Name>,
    new: usize,
    numbers: Vec<(usize, Decimal)>,
}

struct Name {
    key: Key,
    place: u32,
    text: Range<usize>,
}

impl Constants {
    #[inline]
    pub fn len(&self) -> usize {
        self.list.len()
    }

    #[inline]
    pub fn push(&mut self, term: Term) {
        self.list.push(term);
    }

    #[inline]
    pub fn push_integer(&mut self, value: i64) {
        match Term::small_integer(value) {
            Some(term) => self.push(term),
            None => self.push_number(value.into()),
        }
    }

    pub fn push_number(&mut self, value: Decimal) {
        self.numbers.push((self.len(), value));
        self.push(Term::NIL);
    }

    #[inline]
    pub fn push_name(&mut self, terms: &Terms, name: &str) {
        self.push_name_for_later(name);
        if self.names.len() - self.new == LOOKUPS {
            self.look_up(terms);
        }
    }

    /// For a thread that cannot read the terms, because another is writing them.
    #[inline]
    pub fn push_name_for_later(&mut self, name: &str) {
        let start = self.text.len();
        self.text.push_str(name);
        self.names.push(Name { key: Key::of(name), place: self.len() as u32, text: start..self.text.len() });
        self.push(Term::NIL);
    }

    /// Fills in the names that are known already.
    pub fn look_up(&mut self, terms: &Terms) {
        let end = self.new.checked_sub(1).map_or(0, |last| self.names[last].text.end);
        let were_new = self.new;
        for at in were_new..self.names.len() {
            let name = &self.names[at];
            match terms.names.find(name.key, || &self.text[name.text.clone()]) {
                Some(term) => self.list[name.place as usize] = term,
                None => {
                    self.names.swap(self.new, at);
                    self.new += 1;
                }
            }
        }
        self.names.truncate(self.new);
        if self.new == were_new {
            self.text.truncate(end);
        }
    }

    /// Interns the first so many, and adds them to `out`.
    pub fn intern(mut self, count: usize, terms: &mut Terms, out: &mut Vec<Term>) {
        for name in self.names.iter().take_while(|name| (name.place as usize) < count) {
            self.list[name.place as usize] = terms.name(&self.text[name.text.clone()]);
        }
        for &(place, value) in self.numbers.iter().take_while(|&&(place, _)| place < count) {
            self.list[place] = terms.number(value);
        }
        out.extend_from_slice(&self.list[..count]);
    }
}
