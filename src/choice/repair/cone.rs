//! The changes that could give a formula more solutions on trial, or fewer.
//!
//! It follows the constants of each literal down through the rules of the whole base, and turns round at each
//! `not`. So it may name a change that makes no difference, which costs a further trial, but never misses one.

use super::Change;
use super::sentences::{Id, Sentences};
use crate::flow::Flow;
use crate::kb::sources::{self, Entry};
use crate::kb::{Base, Env};
use crate::limits::deep;
use crate::logic::Literal;
use crate::store::{Predicate, Table};
use crate::syntax::ast::{Concept, Formula, NetItem, Sentence};
use crate::term::{Args, Bindings, Term};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Direction {
    More,
    Less,
}

const BOTH: [Direction; 2] = [Direction::More, Direction::Less];

pub struct Cone<'c> {
    base: &'c mut Base,
    pub copy: &'c mut Base,
    pub env: &'c mut Env,
    sentences: &'c mut Sentences,
    retracted: &'c BTreeSet<Id>,
    retracted_rows: FxHashMap<Predicate, Table>,
    /// Of the base, once they are needed.
    entries: Option<Vec<Entry>>,
    /// Of the search in hand.
    pending: Pending,
    changes: Vec<Change>,
}

/// The literals still to follow, each with a variable for what is not known.
type Pending = IndexSet<(Predicate, Args, Direction)>;

fn pattern(args: &[Term]) -> Args {
    args.iter().zip(0..).map(|(&arg, at)| if arg.is_ground() { arg } else { Term::variable(at) }).collect()
}

fn gather(formula: &Formula, direction: Direction, pending: &mut Pending) {
    let mut inside = |direction| formula.parts().iter().for_each(|part| deep(|| gather(part, direction, pending)));
    match (formula, formula.as_literal()) {
        (_, Some((atom, positive))) => {
            pending.insert((Predicate::of(atom, positive), pattern(&atom.args), direction));
        }
        (Formula::Unless(_), _) => inside(if direction == Direction::More { Direction::Less } else { Direction::More }),
        (Formula::Aggregate(_) | Formula::Optional(_), _) => BOTH.into_iter().for_each(inside),
        (Formula::Not(_) | Formula::Implies(_) | Formula::Iff(_), _) => formula.each_atom(&mut |atom| {
            pending
                .extend([true, false].map(|positive| (Predicate::of(atom, positive), pattern(&atom.args), direction)))
        }),
        _ => inside(direction),
    }
}

impl<'c> Cone<'c> {
    pub fn new(
        base: &'c mut Base,
        copy: &'c mut Base,
        env: &'c mut Env,
        sentences: &'c mut Sentences,
        retracted: &'c BTreeSet<Id>,
    ) -> Cone<'c> {
        let mut retracted_rows = FxHashMap::<Predicate, Table>::default();
        for Literal { predicate, args } in retracted.iter().filter_map(|&id| sources::as_row(&sentences[id].sentence)) {
            retracted_rows.entry(predicate).or_insert_with(|| Table::new(args.len())).insert(&args);
        }
        Cone {
            base,
            copy,
            env,
            sentences,
            retracted,
            retracted_rows,
            entries: None,
            pending: Pending::default(),
            changes: Vec::new(),
        }
    }

    pub fn number(&mut self, sentence: &Sentence, spellings: &[Term]) -> Id {
        self.sentences.number(self.base, self.env, sentence, spellings)
    }

    /// Adds the change to a sentence that goes in this direction, if it is not made already.
    fn offer(&mut self, sentence: &Sentence, spellings: &[Term], direction: Direction) {
        let id = self.number(sentence, spellings);
        let retracts = direction == Direction::Less;
        if self.retracted.contains(&id) != retracts {
            self.changes.push((id, retracts));
        }
    }

    fn offer_entries(&mut self, is_wanted: impl Fn(&Sentence) -> bool, directions: &[Direction]) {
        let entries = self.entries.take().unwrap_or_else(|| self.base.entries());
        for entry in entries.iter().filter(|entry| is_wanted(&entry.sentence)) {
            for &direction in directions {
                self.offer(&entry.sentence, &entry.spellings, direction);
            }
        }
        self.entries = Some(entries);
    }

    pub fn formula(&mut self, formula: &Formula, direction: Direction) -> Flow<Vec<Change>> {
        gather(formula, direction, &mut self.pending);
        self.follow()
    }

    pub fn literal(&mut self, predicate: Predicate, args: &[Term], direction: Direction) -> Flow<Vec<Change>> {
        self.pending.insert((predicate, pattern(args), direction));
        self.follow()
    }

    /// Any change to the links and axioms that a class can reach.
    pub fn links_above(&mut self, class: Term) -> Vec<Change> {
        let ends = |item: &NetItem| match *item {
            NetItem::Strict { class, part } => Some((class, part)),
            NetItem::Default { link, .. } => Some((link.from, link.to)),
            NetItem::Include { .. } => None,
        };
        let mut parents = FxHashMap::<Term, Vec<Term>>::default();
        for (from, to) in self.base.net().items().filter_map(|(item, _)| ends(&item)) {
            parents.entry(from).or_default().push(to);
        }
        let mut above = FxHashSet::from_iter([class]);
        let mut pending = vec![class];
        let has_frames = !self.base.frames().is_empty();
        while let Some(next) = pending.pop() {
            pending.extend(parents.get(&next).into_iter().flatten().filter(|&&parent| above.insert(parent)));
        }
        let is_wanted = |sentence: &Sentence| match sentence {
            Sentence::Net(items) => items.iter().filter_map(ends).any(|(from, _)| has_frames || above.contains(&from)),
            _ => matches!(sentence, Sentence::Axiom(_)),
        };
        self.offer_entries(is_wanted, &BOTH);
        std::mem::take(&mut self.changes)
    }

    /// Works through what is pending, and all that it leads to.
    fn follow(&mut self) -> Flow<Vec<Change>> {
        let mut next = 0;
        let mut hybrids = FxHashSet::default();
        while let Some((predicate, args, direction)) = self.pending.get_index(next).cloned() {
            next += 1;
            self.env.budget.spend(16)?;
            if let Some(cited) = predicate.cited(&self.env.terms) {
                self.pending.insert((cited, args[..args.len() - 1].into(), direction));
                continue;
            }
            if self.env.terms.split(predicate.name).0 == Term::ASKED {
                self.offer_entries(|sentence| matches!(sentence, Sentence::Axiom(_) | Sentence::Net(_)), &BOTH);
                continue;
            }
            self.facts(predicate, &args, direction);
            self.rules(predicate, &args, direction);
            let is_class = predicate.arity == 1 && self.base.net().is_class(predicate.name);
            if (is_class || self.base.frames().signature.sort(predicate.name).is_some())
                && hybrids.insert((args.clone(), direction, is_class))
            {
                // One more default may give a conclusion, or take it away.
                let directions = if is_class { &BOTH[..] } else { &[direction] };
                self.hybrid(&args, is_class, directions);
            }
        }
        self.pending.clear();
        Ok(std::mem::take(&mut self.changes))
    }

    fn facts(&mut self, predicate: Predicate, args: &[Term], direction: Direction) {
        let literal = Literal { predicate, args: args.into() };
        let mut facts = match (direction, self.retracted_rows.get_mut(&predicate)) {
            (Direction::Less, _) => self.copy.matching(&mut self.env.terms, &literal, args.len()),
            (Direction::More, None) => Vec::new(),
            (Direction::More, Some(table)) => {
                let rows = table.candidates(&self.env.terms, args).into_iter().map(|number| table.rows().get(number));
                rows.map(|row| Literal { predicate, args: row.into() }.to_formula()).collect()
            }
        };
        facts.retain(|fact| fact.free_variables(&self.env.terms).is_empty());
        for fact in facts {
            self.offer(&Sentence::Fact(fact), &[], direction);
        }
        if self.base.facts.has_normalised(predicate) {
            let mentioning: FxHashSet<Formula> = self
                .base
                .facts
                .all()
                .filter(|fact| fact.clauses.iter().flatten().any(|literal| literal.predicate == predicate))
                .map(|fact| fact.formula.clone())
                .collect();
            self.offer_entries(
                |sentence| matches!(sentence, Sentence::Fact(fact) if mentioning.contains(fact)),
                &[direction],
            );
        }
    }

    fn rules(&mut self, predicate: Predicate, args: &[Term], direction: Direction) {
        for rule in self.base.rules.defining(predicate).to_vec() {
            for head in rule.heads.iter().filter(|head| head.predicate == predicate) {
                let mut bindings = Bindings::new(rule.spellings.len() as u32);
                if !head
                    .args
                    .iter()
                    .zip(args)
                    .all(|(&parameter, &arg)| arg.is_variable() || bindings.unify(&mut self.env.terms, parameter, arg))
                {
                    continue;
                }
                self.offer(&Sentence::Rule(Box::new(rule.rule.clone())), &rule.spellings, direction);
                let mut body = rule.rule.body.clone();
                // A term that the rule builds is taken as unknown, so that the literals are finitely many.
                body.map_terms(&mut |term| bindings.shallow(term));
                gather(&body, direction, &mut self.pending);
            }
        }
    }

    /// A concept rests on the axioms and on all that is described, and a class on the links and the other classes too.
    fn hybrid(&mut self, args: &[Term], is_class: bool, directions: &[Direction]) {
        let base = &*self.base;
        let mut has_restriction = false;
        for (axiom, _) in base.frames().axioms() {
            axiom.each(&mut |part| has_restriction |= matches!(part, Concept::Restriction(..)) || part.is_path());
        }
        let is_linked = |predicate: &Predicate| predicate.arity == 1 && base.net().is_class(predicate.name);
        let classes = base.net().classes().flat_map(|name| [true, false].map(|sign| Predicate::unary(name, sign)));
        for predicate in base.rules.supplied(&base.store).chain(base.facts.clauses.predicates()).chain(classes) {
            let is_framed = base.frames().signature.sort(predicate.name).is_some();
            let subject = match predicate.arity as usize == args.len() {
                _ if is_framed && has_restriction => predicate.variables(),
                true if is_framed || (is_class && is_linked(&predicate)) => args.into(),
                _ => continue,
            };
            self.pending.extend(directions.iter().map(|&direction| (predicate, subject.clone(), direction)));
        }
        let is_wanted = |sentence: &Sentence| {
            matches!(sentence, Sentence::Axiom(_)) || (is_class && matches!(sentence, Sentence::Net(_)))
        };
        self.offer_entries(is_wanted, directions);
    }
}
