//! Finds which characters a terminal can start with, and which it can have later.
//!
//! [Fusion](super::fusion) asks of very many pairs of tokens whether one terminal could read across
//! both. `/[a-z][0-9]*/` starts with a letter and goes on with digits, so two lookups show that it
//! cannot read across `a` and `(`, and the regex need not be run.

use regex_syntax::hir::{Class, Hir, HirKind};

use super::form::{Form, Rules, Wrapper};

/// How many calls of rules are followed in one `token(…)`, which may be recursive. Past that, it is
/// taken to hold any character.
const MAX_CALLS: usize = 64;

/// A set of ASCII characters, in which the last one stands for all those beyond ASCII too.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Characters(u128);

impl Characters {
    /// How many different characters a set can hold.
    pub(super) const COUNT: usize = 128;
    const ALL: Self = Self(u128::MAX);

    /// Returns the number, below [`COUNT`](Self::COUNT), of the character that has this byte.
    pub(super) fn index(byte: u8) -> usize {
        usize::from(byte).min(Self::COUNT - 1)
    }

    /// Returns the set of the characters of `bytes`, in either letter case.
    fn of(bytes: &[u8]) -> Self {
        let mut set = 0;
        for byte in bytes {
            set |= 1 << Self::index(byte.to_ascii_lowercase());
            set |= 1 << Self::index(byte.to_ascii_uppercase());
        }
        Self(set)
    }

    /// Returns the set of the code points from `first` to `last`, both included.
    fn between(first: u32, last: u32) -> Self {
        let [first, last] = [first, last].map(|code| code.min(Self::COUNT as u32 - 1));
        Self((u128::MAX << first) & (u128::MAX >> (127 - last)))
    }

    fn of_class(class: &Class) -> Self {
        let mut set = Self::default();
        match class {
            Class::Unicode(class) => {
                for range in class.iter() {
                    set.add(Self::between(range.start().into(), range.end().into()));
                }
            }
            Class::Bytes(class) => {
                for range in class.iter() {
                    set.add(Self::between(range.start().into(), range.end().into()));
                }
            }
        }
        set
    }

    pub(super) fn has(self, byte: u8) -> bool {
        self.0 >> Self::index(byte) & 1 == 1
    }

    pub(super) fn add(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// What is known of all the texts that a terminal reads. The sets may be too large, but never too
/// small. The default is the spelling of a terminal that matches nothing.
#[derive(Clone, Copy, Default)]
pub(super) struct Spelling {
    /// The characters that such a text can start with.
    pub(super) first: Characters,
    /// The characters that it can have after its first.
    pub(super) later: Characters,
    may_be_empty: bool,
}

impl Spelling {
    const EMPTY: Self = Self { first: Characters(0), later: Characters(0), may_be_empty: true };
    const ANYTHING: Self =
        Self { first: Characters::ALL, later: Characters::ALL, may_be_empty: true };

    pub(super) fn of(form: &Form, rules: &Rules) -> Self {
        Self::of_form(form, rules, &mut 0)
    }

    /// Finds the spelling of `form`. `calls` counts the calls of rules that were followed so far.
    fn of_form(form: &Form, rules: &Rules, calls: &mut usize) -> Self {
        let mut of = |part| Self::of_form(part, rules, calls);
        match form {
            Form::Literal(text) => Self::of_text(text.as_bytes()),
            Form::Word(word) => Self::of_text(word.text.as_bytes()),
            Form::Regex(regex) => Self::of_regex(regex),
            Form::Fenced(fence) => Self::of_regex(&fence.open).then(Self::ANYTHING),
            Form::Sequence(parts) => parts.iter().map(of).fold(Self::EMPTY, Self::then),
            Form::Choice(parts) => parts.iter().map(of).fold(Self::default(), Self::or),
            Form::Wrapped(Wrapper::Ahead(_), _) | Form::Touching | Form::End => Self::EMPTY,
            Form::Wrapped(Wrapper::Optional, inner) => of(inner).or(Self::EMPTY),
            Form::Wrapped(Wrapper::Many, inner) => of(inner).repeated().or(Self::EMPTY),
            Form::Wrapped(Wrapper::AtLeastOne, inner) => of(inner).repeated(),
            Form::Wrapped(_, inner) => of(inner),
            Form::Rule(name) => {
                let rule = &rules.rules[name];
                *calls += 1;
                if *calls > MAX_CALLS || !rule.operators.is_empty() {
                    return Self::ANYTHING;
                }
                let alternatives =
                    rule.alternatives.iter().map(|form| Self::of_form(form, rules, calls));
                alternatives.fold(Self::default(), Self::or)
            }
            Form::Blanks(..)
            | Form::Spaced
            | Form::NextLine
            | Form::DeeperLine
            | Form::Same(_)
            | Form::IndentedText(_) => Self::ANYTHING,
        }
    }

    fn of_text(bytes: &[u8]) -> Self {
        match bytes.split_at_checked(1) {
            Some((first, later)) => Self {
                first: Characters::of(first),
                later: Characters::of(later),
                may_be_empty: false,
            },
            None => Self::EMPTY,
        }
    }

    fn of_regex(regex: &str) -> Self {
        regex_syntax::parse(regex).map_or(Self::ANYTHING, |hir| Self::of_hir(&hir))
    }

    fn of_hir(hir: &Hir) -> Self {
        match hir.kind() {
            HirKind::Empty | HirKind::Look(_) => Self::EMPTY,
            HirKind::Literal(literal) => Self::of_text(&literal.0),
            HirKind::Class(class) => Self { first: Characters::of_class(class), ..Self::default() },
            HirKind::Repetition(repetition) => {
                let once = Self::of_hir(&repetition.sub);
                let all = if repetition.max == Some(1) { once } else { once.repeated() };
                if repetition.min == 0 { all.or(Self::EMPTY) } else { all }
            }
            HirKind::Capture(group) => Self::of_hir(&group.sub),
            HirKind::Concat(parts) => parts.iter().map(Self::of_hir).fold(Self::EMPTY, Self::then),
            HirKind::Alternation(parts) => {
                parts.iter().map(Self::of_hir).fold(Self::default(), Self::or)
            }
        }
    }

    /// Returns the spelling of the choice between this and `other`.
    fn or(mut self, other: Self) -> Self {
        self.first.add(other.first);
        self.later.add(other.later);
        self.may_be_empty |= other.may_be_empty;
        self
    }

    /// Returns the spelling of this followed by `next`.
    fn then(mut self, next: Self) -> Self {
        if self.may_be_empty {
            self.first.add(next.first);
        }
        self.later.add(next.first);
        self.later.add(next.later);
        self.may_be_empty &= next.may_be_empty;
        self
    }

    /// Returns the spelling of this, once or more. A third time would add nothing to the second.
    fn repeated(self) -> Self {
        self.then(self)
    }
}
