//! The functions on text. A number counts as its digits, and every result is a name in normal form C.

use super::{Computed, Error, Failure, Function, items, mismatch, verdict, whole};
use crate::limits::NAME_BYTES;
use crate::term::{Kind, Term, Terms};
use crate::text::normalise;
use regex::Regex;
use rust_decimal::Decimal;
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use unicode_normalization::UnicodeNormalization;

const TOO_LONG: Failure = Failure::Error(Error::TooLong);
/// Comparing two texts takes the product of their lengths, which may be this much.
const MOST_COMPARISONS: usize = 1 << 24;
const MOST_PATTERNS: usize = 256;

pub(super) fn text(terms: &Terms, value: Term) -> Computed<Cow<'_, str>> {
    if value.kind() == Kind::Name {
        return Ok(terms.text(value).into());
    }
    terms.as_number(value).map(|number| number.to_string().into()).ok_or(mismatch(value, "text"))
}

fn name(terms: &mut Terms, text: &str) -> Computed {
    if text.len() > NAME_BYTES { Err(TOO_LONG) } else { Ok(terms.name(&normalise(text))) }
}

/// The text in lower case, with nothing but its letters and digits, and without accents.
pub fn fold_name(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    for c in text.nfkd().flat_map(char::to_lowercase) {
        // Unicode does not take these apart.
        match c {
            'ß' => folded.push_str("ss"),
            'æ' => folded.push_str("ae"),
            'œ' => folded.push_str("oe"),
            'þ' => folded.push_str("th"),
            'ø' => folded.push('o'),
            'ł' => folded.push('l'),
            'đ' | 'ð' => folded.push('d'),
            'ħ' => folded.push('h'),
            'ı' => folded.push('i'),
            'ς' => folded.push('σ'),
            'ʻ' | 'ʼ' => {}
            _ => {
                if c.is_alphanumeric() {
                    folded.push(c);
                }
            }
        }
    }
    folded
}

fn joined(terms: &Terms, parts: &[Term], between: &str) -> Computed<String> {
    let mut joined = String::new();
    for (at, &part) in parts.iter().enumerate() {
        joined.extend([if at > 0 { between } else { "" }, &text(terms, part)?]);
        if joined.len() > NAME_BYTES {
            return Err(TOO_LONG);
        }
    }
    Ok(joined)
}

/// One less the edit distance of Damerau and Levenshtein over the greater length, cut to four places.
fn similarity(a: &str, b: &str) -> Computed<Decimal> {
    if a.len() * b.len() > MOST_COMPARISONS {
        return Err(TOO_LONG);
    }
    let length = a.chars().count().max(b.chars().count()).max(1);
    Ok(Decimal::new(((length - strsim::osa_distance(a, b)) * 10_000 / length) as i64, 4))
}

pub fn call(terms: &mut Terms, function: Function, args: &[Term]) -> Computed {
    let argument = |at: usize| text(terms, args[at]);
    let not_empty = |at: usize| match argument(at)? {
        text if text.is_empty() => Err(mismatch(args[at], "one character or more")),
        text => Ok(text),
    };
    let at_least = |at: usize, least: i64, wanted| match whole(terms, args[at])? {
        value if value < least => Err(mismatch(args[at], wanted)),
        value => Ok((value - least) as usize),
    };
    let result = match function {
        Function::Contains => return verdict(argument(0)?.contains(&*argument(1)?)),
        Function::Starts => return verdict(argument(0)?.starts_with(&*argument(1)?)),
        Function::Similarity => return similarity(&argument(0)?, &argument(1)?).map(|share| terms.number(share)),
        Function::Length => {
            let characters = |_| argument(0).map(|text| text.chars().count());
            let length = items(terms, args[0]).map(|items| items.len()).or_else(characters)?;
            return Ok(terms.integer(length as i64));
        }
        Function::Split => {
            let (whole, by) = (argument(0)?.into_owned(), not_empty(1)?.into_owned());
            let parts: Vec<Term> = whole.split(&by).map(|part| name(terms, part.trim())).collect::<Computed<_>>()?;
            return Ok(terms.list(&parts, Term::NIL));
        }
        Function::Replace => {
            let whole = argument(0)?;
            let old = not_empty(1)?;
            let new = argument(2)?;
            if whole.matches(&*old).count() * new.len() > NAME_BYTES {
                return Err(TOO_LONG);
            }
            whole.replace(&*old, &new)
        }
        Function::Concat => joined(terms, args, "")?,
        Function::Join => joined(terms, &items(terms, args[0])?, &argument(1)?)?,
        Function::Lower => argument(0)?.to_lowercase(),
        Function::Upper => argument(0)?.to_uppercase(),
        Function::Trim => argument(0)?.trim().to_owned(),
        Function::Fold => fold_name(&argument(0)?),
        Function::Part => {
            argument(0)?.chars().skip(at_least(1, 1, "one or more")?).take(at_least(2, 0, "zero or more")?).collect()
        }
        _ => argument(0)?.into_owned(),
    };
    name(terms, &result)
}

/// Says what is wrong with a regular expression.
pub fn is_pattern(pattern: &str) -> Result<(), String> {
    let cause = |error: regex::Error| error.to_string().lines().last().unwrap_or("").replace("error: ", "");
    Regex::new(pattern).map(drop).map_err(cause)
}

/// `@extract` and `@matches`.
pub fn search(terms: &mut Terms, patterns: &mut FxHashMap<Term, Regex>, function: Function, args: &[Term]) -> Computed {
    if !patterns.contains_key(&args[1]) {
        let pattern = Regex::new(&text(terms, args[1])?).map_err(|_| Failure::Error(Error::BadPattern(args[1])))?;
        if patterns.len() == MOST_PATTERNS {
            patterns.clear();
        }
        patterns.insert(args[1], pattern);
        terms.charge(256);
    }
    let pattern = &patterns[&args[1]];
    let whole = text(terms, args[0])?;
    if function == Function::Matches {
        return verdict(pattern.is_match(&whole));
    }
    let group = pattern.captures(&whole).and_then(|found| found.get(usize::from(pattern.captures_len() > 1)));
    let found = group.ok_or(Failure::Nothing)?.as_str().to_owned();
    name(terms, &found)
}
