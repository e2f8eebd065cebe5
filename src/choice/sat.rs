//! Clauses, and a solver for them that obeys the budget. The search is batsat's, a port of MiniSat.

use crate::budget::{Budget, Limit};
pub use batsat::Lit;
use batsat::{Callbacks, ClauseKind, SolverInterface, SolverOpts, lbool};

/// Polls a copy of the budget as clauses are learnt.
struct Watchdog {
    budget: Budget,
    limit: Option<Limit>,
}

impl Callbacks for Watchdog {
    fn on_new_clause(&mut self, clause: &[Lit], _: ClauseKind) {
        self.limit = self.limit.or(self.budget.spend(64 + clause.len()).err());
    }

    fn stop(&self) -> bool {
        self.limit.is_some()
    }
}

/// Looks at a model, adds clauses that it breaks and that are too many to write out, and says whether it did.
type Check = Box<dyn Fn(&mut Sat) -> Result<bool, Limit>>;

pub struct Sat {
    check: Option<Check>,
    solver: batsat::Solver<Watchdog>,
    clause: Vec<Lit>,
    /// Always true.
    pub truth: Lit,
}

impl Sat {
    pub fn new(budget: &mut Budget) -> Sat {
        let mut solver = batsat::Solver::new(SolverOpts::default(), Watchdog { budget: budget.fork(), limit: None });
        let truth = Lit::new(solver.new_var_default(), true);
        solver.add_clause_reuse(&mut vec![truth]);
        Sat { check: None, solver, clause: Vec::new(), truth }
    }

    /// Another solver, with the same budget and no clauses.
    pub fn fresh(&mut self) -> Sat {
        Sat::new(&mut self.solver.cb_mut().budget)
    }

    pub fn check_models(&mut self, check: impl Fn(&mut Sat) -> Result<bool, Limit> + 'static) {
        self.check = Some(Box::new(check));
    }

    /// A literal that holds just where all of these do.
    pub fn all(&mut self, literals: &[Lit]) -> Lit {
        let mut others = literals.iter().copied().filter(|&literal| literal != self.truth);
        if let (only, None) = (others.next(), others.next()) {
            return only.unwrap_or(self.truth);
        }
        let all = self.variable();
        for &literal in literals {
            self.add([!all, literal]);
        }
        self.add(literals.iter().map(|&literal| !literal).chain([all]));
        all
    }

    /// The search first tries it as false.
    pub fn variable(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.clause.clear();
        self.clause.extend(clause);
        self.solver.add_clause_reuse(&mut self.clause);
    }

    /// Whether the clauses have a model in which the assumptions hold.
    pub fn solve(&mut self, assumptions: &[Lit]) -> Result<bool, Limit> {
        while self.search(assumptions)? {
            let Some(check) = self.check.take() else { return Ok(true) };
            let is_broken = check(self);
            self.check = Some(check);
            if !is_broken? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn search(&mut self, assumptions: &[Lit]) -> Result<bool, Limit> {
        let steps = 64 + assumptions.len() + self.solver.num_vars() as usize / 8;
        self.solver.cb_mut().budget.spend(steps)?;
        let result = self.solver.solve_limited(assumptions);
        match self.solver.cb().limit {
            Some(limit) if result == lbool::UNDEF => Err(limit),
            _ => Ok(result == lbool::TRUE),
        }
    }

    /// In the model that was just found.
    #[inline]
    pub fn holds(&self, literal: Lit) -> bool {
        self.solver.value_lit(literal) == lbool::TRUE
    }

    /// After a failure: assumptions that cannot all hold. There are none if the clauses have no model at all.
    pub fn core(&self) -> Vec<Lit> {
        self.solver.unsat_core().iter().map(|&literal| !literal).collect()
    }

    /// Counts work on the encoding.
    pub fn spend(&mut self, steps: usize) -> Result<(), Limit> {
        self.solver.cb_mut().budget.spend(steps)
    }
}
