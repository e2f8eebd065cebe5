//! Writes a base as the commands that rebuild it, in the order they were told, since productions
//! go by recency.
//!
//! A sentence is written once for each row or line that told it. Where that was in an imported file, a
//! `From` says so, and the lines after it stand for that file's rows, one by one.

use super::names::each_told_term;
use crate::kb::sources::Entry;
use crate::kb::trust::Trusts;
use crate::kb::{Base, Env};
use crate::limits::{BRACKET_DEPTH, FORMULA_DEPTH, PRINTED_BYTES};
use crate::logic::Literal;
use crate::source::{FileId, Files, Source, Stamp};
use crate::syntax::ast::{Concept, Definer, Formula, NO_SPELLING, NetItem, Sentence, Statement};
use crate::syntax::print::{Print, Printer, Quoted};
use crate::term::{Kind, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::{self, Write};

/// The first line of a saved file, before the number of its format.
pub const HEADER: &str = "# Mantra knowledge base, format ";
pub const FORMAT: u32 = 2;
/// Up to so many rows that tell nothing are written as empty lines.
const LONGEST_GAP: u32 = 3;

fn plain(sentence: Sentence, spellings: &[Term]) -> Statement {
    Statement { sentence, spellings: spellings.to_vec(), witnesses: Vec::new() }
}

/// How many facts, rules, axioms, net items and productions it holds.
pub fn census(base: &Base) -> [usize; 5] {
    let facts = base.store.told_rows().count() + base.facts.all().count();
    [
        facts,
        base.rules.all().count(),
        base.frames().axioms().count(),
        base.net().items().count(),
        base.productions().count(),
    ]
}

/// Whether every term can be written out in full. Only a production can build one that cannot.
pub fn is_printable(base: &Base, terms: &Terms) -> bool {
    let mut printable = true;
    each_told_term(base, &mut |term| {
        printable = printable
            && (!term.is_compound() || terms.is_writable(term, PRINTED_BYTES / 8, BRACKET_DEPTH - FORMULA_DEPTH));
    });
    printable
}

/// Whether format 1 has no way to say it.
fn needs_second_format(entry: &Entry) -> bool {
    let mut is_new = entry.spellings.contains(&NO_SPELLING) || entry.sentence.is_constraint();
    is_new |= matches!(&entry.sentence, Sentence::Rule(rule) if rule.is_data_type);
    if let Sentence::Axiom(axiom) = &entry.sentence {
        is_new |= axiom.name().is_none() || axiom.definer == Definer::Chain;
        axiom.each(&mut |part| is_new |= matches!(part, Concept::Inverse(_) | Concept::Nominal(_)));
    }
    entry.sentence.each_formula(&mut |formula| {
        formula.each(&mut |part| {
            is_new |= match part {
                Formula::Aggregate(_) | Formula::Optional(_) => true,
                Formula::Test(test) => test.sides.iter().any(|side| side.has_call()),
                Formula::Atom(atom) => atom.name.is_compound(),
                _ => false,
            }
        })
    });
    is_new
}

/// Writes the whole file. `name` is that of the base, unless it is the default one.
pub fn write(base: &Base, env: &mut Env, name: Option<&str>, out: &mut dyn Write) -> io::Result<()> {
    let entries = base.entries();
    let mut retold = Vec::new();
    let mut firsts = FxHashMap::default();
    for entry in &entries {
        let sources = base.sources_of_entry(&mut env.terms, entry);
        firsts.insert(entry.told.stamp, sources[0]);
        retold.extend(sources[1..].iter().map(|&source| (plain(entry.sentence.clone(), &entry.spellings), source)));
    }
    let (terms, files) = (&env.terms, &env.files);
    let rows =
        base.store.told_predicates().flat_map(|predicate| base.store.tellings(predicate)).map(|(_, source)| source);
    let mut sources = rows.chain(firsts.values().copied()).chain(retold.iter().map(|&(_, source)| source));
    let is_second = !base.trust.is_empty()
        || base.rules.may_choose()
        || entries.iter().any(needs_second_format)
        || sources.any(|source| files.is_imported(source.file));
    write!(out, "{HEADER}{}", if is_second { 2 } else { 1 })?;
    let mut writer = Writer { out, terms, files, trust: &base.trust, name, last: None, line: String::new() };
    each_statement(base, terms, |statement, stamp, source| {
        writer.tell(statement, firsts.get(&stamp).copied().unwrap_or(source))
    })?;
    for predicate in base.store.told_predicates() {
        for (args, source) in base.store.repeats(predicate) {
            writer.tell(&plain(Sentence::Fact(Literal { predicate, args: args.into() }.to_formula()), &[]), source)?;
        }
    }
    retold.iter().try_for_each(|(statement, source)| writer.tell(statement, *source))?;
    if writer.last.is_some() {
        write!(writer.out, "\nFrom()")?;
    }
    writer.trusts(&entries)?;
    let Writer { out, line, .. } = writer;
    if let Some(name) = name
        && !line.is_empty()
    {
        write!(out, "\nUse({name})")?;
    }
    writeln!(out)
}

struct Writer<'w> {
    out: &'w mut dyn Write,
    terms: &'w Terms,
    files: &'w Files,
    trust: &'w Trusts,
    name: Option<&'w str>,
    /// The row that the line in hand stands for.
    last: Option<Source>,
    line: String,
}

impl Writer<'_> {
    fn is_cited(&self, file: FileId) -> bool {
        self.files.is_imported(file) || self.trust.files.keys().any(|&(trusted, _)| trusted == file)
    }

    fn table_option(&self, file: FileId) -> String {
        self.files
            .part(file)
            .map(|part| format!(", table = {}", Printer::new(self.terms).show(&Quoted(part))))
            .unwrap_or_default()
    }

    fn trusts(&mut self, entries: &[Entry]) -> io::Result<()> {
        let base = self.name.map(|name| format!("{name}, ")).unwrap_or_default();
        let printer = Printer::new(self.terms);
        let mut files: Vec<_> = self.trust.files.iter().collect();
        // The trust of a whole file replaces any other that it has.
        files.sort_by_key(|((_, predicate), _)| predicate.is_some());
        for (&(file, predicate), rows) in files {
            let literal = predicate.map(|predicate| Literal { predicate, args: predicate.variables() });
            let of = literal.map(|literal| format!(", of = ({})", printer.show(&literal))).unwrap_or_default();
            let start = format!("\nTrust({base}{}", printer.show(&Quoted(self.files.written(file))));
            let end = self.table_option(file) + &of;
            if let Some(trust) = rows.all {
                write!(self.out, "{start}, {trust}{end})")?;
            }
            let lines: std::collections::BTreeMap<_, _> = rows.by_line.iter().collect();
            lines.iter().try_for_each(|(line, trust)| write!(self.out, "{start}, {trust}{end}, row = {line})"))?;
        }
        let spellings: FxHashMap<&Sentence, &[Term]> =
            entries.iter().map(|entry| (&entry.sentence, &entry.spellings[..])).collect();
        for (sentence, trust) in &self.trust.sentences {
            let text =
                Printer::spelled(self.terms, spellings.get(sentence).copied().unwrap_or_default()).show(sentence);
            match sentence {
                Sentence::Fact(_) => write!(self.out, "\nTrust({base}to-logic({text}), {trust})"),
                Sentence::Rule(_) | Sentence::Production(_) => write!(self.out, "\nTrust({base}({text}), {trust})"),
                _ => write!(self.out, "\nTrust({base}{text}, {trust})"),
            }?;
        }
        Ok(())
    }

    /// Each command ends the line before it, unless it belongs to the same row.
    fn tell(&mut self, statement: &Statement, source: Source) -> io::Result<()> {
        let source = Some(source).filter(|source| self.is_cited(source.file));
        let printer = Printer::new(self.terms);
        let gap = self
            .last
            .zip(source)
            .filter(|(last, next)| last.file == next.file)
            .and_then(|(last, next)| next.line.checked_sub(last.line));
        self.line.clear();
        match (gap, source) {
            (Some(0), _) => self.line.push(' '),
            (Some(gap @ 1..=LONGEST_GAP), _) => self.line.extend((0..gap).map(|_| '\n')),
            (_, Some(Source { file, line })) => {
                let part = self.table_option(file);
                self.line = format!("\nFrom({}, {line}{part})\n", printer.show(&Quoted(self.files.written(file))));
            }
            (_, None) => self.line.push_str(if self.last.is_some() { "\nFrom()\n" } else { "\n" }),
        }
        self.last = source;
        command(self.terms, self.name, statement, &mut self.line);
        self.out.write_all(self.line.as_bytes())
    }
}

pub fn command(terms: &Terms, name: Option<&str>, statement: &Statement, out: &mut String) {
    out.push_str("Tell(");
    out.extend(name.into_iter().flat_map(|name| [name, ", "]));
    statement.print(Printer::new(terms), out);
    out.push(')');
}

/// Calls `write` with each told sentence, oldest first, until it fails.
pub fn each_statement<E>(
    base: &Base,
    terms: &Terms,
    mut write: impl FnMut(&Statement, Stamp, Source) -> Result<(), E>,
) -> Result<(), E> {
    let mut others = statements_beside_rows(base, terms).into_iter().peekable();
    // The rows of each predicate are in order already, and there may be millions.
    let mut tables: Vec<_> =
        base.store.told_predicates().map(|predicate| base.store.told_rows_of(predicate).peekable()).collect();
    let heads = tables.iter_mut().enumerate().filter_map(|(at, rows)| Some(Reverse((rows.peek()?.2.stamp, at))));
    let mut heads: BinaryHeap<_> = heads.collect();
    while let Some(Reverse((stamp, at))) = heads.pop() {
        while let Some((statement, stamp, source)) = others.next_if(|&(_, other, _)| other < stamp) {
            write(&statement, stamp, source)?;
        }
        if let Some((predicate, args, told)) = tables[at].next() {
            write(
                &plain(Sentence::Fact(Literal { predicate, args: args.into() }.to_formula()), &[]),
                stamp,
                told.source,
            )?;
        }
        heads.extend(tables[at].peek().map(|(.., told)| Reverse((told.stamp, at))));
    }
    others.try_for_each(|(statement, stamp, source)| write(&statement, stamp, source))
}

fn statements_beside_rows(base: &Base, terms: &Terms) -> Vec<(Statement, Stamp, Source)> {
    // A fact names its witnesses only if another sentence speaks of them.
    let mut mentioned = FxHashSet::default();
    if base.facts.witness_count() > 0 {
        each_told_term(base, &mut |term| {
            terms.each_symbol(term, |symbol| mentioned.extend((symbol.kind() == Kind::Witness).then_some(symbol)))
        });
    }
    let named =
        base.facts.all().filter(|fact| fact.witnesses.clone().any(|number| mentioned.contains(&Term::witness(number))));
    let named: FxHashMap<Stamp, Vec<Term>> =
        named.map(|fact| (fact.stamp, fact.witnesses.clone().map(Term::witness).collect())).collect();
    let mut entries = base.entries();
    let mut declared = FxHashSet::default();
    let mut all = Vec::new();
    entries.sort_by_key(|entry| entry.told.stamp);
    for Entry { sentence, spellings, told } in entries {
        if let Sentence::Net(items) = &sentence {
            if let [NetItem::Default { hierarchy, .. } | NetItem::Include { hierarchy, .. }] = items[..] {
                declared.insert(hierarchy);
            }
            // After a Retract, a hierarchy may be included before its first remaining item.
            // Including itself declares it.
            if let [NetItem::Include { included, .. }] = items[..]
                && declared.insert(included)
            {
                all.push((
                    plain(Sentence::Net(vec![NetItem::Include { hierarchy: included, included }]), &[]),
                    told.stamp,
                    told.source,
                ));
            }
        }
        let witnesses = named.get(&told.stamp).cloned().unwrap_or_default();
        all.push((Statement { sentence, spellings, witnesses }, told.stamp, told.source));
    }
    all
}
