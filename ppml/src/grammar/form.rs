//! A grammar whose names are resolved and whose extensions are merged.

use std::collections::BTreeMap;
use std::sync::Arc;

use regex_syntax::hir::{Class, Hir, HirKind};
use rustc_hash::FxHashSet;

use super::fence::Fence;
use super::mistakes::Mistakes;
use crate::input::{Diagnostic, Place, Source};
use crate::sorting::Sort as _;
use crate::syntax::grammar::Fixity;
use crate::tree::{Symbol, Symbols};

/// The rules that say how to read the others.
pub(crate) const SETTINGS: [&str; 3] = ["blank", "comment", "word"];

#[derive(Clone)]
pub(crate) enum Form {
    Literal(String),
    Word(Word),
    Regex(String),
    Fenced(Arc<Fence>),
    Rule(String),
    Sequence(Vec<Form>),
    /// With none, it never matches.
    Choice(Vec<Form>),
    Wrapped(Wrapper, Box<Form>),
    /// A blank, which is a rule or nothing, and what is read with it.
    Blanks(Box<[Form; 2]>, Comments),
    Touching,
    Spaced,
    NextLine,
    End,
}

/// A literal under `anycase` or `soft`.
#[derive(Clone)]
pub(crate) struct Word {
    pub(crate) text: String,
    pub(super) any_case: bool,
    /// It is a whole word, and `word` still matches it.
    pub(super) is_soft: bool,
}

/// What a local blank does with comments.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Comments {
    Skipped,
    Off,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Wrapper {
    Node(Symbol),
    Optional,
    Many,
    AtLeastOne,
    Ahead(bool),
    Delim,
    Token,
    Drop,
    /// With its index in [`Rules::lines_at`].
    Lines(usize),
    Indented,
    Aligned,
    Offside,
    Label(String),
}

impl Wrapper {
    /// That of `?`, `*` or `+`.
    pub(super) fn repeating(sign: char) -> Self {
        match sign {
            '?' => Self::Optional,
            '*' => Self::Many,
            _ => Self::AtLeastOne,
        }
    }
}

/// An operator's fixity, level and node.
pub(super) type Role = (Fixity, u32, Symbol);

#[derive(Clone)]
pub(crate) struct Operator {
    pub(crate) fixity: Fixity,
    /// A higher one binds more tightly.
    pub(crate) level: usize,
    pub(crate) sign: Form,
    pub(crate) node: Symbol,
}

#[derive(Clone)]
pub(crate) struct Rule {
    pub(crate) place: Place,
    pub(crate) alternatives: Vec<Form>,
    /// If there are any, the alternatives are their operands.
    pub(crate) operators: Vec<Operator>,
    /// The name of each level.
    pub(crate) levels: Vec<Option<String>>,
    /// Only blanks, comments and tokens use it, so its literals are no keywords.
    pub(crate) is_lexical: bool,
}

#[derive(Clone)]
pub(crate) struct Rules {
    pub(crate) name: String,
    /// That of the last grammar.
    pub(crate) source: Source,
    /// One that stands for a part of another has a number for its name.
    pub(crate) rules: BTreeMap<String, Rule>,
    pub(crate) start: String,
    /// The operators of nodes, with where each is first made.
    pub(crate) operators: Symbols,
    pub(crate) made_at: Vec<Place>,
    /// Where each `lines` is written.
    pub(super) lines_at: Vec<Place>,
    /// `word` is written with `anycase`, which then holds for all keywords.
    pub(super) any_case: bool,
    /// What was suspect in the file as it was written.
    pub(crate) warnings: Vec<Diagnostic>,
    pub(super) mistakes: Mistakes,
}

impl Form {
    /// Gives itself and each part of it to `visit`, with whether that is inside a token or a blank.
    pub(crate) fn walk<'a>(&'a self, is_lexical: bool, visit: &mut impl FnMut(&'a Self, bool)) {
        visit(self, is_lexical);
        match self {
            Self::Sequence(parts) | Self::Choice(parts) => {
                parts.iter().for_each(|part| part.walk(is_lexical, visit))
            }
            Self::Wrapped(wrapper, inner) => {
                inner.walk(is_lexical || *wrapper == Wrapper::Token, visit)
            }
            Self::Blanks(parts, _) => {
                parts[0].walk(true, visit);
                parts[1].walk(is_lexical, visit);
            }
            _ => {}
        }
    }

    /// Whether some way through it calls only rules that are `finite`.
    fn can_end(&self, finite: &FxHashSet<&str>) -> bool {
        match self {
            Self::Rule(name) => finite.contains(name.as_str()),
            Self::Sequence(parts) => parts.iter().all(|part| part.can_end(finite)),
            Self::Choice(parts) => {
                parts.is_empty() || parts.iter().any(|part| part.can_end(finite))
            }
            Self::Wrapped(Wrapper::Optional | Wrapper::Many | Wrapper::Ahead(false), _) => true,
            Self::Wrapped(_, inner) => inner.can_end(finite),
            Self::Blanks(parts, _) => parts[1].can_end(finite),
            _ => true,
        }
    }
}

/// Whether `character` is in a literal or a class of a regex.
fn can_read(regex: &Hir, character: char) -> bool {
    match regex.kind() {
        HirKind::Literal(literal) => String::from_utf8_lossy(&literal.0).contains(character),
        HirKind::Class(Class::Unicode(class)) => {
            class.iter().any(|range| (range.start()..=range.end()).contains(&character))
        }
        kind => kind.subs().iter().any(|part| can_read(part, character)),
    }
}

impl Operator {
    pub(super) fn role(&self) -> Role {
        (self.fixity, self.level as u32, self.node)
    }
}

impl Rule {
    pub(super) fn empty(place: Place) -> Self {
        Self {
            place,
            alternatives: Vec::new(),
            operators: Vec::new(),
            levels: Vec::new(),
            is_lexical: false,
        }
    }

    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Form, bool)) {
        let signs = self.operators.iter().map(|operator| &operator.sign);
        self.alternatives.iter().chain(signs).for_each(|form| form.walk(self.is_lexical, visit));
    }
}

impl Rules {
    /// The names of `from` and of the rules that they lead to, through tokens and blanks too if
    /// `all`.
    pub(crate) fn reached<'a>(
        &'a self,
        from: impl IntoIterator<Item = &'a str>,
        all: bool,
    ) -> FxHashSet<&'a str> {
        let (mut pending, mut seen) = (Vec::from_iter(from), FxHashSet::default());
        while let Some(name) = pending.pop() {
            let Some(rule) = self.rules.get(name).filter(|_| seen.insert(name)) else { continue };
            rule.walk(&mut |form, is_lexical| match form {
                Form::Rule(other) if all || !is_lexical => pending.push(other),
                _ => {}
            });
        }
        seen
    }

    /// The first rule that needs itself in each of its alternatives, and so matches no text.
    pub(crate) fn endless(&self) -> Option<(&str, &Rule)> {
        let mut open: Vec<_> =
            self.rules.iter().map(|(name, rule)| (name.as_str(), rule)).collect();
        // Rules mostly call later ones, so this order takes few rounds.
        open.order_by_key(|(_, rule)| std::cmp::Reverse(rule.place.span.start));
        let (mut finite, mut before) = (FxHashSet::default(), usize::MAX);
        while open.len() < std::mem::replace(&mut before, open.len()) {
            open.retain(|&(name, Rule { alternatives, .. })| {
                let ends = alternatives.is_empty()
                    || alternatives.iter().any(|form| form.can_end(&finite));
                !(ends && finite.insert(name))
            });
        }
        open.into_iter().rev().find(|&(name, rule)| {
            let mut called = Vec::new();
            rule.walk(&mut |form, _| {
                called.extend(if let Form::Rule(it) = form { Some(&**it) } else { None })
            });
            called.retain(|other| !finite.contains(other));
            !name.starts_with(char::is_numeric) && self.reached(called, true).contains(name)
        })
    }

    /// Whether any rule has a form that is `wanted`.
    pub(crate) fn uses(&self, wanted: impl Fn(&Form) -> bool) -> bool {
        let mut found = false;
        self.rules.values().for_each(|rule| rule.walk(&mut |form, _| found |= wanted(form)));
        found
    }

    /// Whether `character` can be in text that is in no tree: in a literal, or under a `drop`.
    pub(crate) fn may_leave_out(&self, character: char) -> bool {
        let lower = character.to_lowercase().to_string();
        let spells = |text: &str, any_case| {
            text.contains(character) || (any_case && text.to_lowercase().contains(&lower))
        };
        let is_in_regex = |form: &Form| matches!(form, Form::Regex(it) if regex_syntax::parse(it).is_ok_and(|it| can_read(&it, character)));
        self.uses(|form| match form {
            Form::Literal(text) => spells(text, self.any_case),
            Form::Word(word) => spells(&word.text, self.any_case || word.any_case),
            Form::Wrapped(Wrapper::Drop, inner) => {
                let (mut found, mut called) = (false, Vec::new());
                inner.walk(false, &mut |form, _| match form {
                    Form::Rule(name) => called.push(name.as_str()),
                    _ => found |= is_in_regex(form),
                });
                self.reached(called, true).iter().for_each(|&name| {
                    self.rules[name].walk(&mut |form, _| found |= is_in_regex(form))
                });
                found
            }
            _ => false,
        })
    }

    /// Whether round brackets can stand around one tree, as they do to group.
    #[cfg(feature = "cli")]
    pub(crate) fn has_brackets(&self) -> bool {
        self.uses(|form| {
            let Form::Sequence(parts) = form else { return false };
            let is_one = |form: &Form| !matches!(form, Form::Sequence(_) | Form::Wrapped(Wrapper::Many | Wrapper::AtLeastOne | Wrapper::Optional, _));
            matches!(&parts[..], [Form::Literal(open), inner, Form::Literal(close)] if open == "(" && close == ")" && is_one(inner))
        })
    }

    /// The regex of `word`.
    pub(crate) fn word(&self) -> Option<&str> {
        if let [Form::Regex(pattern)] = &self.rules.get("word")?.alternatives[..] {
            Some(pattern)
        } else {
            None
        }
    }
}
