//! `Conflicts`, and the report that `Export` makes of them or of a repair: a page, or a table with a row for each side.

use super::export::Rows;
use super::questions::steps;
use super::{Event, Script, Session, repair};
use crate::choice::repair::Outcome;
use crate::explain::{self, Conflict, Finding};
use crate::explanation::{Explanation, Line};
use crate::flow::{Flow, Stop};
use crate::formats::report as page;
use crate::formats::tables::EMPTY;
use crate::problem::Problem;
use crate::source::{FileId, Files, Source};
use crate::syntax::print::{Printer, Symbol};
use crate::term::{Term, Terms};
use crate::wording::count;
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};
use std::num::NonZeroUsize;

/// A terminal shows so many conflicts, and counts them under so many topics and sources.
const MOST_SHOWN: usize = 20;
const MOST_COUNTS: usize = 8;

/// One conflict, or those that one part of a repair settles.
pub struct Card {
    pub title: String,
    pub topics: Vec<String>,
    pub sides: Vec<Side>,
}

pub struct Side {
    pub heading: String,
    pub proposal: Option<&'static str>,
    pub trust: Option<String>,
    pub claims: Vec<Claim>,
}

/// A told sentence.
pub struct Claim {
    pub text: String,
    pub sources: Vec<Source>,
}

pub struct Report {
    cards: Vec<Card>,
    /// What Repair proposes in all.
    total: Option<String>,
}

fn card(Finding { is_violation, text, topic, sides }: Finding) -> Card {
    let claim = |line: Line| Claim {
        text: line.text.strip_prefix("fact ").unwrap_or(&line.text).to_owned(),
        sources: line.sources,
    };
    let side = |(heading, lines): (String, Vec<Line>)| Side {
        heading,
        proposal: None,
        trust: None,
        claims: lines.into_iter().map(claim).collect(),
    };
    Card {
        title: text,
        topics: vec![topic],
        sides: sides.into_iter().skip(usize::from(is_violation)).map(side).collect(),
    }
}

fn event(files: &Files, Finding { is_violation, text, sides, .. }: Finding) -> Event<'static> {
    let mut lines = Vec::new();
    for (heading, told) in sides {
        // A fact that was told says it all.
        let needs_heading = !is_violation || told.len() > 1;
        if needs_heading {
            lines.push((0, Line::new(heading + ":")));
        }
        lines.extend(told.into_iter().map(|line| (usize::from(needs_heading), line)));
    }
    Event::Conflict { is_violation, text, sources: steps(files, lines) }
}

/// The greatest counts, each on a line.
fn ranking(counts: IndexMap<String, usize>) -> impl Iterator<Item = (usize, Line)> {
    let rest = counts.len().saturating_sub(MOST_COUNTS);
    let lines =
        counts.sorted_by(|_, a, _, b| b.cmp(a)).take(MOST_COUNTS).map(|(name, number)| format!("{number:>6}  {name}"));
    lines.chain((rest > 0).then(|| format!("{:>6}  and {rest} more", ""))).map(|text| (0, Line::new(text)))
}

/// The counts, and the roots, whose conflicts come first.
fn root_summary(terms: &Terms, all: &[Conflict], roots: usize) -> Explanation {
    let concept =
        |conflict: &Conflict| if let Conflict::Subsumption(_, name, _) = *conflict { Some(name) } else { None };
    let concepts = all.iter().filter_map(concept).collect::<IndexSet<Term>>().len();
    let heading = format!(
        "{}, in {}. They start at {}:",
        count(all.len(), "conflict"),
        count(concepts, "concept"),
        count(roots, "root")
    );
    let names =
        all[..roots.min(MOST_SHOWN)].iter().filter_map(concept).map(|name| Printer::new(terms).brief(&Symbol(name)));
    let more = (roots > MOST_SHOWN).then(|| format!("and {} more", roots - MOST_SHOWN));
    std::iter::once((0, Line::new(heading))).chain(names.chain(more).map(|text| (1, Line::new(text)))).collect()
}

impl Session {
    /// Says whether there is any. A person gets the counts first, and the first few.
    pub(super) fn conflicts(&mut self, script: &mut Script, name: Term, limit: Option<NonZeroUsize>) -> Flow<bool> {
        let at = self.find(name)?;
        let base = &mut self.bases[at].base;
        let env = &mut self.env;
        let mut all = explain::all_conflicts(base, env)?;
        let roots = if self.hints { explain::lead_with_roots(base, &mut env.budget, &mut all)? } else { 0 };
        let (inherited, others): (Vec<_>, Vec<_>) = all[roots..]
            .iter()
            .cloned()
            .partition(|conflict| roots > 0 && matches!(conflict, Conflict::Subsumption(..)));
        let for_people = MOST_SHOWN.min(roots + others.len());
        all.splice(roots.., others.into_iter().chain(inherited));
        let most = limit.map_or(if self.hints { for_people } else { usize::MAX }, usize::from).min(all.len());
        if roots > 0 && all.len() > 1 {
            script.listener.event(Event::Explanation(steps(&env.files, root_summary(&env.terms, &all, roots))));
        } else if self.hints && all.len() > 1 {
            let (mut topics, mut files) = (IndexMap::<String, usize>::new(), IndexMap::<String, usize>::new());
            explain::findings(base, env, &all, &mut |env, finding| {
                let Card { topics: card_topics, sides, .. } = card(finding);
                let own_files: IndexSet<FileId> = sides
                    .iter()
                    .flat_map(|side| &side.claims)
                    .flat_map(|claim| &claim.sources)
                    .map(|source| source.file)
                    .collect();
                for topic in card_topics {
                    *topics.entry(topic).or_default() += 1;
                }
                for file in own_files {
                    *files.entry(env.files.name(file).to_owned()).or_default() += 1;
                }
                Ok(())
            })?;
            let heading = |text: String| std::iter::once((0, Line::new(text)));
            let summary = heading(format!("{}:", count(all.len(), "conflict")))
                .chain(ranking(topics))
                .chain(heading("by source:".into()))
                .chain(ranking(files));
            script.listener.event(Event::Explanation(steps(&env.files, summary.collect())));
        }
        explain::findings(base, env, &all[..most], &mut |env, finding| {
            script.listener.event(event(&env.files, finding));
            if script.listener.is_open() { Ok(()) } else { Err(Stop::Enough) }
        })?;
        if all.is_empty() {
            script.listener.event(Event::Line("Conflicts: none"));
        } else if most < all.len() {
            let more = format!(
                "… {} more: `Conflicts(limit = {})` shows all, and `Export(\"report.html\", Conflicts())` writes a page",
                all.len() - most,
                all.len()
            );
            self.explain(script, vec![(0, Line::new(more))]);
        }
        Ok(!all.is_empty())
    }

    pub(super) fn report_of_conflicts(&mut self, at: usize) -> Flow<Report> {
        let all = explain::all_conflicts(&mut self.bases[at].base, &mut self.env)?;
        let mut cards = Vec::new();
        explain::findings(&mut self.bases[at].base, &mut self.env, &all, &mut |_, finding| {
            cards.push(card(finding));
            Ok(())
        })?;
        Ok(Report { cards, total: None })
    }

    pub(super) fn report_of_repair(&mut self, at: usize) -> Flow<Report> {
        match self.propose(at)? {
            Outcome::Repaired(all) => Ok(Report {
                cards: all.iter().map(|settlement| repair::card(&self.env.terms, settlement)).collect(),
                total: Some(repair::total(&all)),
            }),
            Outcome::CutShort(_, limit) => Err(limit.into()),
            Outcome::Impossible(_) => Err(Problem::new("there is no repair to write")
                .advise("`Repair()` says why; export `Conflicts()` instead")
                .into()),
        }
    }

    pub(super) fn report_rows(&mut self, report: &Report) -> Rows {
        let terms = &mut self.env.terms;
        let files = &self.env.files;
        let mut values = Vec::new();
        let mut headings = vec!["Number", "Conflict", "About", "Side", "Sentences", "Sources"];
        if report.total.is_some() {
            headings.extend(["Trust", "Proposal"]);
        }
        let unexplained = [Side { heading: String::new(), proposal: None, trust: None, claims: Vec::new() }];
        for (card, number) in report.cards.iter().zip(1..) {
            for side in if card.sides.is_empty() { &unexplained[..] } else { &card.sides } {
                let sources = side.claims.iter().flat_map(|claim| &claim.sources).map(|source| files.place(*source));
                let sentences = Vec::from_iter(side.claims.iter().map(|claim| &claim.text[..])).join("; ");
                values.push(terms.integer(number));
                let texts = [
                    &card.title,
                    &card.topics.join("; "),
                    &side.heading,
                    &sentences,
                    &Vec::from_iter(sources).join(", "),
                ];
                values.extend(texts.map(|text| if text.is_empty() { EMPTY } else { terms.name(text) }));
                if report.total.is_some() {
                    values.push(side.trust.as_deref().map_or(EMPTY, |trust| match trust.parse() {
                        Ok(number) => terms.number(number),
                        Err(_) => terms.name(trust),
                    }));
                    values.push(side.proposal.map_or(EMPTY, |word| terms.name(word)));
                }
            }
        }
        (headings.into_iter().map(String::from).collect(), values)
    }

    /// Topics and files are listed once, and the cards give their numbers.
    pub(super) fn report_page(&self, report: &Report) -> String {
        let mut topics = IndexSet::<&str>::new();
        let mut files = IndexSet::<FileId>::new();
        let mut cards = Vec::new();
        for card in &report.cards {
            let mut claim = |claim: &Claim| {
                json!([
                    claim.text,
                    Value::from_iter(
                        claim.sources.iter().map(|source| json!([files.insert_full(source.file).0, source.line]))
                    )
                ])
            };
            let side = |side: &Side| {
                json!([side.heading, side.proposal, side.trust, Value::from_iter(side.claims.iter().map(&mut claim))])
            };
            let sides = Value::from_iter(card.sides.iter().map(side));
            let numbers = Value::from_iter(card.topics.iter().map(|topic| topics.insert_full(topic).0));
            cards.push(json!([card.title, numbers, sides]).to_string());
        }
        let files: Vec<&str> = files.into_iter().map(|file| self.env.files.name(file)).collect();
        let head = json!({ "topics": Vec::from_iter(topics), "files": files, "total": report.total });
        page::render(&format!("[{head},\n[{}]]", cards.join(",\n")))
    }
}
