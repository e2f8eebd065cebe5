//! The words of the language. No token spans lines, so text can be lexed a line at a time.
//!
//! The automaton knows names in ASCII only, and [`tokens`] carries on with one that has other letters.
//! With Unicode's classes in it, the automaton takes minutes to compile.

use super::ast::{Comparison, Operator, Quantifier};
use crate::problem::{Checked, Problem};
use crate::text::normalise;
use crate::wording::brief;
use logos::Logos;
use std::borrow::Cow;
use std::ops::Range;
use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{feff}\u{200b}]")]
#[logos(skip(r"[#%][^\n]*", allow_greedy = true))]
#[logos(subpattern tail = r"[A-Za-z0-9_]*")]
#[logos(subpattern name = r"[A-Za-z_](?&tail)(-[A-Za-z0-9](?&tail))*")]
#[logos(subpattern quoted = r#""([^"\\\n]|\\[^\n])*"|'([^'\\\n]|\\[^\n])*'|[“„]([^“”\\\n]|\\[^\n])*[”“]|‘([^’\\\n]|\\[^\n])*’"#)]
pub enum Token {
    #[regex("(?&name)")]
    #[regex("(?&quoted)")]
    Name,
    #[regex(r"\?((?&name)|(?&quoted)|[0-9]+)")]
    Variable,
    #[regex(r"[0-9]+(\.[0-9]+)?")]
    Number,
    #[regex(r"\$[0-9]+")]
    Witness,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("[")]
    OpenList,
    #[token("]")]
    CloseList,
    #[token("{")]
    OpenSet,
    #[token("}")]
    CloseSet,
    #[token("^")]
    Caret,
    #[token(",")]
    Comma,
    #[token(":")]
    Colon,
    #[regex("[.;]")]
    Stop,
    #[token("@")]
    At,
    #[regex("~|¬")]
    Tilde,
    #[token("not")]
    Not,
    #[regex("!E|∃", |_| Quantifier::Exists)]
    #[regex("!V|!A|∀", |_| Quantifier::Forall)]
    Quantifier(Quantifier),
    #[regex("&|∧")]
    And,
    #[regex(r"\||∨")]
    Or,
    #[regex("->|→|=>")]
    Arrow,
    #[regex("-/>|↯|↛")]
    BrokenArrow,
    #[regex("<->|↔|<=>")]
    Iff,
    #[regex("<-|:-|←")]
    If,
    #[token("==>")]
    Then,
    #[regex("==|≈")]
    Equation,
    #[token(">")]
    Greater,
    #[token("<", |_| Comparison::Less)]
    #[regex("<=|≤", |_| Comparison::AtMost)]
    #[regex(">=|≥", |_| Comparison::AtLeast)]
    #[token("=", |_| Comparison::Equal)]
    #[regex("!=|≠", |_| Comparison::Unequal)]
    Comparison(Comparison),
    #[token("+")]
    Plus,
    #[regex("-|−")]
    Minus,
    #[token("*", |_| Operator::Multiply)]
    #[token("/", |_| Operator::Divide)]
    #[token("mod", |_| Operator::Modulo)]
    Factor(Operator),
    #[token("++")]
    Union,
    #[token("Top")]
    #[token("⊤")]
    Top,
    #[token("Bottom")]
    #[token("⊥")]
    Bottom,
    #[token(":c=", |_| Definer::Concept)]
    #[token(":c<", |_| Definer::Subconcept)]
    #[token(":r=", |_| Definer::Relation)]
    #[token(":r<", |_| Definer::Subrelation)]
    #[token(":r>", |_| Definer::Chain)]
    Definer(Definer),
    #[token(":s=")]
    DefineSort,
    #[token(":k=")]
    DefineClass,
    #[token(":h=")]
    DefineHierarchy,
    #[token(":p=")]
    DefineProduction,
    #[token("to-logic", |_| Wrapper::ToLogic)]
    #[token("to-frame", |_| Wrapper::ToFrame)]
    #[token("to-snet", |_| Wrapper::ToNet)]
    #[token("to-production", |_| Wrapper::ToProduction)]
    #[token("from-logic", |_| Wrapper::FromLogic)]
    #[token("from-logic-frame", |_| Wrapper::FromLogicFrame)]
    #[token("from-logic-snet", |_| Wrapper::FromLogicNet)]
    #[token("from-all", |_| Wrapper::FromAll)]
    Wrapper(Wrapper),
    #[token("from-frame")]
    FromFrame,
    #[token("from-snet", |_| Wrapper::FromNet)]
    #[token("from-frame-snet", |_| Wrapper::FromFrameNet)]
    FromNet(Wrapper),
    /// A quote that is not closed on its line, with the rest of the line.
    #[regex(r#"["'“„‘]"#, rest_of_line)]
    OpenQuote,
    /// The name `optional`, where the parser takes it for the operator.
    Optional,
    Maybe,
    /// The parser puts it before an axiom whose left side is more than a name.
    Axiom,
    /// The parser puts it before a command that `Draw` takes.
    Drawn,
    /// A character that the language has no use for.
    Stray,
}

fn rest_of_line(lexer: &mut logos::Lexer<Token>) {
    lexer.bump(lexer.remainder().find('\n').unwrap_or(lexer.remainder().len()));
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Definer {
    Concept,
    Subconcept,
    Relation,
    Subrelation,
    Chain,
}

impl Definer {
    pub fn is_relation(self) -> bool {
        matches!(self, Definer::Relation | Definer::Subrelation | Definer::Chain)
    }

    pub fn is_definition(self) -> bool {
        matches!(self, Definer::Concept | Definer::Relation)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrapper {
    ToLogic,
    ToFrame,
    ToNet,
    ToProduction,
    FromLogic,
    FromLogicFrame,
    FromLogicNet,
    FromAll,
    FromFrame,
    FromNet,
    FromFrameNet,
}

impl Wrapper {
    /// In the order of the variants.
    pub const SPELLINGS: [&str; 11] = [
        "to-logic",
        "to-frame",
        "to-snet",
        "to-production",
        "from-logic",
        "from-logic-frame",
        "from-logic-snet",
        "from-all",
        "from-frame",
        "from-snet",
        "from-frame-snet",
    ];

    pub fn spelling(self) -> &'static str {
        Wrapper::SPELLINGS[self as usize]
    }
}

/// The wrapper that a word misses by one slip, or by its case.
#[inline]
pub fn misspelt_wrapper(word: &str) -> Option<&'static str> {
    let starts = |prefix: &str| word.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix));
    if word.len() > 20 || !(starts("to-") || starts("from-")) {
        return None;
    }
    Wrapper::SPELLINGS.into_iter().find(|wrapper| strsim::osa_distance(&word.to_lowercase(), wrapper) <= 1)
}

/// The tokens of `text` with their byte ranges. A lexing error is a token too.
#[inline]
pub fn tokens(text: &str) -> impl Iterator<Item = (Token, Range<usize>)> {
    let mut lexer = Token::lexer(text);
    std::iter::from_fn(move || {
        let mut token = lexer.next()?.unwrap_or(Token::Stray);
        if token == Token::Stray || matches!(lexer.remainder().as_bytes(), [0x80..=0xff, ..] | [b'-', 0x80..=0xff, ..])
        {
            token = widen(&mut lexer, token);
        }
        Some((token, lexer.span()))
    })
}

/// Makes the last token the name or the variable that starts where it does, if that is longer.
#[cold]
fn widen(lexer: &mut logos::Lexer<Token>, token: Token) -> Token {
    let Range { start, end } = lexer.span();
    let (wide, start) =
        if lexer.slice().starts_with('?') { (Token::Variable, start + 1) } else { (Token::Name, start) };
    let length = name_length(&lexer.source()[start..]);
    if length == 0 || start + length < end + usize::from(token != Token::Stray) {
        return token;
    }
    lexer.bump(start + length - end);
    wide
}

/// The bytes of the unquoted name that the text starts with.
fn name_length(text: &str) -> usize {
    let is_letter = |c: char| c.general_category_group() == GeneralCategoryGroup::Letter;
    let is_alphanumeric = |c: char| is_letter(c) || c.general_category() == GeneralCategory::DecimalNumber;
    let belongs = |&(at, c): &(usize, char)| match c {
        '_' => true,
        _ if at == 0 => is_letter(c),
        '-' => text[at + 1..].starts_with(is_alphanumeric),
        _ => is_alphanumeric(c) || c.general_category_group() == GeneralCategoryGroup::Mark,
    };
    text.char_indices().find(|pair| !belongs(pair)).map_or(text.len(), |(at, _)| at)
}

#[inline]
pub fn is_quoted(word: &str) -> bool {
    word.starts_with(['"', '\'', '“', '„', '‘'])
}

/// Whether a bare name is a variable where it stands as an argument.
#[inline]
pub fn looks_like_variable(word: &str) -> bool {
    word.starts_with(|c: char| c == '_' || c.is_uppercase())
}

/// Whether a bare name is one that people often mean as a variable, although it is not.
#[inline]
pub fn is_usual_variable(word: &str) -> bool {
    matches!(word, "x" | "y" | "z")
}

/// For each byte, whether it is an ASCII letter, a digit or `_`.
const IS_WORD: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0u8);
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

/// A quick test that most names pass: the name needs no quotes anywhere.
#[inline]
pub fn is_plain_constant(name: &str) -> bool {
    let is_word = |rest: &[u8]| rest.iter().all(|&byte| IS_WORD[usize::from(byte)]);
    matches!(name.as_bytes(), [b'a'..=b'z', rest @ ..] if is_word(rest)) && name != "not" && name != "mod"
}

/// Whether the name reads back as itself without quotes, given a place where capitals are allowed.
pub fn is_bare(name: &str) -> bool {
    let may_be = |byte: u8| IS_WORD[usize::from(byte)] || byte == b'-' || !byte.is_ascii();
    name.bytes().all(may_be) && !is_quoted(name) && tokens(name).next() == Some((Token::Name, 0..name.len()))
}

/// The name that a token spells: without its quotes and escapes, in normal form C.
#[inline]
pub fn name_of(word: &str) -> Checked<Cow<'_, str>> {
    if !is_quoted(word) {
        return Ok(normalise(word));
    }
    let inside = inside_quotes(word);
    if inside.contains('\\') { unescape(inside).map(Cow::from) } else { Ok(normalise(inside)) }
}

pub fn inside_quotes(word: &str) -> &str {
    let mut inside = word.chars();
    inside.next();
    inside.next_back();
    inside.as_str()
}

fn unescape(mut rest: &str) -> Checked<String> {
    let mut name = String::new();
    while let Some((before, after)) = rest.split_once('\\') {
        name.push_str(before);
        let (c, length) = escape(after).ok_or_else(|| {
            Problem::new(format!("`\\{}` is not an escape", brief(&after.chars().take(1).collect::<String>()))).advise(
                r#"write `\\` for a backslash; the other escapes are `\"`, `\n`, `\t`, `\u00e9` and `\u{1F426}`"#,
            )
        })?;
        name.push(c);
        rest = &after[length..];
    }
    name.push_str(rest);
    Ok(normalise(&name).into_owned())
}

/// The character that the text after a backslash stands for, and the bytes that it takes.
fn escape(text: &str) -> Option<(char, usize)> {
    match text.chars().next()? {
        'n' => Some(('\n', 1)),
        't' => Some(('\t', 1)),
        'r' => Some(('\r', 1)),
        'u' if !text.starts_with("u{") => {
            let unit = |at: usize| hexadecimal(text.get(at..at + 4)?).and_then(|unit| u16::try_from(unit).ok());
            let units = [unit(1), unit(7).filter(|_| text.get(5..7) == Some("\\u"))];
            let c = char::decode_utf16(units.into_iter().map_while(|unit| unit)).next()?.ok()?;
            Some((c, 6 * c.len_utf16() - 1))
        }
        'u' => {
            let (digits, _) = text.strip_prefix("u{")?.split_once('}')?;
            Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, digits.len() + 3))
        }
        c @ ('\\' | '"' | '\'' | '“' | '”' | '‘' | '’') => Some((c, c.len_utf8())),
        _ => None,
    }
}

fn hexadecimal(digits: &str) -> Option<u32> {
    u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
}
