//! Reads a problem in the CNF and FOF languages of the TPTP (Sutcliffe 2009), with its includes.
//!
//! Each axiom is a fact. `$true` is an equation of a name with itself. The conjecture is all the conjectures together, or
//! else that the negated conjectures do not all hold.

use super::input::{Input, LineCounter};
use super::read_more;
use crate::budget::Budget;
use crate::flow::{Flow, Stop};
use crate::limits::{FORMULA_DEPTH, LOAD_DEPTH, deep};
use crate::problem::Problem;
use crate::syntax::ast::{Atom, Formula, Quantifier, Spelled};
use crate::term::{Args, Term, Terms, number};
use crate::text::{describe, normalise};
use crate::wording::brief;
use logos::Logos;
use std::path::{Path, PathBuf};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\r\n]+")]
#[logos(skip(r"%[^\n]*", allow_greedy = true))]
#[logos(skip r"/\*([^*]|\*+[^*/])*\*+/")]
enum Token {
    #[regex(r"[a-z][A-Za-z0-9_]*|'([^'\\\n]|\\[^\n])*'")]
    Word,
    #[regex("[A-Z][A-Za-z0-9_]*")]
    Variable,
    #[regex(r#"[+-]?[0-9]+(\.[0-9]+)?|"([^"\\\n]|\\[^\n])*""#)]
    Distinct,
    #[regex(r"\$+[a-z][A-Za-z0-9_]*|<=>|<~>|=>|<=|~\||~&|!=|[-()\[\],.:~&|!?=*+<>@^/]")]
    Sign,
}

pub struct Axiom {
    pub file: PathBuf,
    pub line: u32,
    pub fact: Spelled,
}

#[derive(Default)]
pub struct TptpProblem {
    pub axioms: Vec<Axiom>,
    pub conjecture: Option<Spelled>,
    /// It has numbers or names in double quotes, which the TPTP takes to differ from each other.
    pub has_distinct_objects: bool,
}

/// What has been read so far. All the conjectures share one set of variables.
struct Reading<'r> {
    terms: &'r mut Terms,
    budget: &'r mut Budget,
    problem: TptpProblem,
    conjectures: Vec<Formula>,
    denied: Vec<Formula>,
    spellings: Vec<Term>,
}

struct Parser<'p, 'r> {
    reading: &'p mut Reading<'r>,
    path: &'p Path,
    lexer: logos::Lexer<'p, Token>,
    token: Option<Token>,
    /// It stands at the token in hand.
    lines: LineCounter<'p>,
    /// The variables in scope, the innermost last.
    scope: Vec<(&'p str, Term)>,
    free: Vec<(&'p str, Term)>,
    depth: usize,
}

pub fn read(terms: &mut Terms, budget: &mut Budget, path: &Path) -> Flow<TptpProblem> {
    let mut reading = Reading {
        terms,
        budget,
        problem: TptpProblem::default(),
        conjectures: Vec::new(),
        denied: Vec::new(),
        spellings: Vec::new(),
    };
    reading.file(path, &[], 0)?;
    let Reading { problem, conjectures, denied, spellings, .. } = reading;
    let all = |parts: Vec<Formula>| (!parts.is_empty()).then(|| Formula::all_of(parts));
    let formula = match (all(denied), all(conjectures)) {
        (Some(denied), Some(conjecture)) => Some(Formula::Implies(Box::new([denied, conjecture]))),
        (denied, conjecture) => conjecture.or(denied.map(Formula::negated)),
    };
    Ok(TptpProblem { conjecture: formula.map(|formula| Spelled { formula, spellings }), ..problem })
}

impl Reading<'_> {
    /// Each of the `selections` lists the formulas that an include takes.
    fn file(&mut self, path: &Path, selections: &[Vec<Term>], depth: usize) -> Flow {
        let file = std::fs::File::open(path).map_err(|error| {
            Problem::new(format!("cannot read `{}`: {}", brief(&path.to_string_lossy()), describe(&error)))
        })?;
        let mut lines = Input::new(path, file)?.lines(None);
        let mut text = String::new();
        while read_more(&mut lines, &mut text)? {}
        let mut parser = Parser {
            reading: self,
            path,
            lexer: Token::lexer(&text),
            token: None,
            lines: LineCounter::new(&text),
            scope: Vec::new(),
            free: Vec::new(),
            depth: 0,
        };
        parser.advance()?;
        while parser.token.is_some() {
            if parser.eat("include")? { parser.include(selections, depth) } else { parser.annotated(selections) }?;
        }
        Ok(())
    }
}

impl<'p> Parser<'p, '_> {
    fn fault(&self, cause: impl std::fmt::Display) -> Stop {
        let name = brief(&self.path.file_name().unwrap_or_default().to_string_lossy());
        Problem::new(format!("`{name}` cannot be read as TPTP at line {}: {cause}", self.lines.line()))
            .advise("nothing was told; `cnf`, `fof` and `include` are read")
            .into()
    }

    fn unexpected(&self) -> Stop {
        match self.lexer.slice() {
            "" => self.fault("it ends in the middle of a formula"),
            word => self.fault(format!("`{}` cannot stand here", brief(word))),
        }
    }

    fn advance(&mut self) -> Flow<&'p str> {
        self.reading.budget.step()?;
        let (text, next) = (self.lexer.slice(), self.lexer.next());
        if next.is_some() {
            self.lines.at(self.lexer.span().start);
        }
        self.token = next.transpose().map_err(|()| self.unexpected())?;
        Ok(text)
    }

    fn eat(&mut self, word: &str) -> Flow<bool> {
        if self.lexer.slice() == word { self.advance().map(|_| true) } else { Ok(false) }
    }

    fn expect(&mut self, words: &[&str]) -> Flow {
        words.iter().try_for_each(|word| if self.eat(word)? { Ok(()) } else { Err(self.unexpected()) })
    }

    /// Items with commas between them, and the bracket that ends them.
    fn listed<T>(&mut self, close: &str, item: fn(&mut Self) -> Flow<T>) -> Flow<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",")? {
            items.push(item(self)?);
        }
        self.expect(&[close]).map(|()| items)
    }

    fn nested<T>(&mut self, read: fn(&mut Self) -> Flow<T>) -> Flow<T> {
        self.depth += 1;
        let result =
            if self.depth < FORMULA_DEPTH / 2 { deep(|| read(self)) } else { Err(self.fault("it is nested too deep")) };
        self.depth -= 1;
        result
    }

    fn name(&mut self) -> Flow<Term> {
        if !matches!(self.token, Some(Token::Word | Token::Distinct)) {
            return Err(self.unexpected());
        }
        let word = self.advance()?;
        let terms = &mut *self.reading.terms;
        if let Some(quoted) = word.strip_prefix('\'') {
            let text = quoted[..quoted.len() - 1].replace("\\'", "'").replace("\\\\", "\\");
            return Ok(terms.name(&normalise(&text)));
        }
        Ok(match number::parse(word.trim_start_matches('+')) {
            Ok(value) if !word.starts_with(char::is_alphabetic) => terms.number(value),
            _ => terms.name(&normalise(word)),
        })
    }

    /// The file lies beside the one that includes it, up to two folders above, or under `$TPTP`.
    fn include(&mut self, selections: &[Vec<Term>], depth: usize) -> Flow {
        self.expect(&["("])?;
        let name = self.name()?;
        let mut selections = selections.to_vec();
        if self.eat(",")? {
            self.expect(&["["])?;
            selections.push(self.listed("]", Self::name)?);
        }
        let name = self.reading.terms.text(name);
        let folder = self.path.parent().unwrap_or(Path::new(""));
        let folders = ["", "..", "../.."]
            .map(|up| folder.join(up))
            .into_iter()
            .chain(std::env::var_os("TPTP").map(PathBuf::from));
        let path = folders.map(|folder| folder.join(name)).find(|path| path.is_file());
        let path =
            path.ok_or_else(|| self.fault(format!("`{}` is not beside it, above it or under $TPTP", brief(name))))?;
        if depth >= LOAD_DEPTH {
            return Err(self.fault("it includes itself"));
        }
        self.expect(&[")", "."])?;
        self.reading.file(&path, &selections, depth + 1)
    }

    fn annotated(&mut self, selections: &[Vec<Term>]) -> Flow {
        let line = self.lines.line();
        if !self.eat("cnf")? && !self.eat("fof")? {
            return Err(self.unexpected());
        }
        self.expect(&["("])?;
        let name = self.name()?;
        self.expect(&[","])?;
        let role = self.advance()?;
        self.expect(&[","])?;
        let is_goal = matches!(role, "conjecture" | "negated_conjecture" | "question");
        let shared = (!is_goal).then(|| std::mem::take(&mut self.reading.spellings));
        let mut formula = self.formula()?;
        if !self.eat(")")? {
            self.skip_annotations()?;
        }
        self.expect(&["."])?;
        let reading = &mut *self.reading;
        let free = Vec::from_iter(self.free.drain(..).map(|(_, variable)| variable));
        if is_goal && !free.is_empty() {
            formula = Formula::Quantified(Quantifier::Forall, free, Box::new(formula));
        }
        match (shared.map(|shared| std::mem::replace(&mut reading.spellings, shared)), role) {
            _ if !selections.iter().all(|names| names.contains(&name)) => {}
            (Some(spellings), _) => reading.problem.axioms.push(Axiom {
                file: self.path.to_owned(),
                line,
                fact: Spelled { formula, spellings },
            }),
            (_, "negated_conjecture") => reading.denied.push(formula),
            _ => reading.conjectures.push(formula),
        }
        Ok(())
    }

    /// Passes over all from the comma after a formula to the bracket that ends it.
    fn skip_annotations(&mut self) -> Flow {
        self.expect(&[","])?;
        let mut open = 1;
        while open > 0 {
            if self.token.is_none() {
                return Err(self.unexpected());
            }
            match self.advance()? {
                "(" => open += 1,
                ")" => open -= 1,
                _ => {}
            }
        }
        Ok(())
    }

    fn formula(&mut self) -> Flow<Formula> {
        let mut parts = vec![self.nested(Self::unit)?];
        let sign = self.lexer.slice();
        if matches!(sign, "&" | "|") {
            while self.eat(sign)? {
                parts.push(self.nested(Self::unit)?);
            }
            return Ok(if sign == "&" { Formula::all_of(parts) } else { Formula::Or(parts) });
        }
        let first = parts.remove(0);
        if !matches!(sign, "<=>" | "<~>" | "=>" | "<=" | "~|" | "~&") {
            return Ok(first);
        }
        let second = self.advance().and_then(|_| self.nested(Self::unit))?;
        Ok(match sign {
            "<=>" => Formula::Iff(Box::new([first, second])),
            "<~>" => Formula::Iff(Box::new([first, second])).negated(),
            "=>" => Formula::Implies(Box::new([first, second])),
            "<=" => Formula::Implies(Box::new([second, first])),
            "~|" => Formula::Or(vec![first, second]).negated(),
            _ => first.and(vec![second]).negated(),
        })
    }

    fn new_variable(&mut self) -> Flow<(&'p str, Term)> {
        if self.token != Some(Token::Variable) {
            return Err(self.unexpected());
        }
        let word = self.advance()?;
        // `Top` and `Bottom` are reserved.
        let spelling = self.reading.terms.name(&if matches!(word, "Top" | "Bottom") {
            format!("?{word}")
        } else {
            word.to_owned()
        });
        self.reading.spellings.push(spelling);
        Ok((word, Term::variable(self.reading.spellings.len() as u32 - 1)))
    }

    fn unit(&mut self) -> Flow<Formula> {
        let equation = |left, right, positive| {
            Formula::literal(Atom { name: Term::EQUALS, args: [left, right][..].into() }, positive)
        };
        match self.lexer.slice() {
            "~" => self.advance().and_then(|_| self.nested(Self::unit)).map(Formula::negated),
            "(" => self.advance().and_then(|_| self.formula()).and_then(|inner| self.expect(&[")"]).map(|()| inner)),
            sign @ ("!" | "?") => {
                self.expect(&[sign, "["])?;
                let bound = self.listed("]", Self::new_variable)?;
                let outer = self.scope.len();
                self.scope.extend(&bound);
                let body = self.expect(&[":"]).and_then(|()| self.nested(Self::unit))?;
                self.scope.truncate(outer);
                let quantifier = if sign == "!" { Quantifier::Forall } else { Quantifier::Exists };
                Ok(Formula::Quantified(
                    quantifier,
                    bound.into_iter().map(|(_, variable)| variable).collect(),
                    Box::new(body),
                ))
            }
            word @ ("$true" | "$false") => {
                let name = self.reading.terms.name("true");
                self.advance().map(|_| equation(name, name, word == "$true"))
            }
            _ => match (self.token, self.term()?, self.lexer.slice()) {
                (_, left, sign @ ("=" | "!=")) => {
                    self.advance().and_then(|_| self.term()).map(|right| equation(left, right, sign == "="))
                }
                (Some(Token::Word), atom, _) => Ok(Formula::Atom(Atom {
                    name: self.reading.terms.split(atom).0,
                    args: self.reading.terms.split(atom).1.into(),
                })),
                _ => Err(self.unexpected()),
            },
        }
    }

    fn term(&mut self) -> Flow<Term> {
        if self.token == Some(Token::Variable) {
            let Some(&(_, known)) =
                self.scope.iter().rev().chain(&self.free).find(|&&(spelling, _)| spelling == self.lexer.slice())
            else {
                return self.new_variable().inspect(|&new| self.free.push(new)).map(|(_, variable)| variable);
            };
            return self.advance().map(|_| known);
        }
        let is_distinct = self.token == Some(Token::Distinct);
        self.reading.problem.has_distinct_objects |= is_distinct;
        let name = self.name()?;
        let args: Args = if !is_distinct && self.eat("(")? {
            self.listed(")", |this| this.nested(Self::term))?.into()
        } else {
            Args::new()
        };
        Ok(self.reading.terms.apply(name, &args))
    }
}
