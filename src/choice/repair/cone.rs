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
use crate::syntax::ast::{Atom, Concept, Formula, NetItem, Sentence};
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
    sentences: &'c mut Sentences,
    retracted: &'c BTreeSet<Id>,
    retracted_rows: FxHashMap<Predicate, Table>,
    /// Of the base, once they are needed.
    entries: Option<Vec<Entry>>,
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
            _ = pending.insert((Predicate::of(atom, positive), pattern(&atom.args), direction))
        }
        (Formula::Unless(_), _) => inside(BOTH[usize::from(direction == Direction::More)]),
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
        sentences: &'c mut Sentences,
        retracted: &'c BTreeSet<Id>,
    ) -> Cone<'c> {
        let mut retracted_rows = FxHashMap::<Predicate, Table>::default();
        for Literal { predicate, args } in retracted.iter().filter_map(|&id| sources::as_row(&sentences[id].sentence)) {
            retracted_rows.entry(predicate).or_insert_with(|| Table::new(args.len())).insert(&args);
        }
        Cone { base, copy, sentences, retracted, retracted_rows, entries: None }
    }

    pub fn number(&mut self, env: &mut Env, sentence: &Sentence, spellings: &[Term]) -> Id {
        self.sentences.number(self.base, env, sentence, spellings)
    }

    /// Adds the change to a sentence that goes in this direction, if it is not made already.
    fn offer(
        &mut self,
        env: &mut Env,
        (sentence, spellings): (&Sentence, &[Term]),
        direction: Direction,
        changes: &mut Vec<Change>,
    ) {
        let (id, retracts) = (self.number(env, sentence, spellings), direction == Direction::Less);
        changes.extend((self.retracted.contains(&id) != retracts).then_some((id, retracts)));
    }

    fn offer_entries(
        &mut self,
        env: &mut Env,
        is_wanted: impl Fn(&Sentence) -> bool,
        directions: &[Direction],
        changes: &mut Vec<Change>,
    ) {
        let entries = self.entries.take().unwrap_or_else(|| self.base.entries());
        for entry in entries.iter().filter(|entry| is_wanted(&entry.sentence)) {
            directions
                .iter()
                .for_each(|&direction| self.offer(env, (&entry.sentence, &entry.spellings), direction, changes));
        }
        self.entries = Some(entries);
    }

    pub fn formula(
        &mut self,
        env: &mut Env,
        formula: &Formula,
        direction: Direction,
        changes: &mut Vec<Change>,
    ) -> Flow {
        let mut pending = Pending::default();
        gather(formula, direction, &mut pending);
        self.follow(env, pending, changes)
    }

    pub fn literal(
        &mut self,
        env: &mut Env,
        predicate: Predicate,
        args: &[Term],
        direction: Direction,
        changes: &mut Vec<Change>,
    ) -> Flow {
        self.follow(env, Pending::from_iter([(predicate, pattern(args), direction)]), changes)
    }

    /// Any change to the links and axioms that a class can reach.
    pub fn links_above(&mut self, env: &mut Env, class: Term, changes: &mut Vec<Change>) {
        let ends = |item: &NetItem| match *item {
            NetItem::Strict { class, part } => Some((class, part)),
            NetItem::Default { link, .. } => Some((link.from, link.to)),
            NetItem::Include { .. } => None,
        };
        let mut parents = FxHashMap::<Term, Vec<Term>>::default();
        self.base
            .net()
            .items()
            .filter_map(|(item, _)| ends(&item))
            .for_each(|(from, to)| parents.entry(from).or_default().push(to));
        let (mut above, mut pending, has_frames) =
            (FxHashSet::from_iter([class]), vec![class], !self.base.frames().is_empty());
        while let Some(next) = pending.pop() {
            pending.extend(parents.get(&next).into_iter().flatten().filter(|&&parent| above.insert(parent)));
        }
        let is_wanted = |sentence: &Sentence| match sentence {
            Sentence::Net(items) => items.iter().filter_map(ends).any(|ends| has_frames || above.contains(&ends.0)),
            _ => matches!(sentence, Sentence::Axiom(_)),
        };
        self.offer_entries(env, is_wanted, &BOTH, changes);
    }

    fn follow(&mut self, env: &mut Env, mut pending: Pending, changes: &mut Vec<Change>) -> Flow {
        let (mut next, mut hybrids) = (0, FxHashSet::default());
        while let Some((predicate, args, direction)) = pending.get_index(next).cloned() {
            next += 1;
            env.budget.spend(16)?;
            if let Some((name, positive)) = Atom::cited_by(&env.terms, predicate.name) {
                pending.insert((
                    Predicate { name, arity: predicate.arity - 1, positive },
                    args[..args.len() - 1].into(),
                    direction,
                ));
                continue;
            }
            if env.terms.split(predicate.name).0 == Term::ASKED {
                self.offer_entries(env, |own| matches!(own, Sentence::Axiom(_) | Sentence::Net(_)), &BOTH, changes);
                continue;
            }
            self.facts(env, predicate, &args, direction, changes);
            self.rules(env, (predicate, &args), direction, &mut pending, changes);
            let is_class = predicate.arity == 1 && self.base.net().is_class(predicate.name);
            if (is_class || self.base.frames().signature.sort(predicate.name).is_some())
                && hybrids.insert((args.clone(), direction, is_class))
            {
                // One more default may give a conclusion, or take it away.
                let directions = if is_class { &BOTH[..] } else { &[direction] };
                self.hybrid(env, &args, is_class, directions, &mut pending, changes);
            }
        }
        Ok(())
    }

    fn facts(
        &mut self,
        env: &mut Env,
        predicate: Predicate,
        args: &[Term],
        direction: Direction,
        changes: &mut Vec<Change>,
    ) {
        let literal = Literal { predicate, args: args.into() };
        let mut facts = match (direction, self.retracted_rows.get_mut(&predicate)) {
            (Direction::Less, _) => self.copy.matching(&mut env.terms, &literal, args.len()),
            (Direction::More, None) => Vec::new(),
            (Direction::More, Some(table)) => {
                let rows = table.candidates(&env.terms, args).into_iter().map(|number| table.rows().get(number));
                rows.map(|row| Literal { predicate, args: row.into() }.to_formula()).collect()
            }
        };
        facts.retain(|fact| fact.free_variables(&env.terms).is_empty());
        facts.into_iter().for_each(|fact| self.offer(env, (&Sentence::Fact(fact), &[]), direction, changes));
        if self.base.facts.has_normalised(predicate) {
            let mentioning: FxHashSet<Formula> = self
                .base
                .facts
                .all()
                .filter(|fact| fact.clauses.iter().flatten().any(|own| own.predicate == predicate))
                .map(|fact| fact.formula.clone())
                .collect();
            self.offer_entries(
                env,
                |own| matches!(own, Sentence::Fact(fact) if mentioning.contains(fact)),
                &[direction],
                changes,
            );
        }
    }

    fn rules(
        &mut self,
        env: &mut Env,
        (predicate, args): (Predicate, &[Term]),
        direction: Direction,
        pending: &mut Pending,
        changes: &mut Vec<Change>,
    ) {
        for rule in self.base.rules.defining(predicate).to_vec() {
            for head in rule.heads.iter().filter(|head| head.predicate == predicate) {
                let mut bindings = Bindings::new(rule.spellings.len() as u32);
                if !head
                    .args
                    .iter()
                    .zip(args)
                    .all(|(&own, &arg)| arg.is_variable() || bindings.unify(&mut env.terms, own, arg))
                {
                    continue;
                }
                self.offer(env, (&Sentence::Rule(Box::new(rule.rule.clone())), &rule.spellings), direction, changes);
                let mut body = rule.rule.body.clone();
                // A term that the rule builds is taken as unknown, so that the literals are finitely many.
                body.map_terms(&mut |term| bindings.shallow(term));
                gather(&body, direction, pending);
            }
        }
    }

    /// A concept rests on the axioms and on all that is described, and a class on the links and the other classes too.
    fn hybrid(
        &mut self,
        env: &mut Env,
        args: &[Term],
        is_class: bool,
        directions: &[Direction],
        pending: &mut Pending,
        changes: &mut Vec<Change>,
    ) {
        let (base, mut has_restriction) = (&*self.base, false);
        base.frames().axioms().for_each(|(axiom, _)| {
            axiom.each(&mut |part| has_restriction |= matches!(part, Concept::Restriction(..)) || part.is_path())
        });
        let is_linked = |own: &Predicate| own.arity == 1 && base.net().is_class(own.name);
        let classes = base.net().classes().flat_map(|name| [true, false].map(|sign| Predicate::unary(name, sign)));
        for own in base.rules.supplied(&base.store).chain(base.facts.clauses.predicates()).chain(classes) {
            let is_framed = base.frames().signature.sort(own.name).is_some();
            let subject = match own.arity as usize == args.len() {
                _ if is_framed && has_restriction => own.variables(),
                true if is_framed || (is_class && is_linked(&own)) => args.into(),
                _ => continue,
            };
            pending.extend(directions.iter().map(|&direction| (own, subject.clone(), direction)));
        }
        let is_wanted =
            |own: &Sentence| matches!(own, Sentence::Axiom(_)) || (is_class && matches!(own, Sentence::Net(_)));
        self.offer_entries(env, is_wanted, directions, changes);
    }
}
