//! One notation for the forms and the regexes of a grammar, so that a token made of both can be
//! taken apart.
//!
//! A comment may be written `"(*" (comment | /[^*]/)* "*)"`, or as one regex. An editor needs the
//! same of either: what opens it, what is repeated inside, and what closes it. So both become a
//! [`Pattern`], and [`Pattern::ways`] splits that into flat sequences, the *ways* to read it.

use ppml_core::internal::{Fence, Fixity, Form, Rule, Rules, Wrapper};
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look};

/// The most calls of rules that are written out in one token, which also bounds its depth.
const MAX_CALLS: usize = 40;
/// The most ways that one sequence is split into.
const MAX_WAYS: usize = 64;
/// The start of the name of a group that stands for a `$1`. The regex parser knows no
/// back-references, so each is passed through it as such a group.
const BACK_REFERENCE: &str = "__again";

/// A regular expression that may also call rules of the grammar.
#[derive(Clone, PartialEq)]
pub(super) enum Pattern {
    Text(String),
    Class(ClassUnicode),
    /// An assertion of a regex, such as `^` or `\b`.
    Look(Look),
    Sequence(Vec<Pattern>),
    /// A choice. With no alternatives, it never matches.
    Choice(Vec<Pattern>),
    Repeat(Box<Pattern>, Count),
    /// A lookahead, which must match with `true` and must not with `false`.
    Ahead(bool, Box<Pattern>),
    /// A pattern whose first match is final: no shorter one is tried if what follows fails.
    Atomic(Box<Pattern>),
    /// A numbered group in the opener of a fence. A *fence* is a token whose closer depends on its
    /// opener, as `]==]` does on `[==[` in Lua.
    Group(u32, Box<Pattern>),
    /// The text of the group with this number again, in the closer of a fence.
    BackReference(u32),
    /// A rule that is not written out.
    Call(String),
}

/// How often a pattern is repeated. A `max` of `None` is no limit.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Count {
    pub(super) min: u32,
    pub(super) max: Option<u32>,
    pub(super) is_greedy: bool,
}

impl Pattern {
    /// Makes the pattern of `regex`, without its groups.
    pub(super) fn regex(regex: &str) -> Self {
        Self::parsed(regex, false)
    }

    /// Makes the pattern of `regex`. An invalid regex gives a pattern that never matches.
    fn parsed(regex: &str, keeps_groups: bool) -> Self {
        regex_syntax::parse(regex)
            .map_or(Self::Choice(Vec::new()), |hir| Self::of(&hir, keeps_groups))
    }

    /// Converts a parsed regex. Its groups become [`Self::Group`]s only with `keeps_groups`.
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
                let referred = group
                    .name
                    .as_ref()
                    .and_then(|name| name.strip_prefix(BACK_REFERENCE)?.get(..1)?.parse().ok());
                match referred {
                    Some(number) => Self::BackReference(number),
                    None if keeps_groups => Self::Group(group.index, of(&group.sub).into()),
                    None => of(&group.sub),
                }
            }
            HirKind::Concat(parts) => Self::Sequence(parts.iter().map(of).collect()),
            HirKind::Alternation(parts) => Self::Choice(parts.iter().map(of).collect()),
        }
    }

    /// Makes the pattern that reads `text`, in upper or lower case if `any_case` is set.
    pub(super) fn literal(text: &str, any_case: bool) -> Self {
        if any_case {
            Self::regex(&format!("(?i){}", regex_syntax::escape(text)))
        } else {
            Self::Text(text.into())
        }
    }

    /// Makes the pattern of a fence: its opener, as little text as possible, and its closer.
    fn fence(fence: &Fence) -> Self {
        let mut open = Self::parsed(&fence.open, true);
        // The closer is rewritten as a regex.
        let mut close = String::new();
        let mut characters = fence.close.chars().peekable();
        while let Some(character) = characters.next() {
            if character == '$'
                && let Some(digit) = characters.next_if(char::is_ascii_digit)
            {
                // The offset keeps the names of two such groups apart. The `x` is never read.
                close += &format!("(?P<{BACK_REFERENCE}{digit}_{}>x)", close.len());
                // `$0` is the whole opener, which needs a group around it.
                if digit == '0' {
                    open = Self::Group(0, open.into());
                }
            } else if !fence.close_is_regex {
                close += &regex_syntax::escape(&character.to_string());
            } else {
                close.push(character);
                // An escape is copied whole, so that `\$1` is not taken for a back-reference.
                if character == '\\'
                    && let Some(escaped) = characters.next()
                {
                    close.push(escaped);
                }
            }
        }
        let any = Self::Class(ClassUnicode::new([ClassUnicodeRange::new('\0', char::MAX)]));
        let inside = Self::Repeat(any.into(), Count { min: 0, max: None, is_greedy: false });
        Self::Sequence(vec![open, inside, Self::regex(&close)])
    }

    /// Repeats the pattern greedily, from `min` to `max` times.
    pub(super) fn repeated(self, min: u32, max: Option<u32>) -> Self {
        Self::Repeat(self.into(), Count { min, max, is_greedy: true })
    }

    /// Returns whether the pattern can read `character` anywhere in its match. Calls are not
    /// followed.
    pub(super) fn can_read(&self, character: char) -> bool {
        match self {
            Self::Text(text) => text.contains(character),
            Self::Class(class) => {
                class.iter().any(|it| (it.start()..=it.end()).contains(&character))
            }
            Self::Sequence(parts) | Self::Choice(parts) => {
                parts.iter().any(|part| part.can_read(character))
            }
            Self::Repeat(inner, _) | Self::Atomic(inner) | Self::Group(_, inner) => {
                inner.can_read(character)
            }
            Self::Look(_) | Self::Ahead(..) | Self::BackReference(_) | Self::Call(_) => false,
        }
    }

    /// Returns whether the pattern has a call, or a repetition that can go over lines. An editor
    /// that matches a regex against one line at a time cannot read that, and needs a *region* with
    /// a start and an end.
    pub(super) fn needs_region(&self) -> bool {
        match self {
            Self::Call(_) => true,
            Self::Sequence(parts) | Self::Choice(parts) => parts.iter().any(Self::needs_region),
            Self::Repeat(inner, count) => {
                inner.needs_region() || (count.max.is_none() && inner.can_read('\n'))
            }
            Self::Atomic(inner) => inner.needs_region(),
            _ => false,
        }
    }

    /// Splits the pattern into its alternatives, each as a flat sequence. `a (b | c*)` gives `a b`
    /// and `a c*`, if `c*` needs a region.
    ///
    /// A part that needs no region stays whole. So each part that does need one ends up as a
    /// repetition or a call, unless that would take more than [`MAX_WAYS`].
    pub(super) fn ways(&self) -> Vec<Vec<Self>> {
        match self {
            Self::Choice(parts) => parts.iter().flat_map(Self::ways).collect(),
            _ if !self.needs_region() => vec![vec![self.clone()]],
            Self::Atomic(inner) => inner.ways(),
            Self::Repeat(inner, Count { min: 0, max: Some(1), .. }) => {
                [inner.ways(), vec![Vec::new()]].concat()
            }
            Self::Sequence(parts) => Self::ways_of_sequence(parts),
            _ => vec![vec![self.clone()]],
        }
    }

    /// Combines each way of each of `parts` with each way of the others.
    fn ways_of_sequence(parts: &[Self]) -> Vec<Vec<Self>> {
        let mut ways = vec![Vec::new()];
        for part in parts {
            let mut endings = part.ways();
            if !part.needs_region() || endings.len() * ways.len() > MAX_WAYS {
                endings = vec![vec![part.clone()]];
            }
            let mut longer = Vec::new();
            for start in &ways {
                for ending in &endings {
                    longer.push([&start[..], ending].concat());
                }
            }
            ways = longer;
        }
        ways
    }

    /// Lists the patterns that can make a whole match longer, such as `\w` for `[a-z]\w*`. A
    /// keyword has ended where none of those of `word` follows it.
    pub(super) fn continuations(&self) -> Vec<Self> {
        match self {
            Self::Repeat(inner, count) if count.max != Some(count.min) => vec![(**inner).clone()],
            Self::Atomic(inner) => inner.continuations(),
            Self::Choice(parts) => parts.iter().flat_map(Self::continuations).collect(),
            Self::Sequence(parts) => {
                // A match can end in the last part that must read something, or in any after it.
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

/// Translates the forms of a grammar into patterns.
pub(super) struct Translation<'a> {
    rules: &'a Rules,
    /// The rules that are being written out, or `None` if all calls stay.
    open: Option<Vec<&'a str>>,
    /// How many calls have been written out so far.
    calls: usize,
}

impl<'a> Translation<'a> {
    /// Starts the translation of one token. The rules that it calls are written out, except where a
    /// rule calls itself.
    pub(super) fn of_token(rules: &'a Rules) -> Self {
        Self { rules, open: Some(Vec::new()), calls: 0 }
    }

    /// Starts a translation of whole rules, for finding what can stand beside a soft keyword. All
    /// calls stay, and a soft keyword becomes a call of its [`soft_name`].
    pub(super) fn of_syntax(rules: &'a Rules) -> Self {
        Self { rules, open: None, calls: 0 }
    }

    /// Translates `form`. Blanks are left out, and of a block's layout only its line ends remain.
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
            // A pattern knows no captures and no columns, so these are only the usual cases.
            Form::Same(_) => Pattern::regex(r"\w*"),
            Form::IndentedText(_) => Pattern::regex(r"(?:\n[ \t].*)+"),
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
            Form::NextLine | Form::DeeperLine => line_end(),
            Form::End => Pattern::Look(Look::End),
            Form::Touching | Form::Spaced => Pattern::Sequence(Vec::new()),
        }
    }

    /// Translates a call of the rule `name`, by writing the rule out if that is allowed.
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
        if let Some(open) = &mut self.open {
            open.pop();
        }
        pattern
    }

    /// Translates the body of `rule`. With operators, that is a chain of operands between infix
    /// signs, each with any prefixes and postfixes. Precedence does not matter here.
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

/// Returns the name under which the soft keyword `word` is treated as a rule. No real rule can have
/// that name.
pub(super) fn soft_name(word: &str) -> String {
    format!("soft({word})")
}
