//! A knowledge base that answers true, false, both or neither, and says why.
//!
//! A [`Session`] takes the commands of the `mantra` shell as text, and returns an [`Outcome`] for
//! each command that has something to say. It never prints. It also takes [parameters](Session::run_with) and
//! [rows](Session::tell_rows), [streams](Session::stream) solutions, and can be [cancelled](Session::canceller).
//!
//! ```
//! use mantra::{Options, Session, Truth, Value};
//!
//! let mut session = Session::new(Options::default());
//! session.run("birds", "Tell(flies(tweety) & flies(opus) & ~flies(opus))");
//!
//! let outcomes = session.run("question", "Ask(flies(X))");
//! let solutions = &outcomes[0].solutions;
//! assert_eq!(solutions[0].bindings, [("X".to_owned(), Value::Name("tweety".to_owned()))]);
//! assert_eq!(solutions[0].value, Truth::True);
//! assert_eq!(solutions[1].value, Truth::Both);
//!
//! let outcomes = session.run("question", "Ask(flies(woody))");
//! assert_eq!(outcomes[0].value, Some(Truth::Neither));
//! ```

#![warn(missing_docs)]
// What only the shell calls is unused without it. The default build is checked in full.
#![cfg_attr(not(feature = "terminal"), allow(dead_code, unused_imports))]

mod budget;
mod choice;
mod compute;
mod equations;
mod explain;
mod explanation;
mod flow;
mod formats;
mod frames;
mod graph;
mod kb;
mod limits;
mod logic;
mod problem;
mod production;
mod prover;
mod rewrite;
mod rules;
mod session;
mod shards;
#[cfg(feature = "terminal")]
mod shell;
mod snet;
mod source;
mod store;
mod syntax;
mod term;
#[cfg(test)]
mod testing;
mod text;
mod threads;
mod truth;
mod wording;

pub use budget::Limit;
pub use session::{Canceller, Conflict, Diagnostic, Options, Outcome, Repair, Session, Solution, Step, Value};
pub use truth::Truth;

// Programs move sessions between threads.
const _: fn(Session) -> Box<dyn Send> = |session| Box::new(session);

/// The `mantra` program. It is public only so that the binary and the Python package can call it.
#[cfg(feature = "terminal")]
#[doc(hidden)]
pub use shell::{main as shell_main, run as shell_run};
