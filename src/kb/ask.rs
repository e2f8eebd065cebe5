//! Answers each kind of question: a formula, a subsumption, a link, and the concepts of a term.

use super::hybrid::{MENTIONED, Subject};
use super::{Base, Env};
use crate::budget::{Budget, Limit};
use crate::flow::Flow;
use crate::frames::taxonomy::{self, Class};
use crate::frames::{Sort, is_plain};
use crate::problem::Checked;
use crate::rules::{Answers, Prepared, Query, Solutions};
use crate::snet::{Conclusions, Selection};
use crate::store::Predicate;
use crate::syntax::ast::{Asked, Atom, Concept, Formula, Hierarchies, Link, Question, Side, View};
use crate::term::{Args, Term, Terms};
use crate::truth::Truth;
use indexmap::IndexSet;

/// Passes on a solution that may or may not hold, and says whether it is refuted.
fn offer(answers: &mut Answers, env: &mut Env, spellings: &[Term], values: &[Term], value: Truth) -> Flow<bool> {
    if value.holds() {
        answers(Solutions::one(&env.terms, spellings, values, value == Truth::Both), &mut env.budget)?;
    }
    Ok(value == Truth::False)
}

impl Base {
    /// Streams the solutions. If there is none, says whether the question is refuted.
    pub fn ask(&mut self, env: &mut Env, question: &Question, answers: &mut Answers) -> Flow<bool> {
        let spellings = &question.spellings;
        match &question.asked {
            Asked::Formula(formula, view) => self
                .mentioning(env, formula, view, |base, env| base.ask_formula(env, formula, view, spellings, answers)),
            Asked::Subsumption { general, specific } => {
                self.ask_subsumption(env, general, specific, spellings, answers)
            }
            Asked::Link { link, hierarchies, frames } => {
                self.ask_link(env, *link, hierarchies, *frames, spellings, answers)
            }
            Asked::Realisation(term, view) => self.realise(env, *term, view, spellings, answers).map(|()| false),
        }
    }

    /// Asks each concept and class of the term. One with more names above it comes sooner.
    fn realise(&mut self, env: &mut Env, term: Term, view: &View, spellings: &[Term], answers: &mut Answers) -> Flow {
        let (mut found, selection) = (Vec::new(), Selection::default());
        for name in self.classes(true) {
            let formula = Formula::Atom(Atom { name, args: [term][..].into() });
            let mut value = None;
            self.ask(env, &Question::new(Asked::Formula(formula, view.clone()), Vec::new()), &mut |solutions, _| {
                value = Some(solutions.contradicted);
                Ok(())
            })?;
            if let Some(contradicted) = value {
                let above = self.hybrid.conclusions(
                    Subject::Class(name),
                    &selection,
                    !self.frames().is_empty(),
                    &mut env.budget,
                )?;
                found.push((above.classes().filter(|&class| above.value(class).holds()).count(), name, contradicted));
            }
        }
        found.sort_by_key(|&(height, ..)| std::cmp::Reverse(height));
        found.into_iter().try_for_each(|(_, name, both)| {
            answers(Solutions::one(&env.terms, spellings, &[name], both), &mut env.budget)
        })
    }

    /// Runs `ask` with the question's terms as subjects of the net, where facts about everything
    /// can give them links.
    pub fn mentioning<T>(
        &mut self,
        env: &mut Env,
        formula: &Formula,
        view: &View,
        ask: impl FnOnce(&mut Base, &mut Env) -> Flow<T>,
    ) -> Flow<T> {
        self.note_conditions(&env.terms, formula, false);
        let has_net = view.net.is_some() && self.net().has_links();
        if has_net {
            self.catch_up(env, view)?;
        }
        if !has_net || !self.hybrid.links_everything() {
            return ask(self, env);
        }
        let mut named = Vec::new();
        formula.each_term(&mut |term| named.extend(term.is_ground().then_some([term])));
        named.retain(|row| self.store.told_table(MENTIONED).is_none_or(|table| !table.contains(row)));
        for row in &named {
            self.store.add(MENTIONED, row, None);
        }
        let result = ask(self, env);
        for row in &named {
            self.store.remove(&env.terms, MENTIONED, row);
        }
        result
    }

    fn ask_formula(
        &mut self,
        env: &mut Env,
        formula: &Formula,
        view: &View,
        spellings: &[Term],
        answers: &mut Answers,
    ) -> Flow<bool> {
        let layer = self.layer(env, view)?;
        let (mut fixpoint, kept) = self.parts(env);
        let mut once;
        let (prepared, parameters) = match kept.get(&mut fixpoint, layer, formula, spellings)? {
            Some(found) => found,
            None => {
                let query = Query::new(fixpoint.terms, formula, spellings, Vec::new())?;
                once = Prepared::new(&mut fixpoint, layer, query)?;
                (&mut once, Args::new())
            }
        };
        let mut reported = Args::new();
        for variable in &prepared.query.reported {
            reported.push(spellings[variable.index()]);
        }
        prepared.answer(&mut fixpoint, &parameters, &reported, answers)
    }

    /// Whether the sides of a subsumption are concepts or relations.
    pub fn sort_of(&self, terms: &Terms, sides: [&Side; 2]) -> Checked<Sort> {
        let concepts =
            sides.into_iter().filter_map(|side| if let Side::Concept(concept) = side { Some(concept) } else { None });
        let signature = &self.frames().signature;
        let mut sort = None;
        for concept in concepts.clone() {
            concept.each_literal(true, &mut |name, _| sort = sort.or(signature.sort(name)));
        }
        let sort = if concepts.clone().any(Concept::is_path) { Some(Sort::Relation) } else { sort };
        let sort = sort.filter(|_| concepts.clone().all(Concept::may_be_relation)).unwrap_or(Sort::Concept);
        signature.check(terms, concepts, sort).map(|()| sort)
    }

    pub fn subsumes(
        &mut self,
        general: &Concept,
        specific: &Concept,
        sort: Sort,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        self.hybrid.frames.reasoner().includes(general, std::slice::from_ref(specific), sort, budget)
    }

    /// Whether `~general` subsumes `specific`.
    pub fn excludes(
        &mut self,
        general: &Concept,
        specific: &Concept,
        sort: Sort,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        if self.frames().is_plain() && is_plain(general) && is_plain(specific) {
            return Ok(false);
        }
        self.subsumes(&general.clone().negated(), specific, sort, budget)
    }

    /// Those of the concepts or relations that are false wherever `specific` is true. Most often none is, and one
    /// test of them all together shows that.
    pub fn excluded(
        &mut self,
        mut generals: Vec<Concept>,
        specific: &Concept,
        sort: Sort,
        budget: &mut Budget,
    ) -> Result<Vec<Concept>, Limit> {
        if generals.len() > 1 && !self.excludes(&Concept::And(generals.clone()), specific, sort, budget)? {
            generals.clear();
        }
        let mut excluded = Vec::new();
        for general in generals {
            if self.excludes(&general, specific, sort, budget)? {
                excluded.push(general);
            }
        }
        Ok(excluded)
    }

    fn ask_subsumption(
        &mut self,
        env: &mut Env,
        general: &Side,
        specific: &Side,
        spellings: &[Term],
        answers: &mut Answers,
    ) -> Flow<bool> {
        let sort = self.sort_of(&env.terms, [general, specific])?;
        let budget = &mut env.budget;
        let candidates = match specific {
            Side::Concept(concept) => vec![concept.clone()],
            Side::Variable(_) if general == specific => Vec::new(),
            Side::Variable(_) => self.frames().signature.names(sort).map(Concept::Name).collect(),
        };
        for below in candidates {
            let mut above = match (general, specific) {
                (Side::Concept(general), Side::Concept(_)) => {
                    let value = Truth::from_evidence(
                        self.subsumes(general, &below, sort, budget)?,
                        self.excludes(general, &below, sort, budget)?,
                    );
                    return offer(answers, env, &[], &[], value);
                }
                (Side::Concept(general), _) => {
                    Vec::from_iter(self.subsumes(general, &below, sort, budget)?.then(|| general.clone()))
                }
                _ if sort == Sort::Relation && self.frames().has_chains() => {
                    let mut above = Vec::new();
                    for name in self.frames().signature.names(sort).map(Concept::Name).collect::<Vec<_>>() {
                        if self.subsumes(&name, &below, sort, budget)? {
                            above.push(name);
                        }
                    }
                    above
                }
                _ => self.hybrid.frames.names_above(&below, sort, budget)?.into_iter().map(Concept::Name).collect(),
            };
            above.retain(|above| *above != below);
            let excluded = self.excluded(above.clone(), &below, sort, budget)?;
            for above in above {
                budget.step()?;
                let open = [(general, &above), (specific, &below)]
                    .into_iter()
                    .filter(|(side, _)| matches!(side, Side::Variable(_)));
                let values: Vec<Term> = open.filter_map(|(_, concept)| Some(concept.as_literal()?.0)).collect();
                answers(Solutions::one(&env.terms, spellings, &values, excluded.contains(&above)), budget)?;
            }
        }
        Ok(false)
    }

    /// The classes of the net, and with `frames` the concepts.
    pub fn classes(&self, frames: bool) -> IndexSet<Term> {
        self.net().classes().chain(self.frames().signature.names(Sort::Concept).filter(|_| frames)).collect()
    }

    /// The literals of classes that may hold of an individual before the net adds any.
    pub fn class_literals(&self, frames: bool) -> IndexSet<Predicate> {
        let told = self.rules.supplied(&self.store);
        let concepts = self.frames().signature.names(Sort::Concept).filter(|_| frames);
        let all = told.chain(concepts.flat_map(|name| [true, false].map(|positive| Predicate::unary(name, positive))));
        all.filter(|predicate| predicate.arity == 1 && self.net().is_class(predicate.name)).collect()
    }

    /// A true class that the frames set against a concept outside the net.
    pub fn excluder(
        &mut self,
        conclusions: &Conclusions,
        concept: Term,
        budget: &mut Budget,
    ) -> Result<Option<Term>, Limit> {
        let is_concept = |base: &Base, name| base.frames().signature.sort(name) == Some(Sort::Concept);
        if self.frames().is_plain() || self.net().is_class(concept) || !is_concept(self, concept) {
            return Ok(None);
        }
        for class in conclusions.classes().filter(|&class| conclusions.value(class).holds()) {
            if is_concept(self, class)
                && self.excludes(&Concept::Name(concept), &Concept::Name(class), Sort::Concept, budget)?
            {
                return Ok(Some(class));
            }
        }
        Ok(None)
    }

    pub fn link_value(
        &mut self,
        conclusions: &Conclusions,
        to: Term,
        frames: bool,
        budget: &mut Budget,
    ) -> Result<Truth, Limit> {
        let value = conclusions.value(to);
        Ok(Truth::from_evidence(
            value.holds(),
            value.is_opposed() || (frames && self.excluder(conclusions, to, budget)?.is_some()),
        ))
    }

    fn ask_link(
        &mut self,
        env: &mut Env,
        link: Link,
        hierarchies: &Hierarchies,
        frames: bool,
        spellings: &[Term],
        answers: &mut Answers,
    ) -> Flow<bool> {
        let selection = self.net().select(&env.terms, hierarchies)?;
        let frames = frames && !self.frames().is_empty();
        let open @ [_, is_end_open] = [link.from, link.to].map(Term::is_variable);
        let (subjects, contested) = self.subjects_for(link, &selection, frames);
        for from in subjects {
            if !contested {
                offer(answers, env, spellings, &[from], Truth::from_evidence(link.positive && from != link.to, false))?;
                continue;
            }
            let conclusions = self.hybrid.conclusions(Subject::Class(from), &selection, frames, &mut env.budget)?;
            let targets: Vec<Term> = match is_end_open {
                false => vec![link.to],
                true if frames && !link.positive && !self.frames().is_plain() => {
                    self.classes(frames).into_iter().collect()
                }
                true => conclusions.classes().collect(),
            };
            for to in targets.into_iter().filter(|&to| to != from || open == [false; 2]) {
                let value = self.link_value(&conclusions, to, frames, &mut env.budget)?;
                let values: Vec<Term> =
                    [from, to].into_iter().zip(open).filter(|&(_, is_open)| is_open).map(|(end, _)| end).collect();
                let refuted =
                    offer(answers, env, spellings, &values, if link.positive { value } else { value.negated() })?;
                if values.is_empty() {
                    return Ok(refuted);
                }
            }
        }
        Ok(false)
    }

    /// The classes that the link may start from. Unless it is contested, each is plainly under its end.
    fn subjects_for(&self, link: Link, selection: &Selection, frames: bool) -> (Vec<Term>, bool) {
        match (link.from.is_variable(), link.to.is_variable()) {
            (false, _) => (vec![link.from], true),
            (true, true) if link.from == link.to => (Vec::new(), true),
            (true, false) if !frames => {
                let (below, contested) = self.net().below([link.to], selection);
                (below.into_iter().collect(), contested)
            }
            (true, _) => (self.classes(frames).into_iter().collect(), true),
        }
    }

    pub fn taxonomy(&mut self, budget: &mut Budget) -> Result<Vec<Class>, Limit> {
        let names: Vec<Term> = self.frames().signature.names(Sort::Concept).collect();
        taxonomy::classify(self.hybrid.frames.reasoner(), &names, budget)
    }
}
