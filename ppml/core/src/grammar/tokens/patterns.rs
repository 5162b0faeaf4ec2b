//! Converts the forms of tokens and fragments to the patterns of a lexer.

use ppml_combinators::tokens::{Lexer, LexerError, Pattern, TokenRule};
use regex_syntax::hir::{Class, Hir, HirKind};
use rustc_hash::FxHashMap;

use crate::grammar::form::{Form, Rules, Word, Wrapper};
use crate::input::{Diagnostic, Place};

pub(super) struct Patterns<'a> {
    rules: &'a Rules,
    /// What each pattern is made of, with its place.
    written: Vec<(Written<'a>, &'a Place)>,
    /// The index of the pattern of each rule that has been met.
    of_rules: FxHashMap<&'a str, usize>,
}

#[derive(Clone, Copy)]
enum Written<'a> {
    Form(&'a Form),
    Rule(&'a str),
}

impl<'a> Patterns<'a> {
    pub(super) fn new(rules: &'a Rules) -> Self {
        Self { rules, written: Vec::new(), of_rules: FxHashMap::default() }
    }

    /// Returns the index of a new pattern for `form`, which is in the rule at `place`.
    pub(super) fn of_form(&mut self, form: &'a Form, place: &'a Place) -> usize {
        self.written.push((Written::Form(form), place));
        self.written.len() - 1
    }

    /// Returns the index of the pattern for the rule `name`.
    pub(super) fn of_rule(&mut self, name: &'a str) -> usize {
        *self.of_rules.entry(name).or_insert_with(|| {
            self.written.push((Written::Rule(name), &self.rules.rules[name].place));
            self.written.len() - 1
        })
    }

    /// Converts all that was asked for and all that it calls, and compiles those with `tokens`.
    pub(super) fn lexer(
        mut self,
        tokens: Vec<TokenRule>,
        errors: &mut Vec<Diagnostic>,
    ) -> Option<Lexer> {
        let mut patterns = Vec::new();
        while let Some(&(written, place)) = self.written.get(patterns.len()) {
            let pattern = match written {
                Written::Form(form) => self.convert(form),
                Written::Rule(name) => self.convert_rule(name),
            };
            patterns.push(pattern.unwrap_or_else(|| {
                let hint = "a token is made of literals, regexes, calls, choices, repetitions, \
                            `lazy` and `eof()`";
                let error = Diagnostic::error("this has a form that no token can have");
                errors.push(error.at(place.clone(), "").with_hint(hint));
                Pattern::Choice(Vec::new())
            }));
        }
        match Lexer::new(&patterns, tokens) {
            Ok(lexer) => Some(lexer),
            Err(LexerError { pattern, message }) => {
                let error = Diagnostic::error(format!("this token {message}"));
                errors.push(error.at(self.written[pattern].1.clone(), ""));
                None
            }
        }
    }

    fn convert_rule(&mut self, name: &str) -> Option<Pattern> {
        let rule = self.rules.rules.get(name).filter(|rule| rule.operators.is_empty())?;
        let alternatives = self.convert_all(&rule.alternatives)?;
        Some(if rule.laziness.is_some() {
            Pattern::Lazy(alternatives)
        } else {
            Pattern::Choice(alternatives)
        })
    }

    fn convert_all(&mut self, forms: &'a [Form]) -> Option<Vec<Pattern>> {
        forms.iter().map(|form| self.convert(form)).collect()
    }

    fn convert(&mut self, form: &'a Form) -> Option<Pattern> {
        Some(match form {
            Form::Literal(text) => Pattern::Text(text.clone(), false),
            Form::Word(word) if !word.is_soft => Pattern::Text(word.text.clone(), word.any_case),
            Form::Regex(regex) => Pattern::Regex(regex.clone()),
            Form::Rule(name) => Pattern::Call(self.of_rule(name)),
            Form::Sequence(parts) => Pattern::Sequence(self.convert_all(parts)?),
            Form::Choice(parts) => Pattern::Choice(self.convert_all(parts)?),
            Form::End => Pattern::End,
            Form::Wrapped(Wrapper::Optional, inner) => {
                Pattern::Choice(vec![self.convert(inner)?, Pattern::Sequence(Vec::new())])
            }
            Form::Wrapped(Wrapper::Many, inner) => Pattern::Many(self.convert(inner)?.into()),
            Form::Wrapped(Wrapper::AtLeastOne, inner) => {
                Pattern::AtLeastOne(self.convert(inner)?.into())
            }
            Form::Wrapped(Wrapper::Token, inner) => self.convert(inner)?,
            _ => return None,
        })
    }
}

/// Whether the token `name` can only match white space.
pub(super) fn is_blank(rules: &Rules, name: &str) -> bool {
    let shows = |form: &Form| match form {
        Form::Literal(text) | Form::Word(Word { text, .. }) => !text.trim().is_empty(),
        Form::Regex(regex) => !regex_syntax::parse(regex).is_ok_and(|it| is_blank_regex(&it)),
        _ => false,
    };
    rules.reached([name], true).into_iter().all(|name| !rules.rules[name].uses(shows))
}

fn is_blank_regex(regex: &Hir) -> bool {
    match regex.kind() {
        HirKind::Literal(literal) => String::from_utf8_lossy(&literal.0).trim().is_empty(),
        HirKind::Class(Class::Unicode(class)) => {
            class.iter().flat_map(|range| range.start()..=range.end()).all(char::is_whitespace)
        }
        kind => kind.subs().iter().all(is_blank_regex),
    }
}
