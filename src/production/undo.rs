//! Takes back a change to a rule, an axiom, a link or a production, for a firing that fails midway.

use crate::kb::Base;
use crate::rules::ToldRule;
use crate::source::Told;
use crate::syntax::ast::Sentence;
use crate::term::{Term, Terms};

/// How a sentence stood before a change that may have to be taken back.
pub struct Snapshot {
    sentence: Sentence,
    before: Option<(Sentence, Vec<Term>, Told)>,
}

/// Records whether each part of a sentence other than a fact is told now.
pub fn snapshot(base: &Base, terms: &mut Terms, sentence: &Sentence) -> Vec<Snapshot> {
    let as_told = |sentence: Sentence, spellings: &[Term], told: Told| (sentence, spellings.to_vec(), told);
    let before = match sentence {
        Sentence::Fact(_) => return Vec::new(),
        Sentence::Net(items) if items.len() > 1 => {
            return items.iter().flat_map(|&item| snapshot(base, terms, &Sentence::Net(vec![item]))).collect();
        }
        Sentence::Net(items) => {
            items.first().and_then(|&item| base.net().told(item)).map(|told| as_told(sentence.clone(), &[], told))
        }
        Sentence::Axiom(axiom) => base.frames().told(axiom).map(|told| as_told(sentence.clone(), &[], told)),
        Sentence::Rule(rule) => {
            let known = base.rules.get(&ToldRule::canonical(terms, rule).0);
            known.map(|known| as_told(Sentence::Rule(Box::new(known.rule.clone())), &known.spellings, known.told))
        }
        Sentence::Production(production) => base.production(production.name).map(|known| {
            as_told(Sentence::Production(Box::new(known.production.clone())), &known.spellings, known.told)
        }),
    };
    vec![Snapshot { sentence: sentence.clone(), before }]
}

/// Puts a sentence back as it was. Snapshots are restored newest first.
pub fn restore(base: &mut Base, terms: &mut Terms, snapshot: Snapshot) {
    match snapshot.before {
        None => drop(base.retract(terms, &snapshot.sentence)),
        // It was accepted in this very state before. With its old stamp, what has fired stays fired.
        Some((sentence, spellings, told)) => drop(base.tell_as(terms, &sentence, &spellings, told)),
    }
}
