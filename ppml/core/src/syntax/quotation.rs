//! Finds the brackets and the holes of a quotation. The rest is for the grammar of its language.
//!
//! In `<:lua.expression< f($x$, $**rest$) >>`, the language is `lua` and the rule `expression`, and
//! both may be left out. A hole is a variable between two `$`, and can name its own rule, as in
//! `$name:x$`. For a text that has `>>` in it, the brackets can be made longer: `<:rule=< … >=>`.

use ppml_combinators::{Parser, Rule, black_box, rule};

use super::ast::{Hole, Quotation};
use crate::input::Span;

impl Quotation {
    /// Returns the quotation for a whole `text` of `rule`, with no brackets around it.
    pub(crate) fn of_text(rule: &str, text: &str) -> Self {
        Self {
            opening: 0..0,
            language: None,
            rule: Some(rule.into()),
            text: 0..text.len(),
            holes: holes(text, 0),
        }
    }
}

/// Splits `text` into the name at its start, which may be empty, and the rest.
fn name(text: &str) -> (&str, &str) {
    text.split_at(
        text.find(|it: char| !it.is_alphanumeric() && !"_-".contains(it)).unwrap_or(text.len()),
    )
}

/// Returns the name at the start of `text` and what follows the `separator` after it. If there is
/// no such separator, it returns no name and all of `text`.
fn prefix(text: &str, separator: char) -> (Option<String>, &str) {
    let (word, rest) = name(text);
    rest.strip_prefix(separator).map_or((None, text), |rest| (Some(word.into()), rest))
}

/// Returns the holes in `text`, which starts at `offset` in its file. A `$` that starts no hole is
/// the language's own.
fn holes(text: &str, offset: usize) -> Vec<Hole> {
    let mut holes: Vec<Hole> = Vec::new();
    for (start, _) in text.match_indices('$') {
        let (rule, starred) = prefix(&text[start + 1..], ':');
        let (name, rest) = name(starred.trim_start_matches('*'));
        // The `$` that closes one hole does not open another.
        let is_free = holes.last().is_none_or(|last| last.span.end <= offset + start);
        if is_free
            && name.starts_with(|it: char| it.is_alphabetic() || it == '_')
            && rest.starts_with('$')
        {
            let span = offset + start..offset + text.len() - rest.len() + 1;
            holes.push(Hole { span, rule, name: name.into(), is_list: starred.starts_with("**") });
        }
    }
    holes
}

/// The opening bracket of a quotation, such as `<:lua.expression=<`.
struct Opening<'a> {
    language: Option<String>,
    /// It is empty if the bracket names no rule.
    rule: &'a str,
    /// The length of the whole bracket, in bytes.
    length: usize,
    /// How many `=` the bracket has. The closing one must have as many.
    equals: usize,
}

impl<'a> Opening<'a> {
    /// Reads the bracket at the start of `text`, if there is one.
    fn read(text: &'a str) -> Option<Self> {
        let (language, rest) = prefix(text.strip_prefix("<:")?, '.');
        let (rule, rest) = name(rest);
        let after_equals = rest.trim_start_matches('=');
        let inside = after_equals.strip_prefix('<')?;
        Some(Self {
            language,
            rule,
            length: text.len() - inside.len(),
            equals: rest.len() - after_equals.len(),
        })
    }

    /// Returns the bracket that closes this one.
    fn closing(&self) -> String {
        format!(">{}>", "=".repeat(self.equals))
    }
}

pub(super) fn quotation() -> Rule<Quotation> {
    rule("quotation", || {
        let scan = |rest: &str| {
            let opening = Opening::read(rest)?;
            let closing = opening.closing();
            let inside = rest[opening.length..].find(&closing)?;
            Some(((), opening.length + inside + closing.len()))
        };
        black_box("a quotation", scan).starting_with("<").slice().map_span(
            |whole: &str, span: Span| {
                let opening = Opening::read(whole).expect("it was just read");
                let closing = opening.closing().len();
                let Opening { language, rule, length: start, .. } = opening;
                Quotation {
                    opening: span.start..span.start + start,
                    language,
                    rule: Some(rule.to_owned()).filter(|rule| !rule.is_empty()),
                    text: span.start + start..span.end - closing,
                    holes: holes(&whole[start..whole.len() - closing], span.start + start),
                }
            },
        )
    })
}
