//! The parse tree of one command: nodes in one vector, which the next command reuses.

use super::ast::{Comparison, Operator, Quantifier};
use super::lexer::{Definer, Wrapper};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Variable,
    Number,
    Witness,
    /// A name and its arguments: a term, an atom or a command.
    Apply,
    /// `@name` and its arguments.
    Call,
    /// The name, the value and the question.
    Aggregate,
    Optional,
    Maybe,
    /// A name with empty brackets.
    Command,
    List,
    /// The tail, then the items.
    ListWithTail,
    Minus,
    Arithmetic(Operator),
    Compare(Comparison),
    Equation,
    Tilde,
    Not,
    And,
    Or,
    Arrow,
    BrokenArrow,
    Iff,
    /// A group of variables, then the body.
    Quantified(Quantifier),
    Top,
    Bottom,
    /// The relation, then the fillers.
    Restriction(Quantifier),
    Nominal,
    Inverse,
    /// Two relations, and the operator that stands between them.
    Chain(Operator),
    Subsumption,
    /// A variable and a term: `?c(term)`.
    Realisation,
    Axiom(Definer),
    /// A variable and its sort.
    Sorted,
    DataType,
    /// A command as an argument.
    Drawn,
    Class,
    Hierarchy,
    Rule,
    Constraint,
    /// A group for the name and the priority, the condition, and a group of actions.
    Production,
    /// A formula or a link, then a group of hierarchies or witnesses.
    At,
    Wrapped(Wrapper),
    Group,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeId(u32);

const NONE: NodeId = NodeId(u32::MAX);

/// Siblings that do not have a parent yet.
#[derive(Clone, Copy, Debug)]
pub struct Chain {
    first: NodeId,
    last: NodeId,
}

impl Chain {
    pub fn of(node: NodeId) -> Chain {
        Chain { first: node, last: node }
    }
}

#[derive(Debug)]
struct Node {
    kind: Kind,
    start: u32,
    end: u32,
    first_child: NodeId,
    next_sibling: NodeId,
}

#[derive(Debug, Default)]
pub struct Tree(Vec<Node>);

impl Tree {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    fn get(&self, node: NodeId) -> &Node {
        &self.0[node.0 as usize]
    }

    pub fn kind(&self, node: NodeId) -> Kind {
        self.get(node).kind
    }

    pub fn span(&self, node: NodeId) -> Range<usize> {
        self.get(node).start as usize..self.get(node).end as usize
    }

    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        let present = |node: NodeId| (node != NONE).then_some(node);
        std::iter::successors(present(self.get(node).first_child), move |&child| present(self.get(child).next_sibling))
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.0.len() as u32).map(NodeId)
    }

    /// The first child of a node whose kind has one.
    pub fn first(&self, node: NodeId) -> NodeId {
        self.get(node).first_child
    }

    /// The second child of a node whose kind has two.
    pub fn second(&self, node: NodeId) -> NodeId {
        self.get(self.first(node)).next_sibling
    }

    pub fn node(&mut self, kind: Kind, start: u32, end: u32, children: Chain) -> NodeId {
        self.0.push(Node { kind, start, end, first_child: children.first, next_sibling: NONE });
        NodeId(self.0.len() as u32 - 1)
    }

    pub fn leaf(&mut self, kind: Kind, start: u32, end: u32) -> NodeId {
        self.node(kind, start, end, Chain::of(NONE))
    }

    pub fn append(&mut self, chain: Chain, next: NodeId) -> Chain {
        self.0[chain.last.0 as usize].next_sibling = next;
        Chain { first: chain.first, last: next }
    }

    pub fn headed(&mut self, kind: Kind, start: u32, end: u32, head: NodeId, rest: Chain) -> NodeId {
        let children = self.append(Chain::of(head), rest.first);
        self.node(kind, start, end, children)
    }

    /// A node that spans its children.
    pub fn group(&mut self, kind: Kind, children: Chain) -> NodeId {
        self.node(kind, self.get(children.first).start, self.get(children.last).end, children)
    }

    pub fn led(&mut self, kind: Kind, head: NodeId, rest: Chain) -> NodeId {
        let a = self.get(head);
        let b = self.get(rest.last);
        self.headed(kind, a.start.min(b.start), a.end.max(b.end), head, rest)
    }

    pub fn pair(&mut self, kind: Kind, a: NodeId, b: NodeId) -> NodeId {
        self.led(kind, a, Chain::of(b))
    }

    pub fn prefix(&mut self, kind: Kind, start: u32, inner: NodeId) -> NodeId {
        self.node(kind, start, self.get(inner).end, Chain::of(inner))
    }

    pub fn wrap(&mut self, wrapper: Wrapper, start: u32, end: u32, inner: NodeId) -> NodeId {
        self.node(Kind::Wrapped(wrapper), start, end, Chain::of(inner))
    }
}
