//! A `from-frame` or a `from-snet` among conditions is an atom. The name of its predicate is a term that
//! spells out the question, and its arguments are the sides that are variables.

use super::ast::{Asked, Atom, Concept, Hierarchies, Link, Quantifier, Side};
use crate::term::{Args, Term, Terms};

/// Stands in the name for a side that is an argument.
const OPEN: Term = Term::NIL;

/// The functors in such a name, by their number.
#[derive(Clone, Copy)]
enum Tag {
    Top,
    Bottom,
    Not,
    And,
    Or,
    Exists,
    Forall,
    Nominal,
    Inverse,
}

const TAGS: [Tag; 9] =
    [Tag::Top, Tag::Bottom, Tag::Not, Tag::And, Tag::Or, Tag::Exists, Tag::Forall, Tag::Nominal, Tag::Inverse];

fn spell(terms: &mut Terms, concept: &Concept) -> Term {
    let (tag, parts) = match concept {
        Concept::Name(name) => return *name,
        Concept::Nominal(term) => return terms.apply(Term::counter(Tag::Nominal as usize), &[*term]),
        Concept::Top => (Tag::Top, Vec::new()),
        Concept::Bottom | Concept::Chain(_) => (Tag::Bottom, Vec::new()),
        Concept::Not(inner) => (Tag::Not, vec![&**inner]),
        Concept::Inverse(inner) => (Tag::Inverse, vec![&**inner]),
        Concept::And(parts) => (Tag::And, parts.iter().collect()),
        Concept::Or(parts) => (Tag::Or, parts.iter().collect()),
        Concept::Restriction(quantifier, relation, fillers) => {
            let tag = if *quantifier == Quantifier::Exists { Tag::Exists } else { Tag::Forall };
            (tag, std::iter::once(&**relation).chain(fillers).collect())
        }
    };
    let args: Args = parts.into_iter().map(|part| spell(terms, part)).collect();
    terms.apply(Term::counter(tag as usize), &args)
}

fn read(terms: &Terms, term: Term) -> Concept {
    let (functor, args) = terms.split(term);
    let Some(tag) = functor.as_small_integer().and_then(|at| TAGS.get(at as usize)) else { return Concept::Name(term) };
    let all = |args: &[Term]| args.iter().map(|&arg| read(terms, arg)).collect();
    let first = || Box::new(read(terms, args[0]));
    match tag {
        Tag::Top => Concept::Top,
        Tag::Bottom => Concept::Bottom,
        Tag::Not => Concept::Not(first()),
        Tag::Inverse => Concept::Inverse(first()),
        Tag::And => Concept::And(all(args)),
        Tag::Or => Concept::Or(all(args)),
        Tag::Exists => Concept::Restriction(Quantifier::Exists, first(), all(&args[1..])),
        Tag::Forall => Concept::Restriction(Quantifier::Forall, first(), all(&args[1..])),
        Tag::Nominal => Concept::Nominal(args[0]),
    }
}

impl Asked {
    /// The atom for a subsumption or a link.
    pub fn to_atom(&self, terms: &mut Terms) -> Atom {
        let mut args = Args::new();
        let mut end = |term: Term| {
            if term.is_variable() {
                args.push(term);
            }
            if term.is_variable() { OPEN } else { term }
        };
        let parts: Args = match self {
            Asked::Subsumption { general, specific } => {
                let side = |side: &Side| match side {
                    Side::Variable(variable) => end(*variable),
                    Side::Concept(concept) => spell(terms, concept),
                };
                [general, specific].into_iter().map(side).collect()
            }
            Asked::Link { link, hierarchies, frames } => {
                let chosen = if let Hierarchies::Only(names) = hierarchies { &names[..] } else { &[] };
                let flags = [link.positive, *frames].map(|flag| Term::counter(flag.into()));
                [end(link.from), end(link.to)].iter().chain(&flags).chain(chosen).copied().collect()
            }
            Asked::Formula(..) | Asked::Realisation(..) => Args::new(),
        };
        Atom { name: terms.apply(Term::ASKED, &parts), args }
    }

    /// The question that an atom stands for, if it stands for one.
    pub fn from_atom(terms: &Terms, name: Term, args: &[Term]) -> Option<Asked> {
        let (Term::ASKED, [first, second, rest @ ..]) = terms.split(name) else { return None };
        let mut args = args.iter().copied();
        let ends = [*first, *second].map(|end| if end == OPEN { args.next().unwrap_or(end) } else { end });
        let [positive, frames, chosen @ ..] = rest else {
            let [general, specific] = [(*first, ends[0]), (*second, ends[1])].map(|(spelt, end)| match spelt {
                _ if end.is_variable() => Side::Variable(end),
                OPEN => Side::Concept(Concept::Name(end)),
                _ => Side::Concept(read(terms, spelt)),
            });
            return Some(Asked::Subsumption { general, specific });
        };
        let hierarchies = if chosen.is_empty() { Hierarchies::All } else { Hierarchies::Only(chosen.to_vec()) };
        let link = Link { from: ends[0], to: ends[1], positive: positive.index() == 1 };
        Some(Asked::Link { link, hierarchies, frames: frames.index() == 1 })
    }
}
