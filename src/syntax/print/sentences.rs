//! Writes formulas, concepts and sentences, with brackets only where the grammar needs them.

use super::{Print, Printer, Symbol};
use crate::compute::Gives;
use crate::limits::deep;
use crate::syntax::ast::*;
use crate::syntax::lexer;
use crate::term::Term;
use std::fmt::Write;

impl Print for Atom {
    fn print(&self, printer: Printer, out: &mut String) {
        if self.name == Term::EQUALS {
            return printer.separated(&self.args, " == ", out);
        }
        if let Some(asked) = Asked::from_atom(printer.terms, self.name, &self.args) {
            return asked.print(printer, out);
        }
        if let Some(file) = self.args.last().filter(|_| self.name.is_compound()) {
            file.print(printer, out);
            out.push_str(" = ");
            return printer.citation(self, out);
        }
        let text = printer.terms.text(self.name);
        // The reader takes a predicate that is spelled nearly like a wrapper for a slip.
        if lexer::misspelt_wrapper(text).is_some() {
            printer.quoted(text, out)
        } else {
            printer.symbol(self.name, out)
        }
        printer.arguments(&self.args, out.len() + printer.most_bytes, out);
    }
}

/// An item in brackets if it binds more loosely than its place needs.
struct Operand<'a, T>(&'a T, u8);

trait Binding {
    /// Higher binds tighter.
    fn tightness(&self) -> u8;
}

impl<T: Print + Binding> Print for Operand<'_, T> {
    fn print(&self, printer: Printer, out: &mut String) {
        let bracketed = self.0.tightness() < self.1;
        if bracketed {
            out.push('(');
        }
        deep(|| self.0.print(printer, out));
        if bracketed {
            out.push(')');
        }
    }
}

impl Binding for Expression {
    fn tightness(&self) -> u8 {
        match self {
            Expression::Operation(Operator::Add | Operator::Subtract, _) => 0,
            Expression::Operation(..) => 1,
            Expression::Term(_) | Expression::Call(..) => 2,
        }
    }
}

impl Print for Expression {
    fn print(&self, printer: Printer, out: &mut String) {
        match self {
            Expression::Term(term) => term.print(printer, out),
            Expression::Call(function, args) => {
                out.extend(["@", function.word(), "("]);
                deep(|| printer.separated(args, ", ", out));
                out.push(')');
            }
            Expression::Operation(operator, sides) => {
                let sign = [" + ", " - ", " * ", " / ", " mod "][*operator as usize];
                let level = self.tightness();
                printer.separated([Operand(&sides[0], level), Operand(&sides[1], level + 1)], sign, out);
            }
        }
    }
}

impl Print for Test {
    fn print(&self, printer: Printer, out: &mut String) {
        if self.sides[0].gives() == Gives::Verdict {
            return self.sides[0].print(printer, out);
        }
        let sign = [" < ", " <= ", " > ", " >= ", " = ", " != "][self.comparison as usize];
        printer.separated(&self.sides, sign, out);
    }
}

/// A comparison, or just its right side if the left is a variable with no spelling.
pub struct Computation<'t>(pub &'t Test);

impl Print for Computation<'_> {
    fn print(&self, printer: Printer, out: &mut String) {
        match printer.defined_by(&Formula::Test(Box::new(self.0.clone()))) {
            Some(_) => self.0.sides[1].print(printer, out),
            None => self.0.print(printer, out),
        }
    }
}

/// Without its result.
impl Print for Aggregate {
    fn print(&self, printer: Printer, out: &mut String) {
        out.extend([self.fold.word(), "("]);
        printer.within(&self.question, |printer| self.value.print(printer, out));
        out.push_str(" : ");
        deep(|| self.question.print(printer, out));
        out.push(')');
    }
}

impl Binding for Formula {
    fn tightness(&self) -> u8 {
        match self {
            Formula::Iff(_) => 0,
            Formula::Implies(_) => 1,
            Formula::Or(_) => 2,
            Formula::And(_) => 3,
            Formula::Test(test) if test.sides[0].gives() == Gives::Verdict => 5,
            Formula::Test(_) | Formula::Aggregate(_) | Formula::Atom(Atom { name: Term::EQUALS, .. }) => 4,
            _ => 5,
        }
    }
}

fn quantifier_sign(quantifier: Quantifier) -> &'static str {
    if quantifier == Quantifier::Forall { "!V" } else { "!E" }
}

impl Print for Formula {
    fn print(&self, printer: Printer, out: &mut String) {
        if let Some((quantifier, variable, sort, body)) = self.as_sorted() {
            let _ = write!(
                out,
                "{} {}:{} ",
                quantifier_sign(quantifier),
                printer.show(&variable),
                printer.show(&Symbol(sort))
            );
            return Operand(body, 4).print(printer, out);
        }
        match self {
            Formula::Atom(atom) => atom.print(printer, out),
            Formula::Test(test) => test.print(printer, out),
            Formula::Not(inner) | Formula::Unless(inner) => {
                out.push_str(if self.is_condition() { "not " } else { "~" });
                Operand(&**inner, 5).print(printer, out);
            }
            Formula::Aggregate(aggregate) => {
                aggregate.result.print(printer, out);
                out.push_str(" = ");
                aggregate.print(printer, out);
            }
            Formula::Optional(inner) => {
                out.push_str("optional ");
                // Brackets with no connective in them would make it an atom.
                let shown = inner.conjuncts().iter().filter(|part| printer.defined_by(part).is_none());
                match shown.collect::<Vec<_>>()[..] {
                    [only] => printer.within(inner, |printer| Operand(only, 5).print(printer, out)),
                    _ => Operand(&**inner, 5).print(printer, out),
                }
            }
            Formula::And(parts) => printer.within(self, |printer| {
                let shown = parts.iter().filter(|part| printer.defined_by(part).is_none());
                printer.separated(shown.map(|part| Operand(part, 4)), " & ", out)
            }),
            Formula::Or(parts) => printer.separated(parts.iter().map(|part| Operand(part, 3)), " | ", out),
            Formula::Implies(sides) => printer.separated([Operand(&sides[0], 2), Operand(&sides[1], 1)], " -> ", out),
            Formula::Iff(sides) => printer.separated([Operand(&sides[0], 0), Operand(&sides[1], 1)], " <-> ", out),
            Formula::Quantified(quantifier, bound, body) => {
                out.push_str(quantifier_sign(*quantifier));
                printer.separated(bound, ",", out);
                out.push(' ');
                Operand(&**body, 5).print(printer, out);
            }
        }
    }
}

impl Binding for Concept {
    fn tightness(&self) -> u8 {
        match self {
            Concept::Or(_) | Concept::Chain(_) => 0,
            Concept::And(_) => 1,
            _ => 2,
        }
    }
}

impl Print for Concept {
    fn print(&self, printer: Printer, out: &mut String) {
        match self {
            Concept::Name(name) => printer.symbol(*name, out),
            Concept::Top => out.push_str("Top"),
            Concept::Bottom => out.push_str("Bottom"),
            Concept::Nominal(term) => {
                out.push('{');
                term.print(printer, out);
                out.push('}');
            }
            Concept::Chain(steps) => printer.separated(steps, " / ", out),
            Concept::Not(inner) | Concept::Inverse(inner) => {
                out.push(if matches!(self, Concept::Not(_)) { '~' } else { '^' });
                Operand(&**inner, 2).print(printer, out);
            }
            Concept::And(parts) => printer.separated(parts.iter().map(|part| Operand(part, 2)), " & ", out),
            Concept::Or(parts) => printer.separated(parts.iter().map(|part| Operand(part, 1)), " | ", out),
            Concept::Restriction(quantifier, relation, fillers) => {
                out.push_str(quantifier_sign(*quantifier));
                out.push(' ');
                Operand(&**relation, 2).print(printer, out);
                out.push_str(":[");
                printer.separated(fillers.iter().map(|filler| Operand(filler, 0)), ", ", out);
                out.push(']');
            }
        }
    }
}

impl Print for Axiom {
    fn print(&self, printer: Printer, out: &mut String) {
        let sign = [" :c= ", " :c< ", " :r= ", " :r< ", " :r> "][self.definer as usize];
        printer.separated([&self.left, &self.right], sign, out);
    }
}

impl Print for Side {
    fn print(&self, printer: Printer, out: &mut String) {
        match self {
            Side::Variable(term) => Symbol(*term).print(printer, out),
            Side::Concept(concept) => concept.print(printer, out),
        }
    }
}

impl Print for Asked {
    fn print(&self, printer: Printer, out: &mut String) {
        match self {
            Asked::Formula(formula, _) => formula.print(printer, out),
            Asked::Realisation(term, _) => {
                Term::variable(0).print(printer, out);
                printer.arguments(&[*term], out.len() + printer.most_bytes, out);
            }
            Asked::Subsumption { general, specific } => {
                out.push_str("from-frame(");
                printer.separated([general, specific], " > ", out);
                out.push(')');
            }
            Asked::Link { link, hierarchies, frames } => {
                out.push_str(if *frames { "from-frame-snet(" } else { "from-snet(" });
                if let Hierarchies::Only(names) = hierarchies {
                    printer.separated(names.iter().map(|&name| Symbol(name)), " ++ ", out);
                    out.push('(');
                }
                link.print(printer, out);
                out.push_str(if *hierarchies == Hierarchies::All { ")" } else { "))" });
            }
        }
    }
}

impl Print for Link {
    fn print(&self, printer: Printer, out: &mut String) {
        printer.separated([Symbol(self.from), Symbol(self.to)], if self.positive { " -> " } else { " -/> " }, out);
    }
}

/// Items of one class or one hierarchy.
impl Print for [NetItem] {
    fn print(&self, printer: Printer, out: &mut String) {
        for (position, item) in self.iter().enumerate() {
            let (owner, definer, joiner) = match *item {
                NetItem::Strict { class, .. } => (class, " :k= ", " + "),
                NetItem::Default { hierarchy, .. } | NetItem::Include { hierarchy, .. } => (hierarchy, " :h= ", " ++ "),
            };
            if position == 0 {
                printer.symbol(owner, out);
            }
            out.push_str(if position == 0 { definer } else { joiner });
            match *item {
                NetItem::Strict { part: name, .. } | NetItem::Include { included: name, .. } => {
                    printer.symbol(name, out)
                }
                NetItem::Default { link, .. } => link.print(printer, out),
            }
        }
    }
}

impl Print for Rule {
    fn print(&self, printer: Printer, out: &mut String) {
        if let (true, Some((head, _))) = (self.is_data_type, self.head.as_literal()) {
            let constructor = |Constructor { functor, sorts }| {
                let sorts = Vec::from_iter(
                    sorts
                        .into_iter()
                        .map(|sort: Option<Term>| sort.map_or("_".to_owned(), |name| printer.show(&Symbol(name)))),
                );
                match functor {
                    Term::CONS => format!("[{}]", sorts.join(" | ")),
                    _ if sorts.is_empty() => printer.show(&functor),
                    _ => format!("{}({})", printer.show(&Symbol(functor)), sorts.join(", ")),
                }
            };
            let constructors = Vec::from_iter(self.constructors(printer.terms).into_iter().map(constructor));
            return out.extend([&printer.show(&Symbol(head.name)), " :s= ", &constructors.join(" | ")]);
        }
        if self.is_constraint() {
            out.push_str("<- ");
            return self.body.print(printer, out);
        }
        out.push_str(if self.is_choice { "maybe " } else { "" });
        let start = out.len();
        printer.within(&self.body, |printer| printer.separated([&self.head, &self.body], " <- ", out));
        out.truncate(start + out[start..].trim_end_matches(" <- ").len());
    }
}

impl Print for Action {
    fn print(&self, printer: Printer, out: &mut String) {
        match self {
            Action::Tell(sentence) | Action::Retract(sentence) => {
                out.push_str(if matches!(self, Action::Tell(_)) { "Tell(" } else { "Retract(" });
                sentence.print(printer, out);
            }
            Action::Print(terms) => {
                out.push_str("Print(");
                printer.separated(terms, ", ", out);
            }
            Action::Halt => out.push_str("Halt("),
        }
        out.push(')');
    }
}

impl Print for Production {
    fn print(&self, printer: Printer, out: &mut String) {
        printer.symbol(self.name, out);
        printer.arguments(&self.declared, usize::MAX, out);
        if self.priority != 0 {
            let _ = write!(out, " priority {}", self.priority);
        }
        out.push_str(" :p= ");
        self.condition.print(printer, out);
        out.push_str(" ==> ");
        printer.within(&self.condition, |printer| printer.separated(&self.actions, ", ", out));
    }
}

impl Print for Sentence {
    fn print(&self, printer: Printer, out: &mut String) {
        match self {
            Sentence::Fact(formula) => formula.print(printer, out),
            Sentence::Rule(rule) => rule.print(printer, out),
            Sentence::Axiom(axiom) => axiom.print(printer, out),
            Sentence::Net(items) => items.print(printer, out),
            Sentence::Production(production) => production.print(printer, out),
        }
    }
}

impl Print for Statement {
    fn print(&self, printer: Printer, out: &mut String) {
        self.sentence.print(Printer::spelled(printer.terms, &self.spellings), out);
        if !self.witnesses.is_empty() {
            out.push_str(" @ ");
            printer.separated(&self.witnesses, " ++ ", out);
        }
    }
}
