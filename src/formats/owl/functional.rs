//! Reads OWL's functional syntax, which is the tree as it stands. Annotations of axioms are dropped.

use super::malformed;
use super::tree::{DEEPEST, Document, Node, XSD, constructor};
use crate::budget::Budget;
use crate::flow::{Flow, Stop};
use crate::formats::input::LineCounter;
use crate::term::Terms;
use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\r\n]+")]
#[logos(skip(r"#[^\n]*", allow_greedy = true))]
enum Token {
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("=")]
    Equals,
    #[token("^^")]
    Typed,
    #[regex("<[^<>\n]*>")]
    Address,
    #[regex(r#""([^"\\]|\\[^\n]|\\\n)*""#)]
    Quoted,
    #[regex("@[A-Za-z0-9-]+")]
    Language,
    #[regex(r#"[^ \t\r\n()<>"=^@#][^ \t\r\n()<>"=^@]*"#)]
    Word,
}

struct Reader<'r> {
    lexer: logos::Lexer<'r, Token>,
    /// The token in hand, which is `None` at the end.
    token: Option<Token>,
    /// It stands at that token.
    lines: LineCounter<'r>,
    terms: &'r mut Terms,
    document: &'r mut Document,
}

pub fn read(terms: &mut Terms, budget: &mut Budget, text: &str, document: &mut Document) -> Flow {
    let mut reader = Reader { lexer: Token::lexer(text), token: None, lines: LineCounter::new(text), terms, document };
    reader.advance()?;
    while reader.lexer.slice() == "Prefix" {
        let [_, _, prefix, _, address, _] =
            reader.expect([Token::Word, Token::Open, Token::Word, Token::Equals, Token::Address, Token::Close])?;
        reader.document.prefixes.push((prefix.trim_end_matches(':').to_owned(), inside(address).to_owned()));
    }
    if reader.lexer.slice() != "Ontology" {
        return Err(reader.unexpected());
    }
    reader.expect([Token::Word, Token::Open])?;
    while reader.token != Some(Token::Close) {
        budget.step()?;
        let line = reader.lines.line();
        if reader.lexer.slice() == "Import" {
            reader.expect([Token::Word, Token::Open])?;
            let address = reader.address()?;
            reader.document.imports.push((line, address));
            reader.expect([Token::Close])?;
        } else if let Some(axiom @ Node::Apply(..)) = reader.node(0)? {
            reader.document.axioms.push((line, axiom));
        }
    }
    reader.advance()?;
    reader.token.map_or(Ok(()), |_| Err(reader.unexpected()))
}

fn inside(token: &str) -> &str {
    &token[1..token.len() - 1]
}

fn unescape(mut rest: &str) -> String {
    let mut text = String::new();
    while let Some((before, after)) = rest.split_once('\\') {
        let escaped = usize::from(after.starts_with(['\\', '"']));
        text.extend([before, if escaped == 1 { &after[..1] } else { "\\" }]);
        rest = &after[escaped..];
    }
    text + rest
}

impl<'r> Reader<'r> {
    fn fault(&self, cause: impl std::fmt::Display) -> Stop {
        malformed("OWL's functional syntax", self.lines.line(), cause)
    }

    fn unexpected(&self) -> Stop {
        match self.lexer.slice() {
            "" => self.fault("it ends before all its brackets are closed"),
            word => self.fault(format!("`{}` cannot stand here", crate::wording::brief(word))),
        }
    }

    /// Returns the text of the token that was in hand.
    fn advance(&mut self) -> Flow<&'r str> {
        let (text, next) = (self.lexer.slice(), self.lexer.next());
        if next.is_some() {
            self.lines.at(self.lexer.span().start);
        }
        self.token = next.transpose().map_err(|()| self.unexpected())?;
        Ok(text)
    }

    fn expect<const N: usize>(&mut self, tokens: [Token; N]) -> Flow<[&'r str; N]> {
        let mut texts = [""; N];
        for (text, token) in texts.iter_mut().zip(tokens) {
            if self.token != Some(token) {
                return Err(self.unexpected());
            }
            *text = self.advance()?;
        }
        Ok(texts)
    }

    fn address(&mut self) -> Flow<String> {
        let address = match (self.token, self.lexer.slice()) {
            (Some(Token::Address), word) => inside(word).to_owned(),
            (Some(Token::Word), word) if word.contains(':') => self
                .document
                .expand(word)
                .ok_or_else(|| self.fault(format!("the prefix of `{word}` is not declared")))?,
            _ => return Err(self.unexpected()),
        };
        self.advance().map(|_| address)
    }

    /// `None` for an annotation.
    fn node(&mut self, depth: usize) -> Flow<Option<Node>> {
        let word = self.lexer.slice();
        Ok(Some(match self.token {
            Some(Token::Quoted) => {
                let text = unescape(inside(self.advance()?));
                let language = if self.token == Some(Token::Language) { &self.advance()?[1..] } else { "" };
                let datatype = if self.token == Some(Token::Typed) {
                    self.advance().and_then(|_| self.address())?
                } else {
                    String::new()
                };
                Node::literal(self.terms, &text, &datatype, language)
            }
            Some(Token::Word) if word.starts_with("_:") => self.advance().map(|label| self.document.blank(label))?,
            Some(Token::Word) if word.bytes().all(|byte| byte.is_ascii_digit()) => {
                self.advance().map(|digits| Node::literal(self.terms, digits, &format!("{XSD}integer"), ""))?
            }
            Some(Token::Word) if !word.contains(':') => return self.application(depth),
            _ => self.address().map(|address| Node::address(self.terms, &address))?,
        }))
    }

    fn application(&mut self, depth: usize) -> Flow<Option<Node>> {
        let word = self.lexer.slice();
        let name = constructor(word).ok_or_else(|| self.fault(format!("OWL has no `{word}`")))?;
        if depth > DEEPEST {
            return Err(self.fault(format!("it is nested more than {DEEPEST} deep")));
        }
        self.expect([Token::Word, Token::Open])?;
        let mut parts = Vec::new();
        let mut skipped = 0;
        while self.token != Some(Token::Close) || skipped > 0 {
            match self.token {
                Some(token) if ["Annotation", "HasKey", "DLSafeRule"].contains(&name) => {
                    skipped = skipped + usize::from(token == Token::Open) - usize::from(token == Token::Close);
                    self.advance()?;
                }
                _ => parts.extend(self.node(depth + 1)?),
            }
        }
        self.advance()?;
        Ok((name != "Annotation").then_some(Node::Apply(name, parts)))
    }
}
