//! Lowers concepts, axioms, and the questions about frames and nets. There a bare name is a name, with or
//! without a capital, and a variable starts with `?`.

use super::Lowering;
use crate::problem::{Checked, Problem};
use crate::syntax::ast::{Asked, Atom, Axiom, Concept, Definer, Hierarchies, Operator, Side, View};
use crate::syntax::lexer::{self, Wrapper};
use crate::syntax::tree::{Kind, NodeId};
use crate::term::Term;

impl Lowering<'_> {
    pub(super) fn axiom(&mut self, node: NodeId, definer: Definer) -> Checked<Axiom> {
        let (left, right) = (self.tree.first(node), self.tree.second(node));
        let axiom = Axiom {
            left: self.concept(left, definer.is_relation())?,
            definer,
            right: if definer == Definer::Chain {
                self.chain(right)?
            } else {
                self.concept(right, definer.is_relation())?
            },
        };
        if definer.is_relation() && axiom.name().is_none() {
            return Err(self
                .problem(left, "on the left of a relation's axiom stands a name, or `^` and a name")
                .advise("give the compound relation a name with `:r=`"));
        }
        Ok(axiom)
    }

    /// The right side of a `:r>`.
    fn chain(&mut self, mut node: NodeId) -> Checked<Concept> {
        let mut nodes = Vec::new();
        while self.tree.kind(node) == Kind::Chain(Operator::Divide) {
            nodes.push(self.tree.second(node));
            node = self.tree.first(node);
        }
        let mut steps = Vec::new();
        for node in nodes.into_iter().chain([node]).rev() {
            let step = self.concept(node, true)?;
            if step.has(|part| matches!(part, Concept::And(_) | Concept::Or(_))) {
                return Err(self
                    .problem(node, "a step of a chain is one relation")
                    .advise("give the compound relation a name with `:r=`"));
            }
            steps.push(step);
        }
        Ok(Concept::chain_of(steps))
    }

    /// Lowers a concept, or with `relation` set, a relation.
    fn concept(&mut self, node: NodeId, relation: bool) -> Checked<Concept> {
        let tree = self.tree;
        let all = |this: &mut Self, skip: usize, relation: bool| -> Checked<Vec<_>> {
            tree.children(node).skip(skip).map(|child| this.concept(child, relation)).collect()
        };
        self.nested(node, |this| {
            Ok(match tree.kind(node) {
                Kind::Name => Concept::Name(this.constant(node)?),
                Kind::Tilde => this.concept(tree.first(node), relation)?.negated(),
                Kind::And => Concept::And(all(this, 0, relation)?),
                Kind::Or => Concept::Or(all(this, 0, relation)?),
                Kind::Inverse if relation => this.concept(tree.first(node), true)?.inverted(),
                Kind::Top if !relation => Concept::Top,
                Kind::Bottom if !relation => Concept::Bottom,
                Kind::Nominal if !relation => {
                    Concept::any_of(tree.children(node).map(|child| this.nominal(child)).collect::<Checked<_>>()?)
                }
                Kind::Restriction(quantifier) if !relation => {
                    let over = this.concept(tree.first(node), true)?;
                    let fillers = all(this, 1, false)?;
                    if over.is_path() && fillers.len() > 1 {
                        return Err(this
                            .problem(node, "only a relation of two places has an inverse")
                            .advise("write one filler"));
                    }
                    Concept::Restriction(quantifier, Box::new(over), fillers)
                }
                _ => return Err(this.out_of_place(node)),
            })
        })
    }

    fn out_of_place(&self, node: NodeId) -> Box<Problem> {
        let (message, advice) = match self.tree.kind(node) {
            Kind::Chain(_) => (
                "a chain stands on the right of `:r>`, with `/` between its steps",
                "write `part-of :r> part-of / part-of`",
            ),
            Kind::Inverse => ("a relation stands where a concept must", "write `!E ^r:[Top]` for what r leads to"),
            _ => (
                "a concept stands where a relation must",
                "a relation is a name, `~r`, `^r`, `r & s` or `r | s`; define a concept with `:c=` or `:c<`",
            ),
        };
        self.problem(node, message).advise(advice)
    }

    fn nominal(&mut self, node: NodeId) -> Checked<Concept> {
        let before = self.definitions.len();
        let term = if self.tree.kind(node) == Kind::Name { self.constant(node)? } else { self.term(node)? };
        if !term.is_ground() || self.definitions.len() > before {
            return Err(self
                .problem(node, "`{…}` takes a term with no variable")
                .advise("put a name with a capital in quotes"));
        }
        Ok(Concept::Nominal(term))
    }

    /// The name of a concept, a relation, a class or a hierarchy.
    pub(super) fn constant(&mut self, node: NodeId) -> Checked<Term> {
        let name = self.name(node)?;
        if self.tree.kind(node) == Kind::Variable || (self.scope.is_visible(name) && !lexer::is_quoted(self.word(node)))
        {
            return Err(self
                .problem(node, "frames and nets are told with names, not variables")
                .advise("for something about individuals, tell a fact or a rule"));
        }
        Ok(name)
    }

    /// Takes the choice of hierarchies off a question.
    pub(super) fn hierarchies(&mut self, node: NodeId) -> Checked<(NodeId, Hierarchies)> {
        let tree = self.tree;
        if tree.kind(node) != Kind::At {
            return Ok((node, Hierarchies::All));
        }
        let chosen = tree.children(tree.second(node)).map(|name| self.name(name));
        Ok((tree.first(node), Hierarchies::Only(chosen.collect::<Checked<_>>()?)))
    }

    /// A `from-frame`, a `from-snet` or a `from-frame-snet`.
    pub(super) fn subsumption_or_link(&mut self, node: NodeId) -> Checked<Asked> {
        let tree = self.tree;
        let (inner, hierarchies) = self.hierarchies(self.tree.first(node))?;
        if tree.kind(node) == Kind::Wrapped(Wrapper::FromFrame) {
            let are_relations = tree.children(inner).any(|side| self.is_path(side));
            let mut side = |node| match tree.kind(node) {
                Kind::Variable => self
                    .end(node)
                    .map(|end| if end.is_variable() { Side::Variable(end) } else { Side::Concept(Concept::Name(end)) }),
                _ => self.concept(node, are_relations).map(Side::Concept),
            };
            return Ok(Asked::Subsumption { general: side(tree.first(inner))?, specific: side(tree.second(inner))? });
        }
        let frames = tree.kind(node) == Kind::Wrapped(Wrapper::FromFrameNet);
        Ok(Asked::Link { link: self.link(inner, Self::end)?, hierarchies, frames })
    }

    /// A name or a variable at one end of such a question.
    fn end(&mut self, node: NodeId) -> Checked<Term> {
        let end = if self.tree.kind(node) == Kind::Variable { self.variable(node) } else { self.name(node) }?;
        let is_fit = end.is_variable() || end.kind() == crate::term::Kind::Name;
        is_fit.then_some(end).ok_or_else(|| self.problem(node, "the value of this parameter must be a name"))
    }

    fn is_path(&self, node: NodeId) -> bool {
        let mut pending = vec![node];
        while let Some(node) = pending.pop() {
            match self.tree.kind(node) {
                Kind::Inverse => return true,
                Kind::Tilde | Kind::And | Kind::Or => pending.extend(self.tree.children(node)),
                _ => {}
            }
        }
        false
    }

    /// The same among other conditions, where a side may be spelt like one of their variables by mistake.
    pub(super) fn as_condition(&mut self, node: NodeId) -> Checked<Atom> {
        let tree = self.tree;
        let text = self.text;
        let inner = self.hierarchies(self.tree.first(node))?.0;
        for side in tree
            .children(inner)
            .filter(|&side| tree.kind(side) == Kind::Name && !lexer::is_quoted(&text[tree.span(side)]))
        {
            let word = self.word(side);
            let name = self.name(side)?;
            let takes_terms = |&part: &NodeId| {
                matches!(tree.kind(part), Kind::Apply | Kind::Compare(_) | Kind::Aggregate | Kind::Call | Kind::List)
            };
            let is_operand = |part: NodeId| {
                tree.children(part)
                    .skip(usize::from(tree.kind(part) == Kind::Apply))
                    .any(|child| self.word(child) == word)
            };
            if self.scope.is_visible(name)
                || (lexer::looks_like_variable(word) && tree.nodes().filter(takes_terms).any(is_operand))
            {
                let word = self.quote(side);
                return Err(self.problem(side, format!("`{word}` is a name here, and a variable beside it")).advise(
                    format!(
                        "write `?{}` in both places for a variable, or \"{word}\" for the name",
                        word.to_lowercase()
                    ),
                ));
            }
        }
        Ok(self.subsumption_or_link(node)?.to_atom(self.terms))
    }

    /// `?c(term)`.
    pub(super) fn realisation(&mut self, node: NodeId, view: View) -> Checked<Asked> {
        self.bind([self.tree.first(node)].into_iter())?;
        let term = self.term(self.tree.second(node))?;
        if !term.is_ground() {
            return Err(self
                .problem(self.tree.second(node), "this lists the concepts of one term, which has no variable")
                .advise("put a name with a capital in quotes: `?c(\"Italy\")`"));
        }
        Ok(Asked::Realisation(term, view))
    }
}
