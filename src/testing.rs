//! What the unit tests share: a seeded configuration, a parser, and plain terms with the textbook unifier.

use crate::syntax::ast::Order;
use crate::syntax::reader::Reader;
use crate::term::{Term, Terms};
use proptest::test_runner::{Config, RngSeed};
use std::collections::BTreeMap;

pub fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1991), failure_persistence: None, ..Config::default() }
}

/// The first command of the text, or the message that refuses it.
pub fn parse(terms: &mut Terms, text: &str) -> Result<Order, String> {
    let mut reader = Reader::default();
    reader.feed(text);
    reader.end();
    reader
        .next(terms, &crate::threads::ONE_THREAD, &|_| false)
        .ok_or("no command")?
        .command
        .map(|command| command.order)
        .map_err(|problem| problem.message)
}

/// A term as a tree, with nothing shared and nothing interned but its symbols.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tree {
    Variable(usize),
    Node(Term, Vec<Tree>),
}

pub type Substitution = BTreeMap<usize, Tree>;

impl Tree {
    /// With `offset` added to the number of each variable.
    pub fn of(terms: &Terms, term: Term, offset: usize) -> Tree {
        if term.is_variable() {
            return Tree::Variable(term.index() + offset);
        }
        let (functor, args) = terms.split(term);
        Tree::Node(functor, args.iter().map(|&arg| Tree::of(terms, arg, offset)).collect())
    }

    pub fn args(&self) -> &[Tree] {
        if let Tree::Node(_, args) = self { args } else { &[] }
    }

    pub fn under(&self, substitution: &Substitution) -> Tree {
        match self {
            Tree::Variable(number) => substitution.get(number).unwrap_or(self).clone(),
            Tree::Node(functor, args) => Tree::Node(*functor, args.iter().map(|arg| arg.under(substitution)).collect()),
        }
    }

    pub fn subtrees(&self) -> Vec<&Tree> {
        std::iter::once(self).chain(self.args().iter().flat_map(Tree::subtrees)).collect()
    }

    /// Robinson's algorithm.
    pub fn unify(&self, other: &Tree, substitution: &mut Substitution) -> bool {
        match (self.under(substitution), other.under(substitution)) {
            (a, b) if a == b => true,
            (Tree::Variable(number), value) | (value, Tree::Variable(number)) => {
                let occurs = value.subtrees().contains(&&Tree::Variable(number));
                let binding = Substitution::from([(number, value)]);
                for old in substitution.values_mut() {
                    *old = old.under(&binding);
                }
                substitution.extend(binding);
                !occurs
            }
            (Tree::Node(f, xs), Tree::Node(g, ys)) => {
                f == g && xs.len() == ys.len() && xs.iter().zip(&ys).all(|(x, y)| x.unify(y, substitution))
            }
        }
    }

    /// Whether a substitution for this tree's variables alone gives the other.
    pub fn matches(&self, other: &Tree, substitution: &mut Substitution) -> bool {
        match (self, other) {
            (Tree::Variable(number), _) => substitution.entry(*number).or_insert_with(|| other.clone()) == other,
            (Tree::Node(f, xs), Tree::Node(g, ys)) => {
                f == g && xs.len() == ys.len() && xs.iter().zip(ys).all(|(x, y)| x.matches(y, substitution))
            }
            _ => false,
        }
    }
}
