//! Prints a grammar as EBNF.
//!
//! Each parser describes itself as a [`Form`], and forms are combined with no more brackets than
//! they need: the sequence of `"a" | "b"` and `c` is `("a" | "b") c`. A rule is described by its
//! name, and its body waits in the [`Ebnf`] for a line of its own, so recursion ends.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::graph::{Extensions, RuleKey};

/// A piece of EBNF, with how tightly it holds together.
#[derive(Clone)]
pub struct Form {
    binding: Binding,
    text: String,
}

/// The outermost construct of a form, from the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    /// The form matches no text, and vanishes from a choice.
    Never,
    Choice,
    Sequence,
    Operator,
    Atom,
    /// The form matches only the empty text, and vanishes from a sequence.
    Empty,
}

impl Form {
    fn atom(text: String) -> Self {
        Self { binding: Binding::Atom, text }
    }

    pub(crate) fn literal(text: &str) -> Self {
        if text.is_empty() { Self::sequence([]) } else { Self::atom(format!("{text:?}")) }
    }

    pub(crate) fn regex(pattern: &str) -> Self {
        let escaped = |c: char| match c {
            '/' => "\\/".into(),
            _ if c.is_control() => c.escape_default().to_string(),
            _ => c.to_string(),
        };
        Self::atom(format!("/{}/", pattern.chars().map(escaped).collect::<String>()))
    }

    /// Describes in words what EBNF has no notation for, as in `<a line break>`.
    pub(crate) fn prose(words: &str) -> Self {
        Self::atom(format!("<{words}>"))
    }

    /// Returns `parts` one after another. With none, that is the form of the empty text.
    pub(crate) fn sequence(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts: Vec<_> = parts.into_iter().filter(|it| it.binding != Binding::Empty).collect();
        if parts.iter().any(|part| part.binding == Binding::Never) {
            return Self::choice([]);
        }
        Self::joined(parts, Binding::Sequence, " ")
            .unwrap_or_else(|| Self { binding: Binding::Empty, text: "()".into() })
    }

    /// Returns the choice among `parts`. With none, that is the form that never matches.
    pub(crate) fn choice(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts = parts.into_iter().filter(|part| part.binding != Binding::Never).collect();
        Self::joined(parts, Binding::Choice, " | ")
            .unwrap_or_else(|| Self { binding: Binding::Never, text: "<nothing matches>".into() })
    }

    /// Puts `separator` between `parts`. A lone part stays as it is, and no part gives `None`.
    fn joined(mut parts: Vec<Self>, binding: Binding, separator: &str) -> Option<Self> {
        if parts.len() < 2 {
            return parts.pop();
        }
        let texts: Vec<_> = parts.into_iter().map(|part| part.bracketed_below(binding)).collect();
        Some(Self { binding, text: texts.join(separator) })
    }

    /// Puts an operator such as `*` after the form.
    pub(crate) fn suffixed(self, operator: &str) -> Self {
        // Any number of what never matches is the empty text.
        if self.binding == Binding::Never && operator != "+" {
            return Self::sequence([]);
        }
        Self { binding: Binding::Operator, text: self.bracketed_below(Binding::Atom) + operator }
    }

    /// Puts an operator such as `!` before the form.
    pub(crate) fn prefixed(self, operator: &str) -> Self {
        let text = format!("{operator}{}", self.bracketed_below(Binding::Atom));
        Self { binding: Binding::Operator, text }
    }

    /// Makes the form the argument of `function`, as in `delim(a b)`.
    pub(crate) fn inside(self, function: &str) -> Self {
        Self::atom(format!("{function}({})", self.text))
    }

    /// Returns the text, in brackets if the form holds together less tightly than `binding`.
    fn bracketed_below(self, binding: Binding) -> String {
        if self.binding < binding { format!("({})", self.text) } else { self.text }
    }
}

/// Gives the form of a rule's body, with the alternatives that the extensions add.
type Describe = Box<dyn FnOnce(&mut Ebnf, &Extensions) -> Form>;

/// The rules that a grammar's description has come across.
#[derive(Default)]
pub struct Ebnf {
    /// The name under which each rule is printed.
    names: FxHashMap<RuleKey, String>,
    /// How many rules have each name. The members of a family may share one.
    uses: FxHashMap<String, usize>,
    /// The rules that were mentioned and have no line yet, each with its printed name.
    waiting: VecDeque<(String, Describe)>,
}

impl Ebnf {
    /// Returns a line for each rule that `start` mentions, and for each rule that those lead to.
    pub(crate) fn of(extensions: &Extensions, start: impl FnOnce(&mut Self) -> Form) -> String {
        let mut ebnf = Self::default();
        start(&mut ebnf);
        let mut text = String::new();
        while let Some((name, describe)) = ebnf.waiting.pop_front() {
            text += &format!("{name} = {} ;\n", describe(&mut ebnf, extensions).text);
        }
        text
    }

    /// Returns the name of a rule as a form. If the rule is new, `describe` is kept to give its
    /// body later. The second rule that is called `item` is printed as `item_2`.
    pub(crate) fn rule(&mut self, key: &RuleKey, describe: Describe) -> Form {
        if let Some(name) = self.names.get(key) {
            return Form::atom(name.clone());
        }
        let uses = self.uses.entry(key.name().into()).or_default();
        *uses += 1;
        let name = if *uses == 1 { key.name().into() } else { format!("{}_{uses}", key.name()) };
        self.names.insert(key.clone(), String::clone(&name));
        self.waiting.push_back((String::clone(&name), describe));
        Form::atom(name)
    }
}
