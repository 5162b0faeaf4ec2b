//! Resolves the forms of a grammar file that take arguments.

use super::fence::Fence;
use super::form::{Comments, Form, Rule, Word, Wrapper};
use super::resolve::Resolver;
use crate::input::{Place, Span};
use crate::syntax::ast::{At, Name};
use crate::syntax::grammar::{Term, YIELDING};

impl Resolver<'_> {
    /// A function that a rule hides is that rule, and its bracket starts a group: `!drop("a")*` is
    /// `!drop ("a")*`.
    pub(super) fn hidden(&mut self, term: &Term) -> Option<[Form; 2]> {
        match term {
            Term::Call(name, arguments)
                if YIELDING.contains(&name.it.as_str()) && self.has_rule(&name.it) =>
            {
                let [group] = &arguments[..] else { return None };
                Some([Form::Rule(name.it.clone()), self.form(group)])
            }
            Term::Repeat(inner, sign) => self.hidden(&inner.it).map(|[rule, group]| {
                [rule, Form::Wrapped(Wrapper::repeating(*sign), group.into())]
            }),
            Term::Ahead(wanted, inner) => self
                .hidden(&inner.it)
                .map(|[rule, group]| [Form::Wrapped(Wrapper::Ahead(*wanted), rule.into()), group]),
            _ => None,
        }
    }

    pub(super) fn call(&mut self, function: &Name, arguments: &[At<Term>]) -> Form {
        let mut forms: Vec<Form> = arguments.iter().map(|argument| self.form(argument)).collect();
        forms.pop_if(|last| {
            arguments.len() == 1 && matches!(last, Form::Sequence(parts) if parts.is_empty())
        });
        let wrapped = |wrapper, inner: &Form| Form::Wrapped(wrapper, inner.clone().into());
        let word = |text: &String| Word { text: text.clone(), any_case: false, is_soft: false };
        let name = function.it.as_str();
        match (name, &forms[..]) {
            ("delim", [inner]) => wrapped(Wrapper::Delim, inner),
            ("token", [inner]) => wrapped(Wrapper::Token, inner),
            ("drop", [inner]) => wrapped(Wrapper::Drop, inner),
            ("indented", [inner]) => wrapped(Wrapper::Indented, inner),
            ("aligned", [inner]) => wrapped(Wrapper::Aligned, inner),
            ("offside", [inner]) => wrapped(Wrapper::Offside, inner),
            ("lines", [inner]) => {
                self.rules.lines_at.push(Place::new(self.source, function.span.clone()));
                wrapped(Wrapper::Lines(self.rules.lines_at.len() - 1), inner)
            }
            ("label", [Form::Literal(label), inner]) => {
                wrapped(Wrapper::Label(label.clone()), inner)
            }
            ("anycase", [Form::Regex(pattern)]) => Form::Regex(format!("(?i){pattern}")),
            ("anycase", [Form::Literal(text)]) => Form::Word(Word { any_case: true, ..word(text) }),
            ("anycase", [Form::Word(word)]) => Form::Word(Word { any_case: true, ..word.clone() }),
            ("soft", [Form::Literal(text)]) => Form::Word(Word { is_soft: true, ..word(text) }),
            ("soft", [Form::Word(word)]) => Form::Word(Word { is_soft: true, ..word.clone() }),
            ("separated" | "separated1", [item, separator]) => {
                let item = self.named(item, &arguments[0].span);
                let more =
                    wrapped(Wrapper::Many, &Form::Sequence(vec![separator.clone(), item.clone()]));
                let some = Form::Sequence(vec![item, more]);
                if name == "separated" { wrapped(Wrapper::Optional, &some) } else { some }
            }
            ("blanks", [blank, inner]) => {
                self.blanks((blank, &arguments[0].span), Comments::Skipped, inner)
            }
            ("blanks", [blank, Form::Choice(none), inner]) if none.is_empty() => {
                self.blanks((blank, &arguments[0].span), Comments::Off, inner)
            }
            ("spaced", []) => Form::Spaced,
            ("newline", []) => Form::NextLine,
            ("eof", []) => Form::End,
            ("fenced", [Form::Regex(open), kind @ (Form::Literal(close) | Form::Regex(close))]) => {
                match Fence::new(open, close, matches!(kind, Form::Regex(_))) {
                    Ok(fence) => Form::Fenced(fence.into()),
                    Err(message) => {
                        let hint = "`$1` stands for what the first `( )` of the regex matched";
                        self.fail(&arguments[1].span, message, hint)
                    }
                }
            }
            _ => {
                self.fail(&function.span, format!("`{name}` has the wrong arguments"), usage(name))
            }
        }
    }

    fn blanks(&mut self, (blank, span): (&Form, &Span), comments: Comments, inner: &Form) -> Form {
        Form::Blanks([self.named(blank, span), inner.clone()].into(), comments)
    }

    /// `form` as a rule, so that it can be used twice.
    fn named(&mut self, form: &Form, span: &Span) -> Form {
        let alternatives = match form {
            Form::Rule(_) => return form.clone(),
            Form::Choice(none) if none.is_empty() => return form.clone(),
            Form::Choice(alternatives) => alternatives.clone(),
            _ => vec![form.clone()],
        };
        let name = self
            .rules
            .rules
            .keys()
            .take_while(|name| name.starts_with(char::is_numeric))
            .count()
            .to_string();
        let rule = Rule { alternatives, ..Rule::empty(Place::new(self.source, span.clone())) };
        self.rules.rules.insert(name.clone(), rule);
        Form::Rule(name)
    }
}

fn usage(function: &str) -> String {
    let forms: &[&str] = match function {
        "label" => &[r#""a name", item"#],
        "separated" | "separated1" => &[r#"item, ",""#],
        "blanks" => &[r"/[ \t]+/, item", r"/[ \t]+/, none, item"],
        "fenced" => &[r#"/\[(=*)\[/, "]$1]""#, r"/<<(\w+)/, /(?m)^$1$/"],
        "anycase" => &[r#""select""#, "/[a-z]+/"],
        "soft" => &[r#""match""#],
        "spaced" | "newline" | "eof" => &[""],
        _ => &["item"],
    };
    format!(
        "write {}",
        Vec::from_iter(forms.iter().map(|it| format!("`{function}({it})`"))).join(" or ")
    )
}
