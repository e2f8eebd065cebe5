//! Parquet files, a column at a time. A nested field is `name.common`, and a repeated one is a list.
//!
//! A column is written with the type that keeps all its cells: whole numbers, doubles, decimals, dates or
//! strings, and JSON where it has values of several kinds.

use super::book::{self, Book};
use super::{Cells, EMPTY, Sheet, json};
use crate::budget::Budget;
use crate::compute::dates::{self, Moment};
use crate::flow::Flow;
use crate::formats::input::{Input, damaged};
use crate::problem::{Checked, Problem};
use crate::term::{Kind, Term, Terms};
use jiff::SignedDuration;
use jiff::civil::{Date, Time};
use parquet::basic::{Compression, ConvertedType, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, Int32Type, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::{ColumnDescriptor, Type};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;
use std::io::{self, Write};
use std::sync::Arc;

const EPOCH: Date = jiff::civil::date(1970, 1, 1);
/// So many rows are read at a time, and so many make a row group.
const BATCH: usize = 8192;
const GROUP: usize = 1 << 17;

pub struct Parquet(SerializedFileReader<std::fs::File>);

fn unreadable(cause: impl std::fmt::Display) -> Box<Problem> {
    damaged("Parquet", cause)
}

impl Parquet {
    pub fn open(input: Input) -> Checked<Parquet> {
        SerializedFileReader::new(input.file).map(Parquet).map_err(unreadable)
    }
}

/// What the stored values of a column stand for.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Plain,
    Unsigned,
    Decimal(i32),
    Date,
    /// With the nanoseconds in a unit.
    Time(i128),
    Timestamp(i128),
    Json,
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Meaning {
        use ConvertedType::*;
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(kind)), _) if kind.unit == TimeUnit::NANOS => Meaning::Timestamp(1),
            (Some(LogicalType::Timestamp(kind)), _) => {
                Meaning::Timestamp(if kind.unit == TimeUnit::MICROS { 1_000 } else { 1_000_000 })
            }
            (Some(LogicalType::Time(kind)), _) if kind.unit == TimeUnit::NANOS => Meaning::Time(1),
            (Some(LogicalType::Time(kind)), _) => {
                Meaning::Time(if kind.unit == TimeUnit::MICROS { 1_000 } else { 1_000_000 })
            }
            (_, TIMESTAMP_MILLIS) => Meaning::Timestamp(1_000_000),
            (_, TIMESTAMP_MICROS) => Meaning::Timestamp(1_000),
            (_, TIME_MILLIS) => Meaning::Time(1_000_000),
            (_, TIME_MICROS) => Meaning::Time(1_000),
            (_, DECIMAL) => Meaning::Decimal(column.type_scale()),
            (_, DATE) => Meaning::Date,
            (_, JSON) => Meaning::Json,
            (_, UINT_32 | UINT_64) => Meaning::Unsigned,
            _ => Meaning::Plain,
        }
    }

    #[inline]
    fn whole(self, terms: &mut Terms, value: i128, cells: &mut Cells) -> Checked<Term> {
        let span = |unit: i128| {
            let (seconds, rest) = ((value * unit).div_euclid(1_000_000_000), (value * unit).rem_euclid(1_000_000_000));
            Some(SignedDuration::new(seconds.try_into().ok()?, rest as i32))
        };
        let name = match (self, i64::try_from(value)) {
            (Meaning::Plain | Meaning::Unsigned | Meaning::Json, Ok(whole)) => return Ok(terms.integer(whole)),
            (Meaning::Plain | Meaning::Unsigned | Meaning::Json, _) => {
                return Ok(book::number(terms, &value.to_string(), cells));
            }
            (Meaning::Decimal(scale), _) => return Ok(book::number(terms, &format!("{value}e{}", -scale), cells)),
            (Meaning::Date, _) => {
                span(86_400_000_000_000).and_then(|span| EPOCH.checked_add(span).ok()).map(|date| date.to_string())
            }
            (Meaning::Time(unit), _) => span(unit).map(|span| Time::midnight().wrapping_add(span).to_string()),
            (Meaning::Timestamp(unit), _) => {
                let moment = span(unit).and_then(|span| EPOCH.to_datetime(Time::midnight()).checked_add(span).ok());
                moment.map(|moment| Moment { date: moment.date(), time: Some(moment.time()) }.to_string())
            }
        };
        Ok(terms.name(&name.ok_or_else(|| unreadable("a date lies beyond the year 9999"))?))
    }

    #[inline]
    fn bytes(self, terms: &mut Terms, bytes: &[u8], cells: &mut Cells) -> Checked<Term> {
        match self {
            Meaning::Decimal(_) if bytes.len() > 16 => Err(unreadable("a decimal has more than 38 digits")),
            Meaning::Decimal(_) => {
                let sign = -i128::from(bytes.first().is_some_and(|&first| first >= 0x80));
                self.whole(terms, bytes.iter().fold(sign, |value, &byte| value << 8 | i128::from(byte)), cells)
            }
            Meaning::Json => json::term(terms, &serde_json::from_slice(bytes).map_err(unreadable)?, cells),
            _ => book::bytes(terms, bytes),
        }
    }
}

/// Where the cells of one column of a row group go.
struct Destination<'d> {
    column: &'d ColumnDescriptor,
    terms: &'d mut Terms,
    cells: &'d mut Cells,
    budget: &'d mut Budget,
    /// Of the next cell.
    place: usize,
}

impl Destination<'_> {
    #[inline]
    fn put(&mut self, value: Term) {
        if self.place >= self.cells.values.len() {
            self.cells.values.resize((self.place / self.cells.width + 1) * self.cells.width, EMPTY);
        }
        self.cells.values[self.place] = value;
        self.place += self.cells.width;
    }

    /// Lists inside lists are read as one list.
    fn read<T: DataType>(
        &mut self,
        mut reader: ColumnReaderImpl<T>,
        mut term: impl FnMut(&mut Terms, &T::T, &mut Cells) -> Checked<Term>,
    ) -> Flow {
        let mut definitions = Vec::new();
        let mut repetitions = Vec::new();
        let mut values = Vec::new();
        let present = self.column.max_def_level();
        loop {
            let (rows, _, levels) = reader
                .read_records(BATCH, Some(&mut definitions), Some(&mut repetitions), &mut values)
                .map_err(unreadable)?;
            if rows == 0 {
                return Ok(());
            }
            self.budget.spend(levels)?;
            let mut stored = values.iter();
            let mut items = Vec::new();
            for level in 0..levels {
                let defined = definitions.get(level).copied().unwrap_or(present);
                let value = if defined == present { stored.next() } else { None };
                let value = value.map_or(Ok(EMPTY), |value| term(self.terms, value, self.cells))?;
                if self.column.max_rep_level() == 0 {
                    self.put(value);
                    continue;
                }
                if value != EMPTY {
                    items.push(value);
                }
                if repetitions.get(level + 1).is_none_or(|&next| next == 0) {
                    let list = if defined == 0 && present > 2 { EMPTY } else { self.terms.list(&items, Term::NIL) };
                    self.put(list);
                    items.clear();
                }
            }
            definitions.clear();
            repetitions.clear();
            values.clear();
        }
    }

    fn read_any(&mut self, reader: ColumnReader) -> Flow {
        let meaning = Meaning::of(self.column);
        let is_unsigned = meaning == Meaning::Unsigned;
        match reader {
            ColumnReader::BoolColumnReader(values) => {
                self.read(values, |terms, &value, _| Ok(terms.name(if value { "true" } else { "false" })))
            }
            ColumnReader::Int32ColumnReader(values) if meaning == Meaning::Date => {
                // A column has few days, and each takes long to spell.
                let mut names = FxHashMap::default();
                self.read(values, |terms, &day, cells| match names.entry(day) {
                    Entry::Occupied(known) => Ok(*known.get()),
                    Entry::Vacant(place) => Ok(*place.insert(meaning.whole(terms, day.into(), cells)?)),
                })
            }
            ColumnReader::Int32ColumnReader(values) => self.read(values, |terms, &value, cells| {
                meaning.whole(terms, if is_unsigned { (value as u32).into() } else { value.into() }, cells)
            }),
            ColumnReader::Int64ColumnReader(values) => self.read(values, |terms, &value, cells| {
                meaning.whole(terms, if is_unsigned { (value as u64).into() } else { value.into() }, cells)
            }),
            ColumnReader::Int96ColumnReader(values) => self.read(values, |terms, value, cells| {
                Meaning::Timestamp(1_000).whole(terms, value.to_micros().into(), cells)
            }),
            ColumnReader::FloatColumnReader(values) => {
                self.read(values, |terms, &value, cells| Ok(book::float(terms, value, cells)))
            }
            ColumnReader::DoubleColumnReader(values) => {
                self.read(values, |terms, &value, cells| Ok(book::double(terms, value, cells)))
            }
            ColumnReader::ByteArrayColumnReader(values) => {
                self.read(values, |terms, value, cells| meaning.bytes(terms, value.data(), cells))
            }
            ColumnReader::FixedLenByteArrayColumnReader(values) => {
                self.read(values, |terms, value, cells| meaning.bytes(terms, value.data(), cells))
            }
        }
    }
}

impl Book for Parquet {
    fn parts(&mut self) -> Checked<Vec<String>> {
        Ok(vec![String::new()])
    }

    fn header(&mut self, _: &str, _: &[String]) -> Checked<Vec<String>> {
        let heading = |column: &Arc<ColumnDescriptor>| {
            let path = column.path().string();
            [".list.element", ".list.item", ".bag.array", ".key_value"]
                .iter()
                .fold(path, |path, filler| path.replace(filler, ""))
        };
        Ok(self.0.metadata().file_metadata().schema_descr().columns().iter().map(heading).collect())
    }

    fn read(
        &mut self,
        _: &str,
        positions: &[usize],
        terms: &mut Terms,
        cells: &mut Cells,
        budget: &mut Budget,
    ) -> Flow {
        let schema = self.0.metadata().file_metadata().schema_descr();
        for group in 0..self.0.num_row_groups() {
            let group = self.0.get_row_group(group).map_err(unreadable)?;
            let start = cells.values.len();
            for (at, &position) in positions.iter().enumerate() {
                let mut destination =
                    Destination { column: &schema.column(position), terms, cells, budget, place: start + at };
                destination.read_any(group.get_column_reader(position).map_err(unreadable)?)?;
                if ((destination.place - start - at) / positions.len()) as i64 != group.metadata().num_rows() {
                    return Err(unreadable("a column is cut short").into());
                }
            }
        }
        cells.lines = (1..=(cells.values.len() / positions.len()) as u32).collect();
        Ok(())
    }
}

enum Written {
    Whole,
    Double,
    Decimal(u32),
    /// With the day of each name.
    Date(FxHashMap<Term, i32>),
    Text,
    Json,
}

fn day(terms: &Terms, value: Term) -> Option<i32> {
    let (date, _) = dates::iso(terms.text(value)).filter(|(_, time)| time.is_empty())?;
    Some((EPOCH.duration_until(date).as_hours() / 24) as i32)
}

/// The day of each name, if there are some and all are dates.
fn days(terms: &Terms, names: impl Iterator<Item = Term>) -> Option<FxHashMap<Term, i32>> {
    let mut days = FxHashMap::default();
    for name in names {
        if let Entry::Vacant(place) = days.entry(name) {
            place.insert(day(terms, name)?);
        }
    }
    (!days.is_empty()).then_some(days)
}

fn scaled(terms: &Terms, value: Term, scale: u32) -> Option<i128> {
    let number = terms.as_number(value)?;
    number
        .mantissa()
        .checked_mul(10i128.pow(scale.checked_sub(number.scale())?))
        .filter(|units| units.unsigned_abs() < 10u128.pow(38))
}

fn whole(terms: &Terms, value: Term) -> Option<i64> {
    value.as_small_integer().or_else(|| scaled(terms, value, 0)?.try_into().ok())
}

impl Written {
    fn of(sheet: &Sheet, column: usize) -> Written {
        let terms = sheet.terms;
        let values = sheet.column(column).filter(|value| !value.is_variable());
        let all = |test: &dyn Fn(Term) -> bool| values.clone().all(test);
        let scale = || {
            values.clone().filter_map(|value| terms.as_number(value)).map(|number| number.scale()).max().unwrap_or(0)
        };
        if all(&|value| value.kind() == Kind::Name) {
            return days(terms, values).map_or(Written::Text, Written::Date);
        }
        if all(&|value| whole(terms, value).is_some()) {
            return Written::Whole;
        }
        if all(&|value| terms.as_number(value).and_then(book::as_float).is_some()) {
            return Written::Double;
        }
        Some(scale())
            .filter(|&scale| all(&|value| scaled(terms, value, scale).is_some()))
            .map_or(Written::Json, Written::Decimal)
    }

    fn field(&self, name: &str) -> Result<Type, ParquetError> {
        let of = |physical, logical| {
            Type::primitive_type_builder(name, physical)
                .with_repetition(Repetition::OPTIONAL)
                .with_logical_type(logical)
        };
        match self {
            Written::Whole => of(Physical::INT64, None),
            Written::Double => of(Physical::DOUBLE, None),
            Written::Date(_) => of(Physical::INT32, Some(LogicalType::Date)),
            Written::Text => of(Physical::BYTE_ARRAY, Some(LogicalType::String)),
            Written::Json => of(Physical::BYTE_ARRAY, Some(LogicalType::Json)),
            &Written::Decimal(scale) => {
                let field = of(Physical::FIXED_LEN_BYTE_ARRAY, Some(LogicalType::decimal(scale as i32, 38)));
                field.with_length(16).with_precision(38).with_scale(scale as i32)
            }
        }
        .build()
    }

    fn write(&self, terms: &Terms, cells: &[Term], out: &mut SerializedColumnWriter) -> Result<usize, ParquetError> {
        fn put<T: DataType>(
            out: &mut SerializedColumnWriter,
            cells: &[Term],
            stored: impl FnMut(Term) -> Option<T::T>,
        ) -> Result<usize, ParquetError> {
            let levels: Vec<i16> = cells.iter().map(|cell| i16::from(!cell.is_variable())).collect();
            let values: Vec<T::T> =
                cells.iter().copied().filter(|cell| !cell.is_variable()).filter_map(stored).collect();
            out.typed::<T>().write_batch(&values, Some(&levels), None)
        }
        match self {
            Written::Whole => put::<Int64Type>(out, cells, |value| whole(terms, value)),
            Written::Double => put::<DoubleType>(out, cells, |value| book::as_float(terms.as_number(value)?)),
            Written::Date(days) => put::<Int32Type>(out, cells, |value| days.get(&value).copied()),
            &Written::Decimal(scale) => put::<FixedLenByteArrayType>(out, cells, |value| {
                Some(scaled(terms, value, scale)?.to_be_bytes().to_vec().into())
            }),
            Written::Json => put::<ByteArrayType>(out, cells, |value| {
                Some(json::value(terms, value, 0).to_string().into_bytes().into())
            }),
            Written::Text => {
                // One buffer for all spares an allocation for each.
                let all = ByteArray::from(String::from_iter(cells.iter().map(|&value| terms.text(value))).into_bytes());
                let mut end = 0;
                put::<ByteArrayType>(out, cells, |value| {
                    let length = terms.text(value).len();
                    end += length;
                    Some(all.slice(end - length, length))
                })
            }
        }
    }
}

pub fn write(sheet: &Sheet, out: &mut (dyn Write + Send)) -> io::Result<()> {
    let width = sheet.headings.len();
    let kinds = Vec::from_iter((0..sheet.headings.len()).map(|column| Written::of(sheet, column)));
    let fields = kinds.iter().zip(&sheet.headings).map(|(kind, heading)| kind.field(heading).map(Arc::new));
    let schema = Type::group_type_builder("table").with_fields(fields.collect::<Result<_, _>>()?).build()?;
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_statistics_enabled(EnabledStatistics::Chunk);
    let mut file = SerializedFileWriter::new(
        out,
        Arc::new(schema),
        Arc::new(properties.set_dictionary_page_size_limit(1 << 17).build()),
    )?;
    for rows in sheet.values.chunks(GROUP * width) {
        let mut group = file.next_row_group()?;
        for (at, kind) in kinds.iter().enumerate() {
            let Some(mut column) = group.next_column()? else { break };
            for batch in rows.chunks(BATCH * width) {
                kind.write(sheet.terms, &Vec::from_iter(batch.iter().skip(at).step_by(width).copied()), &mut column)?;
            }
            column.close()?;
        }
        group.close()?;
    }
    Ok(file.close().map(drop)?)
}
