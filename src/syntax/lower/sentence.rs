//! Lowers what can be told and what can be asked. A sentence's form decides its partition, and a
//! wrapper that disagrees with the form is an error.

use super::Lowering;
use super::formula::Conditions;
use crate::problem::Checked;
use crate::syntax::ast::*;
use crate::syntax::lexer::Wrapper;
use crate::syntax::tree::{Kind, NodeId};
use crate::term::Term;

impl Lowering<'_> {
    /// A Tell or a Retract.
    pub(super) fn change(&mut self, node: NodeId, telling: bool) -> Checked<Order> {
        let tree = self.tree;
        let named =
            |&node: &NodeId| tree.kind(node) == Kind::At && tree.kind(tree.first(tree.second(node))) == Kind::Witness;
        let (node, witnesses) = match Some(node).filter(named) {
            Some(at) => (tree.first(at), self.witnesses(tree.second(at))?),
            None => (node, Vec::new()),
        };
        let mut sentence = self.sentence(node)?;
        if let (Sentence::Fact(fact), false) = (&sentence, self.definitions.is_empty()) {
            return Ok(Order::Change(telling, Box::new(self.closed_template(fact.clone())?)));
        }
        self.localise_sentence(&mut sentence, &[]);
        // In a `maybe`, such a variable is meant to range over the names.
        if telling && self.scope.count() > 0 && !matches!(&sentence, Sentence::Rule(rule) if rule.is_choice) {
            self.warn_of_singletons(&sentence);
        }
        let statement = Statement { sentence, spellings: self.scope.take_spellings(), witnesses };
        Ok(if telling { Order::Tell(statement) } else { Order::Retract(statement) })
    }

    /// A fact whose computations need nothing from it.
    fn closed_template(&mut self, fact: Formula) -> Checked<Template> {
        let mut definitions = self.definitions.clone();
        let outside = fact.free_variables(self.terms);
        for (at, (_, definition)) in definitions.iter_mut().enumerate() {
            self.localise(definition, &outside);
            if !definition.free_variables(self.terms).into_iter().all(|variable| self.scope.is_implicit(variable)) {
                self.refuse_computation(at, "in a fact, where its variables have no values")?;
            }
        }
        self.definitions.clear();
        let definitions = definitions.into_iter().map(|(_, definition)| definition).collect();
        Ok(Template { fact, definitions, spellings: self.scope.take_spellings() })
    }

    fn localise_sentence(&mut self, sentence: &mut Sentence, outer: &[Term]) {
        let mut outside = outer.to_vec();
        match sentence {
            Sentence::Rule(rule) => {
                rule.head.each_term(&mut |term| outside.push(term));
                self.localise(&mut rule.body, &outside);
            }
            Sentence::Production(production) => {
                outside.extend(&production.declared);
                for action in &production.actions {
                    match action {
                        Action::Tell(Sentence::Fact(fact)) | Action::Retract(Sentence::Fact(fact)) => {
                            fact.each_term(&mut |term| outside.push(term))
                        }
                        Action::Print(terms) => outside.extend(terms),
                        _ => {}
                    }
                }
                self.localise(&mut production.condition, &outside);
                production.condition.each_term(&mut |term| outside.push(term));
                for action in &mut production.actions {
                    if let Action::Tell(told) | Action::Retract(told) = action {
                        self.localise_sentence(told, &outside);
                    }
                }
            }
            _ => {}
        }
    }

    /// `B = A-1` has a variable `A-1`, and binds nothing.
    fn warn_of_hyphens(&mut self) {
        for (_, node, _) in self.scope.free().filter(|&(.., repeated)| !repeated).collect::<Vec<_>>() {
            let word = self.word(node);
            if word.split_once('-').is_some_and(|(start, _)| self.scope.is_visible(self.terms.name(start))) {
                let problem = self.problem(node, format!("`{}` is one variable, not a subtraction", self.quote(node)));
                let advice = format!("subtraction needs spaces: `{}`", self.quote(node).replace('-', " - "));
                self.warnings.push(*problem.advise(advice).into_doubt());
            }
        }
    }

    /// `!Vu (p(u) -> q(u))` among other conjuncts is mostly meant of all that are known.
    fn warn_of_universals(&mut self, conjunct: NodeId) {
        let tree = self.tree;
        match tree.kind(conjunct) {
            Kind::And => {
                for part in tree.children(conjunct) {
                    self.warn_of_universals(part);
                }
            }
            Kind::Quantified(Quantifier::Forall)
                if tree.kind(tree.second(conjunct)) == Kind::Arrow && !self.has_sorts(conjunct) =>
            {
                let problem =
                    self.problem(conjunct, "this asks for a told fact about everything, not about all that are known");
                self.warnings
                    .push(*problem.advise("for all that are known, write `not (p(U) & not q(U))`").into_doubt());
            }
            _ => {}
        }
    }

    fn witnesses(&self, group: NodeId) -> Checked<Vec<Term>> {
        let witness = |node| match self.tree.kind(node) {
            Kind::Witness => self.witness(node),
            _ => Err(self.problem(node, "only witnesses can follow a fact").advise("write `@ $1 ++ $2`")),
        };
        self.tree.children(group).map(witness).collect()
    }

    fn warn_of_singletons(&mut self, sentence: &Sentence) {
        let once = self
            .scope
            .free()
            .filter(|&(_, node, repeated)| !repeated && self.word(node).starts_with(char::is_uppercase));
        for (_, node, _) in once.take(3).collect::<Vec<_>>() {
            let word = self.quote(node);
            let effect = if matches!(sentence, Sentence::Fact(_)) {
                "this is told of everything"
            } else {
                "it stands for anything"
            };
            let mut advice = format!("write \"{word}\" or `{}` for a name, or `_` for anything", word.to_lowercase());
            if word.contains('-') {
                advice = format!("subtraction needs spaces: `{}`; {advice}", word.replace('-', " - "));
            }
            self.warnings
                .push(*self.problem(node, format!("`{word}` is a variable used once, so {effect}")).advise(advice));
        }
    }

    fn sentence(&mut self, node: NodeId) -> Checked<Sentence> {
        let tree = self.tree;
        let Kind::Wrapped(wrapper) = tree.kind(node) else {
            if tree.kind(node) == Kind::Arrow && tree.children(node).all(|side| tree.kind(side) == Kind::Name) {
                let link = self.quote(node);
                let advice = format!("write `name :h= {link}` for a link, or `to-logic({link})` for the formula");
                self.warnings
                    .push(*self.problem(node, "this is a formula about two propositions, not a link").advise(advice));
            }
            return self.unwrapped(node);
        };
        let inner = tree.first(node);
        let right = match tree.kind(inner) {
            Kind::Axiom(_) => Wrapper::ToFrame,
            Kind::Class | Kind::Hierarchy => Wrapper::ToNet,
            Kind::Production => Wrapper::ToProduction,
            _ => Wrapper::ToLogic,
        };
        if wrapper != right {
            let advice = match (wrapper, tree.kind(inner)) {
                (Wrapper::ToNet, Kind::Arrow | Kind::BrokenArrow) => {
                    format!("a link belongs to a hierarchy: `name :h= {}`", self.quote(inner))
                }
                _ => format!("write `{}`, or leave the wrapper out", right.spelling()),
            };
            return Err(self
                .problem(node, format!("this sentence does not go `{}`", wrapper.spelling()))
                .advise(advice));
        }
        self.unwrapped(inner)
    }

    fn unwrapped(&mut self, node: NodeId) -> Checked<Sentence> {
        let tree = self.tree;
        Ok(match tree.kind(node) {
            Kind::Rule => Sentence::Rule(Box::new(self.rule(tree.first(node), Some(tree.second(node)))?)),
            Kind::Maybe => Sentence::Rule(Box::new(self.rule(node, None)?)),
            Kind::Quantified(_) if self.is_sorted_rule(node) => Sentence::Rule(Box::new(self.sorted_rule(node)?)),
            Kind::DataType => self.data_type(node)?,
            Kind::Constraint => {
                Sentence::Rule(Box::new(Rule::new(Formula::Or(Vec::new()), self.body(tree.first(node))?)))
            }
            Kind::Axiom(definer) => Sentence::Axiom(Box::new(self.axiom(node, definer)?)),
            kind @ (Kind::Class | Kind::Hierarchy) => {
                let name = self.constant(tree.first(node))?;
                let item = |child| {
                    Ok(match (kind, tree.kind(child)) {
                        (Kind::Class, _) => NetItem::Strict { class: name, part: self.constant(child)? },
                        (_, Kind::Name) => NetItem::Include { hierarchy: name, included: self.constant(child)? },
                        _ => NetItem::Default { hierarchy: name, link: self.link(child, Self::constant)? },
                    })
                };
                Sentence::Net(tree.children(node).skip(1).map(item).collect::<Checked<_>>()?)
            }
            Kind::Production => Sentence::Production(Box::new(self.production(node)?)),
            _ => Sentence::Fact(self.formula(node, Conditions::Refused)?),
        })
    }

    pub(super) fn rule(&mut self, node: NodeId, body: Option<NodeId>) -> Checked<Rule> {
        let is_choice = self.tree.kind(node) == Kind::Maybe;
        let before = self.definitions.len();
        let head = self.formula(if is_choice { self.tree.first(node) } else { node }, Conditions::Refused)?;
        let definitions = self.definitions_since(before);
        let parts = if matches!(head, Formula::And(_) | Formula::Or(_)) && !is_choice {
            head.parts()
        } else {
            std::slice::from_ref(&head)
        };
        if parts.iter().any(|part| part.as_literal().is_none()) {
            let form = if is_choice {
                "`maybe` takes one literal"
            } else {
                "the head of a rule is a literal, or several joined by `&` or by `|`"
            };
            return Err(self.problem(node, form).advise("write variables with capitals and no quantifier"));
        }
        let body = body.map(|body| self.body(body)).transpose()?.unwrap_or(Formula::And(Vec::new())).and(definitions);
        Ok(Rule { is_choice, ..Rule::new(head, body) })
    }

    pub(super) fn body(&mut self, node: NodeId) -> Checked<Formula> {
        if !self.is_question || self.tree.kind(node) == Kind::And {
            self.warn_of_universals(node);
        }
        self.formula(node, Conditions::Allowed)
    }

    pub(super) fn link(&mut self, node: NodeId, end: fn(&mut Self, NodeId) -> Checked<Term>) -> Checked<Link> {
        let (from, to) = (end(self, self.tree.first(node))?, end(self, self.tree.second(node))?);
        Ok(Link { from, to, positive: self.tree.kind(node) == Kind::Arrow })
    }

    fn production(&mut self, node: NodeId) -> Checked<Production> {
        let tree = self.tree;
        let form = "write `name(x, …) priority 1 :p= condition ==> action, …`";
        let head = tree.first(tree.first(node));
        let (name, declared) = match tree.kind(head) {
            Kind::Name => (self.name(head)?, Vec::new()),
            Kind::Apply => (self.name(tree.first(head))?, self.bind(tree.children(head).skip(1))?.0),
            _ => return Err(self.problem(head, "a production starts with its name").advise(form)),
        };
        let mut rest = tree.children(tree.first(node)).skip(1);
        let priority = match (rest.next(), rest.next()) {
            (Some(word), _) if !self.word(word).eq_ignore_ascii_case("priority") => {
                return Err(self.problem(word, "only `priority` can follow a production's name").advise(form));
            }
            (_, Some(value)) => {
                let whole = self.word(value).replace(' ', "").parse();
                whole.map_err(|_| self.problem(value, "a priority is a whole number").advise(form))?
            }
            _ => 0,
        };
        // The variables of a leading `!E` stay visible to the actions, like free ones.
        let mut condition = tree.second(node);
        let mut declared = declared;
        while tree.kind(condition) == Kind::Quantified(Quantifier::Exists) && !self.has_sorts(condition) {
            declared.extend(self.bind(tree.children(tree.first(condition)))?.0);
            condition = tree.second(condition);
        }
        let before = self.definitions.len();
        let condition = self.body(condition)?;
        let actions = tree.children(node).skip(2).flat_map(|group| tree.children(group));
        let actions = actions.map(|action| self.action(action)).collect::<Checked<_>>()?;
        Ok(Production { name, declared, priority, condition: condition.and(self.definitions_since(before)), actions })
    }

    fn action(&mut self, node: NodeId) -> Checked<Action> {
        let tree = self.tree;
        let word = self.word(tree.first(node)).to_ascii_lowercase();
        let arguments: Vec<NodeId> = tree.children(node).skip(1).collect();
        let change = if word == "tell" { Action::Tell } else { Action::Retract };
        match (word.as_str(), &arguments[..]) {
            ("print", _) => Ok(Action::Print(self.arguments(arguments.into_iter())?.to_vec())),
            ("halt", []) => Ok(Action::Halt),
            ("tell" | "retract", &[sentence]) => self.nested(node, |this| this.sentence(sentence)).map(change),
            ("tell" | "retract", &[base, sentence]) => {
                let named = self.base_name(base)?;
                if *self.base.get_or_insert(named) != named {
                    return Err(self
                        .problem(base, "an action changes the base that its production is in")
                        .advise("leave the base out"));
                }
                self.nested(node, |this| this.sentence(sentence)).map(change)
            }
            _ => Err(self
                .problem(node, "this is not an action")
                .advise("the actions are `Tell(sentence)`, `Retract(sentence)`, `Print(term, …)` and `Halt()`")),
        }
    }

    pub(super) fn question(&mut self, node: NodeId) -> Checked<Question> {
        let tree = self.tree;
        self.is_question = true;
        let (wrapper, inner) = match tree.kind(node) {
            Kind::Wrapped(wrapper) => (wrapper, tree.first(node)),
            _ => (Wrapper::FromAll, node),
        };
        let (inner, hierarchies) = self.hierarchies(inner)?;
        let asked = match wrapper {
            Wrapper::FromFrame | Wrapper::FromNet | Wrapper::FromFrameNet => self.subsumption_or_link(node)?,
            Wrapper::FromLogic | Wrapper::FromLogicFrame if hierarchies != Hierarchies::All => {
                return Err(self
                    .problem(node, format!("`{}` does not use hierarchies", wrapper.spelling()))
                    .advise("write `from-logic-snet` or `from-all`"));
            }
            Wrapper::FromLogic | Wrapper::FromLogicFrame | Wrapper::FromLogicNet | Wrapper::FromAll => {
                if self.looks_like_subsumption(inner) {
                    return Err(self.problem(inner, "this compares two bare names").advise(format!(
                        "for subsumption, write `from-frame({})`; to compare spellings, put the names in quotes",
                        self.quote(inner)
                    )));
                }
                let frames = matches!(wrapper, Wrapper::FromLogicFrame | Wrapper::FromAll);
                let net = matches!(wrapper, Wrapper::FromLogicNet | Wrapper::FromAll).then_some(hierarchies);
                let view = View { frames, net, violations: true };
                if tree.kind(inner) == Kind::Realisation {
                    self.realisation(inner, view)?
                } else {
                    let mut formula = self.body(inner)?;
                    self.localise(&mut formula, &[]);
                    self.warn_of_hyphens();
                    Asked::Formula(formula, view)
                }
            }
            _ => {
                return Err(self
                    .problem(node, format!("`{}` tells; it does not ask", wrapper.spelling()))
                    .advise("write `from-logic`, `from-frame` or `from-snet`, or leave the wrapper out"));
            }
        };
        Ok(Question { asked, spellings: self.scope.take_spellings(), borrowed: std::mem::take(&mut self.borrowed) })
    }
}
