//! The calculator in LALRPOP with logos, in winnow, in chumsky, and by hand.

use logos::Logos;

use crate::parse::{Side, number};

pub(super) fn all(text: &str) -> [Side<'_, f64>; 4] {
    let (lalrpop, chumsky) = (lalrpop::SumParser::new(), with_chumsky::sum());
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
    "/peers/calc.rs"
);

#[derive(Clone, Debug, Logos)]
#[logos(skip r"[ \t\r\n]+")]
pub enum Token<'i> {
    #[regex(r"[0-9]+(\.[0-9]+)?")]
    Number(&'i str),
    #[token("+")]
    Plus,
    #[token("*")]
    Times,
    #[token("**")]
    Power,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
}

mod with_winnow {
    use winnow::ascii::multispace0;
    use winnow::combinator::{delimited, dispatch, peek, preceded, repeat, terminated};
    use winnow::error::EmptyError;
    use winnow::prelude::*;
    use winnow::token::{any, take_while};

    type Result<T> = std::result::Result<T, EmptyError>;

    pub(super) fn parse(text: &str) -> Option<f64> {
        preceded(multispace0, sum).parse(text).ok()
    }

    fn sum(input: &mut &str) -> Result<f64> {
        let first = product(input)?;
        repeat(0.., preceded(('+', multispace0), product))
            .fold(move || first, |a, b| a + b)
            .parse_next(input)
    }

    fn product(input: &mut &str) -> Result<f64> {
        let first = power(input)?;
        repeat(0.., preceded(('*', multispace0), power))
            .fold(move || first, |a, b| a * b)
            .parse_next(input)
    }

    fn power(input: &mut &str) -> Result<f64> {
        let first = atom(input)?;
        repeat(0.., preceded(("**", multispace0), atom))
            .fold(move || first, f64::powf)
            .parse_next(input)
    }

    /// One run of digits and points is faster than the exact form of a number, and accepts a little
    /// more.
    fn atom(input: &mut &str) -> Result<f64> {
        let atom = dispatch! { peek(any);
            '(' => delimited(('(', multispace0), sum, ')'),
            _ => take_while(1.., ('0'..='9', '.')).map(super::number),
        };
        terminated(atom, multispace0).parse_next(input)
    }
}

mod with_chumsky {
    use chumsky::prelude::*;

    pub(super) fn sum<'i>() -> impl Parser<'i, &'i str, f64> {
        let blank = || any().filter(|c: &char| matches!(c, ' ' | '\t' | '\r' | '\n')).repeated();
        let digits = || any().filter(char::is_ascii_digit).repeated().at_least(1);
        blank().ignore_then(recursive(|sum| {
            let number =
                digits().then(just('.').then(digits()).or_not()).to_slice().map(super::number);
            let atom = number
                .or(sum.delimited_by(just('(').then(blank()), just(')')))
                .then_ignore(blank());
            let power = atom
                .clone()
                .foldl(just("**").then(blank()).ignore_then(atom).repeated(), f64::powf);
            let product = power
                .clone()
                .foldl(just('*').then(blank()).ignore_then(power).repeated(), |a, b| a * b);
            product
                .clone()
                .foldl(just('+').then(blank()).ignore_then(product).repeated(), |a, b| a + b)
        }))
    }
}

mod by_hand {
    use crate::parse::Scanner;

    pub(super) fn parse(text: &str) -> Option<f64> {
        let mut scanner = Scanner { text, at: 0 };
        scanner.pass(0);
        sum(&mut scanner).filter(|_| scanner.at == text.len())
    }

    fn sum(scanner: &mut Scanner<'_>) -> Option<f64> {
        let mut value = product(scanner)?;
        while scanner.eat(b'+') {
            value += product(scanner)?;
        }
        Some(value)
    }

    fn product(scanner: &mut Scanner<'_>) -> Option<f64> {
        let mut value = power(scanner)?;
        while scanner.eat(b'*') {
            value *= power(scanner)?;
        }
        Some(value)
    }

    fn power(scanner: &mut Scanner<'_>) -> Option<f64> {
        let mut value = atom(scanner)?;
        while scanner.text.as_bytes()[scanner.at..].starts_with(b"**") {
            scanner.pass(2);
            value = value.powf(atom(scanner)?);
        }
        Some(value)
    }

    fn atom(scanner: &mut Scanner<'_>) -> Option<f64> {
        if scanner.eat(b'(') {
            return sum(scanner).filter(|_| scanner.eat(b')'));
        }
        let start = scanner.at;
        scanner.digits()?;
        if scanner.peek() == b'.' {
            scanner.at += 1;
            scanner.digits()?;
        }
        let value = super::number(&scanner.text[start..scanner.at]);
        scanner.pass(0);
        Some(value)
    }
}
