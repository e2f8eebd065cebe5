//! The sentences that a repair may give up, numbered as they are met, each with its sources and its trust.

use crate::kb::trust::Trust;
use crate::kb::{Base, Env, sources};
use crate::logic::Literal;
use crate::source::Source;
use crate::store::{Predicate, Table};
use crate::syntax::ast::{Sentence, Spellings};
use crate::term::Term;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

pub type Id = u32;

#[derive(Clone)]
pub struct Candidate {
    pub sentence: Sentence,
    pub spellings: Spellings,
    pub sources: Vec<Source>,
    pub trust: Trust,
}

impl Candidate {
    /// Facts go before anything else.
    pub fn is_fact(&self) -> bool {
        matches!(self.sentence, Sentence::Fact(_))
    }
}

/// By the form that each is known by.
#[derive(Default)]
pub struct Sentences(IndexMap<Sentence, Candidate, FxBuildHasher>);

impl std::ops::Index<Id> for Sentences {
    type Output = Candidate;

    #[inline]
    fn index(&self, id: Id) -> &Candidate {
        &self.0[id as usize]
    }
}

impl Sentences {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The number of a sentence that the base was told.
    pub fn number(&mut self, base: &mut Base, env: &mut Env, sentence: &Sentence, spellings: &[Term]) -> Id {
        let entry = self.0.entry(sources::key(&mut env.terms, sentence));
        let id = entry.index() as Id;
        let key = entry.key().clone();
        entry.or_insert_with(|| {
            let sources = base.sources_of(&mut env.terms, sentence);
            Candidate {
                sentence: sentence.clone(),
                spellings: spellings.to_vec(),
                trust: base.trust.of(&key, &sources),
                sources,
            }
        });
        id
    }

    /// The numbers of many told rows. One pass over the predicate finds their sources, with no index.
    pub fn number_rows(&mut self, base: &Base, predicate: Predicate, rows: &mut Table) -> Vec<Id> {
        let mut sources = vec![Vec::new(); rows.count() as usize];
        base.store.each_telling_among(predicate, rows, |number, source| sources[number as usize].push(source));
        let number = |(row, sources): (&[Term], Vec<Source>)| {
            let sentence = Sentence::Fact(Literal { predicate, args: row.into() }.to_formula());
            let sources = crate::source::distinct(sources);
            let entry = self.0.entry(sentence.clone());
            let id = entry.index() as Id;
            entry.or_insert_with(|| Candidate {
                trust: base.trust.of(&sentence, &sources),
                sentence,
                spellings: Vec::new(),
                sources,
            });
            id
        };
        rows.iter().zip(sources).map(number).collect()
    }
}
