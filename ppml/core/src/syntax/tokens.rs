//! The tokens that ppml's own files share: names, variables, strings and numbers.

use ppml_combinators::{Blank, Parser, Rule, choice, not, regex, rule, touching};

use super::ast::{At, Constant, Label, Name};
use crate::tree::unescape;

/// A dash joins two parts of a name, but `->` and `--` end it.
pub(super) const NAME: &str = r"[\w--\d]\w*(-\w+)*";

/// How deep the parsers may nest. The compilers walk a file's syntax tree recursively, and rely on
/// this.
pub(super) const MAX_DEPTH: u32 = 400;

/// Returns what is skipped between tokens: white space, and comments from `--` to the end of the
/// line.
pub(super) fn blank() -> Blank {
    Blank::any_of([Blank::chars(" \t\r\n\x0C"), Blank::regex("--[^\r\n]*")])
}

/// Whether a spec can have `text` as an operator without quotes. It may say no to a name that
/// could.
pub fn is_name(text: &str) -> bool {
    let is_word =
        |part: &str| !part.is_empty() && part.chars().all(|c| c.is_alphanumeric() || c == '_');
    text.starts_with(char::is_alphabetic) && text.split('-').all(is_word)
}

/// Gives a parser's value with its span.
pub(super) fn at<T: 'static>(
    parser: impl for<'i> Parser<Output<'i> = T>,
) -> impl for<'i> Parser<Output<'i> = At<T>> {
    parser.map_span(|it, span| At { it, span })
}

pub(super) fn name() -> Rule<Name> {
    rule("name", || at(regex(NAME).map(str::to_owned)).labelled("a name"))
}

/// Reads `*name`, and gives the name.
pub(super) fn variable() -> Rule<String> {
    rule("variable", || {
        regex(format!(r"\*{NAME}")).map(|it| it[1..].to_owned()).labelled("a variable")
    })
}

/// Reads `**name`, and gives the name.
pub(super) fn sublist() -> Rule<String> {
    rule("sublist", || {
        regex(format!(r"\*\*{NAME}")).map(|it| it[2..].to_owned()).labelled("a variable")
    })
}

/// Reads `^name` or `^*name`.
pub(super) fn annotation() -> Rule<Label> {
    rule("annotation", || {
        '^'.ignore_then(choice((
            name().map(|name| Label::Named(name.it)),
            variable().map(Label::Variable),
        )))
    })
}

/// Reads the `name:` or `name::` of a context, and gives the name.
pub(super) fn context() -> Rule<Name> {
    rule("context", || name().then_ignore(regex("::?").labelled("`:`")))
}

/// Succeeds, and reads nothing, if the word before is a keyword and not the start of a rule. So
/// `rules(*x) -> …` is a rule for the operator `rules`. A `[` after a space starts a rule of its
/// own, for a list.
pub(super) fn not_an_operator() -> Rule<()> {
    rule("not an operator", || not(choice(('(', ':', "->", (touching(), '[').to(())))))
}

pub(super) fn string() -> Rule<String> {
    rule("string", || {
        let quoted = regex(r#""([^"\\\r\n]|\\[^\r\n])*"|'([^'\\\r\n]|\\[^\r\n])*'"#);
        quoted
            .map(|string| unescape(&string[1..string.len() - 1]).into_owned())
            .labelled("a string")
    })
}

pub(super) fn integer() -> Rule<i64> {
    rule("integer", || {
        let in_range = |digits: &str| {
            digits.parse::<i32>().map(i64::from).map_err(|_| "this number is too large")
        };
        regex("[+-]?[0-9]+").try_map(in_range).labelled("a number")
    })
}

pub(super) fn constant() -> Rule<At<Constant>> {
    rule("constant", || constant_called(name().map(|name| name.it)))
}

/// Reads a number, a string, or the `name` of a constant.
pub(super) fn constant_called(
    name: impl for<'i> Parser<Output<'i> = String>,
) -> impl for<'i> Parser<Output<'i> = At<Constant>> {
    at(choice((
        integer().map(Constant::Number),
        string().map(Constant::Text),
        name.map(Constant::Named),
    )))
}
