//! Makes the lexer of a grammar that declares tokens, whose terminals then compete.
//!
//! ```text
//! sum = NUMBER ("+" NUMBER)* -> sum;         the kinds are "+", NUMBER and SPACE, in this order
//! token NUMBER = DIGIT+;
//! fragment DIGIT = /[0-9]/;
//! token SPACE = /\s+/ => skip;
//! ```
//!
//! The rules stay ordinary ones, so that all else which reads them needs to know nothing of this. A
//! token's rule becomes `token(…)` around its form, a call of a token with a fixed text becomes
//! that literal, and the tokens that can be comments become the rule `comment`. Only the lowering
//! asks for the *kind* of each terminal.
//!
//! `declaring` gathers what the layers say, and `patterns` converts forms for the lexer.

mod declaring;
mod patterns;

use std::sync::Arc;

use ppml_combinators::tokens::{Lexer, ModeChange, TokenOutcome, TokenRule};
use rustc_hash::{FxHashMap, FxHashSet};

use super::form::{Form, Rule, Rules, Word, Wrapper};
use crate::input::{Diagnostic, Place, quoted};
pub(super) use declaring::Declarations;
use declaring::{Declaration, Outcome};
use patterns::Patterns;

/// The tokens of a grammar.
pub(crate) struct Tokens {
    pub(crate) lexer: Arc<Lexer>,
    /// The kind of each declared token, by the name of its rule.
    named: FxHashMap<String, u32>,
    /// The kind that each literal means, by its text and whether it is of any case.
    literals: FxHashMap<(String, bool), u32>,
    /// The kind of each regex that is written in a parser's rule.
    regexes: FxHashMap<String, u32>,
    /// The names of the rules that are only parts of tokens.
    fragments: FxHashSet<String>,
}

impl Tokens {
    /// Returns the kind of the token that `form` is, if it is one.
    pub(super) fn kind(&self, form: &Form) -> Option<u32> {
        match form {
            Form::Literal(text) => self.literals.get(&(text.clone(), false)).copied(),
            Form::Word(word) => self.kind_of_word(word),
            Form::Regex(regex) => self.regexes.get(regex).copied(),
            Form::Rule(name) => self.named.get(name).copied(),
            _ => None,
        }
    }

    fn kind_of_word(&self, word: &Word) -> Option<u32> {
        word.kind.or_else(|| self.literals.get(&(word.text.clone(), word.any_case)).copied())
    }

    /// Returns the length of the comment at the start of `text` if `is_comment`, and otherwise that
    /// of the blank there, in the first mode that has one.
    pub(super) fn skipped(&self, is_comment: bool, text: &str) -> Option<usize> {
        let fits = |&(length, is_skipped): &(usize, bool)| {
            is_skipped && text[..length].trim().is_empty() != is_comment
        };
        let (length, _) = self.lexer.matches_in_each_mode(text).into_iter().flatten().find(fits)?;
        Some(if is_comment { text[..length].trim_end().len() } else { length })
    }

    /// Returns the length of the token at the start of `text`, if it starts as a word does.
    pub(super) fn word_length(&self, text: &str) -> Option<usize> {
        let mut found = self.lexer.matches_in_each_mode(text).into_iter().flatten();
        let is_word = |&(length, is_skipped): &(usize, bool)| {
            !is_skipped && !text[..length].contains(char::is_whitespace)
        };
        Some(
            found
                .find(is_word)
                .filter(|_| text.starts_with(|it: char| it.is_alphabetic() || it == '_'))?
                .0,
        )
    }

    /// Whether the token `left` would be the start of a longer one before `right`, in some mode.
    pub(super) fn would_fuse(&self, left: &str, right: &str) -> bool {
        let [alone, both] =
            [left, &[left, right].concat()].map(|text| self.lexer.matches_in_each_mode(text));
        let fuses = |(alone, both): (Option<(usize, _)>, Option<(usize, _)>)| {
            alone
                .zip(both)
                .is_some_and(|((alone, _), (both, _))| alone == left.len() && both > alone)
        };
        alone.into_iter().zip(both).any(fuses)
    }

    /// Whether `name` is the rule of a token or of a fragment.
    pub(crate) fn declares(&self, name: &str) -> bool {
        self.named.contains_key(name) || self.fragments.contains(name)
    }
}

/// Makes the tokens of one grammar.
struct Builder<'a> {
    rules: &'a mut Rules,
    declarations: &'a Declarations,
    errors: &'a mut Vec<Diagnostic>,
    /// What stands for each kind in a parser's rule. The declared tokens come first.
    kinds: Vec<Form>,
    named: FxHashMap<String, u32>,
    literals: FxHashMap<(String, bool), u32>,
    regexes: FxHashMap<String, u32>,
    /// Where each token is first written that is not declared.
    places: Vec<Place>,
}

/// Gives `rules` their [`Tokens`], if there are `declarations` of any.
pub(super) fn add_to(rules: &mut Rules, declarations: &Declarations, errors: &mut Vec<Diagnostic>) {
    if declarations.is_empty() {
        return;
    }
    let (named, literals, regexes) = Default::default();
    let (kinds, places) = Default::default();
    let mut builder =
        Builder { rules, declarations, errors, kinds, named, literals, regexes, places };
    builder.add_declared_kinds();
    for name in builder.names_of_parser_rules() {
        builder.add_kinds_of_rule(&name);
    }
    builder.fill_wildcards();
    let Some(lexer) = builder.lexer() else { return };
    builder.finish_rules();
    let Builder { named, literals, regexes, .. } = builder;
    let fragments = declarations.fragments.clone();
    rules.tokens =
        Some(Arc::new(Tokens { lexer: lexer.into(), named, literals, regexes, fragments }));
}

impl Builder<'_> {
    fn add_declared_kinds(&mut self) {
        let all = &self.declarations.tokens;
        // The text of a token varies if others join its kind, or `more` can put a text before it.
        let mut joined = FxHashSet::default();
        let mut modes_after_more = FxHashSet::default();
        for Declaration { outcome, mode, changes, .. } in all {
            match (outcome, changes.last()) {
                (Outcome::As(name), _) => _ = joined.insert(name.as_str()),
                (Outcome::More, None) => _ = modes_after_more.insert(*mode),
                (Outcome::More, Some(&(ModeChange::Push(mode) | ModeChange::Switch(mode)))) => {
                    modes_after_more.insert(mode);
                }
                (Outcome::More, _) => modes_after_more.extend(all.iter().map(|it| it.mode)),
                _ => {}
            }
        }
        for (Declaration { name, mode, .. }, kind) in all.iter().zip(0..) {
            self.named.insert(name.clone(), kind);
            let word = match &self.rules.rules[name].alternatives[..] {
                [Form::Literal(text)] => Some(Word::plain(text)),
                [Form::Word(word)] => Some(word.clone()),
                _ => None,
            };
            let mut form = Form::Rule(name.clone());
            if let Some(word) = word.filter(|word| !word.text.is_empty()) {
                self.literals.entry((word.text.clone(), word.any_case)).or_insert(kind);
                if !joined.contains(name.as_str()) && !modes_after_more.contains(mode) {
                    form = Form::Word(Word { kind: Some(kind), ..word });
                }
            }
            self.kinds.push(form);
        }
    }

    /// Returns the names of the rules that read tokens. The others read characters: they are
    /// tokens, fragments or blanks, or parts of those.
    fn names_of_parser_rules(&self) -> Vec<String> {
        let mut roots = vec!["blank", "comment"];
        roots.extend(self.named.keys().chain(&self.declarations.fragments).map(String::as_str));
        for rule in self.rules.rules.values() {
            rule.walk(&mut |form, _| {
                if let Form::Blanks(parts, _) = form
                    && let Form::Rule(name) = &parts[0]
                {
                    roots.push(name);
                }
            });
        }
        let lexical = self.rules.reached(roots, true);
        self.rules.rules.keys().filter(|name| !lexical.contains(name.as_str())).cloned().collect()
    }

    /// Gives a kind to each terminal of the parser's rule `name`, and writes the fixed tokens that
    /// it calls as literals.
    fn add_kinds_of_rule(&mut self, name: &str) {
        let Some(mut rule) = self.rules.rules.remove(name) else { return };
        let signs = rule.operators.iter_mut().map(|operator| &mut operator.sign);
        for form in rule.alternatives.iter_mut().chain(signs) {
            self.add_kinds(form, &rule.place);
        }
        self.rules.rules.insert(name.into(), rule);
    }

    fn add_kinds(&mut self, form: &mut Form, place: &Place) {
        let next = self.kinds.len() as u32;
        let kind = match form {
            Form::Sequence(parts) | Form::Choice(parts) => {
                for part in parts {
                    self.add_kinds(part, place);
                }
                return;
            }
            Form::Wrapped(_, inner) => return self.add_kinds(inner, place),
            Form::Blanks(parts, _) => return self.add_kinds(&mut parts[1], place),
            Form::Rule(name) if let Some(&kind) = self.named.get(name) => {
                *form = self.kinds[kind as usize].clone();
                return;
            }
            Form::Rule(name) if self.declarations.fragments.contains(name) => {
                let message = format!("this rule calls the fragment {}", quoted(name));
                return self.report(place, message, "only a token can; declare it with `token`");
            }
            Form::Word(Word { is_soft: true, .. })
            | Form::Fenced(_)
            | Form::Same(_)
            | Form::IndentedText(_) => {
                let message = "this rule has a form that a grammar with tokens cannot have".into();
                let hint = "those are `soft`, `fenced`, `same` and `indented-text`; \
                        a mode often does their job";
                return self.report(place, message, hint);
            }
            Form::Literal(text) if text.is_empty() => return,
            Form::Literal(text) => *self.literals.entry((text.clone(), false)).or_insert(next),
            Form::Word(word) => {
                *self.literals.entry((word.text.clone(), word.any_case)).or_insert(next)
            }
            Form::Regex(regex) => *self.regexes.entry(regex.clone()).or_insert(next),
            _ => return,
        };
        if kind == next {
            self.kinds.push(form.clone());
            self.places.push(place.clone());
        }
    }

    /// Makes each `any-token-but(…)` the choice among the kinds that a parser can see, but for
    /// those that it has held so far.
    fn fill_wildcards(&mut self) {
        let all = &self.declarations.tokens;
        let mut joined = FxHashSet::default();
        for token in all {
            if let Outcome::As(name) = &token.outcome {
                joined.insert(name);
            }
        }
        for name in &self.declarations.wildcards {
            let Some(rule) = self.rules.rules.get_mut(name) else { continue };
            let mut excluded = FxHashSet::default();
            rule.walk(&mut |form, _| {
                excluded.extend(
                    match form {
                        Form::Literal(text) => self.literals.get(&(text.clone(), false)),
                        Form::Word(Word { kind: Some(kind), .. }) => Some(kind),
                        Form::Word(word) => self.literals.get(&(word.text.clone(), word.any_case)),
                        Form::Regex(regex) => self.regexes.get(regex),
                        Form::Rule(name) => self.named.get(name),
                        _ => None,
                    }
                    .copied(),
                );
            });
            let mut others = Vec::new();
            for (form, kind) in self.kinds.iter().zip(0..) {
                // A token that is skipped itself still reaches the parser if another counts as it.
                let is_seen = all
                    .get(kind as usize)
                    .is_none_or(|it| it.outcome == Outcome::Own || joined.contains(&it.name));
                if is_seen && !excluded.contains(&kind) {
                    others.push(form.clone());
                }
            }
            rule.alternatives = vec![Form::Wrapped(Wrapper::Token, Form::Choice(others).into())];
        }
    }

    /// Compiles the lexer. In a tie, a literal that is not declared wins, and a regex loses.
    fn lexer(&mut self) -> Option<Lexer> {
        let mut patterns = Patterns::new(self.rules);
        let plain = |pattern, outcome| TokenRule { pattern, mode: 0, outcome, changes: Vec::new() };
        let (mut first, mut last) = (Vec::new(), Vec::new());
        let undeclared = self.kinds.iter().zip(0..).skip(self.declarations.tokens.len());
        for ((form, kind), place) in undeclared.zip(&self.places) {
            let list = if matches!(form, Form::Regex(_)) { &mut last } else { &mut first };
            list.push(plain(patterns.of_form(form, place), TokenOutcome::Kind(kind)));
        }
        for (Declaration { name, mode, outcome, changes }, kind) in
            self.declarations.tokens.iter().zip(0..)
        {
            let outcome = match outcome {
                Outcome::Own => TokenOutcome::Kind(kind),
                Outcome::As(other) => {
                    TokenOutcome::Kind(self.named.get(other).copied().unwrap_or(kind))
                }
                Outcome::Skip => TokenOutcome::Skip,
                Outcome::More => TokenOutcome::More,
            };
            first.push(TokenRule {
                pattern: patterns.of_rule(name),
                mode: *mode,
                outcome,
                changes: changes.clone(),
            });
        }
        if self.rules.rules.contains_key("comment") {
            last.push(plain(patterns.of_rule("comment"), TokenOutcome::Skip));
        }
        patterns.lexer(first.into_iter().chain(last).collect(), self.errors)
    }

    /// Makes each token's rule give one string, and adds the tokens that can be comments to the
    /// rule `comment`.
    fn finish_rules(&mut self) {
        let mut comments = Vec::new();
        for Declaration { name, outcome, .. } in &self.declarations.tokens {
            if *outcome == Outcome::Skip && !patterns::is_blank(self.rules, name) {
                comments.push(Form::Rule(name.clone()));
            }
        }
        for name in self.named.keys() {
            let Some(rule) = self.rules.rules.get_mut(name) else { continue };
            let form = match std::mem::take(&mut rule.alternatives) {
                all if matches!(all[..], [Form::Regex(_)]) => {
                    rule.alternatives = all;
                    continue;
                }
                mut all if all.len() == 1 => all.remove(0),
                all => Form::Choice(all),
            };
            rule.alternatives = vec![Form::Wrapped(Wrapper::Token, form.into())];
        }
        if let Some(Form::Rule(first)) = comments.first() {
            let empty = Rule::empty(self.rules.rules[first].place.clone());
            self.rules.rules.entry("comment".into()).or_insert(empty).alternatives.extend(comments);
        }
    }

    fn report(&mut self, place: &Place, message: String, hint: &str) {
        self.errors.push(Diagnostic::error(message).at(place.clone(), "").with_hint(hint));
    }
}
