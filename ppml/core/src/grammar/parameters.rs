//! Makes ordinary rules of those that have parameters.
//!
//! Each call with other arguments gives an *instance*: a copy of the rule with those in the place
//! of its parameters, which is named after the call. So no later step knows of parameters.
//!
//! ```text
//! row = list(number, ",");                  row = `list(number, ",")`;
//! list(item, sign) = item (sign item)*;     `list(number, ",")` = number ("," number)*;
//! ```
//!
//! Instances are made once all layers have been read, since a later one may change the rule.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::form::{Form, SETTINGS};
use super::load::Layer;
use super::resolve::Resolver;
use crate::input::{Diagnostic, Place, Source, counted, quoted};
use crate::syntax::ast::{At, Name};
use crate::syntax::grammar::{Definition, Term};

/// How many instances a grammar may have. `f(x) = x | f(x x)` would have no end of them.
const MAX_INSTANCES: usize = 2000;
/// How many bytes the rules of all instances may have together, as they are written.
const MAX_COPIED: usize = 4 << 20;
/// How many parts an argument may have, with those of the arguments in it. Diagrams and derived
/// specs write it out, and one that is used twice at each call would double each time.
const MAX_PARTS: usize = 2000;
/// How many characters of an argument go into the name of an instance.
const MAX_SHOWN: usize = 24;

const ENDLESS: &str = "a rule that calls itself must come back to arguments that it has had";

/// What a parameter stands for in one instance.
#[derive(Clone)]
pub(super) struct Argument {
    /// Arguments that are written alike, and have the same arguments in them, have one number.
    number: usize,
    /// How it appears in the name of an instance.
    shown: String,
    /// What counts towards [`MAX_PARTS`].
    parts: usize,
    /// A terminal or the call of a rule, and so cheap to copy.
    pub(super) form: Form,
}

/// A definition, with the file that it is in.
type Written<'a> = (&'a Source, &'a Definition);

/// An instance that has been called, and has no rule yet.
struct Wanted<'a> {
    name: String,
    definitions: Vec<Written<'a>>,
    arguments: Vec<Argument>,
    call: Place,
}

/// The rules with parameters of all layers, and their instances so far.
#[derive(Default)]
pub(super) struct Instances<'a> {
    /// For each such rule, its last `=` and each `|=` after that.
    definitions: BTreeMap<&'a str, Vec<Written<'a>>>,
    /// The arguments, by how they are written.
    arguments: FxHashMap<String, Argument>,
    /// The name of each instance, by its rule and the numbers of its arguments.
    names: FxHashMap<(&'a str, Vec<usize>), String>,
    taken_names: FxHashSet<String>,
    wanted: Vec<Wanted<'a>>,
    /// The bytes that count towards [`MAX_COPIED`].
    copied: usize,
}

impl<'a> Instances<'a> {
    /// Finds the rules that have parameters once all `layers` are applied.
    pub(super) fn of(layers: &'a [Layer]) -> Self {
        let mut definitions = BTreeMap::<_, Vec<_>>::new();
        for Layer { source, grammar, .. } in layers {
            for definition in grammar.rules.iter().flatten() {
                let name = definition.name.it.as_str();
                if !definition.adds {
                    definitions.remove(name);
                }
                if !definition.adds && !definition.parameters.is_empty() {
                    definitions.insert(name, vec![(source, definition)]);
                } else if let Some(earlier) = definitions.get_mut(name) {
                    earlier.push((source, definition));
                }
            }
        }
        Self { definitions, ..Self::default() }
    }

    /// Returns the parameters of the rule `name`, if it has any.
    pub(super) fn parameters(&self, name: &str) -> Option<&'a [Name]> {
        Some(&self.definitions.get(name)?[0].1.parameters)
    }

    /// Returns the hint that shows how the rule `name` is called.
    pub(super) fn usage(&self, name: &str) -> String {
        let names = self.parameters(name).unwrap_or_default().iter().map(|it| it.it.as_str());
        format!(
            "write `{name}({})`, with no space before the bracket",
            Vec::from_iter(names).join(", ")
        )
    }
}

impl<'a> Resolver<'a, '_> {
    /// Checks the parameters of a `definition`, and returns whether it is left to the instances.
    pub(super) fn check_parameters(&mut self, definition: &Definition) -> bool {
        let Definition { name, parameters, adds, .. } = definition;
        let mut seen = FxHashMap::default();
        for parameter in parameters {
            if let Some(first) = seen.insert(&parameter.it, &parameter.span) {
                self.report_duplicate("parameter", parameter, first, "rename one of them");
            }
        }
        let wanted = self.instances.parameters(&name.it);
        let count = wanted.map_or(0, <[_]>::len);
        if !parameters.is_empty() && SETTINGS.contains(&name.it.as_str()) {
            let message = format!("the rule {} cannot have parameters", quoted(&name.it));
            self.report(&name.span, message, "it is a setting; give this rule another name");
        } else if *adds && parameters.len() != count && self.has_whole_syntax() {
            let rule = quoted(&name.it);
            let message = format!(
                "there is no rule {rule} with {} to add to",
                counted(parameters.len(), "parameter")
            );
            self.report(&name.span, message, "`|=` needs as many parameters as the rule has");
        }
        wanted.is_some() || !parameters.is_empty()
    }

    /// Resolves the call of a rule with parameters, to that of its instance.
    pub(super) fn call_of_instance(&mut self, name: &Name, arguments: &[At<Term>]) -> Form {
        let Some((&rule, definitions)) = self.instances.definitions.get_key_value(&*name.it) else {
            return Form::none();
        };
        let definitions = definitions.clone();
        let count = definitions[0].1.parameters.len();
        if arguments.len() != count {
            let takes = counted(count, "argument");
            let message =
                format!("the rule {} takes {takes}, not {}", quoted(rule), arguments.len());
            self.report(&name.span, message, self.instances.usage(rule));
            return Form::none();
        }
        if let Some(large) = arguments.iter().find(|term| self.parts(&term.it) > MAX_PARTS) {
            let message = format!("this argument grows to over {MAX_PARTS} parts");
            self.report(&large.span, message, format!("make it a rule of its own; {ENDLESS}"));
            return Form::none();
        }
        let arguments = Vec::from_iter(arguments.iter().map(|term| self.argument(term)));
        let key = (rule, Vec::from_iter(arguments.iter().map(|it| it.number)));
        if let Some(known) = self.instances.names.get(&key) {
            return Form::Rule(known.clone());
        }

        for (_, Definition { name, body, levels, .. }) in &definitions {
            let end = levels.last().map_or(body.span.end, |level| level.operators.span.end);
            self.instances.copied += end.saturating_sub(name.span.start);
        }
        if self.instances.names.len() >= MAX_INSTANCES || self.instances.copied > MAX_COPIED {
            let message =
                format!("the rule {} is called with too many different arguments", quoted(rule));
            self.report(&name.span, message, ENDLESS);
            return Form::none();
        }
        let shown = Vec::from_iter(arguments.iter().map(|it| it.shown.as_str())).join(", ");
        let mut instance = format!("{rule}({shown})");
        if !self.instances.taken_names.insert(instance.clone()) {
            instance = format!("{instance} {}", self.instances.names.len());
        }
        self.instances.names.insert(key, instance.clone());
        let call = self.place(&name.span);
        self.instances.wanted.push(Wanted { name: instance.clone(), definitions, arguments, call });
        Form::Rule(instance)
    }

    /// Resolves one argument of a call, unless one that is written alike has been.
    fn argument(&mut self, term: &At<Term>) -> Argument {
        if let Some(name) = term.it.as_name()
            && let Some(passed_on) = self.parameter(name)
        {
            return passed_on.clone();
        }
        let key = self.written(&term.it, |argument| format!("#{}", argument.number));
        if let Some(known) = self.instances.arguments.get(&key) {
            return known.clone();
        }
        let form = match self.form(term) {
            Form::Sequence(parts) if parts.is_empty() => Form::Sequence(parts),
            large
            @ (Form::Sequence(_) | Form::Choice(_) | Form::Wrapped(..) | Form::Blanks(..)) => {
                self.as_rule(&large, &term.span)
            }
            small => small,
        };
        let mut shown = self.written(&term.it, |argument| argument.shown.clone());
        if let Some((cut, _)) = shown.char_indices().nth(MAX_SHOWN) {
            shown.replace_range(cut.., "…");
        }
        let (number, parts) = (self.instances.arguments.len(), self.parts(&term.it));
        let argument = Argument { number, shown, parts, form };
        self.instances.arguments.insert(key, argument.clone());
        argument
    }

    /// Returns what the parameter `name` stands for, if the rule being resolved has one.
    pub(super) fn parameter(&self, name: &str) -> Option<&Argument> {
        self.arguments.get(name)
    }

    /// Counts the parts of `term`, with each parameter written out.
    fn parts(&self, term: &Term) -> usize {
        let of_name = |name: &str| self.parameter(name).map_or(1, |argument| argument.parts);
        let of_all = |all: &[At<Term>]| all.iter().map(|part| self.parts(&part.it)).sum::<usize>();
        match term {
            Term::Rule(name) => of_name(name),
            Term::Sequence(all) | Term::Choice(all) => of_all(all).max(1),
            Term::Call(name, all) => of_name(&name.it) + of_all(all),
            Term::Node(inner, _)
            | Term::Named(_, inner)
            | Term::Repeat(inner, _)
            | Term::Ahead(_, inner) => 1 + self.parts(&inner.it),
            Term::Literal(_) | Term::Regex(_) | Term::Touching => 1,
        }
    }

    /// Writes `term` on one line, with each parameter as `show` gives its argument.
    fn written(&self, term: &Term, show: fn(&Argument) -> String) -> String {
        let name = |name: &str| self.parameter(name).map_or(name.into(), show);
        let all = |parts: &[At<Term>], separator| {
            Vec::from_iter(parts.iter().map(|part| self.written(&part.it, show))).join(separator)
        };
        match term {
            Term::Literal(text) => format!("{text:?}"),
            Term::Regex(pattern) => format!("/{pattern}/"),
            Term::Rule(rule) => name(rule),
            Term::Sequence(parts) | Term::Choice(parts) if parts.len() == 1 => all(parts, ""),
            Term::Sequence(parts) if parts.is_empty() => String::new(),
            Term::Sequence(parts) => format!("({})", all(parts, " ")),
            Term::Choice(parts) => format!("({})", all(parts, " | ")),
            Term::Node(inner, node) => {
                format!("({} -> {})", self.written(&inner.it, show), node.it)
            }
            Term::Named(son, inner) => format!("({}:{})", son.it, self.written(&inner.it, show)),
            Term::Repeat(inner, sign) => format!("{}{sign}", self.written(&inner.it, show)),
            Term::Ahead(wanted, inner) => {
                format!("({}{})", if *wanted { '&' } else { '!' }, self.written(&inner.it, show))
            }
            Term::Touching => "~".into(),
            // A tag is no parameter, even if it is named as one is.
            Term::Call(function, parts)
                if matches!(function.it.as_str(), "capture" | "same")
                    && let Some(tag) = parts[0].it.as_name()
                    && self.parameter(tag).is_some() =>
            {
                format!("{}({tag}:{})", name(&function.it), all(parts, ", "))
            }
            Term::Call(function, parts) => format!("{}({})", name(&function.it), all(parts, ", ")),
        }
    }

    /// Makes the rule of each instance that has been called, and of those that these call.
    pub(super) fn define_instances(&mut self) {
        while let Some(Wanted { name, definitions, arguments, call }) = self.instances.wanted.pop()
        {
            self.instance_call = Some(call);
            for (source, definition) in definitions {
                let parameters = definition.parameters.iter().map(|it| it.it.as_str());
                self.arguments = parameters.zip(arguments.iter().cloned()).collect();
                self.source = source;
                self.define(&name, definition);
            }
        }
    }

    /// Warns of the rules with parameters that are never called, and so have no instance for
    /// `ppml check` to find. Those of a base may be meant for other grammars.
    pub(super) fn warn_of_uncalled_rules(&mut self) {
        let called = FxHashSet::from_iter(self.instances.names.keys().map(|(rule, _)| *rule));
        for (name, definitions) in &self.instances.definitions {
            let (source, definition) = definitions[0];
            if !called.contains(name) && source.name() == self.rules.source.name() {
                let warning =
                    Diagnostic::warning(format!("the rule {} is never used", quoted(name)))
                        .at(Place::new(source, definition.name.span.clone()), "");
                self.rules.warnings.push(warning.with_hint("use it or remove it"));
            }
        }
    }
}
