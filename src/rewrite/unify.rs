//! Unification modulo commutativity, associativity and units (Stickel 1981; Fages 1984).
//!
//! Two multisets are unified by the least solutions of a linear equation over their elements. Each solution stands for
//! one new variable, or for the elements that are no variables, and a unifier is a choice of solutions.

use super::{Theory, diophantine};
use crate::budget::{Budget, Limit};
use crate::limits::deep;
use crate::term::{Args, Term, Terms};
use indexmap::IndexMap;

#[derive(Clone)]
struct Problem {
    equations: Vec<[Term; 2]>,
    /// What each unifier is applied to.
    subject: Term,
    /// The number of the next new variable.
    fresh: u32,
}

struct Search<'s> {
    theory: &'s Theory,
    terms: &'s mut Terms,
    budget: &'s mut Budget,
    found: Vec<Term>,
}

/// Two multisets with what they share taken out, and the least solutions of their equation.
struct Bags {
    symbol: Term,
    elements: Vec<Term>,
    basis: Vec<Vec<u32>>,
}

impl Theory {
    /// The instances of `subject` under a complete set of unifiers, canonical.
    pub fn unify(
        &self,
        terms: &mut Terms,
        budget: &mut Budget,
        sides: [Term; 2],
        subject: Term,
    ) -> Result<Vec<Term>, Limit> {
        let fresh = terms.variables([sides[0], sides[1], subject]).last().map_or(0, |last| last.index() as u32 + 1);
        let mut search = Search { theory: self, terms, budget, found: Vec::new() };
        search.solve(Problem { equations: vec![sides], subject, fresh }).map(|()| search.found)
    }

    /// Whether no unifier that is found is an instance of another: one symbol, over variables and constants.
    pub fn is_elementary(&self, terms: &Terms, sides: [Term; 2]) -> bool {
        let symbol = self.bag_of(terms, sides[0]).or(self.bag_of(terms, sides[1]));
        symbol.is_some_and(|symbol| {
            sides.iter().flat_map(|&side| self.elements(terms, symbol, side)).all(|element| !element.is_compound())
        })
    }
}

impl Problem {
    fn bind(&mut self, terms: &mut Terms, variable: Term, value: Term) {
        for term in self.equations.iter_mut().flatten().chain([&mut self.subject]) {
            *term = terms.substitute(*term, &mut |other| if other == variable { value } else { other });
        }
    }
}

impl Search<'_> {
    fn solve(&mut self, mut problem: Problem) -> Result<(), Limit> {
        let theory = self.theory;
        loop {
            self.budget.spend(8 + problem.equations.len() + self.terms.take_work())?;
            let terms = &mut *self.terms;
            // What needs no choice goes first.
            let is_sure = |sides: &[Term; 2]| {
                sides.iter().any(|side| side.is_variable()) || !sides.iter().any(|&side| theory.governs(terms, side))
            };
            let Some(at) = problem.equations.iter().rposition(is_sure).or(problem.equations.len().checked_sub(1))
            else {
                self.found.push(theory.canonical(terms, problem.subject));
                return Ok(());
            };
            let mut sides = problem.equations.remove(at).map(|side| theory.canonical(terms, side));
            sides.sort_unstable();
            let [other, variable] = sides;
            let ((f, xs), (g, ys)) = (terms.split(sides[0]), terms.split(sides[1]));
            let bag = sides.into_iter().find(|&side| theory.may_collapse(terms, side)).unwrap_or(other);
            let bag = theory.bag_of(terms, bag).filter(|_| f == g || theory.may_collapse(terms, bag));
            if other == variable {
                continue;
            } else if variable.is_variable() && !terms.any_symbol(other, |symbol| symbol == variable) {
                problem.bind(terms, variable, other);
            } else if let Some(symbol) = bag {
                return deep(|| self.solve_bags(problem, symbol, sides));
            } else if f != g || xs.len() != ys.len() {
                return Ok(());
            } else if let (&[a, b], &[c, d], true) = (xs, ys, theory.governs(terms, other)) {
                let mut swapped = problem.clone();
                problem.equations.extend([[a, c], [b, d]]);
                swapped.equations.extend([[a, d], [b, c]]);
                return [problem, swapped].into_iter().try_for_each(|task| deep(|| self.solve(task)));
            } else {
                problem.equations.extend(xs.iter().zip(ys).map(|(&x, &y)| [x, y]));
            }
        }
    }

    fn solve_bags(&mut self, problem: Problem, symbol: Term, sides: [Term; 2]) -> Result<(), Limit> {
        let theory = self.theory;
        let mut counts = IndexMap::<Term, i64>::new();
        for (side, sign) in sides.into_iter().zip([1, -1]) {
            for element in theory.elements(self.terms, symbol, side) {
                *counts.entry(element).or_default() += sign;
            }
        }
        counts.retain(|_, count| *count != 0);
        let (elements, coefficients): (Vec<Term>, Vec<i64>) = counts.into_iter().unzip();
        // An element under another symbol with a unit is one element here, unless a variable in it is that unit.
        for &element in &elements {
            let Some(inner) = theory.bag_of(self.terms, element).filter(|_| theory.may_collapse(self.terms, element))
            else {
                continue;
            };
            for (variable, unit) in
                self.terms.variables([element]).into_iter().zip(theory.unit(inner).into_iter().cycle())
            {
                let mut collapsed = problem.clone();
                collapsed.equations.push(sides);
                collapsed.bind(self.terms, variable, unit);
                self.solve(collapsed)?;
            }
        }
        let terms = &*self.terms;
        let may_unify =
            |a: Term, b: Term| a != b && terms.split(a).0 == terms.split(b).0 && !(a.is_ground() && b.is_ground());
        let may_raise = |partial: &[u32], at: usize| {
            let mut others =
                elements.iter().zip(partial).filter(|(element, count)| **count > 0 && !element.is_variable());
            elements[at].is_variable() || others.all(|(&element, _)| may_unify(element, elements[at]))
        };
        let basis = diophantine::basis(&coefficients, may_raise, self.budget)?;
        self.cover(&problem, &Bags { symbol, elements, basis }, &mut Vec::new())
    }

    /// Chooses solutions so that each element that is no variable is in just one.
    fn cover(&mut self, problem: &Problem, bags: &Bags, chosen: &mut Vec<usize>) -> Result<(), Limit> {
        self.budget.spend(bags.basis.len() * bags.elements.len())?;
        let rigid = || (0..bags.elements.len()).filter(|&at| !bags.elements[at].is_variable());
        let (covered, open): (Vec<usize>, Vec<usize>) =
            rigid().partition(|&at| chosen.iter().any(|&solution| bags.basis[solution][at] > 0));
        let usable: Vec<usize> =
            (0..bags.basis.len()).filter(|&solution| covered.iter().all(|&at| bags.basis[solution][at] == 0)).collect();
        let ways =
            |&at: &usize| Vec::from_iter(usable.iter().copied().filter(|&solution| bags.basis[solution][at] > 0));
        let Some(fewest) = open.iter().map(ways).min_by_key(Vec::len) else {
            return self.choose(problem, bags, &usable, chosen);
        };
        for solution in fewest {
            chosen.push(solution);
            deep(|| self.cover(problem, bags, chosen))?;
            chosen.pop();
        }
        Ok(())
    }

    /// Chooses among the solutions of variables alone, so that each variable is in one at least. With a unit, all of them
    /// together are the most general choice.
    fn choose(&mut self, problem: &Problem, bags: &Bags, open: &[usize], chosen: &mut Vec<usize>) -> Result<(), Limit> {
        self.budget.spend(bags.elements.len())?;
        let has_unit = self.theory.unit(bags.symbol).is_some();
        if !has_unit
            && (0..bags.elements.len())
                .any(|at| chosen.iter().chain(open).all(|&solution| bags.basis[solution][at] == 0))
        {
            return Ok(());
        }
        let Some((&first, rest)) = open.split_first() else { return self.assign(problem.clone(), bags, chosen) };
        chosen.push(first);
        deep(|| self.choose(problem, bags, rest, chosen))?;
        chosen.pop();
        if has_unit { Ok(()) } else { deep(|| self.choose(problem, bags, rest, chosen)) }
    }

    fn assign(&mut self, mut problem: Problem, bags: &Bags, chosen: &[usize]) -> Result<(), Limit> {
        let stand_in = |&solution: &usize| {
            let rigid = bags
                .elements
                .iter()
                .zip(&bags.basis[solution])
                .find(|(element, count)| **count > 0 && !element.is_variable());
            problem.fresh += 1;
            rigid.map_or(Term::variable(problem.fresh - 1), |(element, _)| *element)
        };
        let stand_ins: Vec<Term> = chosen.iter().map(stand_in).collect();
        for (at, &element) in bags.elements.iter().enumerate() {
            let share = chosen
                .iter()
                .zip(&stand_ins)
                .flat_map(|(&member, &term)| std::iter::repeat_n(term, bags.basis[member][at] as usize));
            let value = self.theory.bag(self.terms, bags.symbol, &Args::from_iter(share));
            // A variable inside its own share could only come out again by a collapse, and those are tried apart.
            if element.is_variable() && self.terms.any_symbol(value, |symbol| symbol == element) {
                return Ok(());
            }
            problem.equations.push([element, value]);
        }
        self.solve(problem)
    }
}
