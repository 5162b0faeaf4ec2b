//! Merges a grammar with those that it extends, and checks its names, its regexes and its
//! arguments.

use std::collections::BTreeMap;

use regex_syntax::hir::Hir;
use rustc_hash::{FxHashMap, FxHashSet};

use super::form::{Form, Operator, Rule, Rules, SETTINGS, Wrapper};
use super::mistakes::Mistakes;
use crate::input::{Diagnostic, Place, Source, Span, did_you_mean, hint_if_misspelt, quoted};
use crate::syntax::ast::{At, Name};
use crate::syntax::grammar::{Definition, FUNCTIONS, Grammar, Level, Term};
use crate::tree::{Symbol, Symbols, is_operator};

/// Parsing a longer regex could take hundreds of megabytes.
const MAX_REGEX: usize = 1 << 16;

pub(super) struct Resolver<'a> {
    pub(super) source: &'a Source,
    /// Of all the layers. `None` if some could not be read.
    names: Option<&'a FxHashSet<&'a str>>,
    pub(super) rules: &'a mut Rules,
    errors: &'a mut Vec<Diagnostic>,
}

/// `layers` has at least one, and bases come first.
pub(super) fn resolve(layers: &[(Source, Grammar)], errors: &mut Vec<Diagnostic>) -> Rules {
    let written = || layers.iter().flat_map(|(_, grammar)| &grammar.rules);
    let names: Option<FxHashSet<&str>> =
        written().map(|rule| Some(rule.as_ref()?.name.it.as_str())).collect();
    let (last, top) = &layers[layers.len() - 1];
    let start = start_of(top, layers);
    if start.is_none() && names.is_some() {
        let error = Diagnostic::error("this grammar has no rule to start with")
            .at(Place::new(last, top.name.span.clone()), "");
        errors.push(error.with_hint("add one, such as `file = /[a-z]+/* -> words;`"));
    }
    let (name, start) = (top.name.it.clone(), start.cloned().unwrap_or_default());
    let mut rules = Rules {
        name,
        source: last.clone(),
        start,
        rules: BTreeMap::new(),
        operators: Symbols::default(),
        made_at: Vec::new(),
        lines_at: Vec::new(),
        any_case: false,
        warnings: Vec::new(),
        mistakes: Mistakes::default(),
    };
    for (source, grammar) in layers {
        let (mut resolver, mut own) = (
            Resolver { source, names: names.as_ref(), rules: &mut rules, errors },
            FxHashMap::default(),
        );
        for definition @ Definition { name, adds, .. } in grammar.rules.iter().flatten() {
            if let (Some(first), false) = (own.insert(&name.it, &name.span), adds) {
                resolver.report_duplicate("rule", name, first, "join the two with `|`");
            }
            resolver.define(definition);
        }
        resolver.declare_mistakes(grammar);
    }
    if let Some((name, rule)) = rules.endless().filter(|_| errors.is_empty()) {
        let error = Diagnostic::error(format!("the rule {} matches no text", quoted(name)))
            .at(rule.place.clone(), "each of its alternatives leads back to it");
        errors.push(error.with_hint("add an alternative that ends the recursion"));
    }
    mark_lexical(&mut rules);
    rules
}

/// That of the first base which has one, or else its own first rule.
fn start_of<'a>(grammar: &'a Grammar, layers: &'a [(Source, Grammar)]) -> Option<&'a String> {
    let mut starts = FxHashMap::default();
    for (_, layer) in layers {
        let inherited = layer.extends.iter().find_map(|base| starts.get(&base.it).copied());
        let mut own = layer.rules.iter().flatten().map(|rule| &rule.name.it);
        let start = inherited.or_else(|| own.find(|name| !SETTINGS.contains(&name.as_str())));
        starts.extend(start.map(|start| (&layer.name.it, start)));
    }
    starts.get(&grammar.name.it).copied()
}

fn mark_lexical(rules: &mut Rules) {
    let mut inner: Vec<&str> = vec!["blank", "comment"];
    for rule in rules.rules.values() {
        rule.walk(&mut |form, is_lexical| {
            inner.extend(if let (Form::Rule(name), true) = (form, is_lexical) {
                Some(&**name)
            } else {
                None
            })
        });
    }
    let syntactic = rules.reached([rules.start.as_str()], false);
    let lexical: Vec<String> =
        rules.reached(inner, true).difference(&syntactic).map(|&name| name.into()).collect();
    lexical.iter().for_each(|name| {
        rules.rules.get_mut(name).into_iter().for_each(|rule| rule.is_lexical = true)
    });
}

/// Whether `term` is nothing but a call of `function`.
fn is_call_of(function: &str, term: &Term) -> bool {
    match term {
        Term::Sequence(parts) | Term::Choice(parts) => {
            matches!(&parts[..], [only] if is_call_of(function, &only.it))
        }
        Term::Call(name, _) => name.it == function,
        _ => false,
    }
}

impl Resolver<'_> {
    fn error(&self, span: &Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(Place::new(self.source, span.clone()), "")
    }

    /// Reports that a rule or a mistake, as `kind` says, was already defined at `first`.
    pub(super) fn report_duplicate(&mut self, kind: &str, name: &Name, first: &Span, hint: &str) {
        let message = format!("the {kind} {} is defined twice", quoted(&name.it));
        let first = Place::new(self.source, first.clone());
        self.errors.push(self.error(&name.span, message).at(first, "first here").with_hint(hint));
    }

    /// Whether no definition was lost to an error of syntax. If one was, a name that seems unknown
    /// may be the name of that definition, and is not reported.
    pub(super) fn has_whole_syntax(&self) -> bool {
        self.names.is_some()
    }

    pub(super) fn has_rule(&self, name: &str) -> bool {
        self.names.is_some_and(|names| names.contains(name))
    }

    pub(super) fn fail(
        &mut self,
        span: &Span,
        message: impl Into<String>,
        hint: impl Into<String>,
    ) -> Form {
        self.errors.push(self.error(span, message).with_hint(hint));
        Form::Choice(Vec::new())
    }

    fn define(&mut self, Definition { name, adds, body, levels }: &Definition) {
        let base = self.rules.rules.remove(&name.it).filter(|_| *adds);
        if *adds && base.is_none() && self.names.is_some() {
            let hint = did_you_mean(&name.it, self.rules.rules.keys().map(String::as_str))
                .unwrap_or("define it with `=`".into());
            self.fail(&name.span, format!("there is no rule {} to add to", quoted(&name.it)), hint);
        }
        let mut rule = base.unwrap_or(Rule::empty(Place::new(self.source, name.span.clone())));
        levels
            .iter()
            .filter_map(|level| level.name.as_ref())
            .for_each(|name| self.check_level(name, &rule.levels));
        let own = match self.form(body) {
            Form::Sequence(parts) if parts.is_empty() && *adds && !levels.is_empty() => Vec::new(),
            Form::Choice(alternatives) => alternatives,
            one => vec![one],
        };
        rule.alternatives.splice(0..0, own);
        let operators: Vec<_> =
            levels.iter().flat_map(|level| self.level(level, &mut rule.levels)).collect();
        rule.operators.splice(0..0, operators);
        if name.it == "word"
            && !matches!((&rule.alternatives[..], levels.len()), ([Form::Regex(_)] | [], 0))
        {
            self.fail(&body.span, "`word` is not one regex", "write it as `word = /[a-z]\\w*/;`");
        }
        if name.it == "word" {
            self.rules.any_case = is_call_of("anycase", &body.it);
        }
        self.rules.rules.insert(name.it.clone(), rule);
    }

    /// A level that was meant to join one of the `known`, and is misspelt, would silently bind
    /// tighter than all.
    fn check_level(&mut self, name: &Name, known: &[Option<String>]) {
        let known = || known.iter().flatten().map(String::as_str);
        if let Some(hint) = hint_if_misspelt(&name.it, known())
            && known().all(|other| other != name.it)
        {
            let warning =
                Diagnostic::warning(format!("there is no level {} to join", quoted(&name.it)));
            let place = Place::new(self.source, name.span.clone());
            self.rules.warnings.push(
                warning.at(place, "this makes a new one, tighter than all others").with_hint(hint),
            );
        }
    }

    /// `known` are the names of the rule's levels so far.
    fn level(
        &mut self,
        Level { fixity, name, operators }: &Level,
        known: &mut Vec<Option<String>>,
    ) -> Vec<Operator> {
        let name = name.as_ref().map(|name| name.it.clone());
        let level =
            known.iter().position(|other| name.is_some() && *other == name).unwrap_or_else(|| {
                known.push(name);
                known.len() - 1
            });
        let Term::Choice(alternatives) = &operators.it else { return Vec::new() };
        let each = alternatives.iter().filter_map(|alternative| match &alternative.it {
            Term::Node(sign, node) => Some(Operator {
                fixity: *fixity,
                level,
                sign: self.form(sign),
                node: self.operator(node),
            }),
            _ => {
                (
                    self.fail(
                        &alternative.span,
                        "this operator makes no node",
                        "name one: `\"+\" -> plus`",
                    ),
                    None,
                )
                    .1
            }
        });
        each.collect()
    }

    fn operator(&mut self, name: &Name) -> Symbol {
        if !is_operator(&name.it) {
            let hint = "give it a name; an operator is no number and no `^name`, and has no space, `(`, `)`, `\"` or `;`";
            self.fail(
                &name.span,
                format!("a tree cannot have the operator {}", quoted(&name.it)),
                hint,
            );
        }
        let symbol = self.rules.operators.intern(&name.it);
        if symbol.0 as usize == self.rules.made_at.len() {
            self.rules.made_at.push(Place::new(self.source, name.span.clone()));
        }
        symbol
    }

    pub(super) fn form(&mut self, At { it: term, span }: &At<Term>) -> Form {
        if let Some(parts) = self.hidden(term) {
            return Form::Sequence(parts.into());
        }
        let mut wrapped = |wrapper, inner| Form::Wrapped(wrapper, self.form(inner).into());
        match term {
            Term::Repeat(inner, sign) => wrapped(Wrapper::repeating(*sign), inner),
            Term::Ahead(wanted, inner) => wrapped(Wrapper::Ahead(*wanted), inner),
            Term::Node(inner, name) => {
                Form::Wrapped(Wrapper::Node(self.operator(name)), self.form(inner).into())
            }
            Term::Sequence(parts) | Term::Choice(parts) if parts.len() == 1 => self.form(&parts[0]),
            Term::Sequence(parts) => {
                Form::Sequence(parts.iter().map(|part| self.form(part)).collect())
            }
            Term::Choice(parts) => Form::Choice(parts.iter().map(|part| self.form(part)).collect()),
            Term::Literal(text) => Form::Literal(text.clone()),
            Term::Regex(pattern) => match self.parse_regex(pattern, span) {
                Some(_) => Form::Regex(pattern.clone()),
                None => Form::Choice(Vec::new()),
            },
            Term::Touching => Form::Touching,
            Term::Call(function, arguments) => self.call(function, arguments),
            Term::Rule(name) => match self.names {
                Some(names) if names.contains(name.as_str()) => Form::Rule(name.clone()),
                Some(names) if name != "none" => {
                    let hint = hint_if_misspelt(name, names.iter().copied());
                    let hint = hint.or_else(|| {
                        FUNCTIONS
                            .split('|')
                            .any(|it| it == name)
                            .then(|| format!("put `(` right after `{name}`"))
                    });
                    self.fail(
                        span,
                        format!("there is no rule {}", quoted(name)),
                        hint.unwrap_or(format!("define it, or write `\"{name}\"` for a literal")),
                    )
                }
                _ => Form::Choice(Vec::new()),
            },
        }
    }

    /// Parses the regex that is written at `span`, slashes included, or reports why it is bad.
    pub(super) fn parse_regex(&mut self, pattern: &str, span: &Span) -> Option<Hir> {
        if pattern.len() > MAX_REGEX {
            let message = format!("this regex is over {MAX_REGEX} bytes long");
            self.fail(span, message, "split it into several alternatives");
            return None;
        }
        let (why, at) = match regex_syntax::parse(pattern) {
            Ok(parsed) => return Some(parsed),
            Err(regex_syntax::Error::Parse(error)) => {
                (error.kind().to_string(), error.span().start.offset)
            }
            Err(regex_syntax::Error::Translate(error)) => {
                (error.kind().to_string(), error.span().start.offset)
            }
            Err(error) => (error.to_string(), 0),
        };
        let hint = "the syntax is that of Rust's `regex`; for looking ahead there are `&` and `!`, and for a back-reference `fenced`";
        self.fail(&(span.start + 1 + at..span.end), format!("bad regex: {why}"), hint);
        None
    }
}
