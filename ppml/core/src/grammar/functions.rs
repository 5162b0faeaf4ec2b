//! Resolves the forms of a grammar file that take arguments, such as `token(…)` and
//! `separated(…, ",")`. The manual calls them forms, and here they are *functions*.

use super::fence::Fence;
use super::form::{Comments, Form, Laziness, Rule, Tag, Word, Wrapper};
use super::resolve::Resolver;
use crate::input::{Diagnostic, Span, quoted};
use crate::syntax::ast::{At, Name};
use crate::syntax::grammar::Term;

/// The functions that are called even if the grammar has a plain rule of the same name.
const RESERVED: [&str; 12] = [
    "delim",
    "token",
    "separated1",
    "separated",
    "blanks",
    "lines",
    "indented",
    "newline",
    "spaced",
    "eof",
    "fenced",
    "label",
];

/// The functions that yield to a rule of the same name: with a rule `drop`, `drop(a)` is that rule
/// and then the group `(a)`.
const YIELDING: [&str; 12] = [
    "aligned",
    "offside",
    "anycase",
    "soft",
    "drop",
    "capture",
    "same",
    "indented-text",
    "deeper",
    "lazy",
    "any-token",
    "any-token-but",
];

pub(super) fn is_function(name: &str) -> bool {
    RESERVED.contains(&name) || YIELDING.contains(&name)
}

impl Resolver<'_, '_> {
    /// Whether `name(…)` is a call with arguments: of a rule with parameters, or of a function.
    fn takes_arguments(&self, name: &str) -> bool {
        if self.instances.parameters(name).is_some() {
            return self.parameter(name).is_none();
        }
        let is_hidden = self.has_rule(name) || self.parameter(name).is_some();
        RESERVED.contains(&name) || (YIELDING.contains(&name) && !is_hidden)
    }

    /// If `term` only looks like a call with arguments, returns what it really is: a rule, and then
    /// a group. So with a plain rule `drop`, `!drop("a")*` is `!drop ("a")*`.
    pub(super) fn rule_and_group(&mut self, term: &Term) -> Option<[Form; 2]> {
        match term {
            Term::Call(name, arguments) if !self.takes_arguments(&name.it) => {
                let [group] = &arguments[..] else { return None };
                Some([self.call_of_rule(&name.it, &name.span), self.form(group)])
            }
            Term::Repeat(inner, sign) => {
                let [rule, group] = self.rule_and_group(&inner.it)?;
                Some([rule, Form::Wrapped(Wrapper::repeating(*sign), group.into())])
            }
            Term::Named(name, inner) => {
                let [rule, group] = self.rule_and_group(&inner.it)?;
                Some([Form::Wrapped(self.naming(name), rule.into()), group])
            }
            Term::Ahead(wanted, inner) => {
                let [rule, group] = self.rule_and_group(&inner.it)?;
                Some([Form::Wrapped(Wrapper::Ahead(*wanted), rule.into()), group])
            }
            _ => None,
        }
    }

    /// Resolves `name(arguments)`, whatever the name is.
    pub(super) fn call(&mut self, name: &Name, arguments: &[At<Term>]) -> Form {
        if !self.takes_arguments(&name.it) {
            if self.has_rule(&name.it) || self.parameter(&name.it).is_some() {
                let message = format!("{} has no parameters", quoted(&name.it));
                self.report(
                    &name.span,
                    message,
                    "define it as `name(a, b) = …`, or remove the comma",
                );
                return Form::none();
            }
            return self.call_of_rule(&name.it, &name.span);
        }
        if self.instances.parameters(&name.it).is_some() {
            return self.call_of_instance(name, arguments);
        }
        match (name.it.as_str(), arguments) {
            ("capture", [tag, inner]) if let Some(tag) = self.tag(tag) => {
                Form::Wrapped(Wrapper::Capture(tag), self.form(inner).into())
            }
            ("same", [tag]) if let Some(tag) = self.tag(tag) => Form::Same(tag),
            ("capture" | "same", _) => self.wrong_arguments(name),
            _ => self.call_of_function(name, arguments),
        }
    }

    /// Resolves the first argument of a `capture` or a `same`, if it is a name.
    fn tag(&mut self, term: &At<Term>) -> Option<Tag> {
        let name = term.it.as_name()?;
        let number = self.rules.tags.intern(name).0;
        Some(Tag { name: name.into(), number, place: self.place(&term.span) })
    }

    fn wrong_arguments(&mut self, function: &Name) -> Form {
        let error = Diagnostic::error(format!("`{}` has the wrong arguments", function.it))
            .at(self.place(&function.span), "")
            .at(self.instance_call.clone(), "its rule is called here");
        self.errors.push(error.with_hint(usage(&function.it)));
        Form::none()
    }

    /// Resolves `function(arguments)`, or reports that it cannot take those arguments.
    fn call_of_function(&mut self, function: &Name, arguments: &[At<Term>]) -> Form {
        let mut forms = self.forms(arguments);
        // The parser reads `eof()` as a call with one argument, the empty sequence.
        if matches!(&forms[..], [Form::Sequence(parts)] if parts.is_empty()) {
            forms.clear();
        }
        let wrapped = |wrapper, inner: &Form| Form::Wrapped(wrapper, inner.clone().into());
        let name = function.it.as_str();
        match (name, &forms[..]) {
            ("delim", [inner]) => wrapped(Wrapper::Delim, inner),
            ("token", [inner]) => wrapped(Wrapper::Token, inner),
            ("drop", [inner]) => wrapped(Wrapper::Drop, inner),
            ("indented", [inner]) => wrapped(Wrapper::Indented, inner),
            ("aligned", [inner]) => wrapped(Wrapper::Aligned, inner),
            ("offside", [inner]) => wrapped(Wrapper::Offside, inner),
            ("lines", [inner]) => {
                self.rules.lines_at.push(self.place(&function.span));
                wrapped(Wrapper::Lines(self.rules.lines_at.len() - 1), inner)
            }
            ("label", [Form::Literal(label), inner]) => {
                wrapped(Wrapper::Label(label.clone()), inner)
            }
            ("anycase", [Form::Regex(pattern)]) => Form::Regex(format!("(?i){pattern}")),
            ("anycase", [Form::Literal(text)]) => {
                Form::Word(Word { any_case: true, ..Word::plain(text) })
            }
            ("anycase", [Form::Word(word)]) => Form::Word(Word { any_case: true, ..word.clone() }),
            ("soft", [Form::Literal(text)]) => {
                Form::Word(Word { is_soft: true, ..Word::plain(text) })
            }
            ("soft", [Form::Word(word)]) => Form::Word(Word { is_soft: true, ..word.clone() }),
            ("separated" | "separated1", [item, separator]) => {
                let item = self.as_rule(item, &arguments[0].span);
                let more =
                    wrapped(Wrapper::Many, &Form::Sequence(vec![separator.clone(), item.clone()]));
                let some = Form::Sequence(vec![item, more]);
                if name == "separated" { wrapped(Wrapper::Optional, &some) } else { some }
            }
            ("blanks", [blank, inner]) => {
                self.blanks(blank, &arguments[0].span, Comments::Skipped, inner)
            }
            ("blanks", [blank, Form::Choice(none), inner]) if none.is_empty() => {
                self.blanks(blank, &arguments[0].span, Comments::Off, inner)
            }
            (
                "lazy",
                [
                    Form::Wrapped(
                        wrapper @ (Wrapper::Optional | Wrapper::Many | Wrapper::AtLeastOne),
                        inner,
                    ),
                ],
            ) => self.lazy(wrapper, inner, &function.span),
            ("any-token", []) => self.wildcard(Vec::new(), &function.span),
            ("any-token-but", [_]) => self.wildcard(forms, &function.span),
            ("spaced", []) => Form::Spaced,
            ("newline", []) => Form::NextLine,
            ("deeper", []) => Form::DeeperLine,
            ("indented-text", []) => Form::IndentedText(None),
            ("indented-text", [Form::Regex(pattern)]) => Form::IndentedText(Some(pattern.clone())),
            ("eof", []) => Form::End,
            ("fenced", [Form::Regex(open), kind @ (Form::Literal(close) | Form::Regex(close))]) => {
                match Fence::new(open, close, matches!(kind, Form::Regex(_))) {
                    Ok(fence) => Form::Fenced(fence.into()),
                    Err(message) => {
                        let hint = "`$1` stands for what the first `( )` of the regex matched";
                        self.report(&arguments[1].span, message, hint);
                        Form::none()
                    }
                }
            }
            _ => self.wrong_arguments(function),
        }
    }

    /// Resolves `blanks(blank, inner)`, whose first argument is written at `span`.
    fn blanks(&mut self, blank: &Form, span: &Span, comments: Comments, inner: &Form) -> Form {
        Form::Blanks([self.as_rule(blank, span), inner.clone()].into(), comments)
    }

    /// Returns a call of a rule that reads `form`, for which an anonymous rule is added if need be.
    /// `none` stays as it is.
    ///
    /// A blank must be a rule. And `separated` uses its item twice, so nested calls would double
    /// the size of the grammar each time if the item were copied.
    pub(super) fn as_rule(&mut self, form: &Form, span: &Span) -> Form {
        let alternatives = match form {
            Form::Rule(_) => return form.clone(),
            Form::Choice(none) if none.is_empty() => return form.clone(),
            Form::Choice(alternatives) => alternatives.clone(),
            _ => vec![form.clone()],
        };
        Form::Rule(self.add_anonymous(alternatives, span).0)
    }

    /// Adds an anonymous rule, and returns its name with it.
    fn add_anonymous(&mut self, alternatives: Vec<Form>, span: &Span) -> (String, &mut Rule) {
        // Anonymous rules are named by their number, and digits sort before all other names.
        let name =
            self.rules.rules.values().take_while(|rule| rule.is_anonymous).count().to_string();
        let rule = Rule { alternatives, is_anonymous: true, ..Rule::empty(self.place(span)) };
        (name.clone(), self.rules.rules.entry(name).insert_entry(rule).into_mut())
    }

    /// Resolves `lazy(a?)`, `lazy(a*)` or `lazy(a+)`. The second is the rule `r = () | a r`.
    fn lazy(&mut self, repetition: &Wrapper, inner: &Form, span: &Span) -> Form {
        let item = if *repetition == Wrapper::AtLeastOne {
            self.as_rule(inner, span)
        } else {
            inner.clone()
        };
        let (name, rule) = self.add_anonymous(vec![Form::Sequence(Vec::new())], span);
        let round = Form::Sequence(vec![item.clone(), Form::Rule(name.clone())]);
        let (laziness, more) = if *repetition == Wrapper::Optional {
            (Laziness::Optional, item)
        } else {
            (Laziness::Repeated, round.clone())
        };
        rule.alternatives.push(more);
        rule.laziness = Some(laziness);
        if *repetition == Wrapper::AtLeastOne { round } else { Form::Rule(name) }
    }

    /// Resolves any token but the `excluded` ones. Its rule is filled once all tokens are known.
    fn wildcard(&mut self, excluded: Vec<Form>, span: &Span) -> Form {
        let (name, _) = self.add_anonymous(excluded, span);
        self.declarations.wildcards.push(name.clone());
        Form::Rule(name)
    }
}

/// Returns the hint that shows how `function` is called.
fn usage(function: &str) -> String {
    let forms: &[&str] = match function {
        "label" => &[r#""a name", item"#],
        "separated" | "separated1" => &[r#"item, ",""#],
        "blanks" => &[r"/[ \t]+/, item", r"/[ \t]+/, none, item"],
        "fenced" => &[r#"/\[(=*)\[/, "]$1]""#, r"/<<(\w+)/, /(?m)^$1$/"],
        "anycase" => &[r#""select""#, "/[a-z]+/"],
        "soft" => &[r#""match""#],
        "capture" => &["tag, item"],
        "same" => &["tag"],
        "indented-text" => &["", "/ +/"],
        "lazy" => &["item*", "item+", "item?"],
        "any-token-but" => &[r#"";" | NAME"#],
        "any-token" | "spaced" | "newline" | "deeper" | "eof" => &[""],
        _ => &["item"],
    };
    let calls = Vec::from_iter(forms.iter().map(|arguments| format!("`{function}({arguments})`")));
    format!("write {}", calls.join(" or "))
}
