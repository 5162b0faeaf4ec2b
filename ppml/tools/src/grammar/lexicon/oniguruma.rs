//! Writes a pattern in the syntax of Oniguruma, which runs TextMate grammars.

use std::sync::LazyLock;

use regex_syntax::hir::{ClassUnicode, Look};

use super::pattern::{Count, Pattern};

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

/// The end of a region refers to the groups of its beginning, so one writer writes both.
#[derive(Default)]
pub(super) struct Writer {
    /// The number in its fence of each group so far.
    groups: Vec<u32>,
}

pub(super) fn written(pattern: &Pattern) -> String {
    Writer::default().write(pattern)
}

impl Writer {
    /// The result can be a part of a sequence.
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
                self.write(inner) + &sign(*count)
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
                format!("(?:{}){}", self.alternatives(inner), sign(*count))
            }
            Pattern::Ahead(wanted, inner) => {
                format!("(?{}{})", if *wanted { '=' } else { '!' }, self.alternatives(inner))
            }
            Pattern::Atomic(inner) => format!("(?>{})", self.alternatives(inner)),
            Pattern::Group(number, inner) => {
                self.groups.push(*number);
                format!("({})", self.alternatives(inner))
            }
            Pattern::Again(number) => {
                let index = self.groups.iter().rposition(|it| it == number);
                index.map_or(String::new(), |index| format!(r"(?:\{})", index + 1))
            }
            Pattern::Call(_) => NEVER.into(),
        }
    }

    pub(super) fn sequence(&mut self, parts: &[Pattern]) -> String {
        parts.iter().map(|part| self.write(part)).collect()
    }

    fn alternatives(&mut self, pattern: &Pattern) -> String {
        match pattern {
            Pattern::Choice(parts) if !parts.is_empty() => {
                Vec::from_iter(parts.iter().map(|part| self.alternatives(part))).join("|")
            }
            _ => self.write(pattern),
        }
    }
}

/// Whether it is written as tests alone. A call is, since it becomes [`NEVER`].
fn reads_nothing(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Look(_) | Pattern::Ahead(..) | Pattern::Call(_) => true,
        Pattern::Sequence(parts) | Pattern::Choice(parts) => parts.iter().all(reads_nothing),
        Pattern::Repeat(inner, _) | Pattern::Atomic(inner) => reads_nothing(inner),
        Pattern::Text(_) | Pattern::Class(_) | Pattern::Group(..) | Pattern::Again(_) => false,
    }
}

fn sign(Count { min, max, is_greedy }: Count) -> String {
    let sign = match (min, max) {
        (0, None) => "*".into(),
        (1, None) => "+".into(),
        (0, Some(1)) => "?".into(),
        (_, None) => format!("{{{min},}}"),
        // Here a `?` after it would make it optional.
        (_, Some(max)) if max == min => return format!("{{{min}}}"),
        (_, Some(max)) => format!("{{{min},{max}}}"),
    };
    if is_greedy { sign } else { sign + "?" }
}

/// A backslash is written by its code, since TextMate takes any backslash before a digit for a
/// group.
fn escaped(character: char, special: &str) -> String {
    match character {
        '\n' => r"\n".into(),
        '\t' => r"\t".into(),
        _ if special.contains(character) => format!(r"\{character}"),
        ' '..='~' if character != '\\' => character.into(),
        _ => format!(r"\x{{{:X}}}", character as u32),
    }
}

fn class(class: &ClassUnicode) -> String {
    let mut whole = class.clone();
    let is_negated = class.ranges().last().is_some_and(|it| it.end() == char::MAX);
    if is_negated {
        whole.negate();
    }
    if whole.ranges().is_empty() {
        return if is_negated { r"[\s\S]" } else { r"[^\s\S]" }.into();
    }
    let (mut rest, mut inside) = (whole.clone(), String::new());
    for (name, property) in PROPERTIES.iter() {
        let (mut outside, mut smaller) = (property.clone(), rest.clone());
        outside.difference(&whole);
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
