//! Makes a grammar accept the holes of quotations.
//!
//! In the text that is parsed, [`MARK`] has the place of each `$` of a hole. A hole is the last
//! alternative wherever it may stand, so that no `delim` commits to it before the operators that
//! follow it have been tried.

use rustc_hash::FxHashSet;

use super::form::{Form, Rule, Rules, Wrapper};

pub(super) const MARK: &str = "\x01";
/// The rule that the text of a quotation is.
pub(super) const START: &str = "0 quotation";

/// What the holes that name no rule may stand for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Reach {
    /// The quotation's own rule, or one whose results that passes on.
    Own,
    Anything,
}

struct Opener<'a> {
    named: &'a [String],
    /// The rules that take holes with no name, and whether regexes do.
    nameless: FxHashSet<String>,
    reach: Reach,
}

impl Rules {
    /// The same with holes, of which some name the rules `named`.
    pub(super) fn with_holes(&self, start: &str, named: &[String], reach: Reach) -> Self {
        let mut nameless = FxHashSet::default();
        let mut pending: Vec<&str> = if reach == Reach::Own {
            vec![start]
        } else {
            self.rules.keys().map(|it| &**it).collect()
        };
        while let Some(name) = pending.pop() {
            if self.gives_results(name) && nameless.insert(name.to_owned()) {
                self.rules[name].alternatives.iter().for_each(|form| form.passed_on(&mut pending));
            }
        }
        let (opener, mut opened) = (Opener { named, nameless, reach }, self.clone());
        for (name, rule) in
            opened.rules.iter_mut().filter(|(name, rule)| !rule.is_lexical && *name != "word")
        {
            rule.alternatives
                .iter_mut()
                .chain(rule.operators.iter_mut().map(|it| &mut it.sign))
                .for_each(|form| opener.open(form));
            if !rule.operators.is_empty() {
                rule.alternatives.extend(opener.holes(name));
            }
        }
        let mut form = Form::Rule(start.into());
        opener.open(&mut form);
        let rule =
            Rule { alternatives: vec![form], operators: Vec::new(), ..self.rules[start].clone() };
        opened.rules.insert(START.into(), rule);
        opened
    }

    fn gives_results(&self, name: &str) -> bool {
        let mut gives = false;
        for name in self.reached([name], false) {
            self.rules[name].walk(&mut |form, _| {
                gives |= matches!(
                    form,
                    Form::Regex(_)
                        | Form::Fenced(_)
                        | Form::Wrapped(Wrapper::Node(_) | Wrapper::Token, _)
                );
            });
        }
        gives
    }
}

impl Form {
    /// Adds the rules that it calls outside of any node.
    fn passed_on<'a>(&'a self, rules: &mut Vec<&'a str>) {
        match self {
            Self::Rule(name) => rules.push(name),
            Self::Sequence(parts) | Self::Choice(parts) => {
                parts.iter().for_each(|part| part.passed_on(rules))
            }
            Self::Wrapped(
                Wrapper::Node(_) | Wrapper::Token | Wrapper::Drop | Wrapper::Ahead(_),
                _,
            ) => {}
            Self::Wrapped(_, inner) => inner.passed_on(rules),
            Self::Blanks(parts, _) => parts[1].passed_on(rules),
            _ => {}
        }
    }
}

impl Opener<'_> {
    fn holes(&self, rule: &str) -> Vec<Form> {
        let named = self.named.iter().find(|it| *it == rule).map(|name| hole(&format!("{name}:")));
        named.into_iter().chain(self.nameless.contains(rule).then(|| hole(""))).collect()
    }

    fn open(&self, form: &mut Form) {
        let holes = match form {
            Form::Rule(name) => self.holes(name),
            Form::Regex(_) | Form::Fenced(_) | Form::Wrapped(Wrapper::Token, _) => {
                Vec::from_iter((self.reach == Reach::Anything).then(|| hole("")))
            }
            Form::Sequence(parts) | Form::Choice(parts) => {
                return parts.iter_mut().for_each(|part| self.open(part));
            }
            Form::Wrapped(Wrapper::Ahead(false) | Wrapper::Drop, _) => return,
            Form::Wrapped(_, inner) => return self.open(inner),
            Form::Blanks(parts, _) => return self.open(&mut parts[1]),
            _ => return,
        };
        if !holes.is_empty() {
            *form = Form::Choice(
                [std::mem::replace(form, Form::End)].into_iter().chain(holes).collect(),
            );
        }
    }
}

/// It gives a value.
fn hole(prefix: &str) -> Form {
    let regex = Form::Regex(format!("{MARK}{}[^:{MARK}]+{MARK}", regex_syntax::escape(prefix)));
    Form::Wrapped(Wrapper::Label("a hole".into()), regex.into())
}
