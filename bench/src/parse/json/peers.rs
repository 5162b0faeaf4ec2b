//! JSON in LALRPOP with logos, in winnow, in chumsky, and by hand.

use logos::Logos;

use super::{Json, string};
use crate::parse::{Side, number};

pub(super) fn all(text: &str) -> [Side<'_, Json<'_>>; 4] {
    let (lalrpop, chumsky) = (lalrpop::ValueParser::new(), with_chumsky::value());
    let tokens = move || {
        Token::lexer(text).spanned().map(|(token, span)| Ok((span.start, token?, span.end)))
    };
    [
        ("lalrpop", Box::new(move || lalrpop.parse(tokens()).ok())),
        ("winnow", Box::new(move || with_winnow::parse(text))),
        ("chumsky", Box::new(move || chumsky::Parser::parse(&chumsky, text).into_output())),
        ("hand", Box::new(move || by_hand::parse(text))),
    ]
}

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    lalrpop,
    "/peers/json.rs"
);

#[derive(Clone, Debug, Logos)]
#[logos(skip r"[ \t\r\n]+")]
pub enum Token<'i> {
    #[regex(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?")]
    Number(&'i str),
    #[regex(r#""([^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*""#)]
    String(&'i str),
    #[token("true")]
    True,
    #[token("false")]
    False,
    #[token("null")]
    Null,
    #[token("[")]
    OpenArray,
    #[token("]")]
    CloseArray,
    #[token("{")]
    OpenObject,
    #[token("}")]
    CloseObject,
    #[token(",")]
    Comma,
    #[token(":")]
    Colon,
}

fn is_plain(character: char) -> bool {
    !matches!(character, '"' | '\\' | '\0'..='\x1f')
}

fn is_escape(character: char) -> bool {
    matches!(character, '"' | '\\' | '/' | 'b' | 'f' | 'n' | 'r' | 't')
}

mod with_winnow {
    use std::borrow::Cow;

    use winnow::ascii::{digit0, digit1, multispace0};
    use winnow::combinator::{
        alt, delimited, dispatch, opt, peek, preceded, repeat, separated, separated_pair,
        terminated,
    };
    use winnow::error::EmptyError;
    use winnow::prelude::*;
    use winnow::stream::AsChar;
    use winnow::token::{any, one_of, take_while};

    use super::{Json, is_escape, is_plain};

    type Result<T> = std::result::Result<T, EmptyError>;

    pub(super) fn parse(text: &str) -> Option<Json<'_>> {
        preceded(multispace0, value).parse(text).ok()
    }

    fn value<'i>(input: &mut &'i str) -> Result<Json<'i>> {
        let member = || separated_pair(string, (multispace0, ':', multispace0), value);
        let value = dispatch! { peek(any);
            'n' => "null".value(Json::Null),
            't' => "true".value(Json::Bool(true)),
            'f' => "false".value(Json::Bool(false)),
            '"' => string.map(Json::String),
            '[' => delimited(('[', multispace0), separated(0.., value, (',', multispace0)), ']').map(Json::Array),
            '{' => delimited(('{', multispace0), separated(0.., member(), (',', multispace0)), '}').map(Json::Object),
            _ => number.map(Json::Number),
        };
        terminated(value, multispace0).parse_next(input)
    }

    fn number(input: &mut &str) -> Result<f64> {
        let whole = alt(('0'.void(), (one_of('1'..='9'), digit0).void()));
        let exponent = (one_of(['e', 'E']), opt(one_of(['+', '-'])), digit1);
        (opt('-'), whole, opt(('.', digit1)), opt(exponent))
            .take()
            .map(super::number)
            .parse_next(input)
    }

    fn string<'i>(input: &mut &'i str) -> Result<Cow<'i, str>> {
        let escape = (
            '\\',
            alt((one_of(is_escape).void(), ('u', take_while(4, AsChar::is_hex_digit)).void())),
        );
        let escaped = repeat::<_, _, (), _, _>(0.., (escape, take_while(0.., is_plain)));
        ('"', take_while(0.., is_plain), escaped, '"').take().map(super::string).parse_next(input)
    }
}

mod with_chumsky {
    use chumsky::prelude::*;

    use super::{Json, is_escape, is_plain};

    pub(super) fn value<'i>() -> impl Parser<'i, &'i str, Json<'i>> {
        let blank = || any().filter(|c: &char| matches!(c, ' ' | '\t' | '\r' | '\n')).repeated();
        let digits = || any().filter(char::is_ascii_digit).repeated().at_least(1);
        let sign = |sign| just(sign).then(blank());
        blank().ignore_then(recursive(|value| {
            let exponent =
                just('e').or(just('E')).then(just('+').or(just('-')).or_not()).then(digits());
            let whole = just('0').ignored().or(digits());
            let number = just('-')
                .or_not()
                .then(whole)
                .then(just('.').then(digits()).or_not())
                .then(exponent.or_not());
            let code =
                just('u').ignore_then(any().filter(char::is_ascii_hexdigit).repeated().exactly(4));
            let escape = just('\\').ignore_then(any().filter(|c| is_escape(*c)).ignored().or(code));
            let inside = any().filter(|c| is_plain(*c)).ignored().or(escape).repeated();
            let string = inside.delimited_by(just('"'), just('"')).to_slice().map(super::string);
            let member = string.then_ignore(blank()).then_ignore(sign(':')).then(value.clone());
            choice((
                string.map(Json::String),
                number.to_slice().map(|digits| Json::Number(super::number(digits))),
                member
                    .separated_by(sign(','))
                    .collect()
                    .delimited_by(sign('{'), just('}'))
                    .map(Json::Object),
                value
                    .separated_by(sign(','))
                    .collect()
                    .delimited_by(sign('['), just(']'))
                    .map(Json::Array),
                just("null").to(Json::Null),
                just("true").to(Json::Bool(true)),
                just("false").to(Json::Bool(false)),
            ))
            .then_ignore(blank())
        }))
    }
}

mod by_hand {
    use std::borrow::Cow;

    use super::{Json, is_escape};
    use crate::parse::Scanner;

    pub(super) fn parse(text: &str) -> Option<Json<'_>> {
        let mut scanner = Scanner { text, at: 0 };
        scanner.pass(0);
        value(&mut scanner).filter(|_| scanner.at == text.len())
    }

    fn value<'i>(scanner: &mut Scanner<'i>) -> Option<Json<'i>> {
        let word = |scanner: &mut Scanner<'i>, word: &str, value| {
            scanner.text[scanner.at..]
                .starts_with(word)
                .then(|| (scanner.pass(word.len()), value).1)
        };
        let member = |scanner: &mut Scanner<'i>| {
            Some((string(scanner).filter(|_| scanner.eat(b':'))?, value(scanner)?))
        };
        match scanner.peek() {
            b'n' => word(scanner, "null", Json::Null),
            b't' => word(scanner, "true", Json::Bool(true)),
            b'f' => word(scanner, "false", Json::Bool(false)),
            b'"' => string(scanner).map(Json::String),
            b'[' => list(scanner, value, b']').map(Json::Array),
            b'{' => list(scanner, member, b'}').map(Json::Object),
            _ => number(scanner).map(Json::Number),
        }
    }

    fn list<'i, T>(
        scanner: &mut Scanner<'i>,
        item: impl Fn(&mut Scanner<'i>) -> Option<T>,
        close: u8,
    ) -> Option<Vec<T>> {
        let mut items = Vec::new();
        scanner.pass(1);
        while if items.is_empty() { scanner.peek() != close } else { scanner.eat(b',') } {
            items.push(item(scanner)?);
        }
        scanner.eat(close).then_some(items)
    }

    fn number(scanner: &mut Scanner<'_>) -> Option<f64> {
        let start = scanner.at;
        scanner.at += usize::from(scanner.peek() == b'-');
        if scanner.peek() == b'0' {
            scanner.at += 1
        } else {
            scanner.digits()?
        }
        if scanner.peek() == b'.' {
            scanner.at += 1;
            scanner.digits()?;
        }
        if matches!(scanner.peek(), b'e' | b'E') {
            scanner.at += 1;
            scanner.at += usize::from(matches!(scanner.peek(), b'+' | b'-'));
            scanner.digits()?;
        }
        let value = super::number(&scanner.text[start..scanner.at]);
        scanner.pass(0);
        Some(value)
    }

    fn string<'i>(scanner: &mut Scanner<'i>) -> Option<Cow<'i, str>> {
        let (start, bytes) = (scanner.at, scanner.text.as_bytes());
        let mut at = (scanner.peek() == b'"').then_some(start + 1)?;
        loop {
            at += bytes[at..].iter().position(|byte| matches!(byte, b'"' | b'\\' | 0..0x20))?;
            at += match &bytes[at..] {
                [b'"', ..] => break,
                [b'\\', b'u', code @ ..] if code.get(..4)?.iter().all(u8::is_ascii_hexdigit) => 6,
                [b'\\', escape, ..] if is_escape(char::from(*escape)) => 2,
                _ => return None,
            };
        }
        scanner.pass(at + 1 - start);
        Some(super::string(&scanner.text[start..=at]))
    }
}
