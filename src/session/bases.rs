//! The commands that show, list and choose bases. Any use of an unknown base but a Tell is an error.

use super::{Event, Script, Session, names, save};
use crate::flow::{Flow, Stop};
use crate::problem::{Checked, Problem};
use crate::syntax::print::{Printer, Symbol};
use crate::term::Term;
use crate::wording::count;

pub const DEFAULT: &str = "k";

impl Session {
    /// The position of a base that must exist.
    pub(super) fn find(&self, name: Term) -> Checked<usize> {
        self.bases.get_index_of(&name).ok_or_else(|| {
            let terms = &self.env.terms;
            let advice = "a Tell creates a base, and `Bases()` lists them; \
                to join two formulas, write `&` in place of the comma";
            Problem::new(format!("there is no base `{}`", Printer::new(terms).brief(&Symbol(name))))
                .suggest(terms.text(name), self.bases.keys().map(|&known| terms.text(known)), advice)
                .about(terms.text(name))
        })
    }

    pub(super) fn name_in_commands(&self, at: usize) -> Option<String> {
        let (&name, _) = self.bases.get_index(at)?;
        (self.env.terms.text(name) != DEFAULT).then(|| Printer::new(&self.env.terms).show(&Symbol(name)))
    }

    /// Prints the commands that tell a base, or those that mention a name.
    pub(super) fn show(&mut self, script: &mut Script, name: Term, mentioned: Option<Term>) -> Flow {
        let at = self.find(name)?;
        // A label is itself mentioned by a fact, which is among those of its bearer.
        let mentioned = mentioned.map(|word| self.named_or_labelled(at, word).unwrap_or(word));
        let terms = &self.env.terms;
        let mut line = String::new();
        let name = self.name_in_commands(at);
        save::each_statement(&self.bases[at].base, terms, |statement, _, _| {
            if mentioned.is_none_or(|mentioned| statement.sentence.mentions(terms, mentioned)) {
                line.clear();
                save::command(terms, name.as_deref(), statement, &mut line);
                script.listener.event(Event::Line(&line));
            }
            if script.listener.is_open() && !self.env.budget.is_interrupted() { Ok(()) } else { Err(Stop::Enough) }
        })?;
        let Some(word) = mentioned.filter(|_| line.is_empty()).map(|mentioned| terms.text(mentioned)) else {
            return Ok(());
        };
        let mut known: Vec<&str> = self.bases.keys().map(|&known| terms.text(known)).collect();
        names::each_name(&self.bases[at].base, terms, &mut |name, _| known.push(terms.text(name)));
        let problem =
            Problem::new(format!("there is no base `{}`, and no sentence mentions it", crate::wording::brief(word)));
        Err(problem.suggest(word, known, "`Bases()` lists the bases").about(word).into())
    }

    pub(super) fn select(&mut self, name: Term) -> Flow {
        self.find(name)?;
        self.current = name;
        Ok(())
    }

    /// When the current base goes, the default one takes over, and is made anew if it must be.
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
            let kinds = save::census(&workspace.base).into_iter().zip(["fact", "rule", "axiom", "link", "production"]);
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
            names::each_name(&workspace.base, terms, &mut offer);
        }
        found.into_iter().collect()
    }
}
