//! JSON and JSON Lines. A table is an array of objects, or an object of objects whose key is the column
//! `key`. It may also be a field of the outer object. A nested field is `name.common`, and an array is a list.

use super::book::{self, Book};
use super::{Cells, EMPTY, Format, Sheet, columns};
use crate::budget::Budget;
use crate::flow::Flow;
use crate::formats::input::{Input, damaged};
use crate::formats::read_more;
use crate::problem::{Checked, Problem};
use crate::syntax::ast::ImportOptions;
use crate::syntax::print::Printer;
use crate::term::{Kind, Term, Terms};
use indexmap::IndexSet;
use serde_core::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{Map, Value};
use std::io::{self, Write};
use std::ops::Range;

/// An object in the text, with its key, and its line or number.
struct Row {
    key: Option<String>,
    bytes: Range<usize>,
    number: u32,
}

pub struct Json {
    text: String,
    parts: Vec<(String, Vec<Row>)>,
    is_lines: bool,
    /// The paths of the fields, after `key` if the rows have one.
    paths: IndexSet<String>,
}

/// Reads an object's fields in order and unparsed, also those with one key.
struct Fields;

impl<'t> Visitor<'t> for Fields {
    type Value = Vec<(String, &'t RawValue)>;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("an array of objects, or an object of objects")
    }

    fn visit_map<A: MapAccess<'t>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

fn invalid(error: serde_json::Error) -> Box<Problem> {
    let problem = damaged("JSON", &error);
    if error.to_string().starts_with("trailing") {
        problem.advise("for one object on each line, end its name in .jsonl")
    } else {
        problem
    }
}

/// The tables in a text, which lies inside the whole one.
fn tables(whole: &str, text: &str) -> Checked<Vec<(String, Vec<Row>)>> {
    let row = |((key, raw), number): ((Option<String>, &RawValue), u32)| {
        let start = raw.get().as_ptr() as usize - whole.as_ptr() as usize;
        Row { key, bytes: start..start + raw.get().len(), number }
    };
    if text.trim_start().starts_with('[') {
        let items: Vec<&RawValue> = serde_json::from_str(text).map_err(invalid)?;
        return Ok(vec![(String::new(), items.into_iter().map(|raw| (None, raw)).zip(1..).map(row).collect())]);
    }
    let mut parser = serde_json::Deserializer::from_str(text);
    let fields = parser.deserialize_map(Fields).and_then(|fields| parser.end().map(|()| fields)).map_err(invalid)?;
    if fields.iter().all(|(_, raw)| raw.get().starts_with('{')) {
        return Ok(vec![(
            String::new(),
            fields.into_iter().map(|(key, raw)| (Some(key), raw)).zip(1..).map(row).collect(),
        )]);
    }
    let is_table = |raw: &RawValue| raw.get().strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with('{'));
    let inner = fields.into_iter().filter(|&(_, raw)| is_table(raw));
    inner.map(|(name, raw)| Ok((name, tables(whole, raw.get())?.swap_remove(0).1))).collect()
}

/// Visits each field that is no object, with its path.
fn each_field(
    object: &Map<String, Value>,
    path: &mut String,
    visit: &mut impl FnMut(&str, &Value) -> Checked<()>,
) -> Checked<()> {
    for (key, value) in object {
        let before = path.len();
        path.extend([if before > 0 { "." } else { "" }, key]);
        match value {
            Value::Object(inner) => each_field(inner, path, visit)?,
            _ => visit(path, value)?,
        }
        path.truncate(before);
    }
    Ok(())
}

/// An object inside an array is kept as its text.
pub(super) fn term(terms: &mut Terms, value: &Value, cells: &mut Cells) -> Checked<Term> {
    Ok(match value {
        Value::Null => EMPTY,
        Value::String(text) => book::name(terms, text)?,
        Value::Number(number) => book::number(terms, number.as_str(), cells),
        Value::Array(items) => {
            let items = items.iter().filter(|item| !item.is_null()).map(|item| term(terms, item, cells));
            let items: Vec<Term> = items.collect::<Checked<_>>()?;
            terms.list(&items, Term::NIL)
        }
        Value::Bool(_) | Value::Object(_) => book::name(terms, &value.to_string())?,
    })
}

impl Json {
    pub fn open(input: Input, format: Format, options: &ImportOptions, budget: &mut Budget) -> Flow<Json> {
        let mut lines = input.lines(options.encoding);
        let mut text = String::new();
        while read_more(&mut lines, &mut text)? {
            budget.poll()?;
        }
        let is_lines = format == Format::JsonLines;
        let mut end = 0;
        let line = |(line, number): (&str, u32)| {
            end += line.len();
            (!line.trim().is_empty()).then_some(Row { key: None, bytes: end - line.len()..end, number })
        };
        let parts = if is_lines {
            vec![(String::new(), text.split_inclusive('\n').zip(1..).filter_map(line).collect())]
        } else {
            tables(&text, &text)?
        };
        Ok(Json { text, parts, is_lines, paths: IndexSet::new() })
    }

    fn rows(&self, part: &str) -> &[Row] {
        self.parts.iter().find(|(name, _)| *name == part).map_or(&[], |(_, rows)| rows)
    }

    fn object(&self, row: &Row) -> Checked<Map<String, Value>> {
        serde_json::from_str(&self.text[row.bytes.clone()]).map_err(|error| {
            let cause = error.to_string();
            let place = format!("{} {}", if self.is_lines { "line" } else { "row" }, row.number);
            damaged("a table of JSON objects", format!("at {place}, {}", cause.split(" at line").next().unwrap_or("")))
        })
    }
}

impl Book for Json {
    fn parts(&mut self) -> Checked<Vec<String>> {
        Ok(self.parts.iter().map(|(name, _)| name.clone()).collect())
    }

    /// It looks no further than the first row that completes the wanted headings.
    fn header(&mut self, part: &str, wanted: &[String]) -> Checked<Vec<String>> {
        let rows = self.rows(part);
        let mut paths = IndexSet::<String>::new();
        let mut header = Vec::from_iter(rows.first().and_then(|row| row.key.as_ref()).map(|_| "key".to_owned()));
        for row in rows {
            let before = header.len();
            each_field(&self.object(row)?, &mut String::new(), &mut |path, _| {
                if !paths.contains(path) {
                    paths.insert(path.to_owned());
                    header.push(path.to_owned());
                }
                Ok(())
            })?;
            if header.len() > before && !wanted.is_empty() && columns::found_in(&header, wanted) == wanted.len() {
                break;
            }
        }
        self.paths = paths;
        Ok(header)
    }

    fn read(
        &mut self,
        part: &str,
        positions: &[usize],
        terms: &mut Terms,
        cells: &mut Cells,
        budget: &mut Budget,
    ) -> Flow {
        for row in self.rows(part) {
            budget.spend(row.bytes.len() / 8)?;
            let start = cells.values.len();
            cells.values.resize(start + positions.len(), EMPTY);
            cells.lines.push(row.number);
            let mut set = |position: usize, value: &Value| {
                for at in (0..positions.len()).filter(|&at| positions[at] == position) {
                    cells.values[start + at] = term(terms, value, cells)?;
                }
                Ok(())
            };
            if let Some(key) = &row.key {
                set(0, &key.as_str().into())?;
            }
            each_field(&self.object(row)?, &mut String::new(), &mut |path, value| {
                self.paths.get_index_of(path).map_or(Ok(()), |at| set(at + usize::from(row.key.is_some()), value))
            })?;
        }
        Ok(())
    }
}

/// A list is an array, and any other term its text.
pub(super) fn value(terms: &Terms, term: Term, depth: usize) -> Value {
    /// Readers refuse JSON that is nested much deeper.
    const DEEPEST: usize = 100;
    let text = || Printer::new(terms).show(&term);
    match term.kind() {
        Kind::Variable => Value::Null,
        Kind::Name => terms.text(term).into(),
        Kind::Integer | Kind::Decimal => text().parse().map_or(Value::Null, Value::Number),
        _ => match crate::compute::items(terms, term).ok().filter(|_| depth < DEEPEST) {
            Some(items) => items.into_iter().map(|item| value(terms, item, depth + 1)).collect(),
            None => text().into(),
        },
    }
}

pub fn write(sheet: &Sheet, format: Format, out: &mut dyn Write) -> io::Result<()> {
    let keys: Vec<String> =
        sheet.headings.iter().map(|heading| format!("{}:", Value::from(heading.as_str()))).collect();
    let mut line = Vec::new();
    let is_array = format == Format::Json;
    out.write_all(if is_array { b"[\n" } else { b"" })?;
    for (number, row) in sheet.rows().enumerate() {
        line.clear();
        for (at, (key, &term)) in keys.iter().zip(row).enumerate() {
            line.push(if at == 0 { b'{' } else { b',' });
            line.extend(key.as_bytes());
            serde_json::to_writer(&mut line, &value(sheet.terms, term, 0))?;
        }
        line.extend(if is_array && number + 1 < sheet.rows().len() { &b"},\n"[..] } else { b"}\n" });
        out.write_all(&line)?;
    }
    out.write_all(if is_array { b"]\n" } else { b"" })
}
