//! What a command means once it is checked: formulas, sentences, questions and commands.
//!
//! Variables are numbered within one statement, and each quantifier has variables of its own. Their
//! spellings are kept beside the statement, so two statements that differ only in spelling are equal.

pub use super::lexer::Definer;
pub use super::settings::*;
pub use crate::compute::Expression;
use crate::compute::Fold;
pub use crate::term::number::Operator;
use crate::term::{Args, Term, Terms};

/// The spelling of each variable, by its number.
pub type Spellings = Vec<Term>;

/// The spelling of a variable that stands for a computation, which an equation or an aggregate beside it defines.
pub const NO_SPELLING: Term = Term::NIL;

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
    Aggregate(Box<Aggregate>),
    Optional(Box<Formula>),
}

/// `result = fold(value : question)`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Aggregate {
    pub result: Term,
    pub fold: Fold,
    pub value: Term,
    pub question: Formula,
    /// What it shares with the formula around it. Its other variables are its own.
    pub groups: Vec<Term>,
    /// It has a value for a group with no solution.
    pub is_total: bool,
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
    /// `{term}`.
    Nominal(Term),
    /// `^relation`.
    Inverse(Box<Concept>),
    /// `r / s`, which stands only on the right of `:r>`.
    Chain(Vec<Concept>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Axiom {
    pub left: Concept,
    pub definer: Definer,
    pub right: Concept,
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
    /// That of a constraint is the empty disjunction.
    pub head: Formula,
    pub body: Formula,
    /// It was told with `maybe`.
    pub is_choice: bool,
    /// It was told with `:s=`, and its body lists the constructors.
    pub is_data_type: bool,
}

/// A constructor of a data type, with the sort of each argument that has one.
#[derive(Clone, Debug, PartialEq)]
pub struct Constructor {
    pub functor: Term,
    pub sorts: Vec<Option<Term>>,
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
    /// A violation of a constraint counts as evidence against its literals.
    pub violations: bool,
}

impl View {
    pub const ALL: View = View { frames: true, net: Some(Hierarchies::All), violations: false };
    /// That of a question with no wrapper.
    pub const ASKED: View = View { frames: true, net: Some(Hierarchies::All), violations: true };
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
    Subsumption {
        general: Side,
        specific: Side,
    },
    Link {
        link: Link,
        hierarchies: Hierarchies,
        frames: bool,
    },
    /// `?c(term)`: the concepts and classes of the term. The question's first variable takes them.
    Realisation(Term, View),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Question {
    pub asked: Asked,
    pub spellings: Spellings,
    pub borrowed: Vec<Borrowed>,
}

impl Question {
    pub fn new(asked: Asked, spellings: Spellings) -> Question {
        Question { asked, spellings, borrowed: Vec::new() }
    }

    /// A question that shows just these variables, of so many.
    pub fn showing(terms: &mut Terms, formula: Formula, view: View, count: usize, variables: &[Term]) -> Question {
        let mut spellings = vec![terms.name("_"); count];
        for variable in variables {
            spellings[variable.index()] = terms.name("Value");
        }
        Question::new(Asked::Formula(formula, view), spellings)
    }
}

/// What `@follows` asks of another base. Each solution gives an instance of the pattern.
#[derive(Clone, Debug, PartialEq)]
pub struct Borrowed {
    pub base: Term,
    pub formula: Formula,
    pub pattern: Term,
}

/// The order of a question's solutions, and how many are wanted.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shape {
    pub order: Vec<SortBy>,
    pub limit: Option<std::num::NonZeroUsize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SortBy {
    /// Among the variables that are shown.
    pub column: usize,
    pub descending: bool,
}

/// A fact with computations in it.
#[derive(Clone, Debug, PartialEq)]
pub struct Template {
    pub fact: Formula,
    /// Of its variables with no spelling.
    pub definitions: Vec<Formula>,
    pub spellings: Spellings,
}

/// A formula that stands alone in a command.
#[derive(Clone, Debug, PartialEq)]
pub struct Spelled {
    pub formula: Formula,
    pub spellings: Spellings,
}

/// Ground literals, as runs of one predicate.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rows {
    pub runs: Vec<Run>,
    /// The arguments of all, end to end, and the line of each.
    pub cells: Vec<Term>,
    pub lines: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Run {
    pub name: Term,
    pub positive: bool,
    pub arity: usize,
    pub rows: usize,
}

impl Rows {
    /// Says what the rows are whose cells and lines were added last.
    #[inline]
    pub fn add_run(&mut self, run: Run) {
        match self.runs.last_mut() {
            Some(last) if Run { rows: run.rows, ..*last } == run => last.rows += run.rows,
            _ => self.runs.push(run),
        }
    }

    /// Each run, with its cells and its lines.
    pub fn each_run(&self) -> impl Iterator<Item = (Run, &[Term], &[u32])> {
        let (mut cells, mut lines) = (&self.cells[..], &self.lines[..]);
        self.runs
            .iter()
            .filter_map(move |&run| Some((run, cells.split_off(..run.rows * run.arity)?, lines.split_off(..run.rows)?)))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Order {
    Tell(Statement),
    /// Several Tells of ground literals.
    TellRows(Rows),
    Retract(Statement),
    /// A Tell, or with `false` a Retract, of each fact that the computations give.
    Change(bool, Box<Template>),
    Ask(Question, Shape),
    Why(Option<Question>),
    Conflicts(Option<std::num::NonZeroUsize>),
    Trust(Box<Trusted>, Weight),
    Repair,
    Apply,
    Cases(Box<CaseQuery>),
    Abduce(Spelled, Option<std::num::NonZeroUsize>),
    /// With whether it must be a shortest one.
    Plan(Spelled, bool),
    /// The formula, unless it is the base's conjecture, and the closed predicates.
    Prove(Option<Spelled>, Vec<Term>),
    Simplify(Term, Spellings),
    /// With the precedence.
    Complete(Option<Vec<Term>>),
    Solve(Vec<[Term; 2]>, Spellings, Option<std::num::NonZeroUsize>),
    Run(Option<u64>),
    Unify([Term; 2], Spellings),
    Entails(Box<[Spelled; 2]>),
    Cnf(Spelled),
    /// With a name, only what is above it and directly under it.
    Taxonomy(Option<Term>),
    /// With a name, only what mentions it.
    Show(Option<Term>),
    Save(String),
    Load(String),
    Import(Box<Import>),
    Export(Box<Export>),
    Sources,
    ForgetFile(String),
    ForgetFacts(Spelled),
    Reload(Option<String>),
    /// The file, its sheet or table, and the row that the next line stands for.
    From(Option<(String, Option<String>, u32)>),
    /// The file, and the name whose surroundings are drawn.
    Draw(String, Option<Term>),
    /// The file, and a `Prove` or a `Why`.
    DrawResult(String, Box<Order>),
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
