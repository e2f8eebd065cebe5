//! The heuristic level: runs productions, one firing at a time, in the order that the [`agenda`] gives.
//!
//! A firing is all or nothing. Only a sentence that is not a fact can be refused once its turn
//! comes, so those actions go first, where they can be taken back.

mod agenda;
mod pattern;
mod undo;

pub use agenda::Agenda;

use crate::flow::Flow;
use crate::kb::{Base, Env, ToldProduction};
use crate::problem::Checked;
use crate::source::Source;
use crate::syntax::ast::{Action, Sentence, Spellings};
use crate::syntax::print::{Printer, Symbol};
use crate::term::{Term, Terms};

impl Agenda {
    /// Fires until nothing is left, an action halts, or `fired` reaches the limit. `print` takes
    /// the terms of each `Print`.
    pub fn run(
        &mut self,
        base: &mut Base,
        env: &mut Env,
        limit: Option<u64>,
        fired: &mut u64,
        print: &mut dyn FnMut(&Terms, &[Term]) -> Flow,
    ) -> Flow {
        while limit.is_none_or(|limit| *fired < limit) {
            env.budget.spend(16)?;
            let Some((production, activation)) = self.choose(base, env)? else { break };
            let (actions, spellings) = instantiate(&mut env.terms, &production, &activation.values);
            if let Err(mut problem) = perform(base, &mut env.terms, &actions, &spellings, production.told.source) {
                self.start_over();
                let name = Printer::new(&env.terms).brief(&Symbol(production.production.name));
                problem.message = format!("a firing of `{name}` failed and was undone: {}", problem.message);
                return Err(problem.into());
            }
            self.mark_fired(&production, &activation);
            *fired += 1;
            for action in &actions {
                if let Action::Print(items) = action {
                    print(&env.terms, items)?;
                }
            }
            if actions.contains(&Action::Halt) {
                break;
            }
        }
        self.keep_up(base, env);
        Ok(())
    }
}

/// The actions under a solution, with spellings for the variables that are left.
pub fn instantiate(terms: &mut Terms, production: &ToldProduction, values: &[Term]) -> (Vec<Action>, Spellings) {
    let mut spellings = production.spellings.clone();
    let first = spellings.len() as u32;
    let mut table: Vec<Term> = (0..first).map(Term::variable).collect();
    let mut open = 0;
    for (variable, &value) in production.variables.iter().zip(values) {
        table[variable.index()] = terms.substitute(value, &mut |unbound| {
            open = open.max(unbound.index() + 1);
            Term::variable(first + unbound.index() as u32)
        });
    }
    spellings.extend((1..=open).map(|number| terms.name(&format!("_{number}"))));
    let mut actions = production.production.actions.clone();
    for action in &mut actions {
        action.map_terms(&mut |term| terms.substitute(term, &mut |variable| table[variable.index()]));
    }
    (actions, spellings)
}

pub fn perform(
    base: &mut Base,
    terms: &mut Terms,
    actions: &[Action],
    spellings: &[Term],
    source: Source,
) -> Checked<()> {
    let changes = actions.iter().filter_map(|action| match action {
        Action::Tell(sentence) => Some((true, sentence)),
        Action::Retract(sentence) => Some((false, sentence)),
        _ => None,
    });
    let mut snapshots = Vec::new();
    for (telling, sentence) in changes.clone().filter(|(_, sentence)| !matches!(sentence, Sentence::Fact(_))) {
        snapshots.extend(undo::snapshot(base, terms, sentence));
        if !telling {
            base.retract(terms, sentence);
        } else if let Err(problem) = base.tell(terms, sentence, spellings, source) {
            for snapshot in snapshots.into_iter().rev() {
                undo::restore(base, terms, snapshot);
            }
            return Err(problem);
        }
    }
    for (telling, fact) in changes.filter(|(_, sentence)| matches!(sentence, Sentence::Fact(_))) {
        if telling {
            base.tell(terms, fact, spellings, source)?;
        } else {
            base.retract(terms, fact);
        }
    }
    Ok(())
}
