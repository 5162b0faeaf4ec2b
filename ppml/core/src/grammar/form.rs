//! A grammar whose names are resolved and whose extensions are merged.
//!
//! Parsers, derived specs, diagrams and random texts are all made from these [`Rules`]. Shorthands
//! are gone: `list = separated1(a | b, ",")` has become two rules, one of them *anonymous*.
//!
//! ```text
//! list = 0 ("," 0)*;
//! 0 = a | b;
//! ```
//!
//! A form is *lexical* if it is inside a blank, a comment or a `token(…)`. A literal there is never
//! a keyword.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use regex_syntax::hir::{Class, Hir, HirKind};
use rustc_hash::FxHashSet;

use super::fence::Fence;
use super::mistakes::Mistakes;
use super::tokens::Tokens;
use crate::input::{Diagnostic, Place, Source};
use crate::syntax::grammar::Fixity;
use crate::tree::{Symbol, Symbols};

/// The rules that say how to read the others. None of them is ever the start.
pub const SETTINGS: [&str; 3] = ["blank", "comment", "word"];

/// An expression of a grammar.
#[derive(Clone)]
pub enum Form {
    Literal(String),
    Word(Word),
    Regex(String),
    Fenced(Arc<Fence>),
    /// `same(tag)`
    Same(Tag),
    /// `indented-text()`, with the regex of its indentation if it has one.
    IndentedText(Option<String>),
    /// A call of the rule with this name.
    Rule(String),
    Sequence(Vec<Form>),
    /// A choice with no alternatives is `none`, which never matches.
    Choice(Vec<Form>),
    Wrapped(Wrapper, Box<Form>),
    /// `blanks(blank, inner)`, as `[blank, inner]`. The blank is the call of a rule, or `none`.
    Blanks(Box<[Form; 2]>, Comments),
    /// `~`
    Touching,
    /// `spaced()`
    Spaced,
    /// `newline()`
    NextLine,
    /// `deeper()`
    DeeperLine,
    /// `eof()`
    End,
}

/// A literal under `anycase` or `soft`.
#[derive(Clone)]
pub struct Word {
    pub text: String,
    pub any_case: bool,
    /// The literal matches only a whole word, but it is not reserved: `word` still matches it.
    pub is_soft: bool,
    /// The kind of the token that it stands for. Two tokens of different modes may have one text.
    pub(super) kind: Option<u32>,
}

impl Word {
    /// Makes the word for a plain literal.
    pub fn plain(text: &str) -> Self {
        Self { text: text.into(), any_case: false, is_soft: false, kind: None }
    }
}

/// What the local blank of a `blanks(…)` does with comments.
#[derive(Clone, Copy, PartialEq)]
pub enum Comments {
    Skipped,
    /// `blanks(blank, none, inner)`: nothing in `inner` is a comment, as in a string.
    Off,
}

/// A form that has exactly one other in it. Most are named after their function in a grammar file.
#[derive(Clone, PartialEq)]
pub enum Wrapper {
    /// `… -> operator`
    Node(Symbol),
    Optional,
    Many,
    AtLeastOne,
    /// A lookahead: `&x` with `true`, and `!x` with `false`.
    Ahead(bool),
    Delim,
    Token,
    Drop,
    /// The number is the index of this `lines` in `Rules::lines_at`.
    Lines(usize),
    Indented,
    Aligned,
    Offside,
    Label(String),
    /// `capture(tag, …)`, which holds for the rest of the sequence that it is in.
    Capture(Tag),
    /// `name:…`. The [`Rules`] of a compiled grammar have none: see `naming.rs`.
    Named(SonName),
}

/// The name by which a `same` finds its `capture`, with where it is written.
#[derive(Clone)]
pub struct Tag {
    pub name: String,
    /// Tags of one name have one number.
    pub(super) number: u32,
    pub(super) place: Place,
}

impl PartialEq for Tag {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

/// The name that some sons get, with where it is written.
#[derive(Clone)]
pub struct SonName {
    pub(super) text: String,
    pub(super) place: Place,
}

impl PartialEq for SonName {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl Wrapper {
    /// Returns the wrapper that `?`, `*` or `+` stands for.
    pub(super) fn repeating(sign: char) -> Self {
        match sign {
            '?' => Self::Optional,
            '*' => Self::Many,
            _ => Self::AtLeastOne,
        }
    }
}

/// One alternative of a level of precedence, such as `"+" -> add` after `%left`.
#[derive(Clone)]
pub struct Operator {
    pub fixity: Fixity,
    /// An operator of a higher level binds more tightly.
    pub level: usize,
    /// What is read for the operator, beside its operands.
    pub sign: Form,
    /// The operator of the node that it makes.
    pub node: Symbol,
    /// The names that the grammar gives to the operands before and after the sign.
    pub(super) operands: [Option<String>; 2],
    /// A number that it shares with the operators that have the same `operands`.
    pub(super) naming: u16,
    /// It is a prefix that is tried only if no operand can be read in its place.
    pub(super) is_lazy: bool,
}

/// An [`Operator`] without its sign: all that is needed to nest an expression once it is read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Role {
    pub(super) fixity: Fixity,
    pub(super) naming: u16,
    pub(super) level: u32,
    pub(super) node: Symbol,
}

#[derive(Clone)]
pub struct Rule {
    /// Where the rule's name is defined, or where an anonymous rule's form is written.
    pub place: Place,
    pub alternatives: Vec<Form>,
    /// If the rule has operators, its alternatives are their operands.
    pub operators: Vec<Operator>,
    /// The name of each level of precedence, from the loosest on.
    pub levels: Vec<Option<String>>,
    /// Only blanks, comments and tokens use the rule, so its literals are no keywords.
    pub is_lexical: bool,
    /// The rule stands for a part of another, and the grammar's author has never seen its name.
    /// That name starts with a digit, so it cannot clash with one of theirs.
    pub is_anonymous: bool,
    /// The rule stands for a `lazy(…)`. Its first alternative is to read nothing more.
    pub(super) laziness: Option<Laziness>,
}

/// What the rule `r` of a `lazy(…)` is.
#[derive(Clone, Copy)]
pub(super) enum Laziness {
    /// `() | a`
    Optional,
    /// `() | a r`
    Repeated,
}

#[derive(Clone)]
pub struct Rules {
    /// The name of the grammar that was asked for, and not of one that it extends.
    pub name: String,
    /// The file of that grammar.
    pub source: Source,
    pub rules: BTreeMap<String, Rule>,
    /// The name of the rule that a whole text is.
    pub start: String,
    /// The operators of all the nodes that the grammar makes.
    pub operators: Symbols,
    /// For each of `operators`, where it is first written.
    pub made_at: Vec<Place>,
    /// The names of the tags of `capture` and `same`.
    pub(super) tags: Symbols,
    /// Where each `lines` is written.
    pub(super) lines_at: Vec<Place>,
    /// `word` is written with `anycase`, which then holds for all keywords.
    pub any_case: bool,
    /// What was suspect in the file as it was written, for `ppml check`.
    pub(crate) warnings: Vec<Diagnostic>,
    pub(super) mistakes: Mistakes,
    /// The names of operands, by the [`naming`](Operator::naming) of their operators.
    pub(super) operand_names: Vec<[Option<String>; 2]>,
    /// The tokens, if the grammar's terminals compete.
    pub(crate) tokens: Option<Arc<Tokens>>,
}

impl Form {
    /// Returns the form `none`, which never matches.
    pub(super) fn none() -> Self {
        Self::Choice(Vec::new())
    }

    /// If this form is a `capture`, perhaps under wrappers that read just the same text, returns
    /// its tag. So `open:capture(tag, a)` and `drop(capture(tag, a))` hold for what follows them.
    pub fn captured_tag(&self) -> Option<&Tag> {
        use Wrapper::{Capture, Delim, Drop, Label, Named, Node, Token};
        match self {
            Self::Wrapped(Capture(tag), _) => Some(tag),
            Self::Wrapped(Named(_) | Drop | Token | Label(_) | Delim | Node(_), inner) => {
                inner.captured_tag()
            }
            _ => None,
        }
    }

    /// Gives this form and each form in it to `visit`, with whether that one is lexical. Calls of
    /// rules are not followed.
    pub fn walk<'a>(&'a self, is_lexical: bool, visit: &mut impl FnMut(&'a Self, bool)) {
        visit(self, is_lexical);
        match self {
            Self::Sequence(parts) | Self::Choice(parts) => {
                for part in parts {
                    part.walk(is_lexical, visit);
                }
            }
            Self::Wrapped(wrapper, inner) => {
                inner.walk(is_lexical || *wrapper == Wrapper::Token, visit);
            }
            Self::Blanks(parts, _) => {
                let [blank, inner] = &**parts;
                blank.walk(true, visit);
                inner.walk(is_lexical, visit);
            }
            _ => {}
        }
    }

    /// Whether some way through this form calls only rules that are known to be `finite`.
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

    /// Whether this form is a regex that has `character` in a literal or a class.
    fn is_regex_with(&self, character: char) -> bool {
        let Self::Regex(regex) = self else { return false };
        regex_syntax::parse(regex).is_ok_and(|regex| mentions(&regex, character))
    }
}

/// Whether `character` is in a literal or a class of `regex`.
fn mentions(regex: &Hir, character: char) -> bool {
    match regex.kind() {
        HirKind::Literal(literal) => String::from_utf8_lossy(&literal.0).contains(character),
        HirKind::Class(Class::Unicode(class)) => {
            class.iter().any(|range| (range.start()..=range.end()).contains(&character))
        }
        kind => kind.subs().iter().any(|part| mentions(part, character)),
    }
}

impl Operator {
    pub(super) fn role(&self) -> Role {
        Role { fixity: self.fixity, naming: self.naming, level: self.level as u32, node: self.node }
    }
}

impl Rule {
    /// Makes a named rule with no alternatives yet.
    pub(super) fn empty(place: Place) -> Self {
        Self {
            place,
            alternatives: Vec::new(),
            operators: Vec::new(),
            levels: Vec::new(),
            is_lexical: false,
            is_anonymous: false,
            laziness: None,
        }
    }

    /// Does [`Form::walk`] for each alternative, and for the sign of each operator.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Form, bool)) {
        let signs = self.operators.iter().map(|operator| &operator.sign);
        for form in self.alternatives.iter().chain(signs) {
            form.walk(self.is_lexical, visit);
        }
    }

    /// If the rule stands for a `lazy(…)`, returns the repetition inside that.
    pub fn lazy_repetition(&self) -> Option<Form> {
        let [_, round] = &self.alternatives[..] else { return None };
        let (wrapper, item) = match (self.laziness?, round) {
            (Laziness::Repeated, Form::Sequence(parts)) => (Wrapper::Many, parts.first()?),
            _ => (Wrapper::Optional, round),
        };
        Some(Form::Wrapped(wrapper, item.clone().into()))
    }

    /// Whether any form in this rule is `wanted`.
    pub fn uses(&self, wanted: impl Fn(&Form) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |form, _| found |= wanted(form));
        found
    }
}

/// Returns the name of a rule as its author has defined it. For `list(item, ",")`, which is an
/// [instance](super::parameters) of a rule with parameters, that is `list`.
pub(crate) fn defined_name(rule: &str) -> &str {
    rule.split_once('(').map_or(rule, |(name, _)| name)
}

impl Rules {
    /// Whether `name` is that of an [anonymous](Rule::is_anonymous) rule.
    pub fn is_anonymous(&self, name: &str) -> bool {
        self.rules.get(name).is_some_and(|rule| rule.is_anonymous)
    }

    /// Returns the names in `from`, and those of all the rules that these call, directly or not.
    /// Calls inside tokens and blanks count only `with_lexical`.
    pub fn reached<'a>(
        &'a self,
        from: impl IntoIterator<Item = &'a str>,
        with_lexical: bool,
    ) -> FxHashSet<&'a str> {
        let mut pending = Vec::from_iter(from);
        let mut seen = FxHashSet::default();
        while let Some(name) = pending.pop() {
            if let Some(rule) = self.rules.get(name)
                && seen.insert(name)
            {
                rule.walk(&mut |form, is_lexical| match form {
                    Form::Rule(called) if with_lexical || !is_lexical => pending.push(called),
                    _ => {}
                });
            }
        }
        seen
    }

    /// Returns the first rule that needs itself in each of its alternatives, and so matches no
    /// text, as `t = "(" t ")"` does. A rule that only calls such a one is not to blame.
    pub(crate) fn endless(&self) -> Option<(&str, &Rule)> {
        let mut doubtful =
            Vec::from_iter(self.rules.iter().map(|(name, rule)| (name.as_str(), rule)));
        // Rules mostly call later ones, so to start with the last takes few rounds.
        doubtful.sort_by_key(|(_, rule)| Reverse(rule.place.span.start));
        let mut finite = FxHashSet::default();
        loop {
            let count = doubtful.len();
            doubtful.retain(|&(name, Rule { alternatives, .. })| {
                let can_end = alternatives.is_empty()
                    || alternatives.iter().any(|form| form.can_end(&finite));
                if can_end {
                    finite.insert(name);
                }
                !can_end
            });
            if doubtful.len() == count {
                break;
            }
        }
        doubtful.into_iter().rev().find(|&(name, rule)| {
            let mut called = Vec::new();
            rule.walk(&mut |form, _| match form {
                Form::Rule(other) if !finite.contains(other.as_str()) => called.push(&**other),
                _ => {}
            });
            !rule.is_anonymous && self.reached(called, true).contains(name)
        })
    }

    /// Whether `form` is one of the tokens that compete in this grammar, or a choice of such.
    pub fn is_choice_of_tokens(&self, form: &Form) -> bool {
        match form {
            Form::Choice(parts) => parts.iter().all(|part| self.is_choice_of_tokens(part)),
            _ => self.tokens.as_ref().is_some_and(|tokens| tokens.kind(form).is_some()),
        }
    }

    /// Whether any rule has a form that is `wanted`.
    pub fn uses(&self, wanted: impl Fn(&Form) -> bool) -> bool {
        self.rules.values().any(|rule| rule.uses(&wanted))
    }

    /// Whether `character` can be in text that is in no tree: in a literal, or under a `drop`. A
    /// formatter may then add or drop it without changing the tree.
    pub(crate) fn may_leave_out(&self, character: char) -> bool {
        let lower = character.to_lowercase().to_string();
        let spells = |text: &str, any_case| {
            text.contains(character) || (any_case && text.to_lowercase().contains(&lower))
        };
        self.uses(|form| match form {
            Form::Literal(text) => spells(text, self.any_case),
            Form::Word(word) => spells(&word.text, self.any_case || word.any_case),
            Form::Wrapped(Wrapper::Drop, inner) => self.reaches_regex_with(inner, character),
            _ => false,
        })
    }

    /// Whether `form`, or a rule that it leads to, has a regex with `character` in it.
    fn reaches_regex_with(&self, form: &Form, character: char) -> bool {
        let mut found = false;
        let mut called = Vec::new();
        form.walk(false, &mut |part, _| match part {
            Form::Rule(name) => called.push(name.as_str()),
            _ => found |= part.is_regex_with(character),
        });
        let has_one = |name: &str| self.rules[name].uses(|part| part.is_regex_with(character));
        found || self.reached(called, true).into_iter().any(has_one)
    }

    /// Returns the regex of the rule `word`, if the grammar has one.
    pub fn word(&self) -> Option<&str> {
        match &self.rules.get("word")?.alternatives[..] {
            [Form::Regex(pattern)] => Some(pattern),
            _ => None,
        }
    }
}
