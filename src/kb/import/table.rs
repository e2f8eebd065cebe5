//! Tells a template once for each row of a table.
//!
//! The header is the first row that has all the columns that the template names, under whichever
//! separator finds one soonest. An empty cell is ignorance: the conjuncts that mention it are not told.

use super::numbers::{Convention, Evidence, Readings, readings};
use super::records::{Next, Records};
use super::{Notices, read_more};
use crate::kb::{Base, Env};
use crate::limits::NAME_BYTES;
use crate::logic::{Flow, Predicate};
use crate::problem::{Checked, Problem, brief, count};
use crate::source::{FileId, Source};
use crate::syntax::ast::{Formula, Sentence, Spelled};
use crate::syntax::lexer;
use crate::term::{Args, NameBatch, Term, Terms};
use crate::text::Lines;
use std::io::Read;

/// In the order that settles a tie: a file of one column then keeps its commas.
const SEPARATORS: [u8; 4] = *b"\t;,|";
/// The header and the separator are looked for in this much text.
const SAMPLE: usize = 1 << 18;
/// A quoted cell longer than this is taken for a quote that was never closed.
const LONGEST_RECORD: usize = 4 * NAME_BYTES;

/// The names of this many rows are interned together.
const BATCH: usize = 128;
/// Stands for an empty cell. No cell is a list.
const EMPTY: Term = Term::NIL;

/// A column as a template's variable names it.
struct Column {
    variable: Term,
    spelling: String,
    /// Its heading, or its position in a file without a header.
    wanted: Result<String, usize>,
}

pub struct Table {
    template: Spelled,
    variables: Vec<Term>,
    /// For each row, the cell of each variable.
    cells: Vec<Term>,
    lines: Vec<u32>,
}

/// A heading without case, and with spaces, `-` and `_` alike.
fn fold(heading: &str) -> String {
    let words = heading.split(|c: char| c.is_whitespace() || c == '-' || c == '_').filter(|word| !word.is_empty());
    lexer::normalise(&words.collect::<Vec<_>>().join(" ").to_lowercase().replace('’', "'")).into_owned()
}

fn columns(terms: &Terms, template: &Spelled) -> Checked<Vec<Column>> {
    let column = |variable: Term| {
        let spelling = terms.text(template.spellings[variable.index()]);
        let word = spelling.strip_prefix('?').unwrap_or(spelling);
        let wanted = match word.parse::<usize>() {
            Ok(position @ 1..) => Err(position - 1),
            _ if word == "_" || word == "0" => {
                return Err(Problem::new(format!("`{spelling}` names no column"))
                    .advise("write its heading, or `?1` for the first")
                    .about(spelling));
            }
            _ => Ok(lexer::name_of(word)?.into_owned()),
        };
        Ok(Column { variable, spelling: spelling.to_owned(), wanted })
    };
    let columns: Vec<Column> =
        template.formula.free_variables(terms).into_iter().map(column).collect::<Checked<_>>()?;
    if columns.is_empty() {
        return Err(Problem::new("the template names no column")
            .advise("write a heading with a capital, `Code`, or as `?\"Official name\"`"));
    }
    Ok(columns)
}

/// The reader after the header, with the position of each column and the number of cells in a row.
struct Layout {
    records: Records,
    separator: u8,
    positions: Vec<usize>,
    width: usize,
}

/// How good a header a row makes: the most headings, then the earliest, then the widest.
type Score = (usize, std::cmp::Reverse<u32>, usize);

fn find_header(text: &str, columns: &[Column]) -> Checked<Layout> {
    let headings: Vec<String> = columns.iter().filter_map(|column| column.wanted.as_deref().ok()).map(fold).collect();
    let mut best: Option<(Score, u8)> = None;
    for separator in SEPARATORS {
        let mut records = Records::new(separator);
        while best
            .is_none_or(|((found, line, _), _)| found < headings.len() || records.line < line.0 || records.end == 0)
        {
            match records.next(text) {
                Next::End => break,
                Next::Unfinished => records.skip_first_line(text),
                Next::Record => {
                    let cells: Vec<String> = records.cells().map(fold).collect();
                    let score = (
                        headings.iter().filter(|heading| cells.contains(heading)).count(),
                        std::cmp::Reverse(records.line),
                        cells.len(),
                    );
                    best = best.filter(|(other, _)| *other >= score).or(Some((score, separator)));
                }
            }
        }
    }
    let ((_, line, width), separator) = best.ok_or_else(|| Problem::new("the file is empty, so it has no header"))?;
    let mut records = Records::new(separator);
    while records.end == 0 || records.line < line.0 {
        if records.next(text) == Next::Unfinished {
            records.skip_first_line(text);
        }
    }
    let positions = columns.iter().map(|column| position(&records, column)).collect::<Checked<_>>()?;
    Ok(Layout { records, separator, positions, width })
}

fn position(header: &Records, column: &Column) -> Checked<usize> {
    let heading = match &column.wanted {
        Ok(heading) => heading,
        Err(position) => return Ok(*position),
    };
    let matching =
        |same: &dyn Fn(&str) -> bool| (0..header.len()).filter(|&at| same(header.cell(at))).collect::<Vec<_>>();
    let (alike, exact) = (matching(&|cell| fold(cell) == fold(heading)), matching(&|cell| cell == heading));
    let problem = match (&alike[..], &exact[..]) {
        (&[only], _) | (_, &[only]) => return Ok(only),
        ([], _) => {
            let listed = format!(
                "line {} has: {}; without a header, write `?1`, `?2`, …",
                header.line,
                brief(&header.cells().collect::<Vec<_>>().join(", "))
            );
            Problem::new(format!("the file has no column `{}`", brief(heading))).suggest(
                heading,
                header.cells(),
                &listed,
            )
        }
        ([first, second, ..], _) => {
            Problem::new(format!("columns {} and {} are both headed `{}`", first + 1, second + 1, brief(heading)))
                .advise(format!("name the one you mean by its number: `?{}`", first + 1))
        }
    };
    Err(problem.about(&column.spelling))
}

/// Without a header: the separator under which most rows have the same number of cells, and enough.
fn find_separator(text: &str, columns: &[Column]) -> Checked<Layout> {
    let positions: Vec<usize> = columns.iter().filter_map(|column| column.wanted.clone().err()).collect();
    let last = positions.iter().copied().max().unwrap_or(0);
    let shape = |separator: u8| {
        let mut records = Records::new(separator);
        let mut widths: Vec<usize> =
            std::iter::from_fn(|| (records.next(text) == Next::Record).then(|| records.len())).take(200).collect();
        widths.sort_unstable();
        let usual = widths.chunk_by(|a, b| a == b).rev().max_by_key(|run| run.len()).unwrap_or_default();
        let width = usual.first().copied().unwrap_or(last.saturating_add(1));
        ((width > last, width > 1, usual.len()), width, separator)
    };
    match SEPARATORS.into_iter().rev().map(shape).max_by_key(|shape| shape.0) {
        Some(((true, ..), width, separator)) => {
            Ok(Layout { records: Records::new(separator), separator, positions, width })
        }
        _ => Err(Problem::new(format!("the file's rows have no column {}", last + 1)).about(format!("?{}", last + 1))),
    }
}

/// A cell whose value depends on the file's decimal mark.
struct Doubtful {
    at: usize,
    readings: Readings,
}

pub(super) fn read(
    env: &mut Env,
    lines: &mut Lines<impl Read>,
    template: Spelled,
    notices: &mut Notices,
) -> Flow<Table> {
    Base::check(&Sentence::Fact(template.formula.clone()))?;
    let columns = columns(&env.terms, &template)?;
    let (mut text, mut more) = (String::new(), true);
    while more && text.len() < SAMPLE {
        more = read_more(lines, &mut text)?;
    }
    let has_header = columns.iter().any(|column| column.wanted.is_ok());
    let mut layout = if has_header { find_header(&text, &columns) } else { find_separator(&text, &columns) }?;
    let mut table = Table {
        template,
        variables: columns.iter().map(|column| column.variable).collect(),
        cells: Vec::new(),
        lines: Vec::new(),
    };
    let (mut doubtful, mut evidence) = (Vec::new(), vec![Evidence::default(); columns.len()]);
    let mut names = NameBatch::default();
    loop {
        env.budget.step()?;
        let records = &mut layout.records;
        match records.next(&text) {
            Next::End if !more => break,
            Next::Unfinished if !more || text.len() - records.start > LONGEST_RECORD => {
                notices.add(records.line, &text[records.start..], unclosed_quote());
                records.skip_first_line(&text);
            }
            Next::End | Next::Unfinished => {
                records.discard(&mut text);
                let enough = 2 * text.len();
                while more && text.len() <= enough {
                    more = read_more(lines, &mut text)?;
                }
            }
            Next::Record if !is_readable(&mut layout, &text, notices) => {}
            Next::Record => {
                let records = &layout.records;
                table.lines.push(records.line);
                for (&position, evidence) in layout.positions.iter().zip(&mut evidence) {
                    let (at, cell) = (table.cells.len(), records.cell(position));
                    let (value, readings) = value(&mut env.terms, cell);
                    if readings.point != readings.comma || readings.doubt.is_some() {
                        evidence.note(cell, readings);
                        doubtful.push(Doubtful { at, readings });
                    }
                    match value {
                        Some(value) => table.cells.push(value),
                        None => names.push(&lexer::normalise(cell), &mut table.cells),
                    }
                }
                if table.lines.len().is_multiple_of(BATCH) {
                    names.resolve(&mut env.terms, &mut table.cells);
                }
            }
        }
    }
    names.resolve(&mut env.terms, &mut table.cells);
    table.settle(&mut env.terms, &doubtful, &evidence, layout.separator, notices);
    Ok(table)
}

fn unclosed_quote() -> Box<Problem> {
    Problem::new("a quote in this row is never closed, so the row was left out")
        .advise("close it, and write a quote inside a quoted cell twice")
}

/// Whether the record is a row to import. If it should have been, a notice says why it is not.
fn is_readable(layout: &mut Layout, text: &str, notices: &mut Notices) -> bool {
    let (records, width) = (&mut layout.records, layout.width);
    let (line, raw) = (records.line, &text[records.start..records.end]);
    if records.cells().all(str::is_empty) {
        return false;
    }
    let is_long = records.cells().skip(width).any(|cell| !cell.is_empty());
    let is_short = layout.positions.iter().any(|&position| position >= records.len());
    let shape = || format!("this row has {}, where the others have {width}", count(records.len(), "cell"));
    // A quote that closes in the middle of a later line has swallowed the rows between.
    let swallowed = records.spans_lines() && (is_long || records.len() < width || raw.matches('"').count() % 2 == 1);
    let problem = if swallowed {
        records.skip_first_line(text);
        unclosed_quote()
    } else if is_long || (is_short && records.len() == 1) {
        Problem::new(format!("{}, so it was left out", shape()))
            .advise("put a cell that holds the separator in quotes; delete notes under the table")
    } else if raw.len() > NAME_BYTES
        && layout.positions.iter().any(|&position| records.cell(position).len() > NAME_BYTES)
    {
        Problem::new(format!("a cell is longer than {NAME_BYTES} bytes, so its row was left out"))
    } else {
        if is_short {
            notices.add(line, raw, Problem::new(format!("{}; the missing ones were taken as empty", shape())));
        }
        return true;
    };
    notices.add(line, raw, problem);
    false
}

/// The value of a cell that is empty, or a number under both conventions. Any other is a name for now.
fn value(terms: &mut Terms, cell: &str) -> (Option<Term>, Readings) {
    if cell.is_empty() {
        return (Some(EMPTY), Readings::default());
    }
    if let b'1'..=b'9' = cell.as_bytes()[0]
        && let Ok(whole) = cell.parse()
    {
        return (Some(terms.integer(whole)), Readings::default());
    }
    let readings = readings(cell);
    (readings.point.filter(|_| readings.point == readings.comma).map(|number| terms.number(number)), readings)
}

impl Table {
    /// Reads the cells that depend on the decimal mark: by their column, or else by the whole file.
    fn settle(
        &mut self,
        terms: &mut Terms,
        doubtful: &[Doubtful],
        evidence: &[Evidence],
        separator: u8,
        notices: &mut Notices,
    ) {
        let overall = evidence.iter().copied().fold(Evidence::default(), Evidence::join).convention();
        let mut warned = vec![false; evidence.len()];
        for &Doubtful { at, readings } in doubtful {
            let column = at % evidence.len();
            // Where commas separate cells, one inside a cell is as likely to separate a list.
            let convention = evidence[column]
                .convention()
                .or(overall)
                .filter(|&found| found == Convention::Point || separator != b',');
            let cell = terms.text(self.cells[at]);
            let (number, doubt) = match (convention, readings.point, readings.comma) {
                _ if readings.doubt.is_some() => (None, readings.doubt),
                (Some(Convention::Comma), _, Some(number))
                | (Some(Convention::Point), Some(number), _)
                | (_, Some(number), None) => (Some(number), None),
                (_, None, _) if !cell.contains(',') => (None, None),
                (_, Some(number), _) if !cell.contains(',') => (
                    Some(number),
                    (separator == b';')
                        .then_some("may have a decimal point or a thousands point, and was read as a decimal"),
                ),
                _ => (None, Some("may have a decimal comma or not, and was kept as a name")),
            };
            if let Some(doubt) = doubt.filter(|_| !std::mem::replace(&mut warned[column], true)) {
                let problem = Problem::new(format!("`{}` {doubt}, like any such cell in its column", brief(cell)));
                notices.always(
                    self.lines[at / evidence.len()],
                    "",
                    problem.advise("write numbers with a decimal point and no grouping"),
                );
            }
            self.cells[at] = number.map_or(self.cells[at], |number| terms.number(number));
        }
    }

    pub(super) fn tell(self, base: &mut Base, terms: &mut Terms, file: FileId) -> String {
        let Spelled { formula, spellings } = &self.template;
        let conjuncts: Vec<(&Formula, Vec<Term>)> =
            formula.conjuncts().iter().map(|part| (part, part.free_variables(terms))).collect();
        let mut values: Vec<Term> = (0..spellings.len() as u32).map(Term::variable).collect();
        let (store, mut facts) = (&mut base.logic.store, 0);
        for (row, &line) in self.cells.chunks(self.variables.len()).zip(&self.lines) {
            self.variables.iter().zip(row).for_each(|(variable, &cell)| values[variable.index()] = cell);
            let (source, mut fill) = (Source { file, line }, |variable: Term| values[variable.index()]);
            for (conjunct, _) in
                conjuncts.iter().filter(|(_, used)| used.iter().all(|variable| values[variable.index()] != EMPTY))
            {
                facts += 1;
                if let Some((atom, positive)) = conjunct.as_literal() {
                    let args: Args = atom.args.iter().map(|&arg| terms.substitute(arg, &mut fill)).collect();
                    store.tell_row(terms, Predicate::of(atom, positive), &args, source);
                } else {
                    let mut fact = (*conjunct).clone();
                    fact.map_terms(&mut |term| terms.substitute(term, &mut fill));
                    store.tell(terms, &fact, spellings, source);
                }
            }
        }
        let empty = self.cells.iter().filter(|&&cell| cell == EMPTY).count();
        format!("{}, {}, {}", count(self.lines.len(), "row"), count(facts, "fact"), count(empty, "empty cell"))
    }
}
