//! Fills a template once for each row of a table. An empty cell is ignorance: the conjuncts that
//! mention it are not told. Nor is one whose function fails, and a warning counts those.

use super::columns::{Column, Reading, each_operand};
use super::{EMPTY, Table};
use crate::compute::{Calculator, Failure};
use crate::formats::Notices;
use crate::problem::Problem;
use crate::syntax::ast::{Expression, Formula, ROW_SPELLING, Rows, Run, Template};
use crate::syntax::print::Printer;
use crate::term::{Bindings, Term, Terms};
use crate::wording::count;

/// So many ground literals are told together.
const BATCH: usize = 1 << 15;

pub enum Filled<'f> {
    /// About so many rows of one predicate are to come.
    Expected(Run),
    Rows(&'f Rows),
    /// Any other fact, with the spellings of its variables and its line.
    Fact(&'f Formula, &'f [Term], u32),
}

struct Conjunct<'c> {
    formula: &'c Formula,
    /// The variables that it takes from cells.
    inputs: Vec<Term>,
    /// Its computations, each after those that it needs.
    definitions: Vec<(Term, Expression)>,
    /// For a literal whose arguments are variables and constants.
    flat: Option<(Run, &'c [Term])>,
    /// How often a computation failed.
    failures: usize,
    first_failure: Option<FirstFailure>,
}

#[derive(Clone, Copy)]
struct FirstFailure {
    line: u32,
    /// The place of the computation among the definitions.
    at: usize,
    /// The value at fault.
    value: Option<Term>,
}

/// The variable that holds a column's cell. One that is not guessed has one beyond the template's own.
fn holder(template: &Template, columns: &[Column], at: usize) -> Term {
    if columns[at].reading == Reading::Guessed {
        columns[at].variable
    } else {
        Term::variable((template.spellings.len() + at) as u32)
    }
}

impl Conjunct<'_> {
    fn new<'c>(terms: &Terms, formula: &'c Formula, template: &Template, columns: &[Column]) -> Conjunct<'c> {
        let flat = formula.as_literal().filter(|(atom, _)| atom.args.iter().all(|arg| arg.is_flat())).map(
            |(atom, positive)| (Run { name: atom.name, positive, arity: atom.args.len(), rows: 1 }, &atom.args[..]),
        );
        let mut inputs = formula.free_variables(terms);
        let mut definitions = Vec::new();
        for definition in template.definitions.iter().rev() {
            let Formula::Test(test) = definition else { continue };
            let [Expression::Term(defined), mut expression] = test.sides.clone() else { continue };
            let Some(at) = inputs.iter().position(|&input| input == defined) else { continue };
            inputs.swap_remove(at);
            each_operand(&mut expression, Reading::Guessed, &mut |term, reading| {
                let column = columns.iter().position(|column| (column.variable, column.reading) == (*term, reading));
                *term = column.map_or(*term, |at| holder(template, columns, at));
                inputs.extend(terms.variables([*term]));
            });
            definitions.insert(0, (defined, expression));
        }
        Conjunct { formula, inputs, definitions, flat, failures: 0, first_failure: None }
    }
}

struct Filler<'f, F> {
    terms: &'f mut Terms,
    spellings: &'f [Term],
    calculator: Calculator,
    bindings: Bindings,
    rows: Rows,
    facts: usize,
    tell: F,
}

impl<E, F: FnMut(&mut Terms, Filled) -> Result<(), E>> Filler<'_, F> {
    /// Tells the conjunct for each value of its computations from this one on.
    fn compute(&mut self, conjunct: &mut Conjunct, next: usize, line: u32) -> Result<(), E> {
        let Some((variable, expression)) = conjunct.definitions.get(next) else { return self.add(conjunct, line) };
        match (*variable, self.calculator.values(self.terms, &self.bindings, expression)) {
            (variable, Ok(mut values)) => {
                while let Some(value) = values.next(self.terms) {
                    self.bindings.set(variable, value);
                    self.compute(conjunct, next + 1, line)?;
                }
            }
            (_, Err(failure)) => {
                let value = if let Failure::Mismatch(mismatch) = failure { Some(mismatch.value) } else { None };
                conjunct.failures += 1;
                conjunct.first_failure.get_or_insert(FirstFailure { line, at: next, value });
            }
        }
        Ok(())
    }

    #[inline]
    fn add(&mut self, conjunct: &Conjunct, line: u32) -> Result<(), E> {
        self.facts += 1;
        if self.rows.lines.len() == BATCH || (conjunct.flat.is_none() && !self.rows.lines.is_empty()) {
            self.flush()?;
        }
        let Some((run, args)) = conjunct.flat else {
            let mut fact = conjunct.formula.clone();
            fact.map_terms(&mut |term| self.bindings.resolve(self.terms, term));
            return (self.tell)(self.terms, Filled::Fact(&fact, self.spellings, line));
        };
        for &arg in args {
            self.rows.cells.push(self.bindings.shallow(arg));
        }
        self.rows.lines.push(line);
        self.rows.add_run(run);
        Ok(())
    }

    fn flush(&mut self) -> Result<(), E> {
        (self.tell)(self.terms, Filled::Rows(&std::mem::take(&mut self.rows)))
    }
}

impl Table {
    /// Calls `tell` with the facts, in the order of the rows. Returns a summary.
    pub fn each_fact<E>(
        &self,
        terms: &mut Terms,
        notices: &mut Notices,
        tell: impl FnMut(&mut Terms, Filled) -> Result<(), E>,
    ) -> Result<String, E> {
        let Table { template, columns, cells, .. } = self;
        let mut conjuncts: Vec<Conjunct> =
            template.fact.conjuncts().iter().map(|part| Conjunct::new(terms, part, template, columns)).collect();
        let holders: Vec<Term> = (0..columns.len()).map(|at| holder(template, columns, at)).collect();
        let spellings: Vec<Term> = template
            .spellings
            .iter()
            .copied()
            .chain(columns.iter().map(|column| template.spellings[column.variable.index()]))
            .collect();
        let number = spellings
            .iter()
            .position(|&spelling| terms.text(spelling) == ROW_SPELLING)
            .map(|at| Term::variable(at as u32));
        let mut filler = Filler {
            terms,
            spellings: &template.spellings,
            calculator: Calculator::default(),
            bindings: Bindings::new(spellings.len() as u32),
            rows: Rows::default(),
            facts: 0,
            tell,
        };
        for &(run, _) in conjuncts.iter().filter_map(|conjunct| conjunct.flat.as_ref()) {
            (filler.tell)(filler.terms, Filled::Expected(Run { rows: cells.lines.len(), ..run }))?;
        }
        for ((row, &line), ordinal) in cells.values.chunks(cells.width).zip(&cells.lines).zip(1..) {
            // An empty cell leaves its variable unbound.
            for (&holder, &cell) in holders.iter().zip(row) {
                filler.bindings.set(holder, if cell == EMPTY { holder } else { cell });
            }
            if let Some(number) = number {
                filler.bindings.set(number, filler.terms.integer(ordinal));
            }
            for conjunct in &mut conjuncts {
                let is_defined = |input: &Term| conjunct.definitions.iter().any(|&(defined, _)| defined == *input);
                if !conjunct.inputs.iter().all(|input| filler.bindings.shallow(*input).is_ground() || is_defined(input))
                {
                    continue;
                }
                if conjunct.definitions.is_empty() {
                    filler.add(conjunct, line)?;
                } else {
                    filler.compute(conjunct, 0, line)?;
                }
            }
        }
        filler.flush()?;
        for Conjunct { definitions, failures: rows, first_failure, .. } in &conjuncts {
            let Some(FirstFailure { line, at, value }) = *first_failure else { continue };
            let printer = Printer::spelled(filler.terms, &spellings);
            let example =
                value.map(|value| format!(", such as that with `{}`", printer.brief(&value))).unwrap_or_default();
            let problem = Problem::new(format!(
                "`{}` has no value for {}{example}",
                printer.brief(&definitions[at].1),
                count(*rows, "row")
            ));
            notices.always(line, "", problem.advise("the conjuncts that need it were not told").into_doubt());
        }
        let empty = cells.values.iter().filter(|&&cell| cell == EMPTY).count();
        let counts =
            [count(cells.lines.len(), "row"), count(filler.facts, "fact"), count(empty, "empty cell")].join(", ");
        Ok([&[counts], &self.guesses[..]].concat().join("; "))
    }

    /// The cell of a variable in each row, with its line.
    pub fn column_of(&self, variable: Term) -> impl Iterator<Item = (Term, u32)> {
        let at =
            self.columns.iter().position(|column| (column.variable, column.reading) == (variable, Reading::Guessed));
        at.into_iter().flat_map(|at| self.cells.column(at))
    }
}
