//! Reads each column as a whole: as numbers, as dates, or as names. No cell is changed in silence. A
//! reading that is sure goes into the summary, and one that is doubtful gets a warning.
//!
//! A reader of text has made a number of each cell that is spelled just as Mantra prints it, and a name of
//! any other. So only the distinct names of a column need to be looked at, and nothing has been lost.

use super::columns::{Column, Reading};
use super::delimited::unguarded;
use super::numbers::{self, Convention, Readings};
use super::{Cells, EMPTY};
use crate::compute::dates;
use crate::formats::Notices;
use crate::problem::Problem;
use crate::syntax::ast::ImportOptions;
use crate::syntax::print::Printer;
use crate::term::{Kind, Term, Terms};
use crate::wording::{brief, count};
use rustc_hash::FxHashMap;

/// What people and spreadsheets write where a number or a date is missing.
const MISSING: [&str; 24] = [
    "na", "n/a", "n.a.", "nan", "null", "none", "nil", "missing", "unknown", "-", "--", "–", "—", "?", ".", "..",
    "\\n", "#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!",
];

#[derive(Clone, Copy)]
pub struct Clues<'c> {
    /// Of delimited text. Other formats have kinds.
    pub separator: Option<u8>,
    pub is_typed_by_hand: bool,
    pub options: &'c ImportOptions,
}

/// A name, and the first line that has it.
type Seen = (Term, u32);

/// A column's decimal mark, and whether its cells or an option leave no doubt of it.
#[derive(Clone, Copy)]
struct Mark {
    convention: Convention,
    is_proven: bool,
}

/// What a column holds.
#[derive(Default)]
struct Census {
    /// Cells that are numbers already, and whether one has a decimal point.
    numbers: usize,
    has_fraction: bool,
    numerals: Vec<(Seen, Readings)>,
    dates: Vec<(Seen, dates::Readings)>,
    markers: Vec<Seen>,
    guarded: Vec<Term>,
    /// The other names: how many, and the first few.
    others: usize,
    examples: Vec<Seen>,
}

impl Census {
    fn of(terms: &Terms, cells: &Cells, column: usize, clues: Clues) -> Census {
        let mut census = Census::default();
        let mut seen = Vec::<u64>::new();
        for (value, line) in cells.column(column) {
            if value.kind() != Kind::Name {
                census.numbers += usize::from(value.is_number());
                census.has_fraction |=
                    value.kind() == Kind::Decimal && terms.as_number(value).is_some_and(|number| number.scale() > 0);
                continue;
            }
            let word = value.index() / 64;
            let bit = 1 << (value.index() % 64);
            seen.resize(seen.len().max(word + 1), 0);
            if seen[word] & bit == 0 {
                seen[word] |= bit;
                census.note(terms.text(value), (value, line), clues);
            }
        }
        census
    }

    #[inline]
    fn note(&mut self, text: &str, seen: Seen, clues: Clues) {
        let is_marker = match &clues.options.missing {
            Some(markers) => markers.iter().any(|marker| marker == text),
            // In a column that has other names, a marker is one more.
            None => self.others == 0 && MISSING.iter().any(|marker| marker.eq_ignore_ascii_case(text.trim())),
        };
        let readings = if clues.separator.is_some() { numbers::readings(text) } else { Readings::default() };
        if is_marker {
            self.markers.push(seen);
        } else if readings != Readings::default() {
            self.numerals.push((seen, readings));
        } else if let Some(date) = Some(dates::readings(text)).filter(|date| *date != dates::Readings::default()) {
            self.dates.push((seen, date));
        } else {
            if text.starts_with('\'') && clues.separator.is_some() {
                self.guarded.push(seen.0);
            }
            self.others += 1;
            let is_padded = text.starts_with('0') && text.bytes().all(|byte| byte.is_ascii_digit());
            if self.examples.len() < 8 || (is_padded && self.examples.len() < 9) {
                self.examples.push(seen);
            }
        }
    }

    /// Whether its commas separate the items of lists, as they must in `1809,1829`.
    fn has_lists(&self, terms: &Terms, separator: Option<u8>) -> bool {
        let is_list = |text: &str| text.contains(',') && text.bytes().all(|byte| byte.is_ascii_digit() || byte == b',');
        let comma_only =
            self.numerals.iter().any(|(seen, readings)| readings.point.is_none() && is_list(terms.text(seen.0)));
        let grouped =
            self.numerals.iter().any(|(seen, readings)| readings.comma.is_none() && is_list(terms.text(seen.0)));
        self.examples.iter().any(|&(name, _)| is_list(terms.text(name)))
            || (comma_only && (grouped || separator == Some(b',')))
    }

    /// The decimal mark that its own cells point to, and whether they prove it.
    fn convention(&self, terms: &Terms, separator: Option<u8>) -> Option<Mark> {
        let has_lists = self.has_lists(terms, separator);
        let telling = || {
            self.numerals
                .iter()
                .map(|(seen, readings)| (terms.text(seen.0), readings))
                .filter(move |(text, _)| !has_lists || !text.contains(','))
        };
        let point =
            self.has_fraction || telling().any(|(_, readings)| readings.point.is_some() && readings.comma.is_none());
        // `192.168.100.200` is no evidence of anything.
        let commas: Vec<&str> = telling()
            .filter(|(text, readings)| readings.comma.is_some() && readings.point.is_none() && text.contains(','))
            .map(|(text, _)| text)
            .collect();
        let has_both_marks = commas.iter().any(|text| text.contains('.'));
        match (point, commas.len()) {
            (true, 0) => Some(Mark { convention: Convention::Point, is_proven: true }),
            (true, _) | (_, 0) => None,
            _ if separator == Some(b',') => None,
            (_, 1) if separator != Some(b';') && !has_both_marks => None,
            (_, cells) => {
                let is_proven = has_both_marks || (cells > 1 && separator == Some(b';'));
                Some(Mark { convention: Convention::Comma, is_proven })
            }
        }
    }
}

/// The reading of one column.
struct Settling<'s> {
    terms: &'s mut Terms,
    spelling: &'s str,
    changes: FxHashMap<Term, Term>,
    notices: &'s mut Notices,
    guesses: &'s mut Vec<String>,
    warned: Vec<&'static str>,
}

/// Changes the cells to their readings, and returns what was guessed.
pub fn settle(
    terms: &mut Terms,
    cells: &mut Cells,
    columns: &[Column],
    clues: Clues,
    notices: &mut Notices,
) -> Vec<String> {
    let censuses: Vec<Census> = (0..columns.len()).map(|column| Census::of(terms, cells, column, clues)).collect();
    let conventions: Vec<_> = censuses.iter().map(|census| census.convention(terms, clues.separator)).collect();
    let mut proven = conventions.iter().flatten().filter(|mark| mark.is_proven).map(|mark| mark.convention);
    let overall = proven.next().filter(|first| proven.all(|other| other == *first));
    let mut guesses = Vec::new();
    for (at, (column, census)) in columns.iter().zip(&censuses).enumerate() {
        let mut settling = Settling {
            terms,
            spelling: &column.spelling,
            changes: FxHashMap::default(),
            notices,
            guesses: &mut guesses,
            warned: Vec::new(),
        };
        settling.names(census, cells, at, clues);
        if column.reading == Reading::Guessed {
            let proven = |convention| Mark { convention, is_proven: true };
            let given = clues
                .options
                .decimal_comma
                .map(|is_comma| proven(if is_comma { Convention::Comma } else { Convention::Point }));
            let shown = conventions[at].filter(|mark| overall != Some(mark.convention));
            settling.numbers(census, given.or(shown).or(overall.map(proven)), clues);
            settling.warn_of_spellings(census, cells, at);
            settling.dates(census, clues);
            settling.missing(census, cells, at, clues);
        }
        let changes = settling.changes;
        if !changes.is_empty() {
            let column = cells.values.iter_mut().skip(at).step_by(cells.width);
            for value in column {
                *value = changes.get(value).copied().unwrap_or(*value);
            }
        }
    }
    guesses
}

impl Settling<'_> {
    /// One warning of each kind, about the first such cell.
    fn warn(&mut self, (cell, line): Seen, what: &'static str, advice: String, is_doubt: bool) {
        if !self.warned.contains(&what) {
            self.warned.push(what);
            let cell = brief(self.terms.text(cell));
            let column = self.spelling;
            let problem = Problem::new(format!("`{cell}` {what}, like any such cell in `{column}`")).advise(advice);
            self.notices.always(line, "", Box::new(Problem { is_doubt, ..*problem }));
        }
    }

    fn as_written(&self) -> String {
        format!("`@text({})` takes the cells as they are written", self.spelling)
    }

    /// What holds however the column is read.
    fn names(&mut self, census: &Census, cells: &Cells, column: usize, clues: Clues) {
        for &name in census.guarded.iter().filter(|_| clues.options.guards) {
            let bare = unguarded(self.terms.text(name)).to_owned();
            self.changes.insert(name, self.terms.name(&bare));
        }
        for marker in clues.options.missing.iter().flatten() {
            self.changes.insert(self.terms.name(marker), EMPTY);
            self.changes.extend(numbers::exact(marker).map(|number| (self.terms.number(number), EMPTY)));
        }
        if !cells.inexact.is_empty()
            && let Some(seen) = cells.column(column).find(|(cell, _)| cells.inexact.contains(cell))
        {
            self.warn(
                seen,
                "has more digits than a number keeps, and was kept as a name",
                "round it in the file".into(),
                true,
            );
        }
    }

    fn numbers(&mut self, census: &Census, convention: Option<Mark>, clues: Clues) {
        let has_lists = census.has_lists(self.terms, clues.separator) && clues.options.decimal_comma.is_none();
        let advice = format!("say which it is with `decimal = \",\"` or `decimal = \".\"`; {}", self.as_written());
        for &(seen, Readings { point, comma, doubt }) in &census.numerals {
            let has_comma = self.terms.text(seen.0).contains(',');
            if let Some(doubt) = doubt {
                self.warn(seen, doubt.what, self.as_written(), doubt.is_valid);
                continue;
            }
            let number = match (convention, point, comma) {
                _ if point == comma => point,
                _ if has_comma && has_lists => {
                    self.warn(
                        seen,
                        "may have a decimal comma or be a list, and was kept as a name",
                        advice.clone(),
                        point.is_some(),
                    );
                    None
                }
                (Some(Mark { convention: Convention::Comma, is_proven }), _, Some(number)) => {
                    if !is_proven && clues.separator != Some(b';') {
                        self.warn(seen, "was read as a number with a decimal comma", advice.clone(), true);
                    }
                    Some(number)
                }
                (Some(Mark { convention: Convention::Point, .. }), Some(number), _) | (_, Some(number), None) => {
                    Some(number)
                }
                (_, None, _) if !has_comma => None,
                (_, Some(number), _) if !has_comma => {
                    if clues.separator == Some(b';') {
                        self.warn(
                            seen,
                            "may have a decimal point or a thousands point, and was read as a decimal",
                            advice.clone(),
                            false,
                        );
                    }
                    Some(number)
                }
                _ => {
                    self.warn(
                        seen,
                        "may have a decimal comma or not, and was kept as a name",
                        advice.clone(),
                        point.is_none(),
                    );
                    None
                }
            };
            self.changes.extend(number.map(|number| (seen.0, self.terms.number(number))));
        }
    }

    /// Two spellings of one number, codes that are names only where they start with a zero, and amounts with a unit.
    fn warn_of_spellings(&mut self, census: &Census, cells: &Cells, column: usize) {
        let mut spellings = FxHashMap::<Term, Seen>::default();
        let mut twice = None;
        for &(seen, _) in &census.numerals {
            twice = twice.or(self.changes.get(&seen.0).and_then(|&number| spellings.insert(number, seen)));
        }
        let plain = || cells.column(column).find_map(|(cell, _)| spellings.get(&cell).copied());
        if !spellings.is_empty()
            && let Some(seen) = twice.or_else(plain)
        {
            self.warn(seen, "becomes the same number as a cell that is spelled otherwise", self.as_written(), true);
        }
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let padded = census
            .examples
            .iter()
            .find(|&&(name, _)| is_digits(self.terms.text(name)) && self.terms.text(name).starts_with('0'));
        if let Some(&seen) = padded.filter(|_| census.numbers > 0) {
            self.warn(seen, "is a name for its leading zero, while other cells are numbers", self.as_written(), true);
        }
        let has_unit = |&(name, _): &Seen| {
            let text = self.terms.text(name);
            let units = ['$', '€', '£', '¥', '%', ' ', '\u{a0}', '-'];
            text.contains(&units[..5]) && numbers::readings(text.trim_matches(units)) != Readings::default()
        };
        if let Some(&seen) = census.examples.first().filter(|_| census.examples.iter().all(has_unit)) {
            let advice = format!("for a number, write `@number(@extract({}, \"[-0-9.]+\"))`", self.spelling);
            self.warn(seen, "has a unit, and was kept as a name", advice, true);
        }
    }

    fn dates(&mut self, census: &Census, clues: Clues) {
        let advice = format!("say how it is spelled, as in `@date({}, \"%d/%m/%Y\")`", self.spelling);
        let is_short_date = |seen: &Seen| {
            let parts = self.terms.text(seen.0).rsplit_once(['/', '-']).filter(|(_, year)| year.len() == 2);
            parts.is_some_and(|(day, year)| {
                dates::readings(&format!("{}20{year}", &self.terms.text(seen.0)[..=day.len()]))
                    != dates::Readings::default()
            })
        };
        if let Some(&seen) =
            census.examples.first().filter(|_| clues.separator.is_some() && census.examples.iter().all(is_short_date))
        {
            self.warn(
                seen,
                "may be a date whose century is left out, and was kept as a name",
                advice.replace('Y', "y"),
                true,
            );
        }
        let is_other_spelling = |(seen, _): &&(Seen, _)| dates::iso(self.terms.text(seen.0)).is_none();
        let (Some(&(first, _)), Some(_)) =
            (census.dates.iter().find(is_other_spelling).or(census.dates.first()), clues.separator)
        else {
            return;
        };
        if census.numbers + census.numerals.len() + census.others > 0 {
            if census.dates.len() > census.others + census.numerals.len()
                && dates::iso(self.terms.text(first.0)).is_none()
            {
                self.warn(first, "is among cells that are no dates, and was kept as it is written", advice, true);
            }
            return;
        }
        let all = |order: fn(&dates::Readings) -> Option<dates::Moment>| {
            census.dates.iter().map(|(_, readings)| order(readings)).collect::<Option<Vec<_>>>()
        };
        let (moments, order) = match (all(|readings| readings.day_first), all(|readings| readings.month_first)) {
            (Some(one), Some(other)) if one == other => (one, ""),
            (Some(moments), None) => (moments, " with the day first"),
            (None, Some(moments)) => (moments, " with the month first"),
            _ => {
                return self.warn(
                    first,
                    "may have the day or the month first, and was kept as it is written",
                    advice,
                    true,
                );
            }
        };
        let before = self.changes.len();
        for (((written, _), _), moment) in census.dates.iter().zip(moments) {
            let name = self.terms.name(&moment.to_string());
            if name != *written {
                self.changes.insert(*written, name);
            }
        }
        if self.changes.len() > before {
            self.guesses.push(format!("`{}` read as dates{order}", self.spelling));
        }
    }

    fn missing(&mut self, census: &Census, cells: &Cells, column: usize, clues: Clues) {
        let is_guessed = clues.separator.is_some() || clues.is_typed_by_hand;
        let values = census.numbers + census.numerals.len() + census.dates.len();
        let Some(&(first, _)) = census.markers.first().filter(|_| is_guessed && values > 0 && census.others == 0)
        else {
            return;
        };
        if clues.options.missing.is_none() {
            self.changes.extend(census.markers.iter().map(|&(marker, _)| (marker, EMPTY)));
            let number = cells.column(column).filter(|(cell, _)| self.changes.get(cell) == Some(&EMPTY)).count();
            let example = Printer::new(self.terms).brief(&first);
            self.guesses.push(format!(
                "{} of `{}`, such as {example}, taken as missing",
                count(number, "cell"),
                self.spelling
            ));
        }
    }
}
