//! `Trust`, `Repair` and `Apply`.

use super::report::{Card, Claim, Side};
use super::{Event, Script, Session, Verdict as Answer};
use crate::choice::plan::Firing;
use crate::choice::repair::{self, Candidate, Outcome, Settlement, Verdict};
use crate::explanation::{Explanation, Line};
use crate::flow::Flow;
use crate::kb::sources::{self, parts};
use crate::kb::trust::Trust;
use crate::logic::Literal;
use crate::problem::{Checked, Problem};
use crate::production;
use crate::store::Predicate;
use crate::syntax::ast::{Formula, Sentence, Trusted, Weight};
use crate::syntax::print::{Printer, letters};
use crate::term::{Term, Terms};
use crate::truth::Truth;
use crate::wording::count;

/// The detail of one group shows no more sentences than this.
const MOST_SHOWN: usize = 20;

/// What `Apply` carries out, for as long as its base is as it was.
pub struct Proposal {
    /// How many changes the base had had.
    changes: u64,
    change: Change,
}

pub enum Change {
    /// With the number of ties that it leaves.
    Retract(Vec<Sentence>, usize),
    Fire(Vec<Firing>),
    /// The told equations, and the rules that take their place.
    Replace(Vec<Formula>, Vec<Formula>),
}

impl super::Workspace {
    pub(super) fn propose(&mut self, change: Change) {
        self.proposal = Some(Proposal { changes: self.changes, change });
    }
}

pub fn trust_of(weight: Weight) -> Checked<Trust> {
    match weight {
        Weight::Always => Ok(Trust::Always),
        Weight::Number(number) => Trust::of(number).ok_or_else(|| {
            Problem::new(format!("`{number}` is no trust"))
                .advise("write a positive number of up to nine places and eighteen digits, or `always`")
        }),
    }
}

fn text(terms: &Terms, candidate: &Candidate) -> String {
    Printer::spelled(terms, &candidate.spellings).show(&candidate.sentence)
}

fn word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Retract => "retract",
        Verdict::Tie => "tie",
        Verdict::Keep => "keep",
    }
}

fn title(terms: &Terms, settlement: &Settlement) -> String {
    let texts: indexmap::IndexSet<String> = settlement.conflicts.iter().map(|conflict| conflict.text(terms)).collect();
    Vec::from_iter(texts).join("; ") + if settlement.more_conflicts { "; and more" } else { "" }
}

/// The lines under a title spell it out.
fn shortened(title: String) -> String {
    title.char_indices().nth(120).map_or_else(|| title.clone(), |(end, _)| format!("{}…", &title[..end]))
}

fn detail(terms: &Terms, settlement: &Settlement) -> Explanation {
    let line = |(candidate, verdict): &(Candidate, Verdict)| {
        let text = Printer::spelled(terms, &candidate.spellings).excerpt(&candidate.sentence);
        (
            1,
            Line::told(
                format!("{:<7} {text}, trust {}", word(*verdict), candidate.trust),
                candidate.sources.iter().copied(),
            ),
        )
    };
    let shown = settlement.sentences.iter().take(MOST_SHOWN).map(line);
    let rest = settlement.sentences.len().saturating_sub(MOST_SHOWN);
    let heading = (0, Line::new(format!("in {}", shortened(title(terms, settlement)))));
    std::iter::once(heading).chain(shown).chain((rest > 0).then(|| (1, Line::new(format!("… {rest} more"))))).collect()
}

fn with_verdict(settlements: &[Settlement], wanted: Verdict) -> impl Iterator<Item = &Candidate> {
    settlements
        .iter()
        .flat_map(|settlement| &settlement.sentences)
        .filter(move |&&(_, verdict)| verdict == wanted)
        .map(|(candidate, _)| candidate)
}

/// The trust given up in rules, axioms and links, and in facts.
fn cost(settlements: &[Settlement]) -> [Trust; 2] {
    [0, 1].map(|level| Trust::Finite(settlements.iter().map(|settlement| settlement.cost[level]).sum()))
}

/// The counts and the cost of a proposal.
pub(super) fn total(settlements: &[Settlement]) -> String {
    let [others, facts] = cost(settlements);
    let [sure, tied] = [Verdict::Retract, Verdict::Tie].map(|verdict| with_verdict(settlements, verdict).count());
    let others = if others == Trust::Finite(0) {
        String::new()
    } else {
        format!(" in facts, and {others} in rules, axioms and links")
    };
    format!("{} to retract, {tied} tied; a cheapest repair costs {facts}{others}", count(sure, "sentence"))
}

pub(super) fn card(terms: &Terms, settlement: &Settlement) -> Card {
    let side = |(candidate, verdict): &(Candidate, Verdict)| Side {
        heading: text(terms, candidate),
        proposal: Some(word(*verdict)),
        trust: Some(candidate.trust.to_string()),
        claims: vec![Claim { text: text(terms, candidate), sources: candidate.sources.clone() }],
    };
    let topics: indexmap::IndexSet<String> =
        settlement.conflicts.iter().map(|conflict| conflict.topic(terms)).collect();
    Card {
        title: title(terms, settlement),
        topics: topics.into_iter().collect(),
        sides: settlement.sentences.iter().map(side).collect(),
    }
}

impl Session {
    pub(super) fn trust(&mut self, script: &mut Script, name: Term, trusted: &Trusted, weight: Weight) -> Flow {
        let at = self.find(name)?;
        let trust = trust_of(weight)?;
        let statement = match trusted {
            Trusted::File { file, part, of, row } => {
                let mut files = if script.is_saved {
                    self.env.files.at_path(&script.input.directory.join(file))
                } else {
                    self.named_files(script, at, file)?
                };
                files.retain(|&file| part.is_none() || self.env.files.part(file) == part.as_deref());
                let of = of
                    .as_ref()
                    .and_then(|pattern| pattern.formula.as_literal())
                    .map(|(atom, sign)| Predicate::of(atom, sign));
                return self.change(script, name, |base, _| {
                    for file in files {
                        match (of, *row) {
                            (None, None) => base.trust.set_file(file, Some(trust)),
                            (_, None) => base.trust.files.entry((file, of)).or_default().all = Some(trust),
                            (_, Some(row)) => {
                                base.trust.files.entry((file, of)).or_default().by_line.insert(row, trust);
                            }
                        }
                    }
                    Ok(())
                });
            }
            Trusted::Matching(statement) | Trusted::Exactly(statement) => statement,
        };
        let base = &mut self.bases[at].base;
        let terms = &mut self.env.terms;
        let mut keys = Vec::new();
        for part in parts(&statement.sentence) {
            let literal = if let (Sentence::Fact(fact), Trusted::Matching(_)) = (&part, trusted) {
                fact.as_literal()
            } else {
                None
            };
            let matching = match literal {
                Some((atom, sign)) => base
                    .matching(terms, &Literal::of(atom, sign), statement.spellings.len())
                    .into_iter()
                    .map(Sentence::Fact)
                    .collect(),
                None => Vec::from_iter((!base.sources_of(terms, &part).is_empty()).then(|| part.clone())),
            };
            if matching.is_empty() {
                let problem = Problem::new(format!(
                    "no told sentence matches `{}`",
                    Printer::spelled(terms, &statement.spellings).brief(&part)
                ));
                return self.warn(
                    script,
                    &problem.advise("trust goes to what is told now, so none was set; a file goes in quotes"),
                );
            }
            keys.extend(matching.iter().map(|sentence| (sources::key(terms, sentence), trust)));
        }
        self.change(script, name, |base, _| {
            base.trust.sentences.extend(keys);
            Ok(())
        })
    }

    /// Finds the cheapest repairs, and keeps what they agree on for `Apply`.
    pub(super) fn propose(&mut self, at: usize) -> Flow<Outcome> {
        let workspace = &mut self.bases[at];
        workspace.proposal = None;
        let mut outcome = repair::repair(&mut workspace.base, &mut self.env)?;
        if let Outcome::Repaired(settlements) | Outcome::CutShort(settlements, _) = &mut outcome {
            for settlement in settlements.iter_mut() {
                settlement.sentences.sort_by_key(|&(_, verdict)| verdict);
            }
        }
        if let Outcome::Repaired(settlements) = &outcome {
            let retractions =
                with_verdict(settlements, Verdict::Retract).map(|candidate| candidate.sentence.clone()).collect();
            workspace.propose(Change::Retract(retractions, with_verdict(settlements, Verdict::Tie).count()));
        }
        Ok(outcome)
    }

    pub(super) fn repair(&mut self, script: &mut Script, name: Term) -> Flow {
        let outcome = self.propose(self.find(name)?)?;
        let terms = &self.env.terms;
        let settlements = match &outcome {
            Outcome::Repaired(settlements) | Outcome::CutShort(settlements, _) => settlements,
            Outcome::Impossible(stuck) => {
                let reason = format!(
                    "no retraction settles {}, since constraints and what is trusted `always` stay",
                    title(terms, stuck)
                );
                script.listener.event(Event::Verdict(Answer::Complete(Truth::Neither)));
                return self.conclude(script, vec![(0, Line::new(reason))]);
            }
        };
        for settlement in settlements {
            for (candidate, verdict) in settlement.sentences.iter().filter(|&&(_, verdict)| verdict != Verdict::Keep) {
                script.listener.event(Event::Retraction(&text(terms, candidate), *verdict == Verdict::Tie));
            }
            self.explain(script, detail(terms, settlement));
        }
        match outcome {
            Outcome::CutShort(_, limit) => return Err(limit.into()),
            _ if settlements.is_empty() => script.listener.event(Event::Line("Conflicts: none")),
            _ => {
                script.listener.event(Event::Cost(cost(settlements).map(|trust| trust.to_string())));
                self.explain(script, vec![(0, Line::new(total(settlements)))]);
            }
        }
        let details = settlements.iter().take(MOST_SHOWN).flat_map(|settlement| detail(terms, settlement));
        self.last = Some(super::questions::Last::Proof(details.chain([(0, Line::new(total(settlements)))]).collect()));
        Ok(())
    }

    /// Shows an explanation, and keeps it for `Why()`.
    pub(super) fn conclude(&mut self, script: &mut Script, explanation: Explanation) -> Flow {
        self.explain(script, explanation.clone());
        self.last = Some(super::questions::Last::Proof(explanation));
        Ok(())
    }

    pub(super) fn apply(&mut self, script: &mut Script, name: Term) -> Flow {
        let at = self.find(name)?;
        let change = match self.bases[at].proposal.take() {
            Some(proposal) if proposal.changes == self.bases[at].changes => proposal.change,
            Some(_) => {
                return Err(Problem::new("the base has changed since the last proposal")
                    .advise("ask for it again")
                    .into());
            }
            None => {
                return Err(Problem::new("there is no proposal to carry out")
                    .advise("`Repair`, `Plan` and `Complete` make one")
                    .into());
            }
        };
        let done = self.change(script, name, |base, env| match change {
            Change::Retract(sentences, ties) => {
                for sentence in &sentences {
                    base.retract(&mut env.terms, sentence);
                }
                let ties =
                    if ties > 0 { format!("; {ties} tied ones stay, with their conflicts") } else { String::new() };
                Ok(format!("{} retracted{ties}", count(sentences.len(), "sentence")))
            }
            Change::Replace(old, new) => {
                for fact in old {
                    base.retract(&mut env.terms, &Sentence::Fact(fact));
                }
                for rule in &new {
                    let variables = rule.free_variables(&env.terms).len();
                    let spellings = letters(&mut env.terms, variables);
                    base.tell(&mut env.terms, &Sentence::Fact(rule.clone()), &spellings, script.source)?;
                }
                Ok(format!("{} in place of the equations", count(new.len(), "rule")))
            }
            Change::Fire(plan) => {
                for (told, values) in &plan {
                    let (actions, spellings) = production::instantiate(&mut env.terms, told, values);
                    production::perform(base, &mut env.terms, &actions, &spellings, told.told.source)?;
                }
                Ok(format!("{} fired", count(plan.len(), "step")))
            }
        })?;
        script.listener.event(Event::Note(format!("Applied: {done}")));
        Ok(())
    }
}
