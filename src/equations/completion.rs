//! Completion (Knuth and Bendix 1970; Huet 1981), by the lexicographic path order. The smallest equation is taken first.
//! It is simplified and turned into a rule, which simplifies the others, and its critical pairs are the new equations.

use super::MOST_STEPS;
use crate::budget::{Budget, Limit};
use crate::explanation::{Explanation, Line};
use crate::kb::{Env, Equation};
use crate::rewrite::{Halt, Matcher, Order, Precedence, Rules};
use crate::syntax::print::{Printer, Symbol, letters};
use crate::term::{Renaming, Term, Terms};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Each precedence may first make so many rules, beyond one for each equation. Those that need more get twice as many.
const FIRST_RULES: usize = 30;

#[derive(Clone, Copy)]
enum Origin {
    Told(usize),
    /// The inner rule, the outer one, and the term that both apply to.
    Overlap(usize, usize, Term),
    /// A rule, and the later one that rewrites it.
    Simplified(usize, usize),
}

#[derive(Clone, Copy)]
struct Pending {
    sides: [Term; 2],
    origin: Origin,
}

pub struct Completion {
    pub precedence: Precedence,
    order: Order,
    rules: Rules,
    /// For each rule, the equation that it was made from, and itself.
    made: Vec<(Pending, [Term; 2])>,
    equations: Vec<Pending>,
    queue: BinaryHeap<Reverse<(u32, usize)>>,
    /// The equations that cannot be turned as they stand.
    waiting: Vec<Pending>,
    /// How many rules had been made when those were last tried.
    tried_at: usize,
}

impl Completion {
    fn new(terms: &Terms, equations: &[Equation], precedence: Precedence) -> Completion {
        let mut completion = Completion {
            order: Order::by_paths(precedence.clone()),
            precedence,
            rules: Rules::default(),
            made: Vec::new(),
            equations: Vec::new(),
            queue: BinaryHeap::new(),
            waiting: Vec::new(),
            tried_at: 0,
        };
        for (at, equation) in equations.iter().enumerate() {
            completion.push(terms, Pending { sides: equation.sides, origin: Origin::Told(at) });
        }
        completion
    }

    fn push(&mut self, terms: &Terms, equation: Pending) {
        let weight = equation.sides.iter().fold(0u32, |sum, &side| sum.saturating_add(self.order.weight(terms, side)));
        self.queue.push(Reverse((weight, self.equations.len())));
        self.equations.push(equation);
    }

    fn normal(&mut self, terms: &mut Terms, budget: &mut Budget, term: Term) -> Result<Term, Limit> {
        match self.rules.normalise(terms, budget, term) {
            Ok(normal) | Err(Halt::Loop(normal)) => Ok(normal),
            Err(Halt::Limit(limit)) => Err(limit),
        }
    }

    /// Says whether it came to an end within so many rules.
    fn run(&mut self, terms: &mut Terms, budget: &mut Budget, most: usize) -> Result<bool, Limit> {
        while self.made.len() <= most {
            budget.spend(16)?;
            if self.queue.is_empty() && self.tried_at < self.made.len() {
                self.tried_at = self.made.len();
                for equation in std::mem::take(&mut self.waiting) {
                    self.push(terms, equation);
                }
            }
            let Some(Reverse((_, at))) = self.queue.pop() else { return Ok(true) };
            let equation = self.equations[at];
            let [left, right] = self.equations[at].sides;
            let [left, right] = [self.normal(terms, budget, left)?, self.normal(terms, budget, right)?];
            match [[left, right], [right, left]]
                .into_iter()
                .find(|&[large, small]| self.order.greater(terms, large, small))
            {
                Some(rule) => self.add_rule(terms, budget, equation, rule)?,
                None if left != right => self.waiting.push(Pending { sides: [left, right], ..equation }),
                None => {}
            }
        }
        Ok(false)
    }

    fn add_rule(
        &mut self,
        terms: &mut Terms,
        budget: &mut Budget,
        equation: Pending,
        rule: [Term; 2],
    ) -> Result<(), Limit> {
        let mut renaming = Renaming::default();
        let rule = rule.map(|side| renaming.term(terms, side));
        let number = self.rules.add(terms, rule);
        self.made.push((equation, rule));
        for (other, sides) in Vec::from_iter(self.rules.all()) {
            budget.spend(8)?;
            let is_reducible = |&side: &Term| {
                terms.any_subterm(side, |_| true, |part| Matcher::default().matches(terms, rule[0], part))
            };
            if other != number && sides.iter().any(is_reducible) {
                self.rules.remove(other);
                self.push(terms, Pending { sides, origin: Origin::Simplified(other, number) });
                continue;
            }
            let orders = [[(number, rule), (other, sides)], [(other, sides), (number, rule)]];
            for &[(inner, first), (outer, second)] in if other == number { &orders[..1] } else { &orders } {
                for pair in self.rules.critical_pairs(terms, budget, first, second)? {
                    self.push(terms, Pending { sides: pair.sides, origin: Origin::Overlap(inner, outer, pair.peak) });
                }
            }
        }
        Ok(())
    }

    /// The reduced system, with the variables of each rule numbered in order of appearance.
    pub fn rules(&self) -> Vec<[Term; 2]> {
        self.rules.all().map(|(_, sides)| sides).collect()
    }

    /// An equation that stands in the way.
    pub fn obstacle(&self) -> Option<[Term; 2]> {
        self.waiting.first().map(|equation| equation.sides)
    }

    pub fn order_text(&self, terms: &Terms) -> String {
        format!(
            "order = [{}]",
            Vec::from_iter(self.precedence.0.iter().map(|&symbol| Printer::new(terms).brief(&Symbol(symbol))))
                .join(", ")
        )
    }

    pub fn explain(&self, terms: &mut Terms, equations: &[Equation]) -> Explanation {
        let spellings = letters(terms, 12);
        let printer = Printer::spelled(terms, &spellings);
        let mut lines = vec![(0, Line::new(format!("with {}", self.order_text(terms))))];
        let text = |[left, right]: [Term; 2]| format!("{} == {}", printer.excerpt(&left), printer.excerpt(&right));
        let stuck = self
            .waiting
            .first()
            .map(|equation| (format!("neither side is the greater in {}", text(equation.sides)), equation));
        let rules = self.made.iter().enumerate().map(|(at, (equation, rule))| {
            let fate = if self.rules.get(at).is_none() { ", which is dropped later" } else { "" };
            (format!("{}. {}{fate}", at + 1, text(*rule)), equation)
        });
        for (heading, equation) in rules.take(MOST_STEPS).chain(stuck) {
            lines.push((0, Line::new(heading)));
            let origin = match equation.origin {
                Origin::Told(at) => {
                    Line::told(format!("from {}", equations[at].text(terms)), Some(equations[at].source))
                }
                Origin::Simplified(old, new) => Line::new(format!("from {}, rewritten with {}", old + 1, new + 1)),
                Origin::Overlap(inner, outer, peak) => Line::new(format!(
                    "from the critical pair {}, which {} and {} make of {}",
                    text(equation.sides),
                    inner + 1,
                    outer + 1,
                    printer.excerpt(&peak)
                )),
            };
            lines.push((1, origin));
        }
        if self.made.len() > MOST_STEPS {
            lines.push((0, Line::new(format!("… {} more", self.made.len() - MOST_STEPS))));
        }
        if self.waiting.is_empty() {
            lines.push((0, Line::new("every other critical pair is joinable")));
        }
        lines
    }
}

/// With no precedence, likely ones take turns. The first that succeeds is returned, or else the last that fails.
pub fn complete(env: &mut Env, equations: &[Equation], precedence: Option<Precedence>) -> Result<Completion, Limit> {
    let sides: Vec<[Term; 2]> = equations.iter().map(|equation| equation.sides).collect();
    let mut untried =
        precedence.map_or_else(|| Precedence::candidates(&env.terms, &sides), |given| vec![given]).into_iter();
    let mut unfinished = Vec::<Completion>::new();
    let mut failed = None;
    let mut most = equations.len() + FIRST_RULES;
    loop {
        let mut earlier = std::mem::take(&mut unfinished).into_iter();
        while let Some(mut completion) = earlier
            .next()
            .or_else(|| untried.next().map(|precedence| Completion::new(&env.terms, equations, precedence)))
        {
            let has_ended = completion.run(&mut env.terms, &mut env.budget, most)?;
            // A side that is the other with its variables swapped is no greater in any order.
            let is_hopeless = completion.waiting.iter().any(|&Pending { sides: [left, right], .. }| {
                Matcher::default().matches(&env.terms, left, right)
                    && Matcher::default().matches(&env.terms, right, left)
            });
            match has_ended {
                true if completion.obstacle().is_none() || is_hopeless => return Ok(completion),
                true => failed = Some(completion),
                false if is_hopeless && most > equations.len() + FIRST_RULES => return Ok(completion),
                false => unfinished.push(completion),
            }
        }
        match failed.take_if(|_| unfinished.is_empty()) {
            Some(last) => return Ok(last),
            None => most = most.saturating_mul(2),
        }
    }
}
