//! Lowers formulas. A comparison or a `not` is a condition, and stands only among the
//! `&`s and `|`s of a question or a rule's body.

use super::Lowering;
use crate::compute::Fold;
use crate::problem::{Checked, Problem};
use crate::syntax::ast::{Atom, Comparison, Formula, Quantifier};
use crate::syntax::lexer::{self, Wrapper};
use crate::syntax::tree::{Kind, NodeId};
use crate::term::{Args, Term};

#[derive(Clone, Copy, PartialEq)]
pub enum Conditions {
    Allowed,
    Refused,
}

impl Lowering<'_> {
    pub(super) fn formula(&mut self, node: NodeId, conditions: Conditions) -> Checked<Formula> {
        let before = self.definitions.len();
        let formula = match self.tree.kind(node) {
            Kind::Name | Kind::Apply => Formula::Atom(self.atom(node)?),
            _ => self.nested(node, |this| this.compound_formula(node, conditions))?,
        };
        if conditions == Conditions::Refused || self.definitions.len() == before {
            return Ok(formula);
        }
        Ok(Formula::And(self.definitions_since(before)).and(vec![formula]))
    }

    fn atom(&mut self, node: NodeId) -> Checked<Atom> {
        if self.tree.kind(node) == Kind::Name {
            return Ok(Atom { name: self.name(node)?, args: Args::new() });
        }
        let name = self.tree.first(node);
        if self.tree.kind(name) != Kind::Name {
            return Err(self.not_a_formula(node));
        }
        self.refuse_misspelt_wrapper(name)?;
        Ok(Atom { name: self.name(name)?, args: self.arguments(self.tree.children(node).skip(1))? })
    }

    fn refuse_misspelt_wrapper(&self, name: NodeId) -> Checked<()> {
        let word = self.word(name);
        if let Some(near) = lexer::misspelt_wrapper(word) {
            let advice = format!("did you mean `{near}`? For a predicate of this name, put it in quotes");
            return Err(self.problem(name, format!("`{word}` is not a wrapper")).advise(advice));
        }
        Ok(())
    }

    fn compound_formula(&mut self, node: NodeId, conditions: Conditions) -> Checked<Formula> {
        let tree = self.tree;
        let before = self.definitions.len();
        let sides = |this: &mut Self| -> Checked<_> {
            let left = this.formula(tree.first(node), Conditions::Refused)?;
            Ok(Box::new([left, this.formula(tree.second(node), Conditions::Refused)?]))
        };
        Ok(match tree.kind(node) {
            Kind::And => {
                let mut parts = Vec::new();
                for child in tree.children(node) {
                    match self.formula(child, conditions)? {
                        Formula::And(inner) => parts.extend(inner),
                        part => parts.push(part),
                    }
                }
                Formula::And(parts)
            }
            Kind::Or => {
                Formula::Or(tree.children(node).map(|child| self.formula(child, conditions)).collect::<Checked<_>>()?)
            }
            Kind::Tilde => self.formula(tree.first(node), Conditions::Refused)?.negated(),
            Kind::Arrow => Formula::Implies(sides(self)?),
            Kind::Iff => Formula::Iff(sides(self)?),
            Kind::Equation => {
                let args = self.arguments(tree.children(node))?;
                self.refuse_computation(before, "in an equation with `==`")?;
                Formula::Atom(Atom { name: Term::EQUALS, args })
            }
            Kind::Quantified(quantifier) if self.has_sorts(node) => self.sorted(node, quantifier, conditions)?,
            Kind::Quantified(quantifier) => {
                let (bound, shadowed) = self.bind(tree.children(tree.first(node)))?;
                let inside = if quantifier == Quantifier::Exists { conditions } else { Conditions::Refused };
                let body = self.formula(tree.second(node), inside)?;
                self.refuse_computation(before, "under this quantifier")?;
                self.scope.unbind(shadowed);
                Formula::Quantified(quantifier, bound, Box::new(body))
            }
            Kind::Wrapped(Wrapper::FromFrame | Wrapper::FromNet | Wrapper::FromFrameNet) => {
                if conditions == Conditions::Refused {
                    return Err(self.misplaced_condition(node));
                }
                Formula::Atom(self.as_condition(node)?)
            }
            Kind::Not | Kind::Compare(_) | Kind::Optional | Kind::Call if conditions == Conditions::Refused => {
                return Err(self.misplaced_condition(node));
            }
            Kind::Not => Formula::Unless(Box::new(self.formula(tree.first(node), Conditions::Allowed)?)),
            Kind::Maybe => {
                return Err(self
                    .problem(node, "`maybe` stands only at the start of a sentence, before one literal")
                    .advise("write `Tell(maybe p(X) <- q(X))`"));
            }
            Kind::Optional => Formula::Optional(Box::new(self.formula(tree.first(node), Conditions::Allowed)?)),
            Kind::Compare(comparison) => self.comparison(node, comparison)?,
            Kind::Call => self.call_as_condition(node)?,
            Kind::Aggregate if Fold::ALL.iter().all(|fold| fold.word() != self.word(tree.first(node))) => {
                return Err(self.no_aggregate(node));
            }
            _ => return Err(self.not_a_formula(node)),
        })
    }

    fn misplaced_condition(&self, node: NodeId) -> Box<Problem> {
        let (what, instead) = match self.tree.kind(node) {
            Kind::Not => ("`not`", "write `~` for evidence against something"),
            Kind::Wrapped(_) => ("this question", "for its opposite, write `not`, or `~` inside its brackets"),
            Kind::Optional => ("`optional`", "to conclude from it, tell a rule with `<-`"),
            Kind::Call => {
                ("a function on its own", "for its opposite, write `not`; to conclude from it, tell a rule with `<-`")
            }
            Kind::Compare(Comparison::Equal | Comparison::Unequal) => ("a comparison", "write `==` for an equation"),
            _ if self.looks_like_subsumption(node) => {
                ("a comparison", "tell a subsumption with `specific :c< general`, and ask it with `from-frame`")
            }
            _ => (
                "a comparison",
                "for its opposite, write `not` or the opposite comparison; to conclude from it, tell a rule with `<-`",
            ),
        };
        self.problem(
            node,
            format!("{what} is a condition: it stands only among the `&`s and `|`s of a question or a rule's body"),
        )
        .advise(instead)
    }

    /// Whether the node is `name > name`, with no quotes.
    pub(super) fn looks_like_subsumption(&self, node: NodeId) -> bool {
        let bare =
            |side| matches!(self.tree.kind(side), Kind::Name | Kind::Variable) && !lexer::is_quoted(self.word(side));
        self.tree.kind(node) == Kind::Compare(Comparison::Greater) && self.tree.children(node).all(bare)
    }

    fn not_a_formula(&self, node: NodeId) -> Box<Problem> {
        let advice = match self.tree.kind(node) {
            Kind::BrokenArrow => "tell a link with `name :h= a -/> b`, and ask it with `from-snet(a -/> b)`",
            Kind::Rule
            | Kind::Constraint
            | Kind::Axiom(_)
            | Kind::DataType
            | Kind::Class
            | Kind::Hierarchy
            | Kind::Production => "this sentence can only be told, on its own",
            Kind::Subsumption | Kind::Wrapped(_) | Kind::At | Kind::Realisation => {
                "only `Ask` and `Why` take this, as the whole question"
            }
            Kind::Arithmetic(_) | Kind::Minus => "to work out a value, ask `X = 1 + 2`",
            Kind::Command => "write a name without brackets when it has no arguments",
            Kind::Aggregate => "name its value: `N = count(X : p(X))`",
            _ => "a formula is built from predicates, such as `bird(tweety)`",
        };
        self.problem(node, format!("`{}` is not a formula", self.quote(node))).advise(advice)
    }
}
