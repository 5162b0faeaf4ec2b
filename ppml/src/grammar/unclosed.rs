//! Explains a syntax error, which may come from a comment or a string that is never closed.

use ppml_combinators::ParseError;

use super::form::Form;
use super::mistakes;
use super::parser::{Grammar, prefix_length};
use crate::input::{Builtin, Diagnostic, Place, Source, Span, quoted};

/// How many bytes before an error are searched for the start of a comment.
const REACH: usize = 200;

impl Grammar {
    pub(super) fn syntax_error(&self, source: &Source, error: &ParseError) -> Diagnostic {
        let (text, at) = (source.text(), error.span().start);
        if text.trim_start().is_empty() {
            let empty = Diagnostic::error(format!("{} is empty: {}", quoted(source.name()), error.message()));
            return empty.at(Place::new(source, error.span()), "").hint("the grammar needs some text");
        }
        if let Some(start) = self.open_comment(text, at) {
            return Diagnostic::error("this comment is never closed")
                .at(Place::new(source, start..text.ceil_char_boundary(start + 2)), "")
                .at(Place::new(source, error.span()), format!("read as code: {}", error.message()))
                .hint("close it, and each comment inside it");
        }
        if let Some((opening, close)) = self.open_fence(text, at) {
            return Diagnostic::error(format!("this {} is never closed", quoted(&text[opening.clone()])))
                .at(Place::new(source, opening), "")
                .hint(format!("end it with {close}"));
        }
        if let Some(mistake) = self.usual_mistake(source, error) {
            return mistake;
        }
        let hint = if at == text.len() {
            "the text ends too early; something may be left open"
        } else if text[at..].starts_with(['"', '\'']) && !self.has_token_at(&text[at..]) {
            "if this starts a string, that is never closed, or holds something that a string may not"
        } else {
            "the mistake may also be a little before this"
        };
        Diagnostic::syntax(source, error, hint)
    }

    fn usual_mistake(&self, source: &Source, error: &ParseError) -> Option<Diagnostic> {
        let is_this = |builtin: &&Builtin| builtin.grammar().text() == self.lowering.rules.source.text();
        let builtin = Builtin::named(self.name()).ok().filter(is_this)?;
        let is_whole = error.expected().iter().any(|expected| expected == "the end of the input");
        mistakes::named(builtin.name, source, error.span().start, is_whole)
    }

    /// Where a comment starts, at `at` or a little before, that is still open at the end of the text.
    fn open_comment(&self, text: &str, at: usize) -> Option<usize> {
        let scanner = self.scanner(true)?;
        starts_before(text, at).find(|&start| {
            let rest = &text[start..];
            // One in a string follows an odd number of quotes on its line.
            let line = || text[..start].rsplit('\n').next().unwrap_or_default();
            rest.chars().nth(1).is_some()
                && scanner.prefix_length(rest).is_none()
                && scanner.parse_prefix(rest).is_err_and(|error| error.span().start == rest.len())
                && line().matches('"').count() % 2 == 0
        })
    }

    /// The opening delimiter of a `fenced` that is over `at` or just before it and is not closed, with the closing one.
    fn open_fence(&self, text: &str, at: usize) -> Option<(Span, String)> {
        let mut fences = Vec::new();
        for rule in self.lowering.rules.rules.values() {
            rule.walk(&mut |form, _| {
                fences.extend(if let Form::Fenced(it) = form { Some(it) } else { None })
            });
        }
        starts_before(text, at).find_map(|start| {
            fences.iter().find_map(|fence| {
                let (end, close) = fence.unclosed(text, start)?;
                // One that also closes, as a quote does, may be the end of an earlier token.
                let reaches = start == at || (end >= at && !text[start..].starts_with(&close));
                let close = if fence.close_is_regex {
                    format!("a match of {}", quoted(&close))
                } else {
                    quoted(&close)
                };
                reaches.then(|| (start..start + text[start..end].trim_end().len(), close))
            })
        })
    }

    /// Whether any terminal matches the start of `text`.
    fn has_token_at(&self, text: &str) -> bool {
        let mut terminals = Vec::new();
        for rule in self.lowering.rules.rules.values() {
            rule.walk(&mut |form, is_lexical| {
                let is_terminal = matches!(form, Form::Literal(_) | Form::Regex(_) | Form::Fenced(_));
                terminals.extend((is_terminal && !is_lexical).then(|| form.clone()));
            });
        }
        let any =
            terminals.chunks(1000).filter_map(|some| self.lowering.scanner(&Form::Choice(some.into())).ok());
        any.into_iter().any(|scanner| prefix_length(&scanner, text).is_some())
    }
}

fn starts_before(text: &str, at: usize) -> impl Iterator<Item = usize> {
    (at.saturating_sub(REACH)..=at).filter(|&start| text.is_char_boundary(start))
}
