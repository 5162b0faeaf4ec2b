//! Writes a pattern in the syntax of Oniguruma, which runs TextMate grammars.
//!
//! A grammar's regexes cannot just be copied, since the two syntaxes differ in their flags, classes
//! and assertions. For example, `(?i)if` is written `[Ii][Ff]`.

use std::sync::LazyLock;

use regex_syntax::hir::{ClassUnicode, Look};

use super::pattern::{Count, Pattern};

/// A regex that never matches.
const NEVER: &str = "(?!)";

/// The classes that are written by their names, since they have hundreds of ranges.
static PROPERTIES: LazyLock<Vec<(String, ClassUnicode)>> = LazyLock::new(|| {
    let names = ["XID_Continue", "Alphabetic", "XID_Start", "L", "Lu", "Ll", "M", "N", "Nd", "Pc"];
    let class = |name: String| match Pattern::regex(&name) {
        Pattern::Class(class) => Some((name, class)),
        _ => None,
    };
    names.iter().filter_map(|name| class(format!(r"\p{{{name}}}"))).collect()
});

/// Writes patterns, and numbers their groups. The end of a TextMate region refers to the groups of
/// its beginning, so one writer writes both.
#[derive(Default)]
pub(super) struct Writer {
    /// For each group written so far, the number that it has in the grammar's own regex.
    groups: Vec<u32>,
}

/// Writes a pattern that refers to no group outside itself.
pub(super) fn written(pattern: &Pattern) -> String {
    Writer::default().write(pattern)
}

impl Writer {
    /// Writes `pattern` so that the result can be a part of a sequence: a choice gets brackets.
    pub(super) fn write(&mut self, pattern: &Pattern) -> String {
        match pattern {
            Pattern::Text(text) => text.chars().map(|it| escaped(it, "$()*+.?[]^{|}")).collect(),
            Pattern::Class(it) => class(it),
            Pattern::Look(it) => look(*it),
            Pattern::Sequence(parts) => self.sequence(parts),
            Pattern::Choice(parts) if parts.len() > 1 => {
                format!("(?:{})", self.alternatives(pattern))
            }
            Pattern::Choice(parts) => parts.first().map_or(NEVER.into(), |only| self.write(only)),
            Pattern::Repeat(inner, count) if matches!(**inner, Pattern::Class(_)) => {
                self.write(inner) + &quantifier(*count)
            }
            // Oniguruma refuses to repeat what reads nothing, such as the postfixes of a rule that
            // has none.
            Pattern::Repeat(inner, count) if reads_nothing(inner) => {
                if count.min == 0 {
                    String::new()
                } else {
                    self.write(inner)
                }
            }
            Pattern::Repeat(inner, count) => {
                format!("(?:{}){}", self.alternatives(inner), quantifier(*count))
            }
            Pattern::Ahead(wanted, inner) => {
                format!("(?{}{})", if *wanted { '=' } else { '!' }, self.alternatives(inner))
            }
            Pattern::Atomic(inner) => format!("(?>{})", self.alternatives(inner)),
            Pattern::Group(number, inner) => {
                self.groups.push(*number);
                format!("({})", self.alternatives(inner))
            }
            Pattern::BackReference(number) => {
                let index = self.groups.iter().rposition(|it| it == number);
                index.map_or(String::new(), |index| format!(r"(?:\{})", index + 1))
            }
            Pattern::Call(_) => NEVER.into(),
        }
    }

    fn sequence(&mut self, parts: &[Pattern]) -> String {
        parts.iter().map(|part| self.write(part)).collect()
    }

    /// Writes `pattern` for a place that has brackets already, so that a choice needs none.
    fn alternatives(&mut self, pattern: &Pattern) -> String {
        match pattern {
            Pattern::Choice(parts) if !parts.is_empty() => {
                Vec::from_iter(parts.iter().map(|part| self.alternatives(part))).join("|")
            }
            _ => self.write(pattern),
        }
    }
}

/// Returns whether `pattern` is written as assertions alone. A call is, since it becomes [`NEVER`].
fn reads_nothing(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Look(_) | Pattern::Ahead(..) | Pattern::Call(_) => true,
        Pattern::Sequence(parts) | Pattern::Choice(parts) => parts.iter().all(reads_nothing),
        Pattern::Repeat(inner, _) | Pattern::Atomic(inner) => reads_nothing(inner),
        Pattern::Text(_) | Pattern::Class(_) | Pattern::Group(..) | Pattern::BackReference(_) => {
            false
        }
    }
}

/// Writes the suffix that repeats a pattern, such as `*`, `+?` or `{2,4}`.
fn quantifier(Count { min, max, is_greedy }: Count) -> String {
    let quantifier = match (min, max) {
        (0, None) => "*".into(),
        (1, None) => "+".into(),
        (0, Some(1)) => "?".into(),
        (_, None) => format!("{{{min},}}"),
        // Here a `?` after it would make it optional.
        (_, Some(max)) if max == min => return format!("{{{min}}}"),
        (_, Some(max)) => format!("{{{min},{max}}}"),
    };
    if is_greedy { quantifier } else { quantifier + "?" }
}

/// Writes one character, with a backslash before it if it is one of `special`. A backslash itself
/// is written by its code, since TextMate takes any backslash before a digit for a group.
fn escaped(character: char, special: &str) -> String {
    match character {
        '\n' => r"\n".into(),
        '\t' => r"\t".into(),
        _ if special.contains(character) => format!(r"\{character}"),
        ' '..='~' if character != '\\' => character.into(),
        _ => format!(r"\x{{{:X}}}", character as u32),
    }
}

/// Writes a class of characters in square brackets, as briefly as [`PROPERTIES`] allow.
fn class(class: &ClassUnicode) -> String {
    // A class that reaches the last character was most likely written with `^`, and is shorter so.
    let mut whole = class.clone();
    let is_negated = class.ranges().last().is_some_and(|it| it.end() == char::MAX);
    if is_negated {
        whole.negate();
    }
    if whole.ranges().is_empty() {
        return if is_negated { r"[\s\S]" } else { r"[^\s\S]" }.into();
    }
    let mut rest = whole.clone();
    let mut inside = String::new();
    // A property is named if the class has all of it, and fewer ranges are then left to list.
    for (name, property) in PROPERTIES.iter() {
        let mut outside = property.clone();
        outside.difference(&whole);
        let mut smaller = rest.clone();
        smaller.difference(property);
        if outside.ranges().is_empty() && smaller.ranges().len() < rest.ranges().len() {
            inside += name;
            rest = smaller;
        }
    }
    for range in rest.iter() {
        let [start, end] = [range.start(), range.end()].map(|it| escaped(it, "&-[]^"));
        inside += &if start == end { start } else { format!("{start}-{end}") };
    }
    format!("[{}{inside}]", if is_negated { "^" } else { "" })
}

/// Writes an assertion. Oniguruma's `\b` knows all of Unicode, so the boundaries of ASCII words are
/// spelled out.
fn look(look: Look) -> String {
    const ASCII: &str = "[0-9A-Z_a-z]";
    match look {
        Look::Start => r"\A".into(),
        Look::End => r"\z".into(),
        Look::StartLF | Look::StartCRLF => "^".into(),
        Look::EndLF | Look::EndCRLF => "$".into(),
        Look::WordUnicode => r"\b".into(),
        Look::WordUnicodeNegate => r"\B".into(),
        Look::WordStartUnicode => r"\b(?=\w)".into(),
        Look::WordEndUnicode => r"\b(?!\w)".into(),
        Look::WordStartHalfUnicode => r"(?<!\w)".into(),
        Look::WordEndHalfUnicode => r"(?!\w)".into(),
        Look::WordAscii => format!("(?:(?<!{ASCII})(?={ASCII})|(?<={ASCII})(?!{ASCII}))"),
        Look::WordAsciiNegate => format!("(?:(?<!{ASCII})(?!{ASCII})|(?<={ASCII})(?={ASCII}))"),
        Look::WordStartAscii => format!("(?<!{ASCII})(?={ASCII})"),
        Look::WordEndAscii => format!("(?<={ASCII})(?!{ASCII})"),
        Look::WordStartHalfAscii => format!("(?<!{ASCII})"),
        Look::WordEndHalfAscii => format!("(?!{ASCII})"),
    }
}
