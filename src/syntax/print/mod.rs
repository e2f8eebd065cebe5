//! Writes terms, formulas and sentences as text that reads back as the same thing.
//!
//! A name is quoted only where it must be, and an unprintable character is always escaped, so no
//! name can become a command or reach a terminal raw.

mod sentences;

pub use sentences::Computation;

use super::ast::*;
use super::lexer;
use crate::limits::{PRINTED_BYTES, deep};
use crate::term::{Kind, Term, Terms};
use crate::wording::push_printable;
use std::fmt::Write;

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    terms: &'a Terms,
    /// A variable without a spelling prints as `_1`, `_2`, ….
    spellings: &'a [Term],
    /// What stands between arguments.
    comma: &'a str,
    /// A term is cut short after this many bytes.
    most_bytes: usize,
    /// The conjunctions around the place in hand.
    around: Option<&'a Around<'a>>,
}

/// Conjuncts that may define variables with no spelling, and those further out.
struct Around<'a>(&'a [Formula], Option<&'a Around<'a>>);

/// Something that can be printed.
pub trait Print {
    fn print(&self, printer: Printer, out: &mut String);
}

impl<'a> Printer<'a> {
    /// The compact form that answers use.
    pub fn new(terms: &'a Terms) -> Printer<'a> {
        Printer { terms, spellings: &[], comma: ",", most_bytes: PRINTED_BYTES, around: None }
    }

    /// The form that people type.
    pub fn spelled(terms: &'a Terms, spellings: &'a [Term]) -> Printer<'a> {
        Printer { terms, spellings, comma: ", ", most_bytes: PRINTED_BYTES, around: None }
    }

    pub fn with(self, spellings: &'a [Term]) -> Printer<'a> {
        Printer { spellings, ..self }
    }

    pub fn show(self, item: &(impl Print + ?Sized)) -> String {
        let mut out = String::new();
        item.print(self, &mut out);
        out
    }

    /// The item as a message quotes it.
    pub fn brief(self, item: &(impl Print + ?Sized)) -> String {
        self.shortened(item, 100)
    }

    /// The item as an explanation shows it: whole, unless it would fill a screen.
    pub fn excerpt(self, item: &(impl Print + ?Sized)) -> String {
        self.shortened(item, 600)
    }

    fn shortened(self, item: &(impl Print + ?Sized), most: usize) -> String {
        let mut text = Printer { most_bytes: most, ..self }.show(item);
        if let Some((end, _)) = text.char_indices().nth(most) {
            text.replace_range(end.., "…");
        }
        text
    }

    /// The variable with no spelling that a conjunct defines.
    fn defined_by(self, conjunct: &Formula) -> Option<Term> {
        let defined = match conjunct {
            Formula::Aggregate(aggregate) => aggregate.result,
            Formula::Atom(atom) if atom.name.is_compound() => *atom.args.last()?,
            Formula::Test(test) => match test.sides {
                [Expression::Term(defined), Expression::Operation(..) | Expression::Call(..)] => defined,
                _ => return None,
            },
            _ => return None,
        };
        let is_equation = !matches!(conjunct, Formula::Test(test) if test.comparison != Comparison::Equal);
        (is_equation && defined.is_variable() && self.spellings.get(defined.index()) == Some(&NO_SPELLING))
            .then_some(defined)
    }

    /// Prints where the conjuncts of a formula define variables.
    pub fn within(self, formula: &Formula, print: impl FnOnce(Printer)) {
        print(Printer { around: Some(&Around(formula.conjuncts(), self.around)), ..self })
    }

    fn variable(self, variable: Term, out: &mut String) {
        let mut conjuncts = std::iter::successors(self.around, |around| around.1).flat_map(|around| around.0);
        match self.spellings.get(variable.index()) {
            Some(&spelling) if spelling != NO_SPELLING => push_printable(out, self.terms.text(spelling)),
            _ => match conjuncts.find(|conjunct| self.defined_by(conjunct) == Some(variable)) {
                Some(Formula::Test(test)) => test.sides[1].print(self, out),
                Some(Formula::Aggregate(aggregate)) => aggregate.print(self, out),
                Some(Formula::Atom(atom)) => self.citation(atom, out),
                _ => {
                    let _ = write!(out, "_{}", variable.index() + 1);
                }
            },
        }
    }

    fn citation(self, atom: &Atom, out: &mut String) {
        if let (Some((name, positive)), [args @ .., _]) = (Atom::cited_by(self.terms, atom.name), &atom.args[..]) {
            out.push_str("@source(");
            Formula::literal(Atom { name, args: args.into() }, positive).print(self, out);
            out.push(')');
        }
    }

    fn quoted(self, text: &str, out: &mut String) {
        out.push('"');
        if text.bytes().all(|byte| matches!(byte, b' '..=b'~') && byte != b'"' && byte != b'\\') {
            out.push_str(text);
        } else {
            push_printable(out, &text.replace('\\', "\\\\").replace('"', "\\\""));
        }
        out.push('"');
    }

    /// A name where capitals do not make it a variable.
    fn symbol(self, symbol: Term, out: &mut String) {
        let text = self.terms.text(symbol);
        let _ = match symbol.kind() {
            Kind::Name if lexer::is_bare(text) && !self.spellings.contains(&symbol) => out.write_str(text),
            Kind::Name => return self.quoted(text, out),
            Kind::Witness => write!(out, "${}", symbol.index()),
            _ => match symbol.as_skolem() {
                Some(number) => write!(out, "sk{}", number + 1),
                None if symbol == Term::FOLLOWS => out.write_str("@follows"),
                None => out.write_str(if symbol == Term::EQUALS { "==" } else { "[]" }),
            },
        };
    }

    fn separated<T: Print>(self, items: impl IntoIterator<Item = T>, separator: &str, out: &mut String) {
        for (position, item) in items.into_iter().enumerate() {
            if position > 0 {
                out.push_str(separator);
            }
            item.print(self, out);
        }
    }

    /// Stops with `…` once `out` is `end` bytes long.
    #[inline]
    fn term(self, term: Term, end: usize, out: &mut String) {
        let text = self.terms.text(term);
        if self.spellings.is_empty() && lexer::is_plain_constant(text) {
            out.push_str(text)
        } else {
            self.any_term(term, end, out)
        }
    }

    fn any_term(self, term: Term, end: usize, out: &mut String) {
        let _ = match term.kind() {
            Kind::Name if lexer::looks_like_variable(self.terms.text(term)) => {
                return self.quoted(self.terms.text(term), out);
            }
            Kind::Name | Kind::Witness | Kind::Internal => return self.symbol(term, out),
            Kind::Integer => out.write_str(itoa::Buffer::new().format(term.as_small_integer().unwrap_or_default())),
            Kind::Decimal => write!(out, "{}", self.terms.as_number(term).unwrap_or_default()),
            Kind::Variable => return self.variable(term, out),
            _ if out.len() >= end => out.write_str("…"),
            _ => return deep(|| self.compound(term, end, out)),
        };
    }

    fn compound(self, term: Term, end: usize, out: &mut String) {
        let (functor, args) = self.terms.split(term);
        if functor != Term::CONS {
            self.symbol(functor, out);
            return self.arguments(args, end, out);
        }
        let (mut rest, mut separator) = (term, "[");
        while let (Term::CONS, &[item, tail]) = self.terms.split(rest) {
            out.push_str(separator);
            if out.len() >= end {
                return out.push_str("…]");
            }
            self.term(item, end, out);
            rest = tail;
            separator = self.comma;
        }
        if rest != Term::NIL {
            out.push_str(if self.comma == "," { "|" } else { " | " });
            self.term(rest, end, out);
        }
        out.push(']');
    }

    fn arguments(self, args: &[Term], end: usize, out: &mut String) {
        for (position, &arg) in args.iter().enumerate() {
            out.push_str(if position == 0 { "(" } else { self.comma });
            self.term(arg, end, out);
        }
        if !args.is_empty() {
            out.push(')');
        }
    }
}

impl<T: Print + ?Sized> Print for &T {
    fn print(&self, printer: Printer, out: &mut String) {
        (*self).print(printer, out);
    }
}

impl Print for Term {
    #[inline]
    fn print(&self, printer: Printer, out: &mut String) {
        printer.term(*self, out.len() + printer.most_bytes, out);
    }
}

/// Spellings for variables that no one has named.
pub fn letters(terms: &mut Terms, count: usize) -> Vec<Term> {
    let name =
        |at: usize| ["X", "Y", "Z", "U", "V", "W"].get(at).map_or_else(|| format!("X{at}"), |name| (*name).to_owned());
    (0..count).map(|at| terms.name(&name(at))).collect()
}

/// Any text, as a quoted name.
pub struct Quoted<'q>(pub &'q str);

impl Print for Quoted<'_> {
    fn print(&self, printer: Printer, out: &mut String) {
        printer.quoted(self.0, out);
    }
}

/// The name of a predicate, a concept, a class or a base, which may start with a capital.
pub struct Symbol(pub Term);

impl Print for Symbol {
    fn print(&self, printer: Printer, out: &mut String) {
        if self.0.is_variable() { self.0.print(printer, out) } else { printer.symbol(self.0, out) }
    }
}
