//! Building, inspecting and rewriting the syntax tree. Its depth is limited when it is read, so
//! these recurse freely.

use super::ast::{
    Action, Atom, Comparison, Concept, Constructor, Formula, NetItem, Production, Quantifier, Rule, Sentence, Test,
};
use crate::compute::{Expression, Function};
use crate::term::{Term, Terms};

impl Comparison {
    /// Whether it holds of two values in this order.
    #[inline]
    pub fn accepts(self, order: std::cmp::Ordering) -> bool {
        match self {
            Comparison::Less => order.is_lt(),
            Comparison::AtMost => order.is_le(),
            Comparison::Greater => order.is_gt(),
            Comparison::AtLeast => order.is_ge(),
            Comparison::Equal => order.is_eq(),
            Comparison::Unequal => order.is_ne(),
        }
    }
}

impl Atom {
    /// `file = @source(literal)`: its predicate is named for the literal's, and has the file as a last argument.
    pub fn citing(terms: &mut Terms, cited: &Atom, positive: bool, file: Term) -> Atom {
        let name = terms.apply(Term::SOURCE, &[cited.name, Term::counter(positive.into())]);
        Atom { name, args: cited.args.iter().copied().chain([file]).collect() }
    }

    /// The name and the sign of the literal, if this is the name of such a predicate.
    pub fn cited_by(terms: &Terms, name: Term) -> Option<(Term, bool)> {
        if let (Term::SOURCE, &[cited, sign]) = terms.split(name) { Some((cited, sign.index() == 1)) } else { None }
    }
}

impl Test {
    /// Whether it checks the kind of a value.
    pub fn is_guard(&self) -> bool {
        matches!(self.sides[0], Expression::Call(Function::IsNumber, _))
    }
}

impl Formula {
    pub fn negated(self) -> Formula {
        Formula::Not(Box::new(self))
    }

    pub fn literal(atom: Atom, positive: bool) -> Formula {
        if positive { Formula::Atom(atom) } else { Formula::Atom(atom).negated() }
    }

    /// The classical `!V x:sort F` or `!E x:sort F`. Its guard is an `&` of one part, which no other text gives.
    pub fn sorted(quantifier: Quantifier, variable: Term, sort: Option<Term>, body: Formula) -> Formula {
        let body = match sort.map(|sort| Formula::And(vec![Formula::of_sort(sort, variable)])) {
            Some(guard) if quantifier == Quantifier::Forall => Formula::Implies(Box::new([guard, body])),
            Some(guard) => Formula::And(vec![guard, body]),
            None => body,
        };
        Formula::Quantified(quantifier, vec![variable], Box::new(body))
    }

    /// What [`Formula::sorted`] made it from.
    pub fn as_sorted(&self) -> Option<(Quantifier, Term, Term, &Formula)> {
        let Formula::Quantified(quantifier, bound, inside) = self else { return None };
        let [Formula::And(guard), body] = inside.parts() else { return None };
        let is_guarded = matches!(
            (quantifier, &**inside),
            (Quantifier::Forall, Formula::Implies(_)) | (Quantifier::Exists, Formula::And(_))
        );
        match &guard[..] {
            [Formula::Atom(atom)] if is_guarded && bound.len() == 1 && atom.args[..] == bound[..] => {
                Some((*quantifier, bound[0], atom.name, body))
            }
            _ => None,
        }
    }

    /// The atom under any number of `~`, and whether that number is even.
    pub fn as_literal(&self) -> Option<(&Atom, bool)> {
        match self {
            Formula::Atom(atom) => Some((atom, true)),
            Formula::Not(inner) => inner.as_literal().map(|(atom, positive)| (atom, !positive)),
            _ => None,
        }
    }

    pub fn conjuncts(&self) -> &[Formula] {
        match self {
            Formula::And(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    /// The formula with more conjuncts.
    pub fn and(self, more: Vec<Formula>) -> Formula {
        if more.is_empty() {
            return self;
        }
        Formula::all_of(std::iter::once(self).chain(more))
    }

    /// The formula with the ground ones of these values put in for their variables.
    pub fn instantiated(&self, terms: &mut Terms, values: &[(Term, Term)]) -> Formula {
        let (variables, values): (Vec<Term>, Vec<Term>) =
            values.iter().copied().filter(|(_, value)| value.is_ground()).unzip();
        let mut formula = self.clone();
        formula.map_terms(&mut |term| terms.assign(term, &variables, &values));
        formula
    }

    /// That the term is of the sort.
    pub fn of_sort(sort: Term, term: Term) -> Formula {
        Formula::Atom(Atom { name: sort, args: [term][..].into() })
    }

    /// That each term is of its sort, if it has one.
    pub fn of_sorts(terms: impl IntoIterator<Item = (Term, Option<Term>)>) -> Formula {
        Formula::And(terms.into_iter().filter_map(|(term, sort)| Some(Formula::of_sort(sort?, term))).collect())
    }

    /// The conjunction, with none directly inside it. That of one part is the part.
    pub fn all_of(parts: impl IntoIterator<Item = Formula>) -> Formula {
        let flat = parts.into_iter().flat_map(|part| if let Formula::And(inner) = part { inner } else { vec![part] });
        <[Formula; 1]>::try_from(Vec::from_iter(flat)).map_or_else(Formula::And, |[only]| only)
    }

    pub fn is_condition(&self) -> bool {
        matches!(self, Formula::Test(_) | Formula::Unless(_) | Formula::Aggregate(_) | Formula::Optional(_))
    }

    /// Whether a condition stands among its `&`s and `|`s.
    pub fn has_conditions(&self) -> bool {
        self.is_condition() || (!matches!(self, Formula::Not(_)) && self.parts().iter().any(Formula::has_conditions))
    }

    pub fn parts(&self) -> &[Formula] {
        match self {
            Formula::Atom(_) | Formula::Test(_) => &[],
            Formula::Not(inner)
            | Formula::Unless(inner)
            | Formula::Optional(inner)
            | Formula::Quantified(_, _, inner) => std::slice::from_ref(inner),
            Formula::Aggregate(aggregate) => std::slice::from_ref(&aggregate.question),
            Formula::And(parts) | Formula::Or(parts) => parts,
            Formula::Implies(sides) | Formula::Iff(sides) => &sides[..],
        }
    }

    pub fn parts_mut(&mut self) -> &mut [Formula] {
        match self {
            Formula::Atom(_) | Formula::Test(_) => &mut [],
            Formula::Not(inner)
            | Formula::Unless(inner)
            | Formula::Optional(inner)
            | Formula::Quantified(_, _, inner) => std::slice::from_mut(inner),
            Formula::Aggregate(aggregate) => std::slice::from_mut(&mut aggregate.question),
            Formula::And(parts) | Formula::Or(parts) => parts,
            Formula::Implies(sides) | Formula::Iff(sides) => &mut sides[..],
        }
    }

    /// Visits this formula and all inside it, outermost first.
    pub fn each<'f>(&'f self, visit: &mut impl FnMut(&'f Formula)) {
        visit(self);
        for part in self.parts() {
            part.each(visit);
        }
    }

    pub fn each_atom<'f>(&'f self, visit: &mut impl FnMut(&'f Atom)) {
        self.each(&mut |formula| {
            if let Formula::Atom(atom) = formula {
                visit(atom);
            }
        });
    }

    /// Visits each atom with the sign that it is read in, if the formula is read in this one.
    pub fn each_signed_atom(&self, positive: bool, visit: &mut dyn FnMut(&Atom, bool)) {
        for (at, part) in self.parts().iter().enumerate() {
            let signs: &[bool] = match self {
                Formula::Not(_) | Formula::Implies(_) if at == 0 => &[!positive],
                Formula::Iff(_) => &[true, false],
                _ => &[positive || self.is_condition()],
            };
            for &sign in signs {
                part.each_signed_atom(sign, visit);
            }
        }
        if let Formula::Atom(atom) = self {
            visit(atom, positive);
        }
    }

    /// Visits the arguments of atoms and the operands of comparisons. An aggregate keeps its own variables to itself.
    pub fn each_term(&self, visit: &mut dyn FnMut(Term)) {
        match self {
            Formula::Atom(atom) => {
                for &arg in &atom.args {
                    visit(arg);
                }
            }
            Formula::Test(test) => {
                for side in &test.sides {
                    side.each_term(&mut |term| visit(term));
                }
            }
            Formula::Aggregate(aggregate) => {
                for &term in [aggregate.result].iter().chain(&aggregate.groups) {
                    visit(term);
                }
                aggregate.question.each_term(&mut |term| {
                    if term.is_ground() {
                        visit(term);
                    }
                });
            }
            _ => {
                for part in self.parts() {
                    part.each_term(visit);
                }
            }
        }
    }

    /// Rewrites every term, left to right, the variables that quantifiers list included.
    pub fn map_terms(&mut self, map: &mut impl FnMut(Term) -> Term) {
        match self {
            Formula::Atom(atom) => {
                for arg in &mut atom.args {
                    *arg = map(*arg);
                }
            }
            Formula::Test(test) => {
                for side in &mut test.sides {
                    side.map_terms(map);
                }
            }
            Formula::Quantified(_, bound, _) => {
                for variable in bound.iter_mut() {
                    *variable = map(*variable);
                }
            }
            Formula::Aggregate(aggregate) => {
                let terms = [&mut aggregate.result, &mut aggregate.value].into_iter().chain(&mut aggregate.groups);
                for term in terms {
                    *term = map(*term);
                }
            }
            _ => {}
        }
        for part in self.parts_mut().iter_mut() {
            part.map_terms(map);
        }
    }
}

impl Sentence {
    pub fn is_constraint(&self) -> bool {
        matches!(self, Sentence::Rule(rule) if rule.is_constraint())
    }

    /// Visits its formulas, and those of its actions.
    pub fn each_formula(&self, visit: &mut dyn FnMut(&Formula)) {
        match self {
            Sentence::Fact(formula) => visit(formula),
            Sentence::Rule(rule) => [&rule.head, &rule.body].into_iter().for_each(visit),
            Sentence::Axiom(_) | Sentence::Net(_) => {}
            Sentence::Production(production) => {
                visit(&production.condition);
                for action in &production.actions {
                    if let Action::Tell(sentence) | Action::Retract(sentence) = action {
                        sentence.each_formula(visit);
                    }
                }
            }
        }
    }

    /// Visits the predicates and the whole arguments of its formulas, or all that its axiom names.
    pub fn each_name(&self, visit: &mut impl FnMut(Term)) {
        self.each_formula(&mut |formula| {
            formula.each_atom(&mut |atom| std::iter::once(&atom.name).chain(&atom.args).for_each(|&term| visit(term)))
        });
        if let Sentence::Axiom(axiom) = self {
            axiom.each(&mut |part| {
                if let Concept::Name(name) | Concept::Nominal(name) = part {
                    visit(*name)
                }
            });
        }
    }

    /// Whether the name stands anywhere in it.
    pub fn mentions(&self, terms: &Terms, name: Term) -> bool {
        let mut found = false;
        self.each_formula(&mut |formula| {
            formula.each_atom(&mut |atom| {
                found |=
                    atom.name == name || atom.args.iter().any(|&arg| terms.any_symbol(arg, |symbol| symbol == name))
            });
            formula.each_term(&mut |term| found |= terms.any_symbol(term, |symbol| symbol == name));
        });
        match self {
            Sentence::Axiom(_) => self.each_name(&mut |symbol| found |= symbol == name),
            Sentence::Production(production) => found |= production.name == name,
            Sentence::Net(items) => {
                found = items.iter().any(|item| match *item {
                    NetItem::Strict { class: a, part: b } | NetItem::Include { hierarchy: a, included: b } => {
                        [a, b].contains(&name)
                    }
                    NetItem::Default { hierarchy, link } => [hierarchy, link.from, link.to].contains(&name),
                })
            }
            Sentence::Fact(_) | Sentence::Rule(_) => {}
        }
        found
    }

    pub fn map_terms(&mut self, map: &mut impl FnMut(Term) -> Term) {
        match self {
            Sentence::Fact(formula) => formula.map_terms(map),
            Sentence::Rule(rule) => rule.map_terms(map),
            Sentence::Axiom(axiom) => {
                for side in [&mut axiom.left, &mut axiom.right] {
                    side.map_terms(map);
                }
            }
            Sentence::Net(_) => {}
            Sentence::Production(production) => production.map_terms(map),
        }
    }
}

impl Rule {
    pub fn new(head: Formula, body: Formula) -> Rule {
        Rule { head, body, is_choice: false, is_data_type: false }
    }

    /// Those of a data type.
    pub fn constructors(&self, terms: &Terms) -> Vec<Constructor> {
        let constructor = |case: &Formula| {
            let [Formula::Test(test), guards @ ..] = case.conjuncts() else { return None };
            let Expression::Term(pattern) = test.sides[1] else { return None };
            let sort = |arg: &Term| {
                guards
                    .iter()
                    .filter_map(Formula::as_literal)
                    .find(|(guard, _)| guard.args.contains(arg))
                    .map(|(guard, _)| guard.name)
            };
            Some(Constructor {
                functor: terms.split(pattern).0,
                sorts: terms.split(pattern).1.iter().map(sort).collect(),
            })
        };
        self.body.parts().iter().filter_map(constructor).collect()
    }

    /// Whether it leaves open which literal holds, or whether one does.
    pub fn chooses(&self) -> bool {
        self.is_choice || matches!(&self.head, Formula::Or(parts) if !parts.is_empty())
    }

    pub fn head_literals(&self) -> Vec<(&Atom, bool)> {
        let parts = if let Formula::Or(parts) = &self.head { parts } else { self.head.conjuncts() };
        parts.iter().filter_map(Formula::as_literal).collect()
    }

    pub fn is_constraint(&self) -> bool {
        matches!(&self.head, Formula::Or(none) if none.is_empty())
    }

    pub fn map_terms(&mut self, map: &mut impl FnMut(Term) -> Term) {
        self.head.map_terms(map);
        self.body.map_terms(map);
    }
}

impl Production {
    pub fn map_terms(&mut self, map: &mut impl FnMut(Term) -> Term) {
        for variable in &mut self.declared {
            *variable = map(*variable);
        }
        self.condition.map_terms(map);
        for action in &mut self.actions {
            action.map_terms(map);
        }
    }
}

impl Action {
    pub fn changes(&self) -> bool {
        matches!(self, Action::Tell(_) | Action::Retract(_))
    }

    pub fn map_terms(&mut self, map: &mut impl FnMut(Term) -> Term) {
        match self {
            Action::Tell(sentence) | Action::Retract(sentence) => sentence.map_terms(map),
            Action::Print(terms) => {
                for term in terms.iter_mut() {
                    *term = map(*term);
                }
            }
            Action::Halt => {}
        }
    }
}
