//! The table of `@` functions. It feeds the reader, the printer, Help and completion.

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

/// A function, its name, its parameters, what it gives and its help. Parameters in square brackets may be left out.
type Entry = (Function, &'static str, &'static str, Gives, &'static str);

/// In the order of the variants.
const TABLE: &[Entry] = &[
    (Function::Abs, "abs", "X", Gives::One, "X without its sign"),
    (Function::Round, "round", "X [, Places]", Gives::One, "X rounded, with halves away from zero"),
    (Function::Floor, "floor", "X", Gives::One, "the greatest whole number up to X"),
    (Function::Ceiling, "ceiling", "X", Gives::One, "the least whole number from X on"),
    (Function::Min, "min", "A, B", Gives::One, "the lesser of two numbers or two names"),
    (Function::Max, "max", "A, B", Gives::One, "the greater of two numbers or two names"),
    (Function::Power, "power", "X, N", Gives::One, "X to the power N; to 15 digits if N is not whole"),
    (Function::Sqrt, "sqrt", "X", Gives::One, "the square root"),
    (Function::Concat, "concat", "T, …", Gives::One, "the texts, end to end"),
    (Function::Length, "length", "T", Gives::One, "the characters of a text, or the items of a list"),
    (Function::Lower, "lower", "T", Gives::One, "T in lower case"),
    (Function::Upper, "upper", "T", Gives::One, "T in upper case"),
    (Function::Trim, "trim", "T", Gives::One, "T without spaces at its ends"),
    (Function::Part, "part", "T, From, Length", Gives::One, "some characters of T, counted from 1"),
    (Function::Replace, "replace", "T, Old, New", Gives::One, "T with New for each Old"),
    (Function::Split, "split", "T, By", Gives::One, "the list of T's parts, each trimmed"),
    (Function::Join, "join", "List, By", Gives::One, "the items as one text"),
    (Function::Extract, "extract", "T, Regex", Gives::One, "the first group of the first match, or the match"),
    (Function::Fold, "fold", "T", Gives::One, "T in lower case, without accents, spaces or punctuation"),
    (Function::Similarity, "similarity", "A, B", Gives::One, "from 0 to 1: the share of characters that need no edit"),
    (Function::Text, "text", "X", Gives::One, "a number as a name"),
    (Function::Number, "number", "T", Gives::One, "the number that T spells"),
    (Function::Date, "date", "T [, Format]", Gives::One, "T as an ISO date; a format is like \"%d/%m/%Y\""),
    (Function::Year, "year", "D", Gives::One, "the year of a date"),
    (Function::Month, "month", "D", Gives::One, "its month, from 1 to 12"),
    (Function::Day, "day", "D", Gives::One, "its day of the month"),
    (Function::Days, "days", "From, To", Gives::One, "the days from one date to another"),
    (Function::AddDays, "add-days", "D, N", Gives::One, "the date N days later"),
    (Function::Each, "each", "List", Gives::Several, "each item in turn"),
    (Function::Between, "between", "Low, High", Gives::Several, "each whole number from Low to High"),
    (Function::Contains, "contains", "T, Part", Gives::Verdict, "holds if Part is in T"),
    (Function::Starts, "starts", "T, Part", Gives::Verdict, "holds if T starts with Part"),
    (Function::Matches, "matches", "T, Regex", Gives::Verdict, "holds if the pattern is found in T"),
    (Function::IsNumber, "is-number", "X", Gives::Verdict, "holds if X is a number"),
];

impl Function {
    pub fn all() -> impl Iterator<Item = Function> {
        TABLE.iter().map(|&(function, ..)| function)
    }

    pub fn from_word(word: &str) -> Option<Function> {
        Function::all().find(|function| function.word() == word)
    }

    pub fn word(self) -> &'static str {
        TABLE[self as usize].1
    }

    pub fn usage(self) -> String {
        format!("@{}({})", self.word(), TABLE[self as usize].2)
    }

    pub fn takes(self, arguments: usize) -> bool {
        let parameters = TABLE[self as usize].2;
        let most = parameters.split_terminator(',').count();
        match parameters.chars().next_back() {
            Some('…') => arguments > 0,
            Some(']') => arguments == most || arguments + 1 == most,
            _ => arguments == most,
        }
    }

    #[inline]
    pub fn gives(self) -> Gives {
        TABLE[self as usize].3
    }

    pub fn help(self) -> &'static str {
        TABLE[self as usize].4
    }
}
