//! Values as programs give and get them. A compound term is held as the text that the shell prints for it, and is taken
//! apart one level at a time, so no depth can overflow a caller's stack.

use crate::formats::tables::exact_number;
use crate::limits::NAME_BYTES;
use crate::problem::{Checked, Problem};
use crate::syntax::ast::Order;
use crate::syntax::lexer::{self, Token};
use crate::syntax::print::{Printer, Symbol};
use crate::syntax::reader::Reader;
use crate::term::{Kind, Term, Terms};
use crate::text::normalise;
use crate::threads::ONE_THREAD;
use crate::wording::brief;

/// The value of a variable, of a parameter or of a cell.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// A name, without quotes.
    Name(String),
    /// An exact number, as decimal digits.
    Number(String),
    /// Any other term, as the shell prints it. [`Value::parts`] and [`Value::items`] take it apart.
    Term(String),
}

impl From<&str> for Value {
    fn from(name: &str) -> Value {
        Value::Name(name.to_owned())
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Value {
        Value::Number(itoa::Buffer::new().format(number).to_owned())
    }
}

/// As it is typed in a command.
impl std::fmt::Display for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut terms = Terms::default();
        match (self, self.to_term(&mut terms)) {
            (Value::Term(text), _) => f.write_str(text),
            (_, Ok(term)) => f.write_str(&Printer::new(&terms).show(&term)),
            // Text that no command takes, so that a term with this in it is refused too.
            (_, Err(_)) => f.write_str("…"),
        }
    }
}

/// The values between the outermost brackets, unless a `|` stands there.
fn inside(text: &str) -> Option<Vec<Value>> {
    let mut values = Vec::new();
    let mut depth = 0usize;
    let mut start = 0;
    for (token, span) in lexer::tokens(text) {
        let closes = matches!(token, Token::Close | Token::CloseList);
        if depth == 1 && (closes || token == Token::Comma) && span.start > start {
            values.push(Value::read(text[start..span.start].trim()));
        }
        depth =
            (depth + usize::from(matches!(token, Token::Open | Token::OpenList))).checked_sub(usize::from(closes))?;
        match token {
            Token::Open | Token::OpenList | Token::Comma if depth == 1 => start = span.end,
            Token::Or if depth == 1 => return None,
            _ => {}
        }
    }
    Some(values)
}

impl Value {
    /// The term `name(arguments…)`.
    pub fn compound(name: &str, arguments: &[Value]) -> Value {
        if arguments.is_empty() {
            return name.into();
        }
        let mut terms = Terms::default();
        let name = Symbol(terms.name(name));
        Value::Term(format!(
            "{}({})",
            Printer::new(&terms).show(&name),
            Vec::from_iter(arguments.iter().map(Value::to_string)).join(",")
        ))
    }

    /// The list of these items.
    pub fn list(items: &[Value]) -> Value {
        Value::Term(format!("[{}]", Vec::from_iter(items.iter().map(Value::to_string)).join(",")))
    }

    /// The name and the arguments, if it is a compound term and no list.
    pub fn parts(&self) -> Option<(String, Vec<Value>)> {
        let Value::Term(text) = self else { return None };
        let (_, name) = lexer::tokens(text).next().filter(|(_, name)| text[name.end..].starts_with('('))?;
        Some((lexer::name_of(&text[name]).ok()?.into_owned(), inside(text)?))
    }

    /// The items, if it is a list with no open end.
    pub fn items(&self) -> Option<Vec<Value>> {
        if let Value::Term(text) = self
            && text.starts_with('[')
        {
            inside(text)
        } else {
            None
        }
    }

    fn read(text: &str) -> Value {
        let mut tokens = lexer::tokens(text).map(|(token, _)| token);
        match [tokens.next(), tokens.next()] {
            [Some(Token::Name), None] if !lexer::looks_like_variable(text) => {
                Value::Name(lexer::name_of(text).map_or_else(|_| text.to_owned(), Into::into))
            }
            [Some(Token::Number), None] | [Some(Token::Minus), Some(Token::Number)] => Value::Number(text.to_owned()),
            _ => Value::Term(text.to_owned()),
        }
    }

    pub(super) fn of(terms: &Terms, term: Term) -> Value {
        match term.kind() {
            Kind::Name => Value::Name(terms.text(term).to_owned()),
            Kind::Integer | Kind::Decimal => Value::Number(Printer::new(terms).show(&term)),
            _ => Value::Term(Printer::new(terms).show(&term)),
        }
    }

    pub(super) fn to_term(&self, terms: &mut Terms) -> Checked<Term> {
        match self {
            Value::Name(name) if name.len() > NAME_BYTES => {
                Err(Problem::new(format!("a name is longer than {NAME_BYTES} bytes")))
            }
            Value::Name(name) => Ok(terms.name(&normalise(name))),
            Value::Number(digits) => match digits.parse() {
                Ok(whole) => Ok(terms.integer(whole)),
                Err(_) => exact_number(digits).map(|number| terms.number(number)).ok_or_else(|| {
                    Problem::new(format!("`{}` is not a number that 28 digits can hold", brief(digits)))
                        .advise("round it, or give it as a name")
                }),
            },
            Value::Term(text) => {
                let mut reader = Reader::default();
                reader.feed(&format!("Simplify({text}\n)"));
                reader.end();
                match [(); 2].map(|()| reader.next(terms, &ONE_THREAD, &|_| false).map(|read| read.command)) {
                    [Some(Ok(crate::syntax::ast::Command { base: None, order: Order::Simplify(term, _) })), None]
                        if term.is_ground() =>
                    {
                        Ok(term)
                    }
                    _ => Err(Problem::new(format!("`{}` is not a term without variables", brief(text)))),
                }
            }
        }
    }
}
