//! The public interface: commands in, outcomes out.
//!
//! This module runs each command and reports on it to a [`Listener`], so the
//! shell can stream what [`Session::run`] collects. A command that fails changes nothing, and the
//! next one runs.

mod bases;
mod borrowing;
mod changes;
mod choices;
mod cnf;
mod diagnostic;
mod doubts;
mod embedding;
mod equations;
mod event;
mod export;
mod files;
mod help;
mod import;
mod json;
mod labels;
mod names;
mod ontology;
mod outcome;
mod picture;
mod proofs;
mod questions;
mod rehearsal;
mod repair;
mod report;
mod rows;
mod save;
mod script;
mod shape;
mod sources;
mod unify;
mod value;

pub use diagnostic::Diagnostic;
pub use embedding::Canceller;
pub(crate) use event::{Event, Listed, Listener, Verdict, taxonomy_lines};
pub(crate) use export::heading;
pub(crate) use help::{help_on, topics as help_topics};
pub(crate) use labels::Labels;
pub(crate) use outcome::Collector;
pub use outcome::{Conflict, Outcome, Repair, Solution, Step};
pub(crate) use rehearsal::rehearse;
use script::Script;
pub(crate) use script::{Exit, Input};
pub use value::Value;

use crate::budget::{Budget, Limit};
use crate::flow::{Flow, Stop};
use crate::kb::{Base, Env};
use crate::problem::Problem;
use crate::production::Agenda;
use crate::syntax::Verb;
use crate::syntax::ast::{Command, Order};
use crate::syntax::reader::Read;
use crate::term::Term;
use crate::threads::Threads;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// How a [`Session`] behaves. Start from the default and set the fields that should differ.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The time allowed for each question, `Prove` or `Run`. The default is a minute.
    pub timeout: Option<Duration>,
    /// A search stops, and a Tell is refused, when the whole process uses more bytes than this. The default is no limit.
    pub max_memory: Option<usize>,
    /// Each question stops after this many solutions.
    pub max_answers: Option<usize>,
    /// The threads that share a large job, the caller's included. The default is one for each core. The
    /// answers and their order are the same for any number.
    pub threads: Option<NonZeroUsize>,
    /// Warnings are errors, and the first error ends the input.
    pub strict: bool,
    /// The same, also for the warnings about a valid program that may not mean what it says.
    pub strict_all: bool,
    /// Commands that read or write files are refused.
    pub sandbox: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            timeout: Some(Duration::from_secs(60)),
            max_memory: None,
            max_answers: None,
            threads: None,
            strict: false,
            strict_all: false,
            sandbox: false,
        }
    }
}

/// A base with what the session keeps beside it.
#[derive(Default)]
struct Workspace {
    base: Base,
    agenda: Agenda,
    checked: doubts::CheckedRules,
    readings: Vec<sources::Reading>,
    /// How many commands have changed it.
    changes: u64,
    proposal: Option<repair::Proposal>,
    labels: labels::Kept,
    /// That of the last TPTP file with one.
    conjecture: Option<crate::syntax::ast::Spelled>,
    /// The time of the base when it was last saved.
    saved_at: crate::source::Stamp,
    /// Something has been told or retracted at the prompt since it was last saved.
    unsaved: bool,
}

/// Named knowledge bases, and the commands that work on them.
pub struct Session {
    options: Options,
    env: Env,
    interrupt: Arc<AtomicBool>,
    bases: IndexMap<Term, Workspace, FxBuildHasher>,
    current: Term,
    /// What `Why()` explains.
    last: Option<questions::Last>,
    /// What a limit is to be blamed on, if one ends the command in hand.
    blame: crate::explanation::Explanation,
    /// The files being run, outermost first.
    loading: Vec<PathBuf>,
    /// There has been an error, or a search cut short by time or memory.
    pub(crate) failed: bool,
    pub(crate) interrupted: bool,
    /// A no is followed by a hint where there is one.
    pub(crate) hints: bool,
    /// A `Conflicts` has found some.
    has_conflicts: bool,
    /// It only checks commands, for an editor.
    rehearsal: Option<rehearsal::Rehearsal>,
}

impl Session {
    /// A session with one empty base, `k`.
    pub fn new(options: Options) -> Session {
        let options = Options { strict: options.strict || options.strict_all, ..options };
        let interrupt = Arc::new(AtomicBool::new(false));
        let budget = Budget::new(options.max_memory, interrupt.clone(), Threads::new(options.threads));
        let mut env = Env { budget, ..Env::default() };
        let current = env.terms.name(bases::DEFAULT);
        let bases = IndexMap::from_iter([(current, Workspace::default())]);
        Session {
            options,
            env,
            interrupt,
            bases,
            current,
            last: None,
            loading: Vec::new(),
            failed: false,
            interrupted: false,
            hints: false,
            has_conflicts: false,
            rehearsal: None,
            blame: Vec::new(),
        }
    }

    /// Lists the conflicts of every base, and says whether there are any.
    pub(crate) fn check(&mut self, listener: &mut dyn Listener) -> bool {
        self.has_conflicts = false;
        for name in self.bases.keys().copied().collect::<Vec<_>>() {
            let name = crate::syntax::print::Printer::new(&self.env.terms).show(&crate::syntax::print::Symbol(name));
            if self.bases.len() > 1 {
                listener.event(Event::Note(format!("In the base {name}:")));
            }
            self.run_input(
                Input { name: "<check>".to_owned(), ..Input::default() },
                format!("Conflicts({name})").as_bytes(),
                listener,
            );
        }
        self.has_conflicts
    }

    pub(crate) fn clear_interrupt(&mut self) {
        self.interrupt.store(false, std::sync::atomic::Ordering::Relaxed);
    }

    fn command(&mut self, script: &mut Script, read: Read) {
        script.source = script.source_of(script.reader.line());
        script.listener.begin(read.verb, self.env.files.name(script.file), script.reader.line());
        // These commands keep no term, so those that a runaway search made can be freed.
        let checkpoint = matches!(
            read.verb,
            Some(Verb::Ask | Verb::Why | Verb::Prove | Verb::Conflicts | Verb::Simplify | Verb::Complete | Verb::Solve)
        )
        .then(|| self.env.terms.checkpoint());
        let flow = read.command.map_err(Stop::Fault).and_then(|command| {
            if !script.is_saved {
                read.warnings.iter().try_for_each(|warning| self.warn(script, warning))?;
            }
            self.execute(script, command, read.has_witnesses)
        });
        match flow {
            Ok(()) | Err(Stop::Enough) => {}
            Err(Stop::Fault(problem)) => self.report(script, &problem),
            Err(Stop::Limit(limit)) => {
                script.listener.event(Event::Verdict(Verdict::CutShort(limit)));
                self.show_blame(script);
                self.failed |= limit != Limit::Interrupted;
                for workspace in self.bases.values_mut() {
                    workspace.base.forget();
                }
                if let Some(checkpoint) = checkpoint {
                    self.env.terms.roll_back(checkpoint);
                }
            }
        }
        let is_heard = script.listener.end();
        self.interrupted |= self.env.budget.is_interrupted();
        if !is_heard || self.env.budget.is_interrupted() {
            script.exit.get_or_insert(Exit::Abort);
        }
    }

    fn execute(&mut self, script: &mut Script, command: Command, has_witnesses: bool) -> Flow {
        let Command { base: named, order } = command;
        let base = named.unwrap_or(self.current);
        self.env.budget.start(self.options.timeout);
        let order = if self.rehearsal.is_some() { self.rehearse(script, base, order)? } else { Some(order) };
        let Some(order) = order else { return Ok(()) };
        if matches!(order, Order::Tell(_) | Order::TellRows(_)) {
            self.require_memory(script)?;
        }
        if matches!(order, Order::Ask(..) | Order::Why(_) | Order::Conflicts(_) | Order::Repair | Order::Taxonomy(_)) {
            self.offer_labels(script, base, !matches!(order, Order::Ask(..)));
        }
        match order {
            Order::TellRows(rows) => self.tell_literals(script, base, rows),
            Order::Tell(statement) if has_witnesses => self.tell_with_witnesses(script, base, statement),
            Order::Tell(statement) => self.tell(script, base, &statement),
            Order::Retract(statement) => self.retract(script, base, &statement),
            Order::Change(telling, template) => self.change_each(script, base, telling, &template),
            Order::Ask(question, shape) => self.ask(script, base, question, &shape),
            Order::Why(question) => self.why(script, base, question),
            Order::Conflicts(limit) => self.conflicts(script, base, limit).map(|any| self.has_conflicts |= any),
            Order::Trust(trusted, weight) => self.trust(script, base, &trusted, weight),
            Order::Repair => self.repair(script, base),
            Order::Apply => self.apply(script, base),
            Order::Cases(query) => self.cases(script, base, &query),
            Order::Abduce(goal, limit) => self.abduce(script, base, &goal, limit),
            Order::Plan(goal, is_shortest) => self.plan(script, base, &goal, is_shortest),
            Order::Prove(goal, closed) => self.prove(script, base, goal, &closed).map(drop),
            Order::Simplify(term, spellings) => self.simplify(script, base, term, spellings),
            Order::Complete(order) => self.complete(script, base, order),
            Order::Solve(goal, spellings, limit) => self.solve(script, base, &goal, &spellings, limit),
            Order::Run(limit) => self.fire(script, base, limit),
            Order::Unify(sides, spellings) => self.unify(script, sides, spellings),
            Order::Entails(sides) => self.entails(script, *sides),
            Order::Cnf(formula) => cnf::normal_forms(&mut self.env.terms, &formula, script.listener),
            Order::Taxonomy(around) => self.taxonomy(script, base, around),
            Order::Show(mentioned) => self.show(script, base, mentioned),
            Order::Save(path) => self.save(script, base, &path),
            Order::Load(path) => self.load(script, &path),
            Order::Import(import) => self.import(script, base, &import),
            Order::Export(export) => self.export(script, base, &export),
            Order::Sources => self.list_sources(script, base),
            Order::ForgetFile(path) => self.forget_file(script, base, &path),
            Order::ForgetFacts(pattern) => self.forget_facts(script, base, &pattern),
            Order::Reload(path) => self.reload(script, named, path.as_deref()),
            Order::From(origin) => self.relocate(script, origin),
            Order::Draw(path, around) => self.draw(script, &path, |this, _| this.hierarchy_picture(base, around)),
            Order::DrawResult(path, order) => {
                self.draw(script, &path, |this, script| this.result_picture(script, base, *order))
            }
            Order::Use => self.select(base),
            Order::Bases => self.list_bases(script),
            Order::Drop => self.drop_base(base),
            Order::Help(topic) => Ok(help::show(topic.as_deref(), script.listener)?),
            Order::Quit => {
                script.exit = Some(Exit::Quit);
                Ok(())
            }
        }
    }

    fn is_error(&self, warning: &Problem) -> bool {
        if warning.is_doubt { self.options.strict_all } else { self.options.strict }
    }

    /// Under `--strict` the warning is an error, and the command must not go on.
    fn warn(&mut self, script: &mut Script, problem: &Problem) -> Flow {
        if !self.is_error(problem) {
            let file = self.env.files.name(script.file);
            script.listener.event(Event::Warning(Diagnostic::new(problem, file, script.reader.locate(&problem.place))));
            return Ok(());
        }
        self.report(script, problem);
        Err(Stop::Enough)
    }

    fn report(&mut self, script: &mut Script, problem: &Problem) {
        let diagnostic =
            Diagnostic::new(problem, self.env.files.name(script.file), script.reader.locate(&problem.place));
        self.deliver(script, diagnostic, true);
    }

    fn deliver(&mut self, script: &mut Script, diagnostic: Diagnostic, is_error: bool) {
        let is_error = is_error || self.options.strict;
        self.failed |= is_error;
        if self.options.strict {
            script.exit.get_or_insert(Exit::Abort);
        }
        script.listener.event(if is_error { Event::Error(diagnostic) } else { Event::Warning(diagnostic) });
    }
}
