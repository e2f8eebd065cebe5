//! The commands that change, list and choose bases. A Tell creates a base; any other use of an
//! unknown one is an error.

use super::{Event, Input, Script, Session, Workspace};
use crate::kb::{Base, Env};
use crate::logic::{Flow, Predicate, Stop};
use crate::problem::{Checked, Problem, count, push_printable};
use crate::source::Source;
use crate::syntax::ast::{Order, Sentence, Statement};
use crate::syntax::print::{Print, Printer, Symbol};
use crate::term::{Kind, Term, Terms};

pub const DEFAULT: &str = "k";

impl Workspace {
    #[inline]
    fn note_change(&mut self, input: &Input, env: &mut Env) {
        self.unsaved |= input.typed;
        self.agenda.keep_up(&mut self.base, env);
    }
}

impl Session {
    /// The position of a base that must exist.
    pub(super) fn find(&self, name: Term) -> Checked<usize> {
        self.bases.get_index_of(&name).ok_or_else(|| {
            let terms = &self.env.terms;
            let advice = "a Tell creates a base, and `Bases()` lists them; to join two formulas, write `&` in place of the comma";
            Problem::new(format!("there is no base `{}`", Printer::new(terms).brief(&Symbol(name))))
                .suggest(terms.text(name), self.bases.keys().map(|&known| terms.text(known)), advice)
                .about(terms.text(name))
        })
    }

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
            workspace.note_change(&script.input, &mut self.env);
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
        Ok(())
    }

    /// Tells the plain facts that come next, and says whether there were any. They cannot fail, and
    /// the listener hears nothing of them.
    pub(super) fn tell_plain_facts(&mut self, script: &mut Script) -> bool {
        let mut any = false;
        while let Some(fact) = script.reader.next_fact(&mut self.env.terms) {
            let name = fact.base.unwrap_or(self.current);
            let at =
                self.bases.get_index_of(&name).unwrap_or_else(|| self.bases.insert_full(name, Workspace::default()).0);
            let workspace = &mut self.bases[at];
            let predicate = Predicate { name: fact.name, arity: fact.args.len() as u32, positive: fact.positive };
            let source = Source { line: fact.line, ..script.source };
            workspace.base.logic.store.tell_row(&self.env.terms, predicate, fact.args, source);
            workspace.note_change(&script.input, &mut self.env);
            any = true;
        }
        any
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

    /// Gives each `$N` of a Tell its meaning: the witness that this input named so, or else the
    /// base's own of that number. In a saved file, or with neither, it is a new one.
    pub(super) fn read_witnesses(&mut self, script: &mut Script, name: Term, order: &mut Order) {
        let Order::Tell(statement) = order else { return };
        let store = &mut self.bases.entry(name).or_default().base.logic.store;
        let mut meaning = |symbol: Term| match script.witnesses.get(&(name, symbol)) {
            Some(&witness) => witness,
            None if symbol.kind() != Kind::Witness
                || (!script.is_saved && symbol.index() <= store.witness_count() as usize) =>
            {
                symbol
            }
            None => *script.witnesses.entry((name, symbol)).or_insert(store.new_witness()),
        };
        statement.sentence.map_terms(&mut |term| self.env.terms.map_symbols(term, &mut meaning));
    }

    pub(super) fn fire(&mut self, script: &mut Script, name: Term, limit: Option<u64>) -> Flow {
        let at = self.find(name)?;
        let Workspace { base, agenda, unsaved } = &mut self.bases[at];
        let (mut fired, clock) = (0, base.logic.store.clock);
        let flow = agenda.run(base, &mut self.env, limit, &mut fired, &mut |terms, items| {
            script.listener.event(Event::Line(&unquoted(terms, items)));
            if script.listener.is_open() { Ok(()) } else { Err(Stop::Enough) }
        });
        *unsaved |= script.input.typed && base.logic.store.clock != clock;
        script.listener.event(Event::Fired(fired));
        flow
    }

    /// Calls `write` with each command that rebuilds the base. Any but the default base is named in them.
    pub(super) fn each_command<E>(&self, at: usize, mut write: impl FnMut(&str) -> Result<(), E>) -> Result<(), E> {
        let (terms, mut line) = (&self.env.terms, String::from("Tell("));
        if let Some(name) = self.name_in_commands(at) {
            line = format!("{line}{name}, ");
        }
        let start = line.len();
        self.bases[at].base.each_statement(terms, |statement| {
            line.truncate(start);
            statement.print(Printer::new(terms), &mut line);
            line.push(')');
            write(&line)
        })
    }

    pub(super) fn name_in_commands(&self, at: usize) -> Option<String> {
        let (&name, _) = self.bases.get_index(at)?;
        (self.env.terms.text(name) != DEFAULT).then(|| Printer::new(&self.env.terms).show(&Symbol(name)))
    }

    pub(super) fn show(&mut self, script: &mut Script, name: Term) -> Flow {
        self.each_command(self.find(name)?, |line| {
            script.listener.event(Event::Line(line));
            if script.listener.is_open() && !self.env.budget.is_interrupted() { Ok(()) } else { Err(Stop::Enough) }
        })
    }

    pub(super) fn select(&mut self, name: Term) -> Flow {
        self.find(name)?;
        self.current = name;
        Ok(())
    }

    /// The default base is emptied rather than removed, and takes over from a current base that goes.
    pub(super) fn drop_base(&mut self, name: Term) -> Flow {
        self.bases.shift_remove_index(self.find(name)?);
        if self.current == name {
            self.current = self.env.terms.name(DEFAULT);
            self.bases.entry(self.current).or_default();
        }
        Ok(())
    }

    pub(super) fn list_bases(&mut self, script: &mut Script) -> Flow {
        for (&name, workspace) in &self.bases {
            let kinds = workspace.base.census().into_iter().zip(["fact", "rule", "axiom", "link", "production"]);
            let parts: Vec<String> =
                kinds.filter(|(number, _)| *number > 0).map(|(number, noun)| count(number, noun)).collect();
            let contents = if parts.is_empty() { "empty".to_owned() } else { parts.join(", ") };
            let current = if name == self.current { " (current)" } else { "" };
            script.listener.event(Event::Line(&format!(
                "{}{current}: {contents}",
                Printer::new(&self.env.terms).show(&Symbol(name))
            )));
        }
        Ok(())
    }

    pub(crate) fn current_name(&self) -> String {
        Printer::new(&self.env.terms).brief(&Symbol(self.current))
    }

    /// The bases with changes made at the prompt that no file holds.
    pub(crate) fn unsaved(&self) -> Vec<String> {
        let unsaved = self.bases.iter().filter(|(_, workspace)| workspace.unsaved);
        unsaved.map(|(&name, _)| Printer::new(&self.env.terms).brief(&Symbol(name))).collect()
    }

    /// The names of the bases and in them that start with `prefix`, each as it must be typed.
    pub(crate) fn names_starting(&self, prefix: &str, most: usize) -> Vec<String> {
        let terms = &self.env.terms;
        let mut found = std::collections::BTreeSet::new();
        for (&name, workspace) in &self.bases {
            let mut offer = |name: Term, is_argument: bool| {
                if found.len() < most && terms.text(name).starts_with(prefix) {
                    found.insert(if is_argument {
                        Printer::new(terms).show(&name)
                    } else {
                        Printer::new(terms).show(&Symbol(name))
                    });
                }
            };
            offer(name, false);
            workspace.base.each_name(terms, &mut offer);
        }
        found.into_iter().collect()
    }
}

/// The line that a `Print` writes.
fn unquoted(terms: &Terms, items: &[Term]) -> String {
    let mut line = String::new();
    for (position, item) in items.iter().enumerate() {
        line.extend((position > 0).then_some(' '));
        match item.kind() {
            Kind::Name => push_printable(&mut line, terms.text(*item)),
            _ => item.print(Printer::new(terms), &mut line),
        }
    }
    line
}
