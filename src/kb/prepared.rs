//! Keeps the questions that are one literal, compiled, with their constants as parameters. Programs
//! pipe these in by the thousand, and each then costs little more than its lookups.

use crate::flow::Flow;
use crate::rules::oracle::Layer;
use crate::rules::{Fixpoint, Prepared, Query};
use crate::store::Predicate;
use crate::syntax::ast::{Atom, Formula};
use crate::term::{Args, Term};
use rustc_hash::FxHashMap;

const MOST_KEPT: usize = 1024;

/// A literal without its constants: for each argument, its variable and how that is spelled.
#[derive(PartialEq, Eq, Hash)]
struct Pattern {
    layer: Layer,
    predicate: Predicate,
    variables: smallvec::SmallVec<[Option<[Term; 2]>; 2]>,
}

#[derive(Default)]
pub struct PreparedLiterals {
    /// That of the compiled rules, when these were prepared.
    generation: u64,
    kept: FxHashMap<Pattern, Prepared>,
}

impl PreparedLiterals {
    /// The prepared question and the values of its parameters, if the formula is such a literal.
    pub fn get(
        &mut self,
        fixpoint: &mut Fixpoint,
        layer: Layer,
        formula: &Formula,
        spellings: &[Term],
    ) -> Flow<Option<(&mut Prepared, Args)>> {
        let is_flat = |(atom, _): &(&Atom, bool)| atom.args.iter().all(|arg| arg.is_ground() || arg.is_variable());
        let Some((atom, positive)) = formula.as_literal().filter(is_flat) else { return Ok(None) };
        if std::mem::replace(&mut self.generation, fixpoint.generation()) != self.generation
            || self.kept.len() >= MOST_KEPT
        {
            self.kept.clear();
        }
        let variables = atom.args.iter().map(|&arg| arg.is_variable().then(|| [arg, spellings[arg.index()]])).collect();
        let prepared = match self.kept.entry(Pattern { layer, predicate: Predicate::of(atom, positive), variables }) {
            std::collections::hash_map::Entry::Occupied(entry) => entry.into_mut(),
            std::collections::hash_map::Entry::Vacant(entry) => {
                let (mut atom, mut spellings, mut parameters) = (atom.clone(), spellings.to_vec(), Vec::new());
                for arg in atom.args.iter_mut().filter(|arg| arg.is_ground()) {
                    *arg = Term::variable(spellings.len() as u32);
                    spellings.push(fixpoint.terms.name("_"));
                    parameters.push(*arg);
                }
                let query = Query::new(fixpoint.terms, &Formula::literal(atom, positive), &spellings, parameters)?;
                entry.insert(Prepared::new(fixpoint, layer, query)?)
            }
        };
        Ok(Some((prepared, atom.args.iter().copied().filter(|arg| arg.is_ground()).collect())))
    }
}
