//! Merges a grammar with those that it extends, and checks its names, its regexes and its
//! arguments.
//!
//! A grammar and its bases are *layers*, whose definitions are applied one after the other: `=`
//! replaces a rule, and `|=` puts more alternatives before its old ones. So these two layers give
//! the one rule `atom = /[a-z]+/ | /[0-9]+/`:
//!
//! ```text
//! grammar base is atom = /[0-9]+/; end
//! grammar more extends base is atom |= /[a-z]+/; end
//! ```
//!
//! Resolving goes on after an error, with `none` in the place of the bad form, so that one run
//! reports all the errors.

use std::collections::BTreeMap;

use regex_syntax::hir::Hir;
use rustc_hash::{FxHashMap, FxHashSet};

use super::antlr::is_of_antlr;
use super::form::{Form, Operator, Rule, Rules, SETTINGS, SonName, Wrapper};
use super::functions::is_function;
use super::load::Layer;
use super::mistakes::Mistakes;
use super::parameters::{Argument, Instances};
use super::tokens::{self, Declarations};
use crate::input::{Diagnostic, Place, Source, Span, did_you_mean, hint_if_misspelt, quoted};
use crate::syntax::ast::{At, Name};
use crate::syntax::grammar::{Definition, Fixity, Grammar, Kind, Level, Term};
use crate::tree::{Symbol, Symbols, is_operator};

/// The most bytes that a regex may have. Parsing a longer one could take hundreds of megabytes.
const MAX_REGEX: usize = 1 << 16;

/// Applies each layer to the rules of those before it.
pub(super) struct Resolver<'a, 'r> {
    /// The file of the definition that is being resolved.
    pub(super) source: &'a Source,
    /// The names of the rules of all the layers, or `None` if some rule has an error of syntax.
    names: Option<&'r FxHashSet<&'a str>>,
    pub(super) instances: Instances<'a>,
    pub(super) declarations: Declarations,
    /// While an instance is resolved: what its parameters stand for, and where it is first called.
    pub(super) arguments: FxHashMap<&'a str, Argument>,
    pub(super) instance_call: Option<Place>,
    pub(super) rules: &'r mut Rules,
    pub(super) errors: &'r mut Vec<Diagnostic>,
}

/// Merges `layers`, of which there is at least one, and in which bases come first. The result can
/// be made into a parser only if nothing was added to `errors`.
pub(super) fn resolve(layers: &[Layer], errors: &mut Vec<Diagnostic>) -> Rules {
    let definitions = layers.iter().flat_map(|layer| &layer.grammar.rules);
    let names: Option<FxHashSet<&str>> =
        definitions.map(|rule| Some(rule.as_ref()?.name.it.as_str())).collect();
    let top = &layers[layers.len() - 1];
    let start = start_rule(&top.grammar, layers);
    if start.is_none() && names.is_some() {
        let error = Diagnostic::error("this grammar has no rule to start with")
            .at(Place::new(&top.source, top.grammar.name.span.clone()), "");
        errors.push(error.with_hint("add one, such as `file = /[a-z]+/* -> words;`"));
    }
    let mut rules = Rules {
        name: top.grammar.name.it.clone(),
        source: top.source.clone(),
        start: start.cloned().unwrap_or_default(),
        rules: BTreeMap::new(),
        operators: Symbols::default(),
        made_at: Vec::new(),
        tags: Symbols::default(),
        lines_at: Vec::new(),
        any_case: false,
        warnings: Vec::new(),
        mistakes: Mistakes::default(),
        operand_names: vec![Default::default()],
        tokens: None,
    };
    let mut resolver = Resolver {
        source: &top.source,
        names: names.as_ref(),
        instances: Instances::of(layers),
        declarations: Declarations::of(layers, errors),
        arguments: FxHashMap::default(),
        instance_call: None,
        rules: &mut rules,
        errors,
    };
    for Layer { source, grammar, warnings } in layers {
        resolver.rules.warnings.extend_from_slice(warnings);
        resolver.source = source;
        if let Some(start) = &grammar.start {
            resolver.call_of_rule(&start.it, &start.span);
        }
        resolver.define_rules(grammar);
        resolver.declare_mistakes(grammar);
    }
    resolver.define_instances();
    resolver.warn_of_uncalled_rules();
    let declarations = resolver.declarations;
    if errors.is_empty() && names.is_some() && !rules.rules.contains_key(&rules.start) {
        let message = format!("the start rule {} has parameters", quoted(&rules.start));
        let error = Diagnostic::error(message)
            .at(Place::new(&top.source, top.grammar.name.span.clone()), "");
        errors.push(error.with_hint("give the rule with parameters another name"));
    }
    if errors.is_empty() {
        rules.check_captures(errors);
    }
    if errors.is_empty()
        && let Some((name, rule)) = rules.endless()
    {
        let error = Diagnostic::error(format!("the rule {} matches no text", quoted(name)))
            .at(rule.place.clone(), "each of its alternatives leads back to it");
        errors.push(error.with_hint("add an alternative that ends the recursion"));
    }
    if errors.is_empty() && names.is_some() {
        tokens::add_to(&mut rules, &declarations, errors);
    }
    mark_lexical(&mut rules);
    rules
}

/// Returns the name of the rule that `grammar` starts with. That is the one that it names, or else
/// the start of its first base which has one, or else its own first rule that is no setting, no
/// token and has no parameters.
fn start_rule<'a>(grammar: &'a Grammar, layers: &'a [Layer]) -> Option<&'a String> {
    let mut starts = FxHashMap::default();
    for Layer { grammar: layer, .. } in layers {
        let inherited = layer.extends.iter().find_map(|base| starts.get(&base.it).copied());
        let plain = layer
            .rules
            .iter()
            .flatten()
            .filter(|rule| rule.parameters.is_empty() && matches!(rule.kind, Kind::Rule));
        let mut own = plain.map(|rule| &rule.name.it);
        let first_own = || own.find(|name| !SETTINGS.contains(&name.as_str()));
        let named = layer.start.as_ref().map(|name| &name.it);
        if let Some(start) = named.or(inherited).or_else(first_own) {
            starts.insert(&layer.name.it, start);
        }
    }
    starts.get(&grammar.name.it).copied()
}

/// Sets [`Rule::is_lexical`] for the rules that only blanks, comments and tokens lead to.
fn mark_lexical(rules: &mut Rules) {
    let mut called_lexically = vec!["blank", "comment"];
    for rule in rules.rules.values() {
        rule.walk(&mut |form, is_lexical| match form {
            Form::Rule(name) if is_lexical => called_lexically.push(name),
            _ => {}
        });
    }
    let lexical = rules.reached(called_lexically, true);
    let syntactic = rules.reached([rules.start.as_str()], false);
    let only_lexical = Vec::from_iter(lexical.difference(&syntactic).map(|&name| name.to_owned()));
    for name in only_lexical {
        if let Some(rule) = rules.rules.get_mut(&name) {
            rule.is_lexical = true;
        }
    }
}

/// If `term` is nothing but a call of `function` with one argument, returns that.
fn argument_of<'a>(function: &str, term: &'a Term) -> Option<&'a At<Term>> {
    match term {
        Term::Sequence(parts) | Term::Choice(parts) if parts.len() == 1 => {
            argument_of(function, &parts[0].it)
        }
        Term::Call(name, arguments) if name.it == function && arguments.len() == 1 => {
            arguments.first()
        }
        _ => None,
    }
}

/// Returns the index of the level `name` among the `levels` of a rule. A level with a new name, or
/// with none, is added as the tightest.
fn join_or_add_level(levels: &mut Vec<Option<String>>, name: Option<&Name>) -> usize {
    let name = name.map(|name| name.it.clone());
    if name.is_some()
        && let Some(index) = levels.iter().position(|level| *level == name)
    {
        return index;
    }
    levels.push(name);
    levels.len() - 1
}

impl Resolver<'_, '_> {
    pub(super) fn place(&self, span: &Span) -> Place {
        Place::new(self.source, span.clone())
    }

    /// Reports an error at `span` of the layer's file.
    pub(super) fn report(
        &mut self,
        span: &Span,
        message: impl Into<String>,
        hint: impl Into<String>,
    ) {
        self.errors.push(Diagnostic::error(message).at(self.place(span), "").with_hint(hint));
    }

    /// Reports that a rule or a mistake, as `kind` says, was already defined at `first`.
    pub(super) fn report_duplicate(&mut self, kind: &str, name: &Name, first: &Span, hint: &str) {
        let error = Diagnostic::error(format!("the {kind} {} is defined twice", quoted(&name.it)))
            .at(self.place(&name.span), "")
            .at(self.place(first), "first here");
        self.errors.push(error.with_hint(hint));
    }

    /// Whether no definition was lost to an error of syntax. If one was, a name that seems unknown
    /// may be the name of that definition, and is not reported.
    pub(super) fn has_whole_syntax(&self) -> bool {
        self.names.is_some()
    }

    /// Whether any layer, even a later one, defines a rule `name`.
    pub(super) fn has_rule(&self, name: &str) -> bool {
        self.names.is_some_and(|names| names.contains(name))
    }

    fn define_rules(&mut self, grammar: &Grammar) {
        let mut places = FxHashMap::default();
        for definition in grammar.rules.iter().flatten() {
            let name = &definition.name;
            if let Some(earlier) = places.insert(&name.it, &name.span)
                && !definition.adds
            {
                self.report_duplicate("rule", name, earlier, "join the two with `|`");
            }
            if !self.check_parameters(definition) {
                self.define(&name.it, definition);
            }
        }
    }

    /// Applies one `name = …` or `name |= …` to the rule `name`, which may be an instance.
    pub(super) fn define(&mut self, name: &str, definition: &Definition) {
        let Definition { adds, body, levels, .. } = definition;
        let mut rule = self.take_rule_to_add_to(name, definition);
        for level_name in levels.iter().filter_map(|level| level.name.as_ref()) {
            self.check_level(level_name, &rule.levels);
        }
        let alternatives = match self.form(body) {
            // `e |= %left "+" -> add` adds only an operator, and no empty alternative.
            Form::Sequence(parts) if parts.is_empty() && *adds && !levels.is_empty() => Vec::new(),
            Form::Choice(alternatives) => alternatives,
            one => vec![one],
        };
        let mut operators = Vec::new();
        for level in levels {
            let index = join_or_add_level(&mut rule.levels, level.name.as_ref());
            operators.extend(self.operators(level, index));
        }
        rule.alternatives.splice(0..0, alternatives);
        rule.operators.splice(0..0, operators);

        if name == "word" {
            if !levels.is_empty() || !matches!(rule.alternatives[..], [Form::Regex(_)] | []) {
                let hint = "write it as `word = /[a-z]\\w*/;`";
                self.report(&body.span, "`word` is not one regex", hint);
            }
            self.rules.any_case = argument_of("anycase", &body.it).is_some();
        }
        self.rules.rules.insert(name.into(), rule);
    }

    /// Removes the `rule` that a definition is about. Returns it for a `|=`, and an empty one for
    /// `=`.
    fn take_rule_to_add_to(
        &mut self,
        rule: &str,
        Definition { name, adds, .. }: &Definition,
    ) -> Rule {
        match self.rules.rules.remove(rule) {
            Some(old) if *adds => return old,
            None if *adds && self.has_whole_syntax() => {
                let hint = did_you_mean(&name.it, self.rules.rules.keys().map(String::as_str))
                    .unwrap_or("define it with `=`".into());
                let message = format!("there is no rule {} to add to", quoted(&name.it));
                self.report(&name.span, message, hint);
            }
            _ => {}
        }
        Rule::empty(self.place(&name.span))
    }

    /// Warns if the `name` of a level is nearly one of the `known`. A level that was meant to join
    /// one of those, and is misspelt, would silently bind tighter than all.
    fn check_level(&mut self, name: &Name, known: &[Option<String>]) {
        let known = || known.iter().flatten().map(String::as_str);
        if let Some(hint) = hint_if_misspelt(&name.it, known())
            && known().all(|other| other != name.it)
        {
            let message = format!("there is no level {} to join", quoted(&name.it));
            let warning = Diagnostic::warning(message)
                .at(self.place(&name.span), "this makes a new one, tighter than all others");
            self.rules.warnings.push(warning.with_hint(hint));
        }
    }

    /// Resolves the operators of `level`, which has that `index` among the levels of its rule.
    fn operators(&mut self, level: &Level, index: usize) -> Vec<Operator> {
        let Term::Choice(alternatives) = &level.operators.it else { return Vec::new() };
        let mut operators = Vec::new();
        for alternative in alternatives {
            if let Term::Node(sign, node) = &alternative.it {
                operators.push(self.operator(level.fixity, index, sign, node));
            } else {
                let hint = "name one: `\"+\" -> plus`";
                self.report(&alternative.span, "this operator makes no node", hint);
            }
        }
        operators
    }

    /// Resolves one operator of the level with the index `level`. Its `sign` may have a named
    /// `operand()` on each side where the operator has one, and that of a prefix may be `lazy(…)`.
    fn operator(&mut self, fixity: Fixity, level: usize, sign: &At<Term>, node: &Name) -> Operator {
        let mut parts = if let Term::Sequence(parts) = &sign.it {
            &parts[..]
        } else {
            std::slice::from_ref(sign)
        };
        let mut operands = [None, None];
        if fixity != Fixity::Prefix
            && let Some(name) = parts.first().and_then(|part| self.name_of_operand(&part.it))
        {
            (operands[0], parts) = (Some(name), &parts[1..]);
        }
        if fixity != Fixity::Postfix
            && let Some(name) = parts.last().and_then(|part| self.name_of_operand(&part.it))
        {
            (operands[1], parts) = (Some(name), &parts[..parts.len() - 1]);
        }
        let may_be_lazy = fixity == Fixity::Prefix && !self.has_rule("lazy");
        let (sign, is_lazy) = match parts {
            [only] if may_be_lazy && let Some(inner) = argument_of("lazy", &only.it) => {
                (self.form(inner), true)
            }
            [only] => (self.form(only), false),
            _ => (self.sequence(parts), false),
        };
        let known = &mut self.rules.operand_names;
        let naming = known.iter().position(|names| *names == operands).unwrap_or_else(|| {
            known.push(operands.clone());
            known.len() - 1
        });
        let naming = u16::try_from(naming).unwrap_or_else(|_| {
            self.report(&node.span, "operands are named in over 65,535 ways", "use fewer names");
            0
        });
        Operator { fixity, level, sign, node: self.node_operator(node), operands, naming, is_lazy }
    }

    /// Returns the name, if `term` is `name:operand()`. With a rule `operand`, that is a call of
    /// it.
    fn name_of_operand(&self, term: &Term) -> Option<String> {
        let Term::Named(name, inner) = term else { return None };
        (argument_of("operand", &inner.it).is_some() && !self.has_rule("operand"))
            .then(|| name.it.clone())
    }

    /// Returns the symbol for the `name` after a `->`, and notes where each is first written.
    fn node_operator(&mut self, name: &Name) -> Symbol {
        if !is_operator(&name.it) {
            let message = format!("a tree cannot have the operator {}", quoted(&name.it));
            let hint = "give it a name; an operator is no number and no `^name`, and has no space, \
                        `(`, `)`, `\"` or `;`";
            self.report(&name.span, message, hint);
        }
        let symbol = self.rules.operators.intern(&name.it);
        let is_new = symbol.0 as usize == self.rules.made_at.len();
        if is_new {
            self.rules.made_at.push(self.place(&name.span));
        }
        symbol
    }

    /// Resolves a term as it is written into a form.
    pub(super) fn form(&mut self, At { it: term, span }: &At<Term>) -> Form {
        if let Some(parts) = self.rule_and_group(term) {
            return Form::Sequence(parts.into());
        }
        match term {
            Term::Repeat(inner, sign) => {
                Form::Wrapped(Wrapper::repeating(*sign), self.form(inner).into())
            }
            Term::Ahead(wanted, inner) => {
                Form::Wrapped(Wrapper::Ahead(*wanted), self.form(inner).into())
            }
            Term::Named(name, inner) => Form::Wrapped(self.naming(name), self.form(inner).into()),
            Term::Node(inner, name) => {
                Form::Wrapped(Wrapper::Node(self.node_operator(name)), self.form(inner).into())
            }
            Term::Sequence(parts) | Term::Choice(parts) if parts.len() == 1 => self.form(&parts[0]),
            Term::Sequence(parts) => self.sequence(parts),
            Term::Choice(parts) => Form::Choice(self.forms(parts)),
            Term::Literal(text) => Form::Literal(text.clone()),
            Term::Regex(pattern) => match self.parse_regex(pattern, span) {
                Some(_) => Form::Regex(pattern.clone()),
                None => Form::none(),
            },
            Term::Touching => Form::Touching,
            Term::Call(function, arguments) => self.call(function, arguments),
            Term::Rule(name) => self.call_of_rule(name, span),
        }
    }

    /// Returns the wrapper that gives sons this `name`.
    pub(super) fn naming(&self, name: &Name) -> Wrapper {
        Wrapper::Named(SonName { text: name.it.clone(), place: self.place(&name.span) })
    }

    fn sequence(&mut self, terms: &[At<Term>]) -> Form {
        let mut parts = Vec::new();
        for term in terms {
            match self.rule_and_group(&term.it) {
                Some(both) => parts.extend(both),
                None => parts.push(self.form(term)),
            }
        }
        Form::Sequence(parts)
    }

    pub(super) fn forms(&mut self, terms: &[At<Term>]) -> Vec<Form> {
        terms.iter().map(|term| self.form(term)).collect()
    }

    /// Resolves a bare name. `none` matches nothing, unless the grammar has a rule of that name.
    pub(super) fn call_of_rule(&mut self, name: &str, span: &Span) -> Form {
        if let Some(argument) = self.parameter(name) {
            return argument.form.clone();
        }
        let Some(names) = self.names else { return Form::none() };
        if self.instances.parameters(name).is_some() {
            let message = format!("the rule {} needs arguments", quoted(name));
            self.report(span, message, self.instances.usage(name));
            return Form::none();
        }
        if names.contains(name) {
            return Form::Rule(name.into());
        }
        if name != "none" {
            let known = names.iter().chain(self.arguments.keys()).copied();
            let hint = if let Some(hint) = hint_if_misspelt(name, known) {
                hint
            } else if is_function(name) {
                format!("put `(` right after `{name}`")
            } else {
                format!("define it, or write `\"{name}\"` for a literal")
            };
            self.report(span, format!("there is no rule {}", quoted(name)), hint);
        }
        Form::none()
    }

    /// Parses the regex that is written at `span`, slashes included, or reports why it is bad.
    pub(super) fn parse_regex(&mut self, pattern: &str, span: &Span) -> Option<Hir> {
        if pattern.len() > MAX_REGEX {
            let message = format!("this regex is over {MAX_REGEX} bytes long");
            self.report(span, message, "split it into several alternatives");
            return None;
        }
        let (why, offset) = match regex_syntax::parse(pattern) {
            Ok(parsed) => return Some(parsed),
            Err(regex_syntax::Error::Parse(error)) => {
                (error.kind().to_string(), error.span().start.offset)
            }
            Err(regex_syntax::Error::Translate(error)) => {
                (error.kind().to_string(), error.span().start.offset)
            }
            Err(error) => (error.to_string(), 0),
        };
        let hint = "the syntax is that of Rust's `regex`; for looking ahead there are `&` and `!`, \
                    and for a back-reference `fenced` and `same`";
        // In a `.g4`, the span is that of what the regex was made from, which has other offsets.
        let start = if is_of_antlr(self.source) { span.start } else { span.start + 1 + offset };
        self.report(&(start..span.end), format!("bad regex: {why}"), hint);
        None
    }
}
