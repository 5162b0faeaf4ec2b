//! One notation for the forms and the regexes of a grammar, so that a token made of both can be
//! taken apart.

use ppml_core::internal::{Fence, Fixity, Form, Rule, Rules, Wrapper};
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look};

/// How many calls of one token are written out, which also bounds its depth.
const MAX_CALLS: usize = 40;
/// How many ways one token is split into.
const MAX_WAYS: usize = 64;
/// How the name of a group starts that stands for a `$1`.
const AGAIN: &str = "__again";

#[derive(Clone, PartialEq)]
pub(super) enum Pattern {
    Text(String),
    Class(ClassUnicode),
    Look(Look),
    Sequence(Vec<Pattern>),
    Choice(Vec<Pattern>),
    Repeat(Box<Pattern>, Count),
    Ahead(bool, Box<Pattern>),
    /// It is not reconsidered.
    Atomic(Box<Pattern>),
    /// A group of a fence's opener, and its text again in the closer.
    Group(u32, Box<Pattern>),
    Again(u32),
    /// A rule that is not written out.
    Call(String),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Count {
    pub(super) min: u32,
    pub(super) max: Option<u32>,
    pub(super) is_greedy: bool,
}

impl Pattern {
    pub(super) fn regex(regex: &str) -> Self {
        Self::parsed(regex, false)
    }

    fn parsed(regex: &str, keeps_groups: bool) -> Self {
        regex_syntax::parse(regex)
            .map_or(Self::Choice(Vec::new()), |hir| Self::of(&hir, keeps_groups))
    }

    fn of(hir: &Hir, keeps_groups: bool) -> Self {
        let of = |hir: &Hir| Self::of(hir, keeps_groups);
        match hir.kind() {
            HirKind::Empty => Self::Sequence(Vec::new()),
            HirKind::Literal(literal) => Self::Text(String::from_utf8_lossy(&literal.0).into()),
            HirKind::Class(Class::Unicode(class)) => Self::Class(class.clone()),
            HirKind::Class(Class::Bytes(class)) => {
                Self::Class(class.to_unicode_class().unwrap_or_else(ClassUnicode::empty))
            }
            HirKind::Look(look) => Self::Look(*look),
            HirKind::Repetition(it) => Self::Repeat(
                of(&it.sub).into(),
                Count { min: it.min, max: it.max, is_greedy: it.greedy },
            ),
            HirKind::Capture(group) => {
                let again = group
                    .name
                    .as_ref()
                    .and_then(|name| name.strip_prefix(AGAIN)?.get(..1)?.parse().ok());
                match again {
                    Some(number) => Self::Again(number),
                    None if keeps_groups => Self::Group(group.index, of(&group.sub).into()),
                    None => of(&group.sub),
                }
            }
            HirKind::Concat(parts) => Self::Sequence(parts.iter().map(of).collect()),
            HirKind::Alternation(parts) => Self::Choice(parts.iter().map(of).collect()),
        }
    }

    pub(super) fn literal(text: &str, any_case: bool) -> Self {
        if any_case {
            Self::regex(&format!("(?i){}", regex_syntax::escape(text)))
        } else {
            Self::Text(text.into())
        }
    }

    fn fence(fence: &Fence) -> Self {
        let (mut close, mut characters) = (String::new(), fence.close.chars().peekable());
        let mut open = Self::parsed(&fence.open, true);
        while let Some(character) = characters.next() {
            if let Some(digit) =
                characters.next_if(|next| character == '$' && next.is_ascii_digit())
            {
                close += &format!("(?P<{AGAIN}{digit}_{}>x)", close.len());
                if digit == '0' {
                    open = Self::Group(0, open.into());
                }
            } else if !fence.close_is_regex {
                close += &regex_syntax::escape(&character.to_string());
            } else {
                close.push(character);
                close.extend(characters.next_if(|_| character == '\\'));
            }
        }
        let any = Self::Class(ClassUnicode::new([ClassUnicodeRange::new('\0', char::MAX)]));
        let inside = Self::Repeat(any.into(), Count { min: 0, max: None, is_greedy: false });
        Self::Sequence(vec![open, inside, Self::regex(&close)])
    }

    pub(super) fn repeated(self, min: u32, max: Option<u32>) -> Self {
        Self::Repeat(self.into(), Count { min, max, is_greedy: true })
    }

    /// Whether it can read `character` anywhere.
    pub(super) fn has(&self, character: char) -> bool {
        match self {
            Self::Text(text) => text.contains(character),
            Self::Class(class) => {
                class.iter().any(|it| (it.start()..=it.end()).contains(&character))
            }
            Self::Sequence(parts) | Self::Choice(parts) => {
                parts.iter().any(|part| part.has(character))
            }
            Self::Repeat(inner, _) | Self::Atomic(inner) | Self::Group(_, inner) => {
                inner.has(character)
            }
            Self::Look(_) | Self::Ahead(..) | Self::Again(_) | Self::Call(_) => false,
        }
    }

    /// Whether it has a repetition that can go over lines, or a call. One regex for one line cannot
    /// read that.
    pub(super) fn is_long(&self) -> bool {
        match self {
            Self::Call(_) => true,
            Self::Sequence(parts) | Self::Choice(parts) => parts.iter().any(Self::is_long),
            Self::Repeat(inner, count) => {
                inner.is_long() || (count.max.is_none() && inner.has('\n'))
            }
            Self::Atomic(inner) => inner.is_long(),
            _ => false,
        }
    }

    /// Its alternatives as sequences, in which each long part is a repetition or a call.
    pub(super) fn ways(&self) -> Vec<Vec<Self>> {
        match self {
            Self::Choice(parts) => parts.iter().flat_map(Self::ways).collect(),
            _ if !self.is_long() => vec![vec![self.clone()]],
            Self::Atomic(inner) => inner.ways(),
            Self::Repeat(inner, Count { min: 0, max: Some(1), .. }) => {
                [inner.ways(), vec![Vec::new()]].concat()
            }
            Self::Sequence(parts) => parts.iter().fold(vec![Vec::new()], |before, part| {
                let own = Some(part.ways())
                    .filter(|own| part.is_long() && own.len() * before.len() <= MAX_WAYS);
                let own = own.unwrap_or_else(|| vec![vec![part.clone()]]);
                before
                    .iter()
                    .flat_map(|start| own.iter().map(move |end| [&start[..], end].concat()))
                    .collect()
            }),
            _ => vec![vec![self.clone()]],
        }
    }

    /// What can make a whole match longer, such as `\w` for `[a-z]\w*`.
    pub(super) fn continuations(&self) -> Vec<Self> {
        match self {
            Self::Repeat(inner, count) if count.max != Some(count.min) => vec![(**inner).clone()],
            Self::Atomic(inner) => inner.continuations(),
            Self::Choice(parts) => parts.iter().flat_map(Self::continuations).collect(),
            Self::Sequence(parts) => {
                let is_needed = |part: &Self| {
                    !matches!(part, Self::Repeat(_, Count { min: 0, .. }) | Self::Look(_))
                };
                let last = parts.iter().rposition(is_needed).unwrap_or(0);
                parts[last..].iter().flat_map(Self::continuations).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// Makes patterns of forms.
pub(super) struct Translation<'a> {
    rules: &'a Rules,
    /// The rules that are being written out, or `None` if all calls stay.
    open: Option<Vec<&'a str>>,
    calls: usize,
}

impl<'a> Translation<'a> {
    /// It writes the rules out that a token calls, except within themselves.
    pub(super) fn of_token(rules: &'a Rules) -> Self {
        Self { rules, open: Some(Vec::new()), calls: 0 }
    }

    /// It keeps all calls, and a soft keyword is a call of its [`soft_name`].
    pub(super) fn of_syntax(rules: &'a Rules) -> Self {
        Self { rules, open: None, calls: 0 }
    }

    pub(super) fn form(&mut self, form: &Form) -> Pattern {
        let line_end = || Pattern::Text("\n".into());
        match form {
            Form::Word(word) if word.is_soft && self.open.is_none() => {
                Pattern::Call(soft_name(&word.text))
            }
            Form::Word(word) => Pattern::literal(&word.text, word.any_case || self.rules.any_case),
            Form::Literal(text) => {
                Pattern::literal(text, self.rules.any_case && self.open.is_none())
            }
            Form::Regex(regex) => Pattern::Atomic(Pattern::regex(regex).into()),
            Form::Fenced(fence) => Pattern::Atomic(Pattern::fence(fence).into()),
            Form::Rule(name) => self.call(name),
            Form::Sequence(parts) => {
                Pattern::Sequence(parts.iter().map(|part| self.form(part)).collect())
            }
            Form::Choice(parts) => {
                Pattern::Choice(parts.iter().map(|part| self.form(part)).collect())
            }
            Form::Blanks(parts, _) => self.form(&parts[1]),
            Form::Wrapped(wrapper, inner) => match (wrapper, self.form(inner)) {
                (Wrapper::Optional, inner) => inner.repeated(0, Some(1)),
                (Wrapper::Many, inner) => inner.repeated(0, None),
                (Wrapper::AtLeastOne, inner) => inner.repeated(1, None),
                (Wrapper::Ahead(wanted), inner) => Pattern::Ahead(*wanted, inner.into()),
                (Wrapper::Delim, inner) => Pattern::Atomic(inner.into()),
                (Wrapper::Lines(_) | Wrapper::Indented, inner) => {
                    Pattern::Sequence(vec![line_end(), inner, line_end()])
                }
                (Wrapper::Aligned, inner) => {
                    Pattern::Sequence(vec![inner, line_end().repeated(0, Some(1))])
                }
                (_, inner) => inner,
            },
            Form::NextLine => line_end(),
            Form::End => Pattern::Look(Look::End),
            Form::Touching | Form::Spaced => Pattern::Sequence(Vec::new()),
        }
    }

    pub(super) fn call(&mut self, name: &str) -> Pattern {
        let (Some(open), Some((name, rule))) =
            (&mut self.open, self.rules.rules.get_key_value(name))
        else {
            return Pattern::Call(name.into());
        };
        if open.contains(&name.as_str()) || self.calls == MAX_CALLS {
            return Pattern::Call(name.clone());
        }
        open.push(name);
        self.calls += 1;
        let pattern = self.rule(rule);
        self.open.as_mut().and_then(Vec::pop);
        pattern
    }

    pub(super) fn rule(&mut self, rule: &Rule) -> Pattern {
        let operand =
            Pattern::Choice(rule.alternatives.iter().map(|form| self.form(form)).collect());
        if rule.operators.is_empty() {
            return operand;
        }
        let mut signs = |wanted: &[Fixity]| {
            let operators = rule.operators.iter().filter(|it| wanted.contains(&it.fixity));
            Pattern::Choice(operators.map(|it| self.form(&it.sign)).collect())
        };
        let [prefixes, postfixes] =
            [Fixity::Prefix, Fixity::Postfix].map(|it| signs(&[it]).repeated(0, None));
        let operand = Pattern::Sequence(vec![prefixes, operand, postfixes]);
        let more = Pattern::Sequence(vec![
            signs(&[Fixity::Left, Fixity::Right, Fixity::Neither]),
            operand.clone(),
        ]);
        Pattern::Sequence(vec![operand, more.repeated(0, None)])
    }
}

/// A name that no rule has.
pub(super) fn soft_name(word: &str) -> String {
    format!("soft({word})")
}
