//! Excel and OpenDocument workbooks. A formula gives its last result, and a date its ISO name.

use super::book::{self, Book};
use super::{Cells, EMPTY, Sheet, columns};
use crate::budget::Budget;
use crate::compute::dates::{self, Moment};
use crate::flow::Flow;
use crate::formats::input::{Input, Unpacking, damaged};
use crate::formats::output;
use crate::problem::{Checked, Problem};
use crate::syntax::ast::{CellRange, Header, ImportOptions};
use crate::syntax::print::Printer;
use crate::term::{Kind, Term, Terms};
use crate::wording::count;
use calamine::{Data, ExcelDateTime, Range, Reader, Sheets};
use jiff::civil::{Date, Time};
use rust_xlsxwriter::{Format, Worksheet, XlsxError};
use std::io::{Cursor, Read};
use std::path::Path;

/// A header is looked for in so many rows.
const SAMPLE_ROWS: usize = 1000;
const MOST_ROWS: usize = (1 << 20) - 1;

type Bytes = Cursor<std::sync::Arc<[u8]>>;

pub struct Workbook {
    sheets: Sheets<Bytes>,
    range: Option<CellRange>,
    header: Header,
    /// The sheet that was read last, and the row after its header.
    sheet: Option<(String, Range<Data>)>,
    body: u32,
}

fn unreadable(cause: impl std::fmt::Display) -> Box<Problem> {
    damaged("a workbook", cause)
}

impl Workbook {
    pub fn open(input: &Input, options: &ImportOptions) -> Checked<Workbook> {
        let bytes: Bytes = Cursor::new(std::fs::read(&input.path).map_err(unreadable)?.into());
        // The sizes that an archive states may be false, so it is unpacked to see.
        if input.start.starts_with(b"PK") {
            let mut archive = zip::ZipArchive::new(bytes.clone()).map_err(unreadable)?;
            let mut allowance = input.allowance();
            for at in 0..archive.len() {
                let mut entry = Unpacking(archive.by_index(at).map_err(unreadable)?.take(allowance));
                allowance -= std::io::copy(&mut entry, &mut std::io::sink()).map_err(unreadable)?;
            }
        }
        let sheets = calamine::open_workbook_auto_from_rs(bytes).map_err(unreadable)?;
        Ok(Workbook { sheets, range: options.range.clone(), header: options.header, sheet: None, body: 0 })
    }

    /// The rows and columns to read, counted from zero.
    fn area(&self, sheet: &Range<Data>) -> [std::ops::Range<u32>; 2] {
        let (start, end) = sheet
            .start()
            .zip(sheet.end())
            .map_or(((0, 0), (0, 0)), |(start, (last_row, last_column))| (start, (last_row + 1, last_column + 1)));
        match &self.range {
            Some(CellRange { rows, columns }) => {
                [rows.start..rows.end.min(end.0), columns.start..columns.end.min(end.1)]
            }
            None => [start.0..end.0, 0..end.1],
        }
    }
}

fn moment(cell: &ExcelDateTime) -> Option<String> {
    let (year, month, day, hour, minute, second, milli) = cell.to_ymd_hms_milli();
    let time = Time::new(hour as i8, minute as i8, second as i8, i32::from(milli) * 1_000_000).ok()?;
    if cell.is_duration() {
        let seconds = (cell.as_f64().abs() * 86_400.0).round() as u64;
        let sign = if cell.as_f64() < 0.0 { "-" } else { "" };
        return Some(format!("{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60));
    }
    if (0.0..1.0).contains(&cell.as_f64()) {
        return Some(time.to_string());
    }
    let date = Date::new(year as i16, month as i8, day as i8).ok().filter(|_| cell.as_f64() > 0.0)?;
    Some(Moment { date, time: Some(time).filter(|&time| time != Time::midnight()) }.to_string())
}

fn term(terms: &mut Terms, cell: &Data, cells: &mut Cells) -> Checked<Term> {
    Ok(match cell {
        Data::Empty => EMPTY,
        Data::String(text) if text.is_empty() => EMPTY,
        Data::String(text) => book::name(terms, text)?,
        &Data::Int(whole) => terms.integer(whole),
        &Data::Float(float) => book::double(terms, float, cells),
        Data::DateTime(date) => match moment(date) {
            Some(name) => terms.name(&name),
            None => book::double(terms, date.as_f64(), cells),
        },
        Data::DateTimeIso(text) => book::name(terms, text.strip_suffix("T00:00:00").unwrap_or(text))?,
        _ => book::name(terms, &cell.to_string())?,
    })
}

impl Book for Workbook {
    fn parts(&mut self) -> Checked<Vec<String>> {
        Ok(self.sheets.sheet_names())
    }

    fn word_for_part(&self) -> &'static str {
        "sheet"
    }

    fn header(&mut self, part: &str, wanted: &[String]) -> Checked<Vec<String>> {
        let sheet = match self.sheet.take().filter(|(name, _)| *name == part) {
            Some((_, sheet)) => sheet,
            None => self.sheets.worksheet_range(part).map_err(unreadable)?,
        };
        let [rows, columns] = self.area(&sheet);
        let texts = |row: u32| -> Vec<String> {
            let text = |column| {
                sheet.get_value((row, column)).map(|cell| cell.to_string().trim().to_owned()).unwrap_or_default()
            };
            columns.clone().map(text).collect()
        };
        let filled = |row: &[String]| row.iter().filter(|cell| !cell.is_empty()).count();
        let score = |&row: &u32| {
            let cells = texts(row);
            match columns::found_in(&cells, wanted) {
                0 => (0, filled(&cells)),
                found => (found, 0),
            }
        };
        let best = || Vec::from_iter(rows.clone().take(SAMPLE_ROWS)).into_iter().rev().max_by_key(score);
        let (header, body) = match self.header {
            Header::None if !wanted.is_empty() => return Err(columns::no_header()),
            Header::Row(row) => (texts(row - 1), row.max(rows.start)),
            Header::Guess if !wanted.is_empty() => best().map_or((Vec::new(), 0), |row| (texts(row), row + 1)),
            _ => (best().map(texts).unwrap_or_default(), rows.start),
        };
        self.sheet = Some((part.to_owned(), sheet));
        self.body = body;
        Ok(header)
    }

    fn read(
        &mut self,
        _: &str,
        positions: &[usize],
        terms: &mut Terms,
        cells: &mut Cells,
        budget: &mut Budget,
    ) -> Flow {
        let Some((_, sheet)) = &self.sheet else { return Ok(()) };
        let [rows, columns] = self.area(sheet);
        for row in self.body..rows.end {
            budget.spend(positions.len())?;
            let wanted =
                positions.iter().map(|&at| sheet.get_value((row, columns.start + at as u32)).unwrap_or(&Data::Empty));
            if wanted.clone().any(|cell| *cell != Data::Empty) {
                for cell in wanted {
                    let value = term(terms, cell, cells)?;
                    cells.values.push(value);
                }
                cells.lines.push(row + 1);
            }
        }
        Ok(())
    }
}

/// The days since the workbook's epoch, for a name that reads back the same from them.
fn serial(text: &str) -> Option<(f64, bool)> {
    let moment =
        dates::readings(text).only().filter(|moment| moment.date.year() > 1900 && moment.to_string() == text)?;
    let days = jiff::civil::date(1899, 12, 30).duration_until(moment.date).as_hours() as f64 / 24.0;
    let Some(time) = moment.time else { return Some((days, false)) };
    let seconds = Time::midnight().duration_until(time);
    (seconds.subsec_nanos() == 0 && !seconds.is_zero()).then(|| (days + seconds.as_secs_f64() / 86_400.0, true))
}

/// Returns how many cells will not read back the same.
fn fill(page: &mut Worksheet, sheet: &Sheet) -> Result<usize, XlsxError> {
    let [day, time] = ["yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"].map(|format| Format::new().set_num_format(format));
    let terms = sheet.terms;
    let mut changed = 0;
    page.write_row_with_format(0, 0, &sheet.headings, &Format::new().set_bold())?.set_freeze_panes(1, 0)?;
    for (values, row) in sheet.rows().zip(1..) {
        for (&value, column) in values.iter().zip(0..).filter(|(value, _)| !value.is_variable()) {
            match (terms.as_number(value).map(book::as_float), serial(terms.text(value))) {
                (Some(Some(number)), _) => page.write_number(row, column, number),
                (_, Some((days, has_time))) => {
                    page.write_number_with_format(row, column, days, if has_time { &time } else { &day })
                }
                _ if value.kind() == Kind::Name => {
                    changed += usize::from(terms.text(value).is_empty());
                    page.write_string(row, column, terms.text(value))
                }
                (number, _) => {
                    changed += usize::from(number.is_some());
                    page.write_string(row, column, Printer::new(terms).show(&value))
                }
            }?;
        }
    }
    page.set_autofit_max_width(400).autofit();
    Ok(changed)
}

/// The file is replaced by one with this one sheet. If it had others, a copy is kept.
pub fn write(path: &Path, sheet: &Sheet, name: Option<&str>, warnings: &mut Vec<Problem>) -> Checked<usize> {
    if sheet.rows().len() > MOST_ROWS {
        let cause = format!("a sheet holds {MOST_ROWS} rows, and this has {}", count(sheet.rows().len(), "row"));
        return Err(output::cannot_write(path, &cause).advise("write a .csv or a .parquet file"));
    }
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let name = name.unwrap_or("Sheet1");
    let changed = workbook.add_worksheet().set_name(name).and_then(|page| fill(page, sheet));
    let written = changed.and_then(|changed| Ok((changed, workbook.save_to_buffer()?)));
    let (changed, bytes) =
        written.map_err(|error| output::cannot_write(path, &error.to_string()).advise("nothing was overwritten"))?;
    let old = crate::formats::input::guarded(|| {
        Ok(calamine::open_workbook_auto(path).map(|old| old.sheet_names()).unwrap_or_default())
    });
    if old.is_ok_and(|names| names.iter().any(|old| old != name)) {
        warnings.push(output::back_up(path, "has other sheets")?);
    }
    output::write(path, |file| file.write_all(&bytes)).map(|()| changed)
}
