//! A base as an ontology: what an import needs to know of it and tells it, its taxonomy, and its export as OWL.

use super::labels::told_pairs;
use super::{Event, Script, Session, names};
use crate::flow::Flow;
use crate::formats::{self, Notices, owl};
use crate::frames::taxonomy;
use crate::kb::{Base, Env};
use crate::logic::Literal;
use crate::problem::Problem;
use crate::source::{FileId, Source, same_path};
use crate::syntax::ast::{Axiom, Concept, Definer, Import, Sentence};
use crate::syntax::print::{Printer, Symbol};
use crate::term::{Kind, Term, Terms};
use crate::wording::{brief, count};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;

/// Each name with the address that `iri` gives it.
fn addresses(base: &Base, terms: &Terms) -> FxHashMap<Term, Term> {
    let rows = told_pairs(base, terms, "iri").into_iter().flat_map(|predicate| base.store.told_rows_of(predicate));
    rows.map(|(_, row, _)| (row[0], row[1])).collect()
}

fn incompleteness(terms: &Terms, axiom: &Axiom, others: usize) -> Box<Problem> {
    let cause =
        if axiom.is_chain() { "is not a regular chain" } else { "has `&` or `|` over a relation that a chain gives" };
    let others = if others > 0 { format!(", like {}", count(others, "other axiom")) } else { String::new() };
    Problem::new(format!(
        "`{}` {cause}{others}, so subsumptions may be missed",
        Printer::spelled(terms, &[]).brief(axiom)
    ))
    .advise("what is concluded is still right; see `Help(chains)`")
    .into_doubt()
}

/// Returns a summary.
pub fn tell(base: &mut Base, env: &mut Env, ontology: owl::Ontology, file: FileId, refused: &mut Notices) -> String {
    let mut axioms = 0;
    let mut facts = 0;
    let mut witnesses = FxHashMap::default();
    let spellings = owl::VARIABLES.map(|word| env.terms.name(word));
    for (line, mut sentence) in ontology.sentences {
        sentence.map_terms(&mut |term| match term.kind() {
            Kind::Witness => *witnesses.entry(term).or_insert_with(|| base.facts.new_witness()),
            _ => term,
        });
        let spellings = if sentence.is_constraint() { &spellings[..] } else { &[] };
        match (base.tell(&mut env.terms, &sentence, spellings, Source { file, line }), &sentence) {
            (Ok(_), Sentence::Fact(_)) => facts += 1,
            (Ok(_), _) => axioms += 1,
            (Err(problem), _) => {
                refused.add(line, "", Problem::new(format!("this axiom was left out: {}", problem.message)))
            }
        }
    }
    let incomplete = if axioms > 0 { base.frames().incomplete() } else { Vec::new() };
    let mut of_file = incomplete
        .iter()
        .filter_map(|axiom| Some((axiom, base.frames().told(axiom)?.source)))
        .filter(|(_, source)| source.file == file);
    if let Some((axiom, source)) = of_file.next() {
        refused.always(source.line, "", incompleteness(&env.terms, axiom, of_file.count()));
    }
    format!("{}, {}, {}", count(ontology.declared, "term"), count(axioms, "axiom"), count(facts, "fact"))
}

impl Session {
    pub(super) fn read_ontologies(
        &mut self,
        name: Term,
        path: &Path,
        file: std::fs::File,
        import: &Import,
    ) -> Flow<Vec<owl::Ontology>> {
        let workspace = self.bases.get(&name);
        let empty = Base::default();
        let base = workspace.map_or(&empty, |workspace| &workspace.base);
        let predicates: FxHashSet<Term> = base.store.told_predicates().map(|predicate| predicate.name).collect();
        let is_entity = |name| predicates.contains(&name) || base.frames().signature.sort(name).is_some();
        let known = owl::Known {
            addresses: addresses(base, &self.env.terms)
                .into_iter()
                .map(|(name, address)| owl::KnownAddress { name, address, is_class_or_property: is_entity(name) })
                .collect(),
            names: &|| {
                let mut used = predicates.clone();
                names::each_told_term(base, &mut |term| _ = used.insert(term));
                for entry in &base.entries() {
                    entry.sentence.each_name(&mut |name| _ = used.insert(name));
                }
                used
            },
            has_file: &|path| {
                workspace
                    .is_some_and(|workspace| workspace.readings.iter().any(|reading| same_path(&reading.path, path)))
            },
        };
        formats::read_ontologies(&mut self.env.terms, &mut self.env.budget, path, file, import, &known)
    }

    /// Warns if an axiom that was just told is one by which subsumptions may be missed, or makes another so.
    pub(super) fn warn_of_chains(&mut self, script: &mut Script, name: Term, axiom: &Axiom) -> Flow {
        let workspace = &mut self.bases[&name];
        let mut concerns_chains = axiom.definer.is_relation();
        axiom.each_restriction(&mut |_, relation, _| {
            concerns_chains |= relation.has(|part| matches!(part, Concept::And(_)))
        });
        let incomplete = if concerns_chains { workspace.base.frames().incomplete() } else { Vec::new() };
        let new =
            Vec::from_iter(incomplete.into_iter().filter(|axiom| workspace.checked.incomplete.insert(axiom.clone())));
        let Some(first) = new.iter().find(|known| ***known == *axiom).or(new.first()) else { return Ok(()) };
        self.warn(script, &incompleteness(&self.env.terms, first, new.len() - 1))
    }

    pub(super) fn taxonomy(&mut self, script: &mut Script, name: Term, around: Option<Term>) -> Flow {
        let at = self.find(name)?;
        let around = around.map(|word| self.named_or_labelled(at, word)).transpose()?;
        let mut classes = self.bases[at].base.taxonomy(&mut self.env.budget)?;
        if let Some(centre) = around {
            let terms = &self.env.terms;
            let word = self.env.terms.text(centre);
            classes = taxonomy::surroundings(&classes, centre).ok_or_else(|| {
                let known = classes.iter().flat_map(|class| &class.names).map(|&name| terms.text(name));
                Problem::new(format!(
                    "there is no base or concept `{}`, and no concept has that label",
                    Printer::new(terms).brief(&Symbol(centre))
                ))
                .suggest(word, known, "`Ask(label(Name, L) & @contains(L, \"part\"))` finds a label by a part of it")
                .about(word)
            })?;
        }
        script.listener.event(Event::Taxonomy(&self.env.terms, &classes));
        Ok(())
    }

    fn inferred_axioms(&mut self, at: usize) -> Flow<Vec<Sentence>> {
        let classes = self.bases[at].base.taxonomy(&mut self.env.budget)?;
        let mut sentences = Vec::new();
        super::event::taxonomy_pairs(&classes, |general, sign, specific| {
            let definer = if sign == "=" { Definer::Concept } else { Definer::Subconcept };
            sentences.push(Sentence::Axiom(Box::new(Axiom {
                left: Concept::Name(specific),
                definer,
                right: Concept::Name(general),
            })));
        });
        Ok(sentences)
    }

    pub(super) fn export_ontology(
        &mut self,
        script: &mut Script,
        at: usize,
        path: &Path,
        syntax: owl::write::Syntax,
        is_inferred: bool,
    ) -> Flow {
        let sentences = if is_inferred {
            self.inferred_axioms(at)?
        } else {
            let base = &self.bases[at].base;
            let mut entries = self.bases[at].base.entries();
            entries.sort_by_key(|entry| entry.told.stamp);
            let rows = base
                .store
                .told_rows()
                .map(|(predicate, args, _)| Sentence::Fact(Literal { predicate, args: args.into() }.to_formula()));
            entries.into_iter().map(|entry| entry.sentence).chain(rows).collect()
        };
        let terms = &self.env.terms;
        let (written, warning) =
            owl::write::write(path, syntax, terms, &addresses(&self.bases[at].base, terms), &sentences)?;
        script.listener.event(Event::Note(format!(
            "Exported {}: {}",
            brief(&path.to_string_lossy()),
            count(written, "sentence")
        )));
        warning.map_or(Ok(()), |warning| self.warn(script, &warning))
    }
}
