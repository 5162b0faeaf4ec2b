//! The brackets and the holes of a quotation. The rest is for the grammar of its language.

use ppml_combinators::{Parser, Rule, black_box, rule};

use super::ast::{Hole, Quotation};
use crate::input::Span;

impl Quotation {
    /// For a text with no brackets around it.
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

/// The name at the start of `text`, and the rest.
fn name(text: &str) -> (&str, &str) {
    text.split_at(
        text.find(|it: char| !it.is_alphanumeric() && !"_-".contains(it)).unwrap_or(text.len()),
    )
}

/// The name at the start of `text` if `separator` follows it, and the rest.
fn prefix(text: &str, separator: char) -> (Option<String>, &str) {
    let (word, rest) = name(text);
    rest.strip_prefix(separator).map_or((None, text), |rest| (Some(word.into()), rest))
}

/// `offset` is where `text` starts. Any other `$` is the language's own.
fn holes(text: &str, offset: usize) -> Vec<Hole> {
    let mut holes: Vec<Hole> = Vec::new();
    for (start, _) in text.match_indices('$') {
        let (rule, starred) = prefix(&text[start + 1..], ':');
        let (name, rest) = name(starred.trim_start_matches('*'));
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

/// The language, the rule, and the lengths of the opening bracket and of the closing one.
fn opening(text: &str) -> Option<(Option<String>, &str, usize, usize)> {
    let (language, rest) = prefix(text.strip_prefix("<:")?, '.');
    let (rule, rest) = name(rest);
    let inside = rest.trim_start_matches('=').strip_prefix('<')?;
    Some((language, rule, text.len() - inside.len(), rest.len() - inside.len() + 1))
}

pub(super) fn quotation() -> Rule<Quotation> {
    rule("quotation", || {
        let scan = |rest: &str| {
            let (.., start, closing) = opening(rest)?;
            Some((
                (),
                start + rest[start..].find(&format!(">{}>", "=".repeat(closing - 2)))? + closing,
            ))
        };
        black_box("a quotation", scan).starting_with("<").slice().map_span(
            |whole: &str, span: Span| {
                let (language, rule, start, closing) = opening(whole).expect("it was just read");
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
