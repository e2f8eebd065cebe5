//! What a command means once it is checked: formulas, sentences, questions and commands.
//!
//! Variables are numbered within one statement, and each quantifier has variables of its own. Their
//! spellings are kept beside the statement, so two statements that differ only in spelling are equal.

pub use super::lexer::Definer;
pub use crate::term::number::Operator;
use crate::term::{Args, Term, Terms};

/// The spelling of each variable, by its number.
pub type Spellings = Vec<Term>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Forall,
    Exists,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Atom {
    pub name: Term,
    pub args: Args,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expression {
    Term(Term),
    Operation(Operator, Box<[Expression; 2]>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Test {
    pub comparison: Comparison,
    pub sides: [Expression; 2],
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    Atom(Atom),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Implies(Box<[Formula; 2]>),
    Iff(Box<[Formula; 2]>),
    Quantified(Quantifier, Vec<Term>, Box<Formula>),
    /// A condition: a comparison.
    Test(Box<Test>),
    /// A condition: `not`, which holds when its question does not follow.
    Unless(Box<Formula>),
}

/// A concept, or a relation, which is written like one without restrictions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Concept {
    Name(Term),
    Top,
    Bottom,
    Not(Box<Concept>),
    And(Vec<Concept>),
    Or(Vec<Concept>),
    /// The relation and the fillers.
    Restriction(Quantifier, Box<Concept>, Vec<Concept>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Axiom {
    pub name: Term,
    pub definer: Definer,
    pub body: Concept,
}

/// `from -> to`, or `from -/> to`. In a question either end may be a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Link {
    pub from: Term,
    pub to: Term,
    pub positive: bool,
}

/// One thing that a net is told. A sentence with several is told one by one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NetItem {
    Strict { class: Term, part: Term },
    Default { hierarchy: Term, link: Link },
    Include { hierarchy: Term, included: Term },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rule {
    pub head: Formula,
    pub body: Formula,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Tell(Sentence),
    Retract(Sentence),
    Print(Vec<Term>),
    Halt,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Production {
    pub name: Term,
    pub declared: Vec<Term>,
    pub priority: i64,
    pub condition: Formula,
    pub actions: Vec<Action>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Sentence {
    Fact(Formula),
    Rule(Box<Rule>),
    Axiom(Box<Axiom>),
    Net(Vec<NetItem>),
    Production(Box<Production>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub sentence: Sentence,
    pub spellings: Spellings,
    /// The names that a saved fact gives to the witnesses of its `!E`s.
    pub witnesses: Vec<Term>,
}

/// The partitions that join the logic in answering a formula.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct View {
    pub frames: bool,
    pub net: Option<Hierarchies>,
}

impl View {
    pub const ALL: View = View { frames: true, net: Some(Hierarchies::All) };
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Hierarchies {
    All,
    Only(Vec<Term>),
}

/// One side of `C > D`.
#[derive(Clone, Debug, PartialEq)]
pub enum Side {
    Variable(Term),
    Concept(Concept),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Asked {
    Formula(Formula, View),
    Subsumption { general: Side, specific: Side },
    Link { link: Link, hierarchies: Hierarchies, frames: bool },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Question {
    pub asked: Asked,
    pub spellings: Spellings,
}

/// A formula that stands alone in a command.
#[derive(Clone, Debug, PartialEq)]
pub struct Spelled {
    pub formula: Formula,
    pub spellings: Spellings,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Order {
    Tell(Statement),
    Retract(Statement),
    Ask(Question),
    Why(Option<Question>),
    Conflicts,
    Prove(Spelled),
    Run(Option<u64>),
    Unify([Term; 2], Spellings),
    Entails(Box<[Spelled; 2]>),
    Cnf(Spelled),
    Taxonomy,
    Show,
    Save(String),
    Load(String),
    Import(String, Option<Spelled>),
    /// The file, and the name whose surroundings are drawn.
    Draw(String, Option<Term>),
    Use,
    Bases,
    Drop,
    Help(Option<String>),
    Quit,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Command {
    pub base: Option<Term>,
    pub order: Order,
}

impl Expression {
    pub fn each_term(&self, visit: &mut impl FnMut(Term)) {
        match self {
            Expression::Term(term) => visit(*term),
            Expression::Operation(_, sides) => sides.iter().for_each(|side| side.each_term(visit)),
        }
    }

    pub fn map_terms(&mut self, map: &mut impl FnMut(Term) -> Term) {
        match self {
            Expression::Term(term) => *term = map(*term),
            Expression::Operation(_, sides) => sides.iter_mut().for_each(|side| side.map_terms(map)),
        }
    }
}

impl Formula {
    pub fn negated(self) -> Formula {
        Formula::Not(Box::new(self))
    }

    pub fn literal(atom: Atom, positive: bool) -> Formula {
        if positive { Formula::Atom(atom) } else { Formula::Atom(atom).negated() }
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

    pub fn is_condition(&self) -> bool {
        matches!(self, Formula::Test(_) | Formula::Unless(_))
    }

    pub fn parts(&self) -> &[Formula] {
        match self {
            Formula::Atom(_) | Formula::Test(_) => &[],
            Formula::Not(inner) | Formula::Unless(inner) | Formula::Quantified(_, _, inner) => {
                std::slice::from_ref(inner)
            }
            Formula::And(parts) | Formula::Or(parts) => parts,
            Formula::Implies(sides) | Formula::Iff(sides) => &sides[..],
        }
    }

    /// Visits this formula and all inside it, outermost first.
    pub fn each<'f>(&'f self, visit: &mut impl FnMut(&'f Formula)) {
        visit(self);
        self.parts().iter().for_each(|part| part.each(visit));
    }

    pub fn each_atom<'f>(&'f self, visit: &mut impl FnMut(&'f Atom)) {
        self.each(&mut |formula| {
            if let Formula::Atom(atom) = formula {
                visit(atom);
            }
        });
    }

    /// Visits the arguments of atoms and the operands of comparisons.
    pub fn each_term(&self, visit: &mut impl FnMut(Term)) {
        self.each(&mut |formula| match formula {
            Formula::Atom(atom) => atom.args.iter().for_each(|&arg| visit(arg)),
            Formula::Test(test) => test.sides.iter().for_each(|side| side.each_term(visit)),
            _ => {}
        });
    }

    /// The variables that no quantifier binds, in order of first appearance.
    pub fn free_variables(&self, terms: &Terms) -> Vec<Term> {
        let mut seen = rustc_hash::FxHashSet::default();
        self.each(&mut |formula| {
            if let Formula::Quantified(_, bound, _) = formula {
                seen.extend(bound.iter().copied());
            }
        });
        let mut free = Vec::new();
        self.each_term(&mut |term| {
            terms.each_variable(term, |number| {
                let variable = Term::variable(number);
                free.extend(seen.insert(variable).then_some(variable));
            });
        });
        free
    }

    /// Rewrites every term, left to right, the variables that quantifiers list included.
    pub fn map_terms(&mut self, map: &mut impl FnMut(Term) -> Term) {
        match self {
            Formula::Atom(atom) => atom.args.iter_mut().for_each(|arg| *arg = map(*arg)),
            Formula::Test(test) => test.sides.iter_mut().for_each(|side| side.map_terms(map)),
            Formula::Not(inner) | Formula::Unless(inner) => inner.map_terms(map),
            Formula::And(parts) | Formula::Or(parts) => parts.iter_mut().for_each(|part| part.map_terms(map)),
            Formula::Implies(sides) | Formula::Iff(sides) => sides.iter_mut().for_each(|side| side.map_terms(map)),
            Formula::Quantified(_, bound, body) => {
                bound.iter_mut().for_each(|variable| *variable = map(*variable));
                body.map_terms(map);
            }
        }
    }
}

impl Concept {
    pub fn negated(self) -> Concept {
        Concept::Not(Box::new(self))
    }

    pub fn conjuncts(&self) -> &[Concept] {
        match self {
            Concept::And(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    pub fn any_of(parts: Vec<Concept>) -> Concept {
        <[Concept; 1]>::try_from(parts).map_or_else(Concept::Or, |[only]| only)
    }

    pub fn literal(name: Term, positive: bool) -> Concept {
        if positive { Concept::Name(name) } else { Concept::Name(name).negated() }
    }

    /// The name under any number of `~`, and whether that number is even.
    pub fn as_literal(&self) -> Option<(Term, bool)> {
        match self {
            Concept::Name(name) => Some((*name, true)),
            Concept::Not(inner) => inner.as_literal().map(|(name, positive)| (name, !positive)),
            _ => None,
        }
    }

    /// Visits each name outside a restriction, and says whether it is under an even number of `~`.
    pub fn each_literal(&self, positive: bool, visit: &mut impl FnMut(Term, bool)) {
        match self {
            Concept::Name(name) => visit(*name, positive),
            Concept::Not(inner) => inner.each_literal(!positive, visit),
            Concept::And(parts) | Concept::Or(parts) => {
                parts.iter().for_each(|part| part.each_literal(positive, visit))
            }
            Concept::Top | Concept::Bottom | Concept::Restriction(..) => {}
        }
    }

    /// Whether it is made of names, `~`, `&` and `|` alone, as a relation is.
    pub fn is_boolean(&self) -> bool {
        match self {
            Concept::Name(_) => true,
            Concept::Not(inner) => inner.is_boolean(),
            Concept::And(parts) | Concept::Or(parts) => parts.iter().all(Concept::is_boolean),
            Concept::Top | Concept::Bottom | Concept::Restriction(..) => false,
        }
    }

    /// Visits each restriction, at any depth, as its quantifier, relation and fillers.
    pub fn each_restriction<'c>(&'c self, visit: &mut impl FnMut(Quantifier, &'c Concept, &'c [Concept])) {
        match self {
            Concept::Name(_) | Concept::Top | Concept::Bottom => {}
            Concept::Not(inner) => inner.each_restriction(visit),
            Concept::And(parts) | Concept::Or(parts) => parts.iter().for_each(|part| part.each_restriction(visit)),
            Concept::Restriction(quantifier, relation, fillers) => {
                visit(*quantifier, relation, fillers);
                fillers.iter().for_each(|filler| filler.each_restriction(visit));
            }
        }
    }

    /// Visits each name with the arity that its place gives it, if the concept itself has `arity`.
    pub fn each_name(&self, arity: usize, visit: &mut impl FnMut(Term, usize)) {
        match self {
            Concept::Name(name) => visit(*name, arity),
            Concept::Top | Concept::Bottom => {}
            Concept::Not(inner) => inner.each_name(arity, visit),
            Concept::And(parts) | Concept::Or(parts) => parts.iter().for_each(|part| part.each_name(arity, visit)),
            Concept::Restriction(_, relation, fillers) => {
                relation.each_name(fillers.len() + 1, visit);
                fillers.iter().for_each(|filler| filler.each_name(1, visit));
            }
        }
    }
}

impl Sentence {
    pub fn map_terms(&mut self, map: &mut impl FnMut(Term) -> Term) {
        match self {
            Sentence::Fact(formula) => formula.map_terms(map),
            Sentence::Rule(rule) => rule.map_terms(map),
            Sentence::Axiom(_) | Sentence::Net(_) => {}
            Sentence::Production(production) => production.map_terms(map),
        }
    }
}

impl Rule {
    pub fn map_terms(&mut self, map: &mut impl FnMut(Term) -> Term) {
        self.head.map_terms(map);
        self.body.map_terms(map);
    }
}

impl Production {
    pub fn map_terms(&mut self, map: &mut impl FnMut(Term) -> Term) {
        self.declared.iter_mut().for_each(|variable| *variable = map(*variable));
        self.condition.map_terms(map);
        self.actions.iter_mut().for_each(|action| action.map_terms(map));
    }
}

impl Action {
    pub fn map_terms(&mut self, map: &mut impl FnMut(Term) -> Term) {
        match self {
            Action::Tell(sentence) | Action::Retract(sentence) => sentence.map_terms(map),
            Action::Print(terms) => terms.iter_mut().for_each(|term| *term = map(*term)),
            Action::Halt => {}
        }
    }
}
