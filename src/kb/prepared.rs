//! Keeps the questions that are one literal, compiled, with their constants as parameters. Programs
//! pipe these in by the thousand, and each then costs little more than its lookups.

use crate::flow::Flow;
use crate::rules::oracle::Layer;
use crate::rules::{Fixpoint, Prepared, Query};
use crate::store::Predicate;
use crate::syntax::ast::{Atom, Formula};
use crate::term::{Args, Term};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::hash_map::Entry;

const MOST_KEPT: usize = 1024;

/// A literal without its constants: each variable with its column and its spelling.
#[derive(PartialEq, Eq, Hash)]
struct Pattern {
    layer: Layer,
    predicate: Predicate,
    variables: SmallVec<[(usize, Term, Term); 2]>,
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
        let is_flat = |(atom, _): &(&Atom, bool)| atom.args.iter().all(|arg| arg.is_flat());
        let Some((atom, positive)) = formula.as_literal().filter(is_flat) else { return Ok(None) };
        if std::mem::replace(&mut self.generation, fixpoint.generation()) != self.generation
            || self.kept.len() >= MOST_KEPT
        {
            self.kept.clear();
        }
        let mut pattern = Pattern { layer, predicate: Predicate::of(atom, positive), variables: SmallVec::new() };
        let mut values = Args::new();
        for (column, &arg) in atom.args.iter().enumerate() {
            if arg.is_variable() {
                pattern.variables.push((column, arg, spellings[arg.index()]))
            } else {
                values.push(arg)
            }
        }
        let prepared = match self.kept.entry(pattern) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let mut atom = atom.clone();
                let mut spellings = spellings.to_vec();
                let mut parameters = Vec::new();
                for arg in atom.args.iter_mut().filter(|arg| arg.is_ground()) {
                    *arg = Term::variable(spellings.len() as u32);
                    spellings.push(fixpoint.terms.name("_"));
                    parameters.push(*arg);
                }
                let query = Query::new(fixpoint.terms, &Formula::literal(atom, positive), &spellings, parameters)?;
                entry.insert(Prepared::new(fixpoint, layer, query)?)
            }
        };
        Ok(Some((prepared, values)))
    }
}
