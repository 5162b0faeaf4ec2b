//! JSON to a tree that borrows its strings from the text. Every side checks all of RFC 8259.

pub(crate) mod peers;

use std::borrow::Cow;

use ppml_combinators::{Blank, GrammarOf, grammar, regex};

use super::{Side, number};

/// The one result type.
#[derive(Clone, Debug, PartialEq)]
pub enum Json<'i> {
    /// `null`
    Null,
    /// `true` or `false`
    Bool(bool),
    /// A number.
    Number(f64),
    /// A string, with its escapes decoded.
    String(Cow<'i, str>),
    /// Its items.
    Array(Vec<Json<'i>>),
    /// Its members, in order.
    Object(Vec<(Cow<'i, str>, Json<'i>)>),
}

/// The one conversion of strings. It is given only text that a grammar has accepted, with its
/// quotes.
#[inline]
pub fn string(quoted: &str) -> Cow<'_, str> {
    let inside = &quoted[1..quoted.len() - 1];
    if inside.contains('\\') {
        serde_json::from_str::<String>(quoted).unwrap_or_default().into()
    } else {
        inside.into()
    }
}

const STRING: &str = r#""([^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*""#;

grammar! {
    rule value -> Json<'i> {
        "null" => Json::Null,
        "true" => Json::Bool(true),
        "false" => Json::Bool(false),
        digits:r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?" => Json::Number(number(digits)),
        text:regex(STRING) => Json::String(string(text)),
        '[' items:value.separated_by(',') ']' => Json::Array(items),
        '{' members:{ { -> Cow<'i, str>; key:regex(STRING) => string(key) } ':' value }.separated_by(',') '}' => Json::Object(members),
    }
}

/// Our side, then each peer.
///
/// # Panics
///
/// If our grammar is not sound.
pub fn sides(text: &str) -> Vec<Side<'_, Json<'_>>> {
    let grammar = GrammarOf::new(value(), Blank::whitespace()).unwrap();
    let mut sides: Vec<Side<'_, Json<'_>>> =
        vec![("ppml", Box::new(move || grammar.parse(text).ok()))];
    #[cfg(bison)]
    sides.push(super::yacc::json(text));
    sides.extend(peers::all(text));
    sides
}
