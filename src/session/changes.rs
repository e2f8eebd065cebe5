//! The commands that change a base: Tell, Retract and Run. A Tell creates its base if it succeeds.

use super::{Event, Exit, Script, Session, Workspace};
use crate::flow::{Flow, Stop};
use crate::kb::{Base, Env};
use crate::problem::Problem;
use crate::store::Predicate;
use crate::syntax::ast::{Formula, Rows, Sentence, Statement, Template};
use crate::syntax::print::{Print, Printer, Symbol};
use crate::term::{Kind, Term, Terms};
use crate::wording::{count, push_printable};

impl Session {
    /// Changes a base, which is created if the change succeeds.
    pub(super) fn change<T>(
        &mut self,
        script: &Script,
        name: Term,
        change: impl FnOnce(&mut Base, &mut Env) -> Flow<T>,
    ) -> Flow<T> {
        let known = self.bases.len();
        let workspace = self.bases.entry(name).or_default();
        let result = change(&mut workspace.base, &mut self.env);
        if result.is_ok() {
            workspace.unsaved |= script.input.typed;
            workspace.changes += 1;
            if workspace.agenda.needs_watching() {
                self.env.budget.start(self.options.timeout);
                workspace.agenda.keep_up(&mut workspace.base, &mut self.env);
            }
        } else {
            self.bases.truncate(known);
        }
        result
    }

    pub(super) fn tell(&mut self, script: &mut Script, name: Term, statement: &Statement) -> Flow {
        if let Sentence::Production(production) = &statement.sentence
            && self
                .bases
                .get(&name)
                .is_some_and(|workspace| workspace.base.would_replace(&mut self.env.terms, production))
        {
            let word = Printer::new(&self.env.terms).brief(&Symbol(production.name));
            let warning = Problem::new(format!("this replaces the production `{word}`"))
                .advise("give it another name to keep both");
            self.warn(script, &warning.about(self.env.terms.text(production.name)))?;
        }
        let source = script.source;
        let made = self.change(script, name, |base, env| {
            Ok(base.tell(&mut env.terms, &statement.sentence, &statement.spellings, source)?)
        })?;
        script.witnesses.extend(statement.witnesses.iter().map(|&label| (name, label)).zip(made));
        if let (Sentence::Axiom(axiom), false) = (&statement.sentence, script.is_saved) {
            self.warn_of_chains(script, name, axiom)?;
        }
        let Some(cycle) = self.bases[&name].base.rules.new_cycle.take().filter(|_| !script.is_saved) else {
            return Ok(());
        };
        let problem = Problem::new(format!("this closes a cycle through `not`, so either way may hold: {cycle}"));
        self.warn(
            script,
            &problem.advise("`Cases()` lists the ways, and `Ask` gives what holds in all").about("not").into_doubt(),
        )
    }

    /// Tells or retracts each fact that a template's computations give.
    pub(super) fn change_each(&mut self, script: &mut Script, name: Term, telling: bool, template: &Template) -> Flow {
        let Template { fact, definitions, spellings } = template;
        let known = self.bases.len();
        let formula = Formula::And(definitions.clone());
        let at = self.bases.entry(name).index();
        let variables = formula.open_variables(&self.env.terms);
        self.bases.entry(name).or_default().base.clear_doubts();
        let values = self.instances(at, &formula, spellings, &variables);
        let values = values.and_then(|values| self.warn_of_searches(script, at).map(|()| values));
        self.bases.truncate(known);
        let values = values?;
        if values.is_empty() {
            return Err(Problem::new("what this fact computes has no value").advise("the base is as it was").into());
        }
        for row in values.chunks(variables.len()) {
            let mut fact = fact.clone();
            fact.map_terms(&mut |term| self.env.terms.assign(term, &variables, row));
            let statement =
                Statement { sentence: Sentence::Fact(fact), spellings: spellings.clone(), witnesses: Vec::new() };
            if telling {
                self.tell(script, name, &statement)?;
            } else {
                self.retract(script, name, &statement)?;
            }
        }
        Ok(())
    }

    /// Refuses a Tell at the memory limit. The rest of the input would be answered from a part of what
    /// it tells, so it is not run.
    pub(super) fn require_memory(&mut self, script: &mut Script) -> Flow {
        if self.env.budget.is_out_of_memory() {
            for workspace in self.bases.values_mut() {
                workspace.base.forget();
            }
            if self.env.budget.is_still_out_of_memory() {
                script.exit = Some(Exit::Abort);
                let problem =
                    Problem::new("the memory limit is reached, so this and the commands after it were not run");
                return Err(problem.advise("raise `--max-memory`, or make room with `Drop` or `Retract`").into());
            }
        }
        Ok(())
    }

    pub(super) fn tell_literals(&mut self, script: &mut Script, name: Term, mut rows: Rows) -> Flow {
        if script.origin.is_some() {
            for line in &mut rows.lines {
                *line = script.source_of(*line).line;
            }
        }
        // The productions may have to see each fact on its own.
        let is_watched = self.bases.get(&name).is_some_and(|workspace| workspace.agenda.needs_watching());
        for (run, cells, lines) in rows.each_run() {
            let predicate = Predicate::from(run);
            let at_once = if is_watched { 1 } else { run.rows };
            for (args, lines) in cells.chunks(at_once * run.arity).zip(lines.chunks(at_once)) {
                let sources = (script.source.file, lines);
                self.change(script, name, |base, env| {
                    base.facts.tell_rows(&mut base.store, predicate, args, sources, &env.budget.threads);
                    Ok(())
                })?;
            }
        }
        Ok(())
    }

    /// Gives each `$N` of a Tell its meaning: the witness that this input named so, or else the
    /// base's own of that number. In a saved file, or with neither, it is a new one.
    pub(super) fn tell_with_witnesses(&mut self, script: &mut Script, name: Term, mut statement: Statement) -> Flow {
        let known = self.bases.len();
        let facts = &mut self.bases.entry(name).or_default().base.facts;
        let mut meaning = |symbol: Term| match script.witnesses.get(&(name, symbol)) {
            Some(&witness) => witness,
            None if symbol.kind() != Kind::Witness
                || (!script.is_saved && symbol.index() <= facts.witness_count() as usize) =>
            {
                symbol
            }
            None => *script.witnesses.entry((name, symbol)).or_insert(facts.new_witness()),
        };
        statement.sentence.map_terms(&mut |term| self.env.terms.map_symbols(term, &mut meaning));
        let told = self.tell(script, name, &statement);
        if told.is_err() && self.bases.len() > known {
            self.bases.truncate(known);
            script.witnesses.retain(|(base, _), _| *base != name);
        }
        told
    }

    pub(super) fn retract(&mut self, script: &mut Script, name: Term, statement: &Statement) -> Flow {
        self.find(name)?;
        let missing = self.change(script, name, |base, env| Ok(base.retract(&mut env.terms, &statement.sentence)))?;
        let Some(first) = missing.first() else { return Ok(()) };
        let text = Printer::spelled(&self.env.terms, &statement.spellings).brief(first);
        let others =
            if missing.len() > 1 { format!(", nor {}", count(missing.len() - 1, "other part")) } else { String::new() };
        let advice =
            "Retract removes a sentence in the form it was told, not what follows from it; `Show()` prints those forms";
        self.warn(script, &Problem::new(format!("nothing was told as `{text}`{others}")).advise(advice))
    }

    pub(super) fn fire(&mut self, script: &mut Script, name: Term, limit: Option<u64>) -> Flow {
        let at = self.find(name)?;
        self.warn_of_open_conditions(script, at, None)?;
        let Workspace { base, agenda, unsaved, changes, .. } = &mut self.bases[at];
        base.clear_doubts();
        let mut fired = 0;
        let clock = base.store.clock();
        let flow = agenda.run(base, &mut self.env, limit, &mut fired, &mut |terms, items| {
            script.listener.event(Event::Line(&unquoted(terms, items)));
            if script.listener.is_open() { Ok(()) } else { Err(Stop::Enough) }
        });
        *unsaved |= script.input.typed && base.store.clock() != clock;
        *changes += fired;
        base.rules.new_cycle = None;
        script.listener.event(Event::Fired(fired));
        flow.and_then(|()| self.warn_of_searches(script, at))
    }
}

/// The line that a `Print` writes.
fn unquoted(terms: &Terms, items: &[Term]) -> String {
    let mut line = String::new();
    for (position, item) in items.iter().enumerate() {
        if position > 0 {
            line.push(' ');
        }
        match item.kind() {
            Kind::Name => push_printable(&mut line, terms.text(*item)),
            _ => item.print(Printer::new(terms), &mut line),
        }
    }
    line
}
