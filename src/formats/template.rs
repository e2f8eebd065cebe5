//! Fills a template once for each row of a table. An empty cell is ignorance: the conjuncts that
//! mention it are not told.

use super::Table;
use super::rows::EMPTY;
use crate::syntax::ast::{Formula, Rows, Run, Spelled};
use crate::term::{Term, Terms};
use crate::wording::count;

/// So many ground literals are told together.
const BATCH: usize = 1 << 15;

pub enum Filled<'f> {
    Rows(&'f Rows),
    /// Any other fact, with the spellings of its variables and its line.
    Fact(&'f Formula, &'f [Term], u32),
}

struct Conjunct<'c> {
    formula: &'c Formula,
    variables: Vec<Term>,
    /// For a literal whose arguments are cells and constants.
    flat: Option<(Run, &'c [Term])>,
}

impl Conjunct<'_> {
    fn new<'c>(terms: &Terms, formula: &'c Formula) -> Conjunct<'c> {
        let is_flat = |arg: &Term| arg.is_variable() || arg.is_ground();
        let flat = formula.as_literal().filter(|(atom, _)| atom.args.iter().all(is_flat)).map(|(atom, positive)| {
            (Run { name: atom.name, positive, arity: atom.args.len(), rows: 1 }, &atom.args[..])
        });
        Conjunct { formula, variables: formula.free_variables(terms), flat }
    }
}

impl Table {
    /// Calls `tell` with the facts, in the order of the rows. Returns a summary.
    pub fn each_fact<E>(
        self,
        terms: &mut Terms,
        mut tell: impl FnMut(&mut Terms, Filled) -> Result<(), E>,
    ) -> Result<String, E> {
        let Spelled { formula, spellings } = &self.template;
        let conjuncts: Vec<Conjunct> = formula.conjuncts().iter().map(|part| Conjunct::new(terms, part)).collect();
        let mut values: Vec<Term> = (0..spellings.len() as u32).map(Term::variable).collect();
        let (mut facts, mut rows) = (0, Rows::default());
        for (row, &line) in self.cells.chunks(self.variables.len()).zip(&self.lines) {
            self.variables.iter().zip(row).for_each(|(variable, &cell)| values[variable.index()] = cell);
            let value = |term: Term| if term.is_variable() { values[term.index()] } else { term };
            for conjunct in conjuncts.iter().filter(|part| part.variables.iter().all(|&used| value(used) != EMPTY)) {
                facts += 1;
                if rows.lines.len() == BATCH || (conjunct.flat.is_none() && !rows.lines.is_empty()) {
                    tell(terms, Filled::Rows(&std::mem::take(&mut rows)))?;
                }
                if let Some((run, args)) = conjunct.flat {
                    args.iter().for_each(|&arg| rows.cells.push(value(arg)));
                    rows.lines.push(line);
                    rows.add_run(run);
                } else {
                    let mut fact = conjunct.formula.clone();
                    fact.map_terms(&mut |term| terms.substitute(term, &mut |variable| value(variable)));
                    tell(terms, Filled::Fact(&fact, spellings, line))?;
                }
            }
        }
        tell(terms, Filled::Rows(&rows))?;
        let empty = self.cells.iter().filter(|&&cell| cell == EMPTY).count();
        Ok(format!("{}, {}, {}", count(self.lines.len(), "row"), count(facts, "fact"), count(empty, "empty cell")))
    }
}
