//! Finds the comments of a `.g4` file, and the end of a piece of code in it.
//!
//! A `//` is no comment inside a literal, a set or an action, so those are passed over as wholes.

use std::sync::LazyLock;

use ppml_combinators::{Blank, Grammar, Parser, black_box, choice, regex, rule};

use crate::syntax::Span;

pub(crate) const COMMENT: &str = r"//[^\r\n]*|(?s)/\*.*?(\*/|\z)";
pub(crate) const QUOTED: &str = r"'(?:[^'\\\r\n]|\\.)*'";
pub(crate) const SET: &str = r"\[(?:[^\]\\]|\\(?s:.))*\]";

/// Returns the spans of the comments of `text`, which has been parsed.
pub(crate) fn find(text: &str) -> Vec<Span> {
    static GRAMMAR: LazyLock<Grammar<Vec<Option<Span>>>> = LazyLock::new(|| {
        let pieces = rule("pieces", || {
            let code = black_box("code", |rest: &str| Some(((), length_of_nest(rest, '{', '}')?)));
            choice((
                regex(COMMENT).map_span(|_, span| Some(span)),
                code.starting_with("{").map(|()| None),
                regex(format!(r"{QUOTED}|{SET}|[^/{{'\[]+|(?s:.)")).map(|_| None),
            ))
            .delim()
            .many()
        });
        Grammar::new(pieces, Blank::none()).expect("the grammar of comments is sound")
    });
    GRAMMAR.parse(text).unwrap_or_default().into_iter().flatten().collect()
}

/// Returns the lines of a `comment` without its delimiters, and without the stars that start them.
pub(crate) fn lines(comment: &str) -> Vec<&str> {
    if let Some(line) = comment.strip_prefix("//") {
        return vec![line.trim()];
    }
    let inside = comment[2..].trim_end_matches("*/").trim_matches('*').trim();
    inside
        .split(['\n', '\r'])
        .map(|line| line.trim_start().trim_start_matches('*').trim())
        .collect()
}

/// Returns the length of the code at the start of `rest`, from `open` to the `close` that fits it.
///
/// The code is of an unknown language. Its strings and comments are taken to be those of Java.
pub(crate) fn length_of_nest(rest: &str, open: char, close: char) -> Option<usize> {
    if !rest.starts_with(open) {
        return None;
    }
    let (mut depth, mut at) = (0, 0);
    loop {
        let unread = &rest[at..];
        let character = unread.chars().next()?;
        at += match character {
            '\\' => unread.ceil_char_boundary(2),
            '"' | '\'' => length_of_string(unread, character).unwrap_or(1),
            '/' if unread.starts_with("//") => unread.find('\n')?,
            '/' if unread.starts_with("/*") => unread.find("*/")? + 2,
            _ => character.len_utf8(),
        };
        depth += i32::from(character == open) - i32::from(character == close);
        if depth == 0 {
            return Some(at);
        }
    }
}

/// Returns the length of the string at the start of `rest`, if its `quote` closes it on its line.
fn length_of_string(rest: &str, quote: char) -> Option<usize> {
    let mut characters = rest.char_indices().skip(1);
    loop {
        match characters.next()? {
            (_, '\n') => return None,
            (_, '\\') => drop(characters.next()),
            (at, found) if found == quote => return Some(at + 1),
            _ => {}
        }
    }
}
