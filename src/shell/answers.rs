//! Writes the lines `Answer: yes X=…`. Of a long list, the helpers spell out the next pieces while the
//! caller writes the last ones, so the lines keep their order.

use super::terminal::Terminal;
use crate::budget::Budget;
use crate::flow::{Flow, Stop};
use crate::rules::Solutions;
use crate::syntax::print::{Print, Printer};
use crate::term::{Term, Terms};
use crate::wording::push_printable;

/// So many solutions are a piece of work for a thread.
const PIECE: usize = 1024;
const PIECES_FOR_EACH_THREAD: usize = 8;
/// A piece is cut short at this many bytes, since one term may be very long.
const LONGEST_PIECE: usize = 1 << 18;
/// Writing so many bytes counts as one step of a search.
const BYTES_PER_STEP: usize = 16;

/// What stands before a line's bindings, and after them.
#[derive(Clone, Copy)]
pub struct Ends<'f> {
    pub start: &'f str,
    pub end: &'f str,
}

pub struct AnswerLines {
    terminal: Terminal,
    /// How many have been written.
    pub count: usize,
    spare: Vec<String>,
    frame: Frame,
}

/// The text of a line around its values: before each, and after the last.
#[derive(Default)]
struct Frame {
    parts: Vec<String>,
}

impl Frame {
    fn set(&mut self, Solutions { terms, spellings, .. }: Solutions, ends: Ends) {
        self.parts.resize_with(spellings.len() + 1, String::new);
        self.parts.iter_mut().for_each(String::clear);
        self.parts[0].push_str(ends.start);
        for (part, &spelling) in self.parts.iter_mut().zip(spellings) {
            label(terms, spelling, part);
        }
        self.parts[spellings.len()].extend([ends.end, "\n"]);
    }
}

/// Text for the first of some solutions, how many it has, and the others.
struct Piece<'s> {
    text: String,
    lines: usize,
    rest: Solutions<'s>,
}

/// What stands before a variable's value.
pub fn label(terms: &Terms, spelling: Term, out: &mut String) {
    out.push(' ');
    push_printable(out, terms.text(spelling));
    out.push('=');
}

/// Appends lines until the text is long, and returns how many.
fn spell(solutions: Solutions, frame: &Frame, out: &mut String) -> usize {
    let printer = Printer::new(solutions.terms);
    let most = out.len() + LONGEST_PIECE;
    for (done, row) in solutions.rows().enumerate() {
        if out.len() >= most {
            return done;
        }
        for (part, value) in frame.parts.iter().zip(row) {
            out.push_str(part);
            value.print(printer, out);
        }
        match &frame.parts[row.len()][..] {
            "\n" => out.push('\n'),
            end => out.push_str(end),
        }
    }
    solutions.count
}

impl AnswerLines {
    pub fn new(terminal: Terminal) -> AnswerLines {
        AnswerLines { terminal, count: 0, spare: Vec::new(), frame: Frame::default() }
    }

    /// A limit can stop it between two lines, but not after the last.
    pub fn write(&mut self, solutions: Solutions, ends: Ends, budget: &mut Budget) -> Flow {
        let mut frame = std::mem::take(&mut self.frame);
        frame.set(solutions, ends);
        let is_alone = solutions.count < 4 * PIECE || budget.threads.count(solutions.count / PIECE) == 1;
        let write = if is_alone { Self::write_alone } else { Self::write_together };
        let flow = write(self, solutions, &frame, budget);
        self.frame = frame;
        flow
    }

    fn write_together(&mut self, mut solutions: Solutions, frame: &Frame, budget: &mut Budget) -> Flow {
        let threads = budget.threads.clone();
        let mut ready = Vec::new();
        let at_once = PIECES_FOR_EACH_THREAD * threads.count(solutions.count / PIECE);
        while solutions.count > 0 || !ready.is_empty() {
            let mut next = Vec::new();
            while solutions.count > 0 && next.len() < at_once {
                let rest;
                (rest, solutions) = solutions.split_at(PIECE);
                next.push(Piece { text: self.spare.pop().unwrap_or_default(), lines: 0, rest });
            }
            let write = || ready.into_iter().try_for_each(|piece| self.write_piece(piece, frame, budget));
            let flow;
            (flow, ready) = threads.map_beside(write, next, |Piece { mut text, rest, .. }| {
                let lines = spell(rest, frame, &mut text);
                Piece { text, lines, rest: rest.split_at(lines).1 }
            });
            flow?;
        }
        Ok(())
    }

    fn write_piece(&mut self, Piece { mut text, lines, rest }: Piece, frame: &Frame, budget: &mut Budget) -> Flow {
        budget.step()?;
        self.terminal.write(&text);
        self.note(lines, text.len(), budget)?;
        if rest.count > 0 {
            return self.write_alone(rest, frame, budget);
        }
        text.clear();
        self.spare.push(text);
        Ok(())
    }

    fn write_alone(&mut self, mut solutions: Solutions, frame: &Frame, budget: &mut Budget) -> Flow {
        loop {
            let (lines, bytes) = self.terminal.lines(|out| {
                let start = out.len();
                (spell(solutions.split_at(PIECE).0, frame, out), out.len() - start)
            });
            self.note(lines, bytes, budget)?;
            if lines == solutions.count {
                return Ok(());
            }
            solutions = solutions.split_at(lines).1;
            budget.step()?;
        }
    }

    #[inline]
    fn note(&mut self, lines: usize, bytes: usize, budget: &mut Budget) -> Flow {
        self.count += lines;
        budget.charge(bytes / BYTES_PER_STEP);
        if self.terminal.is_open() { Ok(()) } else { Err(Stop::Enough) }
    }
}
