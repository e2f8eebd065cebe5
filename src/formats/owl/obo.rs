//! Reads an OBO ontology as frames.
//!
//! `is_a` and `relationship` become `:c<`, `intersection_of`, `union_of` and `equivalent_to` become
//! `:c=`, and `disjoint_from` becomes `:c< ~…`; a relation's become `:r<` and `:r=`. What frames cannot
//! say is counted by kind. Annotations other than the name are not read, so none can stop the import.

use super::{Notices, read_more};
use crate::budget::Budget;
use crate::flow::Flow;
use crate::limits::NAME_BYTES;
use crate::problem::Problem;
use crate::syntax::ast::{Atom, Axiom, Concept, Definer, Formula, Quantifier, Sentence};
use crate::term::{Term, Terms};
use crate::text::Lines;
use crate::text::normalise;
use crate::wording::count;
use indexmap::IndexMap;
use std::io::Read;

#[derive(Default)]
pub struct Ontology {
    pub sentences: Vec<(u32, Sentence)>,
    pub stanzas: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Header,
    Term,
    Relation,
    Instance,
    Other,
}

/// The lines of one stanza that matter, each as its number, tag and value.
struct Stanza {
    kind: Kind,
    line: u32,
    entries: Vec<(u32, &'static str, String)>,
}

const READ_TAGS: [&str; 9] = [
    "id",
    "name",
    "is_a",
    "relationship",
    "intersection_of",
    "union_of",
    "equivalent_to",
    "disjoint_from",
    "instance_of",
];

/// The kind of axiom that a line states, if frames cannot say it.
fn inexpressible(tag: &str, value: &str) -> Option<&'static str> {
    let claimed = value.starts_with("true");
    Some(match tag {
        "import" => "imports",
        "domain" => "domains",
        "range" => "ranges",
        "inverse_of" => "inverses",
        "holds_over_chain" | "equivalent_to_chain" | "transitive_over" | "disjoint_over" => "chains",
        "is_transitive" if claimed => "transitivity",
        "is_symmetric" | "is_asymmetric" | "is_anti_symmetric" if claimed => "symmetry",
        "is_reflexive" if claimed => "reflexivity",
        "is_functional" | "is_inverse_functional" if claimed => "functionality",
        "owl-axioms" => "OWL axioms",
        "is_a" | "relationship" if value.contains("gci_relation") => "general inclusions",
        "relationship" | "intersection_of" if value.contains("ardinality=") || value.contains("all_only=") => {
            "cardinalities and \"only\""
        }
        _ => return None,
    })
}

/// A value without its escapes, its trailing `{…}` and its `!` comment.
fn clean(value: &str) -> String {
    let (mut out, mut chars, mut modifier) = (String::new(), value.chars(), None);
    while let Some(c) = chars.next() {
        match c {
            '\\' => out.extend(chars.next().map(|c| match c {
                'n' => '\n',
                't' => '\t',
                'W' => ' ',
                _ => c,
            })),
            '!' if out.is_empty() || out.ends_with(char::is_whitespace) => break,
            _ => {
                modifier =
                    modifier.or((c == '{' && out.ends_with(' ') && chars.as_str().contains('=')).then_some(out.len()));
                out.push(c);
            }
        }
    }
    out.truncate(modifier.filter(|_| out.trim_end().ends_with('}')).unwrap_or(out.len()));
    normalise(out.trim()).into_owned()
}

pub(super) fn read(
    terms: &mut Terms,
    budget: &mut Budget,
    lines: &mut Lines<impl Read>,
    notices: &mut Notices,
) -> Flow<Ontology> {
    let (mut ontology, mut stanza) = (Ontology::default(), Stanza { kind: Kind::Header, line: 1, entries: Vec::new() });
    let mut left_out = IndexMap::<&str, (usize, u32, String)>::new();
    let (mut text, mut number, mut more) = (String::new(), 0, true);
    while more {
        text.clear();
        more = read_more(lines, &mut text)?;
        for line in text.lines().map(str::trim) {
            budget.step()?;
            number += 1;
            if let Some((heading, _)) = line.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
                let kinds = [("Term", Kind::Term), ("Typedef", Kind::Relation), ("Instance", Kind::Instance)];
                let kind = kinds.into_iter().find(|known| known.0 == heading).map_or(Kind::Other, |known| known.1);
                ontology.add(
                    terms,
                    std::mem::replace(&mut stanza, Stanza { kind, line: number, entries: Vec::new() }),
                    notices,
                );
                continue;
            }
            let (tag, value) =
                line.split_once(':').map_or((line, ""), |(tag, value)| (tag.trim_end(), value.trim_start()));
            if let Some(kind) = inexpressible(tag, value) {
                left_out.entry(kind).or_insert_with(|| (0, number, line.to_owned())).0 += 1;
                // A definition without one of its parts would say too much.
                stanza.entries.extend((tag == "intersection_of").then(|| (number, "partial", String::new())));
            } else if let Some(tag) = READ_TAGS.into_iter().find(|known| *known == tag) {
                if value.len() > NAME_BYTES {
                    notices.add(
                        number,
                        line,
                        Problem::new(format!("this line is longer than {NAME_BYTES} bytes, and was left out")),
                    );
                    continue;
                }
                stanza.entries.push((number, tag, clean(value)));
            }
        }
    }
    ontology.add(terms, stanza, notices);
    if ontology.stanzas == 0 {
        return Err(Problem::new("the file has no `[Term]` or `[Typedef]`, so it is not an OBO ontology")
            .advise("convert OWL to OBO first")
            .into());
    }
    for (kind, (times, line, text)) in left_out {
        notices.always(
            line,
            &text,
            Problem::new(format!("frames cannot say {kind}: {} left out", count(times, "axiom"))),
        );
    }
    Ok(ontology)
}

impl Ontology {
    fn add(&mut self, terms: &mut Terms, stanza: Stanza, notices: &mut Notices) {
        if matches!(stanza.kind, Kind::Header | Kind::Other) {
            return;
        }
        let Some((_, _, id)) = stanza.entries.iter().find(|(_, tag, value)| *tag == "id" && !value.is_empty()) else {
            return notices.add(stanza.line, "", Problem::new("this stanza has no `id`, and was left out"));
        };
        self.stanzas += 1;
        let (name, is_relation) = (terms.name(id), stanza.kind == Kind::Relation);
        let (inclusion, definition) = if is_relation {
            (Definer::Subrelation, Definer::Relation)
        } else {
            (Definer::Subconcept, Definer::Concept)
        };
        let axiom = |definer, body| Sentence::Axiom(Box::new(Axiom { name, definer, body }));
        let fact =
            |predicate: Term, args: &[Term]| Sentence::Fact(Formula::Atom(Atom { name: predicate, args: args.into() }));
        let (mut intersection, mut union, mut whole) = (Vec::new(), Vec::new(), true);
        for &(line, tag, ref value) in &stanza.entries {
            let words: Vec<Term> = if tag == "name" {
                Vec::new()
            } else {
                value.split_whitespace().take(3).map(|word| terms.name(word)).collect()
            };
            let concept = match words[..] {
                [only] if tag != "relationship" => Some(Concept::Name(only)),
                [relation, filler] if !is_relation && matches!(tag, "relationship" | "intersection_of") => {
                    Some(Concept::Restriction(
                        Quantifier::Exists,
                        Box::new(Concept::Name(relation)),
                        vec![Concept::Name(filler)],
                    ))
                }
                _ => None,
            };
            let mut tell = |sentence| self.sentences.push((line, sentence));
            match (tag, concept, stanza.kind, &words[..]) {
                ("name", ..) if !value.is_empty() => tell(fact(terms.name("label"), &[name, terms.name(value)])),
                ("id" | "name", ..) | ("relationship", _, Kind::Relation, _) => {}
                ("partial", ..) => whole = false,
                ("instance_of", _, Kind::Instance, &[class]) => tell(fact(class, &[name])),
                ("relationship", _, Kind::Instance, &[relation, other]) => tell(fact(relation, &[name, other])),
                ("is_a" | "relationship", Some(concept), ..) => tell(axiom(inclusion, concept)),
                ("equivalent_to", Some(concept), ..) => tell(axiom(definition, concept)),
                ("disjoint_from", Some(concept), ..) => tell(axiom(inclusion, concept.negated())),
                ("intersection_of", Some(concept), ..) => intersection.push((line, concept)),
                ("union_of", Some(concept), ..) => union.push((line, concept)),
                _ => {
                    whole &= !matches!(tag, "intersection_of" | "union_of");
                    notices.add(
                        line,
                        &format!("{tag}: {value}"),
                        Problem::new(format!("this `{tag}` cannot be read, and was left out")),
                    );
                }
            }
        }
        for (parts, join) in [(intersection, Concept::And as fn(_) -> _), (union, Concept::Or)] {
            let Some(&(line, _)) = parts.first() else { continue };
            let body = join(parts.into_iter().map(|part| part.1).collect());
            match body {
                // What is left of an intersection is still necessary. What is left of a union is not.
                Concept::And(parts) if !whole || parts.len() == 1 => {
                    self.sentences.extend(parts.into_iter().map(|part| (line, axiom(inclusion, part))))
                }
                Concept::Or(parts) if !whole || parts.len() == 1 => {
                    notices.add(line, "", Problem::new("this union is not complete, and was left out"))
                }
                body => self.sentences.push((line, axiom(definition, body))),
            }
        }
    }
}
