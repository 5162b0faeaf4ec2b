//! Turns the names of a grammar into names that Rust takes.
//!
//! The operator `for-in` is the type `ForIn`, and `"<="` is `LessEqual`. The son `type` is the
//! field `r#type`. A name that is taken gets a suffix, so `a-b` and `a_b` are `AB` and `ABNode`.

use heck::{ToSnakeCase, ToUpperCamelCase};
use rustc_hash::FxHashSet;

/// The keywords of all editions, which are fields only with `r#`.
const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum \
    extern false final fn for gen if impl in let loop macro match mod move mut override priv pub \
    ref return static struct trait true try type typeof unsafe unsized use virtual where while \
    yield";

/// What no field can be called, even with `r#`, and the field that every struct has.
const RESERVED_FIELDS: [&str; 4] = ["crate", "self", "super", "span"];

/// What no type may be called: a keyword, and what the generated code or its user needs unchanged.
const RESERVED_TYPES: [&str; 6] = ["Self", "Box", "Option", "Result", "String", "Vec"];

const SIGNS: [(char, &str); 32] = [
    ('!', "bang"),
    ('"', "quote"),
    ('#', "hash"),
    ('$', "dollar"),
    ('%', "percent"),
    ('&', "ampersand"),
    ('\'', "apostrophe"),
    ('(', "open"),
    (')', "close"),
    ('*', "star"),
    ('+', "plus"),
    (',', "comma"),
    ('-', "minus"),
    ('.', "dot"),
    ('/', "slash"),
    (':', "colon"),
    (';', "semicolon"),
    ('<', "less"),
    ('=', "equal"),
    ('>', "greater"),
    ('?', "question"),
    ('@', "at"),
    ('[', "open bracket"),
    ('\\', "backslash"),
    (']', "close bracket"),
    ('^', "caret"),
    ('_', "underscore"),
    ('`', "backquote"),
    ('{', "open brace"),
    ('|', "bar"),
    ('}', "close brace"),
    ('~', "tilde"),
];

/// The names that are taken among the types, the variants of one enum or the fields of one struct.
pub(super) struct Scope(FxHashSet<String>);

impl Scope {
    pub(super) fn of_types() -> Self {
        Self::without(&RESERVED_TYPES)
    }

    /// The variant `Text` is reserved only in an enum that `has_text`.
    pub(super) fn of_variants(has_text: bool) -> Self {
        Self::without(if has_text { &["Self", "Missing", "Text"] } else { &["Self", "Missing"] })
    }

    pub(super) fn of_fields() -> Self {
        Self::without(&RESERVED_FIELDS)
    }

    fn without(reserved: &[&str]) -> Self {
        Self(reserved.iter().map(|&name| name.into()).collect())
    }

    /// Takes `name` in camel case, or else that with `suffix`, or else with a number too.
    pub(super) fn take_type(&mut self, name: &str, suffix: &str) -> String {
        let plain = words(name).to_upper_camel_case();
        let numbered = (2..).map(|number| format!("{plain}{suffix}{number}"));
        self.take_first([plain.clone(), format!("{plain}{suffix}")].into_iter().chain(numbered))
    }

    /// Takes `name` in snake case, with a number if it is taken.
    pub(super) fn take_field(&mut self, name: &str) -> String {
        let plain = words(name).to_snake_case();
        let is_reserved = RESERVED_FIELDS.contains(&plain.as_str());
        let first = if is_reserved { format!("{plain}_") } else { plain.clone() };
        let numbered = (2..).map(|number| format!("{plain}_{number}"));
        let field = self.take_first(std::iter::once(first).chain(numbered));
        if KEYWORDS.split(' ').any(|word| word == field) { format!("r#{field}") } else { field }
    }

    fn take_first(&mut self, mut candidates: impl Iterator<Item = String>) -> String {
        candidates.find(|name| self.0.insert(name.clone())).expect("the numbers have no end")
    }
}

/// Returns the name for a list of `name`: `items` for `item`, and `entries` for `entry`.
pub(super) fn plural(name: &str) -> String {
    match name.strip_suffix('y') {
        Some(stem) if !stem.ends_with(['a', 'e', 'o', 'u']) => format!("{stem}ies"),
        _ if name.ends_with('s') => name.into(),
        _ => format!("{name}s"),
    }
}

/// Spells `name` as words, of which the first starts with a letter.
fn words(name: &str) -> String {
    let has_letters = name.contains(char::is_alphanumeric);
    let mut words = String::new();
    for character in name.chars() {
        // Rust warns of many letters beyond Latin-1, and takes some of them for each other.
        let is_latin = ('À'..='ÿ').contains(&character) && character.is_alphabetic();
        if character.is_ascii_alphanumeric() || is_latin {
            words.push(character);
        } else if character == ' ' || has_letters && matches!(character, '-' | '_') {
            words.push(' ');
        } else if let Some((_, word)) = SIGNS.iter().find(|(sign, _)| *sign == character) {
            words += &format!(" {word} ");
        } else {
            words += &format!(" u{:x} ", u32::from(character));
        }
    }
    if words.trim_start().starts_with(char::is_alphabetic) { words } else { format!("n {words}") }
}
