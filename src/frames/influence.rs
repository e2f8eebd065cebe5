//! Which signed names an axiom can help to conclude from which others. `not` is stratified by this.
//!
//! A filler that only an axiom promises is never the answer to a question, so what is concluded of
//! such fillers is kept apart from what is concluded of terms. It comes back only through a restriction.

use super::{Sort, Terminology};
use crate::syntax::ast::{Concept, Quantifier};
use crate::term::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Signed {
    pub name: Term,
    pub positive: bool,
    /// Said of a promised filler, not of a term.
    pub promised: bool,
}

#[derive(Default)]
pub struct Influence {
    pub from: Vec<Signed>,
    pub to: Vec<Signed>,
    /// It may conclude `Bottom`, and so everything.
    pub explodes: bool,
}

/// Whom a part of an axiom speaks of: terms, promised fillers, or both.
#[derive(Clone, Copy)]
struct Reach {
    terms: bool,
    promised: bool,
    /// An inverse may lead from a promised filler back to a term.
    returns: bool,
}

impl Influence {
    fn note(&mut self, concept: &Concept, positive: bool, concluded: bool, reach: Reach) {
        match concept {
            Concept::Name(name) => {
                let reached =
                    [(reach.terms, false), (reach.promised, true)].into_iter().filter(|&(is_reached, _)| is_reached);
                let signed = reached.map(|(_, promised)| Signed { name: *name, positive, promised });
                if concluded { &mut self.to } else { &mut self.from }.extend(signed);
            }
            Concept::Top | Concept::Bottom => self.explodes |= concluded && positive == (*concept == Concept::Bottom),
            Concept::Nominal(_) => {}
            Concept::Not(inner) => self.note(inner, !positive, concluded, reach),
            Concept::Inverse(inner) => self.note(inner, positive, concluded, reach),
            Concept::And(parts) | Concept::Or(parts) | Concept::Chain(parts) => {
                for part in parts {
                    self.note(part, positive, concluded, reach);
                }
            }
            Concept::Restriction(quantifier, relation, fillers) => {
                let promises = concluded && (*quantifier == Quantifier::Exists) == positive;
                let reach = Reach { terms: (reach.terms || reach.returns) && !promises, promised: true, ..reach };
                self.note(relation, true, promises, reach);
                for filler in fillers {
                    self.note(filler, positive, concluded, reach);
                }
            }
        }
    }
}

impl Terminology {
    pub fn influences(&self) -> Vec<Influence> {
        let mut all = Vec::new();
        let returns = self.signature.names(Sort::Relation).any(|name| self.signature.has_inverse(name));
        for (axiom, _) in self.axioms() {
            for (premise, conclusion, positive) in axiom.implications() {
                for terms in [true, false] {
                    let mut influence = Influence::default();
                    let reach = Reach { terms, promised: !terms, returns };
                    // A chain to a promised filler may start among terms.
                    influence.note(premise, positive, false, Reach { terms: terms || axiom.is_chain(), ..reach });
                    influence.note(conclusion, positive, true, reach);
                    all.push(influence);
                }
            }
        }
        all
    }

    /// Every signed concept name, for what follows from `Bottom`.
    pub fn signed_concepts(&self) -> impl Iterator<Item = Signed> {
        let both = |name| [true, false].map(|positive| Signed { name, positive, promised: false });
        self.signature.names(Sort::Concept).flat_map(both)
    }
}
