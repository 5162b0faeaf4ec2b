//! Prints a grammar as EBNF.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::graph::{Extensions, RuleKey};

/// A piece of EBNF, with how tightly it holds together.
#[derive(Clone)]
pub struct Form(Binding, String);

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    /// It matches no text, and vanishes from a choice.
    Never,
    Choice,
    Sequence,
    Operator,
    Atom,
    /// It matches only the empty text, and vanishes from a sequence.
    Empty,
}

impl Form {
    pub(crate) fn literal(text: &str) -> Self {
        if text.is_empty() { Self::sequence([]) } else { Self(Binding::Atom, format!("{text:?}")) }
    }

    pub(crate) fn regex(pattern: &str) -> Self {
        let escaped = |c: char| {
            if c == '/' {
                "\\/".into()
            } else if c.is_control() {
                c.escape_default().to_string()
            } else {
                c.to_string()
            }
        };
        Self(Binding::Atom, format!("/{}/", pattern.chars().map(escaped).collect::<String>()))
    }

    /// What EBNF has no notation for.
    pub(crate) fn prose(words: &str) -> Self {
        Self(Binding::Atom, format!("<{words}>"))
    }

    pub(crate) fn sequence(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts: Vec<_> = parts.into_iter().filter(|part| part.0 != Binding::Empty).collect();
        if parts.iter().any(|part| part.0 == Binding::Never) {
            return Self::choice([]);
        }
        Self::joined(parts, Binding::Sequence, " ")
            .unwrap_or_else(|| Self(Binding::Empty, "()".into()))
    }

    pub(crate) fn choice(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts = parts.into_iter().filter(|part| part.0 != Binding::Never).collect();
        Self::joined(parts, Binding::Choice, " | ")
            .unwrap_or_else(|| Self(Binding::Never, "<nothing matches>".into()))
    }

    fn joined(mut parts: Vec<Self>, binding: Binding, separator: &str) -> Option<Self> {
        if parts.len() < 2 {
            return parts.pop();
        }
        Some(Self(
            binding,
            parts
                .into_iter()
                .map(|part| part.at_least(binding))
                .collect::<Vec<_>>()
                .join(separator),
        ))
    }

    pub(crate) fn suffixed(self, operator: &str) -> Self {
        match self.0 {
            Binding::Never if operator != "+" => Self::sequence([]),
            _ => Self(Binding::Operator, self.at_least(Binding::Atom) + operator),
        }
    }

    pub(crate) fn prefixed(self, operator: &str) -> Self {
        Self(Binding::Operator, format!("{operator}{}", self.at_least(Binding::Atom)))
    }

    pub(crate) fn inside(self, function: &str) -> Self {
        Self(Binding::Atom, format!("{function}({})", self.1))
    }

    fn at_least(self, binding: Binding) -> String {
        if self.0 < binding { format!("({})", self.1) } else { self.1 }
    }
}

type Describe = Box<dyn FnOnce(&mut Ebnf, &Extensions) -> Form>;

/// The rules that a grammar's description has come across.
#[derive(Default)]
pub struct Ebnf {
    names: FxHashMap<RuleKey, String>,
    /// How many rules have each name. The members of a family may share one.
    uses: FxHashMap<String, usize>,
    waiting: VecDeque<(String, Describe)>,
}

impl Ebnf {
    /// A rule a line, starting with those that `start` mentions.
    pub(crate) fn of(extensions: &Extensions, start: impl FnOnce(&mut Self) -> Form) -> String {
        let (mut ebnf, mut text) = (Self::default(), String::new());
        start(&mut ebnf);
        while let Some((name, describe)) = ebnf.waiting.pop_front() {
            text += &format!("{name} = {} ;\n", describe(&mut ebnf, extensions).1);
        }
        text
    }

    /// A mention of a rule, whose body `describe` gives later.
    pub(crate) fn rule(&mut self, key: &RuleKey, describe: Describe) -> Form {
        let name = self.names.entry(key.clone()).or_insert_with(|| {
            let name = match *self
                .uses
                .entry(key.name().into())
                .and_modify(|uses| *uses += 1)
                .or_insert(1)
            {
                1 => key.name().into(),
                uses => format!("{}_{uses}", key.name()),
            };
            self.waiting.push_back((String::clone(&name), describe));
            name
        });
        Form(Binding::Atom, name.clone())
    }
}
