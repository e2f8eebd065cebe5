//! `Simplify`, `Complete` and `Solve`, on the told equations (Hölldobler 2012, ch. 2 to 5).
//!
//! For Simplify and Solve, the equations that make a symbol commutative, associative or give it a unit are built in.
//! Each of the others is a rule from left to right.

pub mod completion;
pub mod narrowing;

use crate::explanation::{Explanation, Line};
use crate::flow::Flow;
use crate::kb::{Env, Equation};
use crate::problem::{Checked, Problem};
use crate::rewrite::{Halt, Rules, Theory};
use crate::syntax::print::{Printer, Symbol};
use crate::term::{Term, Terms};

/// An explanation shows no more steps than this.
const MOST_STEPS: usize = 200;

pub struct Rewriter<'e> {
    rules: Rules,
    /// The equation of each rule.
    origins: Vec<&'e Equation>,
    laws: Vec<&'e Equation>,
    /// Those that cannot be read from left to right.
    pub left_out: Vec<&'e Equation>,
}

fn place(position: &[usize]) -> String {
    match position {
        [] => "the root".to_owned(),
        _ => crate::wording::brief(&Vec::from_iter(position.iter().map(usize::to_string)).join(".")),
    }
}

impl<'e> Rewriter<'e> {
    /// `subjects` are the terms that it will be used on.
    pub fn new(terms: &mut Terms, equations: &'e [Equation], subjects: &[Term]) -> Checked<Rewriter<'e>> {
        let sides: Vec<[Term; 2]> = equations.iter().map(|equation| equation.sides).collect();
        let (theory, is_law) = Theory::of(terms, &sides);
        if let Some(symbol) = sides.iter().flatten().chain(subjects).find_map(|&term| theory.misuse(terms, term)) {
            let word = Printer::new(terms).brief(&Symbol(symbol));
            return Err(Problem::new(format!(
                "`{word}` is associative, and is also used with more than two arguments"
            ))
            .advise(format!("nest it: `{word}(a, {word}(b, c))`")));
        }
        let mut rewriter =
            Rewriter { rules: Rules::modulo(theory), origins: Vec::new(), laws: Vec::new(), left_out: Vec::new() };
        for (equation, is_law) in equations.iter().zip(is_law) {
            let sides = equation.sides.map(|side| rewriter.rules.theory.canonical(terms, side));
            if is_law || sides[0] == sides[1] {
                rewriter.laws.push(equation);
            } else if Rules::is_rule(terms, sides) {
                rewriter.rules.add(terms, sides);
                rewriter.origins.push(equation);
            } else {
                rewriter.left_out.push(equation);
            }
        }
        Ok(rewriter)
    }

    pub fn simplify(&mut self, env: &mut Env, term: Term) -> Result<Term, Halt> {
        self.rules.normalise(&mut env.terms, &mut env.budget, term)
    }

    fn modulo(&self, terms: &Terms) -> impl Iterator<Item = (usize, Line)> {
        self.laws.iter().map(move |law| (0, Line::told(format!("modulo {}", law.text(terms)), Some(law.source))))
    }

    /// Each rewrite of a term, with its equation and its position.
    pub fn steps(&mut self, env: &mut Env, term: Term, spellings: &[Term]) -> Flow<Explanation> {
        let mut term = self.rules.theory.canonical(&mut env.terms, term);
        let mut lines = Vec::from_iter(self.modulo(&env.terms));
        lines.push((0, Line::new(Printer::spelled(&env.terms, spellings).excerpt(&term))));
        let mut seen = rustc_hash::FxHashSet::from_iter([term]);
        while let Some((rule, position, next)) = self.rules.first_step(&mut env.terms, &mut env.budget, term)? {
            let equation = self.origins[rule];
            let printer = Printer::spelled(&env.terms, spellings);
            let text =
                format!("= {}   (at {}, by {})", printer.excerpt(&next), place(&position), equation.text(&env.terms));
            lines.push((0, Line::told(text, Some(equation.source))));
            if !seen.insert(next) || seen.len() > MOST_STEPS {
                let end = if seen.len() > MOST_STEPS {
                    format!("only the first {MOST_STEPS} steps are shown")
                } else {
                    "and so round again".to_owned()
                };
                lines.push((0, Line::new(end)));
                return Ok(lines);
            }
            term = next;
        }
        lines.push((0, Line::new("to which no equation applies")));
        Ok(lines)
    }
}
