//! Literals and sets of characters: from ANTLR's escapes to those of strings and regexes.

use std::fmt::Write;

use crate::syntax::{Alternative, Atom};

/// A regex that matches nothing.
const NOTHING: &str = "[a&&b]";

/// The text of a token that has only one.
#[derive(Default)]
pub(crate) struct FixedText {
    pub(crate) text: String,
    /// Whether its letters may be of either case. `None` as long as it has no letter.
    pub(crate) any_case: Option<bool>,
}

impl FixedText {
    /// Adds `character`. Fails if it is a letter whose case is not as free as that of the others.
    pub(crate) fn push(&mut self, character: char, any_case: bool) -> Option<()> {
        self.text.push(character);
        let has_case = character.is_lowercase() || character.is_uppercase();
        (!has_case || *self.any_case.get_or_insert(any_case) == any_case).then_some(())
    }
}

/// A member of a set as it is written.
enum Member<'a> {
    /// A code point, which may be half of a surrogate pair.
    Code(u32),
    /// A `-` with no backslash.
    Dash,
    /// `\p{…}` or `\P{…}`
    Property(&'a str),
}

fn members(mut rest: &str) -> Vec<Member<'_>> {
    let mut members = Vec::new();
    while let Some(first) = rest.chars().next() {
        let (member, length) = match first {
            '\\' => escape(rest),
            '-' => (Member::Dash, 1),
            _ => (Member::Code(first.into()), first.len_utf8()),
        };
        members.push(member);
        rest = &rest[length..];
    }
    members
}

/// Returns what the escape at the start of `rest` stands for, and its length.
fn escape(rest: &str) -> (Member<'_>, usize) {
    let hex = |digits: Option<&str>| u32::from_str_radix(digits?, 16).ok();
    let is_of_name = |it: char| it.is_ascii_alphanumeric() || "_=- ".contains(it);
    let braced = rest.get(2..).and_then(|after| after.strip_prefix('{')).and_then(|inside| {
        let length = inside.find(|it| !is_of_name(it))?;
        inside[length..].starts_with('}').then(|| &inside[..length])
    });
    let after_braces = 4 + braced.map_or(0, str::len);
    let code = match rest[1..].chars().next().unwrap_or('\\') {
        'u' if let Some(code) = hex(braced) => return (Member::Code(code), after_braces),
        'u' if let Some(code) = hex(rest.get(2..6)) => return (Member::Code(code), 6),
        'p' | 'P' if braced.is_some() => {
            return (Member::Property(&rest[..after_braces]), after_braces);
        }
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'b' => '\x08',
        'f' => '\x0C',
        other => other,
    };
    (Member::Code(code.into()), rest.ceil_char_boundary(2))
}

/// Returns the text of a literal. `None` if it has half of a surrogate pair, which no text has.
pub(crate) fn decode(written: &str) -> Option<String> {
    let mut units = Vec::new();
    for member in members(written) {
        match member {
            Member::Code(code @ ..0x10000) => units.push(code as u16),
            Member::Code(code) => {
                units.extend(char::from_u32(code)?.encode_utf16(&mut [0; 2]).iter())
            }
            Member::Dash => units.push(b'-'.into()),
            Member::Property(text) => units.extend(text.encode_utf16()),
        }
    }
    String::from_utf16(&units).ok()
}

fn one_code(written: &str) -> Option<u32> {
    match members(written)[..] {
        [Member::Code(code)] => Some(code),
        [Member::Dash] => Some('-'.into()),
        _ => None,
    }
}

/// If `atom` is a set such as `[aA]`, returns its letter in lower case.
pub(crate) fn set_of_both_cases(atom: &Atom) -> Option<char> {
    let Atom::Set(written) = atom else { return None };
    let [a, b] = *written.as_bytes() else { return None };
    (a != b && a.eq_ignore_ascii_case(&b)).then(|| a.to_ascii_lowercase().into())
}

/// If `alternatives` are such as `'a' | 'A'`, returns their letter in lower case.
pub(crate) fn letter_in_both_cases(alternatives: &[Alternative]) -> Option<char> {
    let [a, b] = alternatives else { return None };
    let letter = |alternative: &Alternative| match &alternative.elements[..] {
        [only] if let ("", Atom::Literal(text)) = (only.suffix, &only.atom) => Some(text.clone()),
        _ => None,
    };
    set_of_both_cases(&Atom::Set(letter(a).filter(|it| it.len() == 1)? + &letter(b)?))
}

/// Returns `text` as a string of a ppml grammar.
pub(crate) fn string(text: &str) -> String {
    let mut string = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' | '\n' | '\r' | '\t' => string.extend(character.escape_default()),
            _ if shows(character) => string.push(character),
            _ => string.extend(character.escape_unicode()),
        }
    }
    string + "\""
}

/// Whether a reader can tell `character` by its looks.
fn shows(character: char) -> bool {
    matches!(character, ' '..='~') || (character.is_alphanumeric() && character < '\u{500}')
}

/// Adds `character` to a regex, with a backslash if it is one of the `special` ones.
fn push_escaped(regex: &mut String, character: char, special: &str) {
    match character {
        '\n' | '\r' | '\t' => regex.extend(character.escape_default()),
        _ if special.contains(character) => regex.extend(['\\', character]),
        _ if shows(character) => regex.push(character),
        _ => drop(write!(regex, "\\x{{{:X}}}", u32::from(character))),
    }
}

/// Returns the regex for a literal.
pub(crate) fn regex_of_literal(written: &str) -> String {
    let Some(text) = decode(written) else { return NOTHING.into() };
    let mut regex = String::new();
    for character in text.chars() {
        push_escaped(&mut regex, character, r"\/.+*?()|[]{}^$");
    }
    regex
}

/// Returns the class of a regex for `atom`, if that matches one character of a set.
pub(crate) fn class(atom: &Atom) -> Option<String> {
    let (mut inside, is_negated) = (String::new(), matches!(atom, Atom::Not(_)));
    add_members(if let Atom::Not(inner) = atom { inner } else { atom }, &mut inside)?;
    Some(match (is_negated, inside.is_empty()) {
        (true, true) => "(?s:.)".into(),
        (true, false) => format!("[^{inside}]"),
        (false, true) => NOTHING.into(),
        (false, false) => format!("[{inside}]"),
    })
}

/// Adds the characters of `atom` to the `inside` of a class.
fn add_members(atom: &Atom, inside: &mut String) -> Option<()> {
    match atom {
        Atom::Literal(written) => add_range([one_code(written)?; 2], inside),
        Atom::Range(first, last) => add_range([one_code(first)?, one_code(last)?], inside),
        Atom::Set(written) => add_set(&members(written), inside),
        Atom::Group(alternatives) => {
            for alternative in alternatives {
                let [only] = &alternative.elements[..] else { return None };
                add_members(Some(&only.atom).filter(|_| only.suffix.is_empty())?, inside)?;
            }
        }
        _ => return None,
    }
    Some(())
}

fn add_set(mut members: &[Member<'_>], inside: &mut String) {
    let code =
        |member: &Member<'_>| if let Member::Code(code) = member { *code } else { '-'.into() };
    while let [first, rest @ ..] = members {
        members = rest;
        match (first, rest) {
            (Member::Property(name), _) => inside.push_str(match *name {
                r"\p{EmojiPresentation=EmojiDefault}" => r"\p{Emoji_Presentation}",
                r"\p{EmojiPresentation=TextDefault}" => r"[\p{Emoji}--\p{Emoji_Presentation}]",
                _ => name,
            }),
            (_, [Member::Dash, last @ (Member::Code(_) | Member::Dash), after @ ..]) => {
                add_range([code(first), code(last)], inside);
                members = after;
            }
            _ => add_range([code(first); 2], inside),
        }
    }
}

/// Adds the characters from the first code to the last. Surrogates are no characters.
fn add_range([first, last]: [u32; 2], inside: &mut String) {
    let first = char::from_u32(first).unwrap_or('\u{E000}');
    let last = char::from_u32(last).unwrap_or(if last < 0xE000 { '\u{D7FF}' } else { char::MAX });
    if first <= last {
        push_escaped(inside, first, r"\/[]^-&~");
    }
    if first < last {
        inside.push('-');
        push_escaped(inside, last, r"\/[]^-&~");
    }
}
