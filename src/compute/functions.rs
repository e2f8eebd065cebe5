//! The table of `@` functions. It feeds the reader, the printer, Help and completion.

use Gives::{One, Several, Verdict};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Abs,
    Round,
    Floor,
    Ceiling,
    Min,
    Max,
    Power,
    Sqrt,
    Concat,
    Length,
    Lower,
    Upper,
    Trim,
    Part,
    Replace,
    Split,
    Join,
    Extract,
    Fold,
    Similarity,
    Text,
    Number,
    Date,
    Year,
    Month,
    Day,
    Days,
    AddDays,
    Each,
    Between,
    Contains,
    Starts,
    Matches,
    IsNumber,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gives {
    One,
    Several,
    /// It is a condition, and no value.
    Verdict,
}

struct Entry {
    function: Function,
    word: &'static str,
    /// Those in square brackets may be left out.
    parameters: &'static str,
    gives: Gives,
    help: &'static str,
}

const fn entry(
    function: Function,
    word: &'static str,
    parameters: &'static str,
    gives: Gives,
    help: &'static str,
) -> Entry {
    Entry { function, word, parameters, gives, help }
}

/// In the order of the variants.
const TABLE: &[Entry] = &[
    entry(Function::Abs, "abs", "X", One, "X without its sign"),
    entry(Function::Round, "round", "X [, Places]", One, "X rounded, with halves away from zero"),
    entry(Function::Floor, "floor", "X", One, "the greatest whole number up to X"),
    entry(Function::Ceiling, "ceiling", "X", One, "the least whole number from X on"),
    entry(Function::Min, "min", "A, B", One, "the lesser of two numbers or two names"),
    entry(Function::Max, "max", "A, B", One, "the greater of two numbers or two names"),
    entry(Function::Power, "power", "X, N", One, "X to the power N; to 15 digits if N is not whole"),
    entry(Function::Sqrt, "sqrt", "X", One, "the square root"),
    entry(Function::Concat, "concat", "T, …", One, "the texts, end to end"),
    entry(Function::Length, "length", "T", One, "the characters of a text, or the items of a list"),
    entry(Function::Lower, "lower", "T", One, "T in lower case"),
    entry(Function::Upper, "upper", "T", One, "T in upper case"),
    entry(Function::Trim, "trim", "T", One, "T without spaces at its ends"),
    entry(Function::Part, "part", "T, From, Length", One, "some characters of T, counted from 1"),
    entry(Function::Replace, "replace", "T, Old, New", One, "T with New for each Old"),
    entry(Function::Split, "split", "T, By", One, "the list of T's parts, each trimmed"),
    entry(Function::Join, "join", "List, By", One, "the items as one text"),
    entry(Function::Extract, "extract", "T, Regex", One, "the first group of the first match, or the match"),
    entry(Function::Fold, "fold", "T", One, "T in lower case, without accents, spaces or punctuation"),
    entry(Function::Similarity, "similarity", "A, B", One, "from 0 to 1: the share of characters that need no edit"),
    entry(Function::Text, "text", "X", One, "a number as a name"),
    entry(Function::Number, "number", "T", One, "the number that T spells"),
    entry(Function::Date, "date", "T [, Format]", One, "T as an ISO date; a format is like \"%d/%m/%Y\""),
    entry(Function::Year, "year", "D", One, "the year of a date"),
    entry(Function::Month, "month", "D", One, "its month, from 1 to 12"),
    entry(Function::Day, "day", "D", One, "its day of the month"),
    entry(Function::Days, "days", "From, To", One, "the days from one date to another"),
    entry(Function::AddDays, "add-days", "D, N", One, "the date N days later"),
    entry(Function::Each, "each", "List", Several, "each item in turn"),
    entry(Function::Between, "between", "Low, High", Several, "each whole number from Low to High"),
    entry(Function::Contains, "contains", "T, Part", Verdict, "holds if Part is in T"),
    entry(Function::Starts, "starts", "T, Part", Verdict, "holds if T starts with Part"),
    entry(Function::Matches, "matches", "T, Regex", Verdict, "holds if the pattern is found in T"),
    entry(Function::IsNumber, "is-number", "X", Verdict, "holds if X is a number"),
];

impl Function {
    pub fn all() -> impl Iterator<Item = Function> {
        TABLE.iter().map(|entry| entry.function)
    }

    pub fn from_word(word: &str) -> Option<Function> {
        Function::all().find(|function| function.word() == word)
    }

    pub fn word(self) -> &'static str {
        TABLE[self as usize].word
    }

    pub fn usage(self) -> String {
        format!("@{}({})", self.word(), TABLE[self as usize].parameters)
    }

    pub fn takes(self, arguments: usize) -> bool {
        let parameters = TABLE[self as usize].parameters;
        let most = parameters.split_terminator(',').count();
        match parameters.chars().next_back() {
            Some('…') => arguments > 0,
            Some(']') => arguments == most || arguments + 1 == most,
            _ => arguments == most,
        }
    }

    #[inline]
    pub fn gives(self) -> Gives {
        TABLE[self as usize].gives
    }

    pub fn help(self) -> &'static str {
        TABLE[self as usize].help
    }
}
