//! The columns that a template names, and their places under a header.

use crate::compute::Function;
use crate::problem::{Checked, Problem};
use crate::syntax::ast::{Expression, Formula, NO_SPELLING, ROW_SPELLING, Template};
use crate::syntax::lexer;
use crate::term::{Term, Terms};
use crate::text::normalise;
use crate::wording::brief;

/// An error lists no more columns than this.
const MOST_LISTED: usize = 200;

/// A column as a template's variable names it. One that is read in two ways is two of these.
pub struct Column {
    pub variable: Term,
    pub spelling: String,
    pub wanted: Wanted,
    pub reading: Reading,
}

pub enum Wanted {
    Heading(String),
    Position(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reading {
    /// As a number or a date, if the column shows that it is one.
    Guessed,
    /// For a function that takes text: with no guess.
    Text,
    /// For `@text`: also with the spaces inside its quotes.
    Exact,
}

/// How a function wants a cell that is its argument.
pub fn reading_for(function: Function) -> Reading {
    use Function::*;
    match function {
        Text => Reading::Exact,
        Concat | Lower | Upper | Trim | Replace | Split | Extract | Fold | Similarity | Date | Number | Length => {
            Reading::Text
        }
        _ => Reading::Guessed,
    }
}

/// Visits each term of an expression, with the reading that its place asks for.
pub fn each_operand(expression: &mut Expression, reading: Reading, visit: &mut impl FnMut(&mut Term, Reading)) {
    match expression {
        Expression::Term(term) => visit(term, reading),
        Expression::Operation(_, sides) => {
            for side in sides.iter_mut() {
                each_operand(side, Reading::Guessed, visit);
            }
        }
        Expression::Call(function, args) => {
            for (at, arg) in args.iter_mut().enumerate() {
                let is_text_of_part = *function == Function::Part && at == 0;
                each_operand(arg, if is_text_of_part { Reading::Text } else { reading_for(*function) }, visit);
            }
        }
    }
}

/// A heading without case, and with spaces, `-` and `_` alike.
pub fn fold(heading: &str) -> String {
    let words = heading.split(|c: char| c.is_whitespace() || c == '-' || c == '_').filter(|word| !word.is_empty());
    normalise(&words.collect::<Vec<_>>().join(" ").to_lowercase().replace('’', "'")).into_owned()
}

/// Without a template there are none.
pub fn of(terms: &Terms, template: Option<&Template>, trust: Option<Term>) -> Checked<Vec<Column>> {
    let Some(Template { fact, definitions, spellings }) = template else { return Ok(Vec::new()) };
    let mut uses: Vec<(Term, Reading)> =
        fact.free_variables(terms).into_iter().chain(trust).map(|variable| (variable, Reading::Guessed)).collect();
    for definition in definitions {
        let Formula::Test(test) = definition else {
            return Err(Problem::new("a template computes from its row alone")
                .advise("put an aggregate or `@source` in a rule"));
        };
        each_operand(&mut test.sides[1].clone(), Reading::Guessed, &mut |term, reading| {
            let reading = if term.is_variable() { reading } else { Reading::Guessed };
            uses.extend(terms.variables([*term]).into_iter().map(|variable| (variable, reading)));
        });
    }
    uses.retain(|(variable, _)| {
        spellings[variable.index()] != NO_SPELLING && terms.text(spellings[variable.index()]) != ROW_SPELLING
    });
    uses.sort_unstable();
    uses.dedup();
    let column = |(variable, reading): (Term, Reading)| {
        let spelling = terms.text(spellings[variable.index()]);
        let word = spelling.strip_prefix('?').unwrap_or(spelling);
        let wanted = match word.parse::<usize>() {
            Ok(position @ 1..) => Wanted::Position(position - 1),
            _ if word == "_" || word == "0" => {
                return Err(Problem::new(format!("`{spelling}` names no column"))
                    .advise("write its heading, or `?1` for the first")
                    .about(spelling));
            }
            _ => Wanted::Heading(lexer::name_of(word)?.into_owned()),
        };
        Ok(Column { variable, spelling: spelling.to_owned(), wanted, reading })
    };
    if uses.is_empty() {
        return Err(Problem::new("the template names no column")
            .advise("write a heading with a capital, `Code`, or as `?\"Official name\"`"));
    }
    uses.into_iter().map(column).collect()
}

/// The headings that are wanted, folded.
pub fn headings(columns: &[Column]) -> Vec<String> {
    let heading =
        |column: &Column| if let Wanted::Heading(heading) = &column.wanted { Some(fold(heading)) } else { None };
    columns.iter().filter_map(heading).collect()
}

/// How many of the folded headings a row has.
pub fn found_in(row: &[String], headings: &[String]) -> usize {
    let cells: Vec<String> = row.iter().map(|cell| fold(cell)).collect();
    headings.iter().filter(|heading| cells.contains(heading)).count()
}

/// The place of each column. With no columns, the error shows how to name some.
pub fn positions(header: &[String], columns: &[Column]) -> Checked<Vec<usize>> {
    if columns.is_empty() {
        return Err(Problem::new("a table needs a template").advise(overview(header, None)));
    }
    columns.iter().map(|column| position(header, column)).collect()
}

fn position(header: &[String], column: &Column) -> Checked<usize> {
    let heading = match &column.wanted {
        Wanted::Heading(heading) => heading,
        Wanted::Position(position) => return Ok(*position),
    };
    let matching = |same: &dyn Fn(&str) -> bool| (0..header.len()).filter(|&at| same(&header[at])).collect::<Vec<_>>();
    let alike = matching(&|cell| fold(cell) == fold(heading));
    let exact = matching(&|cell| cell == heading);
    let problem = match (&alike[..], &exact[..]) {
        (&[only], _) | (_, &[only]) => return Ok(only),
        ([], _) => {
            Problem::new(format!("the file has no column `{}`", brief(heading))).advise(overview(header, Some(heading)))
        }
        ([first, second, ..], _) => {
            Problem::new(format!("columns {} and {} are both headed `{}`", first + 1, second + 1, brief(heading)))
                .advise(format!("name the one you mean by its number: `?{}`", first + 1))
        }
    };
    Err(problem.about(&column.spelling))
}

/// For a template that names a heading, where an option says that there is no header.
pub fn no_header() -> Box<Problem> {
    Problem::new("with no header, a column has no heading").advise("write `?1`, `?2`, …").about("header")
}

/// How a template names the column with this heading.
fn variable_for(heading: &str) -> String {
    let mut letters = heading.chars();
    let capitalised: String = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
    if lexer::is_bare(&capitalised)
        && capitalised.starts_with(char::is_uppercase)
        && fold(&capitalised) == fold(heading)
    {
        capitalised
    } else {
        format!("?\"{}\"", brief(&heading.replace('\\', "\\\\").replace('"', "\\\"")))
    }
}

/// All the columns, the nearest to a missing one first, and a template to start from.
fn overview(header: &[String], missing: Option<&str>) -> String {
    let mut named: Vec<&String> = header.iter().filter(|heading| !heading.is_empty()).collect();
    let start: Vec<String> = named.iter().take(4).map(|heading| variable_for(heading)).collect();
    if let Some(missing) = missing {
        let likeness = |heading: &str| strsim::jaro_winkler(&fold(&brief(heading)), &fold(&brief(missing)));
        named.sort_by_cached_key(|heading| std::cmp::Reverse((likeness(heading) * 1e6) as u32));
    }
    let mut listed: Vec<String> = named.iter().take(MOST_LISTED).map(|heading| variable_for(heading)).collect();
    if named.len() > MOST_LISTED {
        listed.push(format!("and {} more", named.len() - MOST_LISTED));
    }
    format!(
        "its columns are {}; start from the template `row({})`; without a header, write `?1`, `?2`, …",
        listed.join(", "),
        start.join(", ")
    )
}
