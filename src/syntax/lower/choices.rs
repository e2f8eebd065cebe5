//! Lowers `Cases`, `Abduce` and `Plan`.

use super::Lowering;
use super::formula::Conditions;
use super::options::Options;
use crate::problem::Checked;
use crate::syntax::ast::{CaseQuery, Formula, Objective, Order, Spelled};
use crate::syntax::tree::NodeId;

impl Lowering<'_> {
    pub(super) fn cases(&mut self, patterns: Option<NodeId>, options: &Options) -> Checked<Order> {
        let mut query = CaseQuery { patterns: Vec::new(), limit: self.limit(options)?, objective: None };
        if let Some(node) = patterns {
            let formula = self.formula(node, Conditions::Refused)?;
            let parts = if let Formula::Or(parts) = &formula { &parts[..] } else { std::slice::from_ref(&formula) };
            let literals: Option<_> =
                parts.iter().map(|part| part.as_literal().map(|(atom, sign)| (atom.clone(), sign))).collect();
            query.patterns = literals.ok_or_else(|| {
                self.problem(node, "`Cases` takes literals to show, joined by `|`")
                    .advise("write `Cases(colour(_, _) | broken(_))`; a constraint rules cases out")
            })?;
            self.refuse_computation(0, "in a pattern")?;
            self.scope.take_spellings();
        }
        query.objective = match (options.get("least"), options.get("most")) {
            (Some(_), Some(node)) => {
                return Err(self
                    .problem(node, "`least` and `most` cannot both be given")
                    .advise("subtract one from the other"));
            }
            (Some(node), None) | (None, Some(node)) => {
                let value = self.term(node)?;
                let mut all = Formula::And(self.definitions_since(0));
                self.localise(&mut all, &[]);
                let definitions = all.conjuncts().to_vec();
                let is_least = options.get("least").is_some();
                Some(Objective { value, definitions, spellings: self.scope.take_spellings(), is_least })
            }
            (None, None) => None,
        };
        Ok(Order::Cases(Box::new(query)))
    }

    /// What is to be explained or brought about.
    pub(super) fn goal(&mut self, node: NodeId) -> Checked<Spelled> {
        let mut formula = self.body(node)?;
        self.localise(&mut formula, &[]);
        Ok(Spelled { formula, spellings: self.scope.take_spellings() })
    }
}
