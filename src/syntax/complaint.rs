//! Words the grammar's complaint about a token for users: what cannot follow what, and what to write
//! instead. The advice goes by the token itself, or else by the construct that it stands in.

use super::lexer::{Token, Wrapper};
use super::parser::Lexeme;
use crate::problem::Problem;
use crate::wording::brief;

pub fn unexpected(text: &str, lexemes: &[Lexeme], found: Lexeme, expected: &[String]) -> Box<Problem> {
    let spelling = |lexeme: &Lexeme| brief(&text[lexeme.span()]);
    let position = lexemes.iter().position(|lexeme| lexeme.start == found.start).unwrap_or(0);
    let before = &lexemes[..position];
    let expects = |terminal: &str| expected.iter().any(|name| name.trim_matches('"') == terminal);
    let word = spelling(&found);
    let previous = before.last().map(spelling).unwrap_or_default();
    let wants_operand = expects("name") && !expects("&") && !expects("->");
    let missing = matches!(found.token, Token::Close | Token::CloseList | Token::Comma) && wants_operand;
    let is_stray = found.token == Token::Stray || (is_of_frames(found.token) && !in_frames(before));
    let message = if is_stray {
        format!("`{word}` means nothing here")
    } else if missing {
        format!("something is missing after `{previous}`")
    } else {
        format!("`{word}` cannot follow `{previous}`")
    };
    let advice = foreign_spelling(text, found, before)
        .or_else(|| advice_for_token(found.token, &word, before, wants_operand))
        .or_else(|| before.iter().rev().find_map(|lexeme| form_of(lexeme.token)).map(String::from))
        .unwrap_or_else(|| match (missing, wants_operand, found.token) {
            (true, ..) if previous == "(" => "write a name without brackets when it has no arguments".into(),
            (true, ..) => format!("write what follows `{previous}`, or remove it"),
            (_, true, _) => "write a name, a variable, a number or a formula here".into(),
            (.., Token::Name | Token::Number) => {
                "join formulas with `&` or `|` and arguments with `,`; quote a name with spaces: \"New York\"".into()
            }
            (.., Token::Open) => "only a name takes arguments; join formulas with `&` or `|`".into(),
            _ => "an argument is a term; brackets must close before a formula goes on".into(),
        });
    Problem::new(message).advise(advice).at(found.span())
}

/// Advice for what is right in Prolog or SQL, and for a name that needs quotes.
fn foreign_spelling(text: &str, found: Lexeme, before: &[Lexeme]) -> Option<String> {
    const SPELLINGS: [(&str, &str); 12] = [
        ("and", "&"),
        ("or", "|"),
        ("is", "="),
        ("implies", "->"),
        ("=\\=", "!="),
        ("=:=", "="),
        ("=<", "<="),
        ("<>", "!="),
        ("\\==", "!="),
        ("\\=", "!="),
        ("\\+", "not"),
        ("~=", "!="),
    ];
    let start = found.span().start;
    let last = before.last()?;
    let joined = if last.end == found.start { last.span().start } else { start };
    let is_here = |foreign: &str| match found.token {
        Token::Name => text[found.span()].eq_ignore_ascii_case(foreign),
        _ => {
            !foreign.starts_with(char::is_alphabetic)
                && [joined, start].iter().any(|&at| text[at..].starts_with(foreign))
        }
    };
    if let Some((foreign, ours)) = SPELLINGS.iter().find(|&&(spelling, _)| is_here(spelling)) {
        return Some(format!("write `{ours}` for `{foreign}`"));
    }
    // An argument with no space in it, that starts as a name or a number does, was meant as one name.
    let opening =
        before.iter().rposition(|lexeme| matches!(lexeme.token, Token::Open | Token::OpenList | Token::Comma))?;
    let first =
        before.get(opening + 1).filter(|first| opening > 1 && matches!(first.token, Token::Name | Token::Number))?;
    let word = text[first.span().start..].split([',', ')', ']']).next()?.trim_end();
    let is_inside = start <= first.span().start + word.len();
    let is_one_word = is_inside && !word.contains(|c: char| c.is_whitespace() || "\"'(".contains(c));
    is_one_word.then(|| format!("put a name with such signs in quotes: \"{}\"", brief(word)))
}

fn in_frames(before: &[Lexeme]) -> bool {
    before.iter().any(|lexeme| matches!(lexeme.token, Token::Definer(_) | Token::FromFrame))
}

fn is_of_frames(token: Token) -> bool {
    matches!(token, Token::Caret | Token::OpenSet | Token::CloseSet)
}

/// Advice for the mistakes that one token gives away.
fn advice_for_token(token: Token, word: &str, before: &[Lexeme], wants_operand: bool) -> Option<String> {
    let previous = before.last().map(|lexeme| lexeme.token);
    let in_frames = in_frames(before);
    let has = |wanted: Token| before.iter().any(|lexeme| lexeme.token == wanted);
    let advice = match token {
        Token::Stray if word == "!" => "write `~` for negation, `!E` for \"some\" and `!V` for \"all\"",
        Token::Stray if word == "?" => "a variable is `?` and then a name: `?x`",
        _ if token == Token::Stray || (is_of_frames(token) && !in_frames) => "put a name with this character in quotes",
        Token::Stop => "write `&` for \"and\" and `|` for \"or\"; quote a name with a full stop: \"a.b\"",
        Token::Top
        | Token::Bottom
        | Token::Not
        | Token::Factor(_)
        | Token::Wrapper(_)
        | Token::FromFrame
        | Token::FromNet(_)
            if wants_operand && word.starts_with(char::is_alphabetic) && !in_frames =>
        {
            return Some(format!("`{word}` is reserved; write \"{word}\" to use it as a name"));
        }
        Token::Not if in_frames => "write `~` for negation in a concept",
        Token::Colon if !in_frames => {
            "ask about concepts with `from-frame(C > D)`; quote a name with a colon: \"PATO:0000014\""
        }
        Token::Union if !has(Token::DefineHierarchy) => {
            "ask about links with `from-snet(h1 ++ h2(a -> b))`, and tell them with `name :h= a -> b ++ c -> d`"
        }
        Token::If => "a rule stands alone, with one `<-` and no quantifier around it: `Tell(mortal(X) <- man(X))`",
        Token::Then if !has(Token::DefineProduction) => "`==>` belongs to a production; write `->` for \"implies\"",
        Token::Comparison(_) if matches!(previous, Some(Token::Comparison(_))) => "write `<=` or `>=`",
        Token::Comparison(_) | Token::Greater if !in_frames && !wants_operand => {
            "a comparison has two sides and stands alone: `A < B & B < C`"
        }
        Token::And | Token::Or if previous == Some(token) => return Some(format!("write one `{word}`")),
        _ => return None,
    };
    Some(advice.into())
}

/// The form of the construct that a token opens.
fn form_of(token: Token) -> Option<&'static str> {
    Some(match token {
        Token::FromFrame => {
            "`from-frame` asks `C > D` of two concepts; ask a formula with `from-logic-frame`, \
             a link with `from-frame-snet`"
        }
        Token::FromNet(Wrapper::FromNet | Wrapper::FromFrameNet) => {
            "this wrapper asks `a -> b`, `a -/> b` or `h1 ++ h2(a -> b)`; ask a formula with `from-logic-snet`, \
             and `C > D` with `from-frame`"
        }
        Token::Definer(_) => {
            "a concept is a name, `Top`, `Bottom`, `~C`, `C & D`, `C | D`, `{term}`, `!V rel:[C]` or `!E rel:[C]`"
        }
        Token::DefineSort => "write `nat :s= zero | s(nat)`",
        Token::DefineClass => "write `name :k= class + class`",
        Token::DefineHierarchy => "write `name :h= a -> b ++ c -/> d ++ other-hierarchy`",
        Token::DefineProduction => "write `name :p= condition ==> Tell(…), Retract(…), Print(…), Halt()`",
        _ => return None,
    })
}
